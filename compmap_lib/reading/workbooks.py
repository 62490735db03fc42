"""A workbook's sheets as rows of cells, with the values that a spreadsheet would show."""

import io
import re
import zipfile
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

from compmap_lib.glossary.errors import InputError, warn
from compmap_lib.reading.cells import Cell, Percentage

MAX_SHEET_CELLS = 50_000_000


def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1]))


def _refuse_oversized(content: bytes, most_bytes: int) -> None:
    """From the zip directory and each sheet's stated extent, before anything is unpacked."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > most_bytes:
            raise InputError(
                f"The workbook unpacks to more than {most_bytes // 1024**2} MB. Save the sheet alone, as CSV."
            )
        for name in (name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)):
            with archive.open(name) as file:
                extent = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', file.read(4000))
            width = column_number(extent[1].decode()) if extent else 0
            if extent and width * int(extent[2]) > MAX_SHEET_CELLS:
                raise InputError(
                    f"A sheet reaches to cell {extent[1].decode()}{int(extent[2])}. Delete its stray cells."
                )


def _plainly_zipped(content: bytes) -> io.BytesIO:
    """Without the entries' further fields, such as time stamps, some of which calamine refuses."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(plain := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, archive.read(name))
    return io.BytesIO(plain.getvalue())


def read_sheets(content: bytes, sheet: str | int | None, most_bytes: int) -> dict[str, list[list[Cell]]]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        if content.startswith(b"PK"):
            _refuse_oversized(content, most_bytes)
        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        except CalamineError:
            if not content.startswith(b"PK"):
                raise
            book = CalamineWorkbook.from_filelike(_plainly_zipped(content))
        names = [each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible]
        if sheet is not None:
            numbered = {str(number): name for number, name in enumerate(book.sheet_names, 1)}
            chosen = (numbered | {name.strip().lower(): name for name in book.sheet_names}).get(
                str(sheet).strip().lower()
            )
            if chosen is None:
                raise InputError(f"There is no sheet {sheet!r}. Choose from {', '.join(map(repr, book.sheet_names))}.")
            names = [chosen]
        tables = {name: _rows(book.get_sheet_by_name(name), name, content) for name in names}
    except (CalamineError, zipfile.BadZipFile, OSError, NotImplementedError) as error:
        raise InputError(
            f"The workbook cannot be opened ({error}). Save it again as xlsx, without a password."
        ) from None
    return tables


def _rows(sheet: Any, name: str, content: bytes) -> list[list[Cell]]:
    stored = sheet.to_python(skip_empty_area=False)
    rows: list[list[Cell]] = [[float(c) if type(c) in (int, float) else str(c) for c in row] for row in stored]
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive, suppress(KeyError, ElementTree.ParseError):
            _mend_from_markup(rows, archive, name)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:  # a merged heading must not run into the units below it
            if left < len(row) and any(isinstance(cell, float) for cell in row):
                row[left] = rows[top][left]
    return rows


def _mend_from_markup(rows: list[list[Cell]], archive: zipfile.ZipFile, name: str) -> None:
    """What the stored values do not tell: a percentage, and a formula that no spreadsheet has calculated."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    is_uncalculated = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
    styles = _percent_styles(archive)
    if not (is_uncalculated or styles):
        return
    markup = archive.read(_sheet_file(archive, book, name)).decode(errors="replace")
    if styles:
        for row, column in _places(rf'<c r="([A-Z]+)(\d+)" s="(?:{"|".join(styles)})"', markup, rows):
            if isinstance(value := rows[row][column], float):
                rows[row][column] = Percentage(value)
    if is_uncalculated and "<f" in markup:
        formulas = _places(r'<c r="([A-Z]+)(\d+)"[^>]*><f[ >]', markup, rows)
        # A column in which some formula has a value was calculated, so its zeros are true.
        calculated = {column for row, column in formulas if rows[row][column] not in (0, "")}
        if unknown := [(row, column) for row, column in formulas if column not in calculated]:
            for row, column in unknown:
                rows[row][column] = ""
            warn(
                f"{len(unknown)} formulas in sheet {name!r}, from row {unknown[0][0] + 1} on, were never calculated, "
                "and count as empty. Open the workbook in a spreadsheet, and save it."
            )


def _places(pattern: str, markup: str, rows: list[list[Cell]]) -> list[tuple[int, int]]:
    places = [(int(row) - 1, column_number(letters) - 1) for letters, row in re.findall(pattern, markup)]
    return [(row, column) for row, column in places if row < len(rows) and column < len(rows[row])]


def _percent_styles(archive: zipfile.ZipFile) -> list[str]:
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    # A per-cent sign in quotes or behind a backslash is only text, and does not scale the number.
    formats = {"9", "10", *(key for key, code in codes.items() if "%" in re.sub(r'"[^"]*"|\\.', "", code))}
    return [str(i) for i, each in enumerate(styles.iterfind("{*}cellXfs/{*}xf")) if each.get("numFmtId") in formats]


def _sheet_file(archive: zipfile.ZipFile, book: ElementTree.Element, name: str) -> str:
    sheet = {each.get("name"): each for each in book.iterfind("{*}sheets/{*}sheet")}[name]
    key = next((value for attribute, value in sheet.items() if attribute.endswith("}id")), "")
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = {each.get("Id"): each.get("Target", "") for each in links}[key]
    return target[1:] if target.startswith("/") else f"xl/{target}"
