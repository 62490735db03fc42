"""Whether a tested unit conforms to a published map (JCGM 106, section 7)."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from compmap_lib.glossary.columns import BY_SHORT_NAME, CAPACITY, CURRENT, FLOW, HEATING, POWER
from compmap_lib.glossary.errors import InputError, listing, warn
from compmap_lib.glossary.options import for_caller
from compmap_lib.models.base import STEPS
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.rating import describe
from compmap_lib.physics.states import States
from compmap_lib.physics.table import as_table, complete, has, numbers, refrigerant_of, running
from compmap_lib.surfaces.base import Surface
from compmap_lib.surfaces.prediction import checked, evaluate
from compmap_lib.uncertainty.sensors import Sensors, require_sensors

COP = "cop"
HAS_UPPER_LIMIT = {FLOW: False, POWER: True, CURRENT: True, CAPACITY: False, HEATING: False, COP: False}
SURE, UNLIKELY = 0.95, 0.05
_BESIDE_THE_RANGE = 0.03  # of it: a test at a corner scatters about that corner
_OTHER_RATING = "other superheat|other speed|other subcooling|other injection"


def acceptance(published: Surface, tests: Any, tolerance: Any, sensors: Sensors) -> pd.DataFrame:
    require_sensors(sensors)
    tolerances, tests = _tolerances(tolerance), _of_the_maps_fluid(published, as_table(tests))
    tests = tests[running(tests)]
    states = published.states(tests).unnamed
    claimed = checked(published, states, None)
    _require_its_rating(published, tests.index, claimed["flag"])
    for assumption in sensors.assumptions(states.refrigerant):
        warn(assumption)
    is_claimed = ~(claimed["extrapolation"] > _BESIDE_THE_RANGE) & ~claimed["flag"].str.contains("impossible").astype(
        bool
    )
    if not is_claimed.all():
        warn(
            f"The map claims nothing in rows {listing(tests.index[~is_claimed])}, which lie outside its range. They "
            "are undecided."
        )
    places = states.plane.conditions(states.points).set_axis(tests.index)
    shifts, parts = _shifts(published, states, tests, sensors, claimed), []
    for output, (above, below) in _comparable(tests, claimed).items():
        if output not in tolerances:
            continue
        ratio, uncertainty = _ratio_and_uncertainty(above, below, tests, claimed, shifts, sensors)
        margin = tolerances[output] + (1 - ratio if HAS_UPPER_LIMIT[output] else ratio - 1)
        with np.errstate(all="ignore"):
            probability = np.where(uncertainty > 0, ndtr(margin / uncertainty), margin >= -1e-12)
        probability = np.where(is_claimed, probability, np.nan)
        part = places.assign(
            output=output,
            published=claimed[output].to_numpy(),
            measured=ratio * claimed[output].to_numpy(),
            deviation_pct=100 * (ratio - 1),
            U95_pct=196 * uncertainty,
            probability=probability,
            verdict=np.select([probability >= SURE, probability <= UNLIKELY], ["pass", "fail"], "undecided"),
        )
        parts.append(part[np.isfinite(ratio)])
    judged = [part["output"].iloc[0] for part in parts if len(part)]
    if not judged:
        given = [output for output in tolerances if output in claimed] or [o for o in HAS_UPPER_LIMIT if o in claimed]
        raise InputError(
            f"The tests and the map have no output in common that has a tolerance. Measure one of {listing(given)}."
        )
    if isinstance(tolerance, Mapping) and (unjudged := [output for output in tolerances if output not in judged]):
        raise InputError(
            f"There is a tolerance for {listing(unjudged)}, which the tests or the map lack. Leave it out."
        )
    return pd.concat(parts)


def _tolerances(tolerance: Any) -> dict[str, float]:
    """As shares, by output."""
    stated = tolerance if isinstance(tolerance, Mapping) else dict.fromkeys(HAS_UPPER_LIMIT, tolerance)
    shares = {}
    for name, text in stated.items():
        output = BY_SHORT_NAME.get(name, COP if str(name).lower() == COP else name)
        if output not in HAS_UPPER_LIMIT:
            raise InputError(f"There is no tolerance for {name!r}. Choose from {listing(HAS_UPPER_LIMIT)}.")
        if not (number := re.fullmatch(r"\s*±?\s*(\d{1,2}(?:[.,]\d*)?|\.\d+)\s*%\s*", str(text))):
            example = for_caller('tolerance="5%"', "--tolerance 5%")
            raise InputError(f"A tolerance is a percentage with its % sign, as in {example}, and not {text!r}.")
        shares[output] = float(number[1].replace(",", ".")) / 100
    return shares


def _of_the_maps_fluid(published: Surface, tests: pd.DataFrame) -> pd.DataFrame:
    own, tested = published.scope.refrigerant, refrigerant_of(tests)
    if own and tested and own != tested:
        raise InputError(
            f"The map is for {own}, and the tests ran with {tested}. Hold them against the map for {tested}."
        )
    return complete(tests, own)


def _require_its_rating(published: Surface, rows: pd.Index, flags: pd.Series) -> None:
    other = flags.astype(str).str.extract(f"({_OTHER_RATING})")[0]
    if other.notna().any():
        raise InputError(
            f"Rows {listing(rows[other.notna()])} ran at an{other.dropna().iloc[0]} than the map is rated at "
            f"({describe(published.scope.rated)}), and a correction is no published value. Test at that rating, or get "
            "the map for yours."
        )


def _comparable(tests: pd.DataFrame, claimed: pd.DataFrame) -> dict[str, tuple[str, str | None]]:
    """Each output that both have, with the reading that it goes with, and the one that it goes against."""
    shared: dict[str, tuple[str, str | None]] = {
        o: (o, None) for o in HAS_UPPER_LIMIT if o != COP and o in claimed and has(tests, o)
    }
    cooling = next((output for output in (CAPACITY, FLOW) if output in shared), None)
    return shared | ({COP: (cooling, POWER)} if cooling and POWER in shared and COP in claimed else {})


def _shifts(
    published: Surface, states: States, tests: pd.DataFrame, sensors: Sensors, claimed: pd.DataFrame
) -> list[pd.DataFrame]:
    """For each sensor of the condition, the share by which its standard uncertainty moves each published value."""
    names = ["t_evap", "p_dis" if states.by_pressure else "t_cond", *["speed"] * published.follows_speed]
    outputs, shifts = claimed.columns.intersection(list(HAS_UPPER_LIMIT)), []
    for name in names:
        ends = []
        for step in (STEPS[name], -STEPS[name]):
            moved = states.shifted(name, step)
            if name == "t_evap" and "t_suc_C" not in published.scope.rated:  # the slope at the rating
                moved = moved.shifted("t_suc", step)
            ends.append(evaluate(published, moved)[outputs])
        uncertainty = sensors.standard(BY_SHORT_NAME[name], getattr(states, name), states.refrigerant, tests)
        shifts.append(((ends[0] - ends[1]) / (2 * STEPS[name]) / claimed[outputs]).mul(uncertainty, axis=0))
    return shifts


def _ratio_and_uncertainty(
    above: str,
    below: str | None,
    tests: pd.DataFrame,
    claimed: pd.DataFrame,
    shifts: list[pd.DataFrame],
    sensors: Sensors,
) -> tuple[Array, Array]:
    """The measured value over the published one, and its standard uncertainty."""
    ratio, variance, by_input = np.ones(len(tests)), np.zeros(len(tests)), np.zeros((len(shifts), len(tests)))
    for output, exponent in [(above, 1), *([(below, -1)] if below else [])]:
        measured = numbers(tests, output)
        ratio *= (measured / claimed[output].to_numpy()) ** exponent
        variance += (sensors.instrument(output, measured, tests) / measured) ** 2
        by_input += exponent * np.nan_to_num([shift[output] for shift in shifts])
    return ratio, np.abs(ratio) * np.sqrt(variance + (by_input**2).sum(axis=0))
