"""Open a saved map: versioned JSON with the tests, the fitted parameters and the priors."""

import json
import re
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.exchange.older_formats import held_for, with_stated_apart, with_todays_specimens
from compmap_lib.glossary.columns import INJECTION, LATER_COLUMNS
from compmap_lib.glossary.errors import InputError, MapWarning, plain_way, warn
from compmap_lib.mapping.documents import FORMAT_VERSION
from compmap_lib.mapping.fitting import training_on
from compmap_lib.mapping.maps import Map
from compmap_lib.models import find_model
from compmap_lib.models.training import Training
from compmap_lib.physics.injection import Injection
from compmap_lib.physics.polynomials import AHRI
from compmap_lib.physics.scope import Scope
from compmap_lib.surfaces.fitted import FittedSurface
from compmap_lib.surfaces.vendor import GasCoolerSurface, VendorSurface

_ENERGYPLUS_OBJECT = re.compile("Curve:|Refrigeration:|Version$")


def from_json(text: str) -> Map:
    try:
        document = json.loads(text)
        if "format_version" not in document and any(_ENERGYPLUS_OBJECT.match(key) for key in document):
            raise InputError(
                "This is epJSON, EnergyPlus's JSON format. Convert it to IDF with EnergyPlus's ConvertInputFormat."
            )
        if "format_version" not in document and "model" not in document:
            raise InputError(f"This is not a whole saved map, and has no named lists of numbers.\n{plain_way(True)}")
        return _from_document(document)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, IndexError, AttributeError, AssertionError, RecursionError) as error:
        raise InputError(
            f"This is not a whole saved map ({type(error).__name__}: {error}). Fit and save it again."
        ) from None


def _from_document(document: dict[str, Any]) -> Map:
    if (version := document["format_version"]) > FORMAT_VERSION:
        raise InputError(f"The map has format {version}, newer than this compmap's. Upgrade compmap.")
    if version == 1:
        unused = [column for column in LATER_COLUMNS if column in document.get("tests", {})]
        document = document | {"unused_columns": unused, "base": None, "envelope": None}
    opened = _vendor(document) if document["model"] == "vendor" else _fitted(document)
    opened.earlier_rules = _has_earlier_rules(document)
    return Map(opened)


def _has_earlier_rules(document: dict[str, Any]) -> bool:
    return document["format_version"] < 3 or bool(document["earlier_rules"])


def _fitted(document: dict[str, Any]) -> FittedSurface:
    model, parameters, options = find_model(document["model"]), document["parameters"], document["options"]
    index = [tuple(label) if isinstance(label, list) else label for label in document["index"]]
    tests, unused = pd.DataFrame(document["tests"], index=pd.Index(index)), document["unused_columns"]
    base = document["base"] and _fitted(document["base"])
    envelope = None if document["envelope"] is None else np.array(document["envelope"], dtype=float).reshape(-1, 2)
    with warnings.catch_warnings(action="ignore", category=MapWarning):  # they were given when it was fitted
        if base and tests.empty:
            training = Training.without_tests(base.training, document["refrigerant"], base.curves)
        else:
            training = Training.of(tests.drop(columns=unused), list(parameters), document["weights"])
            training = training_on(training, base).suited_to(model)
    training = replace(training, states=replace(training.states, earlier_rules=_has_earlier_rules(document)))
    if document["format_version"] < 3:
        curves = model.curves(training.samples(parameters), options, with_todays_specimens(parameters, tests))
        holds_for = held_for(model, training.states, curves, base, envelope)
    else:
        curves = model.curves(training.samples(parameters), options, parameters)
        holds_for = _scope(document["scope"]), {c: float(x) for c, x in document["typical_rating"].items()}
    fitted = FittedSurface(document["name"], model, tests, training, curves, options, base, envelope, holds_for)
    fitted.unused_columns, fitted.earlier_rules = unused, training.states.earlier_rules
    if {"p_inj_kPa", INJECTION} & set(unused):
        warn(
            "The map predicts as when it was saved: without its tests' injection. Its efficiency is too low; refit it."
        )
    _compare(fitted.check_values(), document["witness"])
    return fitted


def _compare(now: dict[str, list[float]], saved: dict[str, list[float]]) -> None:
    shift = np.max([np.abs(np.divide(values, saved[name]) - 1).max() for name, values in now.items()])
    if not shift < 0.005:
        raise InputError(
            "The map no longer gives the predictions saved in it, so it was edited or damaged. Fit it again."
        )
    if shift > 1e-6:
        warn(f"The map's predictions differ by {shift:.1e} from when it was saved: an edit, or new fluid properties.")


def _scope(stated: dict[str, Any]) -> Scope:
    corners = None if stated["corners"] is None else np.array(stated["corners"], dtype=float).reshape(-1, 2)
    ranges = {column: (float(low), float(high)) for column, (low, high) in stated["ranges"].items()}
    rated = {column: float(value) for column, value in stated["rated"].items()}
    injection = None
    if own := stated.get("injection"):
        line, offsets, dryness = (tuple(map(float, own[name])) for name in ("line", "offsets", "dryness"))
        injection = Injection(line, offsets, dryness, own["tied"], own["can_close"])
    limits = tuple((float(speed), float(lift)) for speed, lift in stated.get("lift_limits", ()))
    return Scope(stated["refrigerant"], corners, rated, ranges, stated.get("by_pressure", False), injection, limits)


def _vendor(document: dict[str, Any]) -> VendorSurface:
    scope, speeds = _scope(document["scope"]), tuple(document["speeds"])
    powers = tuple((int(i), int(j)) for i, j in document.get("powers", AHRI))
    shape = (max(1, len(speeds)), len(powers))
    polynomial = {output: np.array(rows, dtype=float).reshape(shape) for output, rows in document["polynomial"].items()}
    if not all(np.isfinite(rows).all() for rows in polynomial.values()):
        raise ValueError("a coefficient is not a number")
    if document["format_version"] == 1:
        scope = with_stated_apart(scope, document["transcritical"], document["liquid_C"])
        return VendorSurface(document["name"], scope, polynomial, speeds)
    bounds = {output: (float(low), float(high)) for output, (low, high) in document["bounds"].items()}
    if "enthalpy_range" in document:
        return GasCoolerSurface(
            document["name"], scope, polynomial, bounds=bounds, enthalpy_range=tuple(document["enthalpy_range"])
        )
    if "above" in document:
        above = _vendor(document["above"])
        assert isinstance(above, GasCoolerSurface)
        return VendorSurface(document["name"], scope, polynomial, bounds=bounds, above=above)
    degree = int(document.get("degree_in_speed", 3))
    return VendorSurface(
        document["name"], scope, polynomial, speeds, bounds=bounds, powers=powers, degree_in_speed=degree
    )
