"""Which files a command has used, so that it overwrites none of them; and what to do about one that cannot be used."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from compmap_lib.glossary.errors import InputError

_used: ContextVar[list[Path] | None] = ContextVar("used", default=None)


@contextmanager
def keeping_track() -> Iterator[None]:
    token = _used.set([])
    try:
        yield
    finally:
        _used.reset(token)


def note_use(path: str | Path) -> None:
    if (used := _used.get()) is not None:
        used.append(Path(path))


def was_used(path: Path) -> bool:
    """Under this name or any other."""
    for each in _used.get() or ():
        with suppress(OSError):
            if path.samefile(each):
                return True
    return False


def remedy_for(error: OSError, otherwise: str) -> str:
    if isinstance(error, PermissionError):  # which is how Windows says that another program holds the file
        return "If it is open in Excel or another program, close it. Otherwise check your permissions."
    return "Choose a shorter name." if error.errno == errno.ENAMETOOLONG else otherwise


def unreadable(path: str | Path, error: OSError) -> InputError:
    remedy = remedy_for(error, "Check the file's name.")
    return InputError(f"Cannot read {path}: {error.strerror}. {remedy}")
