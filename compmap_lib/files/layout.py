"""Find a table in a grid: its header, its units row, its data rows, and the meaning of each column."""

import re
import shlex
from dataclasses import dataclass, replace

from compmap_lib.columns import COLUMNS, LATER_COLUMNS, NUMERIC, PRESSURE_OF, UNCERTAINTY_PREFIXES, ways_to_state
from compmap_lib.errors import InputError, listing
from compmap_lib.files.cells import Cell, is_missing, looks_numeric, text_of
from compmap_lib.files.grid import HEADER_ROOM, Grid
from compmap_lib.files.options import ReadOptions
from compmap_lib.headers import AMBIGUOUS, fitting, parse_header, tidy_name
from compmap_lib.units import Unit, find_unit, squash, symbols

CONDITIONS = {column for dew_point in PRESSURE_OF for column in ways_to_state(dew_point)}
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
    told: bool = False  # whether the user gave its meaning

    @property
    def dispensable(self) -> bool:
        return self.column in LATER_COLUMNS and not self.told

    @property
    def quantity(self) -> str:
        return COLUMNS[self.column].quantity if self.column else "text"

    @property
    def unit(self) -> Unit | None:
        return find_unit(self.unit_text, self.quantity) if self.column in NUMERIC else None

    def option(self, name: str, value: str) -> str:
        return f"--{name} {shlex.quote(f'{self.header}={value}')}"


def _cell(row: list[Cell], position: int) -> str:
    return text_of(row[position]) if position < len(row) else ""


def _field(position: int, text: str, unit_cell: str, options: ReadOptions) -> Field:
    prefix = next((p for p in UNCERTAINTY_PREFIXES if re.match(rf"(?i){p[:-1]}[ _]", text)), "")
    header = parse_header(text[len(prefix) :])
    column, possible = header.column, header.possible
    if (meaning := options.lookup("columns", text, prefix + header.name, f"{position + 1}")) is not None:
        column, possible = tidy_name(meaning), ()
    if not column and not possible:
        return Field(position, text, None, told=meaning is not None)
    names = [prefix + name for name in (header.name, *([COLUMNS[column].short, column] if column else []))]
    stated = header.unit or unit_cell.strip("-–")
    both = (
        {find_unit(each, COLUMNS[column].quantity) for each in (header.unit, unit_cell)} if column in NUMERIC else set()
    )
    if len(both - {None}) > 1:  # the header and the units row disagree, so the user must say
        stated = f"{header.unit} or {unit_cell}"
    unit = options.lookup("units", text, *names) or stated
    if column in NUMERIC and (not unit or squash(unit) == "psi"):
        unit = options.lookup("units", COLUMNS[column].quantity) or unit
    if not column and len(fits := fitting(unit, possible)) == 1:
        column, possible = fits[0], ()
    return Field(position, text, column, unit, prefix, possible, stated, meaning is not None)


def _known(row: list[Cell], options: ReadOptions) -> list[Field]:
    fields = [
        _field(i, text_of(cell), "", options) for i, cell in enumerate(row[:2000]) if not looks_numeric(cell) and cell
    ]
    return [field for field in fields if field.column or field.possible]


def find_header(grid: Grid, options: ReadOptions) -> int | None:
    """The first row that names the most known columns and holds no numbers in them."""
    trial = replace(options, _used=set())
    texts = [[] if sum(map(looks_numeric, row)) > len(row) / 2 else row for row in grid.rows[:HEADER_ROOM]]
    counts = [len({field.column or field.possible[0] for field in _known(row, trial)}) for row in texts]
    return counts.index(max(counts)) if counts and max(counts) >= 2 else None


def has_conditions(grid: Grid, options: ReadOptions) -> bool:
    header = find_header(grid, options)
    fields = [] if header is None else _known(grid.rows[header], replace(options, _used=set()))
    return any({field.column, *field.possible} & CONDITIONS for field in fields)


def _is_units_row(row: list[Cell], fields: list[Field]) -> bool:
    cells = [(_cell(row, field.position), (field.column,) if field.column else field.possible) for field in fields]
    return any(cell and fitting(cell, columns) for cell, columns in cells) and not any(
        looks_numeric(cell) for cell, _ in cells
    )


