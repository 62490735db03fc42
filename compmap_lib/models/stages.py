"""The hybrid fit, stage by stage. Each stage adds to the parameters that a map is saved with.

1. Find the readings that only scatter about a set point, and count the tests as run at those set points.
2. Set aside the tests that are surely wrong.
3. Weigh how much of the scatter is real. If some is, move the tests by that much, and repeat stage 2.
4. Measure by how much the other tests miss each one.
5. Keep the lesser suspects as hypotheses, and weigh all hypotheses by their evidence.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import expit, softmax

from compmap_lib.models import gross_errors
from compmap_lib.models.base import Parameters, Sample
from compmap_lib.models.gaussian_process import log_normal
from compmap_lib.models.hybrid_curve import HybridCurve
from compmap_lib.models.settings import FIT
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.scatter import USUAL_NOISE, scatter_of

Fit = Callable[[Parameters], HybridCurve]
_NOISE_SHARES = expit(np.linspace(-9, 7, 49))[:, None]


def fit_in_stages(kind: type[HybridCurve], sample: Sample, priors: Parameters) -> Parameters:
    fit, scatter = partial(kind.with_trend, sample), scatter_of(sample.states)
    if not len(sample):
        return _with_grid_weights(fit(priors))
    curve, suspects = _set_aside_gross_errors(fit, priors | {"scatter": _as_lists(scatter)})
    shares = {name: _noise_share(curve, name) for name in scatter}
    if any(share < 1 for share in shares.values()):
        noise = {name: shares[name] * deviations for name, deviations in scatter.items()}
        curve, suspects = _set_aside_gross_errors(fit, priors | {"scatter": _as_lists(noise)})
    misses = _excess_variances(curve).tolist()
    if errors := gross_errors.worth_keeping(suspects):
        curve = kind(sample, curve.parameters | {"gross_errors": errors})
    return _with_grid_weights(curve) | {"misses": misses}


def _as_lists(arrays: dict[str, Array]) -> Parameters:
    return {name: each.tolist() for name, each in arrays.items()}


def _with_grid_weights(curve: HybridCurve) -> Parameters:
    return curve.parameters | {"grid_weights": curve.process.grid_weights.tolist()}


def _set_aside_gross_errors(fit: Fit, parameters: Parameters) -> tuple[HybridCurve, list[gross_errors.Suspicion]]:
    """The curve without the tests that are surely wrong, and the suspects that remain.

    Where very many would have to go, or the rest scatter more than any stand does, they differ in something that the
    table lacks. All then stay, as noise.
    """
    priors, aside, moderate = parameters["process"], list[int](), 0
    kinds = [(priors[kind]["prior"], priors[kind]["size"]) for kind in ("bad_test", "slip")]
    while True:
        curve = fit(parameters | {"set_aside": aside})
        least = np.where(_is_confirmed(curve.sample), FIT["largest_real_miss"], priors["bad_test"]["least"])
        suspects = gross_errors.suspicions(curve.process.left_out, kinds, least, aside)
        worst, probability, miss = gross_errors.likeliest(suspects)
        too_many = moderate > max(FIT["lacking_tests"], FIT["lacking_share"] * len(curve.sample))
        if too_many or probability < FIT["surely_bad"] or len(aside) >= (len(curve.sample) - 1) // 2:
            break
        aside = [*aside, worst]
        moderate += abs(miss) < np.log(FIT["lacking_factor"])
    if too_many or curve.noise_variance > FIT["lacking_noise"] ** 2:
        noisy = priors | {"noise": FIT["noise_if_lacking"]}
        return fit(parameters | {"process": noisy, "lacks_an_input": True}), []
    return curve, suspects


def _is_confirmed(sample: Sample) -> np.ndarray:
    """Whether a repeat agrees with the test, which can then only be wrong by a slip that both share."""
    groups, measured = sample.states.repeats(), sample.measured
    agree = (groups == groups[:, None]) & np.isclose(measured, measured[:, None], rtol=FIT["repeats_agree"], atol=0)
    return agree.sum(axis=1) > 1


def _noise_share(curve: HybridCurve, name: str) -> float:
    """The share of an input's scatter that may be reading noise: its posterior mean plus two standard deviations.

    If a share φ is noise, the output follows 1 − φ of the scatter, and keeps φ (1 − φ) of its variance as noise.
    """
    sound = np.delete(np.arange(len(curve.sample)), curve.set_aside)
    effects, column = curve.scatter_effects[sound], list(curve.scatter).index(name)
    observed = curve.residuals[sound] + effects.sum(axis=1) / 2
    followed = np.linalg.lstsq(effects, observed)[0]
    observed = observed - np.delete(effects * followed, column, axis=1).sum(axis=1)
    deviations = curve.scatter[name]
    scattered = deviations[sound] != 0
    effect, observed = effects[scattered, column], observed[scattered]

    share, noise_prior = _NOISE_SHARES, curve.parameters["process"]["noise"]
    size = effect @ effect
    variance = np.array(noise_prior[0]) ** 2 + share * (1 - share) * size / max(len(effect), 1)
    # The trend's slope is uncertain too, which adds a variance along the effect alone.
    of_slope = ((1 - share) * FIT["slope_spread"]) ** 2
    rest = observed - (1 - share) * effect
    widening = 1 + of_slope * size / variance
    along = (rest @ effect)[:, None] ** 2 * of_slope / variance / widening
    squares = ((rest**2).sum(axis=1, keepdims=True) - along) / variance
    log_likelihood = -(squares + len(effect) * np.log(variance) + np.log(widening)) / 2

    reading_noise = np.sqrt(share) * deviations[deviations != 0].std(ddof=1)
    log_prior = log_normal((reading_noise, USUAL_NOISE[name], FIT["reading_noise_spread"])) + log_normal(noise_prior)
    posterior = softmax(log_likelihood + log_prior)
    mean = (posterior * share).sum()
    return float(min(1, mean + 2 * np.sqrt((posterior * (share - mean) ** 2).sum())))


def _excess_variances(curve: HybridCurve) -> Array:
    """For each test, the further variance with which the others' interval would have held it."""
    miss, variance = curve.process.left_out.misses()
    if aside := curve.set_aside:
        states = curve.set_points.take(aside)
        miss[aside] = curve.residuals[aside]
        variance[aside] = curve.process.variance(curve.correlations(states), curve.inputs(states).features)
    may_be_real = np.exp(-((miss / FIT["largest_real_miss"]) ** 6))
    return may_be_real * np.maximum((miss / FIT["missed_sigmas"]) ** 2 - variance, 0)
