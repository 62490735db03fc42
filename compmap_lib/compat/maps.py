"""The map classes of earlier releases, and the plumbing that they exposed, in terms of `Map` and its surface."""

from collections.abc import Callable, Collection
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd

from compmap_lib.compat.older_formats import with_stated_apart
from compmap_lib.compat.saved import own_capacity
from compmap_lib.exchange.assembly import across_speeds, vendor_surface
from compmap_lib.glossary.declared import ShowsDeclared
from compmap_lib.mapping import building, documents
from compmap_lib.mapping.building import what_it_holds_for
from compmap_lib.mapping.fitting import start_from
from compmap_lib.mapping.maps import Map
from compmap_lib.models.base import Curve, Model
from compmap_lib.models.training import Training
from compmap_lib.physics import polynomials
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.scope import Scope
from compmap_lib.physics.states import States
from compmap_lib.reading.options import ReadOptions
from compmap_lib.reading.vendor.listing import Listing
from compmap_lib.surfaces import derived, flags, prediction
from compmap_lib.surfaces.base import Surface
from compmap_lib.surfaces.fitted import FittedSurface, HoldsFor
from compmap_lib.surfaces.vendor import GasCoolerSurface, VendorSurface

Predictor = Map


def _attribute(name: str) -> property:
    return property(lambda source: getattr(source.surface, name), lambda source, value: source._change(name, value))


def _map_of(surface: Surface, source: Map) -> Map:
    return source if surface is source.surface else Map(surface)


class MapPlumbing(Map):
    """`renamed.py` lends these to every map."""

    follows_superheat, follows_speed = _attribute("follows_superheat"), _attribute("follows_speed")
    follows_liquid, follows_injection = _attribute("follows_liquid"), _attribute("follows_injection")
    heating_follows_liquid, blind_to = _attribute("heating_follows_liquid"), _attribute("blind_to")
    capacity_converts = _attribute("flow_explains_capacity")
    needs, chunk = _attribute("needs"), _attribute("chunk")
    assumed, typical_rating = _attribute("assumed"), _attribute("typical_rating")

    @property
    def above(self) -> Map | None:
        return Map(self.surface.above) if self.surface.above else None

    @property
    def earlier_rules(self) -> bool:
        return self.surface.rules_of_format == 2

    @property
    def derives_flow(self) -> bool:
        return derived.derives_flow(self.surface)

    @property
    def transcritical(self) -> bool:
        return self.scope.by_pressure

    @property
    def liquid_C(self) -> float | None:
        return self.scope.rated.get("t_liquid_C")

    @property
    def with_physics(self) -> Map:
        return as_hybrid(self, self.refrigerant)

    def states(self, conditions: pd.DataFrame) -> States:
        return self.surface.states(conditions)

    def gather(self, states: States, work: Callable) -> dict[str, Any]:
        return self.surface.gather(states, work)

    def as_modelled(self, states: States) -> States:
        return self.surface.as_modelled(states)

    def evaluate(self, states: States) -> pd.DataFrame:
        return prediction.evaluate(self.surface, states)

    def evaluate_table(
        self, conditions: Any, t_dis_limit_C: float | None = None, displacement_cm3: float | None = None
    ) -> pd.DataFrame:
        return prediction.performance(self.surface, conditions, t_dis_limit_C, displacement_cm3)

    def with_efficiencies(
        self, result: pd.DataFrame, states: States, displacement_cm3: float | None = None
    ) -> pd.DataFrame:
        return derived.with_efficiencies(self.surface, result, states, displacement_cm3)

    def own_capacity(self, states: States) -> Any:
        return own_capacity(self.surface, states)

    def warn_of(self, flags: pd.Series) -> None:
        MapPlumbing.warn_of_counts(self, flags.value_counts())

    def warn_of_counts(self, counts: pd.Series) -> None:
        flags.warn_of_counts(self.surface, counts)

    def document(self) -> dict[str, Any]:
        return documents.document(self.surface)

    def to_json(self) -> str:
        return documents.to_json(self.surface)

    def check_values(self) -> dict[str, list[float]]:
        return self.fitted.check_values()

    witness = check_values


class _BySurface(ShowsDeclared):
    """Any map is an instance of the old class that its surface would have had."""

    def __instancecheck__(cls, source: object) -> bool:
        return isinstance(source, Map) and cls._has_its_kind(source.surface)  # type: ignore[attr-defined]


