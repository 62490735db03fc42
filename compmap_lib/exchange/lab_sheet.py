"""A test plan as a sheet that the lab fills in, and that read_tests reads back."""

import numpy as np
import pandas as pd

from compmap_lib.exchange.writing import csv_text, frame_rows, workbook
from compmap_lib.glossary.columns import COLUMNS, FLOW, INJECTION, POWER, states_suction
from compmap_lib.glossary.units import display_unit
from compmap_lib.physics.envelope import SHEET_COLUMN
from compmap_lib.physics.points import STANDARD_SUPERHEAT_K


def lab_sheet(points: pd.DataFrame, refrigerant: str | None, system: str, as_workbook: bool) -> bytes:
    if not states_suction(points):
        points = points.assign(superheat_K=STANDARD_SUPERHEAT_K)
    sheet = pd.DataFrame({"test": points.index + 1, "refrigerant": refrigerant or ""})
    if outline := points.attrs.get(SHEET_COLUMN):
        sheet[SHEET_COLUMN] = [outline, *[""] * (len(sheet) - 1)]
    to_measure = [INJECTION, FLOW, POWER] if "p_inj_kPa" in points else [FLOW, POWER]
    for column, values in points.assign(**dict.fromkeys(to_measure, np.nan)).items():
        if system == "si":
            sheet[column] = values.round(2)
        else:
            unit = display_unit(column, system)
            sheet[f"{COLUMNS[column].short} [{unit.symbol.lstrip('°')}]"] = unit.from_tidy(values).round(1)
    rows = frame_rows(sheet)
    return workbook({"tests": rows}) if as_workbook else csv_text(rows).encode()
