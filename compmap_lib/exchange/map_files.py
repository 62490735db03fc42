"""Open a map: one that compmap saved, or a vendor's coefficients."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.exchange import hints
from compmap_lib.exchange.assembly import across_speeds, vendor_surface
from compmap_lib.exchange.plausibility import examine
from compmap_lib.exchange.saved import from_json
from compmap_lib.glossary.columns import DEW_POINTS
from compmap_lib.glossary.errors import InputError, Unsettled, about, listing, plain_way, warn
from compmap_lib.glossary.options import for_caller, option
from compmap_lib.glossary.units import parse_amount, squash
from compmap_lib.mapping.maps import Map
from compmap_lib.physics.fluid_names import canonical_name
from compmap_lib.physics.rating import OPTIONS, describe
from compmap_lib.reading import layout
from compmap_lib.reading.cells import Cell
from compmap_lib.reading.grid import Grid, cell_range, decode, is_workbook, read_bytes, read_grids
from compmap_lib.reading.options import ReadOptions
from compmap_lib.reading.tables import begins_with_names, holds_catalogue
from compmap_lib.reading.titles import speed_in
from compmap_lib.reading.vendor import blocks, catalogue, energyplus, libraries
from compmap_lib.reading.vendor.listing import Listing
from compmap_lib.reading.vendor.rating import read_rating
from compmap_lib.surfaces.vendor import VendorSurface

_MAX_ROWS = 100_000

_RATING_SHEET = re.compile(r"(?i)rating|rated|operating")  # the name of a sheet that holds the rating alone


def read_map(
    path: str | Path | Sequence[str | Path],
    refrigerant: Any = None,
    units: Mapping[str, str] | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    superheat: str | float | None = None,
    subcooling: str | float | None = None,
    decimal: str | None = None,
    compressor: str | None = None,
    order: str | None = None,
    envelope: Any = None,
    check: bool = True,
    return_gas: str | float | None = None,
    liquid: str | float | None = None,
    settings: str | Path | None = None,
    cells: str | None = None,
    file_speeds: str | None = None,
) -> Map:
    """Open a saved map, a vendor's coefficients or a catalogue's grid.

    The options settle what a vendor's file omits. A saved map needs none.

    Parameters
    ----------
    path : str, Path or list of them
        Several vendor files with one speed each make one map.
    refrigerant : str or dict, optional
    units : dict, optional
        As {"temperature": "F", "mass_flow": "lb/h"}.
    columns : dict, optional
        What unlabelled curves are, as {"1": "mass_flow"}.
    sheet, cells, decimal, settings : optional
        As for `read_tests`.
    superheat, subcooling : float or str, optional
        The rating: in K, or with a unit, as "20 F".
    return_gas, liquid : float or str, optional
        The rating as temperatures: in °C, or with a unit.
    compressor : str, optional
        One of several in the file; see `list_compressors`.
    order : {"ahri540", "energyplus"}, optional
        The order of the ten terms.
    envelope : table, optional
        The corners of the range in which the map holds, as `t_evap_C` and `t_cond_C`.
    check : bool
        False opens a map that does not behave like a compressor.
    file_speeds : str, optional
        One speed for each of the files, in their order, where they state none: "35 Hz; 55 Hz".

    Returns
    -------
    Map
        It predicts, plots, saves and exports. A vendor's map has no tests behind it, and so no intervals.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> _ = cm.fit(cm.load_example(), model="ahri540").export("catalogue.csv", to="ahri540")
    >>> vendor = cm.read_map("catalogue.csv")
    >>> round(vendor.at(t_evap_C=5, t_cond_C=45)["power_W"])
    1687
    """
    options = ReadOptions.from_arguments(locals())
    opened = open_map([path] if isinstance(path, str | Path) else list(path), options)
    options.require_all_used()
    return opened


def open_map(paths: Sequence[str | Path], options: ReadOptions) -> Map:
    maps = [_open(path, options, stem=len(paths) == 1) for path in paths]
    if options.file_speeds:
        speeds = [parse_amount(each.strip(), "speed") for each in options.file_speeds.split(";")]
        if len(speeds) != len(maps):
            raise InputError(f"{option('file_speeds')} takes {len(maps)} speeds, one a file, with ; between.")
        maps = [_at_speed(each, speed) for each, speed in zip(maps, speeds, strict=True)]
    return maps[0] if len(maps) == 1 else _combined(maps)


def _at_speed(opened: Map, speed: float) -> Map:
    vendor, scope = copy(opened.surface), opened.scope
    if not isinstance(vendor, VendorSurface) or "speed_rpm" in scope.ranges:
        raise InputError(f"{opened.name} has a speed of its own, or is no vendor's. Leave out {option('file_speeds')}.")
    rated, ranges = scope.rated | {"speed_rpm": speed}, scope.ranges | {"speed_rpm": (speed, speed)}
    vendor.scope = replace(scope, rated=rated, ranges=ranges)
    return Map(vendor)


def _combined(maps: list[Map]) -> Map:
    vendors = [each.surface for each in maps if isinstance(each.surface, VendorSurface)]
    if not maps or len(vendors) < len(maps):
        raise InputError("Give one map, or several vendor files with one speed each.")
    return Map(across_speeds(vendors))


def open_base(path: str | Path, options: ReadOptions) -> Map:
    """A base map. Of the tests' options it shares only the rating, for where it states none."""
    rating = {option: getattr(options, option) for option in OPTIONS}
    try:
        return open_map([path], ReadOptions(**rating, warn_unused=False))
    except InputError as error:
        advice = for_caller(
            "If it needs options, open it with cm.read_map, save it, and give the saved map.",
            "If it needs options, give them to `compmap export FILE --to json -o base.json`; then give base.json.",
        )
        cause = f"{error.problem} {error.advice}" if isinstance(error, Unsettled) else str(error)
        raise InputError(f"The base, {cause}\n{advice}") from None


