"""A map as EnergyPlus curves and a Refrigeration:Compressor."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.exchange.formats.common import Export, Stated, at_speeds, converted, of_all, whole_superheat
from compmap_lib.glossary.columns import CAPACITY, LIQUID, POWER, has_setting, states_suction
from compmap_lib.glossary.errors import InputError, warn
from compmap_lib.glossary.headers import parse_header
from compmap_lib.glossary.options import option
from compmap_lib.mapping.building import as_hybrid
from compmap_lib.mapping.ten_coefficients import TenCoefficients, approximate, cubic_through, cubics_over
from compmap_lib.physics import envelope, polynomials
from compmap_lib.physics.fluids import Array, require_fluid
from compmap_lib.physics.limits import LEAST_LIFT_K
from compmap_lib.physics.plane import DEW_POINT_PLANE, PRESSURE_PLANE
from compmap_lib.physics.rating import Rating, restated
from compmap_lib.reading.vendor.energyplus import NOTE, SPARE_CURVES
from compmap_lib.surfaces.base import Surface, range_of, states_at_rating
from compmap_lib.surfaces.flags import flagged
from compmap_lib.surfaces.prediction import evaluate

_ENDINGS = {POWER: "_power", CAPACITY: "_capacity"} | {
    parse_header(label).column or "": ending for ending, label in SPARE_CURVES.items()
}
_ITS_FLUIDS = ("R11", "R12", "R22", "R123", "R134a", "R404A", "R407A", "R410A", "R507A", "R744")
_GAS_COOLER_OUTLETS_C = np.linspace(30, 50, 21)  # by default, EnergyPlus runs transcritical above 27 °C outdoors
_APPROACH_K = 3.0  # its default, of the outlet to the outdoor air
_SUBCRITICAL_C = (10.0, 30.5)  # the condensing temperatures at which it runs a gas cooler, by default
_LEAST_CO2_SUPERHEAT_K = 6.0


def write(source: Surface, outline: pd.DataFrame | None, stated: Stated) -> Export:
    tens = [_suited(approximate(source, outline=own, **rating)) for own, rating in at_speeds(source, outline, stated)]
    if len(tens) == 1:
        return of_all(tens, render_idf(tens[0]).encode())
    return of_all(tens, "\n".join(render_idf(ten, fastest=tens[-1]) for ten in tens).encode())


def _suited(ten: TenCoefficients) -> TenCoefficients:
    if ten.caveat:
        warn(ten.caveat)
    changes = whole_superheat(ten.rated)
    if "t_liquid_C" in ten.rated and not ten.by_pressure:
        changes |= _by_subcooling(ten)
    return converted(ten, changes, "EnergyPlus")


def _by_subcooling(ten: TenCoefficients) -> Rating:
    """EnergyPlus gets a rated liquid temperature right only just below the condensing one, but a subcooling always."""
    if ten.follows_subcooling:
        return {"subcooling_K": 0.0}
    warn(
        "The map's capacity cannot be converted from its liquid temperature to a subcooling. EnergyPlus will err "
        "wherever the condensing temperature is far from that, and most where it is lower."
    )
    return {}


def _object(kind: str, fields: list[tuple[Any, str]]) -> str:
    ends = [","] * (len(fields) - 1) + [";"]
    return f"{kind},\n" + "".join(
        f"    {f'{value}{end}':<28} !- {what}\n" for (value, what), end in zip(fields, ends, strict=True)
    )


def _curve(name: str, remark: str, coefficients: Array, points: Array, y_scale: float = 1.0) -> str:
    """A bicubic, limited to the points' range. Its y is `y_scale` times the coefficients' second variable."""
    scaled = polynomials.substitution(polynomials.AHRI, polynomials.ENERGYPLUS, (0, 0), (1, y_scale)) @ coefficients
    terms = [
        (value, f"Coefficient{i} x^{p} y^{q}")
        for i, (value, (p, q)) in enumerate(zip(scaled.tolist(), polynomials.ENERGYPLUS, strict=True), 1)
    ]
    limits = [
        (float(extreme(values)), f"{word} Value of {letter}")
        for letter, values in zip("xy", (points * [1, y_scale]).T, strict=True)
        for word, extreme in (("Minimum", np.min), ("Maximum", np.max))
    ]
    return f"! {remark}\n" + _object("Curve:Bicubic", [(name, "Name"), *terms, *limits])


def _subcritical(ten: TenCoefficients) -> TenCoefficients:
    """The curves that EnergyPlus reads on all but hot days. They must reach right up to the critical point."""
    source, fluid = ten.source, require_fluid(ten.source.scope.refrigerant, "A transcritical export")
    (left, lowest_bar), (right, _) = ten.limits
    own_lowest = float(np.nan_to_num(fluid.dew_point(100 * lowest_bar), nan=np.inf))
    low, high = min(own_lowest, _SUBCRITICAL_C[0]), _SUBCRITICAL_C[1]
    if own_lowest > low + 1:
        warn(
            f"EnergyPlus reads subcritical curves from {low:g} to {high:g} °C of condensing, which is below the "
            "map's range in part or in whole. There they are extrapolated, by the hybrid model's physics."
        )
        source = as_hybrid(source, source.scope.refrigerant)
    box = np.array([[left, low], [right, low], [right, high], [left, high]])
    with_lift = np.array([[-99, -99 + LEAST_LIFT_K], [99, 99 + LEAST_LIFT_K], [-99, 99]])
    corners, rated = envelope.common([box, with_lift]), restated(ten.rated, {"subcooling_K": 0.0})
    below = cubics_over(source, rated, corners, DEW_POINT_PLANE, quiet=True)
    # Towards the critical point the capacity falls ever more steeply. No cubic follows that, so it shares out the miss.
    points = envelope.cover(corners)
    capacity = evaluate(source, states_at_rating(source, points, rated, DEW_POINT_PLANE))[CAPACITY].to_numpy()
    coefficients, error = cubic_through(points, capacity, least_worst=True)
    warn(
        f"Below the critical pressure, the curve differs from the map by up to {error.max():.2f} % in capacity. "
        f"That holds up to {high:g} °C of condensing. Nearer the critical point, where EnergyPlus by default runs "
        "with outdoor air of 20.5 to 21 °C, its capacity is too high by much more."
    )
    return replace(below, source=ten.source, celsius=below.celsius | {CAPACITY: coefficients})


def _transcritical(source: Surface, rated: Rating, corners: Array, name: str) -> list[str]:
    """EnergyPlus's capacity knows no pressure, so it is fitted along the line on which EnergyPlus runs a gas cooler."""
    states = states_at_rating(source, envelope.cover(corners), rated, PRESSURE_PLANE)
    critical = states.fluid.dew_pressure(states.fluid.dew_range[1]) / 100
    if (states.discharge > critical).sum() < 30:
        raise InputError("That envelope has hardly any part above the critical pressure. Widen it.")
    states = states.take(np.isnan(states.t_cond))
    power, power_error = cubic_through(states.points, evaluate(source, states)[POWER].to_numpy())
    t_evap, outlet = (x.ravel() for x in np.meshgrid(np.unique(states.t_evap), _GAS_COOLER_OUTLETS_C))
    controlled = np.maximum(2.3083 * (outlet - _APPROACH_K) + 11.9, 75)  # bar; EnergyPlus's rule, from the outdoor air
    bar = np.maximum(controlled, states.discharge.min())
    line = states_at_rating(source, np.column_stack([t_evap, bar]), rated, PRESSURE_PLANE).with_settings(
        {"t_liquid_C": outlet}
    )
    line = line.take(bar <= max(states.discharge.max(), 90))
    points = np.column_stack([line.t_evap, line.liquid_enthalpy / 1000])
    predicted = evaluate(source, line)
    if flagged(predicted["flag"], "other subcooling").any():
        raise InputError("EnergyPlus needs capacity at every gas-cooler outlet. Fit mass flow too, or use hybrid.")
    capacity, capacity_error = cubic_through(points, predicted[CAPACITY].to_numpy())
    warn(
        f"Above the critical pressure, the curves differ from the map by up to {power_error.max():.2f} % in power and "
        f"{capacity_error.max():.2f} % in capacity. The capacity holds at the pressure that EnergyPlus chooses for "
        f"each gas-cooler outlet, with its default approach of {_APPROACH_K:g} K."
    )
    of_power = "power_W from the evaporating dew point (x) in C and the gas cooler's pressure (y) in Pa"
    of_capacity = "capacity_W from the evaporating dew point (x) in C and the gas cooler's outlet enthalpy (y) in J/kg"
    return [
        _curve(f"{name}_power_transcritical", of_power, power, states.points, 1e5),
        _curve(f"{name}_capacity_transcritical", of_capacity, capacity, points, 1e3),
    ]


