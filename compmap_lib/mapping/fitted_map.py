"""A map that was fitted to tests: its intervals, its budget, and how it stands to its base."""

import warnings
from collections.abc import Collection, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import (
    CAPACITY,
    FLOW,
    HEATING,
    INJECTED,
    LIQUID,
    OUTPUTS,
    PORT,
    POWER,
    SETTING_OF,
    SUCTION,
    T_DIS,
    fixes,
    label,
    states_suction,
)
from compmap_lib.glossary.errors import InputError, MapWarning, listing, warn
from compmap_lib.glossary.options import option
from compmap_lib.glossary.wording import count, model_subject, model_words
from compmap_lib.mapping import bases
from compmap_lib.mapping.maps import Map
from compmap_lib.mapping.ten_coefficients import range_of, states_at_rating
from compmap_lib.models import DEFAULT_MODEL, find_model
from compmap_lib.models.base import Curve, LeastSquaresCurve, Model
from compmap_lib.models.linear import PolynomialCurve
from compmap_lib.models.prediction import TestedPredictor
from compmap_lib.models.related import FITTING_KINDS, Related
from compmap_lib.models.training import Training
from compmap_lib.physics import polynomials
from compmap_lib.physics.balance import explains_capacity
from compmap_lib.physics.envelope import anticlockwise, cover, is_narrow
from compmap_lib.physics.fluids import Array, require_fluid
from compmap_lib.physics.injection import USUAL_SUPERHEAT_K
from compmap_lib.physics.rating import Rating, restated, typical
from compmap_lib.physics.scope import Scope
from compmap_lib.physics.states import States, speed_levels
from compmap_lib.physics.table import as_table, complete, has
from compmap_lib.uncertainty.budget import budget
from compmap_lib.uncertainty.capacity import CapacityFromFlow
from compmap_lib.uncertainty.sensors import Sensors
from compmap_lib.uncertainty.specimens import for_further_specimen, further_bound


def _cells(values: Any) -> list[Any]:
    """As JSON can hold them."""
    return [
        None if pd.isna(value) is True else str(value) if value in (np.inf, -np.inf) else value
        for value in values.tolist()
    ]


HoldsFor = tuple[Scope, Rating]  # and a typical value of each setting, also of those that the tests varied


def what_it_holds_for(
    model: Model,
    training: Training,
    curves: dict[str, Curve],
    base: "FittedMap | None",
    corners: Array | None,
    like: Collection[str] = (),
) -> HoldsFor:
    """Settled once, when a map is fitted, and saved with it. like: the columns of a rating that the user stated."""
    tests = training.states
    bounding = [curve.sample.states for output, curve in curves.items() if output not in model.further_outputs]
    if training.shows_no_shape:  # each output then rests on assumptions, wherever it was measured
        bounding = [tests]
    scope = bases.joint_scope(base.scope, tests, like) if base else Scope.of(tests, bounding, like)
    if corners is not None:
        scope = replace(scope, corners=anticlockwise(corners))
    if scope.injection and not model.follows_injection:  # it has no use for a pressure, so it asks for none
        scope = replace(scope, injection=replace(scope.injection, tied=True, can_close=False))
    usual = base.typical_rating if base and not len(tests) else typical(tests, scope.rated)
    return scope, {column: value for column, value in usual.items() if column not in PORT}


