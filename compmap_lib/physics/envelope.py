"""The operating envelope: a polygon in the plane of `States.points`."""

import math
import re

import numpy as np
import pandas as pd
import shapely

from compmap_lib.glossary.columns import OUTPUTS
from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.options import option
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.plane import DEW_POINT_PLANE, PRESSURE_PLANE, Plane
from compmap_lib.physics.states import States
from compmap_lib.physics.table import as_table, has, refrigerant_of

SHEET_COLUMN = "envelope"
_PLANE_TITLES = {DEW_POINT_PLANE: "evaporating/condensing in C", PRESSURE_PLANE: "evaporating in C/discharge in bar"}
_ON_EDGE = 1e-9
_BESIDE_A_TEST = 0.5  # K, or bar
SQUARE = np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]])


def hull(points: Array) -> Array:
    """The corners of the convex hull, anticlockwise."""
    shape = shapely.multipoints(points).convex_hull
    if shape.area < 1e-6:
        raise InputError(
            "The points lie on one line of the envelope. Add points at other evaporating and condensing dew points."
        )
    return anticlockwise(np.array(shape.exterior.coords))


def is_narrow(points: Array) -> bool:
    """Whether they lie at one place or on one line, give or take a stand's scatter."""
    return shapely.multipoints(points).convex_hull.buffer(-_BESIDE_A_TEST).is_empty


def around(points: Array) -> Array:
    """The range that tests cover: their hull, or if that is narrow, what lies right beside them."""
    if not is_narrow(points):
        return hull(points)
    return hull((points[:, None] + _BESIDE_A_TEST * SQUARE).reshape(-1, 2))


def anticlockwise(corners: Array) -> Array:
    return np.array(shapely.geometry.polygon.orient(shapely.Polygon(corners)).exterior.coords)[:-1]


def shared_hull(point_sets: list[Array]) -> Array:
    shared = shapely.intersection_all([shapely.multipoints(points).convex_hull for points in point_sets])
    if shared.area < 1e-6:
        raise InputError("The outputs were measured in separate parts of the envelope. Fit them one at a time.")
    return hull(shapely.get_coordinates(shared))


def in_order(points: Array) -> Array:
    """Corners as an anticlockwise polygon, with its notches; their hull if they are not in order around one."""
    outline = hull(points)
    return anticlockwise(points) if shapely.Polygon(points).is_valid and not is_convex(points) else outline


def is_convex(corners: Array) -> bool:
    polygon = shapely.Polygon(corners)
    return polygon.convex_hull.area <= polygon.area * (1 + _ON_EDGE)


def _largest(shape: shapely.Geometry) -> Array:
    largest = max(shapely.get_parts(shape), key=lambda part: part.area, default=None)
    if largest is None or largest.area < 1e-6:
        raise InputError("The ranges have no part in common. Check their dew points.")
    return in_order(np.array(largest.simplify(_ON_EDGE).exterior.coords)[:-1])


def common(polygons: list[Array]) -> Array:
    """The part that lies in all of them."""
    return _largest(shapely.intersection_all([shapely.Polygon(corners) for corners in polygons]))


def widened(corners: Array, points: Array) -> Array:
    """The polygon, reaching out to these points as well. A notch stays, except around a point that lies in it."""
    if is_convex(corners):
        return hull(np.vstack([corners, points]))
    polygon = shapely.Polygon(corners)
    parts = [polygon]
    for point in shapely.points(points[~inside(corners, points)]):
        near = polygon.intersection(point.buffer(1.5 * polygon.distance(point), quad_segs=4))
        parts.append(near.union(point).convex_hull)
    return _largest(shapely.union_all(parts))


def extrapolation(corners: Array, t_evap: Array, t_cond: Array) -> Array:
    """Distance to the hull, each axis divided by its range. Cheung, Sarfraz and Bach (2018), Eq. 25."""
    span = corners.max(axis=0) - corners.min(axis=0)
    polygon, x, y = shapely.polygons(corners / span), t_evap / span[0], t_cond / span[1]
    if len(x) > 1 and polygon.convex_hull.area <= polygon.area + _ON_EDGE:  # a stated envelope may have a notch
        return distance_outside(corners / span, x, y)
    distance = shapely.distance(polygon, shapely.points(x, y))
    return np.where(distance > _ON_EDGE, distance, 0.0)


