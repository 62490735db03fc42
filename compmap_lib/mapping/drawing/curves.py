"""A map as a catalogue draws it: curves against the evaporating dew point, and contours over the envelope."""

from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.tri import Triangulation

from compmap_lib.glossary.columns import CAPACITY, FLOW, OUTPUTS, POWER, T_DIS, label
from compmap_lib.glossary.wording import amount, converted, heading
from compmap_lib.mapping.drawing.style import INK, STYLE, Picture
from compmap_lib.mapping.drawing.view import View, half_width, quantities
from compmap_lib.physics import envelope
from compmap_lib.physics.fluids import Array
from compmap_lib.surfaces.fitted import is_fitted
from compmap_lib.surfaces.flags import possible
from compmap_lib.surfaces.prediction import evaluate

_MOST_CURVES = 8


def _curves(view: View, levels: Array, tests: pd.DataFrame) -> pd.DataFrame:
    """Each runs across the envelope, and at least as far as the tests that are drawn on it."""
    ends = tests.groupby("level")["t_evap_C"].agg(["min", "max"])
    t_evap = np.union1d(np.linspace(view.corners[:, 0].min(), view.corners[:, 0].max(), 81), ends.to_numpy())
    points = np.column_stack([np.tile(t_evap, len(levels)), np.repeat(levels, len(t_evap))])
    table = view.table_at(points).assign(level=points[:, 1])
    first, last = ends.reindex(points[:, 1]).to_numpy().T
    among_tests = (first <= points[:, 0]) & (points[:, 0] <= last)
    drawn = (view.covers(points) | among_tests) & possible(table)
    table.loc[~drawn, table.columns.drop(["level", "flag"])] = np.nan  # a gap, where a curve crosses a notch
    return table


def _tests_on_curves(view: View, levels: Array) -> pd.DataFrame:
    """Each test, moved along the map to the nearest curve and to the rating, so that it keeps its residual."""
    source = view.source
    if not is_fitted(source) or not len(source.tests):
        return pd.DataFrame({"t_evap_C": [], "level": []}, dtype=float)
    states = source.states(source.tests)
    level = levels[np.abs(states.discharge[:, None] - levels).argmin(axis=1)]
    points = np.column_stack([states.t_evap, level])
    own, moved = evaluate(source, states), view.table_at(points)
    share = {o: source.tests[o].to_numpy(dtype=float) / own[o] for o in OUTPUTS if o in source.outputs}
    if FLOW in share:
        share.setdefault(CAPACITY, share[FLOW])
    if CAPACITY in share and POWER in share:
        share["cop"] = share[CAPACITY] / share[POWER]
    values = {name: moved[name] * share[name] for name in share if name in moved}
    return pd.DataFrame(values | {"t_evap_C": states.t_evap, "level": level})


def _draw_curves(axis: Any, name: str, curves: pd.DataFrame, tests: pd.DataFrame, colours: dict, units: str) -> None:
    for level, colour in colours.items():
        curve = curves[curves["level"] == level]
        x = converted(curve["t_evap_C"], "t_evap_C", units)
        axis.plot(x, converted(curve[name], name, units), color=colour, lw=1.2)
        if f"{name}_high" in curve:
            bounds = (converted(curve[name + end], name, units) for end in ("_low", "_high"))
            axis.fill_between(x, *bounds, color=colour, alpha=0.25, lw=0)
        if name in tests:
            own = tests[tests["level"] == level]
            place = converted(own["t_evap_C"], "t_evap_C", units), converted(own[name], name, units)
            axis.scatter(*place, s=12, color=colour, ec="white", lw=0.3, zorder=3)
    axis.set(title=heading(name, units), xlabel=heading("t_evap_C", units))


