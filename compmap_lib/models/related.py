"""The hybrid model on a base map: another unit or campaign, a vendor's map, or the machine with another fluid.

    ln y = base + offset + a deviation of the trend's parameters + a small process of its own + noise

The base brings its own uncertainty, and is evaluated with the new fluid's density and work. How closely the two are
related is not assumed, but averaged by evidence.

With another fluid, the volumetric efficiency is the base's at the same pressure ratio, less what a hotter discharge
costs by heating the suction gas. One fluid's tests cannot tell that heating from leakage, so its slope is a prior.
"""

from functools import cached_property, partial

import numpy as np

from compmap_lib.glossary.columns import CAPACITY, FLOW, HEATING, INJECTION
from compmap_lib.glossary.errors import InputError
from compmap_lib.models.base import Parameters, Sample
from compmap_lib.models.gaussian_process import Structure, log_normal
from compmap_lib.models.hybrid_curve import HybridCurve, specimens_of
from compmap_lib.models.settings import CARRY, HEATING_SLOPE, PROCESS, RELATED
from compmap_lib.models.stages import fit_in_stages
from compmap_lib.models.trend import liquid_reference
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States

FITTING_KINDS = ("alike", "akin")
_MOST_BASE_FEATURES = 16


def _work_per_pressure(refrigerant: str | None, t_evap: float) -> float:
    """Isentropic work for each unit of volume and of suction pressure, at a pressure ratio of 3."""
    states = States.unknown_but(refrigerant, np.array([t_evap]), np.array([np.nan]))
    states = states.at_pressure(3 * states.p_suc).standard
    return float((states.work * states.density / states.p_suc)[0])


