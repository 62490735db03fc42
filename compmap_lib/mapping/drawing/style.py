"""One look for every picture, and figures that show themselves in Jupyter."""

import io
from typing import Any

import matplotlib as mpl
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

# Okabe and Ito's colours as seaborn tunes them, which the colour-blind can tell apart.
PALETTE = ["#0173b2", "#de8f05", "#029e73", "#d55e00", "#cc78bc", "#ca9161", "#fbafe4", "#949494", "#ece133", "#56b4e9"]
INK = "#333333"
STYLE: Any = {
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # to find the place by itself takes a tenth of the drawing
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "text.parse_math": False,
}


def png(figure: Figure, dpi: int = 125) -> bytes:
    """Straight from the canvas, since savefig would lay the figure out twice."""
    image, own_dpi, own_canvas = io.BytesIO(), figure.dpi, figure.canvas
    try:
        figure.set_dpi(dpi)
        with mpl.rc_context(STYLE if isinstance(figure, Picture) else None):
            FigureCanvasAgg(figure).print_png(image, metadata={"Software": None})
    finally:
        figure.set_canvas(own_canvas)
        figure.set_dpi(own_dpi)
    return image.getvalue()


def shown_width(figure: Figure) -> dict[str, int]:
    """As Jupyter's metadata state it, in the pixels of a web page."""
    return {"width": round(figure.get_figwidth() * 96)}


class Picture(Figure):
    """Needs no pyplot, and so no window and no global state."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return png(self), shown_width(self)
