"""Which tests of a Gaussian process are wrong, singly or two at once. Plain arrays, like the process itself."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from compmap_lib.models.gaussian_process import Array, GrossError, LeftOut
from compmap_lib.models.settings import FIT


class Suspicion(NamedTuple):
    error: GrossError
    probability: float
    misses: tuple[float, ...]  # of its tests, by the others


def _log_odds(log_weights: Array, weighted: Array, diagonal: Array, size: float) -> tuple[Array, Array, Array]:
    """For each test, that it has an error of this size; its miss if so; and the grid's log weights if so."""
    widening = 1 + size**2 * diagonal
    by_point = log_weights[:, None] + ((size * weighted) ** 2 / widening - np.log(widening)) / 2
    largest = by_point.max(axis=0)
    shares = np.exp(by_point - largest)
    total = shares.sum(axis=0)
    return largest + np.log(total), (shares * weighted / diagonal).sum(axis=0) / total, by_point


def suspicions(
    left_out: LeftOut, kinds: Sequence[tuple[float, float]], least: Array | float, cleared: Collection[int]
) -> list[Suspicion]:
    """The likely gross errors, the likeliest first. At most one of them holds.

    kinds: the prior probability and the size of each kind of error. least: a smaller miss is never taken for one.
    """
    found: dict[GrossError, tuple[float, tuple[float, ...]]] = {}
    for prior, size in kinds:
        odds, misses, weights = _log_odds(left_out.log_weights, left_out.weighted_residuals, left_out.diagonal, size)
        odds[np.abs(misses) < least] = odds[list(cleared)] = -np.inf
        for first in np.argsort(-odds, kind="stable")[: FIT["first_of_a_pair"]].tolist():
            found[GrossError((first,), size, np.log(prior))] = odds[first], (misses[first],)
            if odds[first] + np.log(prior) < np.log(FIT["worth_a_pair"]):
                continue
            column = left_out.times(np.eye(1, len(odds), first)[0])
            share = 1 / (column[:, [first]] + size**-2)
            weighted = left_out.weighted_residuals - column * share * left_out.weighted_residuals[:, [first]]
            diagonal = np.maximum(left_out.diagonal - column**2 * share, 1e-9)
            with_first, others, _ = _log_odds(weights[:, first], weighted, diagonal, size)
            with_first[np.abs(others) < least] = with_first[[first, *cleared]] = -np.inf
            second = int(with_first.argmax())
            pair = dict(sorted({first: misses[first], second: others[second]}.items()))
            if len(pair) == 2:
                found[GrossError(tuple(pair), size, 2 * np.log(prior))] = with_first[second], tuple(pair.values())
    probabilities = softmax([0, *(odds + error.log_prior for error, (odds, _) in found.items())])[1:]
    ranked = [
        Suspicion(error, float(probability), misses)
        for (error, (_, misses)), probability in zip(found.items(), probabilities, strict=True)
    ]
    return sorted(ranked, key=lambda each: -each.probability)


def worth_keeping(ranked: list[Suspicion]) -> list[list]:
    """The lesser suspects, as they are saved."""
    kept = [each.error for each in ranked[: FIT["most_kept"]] if each.probability > FIT["worth_keeping"]]
    return [[list(tests), float(size), float(log_prior)] for tests, size, log_prior in kept]


def probability_by_test(errors: Sequence[GrossError], probabilities: Sequence[float]) -> dict[int, float]:
    """The likeliest first."""
    by_test: dict[int, float] = {}
    for error, probability in zip(errors, probabilities, strict=True):
        for test in error.tests:
            by_test[test] = by_test.get(test, 0) + probability
    return dict(sorted(by_test.items(), key=lambda item: -item[1]))


def likeliest(ranked: list[Suspicion]) -> tuple[int, float, float]:
    """The test that is most probably wrong, that probability, and its miss."""
    by_test = probability_by_test([each.error for each in ranked], [each.probability for each in ranked])
    worst, probability = next(iter(by_test.items()))
    miss = next(each.misses[each.error.tests.index(worst)] for each in ranked if worst in each.error.tests)
    return worst, probability, miss


def verdict(errors: Sequence[GrossError], probabilities: list[float]) -> tuple[list[int], list[int]]:
    """The tests that are probably bad; and, if some test probably is but it is open which, all that it may be."""
    by_test, of_any = probability_by_test(errors, probabilities), sum(probabilities)
    likely = [test for test, own in by_test.items() if own > max(0.5, FIT["clearly_likelier"] * (of_any - own))]
    return likely, sorted(by_test) if of_any > 0.5 and not likely else []


def far_off(covariance: Array, residuals: Array) -> list[int]:
    """The tests that the others miss by a fifth or more, and by far more than they should: at most half of them."""
    inverse, found = np.linalg.inv(covariance), list[int]()
    while len(found) < len(residuals) // 2:
        weighted, diagonal = inverse @ residuals, np.maximum(inverse.diagonal(), 1e-9)
        sigmas = np.abs(weighted) / np.sqrt(diagonal)
        worst = int(sigmas.argmax())
        if sigmas[worst] < FIT["far_off_sigmas"] or abs(weighted[worst]) / diagonal[worst] < FIT["far_off"]:
            break
        found.append(worst)
        inverse = inverse - np.outer(inverse[worst], inverse[worst]) / diagonal[worst]
    return found
