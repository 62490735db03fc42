"""Variation from one unit of a compressor model to the next, apart from the repeatability of a test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from compmap_lib.errors import InputError, warn
from compmap_lib.fluids import Array
from compmap_lib.models.base import Curve
from compmap_lib.table import has


@dataclass(frozen=True)
class Specimens:
    spread: float = 0.0  # relative standard deviation between units
    repeatability_share: float = 1.0  # the scatter within a unit, over the scatter of the pooled fit
    coverage_factor: float = 0.0
    response: Array | None = None  # how the fit moves when one unit runs high by its whole value

    @classmethod
    def of(cls, curve: Curve, tests: pd.DataFrame) -> "Specimens":
        """Henderson's method III: each unit has its own factor on the map, and the units need not share conditions."""
        if not has(tests, "specimen") or tests["specimen"].nunique() < 2:
            return cls()
        if tests["specimen"].isna().any():
            raise InputError("Some tests have no specimen. Name the unit in every row, or drop the column.")
        sample = curve.sample
        value, basis = curve.value(sample.states), curve.basis(sample.states)
        offsets = pd.get_dummies(tests["specimen"].astype(str)).to_numpy(dtype=float) * value[:, None]
        response = curve.response @ offsets
        unexplained, residuals = (offsets - basis @ response) / value[:, None], sample.measured / value - 1
        directions, singular, _ = np.linalg.svd(unexplained, full_matrices=False)
        seen = singular > 0.05
        # The degrees of freedom of the residuals, tr((I − H)ᵀ(I − H)), hold for any linear smoother H.
        left, right = basis / value[:, None], curve.response * value
        dof = len(value) - 2 * np.sum(left * right.T) + np.sum((left.T @ left) * (right @ right.T))
        if not seen.any() or dof - seen.sum() < 0.99:
            warn("The tests cannot tell the specimens from the map. Run each unit at more conditions that they share.")
            return cls()
        between = np.sum((directions[:, seen].T @ residuals) ** 2)
        within = (residuals @ residuals - between) / (dof - seen.sum())
        variance = max(0.0, (between - seen.sum() * within) / np.sum(singular[seen] ** 2))
        share = min(1.0, np.sqrt(within * dof / (residuals @ residuals))) if variance else 1.0
        return cls(float(np.sqrt(variance)), float(share), float(stdtrit(offsets.shape[1] - 1, 0.975)), response)

    def uncertainty(self, value: Array, basis: Array) -> Array:
        """For a unit that was not tested: its own offset, and the mean offset of those that were."""
        if self.response is None:
            return np.zeros(len(value))
        return self.spread * np.sqrt(value**2 + ((basis @ self.response) ** 2).sum(axis=1))
