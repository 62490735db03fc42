"""The one exception and the one warning that users meet."""

import warnings
from collections.abc import Iterable
from pathlib import Path

from compmap_lib.glossary.options import as_arguments, command_line, for_caller, from_words


class InputError(ValueError):
    """The input cannot be used as it is. The message names the cause and the remedy."""


class Unsettled(InputError):
    """A file does not say enough. `words` are the options that would settle it, as on a command line."""

    def __init__(self, problem: str, words: list[str], advice: str) -> None:
        super().__init__(problem, words, advice)
        self.problem, self.words, self.advice = problem, words, advice

    def __str__(self) -> str:
        options = for_caller(as_arguments(from_words(self.words)), command_line(self.words))
        return f"{self.problem}\nAdd\n  {options}\n{self.advice}"

    def with_command(self, command: list[str]) -> str:
        return (
            f"{self.problem}\n{'Try' if command else 'Add'}\n  {command_line([*command, *self.words])}\n{self.advice}"
        )


def about(name: str, error: InputError) -> InputError:
    """The error with the name of its file in front."""
    if isinstance(error, Unsettled):
        return Unsettled(f"{name}: {error.problem}", error.words, error.advice)
    return InputError(f"{name}: {error}")


class MapWarning(UserWarning):
    """There is a result, but it rests on something that the user should know."""


def warn(message: str) -> None:
    """Issue a MapWarning that points at the caller's own code."""
    import inspect

    package, level, frame = str(Path(__file__).parents[1]), 1, inspect.currentframe()
    while frame and frame.f_code.co_filename.startswith(package):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, MapWarning, stacklevel=level)


def listing(items: Iterable[object], most: int = 8) -> str:
    """Items for a message, cut short where there are many."""
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")
