"""Measurements that break the trend of the others, and tables that have too little scatter to be measurements."""

import warnings

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from compmap_lib.glossary.columns import COLUMNS, FLOW, POWER
from compmap_lib.glossary.errors import MapWarning
from compmap_lib.glossary.units import UNITS
from compmap_lib.models.trend import port_ratio
from compmap_lib.physics import polynomials
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.repeats import SLIP, speed_levels
from compmap_lib.physics.states import States
from compmap_lib.physics.table import has, numbers

SMALLEST_OUTLIER = 0.02  # twice what ASHRAE 23 allows an instrument; less is not worth a retest
_ENOUGH_FOR_CUBIC = 24


def _cubic_terms(states: States) -> Array:
    return polynomials.terms(list((states.points - states.points.mean(axis=0)).T / 20), polynomials.AHRI)


def _against_cubic(states: States, measured: Array) -> Array:
    """A robust cubic through the logarithms picks suspects, and a plain one through the rest tests them."""
    from statsmodels.robust.norms import TukeyBiweight
    from statsmodels.robust.robust_linear_model import RLM

    terms, target = _cubic_terms(states), np.log(measured)
    if np.ptp(states.superheat) > 3:
        terms = np.column_stack([terms, states.superheat / 20])
    if states.injected.any():
        terms = np.column_stack([terms, port_ratio(states), states.injected])
    directions, singular, _ = np.linalg.svd(terms, full_matrices=False)
    terms = directions[:, singular > 1e-6 * singular[0]]
    with warnings.catch_warnings(action="ignore"):  # it warns of a perfect fit
        robust = RLM(target, terms, M=TukeyBiweight()).fit().resid
    # A point at a corner can pull even a robust fit to itself, so the worst left-out error is a suspect too.
    left_out = np.abs(target - terms @ (terms.T @ target)) / np.sqrt(np.maximum(1 - (terms**2).sum(axis=1), 1e-9))
    worst = left_out == left_out.max()
    verdicts = [_judge(terms, target, each) for each in (worst, np.abs(robust) > SMALLEST_OUTLIER)]
    return min(verdicts, key=lambda verdict: verdict[0])[1]


def _judge(terms: Array, target: Array, suspects: np.ndarray) -> tuple[float, Array]:
    """The scatter of the others, and the relative deviation of each suspect that lies far beyond it."""
    dof = (~suspects).sum() - terms.shape[1]
    if dof < 5 or np.linalg.matrix_rank(terms[~suspects], 1e-6) < terms.shape[1]:  # the others cannot predict them
        return np.inf, np.zeros(len(target))
    inverse = np.linalg.pinv(terms[~suspects])
    residuals = target - terms @ (inverse @ target[~suspects])
    sigma = np.linalg.norm(residuals[~suspects]) / np.sqrt(dof)
    spread = sigma * np.sqrt(1 + np.einsum("ij,jk,ik->i", terms, inverse @ inverse.T, terms))
    far = np.abs(residuals) > np.maximum(stdtrit(dof, 1 - 0.001 / len(target)) * spread, SMALLEST_OUTLIER)
    return float(sigma), np.where(suspects & far, np.expm1(residuals), 0)


def outliers(states: States, output: str, measured: Array) -> Array:
    """For each test, its relative deviation from a cubic through the others if it is an outlier, and else zero."""
    deviations, levels = np.zeros(len(states)), speed_levels(states.speed)
    usable = (measured > 0) & ~states.impossible()
    for speed in levels if len(levels) > 1 else [None]:
        rows = usable & (np.abs(np.log(states.speed / speed)) < np.log(SLIP) if speed else True)
        if rows.sum() >= _ENOUGH_FOR_CUBIC:
            deviations[rows] = _against_cubic(states.take(rows), measured[rows])
    return deviations


def shift_between_repeats(states: States, measured: Array) -> float:
    """The mean relative change from a condition's first test to its last, if that is far beyond chance; else zero."""
    logs = pd.Series(np.log(np.where(measured > 0, measured, np.nan))).groupby(states.repeats())
    changes = (logs.last() - logs.first())[logs.count() > 1]
    if len(changes) < 5 or abs(changes.mean()) <= stdtrit(len(changes) - 1, 0.9995) * changes.sem():
        return 0.0
    return float(np.expm1(changes.mean()))


def _resolution(values: Array, quantity: str) -> float:
    """The coarsest step, in any usual unit, to which all the values were rounded."""
    steps = [unit.scale / 10**digits for unit in set(UNITS[quantity].values()) for digits in range(-1, 4)]
    return max((s for s in steps if np.abs(values / s - np.round(values / s)).max() < 1e-6), default=0.0)


def is_polynomial_output(tests: pd.DataFrame) -> bool:
    """Whether a cubic explains mass flow and power down to their rounding, which no calorimeter achieves."""
    outputs = [output for output in (FLOW, POWER) if has(tests, output)]
    if not outputs:
        return False
    with warnings.catch_warnings(action="ignore", category=MapWarning):
        states = States.of(tests)
    for output in outputs:
        measured = numbers(tests, output)
        rows = ~np.isnan(measured)
        if rows.sum() < 16:
            return False
        terms, measured = _cubic_terms(states.take(rows)), measured[rows]
        sigma = np.linalg.norm(measured - terms @ np.linalg.lstsq(terms, measured)[0]) / np.sqrt(len(measured) - 10)
        if sigma > max(1e-4 * np.mean(measured), 0.4 * _resolution(measured, COLUMNS[output].quantity)):
            return False
    return True
