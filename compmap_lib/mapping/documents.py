"""A surface as the document that is saved. `exchange.saved` opens it again."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib import __version__
from compmap_lib.glossary.errors import InputError
from compmap_lib.surfaces.base import Surface
from compmap_lib.surfaces.fitted import FittedSurface, is_fitted
from compmap_lib.surfaces.vendor import GasCoolerSurface, VendorSurface

FORMAT_VERSION = 5


def to_json(surface: Surface) -> str:
    return json.dumps(document(surface), indent=1, default=_plain, allow_nan=False) + "\n"


def document(surface: Surface) -> dict[str, Any]:
    head = {"format_version": FORMAT_VERSION, "written_by": f"compmap {__version__}"}
    head |= {"name": surface.name, "model": surface.model, "rules_of_format": surface.rules_of_format}
    if is_fitted(surface):
        return head | _of_fitted(surface)
    if isinstance(surface, VendorSurface):
        return head | _of_vendor(surface)
    raise InputError("Such a map cannot be saved. Export its coefficients instead.")


def _of_fitted(fitted: FittedSurface) -> dict[str, Any]:
    return {
        "options": fitted.options,
        "parameters": fitted.parameters,
        "witness": fitted.check_values(),
        "weights": fitted.training.weights,
        "index": _cells(fitted.tests.index),
        "tests": {str(column): _cells(values) for column, values in fitted.tests.items()},
        "unused_columns": fitted.unused_columns,
        "refrigerant": fitted.scope.refrigerant,
        "envelope": fitted.envelope,
        "scope": asdict(fitted.scope),
        "typical_rating": fitted.typical_rating,
        "base": fitted.base and document(fitted.base),
    }


def _of_vendor(vendor: VendorSurface) -> dict[str, Any]:
    stored = {
        "polynomial": vendor.polynomial,
        "powers": vendor.powers,
        "degree_in_speed": vendor.degree_in_speed,
        "speeds": vendor.speeds,
        "scope": asdict(vendor.scope),
        "bounds": {output: [str(each) for each in pair] for output, pair in vendor.bounds.items()},  # may be infinite
    }
    if isinstance(vendor, GasCoolerSurface):
        stored["enthalpy_range"] = vendor.enthalpy_range
    if vendor.above:
        stored["above"] = document(vendor.above)
    return stored


def _cells(values: Any) -> list[Any]:
    """As JSON can hold them."""
    return [_cell(value) for value in values.tolist()]


def _cell(value: Any) -> Any:
    if isinstance(value, np.ndarray | pd.Series):
        return _cell(value.tolist())
    if isinstance(value, list | tuple):
        return [_cell(each) for each in value]
    if isinstance(value, float | np.floating) and np.isinf(value):
        return str(value)
    return None if pd.isna(value) is True else value


def _plain(value: Any) -> Any:
    """What json cannot write by itself."""
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)
