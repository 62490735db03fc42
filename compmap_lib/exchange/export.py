"""The list of export formats. A new one is a file in `formats/` and a line here."""

import warnings
from collections.abc import Callable
from copy import copy
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from compmap_lib.exchange.formats import achp, c_header, calculator, energyplus, modelica, standards, tespy, vclibpy
from compmap_lib.exchange.formats.common import Export, Stated
from compmap_lib.exchange.standalone.source_code import identifier
from compmap_lib.glossary.errors import InputError, MapWarning, warn
from compmap_lib.glossary.options import option
from compmap_lib.glossary.units import parse_amount
from compmap_lib.glossary.wording import word
from compmap_lib.surfaces.base import Surface


class Format(NamedTuple):
    suffix: str
    write: Callable[[Surface, pd.DataFrame | None, Stated], Export]


FORMATS = {
    "ahri540": Format(".csv", standards.write_ahri540),
    "en12900": Format(".csv", standards.write_en12900),
    "energyplus": Format(".idf", energyplus.write),
    "xlsx": Format(".xlsx", standards.write_xlsx),
    "tespy": Format(".json", tespy.write),
    "vclibpy": Format(".xlsx", vclibpy.write),
    "achp": Format(".csv", achp.write),
    "calculator": Format(".xlsx", calculator.write),
    "c": Format(".h", c_header.write),
    "modelica": Format(".mo", modelica.write),
}
_ABSURD_PCT = 50


def renamed(source: Surface, name: str | None, to: str, path: str | Path | None) -> Surface:
    """The map under the name that it is to have in a file. Modelica's tools find a package by its file's name."""
    if name:
        source = copy(source)
        source.name = name
    package = identifier(source.name)
    if to == "modelica" and path and Path(path).stem != package:
        warn(f"The package is {package}, so its file should be {package}.mo. Or choose another with {option('name')}.")
    return source


def export(source: Surface, to: str, outline: pd.DataFrame | None = None, **stated: Any) -> Export:
    """A map in one format. stated: the rating, as for `approximate`, and the calculator's `sensors`."""
    sensors = stated.pop("sensors", None)
    if to not in FORMATS:
        raise InputError(f"There is no format {to!r}. Choose from {', '.join(FORMATS)}.")
    if (given := stated.get("speed_rpm")) is not None:
        speeds = sorted({parse_amount(each, "speed") for each in np.ravel(np.array(given, dtype=object))})
        stated["speed_rpm"] = speeds if len(speeds) > 1 else next(iter(speeds), None)
        _vet_speeds(source, speeds)
    with warnings.catch_warnings(record=True, action="always", category=MapWarning) as caught:
        write = partial(calculator.write, sensors=sensors) if to == "calculator" else FORMATS[to].write
        written = write(source, outline, stated)
    worst = written.errors["worst_error_pct"]
    if not worst.max() <= _ABSURD_PCT:
        raise InputError(
            f"In this form, the {word(worst.idxmax())} would miss the map by up to {worst.max():,.0f} %, so nothing is "
            f"written. Give a smaller {option('envelope')}, within which the compressor really runs."
        )
    for each in {str(each.message): each for each in caught}.values():  # each speed would say the same again
        if each.category is MapWarning:
            warn(str(each.message))
        else:
            warnings.warn(each.message, stacklevel=2)
    return written


def _vet_speeds(source: Surface, speeds: list[float]) -> None:
    if "speed_rpm" in source.scope.ranges or not speeds:
        return
    if len(speeds) > 1:
        raise InputError(f"This map has no speed, so it cannot be given at several. Leave out {option('speed_rpm')}.")
    warn("This map has no speed of its own, so speed_rpm is taken to be the one at which it was tested.")
