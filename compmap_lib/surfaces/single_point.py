"""One condition without a table: a solver asks thousands of times, and pandas would take most of that time."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from compmap_lib.glossary.columns import (
    CAPACITY,
    FLOW,
    HEATING,
    INJECTED,
    INJECTION,
    PORT,
    POWER,
    PRESSURE_OF,
    SETTING_OF,
    equivalent_columns,
    has_setting,
)
from compmap_lib.glossary.errors import InputError, listing
from compmap_lib.physics.fluids import find_fluid
from compmap_lib.physics.rating import Rating, restated
from compmap_lib.physics.scope import Scope
from compmap_lib.physics.states import States
from compmap_lib.physics.table import as_table
from compmap_lib.surfaces.base import Surface
from compmap_lib.surfaces.flags import FLAG_TEXTS, warn_of
from compmap_lib.surfaces.heating import HEATING_COP, Heating, heating_of
from compmap_lib.surfaces.prediction import checked, columns_at

_PLAIN = {*PRESSURE_OF, *PRESSURE_OF.values(), *SETTING_OF}


class _Call(NamedTuple):
    """A set of names that `predict` has accepted."""

    derivable: bool  # whether capacity follows from flow
    evaluated: Collection[str]
    shown: list[str]
    heating: Heating | None


def at(
    surface: Surface, outputs: Sequence[str] | None, shell_loss_pct: float | None, condition: dict[str, float]
) -> dict[str, Any]:
    """The first call with a set of names goes through `predict`, with its checks and warnings. Later ones skip it."""
    wanted = None if outputs is None else (outputs,) if isinstance(outputs, str) else tuple(outputs)
    if not all(isinstance(value, float | int) for value in condition.values()):
        condition = _single_values(condition)
    key = (wanted, shell_loss_pct, *condition)
    predicted = {} if key in surface.accepted_calls else _by_predict(surface, condition, key)
    call = surface.accepted_calls.get(key)
    states = states_at(surface.scope, surface.assumed, condition) if call else None
    if call is None or states is None:
        return predicted or _by_predict(surface, condition, key)
    columns = columns_at(surface, surface.with_its_physics(states), call.derivable, call.evaluated, call.heating)
    return {name: float(columns[name][0]) for name in call.shown} | {"flag": FLAG_TEXTS[columns["flag"][0]]}


def _single_values(condition: dict[str, Any]) -> dict[str, Any]:
    if several := [name for name, value in condition.items() if np.size(value) != 1]:
        raise InputError(f"`at` takes one condition, but {listing(several)} has several values. Use `predict`.")
    return {name: np.ravel(value).tolist()[0] for name, value in condition.items() if value is not None}


def _by_predict(surface: Surface, condition: dict[str, float], key: tuple) -> dict[str, Any]:
    wanted, shell_loss_pct, *_ = key
    states = surface.states(as_table(condition, insist=True))
    wants_heating = not wanted or not {HEATING, HEATING_COP}.isdisjoint(wanted)
    heating = heating_of(surface, states, shell_loss_pct) if wants_heating else None
    table = checked(surface, states, None, heating)
    warn_of(surface, table["flag"])
    given = [name for name in table if not name.endswith(("_low", "_high", "extrapolation", "flag"))]
    if unknown := set(wanted or ()) - set(given):
        remedy = (
            " For the heating, state shell_loss_pct and the subcooling." if unknown & {HEATING, HEATING_COP} else ""
        )
        raise InputError(
            f"This map gives no {listing(sorted(unknown))} here. Choose from {listing(given, 12)}.{remedy}"
        )
    shown = [*(wanted or given), "extrapolation"]
    if is_plain(tuple(condition)):
        evaluated = {*shown, FLOW, POWER, *[INJECTION] * bool(surface.scope.injection)}  # the flags need these
        evaluated |= heating.needs if heating else set()
        heat_needs_capacity = bool(heating) and not surface.flow_explains_capacity
        needs_capacity = heat_needs_capacity or not {CAPACITY, "cop"}.isdisjoint(evaluated)
        evaluated |= {CAPACITY} if needs_capacity or FLOW not in surface.outputs else set()
        surface.accepted_calls[key] = _Call(
            needs_capacity and surface.tells_capacity(states), evaluated, shown, heating
        )
    return {name: float(table[name].iloc[0]) for name in shown} | {"flag": table["flag"].iloc[0]}


def is_plain(names: tuple[str, ...]) -> bool:
    """Whether these are tidy columns that state nothing twice."""
    return set(names) <= _PLAIN and len(set(map(equivalent_columns, names))) == len(names)


def states_at(scope: Scope, assumed: Rating, condition: dict[str, float]) -> States | None:
    """What `Scope.fill` makes of a plain condition; None if it has no place in the map's plane."""
    given = {name: np.array([value], dtype=float) for name, value in condition.items()}
    fluid = find_fluid(scope.refrigerant)
    dew_points = []
    for column, pressure in PRESSURE_OF.items():
        dew_points.append(given[column] if column in given or not fluid else fluid.dew_point(given[pressure]))
    states = States.unknown_but(scope.refrigerant, *dew_points)
    if scope.by_pressure:
        states = states.at_pressure(given.get("p_dis_kPa", states.p_dis))
    if np.isnan(states.t_evap + states.discharge).any() or np.isnan(list(condition.values())).any():
        return None
    settings = {name: value for name, value in condition.items() if name in SETTING_OF}
    if scope.injection:
        states = states.at_port(given["p_inj_kPa"] if "p_inj_kPa" in given else scope.injection.pressure(states))
    elif has_setting(settings, (*PORT, *INJECTED)):
        return None
    if "t_liquid_C" in settings and fluid and not np.isnan(states.t_cond[0]):
        # A rating's liquid is at most saturated, while a condition's may turn out to be none.
        settings["subcooling_K"] = float(fluid.bubble_point(states.p_dis)[0]) - settings.pop("t_liquid_C")
    return states.with_settings(restated(scope.rated | assumed, settings))