class _OldMap(Map, metaclass=_BySurface):
    _kind: Any = Surface

    @classmethod
    def _has_its_kind(cls, surface: Surface) -> bool:
        return isinstance(surface, cls._kind)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An earlier release's pickle holds what is the surface today."""
        if "surface" not in state:
            surface = object.__new__(self._kind)
            vars(surface).update({name: x.surface if isinstance(x, Map) else x for name, x in state.items()})
            state = {"surface": surface}
        vars(self).update(state)


class FittedMap(_OldMap):
    _kind = FittedSurface
    unused_columns, evidence, further_specimen = map(_attribute, ("unused_columns", "evidence", "further_specimen"))

    def __init__(
        self,
        name: str,
        model: Model,
        tests: pd.DataFrame,
        training: Training,
        curves: dict[str, Curve],
        options: dict[str, Any],
        base: Map | None = None,
        envelope: Array | None = None,
        holds_for: HoldsFor | None = None,
    ) -> None:
        start = base.fitted if base else None
        holds_for = holds_for or what_it_holds_for(model, training, curves, start, envelope)
        super().__init__(FittedSurface(name, model, tests, training, curves, options, start, envelope, holds_for), base)


TestedPredictor = FittedMap


class VendorMap(_OldMap):
    _kind: type[VendorSurface] = VendorSurface
    surface: VendorSurface
    speeds, powers, degree_in_speed = map(_attribute, ("speeds", "powers", "degree_in_speed"))

    def __init__(
        self,
        name: str,
        scope: Scope,
        polynomial: dict[str, Array],
        speeds: tuple[float, ...] = (),
        transcritical: bool = False,
        liquid_C: float | None = None,
        bounds: dict[str, tuple[float, float]] | None = None,
        enthalpy_range: tuple[float, ...] = (),
        *,
        powers: polynomials.Powers = polynomials.AHRI,
        degree_in_speed: int = 3,
        above: Map | None = None,
    ) -> None:
        given: dict[str, Any] = {"bounds": bounds or {}, "powers": powers, "degree_in_speed": degree_in_speed}
        given |= {"above": above and above.surface, "enthalpy_range": enthalpy_range}
        taken = {field.name: given[field.name] for field in fields(self._kind) if field.name in given}
        super().__init__(
            self._kind(name, with_stated_apart(scope, transcritical, liquid_C), polynomial, speeds, **taken)
        )

    def rated_values(self, states: States) -> dict[str, Array]:
        return self.surface.rated_values(states)

    def at_rating(self, states: States) -> States:
        return self.surface.at_rating(states)


class GasCoolerMap(VendorMap):
    _kind = GasCoolerSurface
    enthalpy_range = _attribute("enthalpy_range")


class TwoModeMap(VendorMap):
    @classmethod
    def _has_its_kind(cls, surface: Surface) -> bool:
        return surface.above is not None


class TranscriticalStates(States):
    """For programs that give the discharge pressure, in bar, in place of `t_cond`. New code uses `at_pressure`."""

    def __post_init__(self, earlier_rules: bool) -> None:
        super().__post_init__(earlier_rules)
        if not self.by_pressure:
            pressure = 100 * self.t_cond
            vars(self).update(p_high=pressure, t_cond=self.fluid.dew_point(pressure), by_pressure=True)


def fitted_to(
    tests: pd.DataFrame,
    training: Training,
    model: Model,
    options: dict[str, Any],
    name: str,
    base: Map | None = None,
    corners: Array | None = None,
    like: Collection[str] = (),
) -> Map:
    return Map(
        building.fitted_to(tests, training, model, options, name, base.fitted if base else None, corners, like), base
    )


def as_hybrid(base: Map, refrigerant: str | None, speed_rpm: float | None = None) -> Map:
    return _map_of(building.as_hybrid(base.surface, refrigerant, speed_rpm), base)


def on_base(tests: pd.DataFrame, base: Map) -> tuple[pd.DataFrame, Map]:
    tests, start = start_from(tests, base)
    return tests, _map_of(start, base)


def assemble(found: Listing, options: ReadOptions) -> Map:
    return Map(vendor_surface(found, options))


def combine(maps: list[VendorMap]) -> Map:
    return Map(across_speeds([each.surface for each in maps]))


def to_json(source: Map) -> str:
    return documents.to_json(source.surface)


def save_map(source: Map, path: str | Path) -> None:
    source.save(path)
