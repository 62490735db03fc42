"""A curve for each output, fitted to tests."""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any, TypeGuard

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import (
    CAPACITY,
    FLOW,
    HEATING,
    INJECTED,
    INJECTION,
    LIQUID,
    OUTPUTS,
    SETTING_OF,
    has_setting,
    label,
    states_suction,
)
from compmap_lib.glossary.errors import InputError, listing, warn
from compmap_lib.glossary.wording import count
from compmap_lib.models.base import Curve, Model
from compmap_lib.models.specimens import for_further_specimen, further_bound
from compmap_lib.models.training import Training
from compmap_lib.physics.balance import capacity_factor, explains_capacity
from compmap_lib.physics.envelope import cover, is_narrow
from compmap_lib.physics.fluids import Array, find_fluid
from compmap_lib.physics.injection import USUAL_SUPERHEAT_K
from compmap_lib.physics.rating import Rating, restated
from compmap_lib.physics.repeats import speed_levels
from compmap_lib.physics.scope import Scope
from compmap_lib.physics.states import States
from compmap_lib.surfaces.base import Surface, range_of, states_at_rating

HoldsFor = tuple[Scope, Rating]  # and a typical value of each setting, also of those that the tests varied


class FittedSurface(Surface):
    unused_columns: Sequence[str] = ()  # of the tests, in a map that was fitted before they meant anything

    def __init__(
        self,
        name: str,
        model: Model,
        tests: pd.DataFrame,
        training: Training,
        curves: dict[str, Curve],
        options: dict[str, Any],
        base: "FittedSurface | None",
        envelope: Array | None,
        holds_for: HoldsFor,
    ) -> None:
        self.base, self.envelope = base, envelope
        self.name, self.model, self.tests, self.options = str(name), model.name, tests, options
        self.training, self.curves, self.outputs = training, curves, tuple(curves)
        self.scope, self._typical = holds_for
        several_speeds = len(speed_levels(training.states.speed)) > 1
        one_superheat = states_suction(self.scope.rated)
        self.follows_superheat = model.uses_fluid and not (model.learns_superheat and one_superheat)
        self.follows_speed = several_speeds or model.scales_with_speed
        self.follows_injection = model.follows_injection
        self.heating_follows_liquid = HEATING in curves and curves[HEATING].follows_liquid
        needs = {
            "superheat_K": model.uses_fluid,
            "speed_rpm": several_speeds or bool(base and "speed_rpm" in base.needs),
        }
        needs |= {column: True for curve in curves.values() for column in curve.needs}
        self.needs = tuple(column for column, needed in needs.items() if needed)
        if model.uses_fluid:
            kernel_size = len(tests) + (len(base.evidence) if base else 0)
            self.chunk = max(256, min(self.chunk, 100_000 // kernel_size))

    def __repr__(self) -> str:
        source = count(len(self.tests), "test") + (" and a base" if self.base else "")
        if self.assumption:
            source += ", in part assumed"
        return f"<{self.model} map of {listing(self.outputs)} from {source}>"

    @cached_property
    def assumed(self) -> Rating:
        matter = INJECTED + (LIQUID if {CAPACITY, HEATING} & set(self.outputs) else ())
        varied = [column for column in matter if not has_setting(self.scope.rated, SETTING_OF[column])]
        return {column: value for column, value in self.typical_rating.items() if column in varied}

    @cached_property
    def assumption(self) -> str:
        if not self.training.shows_no_shape or (self.base and len(self.tests) and not self.base.assumption):
            return ""
        if len(self.tests):
            lead = f"The map rests on {count(len(self.tests), 'test')}"
            if len(self.tests) > 1 and is_narrow(self.training.set_points.points):
                lead += " at one place or on one line of the envelope"
            stated = (self.base or self).training.compressor_type
            kind = f"{stated} compressors" if stated else "compressors, which are taken to be scrolls"
            lead += f". Beyond that, its shape is assumed from typical {kind}."
        else:
            lead = "No test was run with this fluid. The map is assumed from one with another fluid."
        edge = self.typical_states(cover(range_of(self), 5))
        widths = []
        for output in (output for output in self.outputs if output in OUTPUTS):
            value, low, high = self.curves[output].interval(edge.take(~edge.impossible()))
            widths.append(f"±{np.nanmax(50 * (high - low) / value):.0f} % in {label(output)}")
        where = "Close to what was tested" if self.envelope is None and not self.base else "Within its range"
        return f"{lead} {where}, the 95 % interval reaches {' and '.join(widths)}."

    def typical_states(self, points: Array) -> States:
        rated = restated(self.typical_rating, self.scope.rated)
        if self.scope.injection and not has_setting(rated, INJECTED):
            rated["injection_superheat_K"] = USUAL_SUPERHEAT_K
        return states_at_rating(self, points, rated)

    @property
    def evidence(self) -> pd.DataFrame:
        """Its tests; or, with none of its own, those of its base."""
        return self.tests if len(self.tests) or not self.base else self.base.evidence

    @cached_property
    def typical_rating(self) -> Rating:
        return self._typical

    @cached_property
    def flow_explains_capacity(self) -> bool:
        if not {FLOW, CAPACITY} <= set(self.outputs) or not find_fluid(self.scope.refrigerant):
            return True
        if not len(self.tests) and self.base:
            return self.base.flow_explains_capacity
        measured, states = self.training.measured, self.training.states
        return explains_capacity(states, measured[FLOW], states.injection_flow(measured), measured[CAPACITY])

    @property
    def follows_liquid(self) -> bool:  # type: ignore[override]
        return CAPACITY in self.curves and self.curves[CAPACITY].follows_liquid

    def _liquid_factor(self, values: dict[str, Array], states: States) -> Array | float:
        if not self.scope.injection or states.has_liquid_of(self.capacity_rating):
            return super()._liquid_factor(values, states)
        rated = states.with_liquid(self.capacity_rating)
        of_both_streams = capacity_factor(states, rated, values[INJECTION] / values[FLOW])
        # A curve that follows the liquid has the suction stream's part already.
        return of_both_streams / capacity_factor(states, rated) if self.follows_liquid else of_both_streams

    def curve(self, output: str) -> Curve:
        if output not in self.curves:
            raise InputError(f"This map has no {output!r}. Choose from {listing(self.outputs)}.")
        return self.curves[output]

    def own_outputs(self, states: States, only: Collection[str] | None = None) -> dict[str, Array]:
        if only is not None:
            return {output: curve.value(states) for output, curve in self.curves.items() if output in only}
        values: dict[str, Array] = {}
        for output, curve in self.curves.items():
            value, low, high = curve.interval(states)
            if output in self.further_specimen:
                low, high = for_further_specimen(curve, states, self.further_specimen[output], value, low, high)
            values |= {output: value, f"{output}_low": low, f"{output}_high": high}
        return values

    @cached_property
    def further_specimen(self) -> dict[str, float]:
        """The relative 95 % bound of a further specimen about the mean of the tested ones."""
        return {output: further_bound(curve) for output, curve in self.curves.items() if curve.specimens}

    def _warn_of_unused(self, given: States, filled: States) -> None:
        super()._warn_of_unused(given, filled)
        named = set(pd.Series(given.specimen).dropna()) if given.specimen.dtype == object else set()
        if (others := named - set(self.training.states.specimen)) and not self.further_specimen:
            warn(f"The map was not fitted to the specimen {listing(sorted(others))}. {self.interval_scope}")

    @property
    def interval_scope(self) -> str:
        """The sentence that goes with any figure of its intervals."""
        count = self.tests["specimen"].nunique() if "specimen" in self.tests else 0
        if not len(self.tests):
            return "The intervals hold for the base's machine with this refrigerant, which was not tested."
        if count > 1:
            return f"The intervals allow for the differences between the {count} specimens tested."
        return "The intervals hold for this unit in this campaign; another may lie outside them."

    @property
    def parameters(self) -> dict[str, dict[str, Any]]:
        """The fitted parameters of each output, as they are saved."""
        return {output: curve.parameters for output, curve in self.curves.items()}

    def check_values(self) -> dict[str, list[float]]:
        """Predictions at a few tests. A saved map holds them, by which `read_map` notices an edit."""
        if not len(self.tests):
            corners = self.typical_states(range_of(self))
            return {name: curve.value(corners).tolist() for name, curve in self.curves.items()}
        return {name: curve.value(curve.sample.states.take(slice(5))).tolist() for name, curve in self.curves.items()}


def is_fitted(source: object) -> TypeGuard[FittedSurface]:
    return hasattr(source, "curves")
