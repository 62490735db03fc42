"""What a map of format 1 or 2 holds for.

Those formats do not store it, so it is worked out from the tests by the rules of their releases. The rules must never
change, even where they chose wrongly: a saved map predicts as it did.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import LIQUID, PORT, SETTING_OF, SETTINGS, SPEED, USEFUL, has_setting
from compmap_lib.models.base import Curve, Model
from compmap_lib.physics import envelope
from compmap_lib.physics.fluids import Array, find_fluid
from compmap_lib.physics.injection import Injection
from compmap_lib.physics.rating import Rating, restated, stated_values
from compmap_lib.physics.repeats import speed_levels
from compmap_lib.physics.scope import Scope
from compmap_lib.physics.states import States
from compmap_lib.physics.table import specimen_names
from compmap_lib.surfaces.fitted import FittedSurface, HoldsFor


def _wander(column: str, values: Array) -> float:
    if column in (*SPEED, *PORT):
        return 0.0 if column in SPEED and len(speed_levels(values)) == 1 else np.inf
    return float(np.ptp(values)) * (150 if column == "injection_quality" else 1)


def _ratings(tests: States) -> tuple[Rating, Rating]:
    """The median of each setting in its steadiest way, however narrowly that wins; and those that were held."""
    values = stated_values(tests)
    choices = ([column for column in setting if column in values] for setting in SETTINGS)
    steadiest = [min(setting, key=lambda column: _wander(column, values[column])) for setting in choices if setting]
    typical = {column: float(np.median(values[column])) for column in steadiest}
    return typical, {column: value for column, value in typical.items() if _wander(column, values[column]) <= 3.5}


def _injection(tests: States) -> Injection | None:
    if not tests.injected.any() or not find_fluid(tests.refrigerant):
        return None
    active = tests.take(tests.injected)
    terms = np.column_stack([np.ones(len(active)), np.log(active.p_suc), np.log(active.p_dis)])
    target = np.log(active.p_inj)
    line = np.linalg.lstsq(terms, target)[0]
    if len(active) < 4 or np.linalg.matrix_rank(terms, tol=0.01) < 3:
        line = np.array([np.mean(target - terms @ [0, 0.5, 0.5]), 0.5, 0.5])
    offsets = target - terms @ line
    tied = len(active) > 4 and np.linalg.norm(offsets) / np.sqrt(len(active) - 3) < 0.02
    dryness = active.with_settings({"injection_superheat_K": 5.0}, gaps_only=True).injection_dryness
    ranges = [(float(np.min(x)), float(np.max(x))) for x in (offsets, np.nan_to_num(dryness, nan=1.0))]
    return Injection(tuple(line.tolist()), ranges[0], ranges[1], bool(tied), len(active) < len(tests))


def _on_base(base: Scope, tests: States, rated: Rating) -> Scope:
    assert base.corners is not None
    low, high = tests.fluid.dew_range
    corners = base.corners if base.by_pressure else np.clip(base.corners, low, high - 1)
    outline = States.of(base.conditions(corners), tests.refrigerant).in_plane(tests.plane)
    corners = envelope.hull(np.vstack([outline.points, tests.points]))
    if not len(tests):
        return replace(base, refrigerant=tests.refrigerant, corners=corners)
    ranges = {column: span for column, span in base.ranges.items() if column not in (*LIQUID, *USEFUL)}
    for column, values in stated_values(tests).items():
        low, high = ranges.get(column, (np.inf, -np.inf))
        ranges[column] = (min(low, float(values.min())), max(high, float(values.max())))
    if len(tests) == 1:
        rated = restated(rated, {c: float(tests.read(c)[0]) for c in base.rated if has_setting(rated, SETTING_OF[c])})
    injection = base.injection if len(tests) < 5 else _injection(tests)
    return Scope(tests.refrigerant, corners, rated, ranges, tests.by_pressure, injection)


def held_for(
    model: Model, tests: States, curves: dict[str, Curve], base: FittedSurface | None, corners: Array | None
) -> HoldsFor:
    typical, rated = _ratings(tests)
    if base:
        scope = _on_base(base.scope, tests, rated)
        typical = typical if len(tests) else base.typical_rating
    else:
        bounding = [curve.sample.states.points for o, curve in curves.items() if o not in model.further_outputs]
        ranges = {column: (float(x.min()), float(x.max())) for column, x in stated_values(tests).items()}
        hull = envelope.shared_hull(bounding)
        scope = Scope(tests.refrigerant, hull, rated, ranges, tests.by_pressure, _injection(tests))
    if corners is not None:
        scope = replace(scope, corners=envelope.anticlockwise(corners))
    if scope.injection and not model.follows_injection:
        scope = replace(scope, injection=replace(scope.injection, tied=True, can_close=False))
    return scope, {column: value for column, value in typical.items() if column not in PORT}


def with_stated_apart(scope: Scope, transcritical: bool, liquid_C: float | None) -> Scope:
    """Format 1 states a vendor's mode and liquid temperature apart from its scope."""
    scope = replace(scope, by_pressure=scope.by_pressure or transcritical)
    if liquid_C is None or has_setting(scope.rated, LIQUID):
        return scope
    rated, covered = {"t_liquid_C": liquid_C}, {"t_liquid_C": (liquid_C, liquid_C)}
    return replace(scope, rated=scope.rated | rated, ranges=scope.ranges | covered)


def with_todays_specimens(parameters: dict[str, Any], tests: pd.DataFrame) -> dict[str, Any]:
    """Those formats called the specimen 2 "2.0" where its column was one of floats."""
    if "specimen" not in tests:
        return parameters
    names = dict(zip(map(str, tests["specimen"]), specimen_names(tests["specimen"]), strict=True))
    return {
        output: own | {"specimens": [names[name] for name in own["specimens"]]} if own.get("specimens") else own
        for output, own in parameters.items()
    }


def in_todays_terms(parameters: dict[str, Any]) -> dict[str, Any]:
    """A hybrid curve's suspects, as formats 1 to 3 saved them; and the scatter that format 4 took to be real."""
    today = {name: value for name, value in parameters.items() if name not in ("suspects", "followed")}
    if suspects := parameters.get("suspects"):
        bad_test = parameters["process"]["bad_test"]
        today["gross_errors"] = [[[test], bad_test["size"], float(np.log(bad_test["prior"]))] for test in suspects]
    if followed := parameters.get("followed"):
        scatter = parameters["scatter"]
        today["scatter"] = {name: each for name, each in scatter.items() if name not in followed}
        today["uncertain_scatter"] = {
            name: (-followed[name] * np.array(each)).tolist() if name in followed else each
            for name, each in scatter.items()
        }
    return today
