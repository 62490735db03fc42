"""Which tests of a Gaussian process are wrong, singly or two at once. Plain arrays, like the process itself."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from compmap_lib.models.gaussian_process import Array, GrossError, LeftOut

_FIRST_OF_A_PAIR = 3  # the likeliest single errors, each of which is tried with every other test
_WORTH_A_PAIR, _WORTH_KEEPING, _MOST_KEPT = 1e-3, 0.03, 4
_FAR_OFF, _FAR_OFF_SIGMAS = 0.2, 5


class Suspicion(NamedTuple):
    error: GrossError
    chance: float
    misses: tuple[float, ...]  # of its tests, by the others


def _log_odds(log_weights: Array, pull: Array, diagonal: Array, size: float) -> tuple[Array, Array, Array]:
    """For each test, that it has an error of this size; its miss if so; and the grid's log weights if so."""
    widening = 1 + size**2 * diagonal
    by_point = log_weights[:, None] + ((size * pull) ** 2 / widening - np.log(widening)) / 2
    largest = by_point.max(axis=0)
    shares = np.exp(by_point - largest)
    total = shares.sum(axis=0)
    return largest + np.log(total), (shares * pull / diagonal).sum(axis=0) / total, by_point


def suspicions(
    left_out: LeftOut, kinds: Sequence[tuple[float, float]], least: float, cleared: Collection[int]
) -> list[Suspicion]:
    """The likely gross errors, the likeliest first. At most one of them holds.

    kinds: the prior probability and the size of each kind of error. least: a smaller miss is never taken for one.
    """
    found: dict[GrossError, tuple[float, tuple[float, ...]]] = {}
    for prior, size in kinds:
        odds, misses, weights = _log_odds(left_out.log_weights, left_out.pull, left_out.diagonal, size)
        odds[np.abs(misses) < least] = odds[list(cleared)] = -np.inf
        for first in np.argsort(-odds, kind="stable")[:_FIRST_OF_A_PAIR].tolist():
            found[GrossError((first,), size, np.log(prior))] = odds[first], (misses[first],)
            if odds[first] + np.log(prior) < np.log(_WORTH_A_PAIR):
                continue
            column = left_out.times(np.eye(1, len(odds), first)[0])
            share = 1 / (column[:, [first]] + size**-2)
            pull = left_out.pull - column * share * left_out.pull[:, [first]]
            diagonal = np.maximum(left_out.diagonal - column**2 * share, 1e-9)
            with_first, others, _ = _log_odds(weights[:, first], pull, diagonal, size)
            with_first[np.abs(others) < least] = with_first[[first, *cleared]] = -np.inf
            second = int(with_first.argmax())
            pair = dict(sorted({first: misses[first], second: others[second]}.items()))
            if len(pair) == 2:
                found[GrossError(tuple(pair), size, 2 * np.log(prior))] = with_first[second], tuple(pair.values())
    chances = softmax([0, *(odds + error.log_prior for error, (odds, _) in found.items())])[1:]
    ranked = [
        Suspicion(error, float(chance), misses)
        for (error, (_, misses)), chance in zip(found.items(), chances, strict=True)
    ]
    return sorted(ranked, key=lambda each: -each.chance)


def worth_keeping(ranked: list[Suspicion]) -> list[Suspicion]:
    return [each for each in ranked[:_MOST_KEPT] if each.chance > _WORTH_KEEPING]


def chance_by_test(errors: Sequence[GrossError], chances: Sequence[float]) -> dict[int, float]:
    """The likeliest first."""
    by_test: dict[int, float] = {}
    for error, chance in zip(errors, chances, strict=True):
        for test in error.tests:
            by_test[test] = by_test.get(test, 0) + chance
    return dict(sorted(by_test.items(), key=lambda item: -item[1]))


def far_off(covariance: Array, residuals: Array) -> list[int]:
    """The tests that the others miss by a fifth or more, and by far more than they should: at most half of them."""
    inverse, found = np.linalg.inv(covariance), list[int]()
    while len(found) < len(residuals) // 2:
        pull, diagonal = inverse @ residuals, np.maximum(inverse.diagonal(), 1e-9)
        sigmas = np.abs(pull) / np.sqrt(diagonal)
        worst = int(sigmas.argmax())
        if sigmas[worst] < _FAR_OFF_SIGMAS or abs(pull[worst]) / diagonal[worst] < _FAR_OFF:
            break
        found.append(worst)
        inverse = inverse - np.outer(inverse[worst], inverse[worst]) / diagonal[worst]
    return found
