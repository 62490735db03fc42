"""The parts of a saved map, which every format has alike."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.errors import InputError, MapWarning, warn
from compmap_lib.mapping.fitting import training_on
from compmap_lib.models import find_model
from compmap_lib.models.training import Training
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.injection import Injection
from compmap_lib.physics.scope import Scope
from compmap_lib.surfaces.fitted import FittedSurface


def evidence_of(document: dict[str, Any], base: FittedSurface | None) -> tuple[pd.DataFrame, Training, Array | None]:
    """What a map was fitted to: its tests as a table and as the model takes them, and its envelope."""
    index = [tuple(label) if isinstance(label, list) else label for label in document["index"]]
    tests = pd.DataFrame(document["tests"], index=pd.Index(index))
    envelope = None if document["envelope"] is None else np.array(document["envelope"], dtype=float).reshape(-1, 2)
    if base and tests.empty:
        return tests, Training.without_tests(base.training, document["refrigerant"], base.curves), envelope
    with warnings.catch_warnings(action="ignore", category=MapWarning):  # they were given when it was fitted
        used = tests.drop(columns=document["unused_columns"])
        training = training_on(Training.of(used, list(document["parameters"]), document["weights"]), base)
        return tests, training.suited_to(find_model(document["model"])), envelope


def require_unchanged(now: dict[str, list[float]], saved: dict[str, list[float]]) -> None:
    shift = np.max([np.abs(np.divide(values, saved[name]) - 1).max() for name, values in now.items()])
    if not shift < 0.005:
        raise InputError(
            "The map no longer gives the predictions saved in it, so it was edited or damaged. Fit it again."
        )
    if shift > 1e-6:
        warn(f"The map's predictions differ by {shift:.1e} from when it was saved: an edit, or new fluid properties.")


def scope_of(stated: dict[str, Any]) -> Scope:
    corners = None if stated["corners"] is None else np.array(stated["corners"], dtype=float).reshape(-1, 2)
    ranges = {column: (float(low), float(high)) for column, (low, high) in stated["ranges"].items()}
    rated = {column: float(value) for column, value in stated["rated"].items()}
    injection = None
    if own := stated.get("injection"):
        line, offsets, dryness = (tuple(map(float, own[name])) for name in ("line", "offsets", "dryness"))
        injection = Injection(line, offsets, dryness, own["tied"], own["can_close"])
    limits = tuple((float(speed), float(lift)) for speed, lift in stated.get("lift_limits", ()))
    return Scope(stated["refrigerant"], corners, rated, ranges, stated.get("by_pressure", False), injection, limits)


def vendor_arguments(document: dict[str, Any]) -> dict[str, Any]:
    speeds, powers = tuple(document["speeds"]), tuple((int(i), int(j)) for i, j in document["powers"])
    shape = (max(1, len(speeds)), len(powers))
    polynomial = {output: np.array(rows, dtype=float).reshape(shape) for output, rows in document["polynomial"].items()}
    if not all(np.isfinite(rows).all() for rows in polynomial.values()):
        raise ValueError("a coefficient is not a number")
    arguments = {
        "name": document["name"],
        "scope": scope_of(document["scope"]),
        "polynomial": polynomial,
        "speeds": speeds,
        "bounds": {output: (float(low), float(high)) for output, (low, high) in document["bounds"].items()},
        "powers": powers,
        "degree_in_speed": int(document["degree_in_speed"]),
    }
    return arguments | ({"enthalpy_range": tuple(document["enthalpy_range"])} if "enthalpy_range" in document else {})
