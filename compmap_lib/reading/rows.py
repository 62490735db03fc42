"""From the rows under a header to a tidy table."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import (
    ALL_OUTPUTS,
    COLUMNS,
    FLOW,
    NUMERIC,
    ON_THE_GLIDE,
    POWER,
    PRESSURE_OF,
    SETTING_OF,
    SUCTION,
    equivalent_columns,
    has_setting,
    label,
)
from compmap_lib.glossary.errors import InputError, Unsettled, listing
from compmap_lib.glossary.headers import parse_header
from compmap_lib.glossary.options import from_words, option
from compmap_lib.glossary.units import ATMOSPHERE_KPA, squash
from compmap_lib.physics.fluid_names import canonical_name
from compmap_lib.physics.fluids import find_fluid
from compmap_lib.physics.rating import OPTION_OF, SET_POINT_K, STATED
from compmap_lib.physics.table import complete, has, numbers, refrigerant_of
from compmap_lib.physics.translation import looks_like_condition
from compmap_lib.reading import layout, proposal
from compmap_lib.reading.cells import (
    BadCell,
    Cell,
    Percentage,
    decimal_mark,
    is_missing,
    looks_numeric,
    text_of,
    to_numbers,
    unguard,
)
from compmap_lib.reading.grid import Grid
from compmap_lib.reading.options import ReadOptions
from compmap_lib.reading.size import MAX_ROWS, too_many_rows
from compmap_lib.reading.titles import notes_on_titles

_NOTABLE_GLIDE_K = 0.3
_TOO_FINE = re.compile(r"\d{9,}[.,]\d{8}")  # for a float, as a time stamp in nanoseconds is


@dataclass(frozen=True)
class Reading:
    table: pd.DataFrame
    understood: pd.DataFrame  # for each column of the file: header, column and unit
    file_rows: list[Any]  # for each row of the table, its row in the file; with its sheet, if there are several
    notes: list[str]
    proposal: Unsettled | None = None  # for tests that lack an output or a superheat which some column may hold
    decimal: str | None = None


@dataclass(frozen=True)
class _Found:
    """A table as it was found in a grid, before any of its cells are read."""

    grid: Grid
    header: int
    start: int  # the first row below the header and its units
    fields: list[layout.Field]
    options: ReadOptions
    kind: str

    def question(self, *problems: str) -> Unsettled:
        """The error that names these problems, with the options that would likeliest settle them."""
        numbers = layout.some_numbers(self.grid, self.start, self.fields, self.options.decimal)
        refrigerant = self._refrigerant()
        return proposal.propose(list(problems), self.fields, numbers, self.kind, bool(refrigerant), refrigerant)

    def _refrigerant(self) -> str | None:
        """The stated one, or the first that the table names."""
        positions = [field.position for field in self.fields if field.column == "refrigerant"]
        cells = (text_of(row[i]) for i in positions for row in self.grid.rows[self.start :] if i < len(row))
        name = self.options.refrigerant or next(filter(None, cells), None)
        return name and canonical_name(name)


def read_rows(grid: Grid, header: int, options: ReadOptions, kind: str) -> Reading:
    """kind: "tests", "conditions" or "log"."""
    notes: list[str] = []
    fields, start = layout.find_fields(grid, header, options, notes)
    found = _Found(grid, header, start, fields, options, kind)
    if problems := proposal.problems_of(fields, kind):
        raise found.question(*problems)

    cells, file_rows = _cells(found, notes)
    mark = options.decimal or _decimal_mark(found, cells)
    fields = [_usable(field, cells[field.position], mark, kind, notes) for field in fields]
    if problems := proposal.problems_of(fields, kind):
        raise found.question(*problems, *notes)

    table, refrigerant = _of_refrigerant(_table(fields, cells, mark, file_rows), options.refrigerant, notes)
    file_rows, table = [file_rows[row] for row in table.index], table.reset_index(drop=True)
    fields = [_gauge_or_absolute(field, table, refrigerant, notes) for field in fields]
    _require_settled_psi(found, fields)
    notes += _glide_notes(fields, refrigerant) + _notes_on_units_row(fields)
    _fill_stated(table, options, notes)
    if grid.speed_rpm and not has(table, "speed_rpm"):
        table["speed_rpm"] = grid.speed_rpm
        notes.append(f"The speed is taken from a title or a sheet's name: {grid.speed_rpm:g} rpm.")
    notes += notes_on_titles(grid.rows[:header], fields, list(table), refrigerant)

    if kind != "log":
        _require_conditions(table, fields, file_rows)
    if kind == "tests":
        table = _completed(table, refrigerant)
        if rating := options.rating():
            table.attrs[STATED] = rating
    elif refrigerant:
        table["refrigerant"] = refrigerant
    return Reading(_in_tidy_order(table), _meanings(fields), file_rows, notes, _suggestion(found, table), mark)


def _cells(found: _Found, notes: list[str]) -> tuple[dict[int, list[Cell]], list[int]]:
    """The data cells of each column by its position, and their rows in the file."""
    grid = layout.without_units(found.grid, found.fields, found.start)
    rows = layout.find_rows(grid, found.header, found.start, found.fields, notes)
    if len(rows) > MAX_ROWS[found.kind]:
        raise too_many_rows(MAX_ROWS[found.kind])
    if not rows:
        known = listing(repr(field.header) for field in found.fields if field.column in NUMERIC)
        if any(looks_numeric(cell) for row in grid.rows[found.start :] for cell in row):
            raise InputError(f"Under the header in row {found.header + 1}, there are no numbers in {known}.")
        raise InputError(f"There are no rows of numbers under the header in row {found.header + 1}.")
    data = [grid.rows[row] for row in rows]
    cells = {f.position: [row[f.position] if f.position < len(row) else "" for row in data] for f in found.fields}
    return cells, [row + 1 + grid.skipped for row in rows]


def _decimal_mark(found: _Found, cells: dict[int, list[Cell]]) -> str | None:
    numeric = [field for field in found.fields if field.column in NUMERIC]
    return decimal_mark((cell for field in numeric for cell in cells[field.position][:5000]), found.grid.separator)


def _require_settled_psi(found: _Found, fields: list[layout.Field]) -> None:
    in_psi = [field.header for field in fields if field.unit and not field.prefix and squash(field.unit_text) == "psi"]
    if in_psi:
        raise found.question(f"The psi of {listing(map(repr, in_psi))} may be gauge or absolute: psig or psia.")


def _suggestion(found: _Found, table: pd.DataFrame) -> Unsettled | None:
    """For a table that lacks the superheat, the flow or the power, where some column may hold it."""
    absent = [column for column in (SUCTION[0], FLOW, POWER) if not has_setting(table, equivalent_columns(column))]
    if found.kind == "conditions" or found.grid.skipped or not absent:
        return None
    question = found.question(f"No column is known to give the {' or the '.join(map(label, absent))}.")
    wanted = [column for column in absent for column in equivalent_columns(column)]
    unreadable = any(field.column in wanted for field in found.fields)
    guessed = from_words(question.words).get("columns", {}).values()
    return question if unreadable or any(COLUMNS[column].short in guessed for column in wanted) else None


def _in_tidy_order(table: pd.DataFrame) -> pd.DataFrame:
    tidy = [column for column in COLUMNS if column in table]
    return table[tidy + [column for column in table if column not in tidy]]


def _meanings(fields: list[layout.Field]) -> pd.DataFrame:
    rows = [
        (f.header, f.prefix + f.column if f.column else f.clock, f.unit.symbol if f.unit else "")
        for f in fields
        if f.header
    ]
    return pd.DataFrame(rows, columns=["header", "column", "unit"])


def _table(fields: list[layout.Field], cells: dict[int, list[Cell]], mark: str | None, rows: list[int]) -> pd.DataFrame:
    columns: dict[str, Any] = {}
    for field in fields:
        if field.column:
            columns[field.prefix + field.column] = _values(field, cells[field.position], mark, rows)
        elif field.clock:
            columns[field.clock] = _passed_through(cells[field.position], mark)
        elif field.header or not all(map(is_missing, cells[field.position])):
            columns[_free_name(field, columns)] = _passed_through(cells[field.position], mark)
    return pd.DataFrame(columns)


def _of_refrigerant(table: pd.DataFrame, stated: Any, notes: list[str]) -> tuple[pd.DataFrame, str | None]:
    """The rows of the stated refrigerant, and its name; or all rows and None if there are several."""
    spellings = table.get("refrigerant", pd.Series())
    names = spellings.map({text: canonical_name(text) for text in spellings.dropna().unique()})
    if names.nunique() < 2:
        return table, refrigerant_of(table, stated)
    if names.isna().any():
        raise InputError("The file has several refrigerants, and some rows name none. Fill those cells.")
    if not stated:
        return table.assign(refrigerant=names), None
    if not (chosen := names == canonical_name(stated)).any():
        raise InputError(f"No row is for {canonical_name(stated)}. Choose from {listing(names.unique())}.")
    notes.append(f"Only the {chosen.sum()} of {len(table)} rows that are for {canonical_name(stated)} are used.")
    return table[chosen], canonical_name(stated)


def _completed(table: pd.DataFrame, refrigerant: str | None) -> pd.DataFrame:
    if refrigerant or not has(table, "refrigerant"):
        return complete(table, refrigerant)
    return pd.concat([complete(part) for _, part in table.groupby("refrigerant")]).sort_index()


def _usable(field: layout.Field, cells: list[Cell], mark: str | None, kind: str, notes: list[str]) -> layout.Field:
    """The field; or, where it is one that a table can do without and is unreadable, the same passed through."""
    if not field.dispensable or field.column not in NUMERIC:
        return field
    problem = "" if field.unit else f"It has no known unit: add {field.option('unit', 'UNIT')}."
    try:
        to_numbers(cells, mark)
    except BadCell as bad:
        problem = f"In it, {bad.problem}"
    if not problem:
        return field
    if kind == "conditions" and field.column not in ALL_OUTPUTS:
        raise InputError(f"Column {field.header!r} is the {COLUMNS[field.column].label}. {problem}")
    notes.append(f"Column {field.header!r}, the {COLUMNS[field.column].label}, is not used. {problem}")
    return replace(field, column=None)


def _notes_on_units_row(fields: list[layout.Field]) -> list[str]:
    """Name the unused columns that only the units row shows to be conditions. The table's header names the others."""
    unused = [field for field in fields if not (field.column or field.told or looks_like_condition(field.header))]
    names = [repr(field.header) for field in unused if looks_like_condition(f"x [{field.stated_unit}]")]
    return [f"Not used: {listing(names)}. If one is a condition, say which with {option('columns')}."] if names else []


