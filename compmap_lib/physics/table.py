"""The tidy table: validate it, and derive the columns that follow from the others."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import NUMERIC, ON_THE_GLIDE, OUTPUTS, PRESSURE_OF
from compmap_lib.glossary.errors import InputError, listing, warn
from compmap_lib.glossary.options import option
from compmap_lib.glossary.units import PSI_KPA
from compmap_lib.physics.fluid_names import canonical_name
from compmap_lib.physics.fluids import Array, Fluid, find_fluid, require_fluid
from compmap_lib.physics.translation import translate

SUPERHEAT_MISMATCH_K = 1.0
_PRESSURE_MISMATCH = 0.03  # `check` is stricter; this much is about 1 K, and no rounding


def as_table(table: Any, insist: bool = False) -> pd.DataFrame:
    """A DataFrame, or a dict of columns or of single values, with tidy columns for those named as in a file.

    insist: refuse a suction or liquid state whose unit is unknown, rather than warn of it.
    """
    if isinstance(table, pd.Series) and all(isinstance(name, str) for name in table.index):  # one row of a table
        table = pd.DataFrame([table]).infer_objects()
    if isinstance(table, Mapping):
        blend = table.get("refrigerant")
        if isinstance(blend, Mapping) and all(isinstance(share, Real) for share in blend.values()):
            table = {**table, "refrigerant": canonical_name(blend)}
        try:
            table = pd.DataFrame(table, index=[0] if all(np.ndim(v) == 0 for v in table.values()) else None)
        except ValueError as error:
            raise InputError(f"These columns do not make a table: {error}. Give them one length.") from None
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"Expected a table, not a {type(table).__name__}. Read a file with read_tests first.")
    if table.columns.has_duplicates:
        raise InputError(f"The table has {listing(table.columns[table.columns.duplicated()])} twice. Keep one.")
    return translate(table, insist)


def numbers(table: pd.DataFrame, column: str) -> Array:
    """A column as floats, NaN where it is absent or empty."""
    if column not in table:
        return np.full(len(table), np.nan)
    cells = table[column]
    if cells.dtype == np.float64 and not np.isinf(values := cells.to_numpy(copy=True)).any():
        return values
    values = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    bad = ~np.isfinite(values)
    if bad.any() and (bad := bad & table[column].notna().to_numpy()).any():
        value = table[column].iloc[bad.argmax()]
        raise InputError(f"Row {table.index[bad][0]}, column {column}: {value!r} is not a number. Correct or empty it.")
    return values


def has(table: pd.DataFrame, column: str) -> bool:
    return column in table and not pd.isna(table[column].array).all()


def specimen_names(cells: pd.Series) -> np.ndarray:
    """As texts, NaN where there is none. pandas turns the 2 of a column with a gap into 2.0, which is still "2"."""
    names = {
        cell: str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
        for cell in cells.dropna().unique()
    }
    return np.array([names.get(cell, np.nan) for cell in cells.astype(object)], dtype=object)


def running(tests: pd.DataFrame, broken_too: bool = False) -> np.ndarray:
    """The rows in which the compressor ran. A warning counts the others.

    broken_too: also those in which it only drew power, or only delivered.
    """
    outputs = np.array([numbers(tests, column) for column in OUTPUTS])
    stopped = (outputs <= 0).any(axis=0) | (numbers(tests, "speed_rpm") <= 0)
    if broken_too:
        stopped &= ~(outputs > 0).any(axis=0)
    if stopped.all():
        raise InputError(
            "The compressor ran in none of these tests: each has an output of zero or less. Check the file."
        )
    if stopped.any():
        warn(
            f"{stopped.sum()} of {len(tests)} rows are left out, since the compressor was stopped: "
            f"{listing(tests.index[stopped])}."
        )
    return ~stopped


def refrigerant_of(table: pd.DataFrame, stated: Any = None) -> str | None:
    """The one refrigerant that the table and the caller name between them."""
    in_table = table["refrigerant"].dropna().unique() if "refrigerant" in table else []
    names = sorted({canonical_name(name) for name in [*in_table, stated] if name} - {""})
    if len(names) > 1:
        raise InputError(
            f"A map holds for one refrigerant, but here are {listing(names)}. Pick one as you read the file, with "
            f"{option('refrigerant')}."
        )
    return names[0] if names else None


def dew_points(table: pd.DataFrame, column: str, refrigerant: str | None) -> Array:
    """The given dew points; where there is none, that of a mid point or a bubble point, or else of the pressure."""
    values = numbers(table, column)
    for other, share in (ON_THE_GLIDE[column] | {PRESSURE_OF[column]: 0.0}).items():
        if has(table, other) and np.isnan(values).any():
            fluid, given = require_fluid(refrigerant, f"Turning {other} into dew points"), numbers(table, other)
            derived = fluid.dew_point_from(given, share) if share else fluid.dew_point(given)
            values = np.where(np.isnan(values), derived, values)
    return values


def supercritical(table: pd.DataFrame, t_cond: Array, refrigerant: str | None) -> np.ndarray:
    """The rows whose discharge lies above the critical pressure, and so has no dew point."""
    fluid = find_fluid(refrigerant) if np.isnan(t_cond).any() else None
    if not (fluid and fluid.transcritical):
        return np.zeros(len(table), dtype=bool)
    pressure = numbers(table, "p_dis_kPa")
    critical, highest = fluid.dew_pressure(fluid.dew_range[1]), fluid.pressure_range[1]
    return np.isnan(t_cond) & (pressure >= critical) & (pressure <= highest)


def require_dew_points(table: pd.DataFrame, column: str, refrigerant: str | None) -> Array:
    """Like `dew_points`, but only a supercritical discharge may be without one."""
    values, pressure = dew_points(table, column, refrigerant), PRESSURE_OF[column]
    _warn_of_other_pressures(table, column, values, refrigerant)
    missing = np.isnan(values)
    if column == "t_cond_C":
        missing &= ~supercritical(table, values, refrigerant)
    if not missing.any():
        return values
    for other in (pressure, *ON_THE_GLIDE[column]):
        if (beyond := missing & ~np.isnan(numbers(table, other))).any():
            fluid = require_fluid(refrigerant, "A dew point")
            low, high = fluid.dew_pressure(fluid.dew_range)
            remark = "" if fluid.transcritical else " Only a fluid such as CO₂ is taken to run transcritical."
            raise InputError(
                f"{fluid.name} has no dew point at the {other} of rows {listing(table.index[beyond])}: its dew line "
                f"runs from {low:.0f} to {high:.0f} kPa. Check the unit.{remark}"
            )
    where = "The table has" if missing.all() else f"Rows {listing(table.index[missing])} have"
    raise InputError(f"{where} neither {column} nor {pressure}. Give one of the two.")


def _warn_of_other_pressures(table: pd.DataFrame, column: str, t_dew: Array, refrigerant: str | None) -> None:
    pressure = PRESSURE_OF[column]
    if pressure in table and (fluid := find_fluid(refrigerant)):
        own = fluid.dew_pressure(t_dew)
        differ = np.abs(numbers(table, pressure) - own) > _PRESSURE_MISMATCH * own + PSI_KPA
        _warn_of_disagreement(table, differ, column, pressure)


def _warn_of_disagreement(table: pd.DataFrame, differ: np.ndarray, used: str, other: str) -> None:
    if differ.any():
        warn(
            f"{used} and {other} disagree in rows {listing(table.index[differ])}; {used} is used. "
            f"Drop that column to use {other}."
        )


def suction_temperatures(table: pd.DataFrame, t_evap: Array) -> Array:
    """The given suction temperatures, and where there is none, dew point plus superheat."""
    given, derived = numbers(table, "t_suc_C"), t_evap + numbers(table, "superheat_K")
    _warn_of_disagreement(table, np.abs(given - derived) > SUPERHEAT_MISMATCH_K, "t_suc_C", "superheat_K")
    return np.where(np.isnan(given), derived, given)


def bubble_points(t_dew: Array, refrigerant: str | None) -> Array:
    """NaN without fluid properties."""
    fluid = find_fluid(refrigerant)
    return t_dew - fluid.glide(t_dew) if fluid else np.full(len(t_dew), np.nan)


def subcoolings(table: pd.DataFrame, t_cond: Array, refrigerant: str | None) -> Array:
    """The given subcoolings, and where there is none, bubble point less liquid temperature."""
    given = numbers(table, "subcooling_K")
    if not has(table, "t_liquid_C"):
        return given
    derived = bubble_points(t_cond, refrigerant) - numbers(table, "t_liquid_C")
    _warn_of_disagreement(table, np.abs(given - derived) > SUPERHEAT_MISMATCH_K, "subcooling_K", "t_liquid_C")
    return np.where(np.isnan(given), derived, given)


def injection_temperatures(table: pd.DataFrame, refrigerant: str | None) -> Array:
    """As given, or else the dew point plus the injection superheat; NaN where a quality says that it is wet."""
    given, fluid = numbers(table, "t_inj_C"), find_fluid(refrigerant)
    if fluid:
        derived = fluid.dew_point(numbers(table, "p_inj_kPa")) + numbers(table, "injection_superheat_K")
        differ = np.abs(given - derived) > SUPERHEAT_MISMATCH_K
        _warn_of_disagreement(table, differ, "t_inj_C", "injection_superheat_K")
        given = np.where(np.isnan(given), derived, given)
    quality = numbers(table, "injection_quality")
    if (wrong := (quality < 0) | (quality > 1.5)).any():
        raise InputError(f"In rows {listing(table.index[wrong])}, injection_quality is not from 0 to 1. Is it in %?")
    return np.where(quality < 1, np.nan, given)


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
    bubble = bubble_points(numbers(table, "t_cond_C"), name)
    _fill(table, "subcooling_K", bubble - numbers(table, "t_liquid_C"))
    _fill(table, "t_liquid_C", bubble - numbers(table, "subcooling_K"))
    if fluid and has(table, "p_inj_kPa"):
        dew = np.where(numbers(table, "injection_quality") < 1, np.nan, fluid.dew_point(numbers(table, "p_inj_kPa")))
        _fill(table, "t_inj_C", dew + numbers(table, "injection_superheat_K"))
        _fill(table, "injection_superheat_K", numbers(table, "t_inj_C") - dew)
    return table


def _fill(table: pd.DataFrame, column: str, derived: Array) -> None:
    if not np.isnan(derived).all():
        given = numbers(table, column)
        table[column] = np.where(np.isnan(given), derived, given)
