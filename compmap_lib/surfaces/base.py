"""What every kind of map is made of: a scope, and the outputs that it knows by itself."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import (
    AMBIENT,
    CAPACITY,
    FLOW,
    HEATING,
    INJECTED,
    INJECTION,
    LIQUID,
    SETTING_OF,
    SUCTION,
    has_setting,
    label,
)
from compmap_lib.glossary.errors import InputError, warn
from compmap_lib.glossary.options import option
from compmap_lib.glossary.pickling import WithoutCaches
from compmap_lib.glossary.progress import bar
from compmap_lib.physics.balance import capacity_factor
from compmap_lib.physics.fluids import Array, find_fluid
from compmap_lib.physics.limits import USUAL_SPEEDS_RPM
from compmap_lib.physics.plane import Plane
from compmap_lib.physics.rating import SET_POINT_K, Rating, describe, restated
from compmap_lib.physics.scope import Scope
from compmap_lib.physics.states import States

MAX_CONDITIONS = 2_000_000
OTHER_SUBCOOLING_K = 0.5  # from which a capacity that cannot be converted is flagged
_LONG = 300_000  # conditions
USUAL_ENVELOPE = np.array([[-10.0, 30], [10, 30], [10, 55], [-10, 55]])  # for a vendor's cubic that states no range


class Conversion(NamedTuple):
    """From a map's own capacity to that of some points."""

    factor: Array | float
    from_flow: np.ndarray  # where nothing says at which liquid it was given, so that the flow must tell it
    fails: np.ndarray  # where it stays as given, although the liquid is another


