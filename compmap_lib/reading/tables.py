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
    return _read_for_python(path, ReadOptions.from_arguments(locals()), "tests")


def read_conditions(path: str | Path, refrigerant: Any = None, **options: Any) -> pd.DataFrame:
    """Read a file of conditions to predict at, or of an envelope's corners.

    Parameters
    ----------
    path : str or Path
    refrigerant : str or dict, optional
    **options
        `units`, `columns`, `sheet`, `superheat`, `subcooling`, `decimal`, `return_gas`, `liquid` and `settings`, as
        for `read_tests`.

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
    return _read_for_python(path, ReadOptions(refrigerant, **options), "conditions")


def read_log(path: str | Path, refrigerant: Any = None, **options: Any) -> pd.DataFrame:
    """Read a test stand's log, for `steady_points` or `steady_state`.

    Parameters
    ----------
    path : str or Path
    refrigerant : str or dict, optional
    **options
        `units`, `columns`, `sheet`, `superheat`, `subcooling`, `decimal`, `return_gas`, `liquid` and `settings`, as
        for `read_tests`.

    Returns
    -------
    DataFrame
        One row for each sample, with the known channels under their tidy names. The time passes through.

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
