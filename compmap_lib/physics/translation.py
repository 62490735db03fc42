"""Columns of a DataFrame or a dict that are named as a file's would be. Each is used, or named in a warning."""

import re
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import ALL_OUTPUTS, COLUMNS, LIQUID, NUMERIC, SUCTION, equivalent_columns
from compmap_lib.glossary.errors import InputError, listing, warn
from compmap_lib.glossary.headers import Header, parse_header, split_uncertainty
from compmap_lib.glossary.options import option
from compmap_lib.glossary.units import find_unit, squash

_CONDITIONS = [column for column in NUMERIC if column not in ALL_OUTPUTS]
_SPELLINGS = [squash(name) for column in _CONDITIONS for name in (column, COLUMNS[column].short)]
_CONDITION_WORDS = re.compile("superheat|subcool|liquid|returngas|gascool|speed|inj")
_TIDY = "|".join(COLUMNS)
# compmap's own results, and what the user told the file reader to ignore.
_NO_CONDITION = re.compile(rf"(?s)(?:{_TIDY})_\w+|.*\(column \d+\)")


@lru_cache(maxsize=4096)
def looks_like_condition(name: str) -> bool:
    """Whether a header that is not understood has the unit or the words of a condition, or is nearly one's name."""
    header = parse_header(name)
    has_unit = any(find_unit(header.unit, quantity) for quantity in ("temperature", "pressure", "speed"))
    misspelt = get_close_matches(squash(name), _SPELLINGS, cutoff=0.85)
    return bool(has_unit or misspelt or _CONDITION_WORDS.search(squash(name)))


def _foreign(table: pd.DataFrame) -> list[Header]:
    names = [name for name in table.columns if isinstance(name, str) and name not in COLUMNS]
    return [parse_header(name) for name in names if not (_NO_CONDITION.fullmatch(name) or split_uncertainty(name)[0])]


def _tidy_values(header: Header, values: pd.Series) -> Any:
    """The column in its tidy unit; None if its meaning, its unit or its numbers are not clear."""
    if header.column not in NUMERIC:
        return values if header.column else None
    unit = find_unit(header.unit, COLUMNS[header.column].quantity)
    parsed = pd.to_numeric(values, errors="coerce")
    if unit is None or squash(header.unit) == "psi" or (parsed.isna() & values.notna()).any():
        return None
    return unit.to_tidy(parsed.astype(float))


def _agree(first: pd.Series, second: pd.Series) -> bool:
    if first.dtype != float:
        return True  # names may be spelled differently
    return np.allclose(first, pd.to_numeric(second, errors="coerce").astype(float), rtol=1e-3, equal_nan=True)


def unused_conditions(table: pd.DataFrame) -> list[str]:
    """The columns of a translated table that look like conditions, but that nothing will use."""
    unused = []
    for header in _foreign(table):
        values = _tidy_values(header, table[header.text])
        if values is not None:
            used = header.column in table and _agree(values, table[header.column])
        elif header.column:
            used = header.column in ALL_OUTPUTS and header.column in table
        else:
            used = not (set(header.possible) & {*SUCTION, *LIQUID} or looks_like_condition(header.text))
        if not used:
            unused.append(header.text)
    return unused


def _with_uncertainties(table: pd.DataFrame) -> pd.DataFrame:
    """The table with `u_power_W` for a column such as 'u_power [kW]'."""
    for name in (name for name in table.columns if isinstance(name, str)):
        prefix, rest = split_uncertainty(name)
        if not prefix or rest in NUMERIC or (header := parse_header(rest)).column not in NUMERIC:
            continue
        unit, values = find_unit(header.unit, COLUMNS[header.column].quantity), table[name]
        if unit is None or not pd.api.types.is_numeric_dtype(values):
            warn(f"Not used: {name!r}. An uncertainty is numbers in a stated unit, as in {prefix}{header.column}.")
        elif prefix + header.column not in table:
            table = table.assign(**{prefix + header.column: unit.scale * values.astype(float)})
    return table


def translate(table: pd.DataFrame, insist: bool = False) -> pd.DataFrame:
    """The table with a tidy column for each that is understood. With `insist`, a doubt over a setting is an error."""
    unclear, table = [], _with_uncertainties(table)
    for header in _foreign(table):
        if header.column and header.column not in table:
            if (values := _tidy_values(header, table[header.text])) is None:
                unclear.append((header.text, header.column))
            else:
                table = table.assign(**{header.column: values})
    for name, column in unclear:
        if insist and column in (*SUCTION, *LIQUID) and table.columns.intersection(equivalent_columns(column)).empty:
            raise InputError(
                f"{name!r} is the {COLUMNS[column].label}, but it is not numbers in a stated unit. Call it {column}, "
                f"or add its unit, as in '{name} [F]'."
            )
    if unused := unused_conditions(table):
        warn(
            f"Not used: {listing(map(repr, unused))}. To use such a column, give it a tidy name or a known one with "
            f"its unit (for a file, {option('columns')} and {option('units')}). To silence this, drop it "
            f"({option('columns', {'NAME': 'ignore'})})."
        )
    return table