def _require_complete(ten: TenCoefficients) -> None:
    if not {POWER, CAPACITY} <= ten.celsius.keys():
        raise InputError(
            "EnergyPlus needs power and capacity. Fit power with capacity, or with mass flow and a known fluid."
        )
    if not states_suction(ten.rated) or not has_setting(ten.rated, LIQUID):
        raise InputError(
            f"EnergyPlus needs the rating. State it with {option('superheat_K')} or {option('t_suc_C')}, and "
            f"{option('subcooling_K')} or {option('t_liquid_C')}."
        )
    if not ten.has_limits:
        raise InputError(
            f"EnergyPlus curves need limits, and this map states no range. Give its corners with {option('envelope')}."
        )


def _warn_of_its_co2_table(ten: TenCoefficients) -> None:
    superheat = ten.rated["superheat_K"] if "superheat_K" in ten.rated else ten.rated["t_suc_C"] - ten.limits[1][0]
    if ten.source.scope.refrigerant == "R744" and superheat < _LEAST_CO2_SUPERHEAT_K:
        warn(
            "EnergyPlus's own table of R744 has liquid densities next to the dew line, which spoil its correction for "
            f"superheat by several per cent. Export, and simulate, with {_LEAST_CO2_SUPERHEAT_K:g} K of it or more."
        )


