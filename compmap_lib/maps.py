"""What every map does, whether it was fitted to tests or came from a vendor."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.columns import CAPACITY, FLOW, OUTPUTS, POWER
from compmap_lib.errors import InputError, warn
from compmap_lib.fluids import Array, find_fluid
from compmap_lib.scope import Scope
from compmap_lib.states import STANDARD_SUPERHEAT_K, States
from compmap_lib.table import as_table, numbers

MAX_CONDITIONS = 2_000_000
OTHER_SUBCOOLING_K = 0.5
ON_EDGE = 0.002  # of the tested range: a corner typed to a tenth of a degree is still that corner
FLAGS = ("physically impossible", "outside the envelope", "other superheat", "other speed", "other subcooling")
_FLAG_TEXTS = ["; ".join(flag for bit, flag in enumerate(FLAGS) if code >> bit & 1) for code in range(2 ** len(FLAGS))]


class Map(ABC):
    name: str
    model: str
    scope: Scope
    outputs: tuple[str, ...]  # those with coefficients or parameters of their own
    follows_superheat: bool
    follows_speed: bool
    needs: tuple[str, ...]  # columns that conditions must have where the map has no value of its own
    transcritical = False
    liquid_C: float | None = None  # a rating by liquid temperature, in place of subcooling
    chunk = 16_384  # conditions at a time, which keeps memory flat and the arrays in the processor's cache

    @abstractmethod
    def _evaluate(self, states: States) -> dict[str, Array]:
        """Each output, with its _low and _high bounds where the map has them."""

    def states(self, conditions: pd.DataFrame) -> States:
        if len(conditions) > MAX_CONDITIONS:
            raise InputError(f"At most {MAX_CONDITIONS:,} conditions can be taken at once. Split the table.")
        return self.scope.fill(States.of(conditions, self.scope.refrigerant), self.needs)

    def gather(self, states: States, work: Callable[[slice, States], dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
        """Whole columns from `work`, done on one chunk of the states at a time."""
        columns: dict[str, np.ndarray] = {}
        for start in range(0, max(len(states), 1), self.chunk):
            rows = slice(start, start + self.chunk)
            values = work(rows, states.take(rows))
            columns = columns or {name: np.empty(len(states), column.dtype) for name, column in values.items()}
            for name, column in values.items():
                columns[name][rows] = column
        return columns

    def as_modelled(self, states: States) -> States:
        """The suction state that the predictions hold for: the rated one, unless the map follows superheat."""
        rated = self.scope.at_rating(states)
        return states if self.follows_superheat or np.isnan(rated.t_suc).any() else rated

    def predict(self, conditions: Any) -> pd.DataFrame:
        """Each output with its 95 % interval for a new measurement, `cop`, `extrapolation` and `flag`.

        `flag` is empty for a sound prediction. Capacity is at the conditions' `subcooling_K`, or else the map's.
        """
        conditions = as_table(conditions)
        result = self.evaluate(self.states(conditions)).set_axis(conditions.index)
        self.warn_of(result["flag"])
        return result

    def evaluate(self, states: States) -> pd.DataFrame:
        """`predict` for prepared states, without warnings."""
        derivable = FLOW in self.outputs and bool(find_fluid(states.refrigerant))
        derivable = derivable and not np.isnan(self.as_modelled(states).t_suc + states.subcooling).all()
        columns = self.gather(states, lambda _, part: self._flagged(part, derivable))
        return pd.DataFrame(columns | {"flag": pd.Categorical.from_codes(columns["flag"], _FLAG_TEXTS)}, copy=False)

    def _flagged(self, states: States, derivable: bool) -> dict[str, np.ndarray]:
        """The columns of `predict`, with one bit of `flag` for each of FLAGS."""
        with np.errstate(all="ignore"):
            values = self._evaluate(states)
            stale = self._settle_capacity(values, states, derivable)
            if CAPACITY in values and POWER in values:
                values["cop"] = values[CAPACITY] / values[POWER]
            values["extrapolation"] = self.scope.extrapolation(states)
            flags = [self._impossible(values, states), values["extrapolation"] > ON_EDGE]
        flags += [self.scope.other_superheat(states), self.scope.other_speed(states), stale]
        return values | {"flag": np.bitwise_or.reduce([flag.astype(np.int8) << bit for bit, flag in enumerate(flags)])}

    def own_capacity(self, states: States) -> np.ndarray:
        """Where the map's own capacity holds, because the subcooling is the one it was made for."""
        if CAPACITY not in self.outputs:
            return np.zeros(len(states), dtype=bool)
        if "subcooling_K" not in self.scope.rated:
            return np.isnan(states.subcooling)
        return ~self.scope.beyond(states, "subcooling_K", OTHER_SUBCOOLING_K)

    def _settle_capacity(self, values: dict[str, Array], states: States, derivable: bool) -> np.ndarray:
        """Put flow × cooling effect where the map's own capacity does not hold. Returns where neither serves."""
        own = self.own_capacity(states)
        if derivable and not (CAPACITY in values and own.all()):
            effect = self.as_modelled(states).cooling_effect
            own = own if CAPACITY not in values else own | np.isnan(effect)
            for end in ("", "_low", "_high"):
                if FLOW + end in values:
                    values[CAPACITY + end] = np.where(
                        own, values.get(CAPACITY + end, np.nan), values[FLOW + end] * effect
                    )
            return own & ~self.own_capacity(states)
        return ~own & (CAPACITY in values)

    @cached_property
    def _most_work_per_lift(self) -> float:
        """A cheap bound on isentropic work, J/(kg K), which spares most predictions the exact efficiency."""
        if self.scope.corners is None:
            return np.inf
        t_evap, t_cond = self.scope.corners.T
        hottest = self.scope.ranges.get("superheat_K", (0, STANDARD_SUPERHEAT_K))[1]
        corners = States(self.scope.refrigerant, t_evap, t_cond, t_evap + hottest, t_evap, t_evap, t_evap)
        return float(np.nan_to_num(1.05 * np.max(corners.work / np.abs(t_cond - t_evap)), nan=np.inf))

    def _impossible(self, values: dict[str, Array], states: States) -> np.ndarray:
        impossible = states.impossible()
        for output in set(OUTPUTS) & set(self.outputs):
            impossible |= ~(values[output] > 0)
        if FLOW in values and POWER in values and find_fluid(states.refrigerant):
            bound = values[FLOW] * self._most_work_per_lift * (states.t_cond - states.t_evap)
            rows = np.flatnonzero((bound > values[POWER]) | (values["extrapolation"] > 0.2))
            suspects = self.as_modelled(states.take(rows)).with_superheat()
            impossible[rows] |= values[FLOW][rows] * suspects.work > values[POWER][rows]
        return impossible

    def warn_of(self, flags: pd.Series) -> None:
        """Warn where a number is wrong, as opposed to merely less certain."""
        counts = flags.value_counts()
        reasons = {
            "physically impossible": "are physically impossible",
            "other subcooling": "are at another subcooling than the map's capacity, which could not be converted",
        }
        if not self.follows_superheat:
            reasons["other superheat"] = f"are at another superheat than the map's, which {self.model} cannot follow"
        if not self.follows_speed:
            reasons["other speed"] = f"are at another speed than the map's, which {self.model} cannot follow"
        for flag, reason in reasons.items():
            if count := sum(n for text, n in counts.items() if flag in text):
                warn(f"{count} of {len(flags)} predictions {reason}. See the flag column.")

    def performance(self, conditions: Any, displacement_cm3: float | None = None) -> pd.DataFrame:
        """`predict`, with `eta_isentropic`, and `eta_volumetric` if the displacement a revolution is given."""
        result = self.predict(conditions)
        states = self.as_modelled(self.states(as_table(conditions)))
        if FLOW in result and find_fluid(states.refrigerant) and not np.isnan(states.t_suc).all():
            if POWER in result:
                result["eta_isentropic"] = result[FLOW] * states.work / result[POWER]
            if displacement_cm3:
                result["eta_volumetric"] = result[FLOW] / (states.density * displacement_cm3 * 1e-6 * states.speed / 60)
        return result[[*result.columns.drop(["extrapolation", "flag"]), "extrapolation", "flag"]]

    def verify(self, tests: Any) -> pd.DataFrame:
        """The map against measurements: each output's prediction and its error in % of the measured value."""
        tests = as_table(tests)
        predicted = self.predict(tests)
        shared = [output for output in OUTPUTS if output in predicted and output in tests]
        if not shared:
            raise InputError(f"The tests measure none of the map's outputs. Add one of {', '.join(self.outputs)}.")
        errors = {f"{output}_error_pct": 100 * (predicted[output] / numbers(tests, output) - 1) for output in shared}
        return predicted[shared].assign(**errors, flag=predicted["flag"])

    def coefficients(self, form: str = "F") -> pd.DataFrame:
        """The ten coefficients at the map's rating: "F" for AHRI 540's units, "C" for EN 12900's.

        They are exact for the cubic, and a least-squares approximation for other models.
        """
        from compmap_lib.ten_coefficients import approximate

        return approximate(self).table(form)

    def save(self, path: str | Path) -> None:
        """Write the map as versioned JSON, which `read_map` opens."""
        from compmap_lib.files.saved import save_map

        save_map(self, path)

    def export(
        self,
        path: str | Path,
        to: str,
        superheat_K: float | None = None,
        speed_rpm: float | None = None,
        subcooling_K: float | None = None,
        envelope: Any = None,
    ) -> pd.DataFrame:
        """Write ten coefficients for another tool. Returns the error of that approximation for each output.

        They cover the map's own envelope, or the one whose corners are given.
        """
        from compmap_lib.files.atomic import write_atomically
        from compmap_lib.files.export import render
        from compmap_lib.ten_coefficients import approximate

        ten = approximate(self, superheat_K, speed_rpm, subcooling_K, envelope)
        write_atomically(path, render(ten, to))
        return ten.errors
