"""A test table made ready for fitting, and the reasons for which a model refuses it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import (
    ALL_OUTPUTS,
    CAPACITY,
    FLOW,
    HEATING,
    INJECTED,
    INJECTION,
    LIQUID,
    OUTPUTS,
    POWER,
    T_DIS,
    has_setting,
    label,
)
from compmap_lib.glossary.errors import InputError, listing, warn
from compmap_lib.glossary.options import option
from compmap_lib.glossary.wording import model_subject
from compmap_lib.models import DEFAULT_MODEL, MODELS
from compmap_lib.models.base import Curve, Model, Sample
from compmap_lib.models.compressor_types import type_of
from compmap_lib.physics import envelope
from compmap_lib.physics.balance import capacity_factor
from compmap_lib.physics.fluids import WET_MARGIN_K, Array, find_fluid, require_fluid
from compmap_lib.physics.injection import USUAL_SUPERHEAT_K, Injection
from compmap_lib.physics.points import STANDARD_SUPERHEAT_K
from compmap_lib.physics.rating import Rating
from compmap_lib.physics.repeats import speed_levels
from compmap_lib.physics.scatter import scatter_of, without
from compmap_lib.physics.states import States
from compmap_lib.physics.table import has, numbers

MAX_TESTS = 100_000
FEW_TESTS = 5  # fewer cannot show a map's shape
_PLAINLY_NOISE = 5.0  # times a usual stand's. Readings that scatter by no more show no shape


@dataclass(frozen=True, eq=False)
class Training:
    states: States
    measured: dict[str, Array]  # NaN where an output was not measured
    weights: Array
    labels: pd.Index
    base: dict[str, Curve] = field(default_factory=dict)  # the curves of a related map
    compressor_type: str | None = None
    highest_ratio: float = 0.0  # of the pressures in the envelope, where one is given

    @classmethod
    def of(cls, tests: pd.DataFrame, outputs: Iterable[str] | None = None, weights: Any = None) -> "Training":
        if not 0 < len(tests) <= MAX_TESTS:
            raise InputError(f"A test table has from 1 to {MAX_TESTS:,} rows, and this one has {len(tests):,}.")
        wanted = ALL_OUTPUTS if outputs is None else [outputs] if isinstance(outputs, str) else list(outputs)
        if unknown := set(wanted) - set(ALL_OUTPUTS):
            raise InputError(f"{listing(unknown)} is no output. Choose from {listing(ALL_OUTPUTS)}.")
        measured = {output: numbers(tests, output) for output in wanted if has(tests, output)}
        if not measured.keys() & set(OUTPUTS):
            raise InputError(
                f"The tests have no measured {' or '.join([o for o in wanted if o in OUTPUTS] or OUTPUTS)}. Add one."
            )
        states = _with_injection(States.of(tests), numbers(tests, INJECTION))
        if HEATING in measured and (wrong := measured[HEATING] <= 0).any():
            warn(f"In rows {listing(tests.index[wrong])}, {HEATING} is not positive, and is not used.")
            measured[HEATING] = np.where(wrong, np.nan, measured[HEATING])
        if INJECTION in measured:
            measured[INJECTION] = np.where(states.p_inj == 0, np.nan, measured[INJECTION])
        problems = {f"{o} is not positive": values <= 0 for o, values in measured.items() if o in OUTPUTS} | {
            "the condensing dew point is not above the evaporating one": ~(states.lift > 0),
            "speed_rpm is not positive": states.speed <= 0,
            "speed_rpm is missing": np.isnan(states.speed) & has(tests, "speed_rpm"),
        }
        for problem, rows in problems.items():
            if rows.any():
                raise InputError(f"In rows {listing(tests.index[rows])}, {problem}. Correct or remove them.")
        return cls(states, measured, _weights(tests, weights), tests.index, {}, type_of(tests))

    @classmethod
    def without_tests(cls, like: "Training", refrigerant: str | None, base: dict[str, Curve]) -> "Training":
        """No test yet: only a base, and the fluid that it is to run with."""
        states = replace(States.same_as(like.states.take(slice(0))), refrigerant=refrigerant)
        return cls(states, dict.fromkeys(base, np.empty(0)), np.empty(0), pd.RangeIndex(0), base, like.compressor_type)

    def __len__(self) -> int:
        return len(self.states)

    @property
    def set_points(self) -> States:
        """The tests' states without the scatter of their readings."""
        return without(self.states, scatter_of(self.states, _PLAINLY_NOISE))

    @property
    def shows_no_shape(self) -> bool:
        """Whether the tests are too few, or too much alike, to show how the outputs follow both pressures."""
        if len(self) < FEW_TESTS:
            return True
        set_points = self.set_points
        return envelope.is_narrow(set_points.points) or set_points.repeats().max() + 1 < FEW_TESTS - 1

    def take(self, rows: Any) -> "Training":
        measured = {output: values[rows] for output, values in self.measured.items()}
        return replace(
            self, states=self.states.take(rows), measured=measured, weights=self.weights[rows], labels=self.labels[rows]
        )

    def samples(self, outputs: Iterable[str]) -> list[Sample]:
        samples = []
        for output in outputs:
            rows = np.flatnonzero(~np.isnan(self.measured[output]))
            states = self.states if len(rows) == len(self) else self.states.take(rows)
            weights = self.weights[rows] / (self.weights[rows].mean() if len(rows) else 1)
            sample = Sample(output, states, self.measured[output][rows], weights, rows)
            machine: dict[str, Any] = {"compressor_type": self.compressor_type, "highest_ratio": self.highest_ratio}
            samples.append(replace(sample, base=self.base.get(output), **machine))
        return samples

    def at_one_liquid(self, model: Model, rated: Rating) -> "Training":
        """With each capacity moved to the liquid of this rating, if the model knows nothing of the liquid."""
        is_known = has_setting(rated, LIQUID) and find_fluid(self.states.refrigerant)
        if model.follows_liquid or CAPACITY not in self.measured or not is_known or self.states.injected.any():
            return self
        states = self.states.with_superheat()
        factor = np.nan_to_num(capacity_factor(states.with_liquid(rated), states), nan=1.0)
        return replace(self, measured=self.measured | {CAPACITY: factor * self.measured[CAPACITY]})

    def suited_to(self, model: Model) -> "Training":
        """These tests as the model takes them, or an error that says why it cannot."""
        speeds = speed_levels(self.states.speed)
        if len(speeds) > 1 and not model.takes_speed:
            raise InputError(
                f"{model_subject(model.name)} is a fixed-speed model, and these tests run from {speeds[0]:.0f} to "
                f"{speeds[-1]:.0f} "
                f"rpm. Keep one speed, or use {', '.join(name for name, m in MODELS.items() if m.takes_speed)}."
            )
        if self.base and not model.related_curve:
            raise InputError(
                f"{model_subject(model.name)} cannot start from a base. Use {DEFAULT_MODEL}, and export it as a cubic."
            )
        if len(speeds) < model.min_speeds:
            raise InputError(
                f"{model_subject(model.name)} needs tests at {model.min_speeds} speeds or more. For one, use the cubic."
            )
        if not model.uses_fluid:
            return self
        fluid = require_fluid(self.states.refrigerant, model_subject(model.name))
        training = self
        if model.assumes_superheat and np.isnan(self.states.t_suc).all():
            warn(f"The tests give no suction temperature, so {STANDARD_SUPERHEAT_K} K of superheat is assumed.")
            training = replace(self, states=self.states.standard)
        states, (low, high) = training.states, fluid.dew_range
        problems = {
            f"no suction temperature. Add t_suc_C or superheat_K, or read them with {option('superheat')}": np.isnan(
                states.t_suc
            ),
            "wet suction. Correct or remove them": states.superheat < -WET_MARGIN_K,
            f"a state outside {fluid.name}'s range of dew points, {low:.0f} to {high:.0f} °C. Check "
            "the units": np.isnan(states.work),
        }
        for problem, rows in problems.items():
            if rows.any():
                raise InputError(
                    f"{model_subject(model.name)} needs suction properties, but rows {listing(self.labels[rows])} "
                    f"have {problem}."
                )
        return training._with_sound_discharge() if T_DIS in model.further_outputs else training

    def _with_sound_discharge(self) -> "Training":
        """Without the discharge temperatures from which no energy balance can be drawn."""
        if T_DIS not in self.measured:
            return self
        t_dis = self.measured[T_DIS]
        unsound = ~np.isnan(t_dis) & ~(self.states.discharge_enthalpy(t_dis) > self.states.suction.enthalpy)
        if unsound.any():
            warn(f"In rows {listing(self.labels[unsound])}, t_dis_C is not used: that gas would be wet, or not heated.")
        return replace(self, measured=self.measured | {T_DIS: np.where(unsound, np.nan, t_dis)})

    def fit(self, model: Model, options: dict[str, Any]) -> dict[str, Curve]:
        """A curve for each output that the model has. The tests must have passed `suited_to`."""
        if unknown := set(options) - set(model.options):
            raise InputError(
                f"{model_subject(model.name)} has no option {listing(unknown)}. It has "
                f"{listing(model.options) or 'none'}."
            )
        outputs = [output for output in model.outputs if output in self.measured]
        if not set(outputs) - {T_DIS}:
            raise InputError(
                f"{model_subject(model.name)} predicts {listing(model.outputs)}, which the tests lack. Use "
                f"{DEFAULT_MODEL}."
            )
        needed = model.points_needed(len(speed_levels(self.states.speed)))
        samples = self.samples(outputs)
        if max(map(len, samples)) >= FEW_TESTS:  # an output that was hardly measured would narrow the envelope of all
            needed = max(needed, FEW_TESTS)
        enough = [sample for sample in samples if len(sample) >= needed or sample.base]
        for sample in samples:
            if sample not in enough:
                shortage = (
                    f"{model_subject(model.name)} needs at least {needed} tests, and {label(sample.output)} has "
                    f"{len(sample)}."
                )
                if self.base:
                    shortage = f"The base has no {label(sample.output)}. {shortage}"
                if not {FLOW, POWER} & {each.output for each in enough} and not any(each.base for each in enough):
                    raise InputError(
                        f"{shortage} Add {needed - len(sample)} more, spread over the envelope{_fewer(model)}."
                    )
                warn(f"{shortage} It is left out of the map.")
        if model.power_needs_flow and FLOW not in [sample.output for sample in enough]:
            raise InputError(
                f"{model_subject(model.name)} builds power on mass flow, which the tests lack. Add it, or use "
                f"{DEFAULT_MODEL}."
            )
        may_be_narrow = model.min_points == 1 and self.shows_no_shape
        for sample in enough:
            _require_spread(model, sample, needed, may_be_narrow)
        for sample in self.samples(output for output in model.further_outputs if output in self.measured):
            try:
                _require_spread(model, sample, needed, may_be_narrow)
                enough.append(sample)
            except InputError as error:
                warn(f"The {label(sample.output)} is left out of the map. {error}")
        with np.errstate(all="ignore"):
            return model.curves(enough, options)


