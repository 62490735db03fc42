"""Draw compressors that a map's tests cannot tell apart, with the stand's errors and the variation between units."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import ALL_OUTPUTS, BY_SHORT_NAME, CAPACITY, FLOW, HEATING, POWER
from compmap_lib.glossary.errors import InputError, warn
from compmap_lib.models.base import STEPS, Curve
from compmap_lib.models.drawn_curves import drawn
from compmap_lib.models.hybrid_curve import HybridCurve
from compmap_lib.models.paths import WAVES
from compmap_lib.models.random_stream import RandomStream
from compmap_lib.models.specimens import Specimens
from compmap_lib.physics.balance import capacity_factor
from compmap_lib.physics.fluids import Array, find_fluid
from compmap_lib.physics.states import States
from compmap_lib.surfaces.base import Surface
from compmap_lib.surfaces.drawn import GOES_WITH, DrawnSurface
from compmap_lib.surfaces.fitted import FittedSurface, is_fitted
from compmap_lib.uncertainty.sensors import Sensors, require_sensors

_MOST_NUMBERS = 50_000_000  # 400 MB


def draw(source: Surface, count: Any, seed: Any, sensors: Sensors | None) -> DrawnSurface:
    _require_sound(source, count, seed)
    if sensors is not None:
        require_sensors(sensors)
    stand = RandomStream((seed,), int(count))
    if not is_fitted(source):
        return _of_vendor(source, stand, sensors)
    for assumption in sensors.assumptions(source.scope.refrigerant) if sensors else ():
        warn(assumption)
    own, curves = stand.of(*_identity(source)), {}
    with np.errstate(all="ignore"):
        corrections = partial(_corrections, _tests_by_curve(source), sensors, stand)
        for output, curve in source.curves.items():
            curves[output] = drawn(curve, own.of(GOES_WITH.get(output, output)), corrections)
    spreads = {leader: _unit_spread(source, leader, sensors) for leader in (FLOW, POWER)}
    return DrawnSurface(
        source, curves, {leader: np.exp(each * own.of("unit", leader).normal()) for leader, each in spreads.items()}
    )


def _require_sound(source: Surface, count: Any, seed: Any) -> None:
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed is a whole number from 0 up, not {seed!r}.")
    numbers_each, fitted = 10, source
    while is_fitted(fitted):
        numbers_each += len(fitted.outputs) * (WAVES + 2 * len(fitted.tests) + 100)
        fitted = fitted.base  # type: ignore[assignment]
    most = _MOST_NUMBERS // numbers_each
    if not isinstance(count, int | np.integer) or not 1 <= count <= most:
        raise InputError(
            f"n is a whole number from 1 to {most:,}, which is what memory allows for this map, and not {count!r}. "
            "About 1,000 give a 95 % interval to a few per cent of its width."
        )


def _of_vendor(source: Surface, stand: RandomStream, sensors: Sensors | None) -> DrawnSurface:
    if not (sensors and sensors.specimen_spread):
        raise InputError(
            "This map has no tests of its own, so nothing says how it may differ from the truth. State the variation "
            'that you expect, as in sensors=cm.Sensors(specimen="2%"), or fit a few tests with it as their base.'
        )
    own = stand.of(source.scope.refrigerant, *_fingerprints(getattr(source, "polynomial", {})))
    factors = {leader: np.exp(sensors.specimen_spread * own.of(leader).normal()) for leader in (FLOW, POWER)}
    return DrawnSurface(source, {}, factors)


def _identity(fitted: FittedSurface) -> list[Any]:
    """What tells one map from another, so that their draws are independent although they have one seed."""
    measured = _fingerprints({output: fitted.training.measured[output] for output in fitted.outputs})
    return [fitted.model, fitted.scope.refrigerant, *measured, *(_identity(fitted.base) if fitted.base else ())]


def _fingerprints(by_output: dict[str, Array]) -> list[bytes]:
    return [np.float32(by_output[output]).tobytes() for output in ALL_OUTPUTS if output in by_output]


def _tests_by_curve(fitted: FittedSurface) -> dict[Curve, pd.DataFrame]:
    own = {curve: fitted.tests.iloc[curve.sample.rows] for curve in fitted.curves.values()}
    return own | (_tests_by_curve(fitted.base) if fitted.base else {})


def _corrections(tests: dict[Curve, pd.DataFrame], sensors: Sensors | None, stand: RandomStream, curve: Curve) -> Array:
    """What each draw's stand did to a curve's measurements, undone. A sensor has one error, for all the tests."""
    sample, table = curve.sample, tests[curve]
    if sensors is None:
        return np.zeros((stand.draws, len(sample)))
    corrections = _undone(curve, sample.states, sample.measured, table, sensors, stand)
    if isinstance(curve, HybridCurve):
        # A draw builds this output on earlier ones, which bring their own meters' errors. A refit would not.
        for output, slope in curve.link.by_earlier(sample.states, curve.log_mean(sample.states)).items():
            value = sample.earlier[output].value(sample.states)
            corrections -= slope * _undone(sample.earlier[output], sample.states, value, table, sensors, stand) / value
    return corrections


def _undone(
    curve: Curve, states: States, values: Array, table: pd.DataFrame, sensors: Sensors, stand: RandomStream
) -> Array:
    output = curve.sample.output
    corrections = -np.outer(stand.of(output).normal(), sensors.instrument(output, values, table))
    slopes = {name: curve.slope(states, name) for name in states.inputs}
    if output in (CAPACITY, HEATING) and find_fluid(states.refrigerant):
        slopes["t_liquid"] = _slope_by_liquid(curve, states, values)
    for name, slope in slopes.items():
        column = BY_SHORT_NAME[name]
        whole, of_sensor = (
            np.nan_to_num(each.standard(column, states.read(column), states.refrigerant, table))
            for each in (sensors, replace(sensors, eos="0"))
        )
        of_fluid = np.sqrt(np.maximum(whole**2 - of_sensor**2, 0))  # its equation of state, which no other fluid shares
        errors = np.outer(stand.of(name).normal(), of_sensor)
        errors += np.outer(stand.of(name, states.refrigerant).normal(), of_fluid)
        corrections += errors * np.nan_to_num(slope)
    return corrections


def _slope_by_liquid(curve: Curve, states: States, values: Array) -> Array:
    """A capacity follows the liquid by its curve, or else as the map converts it. A colder one is always a liquid."""
    states, step = states.with_superheat(), STEPS["t_liquid"]
    colder = states.shifted("t_liquid", -step)
    factor = curve.value(colder) / curve.value(states) if curve.follows_liquid else capacity_factor(colder, states)
    return values * (1 - factor) / step


def _unit_spread(fitted: FittedSurface, leader: str, sensors: Sensors | None) -> float:
    """Of a further unit about the map. The tested units are themselves off the mean of all, which adds to it."""
    curve = next((each for output, each in fitted.curves.items() if GOES_WITH.get(output, output) == leader), None)
    if curve is None or not (sensors or curve.specimens):
        return 0.0
    specimens = Specimens.of(curve, fitted.tests.iloc[curve.sample.rows], sensors.specimen_spread if sensors else None)
    return specimens.bound / 1.96 * float(np.sqrt(1 + 1 / max(len(specimens.offsets), 1)))
