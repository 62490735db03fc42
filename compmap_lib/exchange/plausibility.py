"""Whether a vendor's map behaves like a compressor. Wrong units and term orders make it behave like none."""

import numpy as np

from compmap_lib.glossary.columns import CAPACITY, COLUMNS, CURRENT, FLOW, OUTPUTS, POWER, T_DIS, label
from compmap_lib.glossary.units import KELVIN
from compmap_lib.physics.fluids import Array, find_fluid
from compmap_lib.physics.limits import PLAUSIBLE_MEDIAN_EFFICIENCY, USUAL_MEDIAN_EFFICIENCY
from compmap_lib.physics.rating import describe
from compmap_lib.physics.states import States
from compmap_lib.surfaces.prediction import evaluate
from compmap_lib.surfaces.vendor import VendorSurface, running_states

_MOST_ECONOMISED = 1.6  # capacity over suction flow × enthalpy difference; a wrong unit makes it 2.2 or more


def _efficiency(vendor: VendorSurface, states: States) -> float:
    """The median isentropic efficiency, also where mass flow only follows from capacity; NaN if unknown."""
    if not {FLOW, POWER} <= set(vendor.outputs) or not find_fluid(states.refrigerant):
        return np.nan
    with np.errstate(all="ignore"):
        values = evaluate(vendor, states)
        return _median(
            states.ideal_power(values[FLOW].to_numpy(), states.injection_flow(values)) / values[POWER].to_numpy()
        )


def doubts_efficiency(vendor: VendorSurface) -> str:
    """A caution, or nothing."""
    eta, (low, high) = _efficiency(vendor, running_states(vendor)), USUAL_MEDIAN_EFFICIENCY
    if not (eta < low or eta > high):
        return ""
    return (
        f"the isentropic efficiency is {eta:.2f}, which few compressors have. Check the units and the rating "
        f"({describe(vendor.scope.rated)})"
    )


def examine(vendor: VendorSurface) -> tuple[list[str], list[str]]:
    """Faults, which make the map unusable as it was read, and cautions."""
    states = running_states(vendor)
    if not len(states):
        return ["the refrigerant has no state in its range"], []
    values = vendor.rated_values(states)
    faults: list[str] = []
    cautions: list[str] = []
    if T_DIS in values and not 0 < (heating := _median(values[T_DIS] - states.t_evap - states.lift)) < 150:
        faults.append(f"its discharge gas is {heating:.0f} K above its dew point")
    for output in (output for output in OUTPUTS if output in values):
        if share := np.mean(values[output] <= 0):
            where = "its stated range" if vendor.scope.corners is not None else "the usual range"
            (faults if share > 0.1 else cautions).append(f"{label(output)} is negative in {share:.0%} of {where}")
    if FLOW in values and not find_fluid(states.refrigerant):
        cautions.append("the unit of mass flow cannot be checked without a known refrigerant")
    with np.errstate(all="ignore"):
        faults += _trends(vendor, states, values) + _efficiencies(vendor, states, values)
    if not faults and (doubt := doubts_efficiency(vendor)):
        cautions.append(doubt)
    if not faults and not vendor.flow_explains_capacity:
        cautions.append(
            "capacity and mass flow disagree, as they do with an economiser or where only a part of the superheat "
            "counts. The capacity stays the vendor's, and is flagged at any other subcooling"
        )
    return faults, cautions


def _median(values: Array) -> float:
    return float(np.median(values[np.isfinite(values)])) if np.isfinite(values).any() else np.nan


def _upper_quartile(values: Array) -> float:
    return float(np.quantile(values[np.isfinite(values)], 0.75)) if np.isfinite(values).any() else np.nan


def _trends(vendor: VendorSurface, states: States, values: dict[str, Array]) -> list[str]:
    def growth(name: str, output: str) -> Array:
        """Relative, for each kelvin or bar."""
        step = 10 if name == "p_dis" else 0.1
        return vendor.rated_values(states.shifted(name, step))[output] / values[output] * 10 - 10

    discharge = COLUMNS[states.plane.column].short
    # Flow follows suction pressure, and faster where volumetric efficiency falls off.
    fluid = find_fluid(states.refrigerant)
    pressure = (
        10 * np.log(states.shifted("t_evap", 0.1).p_suc / states.p_suc)
        if fluid
        else 2500 / (states.t_evap + KELVIN) ** 2
    )
    near_critical = fluid is not None and fluid.transcritical  # where the cooling effect itself collapses
    faults = []
    for output in values.keys() & {FLOW, CAPACITY}:
        if not 0.8 < (ratio := _median(growth("t_evap", output) / pressure)) < 2.1:
            faults.append(f"{label(output)} rises {ratio:.1f} times as fast as the suction pressure")
        gains_by_pressure = output == CAPACITY and states.by_pressure  # as a gas cooler's outlet enthalpy falls
        if _median(growth(discharge, output)) > 0.004 and not gains_by_pressure:
            faults.append(f"{label(output)} rises with the discharge pressure")
        if _upper_quartile(growth(discharge, output)) < -0.035 and not near_critical:
            faults.append(f"{label(output)} falls far faster than any compressor's as the discharge pressure rises")
    # At low suction pressure, clearance gas can take so much flow away that power falls; but never nearly everywhere.
    if POWER in values and _upper_quartile(growth(discharge, POWER)) < -0.003:
        faults.append("power falls as the discharge pressure rises, as a capacity curve does")
    for output in values.keys() & {POWER, CURRENT}:
        if _median(growth(discharge, output)) > 0.045:
            faults.append(f"{label(output)} rises far faster than the discharge pressure")
    return sorted(faults)


def _efficiencies(vendor: VendorSurface, states: States, values: dict[str, Array]) -> list[str]:
    faults = []
    if {CAPACITY, POWER} <= values.keys() and not states.by_pressure:
        carnot = (states.t_evap + KELVIN) / states.lift
        if not 0.17 < (share := _median(values[CAPACITY] / values[POWER] / carnot)) < 0.85:
            faults.append(f"its COP is {share:.0%} of Carnot's")
    if FLOW in values and find_fluid(states.refrigerant):
        flows = values[FLOW], states.injection_flow(values)  # of unknown state, a second stream rules both checks out
        eta = _median(states.ideal_power(*flows) / values.get(POWER, np.nan))
        if eta < PLAUSIBLE_MEDIAN_EFFICIENCY[0] or eta > PLAUSIBLE_MEDIAN_EFFICIENCY[1]:
            faults.append(f"its isentropic efficiency is {eta:.0%}")
        cooling = states.with_settings({"subcooling_K": 5.0}, gaps_only=True).cooling(*flows)
        ratio = _median(values.get(CAPACITY, np.nan) / cooling)
        if ratio < 0.78 or ratio > _MOST_ECONOMISED:
            faults.append(f"its capacity is {ratio:.2f} times mass flow × enthalpy difference")
    elif {FLOW, CAPACITY} <= values.keys() and not 70 < (
        effect_kj := _median(values[CAPACITY] / values[FLOW]) / 1000
    ) < 1400:
        faults.append(f"its capacity is {effect_kj:.0f} kJ for each kg of flow")
    return faults
