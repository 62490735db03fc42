"""The hybrid model's physical trend and its priors.

Every output is  scale × ideal × (1 + Σ shares × terms) × exp(Σ exponents × logarithms),  in which `ideal` is how
an ideal compressor's would vary: speed × suction density for mass flow, and speed for power. Terms and logarithms
are dimensionless, so one set of priors (mean, standard deviation) serves any size of machine and any fluid.
Terms are taken at the standard superheat; superheat then acts through the density ratio, as Dabiri and Rice found.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from compmap_lib.glossary.columns import CAPACITY, CURRENT, FLOW, HEATING, INJECTION, POWER, T_DIS
from compmap_lib.models.base import Parameters, Sample
from compmap_lib.models.compressor_types import changes_for
from compmap_lib.models.links import DischargeLink, Link, link_for
from compmap_lib.models.memo import Memo
from compmap_lib.models.settings import FIT
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.limits import USUAL_GAS_COOLER_C
from compmap_lib.physics.states import ROOM_C, States

_FLOW = {
    "shares": {
        "re_expansion": (-0.03, 0.035),  # clearance ratio: none in a scroll, up to 0.1 in a piston machine
        "leakage": (-0.005, 0.01),  # for each unit of pressure ratio; a slow machine has more time to leak
        "throttling": (0.0, 0.02),  # the inlet's pressure drop goes as speed squared; ram charging offsets it
        "heating": (-0.1, 0.1),  # hot discharge gas warms the incoming gas, as a share of its own rise
    },
    "exponents": {
        "scale": (0.0, 3.0),  # the displacement is unknown
        "superheat": (0.75, 0.12),  # Dabiri and Rice's F
        "suction": (0.0, 0.05),  # the shell heats cold gas more
        "discharge": (0.0, 0.05),  # and a hot discharge heats the shell
        "speed": (0.0, 0.08),
    },
}
_POWER = {
    "shares": {
        "work": (0.7, 0.15),  # the rest is friction that does not depend on the load
        "built_in_ratio": (0.5, 0.4),  # 0 with a discharge valve; the whole share of work with a fixed port
        "tilt": (0.05, 0.1),  # a built-in ratio other than the tests' typical one
        "work_returned": (-0.015, 0.035),  # clearance gas gives its work back
        "port_loss": (0.02, 0.04),  # density × speed²
        "friction": (0.03, 0.06),  # viscous, so its torque grows with speed
        "idle": (0.04, 0.06),  # iron and drive losses, the same at any speed
        "load_squared": (0.08, 0.06),  # motor and leakage losses outgrow the load
        "copper": (0.02, 0.04),  # torque squared, which weighs most at low speed
    },
    "exponents": {
        "scale": (0.0, 3.0),
        "superheat": (0.0, 0.12),  # thinner gas takes more work a kilogram, and the two nearly cancel
        "speed": (0.0, 0.08),
    },
}
_INJECTION = {  # of the total flow over the suction flow
    "shares": {
        "port": (0.25, 0.15),  # nearly linear in the port's pressure ratio (Tello-Oquendo et al. 2017)
        "port_at_speed": (0.0, 0.05),  # a fast machine leaves the pocket less time to fill
        "port_wet": (0.0, 0.3),  # wet gas is denser
    },
    "exponents": {"scale": (0.0, 0.3), "suction": (0.0, 0.05), "discharge": (0.0, 0.05), "superheat": (0.0, 0.2)},
}
_DISCHARGE = {  # of the gas's rise in enthalpy over the power for each kilogram
    "shares": {"heat_loss": (-0.06, 0.05)},  # from the shell, as (adiabatic discharge temperature − room) / power
    "exponents": {
        "scale": (0.0, 1.0),
        "suction": (0.0, 0.03),
        "discharge": (0.0, 0.03),
        "speed": (0.0, 0.05),
        "superheat": (0.0, 0.2),
    },
}
PRIORS = {FLOW: _FLOW, CAPACITY: _FLOW, POWER: _POWER, CURRENT: _POWER, INJECTION: _INJECTION, T_DIS: _DISCHARGE}
PRIORS[HEATING] = _FLOW
_BY_RATIO = ("re_expansion", "leakage", "work_returned")  # the shares whose terms grow with the pressure ratio
_USUAL_EFFICIENCY = 0.7
_KNEE = 0.1  # (x + √(x² + knee²)) / 2 is x itself, but bends away from zero, so that it has a logarithm
_INJECTED_WORK = {"port_work": (0.15, 0.1), "port_opening": (0.0, 0.1), "port_wet": (0.0, 0.1)}
# Further shares, where the tests inject.
WITH_INJECTION = {
    FLOW: {"port": (0.0, 0.02)},  # the suction pocket is closed before the port opens
    CAPACITY: {"port": (0.15, 0.15)},
    HEATING: {"port": (0.25, 0.15)},
    POWER: _INJECTED_WORK,
    CURRENT: _INJECTED_WORK,
    INJECTION: {},
    T_DIS: {"port": (0.0, 0.05), "port_wet": (0.0, 0.3)},
}
# Further exponents, where the energy balance lacks the flow or the power.
_WITHOUT_BALANCE = {"suction": (0.0, 0.2), "discharge": (0.0, 0.2), "speed": (0.0, 0.15), "ratio_squared": (0.15, 0.15)}
_SHARED = Memo()  # outputs that were measured in the same tests have the same terms


def port_ratio(states: States) -> Array:
    """Injection over suction pressure; 1 where the port is closed, as no gas would flow at that."""
    return np.where(states.injected, states.p_inj / states.p_suc, 1)


def _port_terms(states: States, n: Array, per_work: Array) -> dict[str, Array]:
    excess = port_ratio(states) - 1
    work, wetness = (np.where(states.injected, x, 0) for x in (states.injection_work, 1 - states.injection_dryness))
    return {
        "port": excess,
        "port_at_speed": excess * np.log(n),
        "port_wet": excess * wetness,
        "port_work": excess * work * per_work,
        "port_opening": work * per_work,
    }


def _heat_loss(states: States, link: DischargeLink) -> Array:
    """What the shell loses, as a share of the power, in any scale."""
    rise = link.adiabatic_rise(states)
    hottest = states.fluid.gas_temperature(states.p_dis, link.inlet_enthalpy(states) + rise)[0]
    if link.builds_on:
        return (hottest - ROOM_C) / link.earlier[POWER].value(states)
    return (hottest - ROOM_C) / (rise * states.density * np.nan_to_num(states.speed, nan=1.0))


def _for_duty(shares: Parameters, sample: Sample) -> Parameters:
    """A machine is built to pump at its highest pressure ratio. The higher that is, the less it loses for each unit."""
    ratios = sample.states.ratio
    highest = max(sample.highest_ratio, ratios.max(), FIT["ratio_beyond_typical"] * np.exp(np.log(ratios).mean()))
    of_mean = float((1 + (highest / FIT["ratio_of_priors"]) ** 10) ** -0.1)  # the lesser of 1 and their ratio, smoothly
    of_deviation = of_mean ** FIT["deviation_exponent"]
    return {
        name: (mean * of_mean, deviation * of_deviation) if name in _BY_RATIO else (mean, deviation)
        for name, (mean, deviation) in shares.items()
    }


def liquid_reference(sample: Sample) -> float | None:
    """The subcooling of a capacity's trend; None where the liquid is known, so that each point counts with its own."""
    states = sample.states
    if sample.output in (CAPACITY, HEATING) and (states.by_pressure or np.isfinite(states.cooling_effect).all()):
        return None
    return float(np.median(np.nan_to_num(states.subcooling)))


