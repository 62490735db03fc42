"""Judge models on points that they were not fitted to. Repeats of one condition stay on one side of every split."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import FLOW, INJECTION, POWER, T_DIS
from compmap_lib.glossary.errors import InputError, MapWarning
from compmap_lib.glossary.progress import bar
from compmap_lib.models import DEFAULT_MODEL, MODELS, find_model
from compmap_lib.models.base import Curve, Model
from compmap_lib.models.specimens import for_further_specimen, further_bound
from compmap_lib.models.training import Training
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.scope import Scope
from compmap_lib.physics.table import complete, has

__all__ = ["hold_out", "summarise"]

SCORED = (FLOW, POWER)
LEAVE_ONE_OUT_UP_TO, FOLDS = 20, 10
FIGURES = ["mean_error_pct", "worst_error_pct", "rmse_pct", "width_pct", "coverage", "interval_score_pct"]


def interval_score(measured: Array, low: Array, high: Array, alpha: float = 0.05) -> Array:
    """Width + (2/α) × the distance by which the measurement falls outside. Gneiting and Raftery (2007)."""
    return high - low + 2 / alpha * (np.maximum(low - measured, 0) + np.maximum(measured - high, 0))


def summarise(held_out: pd.DataFrame, by: str | Sequence[str] = ()) -> pd.DataFrame:
    """Score a table of predictions at measured tests, as from `hold_out` or a map's `errors`.

    Parameters
    ----------
    held_out : DataFrame
    by : str or list of str, optional
        Further columns that tell trials apart, such as "model".

    Returns
    -------
    DataFrame
        One row for each trial and output, with the figures that `cm.compare` describes.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> tests = cm.load_example()
    >>> errors = cm.scoring.hold_out(tests[::2], tests[1::2], "ahri540")
    >>> cm.scoring.summarise(errors)["mean_error_pct"].round(1).tolist()
    [0.2, 0.2]
    """
    measured, value, low, high = held_out[["measured", "predicted", "low", "high"]].to_numpy(dtype=float).T
    keys = [by, "output"] if isinstance(by, str) else [*by, "output"]
    each = held_out[keys].assign(
        error=100 * np.abs(value / measured - 1),
        square=(100 * (value / measured - 1)) ** 2,
        width_pct=100 * (high - low) / np.abs(value),
        coverage=(low <= measured) & (measured <= high),
        interval_score_pct=100 * interval_score(measured, low, high) / np.abs(value),
    )
    trials = each.groupby(keys, sort=not by)
    means = trials.mean()
    errors = {"mean_error_pct": means["error"], "worst_error_pct": trials["error"].max()}
    return means.assign(**errors, rmse_pct=np.sqrt(means["square"]))[FIGURES]


def predictions(curves: dict[str, Curve], unseen: Training) -> pd.DataFrame:
    """One row for each point and output: measured, predicted, low, high and error_pct."""
    parts = []
    for sample in unseen.samples(output for output in curves if output in unseen.measured):
        with np.errstate(all="ignore"):
            curve = curves[sample.output]
            value, low, high = curve.interval(sample.states)
            if curve.specimens:
                low, high = for_further_specimen(curve, sample.states, further_bound(curve), value, low, high)
        if not np.isfinite([value, low, high]).all():
            raise InputError("The model has no finite prediction at some of the points left out.")
        figures = {"measured": sample.measured, "predicted": value, "low": low, "high": high}
        figures["error_pct"] = 100 * (value / sample.measured - 1)
        parts.append(pd.DataFrame({"output": sample.output} | figures, index=unseen.labels[sample.rows]))
    if not parts:
        raise InputError("The points left out measure none of the model's outputs.")
    return pd.concat(parts)


def _refit(training: Training, kept: np.ndarray, model: Model, options: dict[str, Any]) -> dict[str, Curve]:
    with warnings.catch_warnings(action="ignore", category=MapWarning):
        return training.take(kept).fit(model, options)


def _prepare(tests: Any, model: str) -> tuple[Training, Model]:
    return Training.of(complete(tests), SCORED).suited_to(find_model(model)), find_model(model)


def _unseen(tests: Training, unseen: Training, model: Model) -> Training:
    """The unseen tests with the fitted ones' set points in their gaps, as `predict` would take them."""
    needs = ("superheat_K",) if model.uses_fluid else ()
    states = Scope.of(tests.states, [tests.states]).fill(unseen.states, needs)
    return replace(unseen, states=states)


def hold_out(tests: Any, unseen: Any, model: str = DEFAULT_MODEL, **options: Any) -> pd.DataFrame:
    """Fit a model to some tests, and predict others.

    Parameters
    ----------
    tests : DataFrame
        The tests to fit.
    unseen : DataFrame or None
        The tests to predict. With None, `tests` are cross-validated: each is predicted from the others.
    model : str
    **options
        The model's own, as for `cm.fit`.

    Returns
    -------
    DataFrame
        One row for each predicted test and output (mass flow and power), with that test's index: `output`,
        `measured`, `predicted`, the 95 % bounds `low` and `high`, and `error_pct`.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> tests = cm.load_example()
    >>> errors = cm.scoring.hold_out(tests[::2], tests[1::2], "ahri540")
    >>> print(errors["error_pct"].abs().mean().round(1))
    0.2
    """
    training, chosen = _prepare(tests, model)
    if unseen is None:
        training.fit(chosen, options)  # so that a model which cannot fit at all says so plainly
        return _cross_validate(training, chosen, _usual_folds(training), options)
    left_out = Training.of(complete(unseen, training.states.refrigerant), SCORED)
    return predictions(training.fit(chosen, options), _unseen(training, left_out, chosen))


