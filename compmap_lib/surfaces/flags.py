"""The one place that says what is wrong with a prediction."""

from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import CAPACITY, FLOW, INJECTION, LIQUID, OUTPUTS, POWER, has_setting
from compmap_lib.glossary.errors import warn
from compmap_lib.glossary.options import option
from compmap_lib.glossary.units import KELVIN
from compmap_lib.glossary.wording import model_words
from compmap_lib.physics.fluids import Array, find_fluid
from compmap_lib.physics.states import States
from compmap_lib.surfaces.base import Surface
from compmap_lib.surfaces.derived import capacity_from_flow

ON_EDGE = 0.002  # of the tested range: a corner typed to a tenth of a degree is still that corner
_FAR = 0.2  # of the same
_CONTRADICTION = 0.2
FLAGS = (
    "physically impossible",
    "outside the envelope",
    "other superheat",
    "other speed",
    "other subcooling",
    "no liquid",
    "other injection",
    "too hot",
    "stopped",
)
# A prediction's flags are the bits of one small number, until they become a column of a table.
FLAG_TEXTS = ["; ".join(flag for bit, flag in enumerate(FLAGS) if code >> bit & 1) for code in range(2 ** len(FLAGS))]
_FLAG_BITS = {flag: np.int16(2**bit) for bit, flag in enumerate(FLAGS)}
_SETTING_FLAGGED = {"other superheat": "superheat", "other speed": "speed", "other injection": "injection"}
_ALL_TEXTS = pd.Series(FLAG_TEXTS).array
_FLAG_CODES = {text: code for code, text in enumerate(FLAG_TEXTS)}


def flag_codes(
    surface: Surface, values: dict[str, Array], states: States, of_capacity: dict[str, np.ndarray]
) -> np.ndarray:
    """For each prediction, the position of its flag in FLAG_TEXTS."""
    scope = surface.scope
    flags = of_capacity | {
        "physically impossible": _impossible(surface, values, states, of_capacity["no liquid"]),
        "outside the envelope": values["extrapolation"] > ON_EDGE,
        "other superheat": scope.other_superheat(states),
        "other speed": scope.other_speed(states),
        "other injection": scope.other_injection(states),
    }
    return np.array([_FLAG_BITS[flag] for flag in flags]) @ np.array(list(flags.values()))


def flag_column(codes: Any) -> Any:
    return _ALL_TEXTS.take(codes)


def codes_of(flags: pd.Series) -> np.ndarray:
    positions, texts = pd.factorize(flags)
    return np.array([_FLAG_CODES[text] for text in texts], dtype=np.int16)[positions]


def flagged(flags: pd.Series, *names: str) -> np.ndarray:
    """The rows that have any of these flags."""
    return codes_of(flags) & sum(_FLAG_BITS[name] for name in names) > 0


def with_flag(flags: pd.Series, name: str, rows: Any) -> Any:
    return flag_column(codes_of(flags) | np.where(rows, _FLAG_BITS[name], 0))


def possible(predicted: pd.DataFrame) -> np.ndarray:
    return ~flagged(predicted["flag"], "physically impossible")


def _impossible(surface: Surface, values: dict[str, Array], states: States, no_liquid: np.ndarray) -> np.ndarray:
    impossible = states.impossible()
    for output in (output for output in OUTPUTS if output in surface.outputs and output in values):
        impossible |= ~(values[output] > 0) & ~(no_liquid & np.isnan(values[output]))
    if FLOW in values and POWER in values and find_fluid(states.refrigerant):
        injection = np.nan_to_num(values[INJECTION]) if INJECTION in values else np.zeros(len(states))
        bound = (values[FLOW] + injection) * surface.scope.most_work_per_lift * states.lift
        if len(rows := np.flatnonzero((bound > values[POWER]) | (values["extrapolation"] > _FAR))):
            suspects = surface.as_modelled(states if len(rows) == len(states) else states.take(rows)).with_superheat()
            impossible[rows] |= suspects.ideal_power(values[FLOW][rows], injection[rows]) > values[POWER][rows]
    if CAPACITY in values and CAPACITY in surface.outputs:
        impossible |= _contradicts(surface, values, states)
    return impossible


def _contradicts(surface: Surface, values: dict[str, Array], states: States) -> np.ndarray:
    """Where a capacity of the map's own beats Carnot's cycle, or is far from what its own flow can carry."""
    contradicts = np.zeros(len(states), dtype=bool)
    if POWER in values and not states.by_pressure:
        contradicts |= values[CAPACITY] * states.lift > values[POWER] * (states.t_evap + KELVIN)
    if FLOW in values and FLOW in surface.outputs and surface.tells_capacity(states) and surface.flow_explains_capacity:
        # A model without physics is spared the fluid's properties where it has tests around it.
        rows = np.flatnonzero(
            surface.follows_superheat | (values["extrapolation"] > _FAR) | (surface.scope.excess_lift(states) > 0)
        )
        suspects = surface.as_modelled(states if len(rows) == len(states) else states.take(rows))
        carried = capacity_from_flow({o: values[o][rows] for o in (FLOW, INJECTION) if o in values}, suspects)[""]
        contradicts[rows] |= np.abs(values[CAPACITY][rows] / carried - 1) > _CONTRADICTION
    return contradicts


def warn_of(surface: Surface, flags: pd.Series) -> None:
    """Warn where a number is wrong or missing, as opposed to merely less certain."""
    warn_of_counts(surface, flags.value_counts())


def warn_of_counts(surface: Surface, counts: pd.Series) -> None:
    """The same, from the number of predictions with each flag."""
    counts = counts[counts > 0]
    reasons = {
        "physically impossible": "are physically impossible",
        "stopped": "are for rows whose power is zero, in which the compressor did not run",
        "other subcooling": "are at another subcooling than the map's capacity, which could not be converted"
        + (
            ""
            if has_setting(surface.scope.ranges, LIQUID)
            else f" (give its own as you read it, with {option('subcooling')})"
        ),
        "no liquid": "have no capacity, since there is no liquid at their subcooling or liquid temperature "
        "(subcooling counts from the bubble point, and above the critical pressure only t_liquid_C serves)",
    }
    for flag in surface.blind_to:
        setting = _SETTING_FLAGGED[flag]
        reasons[flag] = f"are at another {setting} than the map's, which {model_words(surface.model)} cannot follow"
    for flag, reason in reasons.items():
        if count := sum(n for text, n in counts.items() if _FLAG_CODES[text] & _FLAG_BITS[flag]):
            warn(f"{count} of {counts.sum()} predictions {reason}. See the flag column.")
