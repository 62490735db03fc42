"""Capacity is mass flow times an enthalpy difference: how it follows the liquid, and whether tests bear that out."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import CAPACITY, FLOW, INJECTION, LIQUID
from compmap_lib.glossary.errors import MapWarning, listing, warn
from compmap_lib.physics.fluids import Array, find_fluid
from compmap_lib.physics.limits import METERS_AGREE_WITHIN
from compmap_lib.physics.states import States
from compmap_lib.physics.table import complete, has, numbers, refrigerant_of

_AT_A_STATED_LIQUID, _AT_SOME_LIQUID = 0.05, 0.025
_MOST_OF_THEM = 0.8  # a cubic, or a meter, may be off at a few points
_USUAL_LIQUIDS = [
    *({"subcooling_K": x} for x in np.arange(0.0, 16.0)),
    *({"t_liquid_C": x} for x in np.arange(20.0, 56.0)),
]
_RATED_SUBCOOLINGS_K = (-1, 12)  # the standards' lie from 0 to 8.3 K
_LEAST_SCATTER, _MOST_SCATTER = 0.001, 0.012  # of capacity over flow, where both were read on one stand
_DECISIVE_ODDS = 1000


def capacity_factor(states: States, given_at: States, injected_share: Any = 0.0) -> Array:
    """What turns a capacity at one liquid into that at another. The flow stays, and only the enthalpy changes."""
    return states.cooling(1, injected_share) / given_at.cooling(1, injected_share)


def implied_subcooling(capacity: Array, flow: Array, injection: Array, states: States) -> Array:
    """That at which the flow would give this capacity."""
    none, some = (states.with_settings({"subcooling_K": x}).cooling(flow, injection) for x in (0.0, 10.0))
    return 10 * (capacity - none) / (some - none)


def as_tested(tests: Any, refrigerant: Any = None) -> pd.DataFrame:
    """A complete table, with each capacity at its test's own liquid. Whatever fits or judges tests begins here.

    Labs restate their capacities at one rated subcooling, and yet list the subcooling that the stand had.
    """
    tests = complete(tests, refrigerant)
    has_all = all(has(tests, column) for column in (FLOW, CAPACITY, "t_liquid_C"))
    if not has_all or not find_fluid(refrigerant_of(tests)):
        return tests
    flow, capacity = (np.where(numbers(tests, o) > 0, numbers(tests, o), np.nan) for o in (FLOW, CAPACITY))
    with warnings.catch_warnings(action="ignore", category=MapWarning), np.errstate(all="ignore"):
        states = States.of(tests)
        injection = states.injection_flow({INJECTION: numbers(tests, INJECTION)})
        gaps = capacity / states.cooling(flow, injection) - 1
        implied = pd.Series(implied_subcooling(capacity, flow, injection, states)).median()
        rated = 0.0 if implied < 1 else round(implied, 1)
        factor = capacity_factor(states, states.with_settings({"subcooling_K": rated}), injection / flow)
    could_be_rated = _RATED_SUBCOOLINGS_K[0] < implied < _RATED_SUBCOOLINGS_K[1]
    if could_be_rated and _is_far_steadier((1 + gaps) * factor - 1, gaps):
        warn(
            f"In every test the capacity fits the flow at {rated:g} K of subcooling, whatever subcooling is stated. So "
            "it is taken to be rated there, and is converted to each test's own."
        )
        return tests.assign(**{CAPACITY: numbers(tests, CAPACITY) * np.nan_to_num(factor, nan=1.0)})
    if (apart := np.abs(gaps) > METERS_AGREE_WITHIN).any():
        hint = f" Most capacities would fit {rated:g} K." if could_be_rated and apart.mean() > 0.5 else ""
        warn(
            f"In rows {listing(tests.index[apart])}, the capacity is typically {np.median(gaps[apart]):+.1%} from mass "
            f"flow × enthalpy difference. Both are taken as they stand. Check them, and the subcooling.{hint}"
        )
    return tests


def _is_far_steadier(gaps: Array, other_gaps: Array) -> bool:
    """Only the scatter counts. A common offset proves nothing, as it may be a meter's, or the unit's own fault."""
    known = np.isfinite(gaps + other_gaps)
    if known.sum() < 3:
        return False
    own, other = (np.hypot(each[known].std(), _LEAST_SCATTER) for each in (gaps, other_gaps))
    return bool(own < _MOST_SCATTER and (known.sum() - 2) * np.log(other / own) > np.log(_DECISIVE_ODDS))


def explains_capacity(states: States, flow: Array, injection_flow: Array, capacity: Array) -> bool:
    """At the stated liquid; or, if none is stated, at any one that compressors are rated at.

    It does not for an economiser whose second stream is not given, whose gain grows with the lift.
    """

    def gap(each: States) -> float:
        gaps = np.abs(capacity / each.cooling(flow, injection_flow) - 1)
        return float(np.nanquantile(gaps, _MOST_OF_THEM)) if np.isfinite(gaps).any() else np.nan

    if not states.lacks(LIQUID).all():
        return not gap(states) > _AT_A_STATED_LIQUID
    gaps = np.array([gap(states.with_settings(liquid)) for liquid in _USUAL_LIQUIDS])
    return bool(np.isnan(gaps).all() or np.nanmin(gaps) <= _AT_SOME_LIQUID)
