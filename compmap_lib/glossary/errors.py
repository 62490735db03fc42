"""The one exception and the one warning that users meet."""

import warnings
from collections.abc import Iterable
from pathlib import Path

from compmap_lib.glossary.options import as_arguments, as_words, command_line, for_caller, from_words


class InputError(ValueError):
    """The input cannot be used as it is. The message names the cause and the remedy.

    It is a ValueError, and the only exception that compmap raises for bad input.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> try:
    ...     cm.fit(cm.load_example().head(8), model="ahri540")
    ... except cm.InputError as error:
    ...     print(str(error).split(",")[0])
    The cubic needs at least 11 tests
    """

    def _render_traceback_(self) -> list[str]:
        """Jupyter shows this in place of a traceback, since the fault is not in the code."""
        return [f"InputError: {self}"]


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


def about(name: str, error: InputError, ending: str = "") -> InputError:
    """The error with the name of its file in front, and an ending on a line of its own."""
    if isinstance(error, Unsettled):
        return Unsettled(f"{name}: {error.problem}", error.words, f"{error.advice}\n{ending}".strip())
    return InputError(f"{name}: {error}\n{ending}".strip())


def plain_way(for_map: bool = False) -> str:
    """The way in that guesses nothing, with which every refusal of a file ends."""
    named = {"cells": "B7:H30", "columns": {"P1": "p_suc"}, "units": {"P1": "bar"}}
    example = for_caller(as_arguments(named), command_line(as_words(named)))
    table = f"Any table can be read by its range of cells, its columns' meanings and their units, as in {example}."
    lists = "Any coefficients can be given in Python: cm.from_coefficients(refrigerant, power=[...], units={...})."
    return f"{table} {lists}" if for_map else table


class MapWarning(UserWarning):
    """There is a result, but it rests on something that the user should know.

    Filter it like any other warning, or turn it into an error.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> import warnings
    >>> cubic = cm.fit(cm.load_example(), model="ahri540")
    >>> with warnings.catch_warnings(record=True, action="always", category=cm.MapWarning) as caught:
    ...     _ = cubic.predict({"t_evap_C": 0, "t_cond_C": 40, "superheat_K": 25})
    >>> print(str(caught[0].message).split(",")[0])
    1 of 1 predictions are at another superheat than the map's
    """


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
