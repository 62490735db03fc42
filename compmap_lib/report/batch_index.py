"""The index of a batch: every compressor, and the models compared across them as AHRI 8013 did."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from compmap_lib.exchange.atomic import write_atomically
from compmap_lib.exchange.writing import frame_csv
from compmap_lib.glossary.columns import label
from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.wording import word
from compmap_lib.report import folder, pages
from compmap_lib.report.jobs import Job

SCORES = "tables/09_model_scores.csv"
_FIGURES = ["mean_error_pct", "worst_error_pct", "coverage", "interval_score_pct"]


@dataclass
class Outcome:
    job: Job
    folder: Path
    state: str = "waiting"  # then built, unchanged, refused or failed
    cause: str = ""
    error: InputError | None = None  # if it was refused

    @property
    def succeeded(self) -> bool:
        return self.state in ("built", "unchanged")


def _scores(outcomes: list[Outcome]) -> pd.DataFrame:
    parts = []
    for outcome in (each for each in outcomes if each.succeeded and (each.folder / SCORES).is_file()):
        record = folder.read_record(outcome.folder)
        about = {
            "compressor": outcome.job.name,
            "report": outcome.folder.name,
            "refrigerant": record["refrigerant"] or "not stated",
        }
        about["type"] = outcome.job.options.get("type") or "not stated"
        parts.append(pd.read_csv(outcome.folder / SCORES)[["model", "output", *_FIGURES]].dropna().assign(**about))
    return pd.concat(parts) if parts else pd.DataFrame()


def _comparisons(scores: pd.DataFrame) -> dict[str, pd.DataFrame]:
    tables = {}
    for output, part in scores.groupby("output") if len(scores) else []:
        part = part.assign(model=part["model"].map(word))
        overall = part.groupby("model")[_FIGURES].mean().sort_values("interval_score_pct")
        counted = overall.map("{:.2f}".format).set_axis(
            ["mean error [%]", "worst error [%]", "coverage", "interval score [%]"], axis=1
        )
        tables[f"By model: {label(output)}"] = counted.assign(compressors=part.groupby("model").size())
        for group, words in (("refrigerant", "refrigerant"), ("type", "compressor type")):
            errors = part.groupby(["model", group])["mean_error_pct"].agg(lambda x: f"{x.mean():.2f} ({len(x)})")
            tables[f"By {words}: mean error in {label(output)} [%] (compressors)"] = errors.unstack(fill_value="").loc[
                overall.index
            ]
    return tables


def write_index(draft: Path, outcomes: list[Outcome]) -> None:
    scores = _scores(outcomes)
    if len(scores):
        write_atomically(draft / "scores.csv", frame_csv(scores))
    rows = [(outcome, folder.read_record(outcome.folder) if outcome.succeeded else {}) for outcome in outcomes]
    page = pages.render("batch.html", title=f"{len(outcomes)} compressors", rows=rows, comparisons=_comparisons(scores))
    (draft / "index.html").write_text(page, encoding="utf-8")
