"""The Monte Carlo study of AHRI 8013 (Aute et al. 2015, section 5.3): perturb the tests, refit the cubic, repeat."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import FLOW, POWER
from compmap_lib.glossary.errors import InputError, warn
from compmap_lib.models import MODELS
from compmap_lib.models.base import Curve
from compmap_lib.models.training import Training
from compmap_lib.physics import polynomials
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.table import complete
from compmap_lib.uncertainty.sensors import Sensors, require_sensors

_CHUNK = 12_000  # runs × tests at a time


def monte_carlo(
    tests: Any,
    runs: int = 25_000,
    seed: int = 0,
    sensors: Sensors | None = None,
    correlated: bool = False,
    outputs: Sequence[str] = (FLOW, POWER),
) -> pd.DataFrame:
    """Disturb the tests by their sensors' errors, refit the cubic, and repeat, as AHRI Project 8013 did.

    Parameters
    ----------
    tests : DataFrame
        At least 11, at one speed.
    runs : int
    seed : int
    sensors : Sensors, optional
        By default 0.5 °F on the dew points and 1 % on the outputs.
    correlated : bool
        True gives each sensor one error for all the tests of a run.
    outputs : list of str

    Returns
    -------
    DataFrame
        One row for each test. Each output has the columns `_mean` and `_std`, in its own unit; `_cov_pct`, their
        ratio; and `_error_in_mean_pct` and `_worst_error_pct`, against the measured value.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> runs = cm.monte_carlo(cm.load_example("zp21_r410a_sh20f"), runs=25_000)
    >>> print(runs["power_W_cov_pct"].max().round(1))
    0.9
    """
    tests, sensors = complete(tests), sensors or Sensors()
    require_sensors(sensors)
    if not isinstance(runs, int | np.integer) or runs < 2:
        raise InputError(f"runs is a whole number of 2 or more, not {runs!r}.")
    training = Training.of(tests, outputs).suited_to(MODELS["ahri540"])
    for assumption in sensors.assumptions(training.states.refrigerant):
        warn(assumption)
    groups: dict[bytes, list[Curve]] = {}  # outputs measured in the same rows share one design matrix
    for curve in training.fit(MODELS["ahri540"], {}).values():
        groups.setdefault(curve.sample.rows.tobytes(), []).append(curve)
    parts = [_simulate(tests, curves, runs, seed, sensors, correlated) for curves in groups.values()]
    return pd.concat(parts, axis=1).reindex(range(len(tests))).set_axis(tests.index)


def _simulate(
    tests: pd.DataFrame, curves: list[Curve], runs: int, seed: int, sensors: Sensors, correlated: bool
) -> pd.DataFrame:
    sample, layout = curves[0].sample, curves[0].parameters
    # Sorted, so that each test gets the same random numbers whatever the order of the rows.
    order = np.lexsort([sample.measured, *sample.states.points.round(6).T])
    plane = sample.states.plane
    inputs = plane.columns
    table, columns = tests.iloc[sample.rows[order]], [*inputs, *(curve.sample.output for curve in curves)]
    readings = np.vstack([*map(sample.states.read, inputs), *(curve.sample.measured for curve in curves)])[:, order]
    deviations = np.array(
        [sensors.standard(c, x, sample.states.refrigerant, table) for c, x in zip(columns, readings, strict=True)]
    )
    measured = readings[2:].copy()
    readings[1], deviations[1] = plane.unit.from_tidy(readings[1]), plane.unit.from_tidy(deviations[1])
    readings[:2] = (readings[:2] - np.c_[layout["centre"]]) / np.c_[layout["scale"]]
    deviations[:2] /= np.c_[layout["scale"]]
    original = polynomials.terms(list(readings[:2]), polynomials.AHRI)
    generator, step = np.random.default_rng(seed), max(1, _CHUNK // len(table))
    total, squares, worst = np.zeros((3, *measured.shape))
    for done in range(0, runs, step):
        noise = generator.standard_normal((min(step, runs - done), len(columns), 1 if correlated else len(table)))
        errors = _refit(readings + deviations * noise) @ original.T - measured
        total, squares = total + errors.sum(axis=0), squares + (errors**2).sum(axis=0)
        worst = np.maximum(worst, np.abs(errors).max(axis=0))
    mean, std = measured + total / runs, np.sqrt(np.maximum(squares - total**2 / runs, 0) / (runs - 1))
    figures = {"mean": mean, "std": std, "error_in_mean_pct": 100 * (mean / measured - 1)}
    figures |= {"cov_pct": 100 * std / mean, "worst_error_pct": 100 * worst / measured}
    named = {f"{output}_{name}": x[i] for i, output in enumerate(columns[2:]) for name, x in figures.items()}
    return pd.DataFrame(named, index=sample.rows[order])


def _refit(drawn: Array) -> Array:
    """Coefficients[run, output, term] from readings[run, column, test], by the normal equations of all runs at once.

    Every entry of XᵀX is a sum of Sⁱ Dʲ over the tests, so those 7 × 7 sums stand in for the design matrix.
    """
    ladder = np.ones((2, 7, len(drawn), drawn.shape[2]))
    ladder[:, 1] = drawn[:, :2].swapaxes(0, 1)
    for power in range(2, 7):
        np.multiply(ladder[:, power - 1], ladder[:, 1], out=ladder[:, power])
    (s, d), (i, j) = ladder.swapaxes(1, 2), np.array(polynomials.AHRI).T
    normal = (s @ d.mT)[:, i[:, None] + i, j[:, None] + j]
    right = ((s[:, None, :4] * drawn[:, 2:, None]) @ d[:, None, :4].mT)[:, :, i, j]
    return np.asarray(np.linalg.solve(normal, right.mT).mT, dtype=float)
