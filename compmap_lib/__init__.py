"""Compressor performance maps and their uncertainty.

Start with `help(compmap_lib.fit)`. The public names are listed in `__init__.pyi`. Each is imported on first use, so
that `import compmap_lib` is instant.
"""

from importlib import import_module

import lazy_loader

from compmap_lib.compat import moved

__version__ = "0.5.0"

_public_name, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
# lazy_loader would not import a module that lies inside a folder.
_FOLDER_OF = {"replay": "compat", "scoring": "sampling", "splits": "sampling"}
moved.install()


def __getattr__(name: str) -> object:
    if name in _FOLDER_OF:
        return import_module(f"{__name__}.{_FOLDER_OF[name]}.{name}")
    return import_module(f"{__name__}.{name}") if name in moved.MOVED else _public_name(name)
