"""Make a fitted surface: from tests, from another map, or for another refrigerant."""

import warnings
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import OUTPUTS, PORT, SUCTION
from compmap_lib.glossary.errors import InputError, MapWarning, warn
from compmap_lib.glossary.options import option
from compmap_lib.mapping import bases
from compmap_lib.mapping.ten_coefficients import approximate
from compmap_lib.models import DEFAULT_MODEL, find_model
from compmap_lib.models.base import Curve, Model
from compmap_lib.models.compressor_types import with_type
from compmap_lib.models.training import Training
from compmap_lib.physics.envelope import anticlockwise
from compmap_lib.physics.fluids import Array, require_fluid
from compmap_lib.physics.limits import MOST_TIMES_THE_PRESSURE
from compmap_lib.physics.rating import held_constant, typical
from compmap_lib.physics.scope import Scope
from compmap_lib.physics.states import States
from compmap_lib.physics.table import complete, has
from compmap_lib.surfaces.base import Surface, range_of, speeds_of
from compmap_lib.surfaces.derived import with_flow
from compmap_lib.surfaces.fitted import FittedSurface, HoldsFor, is_fitted
from compmap_lib.surfaces.vendor import VendorSurface


def what_it_holds_for(
    model: Model,
    training: Training,
    curves: dict[str, Curve],
    base: FittedSurface | None,
    corners: Array | None,
    like: Collection[str] = (),
) -> HoldsFor:
    """Settled once, and saved with the map. like: the columns of a rating that the user stated."""
    tests = training.states
    bounding = [curve.sample.states for output, curve in curves.items() if output not in model.further_outputs]
    if training.shows_no_shape:  # each output then rests on assumptions, wherever it was measured
        bounding = [tests]
    scope = bases.joint_scope(base.scope, tests, like) if base else Scope.of(tests, bounding, like)
    if corners is not None:
        scope = replace(scope, corners=anticlockwise(corners))
    if scope.injection and not model.follows_injection:  # it has no use for a pressure, so it asks for none
        scope = replace(scope, injection=replace(scope.injection, tied=True, can_close=False))
    usual = base.typical_rating if base and not len(tests) else typical(tests, scope.rated)
    return scope, {column: value for column, value in usual.items() if column not in PORT}


def fitted_to(
    tests: pd.DataFrame,
    training: Training,
    model: Model,
    options: dict[str, Any],
    name: str,
    base: FittedSurface | None = None,
    corners: Array | None = None,
    like: Collection[str] = (),
) -> FittedSurface:
    """The map of one model, fitted to tests that are ready for it."""
    training = training.suited_to(model)
    if corners is not None and model.uses_fluid:
        ratios = States.of(training.states.plane.conditions(corners), training.states.refrigerant).ratio
        training = replace(training, highest_ratio=float(np.nan_to_num(ratios).max()))
    usual = typical(training.states, held_constant(training.states, like))
    curves = training.at_one_liquid(model, usual).fit(model, options)
    holds_for = what_it_holds_for(model, training, curves, base, corners, like)
    return FittedSurface(name, model, tests, training, curves, options, base, corners, holds_for)