class Terms(NamedTuple):
    """All that the trend needs to know of some operating points, with one row for each."""

    offset: Array  # ln of the ideal output, in the tests' scale
    shares: Array
    logarithms: Array


@dataclass(frozen=True)
class Trend:
    output: str
    description: Parameters
    link: Link | None = None

    @classmethod
    def describe(cls, sample: Sample) -> Parameters:
        """The priors, and the typical state of the tests that makes the terms dimensionless."""
        states = sample.states.standard
        typical = {
            "p_suc": states.p_suc,
            "p_dis": states.p_dis,
            "work": states.density * states.work,
            "density": states.density,
            "volume_ratio": states.volume_ratio,
            "speed": np.nan_to_num(states.speed, nan=1.0),
        }
        reference: dict[str, Any] = {name: float(np.exp(np.log(values).mean())) for name, values in typical.items()}
        reference |= {"subcooling": liquid_reference(sample), "log_scale": 0.0}
        link, priors = link_for(sample), dict(PRIORS[sample.output])
        changes = changes_for(sample.compressor_type, sample.output)
        for group in ("shares", "exponents"):
            priors[group] = {name: changes.get(name, usual) for name, usual in priors[group].items()}
        priors["shares"] = _for_duty(priors["shares"], sample)
        if states.injected.any():
            priors["shares"] = priors["shares"] | WITH_INJECTION[sample.output]
        if isinstance(link, DischargeLink):
            reference["heat_loss"] = float(np.mean(np.abs(_heat_loss(sample.states, link))))
            priors["exponents"] = priors["exponents"] | ({} if link.builds_on else _WITHOUT_BALANCE)
        trend = cls(sample.output, priors | {"reference": reference, "has_speed": bool(states.speed[0] > 0)}, link)
        target = link.to_log(sample.states, sample.measured)
        reference["log_scale"] = float(
            np.mean(target - trend.log_value(trend.terms(sample.states), np.zeros(trend.size))[0])
        )
        return trend.description

    @property
    def size(self) -> int:
        return len(self.description["shares"]) + len(self.description["exponents"])

    @property
    def scale_position(self) -> int:
        return [*self.description["shares"], *self.description["exponents"]].index("scale")

    @cached_property
    def has_port(self) -> bool:
        return not {"port", "port_work"}.isdisjoint(self.description["shares"])

    def relative_speed(self, states: States) -> Array:
        if not self.description["has_speed"]:
            return np.ones(len(states))
        return np.where(states.speed > 0, states.speed, np.nan) / self.description["reference"]["speed"]

    @cached_property
    def _typical_state(self) -> tuple[float, ...]:
        names = ("p_suc", "p_dis", "work", "density", "volume_ratio", "speed")
        return (self.description["has_speed"], *(self.description["reference"][name] for name in names))

    @cached_property
    def _priors(self) -> Array:
        """Means and standard deviations."""
        return np.array([*self.description["shares"].values(), *self.description["exponents"].values()]).T

    def _common_terms(self, states: States) -> dict[str, Array]:
        reference, standard, n = self.description["reference"], states.standard, self.relative_speed(states)
        suction, discharge = states.p_suc / reference["p_suc"], states.p_dis / reference["p_dis"]
        density, work = standard.density / reference["density"], standard.density * standard.work / reference["work"]
        # With a fixed port, work is linear in the two pressures: the tangent of the isentropic work.
        elasticity = 1000 * reference["p_dis"] / reference["volume_ratio"] / reference["work"]
        n_squared, per_n = n * n, 1 / n
        return {
            "n": n,
            "density": density,
            "re_expansion": standard.volume_ratio - 1,
            "leakage": (states.ratio - 1) * per_n,
            "throttling": n_squared - 1,
            "heating": standard.isentropic_heating / standard.suction_kelvin,
            "work": work - 1,
            "built_in_ratio": elasticity * discharge + (1 - elasticity) * suction - work,
            "tilt": discharge - suction,
            "work_returned": work * (standard.volume_ratio - reference["volume_ratio"]),
            "port_loss": density * n_squared - 1,
            "friction": n - 1,
            "idle": per_n - 1,
            "load_squared": discharge**2 - 1,
            "copper": work * work * (per_n - 1),
            "scale": np.ones(len(states)),
            "superheat": np.log(states.density / standard.density),
            "suction": np.log(suction),
            "discharge": np.log(discharge),
            "speed": np.log(n),
        }

    def _physics(self, states: States) -> tuple[Array, dict[str, Array]]:
        terms = dict(_SHARED.get(states, self._typical_state, self._common_terms))
        reference, standard, n = self.description["reference"], states.standard, terms["n"]
        if self.has_port:
            terms |= _port_terms(states, n, standard.density / reference["work"])
        if isinstance(self.link, DischargeLink):
            terms["heat_loss"] = _heat_loss(states, self.link) / reference["heat_loss"]
            terms["ratio_squared"] = (terms["discharge"] - terms["suction"]) ** 2
            return self.link.adiabatic_rise(states), terms
        if self.output == INJECTION:
            return np.ones(len(states)), terms
        ideal = n * terms["density"] if self.output in (FLOW, CAPACITY, HEATING) else n
        if self.output in (CAPACITY, HEATING):
            held = {} if reference["subcooling"] is None else {"subcooling_K": reference["subcooling"]}
            liquid = states.with_settings(held).with_settings({"t_liquid_C": USUAL_GAS_COOLER_C}, gaps_only=True)
            compression = states.work / _USUAL_EFFICIENCY if self.output == HEATING else 0
            ideal = ideal * (liquid.cooling_effect + compression)
        return ideal, terms

    def ideal(self, states: States) -> Array:
        """An ideal compressor's output, in any scale."""
        return self._physics(states)[0]

    def terms(self, states: States) -> Terms:
        ideal, by_name = self._physics(states)
        shares, logarithms = (
            np.array([by_name[name] for name in self.description[group]]).T for group in ("shares", "exponents")
        )
        return Terms(np.log(ideal) + self.description["reference"]["log_scale"], shares, logarithms)

    def log_value(self, terms: Terms, theta: Array) -> tuple[Array, Array]:
        """ln trend and its Jacobian by θ, the parameters in prior standard deviations from their means."""
        mean, deviation = self._priors
        parameters, count = mean + deviation * theta, terms.shares.shape[1]
        total = 1 + terms.shares @ parameters[:count]
        root = np.hypot(total, _KNEE)
        value = terms.offset + np.log((total + root) / 2) + terms.logarithms @ parameters[count:]
        return value, np.concatenate([terms.shares / root[:, None], terms.logarithms], axis=1) * deviation