class Surface(WithoutCaches, ABC):
    """A kind of surface gives `own_outputs`, and says which inputs they follow. `prediction.evaluate` adds the rest."""

    name: str
    model: str
    scope: Scope
    outputs: tuple[str, ...]  # those with coefficients or parameters of their own
    follows_superheat: bool
    follows_speed: bool
    follows_liquid = False  # whether its own capacity does so by itself
    heating_follows_liquid = False
    follows_injection = False
    rules_of_format: int | None = None  # set by compat/ on a map that predicts as an earlier release had it
    above: "Surface | None" = None  # a second surface that takes over above the critical pressure
    needs: tuple[str, ...]  # columns that conditions must have where the map has no value of its own
    chunk = 16_384  # conditions at a time, which keeps memory flat and the arrays in the processor's cache

    @abstractmethod
    def own_outputs(self, states: States, only: Collection[str] | None = None) -> dict[str, Array]:
        """Each output, with its _low and _high bounds if it has any. only: these will do, and need no bounds."""

    @cached_property
    def accepted_calls(self) -> dict[tuple, Any]:
        """The calls of `at` that `predict` has checked. A map's draws share them."""
        return {}

    @cached_property
    def assumed(self) -> Rating:
        """Settings that it has no one value of, but takes a typical one for if conditions are silent."""
        return {}

    @cached_property
    def assumption(self) -> str:
        """A plain statement of what the map assumes for want of tests; empty if its tests show its shape."""
        return ""

    @cached_property
    def typical_rating(self) -> Rating:
        """A value for each setting, also for those that the tests varied."""
        return self.scope.rated

    @property
    def blind_to(self) -> list[str]:
        """The flags under which a prediction is wrong, since the map ignores that input."""
        follows = {"other superheat": self.follows_superheat, "other speed": self.follows_speed}
        follows["other injection"] = self.follows_injection
        return [flag for flag, followed in follows.items() if not followed]

    @property
    def flow_explains_capacity(self) -> bool:
        """False where it has both, and they are further apart than meters can be, as with an unstated economiser."""
        return True

    @cached_property
    def capacity_rating(self) -> Rating:
        """The settings at which its own capacity is given, unless that follows the liquid."""
        return restated(self.typical_rating, self.scope.rated)

    @cached_property
    def converts_capacity(self) -> bool:
        """Whether it has a capacity of its own that can be moved to another liquid."""
        has_both_streams = {FLOW, INJECTION} <= set(self.outputs)
        lacks_a_stream = not has_both_streams if self.scope.injection else INJECTION in self.outputs
        if CAPACITY not in self.outputs or lacks_a_stream or not self.flow_explains_capacity:
            return False
        knows_liquid = has_setting(self.capacity_rating, LIQUID) and bool(find_fluid(self.scope.refrigerant))
        return self.follows_liquid or knows_liquid

    def gives_capacity_at_any_liquid(self, states: States) -> bool:
        with_liquid = states.with_settings({LIQUID[0]: 0.0}, gaps_only=True)
        return self.converts_capacity or (self.flow_explains_capacity and self.tells_capacity(with_liquid))

    def conversion(self, values: dict[str, Array], states: States, derivable: bool) -> Conversion:
        """How its own capacity gives that of these points. derivable: as from `tells_capacity`."""
        nowhere = np.zeros(len(states), dtype=bool)
        if self.converts_capacity:
            return Conversion(self._liquid_factor(values, states), nowhere, nowhere)
        from_flow = nowhere
        if derivable and self.flow_explains_capacity and not has_setting(self.capacity_rating, LIQUID):
            from_flow = ~states.lacks(LIQUID) & ~self.as_modelled(states).lacks(SUCTION)
        return Conversion(1.0, from_flow, self.scope.other_liquid(states, OTHER_SUBCOOLING_K) & ~from_flow)

    def _liquid_factor(self, values: dict[str, Array], states: States) -> Array | float:
        if self.follows_liquid or states.has_liquid_of(self.capacity_rating):
            return 1.0
        modelled = self.as_modelled(states).with_superheat()  # an unknown one hardly matters to a ratio
        return capacity_factor(modelled, modelled.with_liquid(self.capacity_rating))

    def states(self, conditions: pd.DataFrame) -> States:
        """Conditions as operating points, with the map's own settings where they are silent."""
        if len(conditions) > MAX_CONDITIONS:
            raise InputError(f"At most {MAX_CONDITIONS:,} conditions can be taken at once. Split the table.")
        given = self.with_its_physics(States.of(conditions, self.scope.refrigerant))
        scope = replace(self.scope, by_pressure=given.by_pressure) if self.above else self.scope
        states = scope.fill(given, self.needs)
        self._warn_of_unused(given, states)
        for column, value in self.assumed.items():
            setting = SETTING_OF[column]
            if (states.lacks(setting) & (states.injected | (setting != INJECTED))).any():
                warn(
                    f"The tests varied in this, so predictions are at their median, {describe({column: value})}. "
                    f"State {' or '.join(setting)} for another."
                )
        states = states.with_settings(self.assumed, gaps_only=True)
        if self.scope.injection and self.follows_injection:
            self.scope.injection.require_state(states)
        return states

    def with_its_physics(self, states: States) -> States:
        return states

    def _warn_of_unused(self, given: States, filled: States) -> None:
        """Name each stated setting that changes nothing, and that no flag would tell of."""

        def is_news(setting: tuple[str, ...]) -> bool:
            return not has_setting(self.scope.ranges, setting) and not given.lacks(setting).all()

        if is_news(SUCTION) and not self.follows_superheat:
            warn(
                "The map states no rated superheat, so it cannot be corrected for another. Read it with "
                f"{option('superheat')}."
            )
        is_subcooled = is_news(LIQUID) and (given.subcooling != 0).any()  # its own grid states none
        if is_subcooled and {CAPACITY, HEATING}.isdisjoint(self.outputs) and not self.tells_capacity(filled):
            warn("The liquid state is not used: a capacity needs mass flow, the superheat and a known refrigerant.")
        if not self.scope.injection and (given.injected | ~given.lacks(INJECTED) | (given.injection_excess >= 0)).any():
            warn("The injection is not used: the map has none, and holds for its tests or its rating as they were.")
        other_room = is_news(AMBIENT) or self.scope.beyond(given, "t_amb_C", SET_POINT_K).any()
        if other_room and "t_amb_C" not in self.needs:
            warn(f"The {label('t_amb_C')} is not used: the map holds for that of its tests or its rating.")

    def tells_capacity(self, states: States) -> bool:
        """Whether its mass flow tells a capacity at any of these points."""
        if FLOW not in self.outputs or not find_fluid(states.refrigerant):
            return False
        if INJECTION in self.outputs and not self.scope.injection:  # a vendor's, at an injection that it does not state
            return False
        return not (self.as_modelled(states).lacks(SUCTION) | states.lacks(LIQUID)).all()

    def as_modelled(self, states: States) -> States:
        """The same points if it follows superheat, and otherwise the same pressures at the rated superheat."""
        if self.follows_superheat or not has_setting(self.scope.rated, SUCTION):
            return states
        return self.scope.at_rating(states)

    def extrapolation(self, states: States) -> Array:
        return self.scope.extrapolation(states)

    def gather(self, states: States, work: Callable[[slice, States], dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
        """Work through many operating points a part at a time, which keeps the memory flat."""
        columns: dict[str, np.ndarray] = {}
        starts: Any = range(0, max(len(states), 1), self.chunk)
        for start in bar("predicting", len(starts), "part", starts) if len(states) > _LONG else starts:
            rows = slice(start, start + self.chunk)
            values = work(rows, states.take(rows))
            columns = columns or {name: np.empty(len(states), column.dtype) for name, column in values.items()}
            for name, column in values.items():
                columns[name][rows] = column
        return columns


def range_of(source: Surface) -> Array:
    """The map's corners, or usual ones if it states none."""
    scope = source.scope
    if scope.corners is not None:
        return scope.corners
    if scope.by_pressure or scope.refrigerant == "R744":
        return scope.plane.usual_corners(scope.refrigerant)
    return USUAL_ENVELOPE


def speeds_of(source: Surface) -> tuple[float, float]:
    """The range of a variable-speed map, or a usual one if it states none."""
    low, high = source.scope.ranges["speed_rpm"]
    return (low, high) if low else USUAL_SPEEDS_RPM


def states_at_rating(source: Surface, points: Array, rated: Rating, plane: Plane | None = None) -> States:
    """As a rating and not as conditions: where its liquid would lie above the bubble point, it is saturated."""
    return source.states(source.scope.rated_conditions(points, rated, plane)).with_settings(rated)
