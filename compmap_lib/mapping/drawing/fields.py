"""Any quantity over the operating envelope."""

from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from compmap_lib.glossary.errors import InputError, listing
from compmap_lib.glossary.wording import converted, heading, word
from compmap_lib.mapping.drawing.style import PALETTE, STYLE, Picture
from compmap_lib.physics.plane import Plane
from compmap_lib.physics.table import has

_MOST_ACROSS = 3


@mpl.rc_context(STYLE)
def plot_envelope(
    table: pd.DataFrame,
    value: str,
    by: str | None = None,
    marks: pd.DataFrame | None = None,
    filled: bool = False,
    most: float | None = None,
    limit: float | None = None,
    units: str = "si",
) -> Figure:
    """Draw one column of a table over the operating envelope, in colour.

    Values of both signs get a scale from blue through white to red.

    Parameters
    ----------
    table : DataFrame
        With `t_evap_C`, and `t_cond_C` or `p_dis_kPa`.
    value : str
        The column to draw.
    by : str, optional
        A column with one panel for each of its values.
    marks : DataFrame, optional
        Tests to mark. If this table has the column `by` too, each panel marks its own.
    filled : bool
        Draw contours in place of dots. The table should then be a dense grid.
    most : float, optional
        The end of the colour scale, in the column's unit, so that one large value does not hide the others.
    limit : float, optional
        With contours, a value at which to draw a line.
    units : {"si", "ip"}

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import compmap_lib as cm
    >>> tests = cm.load_example()
    >>> errors = cm.fit(tests, model="ahri540").errors(tests)
    >>> figure = cm.plot_envelope(errors, "error_pct", by="output")
    >>> figure.axes[0].get_title(), figure.axes[0].get_ylabel()
    ('mass flow', 'condensing dew point [°C]')
    """
    has_dew_points = has(table, "t_cond_C") and table["t_cond_C"].notna().all()
    plane = Plane.of(by_pressure=not has_dew_points).columns
    if lacking := [column for column in (*plane, value, by) if column and not has(table, column)]:
        raise InputError(f"The table has no values of {listing(lacking)} to draw. It has {listing(table.columns)}.")
    table = table[np.isfinite(table[value].to_numpy(dtype=float))]
    parts = dict(list(table.groupby(by, sort=False))) if by else {"": table}

    def shown(rows: pd.DataFrame, *columns: str) -> list[np.ndarray]:
        return [converted(rows[column].to_numpy(dtype=float), column, units) for column in columns]

    (values,) = shown(table, value)
    shown_most = None if most is None else converted(most, value, units)
    levels, colours, extend = _colour_scale(values, shown_most, value)
    figure, axes = _panels(list(parts), [heading(column, units) for column in plane])
    for axis, (title, part) in zip(axes, parts.items(), strict=True):
        x, y, z = shown(part, *plane, value)
        if filled:
            drawn = axis.tricontourf(x, y, z, levels, cmap=colours, extend=extend)
        else:
            scale = {"cmap": colours, "vmin": levels[0], "vmax": levels[-1]}
            drawn = axis.scatter(x, y, c=z, s=min(70, 6 + 5000 / len(x)), ec="#888888", lw=0.4, **scale)
        if filled and limit is not None and part[value].min() < limit < part[value].max():
            axis.tricontour(x, y, z, [converted(limit, value, units)], colors=PALETTE[3], linewidths=2.5)
        if marks is not None:
            own = marks[marks[by] == title] if by in marks else marks
            size = 14 if len(own) < 100 else 4
            axis.scatter(*shown(own, *plane), s=size, c="white", ec="black", lw=0.8, clip_on=False, zorder=3)
    figure.colorbar(drawn, ax=axes, label=heading(value, units), extend=extend, aspect=30)
    return figure


_SIGNED = ("error_pct", "deviation_pct", "shift_pct")  # red is more and blue is less, even if all have one sign


def _colour_scale(values: np.ndarray, most: float | None, column: str) -> tuple[Any, str, Any]:
    """The levels, the colour map, and the ends of the scale beyond which values lie."""
    signed, largest = values.min() < 0 or column in _SIGNED, float(np.abs(values).max())
    top = min(largest, most or np.inf) or 1.0
    bottom = -top if signed else min(values.min(), 0.9 * top)
    levels = MaxNLocator(10, symmetric=signed).tick_values(bottom, top)
    colours, ends = ("RdBu_r", "both") if signed else ("viridis_r", "max")
    return levels, colours, ends if largest > levels[-1] else "neither"


def _panels(titles: list[Any], labels: list[str]) -> tuple[Figure, list[Any]]:
    across = 2 if len(titles) == 4 else min(len(titles), _MOST_ACROSS)
    down = -(-len(titles) // across)
    figure = Picture(figsize=(5.8 if across == 1 else 8.6, 0.8 + 2.4 * down), layout="constrained")
    axes = figure.subplots(down, across, sharex=True, sharey=True, squeeze=False).ravel()
    for position, (axis, title) in enumerate(zip(axes, titles, strict=False)):
        axis.set_title(str(word(title)))
        if position + across >= len(titles):
            axis.set_xlabel(labels[0])
            axis.tick_params(labelbottom=True)
        if position % across == 0:
            axis.set_ylabel(labels[1])
    for axis in axes[len(titles) :]:
        axis.remove()
    return figure, list(axes[: len(titles)])
