"""Read test tables, conditions, envelopes and logs."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import (
    ALL_OUTPUTS,
    COLUMNS,
    FLOW,
    NUMERIC,
    ON_THE_GLIDE,
    OUTPUTS,
    POWER,
    SETTING_OF,
    SUCTION,
    fixes,
    ways_to_state,
)
from compmap_lib.glossary.errors import InputError, Unsettled, about, listing, warn
from compmap_lib.glossary.headers import parse_header
from compmap_lib.glossary.progress import bar
from compmap_lib.glossary.units import ATMOSPHERE_KPA, squash
from compmap_lib.physics.fluid_names import canonical_name
from compmap_lib.physics.fluids import find_fluid
from compmap_lib.physics.rating import flag_of
from compmap_lib.physics.table import PRESSURE_OF, complete, has, numbers, refrigerant_of
from compmap_lib.physics.translation import looks_like_condition
from compmap_lib.reading import arrangements, layout, proposal, size
from compmap_lib.reading.cells import BadCell, Cell, decimal_mark, is_missing, text_of, to_numbers, unguard
from compmap_lib.reading.grid import MAX_BYTES, Grid, read_bytes, read_grids
from compmap_lib.reading.options import ReadOptions
from compmap_lib.reading.size import MAX_ROWS, too_many_rows
from compmap_lib.reading.titles import notes_on_titles
from compmap_lib.reading.vendor.catalogue import is_catalogue

_NOTABLE_GLIDE_K = 0.3
_CATALOGUE_ROWS = 300  # within which one shows itself


@dataclass(frozen=True)
class Reading:
    table: pd.DataFrame
    understood: pd.DataFrame  # for each column of the file: header, column and unit
    file_rows: list[int]  # for each row of the table, its row in the file
    notes: list[str]
    proposal: Unsettled | None = None  # for tests that lack an output or a superheat which some column may hold
    decimal: str | None = None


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
    settings: str | Path | None = None,
) -> pd.DataFrame:
    """A CSV, TSV, xlsx or xls file as a tidy test table.

    units: {"m_dot": "kg/h"}, by header or for a whole quantity ({"temperature": "F"}).
    columns: {"P1": "p_suc"}, or "ignore". sheet: a name, or a number from 1.
    superheat, subcooling: for rows that lack them, in K or with a unit ("20 F"). return_gas, liquid: the same
    as temperatures, in °C or with a unit. decimal: "." or ",". settings: a file of these options.
    With several refrigerants in the file, `refrigerant` picks its rows.
    """
    options = ReadOptions(refrigerant, units, columns, sheet, superheat, subcooling, decimal)
    return _read_for_python(path, replace(options, return_gas=return_gas, liquid=liquid, settings=settings), "tests")


def read_conditions(path: str | Path, refrigerant: Any = None, **options: Any) -> pd.DataFrame:
    """Conditions to predict at, or an envelope's corners. The options are those of `read_tests`."""
    return _read_for_python(path, ReadOptions(refrigerant, **options), "conditions")


def read_log(path: str | Path, refrigerant: Any = None, **options: Any) -> pd.DataFrame:
    """A log, one row a sample, for `steady_points` or `steady_state`. The options are those of `read_tests`."""
    return _read_for_python(path, ReadOptions(refrigerant, **options), "log")


def _read_for_python(path: str | Path, options: ReadOptions, kind: str) -> pd.DataFrame:
    table = read_noted(path, options, kind)
    options.require_all_used()
    return table.reset_index(drop=True)


def read_noted(path: str | Path, options: ReadOptions, kind: str) -> pd.DataFrame:
    """The table, indexed by its rows in the file so that later messages name those, and its notes as warnings."""
    reading = read_table(path, options, kind)
    return noted(reading, path)


def noted(reading: Reading, path: str | Path) -> pd.DataFrame:
    for note in [*reading.notes, *filter(None, [reading.proposal])]:
        warn(f"{Path(path).name}: {note}")
    return reading.table.set_axis(reading.file_rows)


def read_table(path: str | Path, options: ReadOptions, kind: str) -> Reading:
    parts = []
    with bar("reading", size.row_count(path), "row") as progress:
        for part in read_parts(path, options, kind):
            parts.append(part)
            progress.update(len(part.table))
    first, *others = parts
    if not others:
        return first
    table = pd.concat([part.table for part in parts], ignore_index=True)
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    return replace(first, table=table, file_rows=[row for part in parts for row in part.file_rows], notes=notes)


