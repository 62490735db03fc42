"""From conditions to a table of outputs and flags, for a surface of any kind."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import POWER, T_DIS
from compmap_lib.glossary.errors import InputError, warn
from compmap_lib.glossary.options import option
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States
from compmap_lib.physics.table import as_table
from compmap_lib.surfaces.base import Surface
from compmap_lib.surfaces.derived import add_derived, with_efficiencies
from compmap_lib.surfaces.flags import flag_codes, flag_column, warn_of, with_flag
from compmap_lib.surfaces.heating import Heating, add_heating, heating_of


def predict(surface: Surface, conditions: Any, t_dis_limit_C: float | None = None) -> pd.DataFrame:
    conditions = as_table(conditions, insist=True)
    result = for_rows(conditions, checked(surface, surface.states(conditions), t_dis_limit_C))
    warn_of(surface, result["flag"])
    return result


def performance(
    surface: Surface,
    conditions: Any,
    t_dis_limit_C: float | None = None,
    displacement_cm3: float | None = None,
    shell_loss_pct: float | None = None,
) -> pd.DataFrame:
    """With the heating and the efficiencies, and without the warnings that count flags: it may be one part of many."""
    conditions = as_table(conditions, insist=True)
    states = surface.states(conditions)
    result = checked(surface, states, t_dis_limit_C, heating_of(surface, states, shell_loss_pct))
    return with_efficiencies(surface, for_rows(conditions, result), states, displacement_cm3)


def for_rows(conditions: pd.DataFrame, predicted: pd.DataFrame, repeats: int = 1) -> pd.DataFrame:
    """With the conditions' index, and a flag on those of a log in which the compressor stood still."""
    rows = slice(None) if repeats == 1 else np.tile(np.arange(len(conditions)), repeats)
    if POWER in conditions:
        power = pd.to_numeric(conditions[POWER], errors="coerce").to_numpy(float, na_value=np.nan)
        predicted["flag"] = with_flag(predicted["flag"], "stopped", power[rows] <= 0)
    return predicted.set_axis(conditions.index[rows])


def warn_of_no_range(surface: Surface) -> None:
    if surface.scope.corners is None:
        warn(f"The map states no range, so it cannot flag a condition outside it. Give one with {option('envelope')}.")


def checked(
    surface: Surface, states: States, t_dis_limit_C: float | None, heating: Heating | None = None
) -> pd.DataFrame:
    """`evaluate`, with the warnings and the limit that a user's call gets."""
    if t_dis_limit_C is not None and T_DIS not in surface.outputs:
        raise InputError("This map has no discharge temperature to hold to a limit. Fit tests that measure it.")
    warn_of_no_range(surface)
    result = evaluate(surface, states, heating)
    if t_dis_limit_C is not None:
        hottest = result.get(f"{T_DIS}_high", result[T_DIS])
        result["flag"] = with_flag(result["flag"], "too hot", hottest > t_dis_limit_C)
    return result


def evaluate(surface: Surface, states: States, heating: Heating | None = None) -> pd.DataFrame:
    """The columns of `predict` at operating points, without warnings."""
    if surface.above and states.by_pressure:
        supercritical = np.isnan(states.t_cond)
        below = evaluate(surface, replace(states.take(~supercritical), by_pressure=False), heating)
        above = evaluate(surface.above, states.take(supercritical), heating)
        parts = [below.set_axis(np.flatnonzero(~supercritical)), above.set_axis(np.flatnonzero(supercritical))]
        return pd.concat(parts).sort_index()
    derivable = surface.tells_capacity(states)
    columns = surface.gather(states, lambda _, part: columns_at(surface, part, derivable, None, heating))
    return pd.DataFrame(columns | {"flag": flag_column(columns["flag"])}, copy=False)


def columns_at(
    surface: Surface, states: States, derivable: bool, only: Collection[str] | None, heating: Heating | None
) -> dict[str, np.ndarray]:
    """The same as arrays, with `flag` as its code."""
    with np.errstate(all="ignore"):
        return completed(surface, surface.own_outputs(states, only), states, derivable, heating)


def completed(
    surface: Surface, values: dict[str, Array], states: States, derivable: bool, heating: Heating | None
) -> dict[str, np.ndarray]:
    """A surface's own outputs, with those that follow from them and the flags."""
    of_capacity = add_derived(surface, values, states, derivable)
    if heating:
        add_heating(surface, values, states, heating)
    values["extrapolation"] = surface.extrapolation(states)
    return values | {"flag": flag_codes(surface, values, states, of_capacity)}
