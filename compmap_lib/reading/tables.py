"""Read test tables, conditions, envelopes and logs."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import NUMERIC, OUTPUTS, label
from compmap_lib.glossary.errors import InputError, about, listing, plain_way, warn
from compmap_lib.glossary.options import option
from compmap_lib.glossary.progress import bar
from compmap_lib.reading import arrangements, layout, size
from compmap_lib.reading.cells import looks_numeric, text_of
from compmap_lib.reading.grid import MAX_BYTES, Grid, read_bytes, read_grids
from compmap_lib.reading.options import ReadOptions
from compmap_lib.reading.rows import Reading, read_rows
from compmap_lib.reading.sections import sections_of
from compmap_lib.reading.size import MAX_ROWS
from compmap_lib.reading.titles import speed_in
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
    cells: str | None = None,
    file_rows: bool = False,
) -> pd.DataFrame:
    """Read a CSV, TSV, xlsx or xls file of calorimeter tests.

    Parameters
    ----------
    path : str or Path
    refrigerant : str or dict, optional
        A name such as "R410A", or mass fractions. Where the file has several refrigerants, it picks the rows.
    units : dict, optional
        Units that the file omits, by header, as {"m_dot": "kg/h"}, or for a whole quantity, as {"temperature": "F"}.
    columns : dict, optional
        What a column means, by header or by number from 1: {"P1": "p_suc"}. "ignore" sets a column aside.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1.
    superheat, subcooling : float or str, optional
        A value for the rows that lack one: in K, or with a unit, as "20 F".
    decimal : {".", ","}, optional
        The decimal mark, where no cell shows it.
    return_gas, liquid : float or str, optional
        The suction and the liquid temperature in place of superheat and subcooling: in °C, or with a unit.
    settings : str or Path, optional
        A TOML file of these options. Those that are given here overrule it.
    cells : str, optional
        A range such as "B7:H30", or "B7:H" down to the last row. Only that is read, with its first row as the header.
    file_rows : bool
        Index the table by the rows of the file, as a spreadsheet and the commands number them, and not from 0.

    Returns
    -------
    DataFrame
        One row for each test, with the unit in each column's name: `t_evap_C` and `t_cond_C` (dew points),
        `p_suc_kPa`, `p_dis_kPa`, `t_suc_C`, `superheat_K`, `subcooling_K`, `speed_rpm`, `mass_flow_kg_s`, `power_W`,
        `capacity_W` and the others of docs/input.md, as far as they are given or follow. Other columns pass through.

    Examples
    --------
    >>> from pathlib import Path
    >>> import compmap_lib as cm
    >>> _ = Path("lab.csv").write_text("SST [F],SDT [F],m_dot,Power [kW]\\n41,122,360,4.2\\n")
    >>> tests = cm.read_tests("lab.csv", refrigerant="R410A", units={"m_dot": "kg/h"}, superheat="18 F")
    >>> tests[["t_evap_C", "t_suc_C", "mass_flow_kg_s", "power_W"]]
       t_evap_C  t_suc_C  mass_flow_kg_s  power_W
    0       5.0     15.0             0.1   4200.0
    """
    options = {name: value for name, value in locals().items() if name != "file_rows"}
    return _read_for_python(path, options, "tests", file_rows)


def read_conditions(path: str | Path, refrigerant: Any = None, **options: Any) -> pd.DataFrame:
    """Read a file of conditions to predict at, or of an envelope's corners.

    Parameters
    ----------
    path : str or Path
    refrigerant : str or dict, optional
    **options
        `cells`, `units`, `columns`, `sheet` and the others of `read_tests`.

    Returns
    -------
    DataFrame
        The file's columns under their tidy names and in their tidy units. Nothing is derived.

    Examples
    --------
    >>> from pathlib import Path
    >>> import compmap_lib as cm
    >>> _ = Path("conditions.csv").write_text("SST [F],SDT [F]\\n41,122\\n")
    >>> cm.read_conditions("conditions.csv", superheat=8)
       t_evap_C  t_cond_C  superheat_K
    0       5.0      50.0          8.0
    """
    return _read_for_python(path, options | {"refrigerant": refrigerant}, "conditions")


def read_log(path: str | Path, refrigerant: Any = None, **options: Any) -> pd.DataFrame:
    """Read a test stand's log, for `steady_points` or `steady_state`.

    Parameters
    ----------
    path : str or Path
    refrigerant : str or dict, optional
    **options
        `cells`, `units`, `columns`, `sheet` and the others of `read_tests`.

    Returns
    -------
    DataFrame
        One row for each sample, with the known channels under their tidy names. The time passes through.
        Where its header does not say that it is the time, name it: columns={"Clock": "time"}.

    Examples
    --------
    >>> from pathlib import Path
    >>> import compmap_lib as cm
    >>> _ = Path("log.csv").write_text("time [s],P_suc [bar],Power [kW]\\n0,8.01,2.5\\n5,8.03,2.6\\n")
    >>> cm.read_log("log.csv")
       p_suc_kPa  power_W  time [s]
    0      801.0   2500.0         0
    1      803.0   2600.0         5
    """
    return _read_for_python(path, options | {"refrigerant": refrigerant}, "log")


def _read_for_python(
    path: str | Path, arguments: Mapping[str, Any], kind: str, file_rows: bool = False
) -> pd.DataFrame:
    options = ReadOptions.from_arguments(arguments)
    table = read_noted(path, options, kind, file_rows)
    options.require_all_used()
    return table


def read_noted(path: str | Path, options: ReadOptions, kind: str, file_rows: bool = True) -> pd.DataFrame:
    """The table, with its notes as warnings. file_rows: index it by those, so that later messages name them."""
    table = noted(read_table(path, options, kind), path)
    for output in table.columns.intersection(OUTPUTS) if kind == "tests" else ():
        if len(empty := np.flatnonzero(table[output].isna())):
            index = "" if file_rows else f" Those are rows of the file; the table's index there is {listing(empty)}."
            rows = f"{Path(path).name}: Rows {listing(table.index[empty])}"
            warn(f"{rows} have no {label(output)}; they count for the other outputs.{index}")
    return table if file_rows else table.reset_index(drop=True)


def noted(reading: Reading, path: str | Path) -> pd.DataFrame:
    for note in [*reading.notes, *filter(None, [reading.proposal])]:
        warn(f"{Path(path).name}: {note}")
    return reading.table.set_axis(reading.file_rows)


class _Stacked(InputError):
    """A long file holds several tables, so it cannot be read in parts."""


def read_table(path: str | Path, options: ReadOptions, kind: str) -> Reading:
    parts = []
    with bar("reading", size.row_count(path), "row") as progress:
        try:
            for part in read_parts(path, options, kind):
                parts.append(part)
                progress.update(len(part.table))
        except _Stacked:
            parts = list(read_parts(path, options, kind, whole=True))
    return _joined(parts)


def _joined(parts: list[Reading]) -> Reading:
    first, *others = parts
    if not others:
        return first
    return replace(
        first,
        table=pd.concat([part.table for part in parts], ignore_index=True),
        understood=pd.concat([part.understood for part in parts]).drop_duplicates(ignore_index=True),
        file_rows=[row for part in parts for row in part.file_rows],
        proposal=next((part.proposal for part in parts if part.proposal), None),
        notes=list(dict.fromkeys(note for part in parts for note in part.notes)),
    )


def read_parts(path: str | Path, options: ReadOptions, kind: str, whole: bool = False) -> Iterator[Reading]:
    """The table in order. Long conditions and logs come in parts, each read as a file with the first one's header."""
    size.require_few_enough(path, kind)
    is_long = size.is_long_text(path) and Path(path).stat().st_size <= MAX_BYTES
    in_parts = is_long and kind != "tests" and not (whole or options.cells)
    blocks = size.blocks(path) if in_parts else iter([read_bytes(path)])
    try:
        content = next(blocks)
        grids = read_grids(content, options.sheet, MAX_ROWS[kind], options.cells)
        if holds_catalogue(grids, options):
            raise InputError(
                f"It looks like a catalogue's grid, not tests. Open it as a map, or give it to fit as {option('base')}."
            )
        arrange = arrangements.arrangement_of(grids, options)
        if arrange is arrangements.turned:
            warn(f"{Path(path).name} has one column for each test, so in messages rows and columns change places.")
        sheets = _sheets_with_tables(list(map(arrange, grids)), options)
        if not in_parts:
            yield _joined([_read_sheet(*sheet, options, kind, len(sheets) > 1) for sheet in sheets])
            return
        grid, header = sheets[0]
        _require_one_table(grid, header, options)
        speed = _speed_of(grid, header)
        first = read_rows(replace(grid, speed_rpm=speed), header, options, kind)
        yield first
        head = b"".join(content.splitlines(keepends=True)[: first.file_rows[0] - 1])
        skipped, later = 0, replace(options, decimal=first.decimal)
        for block in blocks:
            skipped += len(grid.rows) - (first.file_rows[0] - 1)
            (grid,) = read_grids(head + block, None, MAX_ROWS[kind])
            if re.search(rb"\d", block):
                part = replace(arrange(grid), skipped=skipped, speed_rpm=speed)
                _require_one_table(part, header, options)
                yield read_rows(part, header, later, kind)
    except _Stacked:
        raise
    except InputError as error:
        raise about(Path(path).name, error, plain_way()) from None


