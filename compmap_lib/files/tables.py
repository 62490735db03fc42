"""Read test tables, conditions, envelopes and logs."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.columns import COLUMNS, NUMERIC, ON_THE_GLIDE, OUTPUTS, SETTING_OF, ways_to_state
from compmap_lib.errors import InputError, listing, warn
from compmap_lib.files import layout
from compmap_lib.files.cells import BadCell, Cell, decimal_mark, is_missing, looks_numeric, text_of, to_numbers, unguard
from compmap_lib.files.grid import Grid, read_bytes, read_grids, too_many_rows
from compmap_lib.files.options import ReadOptions
from compmap_lib.fluids import find_fluid
from compmap_lib.headers import parse_header
from compmap_lib.rating import flag_of
from compmap_lib.table import PRESSURE_OF, complete, has, numbers, refrigerant_of
from compmap_lib.translation import looks_like_condition
from compmap_lib.units import ATMOSPHERE_KPA, squash

MAX_ROWS = {"tests": 100_000, "conditions": 2_000_000, "log": 2_000_000}
_NOTABLE_GLIDE_K = 0.3


@dataclass(frozen=True)
class Reading:
    table: pd.DataFrame
    understood: pd.DataFrame  # for each column of the file: header, column and unit
    file_rows: list[int]  # for each row of the table, its row in the file
    notes: list[str]


def read_tests(
    path: str | Path,
    refrigerant: Any = None,
    units: Mapping[str, str] | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    superheat: str | float | None = None,
    subcooling: str | float | None = None,
    decimal: str | None = None,
    return_gas: str | float | None = None,
    liquid: str | float | None = None,
) -> pd.DataFrame:
    """A CSV, TSV, xlsx or xls file as a tidy test table.

    units: {"m_dot": "kg/h"}, by header or for a whole quantity ({"temperature": "F"}).
    columns: {"P1": "p_suc"}, or "ignore". sheet: a name, or a number from 1.
    superheat, subcooling: for rows that lack them, in K or with a unit ("20 F"). return_gas, liquid: the same
    as temperatures, in °C or with a unit. decimal: "." or ",".
    """
    options = ReadOptions(refrigerant, units, columns, sheet, superheat, subcooling, decimal)
    return _read_for_python(path, replace(options, return_gas=return_gas, liquid=liquid), "tests")


def read_conditions(path: str | Path, refrigerant: Any = None, **options: Any) -> pd.DataFrame:
    """Conditions to predict at, or an envelope's corners. The options are those of `read_tests`."""
    return _read_for_python(path, ReadOptions(refrigerant, **options), "conditions")


def read_log(path: str | Path, refrigerant: Any = None, **options: Any) -> pd.DataFrame:
    """A steady-state log, one row a sample, for `steady_state`. The options are those of `read_tests`."""
    return _read_for_python(path, ReadOptions(refrigerant, **options), "log")


def _read_for_python(path: str | Path, options: ReadOptions, kind: str) -> pd.DataFrame:
    table = read_noted(path, options, kind)
    options.require_all_used()
    return table.reset_index(drop=True)


def read_noted(path: str | Path, options: ReadOptions, kind: str) -> pd.DataFrame:
    """The table, indexed by its rows in the file so that later messages name those, and its notes as warnings."""
    reading = read_table(path, options, kind)
    for note in reading.notes:
        warn(f"{Path(path).name}: {note}")
    return reading.table.set_axis(reading.file_rows)


def read_table(path: str | Path, options: ReadOptions, kind: str) -> Reading:
    content = read_bytes(path)
    try:
        return _read(read_grids(content, options.sheet, MAX_ROWS[kind]), options, kind)
    except InputError as error:
        raise InputError(f"{Path(path).name}: {error}") from None


def _choose(grids: list[Grid], options: ReadOptions) -> tuple[Grid, int]:
    found = [(grid, header) for grid in grids if (header := layout.find_header(grid, options)) is not None]
    if len(found) > 1:
        found = [(grid, header) for grid, header in found if layout.has_conditions(grid, options)] or found
    if len(found) > 1:
        raise InputError(
            f"Several sheets hold a table: {listing(repr(grid.sheet) for grid, _ in found)}. Choose one with --sheet."
        )
    if not found:
        names = max(
            (row for grid in grids for row in grid.rows[:30]),
            key=lambda r: sum(bool(c) and not looks_numeric(c) for c in r),
            default=[],
        )
        raise InputError(
            "No row names two known columns (the likeliest has "
            f"{listing(repr(text_of(c)[:30]) for c in names) or 'none'}). "
            "Use headers such as 't_evap [C]', 't_cond [C]' and 'power [W]', or say what each is: --column NAME=t_evap."
        )
    return found[0]


