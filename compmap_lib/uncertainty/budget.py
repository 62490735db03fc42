"""The analytic uncertainty budget of Cheung, Sarfraz and Bach (2018), and of Cheung and Wang for nonlinear models."""

import numpy as np
import pandas as pd

from compmap_lib.errors import InputError, warn
from compmap_lib.fluids import Array
from compmap_lib.models.base import Curve
from compmap_lib.prediction import TestedPredictor
from compmap_lib.states import INPUTS, States
from compmap_lib.uncertainty.sensors import Sensors
from compmap_lib.uncertainty.specimens import Specimens

COMPONENTS = ["u_input", "u_train", "u_model", "u_output", "u_numerical", "u_specimen"]


class Budget:
    """What a budget needs from the tests, collapsed so that no array is predictions × tests."""

    def __init__(self, fitted: TestedPredictor, curve: Curve, sensors: Sensors, correlated: bool) -> None:
        self.curve, self.sensors, self.correlated = curve, sensors, correlated
        sample = curve.sample
        self.tests = fitted.tests.iloc[sample.rows]
        self.inputs = [name for name in INPUTS if not np.isnan(getattr(sample.states, name)).any()]
        u_measured = sensors.instrument(sample.output, sample.measured, self.tests)
        self.relative_output = float(np.mean(u_measured / np.abs(sample.measured)))
        # One block a sensor: how the fit moves when one test's reading is off by its standard uncertainty.
        blocks = [
            curve.input_response(name) * self._uncertainty(name, sample.states, self.tests) for name in self.inputs
        ]
        blocks.append(curve.response * u_measured)
        self.shared = np.column_stack([block.sum(axis=1) for block in blocks])
        self.independent = np.transpose(np.linalg.qr(np.hstack(blocks).T, mode="r"))
        self.specimens = Specimens.of(fitted.curves[sample.output], self.tests)

    def _uncertainty(self, name: str, states: States, table: pd.DataFrame) -> Array:
        return np.nan_to_num(self.sensors.standard(INPUTS[name], getattr(states, name), states.refrigerant, table))

    def at(self, states: States, table: pd.DataFrame) -> dict[str, Array]:
        curve, u = self.curve, {name: self._uncertainty(name, states, table) for name in self.inputs}
        value, u_model = curve.moments(states)
        first = np.sum([(curve.slope(states, name) * u[name]) ** 2 for name in u], axis=0)
        higher = curve.higher_order_variance(states, u["t_evap"], u["t_cond"])
        basis = curve.basis(states)
        independent, shared = (((basis @ form) ** 2).sum(axis=1) for form in (self.independent, self.shared))
        parts = {
            "u_input": np.sqrt(np.maximum(first + higher, 0)),
            "u_train": np.sqrt(shared if self.correlated else independent),
            "u_model": u_model * self.specimens.repeatability_share,
            "u_output": np.abs(value) * self.relative_output,
            "u_numerical": curve.numerical_error(states),
            "u_specimen": self.specimens.uncertainty(value, basis),
        }
        factors = {"u_model": curve.coverage_factor, "u_specimen": self.specimens.coverage_factor}
        variance = np.sum([part**2 for part in parts.values()], axis=0)
        expanded = np.linalg.norm([factors.get(c, curve.sensor_coverage_factor) * parts[c] for c in parts], axis=0)
        return {"value": value} | parts | {
            "u_total": np.sqrt(variance),
            "U95": expanded,
            "U95_pct": 100 * expanded / np.abs(value),
            "u_input_first_order": np.sqrt(first),
            "var_input_higher_order": higher,
            "u_train_uncorrelated": np.sqrt(independent),
            "var_train_cross": (shared - independent) * self.correlated,
        }  # fmt: skip


def budget(
    fitted: TestedPredictor, curve: Curve, conditions: pd.DataFrame, states: States, sensors: Sensors, correlated: bool
) -> pd.DataFrame:
    if not isinstance(sensors, Sensors):
        raise InputError("sensors must be a Sensors, such as Sensors(power='0.5%').")
    for assumption in sensors.assumptions(states.refrigerant):
        warn(assumption)
    with np.errstate(all="ignore"):
        engine = Budget(fitted, curve, sensors, correlated)
        limit = np.nanmax(engine.at(curve.sample.states, engine.tests)["U95_pct"])
        columns = fitted.gather(states, lambda rows, part: engine.at(part, conditions.iloc[rows]))
    checked = fitted.evaluate(states)
    flags = checked["flag"].array
    # The acceptance rule sees only what the model sees, so it cannot vouch for an input that the model ignores.
    blind = ["physically impossible", *fitted.blind_to]
    unsound = np.array([any(word in text for word in blind) for text in flags.categories])[flags.codes]
    verdict = {"accepted": (columns["U95_pct"] <= limit * (1 + 1e-9)) & ~unsound}
    verdict |= {"extrapolation": checked["extrapolation"].to_numpy(copy=True), "flag": flags}
    return pd.DataFrame(columns | verdict, index=conditions.index, copy=False)