def _glide_notes(fields: list[layout.Field], refrigerant: str | None) -> list[str]:
    """For a blend, a "mean" temperature may be an average over time or over the glide."""
    notes = []
    for field in (field for field in fields if field.column in ON_THE_GLIDE and not field.prefix):
        fluid = find_fluid(refrigerant) if re.search("mean|av[eg]|mid|bub|mitt", squash(field.header)) else None
        if fluid and fluid.glide(0.0) > _NOTABLE_GLIDE_K and "dew" not in squash(field.header):
            short = COLUMNS[field.column or ""].short
            notes.append(
                f"Column {field.header!r} is taken as a dew point. {fluid.name} glides, so if it is a mid point or a "
                f"bubble point, add {field.option('column', short + '_mid')} or {short}_bubble."
            )
    return notes


def _texts(cells: list[Cell]) -> list[str | None]:
    texts = {cell: unguard(text_of(cell)) or None for cell in set(cells)}
    return [texts[cell] for cell in cells]


def _values(field: layout.Field, cells: list[Cell], mark: str | None, file_rows: list[int]) -> Any:
    if field.unit is None:
        return _texts(cells)
    try:
        values = to_numbers(cells, mark)
    except BadCell as bad:
        raise InputError(f"Row {file_rows[bad.position]}, column {field.header!r}: {bad.problem}") from None
    if field.unit.symbol == "%":
        values = values * [100 if isinstance(cell, Percentage) else 1 for cell in cells]
    return values * field.unit.scale if field.prefix else field.unit.to_tidy(values)