def _require_one_table(grid: Grid, header: int, options: ReadOptions) -> None:
    if any(section.grid is not grid for section in sections_of(grid, header, options)):
        raise _Stacked(f"This long file holds several tables. Split it, or pick one with {option('cells')}.")


def _speed_of(grid: Grid, header: int) -> float | None:
    """That of the titles, which may also stand right below the header, or else that of the sheet's name."""
    below = takewhile(lambda row: sum(map(looks_numeric, row)) < 2, grid.rows[header + 1 : header + 4])
    return speed_in([[grid.sheet], *grid.rows[:header], *below])


def _read_sheet(grid: Grid, header: int, options: ReadOptions, kind: str, is_one_of_several: bool) -> Reading:
    """Each of its tables by its own header. A speed holds until another is stated."""
    sections, parts, left_out, speed = sections_of(grid, header, options), [], [], None
    needs = layout.CONDITIONS if kind != "log" else set(NUMERIC)
    wanted = [each for each in sections if layout.named_in(each.grid.rows[each.header], options) & needs] or sections
    for section in sections:
        speed = _speed_of(*section) or speed
        if any(section is each for each in wanted):
            parts.append(read_rows(replace(section.grid, speed_rpm=speed), section.header, options, kind))
        else:
            left_out.append(f"The table in row {section.header + 1} gives no conditions, and is left out.")
    reading = _joined(parts)
    rows = [f"{row} of {grid.sheet}" for row in reading.file_rows] if is_one_of_several else reading.file_rows
    return replace(reading, file_rows=rows, notes=reading.notes + left_out)


