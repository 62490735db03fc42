"""Tables as CSV and as workbooks, in which no text can pass for a formula."""

import csv
import io
from typing import Any

import pandas as pd

from compmap_lib.files.cells import guard


def frame_rows(table: pd.DataFrame) -> list[list[Any]]:
    return [list(table.columns), *table.astype(object).where(table.notna(), "").to_numpy().tolist()]


def csv_text(rows: list[list[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [guard(c) if isinstance(c, str) else c for c in row] for row in rows
    )
    return text.getvalue()


def frame_csv(table: pd.DataFrame, float_format: str = "%.10g") -> str:
    """A table as CSV, in which no text can pass for a formula."""
    texts = {
        c: table[c].map(lambda x: guard(x) if isinstance(x, str) else x) for c in table.select_dtypes(exclude="number")
    }
    safe = table.copy()
    for column, values in texts.items():
        safe[column] = values
    return safe.rename(columns=lambda name: guard(str(name))).to_csv(
        index=False, lineterminator="\n", float_format=float_format
    )


def workbook(sheets: dict[str, list[list[Any]]]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        bold = book.add_format({"bold": True})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, max(map(len, rows)) - 1, 24)
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    if cell != "":  # write_string, unlike write, never makes a formula or a link of text
                        write = sheet.write_string if isinstance(cell, str) else sheet.write_number
                        write(i, j, cell, bold if i == 0 else None)
    return content.getvalue()
