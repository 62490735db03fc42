"""TESPy's PolynomialCompressor."""

import json

import numpy as np
import pandas as pd

from compmap_lib.exchange.formats.common import (
    NOMINAL_RPM,
    Export,
    Stated,
    at_bubble_points,
    coefficients_for,
    cubic_values,
    require_plain,
    swept_volume,
)
from compmap_lib.glossary.columns import FLOW, POWER, T_DIS
from compmap_lib.glossary.errors import warn
from compmap_lib.mapping.ten_coefficients import TenCoefficients, cubic_through, error_table
from compmap_lib.surfaces.base import Surface


def write(source: Surface, outline: pd.DataFrame | None, stated: Stated) -> Export:
    ten = coefficients_for(source, outline, stated)
    require_plain(ten, "TESPy")
    return Export(*attributes_of(ten), ten.rated)


def attributes_of(ten: TenCoefficients) -> tuple[bytes, pd.DataFrame]:
    """The file, and its errors against the map."""
    states, points, predicted = at_bubble_points(ten, "TESPy")
    flow, power = predicted[FLOW].to_numpy(), predicted[POWER].to_numpy()
    frequency, swept = ten.rated.get("speed_rpm", NOMINAL_RPM) / 60, swept_volume(flow, states, ten.rated)
    ideal_flow = states.density * swept * frequency
    eta_vol = cubic_through(points, flow / ideal_flow)[0]
    their_flow = cubic_values(points, eta_vol) * ideal_flow
    eta_s = cubic_through(points, their_flow * states.work / power, least_worst=True)[0]
    their_power = their_flow * states.work / cubic_values(points, eta_s)
    dissipation = 0.0
    if T_DIS in predicted:
        heat = flow * (states.discharge_enthalpy(predicted[T_DIS].to_numpy()) - states.suction.enthalpy)
        dissipation = float(np.clip(1 - np.nanmedian(heat / power), 0, 0.5))
    reference = {"T_sh": np.median(states.superheat), "T_sc": np.median(np.nan_to_num(states.subcooling))}
    attributes = {
        "eta_s_poly": eta_s.tolist(),
        "eta_vol_poly": eta_vol.tolist(),
        "dissipation_ratio": round(dissipation, 4),
        "frequency": frequency,
        "reference_state": reference | {"frequency_poly": frequency, "swept_volume": swept},
    }
    warn(
        f"The file holds at one speed only, which it calls {frequency:g} Hz. At another frequency TESPy keeps these "
        "efficiencies, which a real compressor does not. For another speed, export again. TESPy reads the frequency "
        "in its network's unit, so leave that unit at 1/s."
    )
    errors = {FLOW: 100 * np.abs(their_flow / flow - 1), POWER: 100 * np.abs(their_power / power - 1)}
    return (json.dumps(attributes, indent=1) + "\n").encode(), error_table(errors)
