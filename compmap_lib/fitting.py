"""Fit a model to tests."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib import polynomials
from compmap_lib.checks import doubts_speed
from compmap_lib.columns import CAPACITY, FLOW, INJECTED, INJECTION, LIQUID, POWER, SETTING_OF, fixes, states_suction
from compmap_lib.errors import InputError, listing, warn
from compmap_lib.fluids import find_fluid, why_no_fluid
from compmap_lib.maps import Map
from compmap_lib.models import DEFAULT_MODEL, find_model
from compmap_lib.models.base import Curve, LeastSquaresCurve, Model
from compmap_lib.models.linear import PolynomialCurve
from compmap_lib.outliers import is_polynomial_output
from compmap_lib.prediction import TestedPredictor
from compmap_lib.rating import Rating, typical
from compmap_lib.scope import Scope
from compmap_lib.states import States, speed_levels
from compmap_lib.table import as_table, complete, refrigerant_of
from compmap_lib.training import Training
from compmap_lib.uncertainty.budget import budget
from compmap_lib.uncertainty.capacity import CapacityFromFlow
from compmap_lib.uncertainty.sensors import Sensors


def fit(
    tests: Any,
    model: str | None = None,
    weights: Any = None,
    outputs: Any = None,
    name: str = "compressor",
    **options: Any,
) -> "FittedMap":
    """Fit a map to a test table.

    model: one of MODELS. The default is "hybrid", or the cubic where there are no fluid properties.
    weights: one positive number a test (inverse variances, in any scale), or the name of such a column.
    outputs: the columns to fit; by default all that were measured.
    options: the model's own; `MODELS[model].options` names them.
    """
    tests = complete(tests)
    chosen = find_model(model or default_model(tests))
    if model is None and chosen.name != DEFAULT_MODEL:
        reason = why_no_fluid(refrigerant_of(tests))
        warn(f"{reason}, so there are no fluid properties: the map falls back to the {chosen.name} model.")
    training = Training.of(tests, outputs, weights).suited_to(chosen)
    fitted = FittedMap(name, chosen, tests, training, training.fit(chosen, options), options)
    rated, ranges = fitted.scope.rated, fitted.scope.ranges
    if not chosen.uses_fluid and "superheat_K" in ranges and not states_suction(rated):
        low, high = ranges["superheat_K"]
        warn(
            f"The tests' superheat runs from {low:.1f} to {high:.1f} K, which {chosen.name} ignores. Use "
            f"{DEFAULT_MODEL}."
        )
    _warn_of_injection(fitted)
    if doubt := doubts_speed(training.states.speed):
        warn(doubt)
    if is_polynomial_output(tests):
        warn("The table is a polynomial's output, not measurements. Its intervals say nothing of real uncertainty.")
    return fitted


def _warn_of_injection(fitted: "FittedMap") -> None:
    injection = fitted.scope.injection
    if injection and not fitted.follows_injection:
        if injection.tied and not injection.can_close:
            warn(f"{fitted.model} cannot follow injection, so it holds only at the tests' own injection pressures.")
        else:
            warn(f"{fitted.model} cannot follow injection, which these tests varied. Use {DEFAULT_MODEL}.")
    if injection and FLOW in fitted.outputs and INJECTION not in fitted.outputs:
        warn("The map has no injection flow, so it leaves empty the efficiency, and a capacity that was not measured.")


def default_model(tests: pd.DataFrame) -> str:
    if find_fluid(refrigerant_of(tests)):
        return DEFAULT_MODEL
    return "ahri540" if len(speed_levels(States.of(tests).speed)) < 2 else "shao"


def _cells(values: Any) -> list[Any]:
    """As JSON can hold them."""
    return [
        None if pd.isna(value) is True else str(value) if value in (np.inf, -np.inf) else value
        for value in values.tolist()
    ]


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
    ) -> None:
        self.name, self.model, self.tests, self.options = str(name), model.name, tests, options
        self.training, self.curves, self.outputs = training, curves, tuple(curves)
        bounding = [curve.sample.states for output, curve in curves.items() if output not in model.further_outputs]
        self.scope = Scope.of(training.states, bounding)
        several_speeds = len(speed_levels(training.states.speed)) > 1
        one_superheat = states_suction(self.scope.rated)
        self.follows_superheat = model.uses_fluid and not (model.learns_superheat and one_superheat)
        self.follows_speed = several_speeds or model.scales_with_speed
        self.follows_injection = model.follows_injection
        if self.scope.injection and not model.follows_injection:  # it has no use for a pressure, so it asks for none
            self.scope = replace(self.scope, injection=replace(self.scope.injection, tied=True, can_close=False))
        # Where there is a mass flow, capacity at another liquid state comes from that.
        self.follows_liquid = FLOW not in curves and CAPACITY in curves and curves[CAPACITY].follows_liquid
        needs = {"superheat_K": model.uses_fluid, "speed_rpm": several_speeds}
        needs |= {column: True for curve in curves.values() for column in curve.needs}
        self.needs = tuple(column for column, needed in needs.items() if needed)
        if model.uses_fluid:
            self.chunk = max(256, min(self.chunk, 400_000 // min(len(tests), 2000)))

    def __repr__(self) -> str:
        return f"<{self.model} map of {listing(self.outputs)} from {len(self.tests)} tests>"

    @cached_property
    def assumed(self) -> Rating:
        matter = INJECTED + (LIQUID if CAPACITY in self.outputs else ())
        varied = [column for column in matter if not fixes(self.scope.rated, SETTING_OF[column])]
        return {column: value for column, value in typical(self.training.states).items() if column in varied}

    def witness(self) -> dict[str, list[float]]:
        """Predictions at a few tests, by which a later reading knows that it gives the same numbers."""
        return {name: curve.value(curve.sample.states.take(slice(5))).tolist() for name, curve in self.curves.items()}

    def _stored(self) -> dict[str, Any]:
        return {
            "options": self.options,
            "parameters": self.parameters,
            "witness": self.witness(),
            "weights": self.training.weights,
            "index": _cells(self.tests.index),
            "tests": {str(column): _cells(values) for column, values in self.tests.items()},
            "unused_columns": self.unused_columns,
        }

    @property
    def parameters(self) -> dict[str, dict[str, Any]]:
        return {output: curve.parameters for output, curve in self.curves.items()}

    def p_values(self) -> pd.DataFrame:
        """The significance of a polynomial's terms, in variables centred on the tests."""
        columns, terms = {}, find_model(self.model).terms
        for output, curve in self.curves.items():
            if not isinstance(curve, PolynomialCurve) or terms is None:
                raise InputError(f"{self.model} is no polynomial in the dew points. Fit ahri540 for p-values.")
            columns[output] = pd.Series(curve.regression.pvalues, polynomials.term_names(curve.parameters["powers"]))
        return pd.DataFrame(columns).reindex(polynomials.term_names(terms or ())).dropna(how="all")

    def leverage(self, conditions: Any, output: str = POWER) -> pd.Series:
        """x (XᵀX)⁻¹ xᵀ: the variance of the fitted surface, in units of one test's variance."""
        conditions, curve = as_table(conditions), self.curve(output)
        if not isinstance(curve, LeastSquaresCurve):
            raise InputError(f"{self.model} has no leverage. Read the width of its intervals instead.")
        columns = self.gather(self.states(conditions), lambda _, part: {"leverage": curve.leverage(part)})
        return pd.Series(columns["leverage"], conditions.index, name="leverage")

    def influence(self, conditions: Any, output: str = POWER) -> pd.DataFrame:
        """How far each prediction (row) moves for a unit change in each test's measurement (column)."""
        conditions, curve = as_table(conditions), self.curve(output)
        weights = curve.basis(self.states(conditions)) @ curve.response
        return pd.DataFrame(weights, conditions.index, self.tests.index[curve.sample.rows])

    def budget(
        self, conditions: Any, output: str = POWER, sensors: Sensors | None = None, correlated: bool = True
    ) -> pd.DataFrame:
        """The uncertainty of the true value, by source (Cheung, Sarfraz and Bach 2018).

        sensors: by default the ASHRAE 23 accuracies. correlated=False is the 2015 form, in which the errors of
        the tests are independent.
        """
        conditions = as_table(conditions, insist=True)
        states = self.states(conditions)
        derived = output == CAPACITY and not (CAPACITY in self.curves and self.own_capacity(states).all())
        curve = CapacityFromFlow.of(self, states) if derived else self.curve(output)
        result = budget(self, curve, conditions, states, sensors or Sensors(), correlated)
        self.warn_of(result["flag"])
        return result