def _with_injection(states: States, flow: Array) -> States:
    """Tests with injection, complete: a row with neither a pressure nor a flow ran with its port closed."""
    if not (states.injected | (flow > 0)).any() or not find_fluid(states.refrigerant):
        return states.without_injection()
    if (wrong := states.port_out_of_range()).any():
        warn(
            f"In {wrong.sum()} tests p_inj_kPa is not between the suction and the discharge pressure, so the injection "
            "is not used, and efficiency and capacity may be wrong. Check its unit."
        )
        return states.without_injection()
    p_inj = np.nan_to_num(states.p_inj)
    if (unknown := (flow > 0) & ~states.injected).any():
        usual = Injection.of(states) or Injection()
        warn(f"{unknown.sum()} tests inject at no stated pressure, so {usual.describe()} is assumed. Add p_inj_kPa.")
        p_inj = np.where(unknown, usual.pressure(states), p_inj)
    states = states.at_port(p_inj)
    if (states.injected & states.lacks(INJECTED)).any():
        warn(f"The injected state is not stated, so {USUAL_SUPERHEAT_K:g} K of superheat is assumed. Add t_inj_C.")
    return states.with_settings({"injection_superheat_K": USUAL_SUPERHEAT_K}, gaps_only=True)


def _fewer(model: Model) -> str:
    return "" if model.name == DEFAULT_MODEL else f", or use {DEFAULT_MODEL}, which needs only one"


