"""Tables and sliders in a notebook. They keep no state, so a lesson can use them without a study."""

import html
from collections.abc import Callable
from typing import Any

import pandas as pd
from IPython import get_ipython
from IPython.display import display

from compmap_lib.glossary import wording
from compmap_lib.mapping.drawing.tables import as_text_block, html_table


def is_watched() -> bool:
    """Whether a person runs the notebook: JupyterLab lets a kernel ask for input, and papermill does not."""
    kernel = getattr(get_ipython(), "kernel", None)
    return bool(kernel and kernel.get_parent()["content"].get("allow_stdin"))


def show(markup: str, plain: str, metadata: dict[str, Any] | None = None) -> None:
    """markup: HTML that is escaped already."""
    display({"text/html": as_text_block(markup), "text/plain": plain}, raw=True, metadata=metadata or {})


def with_named_index(table: pd.DataFrame) -> pd.DataFrame:
    return table.reset_index(drop=not any(table.index.names))


def table_markup(table: pd.DataFrame, units: str, rows: int, digits: int) -> tuple[str, str]:
    """As HTML, and as plain text."""
    table = with_named_index(table)
    if "problem" in table:
        table = table.assign(problem=[wording.with_differences_in(units, text) for text in table["problem"]])
    shown = wording.readable(table.head(rows), units, digits)
    markup = html_table(shown, [pd.api.types.is_numeric_dtype(dtype) for dtype in table.dtypes])
    if len(table) > rows:
        markup += f"<p><small>The first {rows} of {len(table)} rows.</small></p>"
    return markup, shown.to_string()


def show_table(table: pd.DataFrame, units: str = "si", rows: int = 32, digits: int = 4) -> None:
    """Show a tidy table in a notebook, in display units and under the names that a reader sees.

    Parameters
    ----------
    table : DataFrame
        Its index is shown if it has a name.
    units : {"si", "ip"}
    rows : int
        The most that are shown.
    digits : int
        The significant digits of a number.

    Returns
    -------
    None

    Examples
    --------
    >>> import compmap_lib as cm
    >>> cm.show_table(cm.load_example()[["power_W"]], rows=1)  # doctest: +ELLIPSIS
    {'text/html': ...power [W]...
    """
    show(*table_markup(table, units, rows, digits))


def slider(draw: Callable[[float], Any], label: str, low: float, high: float, start: float) -> None:
    """Call a function whenever a slider moves. Where nobody can move it, as in a report, it is called once.

    Parameters
    ----------
    draw : function
        It takes the slider's value, and shows a plot or returns a figure.
    label : str
    low, high, start : float

    Returns
    -------
    None

    Examples
    --------
    >>> import compmap_lib as cm
    >>> cm.slider(print, "the factor", 0, 1, start=0.75)  # doctest: +ELLIPSIS
    {'text/html': ...the factor...
    0.75
    """

    def redraw(value: float) -> None:
        if (figure := draw(value)) is not None:
            display(figure)

    if not is_watched():
        text = f"In JupyterLab this has a slider: {label}. Here it stands at {wording.number(float(start))}."
        show(f"<p>{html.escape(wording.typeset(text))}</p>", text)
        return redraw(start)
    from ipywidgets import VBox, interactive_output

    from compmap_lib.mapping.drawing import sliders

    control = sliders.slider(label, low, high, start)
    display(VBox([control, interactive_output(redraw, {"value": control})]))
