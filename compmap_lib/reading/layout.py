"""Find a table in a grid: its header, its units row, its data rows, and the meaning of each column."""

import re
from collections.abc import Callable, Container
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from compmap_lib.glossary.columns import (
    ALL_OUTPUTS,
    COLUMNS,
    LATER_COLUMNS,
    NUMERIC,
    PRESSURE_OF,
    equivalent_columns,
    has_setting,
)
from compmap_lib.glossary.errors import InputError, Unsettled, listing
from compmap_lib.glossary.header_words import GAUGE
from compmap_lib.glossary.headers import AMBIGUOUS, TIME, bare_unit, fitting, parse_header, split_uncertainty, tidy_name
from compmap_lib.glossary.options import as_words, option
from compmap_lib.glossary.units import Unit, find_unit, squash
from compmap_lib.physics.fluids import Array
from compmap_lib.reading.cells import (
    BadCell,
    Cell,
    are_plain_numbers,
    decimal_mark,
    is_missing,
    looks_numeric,
    text_of,
    to_numbers,
)
from compmap_lib.reading.grid import HEADER_ROOM, Grid, cell_range
from compmap_lib.reading.options import ReadOptions

CONDITIONS = {column for dew_point in PRESSURE_OF for column in equivalent_columns(dew_point)}
_FIRST_ROWS = 20
_NOT_THE_READING = r"(?i)set|soll|target|nominal|(?<![a-z])sp(?![a-z])|total|gesamt|plant|system"
_WITH_UNIT = re.compile(r"([-+−]?[\d.,\xa0 ]*\d(?:[eE][-+]?\d+)?)\s*([^\d\s.,].{0,10})")
_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|sum|summe|average|avg|mean|median|min(imum)?|max(imum)?|std ?dev)\W*", re.IGNORECASE
)


@dataclass(frozen=True)
class Field:
    position: int
    header: str
    column: str | None  # None passes the column through
    unit_text: str = ""
    prefix: str = ""  # of an uncertainty
    possible: tuple[str, ...] = ()
    stated_unit: str = ""  # the file's own, which the user may have overruled
    told: bool = False  # whether the user named its meaning
    unsure: bool = False
    clock: str = ""  # for a log's time, the name under which it passes through

    @property
    def dispensable(self) -> bool:
        return (self.unsure or self.column in LATER_COLUMNS) and not self.told

    @property
    def quantity(self) -> str:
        return COLUMNS[self.column].quantity if self.column else "text"

    @property
    def unit(self) -> Unit | None:
        return find_unit(self.unit_text, self.quantity) if self.column in NUMERIC else None

    def option(self, name: str, value: str) -> str:
        """The option "unit" or "column" for this field, as the caller would type it."""
        return option(f"{name}s", {self.header: value})


def _cell(row: list[Cell], position: int) -> str:
    return text_of(row[position]) if position < len(row) else ""


def _field(position: int, text: str, unit_cell: str, options: ReadOptions, headers: Container[str] = ()) -> Field:
    """headers: the whole row's. An option that names one of them in full means no other that merely begins so."""
    prefix, name = split_uncertainty(text)
    header = parse_header(name)
    column, possible = header.column, header.possible
    short = [] if prefix + header.name in headers else [prefix + header.name]
    if (meaning := options.lookup("columns", text, f"{position + 1}", *short)) is not None:
        column, possible = tidy_name(meaning), ()
    unit_cell = bare_unit(unit_cell).strip("-–")
    is_a_unit = column in NUMERIC and find_unit(text, COLUMNS[column].quantity)  # kW, which is not k in W
    stated = text if is_a_unit and meaning and not unit_cell else header.unit or unit_cell
    if re.search(GAUGE, text) and (pressure := find_unit(stated, "pressure")) and not pressure.offset:
        stated = f"{stated} or {stated}g"  # which is no unit, so the user must say
    if squash(meaning or "") == TIME or (meaning is None and squash(header.name) == TIME):
        unit = options.lookup("units", text, header.name, TIME, f"{position + 1}")
        if unit or meaning or unit_cell:
            return Field(position, text, None, told=True, clock=f"{TIME} [{unit or stated}]".removesuffix(" []"))
    if not column and not possible:
        return Field(position, text, None, stated, stated_unit=stated, told=meaning is not None)
    names = [prefix + name for name in (header.name, *([COLUMNS[column].short, column] if column else []))]
    both = (
        {find_unit(each, COLUMNS[column].quantity) for each in (header.unit, unit_cell)} if column in NUMERIC else set()
    )
    if len(both - {None}) > 1:  # the header and the units row disagree, so the user must say
        stated = f"{header.unit} or {unit_cell}"
    unit = options.lookup("units", text, *names, f"{position + 1}") or stated
    if column in NUMERIC and (not unit or squash(unit) == "psi"):
        unit = options.lookup("units", COLUMNS[column].quantity) or unit
    if not column and len(fits := fitting(unit, possible)) == 1:
        column, possible = fits[0], ()
    return Field(position, text, column, unit, prefix, possible, stated, meaning is not None, header.unsure)