def _passed_through(cells: list[Cell], mark: str | None) -> Any:
    """Numbers where the whole column is numbers, and otherwise its text. A serial number keeps its leading zeros."""
    if any(isinstance(cell, str) and cell.strip()[:1] == "0" and cell.strip()[1:].isdigit() for cell in cells[:5000]):
        return _texts(cells)
    try:
        values = to_numbers(cells, mark)
    except BadCell:
        return _texts(cells)
    if np.nanmax(np.abs(values), initial=0) > 1e15 or any(_TOO_FINE.match(str(cell)) for cell in cells[:20]):
        return _texts(cells)
    return values.astype(int) if (values == values.round()).all() else values


def _free_name(field: layout.Field, taken: dict[str, Any]) -> str:
    """A column that is passed through must not pass for a tidy one, or overwrite a namesake."""
    clash = field.header in COLUMNS or field.header in taken or field.header.partition("_")[2] in COLUMNS
    if field.told:  # to ignore it, which must last when the table is used
        clash |= bool(parse_header(field.header).column) or looks_like_condition(field.header)
    return f"{field.header} (column {field.position + 1})".strip() if clash or not field.header else field.header


def _gauge_or_absolute(
    field: layout.Field, table: pd.DataFrame, refrigerant: str | None, notes: list[str]
) -> layout.Field:
    """Settle a plain 'psi' by the dew points, in place, if they can."""
    if squash(field.unit_text) != "psi" or field.prefix or not field.column:
        return field
    dew_point = next((column for column, pressure in PRESSURE_OF.items() if pressure == field.column), "")
    if has(table, dew_point) and (fluid := find_fluid(refrigerant)):
        gap = (table[field.column] - fluid.dew_pressure(numbers(table, dew_point))).median()
        for unit, offset in (("psia", 0), ("psig", ATMOSPHERE_KPA)):
            if abs(gap + offset) < ATMOSPHERE_KPA / 3:
                table[field.column] += offset
                notes.append(f"Column {field.header!r} says psi; the dew points show that it is {unit}.")
                return replace(field, unit_text=unit)
    if field.dispensable:
        notes.append(
            f"Column {field.header!r} is not used, since psi may be gauge or absolute. Say which with "
            f"{option('units')}."
        )
        table.rename(columns={field.column: _free_name(replace(field, told=True), {})}, inplace=True)
        return replace(field, column=None)
    return field


