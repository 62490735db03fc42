"""From conditions to outputs and flags, for a map of any kind."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import (
    AMBIENT,
    CAPACITY,
    FLOW,
    HEATING,
    INJECTED,
    INJECTION,
    LIQUID,
    OUTPUTS,
    POWER,
    SETTING_OF,
    SUCTION,
    T_DIS,
    USEFUL,
    fixes,
    label,
)
from compmap_lib.glossary.errors import InputError, listing, warn
from compmap_lib.glossary.options import option
from compmap_lib.glossary.progress import bar
from compmap_lib.glossary.wording import model_words
from compmap_lib.models.base import Curve
from compmap_lib.physics.fluids import Array, find_fluid
from compmap_lib.physics.rating import SET_POINT_K, Rating, describe
from compmap_lib.physics.scope import Scope
from compmap_lib.physics.single_point import is_plain, states_at
from compmap_lib.physics.states import STANDARD_SUPERHEAT_K, States
from compmap_lib.physics.table import as_table, complete, has, numbers

MAX_CONDITIONS = 2_000_000
OTHER_SUBCOOLING_K = 0.5
_LONG = 300_000  # conditions
ON_EDGE = 0.002  # of the tested range: a corner typed to a tenth of a degree is still that corner
FLAGS = (
    "physically impossible",
    "outside the envelope",
    "other superheat",
    "other speed",
    "other subcooling",
    "no liquid",
    "other injection",
    "too hot",
)
# A prediction's flags are the bits of one small number, so that a million of them need no million texts.
_FLAG_TEXTS = ["; ".join(flag for bit, flag in enumerate(FLAGS) if code >> bit & 1) for code in range(2 ** len(FLAGS))]
_FLAG_BITS = {flag: np.int16(2**bit) for bit, flag in enumerate(FLAGS)}
_SETTING_FLAGGED = {"other superheat": "superheat", "other speed": "speed", "other injection": "injection"}

_FLAG_TYPE = pd.CategoricalDtype(_FLAG_TEXTS)


class Predictor(ABC):
    name: str
    model: str
    scope: Scope
    outputs: tuple[str, ...]  # those with coefficients or parameters of their own
    follows_superheat: bool
    follows_speed: bool
    follows_liquid = False  # whether its own capacity does
    heating_follows_liquid = False
    follows_injection = False
    earlier_rules = False  # whether it was saved in format 1 or 2; see States
    above: "Predictor | None" = None  # a second map that takes over above the critical pressure
    needs: tuple[str, ...]  # columns that conditions must have where the map has no value of its own
    chunk = 16_384  # conditions at a time, which keeps memory flat and the arrays in the processor's cache

    @abstractmethod
    def _evaluate(self, states: States) -> dict[str, Array]:
        """Each output, with its _low and _high bounds where the map has them."""

    @property
    def assumed(self) -> Rating:
        """Settings that it has no one value of, but takes a typical one for if conditions are silent."""
        return {}

    @property
    def assumption(self) -> str:
        """A plain statement of what the map assumes for want of tests; empty if its tests show its shape."""
        return ""

    @property
    def typical_rating(self) -> Rating:
        """A value for each setting, also for those that the tests varied."""
        return self.scope.rated

    @property
    def with_physics(self) -> "Predictor":
        """The map to ask far outside its range, where a polynomial is worthless: the hybrid model, fitted to it."""
        return self

    @property
    def blind_to(self) -> list[str]:
        """The flags under which a prediction is wrong, since the map ignores that input."""
        follows = {"other superheat": self.follows_superheat, "other speed": self.follows_speed}
        follows["other injection"] = self.follows_injection
        return [flag for flag, followed in follows.items() if not followed]

    def states(self, conditions: pd.DataFrame) -> States:
        """Turn conditions into operating points, with the map's own settings where they are silent.

        Parameters
        ----------
        conditions : DataFrame
            As for `predict`.

        Returns
        -------
        States
            The points with their fluid properties, such as `density` (kg/m³), `ratio` and `work` (J/kg).

        Examples
        --------
        >>> import pandas as pd
        >>> import compmap_lib as cm
        >>> fitted = cm.fit(cm.load_example(), model="ahri540")
        >>> fitted.states(pd.DataFrame({"t_evap_C": [5], "t_cond_C": [45]})).superheat.round(1)
        array([11.1])
        """
        if len(conditions) > MAX_CONDITIONS:
            raise InputError(f"At most {MAX_CONDITIONS:,} conditions can be taken at once. Split the table.")
        given = self._by_its_rules(States.of(conditions, self.scope.refrigerant))
        states = self._filled(given)
        self._warn_of_unused(given, states)
        for column, value in self.assumed.items():
            ways = SETTING_OF[column]
            if (states.lacks(ways) & (states.injected | (ways != INJECTED))).any():
                warn(
                    f"The tests varied in this, so predictions are at their median, {describe({column: value})}. "
                    f"State {' or '.join(ways)} for another."
                )
        states = states.at(self.assumed, gaps_only=True)
        if self.scope.injection and self.follows_injection:
            self.scope.injection.require_state(states)
        return states

    def _by_its_rules(self, states: States) -> States:
        return replace(states, earlier_rules=True) if self.earlier_rules else states

    def _filled(self, given: States) -> States:
        return self.scope.fill(given, self.needs)

    def _warn_of_unused(self, given: States, filled: States) -> None:
        """Name each stated setting that changes nothing, and that no flag would tell of."""

        def is_news(ways: tuple[str, ...]) -> bool:
            return not fixes(self.scope.ranges, ways) and not given.lacks(ways).all()

        if is_news(SUCTION) and not self.follows_superheat:
            warn(
                "The map states no rated superheat, so it cannot be corrected for another. Read it with "
                f"{option('superheat')}."
            )
        if is_news(LIQUID) and {CAPACITY, HEATING}.isdisjoint(self.outputs) and not self._derives_capacity(filled):
            warn("The liquid state is not used: a capacity needs mass flow, the superheat and a known refrigerant.")
        if not self.scope.injection and (given.injected | ~given.lacks(INJECTED) | (given.injection_excess >= 0)).any():
            warn("The injection is not used: the map has none, and holds for its tests or its rating as they were.")
        other_room = is_news(AMBIENT) or self.scope.beyond(given, "t_amb_C", SET_POINT_K).any()
        if other_room and "t_amb_C" not in self.needs:
            warn(f"The {label('t_amb_C')} is not used: the map holds for that of its tests or its rating.")

    def gather(self, states: States, work: Callable[[slice, States], dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
        """Work through many operating points a part at a time, which keeps the memory flat.

        Parameters
        ----------
        states : States
        work : function
            From a part's rows (a slice) and its states to a dict of arrays.

        Returns
        -------
        dict
            The same arrays, for all the points.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> fitted = cm.fit(cm.load_example(), model="ahri540")
        >>> fitted.gather(fitted.states(fitted.tests), lambda rows, part: {"ratio": part.ratio})["ratio"].shape
        (66,)
        """
        columns: dict[str, np.ndarray] = {}
        starts: Any = range(0, max(len(states), 1), self.chunk)
        for start in bar("predicting", len(starts), "part", starts) if len(states) > _LONG else starts:
            rows = slice(start, start + self.chunk)
            values = work(rows, states.take(rows))
            columns = columns or {name: np.empty(len(states), column.dtype) for name, column in values.items()}
            for name, column in values.items():
                columns[name][rows] = column
        return columns

    def as_modelled(self, states: States) -> States:
        """Give operating points the suction state that the predictions hold for.

        Parameters
        ----------
        states : States

        Returns
        -------
        States
            The same points if the map follows superheat, and otherwise the same pressures at the rated superheat.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> cubic = cm.fit(cm.load_example("zp21_r410a_sh20f"), model="ahri540")
        >>> warmer = cubic.states(cm.load_example("zp21_r410a_sh40f").head(1))
        >>> warmer.superheat.round(), cubic.as_modelled(warmer).superheat.round()
        (array([22.]), array([11.]))
        """
        if self.follows_superheat or not fixes(self.scope.rated, SUCTION):
            return states
        return self.scope.at_rating(states)

    def predict(self, conditions: Any, t_dis_limit_C: float | None = None) -> pd.DataFrame:
        """Predict each output, with its 95 % interval for a new measurement on the same stand.

        Parameters
        ----------
        conditions : DataFrame or dict
            `t_evap_C` and `t_cond_C` (dew points), or `p_suc_kPa` and `p_dis_kPa`. Settings such as `superheat_K`,
            `subcooling_K` and `speed_rpm` may be left out where the map has one value of its own.
        t_dis_limit_C : float, optional
            Flag "too hot" where the discharge temperature, or the top of its interval, exceeds this.

        Returns
        -------
        DataFrame
            With the index of the conditions. Each output, as `power_W`, has its bounds `power_W_low` and
            `power_W_high`; a vendor's map has none. `cop` is capacity over power. `extrapolation` is the distance to
            the envelope, as a share of its range. `flag` is empty for a sound prediction, and otherwise says what is
            wrong with it.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> fitted = cm.fit(cm.load_example(), model="ahri540")
        >>> fitted.predict({"t_evap_C": [5, -20], "t_cond_C": [45, 35]})[["power_W", "flag"]].round()
           power_W                  flag
        0   1687.0
        1   1429.0  outside the envelope
        """
        conditions = as_table(conditions, insist=True)
        result = self._with_limit(self.states(conditions), conditions.index, t_dis_limit_C)
        self.warn_of(result["flag"])
        return result

    def at(self, outputs: Sequence[str] | None = None, **condition: float) -> dict[str, Any]:
        """Predict one condition quickly, for a solver.

        Warnings come only the first time that a set of names is given; after that, read the flag.

        Parameters
        ----------
        outputs : list of str, optional
            The outputs that are wanted, such as ["mass_flow_kg_s", "power_W"]. Fewer are quicker. By default, all.
        **condition : float
            Tidy columns, as for `predict`: `t_evap_C` or `p_suc_kPa`, `t_cond_C` or `p_dis_kPa`, and any of
            `superheat_K`, `t_suc_C`, `subcooling_K`, `t_liquid_C`, `speed_rpm` and the injection's.

        Returns
        -------
        dict
            The columns of `predict` without the intervals: floats, and the `flag`.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> point = cm.fit(cm.load_example(), model="ahri540").at(t_evap_C=5, t_cond_C=45)
        >>> round(point["power_W"]), point["flag"]
        (1687, '')
        """
        wanted = None if outputs is None else (outputs,) if isinstance(outputs, str) else tuple(outputs)
        call = (wanted, *condition)
        predicted = {} if call in self._vetted else self._by_predict(condition, wanted, call)
        states = states_at(self.scope, self.assumed, condition) if call in self._vetted else None
        if states is None:
            return predicted or self._by_predict(condition, wanted, call)
        derivable, evaluated, shown = self._vetted[call]
        columns = self._flagged(self._by_its_rules(states), derivable, evaluated)
        return {name: float(columns[name][0]) for name in shown} | {"flag": _FLAG_TEXTS[columns["flag"][0]]}

    def _by_predict(self, condition: dict[str, float], wanted: tuple[str, ...] | None, call: tuple) -> dict[str, Any]:
        """By way of `predict`, with all its checks and warnings."""
        row = self.predict(condition).iloc[0]
        given = [name for name in row.index if not name.endswith(("_low", "_high", "extrapolation", "flag"))]
        if unknown := set(wanted or ()) - set(given):
            raise InputError(f"This map gives no {listing(sorted(unknown))} here. Choose from {listing(given)}.")
        shown = [*(wanted or given), "extrapolation"]
        if is_plain(tuple(condition)):
            needs_capacity = not {CAPACITY, "cop"}.isdisjoint(shown)
            evaluated = {*shown, FLOW, POWER, *[INJECTION] * bool(self.scope.injection)}  # the flags need these
            evaluated |= {CAPACITY} if needs_capacity or FLOW not in self.outputs else set()
            derivable = needs_capacity and self._derives_capacity(self.states(as_table(condition)))
            self._vetted[call] = derivable, evaluated, shown
        return {name: float(row[name]) for name in shown} | {"flag": row["flag"]}

    @cached_property
    def _vetted(self) -> dict[tuple, tuple[bool, Collection[str], list[str]]]:
        """The calls that `predict` has accepted: whether capacity follows from flow, what to evaluate and to return."""
        return {}

    def _values(self, states: States, outputs: Collection[str]) -> dict[str, Array]:
        """`_evaluate`, for these outputs alone and without their bounds."""
        return {output: values for output, values in self._evaluate(states).items() if output in outputs}

    def _with_limit(self, states: States, index: pd.Index, t_dis_limit_C: float | None) -> pd.DataFrame:
        if t_dis_limit_C is not None and T_DIS not in self.outputs:
            raise InputError("This map has no discharge temperature to hold to a limit. Fit tests that measure it.")
        if self.scope.corners is None:
            warn(
                "The map states no range, so it cannot flag a condition outside it. Give one with "
                f"{option('envelope')}."
            )
        result = self.evaluate(states).set_axis(index)
        if t_dis_limit_C is not None:
            too_hot = result.get(f"{T_DIS}_high", result[T_DIS]) > t_dis_limit_C
            codes = result["flag"].cat.codes + np.where(too_hot, _FLAG_BITS["too hot"], 0)
            result["flag"] = pd.Categorical.from_codes(codes, dtype=_FLAG_TYPE)
        return result

    def _derives_capacity(self, states: States) -> bool:
        if FLOW not in self.outputs or not find_fluid(states.refrigerant):
            return False
        if INJECTION in self.outputs and not self.scope.injection:  # a vendor's, at an injection that it does not state
            return False
        return not (self.as_modelled(states).lacks(SUCTION) | states.lacks(LIQUID)).all()

    def evaluate(self, states: States) -> pd.DataFrame:
        """Predict at operating points, without warnings.

        Parameters
        ----------
        states : States
            As from the method `states`.

        Returns
        -------
        DataFrame
            The columns of `predict`.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> fitted = cm.fit(cm.load_example(), model="ahri540")
        >>> fitted.evaluate(fitted.states(fitted.tests)).equals(fitted.predict(fitted.tests))
        True
        """
        derivable = self._derives_capacity(states)
        columns = self.gather(states, lambda _, part: self._flagged(part, derivable))
        flags = pd.Categorical.from_codes(columns["flag"], dtype=_FLAG_TYPE)
        return pd.DataFrame(columns | {"flag": flags}, copy=False)

    def _flagged(self, states: States, derivable: bool, only: Collection[str] | None = None) -> dict[str, np.ndarray]:
        """The columns of `predict`, with `flag` as its code. only: these outputs will do, and need no intervals."""
        with np.errstate(all="ignore"):
            values = self._evaluate(states) if only is None else self._values(states, only)
            flags = self._settle_capacity(values, states, derivable)
            if CAPACITY in values and self.derives_flow:
                values |= self._flow_from_capacity(values, states)
            if CAPACITY in values and POWER in values:
                values["cop"] = values[CAPACITY] / values[POWER]
            values["extrapolation"] = self._extrapolation(states)
            flags["other injection"] = self.scope.other_injection(states)
            flags["physically impossible"] = self._impossible(values, states, flags["no liquid"])
        flags["outside the envelope"] = values["extrapolation"] > ON_EDGE
        flags["other superheat"] = self.scope.other_superheat(states)
        flags["other speed"] = self.scope.other_speed(states)
        return values | {"flag": np.array([_FLAG_BITS[flag] for flag in flags]) @ np.array(list(flags.values()))}

    @property
    def derives_flow(self) -> bool:
        """Whether it gives a mass flow that was not measured, but follows from its capacity and its rating."""
        scope = self.scope
        if CAPACITY not in self.outputs or {FLOW, INJECTION} & set(self.outputs) or scope.injection:
            return False
        knows_suction = fixes(scope.ranges if self.follows_superheat else scope.rated, SUCTION)
        knows_liquid = fixes(scope.ranges if self.follows_liquid else scope.rated, LIQUID)
        return knows_suction and knows_liquid and bool(find_fluid(scope.refrigerant))

    def _flow_from_capacity(self, values: dict[str, Array], states: States) -> dict[str, Array]:
        modelled = self.as_modelled(states)
        if not self.follows_liquid:  # its capacity is that at the rating, whatever the conditions say
            rated = {column: value for column, value in self.scope.rated.items() if column in (*LIQUID, *USEFUL)}
            modelled = modelled.at({"useful_superheat_K": np.nan}).at(rated)
        ends = [end for end in ("", "_low", "_high") if CAPACITY + end in values]
        return {FLOW + end: values[CAPACITY + end] / modelled.cooling_effect for end in ends}

    def _extrapolation(self, states: States) -> Array:
        return self.scope.extrapolation(states)

    def own_capacity(self, states: States) -> np.ndarray:
        """Say where the map's own capacity holds, because the liquid is as it was tested or rated.

        Parameters
        ----------
        states : States

        Returns
        -------
        array of bool
            Where it is False, capacity is mass flow times the enthalpy difference.

        Examples
        --------
        >>> import pandas as pd
        >>> import compmap_lib as cm
        >>> fitted = cm.fit(cm.load_example(), model="ahri540")
        >>> conditions = pd.DataFrame({"t_evap_C": 5, "t_cond_C": 45, "subcooling_K": [8.3, 2.0]})
        >>> fitted.own_capacity(fitted.states(conditions))
        array([ True, False])
        """
        if CAPACITY not in self.outputs:
            return np.zeros(len(states), dtype=bool)
        if self.follows_liquid:
            return np.ones(len(states), dtype=bool)
        liquid, useful = (self.scope.as_rated(states, ways, OTHER_SUBCOOLING_K) for ways in (LIQUID, USEFUL))
        as_rated = liquid & useful
        if as_rated.all() or self.capacity_converts or self.earlier_rules:
            return as_rated
        return np.ones(len(states), dtype=bool)

    @property
    def _flow_explains_capacity(self) -> bool:
        """For a map that has both."""
        return True

    @property
    def capacity_converts(self) -> bool:
        """Whether the enthalpy difference tells the capacity at another liquid state. With an economiser it may not."""
        has_both = FLOW in self.outputs and CAPACITY in self.outputs and find_fluid(self.scope.refrigerant)
        return not has_both or self._flow_explains_capacity

    def _settle_capacity(self, values: dict[str, Array], states: States, derivable: bool) -> dict[str, np.ndarray]:
        """Put flow × cooling effect where the map's own capacity does not hold. Returns the flags of capacity."""
        unconverted = np.zeros(len(states), dtype=bool)
        if not (derivable or CAPACITY in values or HEATING in values):
            return {"no liquid": unconverted}
        own = self.own_capacity(states)
        if derivable and not (CAPACITY in values and own.all()):
            modelled = self.as_modelled(states)
            if CAPACITY in values:
                unconverted = ~own & modelled.lacks(SUCTION)
            capacity = _capacity_from_flow(values, modelled)
            if self.earlier_rules:
                today = _capacity_from_flow(values, replace(modelled, earlier_rules=False))
                self._warn_of_earlier_capacity(capacity[""], today[""], ~own)
            for end, derived in capacity.items():
                values[CAPACITY + end] = np.where(own | unconverted, values.get(CAPACITY + end, np.nan), derived)
        elif CAPACITY in values:
            unconverted = ~own
        if CAPACITY in values and not self.earlier_rules and not self.capacity_converts:
            unconverted = self.scope.other_liquid(states, OTHER_SUBCOOLING_K)
        if HEATING in values and not self.heating_follows_liquid:
            unconverted = unconverted | ~self.scope.as_rated(states, LIQUID, OTHER_SUBCOOLING_K)
        empty = np.isnan(values.get(CAPACITY, values.get(HEATING, 0))) & ~states.lacks(LIQUID)
        if empty.any():
            empty &= np.isnan(states.liquid_enthalpy) & ~states.impossible()
        return {"other subcooling": unconverted, "no liquid": empty}

    def _warn_of_earlier_capacity(self, earlier: Array, today: Array, derived: np.ndarray) -> None:
        if not self.capacity_converts or (derived & (earlier > 1.02 * today)).any():
            warn(
                "The map gives its capacity as when it was saved, which is wrong here for a compressor with an "
                "economiser. Fit its tests again, or read the vendor's file again."
            )

    @cached_property
    def _most_work_per_lift(self) -> float:
        """A cheap bound on isentropic work, J/(kg K), which spares most predictions the exact efficiency."""
        if self.scope.corners is None:
            return np.inf
        hottest = self.scope.ranges.get("superheat_K", (0, STANDARD_SUPERHEAT_K))[1]
        corners = States.of(self.scope.conditions(self.scope.corners), self.scope.refrigerant).at_superheat(hottest)
        return float(np.nan_to_num(1.05 * np.max(corners.work / np.abs(corners.lift)), nan=np.inf))

    def _impossible(self, values: dict[str, Array], states: States, no_liquid: np.ndarray) -> np.ndarray:
        impossible = states.impossible()
        for output in (output for output in OUTPUTS if output in self.outputs and output in values):
            impossible |= ~(values[output] > 0) & ~(no_liquid & np.isnan(values[output]))
        if FLOW in values and POWER in values and find_fluid(states.refrigerant):
            injection = np.nan_to_num(values[INJECTION]) if INJECTION in values else np.zeros(len(states))
            bound = (values[FLOW] + injection) * self._most_work_per_lift * states.lift
            if len(rows := np.flatnonzero((bound > values[POWER]) | (values["extrapolation"] > 0.2))):
                suspects = self.as_modelled(states if len(rows) == len(states) else states.take(rows)).with_superheat()
                impossible[rows] |= suspects.ideal_power(values[FLOW][rows], injection[rows]) > values[POWER][rows]
        return impossible

    def warn_of(self, flags: pd.Series) -> None:
        """Warn where a number is wrong or missing, as opposed to merely less certain.

        Parameters
        ----------
        flags : Series
            The `flag` column of predictions.

        Returns
        -------
        None

        Examples
        --------
        >>> import compmap_lib as cm
        >>> fitted = cm.fit(cm.load_example(), model="ahri540")
        >>> fitted.warn_of(fitted.evaluate_table({"t_evap_C": 5, "t_cond_C": 45})["flag"])  # sound, so it is silent
        """
        self.warn_of_counts(flags.value_counts())

    def warn_of_counts(self, counts: pd.Series) -> None:
        """Like `warn_of`, for predictions that were made in parts.

        Parameters
        ----------
        counts : Series
            The number of predictions with each flag.

        Returns
        -------
        None

        Examples
        --------
        >>> import pandas as pd
        >>> import compmap_lib as cm
        >>> cm.fit(cm.load_example(), model="ahri540").warn_of_counts(pd.Series({"": 1000}))  # sound, so it is silent
        """
        counts = counts[counts > 0]
        reasons = {
            "physically impossible": "are physically impossible",
            "other subcooling": "are at another subcooling than the map's capacity, which could not be converted"
            + (
                ""
                if fixes(self.scope.ranges, LIQUID)
                else f" (give its own as you read it, with {option('subcooling')})"
            ),
            "no liquid": "have no capacity, since there is no liquid at their subcooling or liquid temperature "
            "(subcooling counts from the bubble point, and above the critical pressure only t_liquid_C serves)",
        }
        for flag in self.blind_to:
            setting = _SETTING_FLAGGED[flag]
            reasons[flag] = f"are at another {setting} than the map's, which {model_words(self.model)} cannot follow"
        for flag, reason in reasons.items():
            if count := sum(n for text, n in counts.items() if flag in text):
                warn(f"{count} of {counts.sum()} predictions {reason}. See the flag column.")

    def performance(
        self, conditions: Any, displacement_cm3: float | None = None, t_dis_limit_C: float | None = None
    ) -> pd.DataFrame:
        """Predict, and add the efficiencies.

        Parameters
        ----------
        conditions : DataFrame or dict
            As for `predict`.
        displacement_cm3 : float, optional
            The volume swept in one revolution. The conditions or the map must then have a speed.
        t_dis_limit_C : float, optional
            As for `predict`.

        Returns
        -------
        DataFrame
            The columns of `predict`, `eta_isentropic`, and with a displacement `eta_volumetric`.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> fitted = cm.fit(cm.load_example(), model="ahri540")
        >>> fitted.performance({"t_evap_C": 5, "t_cond_C": 45})["eta_isentropic"].round(2).tolist()
        [0.68]
        """
        result = self.evaluate_table(conditions, t_dis_limit_C, displacement_cm3)
        self.warn_of(result["flag"])
        return result

    def evaluate_table(
        self, conditions: Any, t_dis_limit_C: float | None = None, displacement_cm3: float | None = None
    ) -> pd.DataFrame:
        """Like `performance`, but without the warnings that count flags: for one part of many.

        Parameters
        ----------
        conditions, t_dis_limit_C, displacement_cm3
            As for `performance`.

        Returns
        -------
        DataFrame
            The columns of `performance`.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> fitted = cm.fit(cm.load_example(), model="ahri540")
        >>> fitted.evaluate_table({"t_evap_C": 5, "t_cond_C": 45, "superheat_K": 25})["flag"].tolist()
        ['other superheat']
        """
        conditions = as_table(conditions, insist=True)
        states = self.states(conditions)
        return self.with_efficiencies(
            self._with_limit(states, conditions.index, t_dis_limit_C), states, displacement_cm3
        )

    def with_efficiencies(
        self, result: pd.DataFrame, states: States, displacement_cm3: float | None = None
    ) -> pd.DataFrame:
        """Add the efficiencies to predictions.

        Parameters
        ----------
        result : DataFrame
            As from `evaluate`.
        states : States
            The operating points that were predicted.
        displacement_cm3 : float, optional

        Returns
        -------
        DataFrame
            The columns of `performance`.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> fitted = cm.fit(cm.load_example(), model="ahri540")
        >>> states = fitted.states(fitted.tests)
        >>> print(fitted.with_efficiencies(fitted.evaluate(states), states)["eta_isentropic"].max().round(2))
        0.71
        """
        states = self.as_modelled(states)
        if FLOW in result and find_fluid(states.refrigerant) and not np.isnan(states.t_suc).all():
            if POWER in result:
                ideal = states.ideal_power(result[FLOW].to_numpy(), states.injection_flow(result))
                result["eta_isentropic"] = ideal / result[POWER]
            if displacement_cm3:
                result["eta_volumetric"] = result[FLOW] / (states.density * displacement_cm3 * 1e-6 * states.speed / 60)
        return result[[*result.columns.drop(["extrapolation", "flag"]), "extrapolation", "flag"]]

    def errors(self, tests: Any) -> pd.DataFrame:
        """Hold the map against measurements, as a long table that seaborn and `plot_envelope` can draw.

        Parameters
        ----------
        tests : DataFrame
            A tidy test table.

        Returns
        -------
        DataFrame
            One row for each test and output (mass flow, power, current and the capacities, as far as the map was
            fitted to them), with the tests' index: the place on the envelope; `output`; `measured`, `predicted`, and
            the 95 % bounds `low` and `high`, in the output's unit; `error_pct`, of the measurement; `covered`, whether
            that lies inside the bounds; and `extrapolation` and `flag`, as from `predict`. A vendor's map has no
            bounds, and covers nothing.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> tests = cm.load_example("zp21_r410a_sh20f")
        >>> errors = cm.fit(tests[::2], model="ahri540", outputs=["power_W"]).errors(tests[1::2])
        >>> print(len(errors), errors["error_pct"].abs().mean().round(1), errors["covered"].mean().round(1))
        33 0.2 1.0
        """
        tests = complete(tests, self.scope.refrigerant)
        predicted = self.predict(tests)
        parts = []
        for output in (each for each in (*OUTPUTS, HEATING) if each in self.outputs and has(tests, each)):
            measured = numbers(tests, output)
            value, low, high = (numbers(predicted, output + end) for end in ("", "_low", "_high"))
            part = tests.filter(["t_evap_C", "t_cond_C", "p_dis_kPa"]).assign(
                output=output,
                measured=measured,
                predicted=value,
                low=low,
                high=high,
                error_pct=100 * (value / measured - 1),
                covered=(low <= measured) & (measured <= high),
                extrapolation=predicted["extrapolation"].to_numpy(),
                flag=predicted["flag"].array,
            )
            parts.append(part[~np.isnan(measured)])
        if not parts:
            raise InputError(f"The tests measure none of the map's outputs. Add one of {', '.join(self.outputs)}.")
        return pd.concat(parts)

    def verify(self, tests: Any) -> pd.DataFrame:
        """Hold the map against measurements.

        Parameters
        ----------
        tests : DataFrame
            A tidy test table.

        Returns
        -------
        DataFrame
            For each measured output, the prediction and its error in % of the measurement, as `power_W` and
            `power_W_error_pct`. The discharge temperature's error is `t_dis_miss_K`. `flag` is that of `predict`.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> fitted = cm.fit(cm.load_example("zp21_r410a_sh20f"), model="ahri540")
        >>> errors = fitted.verify(cm.load_example("zp21_r410a_sh20f_repeat"))
        >>> print(errors["power_W_error_pct"].mean().round(1))
        1.2
        """
        tests = as_table(tests)
        predicted = self.predict(tests)
        shared = [output for output in (*OUTPUTS, HEATING) if output in predicted and output in tests]
        if not shared:
            raise InputError(f"The tests measure none of the map's outputs. Add one of {', '.join(self.outputs)}.")
        errors = {f"{output}_error_pct": 100 * (predicted[output] / numbers(tests, output) - 1) for output in shared}
        if INJECTION in predicted and INJECTION in tests:
            measured = numbers(tests, INJECTION)
            errors[f"{INJECTION}_error_pct"] = 100 * (predicted[INJECTION] / np.where(measured, measured, np.nan) - 1)
            shared.append(INJECTION)
        if T_DIS in predicted and T_DIS in tests:
            errors["t_dis_miss_K"] = predicted[T_DIS] - numbers(tests, T_DIS)
            shared.append(T_DIS)
        return predicted[shared].assign(**errors, flag=predicted["flag"])


