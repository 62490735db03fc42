"""Ten coefficients in the formats of other tools, at full precision."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from compmap_lib.exchange import simulators
from compmap_lib.exchange.energyplus_export import render_idf
from compmap_lib.exchange.writing import csv_text, frame_rows, workbook
from compmap_lib.exchange.writing import frame_csv as frame_csv
from compmap_lib.glossary.columns import CAPACITY, COLUMNS, FLOW, LIQUID, SUCTION, USEFUL, fixes, label
from compmap_lib.glossary.errors import InputError, warn
from compmap_lib.glossary.options import option
from compmap_lib.glossary.units import Unit, display_unit
from compmap_lib.mapping.ten_coefficients import TenCoefficients, approximate, performance_table, speeds_of
from compmap_lib.models.prediction import Predictor
from compmap_lib.physics.fluids import find_fluid
from compmap_lib.physics.plane import PRESSURE_PLANE
from compmap_lib.physics.rating import Rating, describe
from compmap_lib.reading.vendor.rating import CAVEAT, INJECTION_LINE

SUFFIXES = {"ahri540": ".csv", "en12900": ".csv", "energyplus": ".idf", "xlsx": ".xlsx"}
SUFFIXES |= {"tespy": ".json", "vclibpy": ".xlsx", "achp": ".csv"}
_TOOLS = {"tespy": "TESPy", "vclibpy": "vclibpy", "achp": "ACHP"}
_VCLIBPY_SPEEDS = 7  # it draws straight lines between them
_VCLIBPY_RATING, _LEAST_OFF_THE_LINE_K = {"superheat_K": 10.0, "subcooling_K": 5.0}, 0.1
_FORMULA = "y = c1 + c2*S + c3*D + c4*S^2 + c5*S*D + c6*D^2 + c7*S^3 + c8*S^2*D + c9*S*D^2 + c10*D^3"


class Export(NamedTuple):
    content: bytes
    errors: pd.DataFrame  # against the map, over the envelope
    rated: Rating


def export(source: Predictor, to: str, outline: pd.DataFrame | None = None, **stated: float | None) -> Export:
    """A map in one format. `stated` is the rating, as the arguments of `approximate`."""
    if to == "vclibpy" and "speed_rpm" in source.needs and stated.get("speed_rpm") is None:
        ratings = [stated | {"speed_rpm": speed} for speed in np.linspace(*speeds_of(source), _VCLIBPY_SPEEDS).tolist()]
        tens = [_suited(approximate(source, outline=outline, **each), to) for each in ratings]
        return Export(*simulators.vclibpy(tens), {c: x for c, x in tens[0].rated.items() if c != "speed_rpm"})
    suction_is_open = all(stated.get(column) is None for column in SUCTION)
    if to == "achp" and suction_is_open and "superheat_K" in source.needs:
        stated = stated | {"superheat_K": simulators.ACHP_SUPERHEAT_K}
    return _export(approximate(source, outline=outline, **stated), to)


def render(ten: TenCoefficients, to: str) -> bytes:
    return _export(ten, to).content


def _suited(ten: TenCoefficients, to: str) -> TenCoefficients:
    """The coefficients at a rating that the format can state."""
    if to not in SUFFIXES:
        raise InputError(f"There is no format {to!r}. Choose from {', '.join(SUFFIXES)}.")
    if to in _TOOLS:
        simulators.require_plain(ten, _TOOLS[to])
    if ten.caveat:
        warn(ten.caveat)
    if ten.source.derives_flow and to != "energyplus":
        warn("The map has no mass flow of its own. The exported one follows from the capacity and the rating.")
    rated, changes = ten.rated, {}
    if to in ("energyplus", "vclibpy") and fixes(rated, USEFUL) and rated.get("useful_superheat_pct") != 100:
        changes["useful_superheat_pct"] = 100.0
    if to == "vclibpy":  # its flash fails on the saturation line
        changes |= {column: x for column, x in _VCLIBPY_RATING.items() if rated.get(column, 0) < _LEAST_OFF_THE_LINE_K}
    if to == "energyplus" and "t_liquid_C" in rated and not ten.by_pressure:
        changes |= _by_subcooling(ten)
    if to == "achp" and abs(rated.get("superheat_K", np.inf) - simulators.ACHP_SUPERHEAT_K) > 0.05:
        changes["superheat_K"] = simulators.ACHP_SUPERHEAT_K
    if not changes:
        return ten
    warn(f"{_TOOLS.get(to, 'EnergyPlus')} cannot take that rating, so the map is converted to: {describe(changes)}.")
    return ten.at(changes)


def _by_subcooling(ten: TenCoefficients) -> Rating:
    """EnergyPlus gets a rated liquid temperature right only just below the condensing one, but a subcooling always."""
    source = ten.source
    if (
        source.capacity_converts
        and find_fluid(source.scope.refrigerant)
        and (source.follows_liquid or FLOW in source.outputs)
    ):
        return {"subcooling_K": 0.0}
    warn(
        "The map's capacity cannot be converted from its liquid temperature to a subcooling. EnergyPlus will err "
        "wherever the condensing temperature is far from that, and most where it is lower."
    )
    return {}


def _export(ten: TenCoefficients, to: str) -> Export:
    ten = _suited(ten, to)
    if to == "vclibpy":
        return Export(*simulators.vclibpy([ten]), ten.rated)
    if to in _TOOLS:
        return Export(*(simulators.tespy if to == "tespy" else simulators.achp)(ten), ten.rated)
    return Export(_standard(ten, to), ten.errors, ten.rated)


def _standard(ten: TenCoefficients, to: str) -> bytes:
    if to == "energyplus":
        return render_idf(ten).encode()
    if to == "xlsx":
        return workbook(
            {
                "coefficients": _coefficients(ten, "C"),
                "performance": frame_rows(performance_table(ten)),
                "rating": _rating(ten, "C"),
            }
        )
    form = "F" if to == "ahri540" else "C"
    rows = _rating(ten, form)
    if to == "en12900" and CAPACITY in ten.celsius and ten.rated.get("subcooling_K") != 0 and not ten.by_pressure:
        liquid = describe({column: value for column, value in ten.rated.items() if column in LIQUID})
        remark = f"EN 12900 rates capacity at 0 K of subcooling, and these coefficients do not (theirs: {liquid})."
        warn(f"{remark} For the standard's rating, add {option('subcooling_K', 0)}.")
        rows.append([remark])
    return csv_text([*rows, [], *_coefficients(ten, form)]).encode()


def _coefficients(ten: TenCoefficients, form: str) -> list[list[Any]]:
    table = ten.table(form)
    return [["output", *(f"C{i}" for i in range(1, 11))], *([name, *table[name].tolist()] for name in table)]


def _unit(column: str, form: str) -> Unit:
    if column == "p_dis_kPa" and form == "C":
        return PRESSURE_PLANE.unit
    return display_unit(column, "ip" if form == "F" else "si")


def _rating(ten: TenCoefficients, form: str) -> list[list[Any]]:
    def amount(column: str, value: float) -> str:
        unit = _unit(column, form)
        return f"{unit.from_tidy(value):.14g} {unit.symbol.replace('°', 'deg')}"

    source = ten.source
    rows: list[list[Any]] = [
        ["name", source.name],
        ["refrigerant", source.scope.refrigerant or ""],
        ["made from", f"{source.model} map"],
    ]
    if ten.caveat:
        rows.append([CAVEAT, ten.caveat])
    rows += [[COLUMNS[column].label, amount(column, value)] for column, value in ten.rated.items()]
    rows += [["temperature unit", f"deg{form}"]]
    second = ten.plane.column
    if ten.by_pressure:
        rows += [["pressure unit", _unit(second, form).symbol], [_FORMULA.replace("*D", "*p_dis")]]
    else:
        rows.append([_FORMULA])
    if source.scope.injection:
        rows.append([INJECTION_LINE, *source.scope.injection.line])
    if ten.has_limits:
        corners, letter = ten.plane.conditions(ten.corners).to_numpy(), ten.plane.letter
        # The word keeps a negative limit from looking like a formula to a spreadsheet.
        for column, values in zip(("t_evap_C", second), corners.T, strict=True):
            rows.append([label(column), f"from {amount(column, values.min())}", f"to {amount(column, values.max())}"])
        rows += [
            ["envelope corner", f"S = {amount('t_evap_C', x)}", f"{letter} = {amount(second, y)}"] for x, y in corners
        ]
    return rows + [
        [f"worst approximation error in {label(output)} [%]", round(error, 4)]
        for output, error in ten.errors["worst_error_pct"].items()
    ]
