"""What it takes to build on another map: its values as tests, and the scope of the two together."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import ALL_OUTPUTS, FLOW, LIQUID, PORT, POWER, SETTING_OF, USEFUL, has_setting
from compmap_lib.glossary.errors import InputError, warn
from compmap_lib.glossary.options import option
from compmap_lib.physics import envelope, slow_lifts
from compmap_lib.physics.fluids import Array, find_fluid, require_fluid
from compmap_lib.physics.injection import Injection
from compmap_lib.physics.limits import LEAST_LIFT_K, PLAUSIBLE_EFFICIENCY, WARM_GAS_COOLER_C
from compmap_lib.physics.rating import Rating, describe, held_constant, stated_values
from compmap_lib.physics.scope import Scope
from compmap_lib.physics.states import States
from compmap_lib.physics.table import complete, has
from compmap_lib.surfaces.base import Surface, range_of, speeds_of, states_at_rating
from compmap_lib.surfaces.prediction import evaluate


def tabulate(source: Surface, steps: int, speeds: list[float] | None = None) -> pd.DataFrame:
    """A vendor's map on a grid, without the corners of its range at which no compressor runs."""
    scope, parts = source.scope, []
    points = envelope.lattice(range_of(source), steps)
    needs_outlet = scope.by_pressure and source.follows_liquid and not has_setting(scope.rated, LIQUID)
    own = scope.rated | {"t_liquid_C": WARM_GAS_COOLER_C} if needs_outlet else scope.rated
    for rated in [own | {"speed_rpm": speed} for speed in speeds or []] or [own]:
        states = states_at_rating(source, points, rated)
        predicted = evaluate(source, states)
        runs = (predicted["flag"] == "") & (states.lift >= LEAST_LIFT_K)
        if FLOW in predicted and POWER in predicted and find_fluid(scope.refrigerant):
            efficiency = predicted[FLOW] * states.with_superheat().work / predicted[POWER]
            runs &= efficiency.between(*PLAUSIBLE_EFFICIENCY)
        table = scope.rated_conditions(points, rated)
        parts.append(table.join(predicted[predicted.columns.intersection(ALL_OUTPUTS)])[runs])
    table = pd.concat(parts, ignore_index=True)
    if len(table) < 3:
        raise InputError(
            f"The map has no sound prediction in its range. Check its units, or give {option('envelope')}."
        )
    return complete(table, scope.refrigerant)


def running_range(source: Surface, table: pd.DataFrame) -> Array | None:
    """The part of a vendor's notched range that its tabulated values cover. Their hull alone would fill the notch."""
    corners = source.scope.corners
    if corners is None or envelope.is_convex(corners) or source.above:
        return None
    return envelope.common([corners, envelope.hull(States.of(table).in_plane(source.scope.plane).points)])


def values_as_tests(source: Surface) -> pd.DataFrame:
    """Enough of a vendor's values to fit another model to."""
    if source.follows_speed:
        return tabulate(source, 5, np.linspace(*speeds_of(source), 3).tolist())
    return pd.concat([tabulate(part, 8) for part in (source, source.above) if part], ignore_index=True)


def unstated(rated: Rating, tests: pd.DataFrame) -> Rating:
    """The part of a rating that the tests state in no way."""
    return {
        column: value for column, value in rated.items() if not any(has(tests, each) for each in SETTING_OF[column])
    }


def with_settings_of(base: Scope, tests: pd.DataFrame) -> pd.DataFrame:
    """The tests, with the base's rating for each setting that they leave out."""
    silent = {column: value for column, value in unstated(base.rated, tests).items() if column not in USEFUL}
    if States.of(tests).by_pressure:  # a gas cooler has no subcooling
        silent.pop("subcooling_K", None)
    if silent:
        warn(f"The tests are taken to be at the base's rating where they are silent: {describe(silent)}.")
    if "speed_rpm" in base.ranges and not has(tests, "speed_rpm") and "speed_rpm" not in silent:
        raise InputError("The base covers several speeds, so the tests must give theirs. Add speed_rpm.")
    return complete(tests.assign(**silent))


def carried(base: Scope, refrigerant: str | None) -> Scope:
    """The same dew points and settings with another fluid, as far as that has them."""
    assert base.corners is not None
    fluid = require_fluid(refrigerant, "A map on a base")
    if fluid.name == base.refrigerant or base.by_pressure:
        return replace(base, refrigerant=refrigerant)
    low, high = fluid.dew_range[0], fluid.dew_range[1] - 1  # it may have a lower critical point
    if base.corners[:, 1].min() >= high:
        raise InputError(
            f"{fluid.name} does not condense above {high + 1:.0f} °C, and the map's whole range lies above that. So it "
            f"cannot be carried. Fit tests with {fluid.name} by themselves."
        )
    corners = envelope.common([base.corners, np.array([[low, low], [high, low], [high, high], [low, high]])])
    conditions = base.conditions(envelope.cover(corners, 9))
    injection = base.injection and base.injection.carried(
        States.of(conditions, base.refrigerant), States.of(conditions, refrigerant)
    )
    ranges = {column: span for column, span in base.ranges.items() if column not in PORT}
    return replace(base, refrigerant=refrigerant, corners=corners, injection=injection, ranges=ranges)


def joint_scope(base: Scope, tests: States, like: Collection[str] = ()) -> Scope:
    """The base's envelope and ranges, widened by the tests', at the tests' own rating.

    Where the tests fit two ways of stating a setting, that of `like` holds, or else the base's.
    """
    base = carried(base, tests.refrigerant)
    if not len(tests):
        return base
    assert base.corners is not None
    outline = States.of(base.conditions(base.corners), tests.refrigerant).in_plane(tests.plane)
    corners = envelope.widened(outline.points, tests.points)
    ranges = {column: span for column, span in base.ranges.items() if column not in (*LIQUID, *USEFUL)}
    for column, values in stated_values(tests).items():
        low, high = ranges.get(column, (np.inf, -np.inf))
        ranges[column] = (min(low, float(values.min())), max(high, float(values.max())))
    rated, injection = held_constant(tests, [*like, *base.rated]), Injection.of(tests, base.injection)
    slowest, lifts = base.ranges.get("speed_rpm", (0,))[0], slow_lifts.lift_of(outline.points)
    speeds_and_lifts = [
        *(base.lift_limits or [(slowest, lifts.max())]),
        *zip(tests.speed, slow_lifts.lift_of(tests.points), strict=True),
    ]
    limits = slow_lifts.lift_limits(*np.transpose(speeds_and_lifts)) if slowest else ()
    return Scope(tests.refrigerant, corners, rated, ranges, tests.by_pressure, injection, limits)