def _for_another_fluid(sample: Sample, base: HybridCurve, process: Parameters) -> Parameters:
    """The further priors. The base says most at its own tests, so it is asked as near to those as makes sense."""
    old, new = base.sample.states.fluid, sample.states.fluid
    usual_pressure = base.parameters["trend"]["reference"]["p_suc"]
    usual = float(np.clip(np.nan_to_num(old.dew_point(usual_pressure)), new.dew_range[0], new.dew_range[1] - 1))
    distance = abs(float(np.log(new.dew_pressure(usual) / usual_pressure)))
    is_flow = sample.output in (FLOW, CAPACITY, HEATING)
    if not is_flow:
        of_work = np.log(_work_per_pressure(sample.states.refrigerant, usual) / _work_per_pressure(old.name, usual))
        distance = float(np.hypot(distance, CARRY["work"] * np.nan_to_num(of_work)))
    offset, deviation = distance * CARRY["offset of flow" if is_flow else "offset"], distance * CARRY["deviation"]
    kinds = {
        name: (probability, float(np.hypot(own_offset, offset)), float(np.hypot(own_deviation, deviation)), shape)
        for name, (probability, own_offset, own_deviation, shape) in process["kinds"].items()
    }
    priors: Parameters = {"process": process | {"kinds": kinds}}
    if is_flow:
        at_equal_pressure = float(np.nan_to_num(new.dew_point(usual_pressure) - usual))
        warmer = float(sample.states.t_evap.mean()) - usual if len(sample) else 0.0
        colder_by = float(np.clip(warmer, min(0, at_equal_pressure), max(0, at_equal_pressure)))
        priors |= {"heating_slope": HEATING_SLOPE, "carry": {"colder_by_K": colder_by, "heating": CARRY["heating"]}}
    return priors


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
        if sample.states.refrigerant != base.sample.states.refrigerant:
            priors |= _for_another_fluid(sample, base, process)
        curve = cls(sample, priors | {"specimens": specimens_of(sample)})
        if curve.link.builds_on != base.link.builds_on:
            raise InputError("Its energy balance needs mass flow and power, both in the tests and in the base.")
        return fit_in_stages(cls, sample, curve.parameters)

    @property
    def base(self) -> HybridCurve:
        assert isinstance(self.sample.base, HybridCurve)
        return self.sample.base

    def _alike(self, states: States) -> States:
        """Where the base does the same work with its own fluid."""
        colder_by = self.parameters.get("carry", {}).get("colder_by_K", 0.0)
        return self._memo.get(
            states, "alike", lambda at: at.unnamed.with_fluid(self.base.sample.states.refrigerant, colder_by)
        )

    def for_base(self, states: States) -> States:
        """Where the base's uncertainty counts. Maps of format 3 took it at the new fluid's own pressures."""
        return self._alike(states) if "carry" in self.parameters else states.unnamed

    @cached_property
    def _anchoring(self) -> Array:
        """Turns the base's covariance with the tests into features, which carry all that the tests can learn of it."""
        tests = self.for_base(self.set_points)
        variances, directions = np.linalg.eigh(self.base.log_covariance(tests, tests))
        kept = np.flatnonzero(variances > 1e-9)[-_MOST_BASE_FEATURES:]
        return directions[:, kept] / np.sqrt(variances[kept])

    @property
    def base_columns(self) -> slice:
        """Where the base's features stand among all."""
        first = self._trend.size + 1 + ("carry" in self.parameters)
        return slice(first, first + self._anchoring.shape[1])

    def _base_features(self, states: States) -> Array:
        def features(at: States) -> Array:
            return self.base.log_covariance(self.for_base(at), self.for_base(self.set_points)) @ self._anchoring

        return self._memo.get(states, "base", features)

    def from_base(self, states: States) -> Array:
        """The base's logarithm, with this curve's own liquid state and energy balance."""
        if "heating_slope" in self.parameters:
            return self._from_other_fluid(states)
        trends = self._trend, self.base._trend
        own, theirs = (trend.log_value(trend.terms(states.unnamed), self._theta)[0] for trend in trends)
        return self.base.log_mean(states.unnamed) + own - theirs

    def _from_other_fluid(self, states: States) -> Array:
        alike = self._alike(states)
        efficiency = self.base.log_mean(alike) - np.log(self.base._trend.ideal(alike))
        return np.log(self._trend.ideal(states.unnamed)) + efficiency + self._heating(states)

    def _heating(self, states: States) -> Array:
        hotter = states.standard.isentropic_rise - self._alike(states).standard.isentropic_rise
        return self.parameters["heating_slope"] * hotter

    def _expected(self, states: States) -> Array:
        return self.from_base(states)

    def _linearised(self, states: States) -> tuple[Array, Array]:
        trend, offset = partial(self._trend.log_value, self._trend.terms(states)), self.from_base(states)
        jacobian = np.delete(trend(self._theta)[1], self._trend.scale_position, axis=1)
        shape = offset - trend(np.zeros(self._trend.size))[0]
        learned = [self._base_features(states), self._specimen_features(states)]
        if "carry" in self.parameters:
            learned.insert(0, self.parameters["carry"]["heating"] * self._heating(states))
        return offset, np.column_stack([np.ones(len(states)), jacobian, shape, *learned])

    @cached_property
    def _structures(self) -> list[Structure]:
        process, deviations = self.parameters["process"], self._trend.size - 1
        learned = np.ones(self._linear_form(self.set_points)[1].shape[1] - deviations - 2)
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
        of_base = self.base.log_variance(self.for_base(states)) - self.base.noise_variance
        return np.maximum(of_base - (self._base_features(states) ** 2).sum(axis=1), 0)

    def _unseen_covariance(self, first: States, second: States) -> Array:
        of_base = self.base.log_covariance(self.for_base(first), self.for_base(second))
        return of_base - self._base_features(first) @ self._base_features(second).T

    def log_covariance(self, first: States, second: States) -> Array:
        return super().log_covariance(first, second) + self._unseen_covariance(first, second)

    def _prior_covariance(self, states: States, informed: bool) -> tuple[Array, float]:
        covariance, noise = super()._prior_covariance(states, informed)
        return covariance + self._unseen_covariance(states, states), noise