def _usual_folds(training: Training) -> int | None:
    return FOLDS if training.states.repeats().max() >= LEAVE_ONE_OUT_UP_TO else None


def _cross_validate(training: Training, model: Model, folds: int | None, options: dict[str, Any]) -> pd.DataFrame:
    groups = training.states.repeats()
    # Shuffled, since on a grid every tenth condition could be one whole dew point.
    fold = np.random.default_rng(0).permutation(groups.max() + 1)[groups] % (folds or len(groups))
    try:
        parts = [
            predictions(_refit(training, fold != k, model, options), training.take(fold == k)) for k in np.unique(fold)
        ]
    except InputError as error:
        raise InputError(f"It fits all the tests, but cannot be judged with some left out. {error}") from None
    return pd.concat(parts)


def compare(
    tests: Any, models: Iterable[str] | None = None, unseen: Any = None, folds: int | None = None
) -> pd.DataFrame:
    """Score models on tests that they were not fitted to.

    Parameters
    ----------
    tests : DataFrame
        The tests to fit.
    models : list of str, optional
        Keys of `cm.MODELS`. By default, all.
    unseen : DataFrame, optional
        The tests to predict. Without them the models are cross-validated: each test is predicted from the others.
    folds : int, optional
        For cross-validation. By default, up to 20 conditions are left out one by one, and more make 10 folds.

    Returns
    -------
    DataFrame
        One row for each `model` and `output` (mass flow and power), the best interval score first: `mean_error_pct`,
        `worst_error_pct` and `rmse_pct`; `width_pct` and `coverage` of the 95 % interval; `interval_score_pct`, which
        is the width plus 40 times the distance outside it; `fitted_error_pct`, the mean error at the fitted tests;
        and `reason`, which says why a model has no score.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> tests = cm.load_example("zp21_r410a_sh20f")
    >>> scores = cm.compare(tests[::2], ["ahri540", "qiao"], unseen=tests[1::2])
    >>> scores[["model", "output", "mean_error_pct"]].round(1)
         model          output  mean_error_pct
    0  ahri540  mass_flow_kg_s             0.2
    1     qiao  mass_flow_kg_s             0.4
    2  ahri540         power_W             0.2
    3     qiao         power_W             2.9
    """
    training = Training.of(complete(tests), SCORED)
    left_out = None if unseen is None else Training.of(complete(unseen, training.states.refrigerant), SCORED)
    if folds is not None and folds < 2:
        raise InputError(f"folds must be 2 or more, not {folds}.")
    folds = folds or _usual_folds(training)
    rows: list[dict[str, Any]] = []
    names = list(MODELS if models is None else [models] if isinstance(models, str) else models)
    for model in bar("comparing", len(names), "model", map(find_model, names)):
        own, held, reason = pd.DataFrame(columns=FIGURES), pd.DataFrame(), ""
        try:
            suited = training.suited_to(model)
            curves = suited.fit(model, {})
            own = summarise(predictions(curves, suited))
            if left_out is None:
                held = summarise(_cross_validate(suited, model, folds, {}))
            else:
                held = summarise(predictions(curves, _unseen(suited, left_out, model)))
        except InputError as error:
            reason = str(error)
        for output in [output for output in training.measured if output in model.outputs] or [model.outputs[0]]:
            figures = held.loc[output].to_dict() if output in held.index else {}
            why = "" if figures else reason or "This output has too few tests."
            fitted = own["mean_error_pct"].get(output, np.nan)
            rows.append({"model": model.name, "output": output, "fitted_error_pct": fitted, "reason": why} | figures)
    table = pd.DataFrame(rows, columns=["model", "output", *FIGURES, "fitted_error_pct", "reason"])
    return table.sort_values(["output", "interval_score_pct"], kind="stable", ignore_index=True)


def rank(scores: pd.DataFrame, tests: pd.DataFrame) -> pd.DataFrame:
    """The table of `compare`, summed up for each model that was scored on every output, the best first."""
    outputs = sum(has(tests, output) for output in SCORED)
    scored = scores[scores["reason"] == ""].groupby("model").filter(lambda rows: len(rows) == outputs)
    figures = {"mean_error_pct": "mean", "worst_error_pct": "max", "coverage": "mean", "interval_score_pct": "mean"}
    ranking = scored.groupby("model").agg(figures).sort_values("interval_score_pct")
    further = {output for output in (INJECTION, T_DIS) if has(tests, output)}
    gives_all = [further <= {*MODELS[name].outputs, *MODELS[name].further_outputs} for name in ranking.index]
    return ranking.assign(**{"gives all outputs": gives_all})
