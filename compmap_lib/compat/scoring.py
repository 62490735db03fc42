"""Ways to score and to split tests that earlier releases offered, and that no notebook needs today."""

from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.progress import bar
from compmap_lib.models import DEFAULT_MODEL
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States
from compmap_lib.sampling.scoring import _cross_validate, _prepare, _refit, predictions, summarise
from compmap_lib.sampling.space_filling import farthest_points
from compmap_lib.sampling.splits import Split, one_speed, one_superheat


def cov(measured: Array, predicted: Array) -> float:
    """√(RSS / (n − 1)) over the mean prediction. Cheung, Sarfraz and Bach (2018)."""
    return float(np.sqrt(np.sum((measured - predicted) ** 2) / (len(measured) - 1)) / np.mean(predicted))


def leave_one_out(tests: Any, model: str = DEFAULT_MODEL, **options: Any) -> pd.DataFrame:
    """Predict each condition from all the others: one row for each point and output.

    Parameters
    ----------
    tests : DataFrame
    model : str
    **options
        The model's own.

    Returns
    -------
    DataFrame
        As from `hold_out`.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> len(cm.scoring.leave_one_out(cm.load_example(), "ahri540"))
    132
    """
    training, chosen = _prepare(tests, model)
    training.fit(chosen, options)  # so that a model which cannot fit at all says so plainly
    return _cross_validate(training, chosen, None, options)


def bootstrap(tests: Any, model: str = DEFAULT_MODEL, runs: int = 100, seed: int = 0, **options: Any) -> pd.DataFrame:
    """Draw conditions with replacement, fit, and score on those not drawn: one row for each run and output.

    A condition drawn twice counts once, since a copy is no second test. Draws that cannot be fitted have no row.

    Parameters
    ----------
    tests : DataFrame
    model : str
    runs : int
    seed : int
    **options
        The model's own.

    Returns
    -------
    DataFrame
        `run`, `output`, and the figures that `cm.compare` describes.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> len(cm.scoring.bootstrap(cm.load_example(), "ahri540", runs=5))
    10
    """
    training, chosen = _prepare(tests, model)
    groups, generator = training.states.repeats(), np.random.default_rng(seed)
    scores, reason = {}, "no run was asked for"
    for run in bar("drawing", runs, "run", range(runs)):
        drawn = np.isin(groups, generator.integers(groups.max() + 1, size=groups.max() + 1))
        try:
            if not drawn.all():
                scores[run] = summarise(predictions(_refit(training, drawn, chosen, options), training.take(~drawn)))
        except InputError as error:
            reason = str(error)
    if not scores:
        raise InputError(f"No bootstrap draw could be fitted: {reason}")
    return pd.concat(scores, names=["run"]).reset_index()


def dispensable(tests: Any, model: str = DEFAULT_MODEL, tolerance_pct: float = 1.0) -> pd.Series:
    """Which tests could all have been left out, with the map still predicting each of them within the tolerance.

    Conditions are dropped greedily, those best predicted by the rest first. This is hindsight, not a test plan.

    Parameters
    ----------
    tests : DataFrame
    model : str
    tolerance_pct : float

    Returns
    -------
    Series of bool

    Examples
    --------
    >>> import compmap_lib as cm
    >>> print(cm.scoring.dispensable(cm.load_example()[::3], "ahri540").any())
    True
    """
    training, chosen = _prepare(tests, model)
    groups, dropped = training.states.repeats(), np.zeros(len(training), dtype=bool)

    def worst(out: np.ndarray) -> float:
        try:
            return predictions(_refit(training, ~out, chosen, {}), training.take(out))["error_pct"].abs().max()
        except InputError:
            return np.inf

    easiest_first = sorted(np.unique(groups), key=lambda group: worst(groups == group))
    for group in bar("dropping", len(easiest_first), "test", easiest_first):
        if worst(dropped | (groups == group)) <= tolerance_pct:
            dropped |= groups == group
    return pd.Series(dropped, training.labels, name="dispensable")


def spread_order(tests: pd.DataFrame) -> list[int]:
    """Positions of all the rows, each as far as possible from those before it, starting with the highest superheat.

    Parameters
    ----------
    tests : DataFrame

    Returns
    -------
    list of int

    Examples
    --------
    >>> import compmap_lib as cm
    >>> tests = cm.load_example()
    >>> len(tests.iloc[cm.splits.spread_order(tests)])
    66
    """
    states = States.of(tests)
    return farthest_points(
        np.column_stack([states.points, states.superheat]), len(tests), [int(states.superheat.argmax())]
    )


def by_superheat(tests: pd.DataFrame) -> Split:
    """At the speed that has the most tests: the largest series at one superheat, and the tests at others.

    Parameters
    ----------
    tests : DataFrame

    Returns
    -------
    two DataFrames
        The tests to fit, and those to predict.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> [len(part) for part in cm.splits.by_superheat(cm.load_example())]
    [66, 0]
    """
    same_speed = one_speed(tests)
    series = one_superheat(same_speed)
    return series, same_speed.drop(series.index)
