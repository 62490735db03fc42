"""Which model to use."""

import warnings
from typing import Any, NamedTuple

import pandas as pd

from compmap_lib.glossary.errors import InputError, MapWarning
from compmap_lib.glossary.sentences import filled
from compmap_lib.mapping.fitting import fit
from compmap_lib.models import DEFAULT_MODEL
from compmap_lib.physics.table import complete
from compmap_lib.sampling.scoring import LEAVE_ONE_OUT_UP_TO, SCORED, compare, rank

MOST_TESTS = 600  # for work that refits hundreds of times
_CLEARLY_BETTER = 0.8


class Recommendation(NamedTuple):
    model: str
    reason: str
    ranking: pd.DataFrame
    scores: pd.DataFrame


def at_most(tests: pd.DataFrame) -> pd.DataFrame:
    return tests if len(tests) <= MOST_TESTS else tests.sample(MOST_TESTS, random_state=0).sort_index()


def can_fit(tests: pd.DataFrame, model: str) -> bool:
    try:
        with warnings.catch_warnings(action="ignore", category=MapWarning):
            fit(tests, model, outputs=SCORED)
    except InputError:
        return False
    return True


def usual_model(tests: pd.DataFrame) -> str:
    return next((name for name in (DEFAULT_MODEL, "ahri540", "shao") if can_fit(tests, name)), DEFAULT_MODEL)


def recommend(tests: Any) -> Recommendation:
    """Choose the model for a map of these tests.

    Every model is cross-validated. Small differences between them are luck, so the default model stands unless another
    beats its interval score by a fifth, and gives every output that was measured.

    Parameters
    ----------
    tests : DataFrame
        Of more than 600, that many are drawn at random for the contest.

    Returns
    -------
    named tuple
        `model`, for `cm.fit`; the `reason` in words; the `ranking` of the models that could be scored on both mass flow
        and power, the best first; and all the `scores`, as from `cm.compare`.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> cm.recommend(cm.load_example()[::9]).model
    'hybrid'
    """
    tests = complete(tests)
    scores = compare(at_most(tests), folds=None if len(tests) <= LEAVE_ONE_OUT_UP_TO else 5)
    ranking, model = rank(scores, tests), usual_model(tests)
    if model not in ranking.index:
        reason = filled("{model}, by default: the tests are too few to compare models.", {"model": model}, "si")
        return Recommendation(model, reason, ranking, scores)
    score = ranking["interval_score_pct"]
    best = score[ranking["gives all outputs"] | (ranking.index == model)].idxmin()
    if score[best] < _CLEARLY_BETTER * score[model]:
        model = best
    return Recommendation(model, _reason(ranking, model, best), ranking, scores)


def _reason(ranking: pd.DataFrame, model: str, best: str) -> str:
    sentences = [
        "{model}. On tests left out of its fit it errs by {mean_error_pct} on average and {worst_error_pct} at worst, "
        "and its 95 % intervals cover {coverage:%} of them."
    ]
    if model != "ahri540" and "ahri540" in ranking.index:
        sentences.append("The cubic errs by {cubic_pct}.")
    if model != best:
        sentences.append("{best_model} scores a little better, but not clearly.")
    values = {"model": model, "best_model": best, "cubic_pct": ranking["mean_error_pct"].get("ahri540")}
    return filled(" ".join(sentences), values | ranking.loc[model].to_dict(), "si")
