"""A rating: the settings that a map or a series of tests holds for, as a dict with one column for each."""

from collections.abc import Collection, Iterable, Mapping

import numpy as np

from compmap_lib.glossary.columns import COLUMNS, PORT, SETTING_OF, SETTINGS, SPEED, has_setting, label
from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.units import symbols
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.repeats import speed_levels
from compmap_lib.physics.states import States

Rating = dict[str, float]
SET_POINT_K = 3.5  # the range over which a stand lets a temperature wander at one set point
_PLAINLY_K = 2.0  # by which one way of stating a setting must be steadier, so that noise cannot have made it so
STATED = "rating"  # the key of a table's attrs that holds the rating which it was read with
_KELVIN_PER_QUALITY = 150  # latent heat over the vapour's heat capacity, roughly
# The options that state a setting, on the command line and in Python.
OPTIONS = {"superheat": "superheat_K", "return_gas": "t_suc_C", "subcooling": "subcooling_K", "liquid": "t_liquid_C"}
OPTION_OF = {column: name for name, column in OPTIONS.items()}


def restated(rated: Mapping[str, float], stated: Mapping[str, float | None]) -> Rating:
    """`rated`, with each setting that `stated` has a value for replaced, whichever way either puts it."""
    given = {column: float(value) for column, value in stated.items() if value is not None}
    for setting in SETTINGS:
        if len(both := [label(column) for column in setting if column in given]) > 1:
            raise InputError(f"Both the {both[0]} and the {both[1]} are stated. Keep one.")
    kept = {column: value for column, value in rated.items() if given.keys().isdisjoint(SETTING_OF[column])}
    return kept | given


def stated_values(states: States) -> dict[str, Array]:
    """For each way of stating a setting, its values, if it holds in all the rows that state that setting."""
    found = {}
    for column, setting in SETTING_OF.items():
        if (rows := ~states.lacks(setting)).any():
            values = getattr(states, COLUMNS[column].short)[rows]
            if not np.isnan(values).any():
                found[column] = values
    return found


def _wander(column: str, values: Array) -> float:
    if column in SPEED:
        return 0.0 if len(speed_levels(values)) == 1 else np.inf
    if column in PORT:  # it goes with the other two pressures, as `Injection` records
        return np.inf
    return float(np.ptp(values)) * (_KELVIN_PER_QUALITY if column == "injection_quality" else 1)


def _column_held(values: Mapping[str, Array], setting: tuple[str, ...], like: Iterable[str]) -> str:
    """The setting's column that is plainly the steadiest; otherwise one of `like`, or else the usual one."""
    wander = {column: _wander(column, values[column]) for column in setting if column in values}
    steadiest, usual = min(wander, key=wander.__getitem__), next(c for c in (*like, *setting) if c in wander)
    only_one_is_held = wander[steadiest] <= SET_POINT_K < wander[usual]
    return steadiest if only_one_is_held or wander[steadiest] + _PLAINLY_K < wander[usual] else usual


def typical(states: States, like: Collection[str] = ()) -> Rating:
    """The median of each setting, in the way that the tests held it.

    like: the columns to prefer where the tests cannot tell, as when all of them share one dew point.
    """
    values = stated_values(states)
    held = [_column_held(values, setting, like) for setting in SETTINGS if has_setting(values, setting)]
    return {column: float(np.median(values[column])) for column in held}


def held_constant(states: States, like: Collection[str] = ()) -> Rating:
    """The set points of a series of tests."""
    values = stated_values(states)
    return {c: x for c, x in typical(states, like).items() if _wander(c, values[c]) <= SET_POINT_K}


def undecided(states: States, like: Collection[str] = ()) -> dict[str, str]:
    """For each set point that is only assumed to be held so, the other column that the tests would fit as well."""
    assumed = [column for column in held_constant(states, like) if column not in like]
    others = [(column, other) for column in assumed for other in SETTING_OF[column] if other != column]
    return {column: other for column, other in others if other in held_constant(states, [other])}


def describe(rated: Mapping[str, float]) -> str:
    amounts = [f"{label(c)} {round(x, 2):.6g} {symbols(COLUMNS[c].quantity)[0]}".strip() for c, x in rated.items()]
    return ", ".join(amounts) or "not stated"
