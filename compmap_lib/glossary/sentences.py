"""Sentences with computed values in them. A value's name says how it is worded, as a column's name says its unit."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from compmap_lib.glossary import wording

_UNIT_OF = {"_C": "t_evap_C", "_K": "superheat_K", "_kPa": "p_dis_kPa", "_rpm": "speed_rpm"}
_PLACE_SETTINGS = ("superheat_K", "t_suc_C", "speed_rpm", "p_inj_kPa")


def filled(template: str, values: Mapping[str, Any], units: str) -> str:
    """The template with each {name} or {name:form} replaced. `Study.say` lists the rules."""

    def replacement(field: re.Match) -> str:
        text = _worded(field[1], values[field[1]], field[2] or "", units)
        opens_sentence = field.start() == 0 or template[: field.start()].endswith(". ")
        return text[:1].upper() + text[1:] if opens_sentence and field[1].endswith("model") else text

    return re.sub(r"\{(\w+)(?::([^}]*))?\}", replacement, template) if values else template


def _worded(name: str, value: Any, form: str, units: str) -> str:
    if isinstance(value, pd.DataFrame):
        return wording.span(value, units) if form == "span" else places(value, units)
    if isinstance(value, pd.Series) and "t_evap_C" in value.index:
        return wording.where(value, units)
    if isinstance(value, pd.Series):
        link = form if form.isalpha() else "in"
        sign = "" if form.isalpha() else form
        return listed([f"{_worded(name, x, sign, units)} {link} {wording.word(key)}" for key, x in value.items()])
    if isinstance(value, Mapping):
        return listed([f"{wording.word(column)} {wording.amount(column, x, units)}" for column, x in value.items()])
    if isinstance(value, list):
        return listed([str(wording.word(each)) for each in value])
    if isinstance(value, str):
        return wording.model_words(value) if name.endswith("model") else str(wording.word(value))
    return _number(name, value, form, units)


def _number(name: str, value: Any, form: str, units: str) -> str:
    if name.endswith("_pct"):
        return f"{value:+.1f} %".replace("-", "−") if form == "+" else form + wording.percent(value)
    if column := next((column for ending, column in _UNIT_OF.items() if name.endswith(ending)), None):
        return wording.amount(column, value, units, int(form or 1))
    if form == "%":
        return wording.share(value)
    if form[1:].replace(" ", "").isalpha():
        return wording.count(int(value), form)
    return format(value, form).replace("-", "−")


def listed(parts: list[str]) -> str:
    *first, last = parts or [""]
    return f"{', '.join(first)} and {last}" if first else last


def places(conditions: pd.DataFrame, units: str) -> str:
    """Conditions with their settings: once for those that all share, and otherwise with each."""
    settings = [column for column in _PLACE_SETTINGS if column in conditions]
    shared = [column for column in settings if conditions[column].nunique() == 1]
    own = [column for column in settings if column not in shared]

    def settings_of(row: pd.Series, columns: list[str]) -> str:
        return ", ".join(f"{wording.word(column)} {wording.amount(column, row[column], units)}" for column in columns)

    texts = [
        wording.where(row, units) + (f" ({settings_of(row, own)})" if own else "") for _, row in conditions.iterrows()
    ]
    return "; ".join(texts) + (f", with {settings_of(conditions.iloc[0], shared)}" if shared else "")
