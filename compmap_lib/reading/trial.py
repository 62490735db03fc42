"""Try a guessed reading of a table: in which units, and with which columns as flow and power, is it a compressor?"""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import CAPACITY, COLUMNS, FLOW, POWER, PRESSURE_OF, SUCTION, T_DIS, equivalent_columns
from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.units import find_unit, unit
from compmap_lib.physics.fluids import Array, find_fluid
from compmap_lib.physics.limits import PLAUSIBLE_EFFICIENCY, TELLING_MEDIAN_EFFICIENCY
from compmap_lib.physics.states import States
from compmap_lib.physics.table import complete, numbers

_UNITS_TO_TRY = {
    "temperature": ("C", "F", "K"),
    "pressure": ("bar", "barg", "kPa", "MPa", "Pa", "psia", "psig"),
    "mass flow": ("kg/s", "g/s", "kg/h", "lb/h", "g/h"),
    "power": ("W", "kW"),
}
_STAND_IN_FLUIDS = ("R134a", "R410A", "R290", "R744")
_TRIED = (*(column for dew_point in PRESSURE_OF for column in equivalent_columns(dew_point)), *SUCTION, T_DIS)
# What most compressors do. A guess must be likely, and not merely possible.
_TYPICAL_EFFICIENCY = 0.65
_USUAL_POWER_W, _USUAL_SUPERHEAT_K, _USUAL_LIFT_K = (20, 400_000), (-2, 70), (8, 110)
_HEAT_IN_GAS, _CAPACITY_OVER_FLOW = (0.55, 1.1), (0.7, 1.5)
_MOST_ROWS = 0.7  # a log's compressor does not run all the time


class Column(NamedTuple):
    position: int
    values: Array
    unit: str  # as stated, if at all


class Outcome(NamedTuple):
    """One reading under which the table is a compressor."""

    units: dict[int, str]  # by position, for the columns that state none
    outputs: dict[int, str]  # the columns that are flow and power
    misfit: float = 0.0  # how far its efficiency is from a typical one; zero if it has none


def _mostly(values: Array, bounds: tuple[float, float]) -> bool:
    """True where nothing is known."""
    known = values[~np.isnan(values)]
    return bool(not len(known) or np.mean((known > bounds[0]) & (known < bounds[1])) >= _MOST_ROWS)


def _typically(values: Array, bounds: tuple[float, float]) -> bool:
    return bool(np.isnan(values).all() or bounds[0] < np.nanmedian(values) < bounds[1])


def _in_units(column: Column, quantity: str) -> Iterator[tuple[dict[int, str], Array]]:
    if stated := find_unit(column.unit, quantity):
        yield {}, stated.to_tidy(column.values)
    else:
        for symbol in _UNITS_TO_TRY.get(quantity, ()):
            yield {column.position: symbol}, unit(symbol, quantity).to_tidy(column.values)


def _tables(columns: dict[str, Column]) -> Iterator[tuple[dict[int, str], pd.DataFrame]]:
    """The conditions under each choice of one scale of temperature and one of pressure."""
    stated = {name: find_unit(column.unit, COLUMNS[name].quantity) for name, column in columns.items()}
    scale_of = {name: "pressure" if name.endswith("_kPa") else "temperature" for name in columns if not stated[name]}
    scales = sorted(set(scale_of.values()))
    for symbols in product(*(_UNITS_TO_TRY[scale] for scale in scales)):
        chosen = {name: symbols[scales.index(scale)] for name, scale in scale_of.items()}
        used = {name: stated[name] or unit(chosen[name], COLUMNS[name].quantity) for name in columns}
        table = pd.DataFrame({name: used[name].to_tidy(column.values) for name, column in columns.items()})
        yield {columns[name].position: symbol for name, symbol in chosen.items()}, table


def _running(table: pd.DataFrame, refrigerant: str) -> tuple[np.ndarray, States] | None:
    """The rows that are operating points, if most of them are."""
    known, fluid = table.notna().all(axis=1).to_numpy(), find_fluid(refrigerant)
    for dew_point, pressure in PRESSURE_OF.items():
        if fluid and pressure in table and dew_point not in table:
            top = fluid.pressure_range[1] if dew_point == "t_cond_C" else fluid.dew_pressure(fluid.dew_range[1])
            known = known & table[pressure].between(fluid.dew_pressure(fluid.dew_range[0]), top).to_numpy()
    with suppress(InputError):
        if known.mean() >= _MOST_ROWS:
            states = States.of(complete(table[known], refrigerant)).with_superheat()
            is_usual = _mostly(states.lift, _USUAL_LIFT_K) and _mostly(states.superheat, _USUAL_SUPERHEAT_K)
            if is_usual and np.mean(~states.impossible()) >= _MOST_ROWS:
                return known, states
    return None


def _misfit(states: States, flow: Array, power: Array, t_dis: Array, capacity: Array) -> float | None:
    """None for outputs that no usual compressor has. Each may be unknown throughout."""
    cooling = states.with_settings({"subcooling_K": 5.0}, gaps_only=True).cooling_effect
    is_measured = not np.isnan(flow).all()
    flow = flow if is_measured else capacity / cooling
    efficiency = flow * states.work / power
    sound = (
        _typically(power, _USUAL_POWER_W)
        and _typically(flow * states.work / _TYPICAL_EFFICIENCY, _USUAL_POWER_W)
        and _typically(efficiency, TELLING_MEDIAN_EFFICIENCY)
        and _mostly(efficiency, PLAUSIBLE_EFFICIENCY)
        and _typically(capacity / (flow * cooling), _CAPACITY_OVER_FLOW)
        and _typically(flow * (states.discharge_enthalpy(t_dis) - states.suction.enthalpy) / power, _HEAT_IN_GAS)
    )
    return float(np.nan_to_num(np.nanmean(np.abs(np.log(efficiency / _TYPICAL_EFFICIENCY))))) if sound else None


def outcomes(columns: dict[str, Column], choices: dict[str, list[Column]], refrigerant: str | None) -> list[Outcome]:
    """columns: those whose meaning is known or guessed. choices: for flow and for power, the columns that may be it.

    Without a known refrigerant, any usual one will do.
    """
    found = []
    conditions = {name: column for name, column in columns.items() if name in _TRIED}
    fluids = [refrigerant] if refrigerant and find_fluid(refrigerant) else _STAND_IN_FLUIDS
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        for (units, table), fluid in product(_tables(conditions), fluids):
            if not (running := _running(table, fluid)):
                continue
            rows, states = running
            unknown = np.full(len(table), np.nan)
            capacity = (
                next(_in_units(columns[CAPACITY], "capacity"), ({}, unknown))[1] if CAPACITY in columns else unknown
            )
            flows, powers = (_readings(output, choices[output], unknown) for output in (FLOW, POWER))
            for (is_flow, flow_unit, flow), (is_power, power_unit, power) in product(flows, powers):
                if not is_flow.keys() & is_power.keys():
                    misfit = _misfit(states, *(x[rows] for x in (flow, power, numbers(table, T_DIS), capacity)))
                    if misfit is not None:
                        found.append(Outcome(units | flow_unit | power_unit, is_flow | is_power, misfit))
    return found


def _readings(output: str, choices: list[Column], unknown: Array) -> list[tuple[dict[int, str], dict[int, str], Array]]:
    quantity = COLUMNS[output].quantity
    readings = [({each.position: output}, *read) for each in choices for read in _in_units(each, quantity)]
    return readings or [({}, {}, unknown)]
