"""Read test tables, conditions, envelopes and logs."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from compmap_lib.glossary.errors import InputError, about, warn
from compmap_lib.glossary.options import option
from compmap_lib.glossary.progress import bar
from compmap_lib.reading import arrangements, layout, size
from compmap_lib.reading.grid import MAX_BYTES, Grid, read_bytes, read_grids
from compmap_lib.reading.options import ReadOptions
from compmap_lib.reading.rows import Reading, read_rows
from compmap_lib.reading.size import MAX_ROWS
from compmap_lib.reading.vendor.catalogue import is_catalogue

_CATALOGUE_ROWS = 300  # within which one shows itself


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
    return _read_for_python(path, ReadOptions.from_arguments(locals()), "tests")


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
            raise InputError(
                f"It is a catalogue's grid, not tests. Open it as a map, or give it to fit as {option('base')}."
            )
        arrange = arrangements.arrangement_of(grids, options)
        if arrange is arrangements.turned:
            warn(f"{Path(path).name} has one column for each test, so in messages rows and columns change places.")
        grid, header = _choose(list(map(arrange, grids)), options)
        first = read_rows(grid, header, options, kind)
        yield first
        if not in_parts:
            return
        head = b"".join(content.splitlines(keepends=True)[: first.file_rows[0] - 1])
        skipped, later = 0, replace(options, decimal=first.decimal)
        for block in blocks:
            skipped += len(grid.rows) - (first.file_rows[0] - 1)
            (grid,) = read_grids(head + block, None, MAX_ROWS[kind])
            if re.search(rb"\d", block):
                yield read_rows(replace(arrange(grid), skipped=skipped), header, later, kind)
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
        raise InputError(f"Several sheets hold a table: {', '.join(tables)}. Choose one with {option('sheet')}.{also}")
    if not found:
        raise InputError(
            "No row names the columns. Put a row such as 't_evap [C], t_cond [C], power [W]' above the numbers."
        )
    return found[0]