def _fields(view: View, table: pd.DataFrame) -> dict[str, tuple[pd.Series, str]]:
    """By title: the values, and the colours to draw them in."""
    fields = {}
    if "eta_isentropic" in quantities(table):
        fields["isentropic efficiency"] = table["eta_isentropic"], "YlGnBu"
    own = [output for output in OUTPUTS if output in view.source.outputs and f"{output}_high" in table]
    if own:
        own = [output for output in own if output in (FLOW, POWER)] or own[:1]
        widest = pd.concat([half_width(table, output) for output in own], axis=1).max(axis=1)
        fields[f"95 % interval [± %],\n{' or '.join(map(label, own))}"] = widest, "Purples"
    if T_DIS in quantities(table):
        fields[heading(T_DIS, view.units)] = converted(table[T_DIS], T_DIS, view.units), "YlOrRd"
    return fields


def draw_field(axis: Any, view: View, points: Array, values: Any, colours: str) -> Any:
    """Filled contours over the envelope, which may have a notch."""
    known = np.isfinite(values)
    points, values = points[known], np.asarray(values)[known]
    x, y = (converted(c, name, view.units) for name, c in view.source.scope.conditions(points).items())
    triangles = Triangulation(*(points / np.ptp(points, axis=0)).T).triangles
    beyond = ~envelope.inside(view.corners, points[triangles].mean(axis=1))
    axis.set(xlabel=heading(view.axes[0], view.units), ylabel=heading(view.axes[1], view.units))
    return axis.tricontourf(Triangulation(x, y, triangles, beyond), values, 8, cmap=colours)


@mpl.rc_context(STYLE | {"font.size": 8.5, "axes.titlesize": 9.5})
def plot_map(view: View) -> Figure:
    source, units, levels = view.source, view.units, view.levels(1, _MOST_CURVES)
    tests = _tests_on_curves(view, levels)
    curves = _curves(view, levels, tests)
    points = envelope.cover(view.corners, 33)
    table = view.table_at(points)
    runs = possible(table)
    points, table = points[runs], table[runs]
    fields = _fields(view, table) if len(points) > 10 else {}
    names = [name for name in quantities(curves) if name in (*OUTPUTS, "cop")][:3]
    rows = [len(panels) for panels in (names, fields) if panels]
    figure = Picture(figsize=(max(6.0, 3.0 * max(rows, default=1)), 0.7 + 2.75 * len(rows)), layout="constrained")
    parts = figure.subfigures(max(len(rows), 1), height_ratios=[1.15, 1][: len(rows)] or None, squeeze=False)[:, 0]
    colours = dict(zip(levels, mpl.colormaps["viridis"](np.linspace(0, 0.88, len(levels))), strict=True))
    for position, name in enumerate(names, 1):
        _draw_curves(parts[0].add_subplot(1, len(names), position), name, curves, tests, colours, units)
    for position, (title, (values, shades)) in enumerate(fields.items(), 1):
        axis = parts[-1].add_subplot(1, max(rows), position, title=title)
        parts[-1].colorbar(draw_field(axis, view, points, values.to_numpy(), shades), ax=axis, pad=0.02)
        axis.set_ylabel(axis.get_ylabel() if position == 1 else "")
        if is_fitted(source) and len(source.tests):
            places = source.scope.conditions(source.states(source.tests).points)
            axis.scatter(*(converted(c, n, units) for n, c in places.items()), s=3, color=INK, clip_on=False)
    discharge = source.scope.conditions(np.column_stack([levels, levels]))[view.axes[1]]
    lines = [Line2D([], [], color=colour) for colour in colours.values()]
    texts = [amount(view.axes[1], value, units) for value in discharge]
    key = label(view.axes[1])
    if any(f"{name}_high" in curves for name in names):
        key += "; bands are 95 % intervals"
    if len(tests):
        key += "; dots are tests, moved along the map to the nearest curve"
    parts[0].legend(lines, texts, title=key, loc="outside lower center", ncols=len(lines), handlelength=1.2)
    figure.suptitle(f"With {view.describe_rating()}", fontsize=8.5, wrap=True)
    return figure
