"""Open a saved map: versioned JSON with the tests, the fitted parameters and the priors."""

import json
import re
from typing import Any

from compmap_lib.exchange.saved_parts import evidence_of, require_unchanged, scope_of, vendor_arguments
from compmap_lib.glossary.errors import InputError, plain_way
from compmap_lib.mapping.documents import FORMAT_VERSION
from compmap_lib.mapping.maps import Map
from compmap_lib.models import find_model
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
        return Map(surface_of(document))
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, IndexError, AttributeError, AssertionError, RecursionError) as error:
        raise InputError(
            f"This is not a whole saved map ({type(error).__name__}: {error}). Fit and save it again."
        ) from None


def surface_of(document: dict[str, Any]) -> Any:
    if (version := document["format_version"]) > FORMAT_VERSION:
        raise InputError(f"The map has format {version}, newer than this compmap's. Upgrade compmap.")
    base, above = (document.get(part) and surface_of(document[part]) for part in ("base", "above"))
    if version < FORMAT_VERSION or document["rules_of_format"]:
        from compmap_lib.compat.saved import earlier_surface  # the one way in which earlier rules come in

        return earlier_surface(document, base, above)
    if document["model"] == "vendor":
        kind = GasCoolerSurface if "enthalpy_range" in document else VendorSurface
        return kind(**vendor_arguments(document), above=above)
    model, parameters, options = find_model(document["model"]), document["parameters"], document["options"]
    tests, training, envelope = evidence_of(document, base)
    scope, usual = scope_of(document["scope"]), {c: float(x) for c, x in document["typical_rating"].items()}
    curves = model.curves(training.at_one_liquid(model, usual).samples(parameters), options, parameters)
    fitted = FittedSurface(document["name"], model, tests, training, curves, options, base, envelope, (scope, usual))
    require_unchanged(fitted.check_values(), document["witness"])
    return fitted
