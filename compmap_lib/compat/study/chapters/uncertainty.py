"""Chapter 2: from one reading to a budget."""

import numpy as np
import pandas as pd

from compmap_lib.compat.maps import FittedMap
from compmap_lib.compat.retired import COMPONENTS
from compmap_lib.compat.study.chapter import Study
from compmap_lib.compat.study.simulated import stand_log
from compmap_lib.glossary.columns import COLUMNS, FLOW, POWER
from compmap_lib.glossary.wording import model_words, percent
from compmap_lib.mapping.drawing.logs import plot_log
from compmap_lib.reading.examples import AHRI_TABLE, load_example
from compmap_lib.uncertainty.sensors import Sensors

TOLERANCE_PCT = 5
_AHRI_FIGURES = {"error_in_mean": "error in the mean", "cov": "COV", "worst_error": "worst error"}


class Uncertainty(Study):
    @property
    def meter(self) -> str:
        """The name, in Sensors, of the meter of the studied output."""
        return COLUMNS[self.output].short

    @property
    def main_sensors(self) -> dict[str, str]:
        """Their words, by their names in Sensors."""
        suction = "p_suc" if self.sensors.p_suc else "t_evap"
        discharge = "p_dis" if self.sensors.p_dis or self.by_pressure else "t_cond"
        return {suction: "suction", discharge: "discharge", self.meter: self.label}

    def show_sensors(self) -> None:
        accuracies = [getattr(self.sensors, name) or "as its dew point" for name in self.main_sensors]
        self.table(pd.DataFrame({"sensor": self.main_sensors.values(), "accuracy": accuracies}))
        if self.sensors == Sensors():
            self.note("No sensors were stated, so these are the ASHRAE 23 accuracies. Give your own with --sensor.")

    def tell_dew_point(self, t_evap: np.ndarray, uncertainty: np.ndarray) -> None:
        ends = [
            f"{self.amount('superheat_K', uncertainty[row], 2)} at {self.amount('t_evap_C', t_evap[row])}"
            for row in (t_evap.argmin(), t_evap.argmax())
        ]
        self.say(f"The evaporating dew point is uncertain by {ends[0]}, and by {ends[1]}.")

    def simulated_log(self, seed: int) -> pd.DataFrame:
        return stand_log(load_example().iloc[[20, 35, 50]], seed)

    def draw_log(self, log: pd.DataFrame, points: pd.DataFrame) -> None:
        self.plot.figure(
            plot_log(log, points, self.units, "a simulated log"), "A simulated log and its steady stretches"
        )
        self.table(points[["t_evap_C", "t_cond_C", FLOW, POWER]].assign(**{"U95 of power [W]": points[f"U95_{POWER}"]}))

    def tell_samples(self, samples: int, independent: float) -> None:
        self.say(f"The stretch has {samples} samples of power, which are worth {independent:.0f} independent ones.")

    def draw_monte_carlo(self, series: pd.DataFrame, runs: pd.DataFrame) -> None:
        self.plot.envelope(series, {output: runs[f"{output}_cov_pct"] for output in self.outputs}, "cov_pct")
        self.keep(series[["t_evap_C", "t_cond_C"]].join(runs), "" if self.borrowed else "02_monte_carlo")

    def show_beside_ahri(self, runs: pd.DataFrame) -> None:
        ahri, rows = load_example(AHRI_TABLE), []
        for output in self.outputs:
            for figure, words in _AHRI_FIGURES.items():
                theirs = ahri[f"{COLUMNS[output].short}_{figure.replace('worst', 'max')}_pct"]
                rows.append((output, words, runs[f"{output}_{figure}_pct"].abs().max(), *theirs.quantile([0, 0.5, 1])))
        columns = ["output", "largest", "these tests [%]", "AHRI, least [%]", "AHRI, median [%]", "AHRI, most [%]"]
        self.table(pd.DataFrame(rows, columns=columns), "" if self.borrowed else "02_beside_ahri")

    def draw_convergence(self, growth: pd.DataFrame) -> None:
        figures = {"largest COV": "cov_pct", "worst error": "worst_error_pct"}
        table = pd.DataFrame({words: growth[f"{self.output}_{name}"] for words, name in figures.items()})
        long = table.reset_index().melt("runs", value_name=(y := f"of {self.label} [%]"))
        self.plot.xy(long, "runs", y, panel="variable", lines=True, log="x", share_y=False)

    def tell_correlation(self, drawn: dict[bool, pd.DataFrame], derived: dict[bool, pd.DataFrame]) -> None:
        parts = []
        for shared, words in ((False, "independent errors"), (True, "one sensor for all tests")):
            both = {"Monte Carlo [%]": drawn[shared][f"{self.output}_std"], "analytic [%]": derived[shared]["u_train"]}
            parts.append(pd.DataFrame(both).div(derived[shared]["value"] / 100, axis=0).assign(errors=words))
        table = pd.concat(parts)
        self.plot.xy(table, "Monte Carlo [%]", "analytic [%]", by="errors", diagonal=True)
        independent, shared_sensors = (percent(part["analytic [%]"].median()) for part in parts)
        gap = 100 * (table["analytic [%]"] / table["Monte Carlo [%]"] - 1).abs().max()
        self.remark(
            f"The cubic's training component in {self.label} is typically {independent} if the tests' errors are "
            f"independent, and {shared_sensors} if they share their sensors. Monte Carlo and the analytic budget "
            f"differ by at most {percent(gap)} of that."
        )

    def own_map(self, tests: pd.DataFrame) -> FittedMap:
        fitted = self.fit(tests, self.plain_model, outputs=self.outputs)
        self.outputs = [output for output in self.outputs if output in fitted.outputs]
        self.say(f"From here on the map is {model_words(fitted.model)}, fitted to all the data.")
        if not self.measured:
            self.note(
                "These values come from a polynomial. The model component is therefore missing from every budget."
            )
        return fitted

    def draw_budgets(self, grid: pd.DataFrame, budgets: dict[str, pd.DataFrame]) -> None:
        self.plot.envelope(grid, {output: each["U95_pct"] for output, each in budgets.items()}, "U95_pct", self.sample)

    def draw_components(self, budget: pd.DataFrame) -> None:
        row = budget.iloc[0]
        names = [name for name in [*COMPONENTS, "u_total"] if row[name] or name in COMPONENTS[:4]]
        table = pd.DataFrame(
            {"component": names, "standard uncertainty [%]": [100 * row[n] / row["value"] for n in names]}
        )
        self.plot.bars(
            table, "component", ["standard uncertainty [%]"], f"{self.label}: U95 = {percent(row['U95_pct'])}"
        )

    def tell_upgrades(self, now: pd.DataFrame, upgraded: dict[str, pd.DataFrame]) -> None:
        means = {f"perfect {self.main_sensors[name]} sensor": each["U95_pct"].mean() for name, each in upgraded.items()}
        best, before = min(means, key=means.__getitem__), now["U95_pct"].mean()
        table = pd.Series({"as they are": before} | means, name="mean U95 [%]").rename_axis("sensors").reset_index()
        self.plot.bars(table, "sensors", ["mean U95 [%]"], self.output)
        self.finding(
            f"For {self.label}, the best single upgrade is a {best}: it takes the mean U95 from {percent(before)} to "
            f"{percent(means[best])}."
        )

    def tell_tolerance(self, fitted: FittedMap, rating: pd.DataFrame, budgets: dict[str, pd.DataFrame]) -> None:
        table = pd.concat(budgets, names=["output"]).droplevel(1)
        shown, worst = [name for name in COMPONENTS if table[name].any()], table["U95_pct"].idxmax()
        in_per_cent = table[shown].div(table["value"] / 100, axis=0).add_suffix("_pct")
        self.table(in_per_cent.join(table["U95_pct"]), "02_budget_at_rating")
        claim = f"{model_words(fitted.model)} gives the true value to a U95 of"
        sentences = []
        if not self.measured:
            sentences.append("These values are not measurements, so their real uncertainty is unknown.")
            claim = "the sensors alone would limit a tested map to a U95 of"
        side = "within" if table["U95_pct"][worst] <= TOLERANCE_PCT else "beyond"
        sentences += [
            f"At {self.place(rating)} {claim} {self.percentages(table['U95_pct'], '±')}, which is {side} a "
            f"±{TOLERANCE_PCT} % tolerance.",
            f"The largest component for {self.word(worst)} is {self.word(table.loc[worst, shown].idxmax())}.",
        ]
        if table["flag"].str.contains("outside").any():
            sentences.append("The point lies outside the map's envelope.")
        if self.measured and "u_specimen" not in shown:
            sentences.append("That holds for this unit in this campaign.")
        self.finding(" ".join(sentences))
