"""A map as a table from which a web page can interpolate. The page's half is report/templates/lookup.js."""

import base64
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.wording import converted, heading, typeset
from compmap_lib.mapping.drawing.view import View, quantities
from compmap_lib.physics.fluids import Array, find_fluid
from compmap_lib.surfaces.base import states_at_rating
from compmap_lib.surfaces.fitted import is_fitted
from compmap_lib.surfaces.flags import ON_EDGE

FILE = "lookup.json"
_TOLERANCE = 0.0004  # at the centre of a cell, so that the promised 0.1 % holds in all of it
_MARGIN = 0.1  # of the envelope's range
_NODES = {"superheat_K": 5, "t_suc_C": 5, "speed_rpm": 15}
_LOGARITHMIC = "speed_rpm"  # losses that go as one over the speed need close nodes at its low end
_OUTSIDE, _TOO_SLOW = "outside the envelope", "too high a lift for this speed"


def _spaced(column: str, low: float, high: float, count: int) -> Array:
    return (np.geomspace if column == _LOGARITHMIC else np.linspace)(low, high, count)


def _axes(view: View) -> dict[str, Array]:
    """Even nodes by tidy column: the envelope's plane, then the settings that the map covers a range of."""
    scope, span = view.source.scope, np.ptp(view.corners, axis=0)
    low, high = view.corners.min(axis=0) - _MARGIN * span, view.corners.max(axis=0) + _MARGIN * span
    if (fluid := find_fluid(scope.refrigerant)) and not scope.by_pressure:  # properties are too steep nearer than this
        high[1] = max(min(high[1], fluid.dew_range[1] - 3), view.corners[:, 1].max())
    plane = scope.conditions(np.linspace(low, high, [49, 37, 25][len(view.varied)]))
    settings = {column: _spaced(column, *ends, _NODES[column]) for column, ends in view.varied.items()}
    return {column: plane[column].to_numpy() for column in plane} | settings


def _predicted(view: View, axes: dict[str, Array]) -> pd.DataFrame:
    source, nodes = view.source, pd.MultiIndex.from_product(list(axes.values()), names=axes).to_frame(index=False)
    points = np.column_stack([source.scope.plane.on_axis(column, nodes[column]) for column in view.axes])
    rated: dict[str, Any] = view.rated | {column: nodes[column].to_numpy() for column in view.varied}
    states = states_at_rating(source, points, rated)
    table = view.evaluate(states)
    others = {flag: "; ".join(part for part in flag.split("; ") if part != _OUTSIDE) for flag in table["flag"].unique()}
    flags = table["flag"].astype(str).map(others)  # the page tests the envelope itself, but knows nothing of speed
    too_slow = source.scope.excess_lift(states) > 0
    return table.assign(flag=flags.mask(too_slow, (flags + f"; {_TOO_SLOW}").str.removeprefix("; ")))


def _at_centres(values: Array) -> Array:
    """The cubic through the four nearest nodes of each axis, as the page interpolates."""
    for axis, count in enumerate(values.shape):
        first = np.clip(np.arange(count - 1) - 1, 0, count - 4)
        weights = np.array([[5, 15, -5, 1], *[[-1, 9, 9, -1]] * (count - 3), [1, -5, 15, 5]]) / 16
        stencils = np.moveaxis(values, axis, -1)[..., first[:, None] + np.arange(4)]
        values = np.moveaxis((stencils * weights).sum(axis=-1), -1, axis)
    return values


def _packed(values: Any, kind: str) -> str:
    return base64.b64encode(np.asarray(values).astype(kind).tobytes()).decode()


def _described(column: str, nodes: Array, start: float, units: str) -> dict[str, Any]:
    low, high, start = converted(np.array([nodes[0], nodes[-1], start]), column, units)
    axis = {"label": heading(column, units), "count": len(nodes), "log": column == _LOGARITHMIC}
    return axis | {"low": low, "high": high, "start": start}


def table_for(view: View) -> dict[str, Any]:
    """In display units. Each cell is tried at its centre, and one that errs or straddles two flags is marked."""
    source, units, axes = view.source, view.units, _axes(view)
    shape = [len(nodes) for nodes in axes.values()]
    at_nodes = _predicted(view, axes)
    centres = {c: _spaced(c, nodes[0], nodes[-1], 2 * len(nodes) - 1)[1::2] for c, nodes in axes.items()}
    at_centres = _predicted(view, centres)
    codes, flags = pd.factorize(pd.concat([at_nodes["flag"], at_centres["flag"]]))
    node_flags, cell_flags = codes[: len(at_nodes)].reshape(shape), codes[len(at_nodes) :]
    corners = product([slice(None, -1), slice(1, None)], repeat=len(shape))
    one_flag = np.all([node_flags[corner].ravel() == cell_flags for corner in corners], axis=0)
    outputs = []
    for output in quantities(at_nodes):
        channels, sound = [], one_flag.copy()
        for column in (output + end for end in ("", "_low", "_high") if output + end in at_nodes):
            values, exact = (converted(table[column].to_numpy(), column, units) for table in (at_nodes, at_centres))
            values = np.where(np.abs(values) < 1e30, values, np.nan)  # what single precision can hold
            sound &= np.abs(_at_centres(values.reshape(shape)).ravel() - exact) <= _TOLERANCE * np.abs(exact)
            channels.append(_packed(values, "<f4"))
        outputs.append({"label": heading(output, units), "channels": channels, "sound": _packed(sound, "u1")})

    def shown(points: Array) -> list[list[float]]:
        return np.transpose([converted(x, c, units) for c, x in source.scope.conditions(points).items()]).tolist()

    start = view.rated | source.scope.conditions(view.middle).iloc[0].to_dict()
    tested = source.states(source.tests).points[:600] if is_fitted(source) else np.empty((0, 2))
    return {
        "axes": [_described(column, nodes, start[column], units) for column, nodes in axes.items()],
        "outputs": outputs,
        "flags": list(flags),
        "cellFlags": _packed(cell_flags, "u1"),
        "corners": shown(view.corners),
        "onEdge": None if source.scope.corners is None else ON_EDGE,
        "tests": shown(tested),
        "rating": typeset(view.describe_rating(without=view.varied)),
    }
