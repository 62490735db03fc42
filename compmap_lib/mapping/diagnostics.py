"""What a fit says of its own tests."""

from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import POWER, T_DIS, label
from compmap_lib.glossary.errors import InputError, listing
from compmap_lib.glossary.wording import model_subject
from compmap_lib.models import find_model
from compmap_lib.models.base import LeastSquaresCurve
from compmap_lib.models.linear import PolynomialCurve
from compmap_lib.models.related import FITTING_KINDS, Related
from compmap_lib.physics import polynomials
from compmap_lib.physics.table import as_table
from compmap_lib.surfaces.fitted import FittedSurface


def discounted(fitted: FittedSurface) -> pd.DataFrame:
    rows, labels = [], []
    for output, curve in fitted.curves.items():
        for position in curve.discounted:
            expected = curve.without_discounted().value(curve.sample.states.take([position]))[0]
            rows.append((output, curve.sample.measured[position], expected))
            labels.append(fitted.tests.index[curve.sample.rows[position]])
    return pd.DataFrame(rows, pd.Index(labels, tupleize_cols=False), ["output", "measured", "expected"])


def describe_ambiguity(output: str, rows: Any) -> str:
    return (
        f"The {label(output)} is probably wrong in one of the rows {listing(rows)}, but the tests are too few to tell "
        "in which. The hybrid model's interval allows for that. Check the readings, or add a test."
    )


def describe_lack(outputs: list[str]) -> str:
    return (
        f"Very many tests miss each other in {listing(map(label, outputs))}. They differ in something that the table "
        "lacks, such as the load, the speed or a unit, and the interval is wide enough for all of them. Add that "
        "column, or fit each group alone."
    )


def against_base(fitted: FittedSurface) -> pd.DataFrame:
    if fitted.base is None:
        raise InputError("This map has no base. Use verify to hold tests against another map.")
    rows = {}
    for output, curve in fitted.curves.items():
        if isinstance(curve, Related) and len(sample := curve.sample):
            expected = curve.link.from_log(sample.states, curve.from_base(sample.states))
            offsets = sample.measured - expected if output == T_DIS else 100 * (sample.measured / expected - 1)
            fits = sum(curve.similarity[kind] for kind in FITTING_KINDS) > 0.5
            rows[output] = (len(sample), offsets.mean(), offsets[np.abs(offsets).argmax()], fits)
    columns = ["tests", "mean_offset", "worst_offset", "fits"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).astype({"fits": bool}).rename_axis("output")


def p_values(fitted: FittedSurface) -> pd.DataFrame:
    columns, terms = {}, find_model(fitted.model).terms
    for output, curve in fitted.curves.items():
        if not isinstance(curve, PolynomialCurve) or terms is None:
            raise InputError(
                f"{model_subject(fitted.model)} is no polynomial in the dew points. Fit the cubic for p-values."
            )
        columns[output] = pd.Series(curve.regression.pvalues, polynomials.term_names(curve.parameters["powers"]))
    return pd.DataFrame(columns).reindex(polynomials.term_names(terms or ())).dropna(how="all")


def leverage(fitted: FittedSurface, conditions: Any, output: str = POWER) -> pd.Series:
    conditions, curve = as_table(conditions), fitted.curve(output)
    if not isinstance(curve, LeastSquaresCurve):
        raise InputError(f"{model_subject(fitted.model)} has no leverage. Read the width of its intervals instead.")
    columns = fitted.gather(fitted.states(conditions), lambda _, part: {"leverage": curve.leverage(part)})
    return pd.Series(columns["leverage"], conditions.index, name="leverage")


def influence(fitted: FittedSurface, conditions: Any, output: str = POWER) -> pd.DataFrame:
    conditions, curve = as_table(conditions), fitted.curve(output)
    weights = curve.basis(fitted.states(conditions)) @ curve.response
    return pd.DataFrame(weights, conditions.index, fitted.tests.index[curve.sample.rows])
