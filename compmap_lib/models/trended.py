"""What the hybrid model's curves share, with a base map or without: the priors, the coordinates and the specimens."""

from functools import cached_property

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import CURRENT, POWER
from compmap_lib.models.base import Parameters, Sample
from compmap_lib.models.process import Process
from compmap_lib.models.trend import Trend, port_ratio
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States

# Each grid is (values, median, standard deviation of the logarithm) of a log-normal prior.
# `python -m tests.benchmarks.priors` compares choices of the medians, the noise's spread, the drift
# and a bad test's odds.
PROCESS: Parameters = {
    "length": ([0.6, 1.2, 2.4, 4.8], 1.0, 0.8),  # in ln pressure: 1 is about 30 K of dew point
    "amplitude": (np.geomspace(0.002, 0.4, 11).tolist(), 0.02, 0.8),
    "noise": (np.geomspace(0.0005, 0.05, 11).tolist(), 0.005, 0.8),
    "superheat_per_length": 100.0,
    "log_speed_per_length": 0.7,  # doubling the speed
    "log_injection_per_length": 1.0,
    # Regimes that begin beyond the tests leave no trace in them, so no fit can learn this. It is the relative
    # standard deviation added for each unit of ln pressure outside the tested envelope.
    "drift": 0.03,
    "tail_dof": 8.0,  # Student's t: a mixture over the grid has heavier tails than a normal distribution
    # One test in a hundred has a gross error, of about 10 %. One that misses by less than 3 % is never discounted.
    "bad_test": {"prior": 0.01, "size": 0.1, "least": 0.03},
    "specimen": (0.03, 0.01),  # a specimen's offset, and its slope in each ln pressure
}
_MOST_SPECIMENS = 30


def specimens_of(sample: Sample) -> list[str]:
    """Those that get a deviation of their own: none where the tests are too few to tell them from noise."""
    names = sorted(pd.Series(sample.states.specimen).dropna().unique())
    return names if 1 < len(names) <= min(len(sample) / 2, _MOST_SPECIMENS) else []


class Trended(Process):
    @cached_property
    def _trend(self) -> Trend:
        return Trend(self.sample.output, self.parameters["trend"], self.link)

    @cached_property
    def _theta(self) -> Array:
        return np.array(self.parameters["theta"], dtype=float)

    @property
    def follows_liquid(self) -> bool:
        return self._trend.description["reference"]["subcooling"] is None

    @property
    def specimens(self) -> list[str]:
        return self.parameters.get("specimens", [])

    @property
    def _coordinate_scales(self) -> tuple:
        lengths = (value for name, value in self.parameters["process"].items() if name.endswith("_per_length"))
        speed = self._trend.description["has_speed"] and self._trend.description["reference"]["speed"]
        return (*lengths, speed, self.sample.output in (POWER, CURRENT), self._trend.has_port)

    def _coordinates(self, states: States) -> Array:
        process = self.parameters["process"]
        superheat = states.superheat / process["superheat_per_length"]
        speed = np.log(self._trend.relative_speed(states)) / process["log_speed_per_length"]
        # Over- and under-compression make power, but not flow, a function of the pressure ratio itself.
        ratio = np.log(states.ratio) if self.sample.output in (POWER, CURRENT) else np.zeros(len(states))
        coordinates = [np.log(states.p_suc), np.log(states.p_dis), ratio, superheat, speed]
        if self._trend.has_port:
            coordinates.append(np.log(port_ratio(states)) / process["log_injection_per_length"])
        return np.array(coordinates).T

    def _specimen_features(self, states: States) -> Array:
        """Deviations from the specimens' mean, which is what a row gets that names none of them."""
        if not self.specimens:
            return np.empty((len(states), 0))
        member = np.column_stack([states.specimen == name for name in self.specimens])
        contrasts = member - member.mean(axis=1, keepdims=True)
        offset, slope = self.parameters["process"]["specimen"]
        pressures = np.log(np.column_stack([states.p_suc, states.p_dis])) - self._tested[:, :2].mean(axis=0)
        return np.hstack([offset * contrasts, *(slope * contrasts * each[:, None] for each in pressures.T)])