def _read(grids: list[Grid], options: ReadOptions, kind: str) -> Reading:
    grid, header = _choose(grids, options)
    notes: list[str] = []
    fields, start = layout.find_fields(grid, header, options, notes)
    rows = layout.find_rows(grid, header, start, fields, notes)
    if len(rows) > MAX_ROWS[kind]:
        raise too_many_rows(MAX_ROWS[kind])
    if not rows:
        raise InputError(f"There are no rows of numbers under the header in row {header + 1}.")
    file_rows, data = [row + 1 for row in rows], [grid.rows[row] for row in rows]
    cells = {f.position: [row[f.position] if f.position < len(row) else "" for row in data] for f in fields}
    sample = (cell for field in fields if field.column in NUMERIC for cell in cells[field.position][:5000])
    mark = options.decimal or decimal_mark(sample, grid.separator)
    columns: dict[str, Any] = {}
    fields = [_usable(field, cells[field.position], mark, kind, notes) for field in fields]
    for field in fields:
        if field.column:
            columns[field.prefix + field.column] = _values(field, cells[field.position], mark, file_rows)
        elif field.header or not all(map(is_missing, cells[field.position])):
            columns[_free_name(field, columns)] = _passed_through(cells[field.position], mark)
    table = pd.DataFrame(columns)
    refrigerant = refrigerant_of(table, options.refrigerant)
    fields = [_gauge_or_absolute(field, table, refrigerant, notes) for field in fields]
    notes += _glide_notes(fields, refrigerant)
    _fill_stated(table, options, notes)
    if kind != "log":
        _require_conditions(table, fields, file_rows)
    if kind == "tests":
        for output in (output for output in OUTPUTS if output in table):
            if (empty := table[output].isna().to_numpy()).any():
                notes.append(
                    f"Rows {listing(np.array(file_rows)[empty])} have no {COLUMNS[output].label}; they count for "
                    "the other outputs."
                )
        table = complete(table, refrigerant)
    elif refrigerant:
        table["refrigerant"] = refrigerant
    understood = [(f.header, f.prefix + (f.column or ""), f.unit.symbol if f.unit else "") for f in fields if f.header]
    ordered = [column for column in COLUMNS if column in table]
    table = table[ordered + [column for column in table if column not in ordered]]
    return Reading(table, pd.DataFrame(understood, columns=["header", "column", "unit"]), file_rows, notes)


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
    if kind == "conditions":
        raise InputError(f"Column {field.header!r} is the {COLUMNS[field.column].label}. {problem}")
    notes.append(f"Column {field.header!r}, the {COLUMNS[field.column].label}, is not used. {problem}")
    return replace(field, column=None)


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
    return [unguard(text_of(cell)) or None for cell in cells]


def _values(field: layout.Field, cells: list[Cell], mark: str | None, file_rows: list[int]) -> Any:
    if field.unit is None:
        return _texts(cells)
    try:
        values = to_numbers(cells, mark)
    except BadCell as bad:
        raise InputError(f"Row {file_rows[bad.position]}, column {field.header!r}: {bad.problem}") from None
    return values * field.unit.scale if field.prefix else field.unit.to_tidy(values)


def _passed_through(cells: list[Cell], mark: str | None) -> Any:
    """Numbers where the whole column is numbers, and otherwise its text. A serial number keeps its leading zeros."""
    if any(isinstance(cell, str) and cell.strip()[:1] == "0" and cell.strip()[1:].isdigit() for cell in cells[:5000]):
        return _texts(cells)
    try:
        values = to_numbers(cells, mark)
    except BadCell:
        return _texts(cells)
    if np.nanmax(np.abs(values), initial=0) > 1e15:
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
    """Settle a plain 'psi' by the dew points, in place, or ask."""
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
    raise InputError(
        f"Column {field.header!r} is in psi, which may be gauge or absolute. Add {field.option('unit', 'psia')} or "
        f"{field.option('unit', 'psig')}."
    )


def _lacking(table: pd.DataFrame, ways: tuple[str, ...]) -> np.ndarray:
    return np.logical_and.reduce([np.isnan(numbers(table, column)) for column in ways])


def _fill_stated(table: pd.DataFrame, options: ReadOptions, notes: list[str]) -> None:
    for column, value in options.rating().items():
        if (lacking := _lacking(table, SETTING_OF[column])).any():
            table[column] = np.where(lacking, value, numbers(table, column))
        else:
            notes.append(f"Every row has its own {COLUMNS[column].label}, so {flag_of(column)} is not used.")


def _require_conditions(table: pd.DataFrame, fields: list[layout.Field], file_rows: list[int]) -> None:
    for column, pressure in PRESSURE_OF.items():
        empty = _lacking(table, ways_to_state(column))
        header = next((field.header for field in fields if field.column in ways_to_state(column)), None)
        if header is None:
            unused = listing(repr(field.header) for field in fields if field.header and not field.column) or "none"
            raise InputError(
                f"No column gives the {COLUMNS[column].label} or the {COLUMNS[pressure].label}. Say which does, as in "
                f"--column NAME={COLUMNS[column].short}. Columns not understood: {unused}."
            )
        if empty.any():
            raise InputError(
                f"Row {listing(np.array(file_rows)[empty])}, column {header!r}: the cell is empty. Fill it, or "
                "remove the row."
            )
