"""An output that follows from the fitted ones, such as COP, as a curve of its own, so that it has a budget."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from compmap_lib.glossary.columns import CAPACITY, FLOW, HEATING, INJECTION, POWER, T_DIS
from compmap_lib.models.base import Curve, slope_of
from compmap_lib.models.memo import Memo
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States
from compmap_lib.surfaces.derived import add_derived
from compmap_lib.surfaces.fitted import FittedSurface
from compmap_lib.surfaces.heating import HEATING_COP, add_heating, heating_of

_OF_COOLING, _OF_HEATING = (FLOW, CAPACITY, INJECTION), (FLOW, CAPACITY, HEATING, INJECTION, T_DIS, POWER)
SOURCES = {
    FLOW: (CAPACITY,),
    CAPACITY: _OF_COOLING,
    "cop": (*_OF_COOLING, POWER),
    HEATING: _OF_HEATING,
    HEATING_COP: _OF_HEATING,
}
_STEP = 1e-6


class DerivedCurve:
    """It is worked out as `predict` does, and is linear in the fitted outputs. A subcooling counts as exact."""

    def __init__(self, fitted: FittedSurface, output: str, states: States) -> None:
        """states: where it will be asked. Their typical liquid serves for tests that state none."""
        self.fitted, self.output, self._memo = fitted, output, Memo()
        self.sources = {name: fitted.curves[name] for name in SOURCES[output] if name in fitted.curves}
        first = next(iter(self.sources.values()))
        self.sample = first.sample
        self.coverage_factor, self.sensor_coverage_factor = first.coverage_factor, first.sensor_coverage_factor
        self.heating = heating_of(fitted, states, None) if output in (HEATING, HEATING_COP) else None
        column = "t_liquid_C" if states.by_pressure else "subcooling_K"
        self.liquid = {} if np.isnan(stated := states.read(column)).all() else {column: float(np.nanmedian(stated))}

    def _from(self, own: dict[str, Array], states: States) -> Array:
        values, states = dict(own), states.with_settings(self.liquid, gaps_only=True)
        add_derived(self.fitted, values, states, self.fitted.tells_capacity(states))
        if self.heating:
            add_heating(self.fitted, values, states, self.heating)
        return values.get(self.output, np.full(len(states), np.nan))

    def value(self, states: States) -> Array:
        return self._from(self.fitted.own_outputs(states, self.sources), states)

    def _slope_by(self, source: str, states: States) -> Array:
        own = self.fitted.own_outputs(states, self.sources)
        step = _STEP * own[source]
        return np.nan_to_num((self._from(own | {source: own[source] + step}, states) - self._from(own, states)) / step)

    def parts(self) -> list[tuple[Curve, Callable[[States], Any]]]:
        return [
            (curve, partial(self._memo.get, key=source, work=partial(self._slope_by, source)))
            for source, curve in self.sources.items()
        ]

    def moments(self, states: States) -> tuple[Array, Array]:
        deviations = [part.moments(states)[1] * factor(states) for part, factor in self.parts()]
        return self.value(states), np.linalg.norm(deviations, axis=0)

    def numerical_error(self, states: States) -> Array:
        return np.linalg.norm([part.numerical_error(states) * factor(states) for part, factor in self.parts()], axis=0)

    def slope(self, states: States, name: str) -> Array:
        return slope_of(self.value, states, name)

    def higher_order_variance(self, states: States, u_evap: Array, u_cond: Array) -> Array:
        return np.zeros(len(states))
