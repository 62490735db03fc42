"""The analytic uncertainty budget of Cheung, Sarfraz and Bach (2018), and of Cheung and Wang for nonlinear models."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from compmap_lib.glossary.columns import BY_SHORT_NAME, CAPACITY, HEATING, INJECTION, LIQUID, SUCTION, T_DIS
from compmap_lib.glossary.errors import InputError, listing, warn
from compmap_lib.glossary.wording import word
from compmap_lib.models.base import Curve
from compmap_lib.models.specimens import Specimens
from compmap_lib.physics.envelope import cover
from compmap_lib.physics.fluids import Array, require_fluid
from compmap_lib.physics.states import States
from compmap_lib.physics.table import as_table
from compmap_lib.surfaces.base import range_of
from compmap_lib.surfaces.fitted import FittedSurface
from compmap_lib.surfaces.flags import flagged, warn_of
from compmap_lib.surfaces.heating import heating_of
from compmap_lib.surfaces.prediction import evaluate
from compmap_lib.uncertainty.derived import SOURCES, DerivedCurve
from compmap_lib.uncertainty.sensors import Sensors, require_sensors


def _size(output: str, values: Array) -> Array:
    """What a meter's error goes with: the reading, except for a thermometer."""
    return np.ones(len(values)) if output == T_DIS else np.abs(values)


def _uncertainty(sensors: Sensors | None, name: str, states: States, table: pd.DataFrame) -> Array:
    if sensors is None:
        return np.zeros(len(states))
    return np.nan_to_num(sensors.standard(BY_SHORT_NAME[name], getattr(states, name), states.refrigerant, table))


class Budget:
    """What a budget needs from the tests, collapsed so that no array is predictions × tests."""

    def __init__(
        self,
        fitted: FittedSurface,
        curve: Curve | DerivedCurve,
        sensors: Sensors,
        correlated: bool,
        like: States | None = None,
        in_use: Sensors | bool = True,
    ) -> None:
        self.curve, self.sensors, self.correlated = curve, sensors, correlated
        self.in_use = sensors if in_use is True else in_use or None
        self.tests, self.inputs = fitted.tests.iloc[curve.sample.rows], (like or curve.sample.states).inputs
        # One block a sensor: how the fit moves when one test's reading is off by its standard uncertainty.
        blocks = [self._input_block(fitted.tests, name) for name in self.inputs]
        self.meters, self.specimens, by_meter = [], [], []
        for part, _ in curve.parts():
            sample, tests = part.sample, fitted.tests.iloc[part.sample.rows]
            is_of_the_unit = part is curve or sample.output != T_DIS  # a temperature does not vary as a share
            self.specimens.append(Specimens.of(part, tests, sensors.specimen_spread) if is_of_the_unit else Specimens())
            u_measured = sensors.instrument(sample.output, sample.measured, tests)
            u_in_use = u_measured if in_use is True else 0 * u_measured
            if isinstance(in_use, Sensors):
                u_in_use = in_use.instrument(sample.output, sample.measured)
            self.meters.append(float(np.mean(u_in_use / _size(sample.output, sample.measured))) if len(sample) else 0)
            by_meter.append(part.response * u_measured)
        blocks += np.split(block_diag(*by_meter), np.cumsum([block.shape[1] for block in by_meter])[:-1], axis=1)
        self.shared = np.column_stack([block.sum(axis=1) for block in blocks])
        self.independent = np.transpose(np.linalg.qr(np.hstack(blocks).T, mode="r"))

    def _input_block(self, tests: pd.DataFrame, name: str) -> Array:
        blocks = []
        for part, _ in self.curve.parts():
            sample, response = part.sample, part.input_response(name)
            blocks.append(np.zeros((len(response), len(tests))))
            blocks[-1][:, sample.rows] = response * _uncertainty(
                self.sensors, name, sample.states, tests.iloc[sample.rows]
            )
        return np.vstack(blocks)

    def components(self, states: States, table: pd.DataFrame) -> dict[str, Array]:
        curve, u = self.curve, {name: _uncertainty(self.in_use, name, states, table) for name in self.inputs}
        value, u_model = curve.moments(states)
        first = np.sum([np.where(u[name] > 0, curve.slope(states, name) * u[name], 0) ** 2 for name in u], axis=0)
        higher = curve.higher_order_variance(states, u["t_evap"], u["p_dis"] / 100 if "p_dis" in u else u["t_cond"])
        factors = [(part, factor(states)) for part, factor in curve.parts()]
        bases = [part.basis(states) * factor[:, None] for part, factor in factors]
        basis = bases[0] if len(bases) == 1 else np.hstack(bases)
        independent, shared = (((basis @ form) ** 2).sum(axis=1) for form in (self.independent, self.shared))
        metered, of_units, bounds_of_units = [], [], []
        for (part, factor), own_basis, meter, units in zip(factors, bases, self.meters, self.specimens, strict=True):
            own = value if part is curve else part.value(states)
            metered.append(meter * _size(part.sample.output, own) * factor)
            of_units.append(units.uncertainty(own * factor, own_basis))
            bounds_of_units.append(units.bound * units.reach(own * factor, own_basis))
        parts = {
            "u_input": np.sqrt(np.maximum(first + higher, 0)),
            "u_train": np.sqrt(shared if self.correlated else independent),
            "u_model": u_model * self.specimens[0].repeatability_share,
            "u_output": np.linalg.norm(metered, axis=0),
            "u_numerical": curve.numerical_error(states),
            "u_specimen": np.linalg.norm(of_units, axis=0),
        }
        bounds = {name: curve.sensor_coverage_factor * part for name, part in parts.items()}
        bounds["u_model"] = curve.coverage_factor * parts["u_model"]
        bounds["u_specimen"] = np.linalg.norm(bounds_of_units, axis=0)
        variance = np.sum([part**2 for part in parts.values()], axis=0)
        expanded = np.linalg.norm(list(bounds.values()), axis=0)
        return {"value": value} | parts | {
            "u_total": np.sqrt(variance),
            "U95": expanded,
            "U95_pct": 100 * expanded / np.abs(value),
            "u_input_first_order": np.sqrt(first),
            "var_input_higher_order": higher,
            "u_train_uncorrelated": np.sqrt(independent),
            "var_train_cross": (shared - independent) * self.correlated,
        }  # fmt: skip


