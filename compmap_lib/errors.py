"""The one exception and the one warning that users meet."""

import warnings
from collections.abc import Iterable
from pathlib import Path


class InputError(ValueError):
    """The input cannot be used as it is. The message names the cause and the remedy."""


class MapWarning(UserWarning):
    """There is a result, but it rests on something that the user should know."""


def warn(message: str) -> None:
    """Issue a MapWarning that points at the caller's own code."""
    import inspect

    package, level, frame = str(Path(__file__).parent), 1, inspect.currentframe()
    while frame and frame.f_code.co_filename.startswith(package):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, MapWarning, stacklevel=level)


def listing(items: Iterable[object], most: int = 8) -> str:
    """Items for a message, cut short where there are many."""
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")
