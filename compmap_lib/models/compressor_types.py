"""What the kind of machine tells of a map's shape: its changes to the trend's priors, which are a scroll's."""

from typing import Any

import pandas as pd

from compmap_lib.glossary.columns import CAPACITY, CURRENT, FLOW, HEATING, POWER
from compmap_lib.glossary.errors import InputError, listing, warn

COLUMN = "compressor_type"
Changes = dict[str, tuple[float, float]]  # the mean and the standard deviation of shares and exponents

_WITH_A_VALVE: Changes = {"built_in_ratio": (0.1, 0.2), "tilt": (0.0, 0.08), "load_squared": (0.04, 0.05)}
_OF_FLOW_AND_POWER: dict[str, tuple[Changes, Changes]] = {
    "scroll": ({}, {}),
    # Gas stays in the clearance, takes the place of fresh gas, and gives its work back. Small machines lose the most.
    "piston": (
        {"re_expansion": (-0.035, 0.04), "heating": (-0.18, 0.2), "suction": (0.0, 0.08)},
        _WITH_A_VALVE | {"work": (0.78, 0.15), "work_returned": (-0.05, 0.035)},
    ),
    # A valve too, but hardly any clearance.
    "rotary": (
        {"re_expansion": (-0.015, 0.02)},
        _WITH_A_VALVE | {"work": (0.78, 0.15), "work_returned": (-0.01, 0.02)},
    ),
    # No clearance, and oil that seals and cools it. Its built-in ratio is mostly below the duty's, so that gas flows
    # back from the discharge, and power goes with that pressure.
    "screw": (
        {"re_expansion": (0.0, 0.01), "leakage": (-0.01, 0.01), "heating": (0.0, 0.1), "suction": (0.0, 0.08)},
        {"work_returned": (0.0, 0.015), "tilt": (0.15, 0.12), "load_squared": (0.1, 0.06)},
    ),
}
TYPES = tuple(_OF_FLOW_AND_POWER)
_OTHER_NAMES = {"reciprocating": "piston", "recip": "piston", "rolling piston": "rotary"}


def changes_for(compressor_type: str | None, output: str) -> Changes:
    of_flow, of_power = _OF_FLOW_AND_POWER[compressor_type or "scroll"]
    return of_flow if output in (FLOW, CAPACITY, HEATING) else of_power if output in (POWER, CURRENT) else {}


def known_type(word: Any) -> str | None:
    name = str(word).strip().lower()
    return name if name in TYPES else _OTHER_NAMES.get(name)


def with_type(tests: pd.DataFrame, compressor_type: str | None) -> pd.DataFrame:
    """The tests with the column that names their type, so that it goes wherever they go."""
    if compressor_type is None:
        return tests
    if not known_type(compressor_type):
        raise InputError(f"There is no compressor type {compressor_type!r}. Choose from {', '.join(TYPES)}.")
    return tests.assign(**{COLUMN: known_type(compressor_type)})


def type_of(tests: pd.DataFrame) -> str | None:
    words = tests[COLUMN].dropna().astype(str).unique() if COLUMN in tests else []
    types = set(map(known_type, words))
    if None in types or len(types) > 1:
        warn(f"The column {COLUMN} is not used, since it says {listing(words)}. It takes one of {', '.join(TYPES)}.")
        return None
    return next(iter(types), None)