def _lacking(table: pd.DataFrame, setting: tuple[str, ...]) -> np.ndarray:
    return np.logical_and.reduce([np.isnan(numbers(table, column)) for column in setting])


def _agrees(table: pd.DataFrame, column: str, value: float) -> bool:
    return bool((np.abs(numbers(table, column) - value) <= SET_POINT_K / 2).all())


def _fill_stated(table: pd.DataFrame, options: ReadOptions, notes: list[str]) -> None:
    for column, value in options.rating().items():
        if (lacking := _lacking(table, SETTING_OF[column])).any():
            table[column] = np.where(lacking, value, numbers(table, column))
        elif not options.rating_was_taken(column) and not _agrees(table, column, value):
            notes.append(f"Every row has its own {COLUMNS[column].label}, so {option(OPTION_OF[column])} is not used.")


def _require_conditions(table: pd.DataFrame, fields: list[layout.Field], file_rows: list[int]) -> None:
    for column in PRESSURE_OF:
        empty = _lacking(table, equivalent_columns(column))
        header = next((field.header for field in fields if field.column in equivalent_columns(column)), column)
        if empty.any():
            raise InputError(
                f"Row {listing(np.array(file_rows)[empty])}, column {header!r}: the cell is empty. Fill it, or "
                "remove the row."
            )
