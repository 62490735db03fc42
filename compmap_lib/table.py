"""The tidy table: validate it, and derive the columns that follow from the others."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.columns import NUMERIC
from compmap_lib.errors import InputError, listing, warn
from compmap_lib.fluids import Array, Fluid, canonical_name, find_fluid, require_fluid

PRESSURE_OF = {"t_evap_C": "p_suc_kPa", "t_cond_C": "p_dis_kPa"}
SUPERHEAT_MISMATCH_K = 1.0


def as_table(table: Any) -> pd.DataFrame:
    """A DataFrame as it is; a dict of columns or of single values as a DataFrame."""
    if isinstance(table, Mapping):
        try:
            table = pd.DataFrame(table, index=[0] if all(np.ndim(v) == 0 for v in table.values()) else None)
        except ValueError as error:
            raise InputError(f"These columns do not make a table: {error}. Give them one length.") from None
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"Expected a table, not a {type(table).__name__}. Read a file with read_tests first.")
    if table.columns.has_duplicates:
        raise InputError(f"The table has {listing(table.columns[table.columns.duplicated()])} twice. Keep one.")
    return table


def numbers(table: pd.DataFrame, column: str) -> Array:
    """A column as floats, NaN where it is absent or empty."""
    if column not in table:
        return np.full(len(table), np.nan)
    values = pd.to_numeric(table[column], errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    bad = ~np.isfinite(values)
    if bad.any() and (bad := bad & table[column].notna().to_numpy()).any():
        value = table[column].iloc[bad.argmax()]
        raise InputError(f"Row {table.index[bad][0]}, column {column}: {value!r} is not a number. Correct or empty it.")
    return values


def has(table: pd.DataFrame, column: str) -> bool:
    return column in table and bool(table[column].notna().any())


def refrigerant_of(table: pd.DataFrame, stated: Any = None) -> str | None:
    """The one refrigerant that the table and the caller name between them."""
    in_table = table["refrigerant"].dropna().unique() if "refrigerant" in table else []
    names = sorted({canonical_name(name) for name in [*in_table, stated] if name} - {""})
    if len(names) > 1:
        raise InputError(f"A map holds for one refrigerant, but here are {listing(names)}. Keep to one of them.")
    return names[0] if names else None


def dew_points(table: pd.DataFrame, column: str, refrigerant: str | None) -> Array:
    """The given dew points, and where there is none, that of the pressure."""
    values, pressure = numbers(table, column), PRESSURE_OF[column]
    if np.isnan(values).any() and has(table, pressure):
        fluid = require_fluid(refrigerant, f"Turning {pressure} into dew points")
        values = np.where(np.isnan(values), fluid.dew_point(numbers(table, pressure)), values)
    return values


def require_dew_points(table: pd.DataFrame, column: str, refrigerant: str | None) -> Array:
    values, pressure = dew_points(table, column, refrigerant), PRESSURE_OF[column]
    missing = np.isnan(values)
    if not missing.any():
        return values
    if (beyond := missing & ~np.isnan(numbers(table, pressure))).any():
        fluid = require_fluid(refrigerant, "A dew point")
        low, high = fluid.dew_pressure(fluid.dew_range)
        raise InputError(
            f"{fluid.name} has no dew point at the {pressure} of rows {listing(table.index[beyond])}: its dew line "
            f"runs from {low:.0f} to {high:.0f} kPa. Check the unit, and leave out transcritical tests, which "
            "cannot be fitted."
        )
    where = "The table has" if missing.all() else f"Rows {listing(table.index[missing])} have"
    raise InputError(f"{where} neither {column} nor {pressure}. Give one of the two.")


def suction_temperatures(table: pd.DataFrame, t_evap: Array) -> Array:
    """The given suction temperatures, and where there is none, dew point plus superheat."""
    given, derived = numbers(table, "t_suc_C"), t_evap + numbers(table, "superheat_K")
    if (differ := np.abs(given - derived) > SUPERHEAT_MISMATCH_K).any():
        warn(
            f"t_suc_C and superheat_K disagree in rows {listing(table.index[differ])}; t_suc_C is used. "
            "Drop that column to use the superheat."
        )
    return np.where(np.isnan(given), derived, given)


def complete(table: Any, refrigerant: Any = None) -> pd.DataFrame:
    """A copy with every column that can be derived. Values that were given stay, so `check` can compare them."""
    table = as_table(table).copy()
    for column in table.columns.intersection(NUMERIC):
        table[column] = numbers(table, column)
    name = refrigerant_of(table, refrigerant)
    if name:
        table["refrigerant"] = name
    fluid: Fluid | None = find_fluid(name)
    for column, pressure in PRESSURE_OF.items():
        if fluid:
            _fill(table, column, dew_points(table, column, name))
            _fill(table, pressure, fluid.dew_pressure(numbers(table, column)))
    t_evap = numbers(table, "t_evap_C")
    _fill(table, "t_suc_C", t_evap + numbers(table, "superheat_K"))
    _fill(table, "superheat_K", numbers(table, "t_suc_C") - t_evap)
    return table


def _fill(table: pd.DataFrame, column: str, derived: Array) -> None:
    if not np.isnan(derived).all():
        given = numbers(table, column)
        table[column] = np.where(np.isnan(given), derived, given)
