"""EnergyPlus's transcritical compressor: one pair of curves below the critical pressure, and another above it."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import CAPACITY, FLOW
from compmap_lib.mapping.vendor_map import VendorMap
from compmap_lib.models.corrected import flow_correction
from compmap_lib.physics import polynomials
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States


@dataclass(eq=False, repr=False)
class GasCoolerMap(VendorMap):
    """A map by discharge pressure, except that the capacity's second variable is the outlet's enthalpy in kJ/kg."""

    enthalpy_range: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        self.follows_liquid, self.outputs = True, (*self.polynomial, FLOW)

    def _stored(self) -> dict[str, Any]:
        return super()._stored() | {"enthalpy_range": self.enthalpy_range}

    def rated_values(self, states: States) -> dict[str, Array]:
        terms = polynomials.terms([states.t_evap, states.liquid_enthalpy / 1000], polynomials.AHRI)
        return super().rated_values(states) | {CAPACITY: self._held(CAPACITY, terms @ self.polynomial[CAPACITY][0])}

    def _evaluate(self, states: States) -> dict[str, Array]:
        values = self.rated_values(states)
        rated = self.scope.at_rating(states).at({"useful_superheat_K": np.nan})
        if not self.follows_superheat:
            return values | {FLOW: values[CAPACITY] / rated.cooling_effect}
        flow = values[CAPACITY] / rated.cooling_effect * flow_correction(states.density / rated.density)
        return values | {FLOW: flow, CAPACITY: flow * states.cooling_effect}

    def _extrapolation(self, states: States) -> Array:
        if not self.enthalpy_range:
            return super()._extrapolation(states)
        (low, high), enthalpy = self.enthalpy_range, states.liquid_enthalpy / 1000
        beyond = np.nan_to_num(np.abs(enthalpy - np.clip(enthalpy, low, high)) / (high - low))
        return np.hypot(super()._extrapolation(states), beyond)


@dataclass(eq=False, repr=False)
class TwoModeMap(VendorMap):
    """Its own scope, rating and ten coefficients are the subcritical ones."""

    above: GasCoolerMap = field(kw_only=True)

    def _stored(self) -> dict[str, Any]:
        return super()._stored() | {"above": self.above.document()}

    def _filled(self, given: States) -> States:
        return replace(self.scope, by_pressure=given.by_pressure).fill(given, self.needs)

    def evaluate(self, states: States) -> pd.DataFrame:
        if not states.by_pressure:
            return super().evaluate(states)
        supercritical = np.isnan(states.t_cond)
        below = super().evaluate(replace(states.take(~supercritical), by_pressure=False))
        above = self.above.evaluate(states.take(supercritical))
        parts = [below.set_axis(np.flatnonzero(~supercritical)), above.set_axis(np.flatnonzero(supercritical))]
        return pd.concat(parts).sort_index()
