"""The one place in which an output follows from others: capacity from flow, flow from capacity, COP, efficiencies."""

from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import CAPACITY, FLOW, HEATING, INJECTION, LIQUID, POWER, SUCTION, T_DIS, has_setting
from compmap_lib.glossary.errors import InputError
from compmap_lib.models.corrected import flow_correction
from compmap_lib.physics.fluids import Array, find_fluid
from compmap_lib.physics.states import States
from compmap_lib.physics.table import has, refrigerant_of
from compmap_lib.surfaces.base import OTHER_SUBCOOLING_K, Surface


def add_derived(surface: Surface, values: dict[str, Array], states: States, derivable: bool) -> dict[str, np.ndarray]:
    """Complete a surface's own outputs, in place. Returns the flags of capacity.

    derivable: whether a capacity is wanted, and `Surface.tells_capacity` for the table that these states are part of.
    """
    ends = [end for end in ("", "_low", "_high") if CAPACITY + end in values]
    unconverted = np.zeros(len(states), dtype=bool)
    if ends:
        if derives_flow(surface):
            given_at = surface.as_modelled(states)
            given_at = given_at if surface.follows_liquid else given_at.with_liquid(surface.capacity_rating)
            values |= {FLOW + end: flow_from_capacity(values[CAPACITY + end], given_at) for end in ends}
        factor, from_flow, unconverted = surface.conversion(values, states, derivable)
        values |= {CAPACITY + end: factor * values[CAPACITY + end] for end in ends}
        if from_flow.any():
            for end, derived in capacity_from_flow(values, surface.as_modelled(states)).items():
                values[CAPACITY + end] = np.where(from_flow, derived, values[CAPACITY + end])
    elif derivable:
        values |= {CAPACITY + end: x for end, x in capacity_from_flow(values, surface.as_modelled(states)).items()}
    add_ratio(values, "cop", CAPACITY, POWER)
    if HEATING in values and not surface.heating_follows_liquid:
        unconverted = unconverted | ~surface.scope.as_rated(states, LIQUID, OTHER_SUBCOOLING_K)
    no_liquid = np.isnan(values.get(CAPACITY, values.get(HEATING, 0))) & ~states.lacks(LIQUID)
    if no_liquid.any():
        no_liquid &= np.isnan(states.liquid_enthalpy) & ~states.impossible()
    return {"other subcooling": unconverted, "no liquid": no_liquid}


def add_ratio(values: dict[str, Array], name: str, above: str, below: str) -> None:
    """Its interval takes the errors of the two as independent."""
    if above in values and below in values:
        is_bounded = f"{above}_high" in values and f"{below}_high" in values
        half = (
            np.sqrt(relative_half_width(values, above) ** 2 + relative_half_width(values, below) ** 2)
            if is_bounded
            else None
        )
        values |= with_bounds(name, values[above] / values[below], half)


def relative_half_width(values: dict[str, Array], name: str) -> Any:
    if f"{name}_high" not in values:
        return 0.0
    return (values[f"{name}_high"] - values[f"{name}_low"]) / (2 * values[name])


def with_bounds(name: str, value: Array, half_width: Array | None) -> dict[str, Array]:
    """The bounds lie at equal factors from the value, so that a wide interval stays positive."""
    if half_width is None:
        return {name: value}
    factor = half_width + np.sqrt(1 + half_width**2)
    return {name: value, f"{name}_low": value / factor, f"{name}_high": value * factor}


def flow_from_capacity(capacity: Array, states: States) -> Array:
    return capacity / states.cooling_effect


def capacity_from_flow(values: dict[str, Array], states: States) -> dict[str, Array]:
    """By the ending of its columns. The two streams' intervals add as squares."""
    flow, injection = values[FLOW], states.injection_flow(values)
    effects = states.cooling_effects(flow, injection)
    capacity = {"": states.two_streams(*effects, flow, injection)}
    for end, sign in (("_low", -1), ("_high", 1)):
        if FLOW + end in values:
            from_suction = (values[FLOW + end] - flow) * effects[0]
            from_injection = np.nan_to_num((values.get(INJECTION + end, injection) - injection) * effects[1])
            capacity[end] = capacity[""] + sign * np.hypot(from_suction, from_injection)
    return capacity


def with_flow(table: pd.DataFrame) -> pd.DataFrame:
    """Tests with a mass flow from their capacity, where they have none and the rating tells it."""
    if has(table, FLOW) or has(table, INJECTION) or not has(table, CAPACITY) or not find_fluid(refrigerant_of(table)):
        return table
    states = States.of(table)
    return table if states.injected.any() else table.assign(**{FLOW: flow_from_capacity(table[CAPACITY], states)})


def derives_flow(surface: Surface) -> bool:
    """Whether it gives a mass flow that was not measured, but follows from its capacity and its rating."""
    scope = surface.scope
    if CAPACITY not in surface.outputs or {FLOW, INJECTION} & set(surface.outputs) or scope.injection:
        return False
    knows_suction = has_setting(scope.ranges if surface.follows_superheat else scope.rated, SUCTION)
    knows_liquid = has_setting(scope.ranges if surface.follows_liquid else surface.capacity_rating, LIQUID)
    return knows_suction and knows_liquid and bool(find_fluid(scope.refrigerant))


def off_rating(surface: Surface, values: dict[str, Array], actual: States, rated: States) -> dict[str, Array]:
    """A vendor's values moved from its rating: flow by Dabiri and Rice, the rest by energy balances. Power stays."""
    flow = np.where(actual.t_suc == rated.t_suc, 1, flow_correction(actual.density / rated.density))
    if FLOW in surface.outputs and FLOW not in values:
        values[FLOW] = flow_from_capacity(values[CAPACITY], rated)
    if T_DIS in values:  # the same power heats another flow
        rise = (rated.discharge_enthalpy(values[T_DIS]) - rated.suction.enthalpy) / flow
        moved = actual.fluid.gas_temperature(actual.p_dis, actual.suction.enthalpy + rise)[0]
        values[T_DIS] = np.where(flow == 1, values[T_DIS], moved)
    if CAPACITY in values and not surface.follows_liquid:
        # The rated liquid is not stated, and hardly matters to the ratio.
        actual, rated = (each.with_settings({"t_liquid_C": each.t_evap + each.lift}) for each in (actual, rated))
    if CAPACITY in values:
        share = values[INJECTION] / values[FLOW] if surface.scope.injection and INJECTION in values else 0.0
        ratio = actual.cooling(flow, share) / rated.cooling(1, share)
        values[CAPACITY] *= np.where(actual.same_settings(rated), 1, ratio)
    if FLOW in values:
        values[FLOW] = values[FLOW] * flow
    return values


def with_efficiencies(
    surface: Surface, result: pd.DataFrame, states: States, displacement_cm3: float | None = None
) -> pd.DataFrame:
    """Predictions at these states, with the efficiencies added."""
    states = surface.as_modelled(states)
    if FLOW in result and find_fluid(states.refrigerant) and not np.isnan(states.t_suc).all():
        if POWER in result:
            ideal = states.ideal_power(result[FLOW].to_numpy(), states.injection_flow(result))
            result["eta_isentropic"] = ideal / result[POWER]
        if displacement_cm3 and np.isnan(states.speed).any():
            raise InputError(
                "The volumetric efficiency needs the speed, which the map lacks. Add speed_rpm to the conditions."
            )
        if displacement_cm3:
            result["eta_volumetric"] = result[FLOW] / (states.density * displacement_cm3 * 1e-6 * states.speed / 60)
    return result[[*result.columns.drop(["extrapolation", "flag"]), "extrapolation", "flag"]]