def budget_of(
    fitted: FittedSurface, conditions: Any, output: str, sensors: Sensors, correlated: bool, in_use: Sensors | bool
) -> pd.DataFrame:
    conditions = as_table(conditions, insist=True)
    states = fitted.states(conditions).unnamed
    curve, factor = _curve_of(fitted, output, states)
    like = None
    if fitted.base or fitted.envelope is not None:
        like = fitted.typical_states(cover(range_of(fitted), 9))
    result = budget(fitted, curve, conditions, states, sensors, correlated, like, in_use)
    if np.ndim(factor):
        for column in result.filter(regex="^(value|U95$|u_|var_)"):
            result[column] *= factor**2 if column.startswith("var_") else factor
    warn_of(fitted, result["flag"])
    return result


def true_widths(fitted: FittedSurface, states: States, sensors: Sensors) -> dict[str, Array]:
    """The budget's U95 of each output that has one: in %, and for the discharge temperature in K."""
    like, widths = fitted.typical_states(cover(range_of(fitted), 9)) if fitted.base else None, {}
    for output in (output for output in dict.fromkeys([*fitted.curves, *SOURCES]) if output != INJECTION):
        with np.errstate(all="ignore"), suppress(InputError):  # the map does not give it
            budget = Budget(fitted, _curve_of(fitted, output, states)[0], sensors, True, like)
            widths[output] = budget.components(states, pd.DataFrame())["U95" if output == T_DIS else "U95_pct"]
    return widths


def _curve_of(fitted: FittedSurface, output: str, states: States) -> tuple[Curve | DerivedCurve, Array | float]:
    """The one that `predict` takes, and the factor that moves a capacity to these points' liquid."""
    if output == CAPACITY and CAPACITY in fitted.curves:
        with np.errstate(all="ignore"):
            values = fitted.own_outputs(states, fitted.outputs)
            conversion = fitted.conversion(values, states, fitted.tells_capacity(states))
        if not conversion.from_flow.any():
            return fitted.curves[CAPACITY], conversion.factor
    elif output in fitted.curves or output not in SOURCES:
        return fitted.curve(output), 1.0
    if output == CAPACITY:
        require_fluid(states.refrigerant, "Capacity from mass flow")
        if (states.lacks(LIQUID) | fitted.as_modelled(states).lacks(SUCTION)).any():
            raise InputError("Capacity from mass flow needs subcooling_K (or t_liquid_C) and superheat_K. State both.")
        if states.injected.any() and INJECTION not in fitted.curves:
            raise InputError("With injection, capacity needs the injection flow too. Measure it, and fit hybrid.")
    if output not in evaluate(fitted, states.take(slice(1)), heating_of(fitted, states, None)):
        remedy = "State the subcooling, or choose" if states.lacks(LIQUID).all() else "Choose"
        raise InputError(f"This map gives no {word(output)} here. {remedy} from {listing(fitted.outputs)}.")
    return DerivedCurve(fitted, output, states), 1.0


def budget(
    fitted: FittedSurface,
    curve: Curve | DerivedCurve,
    conditions: pd.DataFrame,
    states: States,
    sensors: Sensors,
    correlated: bool,
    vouched: States | None = None,
    in_use: Sensors | bool = True,
) -> pd.DataFrame:
    """vouched: states that cover a stated range. Inside it, every unflagged prediction is accepted."""
    require_sensors(sensors)
    if not isinstance(in_use, bool):
        require_sensors(in_use)
    for assumption in sensors.assumptions(states.refrigerant):
        warn(assumption)
    with np.errstate(all="ignore"):
        engine = Budget(fitted, curve, sensors, correlated, vouched, in_use)
        tested = curve.sample.states.unnamed
        limit = np.nanmax(engine.components(tested, engine.tests)["U95_pct"]) if len(tested) else 0.0
        columns = fitted.gather(states, lambda rows, part: engine.components(part, conditions.iloc[rows]))
    checked = evaluate(fitted, states)
    flags = checked["flag"].array
    # The acceptance rule sees only what the model sees, so it cannot vouch for an input that the model ignores.
    blind = ["physically impossible", *fitted.blind_to]
    blind += ["other subcooling"] * (isinstance(curve, DerivedCurve) or curve.sample.output in (CAPACITY, HEATING))
    unsound = flagged(checked["flag"], *blind)
    in_stated_range = (flags == "") & (vouched is not None)
    verdict = {"accepted": ((columns["U95_pct"] <= limit * (1 + 1e-9)) | in_stated_range) & ~unsound}
    verdict |= {"extrapolation": checked["extrapolation"].to_numpy(copy=True), "flag": flags}
    return pd.DataFrame(columns | verdict, index=conditions.index, copy=False)
