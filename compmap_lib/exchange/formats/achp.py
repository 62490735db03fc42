"""ACHP: ten rows of two bare numbers, the coefficients M in lb/h and P in W, for dew points in °F."""

import numpy as np
import pandas as pd

from compmap_lib.exchange.formats.common import Export, Stated, coefficients_for, converted, require_plain
from compmap_lib.exchange.writing import csv_text
from compmap_lib.glossary.columns import FLOW, POWER, SUCTION
from compmap_lib.mapping.ten_coefficients import TenCoefficients
from compmap_lib.surfaces.base import Surface

ACHP_SUPERHEAT_K = 20 / 1.8


def write(source: Surface, outline: pd.DataFrame | None, stated: Stated) -> Export:
    its_rating = {"superheat_K": ACHP_SUPERHEAT_K}
    if all(stated.get(column) is None for column in SUCTION) and "superheat_K" in source.needs:
        stated = stated | its_rating
    ten = coefficients_for(source, outline, stated)
    require_plain(ten, "ACHP")
    if abs(ten.rated.get("superheat_K", np.inf) - ACHP_SUPERHEAT_K) > 0.05:
        ten = converted(ten, its_rating, "ACHP")
    return Export(*rows_of(ten), ten.rated)


def rows_of(ten: TenCoefficients) -> tuple[bytes, pd.DataFrame]:
    table = ten.table("F")[["mass flow [lb/h]", "power [W]"]]
    return csv_text(table.to_numpy().tolist()).encode(), ten.errors.loc[[FLOW, POWER]]
