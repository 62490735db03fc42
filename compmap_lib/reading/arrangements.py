"""Tables that are not one row of names above rows of numbers, rearranged so that they are."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import zip_longest

from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.headers import parse_header
from compmap_lib.reading import layout, proposal
from compmap_lib.reading.cells import Cell, looks_numeric, text_of
from compmap_lib.reading.grid import Grid
from compmap_lib.reading.options import ReadOptions

Arrangement = Callable[[Grid], Grid]
_MOST_TURNED = 300  # quantities


def _as_it_is(grid: Grid) -> Grid:
    return grid


def _stacked(grid: Grid, depth: int) -> Grid:
    """Names that run over several rows, joined. A name in the top row holds up to the next, as a merged cell's does."""
    last = layout.likeliest_header(grid)
    if last is None or last + 1 < depth:
        return grid
    first = last + 1 - depth
    names: list[Cell] = []
    group = ""
    for cells in zip_longest(*grid.rows[first : last + 1], fillvalue=""):
        top, *below = map(text_of, cells)
        group = top or group
        names.append(" ".join(filter(None, [group, *below])) if top or any(below) else "")
    return replace(grid, rows=[*grid.rows[:first], *[[]] * (depth - 1), names, *grid.rows[last + 1 :]])


def turned(grid: Grid) -> Grid:
    """One column for each test, as one row for each."""
    rows = grid.rows if len(grid.rows) <= _MOST_TURNED else []
    return replace(grid, rows=[list(cells) for cells in zip_longest(*rows, fillvalue="")])


def _listed(grid: Grid) -> Grid:
    """One test, as a selection program prints it: on each line a name, then its value and perhaps its unit."""
    lines = [[text for text in map(text_of, row) if text] for row in grid.rows[:_MOST_TURNED]]
    lines = [line for line in lines if len(line) == 2 or (len(line) == 3 and not looks_numeric(line[2]))]
    values = {line[0].removesuffix(" (in condenser)"): " ".join(line[1:]) for line in lines}
    if "dew" not in values.get("Reference temperature", "dew").lower():  # then its temperatures are no dew points
        return replace(grid, rows=[])
    known = [name for name in values if (header := parse_header(name)).column or header.possible]
    named = {name: values[name] for name in known if values[name] != "100%"}  # all of the superheat is useful anyway
    return replace(grid, rows=[[*named], [*named.values()]])


def has_tests_in_columns(grid: Grid, options: ReadOptions) -> bool:
    """Whether rows of numbers are named as both pressures and an output. A catalogue has no row for each pressure."""
    rows = [row for row in grid.rows if sum(map(looks_numeric, row)) > 2]
    return not options.cells and layout.names_tests(turned(replace(grid, rows=rows)), options)


def _gives_both_sides(grid: Grid, options: ReadOptions) -> bool:
    if (header := layout.find_header(grid, options)) is None:
        return False
    try:
        fields = layout.find_fields(grid, header, replace(options, _used=set()), [])[0]
    except InputError:
        return False  # it names one quantity twice, as a row of groups does
    return not proposal.missing(fields, "tests")


def arrangement_of(grids: list[Grid], options: ReadOptions) -> Arrangement:
    """The first under which some sheet gives both pressures."""
    if options.cells:
        return _as_it_is
    for arrange in (_as_it_is, partial(_stacked, depth=2), partial(_stacked, depth=3)):
        if any(_gives_both_sides(arrange(grid), options) for grid in grids):
            return arrange
    for arrange in (_listed, turned):
        if any(layout.names_tests(arrange(grid), options) for grid in grids):
            return arrange
    return _as_it_is
