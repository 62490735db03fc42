"""From the bytes of a CSV, TSV or workbook to grids of cells. Every other reader builds on this."""

import codecs
import csv
import io
import re
from dataclasses import dataclass, replace
from pathlib import Path

from compmap_lib.glossary.errors import InputError, warn
from compmap_lib.glossary.files import note_use, unreadable
from compmap_lib.glossary.header_words import CHINESE
from compmap_lib.glossary.options import option
from compmap_lib.reading.cells import Cell, looks_numeric, text_of
from compmap_lib.reading.size import too_many_rows
from compmap_lib.reading.workbooks import column_number, read_sheets

MAX_BYTES = 200 * 1024**2
HEADER_ROOM = 1000  # lines allowed around the data, for titles and notes
_UNIT_AT_END = re.compile(r"(?<=\d) ?[°A-Za-z][°A-Za-z/]{0,6}$")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass(frozen=True)
class Grid:
    rows: list[list[Cell]]  # rows[0] is row 1 of the file
    separator: str = ""  # empty for a workbook
    sheet: str = ""
    skipped: int = 0  # the lines left out after the header, in a later part of a long file
    speed_rpm: float | None = None  # that which its titles or its sheet's name state


def read_bytes(path: str | Path) -> bytes:
    if not isinstance(path, str | Path):
        raise InputError(f"Expected the name of a file, not a {type(path).__name__}.")
    try:
        with Path(path).open("rb") as file:
            size = Path(path).stat().st_size
            content = b"" if size > MAX_BYTES else file.read(MAX_BYTES + 1)
    except OSError as error:
        raise unreadable(path, error) from None
    note_use(path)
    if max(size, len(content)) > MAX_BYTES:  # a pipe states no size
        raise InputError(
            f"{path} is larger than {MAX_BYTES // 1024**2} MB. Split it, or keep only the columns you need."
        )
    if not content.strip():
        raise InputError(f"{path} is empty. Check that it was saved.")
    return content


def decode(content: bytes) -> str:
    """Text in whatever encoding it marks or betrays. Numbers read the same in every Windows code page."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    if encoding is None and content[:400].count(0) > len(content[:400]) / 4:
        encoding = "utf-16-le" if content[1:400:2].count(0) > content[:400:2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding not in (None, "utf-8-sig"):
            raise InputError(f"The file is damaged {encoding} text. Save it again as CSV or xlsx.") from None
        text = _in_a_code_page(content.removeprefix(codecs.BOM_UTF8))
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if "\0" in text:
        raise InputError("The file is neither text nor a workbook. Save it as CSV or xlsx.")
    return re.sub("\r\r?\n?", "\n", text) if "\r" in text else text


def _in_a_code_page(content: bytes) -> str:
    """Chinese where that makes known words or units of it, and otherwise Western."""
    for encoding in ("gb18030", "cp950"):
        if re.search("|".join([*CHINESE, "°[CF]", "℃"]), content[:100_000].decode(encoding, errors="replace")):
            return content.decode(encoding, errors="replace")
    text = content.decode("cp1252", errors="replace")
    if re.search(r"[^\x00-\x7f]{3}", text):  # Western text seldom has three such letters in a row
        warn("The file's text is in an unmarked code page, so names may look garbled. Save it as UTF-8.")
    return text


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_grids(content: bytes, sheet: str | int | None, max_rows: int, cells: str | None = None) -> list[Grid]:
    """One grid for a text file, and one for each visible sheet of a workbook (or the chosen one).

    cells: a range such as B7:H30. The rows above it are left empty, so that the others keep their numbers.
    """
    if is_workbook(content):
        grids = [Grid(rows, sheet=name) for name, rows in read_sheets(content, sheet, MAX_BYTES).items()]
    else:
        grids = [_split(_unwrapped(decode(content)), max_rows)]
    if cells is None:
        return grids
    rows, columns = cell_range(cells)
    grids = [grid for grid in grids if any(any(map(text_of, row[columns])) for row in grid.rows[rows])]
    if not grids:
        raise InputError(f"The cells {cells} are empty. Check the range, and in a workbook {option('sheet')}.")
    return [replace(grid, rows=[[]] * rows.start + [row[columns] for row in grid.rows[rows]]) for grid in grids]


def cell_range(cells: str) -> tuple[slice, slice]:
    """The rows and the columns of 'B7:H30', or of 'B7:H', which runs to the end."""
    if match := re.fullmatch(r"([A-Z]{1,3})([1-9]\d*):([A-Z]{1,3})(\d*)", re.sub(r"[$\s]", "", str(cells)).upper()):
        top, bottom = int(match[2]), int(match[4]) if match[4] else None
        left, right = column_number(match[1]), column_number(match[3])
        if left <= right and (bottom is None or top <= bottom):
            return slice(top - 1, bottom), slice(left - 1, right)
    raise InputError(f"A range runs from its top left cell to its bottom right, as B7:H30 does; {cells!r} does not.")


def _parse(text: str, separator: str) -> list[list[Cell]]:
    def reader(lines: object, strict: bool) -> list[list[Cell]]:
        return list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict))  # type: ignore[arg-type]

    try:
        rows = reader(io.StringIO(text), strict=True)
        spans_lines = len(rows) < text.count("\n")
        if not (spans_lines and any("\n" in str(c) and str(c).count(separator) > 2 for row in rows for c in row)):
            return rows
    except csv.Error:
        pass
    try:  # a stray quote must not swallow the rows after it
        return [reader([line], strict=False)[0] for line in text.removesuffix("\n").split("\n")]
    except csv.Error:
        raise InputError("The file has a cell too long for a table. Save it as CSV or xlsx.") from None


def _split(text: str, max_rows: int) -> Grid:
    if text.count("\n") > max_rows + HEADER_ROOM and len(re.findall(r"\d[^\n]*", text)) > max_rows + HEADER_ROOM:
        raise too_many_rows(max_rows)
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        return Grid([[], *_parse(text[declared.end() :], declared[1])], declared[1])
    sample = "\n".join(text[:200_000].split("\n")[:400])

    def found(separator: str) -> tuple[int, int]:
        """How many numbers it sets apart, and how many lines it splits."""
        rows = [row for row in _parse(sample, separator) if len(row) > 1]
        return sum(looks_numeric(_UNIT_AT_END.sub("", str(cell))) for row in rows for cell in row), len(rows)

    # On a tie the earlier wins, since a comma may also be the decimal mark.
    separator = max("\t;|,", key=found)
    if not found(separator)[0] and found(" ")[0] > found(" ")[1] > found(separator)[1]:
        return Grid(_parse(re.sub(r"(?m)^ +| +$", "", text), " "), " ")
    return Grid(_parse(text, separator), separator)


def _unwrapped(text: str) -> str:
    """Mend a semicolon file that a spreadsheet took for comma-separated, and saved with quotes or padding."""
    lines = [line for line in text[:200_000].split("\n")[:400] if line.count(";") >= 2]
    quoted = [line for line in lines if re.fullmatch(r'"(?:[^"]|"")*",*', line)]
    if len(lines) < 2 or not (
        2 * len(quoted) > len(lines) or 2 * sum(line.endswith(",") for line in lines) > len(lines)
    ):
        return text
    return "\n".join(",".join(map(str, row)).rstrip(",") for row in _parse(text, ","))
