"""Move through a map in Jupyter."""

import html
import warnings
from typing import Any

import ipywidgets as widgets
import matplotlib as mpl
import numpy as np

from compmap_lib.glossary.columns import POWER, SUCTION
from compmap_lib.glossary.errors import MapWarning
from compmap_lib.glossary.units import display_unit
from compmap_lib.glossary.wording import converted, heading
from compmap_lib.mapping.drawing.curves import draw_field
from compmap_lib.mapping.drawing.style import INK, STYLE, Picture, png
from compmap_lib.mapping.drawing.tables import as_text_block, point_table
from compmap_lib.mapping.drawing.view import View, quantities
from compmap_lib.physics import envelope

_BEYOND = 0.2  # of the envelope's range, so that the flag can be seen at work
_SUPERHEATS_K = (2.0, 30.0)


def slider(label: str, low: float, high: float, start: float) -> widgets.FloatSlider:
    step = 10 ** np.floor(np.log10((high - low) / 20))
    low, high = np.floor(min(low, start) / step) * step, np.ceil(max(high, start) / step) * step
    layout, style = {"width": "38em"}, {"description_width": "15em"}
    return widgets.FloatSlider(
        start, min=low, max=high, step=step, description=label, continuous_update=False, layout=layout, style=style
    )


def _ranges(view: View) -> dict[str, tuple[float, float, float]]:
    """Each slider's ends and start, in tidy units."""
    corners, middle = (view.source.scope.conditions(points) for points in (view.corners, view.middle))
    margin = _BEYOND * (corners.max() - corners.min())
    ranges = {c: (corners[c].min() - margin[c], corners[c].max() + margin[c], middle[c][0]) for c in view.axes}
    settings = view.varied
    if view.source.follows_superheat and "superheat_K" in view.rated and settings.keys().isdisjoint(SUCTION):
        settings = {"superheat_K": _SUPERHEATS_K} | settings
    return ranges | {column: (*ends, view.rated[column]) for column, ends in settings.items()}


@mpl.rc_context(STYLE)
def _picture(view: View, point: Any, stated: dict[str, float]) -> bytes:
    points = envelope.cover(view.corners)
    table = view.table_at(points, **stated)
    name = next(each for each in ("cop", POWER, *view.source.outputs) if each in quantities(table))
    figure = Picture(figsize=(4.6, 3.3), layout="constrained")
    axis = figure.add_subplot(title=heading(name, view.units))
    figure.colorbar(draw_field(axis, view, points, converted(table[name], name, view.units).to_numpy(), "YlGnBu"))
    x, y = (converted(point[column], column, view.units) for column in view.axes)
    axis.scatter(x, y, s=70, color="white", ec=INK, lw=2)
    return png(figure, 96)


def explore(view: View) -> widgets.Widget:
    sliders = {
        column: slider(heading(column, view.units), *(converted(x, column, view.units) for x in numbers))
        for column, numbers in _ranges(view).items()
    }
    picture, values = widgets.Image(), widgets.HTML(layout={"margin": "1em"})

    def update(_: Any = None) -> None:
        stated = {column: display_unit(column, view.units).to_tidy(each.value) for column, each in sliders.items()}
        t_evap, discharge = (stated.pop(column) for column in view.axes)
        point = np.array([[t_evap, view.source.scope.plane.on_axis(view.axes[1], discharge)]])
        with warnings.catch_warnings(action="ignore", category=MapWarning):  # the flag says it
            row = view.table_at(point, **stated)
            picture.value = _picture(view, row, stated)
        flag = f"<p><b>Flag:</b> {html.escape(row['flag'][0] or 'none')}</p>"
        values.value = as_text_block(point_table(row, view.units) + flag)

    for each in sliders.values():
        each.observe(update, "value")
    update()
    return widgets.VBox([*sliders.values(), widgets.HBox([picture, values], layout={"align_items": "flex-start"})])
