"""Maps that were saved in formats 1 to 4. They predict as they did, also where today's rules are better.

Their capacity is their own within 0.5 K of the tested subcooling, and that of their flow elsewhere, with a step
between. Those of formats 1 and 2 also have coarser physics. `exchange.saved.surface_of` is the only caller.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from compmap_lib.compat.older_formats import held_for, in_todays_terms, with_stated_apart, with_todays_specimens
from compmap_lib.exchange.saved_parts import evidence_of, require_unchanged, scope_of, vendor_arguments
from compmap_lib.glossary.columns import CAPACITY, FLOW, INJECTION, LATER_COLUMNS, LIQUID, SUCTION, USEFUL, has_setting
from compmap_lib.glossary.errors import warn
from compmap_lib.glossary.units import KELVIN
from compmap_lib.models import find_model
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.polynomials import AHRI
from compmap_lib.physics.rating import Rating
from compmap_lib.physics.states import States
from compmap_lib.surfaces.base import OTHER_SUBCOOLING_K, Conversion, Surface
from compmap_lib.surfaces.derived import capacity_from_flow
from compmap_lib.surfaces.fitted import FittedSurface
from compmap_lib.surfaces.vendor import GasCoolerSurface, VendorSurface

_NOTABLE_STEP = 0.02


class CoarseStates(States):
    """No limit to an economiser's cooling, and coarser properties of wet gas and of liquid near the critical point."""

    def _compressed(self, entropy: Array) -> tuple[Array, Array]:
        return self.fluid._isentropic(self.p_dis, entropy)[:2]

    @cached_property
    def liquid_enthalpy(self) -> Array:
        enthalpy = self.fluid.liquid_enthalpy(self.p_dis, self.subcooling)
        if (rows := np.isnan(self.t_cond) & ~np.isnan(self.t_liquid)).any():
            enthalpy[rows] = self.fluid.supercritical_enthalpy(self.p_dis[rows], self.t_liquid[rows])
        return enthalpy

    @property
    def _mean_condensing_kelvin(self) -> Array:
        return self._injection_dew_point + KELVIN

    def cooling_effects(self, flow: Any, injection_flow: Any = 0.0) -> tuple[Array, Array]:
        if not np.any(injection_flow):
            return self.cooling_effect, np.zeros(len(self))
        return self.cooling_effect, self.injection_enthalpy - self.liquid_enthalpy


def own_capacity(surface: Surface, states: States) -> np.ndarray:
    """Where its own capacity holds, because the liquid is as it was tested or rated."""
    if CAPACITY not in surface.outputs:
        return np.zeros(len(states), dtype=bool)
    if surface.follows_liquid or not (surface.flow_explains_capacity or surface.rules_of_format == 2):
        return np.ones(len(states), dtype=bool)
    liquid, useful = (surface.scope.as_rated(states, setting, OTHER_SUBCOOLING_K) for setting in (LIQUID, USEFUL))
    return liquid & useful


class Stepped(Surface):
    rules_of_format: int | None = 4  # or 2

    def with_its_physics(self, states: States) -> States:
        if self.rules_of_format != 2:
            return states
        return CoarseStates.same_as(states)

    @cached_property
    def capacity_rating(self) -> Rating:
        return self.scope.rated

    @cached_property
    def converts_capacity(self) -> bool:
        return CAPACITY in self.outputs and self.follows_liquid and self.flow_explains_capacity

    def conversion(self, values: dict[str, Array], states: States, derivable: bool) -> Conversion:
        other = ~own_capacity(self, states)
        from_flow = other & derivable & ~self.as_modelled(states).lacks(SUCTION)
        if self.rules_of_format != 2 and not self.flow_explains_capacity:
            return Conversion(1.0, from_flow, self.scope.other_liquid(states, OTHER_SUBCOOLING_K))
        return Conversion(1.0, from_flow, other & ~from_flow)

    def own_outputs(self, states: States, only: Any = None) -> dict[str, Array]:
        values = super().own_outputs(states, only)  # type: ignore[safe-super]
        if self.rules_of_format == 2 and FLOW in values and self.tells_capacity(states):
            _warn_of_economiser(self, values, states)
        return values


