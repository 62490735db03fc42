"""The test plan that leaves a model least uncertain over the envelope."""

import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from compmap_lib.glossary.columns import FLOW, POWER
from compmap_lib.glossary.errors import InputError, MapWarning
from compmap_lib.models.base import Model
from compmap_lib.models.hybrid_curve import HybridCurve
from compmap_lib.models.losses import navarro_flow, navarro_power
from compmap_lib.models.training import Training
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States

_EXCHANGE_UP_TO = 40  # larger plans gain little on the greedy choice


def simulated_compressor(states: States) -> dict[str, Array]:
    """A typical small machine, on which a model is linearised before there are tests."""
    flow = {"swept": 0.002, "clearance": 0.01, "throttle": 1000.0, "heating": 0.2, "leak": 0.002}
    speed = np.nan_to_num(states.speed / 3500, nan=1.0)
    return {FLOW: speed * navarro_flow(states, **flow), POWER: speed * navarro_power(states, flow, 0.85, 150, 2000)}


def prior_covariance(
    model: Model, states: States, tested: Training | None, base: Training | None = None, untested: int = 0
) -> Array:
    """The covariance of the true values at `states`, averaged over mass flow and power.

    base: a related map with no tests yet, for where there are none.
    untested: how many of the first states are yet to be run. A fitted hybrid model has counted the others already.
    """
    curves, informed = None, False
    with warnings.catch_warnings(action="ignore", category=MapWarning):
        if tested is not None:
            with suppress(InputError):  # too few tests so far to learn from
                curves, informed = tested.suited_to(model).fit(model, {}), True
        if curves is None and base is not None:
            curves = model.curves(base.suited_to(model).samples(base.measured), {})
        if curves is None:
            some = states.take(np.random.default_rng(0).permutation(len(states))[:80])
            measured = simulated_compressor(some) if model.uses_fluid else {POWER: 100 + some.discharge}
            simulated = Training(some, measured, np.ones(len(some)), pd.RangeIndex(len(some)))
            curves = simulated.suited_to(model).fit(model, {})
    hybrids = [curve for curve in curves.values() if isinstance(curve, HybridCurve)]
    if informed and hybrids and untested:
        return np.pad(_left_open(hybrids, states.take(slice(untested))), (0, len(states) - untested))
    return np.mean([curve.prior_covariance(states, informed) for curve in curves.values()], axis=0)


def _left_open(curves: list[HybridCurve], states: States) -> Array:
    """What the tests so far leave open, as `outlook` counts it. The output with the widest interval counts most."""
    widest = np.array([curve.log_variance(states).max() for curve in curves])
    covariances = [
        (curve.log_covariance(states, states) + curve.local_covariance(states)) / curve.noise_variance
        for curve in curves
    ]
    return np.average(covariances, axis=0, weights=(widest / widest.max()) ** 4)


def _after(covariance: Array, point: int, sign: int = 1) -> Array:
    """The covariance once a point is tested, or with sign −1, once its test is taken back."""
    column = covariance[:, point]
    return covariance - np.outer(column, column / (column[point] + sign))


def _best(covariance: Array, taken: list[int], candidates: int) -> int:
    """The next test. It leaves the least variance of the duty's sum, if a last row stands for that.

    Otherwise it minimises the fourth-power mean of the variance, which weighs the worst places most.
    """
    targets = slice(candidates, None) if len(covariance) > candidates else slice(None)
    variance = covariance.diagonal()
    left = variance[targets] - covariance[:candidates, targets] ** 2 / (variance[:candidates, None] + 1)
    left *= left
    cost = np.log(np.einsum("ij,ij->i", left, left)).round(7)
    cost[taken] = np.inf
    return int(cost.argmin())


def choose(covariance: Array, candidates: int, count: int, hours: Array | None = None) -> list[int]:
    """`count` of the first `candidates` rows. A duty's come next, if it has `hours`. The rest are tested anyway."""
    shares = np.empty(0) if hours is None else hours / hours.sum()
    open_rows = candidates + len(shares)
    for point in range(open_rows, len(covariance)):
        covariance = _after(covariance, point)
    covariance = covariance[:open_rows, :open_rows]
    if hours is not None:
        summing = block_diag(np.eye(candidates), shares)
        covariance = summing @ covariance @ summing.T
    chosen: list[int] = []
    for _ in range(count):
        chosen.append(_best(covariance, chosen, candidates))
        covariance = _after(covariance, chosen[-1])
    for _ in range(12 * (1 < count <= _EXCHANGE_UP_TO)):
        before = list(chosen)
        for slot in range(count):
            covariance = _after(covariance, chosen[slot], -1)
            chosen[slot] = _best(covariance, chosen[:slot] + chosen[slot + 1 :], candidates)
            covariance = _after(covariance, chosen[slot])
        if chosen == before:
            break
    return chosen
