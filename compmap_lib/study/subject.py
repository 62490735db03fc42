"""The data that a study is about, whether published tests, a user's tests or a vendor's map."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib import envelope
from compmap_lib.bases import speeds_of, tabulate
from compmap_lib.columns import states_suction
from compmap_lib.errors import InputError
from compmap_lib.files.examples import EXAMPLES, load_example
from compmap_lib.files.map_files import holds_map, open_map
from compmap_lib.files.options import ReadOptions
from compmap_lib.files.tables import read_noted
from compmap_lib.fitting import FittedMap
from compmap_lib.maps import Map
from compmap_lib.rating import held_constant
from compmap_lib.states import SLIP, States, speed_levels
from compmap_lib.table import complete
from compmap_lib.training import Training
from compmap_lib.uncertainty import sensors
from compmap_lib.uncertainty.sensors import Sensors
from compmap_lib.units import parse_amount

DEFAULT_EXAMPLE = "zp21_r410a_sh20f"
RATING_POINT = ("45 F", "130 F")
_NOT_FOR_READING = ("name", "sensors", "rating", "type")


@dataclass(frozen=True)
class Subject:
    name: str
    tests: pd.DataFrame  # for a vendor's map, its values on a grid
    vendor: Map | None = None


def sensors_from(options: dict[str, Any]) -> Sensors | None:
    return sensors.sensors_from(options.get("sensors") or {})


def rating_from(options: dict[str, Any]) -> list[float]:
    t_evap, t_cond = (parse_amount(text, "temperature") for text in options.get("rating") or RATING_POINT)
    if t_cond <= t_evap:
        raise InputError("The rating point is the evaporating dew point, then the higher condensing one. Swap them.")
    return [t_evap, t_cond]


def example_named(data: str) -> str | None:
    """The published set that `data` stands for. A file of the same name wins."""
    if not data:
        return DEFAULT_EXAMPLE
    return data if data in EXAMPLES and not Path(data).exists() else None


def read_subject(data: str, refrigerant: Any, options: dict[str, Any]) -> Subject:
    """data: a file, the name of an example, or nothing. options: those of read_tests and read_map, and `name`."""
    if unknown := set(options) - {*ReadOptions.__dataclass_fields__, *_NOT_FOR_READING}:
        raise InputError(f"There is no option {sorted(unknown)[0]!r}. See docs/commands.md for the list.")
    sensors_from(options), rating_from(options)  # so that a mistake in them is named before any work
    name = str(options.get("name") or "")
    if example := example_named(data):
        return Subject(name or example, complete(load_example(example), refrigerant))
    reading = ReadOptions(refrigerant or None, **{k: v for k, v in options.items() if k not in _NOT_FOR_READING})
    if not holds_map(data, reading):
        tests = read_noted(data, reading, "tests")
        reading.require_all_used()
        envelope.hull(Training.of(tests).states.points)  # what no chapter could work with is refused once, here
        return Subject(name or Path(data).stem, tests)
    if reading.envelope:
        reading = replace(reading, envelope=read_noted(reading.envelope, ReadOptions(), "conditions"))
    opened = open_map([data], reading)
    reading.require_all_used()
    opened.name = name or opened.name
    if isinstance(opened, FittedMap):
        return Subject(opened.name, opened.tests)
    return Subject(
        opened.name, tabulate(opened, 9, [sum(speeds_of(opened)) / 2] if opened.follows_speed else None), opened
    )


def one_speed(tests: pd.DataFrame) -> pd.DataFrame:
    """The tests at the speed that has the most."""
    speed = States.of(tests).speed
    if len(levels := speed_levels(speed)) < 2:
        return tests
    groups = [
        np.abs(np.log(speed / level)) < np.log(SLIP) / 2
        for level in sorted(levels, key=lambda x: abs(x - levels.mean()))
    ]
    return tests[max(groups, key=np.sum)]


def one_superheat(tests: pd.DataFrame) -> pd.DataFrame:
    """The largest series at one superheat or one suction temperature; all the tests if there is no such series."""
    states = States.of(tests)
    if np.isnan(states.t_suc).all() or states_suction(held_constant(states)):
        return tests
    series = [np.abs(x - level) <= 1.5 for x in (states.superheat, states.t_suc) for level in np.unique(x.round())]
    largest = max(series, key=np.sum)
    return tests[largest] if largest.sum() >= 11 else tests
