"""Chapter 3: the published models on trial."""

import pandas as pd

from compmap_lib.compat.maps import FittedMap
from compmap_lib.compat.study.chapter import Study
from compmap_lib.glossary.wording import model_words, percent
from compmap_lib.models import MODELS
from compmap_lib.reading.examples import load_example

_ONE_SERIES_EACH = (
    "zp21_r410a_sh20f",
    "zp21_r32_sh20f",
    "zs21_r404a_sh20f",
    "zp31_dr5",
    "zp31_l41b",
    "zp31_r32",
    "zp31_r454b",
    "zh18_r407c_injection",
)


class Literature(Study):
    def list_models(self) -> None:
        rows = [(self.word(m.name), f"“{m.name}”", m.source, m.min_points, m.takes_speed) for m in MODELS.values()]
        self.table(pd.DataFrame(rows, columns=["model", "in code", "source", "fewest tests", "takes speed"]))

    def draw_scores(self, scores: pd.DataFrame) -> pd.DataFrame:
        """Returns the rows of the models that could be judged."""
        judged = self.judged({"these tests": scores}, "03_scores")
        self.require(len(judged), "No model can be judged on these tests. Add tests at new dew points.")
        self.plot.scores(judged)
        return judged

    def tell_best(self, scores: pd.DataFrame, fitted_to: pd.DataFrame, unseen: pd.DataFrame | None) -> None:
        sentences = []
        for output, part in scores.groupby("output"):
            best, cubic = part.iloc[0], part[part["model"] == "ahri540"]
            text = (
                f"For {self.word(output)}, {model_words(best['model'])} has the best interval score, "
                f"{percent(best['interval_score_pct'])}, with a mean error of {percent(best['mean_error_pct'])}"
            )
            if len(cubic) and best["model"] != "ahri540":
                score, error = cubic.iloc[0][["interval_score_pct", "mean_error_pct"]]
                text += f"; the cubic has {percent(score)} and {percent(error)}"
            sentences.append(f"{text}.")
        how = "by cross-validation" if unseen is None else f"judged on {len(unseen)} others"
        firmness = self.firmness(len(fitted_to if unseen is None else unseen))
        self.finding(f"From {len(fitted_to)} tests, {how}: {' '.join(sentences)} {firmness}", headline="chapter")

    def tell_flattery(self, scores: pd.DataFrame) -> None:
        part = scores[scores["output"] == scores["output"].iloc[-1]]
        closest, best = (part.nsmallest(1, column).iloc[0] for column in ("fitted_error_pct", "mean_error_pct"))
        self.table(part.nsmallest(6, "fitted_error_pct")[["model", "output", "fitted_error_pct", "mean_error_pct"]])
        self.say(
            f"The closest fit is that of {model_words(closest['model'])}, to {percent(closest['fitted_error_pct'])}, "
            f"and on unseen points it errs by {percent(closest['mean_error_pct'])}. The least error on unseen points "
            f"is that of {model_words(best['model'])}."
        )

    def show_terms(self, stepwise: FittedMap) -> None:
        rows = [(output, p.count(), ", ".join(p.dropna().index)) for output, p in stepwise.p_values().items()]
        self.table(pd.DataFrame(rows, columns=["output", "terms kept", "which"]))

    def published_series(self) -> dict[str, pd.DataFrame]:
        """One for each shipped compressor and refrigerant."""
        series = {name: load_example(name) for name in _ONE_SERIES_EACH}
        return series | {"upv_r290": load_example("upv_r290_variable_speed").query("speed_rpm == 4200")}

    def tell_ranking(self, trials: dict[str, pd.DataFrame]) -> None:
        scores = self.judged(trials, "03_published_scores", quiet=True)
        self.plot.scores(scores, f"the median over {len(trials)} published series")
        scores["rank"] = scores.groupby(["trial", "output"])["interval_score_pct"].rank()
        ranking = scores.groupby("model").agg(**{"mean rank": ("rank", "mean"), "series": ("trial", "nunique")})
        errors = scores.pivot_table("mean_error_pct", "model", "output", "median")
        ranking = ranking.join(errors.add_suffix("_mean_error_pct")).sort_values("mean rank")
        self.keep(ranking.reset_index(), "03_ranking")
        leaders = ", ".join(f"{self.word(name)} ({rank:.1f})" for name, rank in ranking["mean rank"].head(3).items())
        power = errors["power_W"].map(percent)
        self.finding(
            f"By their mean rank in interval score over {len(trials)} published series, the leading models are "
            f"{leaders}. Winandy's model errs in power by {power['winandy_scroll']} in its scroll form, and by "
            f"{power['winandy']} in its piston form."
        )
