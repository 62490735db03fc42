"""The data that a study is about, whether published tests, a user's tests or a vendor's map."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from compmap_lib.exchange.map_files import holds_map, open_base, open_map
from compmap_lib.glossary.columns import OUTPUTS
from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.options import option
from compmap_lib.glossary.units import parse_amount
from compmap_lib.mapping.bases import tabulate
from compmap_lib.mapping.fitting import start_from, training_on
from compmap_lib.mapping.maps import Map
from compmap_lib.models.compressor_types import known_type, with_type
from compmap_lib.models.training import Training
from compmap_lib.physics import envelope
from compmap_lib.physics.table import complete, refrigerant_of
from compmap_lib.reading.examples import COMPRESSORS, EXAMPLES, load_example
from compmap_lib.reading.options import ReadOptions
from compmap_lib.reading.tables import read_noted
from compmap_lib.surfaces.base import speeds_of
from compmap_lib.surfaces.fitted import is_fitted
from compmap_lib.uncertainty import sensors
from compmap_lib.uncertainty.sensors import Sensors

DEFAULT_EXAMPLE = "zp21_r410a_sh20f"
RATING_POINT = ("45 F", "130 F")
_PRESSURE_SENSOR = {"t_evap": "p_suc", "t_cond": "p_dis"}
_MARGIN_K = 2.0
_NOT_FOR_READING = ("name", "sensors", "rating", "type", "base", "t_dis_limit")


@dataclass(frozen=True)
class Subject:
    name: str
    tests: pd.DataFrame  # for a vendor's map, its values on a grid
    vendor: Map | None = None
    base: Map | None = None
    envelope: pd.DataFrame | None = None  # the range that a map of the tests is meant for
    machine: str = ""  # in a reader's words, where anyone named it
    envelope_stands_in: bool = False  # a usual range, for tests that span none
    catalogue: Map | None = None  # the base as it was given, before a fit was made ready to build on it

    @property
    def title(self) -> str:
        refrigerant = refrigerant_of(self.tests)
        if not self.machine:
            return f"{refrigerant} compressor" if refrigerant else "Compressor"
        return f"{self.machine} with {refrigerant}" if refrigerant and refrigerant not in self.machine else self.machine


def sensors_from(options: dict[str, Any], of_stand: Sensors | None = None) -> Sensors | None:
    """of_stand: those that are known already. A stated sensor replaces only its own kind."""
    stated = options.get("sensors") or {}
    checked = sensors.sensors_from(stated)
    if of_stand is None:
        return checked
    # A dew point's accuracy counts only where there is no pressure sensor.
    overruled: dict[str, Any] = {pressure: None for dew, pressure in _PRESSURE_SENSOR.items() if dew in stated}
    return replace(of_stand, **overruled | stated)


def rating_from(options: dict[str, Any]) -> list[float]:
    t_evap, t_cond = (parse_amount(text, "temperature") for text in options.get("rating") or RATING_POINT)
    if t_cond <= t_evap:
        raise InputError("The rating point is the evaporating dew point, then the higher condensing one. Swap them.")
    return [t_evap, t_cond]


def limit_from(options: dict[str, Any]) -> float | None:
    return parse_amount(options["t_dis_limit"], "temperature") if "t_dis_limit" in options else None


def example_named(data: str) -> str | None:
    """The published set that `data` stands for. A file of the same name wins."""
    if not data:
        return DEFAULT_EXAMPLE
    return data if data in EXAMPLES and not Path(data).exists() else None


def is_part_of(tests: pd.DataFrame, whole: pd.DataFrame) -> bool:
    """Whether every value that they measure is one of the other table's."""
    measured = tests.filter(OUTPUTS).dropna(axis=1, how="all")
    return all(output in whole and values.dropna().isin(whole[output]).all() for output, values in measured.items())


def read_subject(data: str, refrigerant: Any, options: dict[str, Any]) -> Subject:
    """data: a file, the name of an example, or nothing. options: ReadOptions and _NOT_FOR_READING."""
    if unknown := set(options) - {*ReadOptions.__dataclass_fields__, *_NOT_FOR_READING}:
        raise InputError(f"There is no option {sorted(unknown)[0]!r}. See docs/commands.md for the list.")
    sensors_from(options), rating_from(options), limit_from(options)  # so that a mistake is named before any work
    reading = ReadOptions(refrigerant or None, **{k: v for k, v in options.items() if k not in _NOT_FOR_READING})
    outline = read_noted(reading.envelope, ReadOptions(), "conditions") if reading.envelope else None
    base = open_base(options["base"], reading) if options.get("base") else None
    if example := example_named(data):
        machine = COMPRESSORS[example.split("_")[0]]
        subject = Subject(example, complete(load_example(example), refrigerant), None, base, outline, machine)
    elif holds_map(data, reading):
        if base:
            raise InputError(f"A base goes with a table of tests, and this file is a map. Leave out {option('base')}.")
        subject = _from_map(data, replace(reading, envelope=outline))
    else:
        reading = replace(reading, envelope=None)
        subject = Subject(Path(data).stem, read_noted(data, reading, "tests"), None, base, outline)
        reading.require_all_used()
    subject = replace(subject, tests=with_type(subject.tests, known_type(options.get("type"))))
    # What no chapter could work with is refused once, here.
    if subject.base:
        tests, start = start_from(subject.tests, subject.base)
        training_on(Training.of(tests), start)
        subject = replace(subject, tests=tests, base=Map(start), catalogue=subject.base)
    elif not subject.vendor:
        states = Training.of(subject.tests).states
        if envelope.is_narrow(states.points) and subject.envelope is None:
            beside = (states.points[:, None] + _MARGIN_K * envelope.SQUARE).reshape(-1, 2)
            corners = envelope.widened(states.plane.usual_corners(states.refrigerant), beside)
            subject = replace(subject, envelope=states.plane.conditions(corners), envelope_stands_in=True)
    name = str(options.get("name") or "")
    return replace(subject, name=name, machine=name) if name else subject


def _from_map(path: str, reading: ReadOptions) -> Subject:
    opened = open_map([path], reading)
    reading.require_all_used()
    machine = "" if opened.name in (Path(path).stem, "compressor") else opened.name
    if not is_fitted(opened.surface):
        speeds = [sum(speeds_of(opened.surface)) / 2] if opened.surface.follows_speed else None
        return Subject(opened.name, tabulate(opened.surface, 9, speeds), opened, machine=machine)
    if not len(opened.tests):
        raise InputError("This map was carried to its refrigerant without a test, so there is nothing to study yet.")
    outline = None if opened.surface.envelope is None else opened.scope.conditions(opened.surface.envelope)
    return Subject(opened.name, opened.tests, None, opened.base, outline, machine)
