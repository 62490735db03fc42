"""Maps for TESPy, vclibpy and ACHP, each fitted again to that tool's own conventions."""

import json
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.exchange.writing import csv_text, workbook
from compmap_lib.glossary.columns import CAPACITY, FLOW, POWER, T_DIS, states_suction
from compmap_lib.glossary.errors import InputError, warn
from compmap_lib.glossary.options import option
from compmap_lib.mapping.ten_coefficients import TenCoefficients, cubic_through, error_table, states_at_rating
from compmap_lib.models.prediction import possible
from compmap_lib.physics import envelope, polynomials
from compmap_lib.physics.fluids import Array, require_fluid
from compmap_lib.physics.rating import Rating
from compmap_lib.physics.states import States
from compmap_lib.reading.vendor.rating import CAVEAT

Written = tuple[bytes, pd.DataFrame]  # the file, and its errors against the map
ACHP_SUPERHEAT_K = 20 / 1.8
_NOMINAL_RPM = 3000.0  # for a map without a speed; the tools use only its product with the swept volume
_BEST_FILLING = 0.95
_VCLIBPY_COLUMNS = {CAPACITY: ("Capacity(W)", 1), POWER: ("Input Power(W)", 1), FLOW: ("Flow Rate(kg/h)", 3600)}


def require_plain(ten: TenCoefficients, tool: str) -> None:
    if ten.by_pressure or ten.source.scope.injection:
        raise InputError(f"{tool}'s compressor has neither a gas cooler nor a port. Use the map's own `at` instead.")
    if not {FLOW, POWER} <= ten.celsius.keys():
        raise InputError(f"{tool} needs mass flow and power. Fit both, or state the rating from which flow follows.")
    if not states_suction(ten.rated):
        raise InputError(f"{tool} needs the rated superheat. State it with {option('superheat_K')}.")


def _at_bubble_points(ten: TenCoefficients, tool: str) -> tuple[States, Array, pd.DataFrame]:
    """The map over its envelope, with each point as the evaporating dew point and the condensing bubble point."""
    fluid = require_fluid(ten.source.scope.refrigerant, tool)
    states = states_at_rating(ten.source, envelope.cover(ten.corners), ten.rated)
    predicted = ten.source.evaluate(states)
    sound = possible(predicted)
    states = states.take(sound)
    return states, np.column_stack([states.t_evap, fluid.bubble_point(states.p_dis)]), predicted[sound]


def _values(points: Array, coefficients: Array) -> Array:
    return polynomials.terms(list(points.T), polynomials.AHRI) @ coefficients


def _swept_volume(flow: Array, states: States, rated: Rating) -> float:
    """m³ a revolution. It is nominal: the one that makes the best volumetric efficiency a usual one."""
    return float(np.max(flow / states.density)) / _BEST_FILLING / (rated.get("speed_rpm", _NOMINAL_RPM) / 60)


def tespy(ten: TenCoefficients) -> Written:
    """The attributes of a PolynomialCompressor."""
    states, points, predicted = _at_bubble_points(ten, "TESPy")
    flow, power = predicted[FLOW].to_numpy(), predicted[POWER].to_numpy()
    frequency, swept = ten.rated.get("speed_rpm", _NOMINAL_RPM) / 60, _swept_volume(flow, states, ten.rated)
    ideal_flow = states.density * swept * frequency
    eta_vol = cubic_through(points, flow / ideal_flow)[0]
    their_flow = _values(points, eta_vol) * ideal_flow
    eta_s = cubic_through(points, their_flow * states.work / power, least_worst=True)[0]
    their_power = their_flow * states.work / _values(points, eta_s)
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
        "efficiencies, which a real compressor does not. For another speed, export again."
    )
    errors = {FLOW: 100 * np.abs(their_flow / flow - 1), POWER: 100 * np.abs(their_power / power - 1)}
    return (json.dumps(attributes, indent=1) + "\n").encode(), error_table(errors)


def vclibpy(tens: list[TenCoefficients]) -> Written:
    """A TenCoefficientCompressor's workbook, with one set of columns for each of these speeds."""
    columns: list[list[Any]] = [["Parameter", "n [rev/s]", *(f"P{i}" for i in range(1, 11))]]
    errors: dict[str, list[Array]] = {output: [] for output in _VCLIBPY_COLUMNS}
    for ten in tens:
        states, points, predicted = _at_bubble_points(ten, "vclibpy")
        cubics = {output: cubic_through(points, predicted[output].to_numpy())[0] for output in (FLOW, POWER)}
        # vclibpy finds the work as capacity plus power less flow × cooling effect, so the three must agree.
        cooling = _values(points, cubics[FLOW]) * states.cooling_effect
        cubics[CAPACITY] = cubic_through(points, cooling, size=predicted[POWER].to_numpy())[0]
        theirs = {output: _values(points, cubic) for output, cubic in cubics.items()}
        theirs[POWER] = theirs[POWER] + theirs[CAPACITY] - cooling
        for output, (title, scale) in _VCLIBPY_COLUMNS.items():
            columns.append([title, ten.rated.get("speed_rpm", _NOMINAL_RPM) / 60, *(scale * cubics[output]).tolist()])
            errors[output].append(100 * np.abs(theirs[output] / predicted[output].to_numpy() - 1))
    rated, scope = ten.rated, ten.source.scope
    arguments = {"N_max": columns[-1][1], "V_h": float(f"{_swept_volume(theirs[FLOW], states, rated):.4g}")}
    arguments |= {"T_sc": round(rated["subcooling_K"], 3), "T_sh": round(rated["superheat_K"], 3)}
    arguments["capacity_definition"] = "cooling"
    call = ", ".join(f"{name}={value!r}" for name, value in arguments.items())
    about: list[list[Any]] = [
        ["name", ten.source.name],
        ["refrigerant", scope.refrigerant],
        ["superheat", f"{rated['superheat_K']:.14g} K"],
        ["subcooling", f"{rated['subcooling_K']:.14g} K"],
        ["temperature unit", "degC"],
        ["reference temperature", "evaporating dew point, condensing bubble point"],
        ["use", f"TenCoefficientCompressor({call}, assumed_eta_mech=1, datasheet=FILE, sheet_name='coefficients')"],
    ]
    warn(f"In vclibpy, which needs openpyxl to read the file, use {about[-1][1]}.")
    if ten.caveat:
        about.append([CAVEAT, ten.caveat])
    sheets = {"coefficients": [list(row) for row in zip(*columns, strict=True)], "rating": about}
    return workbook(sheets), error_table({output: np.concatenate(parts) for output, parts in errors.items()})


def achp(ten: TenCoefficients) -> Written:
    """Ten rows of two bare numbers: the coefficients M, in lb/h, and P, in W, for dew points in °F."""
    table = ten.table("F")[["mass flow [lb/h]", "power [W]"]]
    return csv_text(table.to_numpy().tolist()).encode(), ten.errors.loc[[FLOW, POWER]]
