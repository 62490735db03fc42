"""Whether a capacity is mass flow times the enthalpy difference. Only then can it be found for another liquid."""

import numpy as np

from compmap_lib.glossary.columns import LIQUID
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States

_AT_A_STATED_LIQUID, _AT_SOME_LIQUID = 0.05, 0.025
_MOST_OF_THEM = 0.8  # a cubic, or a meter, may be off at a few points
_USUAL_LIQUIDS = [
    *({"subcooling_K": x} for x in np.arange(0.0, 16.0)),
    *({"t_liquid_C": x} for x in np.arange(20.0, 56.0)),
]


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
