"""Chapter 4: what superheat does."""

import pandas as pd

from compmap_lib.compat.study.chapter import Study
from compmap_lib.glossary.columns import FLOW, POWER
from compmap_lib.glossary.wording import percent
from compmap_lib.sampling import scoring, splits

_ADDED = "tests at another superheat"


def _mean_error(held_out: pd.DataFrame, output: str) -> float:
    return scoring.summarise(held_out)["mean_error_pct"][output]


class Superheat(Study):
    def two_series(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The tests at the rated superheat, and those elsewhere, with a column `tests` that says where."""
        self.begin(whole=True)
        others = self.other_superheats()
        self.require(
            others and self.measured and self.can_fit("ahri540"),
            "To show what superheat does takes 11 tests at one speed and superheat, and further tests at another "
            "superheat. Three or four with 10 to 20 K more would do.",
        )
        self.require(
            self.has_fluid, "Suction density needs a refrigerant that CoolProp knows. Name one with --refrigerant."
        )
        self.require(FLOW in self.outputs, "Superheat acts on mass flow, which the tests lack. Measure it.")
        rated = self.amount("superheat_K", self.series["superheat_K"].median())
        self.say(f"We fit at {rated} of superheat, and predict the tests with {' and with '.join(others)}.")
        return self.series, pd.concat(others, names=["tests"]).reset_index(level="tests").reset_index(drop=True)

    def draw_against_density(self, errors: pd.DataFrame, elsewhere: pd.DataFrame, ratio: pd.Series) -> None:
        table = errors.join(elsewhere[["tests"]].assign(**{"density ratio": ratio}))
        self.plot.xy(table, "density ratio", "error_pct", by="tests", panel="output")

    def draw_flow_error(self, elsewhere: pd.DataFrame, ratio: pd.Series, flow: pd.Series) -> None:
        error = 100 * (flow / elsewhere[FLOW] - 1)
        title = f"mass flow: a mean error of {percent(error.abs().mean())}"
        table = elsewhere.assign(**{"density ratio": ratio, "error_pct": error, "title": title})
        self.plot.xy(table, "density ratio", "error_pct", by="tests", panel="title")

    def tell_factors(self, trials: dict[float, pd.DataFrame], fitted: float) -> None:
        bare, usual, tuned = (percent(_mean_error(trials[factor], FLOW)) for factor in (0, 0.75, fitted))
        self.finding(
            f"At another superheat the bare cubic misses mass flow by {bare} on average. Dabiri and Rice's correction "
            f"leaves {usual} with F = 0.75, and {tuned} with the fitted F = {fitted:.2f}.",
            headline="chapter",
        )

    def tell_power(self, as_it_is: pd.DataFrame, corrected: pd.DataFrame) -> None:
        if POWER not in self.outputs:
            return self.note("The tests have no power to try this on.")
        before, after = _mean_error(as_it_is, POWER), _mean_error(corrected, POWER)
        self.finding(
            f"At the other superheats, power is off by {percent(before)} as it is and by {percent(after)} once "
            f"corrected, so it is best {'left uncorrected' if before <= after else 'corrected'}."
        )

    def draw_scores(self, scores: pd.DataFrame) -> None:
        self.plot.scores(self.judged({"other superheats": scores}, "04_scores", quiet=True))

    def spare_and_judges(self, elsewhere: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        order = splits.spread_order(elsewhere)
        most = min(6, len(order) // 2)
        return elsewhere.iloc[order[:most]], elsewhere.iloc[order[most:]]

    def tell_added_tests(self, steps: list[pd.DataFrame]) -> None:
        table = pd.DataFrame([scoring.summarise(step).loc[FLOW] for step in steps]).reset_index(drop=True)
        table = table.assign(**{_ADDED: table.index, "95 % interval [±]": table["width_pct"] / 2})
        self.plot.lines(table, _ADDED, ["mean_error_pct", "95 % interval [±]"], "of mass flow [%]")
        (error_first, half_first), (error_last, half_last) = (
            map(percent, table.iloc[end][["mean_error_pct", "95 % interval [±]"]]) for end in (0, -1)
        )
        self.finding(
            f"With {self.count(len(steps) - 1, 'test')} at another superheat, the hybrid model's error in mass flow at "
            f"the others goes from {error_first} to {error_last}, and its 95 % interval from ±{half_first} to "
            f"±{half_last}."
        )
