"""Variation between units of a model, campaigns or laboratories, apart from the repeatability of a test."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtr, softmax

from compmap_lib.glossary.errors import InputError, warn
from compmap_lib.models.base import Curve
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States
from compmap_lib.physics.table import has

# The prior of the relative standard deviation between specimens is log-normal. Its median is that of makers' and
# laboratories' usual tolerances, and the tests soon outweigh it.
USUAL_SPREAD, _LOG_UNCERTAINTY = 0.015, 0.7


@dataclass(frozen=True)
class Specimens:
    spread: float = 0.0  # relative standard deviation between units
    repeatability_share: float = 1.0  # the scatter within a unit, over the scatter of the pooled fit
    coverage_factor: float = 0.0
    response: Array | None = None  # how the fit moves when one unit runs high by its whole value
    bound: float = 0.0  # the relative 95 % bound of one unit, allowing for how little a few units tell of the spread
    offsets: dict[str, float] = field(default_factory=dict)  # of each unit, relative to their mean

    @classmethod
    def of(cls, curve: Curve, tests: pd.DataFrame, expected: float | None = None) -> "Specimens":
        """Henderson's method III: each unit has its own factor on the map, and the units need not share conditions.

        expected: the spread that the user states. It stands for one unit, and is the prior's median for several.
        """
        alone = cls(expected, coverage_factor=1.96, bound=1.96 * expected) if expected else cls()
        if not has(tests, "specimen") or tests["specimen"].nunique() < 2:
            return alone
        if tests["specimen"].isna().any():
            raise InputError("Some tests have no specimen. Name the unit in every row, or drop the column.")
        sound = np.delete(np.arange(len(tests)), curve.discounted)
        states, members = curve.sample.states.unnamed.take(sound), pd.get_dummies(curve.sample.states.specimen)
        value, basis, by_test = curve.value(states), curve.basis(states), curve.response[:, sound]
        offsets = members.to_numpy(dtype=float)[sound] * value[:, None]
        response = by_test @ offsets
        unexplained, residuals = (offsets - basis @ response) / value[:, None], curve.sample.measured[sound] / value - 1
        directions, singular, back = np.linalg.svd(unexplained, full_matrices=False)
        seen = singular > 0.05
        # The degrees of freedom of the residuals, tr((I − H)ᵀ(I − H)), hold for any linear smoother H.
        left, right = basis / value[:, None], by_test * value
        dof = len(value) - 2 * np.sum(left * right.T) + np.sum((left.T @ left) * (right @ right.T))
        if not seen.any() or dof - seen.sum() < 0.99:
            warn("The tests cannot tell the specimens from the map. Run each unit at more conditions that they share.")
            return alone
        contrasts, singular = directions[:, seen].T @ residuals, singular[seen]
        within = max(0.0, residuals @ residuals - contrasts @ contrasts) / (dof - seen.sum())
        variance = max(0.0, (contrasts @ contrasts - seen.sum() * within) / np.sum(singular**2))
        pooled = variance and not curve.specimens
        share = min(1.0, np.sqrt(within * dof / (residuals @ residuals))) if pooled else 1.0
        spread, bound = float(np.sqrt(variance)), _bound(contrasts, singular, within, expected or USUAL_SPREAD)
        own = back[seen].T @ (contrasts / singular)
        named = dict(zip(members.columns, (own - own.mean()).tolist(), strict=True))
        return cls(spread, float(share), bound / spread if spread else 0.0, response, bound, named)

    def reach(self, value: Array, basis: Array) -> Array:
        """For a unit that was not tested, in spreads: its own offset, and the mean offset of those that were."""
        if self.response is None:
            return np.sqrt(2) * np.abs(value)
        return np.sqrt(value**2 + ((basis @ self.response) ** 2).sum(axis=1))

    def uncertainty(self, value: Array, basis: Array) -> Array:
        return self.spread * self.reach(value, basis)


def _bound(contrasts: Array, singular: Array, within: float, median: float) -> float:
    """Student's t would make two units useless, at 12.7 spreads. A prior on the spread makes it about 2.5."""
    steps = np.linspace(-8, 6, 141)
    spreads = median * np.exp(_LOG_UNCERTAINTY * steps)
    variances = within + np.outer(spreads**2, singular**2)
    weights = softmax(-(steps**2 + (np.log(variances) + contrasts**2 / variances).sum(axis=1)) / 2)
    return float(brentq(lambda bound: weights @ ndtr(bound / spreads) - 0.975, 0, 3 * spreads[-1]))


def further_bound(curve: Curve) -> float:
    """The relative 95 % bound of a further specimen about the mean of those that the curve tells apart."""
    bound = Specimens.of(curve, pd.DataFrame({"specimen": curve.sample.states.specimen})).bound
    return bound * np.sqrt(1 + 1 / len(curve.specimens))


def for_further_specimen(curve: Curve, states: States, bound: float, value: Array, *ends: Any) -> tuple[Array, Array]:
    """The two ends of an interval, widened by that bound wherever a condition names none of the curve's specimens."""
    is_tested = np.isin(states.specimen.astype(str), curve.specimens)
    between = np.where(is_tested, 0, bound * np.abs(value))
    below, above = (np.hypot(end - value, between) for end in ends)
    return value - below, value + above
