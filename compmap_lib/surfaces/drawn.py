"""Compressors that a map's tests cannot tell apart: one of them as a surface, or many at once."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import CAPACITY, CURRENT, FLOW, HEATING, INJECTION, POWER, T_DIS
from compmap_lib.models.drawn_curves import DrawnCurve
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States
from compmap_lib.surfaces.base import Conversion, Surface
from compmap_lib.surfaces.flags import flag_column
from compmap_lib.surfaces.heating import Heating
from compmap_lib.surfaces.prediction import completed, evaluate

# Residuals of flow and capacity go together, and so do those of power and current.
GOES_WITH = {CAPACITY: FLOW, HEATING: FLOW, CURRENT: POWER}
_TRAITS = (
    *("name", "model", "scope", "outputs", "needs", "chunk", "accepted_calls"),
    *("follows_superheat", "follows_speed", "follows_liquid", "heating_follows_liquid", "follows_injection"),
    *("assumed", "assumption", "typical_rating", "capacity_rating"),
)
_ROWS_AT_A_TIME = 50_000


class DrawnSurface(Surface):
    """curves: none for a vendor's map. unit_factors: for each draw, how its unit differs in flow and in power."""

    def __init__(self, source: Surface, curves: dict[str, DrawnCurve], unit_factors: dict[str, Array]) -> None:
        self.source, self.curves_drawn, self.unit_factors = source, curves, unit_factors
        self.above = DrawnSurface(source.above, {}, unit_factors) if source.above else None
        vars(self).update({name: getattr(source, name) for name in _TRAITS})

    def __getstate__(self) -> dict[str, Any]:
        return vars(self).copy()  # its traits are the source's, and no cache of its own

    def __repr__(self) -> str:
        return f"<draw of {self.source!r}>"

    @property
    def count(self) -> int:
        return len(self.unit_factors[FLOW])

    @property
    def flow_explains_capacity(self) -> bool:
        return self.source.flow_explains_capacity

    def conversion(self, values: dict[str, Array], states: States, derivable: bool) -> Conversion:
        return self.source.conversion(values, states, derivable)

    def with_its_physics(self, states: States) -> States:
        return self.source.with_its_physics(states)

    def take(self, draws: Any) -> "DrawnSurface":
        curves = {output: each.take(draws) for output, each in self.curves_drawn.items()}
        return DrawnSurface(self.source, curves, {output: each[draws] for output, each in self.unit_factors.items()})

    def extrapolation(self, states: States) -> Array:
        return self.source.extrapolation(states)

    def own_outputs(self, states: States, only: Collection[str] | None = None) -> dict[str, Array]:
        """Of the first draw."""
        return {output: values[0] for output, values in self._of_each_draw(states, only).items()}

    def _of_each_draw(self, states: States, only: Collection[str] | None = None) -> dict[str, Array]:
        wanted = self.outputs if only is None else only
        if not self.curves_drawn:
            published = self.source.own_outputs(states, wanted)
            return {output: each * self._unit_factor(output, states) for output, each in published.items()}
        values, factors = {}, dict[str, Array]()
        for output, drawn in self.curves_drawn.items():
            if output in wanted:
                values[output] = drawn.values(states, factors)
                if output != INJECTION:  # which follows the suction flow's
                    values[output] = values[output] * self._unit_factor(output, states)
                if output in (FLOW, POWER) and (T_DIS in wanted or INJECTION in wanted):
                    factors[output] = values[output] / drawn.curve.value(states)
        return values

    def _unit_factor(self, output: str, states: States) -> Array:
        """A condition that names a tested specimen is for that one."""
        if output == T_DIS:
            return np.ones((self.count, 1))
        factor = self.unit_factors[POWER if GOES_WITH.get(output, output) == POWER else FLOW][:, None]
        curve = self.curves_drawn.get(output)
        if curve and curve.curve.specimens and states.specimen.dtype == object:
            return np.where(np.isin(states.specimen.astype(str), curve.curve.specimens), 1, factor)
        return factor

    def evaluate_all(self, states: States, heating: Heating | None) -> pd.DataFrame:
        """As `evaluate`, draw after draw."""
        if self.above and states.by_pressure:
            return pd.concat([evaluate(self.take([draw]), states, heating) for draw in range(self.count)])
        derivable, parts = self.tells_capacity(states), []
        in_parts = [
            states.take(slice(start, start + self.chunk)) for start in range(0, max(len(states), 1), self.chunk)
        ]
        step = max(1, _ROWS_AT_A_TIME // max(len(states), 1))
        for first in range(0, self.count, step):
            some = self.take(slice(first, first + step))
            with np.errstate(all="ignore"):
                by_part = [some._of_each_draw(each) for each in in_parts]
            values = {output: np.hstack([each[output] for each in by_part]).ravel() for output in by_part[0]}
            repeated = states.take(np.tile(np.arange(len(states)), some.count))
            with np.errstate(all="ignore"):
                parts.append(pd.DataFrame(completed(self, values, repeated, derivable, heating)))
        table = pd.concat(parts)
        return table.assign(flag=flag_column(table["flag"]))
