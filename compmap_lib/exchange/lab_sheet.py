"""A test plan as a sheet that the lab fills in, and that read_tests reads back."""

import numpy as np
import pandas as pd

from compmap_lib.exchange.writing import csv_text, frame_rows, workbook
from compmap_lib.glossary.columns import ALL_OUTPUTS, COLUMNS, FLOW, INJECTION, LIQUID, POWER, states_suction
from compmap_lib.glossary.units import display_unit
from compmap_lib.physics.envelope import SHEET_COLUMN
from compmap_lib.physics.points import STANDARD_SUPERHEAT_K
from compmap_lib.physics.rating import held_constant
from compmap_lib.physics.states import States
from compmap_lib.physics.table import has


def lab_sheet(
    points: pd.DataFrame, refrigerant: str | None, system: str, as_workbook: bool, tested: pd.DataFrame | None = None
) -> bytes:
    """tested: the tests so far, whose columns the sheet has too."""
    if not states_suction(points):
        points = points.assign(superheat_K=STANDARD_SUPERHEAT_K)
    sheet = pd.DataFrame({"test": points.index + 1, "refrigerant": refrigerant or ""})
    if outline := points.attrs.get(SHEET_COLUMN):
        sheet[SHEET_COLUMN] = [outline, *[""] * (len(sheet) - 1)]
    to_measure = [INJECTION, FLOW, POWER] if "p_inj_kPa" in points else [FLOW, POWER]
    if tested is not None:
        held = held_constant(States.of(tested))
        liquid = [column for column in LIQUID if has(tested, column)]
        settings = [*([c for c in liquid if c in held] or liquid)[:1], *(["t_amb_C"] if has(tested, "t_amb_C") else [])]
        points = points.assign(**{column: held.get(column, np.nan) for column in settings})
        to_measure = [output for output in ALL_OUTPUTS if has(tested, output)]
        for column in (column for column in ("compressor_type", "specimen") if column in tested):
            sheet[column] = tested[column].iloc[-1] if tested[column].nunique() == 1 else ""
    for column, values in points.assign(**dict.fromkeys(to_measure, np.nan)).items():
        if system == "si":
            sheet[column] = values.round(2)
        else:
            unit = display_unit(column, system)
            sheet[f"{COLUMNS[column].short} [{unit.symbol.lstrip('°')}]"] = unit.from_tidy(values).round(1)
    rows = frame_rows(sheet)
    return workbook({"tests": rows}) if as_workbook else csv_text(rows).encode()
