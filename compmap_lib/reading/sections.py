"""The tables in a grid: one, or several below each other, each with its own header, units or speed."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from compmap_lib.glossary.errors import warn
from compmap_lib.glossary.headers import parse_header
from compmap_lib.reading import layout, titles
from compmap_lib.reading.cells import Cell, are_plain_numbers, looks_numeric, text_of
from compmap_lib.reading.grid import Grid
from compmap_lib.reading.options import ReadOptions

_SHARED_ROWS = 0.9  # the share of their rows that blocks of channels have in common, if they are on one clock


class Section(NamedTuple):
    """One table, in a grid from which the others are blanked, so that its rows keep their numbers."""

    grid: Grid
    header: int


class _Block(NamedTuple):
    """By their places in the grid."""

    top: int  # its first title
    header: int  # perhaps an earlier block's
    units: int | None
    start: int  # its first row of numbers
    stop: int


def sections_of(grid: Grid, header: int, options: ReadOptions) -> list[Section]:
    """header: the row that names the most columns."""
    blocks = _blocks(grid, header, options)
    if len(blocks) < 2:
        return [Section(grid, header)]
    if joined := _side_by_side(grid, blocks):
        return [joined]
    return [_alone(grid, block) for block in blocks]


def _has_numbers(row: list[Cell]) -> bool:
    return sum(map(looks_numeric, map(layout.bare_number, row))) >= 2


def _rows_without_numbers(grid: Grid, header: int) -> list[int]:
    """One column tells which rows are worth a closer look, which keeps a long file quick."""
    rows = grid.rows
    first = next((i for i in range(header + 1, len(rows)) if _has_numbers(rows[i])), len(rows))
    probe = next((i for i, cell in enumerate(rows[first]) if looks_numeric(cell)), 0) if first < len(rows) else 0
    cells = [row[probe] if probe < len(row) else "" for row in rows[first:]]
    doubtful = [] if are_plain_numbers(cells) else [i for i, c in enumerate(cells, first) if not looks_numeric(c)]
    return [i for i in (*range(first), *doubtful) if not _has_numbers(rows[i]) or _is_caption(rows[i])]


def _is_caption(row: list[Cell]) -> bool:
    """As 'Speed, 2400, rpm, Ambient, 35, C' is: it states a speed, and has more words than numbers."""
    return 2 * sum(map(looks_numeric, row)) < sum(bool(text_of(cell)) for cell in row) and bool(titles.speed_in([row]))


def _names(row: list[Cell]) -> list[str]:
    return [parse_header(text_of(cell)).name for cell in row]


def _is_header(row: list[Cell], best: list[Cell], options: ReadOptions) -> bool:
    """It names known columns, or it begins as the main header does, as with the clock of a log."""
    names = list(filter(None, _names(row)))
    if len(names) < 2 or any(map(looks_numeric, row)):
        return False
    return names[0] == next(filter(None, _names(best)), "") or layout.count_known(row, options) >= 2


def _gaps(grid: Grid, header: int) -> list[list[int]]:
    """The runs of rows that are not data, and have data below them."""
    gaps: list[list[int]] = []
    for index in _rows_without_numbers(grid, header):
        if gaps and gaps[-1][-1] == index - 1:
            gaps[-1].append(index)
        else:
            gaps.append([index])
    return [gap for gap in gaps if gap[-1] + 1 < len(grid.rows)]


def _blocks(grid: Grid, header: int, options: ReadOptions) -> list[_Block]:
    """A new one begins where the text between two runs of numbers changes the header, the units or the speed."""
    rows, blocks, speed = grid.rows, list[_Block](), None

    def head(*places: int | None) -> list[list[Cell]]:
        return [rows[i] for i in places if i is not None]

    for gap in _gaps(grid, header):
        headers = [header] if header in gap else [i for i in gap if _is_header(rows[i], rows[header], options)]
        units = next((i for i in gap[::-1] if i not in headers[-1:] and layout.is_units_row(rows[i], [])), None)
        earlier_speed, speed = speed, titles.speed_in([rows[i] for i in gap]) or speed
        if not blocks:
            blocks += [_Block(0, own, units, gap[-1] + 1, len(rows)) for own in headers[-1:]]
            continue
        last = blocks[-1]
        own = headers[-1] if headers else last.header
        if units is None and rows[own] == rows[last.header]:
            units = last.units
        if head(own, units) != head(last.header, last.units) or speed != earlier_speed:
            # A row with a lone number stays with the table above, whose reader takes it or names it.
            stays = [i for i in gap if any(map(looks_numeric, rows[i])) and not titles.speed_in([rows[i]])]
            top = max((i + 1 for i in stays if i < min(headers, default=len(rows))), default=gap[0])
            blocks[-1] = last._replace(stop=top)
            blocks.append(_Block(gap[0], own, units, gap[-1] + 1, len(rows)))
    return blocks


def _alone(grid: Grid, block: _Block) -> Section:
    """Its titles, its header and its units stand right above its numbers."""
    rows = grid.rows
    above = [rows[i] for i in range(block.top, block.start) if i not in (block.header, block.units)]
    head = [rows[i] for i in (block.header, block.units) if i is not None]
    padding: list[list[Cell]] = [[]] * (block.start - len(above) - len(head))
    own = [*padding, *above, *head, *rows[block.start : block.stop]]
    return Section(replace(grid, rows=own), block.start - len(head))


def _by_clock(rows: list[list[Cell]], positions: list[int]) -> dict[tuple, int]:
    """Each row's place, by its cells in the shared columns and by how often those came before."""
    seen, places = Counter[tuple](), {}
    for place, row in enumerate(rows):
        if len(row) > max(positions):
            seen[stamp := tuple(row[i] for i in positions)] += 1
            places[stamp, seen[stamp]] = place
    return places


