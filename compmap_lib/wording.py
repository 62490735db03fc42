"""Columns and values in the reader's words and units."""

import re
from typing import Any

import pandas as pd

from compmap_lib.columns import COLUMNS
from compmap_lib.units import display_unit

_HEADINGS = {
    "cop": "COP",
    "eta_isentropic": "isentropic efficiency",
    "eta_volumetric": "volumetric efficiency",
    "width_pct": "interval width [%]",
    "rmse_pct": "relative RMSE [%]",
    "cov_pct": "COV [%]",
    "U95_pct": "U95 [%]",
    "extrapolation": "degree of extrapolation",
    "fitted_error_pct": "mean error at fitted points [%]",
    "u_input": "input",
    "u_train": "training",
    "u_model": "model",
    "u_output": "output",
    "u_numerical": "numerical",
    "u_specimen": "unit to unit",
    "mean_error_pct": "mean error [%]",
    "worst_error_pct": "worst error [%]",
    "widest_interval_pct": "widest interval claimed [± %]",
    "variance": "least variance",
    "pdoe": "PDOE",
    "hull": "hull and centre",
    "lhs": "Latin hypercube",
}
_CELLS = {name: column.label for name, column in COLUMNS.items()} | _HEADINGS | {"navarro": "navarro (reconstruction)"}


def _tidy_part(column: Any) -> tuple[str | None, str]:
    match = re.fullmatch(r"(.+?)(?:_(low|high))?", str(column))
    known = match and match[1] in COLUMNS and COLUMNS[match[1]].quantity != "text"
    return (match[1], match[2] or "") if match and known else (None, "")


def word(value: Any) -> Any:
    """A column's or a model's name as it reads in a cell, a title or a legend."""
    return _CELLS.get(value, value) if isinstance(value, str) else value


def typeset(text: str) -> str:
    """Keep a number on one line with its unit, and a condition's two dew points together."""
    text = re.sub(r"(?<=\d) ?(?=%)|(?<=\d) (?=(?:°[CF]|K|rpm)\b)", "\u00a0", text)
    return re.sub(r"(?<=\d) / (?=[−\d])", "\u00a0/\u00a0", text)


def heading(column: Any, system: str) -> str:
    tidy, end = _tidy_part(column)
    if tidy:
        return f"{COLUMNS[tidy].label}{', ' * bool(end)}{end} [{display_unit(tidy, system).symbol}]"
    text = str(word(column))
    if not text.endswith("_pct"):
        return text
    for name, words in _CELLS.items():
        text = text.replace(f"{name}_", f"{words}_")
    return text.removesuffix("_pct").replace("_", " ") + " [%]"


def converted(values: Any, column: Any, system: str) -> Any:
    tidy, _ = _tidy_part(column)
    return display_unit(tidy, system).from_tidy(values) if tidy else values


def number(value: Any, digits: int = 4) -> str:
    """Four significant digits, without an exponent for everyday sizes."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if pd.isna(value):
        return ""
    if not isinstance(value, float):
        return str(word(value))
    return (f"{value:,.0f}" if 10**digits <= abs(value) < 1e9 else f"{value + 0:.{digits}g}").replace("-", "−")


def readable(table: pd.DataFrame, system: str, digits: int = 4) -> pd.DataFrame:
    """A table of texts in display units."""
    columns = {}
    for column, values in table.items():
        tidy, fixed = _tidy_part(column)[0], re.search(r"_pct|\[%\]|^coverage|^cop|^eta_|^extrapolation", str(column))
        shown = converted(values, column, system).astype(object)
        if tidy and COLUMNS[tidy].quantity in ("temperature", "difference"):
            shown = shown.map(lambda x: x if pd.isna(x) else f"{round(x, 1) + 0:.1f}".replace("-", "−"))
        elif fixed:
            shown = shown.map(
                lambda x: f"{round(x, 2) + 0:.2f}".replace("-", "−") if isinstance(x, float) and x == x else x
            )
        columns[heading(column, system)] = [number(value, digits) for value in shown]
    return pd.DataFrame(columns)