def _first_row(options: ReadOptions) -> int:
    return cell_range(options.cells)[0].start if options.cells else 0


def holds_map(path: str | Path, options: ReadOptions) -> bool:
    """Whether a file is a map rather than a table of tests."""
    content = read_bytes(path)
    try:
        text = "" if is_workbook(content) else decode(content)
        if _is_json(text) or energyplus.is_idf(text):
            return True
        grids = read_grids(content, options.sheet, _MAX_ROWS, options.cells)
        grids = [replace(grid, rows=grid.rows[: 300 + _first_row(options)]) for grid in grids]
        with_conditions = [grid for grid in grids if layout.has_conditions(grid, options)]
    except InputError:
        return False  # the table reader reports it
    others = [grid for grid in grids if not any(grid is each for each in with_conditions)]
    if any(map(blocks.is_numbered, others)) or any(libraries.from_rows(grid, options.decimal) for grid in grids):
        return True
    if options.cells and begins_with_names(grids, options):
        return False
    if holds_catalogue(grids, options):
        return True
    return not with_conditions and any(blocks.find_series(grid, options.decimal)[0] for grid in others)


def list_compressors(path: str | Path, search: str = "") -> pd.DataFrame:
    """List the compressors in a vendor's file.

    Parameters
    ----------
    path : str or Path
    search : str
        Words that a name must all hold.

    Returns
    -------
    DataFrame
        `name`, which `read_map` takes as `compressor`; `refrigerant`; `rating`; the range, as `t_evap_C_low`,
        `t_evap_C_high`, `t_cond_C_low` and `t_cond_C_high`; and `problem`, which says why one cannot be opened.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> _ = cm.fit(cm.load_example(), model="ahri540", name="ZP21").export("library.idf", to="energyplus")
    >>> cm.list_compressors("library.idf")[["name", "refrigerant"]]
       name refrigerant
    0  ZP21       R410A
    """
    content = read_bytes(path)
    try:
        listings = _listings(content, ReadOptions(), Path(path).stem)
    except InputError as error:
        raise about(Path(path).name, error, plain_way(for_map=True)) from None
    rows = []
    for each in (each for each in listings if all(squash(word) in squash(each.name) for word in search.split())):
        fluid, nothing = each.refrigerant or each.refrigerant_hint or ("R744" if each.above else ""), (np.nan, np.nan)
        limits = [*each.limits.get("t_evap_C", nothing), *each.limits.get("t_cond_C", nothing)]
        rows.append((each.name, fluid and canonical_name(fluid), describe(each.rated), *limits, each.problem))
    ends = [f"{column}_{end}" for column in DEW_POINTS for end in ("low", "high")]
    return pd.DataFrame(rows, columns=["name", "refrigerant", "rating", *ends, "problem"])


def _is_json(text: str) -> bool:
    return bool(re.match(r"\s*(?:\[\s*)?\{", text))


def _named_lists(text: str, name: str) -> list[Listing]:
    """Empty for any other JSON, such as a saved map, whole or not."""
    if re.search(r'"(?:format_version|written_by)"', text):
        return []
    try:
        return libraries.from_json(json.loads(text), name)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"This is not whole JSON ({error}). Mend it there, or save it again.") from None


def _open(path: str | Path, options: ReadOptions, stem: bool) -> Map:
    content, is_saved = read_bytes(path), False
    try:
        text = "" if is_workbook(content) else decode(content)
        if is_saved := _is_json(text) and not _named_lists(text, ""):
            return _saved(text, options)
        found = _listings(content, options, Path(path).stem if stem else "compressor")
        if options.compressor is None and len(found) > 1 and all(map(_is_named_by_speed, found)):
            return _combined([examined(replace(each, name=Path(path).stem), options) for each in found])
        if options.compressor is None and (name := _one_name_at_several_speeds(found)):
            return _combined([examined(replace(each, name=name), options) for each in found])
        of_fluid = [each for each in found if each.refrigerant and _is_for(each.refrigerant, options.refrigerant)]
        return examined(_choose(found if options.compressor else of_fluid or found, options.compressor), options)
    except InputError as error:
        raise about(Path(path).name, error, "" if is_saved else plain_way(for_map=True)) from None


def _is_for(own: str, wanted: Any) -> bool:
    return bool(wanted) and canonical_name(own) == canonical_name(wanted)