def distance_outside(corners: Array, x: Array, y: Array) -> Array:
    """Distance to a convex anticlockwise polygon; zero inside. Many times quicker than shapely on a million points."""
    edges = np.column_stack([corners, np.concatenate([corners[1:], corners[:1]]) - corners])
    if len(x) == 1:  # a solver's call, for which plain numbers are quicker
        return np.array([_distance_of_one(edges.tolist(), float(x[0]), float(y[0]))])
    outside = np.zeros(len(x), dtype=bool)
    for x0, y0, dx, dy in edges:
        outside |= dx * y - dy * x < dx * y0 - dy * x0 - _ON_EDGE
    x, y = x[outside], y[outside]
    nearest = np.full(len(x), np.inf)
    for x0, y0, dx, dy in edges:
        along = np.clip(((x - x0) * dx + (y - y0) * dy) / (dx**2 + dy**2), 0, 1)
        nearest = np.minimum(nearest, (x - x0 - along * dx) ** 2 + (y - y0 - along * dy) ** 2)
    distance = np.zeros(len(outside))
    distance[outside] = np.sqrt(nearest)
    return distance


def _distance_of_one(edges: list[list[float]], x: float, y: float) -> float:
    nearest = math.inf
    for x0, y0, dx, dy in edges:
        if dx * (y - y0) - dy * (x - x0) < -_ON_EDGE:  # the nearest edge is one that the point lies beyond
            along = min(max(((x - x0) * dx + (y - y0) * dy) / (dx**2 + dy**2), 0), 1)
            nearest = min(nearest, math.hypot(x - x0 - along * dx, y - y0 - along * dy))
    return 0.0 if nearest == math.inf else nearest


def polygon_of(envelope: pd.DataFrame, refrigerant: str | None = None, plane: Plane | None = None) -> Array:
    """The polygon that a table stands for: the hull of a test table, or else its rows as corners in order.

    It is given in `plane`, by default the table's own.
    """
    envelope = as_table(envelope)
    states = States.of(envelope, refrigerant)
    points = states.in_plane(plane or states.plane).points
    if len(points) < 3:
        raise InputError(
            f"An envelope needs at least 3 corners, and this one has {len(points)}. List the range's corners."
        )
    outline = hull(points)
    if any(has(envelope, output) for output in OUTPUTS):
        return outline
    polygon = shapely.Polygon(points)
    if polygon.is_valid:
        return points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
    if len(outline) == len(np.unique(points, axis=0)):  # convex, so the order cannot matter
        return outline
    raise InputError("The envelope's edges cross each other. List its corners in order around the outline.")


def sheet_cell(corners: Array, plane: Plane) -> str:
    """The polygon in one cell, so that a lab sheet can carry it."""
    points = " ".join(f"({x:g}/{y:g})" for x, y in corners.round(3))
    return f"{_PLANE_TITLES[plane]}: {points}"


def corners_in(tests: pd.DataFrame) -> pd.DataFrame | None:
    """The envelope that the tests' lab sheets carry; the hull of them if there are several."""
    outlines = []
    for text in tests[SHEET_COLUMN].dropna().astype(str).unique() if SHEET_COLUMN in tests else []:
        title, _, listed = text.partition(": ")
        for plane in (plane for plane, own in _PLANE_TITLES.items() if own == title):
            pairs = re.findall(r"\((-?\d+\.?\d*)/(-?\d+\.?\d*)\)", listed)
            if len(pairs) != listed.count("(") or len(pairs) < 3:
                raise InputError(
                    f"The {SHEET_COLUMN} cell {text!r} is damaged. Empty it, or give {option('envelope')}."
                )
            outlines.append(plane.conditions(np.array(pairs, dtype=float)))
    if len(outlines) < 2:
        return next(iter(outlines), None)
    states = States.of(pd.concat(outlines, ignore_index=True), refrigerant_of(tests))
    return states.plane.conditions(hull(states.points))


def main_corners(corners: Array, most: int) -> Array:
    """The corners without those that hardly change the area (under 0.3 %), and no more than `most`."""
    area = shapely.Polygon(corners).area
    while len(corners) > 3:
        before, after = np.roll(corners, 1, axis=0) - corners, np.roll(corners, -1, axis=0) - corners
        triangles = np.abs(before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]) / 2
        if len(corners) <= most and triangles.min() > 0.003 * area:
            break
        corners = np.delete(corners, triangles.round(9).argmin(), axis=0)
    return corners[:most]


def inside(corners: Array, points: Array) -> np.ndarray:
    return shapely.contains_xy(shapely.Polygon(corners).buffer(1e-6), points[:, 0], points[:, 1])


def lattice(corners: Array, steps: int) -> Array:
    """The points of a steps × steps grid that lie in the polygon."""
    axes = np.linspace(corners.min(axis=0), corners.max(axis=0), steps).T
    points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    return points[inside(corners, points)]


def cover(corners: Array, steps: int = 25) -> Array:
    """A grid with the corners and edges added, since that is where maps are worst."""
    span = np.ptp(corners, axis=0)
    edge = shapely.get_coordinates(shapely.Polygon(corners / span).exterior.segmentize(1 / (steps - 1)))[:-1] * span
    return np.unique(np.vstack([edge, lattice(corners, steps)]).round(9), axis=0)