def find_fields(grid: Grid, header: int, options: ReadOptions, notes: list[str]) -> tuple[list[Field], int]:
    """Every column's meaning and unit, and the first row after the header and its units."""
    names, known = grid.rows[header], _known(grid.rows[header], options)
    below = next((i for i in range(header + 1, len(grid.rows)) if any(map(text_of, grid.rows[i]))), header)
    units_at = next((i for i in (below, header - 1) if 0 <= i != header and _is_units_row(grid.rows[i], known)), None)
    units = [] if units_at is None else grid.rows[units_at]
    fields = [_field(i, text_of(name), _cell(units, i), options) for i, name in enumerate(names)]
    fields = [_settle(field, fields, notes) for field in fields]
    seen: dict[str, Field] = {}
    for field in (field for field in fields if field.column):
        first = seen.setdefault(f"{field.prefix}{field.column}", field)
        if first is not field and field.dispensable:
            notes.append(f"Column {field.header!r} is not used, since {first.header!r} gives the same quantity.")
            fields[field.position] = replace(field, column=None, told=True)
        elif first is not field:
            raise InputError(
                f"Columns {first.header!r} and {field.header!r} both give the {COLUMNS[field.column or ''].label}. "
                f"Drop one, as in --column {field.position + 1}=ignore."
            )
    _require_units(fields)
    for field in (field for field in fields if field.unit and squash(field.stated_unit) != "psi"):
        if find_unit(field.stated_unit, field.quantity) not in (None, field.unit):
            notes.append(
                f"Column {field.header!r} says {field.stated_unit}, but is read as {field.unit_text}, as told."
            )
    return fields, max(header, units_at or 0) + 1


def _settle(field: Field, fields: list[Field], notes: list[str]) -> Field:
    """A header with two meanings takes the one that no other column has, or else the user must choose."""
    if field.possible in AMBIGUOUS.values():
        free = [column for column in field.possible if column not in {other.column for other in fields}]
        if len(free) != 1:
            choices = " or ".join(
                f"the {COLUMNS[c].label} ({field.option('column', COLUMNS[c].short)})" for c in field.possible
            )
            raise InputError(f"Column {field.header!r} could be {choices}. Say which.")
        notes.append(
            f"Column {field.header!r} is taken as the {COLUMNS[free[0]].label}, as another column has its "
            "other meaning."
        )
        return replace(field, column=free[0], possible=())
    if field.possible and not set(field.possible) & {other.column for other in fields}:
        meaning = COLUMNS[field.possible[0]].label
        notes.append(
            f"Column {field.header!r} is not used. If it is the {meaning}, give its unit: "
            f"{field.option('unit', 'UNIT')}."
        )
    return field


def _require_units(fields: list[Field]) -> None:
    lacking = [field for field in fields if field.column in NUMERIC and not (field.unit or field.dispensable)]
    if lacking:
        named = ", ".join(f"{f.header!r}" + (f" (it says {f.unit_text!r})" if f.unit_text else "") for f in lacking)
        choices = "; ".join(f"{q}: {', '.join(symbols(q))}" for q in dict.fromkeys(f.quantity for f in lacking))
        raise InputError(
            f"No known unit is stated for {named}. Put it in the header, or add\n  "
            f"{' '.join(field.option('unit', 'UNIT') for field in lacking)}\n"
            f"(in Python, units={{{lacking[0].header!r}: 'UNIT'}}) where UNIT is one of these. {choices}."
        )


def find_rows(grid: Grid, header: int, start: int, fields: list[Field], notes: list[str]) -> list[int]:
    """The data rows. Whatever else stands among or under them is named in the notes."""
    numeric = [field.position for field in fields if field.column in NUMERIC]
    labels = [field.position for field in fields if field.column not in NUMERIC][:1]
    width = max(field.position for field in fields if field.header) + 1
    rows, skipped = [], []
    for index in range(start, len(grid.rows)):
        row = grid.rows[index]
        first = row[0] if row else ""
        if (
            isinstance(first, str)
            and (first.lstrip().startswith("#") or _SUMMARY.fullmatch(first.strip()))
            and not _labelled(row, labels)
        ):
            skipped.append(index)
        elif any(looks_numeric(row[i]) for i in numeric if i < len(row)) and not _is_note(row, numeric):
            rows.append(index)
            if len(row) > width and grid.separator and any(map(text_of, row[width:])):
                raise InputError(
                    f"Row {index + 1} has more cells than the header has names, so its values may have slipped. "
                    f"Look for a stray {grid.separator!r}, or name the extra column."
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
        notes.append(f"Rows {listing(index + 1 for index in skipped)} are not data and were left out ({first_text!r}).")
    return rows


def _labelled(row: list[Cell], labels: list[int]) -> bool:
    """Whether a leading '#1' is a test's label, or '#DIV/0!' a bad cell, rather than a comment."""
    return bool(re.fullmatch(r"#\d+" if labels == [0] else r"#[A-Z/0]+[!?]?", text_of(row[0])))


def _is_note(row: list[Cell], numeric: list[int]) -> bool:
    """A label and one value, such as 'Barometer, 101.3'."""
    return len(numeric) > 2 and not looks_numeric(row[0]) and not is_missing(row[0]) and not any(map(text_of, row[2:]))
