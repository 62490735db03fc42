"""A stand-alone map as a workbook with live formulas: one sheet in SI, and one in inch-pound units."""

import io

import pandas as pd

from compmap_lib.exchange.formats.common import Export, Stated
from compmap_lib.exchange.standalone.form import form_of
from compmap_lib.surfaces.base import Surface
from compmap_lib.uncertainty.sensors import Sensors

_SHEETS = {"si": "Calculator", "ip": "Inch-pound"}


def write(source: Surface, outline: pd.DataFrame | None, stated: Stated, sensors: Sensors | None = None) -> Export:
    import xlsxwriter

    from compmap_lib.exchange.standalone.calculator_sheet import CalculatorSheet
    from compmap_lib.exchange.standalone.working import Working

    form, content = form_of(source, outline, stated, sensors or Sensors()), io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheets = {system: book.add_worksheet(name) for system, name in _SHEETS.items()}
        working = Working(book, form)
        for system, sheet in sheets.items():
            CalculatorSheet(book, sheet, form, working, system).fill()
    return form.exported(content.getvalue())
