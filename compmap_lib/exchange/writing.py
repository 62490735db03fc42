"""Tables as CSV and as workbooks, in which no text can pass for a formula."""

import csv
import io
import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.reading.cells import guard


def frame_rows(table: pd.DataFrame) -> list[list[Any]]:
    return [list(table.columns), *table.astype(object).where(table.notna(), "").to_numpy().tolist()]


def csv_text(rows: list[list[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [guard(c) if isinstance(c, str) else c for c in row] for row in rows
    )
    return text.getvalue()


def frame_csv(
    table: pd.DataFrame, float_format: str = "%.10g", header: bool = True, exact: Collection[str] = ()
) -> str:
    """Each row is formatted in one step, which is several times quicker than pandas' cell by cell.

    exact: the columns that keep every digit.
    """
    patterns, columns = [], []
    for name, values in table.items():
        pattern = "%s" if name in exact else float_format
        if values.dtype == float and values.notna().all():
            patterns.append(pattern)
            columns.append(values.tolist())
        else:
            codes, distinct = pd.factorize(values)
            cells = [pattern % x if isinstance(x, float) else _cell(x) for x in distinct]
            patterns.append("%s")
            columns.append(np.array([*cells, ""], dtype=object)[codes].tolist())
    line, title = ",".join(patterns) + "\n", ",".join(_cell(str(name)) for name in table.columns) + "\n"
    return (title if header else "") + "".join([line % row for row in zip(*columns, strict=True)])


def _cell(value: Any) -> str:
    text = guard(value) if isinstance(value, str) else str(value)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,"\r\n]', text) else text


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
