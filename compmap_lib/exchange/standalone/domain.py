"""The inputs of a stand-alone map, the range in which it holds, and points that fill that range."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from compmap_lib.exchange.standalone.steps import Steps, fit_polynomials, number, run
from compmap_lib.glossary.columns import SETTING_OF, has_setting
from compmap_lib.mapping.drawing.view import View
from compmap_lib.physics import envelope, slow_lifts
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.injection import TIED_WITHIN
from compmap_lib.physics.limits import LEAST_LIFT_K
from compmap_lib.physics.rating import Rating
from compmap_lib.physics.repeats import SLIP
from compmap_lib.physics.states import States
from compmap_lib.surfaces.base import Surface, speeds_of, states_at_rating
from compmap_lib.surfaces.flags import ON_EDGE, possible
from compmap_lib.surfaces.prediction import evaluate

_SUPERHEATS_K, _SUBCOOLINGS_K = (5.0, 20.0), (0.0, 10.0)
# A gas cooler's outlet, counted from the dew line or its continuation. Any nearer, the enthalpy is too steep.
_OUTLETS_K = (-2.0, -25.0)
_COLDEST_OUTLET_C = 5.0
_EDGES_A_STEP = 30  # a formula in Excel has at most 8,192 characters


class Axis(NamedTuple):
    """One input. The polynomials take it as a variable that runs from −1 to 1."""

    column: str
    low: float
    high: float
    cost: int  # what a power of it counts towards a polynomial's degree
    measure: str = "{}"  # the formula of what runs from low to high

    @property
    def variable(self) -> str:
        return "z_" + self.column.rpartition("_")[0]

    @property
    def formula(self) -> str:
        middle, half = (self.low + self.high) / 2, (self.high - self.low) / 2
        return f"({self.measure.format(self.column)} - {number(middle)}) / {number(half)}"


@dataclass(frozen=True, eq=False)
class Domain:
    source: Surface
    corners: Array
    rated: Rating  # also for the inputs, which start there
    axes: list[Axis]
    steps: Steps  # as far as the variables and `inside`

    @classmethod
    def of(cls, source: Surface, corners: Array, view: View) -> "Domain":
        corners = _running(source, corners, view.rated)
        edge = states_at_rating(source, envelope.cover(corners), view.rated)
        plane = source.scope.conditions(corners)
        axes = [Axis(column, values.min(), values.max(), 1) for column, values in plane.items()]
        steps: Steps = {axis.variable: axis.formula for axis in axes}
        if source.follows_superheat:
            own = source.scope.ranges.get("superheat_K") or (np.nanmin(edge.superheat), np.nanmax(edge.superheat))
            held = view.rated.get("superheat_K", edge.superheat.max())
            least = max(min(own[0], np.nanmin(edge.superheat), _SUPERHEATS_K[0]), 0)
            axes.append(Axis("superheat_K", least, max(own[1], held, _SUPERHEATS_K[1]), 2))
        follows_liquid = source.gives_capacity_at_any_liquid(edge)
        if follows_liquid and edge.by_pressure:
            steps |= _in_plane(steps, source, edge, "dew_line_C", edge.t_evap + edge.lift)
            reach = _COLDEST_OUTLET_C - float(np.max(edge.t_evap + edge.lift))
            axes.append(Axis("t_liquid_C", min(reach, _OUTLETS_K[1]), _OUTLETS_K[0], 1, "{} - dew_line_C"))
        elif follows_liquid:
            most = max(_SUBCOOLINGS_K[1], np.nan_to_num(edge.subcooling).max() + 1)
            axes.append(Axis("subcooling_K", _SUBCOOLINGS_K[0], most, 2))
        if "speed_rpm" in source.needs:
            low, high = np.log(speeds_of(source))
            axes.append(Axis("speed_rpm", low, high, 1, "ln({})"))
        if (injection := source.scope.injection) and source.follows_injection and not injection.tied:
            steps |= _in_plane(steps, source, edge, "ln_usual_port", np.log(injection.pressure(edge)))
            low, high = injection.offsets[0] - TIED_WITHIN, injection.offsets[1] + TIED_WITHIN
            axes.append(Axis("p_inj_kPa", low, high, 2, "ln({} + 1e-9) - ln_usual_port"))
        steps |= {axis.variable: axis.formula for axis in axes}
        crossings = _crossings(source, corners)
        in_polygon = f"({' + '.join(crossings)})"
        steps |= crossings | {"inside": " * ".join([in_polygon, *_within(axes[2:]), *_low_enough_lift(source, axes)])}
        return cls(source, corners, view.rated, axes, steps)

    @property
    def inputs(self) -> list[str]:
        return [axis.column for axis in self.axes]

    @property
    def fixed(self) -> Rating:
        """The settings that are no inputs."""
        return {
            column: value for column, value in self.rated.items() if not has_setting(self.inputs, SETTING_OF[column])
        }

    def conditions(self, points: Array, shares: Array) -> pd.DataFrame:
        """At these places, with each further input so far from its lowest to its highest value."""
        table = self.source.scope.conditions(points)
        of_plane = {
            name: step
            for name, step in self.steps.items()
            if name in (*(a.variable for a in self.axes[:2]), "dew_line_C", "ln_usual_port")
        }
        known = run(of_plane, {column: values.to_numpy() for column, values in table.items()})
        for axis, share in zip(self.axes[2:], shares.T, strict=True):
            measure = axis.low + share * (axis.high - axis.low)
            if axis.column in ("speed_rpm", "p_inj_kPa"):
                measure = np.exp(measure + (known["ln_usual_port"] if axis.column == "p_inj_kPa" else 0))
            table[axis.column] = measure + (known["dew_line_C"] if axis.column == "t_liquid_C" else 0)
        return table

    def sample(self, count: int, seed: int) -> pd.DataFrame:
        """Points in the range, many of them on its edges, where polynomials are at their worst."""
        generator, polygon = np.random.default_rng(seed), shapely.Polygon(self.corners)
        points = generator.uniform(self.corners.min(axis=0), self.corners.max(axis=0), (20 * count, 2))
        points = points[shapely.contains_xy(polygon, *points.T)][: 2 * count // 3]
        along = shapely.line_interpolate_point(polygon.exterior, generator.random(count // 4), normalized=True)
        points = np.vstack([points, shapely.get_coordinates(along), np.resize(self.corners, (count // 12, 2))])
        table = self.conditions(points, generator.uniform(-0.1, 1.1, (len(points), len(self.axes) - 2)).clip(0, 1))
        return table[self.values(table)["inside"] > 0].reset_index(drop=True)

    def values(self, table: pd.DataFrame) -> dict[str, Array]:
        return run(self.steps, {column: table[column].to_numpy(dtype=float) for column in self.inputs})

    def states(self, table: pd.DataFrame) -> States:
        scope = self.source.scope
        if scope.injection and "p_inj_kPa" not in table:
            table = table.assign(p_inj_kPa=scope.injection.pressure(States.of(table, scope.refrigerant)))
        return self.source.states(table.assign(**self.fixed)).with_settings(self.fixed)

    def start(self, middle: Array) -> dict[str, float]:
        """A round condition inside the range, at the map's rating if that can be."""
        if not envelope.inside(self.corners, middle).all():
            middle = shapely.get_coordinates(shapely.Polygon(self.corners).representative_point())
        lowest, highest = (self.conditions(middle, np.full((1, len(self.axes) - 2), share)).iloc[0] for share in (0, 1))
        rated, start = states_at_rating(self.source, middle, self.rated), {}
        for column in self.inputs:
            value = np.nan_to_num(rated.read(column)[0])
            start[column] = float(np.clip(round(value, 1), lowest[column], highest[column]))
        return start