def _require_spread(model: Model, sample: Sample, needed: int, may_be_narrow: bool) -> None:
    if len(sample) < needed and not sample.base:
        raise InputError(
            f"{model_subject(model.name)} needs at least {needed} tests of it, and there are {len(sample)}."
        )
    if len(sample) > model.max_points:
        raise InputError(
            f"{model_subject(model.name)} takes at most {model.max_points:,} tests. Average the repeats, or use "
            "the cubic."
        )
    if sample.base or may_be_narrow:
        return
    envelope.hull(sample.states.points)
    states = sample.states
    conditions = np.nan_to_num(np.column_stack([states.points, states.t_suc, states.speed, states.p_inj])).round(2)
    if (distinct := len(np.unique(conditions, axis=0))) < needed - 1:
        raise InputError(
            f"The tests repeat {distinct} conditions. {model_subject(model.name)} needs {needed - 1 - distinct} "
            "more new ones."
        )


def _weights(tests: pd.DataFrame, weights: Any) -> Array:
    if weights is None:
        return np.ones(len(tests))
    if isinstance(weights, str):
        weights = numbers(tests, weights)
    elif isinstance(weights, pd.Series) and not weights.index.equals(tests.index):
        if weights.index.has_duplicates:
            raise InputError("The index of weights has duplicates, so they match no tests. Give weights.to_numpy().")
        weights = weights.reindex(tests.index)
    values = np.array(pd.to_numeric(np.ravel(weights), errors="coerce"), dtype=float)
    if values.shape != (len(tests),) or not (np.isfinite(values) & (values > 0)).all():
        raise InputError(f"weights must be {len(tests)} positive numbers, one a test, or the name of such a column.")
    return values
