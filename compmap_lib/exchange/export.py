"""The list of export formats. A new one is a file in `formats/` and a line here."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from compmap_lib.exchange.formats import achp, energyplus, standards, tespy, vclibpy
from compmap_lib.exchange.formats.common import Export, Stated
from compmap_lib.glossary.errors import InputError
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
}


def export(source: Surface, to: str, outline: pd.DataFrame | None = None, **stated: float | None) -> Export:
    """A map in one format. `stated` is the rating, as the arguments of `approximate`."""
    if to not in FORMATS:
        raise InputError(f"There is no format {to!r}. Choose from {', '.join(FORMATS)}.")
    return FORMATS[to].write(source, outline, stated)
