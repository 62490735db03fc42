"""Choose the map to publish, and write it in every format."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from compmap_lib.compat.exports import SUFFIXES, render
from compmap_lib.exchange.atomic import write_atomically
from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.wording import model_subject, percent
from compmap_lib.mapping.maps import Map
from compmap_lib.mapping.ten_coefficients import TenCoefficients
from compmap_lib.models import MODELS

CLEAR_WIN = 0.8
_USES = {
    "ahri540": "AHRI 540 coefficients, for °F",
    "en12900": "EN 12900 coefficients, for °C",
    "energyplus": "EnergyPlus curves and compressor",
    "xlsx": "coefficients, performance table and rating",
    "tespy": "the attributes of TESPy's PolynomialCompressor",
    "vclibpy": "the workbook of vclibpy's TenCoefficientCompressor",
    "achp": "ACHP's coefficients M and P",
}


def recommend(
    scores: pd.DataFrame, outputs: list[str], default: str, also: Sequence[str] = ()
) -> tuple[str, pd.DataFrame, str]:
    """From `compare`'s table: the model to use, the models that were judged on every output, and why.

    also: further outputs that the model to use must have.
    """
    judged = scores[scores["reason"] == ""].groupby("model").filter(lambda rows: len(rows) == len(outputs))
    figures = {"mean_error_pct": "mean", "worst_error_pct": "max", "coverage": "mean", "interval_score_pct": "mean"}
    ranking = judged.groupby("model").agg(figures).sort_values("interval_score_pct")
    if default not in ranking.index:
        why = f"{model_subject(default)}, by default: the tests are too few to judge it with some left out."
        return default, ranking.reset_index(), why
    able = [name for name in ranking.index if set(also) <= {*MODELS[name].outputs, *MODELS[name].further_outputs}]
    score = ranking["interval_score_pct"][ranking.index.isin([*able, default])]
    model = score.index[0] if score.iloc[0] < CLEAR_WIN * score[default] else default
    own = ranking.loc[model]
    why = (
        f"{model_subject(model)}. On tests left out of its fit it errs by {percent(own['mean_error_pct'])} on "
        "average and "
        f"{percent(own['worst_error_pct'])} at worst, and its 95 % intervals cover {own['coverage']:.0%} of them."
    )
    if model != "ahri540" and "ahri540" in ranking.index:
        why += f" The cubic errs by {percent(ranking.loc['ahri540', 'mean_error_pct'])}."
    if model != score.index[0]:
        why += f" {model_subject(score.index[0])} scores a little better, but not clearly."
    return model, ranking.reset_index(), why


def write_exports(ten: TenCoefficients, folder: Path) -> pd.DataFrame:
    """A row for each file: what it holds, or why it could not be written."""
    assert isinstance(ten.source, Map)
    ten.source.save(folder / "map.json")
    rows = [("map.json", "the map itself, for read_map and compmap predict")]
    for to, suffix in SUFFIXES.items():
        name = f"{'map' if to == 'xlsx' else to}{suffix}"
        try:
            write_atomically(folder / name, render(ten, to))
            rows.append((name, _USES[to]))
        except InputError as error:
            rows.append((name, f"Not written. {error}"))
    return pd.DataFrame(rows, columns=["file", "holds"])
