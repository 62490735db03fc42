"""Simulated data, for lessons for which no measurements are published."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from compmap_lib.glossary.columns import COLUMNS, FLOW, NUMERIC, POWER
from compmap_lib.glossary.errors import InputError
from compmap_lib.physics.states import States
from compmap_lib.physics.table import complete, has, numbers, refrigerant_of
from compmap_lib.uncertainty.sensors import parse_accuracy

_STEP_S, _SAMPLES_A_POINT, _SETTLING_SAMPLES = 5, 360, 18
_SCATTER = {"t_evap_C": 0.05, "t_cond_C": 0.05, "superheat_K": 0.1}  # K
_RELATIVE_SCATTER = {FLOW: 0.002, POWER: 0.003}


def stand_log(set_points: pd.DataFrame, seed: int) -> pd.DataFrame:
    """A stand that starts from rest and settles at each set point in turn, with noise that wanders slowly."""
    generator, count = np.random.default_rng(seed), _SAMPLES_A_POINT * len(set_points)
    log = pd.DataFrame({"time [s]": _STEP_S * np.arange(count), "refrigerant": refrigerant_of(set_points)})
    at_rest = {"t_evap_C": 15.0, "t_cond_C": 25.0, "superheat_K": 3.0, FLOW: 0.0, POWER: 0.0}
    for column, start in at_rest.items():
        wanted = np.repeat(set_points[column].to_numpy(), _SAMPLES_A_POINT)
        settling = start + _lagged(wanted - start, _SETTLING_SAMPLES)
        wandering = _lagged(generator.normal(size=count), 4)
        scatter = _SCATTER[column] if column in _SCATTER else _RELATIVE_SCATTER[column] * settling
        log[column] = settling + scatter * wandering / wandering.std()
    return log


def _lagged(values: np.ndarray, samples: float) -> np.ndarray:
    return lfilter([1 / samples], [1, 1 / samples - 1], values)


def co2_machine(conditions: pd.DataFrame) -> pd.DataFrame:
    """The true flow and power of a CO₂ piston compressor whose efficiencies fall with the pressure ratio."""
    table = complete(conditions, "R744")
    states = States.of(table)
    flow = 0.002 * states.density * (1.02 - 0.085 * states.ratio)
    efficiency = 0.72 - 0.012 * (states.ratio - 2.6) ** 2 - 0.01 * states.ratio
    return table.assign(**{FLOW: flow, POWER: flow * states.work / efficiency})


def co2_tests(seed: int) -> pd.DataFrame:
    """That machine on a stand with 0.4 % of scatter, below and above the critical pressure."""
    places = pd.MultiIndex.from_product(
        [[-20.0, -10, 0], [6000.0, 8000, 10000, 12500]], names=["t_evap_C", "p_dis_kPa"]
    )
    tests = co2_machine(places.to_frame(index=False).assign(superheat_K=10.0))
    tests[[FLOW, POWER]] *= np.random.default_rng(seed).normal(1, 0.004, (len(tests), 2))
    return tests


def simulate_log(
    truth: pd.DataFrame, zero_order: Mapping[str, str], first_order: Mapping[str, str], samples: int = 60, seed: int = 0
) -> pd.DataFrame:
    """Cheung and Bach's simulated experiment: normal noise with σ = √(U_zero² + U_first²) / 1.96 on true values.

    The two mappings give 95 % bounds by column, such as {"power_W": "0.5%"}. The column `test` tells the tests apart.
    """
    generator, rows = np.random.default_rng(seed), np.repeat(np.arange(len(truth)), samples)
    log = pd.DataFrame({"test": truth.index[rows], "refrigerant": refrigerant_of(truth)})
    for column in dict.fromkeys([*zero_order, *first_order]):
        if not has(truth, column) or column not in NUMERIC:
            raise InputError(f"The true values have no column {column!r} to add noise to.")
        true = numbers(truth, column)[rows]
        bounds = [
            parse_accuracy(order.get(column, "0"), COLUMNS[column].quantity) for order in (zero_order, first_order)
        ]
        log[column] = generator.normal(
            true, np.hypot(*(share * np.abs(true) + fixed for share, fixed in bounds)) / 1.96
        )
    return log
