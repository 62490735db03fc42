"""Cells as numbers, in whichever convention the file keeps, and text that stays text."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from compmap_lib.glossary.options import option
from compmap_lib.physics.fluids import Array

Cell = str | float
MISSING = {"", "-", "--", "---", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "?"}
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣－", "-") | dict.fromkeys("\xa0\u202f\u2009’'", " ") | {"\u200b": ""}
)
_PLAIN = re.compile(r"[-+\d.eE\n ]*", re.ASCII)
_ALL_NUMERIC = re.compile(r"(?:[-+]?\d++(?:[.,]\d*+)?(?:[eE][-+]?\d+)?\n)++", re.ASCII)
_FORMULA_START = re.compile(r"'*[=+\-@\t\r]")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+)"
    return re.compile(rf"[-+]? ?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}


class Percentage(float):
    """A workbook's number that is shown in per cent, so that 1 stands for 100 %."""


class BadCell(Exception):
    def __init__(self, position: int, problem: str) -> None:
        self.position, self.problem = position, problem


def text_of(cell: Cell) -> str:
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


def _cleaned(text: str) -> str:
    return text.translate(_TYPOGRAPHY).strip()


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and _cleaned(cell).lower() in MISSING


def _marks(text: str) -> list[str]:
    """The decimal marks under which a text is a number."""
    return [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]


def looks_numeric(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_marks(_cleaned(cell)))


def evidence(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that these cells prove: 1,5 proves the comma, while 1,500 proves nothing."""
    readings = (_marks(_cleaned(cell)) for cell in set(cells) if isinstance(cell, str))
    return {marks[0] for marks in readings if len(marks) == 1}


def decimal_mark(cells: Iterable[Cell], separator: str) -> str | None:
    """The mark of a whole file, or None where it does not show one."""
    proven = evidence(cells)
    if len(proven) == 1:
        return proven.pop()
    return "." if separator == "," and not proven else None


def are_plain_numbers(cells: Sequence[Cell]) -> bool:
    """Whether all are texts of digits, signs and marks alone, with a digit in each."""
    with suppress(TypeError):
        return bool(_ALL_NUMERIC.fullmatch("\n".join(cells) + "\n"))  # type: ignore[arg-type]
    return False


def to_numbers(cells: Sequence[Cell], mark: str | None) -> Array:
    """A column as floats, NaN where it is empty. Under no mark, a cell that could be read two ways is an error."""
    with suppress(TypeError, ValueError):
        if mark == "." and _PLAIN.fullmatch("\n".join(cells)):  # type: ignore[arg-type]
            plain = np.array(cells, dtype=float)
            if np.isfinite(plain).all():
                return plain
        if mark == "," and are_plain_numbers(cells) and "." not in (text := "\n".join(cells)):  # type: ignore[arg-type]
            return to_numbers(text.replace(",", ".").split("\n"), ".")
    if mark is None and len(own := evidence(cells)) == 1:
        mark = own.pop()
    known: dict[Cell, float] = {}
    for position, cell in enumerate(cells):
        if cell not in known:
            known[cell] = _number(cell, mark, position) if isinstance(cell, str) else cell
    return np.array([known[cell] for cell in cells], dtype=float)


def _number(cell: str, mark: str | None, position: int) -> float:
    text = _cleaned(cell)
    if text.lower() in MISSING:
        return np.nan
    marks = _marks(text)
    if marks and mark and mark not in marks:
        raise BadCell(
            position, f"{cell.strip()!r} does not have the decimal mark {mark!r} of the other cells. Correct it."
        )
    values = {float(re.sub(f"[^-+\\deE{m}]", "", text).replace(",", ".")) for m in marks if mark in (None, m)}
    if len(values) > 1:
        raise BadCell(
            position,
            f"{text!r} could be {min(values):g} or {max(values):g}. Say which with {option('decimal', '.')} or "
            f"{option('decimal', ',')}",
        )
    if not values or not np.isfinite(value := values.pop()):
        raise BadCell(position, f"{cell.strip()[:40]!r} is not a number. Correct it, or leave the cell empty.")
    return value


def guard(text: str) -> str:
    """Text that a spreadsheet will not run as a formula when it opens a CSV file."""
    return "'" + text if _FORMULA_START.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA_START.match(text) else text