class EarlierFitted(Stepped, FittedSurface):
    @property
    def follows_liquid(self) -> bool:  # type: ignore[override]
        if FLOW in self.curves or (self.scope.injection and has_setting(self.scope.rated, LIQUID)):
            return False
        return CAPACITY in self.curves and self.curves[CAPACITY].follows_liquid


class EarlierVendor(Stepped, VendorSurface):
    pass


class EarlierGasCooler(Stepped, GasCoolerSurface):
    pass


def _warn_of_economiser(surface: Surface, values: dict[str, Array], states: States) -> None:
    if (own := own_capacity(surface, states)).all():
        return
    modelled = surface.as_modelled(states)
    earlier, today = (capacity_from_flow(values, each)[""] for each in (modelled, States.same_as(modelled)))
    if not surface.flow_explains_capacity or (~own & (earlier > 1.02 * today)).any():
        warn(
            "The map gives its capacity as when it was saved, which is wrong here for a compressor with an "
            "economiser. Fit its tests again, or read the vendor's file again."
        )


def earlier_surface(document: dict[str, Any], base: Any, above: Any) -> Surface:
    version = document["format_version"]
    rules = document.get("rules_of_format") or (2 if version < 3 or document["earlier_rules"] else 4)
    return _vendor(document, rules, above) if document["model"] == "vendor" else _fitted(document, rules, base)


def _vendor(document: dict[str, Any], rules: int, above: GasCoolerSurface | None) -> VendorSurface:
    arguments = vendor_arguments({"powers": AHRI, "bounds": {}, "degree_in_speed": 3} | document)
    if document["format_version"] == 1:
        arguments["scope"] = with_stated_apart(arguments["scope"], document["transcritical"], document["liquid_C"])
    vendor = (EarlierGasCooler if "enthalpy_range" in document else EarlierVendor)(**arguments, above=above)
    vendor.rules_of_format = rules
    return vendor


def _fitted(document: dict[str, Any], rules: int, base: FittedSurface | None) -> FittedSurface:
    if document["format_version"] == 1:
        unused = [column for column in LATER_COLUMNS if column in document["tests"]]
        document = document | {"unused_columns": unused, "envelope": None}
    model, options = find_model(document["model"]), document["options"]
    parameters = {output: in_todays_terms(each) for output, each in document["parameters"].items()}
    tests, training, envelope = evidence_of(document, base)
    if rules == 2:
        training = replace(training, states=CoarseStates.same_as(training.states))
    if document["format_version"] < 3:
        curves = model.curves(training.samples(parameters), options, with_todays_specimens(parameters, tests))
        holds_for = held_for(model, training.states, curves, base, envelope)
    else:
        curves = model.curves(training.samples(parameters), options, parameters)
        holds_for = scope_of(document["scope"]), {c: float(x) for c, x in document["typical_rating"].items()}
    fitted = EarlierFitted(document["name"], model, tests, training, curves, options, base, envelope, holds_for)
    fitted.unused_columns, fitted.rules_of_format = document["unused_columns"], rules
    if {"p_inj_kPa", INJECTION} & set(fitted.unused_columns):
        warn(
            "The map predicts as when it was saved: without its tests' injection. Its efficiency is too low; refit it."
        )
    require_unchanged(fitted.check_values(), document["witness"])
    _warn_of_step(fitted)
    return fitted


def _warn_of_step(fitted: FittedSurface) -> None:
    if CAPACITY not in fitted.curves or not len(fitted.tests) or not fitted.flow_explains_capacity:
        return
    if not fitted.tells_capacity(tested := fitted.curves[CAPACITY].sample.states):
        return
    with np.errstate(all="ignore"):
        values = FittedSurface.own_outputs(fitted, tested, fitted.outputs)
        steps = np.abs(capacity_from_flow(values, tested)[""] / values[CAPACITY] - 1)
    if (steps > _NOTABLE_STEP).any():
        warn(
            f"The map predicts as when it was saved: its capacity steps by up to {np.nanmax(steps):.0%} where the "
            "subcooling leaves the tested one. For a smooth one, fit its tests again."
        )
