"""Functions and members that earlier releases offered, in terms of what has taken their place."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.commands.messages import describe_errors
from compmap_lib.glossary.options import flag
from compmap_lib.mapping.drawing import labels
from compmap_lib.mapping.ten_coefficients import TenCoefficients, cubics_over
from compmap_lib.models.base import Parameters, Sample
from compmap_lib.models.hybrid_curve import HybridCurve
from compmap_lib.models.stages import fit_in_stages
from compmap_lib.models.trend import Trend
from compmap_lib.physics import envelope
from compmap_lib.physics.envelope import polygon_of
from compmap_lib.physics.fluids import Array, Fluid
from compmap_lib.physics.plane import Plane
from compmap_lib.physics.polynomials import Powers
from compmap_lib.physics.rating import Rating
from compmap_lib.physics.states import States
from compmap_lib.reading.grid import Grid
from compmap_lib.reading.layout import Field, some_numbers
from compmap_lib.reading.proposal import Numbers, tried_guesses
from compmap_lib.surfaces.base import Surface, states_at_rating
from compmap_lib.uncertainty.sampled import monte_carlo
from compmap_lib.uncertainty.sensors import Sensors

Process = Trended = HybridCurve
COMPONENTS = ["u_input", "u_train", "u_model", "u_output", "u_numerical", "u_specimen"]


class CurveMembers:
    @property
    def doubted(self: Any) -> list[int]:
        return self.ambiguous

    def further_doubt(self: Any, states: States) -> Array | float:
        return self.inflation(states)

    @classmethod
    def weighed(cls: Any, sample: Sample, parameters: Parameters) -> Parameters:
        return fit_in_stages(cls, sample, parameters)


class LeftOutMembers:
    @property
    def pull(self: Any) -> Array:
        return self.weighted_residuals


class StatesMembers(States):
    @property
    def shared(self) -> dict[Any, Any]:
        return vars(self).setdefault("_shared", {})


class FluidMembers(Fluid):
    def isentropic_as_vapour(self, pressure: Any, entropy: Any) -> tuple[Array, Array]:
        return self._isentropic(pressure, entropy)[:2]


class TrendMembers(Trend):
    def at(self, states: States) -> Callable[[Array], tuple[Array, Array]]:
        return partial(self.log_value, self.terms(states))

    def tangent(self, theta: Array, step: Array) -> Callable[[States], Array]:
        def log_trend(states: States) -> Array:
            value, jacobian = self.log_value(self.terms(states), theta)
            return value + jacobian @ np.asarray(step)

        return log_trend


def as_conditions(points: Array, by_pressure: bool = False) -> pd.DataFrame:
    return Plane.of(by_pressure).conditions(points)


def on_axis(column: str, values: Any) -> Any:
    return Plane.of(column == "p_dis_kPa").on_axis(column, values)


def in_plane(states: States, by_pressure: bool) -> States:
    return states.in_plane(Plane.of(by_pressure))


def usual(refrigerant: str | None, by_pressure: bool) -> Array:
    return Plane.of(by_pressure).usual_corners(refrigerant)


def as_text(corners: Array, by_pressure: bool) -> str:
    return envelope.sheet_cell(corners, Plane.of(by_pressure))


def corners_of(envelope: pd.DataFrame, refrigerant: str | None = None, by_pressure: bool | None = None) -> Array:
    return polygon_of(envelope, refrigerant, None if by_pressure is None else Plane.of(by_pressure))


def rated_conditions(source: Surface, points: Array, rated: Rating, by_pressure: bool) -> pd.DataFrame:
    return source.scope.rated_conditions(points, rated, Plane.of(by_pressure))


def rated_states(source: Surface, points: Array, rated: Rating, by_pressure: bool) -> States:
    return states_at_rating(source, points, rated, Plane.of(by_pressure))


def fitted_over(
    source: Surface, rated: Rating, corners: Array, by_pressure: bool, quiet: bool = False
) -> TenCoefficients:
    return cubics_over(source, rated, corners, Plane.of(by_pressure), quiet)


def first_numbers(grid: Grid, start: int, fields: list[Field], decimal: str | None) -> Numbers:
    return some_numbers(grid, start, fields, decimal)


def guesses(fields: list[Field], numbers: Numbers) -> dict[int, str]:
    return tried_guesses(fields, numbers, None)[0]


def flag_of(column: str) -> str:
    return flag(column)


def in_reader_words(message: str) -> str:
    """The library's messages are in the reader's words from the start."""
    return message


def convergence(
    tests: Any,
    runs: Sequence[int] = (100, 300, 1000, 3000, 10_000, 25_000),
    seed: int = 0,
    sensors: Sensors | None = None,
    correlated: bool = False,
) -> pd.DataFrame:
    """The largest of each figure over the envelope, after each number of runs of one simulation."""
    counts = sorted(set(runs))
    stages = [monte_carlo(tests, count, seed, sensors, correlated) for count in counts]
    return pd.DataFrame([stage.filter(like="_pct").abs().max() for stage in stages], pd.Index(counts, name="runs"))


def reorder(coefficients: Array, powers: Powers, into: Powers) -> Array:
    return np.asarray(coefficients)[[list(powers).index(term) for term in into]]


def describe_approximation(ten: TenCoefficients) -> str:
    return describe_errors(ten.rated, ten.errors)


def labelled(table: pd.DataFrame, units: str, roles: dict[str, str]) -> dict[str, Any]:
    return labels.labelled(table, units, **roles)
