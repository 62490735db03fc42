"""Classes that say what they offer, as a module does with `__all__`. Tab and `help` show nothing else."""


class ShowsDeclared(type):
    def __dir__(cls) -> list[str]:
        return [*getattr(cls, "__all__", ())]


class Declared(metaclass=ShowsDeclared):
    def __dir__(self) -> list[str]:
        return dir(type(self))