class FittedMap(TestedPredictor, Map):
    unused_columns: Sequence[str] = ()  # of the tests, in a map that was fitted before they meant anything

    def __init__(
        self,
        name: str,
        model: Model,
        tests: pd.DataFrame,
        training: Training,
        curves: dict[str, Curve],
        options: dict[str, Any],
        base: "FittedMap | None" = None,
        envelope: Array | None = None,
        holds_for: "HoldsFor | None" = None,
    ) -> None:
        self.base, self.envelope = base, envelope
        self.name, self.model, self.tests, self.options = str(name), model.name, tests, options
        self.training, self.curves, self.outputs = training, curves, tuple(curves)
        self.scope, self._typical = holds_for or what_it_holds_for(model, training, curves, base, envelope)
        several_speeds = len(speed_levels(training.states.speed)) > 1
        one_superheat = states_suction(self.scope.rated)
        self.follows_superheat = model.uses_fluid and not (model.learns_superheat and one_superheat)
        self.follows_speed = several_speeds or model.scales_with_speed
        self.follows_injection = model.follows_injection
        # Where there is a mass flow, capacity at another liquid state comes from that.
        self.follows_liquid = FLOW not in curves and CAPACITY in curves and curves[CAPACITY].follows_liquid
        if self.scope.injection and fixes(self.scope.rated, LIQUID):  # an economiser's capacity follows it far less
            self.follows_liquid = False
        self.heating_follows_liquid = HEATING in curves and curves[HEATING].follows_liquid
        needs = {
            "superheat_K": model.uses_fluid,
            "speed_rpm": several_speeds or bool(base and "speed_rpm" in base.needs),
        }
        needs |= {column: True for curve in curves.values() for column in curve.needs}
        self.needs = tuple(column for column, needed in needs.items() if needed)
        if model.uses_fluid:
            kernel_size = len(tests) + (len(base.evidence) if base else 0)
            self.chunk = max(256, min(self.chunk, 100_000 // kernel_size))

    def __repr__(self) -> str:
        source = count(len(self.tests), "test") + (" and a base" if self.base else "")
        if self.assumption:
            source += ", in part assumed"
        return f"<{self.model} map of {listing(self.outputs)} from {source}>"

    @property
    def _about(self) -> str:
        base = " on a base map" if self.base else ""
        return f"{model_words(self.model)}, fitted to {count(len(self.tests), 'test')}{base}"

    @cached_property
    def assumed(self) -> Rating:
        matter = INJECTED + (LIQUID if {CAPACITY, HEATING} & set(self.outputs) else ())
        varied = [column for column in matter if not fixes(self.scope.rated, SETTING_OF[column])]
        return {column: value for column, value in self.typical_rating.items() if column in varied}

    @cached_property
    def assumption(self) -> str:
        if not self.training.shows_no_shape or (self.base and len(self.tests) and not self.base.assumption):
            return ""
        if len(self.tests):
            lead = f"The map rests on {count(len(self.tests), 'test')}"
            if len(self.tests) > 1 and is_narrow(self.training.states.points):
                lead += " at one place or on one line of the envelope"
            lead += ". Beyond that, its shape is assumed from typical compressors."
        else:
            lead = "No test was run with this fluid. The map is assumed from one with another fluid."
        edge = self._typical_states(cover(range_of(self), 5))
        widths = []
        for output in (output for output in self.outputs if output in OUTPUTS):
            value, low, high = self.curves[output].interval(edge.take(~edge.impossible()))
            widths.append(f"±{np.nanmax(50 * (high - low) / value):.0f} % in {label(output)}")
        where = "Close to what was tested" if self.envelope is None and not self.base else "Within its range"
        return f"{lead} {where}, the 95 % interval reaches {' and '.join(widths)}."

    def _typical_states(self, points: Array) -> States:
        rated = restated(self.typical_rating, self.scope.rated)
        if self.scope.injection and not fixes(rated, INJECTED):
            rated["injection_superheat_K"] = USUAL_SUPERHEAT_K
        return states_at_rating(self, points, rated)

    @property
    def evidence(self) -> pd.DataFrame:
        """Its tests; or, with none of its own, those of its base."""
        return self.tests if len(self.tests) or not self.base else self.base.evidence

    @property
    def typical_rating(self) -> Rating:
        return self._typical

    @cached_property
    def _flow_explains_capacity(self) -> bool:
        if not len(self.tests) and self.base:
            return self.base._flow_explains_capacity
        measured, states = self.training.measured, self.training.states
        return explains_capacity(states, measured[FLOW], states.injection_flow(measured), measured[CAPACITY])

    def check_values(self) -> dict[str, list[float]]:
        """Predict at a few tests. A saved map holds these values, by which `read_map` notices an edit.

        Returns
        -------
        dict
            For each output, a list of values in its tidy unit.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> len(cm.fit(cm.load_example(), model="ahri540").check_values()["power_W"])
        5
        """
        if not len(self.tests):
            corners = self._typical_states(range_of(self))
            return {name: curve.value(corners).tolist() for name, curve in self.curves.items()}
        return {name: curve.value(curve.sample.states.take(slice(5))).tolist() for name, curve in self.curves.items()}

    witness = check_values  # its earlier name, and its key in a saved map

    def _stored(self) -> dict[str, Any]:
        return {
            "options": self.options,
            "parameters": self.parameters,
            "witness": self.check_values(),
            "weights": self.training.weights,
            "index": _cells(self.tests.index),
            "tests": {str(column): _cells(values) for column, values in self.tests.items()},
            "unused_columns": self.unused_columns,
            "refrigerant": self.scope.refrigerant,
            "envelope": self.envelope,
            "scope": asdict(self.scope),
            "typical_rating": self.typical_rating,
            "base": self.base and self.base.document(),
        }

    def _evaluate(self, states: States) -> dict[str, Array]:
        """Where the specimens were told apart and a condition names none of them, the interval is a further one's."""
        values = super()._evaluate(states)
        for output, spread in self.further_specimen.items():
            ends = output + "_low", output + "_high"
            bounds = for_further_specimen(self.curves[output], states, spread, values[output], *map(values.get, ends))
            values.update(zip(ends, bounds, strict=True))
        return values

    @cached_property
    def further_specimen(self) -> dict[str, float]:
        """The relative 95 % bound of a further specimen about the mean of the tested ones."""
        return {output: further_bound(curve) for output, curve in self.curves.items() if curve.specimens}

    def _warn_of_unused(self, given: States, filled: States) -> None:
        super()._warn_of_unused(given, filled)
        named = set(pd.Series(given.specimen).dropna()) if given.specimen.dtype == object else set()
        if (others := named - set(self.training.states.specimen)) and not self.further_specimen:
            warn(f"The map was not fitted to the specimen {listing(sorted(others))}. {self.interval_scope}")

    @property
    def interval_scope(self) -> str:
        """The sentence that goes with any figure of its intervals."""
        count = self.tests["specimen"].nunique() if "specimen" in self.tests else 0
        if not len(self.tests):
            return "The intervals hold for the base's machine with this refrigerant, which was not tested."
        if count > 1:
            return f"The intervals allow for the differences between the {count} specimens tested."
        return "The intervals hold for this unit in this campaign; another may lie outside them."

    @property
    def discounted(self) -> pd.DataFrame:
        """The tests that the fit set aside as gross errors: `output`, `measured`, and `expected` from the others."""
        rows, labels = [], []
        for output, curve in self.curves.items():
            for position in curve.discounted:
                expected = curve.value(curve.sample.states.take([position]))[0]
                rows.append((output, curve.sample.measured[position], expected))
                labels.append(self.tests.index[curve.sample.rows[position]])
        return pd.DataFrame(rows, pd.Index(labels, tupleize_cols=False), ["output", "measured", "expected"])

    def against_base(self) -> pd.DataFrame:
        """Say how the tests stand to the base that the map was fitted on.

        Returns
        -------
        DataFrame
            For each output: the number of `tests`; their `mean_offset` and `worst_offset` from the base, in % (for the
            discharge temperature in K); and whether the base `fits` them.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> first = cm.fit(cm.load_example("zp21_r410a_sh20f"), outputs=["mass_flow_kg_s"])
        >>> three_tests = cm.load_example("zp21_r410a_sh20f_repeat")[::25]
        >>> second = cm.fit(three_tests, outputs=["mass_flow_kg_s"], base=first)
        >>> second.against_base()[["tests", "fits"]].to_dict("list")
        {'tests': [3], 'fits': [True]}
        """
        if self.base is None:
            raise InputError("This map has no base. Use verify to hold tests against another map.")
        rows = {}
        for output, curve in self.curves.items():
            if isinstance(curve, Related) and len(sample := curve.sample):
                expected = curve.link.from_log(sample.states, curve.from_base(sample.states))
                offsets = sample.measured - expected if output == T_DIS else 100 * (sample.measured / expected - 1)
                fits = sum(curve.similarity[kind] for kind in FITTING_KINDS) > 0.5
                rows[output] = (len(sample), offsets.mean(), offsets[np.abs(offsets).argmax()], fits)
        columns = ["tests", "mean_offset", "worst_offset", "fits"]
        return (
            pd.DataFrame.from_dict(rows, orient="index", columns=columns).astype({"fits": bool}).rename_axis("output")
        )

    @property
    def with_physics(self) -> "FittedMap":
        return as_hybrid(self, self.scope.refrigerant)

    def for_refrigerant(self, refrigerant: Any) -> "FittedMap":

        fluid, base = (
            require_fluid(refrigerant, "Carrying a map to another refrigerant"),
            as_hybrid(self, self.scope.refrigerant),
        )
        if base.scope.by_pressure and not fluid.transcritical:
            raise InputError(f"This map is transcritical, and {fluid.name} does not run so.")
        model, training = find_model(base.model), Training.without_tests(base.training, fluid.name, base.curves)
        curves = model.curves(training.samples(base.curves), {})
        tests = base.tests.iloc[:0].assign(refrigerant=fluid.name)
        return FittedMap(self.name, model, tests, training, curves, {}, base)

    @property
    def parameters(self) -> dict[str, dict[str, Any]]:
        """The fitted parameters of each output, as they are saved."""
        return {output: curve.parameters for output, curve in self.curves.items()}

    def p_values(self) -> pd.DataFrame:
        """Test the significance of a polynomial's terms, in variables that are centred on the tests.

        Returns
        -------
        DataFrame
            One row for each term and one column for each output. A term with a large value is not needed.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> p_values = cm.fit(cm.load_example(), model="ahri540").p_values()
        >>> print(p_values.loc["D", "power_W"] < 0.001)
        True
        """
        columns, terms = {}, find_model(self.model).terms
        for output, curve in self.curves.items():
            if not isinstance(curve, PolynomialCurve) or terms is None:
                raise InputError(
                    f"{model_subject(self.model)} is no polynomial in the dew points. Fit the cubic for p-values."
                )
            columns[output] = pd.Series(curve.regression.pvalues, polynomials.term_names(curve.parameters["powers"]))
        return pd.DataFrame(columns).reindex(polynomials.term_names(terms or ())).dropna(how="all")

    def leverage(self, conditions: Any, output: str = POWER) -> pd.Series:
        """Give x (XᵀX)⁻¹ xᵀ: the variance of the fitted surface, in units of one test's variance.

        Parameters
        ----------
        conditions : DataFrame or dict
            As for `predict`.
        output : str

        Returns
        -------
        Series
            At the fitted tests it adds up to the number of coefficients. The hybrid model has none.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> cubic = cm.fit(cm.load_example(), model="ahri540")
        >>> print(cubic.leverage(cubic.tests).sum().round(6))
        10.0
        """
        conditions, curve = as_table(conditions), self.curve(output)
        if not isinstance(curve, LeastSquaresCurve):
            raise InputError(f"{model_subject(self.model)} has no leverage. Read the width of its intervals instead.")
        columns = self.gather(self.states(conditions), lambda _, part: {"leverage": curve.leverage(part)})
        return pd.Series(columns["leverage"], conditions.index, name="leverage")

    def influence(self, conditions: Any, output: str = POWER) -> pd.DataFrame:
        """Say which tests drive a prediction.

        Parameters
        ----------
        conditions : DataFrame or dict
            As for `predict`.
        output : str

        Returns
        -------
        DataFrame
            How far each prediction (a row) moves for a unit change in each test's measurement (a column).

        Examples
        --------
        >>> import compmap_lib as cm
        >>> weights = cm.fit(cm.load_example(), model="ahri540").influence({"t_evap_C": 5, "t_cond_C": 45})
        >>> print(weights.shape, weights.loc[0].sum().round(6))
        (1, 66) 1.0
        """
        conditions, curve = as_table(conditions), self.curve(output)
        weights = curve.basis(self.states(conditions)) @ curve.response
        return pd.DataFrame(weights, conditions.index, self.tests.index[curve.sample.rows])

    def budget(
        self, conditions: Any, output: str = POWER, sensors: Sensors | None = None, correlated: bool = True
    ) -> pd.DataFrame:
        """Split the uncertainty of the true value into its sources (Cheung, Sarfraz and Bach 2018).

        With several specimens, it speaks of a further one.

        Parameters
        ----------
        conditions : DataFrame or dict
            As for `predict`.
        output : str
        sensors : Sensors, optional
            By default, the accuracies of ASHRAE 23.
        correlated : bool
            Whether one set of sensors measured all the tests. False is the form of Cheung and Bach (2015).

        Returns
        -------
        DataFrame
            In the output's unit: `value`; the standard uncertainties `u_input` (sensors at the point of use), `u_train`
            (sensors during the tests), `u_model`, `u_output` (the meter), `u_numerical` and `u_specimen`; their root
            sum of squares `u_total`; and the 95 % bound `U95`, also as `U95_pct`. `u_input_first_order`,
            `var_input_higher_order`, `u_train_uncorrelated` and `var_train_cross` are parts of the first two.
            `accepted` is the paper's rule for trusting a prediction. `extrapolation` and `flag` are as for `predict`.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> cubic = cm.fit(cm.load_example(), model="ahri540")
        >>> budget = cubic.budget({"t_evap_C": 5, "t_cond_C": 45}, "power_W", cm.Sensors(power="0.5%"))
        >>> budget[["value", "u_input", "u_train", "u_model", "u_output", "U95"]].round()
            value  u_input  u_train  u_model  u_output   U95
        0  1687.0     11.0     14.0      4.0       8.0  40.0
        """
        conditions = as_table(conditions, insist=True)
        states = self.states(conditions).unnamed
        derived = output == CAPACITY and not (CAPACITY in self.curves and self.own_capacity(states).all())
        curve = CapacityFromFlow.of(self, states) if derived else self.curve(output)
        meant_for = None
        if self.base or self.envelope is not None:
            meant_for = self._typical_states(cover(range_of(self), 9))
        result = budget(self, curve, conditions, states, sensors or Sensors(), correlated, meant_for)
        self.warn_of(result["flag"])
        return result


def fitted_to(
    tests: pd.DataFrame,
    training: Training,
    model: Model,
    options: dict[str, Any],
    name: str,
    base: FittedMap | None = None,
    corners: Array | None = None,
    like: Collection[str] = (),
) -> FittedMap:
    """The map of one model, fitted to tests that are ready for it."""
    training = training.suited_to(model)
    curves = training.fit(model, options)
    holds_for = what_it_holds_for(model, training, curves, base, corners, like)
    return FittedMap(name, model, tests, training, curves, options, base, corners, holds_for)


def as_hybrid(base: Map, refrigerant: str | None, speed_rpm: float | None = None) -> FittedMap:
    """A map in the form that another can build on: itself if it is a hybrid one, and otherwise a hybrid fit to it.

    refrigerant, speed_rpm: what it is taken to hold for, where it does not say.
    """
    if isinstance(base, FittedMap) and find_model(base.model).related_curve and speed_rpm is None:
        return base
    if isinstance(base, FittedMap):
        if base.base is not None:
            raise InputError("The base states no speed, but the tests do. Drop speed_rpm from them.")
        table, weights, corners = (
            base.tests.drop(columns=list(base.unused_columns)),
            base.training.weights,
            base.envelope,
        )
    else:
        table, weights = bases.values_as_tests(base), None
        corners = bases.running_range(base, table)
    if not base.scope.refrigerant:
        warn(f"The base names no refrigerant, so it is taken to be for {refrigerant}.")
    if not any(has(table, column) for column in SUCTION):
        warn(
            f"The base states no superheat, so the standard 11.1 K is assumed. Give its own with {option('superheat')}."
        )
    table = table if speed_rpm is None else table.assign(speed_rpm=speed_rpm)
    table = complete(bases.with_flow(complete(table, base.scope.refrigerant or refrigerant)))
    with warnings.catch_warnings(action="ignore", category=MapWarning):  # they were given when the base was made
        training = Training.of(table, weights=weights)
        return fitted_to(table, training, find_model(DEFAULT_MODEL), {}, base.name, None, corners, base.scope.rated)
