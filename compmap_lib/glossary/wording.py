"""Columns and values in the reader's words and units."""

import re
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import COLUMNS
from compmap_lib.glossary.units import display_unit

_HEADINGS = {
    "cop": "COP",
    "heating_cop": "heating COP",
    "eta_isentropic": "isentropic efficiency",
    "eta_volumetric": "volumetric efficiency",
    "width_pct": "interval width [%]",
    "interval_score_pct": "interval score [%]",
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
    "u_total": "in all",
    "u_specimen": "unit to unit",
    "mean_error_pct": "mean error [%]",
    "worst_error_pct": "worst error [%]",
    "widest_interval_pct": "widest interval claimed [± %]",
    "covered": "inside its interval",
    "variance": "least variance",
    "pdoe": "PDOE",
    "hull": "hull and centre",
    "lhs": "Latin hypercube",
}
_MODELS = {
    "ahri540": "cubic",
    "ahri540_corrected": "corrected cubic",
    "ahri540_stepwise": "stepwise cubic",
    "polynomial30": "30-term polynomial",
    "network": "neural network",
    "vendor": "vendor's map",
    "mpoly": "MPOLY",
    "qiao": "Qiao",
    "jahnig": "Jähnig",
    "rasmussen": "Rasmussen",
    "arora": "Arora",
    "zakula": "Zakula",
    "winandy": "Winandy piston",
    "winandy_scroll": "Winandy scroll",
    "navarro": "Navarro (reconstructed)",
    "shao": "Shao",
}
_CELLS = {name: column.label for name, column in COLUMNS.items()} | _HEADINGS | _MODELS
_ENDLESS_PCT = 100  # beyond this, the digits of an error or an uncertainty say nothing


def _tidy_part(column: Any) -> tuple[str | None, str]:
    match = re.fullmatch(r"(.+?)(?:_(low|high))?", str(column))
    known = match and match[1] in COLUMNS and COLUMNS[match[1]].quantity != "text"
    return (match[1], match[2] or "") if match and known else (None, "")


def word(value: Any) -> Any:
    """A column's or a model's name as it reads in a cell, a title or a legend."""
    return _CELLS.get(value, value) if isinstance(value, str) else value


def model_words(name: str) -> str:
    """As it reads in a sentence: "the cubic", "the Qiao model"."""
    words = word(name)
    return f"the {words}" if words.endswith(("cubic", "polynomial", "network", "map")) else f"the {words} model"


def model_subject(name: str) -> str:
    """As it opens a sentence."""
    return "The" + model_words(name).removeprefix("the")


def count(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def percent(value: float) -> str:
    """With the two digits or so that an error deserves."""
    if abs(value) > _ENDLESS_PCT:
        return f"over {_ENDLESS_PCT} %"
    decimals = 2 if abs(value) < 0.995 else 1 if abs(value) < 9.95 else 0
    return f"{value:.{decimals}f} %".replace("-", "−")


def share(value: float) -> str:
    """In whole per cent, but never rounded to all or to none."""
    if 0.995 <= value < 1:
        return "over 99 %"
    return "under 1 %" if 0 < value <= 0.005 else f"{100 * value:.0f} %"


def amount(column: str, value: float, system: str, decimals: int = 1) -> str:
    unit = display_unit(column, system)
    shown = unit.from_tidy(float(value))
    return f"{number(round(shown, decimals) if column.endswith(('_C', '_K')) else shown)} {unit.symbol}".strip()


def _discharge_of(columns: Any) -> str:
    return "t_cond_C" if "t_cond_C" in columns and np.all(pd.notna(columns["t_cond_C"])) else "p_dis_kPa"


def where(row: Any, system: str) -> str:
    """A condition as the field names it: evaporating / condensing, or else the discharge pressure."""
    column, t_evap = _discharge_of(row), amount("t_evap_C", row["t_evap_C"], system)
    return f"{t_evap.split()[0] if column == 't_cond_C' else t_evap} / {amount(column, row[column], system)}"


def span(table: pd.DataFrame, system: str) -> str:
    sides = {"t_evap_C": "evaporating", "t_cond_C": "condensing", "p_dis_kPa": "discharge"}
    return " and ".join(
        f"{sides[c]} {amount(c, table[c].min(), system)} to {amount(c, table[c].max(), system)}"
        for c in ("t_evap_C", _discharge_of(table))
    )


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


def _two_decimals(value: Any) -> Any:
    if not isinstance(value, float) or np.isnan(value):
        return value
    return f"over {_ENDLESS_PCT}" if value > _ENDLESS_PCT else f"{round(value, 2) + 0:.2f}".replace("-", "−")


def _evenly(values: pd.Series, digits: int) -> list[str]:
    """A column of numbers with one count of decimals, at which the typical one has so many digits."""
    sizes = values[np.isfinite(values) & (values != 0)].abs()
    if (sizes == sizes.round()).all():
        form = ".0f" if not sizes.max() >= 1e4 else ",.0f"
    elif sizes.max() > 1e3 * sizes.min():  # as coefficients are
        form = f".{digits - 1}e"
    else:
        decimals = max(0, digits - 1 - int(np.floor(np.log10(sizes.median()))))
        form = f"{',' * int(sizes.max() >= 1e4)}.{decimals}f"
    return ["" if pd.isna(value) else format(value + 0, form).replace("-", "−") for value in values]


def readable(table: pd.DataFrame, system: str, digits: int = 4) -> pd.DataFrame:
    """A table of texts in display units. The numbers of a column line up."""
    columns = {}
    for column, values in table.items():
        tidy, fixed = (
            _tidy_part(column)[0],
            re.search(r"_pct|%\]|^coverage|^cop|^heating_cop|^probability|^eta_|^extrapolation", str(column)),
        )
        shown = converted(values, column, system)
        if tidy and COLUMNS[tidy].quantity in ("temperature", "difference"):
            texts = ["" if pd.isna(x) else f"{round(x, 1) + 0:.1f}".replace("-", "−") for x in shown]
        elif fixed:
            texts = [number(_two_decimals(value)) for value in shown.astype(object)]
        elif pd.api.types.is_float_dtype(shown):
            texts = _evenly(shown, digits)
        else:
            texts = [number(value, digits) for value in shown.astype(object)]
        columns[heading(column, system)] = texts
    return pd.DataFrame(columns)


def with_differences_in(units: str, text: str) -> str:
    """A message of the library's, which gives differences of temperature in kelvin, in display units."""
    if units == "si":
        return text
    return re.sub(r"(-?\d+\.?\d*) K\b", lambda found: amount("superheat_K", float(found[1]), units), text)
