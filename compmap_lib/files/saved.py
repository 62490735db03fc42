"""The saved map: versioned JSON with the tests, the fitted parameters and the priors."""

import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib import __version__
from compmap_lib.errors import InputError, MapWarning, warn
from compmap_lib.files.atomic import write_atomically
from compmap_lib.fitting import FittedMap
from compmap_lib.maps import Map
from compmap_lib.models import find_model
from compmap_lib.scope import Scope
from compmap_lib.training import Training
from compmap_lib.vendor_map import VendorMap

FORMAT_VERSION = 1


def _plain(value: Any) -> Any:
    """What json cannot write by itself."""
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def _cells(values: Any) -> list[Any]:
    return [
        None if pd.isna(value) is True else str(value) if value in (np.inf, -np.inf) else value
        for value in values.tolist()
    ]


def _witness(fitted: FittedMap) -> dict[str, list[float]]:
    """Predictions at a few tests, by which a later reading knows that it gives the same numbers."""
    return {name: curve.value(curve.sample.states.take(slice(5))).tolist() for name, curve in fitted.curves.items()}


def to_json(source: Map) -> str:
    document: dict[str, Any] = {"format_version": FORMAT_VERSION, "written_by": f"compmap {__version__}"}
    document |= {"name": source.name, "model": source.model}
    if isinstance(source, FittedMap):
        document |= {
            "options": source.options,
            "parameters": source.parameters,
            "witness": _witness(source),
            "weights": source.training.weights,
            "index": _cells(source.tests.index),
            "tests": {str(column): _cells(values) for column, values in source.tests.items()},
        }
    elif isinstance(source, VendorMap):
        document |= {name: getattr(source, name) for name in ("polynomial", "speeds", "transcritical", "liquid_C")}
        document["scope"] = vars(source.scope)
    return json.dumps(document, indent=1, default=_plain, allow_nan=False) + "\n"


def save_map(source: Map, path: str | Path) -> None:
    write_atomically(path, to_json(source))


def from_json(text: str) -> Map:
    try:
        document = json.loads(text)
        if document["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"The map has format {document['format_version']}, newer than this compmap's. Upgrade compmap."
            )
        return _vendor(document) if document["model"] == "vendor" else _fitted(document)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, IndexError, AttributeError, AssertionError, RecursionError) as error:
        raise InputError(
            f"This is not a whole saved map ({type(error).__name__}: {error}). Fit and save it again."
        ) from None


def _fitted(document: dict[str, Any]) -> FittedMap:
    model, parameters = find_model(document["model"]), document["parameters"]
    index = [tuple(label) if isinstance(label, list) else label for label in document["index"]]
    tests = pd.DataFrame(document["tests"], index=pd.Index(index))
    with warnings.catch_warnings(action="ignore", category=MapWarning):  # they were given when it was fitted
        training = Training.of(tests, list(parameters), document["weights"]).suited_to(model)
    curves = model.curves(training.samples(parameters), document["options"], parameters)
    fitted = FittedMap(document["name"], model, tests, training, curves, document["options"])
    shift = np.max(
        [np.abs(np.divide(now, document["witness"][name]) - 1).max() for name, now in _witness(fitted).items()]
    )
    if not shift < 0.005:
        raise InputError(
            "The map no longer gives the predictions saved in it, so it was edited or damaged. Fit it again."
        )
    if shift > 1e-6:
        warn(f"The map's predictions differ by {shift:.1e} from when it was saved: an edit, or new fluid properties.")
    return fitted


def _vendor(document: dict[str, Any]) -> VendorMap:
    stated, speeds = document["scope"], tuple(document["speeds"])
    corners = None if stated["corners"] is None else np.array(stated["corners"], dtype=float).reshape(-1, 2)
    ranges = {column: (float(low), float(high)) for column, (low, high) in stated["ranges"].items()}
    scope = Scope(stated["refrigerant"], corners, {c: float(x) for c, x in stated["rated"].items()}, ranges)
    shape = (max(1, len(speeds)), 10)
    polynomial = {output: np.array(rows, dtype=float).reshape(shape) for output, rows in document["polynomial"].items()}
    if not all(np.isfinite(rows).all() for rows in polynomial.values()):
        raise ValueError("a coefficient is not a number")
    return VendorMap(document["name"], scope, polynomial, speeds, document["transcritical"], document["liquid_C"])