def _side_by_side(grid: Grid, blocks: list[_Block]) -> Section | None:
    """Blocks that give other columns for the same rows, as one table with the first one's rows."""
    names = [_names(grid.rows[block.header]) for block in blocks]
    shared = [name for name in names[0] if name and all(name in each for each in names)]
    own_names = Counter(name for each in names for name in set(each) - {*shared, ""})
    if not shared or max(own_names.values(), default=0) != 1 or any(set(each) <= {*shared, ""} for each in names):
        return None
    data = [grid.rows[block.start : block.stop] for block in blocks]
    clocks = [_by_clock(rows, [each.index(name) for name in shared]) for rows, each in zip(data, names, strict=True)]
    if any(len(clock.keys() & clocks[0].keys()) < _SHARED_ROWS * min(len(clock), len(clocks[0])) for clock in clocks):
        return None
    if lost := len(set().union(*clocks) - clocks[0].keys()):
        warn(f"The blocks are joined by {shared[0]!r}. {lost} rows that the first block lacks are left out.")
    header: list[Cell] = []
    units: list[Cell] = []
    joined: list[list[Cell]] = [[] for _ in data[0]]
    for number, block in enumerate(blocks):
        kept = [i for i, name in enumerate(names[number]) if name and (number == 0 or name not in shared)]
        header += _cells(grid.rows[block.header], kept)
        units += _cells([] if block.units is None else grid.rows[block.units], kept)
        for stamp, place in clocks[0].items():
            joined[place] += _cells(data[number][clocks[number][stamp]] if stamp in clocks[number] else [], kept)
    first = _alone(grid, blocks[0])
    above = first.grid.rows[: first.header]
    head = [header, units] if any(units) else [header]
    above = above[max(0, len(above) + len(head) - blocks[0].start) :]
    return Section(replace(grid, rows=[*above, *head, *joined]), len(above))


def _cells(row: list[Cell], positions: list[int]) -> list[Cell]:
    return [row[i] if i < len(row) else "" for i in positions]
