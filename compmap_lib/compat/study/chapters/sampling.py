"""Chapter 5: test plans."""

import numpy as np
import pandas as pd

from compmap_lib.compat.study.advice import Advising
from compmap_lib.compat.study.chapter import conditions_in
from compmap_lib.glossary.columns import FLOW
from compmap_lib.glossary.wording import model_words, percent
from compmap_lib.models import MODELS
from compmap_lib.physics import envelope
from compmap_lib.physics.fluids import Array
from compmap_lib.sampling import scoring

_CLOSE_TO_BEST = 1.25


class Sampling(Advising):
    def draw_boxes(self, corners: Array, designs: dict[str, Array]) -> None:
        panels, lost = {}, []
        for name, points in designs.items():
            table, inside = self.conditions(points), envelope.inside(corners, points)
            panels[name] = {"inside": table[inside], "outside": table[~inside]}
            lost.append(f"the {name} puts {np.sum(~inside)}")
        self.plot.points(panels, self.conditions(corners))
        self.say(f"Of 16 points, {' and '.join(lost)} outside the envelope.")

    def draw_clusters(self, vertices: Array, grid: Array, labels: np.ndarray, centroids: Array) -> None:
        chosen = {"corners": self.conditions(vertices), "centroids": self.conditions(centroids)}
        self.plot.clusters(self.conditions(grid), labels, chosen)

    def draw_plans(self, plans: dict[str, pd.DataFrame], outline: pd.DataFrame) -> None:
        self.plot.points({name: {"planned": points} for name, points in plans.items()}, outline)

    def tell_process(self, rest: pd.DataFrame, by_hand: Array, library: pd.Series) -> None:
        self.agree(f"The mass flows at the other {len(rest)} tests", by_hand, library)
        own, theirs = (percent(100 * np.mean(np.abs(flow / rest[FLOW] - 1))) for flow in (by_hand, library))
        self.say(f"Against the measurements, the mean error is {own} by hand and {theirs} from the library.")

    def learners(self) -> list[str]:
        """The default model first, and then what the industry would fit."""
        usual = (
            "ahri540" if self.is_one_series else "shao" if self.can_fit("shao", self.sample) else "ahri540_corrected"
        )
        return list(dict.fromkeys([self.model, usual]))

    def sizes(self) -> list[int]:
        """Those that leave three tests or more to judge by."""
        most = conditions_in(self.sample) - 3
        return [size for size in (5, 6, 8, 10, 11, 14, 18, 24, 30) if size <= most]

    def tell_learning(self, curve: pd.DataFrame) -> None:
        self.borrowed = False
        self.require(len(curve), "No model can be fitted to a part of these tests. Add tests at new dew points.")
        self.plot.xy(curve, "tests", "mean_error_pct", by="model", lines=True, log="y")
        self.keep(curve, "05_learning_curve")
        own = curve[curve["model"] == curve["model"].iloc[0]]
        errors = own.groupby("tests")["mean_error_pct"].median()
        enough = errors.index[errors <= _CLOSE_TO_BEST * errors.min()][0]
        verdict = f"With {enough} it is within a quarter of its best"
        if enough == errors.index[-1]:
            verdict = "It is still falling, so more tests should pay"
        self.finding(
            f"On tests left out, the mean error of {model_words(own['model'].iloc[0])} goes from "
            f"{percent(errors.iloc[0])} with {errors.index[0]} tests to {percent(errors.iloc[-1])} with "
            f"{errors.index[-1]}. {verdict}. {self.firmness(int(own['judges'].min()))}",
            headline="chapter",
        )

    def models_for(self, tests: pd.DataFrame) -> list[str]:
        return [name for name in ("hybrid", "ahri540", "mpoly", "qiao", "jahnig") if self.can_fit(name, tests)]

    def draw_study(self, scores: pd.DataFrame) -> None:
        self.plot.xy(scores, "tests", "mean_error_pct", by="model", panel="method", lines=True, log="y")

    def tell_yardstick(self, simulated: pd.DataFrame, measured: pd.DataFrame, model: str) -> None:
        both = [simulated.assign(source="simulated surface"), measured.assign(source="measured")]
        self.keep(pd.concat(both), "" if self.borrowed else "05_plan_study")
        practice = measured.query("model == 'ahri540' and method == 'pdoe' and tests == 14")["mean_error_pct"]
        ours = measured[(measured["model"] == model) & (measured["method"] == "variance")]
        errors = ours.set_index("tests")["mean_error_pct"]
        if practice.empty or errors.empty:
            return self.note("The 14 tests nearest to the PDOE plan cannot carry a cubic, so there is no yardstick.")
        enough = errors[errors[::-1].cummax()[::-1] <= practice.iloc[0]]
        count = int(enough.index[0] if len(enough) else errors.idxmin())
        verdict = "matches that" if len(enough) else "does not match that with up to 16 tests; it does best"
        self.remark(
            f"The cubic from 14 tests has a mean error of {percent(practice.iloc[0])}. With its own plan, "
            f"{model_words(model)} {verdict} with {count} tests, at {percent(errors[count])}.",
            headline="chapter",
        )

    def first_tests(self, model: str) -> int:
        return max(MODELS[model].min_points + 1, 6)

    def tell_adaptive(self, steps: pd.DataFrame) -> None:
        self.plot.lines(steps, "tests", steps.columns[1:], "on the untested points [%]")
        covered = steps["widest_interval_pct"] >= steps["worst_error_pct"]
        self.say(f"The widest 95 % interval covered the worst error in {covered.sum()} of {len(steps)} steps.")

    def tell_two_superheats(self, matrix: pd.DataFrame, held_out: pd.DataFrame) -> None:
        levels = {
            f"{self.amount('superheat_K', level)} superheat": part for level, part in matrix.groupby("superheat_K")
        }
        self.plot.points({"": levels})
        errors = self.percentages(scoring.summarise(held_out)["mean_error_pct"])
        self.borrowed = not self.published
        self.remark(
            f"On the published R410A scroll, {len(matrix)} tests shared between two superheats predict the other "
            f"{held_out.index.nunique()} with a mean error of {errors}."
        )