def _one_name_at_several_speeds(found: list[Listing]) -> str:
    """That name, if the listings are namesakes that differ in their speed, as in an export for EnergyPlus."""
    names = {each.name.rpartition(" #")[0] for each in found}
    speeds = {each.rated.get("speed_rpm") or next((series.speed for series in each.series), None) for each in found}
    return names.pop() if len(names) == 1 and len(speeds - {None}) == len(found) > 1 else ""


def _is_named_by_speed(found: Listing) -> bool:
    """As a sheet called '50 Hz' is, whose workbook is then about one compressor."""
    return bool(speed_in([[found.name]]) and re.fullmatch(r"\D{0,12}[\d.,]+\D{1,6}", found.name))


def _saved(text: str, options: ReadOptions) -> Map:
    saved = from_json(text)
    if options.refrigerant and saved.scope.refrigerant not in (None, canonical_name(options.refrigerant)):
        raise InputError(
            f"The map is for {saved.scope.refrigerant}. Leave out {option('refrigerant')}, or use for_refrigerant."
        )
    if options.warn_unused and options.rating():
        warn("A saved map has its own rating, so the stated one is not used. Put it in the conditions instead.")
    return saved


def _listings(content: bytes, options: ReadOptions, name: str) -> list[Listing]:
    """All the compressors of a vendor's file. Namesakes are numbered."""
    text = "" if is_workbook(content) else decode(content)
    if _is_json(text):
        if not (listings := _named_lists(text, name)):
            raise InputError(f"It is a saved map, of {from_json(text).name} alone.")
    elif energyplus.is_idf(text):
        listings = energyplus.from_idf(text)
    else:
        listings = _from_grids(read_grids(content, options.sheet, _MAX_ROWS, options.cells), options, name)
    if not listings:
        raise InputError(
            "There is no block of 10 or 30 coefficients in it, and no catalogue grid. If it is tests, fit it first."
        )
    counts, seen = Counter(each.name for each in listings), Counter[str]()
    for each in (each for each in listings if counts[each.name] > 1):
        seen[each.name] += 1
        each.name = f"{each.name} #{seen[each.name]}"
    return listings


def _from_grids(grids: list[Grid], options: ReadOptions, name: str) -> list[Listing]:
    listings = [each for grid in grids for each in energyplus.from_curve_table(grid, options.decimal)]
    listings = listings or [each for grid in grids for each in libraries.from_rows(grid, options.decimal)]
    if listings:
        return listings
    numbered = [grid for grid in grids if blocks.is_numbered(grid)]
    without_tests = [grid for grid in grids if not layout.names_tests(grid, options)]
    if not numbered and (printed := catalogue.read_catalogue(without_tests, options.decimal, name)):
        read_rating([row for grid in without_tests for row in catalogue.captions(grid)], printed)
        return [printed]
    grids = [grid for grid in grids if blocks.is_numbered(grid) or not layout.has_conditions(grid, options)]
    for grid in numbered or grids:
        series, speed_unit = blocks.find_series(grid, options.decimal)
        if series:
            listings.append(Listing(grid.sheet if len(numbered or grids) > 1 else name, series, speed_unit=speed_unit))
            title: list[Cell] = [grid.sheet] if speed_in([[grid.sheet]]) else []
            read_rating([title, *grid.rows], listings[-1])
    if len(listings) == 1:
        rating_sheets = [grid for grid in grids if _RATING_SHEET.search(grid.sheet) and grid not in numbered]
        read_rating([row for grid in rating_sheets for row in grid.rows], listings[0])
    return listings


def _choose(listings: list[Listing], wanted: str | None) -> Listing:
    exact = [each for each in listings if each.name == wanted] or [
        each for each in listings if squash(each.name) == squash(wanted or "")
    ]
    matches = exact if wanted and exact else [each for each in listings if squash(wanted or "") in squash(each.name)]
    if not matches and (numbered := re.fullmatch(r"(.*?) ?#([1-9]\d*)", wanted or "")):  # the n-th of that name
        matches = [each for each in listings if each.name.startswith(numbered[1])][int(numbered[2]) - 1 :][:1]
    if len(matches) != 1:
        names = listing((each.name for each in matches or listings), most=20)
        raise InputError(
            f"Choose one of its compressors with {option('compressor', 'NAME')}: {names}. "
            f"{for_caller('cm.list_compressors', '`compmap list`')} shows all."
        )
    return matches[0]


def examined(found: Listing, options: ReadOptions) -> Map:
    """The map, if it behaves like a compressor."""
    vendor = vendor_surface(found, options)
    if found.unused:
        warn(f"These keys are not understood, and are not used: {listing(map(repr, found.unused))}.")
    faults, cautions = examine(vendor)
    if faults and options.check:
        raise InputError(
            f"As read, this is no compressor: {'; '.join(faults)}. {hints.advice(found, options)} To open it "
            f"regardless, add {option('check', False)}."
        )
    for each in faults + cautions:
        warn(f"In the map of {vendor.name}, {each}.")
    return Map(vendor)