def read_parts(path: str | Path, options: ReadOptions, kind: str) -> Iterator[Reading]:
    """The table in order. Long conditions and logs come in parts, each read as a file with the first one's header."""
    size.require_few_enough(path, kind)
    in_parts = kind != "tests" and size.is_long_text(path) and Path(path).stat().st_size <= MAX_BYTES
    blocks = size.blocks(path) if in_parts else iter([read_bytes(path)])
    try:
        content = next(blocks)
        grids = read_grids(content, options.sheet, MAX_ROWS[kind])
        if holds_catalogue(grids, options):
            raise InputError("It is a catalogue's grid, not tests. Open it as a map, or give it to fit as --base.")
        arrange = arrangements.arrangement_of(grids, options)
        if arrange is arrangements.turned:
            warn(f"{Path(path).name} has one column for each test, so in messages rows and columns change places.")
        grid, header = _choose(list(map(arrange, grids)), options)
        first = _read(grid, header, options, kind)
        yield first
        if not in_parts:
            return
        head = b"".join(content.splitlines(keepends=True)[: first.file_rows[0] - 1])
        skipped, later = 0, replace(options, decimal=first.decimal)
        for block in blocks:
            skipped += len(grid.rows) - (first.file_rows[0] - 1)
            (grid,) = read_grids(head + block, None, MAX_ROWS[kind])
            if re.search(rb"\d", block):
                yield _read(replace(arrange(grid), skipped=skipped), header, later, kind)
    except InputError as error:
        raise about(Path(path).name, error) from None


def holds_catalogue(grids: list[Grid], options: ReadOptions) -> bool:
    """Whether there is a catalogue's grid, and no sheet that is a table of tests or of conditions."""
    tops = [replace(grid, rows=grid.rows[:_CATALOGUE_ROWS]) for grid in grids]
    if any(layout.names_tests(grid, options) for grid in tops):
        return False
    others = [grid for grid in tops if not is_catalogue(grid, options.decimal)]
    return len(others) < len(tops) and not any(layout.has_conditions(grid, options) for grid in others)


def _choose(grids: list[Grid], options: ReadOptions) -> tuple[Grid, int]:
    found = [(grid, header) for grid in grids if (header := layout.find_header(grid, options)) is not None]
    found = found or [(grid, header) for grid in grids if (header := layout.likeliest_header(grid)) is not None]
    if len(found) > 1:
        found = [(grid, header) for grid, header in found if layout.has_conditions(grid, options)] or found
    if len(found) > 1:
        tables, others = (
            [repr(g.sheet) for g in grids if any(g is each for each, _ in found) == held] for held in (True, False)
        )
        also = f" The other sheets are {', '.join(others)}." if others else ""
        raise InputError(f"Several sheets hold a table: {', '.join(tables)}. Choose one with --sheet.{also}")
    if not found:
        raise InputError(
            "No row names the columns. Put a row such as 't_evap [C], t_cond [C], power [W]' above the numbers."
        )
    return found[0]


