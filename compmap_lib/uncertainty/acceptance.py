"""Whether tested units conform to a published map (JCGM 106, section 7)."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtrit

from compmap_lib.glossary.columns import BY_SHORT_NAME, CAPACITY, CURRENT, FLOW, HEATING, LIQUID, POWER, SUCTION, label
from compmap_lib.glossary.errors import InputError, listing, warn
from compmap_lib.glossary.options import for_caller
from compmap_lib.models.base import STEPS
from compmap_lib.physics.balance import as_tested
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.rating import describe
from compmap_lib.physics.states import States
from compmap_lib.physics.table import as_table, has, numbers, refrigerant_of, running, specimen_names
from compmap_lib.surfaces.base import Surface
from compmap_lib.surfaces.flags import flagged, possible
from compmap_lib.surfaces.prediction import checked
from compmap_lib.uncertainty import corrections
from compmap_lib.uncertainty.corrections import Departure, Effect
from compmap_lib.uncertainty.sensors import Sensors, require_sensors

COP = "cop"
HAS_UPPER_LIMIT = {FLOW: False, POWER: True, CURRENT: True, CAPACITY: False, HEATING: False, COP: False}
SURE, UNLIKELY = 0.95, 0.05
_BESIDE_THE_RANGE = 0.03  # of it: a test at a corner scatters about that corner
_TOO_GOOD = 1.5  # times better than published: no unit is, and the commonest wrong unit, lb for kg, gives 2.2


def acceptance(published: Surface, tests: Any, tolerance: Any, sensors: Sensors) -> pd.DataFrame:
    require_sensors(sensors)
    limits, tests = _limits(tolerance), _that_ran(_of_the_maps_fluid(published, as_table(tests)))
    states = published.states(tests).unnamed
    predicted = checked(published, states, None)
    compared = {output: parts for output, parts in _comparable(tests, predicted).items() if output in limits}
    _require_judged(compared, limits, predicted, isinstance(tolerance, Mapping))
    for assumption in sensors.assumptions(states.refrigerant):
        warn(assumption)
    is_claimed = ~(predicted["extrapolation"] > _BESIDE_THE_RANGE).to_numpy() & possible(predicted)
    if not is_claimed.all():
        warn(
            f"The map claims nothing in rows {listing(tests.index[~is_claimed])}, which lie outside its range. They "
            "are undecided."
        )
    with np.errstate(all="ignore"):
        departures = corrections.departures(published, states)
        _require_correctable(published, tests, predicted["flag"], departures, compared)
        claimed = corrections.moved(published, states)
        as_rated = corrections.moved(published, corrections.at_rating(published, states))
        ratios = {output: numbers(tests, output) / claimed[output] for output in claimed}
        _require_believable(tests, ratios, is_claimed)
        of_readings = _effects_of_readings(published, states, tests, sensors, claimed)
        _warn_of_assumed_settings(published, states, tests, claimed, compared)
        effects = [*of_readings, *(effect for each in departures for effect in each.effects)]
        places, parts = states.plane.conditions(states.points).set_axis(tests.index), []
        for output, readings in compared.items():
            ratio = np.prod([ratios[name] ** exponent for name, exponent in readings.items()], axis=0)
            errors = np.array([ratio * _on_product(effect, readings) for effect in effects])
            uncertainty = np.linalg.norm(errors, axis=0)
            probability = np.where(is_claimed, _probability(ratio, uncertainty, *limits[output]), np.nan)
            value = claimed[output] if output != COP else claimed[CAPACITY] / claimed[POWER]
            rated = as_rated[output] if output != COP else as_rated[CAPACITY] / as_rated[POWER]
            part = places.assign(
                output=output,
                published=value,
                measured=ratio * value,
                deviation_pct=100 * (ratio - 1),
                U95_pct=196 * uncertainty,
                probability=probability,
                verdict=np.select([probability >= SURE, probability <= UNLIKELY], ["pass", "fail"], "undecided"),
                correction_pct=100 * (value / rated - 1),
            )
            known = np.isfinite(ratio)
            if has(tests, "specimen"):
                parts.append(_with_lot(part.assign(specimen=tests["specimen"].array)[known], errors[:, known]))
            else:
                parts.append(part[known])
    judged = pd.concat(parts)
    return _with_unit_verdicts(judged) if "specimen" in judged else judged


def _limits(tolerance: Any) -> dict[str, tuple[float, float]]:
    """For each output, the least and the most that it may be, over its published value."""
    stated = tolerance if isinstance(tolerance, Mapping) else dict.fromkeys(HAS_UPPER_LIMIT, tolerance)
    limits = {}
    for name, text in stated.items():
        output = BY_SHORT_NAME.get(name, COP if str(name).lower() == COP else name)
        if output not in HAS_UPPER_LIMIT:
            raise InputError(f"There is no tolerance for {name!r}. Choose from {listing(HAS_UPPER_LIMIT)}.")
        if not (found := re.fullmatch(r"\s*(±|\+/?-)?\s*(\d{1,2}(?:[.,]\d*)?|\.\d+)\s*%\s*", str(text))):
            example = for_caller('tolerance="5%"', "--tolerance 5%")
            raise InputError(f"A tolerance is a percentage with its % sign, as in {example}, and not {text!r}.")
        both_ways, share = bool(found[1]), float(found[2].replace(",", ".")) / 100
        lower = 1 - share if both_ways or not HAS_UPPER_LIMIT[output] else -np.inf
        limits[output] = lower, 1 + share if both_ways or HAS_UPPER_LIMIT[output] else np.inf
    return limits


def _probability(ratio: Array, uncertainty: Array, lower: float, upper: float) -> Array:
    within = (ratio >= lower - 1e-12) & (ratio <= upper + 1e-12)
    return np.where(uncertainty > 0, ndtr((upper - ratio) / uncertainty) - ndtr((lower - ratio) / uncertainty), within)


def _of_the_maps_fluid(published: Surface, tests: pd.DataFrame) -> pd.DataFrame:
    own, tested = published.scope.refrigerant, refrigerant_of(tests)
    if own and tested and own != tested:
        raise InputError(
            f"The map is for {own}, and the tests ran with {tested}. Hold them against the map for {tested}."
        )
    return as_tested(tests, own)


def _that_ran(tests: pd.DataFrame) -> pd.DataFrame:
    """A compressor that draws power and delivers nothing is not stopped, but broken."""
    ran = running(tests, broken_too=True)
    if has(tests, "specimen") and (dead := set(tests["specimen"].dropna()) - set(tests["specimen"][ran])):
        raise InputError(f"The specimen {listing(sorted(map(str, dead)))} ran in none of its tests. Is it dead?")
    return tests[ran]


def _comparable(tests: pd.DataFrame, predicted: pd.DataFrame) -> dict[str, dict[str, int]]:
    """Each output that both have, with the readings that it is a product of, and their exponents."""
    shared = {o: {o: 1} for o in HAS_UPPER_LIMIT if o != COP and has(predicted, o) and has(tests, o)}
    cooling = next((output for output in (CAPACITY, FLOW) if output in shared), None)
    return shared | ({COP: {cooling: 1, POWER: -1}} if cooling and POWER in shared and COP in predicted else {})


def _require_judged(
    compared: Mapping[str, Any], limits: Mapping[str, Any], predicted: pd.DataFrame, each: bool
) -> None:
    """each: whether the user named the outputs."""
    if not compared:
        given = [output for output in limits if output in predicted] or [o for o in HAS_UPPER_LIMIT if o in predicted]
        raise InputError(
            f"The tests and the map have no output in common that has a tolerance. Measure one of {listing(given)}."
        )
    if each and (unjudged := [output for output in limits if output not in compared]):
        raise InputError(
            f"There is a tolerance for {listing(unjudged)}, which the tests or the map lack. Leave it out."
        )


def _require_correctable(
    published: Surface, tests: pd.DataFrame, flags: pd.Series, departures: list[Departure], compared: Mapping[str, Any]
) -> None:
    too_far = {each.setting: np.abs(each.size) > each.trusted_up_to for each in departures}
    if not corrections.corrects_superheat(published):
        too_far["superheat"] = flagged(flags, "other superheat")
    too_far["subcooling"] = too_far.get("subcooling", False) | flagged(flags, "other subcooling")
    if not any(CAPACITY in readings or HEATING in readings for readings in compared.values()):
        del too_far["subcooling"]
    for setting, rows in (too_far | {"injection": flagged(flags, "other injection")}).items():
        if rows.any():
            raise InputError(
                f"Rows {listing(tests.index[rows])} ran at another {setting} than the map is rated at "
                f"({describe(published.scope.rated)}), and no correction so far can be trusted. Test nearer that "
                "rating, or get the map for yours."
            )


def _require_believable(tests: pd.DataFrame, ratios: dict[str, Array], is_claimed: np.ndarray) -> None:
    """A unit that delivers too little may well draw little, and is left to fail."""
    is_broken = np.any([ratios.get(output, np.ones(len(tests))) < 1 / _TOO_GOOD for output in corrections.DELIVERED], 0)
    for output, ratio in ratios.items():
        too_good = (ratio < 1 / _TOO_GOOD) & ~is_broken if HAS_UPPER_LIMIT[output] else ratio > _TOO_GOOD
        if (rows := too_good & is_claimed).any():
            raise InputError(
                f"In rows {listing(tests.index[rows])}, the {label(output)} is {np.median(ratio[rows]):.3g} times the "
                "published one. No unit is so much better. Check that column's unit, and that the map is the right one."
            )


def _effects_of_readings(
    published: Surface, states: States, tests: pd.DataFrame, sensors: Sensors, claimed: dict[str, Array]
) -> list[Effect]:
    """For each sensor, what its standard error does to the measured value over the published one."""
    effects = []
    for output in claimed:
        measured = numbers(tests, output)
        effects.append({output: sensors.instrument(output, measured, tests) / measured})
    for name in dict.fromkeys([*states.inputs, "t_liquid"]):
        if name == "speed" and not (published.follows_speed or has(tests, "speed_rpm")):
            continue
        column = BY_SHORT_NAME[name]
        uncertainty = sensors.standard(column, states.read(column), states.refrigerant, tests)
        slopes = _relative_slopes(published, states, name, claimed)
        effects.append({output: slope * uncertainty for output, slope in slopes.items()})
    return effects


def _relative_slopes(published: Surface, states: States, name: str, claimed: dict[str, Array]) -> dict[str, Array]:
    ends = []
    for step in (STEPS[name], -STEPS[name]):
        shifted = states.shifted(name, step)
        if name == "t_evap" and "t_suc_C" not in published.scope.rated:  # the stand holds the superheat
            shifted = shifted.shifted("t_suc", step)
        ends.append(corrections.moved(published, shifted))
    return {output: (ends[0][output] - ends[1][output]) / (2 * STEPS[name]) / claimed[output] for output in claimed}


def _on_product(effect: Effect, readings: dict[str, int]) -> Array | float:
    return sum(exponent * np.nan_to_num(effect.get(name, 0.0), posinf=0) for name, exponent in readings.items())


def _warn_of_assumed_settings(
    published: Surface, states: States, tests: pd.DataFrame, claimed: dict[str, Array], compared: Mapping[str, Any]
) -> None:
    """A test that is silent is taken to be at the rating, and that can turn a verdict."""
    for setting, sensor, outputs in ((LIQUID, "t_liquid", (CAPACITY, HEATING)), (SUCTION, "t_suc", (FLOW,))):
        output = next((output for output in outputs if output in compared), None)
        assumed = {column: value for column, value in published.capacity_rating.items() if column in setting}
        if output and assumed and not any(has(tests, column) for column in setting):
            per_kelvin = pd.Series(_relative_slopes(published, states, sensor, claimed)[output]).abs().median()
            worth = f" Each kelvin is worth {per_kelvin:.1%} of {label(output)}." if per_kelvin > 0 else ""
            warn(f"The tests are taken to have run at {describe(assumed)}.{worth} If they did not, add {setting[0]}.")


def _with_lot(part: pd.DataFrame, errors: Array) -> pd.DataFrame:
    """The mean over the units of one output. One stand tested them all, so its errors do not average out."""
    counts = part["probability"].notna().to_numpy()
    units = specimen_names(part["specimen"])[counts].astype(str)
    by_unit = part["deviation_pct"][counts].groupby(units).mean()
    of_stand = 196 * np.linalg.norm(pd.DataFrame(errors[:, counts].T).groupby(units).mean().mean())
    of_units = stdtrit(len(by_unit) - 1, 0.975) * by_unit.sem() if len(by_unit) > 1 else 0.0
    return part.assign(lot_deviation_pct=by_unit.mean(), lot_U95_pct=np.hypot(of_stand, of_units))


def _with_unit_verdicts(judged: pd.DataFrame) -> pd.DataFrame:
    """A unit's is the worst of its rows'."""
    ranked = pd.Categorical(judged["verdict"], ["fail", "undecided", "pass"], ordered=True)
    worst = pd.Series(ranked).groupby(specimen_names(judged["specimen"]).astype(str)).transform("min")
    return judged.assign(unit_verdict=worst.astype(str).to_numpy())