def _known(row: list[Cell], options: ReadOptions) -> list[Field]:
    fields = [
        _field(i, text_of(cell), "", options) for i, cell in enumerate(row[:2000]) if not looks_numeric(cell) and cell
    ]
    return [field for field in fields if field.column or field.possible]


def count_known(row: list[Cell], options: ReadOptions) -> int:
    return len({field.column or field.possible[0] for field in _known(row, replace(options, _used=set()))})


def find_header(grid: Grid, options: ReadOptions) -> int | None:
    """The first row that names the most known columns and holds no numbers in them."""
    if options.cells:
        return cell_range(options.cells)[0].start
    texts = [[] if sum(map(looks_numeric, row)) > len(row) / 2 else row for row in grid.rows[:HEADER_ROOM]]
    texts = [row if i < 50 or not any(map(looks_numeric, row)) else [] for i, row in enumerate(texts)]
    counts = [count_known(row, options) for row in texts]
    return counts.index(max(counts)) if counts and max(counts) >= 2 else None


def named_in(row: list[Cell], options: ReadOptions) -> set[str]:
    """The columns that a row names, or may name."""
    fields = _known(row, replace(options, _used=set()))
    return {column for field in fields for column in (field.column, *field.possible) if column}


def _named(grid: Grid, options: ReadOptions) -> set[str]:
    header = find_header(grid, options)
    return set() if header is None else named_in(grid.rows[header], options)


def has_conditions(grid: Grid, options: ReadOptions) -> bool:
    return bool(_named(grid, options) & CONDITIONS)


def names_tests(grid: Grid, options: ReadOptions) -> bool:
    """Whether one row names both pressures and an output. A catalogue's captions name only some of these."""
    named = _named(grid, options)
    return all(has_setting(named, setting) for setting in (*map(equivalent_columns, PRESSURE_OF), ALL_OUTPUTS))


def likeliest_header(grid: Grid) -> int | None:
    """Where no names are known: the row of names above the first rows of numbers, which may have units between."""
    rows = grid.rows[:HEADER_ROOM]
    counts = [sum(looks_numeric(bare_number(cell)) for cell in row) for row in rows]
    first = next((i for i in range(len(rows)) if min(counts[i : i + 2]) >= 2), 0)
    above = [i for i in range(first) if sum(bool(text_of(cell)) for cell in rows[i]) >= counts[first]]
    return next((i for i in above[::-1] if not is_units_row(rows[i], [])), None)


def _is_unit(text: str) -> bool:
    return bool(squash(text) and fitting(bare_unit(text), NUMERIC))


def is_units_row(row: list[Cell], fields: list[Field]) -> bool:
    """By the units of the known columns, or else by being mostly units."""
    cells = [(_cell(row, field.position), (field.column,) if field.column else field.possible) for field in fields]
    if any(looks_numeric(cell) for cell, _ in cells):
        return False
    texts = [text for text in map(text_of, row) if text]
    mostly_units = 2 * sum(map(_is_unit, texts)) > len(texts)
    return mostly_units or any(cell and fitting(bare_unit(cell), columns) for cell, columns in cells)


def bare_number(cell: Cell) -> Cell:
    """A number without the unit that follows it in its cell."""
    match = _WITH_UNIT.fullmatch(cell.strip()) if isinstance(cell, str) else None
    return match[1] if match and _is_unit(match[2]) else cell


def _unit_in_cells(rows: list[list[Cell]], position: int) -> str:
    """The unit that stands behind a column's numbers, if all of the first ones have the same."""
    cells = [text for row in rows if re.match(r"[-+−]?\.?\d", text := _cell(row, position))]
    units = {match[2] if (match := _WITH_UNIT.fullmatch(cell)) else "" for cell in cells}
    return unit if len(units) == 1 and _is_unit(unit := units.pop()) else ""


