"""A published map, moved to the superheat, the subcooling and the speed at which a unit was really tested."""

from typing import NamedTuple

import numpy as np

from compmap_lib.glossary.columns import CAPACITY, CURRENT, FLOW, HEATING, LIQUID, POWER, SPEED, SUCTION, states_suction
from compmap_lib.physics.fluids import Array, find_fluid
from compmap_lib.physics.states import States
from compmap_lib.surfaces.base import Surface
from compmap_lib.surfaces.derived import off_rating
from compmap_lib.surfaces.prediction import evaluate

DELIVERED, DRAWN = (FLOW, CAPACITY, HEATING), (POWER, CURRENT)
Effect = dict[str, Array]  # of one standard error: the share by which it moves each output


class Departure(NamedTuple):
    """Of the tests from the map's rating, in one setting."""

    setting: str
    size: Array  # the change in the logarithm of what the setting acts through
    trusted_up_to: float
    errors: list[dict[str, float]]  # independent errors of the correction, each as a share of that size, by output

    @property
    def effects(self) -> list[Effect]:
        return [{output: share * self.size for output, share in error.items()} for error in self.errors]


def corrects_superheat(published: Surface) -> bool:
    is_known = states_suction(published.scope.rated) and bool(find_fluid(published.scope.refrigerant))
    return published.follows_superheat or is_known


def moved(published: Surface, states: States) -> dict[str, Array]:
    """Where the map ignores a setting, physics stands in: Dabiri and Rice for superheat, and proportion for speed."""
    predicted = evaluate(published, states)
    values = {output: predicted[output].to_numpy(copy=True) for output in (*DELIVERED, *DRAWN) if output in predicted}
    if not published.follows_superheat and corrects_superheat(published):
        values = off_rating(published, values, states, published.as_modelled(states))
    if not published.follows_speed:
        faster = np.nan_to_num(states.speed / _as_published(published, states, SPEED).speed, nan=1.0)
        values = {output: faster * each for output, each in values.items()}
    return values


def at_rating(published: Surface, states: States) -> States:
    for setting in (SUCTION, LIQUID, SPEED):
        states = _as_published(published, states, setting)
    return states


def _as_published(published: Surface, states: States, setting: tuple[str, ...]) -> States:
    """At the rated value, or else the nearest that the map covers. A motor's slip is a part of the map."""
    scope = published.scope
    if (column := next((c for c in setting if c in scope.rated), None)) and setting != SPEED:
        return states.with_settings({column: scope.rated[column]})
    if column := next((c for c in setting if c in scope.ranges), None):
        return states.with_settings({column: np.clip(states.read(column), *scope.ranges[column])})
    return states


def departures(published: Surface, states: States) -> list[Departure]:
    def size(setting: tuple[str, ...], acts_through: str) -> Array:
        rated = _as_published(published, states, setting)
        own, theirs = (getattr(each.with_superheat(), acts_through) for each in (states, rated))
        return np.nan_to_num(np.log(own / theirs))

    # Efficiency changes with speed, by about a tenth as much, in flow and in power each by itself.
    found = [Departure("speed", size(SPEED, "speed"), 0.1, [dict.fromkeys(DELIVERED, 0.1), dict.fromkeys(DRAWN, 0.1)])]
    if find_fluid(states.refrigerant):
        # Flow follows 0.75 of the change in density, give or take a third of that. Power hardly follows it at all.
        of_density = [dict.fromkeys(DELIVERED, 0.25), dict.fromkeys(DRAWN, 0.12)]
        found.append(Departure("superheat", size(SUCTION, "density"), 0.1, of_density))
        # The liquid acts only through enthalpy, which the equation of state gives well.
        found.append(Departure("subcooling", size(LIQUID, "cooling_effect"), 0.25, [{CAPACITY: 0.02, HEATING: 0.02}]))
    return found
