"""The hybrid model on a base map: another unit or campaign, a vendor's map, or the machine with another fluid.

    ln y = base + offset + a deviation of the trend's parameters + a small process of its own + noise

The base brings its own uncertainty, and is evaluated with the new fluid's density and work. How closely the two are
related is not assumed, but averaged by evidence.

With another fluid, the volumetric efficiency is the base's at the same pressure ratio, less what a hotter discharge
costs by heating the suction gas. One fluid's tests cannot tell that heating from leakage, so its slope is a prior.
"""

from functools import cached_property, partial
from typing import Self

import numpy as np

from compmap_lib.glossary.columns import CAPACITY, FLOW, HEATING, INJECTION
from compmap_lib.glossary.errors import InputError
from compmap_lib.models.base import Parameters, Sample
from compmap_lib.models.gaussian_process import Structure, log_normal
from compmap_lib.models.hybrid_curve import PROCESS, HybridCurve, specimens_of
from compmap_lib.models.trend import liquid_reference
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States

RELATED: Parameters = {
    "length": ([1.0, 2.4], 1.5, 0.8),
    "amplitude": (np.geomspace(0.002, 0.15, 7).tolist(), 0.01, 0.8),
    "noise": (np.geomspace(0.0007, 0.04, 8).tolist(), *PROCESS["noise"][1:]),
    # Prior probability; offset; deviation of the trend's parameters, in units of their priors; share of the base's
    # own shape that may be wrong. The names are keys in saved maps: "alike" is nearly identical, and "akin" similar.
    "kinds": {
        "alike": (0.5, 0.025, 0.1, 0.0),
        "akin": (0.46, 0.03, 0.3, 0.0),
        "of another size": (0.02, 1.0, 0.3, 0.0),
        "unrelated": (0.02, 1.0, 1.0, 1.0),
    },
}
HEATING_SLOPE = -0.003  # of ln volumetric efficiency, for each kelvin of isentropic rise in temperature
FITTING_KINDS = ("alike", "akin")
_MOST_BASE_FEATURES = 16


class Related(HybridCurve):
    @classmethod
    def solve(cls, sample: Sample) -> Parameters:
        base = sample.base
        assert isinstance(base, HybridCurve)
        if sample.output == INJECTION and FLOW not in sample.earlier:
            raise InputError("It is fitted as a share of the suction flow, which the tests lack.")
        trend = base.parameters["trend"]
        if len(sample):
            trend = trend | {"reference": trend["reference"] | {"subcooling": liquid_reference(sample)}}
        process = PROCESS | RELATED
        if not len(sample):  # nothing could show another machine, so it is the same one, as the user says
            process["kinds"] = {name: RELATED["kinds"][name] for name in FITTING_KINDS}
        priors: Parameters = {"process": process, "trend": trend, "theta": base.parameters["theta"]}
        if sample.output in (FLOW, CAPACITY, HEATING) and sample.states.refrigerant != base.sample.states.refrigerant:
            priors["heating_slope"] = HEATING_SLOPE
        curve = cls(sample, priors | {"specimens": specimens_of(sample)})
        if curve.link.builds_on != base.link.builds_on:
            raise InputError("Its energy balance needs mass flow and power, both in the tests and in the base.")
        return cls.weighed(sample, curve.parameters)

    @classmethod
    def _settled(cls, sample: Sample, parameters: Parameters) -> Self:
        return cls(sample, parameters)

    @property
    def base(self) -> HybridCurve:
        assert isinstance(self.sample.base, HybridCurve)
        return self.sample.base

    @cached_property
    def _anchoring(self) -> Array:
        """Turns the base's covariance with the tests into features, which carry all that the tests can learn of it."""
        tests = self.sample.states.unnamed
        variances, directions = np.linalg.eigh(self.base.log_covariance(tests, tests))
        kept = np.flatnonzero(variances > 1e-9)[-_MOST_BASE_FEATURES:]
        return directions[:, kept] / np.sqrt(variances[kept])

    def _base_features(self, states: States) -> Array:
        def features(at: States) -> Array:
            return self.base.log_covariance(at.unnamed, self.sample.states.unnamed) @ self._anchoring

        return self._memo.get(states, "base", features)

    def from_base(self, states: States) -> Array:
        """The base's logarithm, with this curve's own liquid state and energy balance."""
        if "heating_slope" in self.parameters:
            return self._from_other_fluid(states.unnamed)
        trends = self._trend, self.base._trend
        own, theirs = (trend.log_value(trend.terms(states.unnamed), self._theta)[0] for trend in trends)
        return self.base.log_mean(states.unnamed) + own - theirs

    def _from_other_fluid(self, states: States) -> Array:
        alike = states.with_fluid(self.base.sample.states.refrigerant)
        efficiency = self.base.log_mean(alike) - np.log(self.base._trend.ideal(alike))
        hotter = states.standard.isentropic_rise - alike.standard.isentropic_rise
        return np.log(self._trend.ideal(states)) + efficiency + self.parameters["heating_slope"] * hotter

    def _linearised(self, states: States) -> tuple[Array, Array]:
        trend, offset = partial(self._trend.log_value, self._trend.terms(states)), self.from_base(states)
        jacobian = np.delete(trend(self._theta)[1], self._trend.scale_position, axis=1)
        shape = offset - trend(np.zeros(self._trend.size))[0]
        learned = [self._base_features(states), self._specimen_features(states)]
        return offset, np.column_stack([np.ones(len(states)), jacobian, shape, *learned])

    @cached_property
    def _structures(self) -> list[Structure]:
        process, deviations = self.parameters["process"], self._trend.size - 1
        learned = np.ones(self._linear_form(self.sample.states)[1].shape[1] - deviations - 2)
        return [
            Structure(length, log_prior + np.log(probability), np.r_[offset, [deviation] * deviations, shape, learned])
            for probability, offset, deviation, shape in process["kinds"].values()
            for length, log_prior in zip(process["length"][0], log_normal(process["length"]), strict=True)
        ]

    @property
    def similarity(self) -> dict[str, float]:
        """The probability of each way of being related to the base."""
        kinds = self.parameters["process"]["kinds"]
        shares = np.reshape(self.parameters["grid_weights"], (len(kinds), -1)).sum(axis=1)
        return dict(zip(kinds, shares.tolist(), strict=True))

    def _unseen_variance(self, states: States) -> Array:
        of_base = self.base.log_variance(states.unnamed) - self.base.noise_variance
        return np.maximum(of_base - (self._base_features(states) ** 2).sum(axis=1), 0)

    def _unseen_covariance(self, first: States, second: States) -> Array:
        of_base = self.base.log_covariance(first.unnamed, second.unnamed)
        return of_base - self._base_features(first) @ self._base_features(second).T

    def log_covariance(self, first: States, second: States) -> Array:
        return super().log_covariance(first, second) + self._unseen_covariance(first, second)

    def _prior_covariance(self, states: States, informed: bool) -> tuple[Array, float]:
        covariance, noise = super()._prior_covariance(states, informed)
        return covariance + self._unseen_covariance(states, states), noise
