"""The heat that a heat pump delivers, and its heating COP."""

from typing import Any, NamedTuple

import numpy as np

from compmap_lib.glossary.columns import CAPACITY, FLOW, HEATING, INJECTION, LIQUID, POWER, T_DIS
from compmap_lib.glossary.errors import InputError, warn
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States
from compmap_lib.surfaces.base import Surface
from compmap_lib.surfaces.derived import add_ratio, relative_half_width, with_bounds

HEATING_COP = "heating_cop"
MEASURED, BY_DISCHARGE, BY_SHELL_LOSS = "measured", "discharge temperature", "shell loss"
_MOST_SHELL_LOSS_PCT = 50


class Heating(NamedTuple):
    source: str
    shell_loss_pct: float = 0.0

    @property
    def needs(self) -> set[str]:
        """The outputs that it follows from."""
        return {POWER, *{MEASURED: [HEATING], BY_DISCHARGE: [T_DIS], BY_SHELL_LOSS: [CAPACITY]}[self.source]}


def heating_source(surface: Surface) -> str:
    if HEATING in surface.outputs:
        return MEASURED
    has_streams = FLOW in surface.outputs and (INJECTION in surface.outputs) == bool(surface.scope.injection)
    return BY_DISCHARGE if T_DIS in surface.outputs and has_streams else BY_SHELL_LOSS


def heating_of(surface: Surface, states: States, shell_loss_pct: Any) -> Heating | None:
    """How the heat is found at these points; None if it cannot be."""
    source = heating_source(surface)
    if shell_loss_pct is not None:
        if not isinstance(shell_loss_pct, int | float | np.number) or not 0 <= shell_loss_pct <= _MOST_SHELL_LOSS_PCT:
            raise InputError(
                f"shell_loss_pct is a number from 0 to {_MOST_SHELL_LOSS_PCT}, such as 7, and not {shell_loss_pct!r}."
            )
        if source != BY_SHELL_LOSS:
            warn(f"The shell loss is not used, since the map has a better source for its heat: {source}.")
    if source == MEASURED or (source == BY_DISCHARGE and surface.tells_capacity(states)):
        return Heating(source)
    if source == BY_DISCHARGE or shell_loss_pct is None:
        return None
    if POWER not in surface.outputs or not (CAPACITY in surface.outputs or surface.tells_capacity(states)):
        raise InputError(
            f"Heat from a shell loss needs the power and a capacity. State {' or '.join(LIQUID)} and the superheat."
        )
    return Heating(source, float(shell_loss_pct))


def add_heating(surface: Surface, values: dict[str, Array], states: States, heating: Heating) -> None:
    """The heat is what the gas brought in, plus what it gained in the compressor. Their errors are independent."""
    if heating.source == MEASURED:
        return add_ratio(values, HEATING_COP, HEATING, POWER)
    brought = _brought_in(surface, values, states)
    of_brought, of_power = (relative_half_width(values, name) for name in (FLOW if FLOW in values else CAPACITY, POWER))
    if heating.source == BY_SHELL_LOSS:
        gained, of_share = (1 - heating.shell_loss_pct / 100) * values[POWER], 0.0
    else:
        gained, of_gained = _gained(values, surface.as_modelled(states), brought)
        of_share = np.sqrt(
            np.maximum(of_gained**2 - of_brought**2 - of_power**2, 0)
        )  # of the power, that heats the gas
    heat, is_bounded = brought + gained, f"{POWER}_high" in values or f"{FLOW}_high" in values
    half = np.hypot(brought * of_brought, gained * np.hypot(of_power, of_share)) / heat
    values |= with_bounds(HEATING, heat, half if is_bounded else None)
    if POWER in values:
        half = np.hypot(brought * np.hypot(of_brought, of_power), gained * of_share) / heat
        values |= with_bounds(HEATING_COP, heat / values[POWER], half if is_bounded else None)


def _brought_in(surface: Surface, values: dict[str, Array], states: States) -> Array:
    """Each stream's enthalpy above the liquid's. Without a mass flow that tells it, the capacity stands in."""
    if FLOW not in values or not surface.tells_capacity(states) or not surface.flow_explains_capacity:
        return values[CAPACITY]
    modelled, injection = surface.as_modelled(states), states.injection_flow(values)
    liquid = modelled.liquid_enthalpy
    if not np.any(injection):
        return values[FLOW] * (modelled.suction.enthalpy - liquid)
    return modelled.two_streams(
        modelled.suction.enthalpy - liquid, modelled.injection_enthalpy - liquid, values[FLOW], injection
    )


def _gained(values: dict[str, Array], states: States, brought: Array) -> tuple[Array, Array | float]:
    """From the discharge temperature, and its relative half-width."""
    total_flow = values[FLOW] + states.injection_flow(values)
    gained = total_flow * (states.discharge_enthalpy(values[T_DIS]) - states.liquid_enthalpy) - brought
    if f"{T_DIS}_high" not in values:
        return gained, 0.0
    low, high = (states.discharge_enthalpy(values[T_DIS + end]) for end in ("_low", "_high"))
    return gained, total_flow * (high - low) / 2 / gained
