"""How a true curve may differ from the fitted one, in many draws at once."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.special import chdtri

from compmap_lib.models.base import Curve, LeastSquaresCurve
from compmap_lib.models.hybrid_curve import HybridCurve
from compmap_lib.models.paths import Paths, waves
from compmap_lib.models.random_stream import RandomStream
from compmap_lib.models.related import Related
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States

Corrections = Callable[[Curve], Array]  # what each draw adds to each of a curve's measurements
_DRIFT_WAVES = 32
_ONSET = 0.001  # a local deviation sets in gently below this, so that a draw has no kink where it begins


@dataclass(frozen=True, eq=False)
class DrawnLeastSquares:
    curve: LeastSquaresCurve
    by_chance: Array  # changes of the parameters, with one row for each draw
    by_stand: Array

    def take(self, draws: Any) -> Self:
        return replace(self, by_chance=self.by_chance[draws], by_stand=self.by_stand[draws])

    def values(self, states: States, factors: dict[str, Array]) -> Array:
        basis = self.curve.basis(states).T
        return self.curve.value(states) + self.by_chance @ basis * self.curve.inflation(states) + self.by_stand @ basis


@dataclass(frozen=True, eq=False)
class DrawnHybrid:
    curve: HybridCurve
    paths: Paths
    of_drift: Array
    base: "DrawnHybrid | None"
    stretch: Array  # a column, which gives the deviations the tails of Student's t

    @classmethod
    def of(cls, curve: HybridCurve, stream: RandomStream, corrections: Corrections, stretch: Array) -> "DrawnHybrid":
        moved, base, silent = np.zeros((stream.draws, 0)), None, slice(0)
        if len(curve.sample):
            moved = corrections(curve) * curve.response.diagonal() / stretch
        if isinstance(curve, Related):  # the base's own draws are the prior of what it contributes
            base, silent = cls.of(curve.base, stream.of("base"), corrections, stretch), curve.base_columns
            moved = moved - base.deviations(curve.for_base(curve.set_points))
        paths = Paths.of(curve.process, stream, moved, silent)
        return cls(curve, paths, stream.of("drift").normal(_DRIFT_WAVES), base, stretch)

    def take(self, draws: Any) -> "DrawnHybrid":
        base = self.base.take(draws) if self.base else None
        return DrawnHybrid(self.curve, self.paths.take(draws), self.of_drift[draws], base, self.stretch[draws])

    def deviations(self, states: States) -> Array:
        """From the mean of the logarithm, before they are stretched."""
        curve, points = self.curve, self.curve.inputs(states)
        deviations = self.paths.values(curve.process, points, curve.correlations(states))
        deviations += curve.offset(states) - curve.log_mean(states)
        if (local := curve.local_deviation(states)).any():
            field = self.of_drift @ waves(points.coordinates[:, :2], _DRIFT_WAVES).T
            deviations += local**2 / np.hypot(local, _ONSET) * field
        if isinstance(curve, Related) and self.base:
            deviations += self.base.deviations(curve.for_base(states))
        return deviations

    def values(self, states: States, factors: dict[str, Array]) -> Array:
        """factors: each earlier output's drawn value over its fitted one."""
        log = self.curve.log_mean(states) + self.stretch * self.deviations(states)
        return self.curve.link.drawn(states, log, factors)


DrawnCurve = DrawnLeastSquares | DrawnHybrid


def drawn(curve: Curve, stream: RandomStream, corrections: Corrections) -> DrawnCurve:
    """Curves that are drawn with one stream, and were fitted to the same tests, move together."""
    stretch = np.sqrt(curve.dof / chdtri(curve.dof, stream.of("tails").uniform()))[:, None]
    if isinstance(curve, HybridCurve):
        return DrawnHybrid.of(curve, stream, corrections, stretch)
    assert isinstance(curve, LeastSquaresCurve)
    by_chance = curve.sigma * stretch * stream.of("parameters").normal(curve.root.shape[1]) @ curve.root.T
    return DrawnLeastSquares(curve, by_chance, corrections(curve) @ curve.response.T)