def _read(grid: Grid, header: int, options: ReadOptions, kind: str) -> Reading:
    notes: list[str] = []
    fields, start = layout.find_fields(grid, header, options, notes)
    as_found = fields

    def proposing(*problems: str) -> Unsettled:
        named = bool(options.refrigerant) or any(field.column == "refrigerant" for field in fields)
        numbers = layout.first_numbers(grid, start, as_found, options.decimal)
        return proposal.propose(list(problems), as_found, numbers, kind, named)

    if problems := proposal.problems_of(fields, kind):
        raise proposing(*problems)
    grid = layout.without_units(grid, fields, start)
    rows = layout.find_rows(grid, header, start, fields, notes)
    if len(rows) > MAX_ROWS[kind]:
        raise too_many_rows(MAX_ROWS[kind])
    if not rows:
        raise InputError(f"There are no rows of numbers under the header in row {header + 1}.")
    file_rows, data = [row + 1 + grid.skipped for row in rows], [grid.rows[row] for row in rows]
    cells = {f.position: [row[f.position] if f.position < len(row) else "" for row in data] for f in fields}
    sample = (cell for field in fields if field.column in NUMERIC for cell in cells[field.position][:5000])
    mark = options.decimal or decimal_mark(sample, grid.separator)
    fields = [_usable(field, cells[field.position], mark, kind, notes) for field in fields]
    if problems := proposal.problems_of(fields, kind):
        raise proposing(*problems, *notes)
    table = _table(fields, cells, mark, file_rows)
    table, refrigerant = _of_refrigerant(table, options.refrigerant, notes)
    file_rows, table = [file_rows[row] for row in table.index], table.reset_index(drop=True)
    fields = [_gauge_or_absolute(field, table, refrigerant, notes) for field in fields]
    if open_ones := [
        field.header for field in fields if field.unit and not field.prefix and squash(field.unit_text) == "psi"
    ]:
        raise proposing(f"The psi of {listing(map(repr, open_ones))} may be gauge or absolute: psig or psia.")
    notes += _glide_notes(fields, refrigerant) + _notes_on_units_row(fields)
    _fill_stated(table, options, notes)
    notes += notes_on_titles(grid.rows[:header], fields, list(table), refrigerant)
    if kind != "log":
        _require_conditions(table, fields, file_rows)
    if kind == "tests":
        notes += _notes_on_empty_outputs(table, file_rows)
        table = _completed(table, refrigerant)
    elif refrigerant:
        table["refrigerant"] = refrigerant
    suggestion = None
    absent = [column for column in (SUCTION[0], FLOW, POWER) if not fixes(table, ways_to_state(column))]
    if kind != "conditions" and not grid.skipped and absent:
        suggestion = proposing(f"No column is known to give the {' or the '.join(COLUMNS[c].label for c in absent)}.")
        wanted = [way for column in absent for way in ways_to_state(column)]
        unreadable = any(field.column in wanted for field in as_found)
        guessed = any(word.endswith(f"={COLUMNS[c].short}") for word in suggestion.words for c in wanted)
        suggestion = suggestion if guessed or unreadable else None
    understood = [(f.header, f.prefix + (f.column or ""), f.unit.symbol if f.unit else "") for f in fields if f.header]
    ordered = [column for column in COLUMNS if column in table]
    table = table[ordered + [column for column in table if column not in ordered]]
    meanings = pd.DataFrame(understood, columns=["header", "column", "unit"])
    return Reading(table, meanings, file_rows, notes, suggestion, mark)


def _table(fields: list[layout.Field], cells: dict[int, list[Cell]], mark: str | None, rows: list[int]) -> pd.DataFrame:
    columns: dict[str, Any] = {}
    for field in fields:
        if field.column:
            columns[field.prefix + field.column] = _values(field, cells[field.position], mark, rows)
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


def _notes_on_empty_outputs(table: pd.DataFrame, file_rows: list[int]) -> list[str]:
    empty = {output: np.array(file_rows)[table[output].isna()] for output in OUTPUTS if output in table}
    return [
        f"Rows {listing(rows)} have no {COLUMNS[output].label}; they count for the other outputs."
        for output, rows in empty.items()
        if len(rows)
    ]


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
    return [f"Not used: {listing(names)}. If one is a condition, say which with --column."] if names else []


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
        notes.append(f"Column {field.header!r} is not used, since psi may be gauge or absolute. Say which with --unit.")
        table.rename(columns={field.column: _free_name(replace(field, told=True), {})}, inplace=True)
        return replace(field, column=None)
    return field


def _lacking(table: pd.DataFrame, ways: tuple[str, ...]) -> np.ndarray:
    return np.logical_and.reduce([np.isnan(numbers(table, column)) for column in ways])


def _fill_stated(table: pd.DataFrame, options: ReadOptions, notes: list[str]) -> None:
    for column, value in options.rating().items():
        if (lacking := _lacking(table, SETTING_OF[column])).any():
            table[column] = np.where(lacking, value, numbers(table, column))
        else:
            notes.append(f"Every row has its own {COLUMNS[column].label}, so {flag_of(column)} is not used.")


def _require_conditions(table: pd.DataFrame, fields: list[layout.Field], file_rows: list[int]) -> None:
    for column in PRESSURE_OF:
        empty = _lacking(table, ways_to_state(column))
        header = next((field.header for field in fields if field.column in ways_to_state(column)), column)
        if empty.any():
            raise InputError(
                f"Row {listing(np.array(file_rows)[empty])}, column {header!r}: the cell is empty. Fill it, or "
                "remove the row."
            )
