"""One condition as states, without a table: a solver asks thousands of times, and pandas would take most of them."""

import numpy as np

from compmap_lib.glossary.columns import INJECTED, PORT, PRESSURE_OF, SETTING_OF, fixes, ways_to_state
from compmap_lib.physics.fluids import find_fluid
from compmap_lib.physics.rating import Rating, restated
from compmap_lib.physics.scope import Scope
from compmap_lib.physics.states import States

_PLAIN = {*PRESSURE_OF, *PRESSURE_OF.values(), *SETTING_OF}


def is_plain(names: tuple[str, ...]) -> bool:
    """Whether these are tidy columns that state nothing twice."""
    return set(names) <= _PLAIN and len(set(map(ways_to_state, names))) == len(names)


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
    elif fixes(settings, (*PORT, *INJECTED)):
        return None
    if "t_liquid_C" in settings and fluid and not np.isnan(states.t_cond[0]):
        # A rating's liquid is at most saturated, while a condition's may turn out to be none.
        settings["subcooling_K"] = float(fluid.bubble_point(states.p_dis)[0]) - settings.pop("t_liquid_C")
    return states.at(restated(scope.rated | assumed, settings))