def without_units(grid: Grid, fields: list[Field], start: int) -> Grid:
    """The grid with bare numbers in the known columns whose cells repeat a unit."""
    head = grid.rows[start : start + _FIRST_ROWS]
    units = {f.position: unit for f in fields if f.column in NUMERIC and (unit := _unit_in_cells(head, f.position))}
    if not units:
        return grid
    rows = [
        [text_of(cell).removesuffix(units[i]) if i in units else cell for i, cell in enumerate(row)]
        for row in grid.rows[start:]
    ]
    return replace(grid, rows=grid.rows[:start] + rows)


def some_numbers(grid: Grid, start: int, fields: list[Field], decimal: str | None) -> dict[int, Array]:
    """By position, each column that holds mostly numbers, in rows from all over the table; NaN for other cells."""
    rows = grid.rows[start :: 1 + (len(grid.rows) - start) // HEADER_ROOM]
    rows, found = [row for row in rows if any(looks_numeric(bare_number(cell)) for cell in row)], {}
    for field in fields:
        cells = [bare_number(row[field.position]) if field.position < len(row) else "" for row in rows]
        numeric = [cell if looks_numeric(cell) else "" for cell in cells]
        if 2 * sum(cell != "" for cell in numeric) > sum(not is_missing(cell) for cell in cells):
            with suppress(BadCell):
                found[field.position] = to_numbers(numeric, decimal or decimal_mark(numeric, grid.separator) or ".")
    return found


def find_fields(grid: Grid, header: int, options: ReadOptions, notes: list[str]) -> tuple[list[Field], int]:
    """Every column's meaning and unit, as far as they are known, and the first row after the header and its units."""
    known = _known(grid.rows[header], options)
    below = next((i for i in range(header + 1, len(grid.rows)) if any(map(text_of, grid.rows[i]))), header)
    units_at = next((i for i in (below, header - 1) if 0 <= i != header and is_units_row(grid.rows[i], known)), None)
    units, start = [] if units_at is None else grid.rows[units_at], max(header, units_at or 0) + 1
    fields, headers = [], {text_of(cell) for cell in grid.rows[header]}
    for position in range(max(len(grid.rows[header]), len(units))):
        name, unit = _cell(grid.rows[header], position), _cell(units, position)
        if not name and not _is_unit(unit):  # the name stands in the units row
            name, unit = unit, ""
        in_cells = _unit_in_cells(grid.rows[start : start + _FIRST_ROWS], position)
        if in_cells and squash(unit) not in ("", squash(in_cells)):
            in_cells = f"{unit} or {in_cells}"  # which is no unit, so the user must say
        fields.append(_field(position, name, in_cells or unit, options, headers))
    fields = [_settle(field, fields, notes) for field in fields]
    fields = _without_namesakes(fields, notes, lambda: some_numbers(grid, start, fields, options.decimal))
    if options.cells and 2 * sum(map(looks_numeric, grid.rows[header])) > len(grid.rows[header]):
        notes.append(
            f"Row {header + 1} holds numbers, but a range's first row is its header. If it is a test, it is left out: "
            "start the range one row higher, on a row that may be empty."
        )
    for field in (field for field in fields if field.unit and squash(field.stated_unit) != "psi"):
        if find_unit(field.stated_unit, field.quantity) not in (None, field.unit):
            notes.append(
                f"Column {field.header!r} says {field.stated_unit}, but is read as {field.unit_text}, as told."
            )
    return fields, start


def _without_namesakes(fields: list[Field], notes: list[str], numbers: Callable[[], dict[int, Array]]) -> list[Field]:
    seen: dict[str, Field] = {}
    twins = []
    for field in sorted((field for field in fields if field.column), key=lambda field: field.dispensable):
        first = seen.setdefault(f"{field.prefix}{field.column}", field)
        if first is not field and field.dispensable:
            notes.append(f"Column {field.header!r} is not used, since {first.header!r} gives the same quantity.")
            fields[field.position] = replace(field, column=None, told=True)
        elif first is not field:
            twins.append((first, field))
    if twins:
        raise _choice_between(twins, numbers())
    return fields


def _choice_between(twins: list[tuple[Field, Field]], numbers: dict[int, Array]) -> Unsettled:
    """Its name tells which to leave out. Failing that, a set point repeats itself; but an output has none."""

    def repeats(field: Field) -> bool:
        values = numbers.get(field.position, np.empty(0))
        return field.column not in ALL_OUTPUTS and 2 * len(np.unique(values)) <= len(values)

    problems = [
        f"Columns {a.header!r} and {b.header!r} both give the {COLUMNS[a.column or ''].label}." for a, b in twins
    ]
    dropped, advice = {}, []
    for number, pair in enumerate(twins, 1):
        lesser = [field for field in pair if re.search(_NOT_THE_READING, field.header) and not field.told]
        lesser = lesser or [field for field in pair if repeats(field)]
        if len(lesser) == 1:
            dropped[str(lesser[0].position + 1)] = "ignore"
            advice.append(f"That leaves out {lesser[0].header!r}, as a set point or a total. Check it.")
        else:
            dropped[f"NUMBER{number}"] = "ignore"
            choices = " or ".join(f"{field.position + 1} for {field.header!r}" for field in pair)
            advice.append(f"NUMBER{number} is the column to leave out: {choices}.")
    return Unsettled(" ".join(problems), as_words({"columns": dropped}), " ".join(advice))


def _settle(field: Field, fields: list[Field], notes: list[str]) -> Field:
    """A header with two meanings takes the one that no other column has. If both are free, the user must choose."""
    free = [column for column in field.possible if column not in {other.column for other in fields}]
    if field.possible in AMBIGUOUS.values() and len(free) == 1:
        notes.append(
            f"Column {field.header!r} is taken as the {COLUMNS[free[0]].label}, as another column has its "
            "other meaning."
        )
        return replace(field, column=free[0], possible=())
    if field.possible and len(free) == len(field.possible):
        meaning = COLUMNS[field.possible[0]].label
        notes.append(
            f"Column {field.header!r} is not used. If it is the {meaning}, give its unit: "
            f"{field.option('unit', 'UNIT')}."
        )
    return field


def _are_plain(rows: list[list[Cell]], numeric: list[int], width: int) -> bool:
    """Whether all the rows are data, as in nearly every long file. This is many times quicker than row by row."""
    if set(map(len, rows)) != {width} or not all(are_plain_numbers([row[i] for row in rows]) for i in numeric[:3]):
        return False
    return bool(numeric) and (numeric[0] == 0 or not any(map(_is_remark, {row[0] for row in rows})))


def _is_remark(first: Cell) -> bool:
    return isinstance(first, str) and (first.lstrip().startswith("#") or bool(_SUMMARY.fullmatch(first.strip())))


def find_rows(grid: Grid, header: int, start: int, fields: list[Field], notes: list[str]) -> list[int]:
    """The data rows. Whatever else stands among or under them is named in the notes."""
    numeric = [field.position for field in fields if field.column in NUMERIC]
    labels = [field.position for field in fields if field.column not in NUMERIC][:1]
    width = max(field.position for field in fields if field.header or field.column) + 1
    if _are_plain(grid.rows[start:], numeric, width):
        return list(range(start, len(grid.rows)))
    rows, skipped = [], []
    for index in range(start, len(grid.rows)):
        row = grid.rows[index]
        if row and _is_remark(row[0]) and not _labelled(row, labels):
            skipped.append(index)
        elif any(looks_numeric(row[i]) for i in numeric if i < len(row)) and not _is_note(row, numeric):
            rows.append(index)
            if len(row) > width and grid.separator and any(map(text_of, row[width:])):
                raise InputError(
                    f"Row {index + 1 + grid.skipped} has more cells than the header has names, so its values may have "
                    f"slipped. Look for a stray {grid.separator!r}, or name the extra column."
                )
        elif not all(map(is_missing, row)):
            if (
                row != grid.rows[header]
                and len(numeric) > 1
                and all(re.search(r"\d", _cell(row, i)[:3]) for i in numeric[:2])
            ):
                rows.append(index)  # numbers in a form that we cannot read: the cell gets named
            else:
                skipped.append(index)
    if skipped:
        first_text = " ".join(filter(None, map(text_of, grid.rows[skipped[0]])))[:50]
        numbers = listing(index + 1 + grid.skipped for index in skipped)
        notes.append(f"Rows {numbers} are not data and were left out ({first_text!r}).")
    return rows


def _labelled(row: list[Cell], labels: list[int]) -> bool:
    """Whether a leading '#1' is a test's label, or '#DIV/0!' a bad cell, rather than a comment."""
    return bool(re.fullmatch(r"#\d+" if labels == [0] else r"#[A-Z/0]+[!?]?", text_of(row[0])))


def _is_note(row: list[Cell], numeric: list[int]) -> bool:
    """A label and one value, such as 'Barometer, 101.3'."""
    return len(numeric) > 2 and not looks_numeric(row[0]) and not is_missing(row[0]) and not any(map(text_of, row[2:]))
