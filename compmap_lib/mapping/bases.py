"""What it takes to build on another map: its values as tests, and the scope of the two together."""

from dataclasses import replace

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import (
    ALL_OUTPUTS,
    CAPACITY,
    FLOW,
    INJECTION,
    LIQUID,
    POWER,
    SETTING_OF,
    USEFUL,
    fixes,
)
from compmap_lib.glossary.errors import InputError, warn
from compmap_lib.glossary.options import option
from compmap_lib.mapping.ten_coefficients import range_of, speeds_of, states_at_rating
from compmap_lib.models.prediction import Predictor
from compmap_lib.physics import envelope
from compmap_lib.physics.fluids import find_fluid, require_fluid
from compmap_lib.physics.injection import Injection
from compmap_lib.physics.rating import describe, held_constant, restated, stated_values
from compmap_lib.physics.scope import Scope
from compmap_lib.physics.states import States
from compmap_lib.physics.table import complete, has, refrigerant_of

_LEAST_LIFT_K = 12
_GAS_COOLER_C = 35.0
_RUNNING_EFFICIENCY = (0.15, 0.95)


def tabulate(source: Predictor, steps: int, speeds: list[float] | None = None) -> pd.DataFrame:
    """A vendor's map on a grid, without the corners of its range at which no compressor runs."""
    scope, parts = source.scope, []
    points = envelope.lattice(range_of(source), steps)
    needs_outlet = scope.by_pressure and source.follows_liquid and not fixes(scope.rated, LIQUID)
    own = scope.rated | {"t_liquid_C": _GAS_COOLER_C} if needs_outlet else scope.rated
    for rated in [own | {"speed_rpm": speed} for speed in speeds or []] or [own]:
        states = states_at_rating(source, points, rated)
        predicted = source.evaluate(states)
        runs = (predicted["flag"] == "") & (states.lift >= _LEAST_LIFT_K)
        if FLOW in predicted and POWER in predicted and find_fluid(scope.refrigerant):
            efficiency = predicted[FLOW] * states.with_superheat().work / predicted[POWER]
            runs &= efficiency.between(*_RUNNING_EFFICIENCY)
        table = scope.rated_conditions(points, rated)
        parts.append(table.join(predicted[predicted.columns.intersection(ALL_OUTPUTS)])[runs])
    table = pd.concat(parts, ignore_index=True)
    if len(table) < 3:
        raise InputError(
            f"The map has no sound prediction in its range. Check its units, or give {option('envelope')}."
        )
    return complete(table, scope.refrigerant)


def values_as_tests(source: Predictor) -> pd.DataFrame:
    """Enough of a vendor's values to fit another model to."""
    if source.follows_speed:
        return tabulate(source, 5, np.linspace(*speeds_of(source), 3).tolist())
    return pd.concat([tabulate(part, 8) for part in (source, source.above) if part], ignore_index=True)


def with_flow(table: pd.DataFrame) -> pd.DataFrame:
    """A mass flow from the capacity, where there is none and the rating tells it."""
    if has(table, FLOW) or has(table, INJECTION) or not has(table, CAPACITY) or not find_fluid(refrigerant_of(table)):
        return table
    states = States.of(table)
    return table if states.injected.any() else table.assign(**{FLOW: table[CAPACITY] / states.cooling_effect})


def with_settings_of(base: Scope, tests: pd.DataFrame) -> pd.DataFrame:
    """The tests, with the base's rating for each setting that they leave out."""
    silent = {
        column: value
        for column, value in base.rated.items()
        if column not in USEFUL and not any(has(tests, way) for way in SETTING_OF[column])
    }
    if States.of(tests).by_pressure:  # a gas cooler has no subcooling
        silent.pop("subcooling_K", None)
    if silent:
        warn(f"The tests are taken to be at the base's rating where they are silent: {describe(silent)}.")
    if "speed_rpm" in base.ranges and not has(tests, "speed_rpm") and "speed_rpm" not in silent:
        raise InputError("The base covers several speeds, so the tests must give theirs. Add speed_rpm.")
    return complete(tests.assign(**silent))


def joint_scope(base: Scope, tests: States) -> Scope:
    """The base's envelope and ranges, widened by the tests', at the tests' own rating."""
    assert base.corners is not None
    fluid = require_fluid(tests.refrigerant, "A map on a base")
    corners = base.corners
    if not base.by_pressure:  # another fluid may have a lower critical point
        corners = np.clip(corners, fluid.dew_range[0], fluid.dew_range[1] - 1)
    outline = States.of(base.conditions(corners), tests.refrigerant).in_plane(tests.plane)
    corners = envelope.hull(np.vstack([outline.points, tests.points]))
    if not len(tests):
        return replace(base, refrigerant=tests.refrigerant, corners=corners)
    ranges = {column: span for column, span in base.ranges.items() if column not in (*LIQUID, *USEFUL)}
    for column, values in stated_values(tests).items():
        low, high = ranges.get(column, (np.inf, -np.inf))
        ranges[column] = (min(low, float(values.min())), max(high, float(values.max())))
    rated = held_constant(tests)
    if len(tests) == 1:  # one test holds a setting in every way, so the base's way decides
        rated = restated(rated, {c: float(tests.read(c)[0]) for c in base.rated if fixes(rated, SETTING_OF[c])})
    injection = base.injection if len(tests) < 5 else Injection.of(tests)
    return Scope(tests.refrigerant, corners, rated, ranges, tests.by_pressure, injection)