def possible(predicted: pd.DataFrame) -> np.ndarray:
    """The rows that are not flagged as physically impossible."""
    return ~predicted["flag"].str.contains("impossible").to_numpy(dtype=bool)


def _capacity_from_flow(values: dict[str, Array], states: States) -> dict[str, Array]:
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


class TestedPredictor(Predictor):
    """One that rests on tests, and so has a curve for each output."""

    tests: pd.DataFrame
    curves: dict[str, Curve]

    def curve(self, output: str) -> Curve:
        """Get the fitted curve of one output.

        Parameters
        ----------
        output : str
            A tidy column, such as "power_W".

        Returns
        -------
        Curve
            With its `parameters` and its `dof`. A polynomial's `regression` is statsmodels' result.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> print(round(cm.fit(cm.load_example(), model="ahri540").curve("power_W").regression.rsquared, 3))
        1.0
        """
        if output not in self.curves:
            raise InputError(f"This map has no {output!r}. Choose from {listing(self.outputs)}.")
        return self.curves[output]

    def _evaluate(self, states: States) -> dict[str, Array]:
        return {
            output + end: values
            for output, curve in self.curves.items()
            for end, values in zip(("", "_low", "_high"), curve.interval(states), strict=True)
        }

    def _values(self, states: States, outputs: Collection[str]) -> dict[str, Array]:
        return {output: curve.value(states) for output, curve in self.curves.items() if output in outputs}
