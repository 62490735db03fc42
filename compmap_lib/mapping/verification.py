"""A map held against measurements."""

from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import HEATING, INJECTION, OUTPUTS, T_DIS
from compmap_lib.glossary.errors import InputError
from compmap_lib.physics.balance import as_tested
from compmap_lib.physics.table import has, numbers, running
from compmap_lib.surfaces.base import Surface
from compmap_lib.surfaces.prediction import predict


def errors(surface: Surface, tests: Any) -> pd.DataFrame:
    tests = as_tested(tests, surface.scope.refrigerant)
    tests = tests[running(tests)]
    predicted = predict(surface, tests)
    parts = []
    for output in (each for each in (*OUTPUTS, HEATING) if each in surface.outputs and has(tests, each)):
        measured = numbers(tests, output)
        value, low, high = (numbers(predicted, output + end) for end in ("", "_low", "_high"))
        part = tests.filter(["t_evap_C", "t_cond_C", "p_dis_kPa"]).assign(
            output=output,
            measured=measured,
            predicted=value,
            low=low,
            high=high,
            error_pct=100 * (value / measured - 1),
            covered=(low <= measured) & (measured <= high),
            extrapolation=predicted["extrapolation"].to_numpy(),
            flag=predicted["flag"].array,
        )
        parts.append(part[~np.isnan(measured)])
    if not parts:
        raise InputError(f"The tests measure none of the map's outputs. Add one of {', '.join(surface.outputs)}.")
    return pd.concat(parts)


def verify(surface: Surface, tests: Any) -> pd.DataFrame:
    tests = as_tested(tests, surface.scope.refrigerant)
    tests = tests[running(tests)]
    predicted = predict(surface, tests)
    shared = [output for output in (*OUTPUTS, HEATING) if output in predicted and output in tests]
    if not shared:
        raise InputError(f"The tests measure none of the map's outputs. Add one of {', '.join(surface.outputs)}.")
    errors = {f"{output}_error_pct": 100 * (predicted[output] / numbers(tests, output) - 1) for output in shared}
    if INJECTION in predicted and INJECTION in tests:
        measured = numbers(tests, INJECTION)
        errors[f"{INJECTION}_error_pct"] = 100 * (predicted[INJECTION] / np.where(measured, measured, np.nan) - 1)
        shared.append(INJECTION)
    if T_DIS in predicted and T_DIS in tests:
        errors["t_dis_miss_K"] = predicted[T_DIS] - numbers(tests, T_DIS)
        shared.append(T_DIS)
    return predicted[shared].assign(**errors, flag=predicted["flag"])