def _note(ten: TenCoefficients, name: str, fastest: TenCoefficients | None) -> str:
    """What the compressor object has no field for."""
    scope = ten.source.scope
    note = {"object": name, "name": ten.source.name, "refrigerant": scope.refrigerant}
    more: dict[str, Any] = {"speed_rpm": ten.rated.get("speed_rpm"), "corners": ten.corners.tolist()}
    if fastest:
        more |= {"corners": fastest.corners.tolist(), "lift_limits": scope.lift_limits}
    if scope.injection:
        more |= {"injection": scope.injection.line, "rated": ten.rated}
    # In the comment too, the characters that delimit objects are spelled out, for tools that split before they strip.
    return NOTE + json.dumps(note | more).replace(";", r"\u003b") + "\n"


def render_idf(ten: TenCoefficients, fastest: TenCoefficients | None = None) -> str:
    """fastest: of the speeds, if the file has a compressor for each of several."""
    _require_complete(ten)
    _warn_of_its_co2_table(ten)
    name = re.sub(r"[,;!\s]+", "_", ten.source.name).strip("_")[:75] or "compressor"  # these would end the field
    name += f"_{ten.rated['speed_rpm']:g}rpm" if fastest else ""
    transcritical = []
    if ten.by_pressure:
        transcritical, ten = _transcritical(ten.source, ten.rated, ten.corners, name), _subcritical(ten)
    elif above := ten.source.above:
        transcritical = _transcritical(above, ten.rated, range_of(above), name)
    remark = "from the evaporating (x) and condensing (y) dew points in C"
    curves = [
        _curve(name + ending, f"{output} {remark}", ten.celsius[output], ten.corners)
        for output, ending in _ENDINGS.items()
        if output in ten.celsius
    ]
    fields = [
        (name, "Name"),
        (f"{name}_power", "Refrigeration Compressor Power Curve Name"),
        (f"{name}_capacity", "Refrigeration Compressor Capacity Curve Name"),
        (ten.rated.get("superheat_K", ""), "Rated Superheat {deltaC}"),
        (ten.rated.get("t_suc_C", ""), "Rated Return Gas Temperature {C}"),
        (ten.rated.get("t_liquid_C", ""), "Rated Liquid Temperature {C}"),
        (ten.rated.get("subcooling_K", ""), "Rated Subcooling {deltaC}"),
    ]
    if transcritical:
        fields += [
            ("", "End-Use Subcategory"),
            ("Transcritical", "Mode of Operation"),
            (f"{name}_power_transcritical", "Transcritical Compressor Power Curve Name"),
            (f"{name}_capacity_transcritical", "Transcritical Compressor Capacity Curve Name"),
        ]
    fluid = ten.source.scope.refrigerant
    if fluid and fluid not in _ITS_FLUIDS:
        remark = f"EnergyPlus ships no FluidProperties tables for {fluid}, and a run fails until you add them."
        if fluid == "R717":
            remark = "EnergyPlus knows ammonia only as NH3. Give that name, and not R717, in the refrigeration system."
        warn(remark)
        curves.insert(0, f"! {' '.join(remark.replace(';', ',').split())}\n")
    if ten.caveat:
        curves.insert(0, f"! {ten.caveat.replace('±', '+/-')}\n")
    return "\n".join([_note(ten, name, fastest), *curves, *transcritical, _object("Refrigeration:Compressor", fields)])