def begins_with_names(grids: list[Grid], options: ReadOptions) -> bool:
    """Whether the stated range has a header, which makes it a table whatever its numbers look like."""
    tops = [grid.rows[layout.find_header(grid, options) or 0] for grid in grids]
    return all(not any(map(looks_numeric, row)) and sum(bool(text_of(cell)) for cell in row) > 2 for row in tops)


def holds_catalogue(grids: list[Grid], options: ReadOptions) -> bool:
    """Whether there is a catalogue's grid, and no sheet that is a table of tests or of conditions."""
    tops = [replace(grid, rows=grid.rows[:_CATALOGUE_ROWS]) for grid in grids]
    if options.cells and begins_with_names(grids, options):
        return False
    if any(layout.names_tests(grid, options) or arrangements.has_tests_in_columns(grid, options) for grid in tops):
        return False
    others = [grid for grid in tops if not is_catalogue(grid, options.decimal)]
    return len(others) < len(tops) and not any(layout.has_conditions(grid, options) for grid in others)


def _sheets_with_tables(grids: list[Grid], options: ReadOptions) -> list[tuple[Grid, int]]:
    """Each with its header: one sheet, or several that state a speed each."""
    found = [(grid, header) for grid in grids if (header := layout.find_header(grid, options)) is not None]
    found = found or [(grid, header) for grid in grids if (header := layout.likeliest_header(grid)) is not None]
    if len(found) > 1:
        found = [(grid, header) for grid, header in found if layout.has_conditions(grid, options)] or found
    if len(found) > 1 and len({_speed_of(*each) for each in found} - {None}) < len(found):
        tables, others = (
            [repr(g.sheet) for g in grids if any(g is each for each, _ in found) == held] for held in (True, False)
        )
        also = f" The other sheets are {', '.join(others)}." if others else ""
        raise InputError(f"Several sheets hold a table: {', '.join(tables)}. Choose one with {option('sheet')}.{also}")
    if not found:
        raise InputError(
            "No row names the columns. Put a row such as 't_evap [C], t_cond [C], power [W]' above the numbers."
        )
    return found