def _running(source: Surface, corners: Array, rated: Rating) -> Array:
    """A vendor's range may be a rectangle, in a part of which no compressor runs."""
    points = envelope.cover(corners)
    states = states_at_rating(source, points, rated)
    is_possible = possible(evaluate(source, states)) | (source.scope.excess_lift(states) > 0)
    if is_possible.all():
        return corners
    return envelope.common([corners, envelope.hull(points[is_possible & (states.lift >= LEAST_LIFT_K)])])


def _in_plane(steps: Steps, source: Surface, states: States, name: str, target: Array) -> Steps:
    places = {column: values.to_numpy() for column, values in source.scope.conditions(states.points).items()}
    costs = dict.fromkeys(list(steps)[:2], 1)
    values = run({variable: steps[variable] for variable in costs}, places)
    return dict(fit_polynomials(costs, values, {name: target}, 0.001, 4))


def _crossings(source: Surface, corners: Array) -> Steps:
    """Count the edges that lie to the right of the point: those that run upwards, less those that run down."""
    span = np.ptp(corners, axis=0)
    widened = np.array(shapely.Polygon(corners / span).buffer(ON_EDGE, join_style="mitre").exterior.coords) * span
    x, y = source.scope.plane.columns
    ring = source.scope.conditions(envelope.anticlockwise(widened)).to_numpy()
    crossings = []
    for (x0, y0), (x1, y1) in pairwise([*ring, ring[0]]):
        if abs(y1 - y0) > 1e-7:
            is_beside = f"[{y} >= {number(min(y0, y1))}] * [{y} < {number(max(y0, y1))}]"
            is_left = f"[{x} < {number(x0)} + {number((x1 - x0) / (y1 - y0))} * ({y} - {number(y0)})]"
            crossings.append(f"{'+' if y1 > y0 else '-'} {is_beside} * {is_left}")
    firsts = range(0, len(crossings), _EDGES_A_STEP)
    return {f"crossings_{first}": f"0 {' '.join(crossings[first : first + _EDGES_A_STEP])}" for first in firsts}


def _within(axes: list[Axis]) -> list[str]:
    tests = []
    for axis in axes:
        leeway = np.log(SLIP) / (axis.high - axis.low) if axis.column == "speed_rpm" else 1e-6  # as the map has it
        tests.append(f"[{axis.variable} * {axis.variable} <= {number((1 + leeway) ** 2)}]")
    return tests


def _low_enough_lift(source: Surface, axes: list[Axis]) -> list[str]:
    limits, plane = source.scope.lift_limits, source.scope.plane
    if not limits or "speed_rpm" not in [axis.column for axis in axes]:
        return []
    lift, tests = f"{plane.column} / {number(plane.unit.scale)} - t_evap_C", []
    speeds = [limits[0][0] / SLIP, *(speed for speed, _ in limits[:-1]), limits[-1][0] / SLIP * (1 - 1e-9)]
    highest = slow_lifts.highest_lift(limits, np.array(speeds))
    for (slow, fast), (low, high) in zip(pairwise(speeds), pairwise(highest), strict=True):
        if fast > slow:
            limit = f"{number(low)} + {number((high - low) / np.log(fast / slow))} * ln(speed_rpm / {number(slow)})"
            tests.append(f"(1 - [speed_rpm >= {number(slow)}] * [speed_rpm < {number(fast)}] * [{lift} > {limit}])")
    return tests