def as_hybrid(
    base: Surface, refrigerant: str | None, speed_rpm: float | None = None, compressor_type: str | None = None
) -> FittedSurface:
    """A map in the form that another can build on: itself if it is a hybrid one, and otherwise a hybrid fit to it.

    refrigerant, speed_rpm, compressor_type: what it is taken to hold for, where it does not say.
    """
    if isinstance(base, FittedSurface) and find_model(base.model).related_curve and speed_rpm is None:
        return base
    if isinstance(base, FittedSurface):
        if base.base is not None:
            raise InputError("The base states no speed, but the tests do. Drop speed_rpm from them.")
        left_out = [output for output in OUTPUTS if output not in base.training.measured]
        table = base.tests.drop(columns=[*base.unused_columns, *left_out], errors="ignore")
        weights, corners = base.training.weights, base.envelope
        compressor_type = base.training.compressor_type or compressor_type
    else:
        table, weights = bases.values_as_tests(base), None
        corners = bases.running_range(base, table)
    if not base.scope.refrigerant:
        warn(f"The base names no refrigerant, so it is taken to be for {refrigerant}.")
    if not any(has(table, column) for column in SUCTION):
        warn(
            f"The base states no superheat, so the standard 11.1 K is assumed. Give its own with {option('superheat')}."
        )
    table = table if speed_rpm is None else table.assign(speed_rpm=speed_rpm)
    table = complete(with_flow(complete(table, base.scope.refrigerant or refrigerant)))
    table = with_type(table, compressor_type)
    with warnings.catch_warnings(action="ignore", category=MapWarning):  # they were given when the base was made
        training = Training.of(table, weights=weights)
        return fitted_to(table, training, find_model(DEFAULT_MODEL), {}, base.name, None, corners, base.scope.rated)


def for_refrigerant(source: Surface, refrigerant: Any) -> Surface:
    if require_fluid(refrigerant, "Carrying a map to another refrigerant").name == source.scope.refrigerant:
        return source
    _require_bearable_pressure(source, refrigerant)
    if isinstance(source, VendorSurface):
        return _carried_vendor(source, refrigerant)
    if not is_fitted(source):
        raise InputError("A draw cannot be carried to another refrigerant. Carry the map, and draw from that.")
    return carried(source, refrigerant)


def _require_bearable_pressure(source: Surface, refrigerant: Any) -> None:
    old = require_fluid(source.scope.refrigerant, "Carrying a map to another refrigerant")
    new = require_fluid(refrigerant, "Carrying a map to another refrigerant")
    t_evap = np.clip(range_of(source)[:, 0].mean(), *new.dew_range)
    if (times := float(new.dew_pressure(t_evap) / old.dew_pressure(t_evap))) > MOST_TIMES_THE_PRESSURE:
        raise InputError(
            f"{new.name} has {times:.0f} times the suction pressure of {old.name}, which no machine built for that "
            f"takes. Get a map of a compressor for {new.name}."
        )


def carried(source: Surface, refrigerant: Any) -> FittedSurface:
    """A hybrid map with no tests of its own, on the source as its base."""
    fluid = require_fluid(refrigerant, "Carrying a map to another refrigerant")
    base = as_hybrid(source, source.scope.refrigerant)
    if base.scope.by_pressure and not fluid.transcritical:
        raise InputError(f"This map is transcritical, and {fluid.name} does not run so.")
    model, training = find_model(base.model), Training.without_tests(base.training, fluid.name, base.curves)
    curves = model.curves(training.samples(base.curves), {})
    tests = base.tests.iloc[:0].assign(refrigerant=fluid.name)
    holds_for = what_it_holds_for(model, training, curves, base, None)
    return FittedSurface(source.name, model, tests, training, curves, {}, base, None, holds_for)


def _carried_vendor(vendor: VendorSurface, refrigerant: Any) -> VendorSurface:
    hybrid = carried(vendor, refrigerant)
    speeds = tuple(np.linspace(*speeds_of(vendor), 3).tolist()) if vendor.follows_speed else ()
    tens = [approximate(hybrid, speed_rpm=speed) for speed in speeds or [None]]
    polynomial = {output: np.array([ten.celsius[output] for ten in tens]) for output in vendor.outputs}
    warn(f"The map is carried to {hybrid.scope.refrigerant} untested. Expect errors of several per cent.")
    corners = None if vendor.scope.corners is None else hybrid.scope.corners  # an unknown range stays unknown
    scope = replace(
        vendor.scope,
        refrigerant=hybrid.scope.refrigerant,
        corners=corners,
        injection=hybrid.scope.injection,
        by_pressure=hybrid.scope.by_pressure,
    )
    return VendorSurface(vendor.name, scope, polynomial, speeds)
