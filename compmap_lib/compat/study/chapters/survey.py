"""Chapter 1: the data and a first map."""

import numpy as np
import pandas as pd

from compmap_lib.compat.maps import FittedMap
from compmap_lib.compat.study.chapter import Study
from compmap_lib.glossary.wording import model_words, percent
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.table import has
from compmap_lib.reading.examples import load_example
from compmap_lib.sampling import scoring, splits
from compmap_lib.study.subject import read_subject


class Survey(Study):
    def show_tests(self) -> None:
        columns = [*self.axes, "superheat_K", "speed_rpm", "p_inj_kPa", *self.outputs]
        self.table(self.tests[[column for column in columns if has(self.tests, column)]], rows=5)
        self.keep(self.tests, "01_tests")

    def draw_envelopes(self) -> None:
        sets = {"": self.sample}
        if self.published:
            examples = (self.name, "zs21_r404a_sh20f", "upv_r290_variable_speed")
            sets = {read_subject(name, "", {}).machine: load_example(name) for name in examples}
        self.plot.points({name: {"tests": table} for name, table in sets.items()})

    def tell_checks(self, findings: pd.DataFrame) -> None:
        if len(findings):
            self.table(findings, "01_findings", rows=10)
            kinds = ", ".join(findings["kind"].unique())
            self.finding(f"The checks raised {self.count(len(findings), 'finding')}: {kinds}.")
        else:
            self.finding(f"The checks found nothing wrong in the {self.size}.")

    def tell_published_checks(self, checked: dict[str, pd.DataFrame]) -> None:
        rows = [(name, len(found), found["problem"].iloc[0]) for name, found in checked.items() if len(found)]
        self.table(pd.DataFrame(rows, columns=["data set", "findings", "the first"]), "01_published_sets")
        self.say(f"In the other {len(checked) - len(rows)} sets they find nothing.")

    def tell_own_errors(self, series: pd.DataFrame, errors: pd.DataFrame) -> None:
        self.plot.envelope(series, {output: errors[f"{output}_error_pct"] for output in self.outputs}, "error_pct")
        error = errors[f"{self.output}_error_pct"].abs()
        self.remark(
            f"At its own {len(series)} points the cubic misses {self.label} by {percent(error.mean())} on average and "
            f"by {percent(error.max())} at worst, at {self.where(series.loc[error.idxmax()])}. Its COV is "
            f"{percent(100 * scoring.cov(series[self.output], errors[self.output]))}."
        )

    def tell_leverage(self, leverage: Array, low: Array, high: Array) -> None:
        half = 100 * (high - low) / (high + low)
        self.say(
            f"Leverage runs from {leverage.min():.2f} to {leverage.max():.2f}, and the 95 % interval from "
            f"±{percent(half.min())} to ±{percent(half.max())}."
        )

    def central_test(self, series: pd.DataFrame) -> object:
        return series.index[splits.central(series)]

    def draw_leverage(self, series: pd.DataFrame, leverage: Array, moved: object) -> None:
        title = f"the marked test has a leverage of {leverage[series.index.get_loc(moved)]:.2f}"
        self.plot.envelope(series, {title: leverage}, "leverage", series.loc[[moved]], marked="the moved test")

    def show_coefficients(self, cubic: FittedMap) -> None:
        form = "F" if self.units == "ip" else "C"
        p_values = cubic.p_values()[self.output].map("{:.3f}".format).rename(f"p-value, {self.label}")
        self.say(f"The coefficients for dew points in °{form}:")
        self.table(cubic.coefficients(form).join(p_values), "" if self.borrowed else "01_coefficients", digits=5)

    def tell_forcing(self, series: pd.DataFrame, rated: pd.DataFrame, plain: FittedMap, forced: FittedMap) -> None:
        before, after = (each.verify(series).filter(like="_error_pct") for each in (plain, forced))
        shift = {output: (after - before)[f"{output}_error_pct"] for output in self.outputs}
        self.plot.envelope(series, shift, "shift of the map [%]", marks=rated, marked="weighted tests")
        there = series.index.isin(rated.index)
        before, after = (each[f"{self.output}_error_pct"].abs() for each in (before, after))
        self.remark(
            f"Forcing the cubic through two tests takes the error in {self.label} there from "
            f"{percent(before[there].mean())} to {percent(after[there].mean())}. Elsewhere it moves the map by up to "
            f"{percent(shift[self.output][~there].abs().max())}, and the mean error goes from "
            f"{percent(before[~there].mean())} to {percent(after[~there].mean())}."
        )

    def model_for(self, tests: pd.DataFrame) -> str:
        return self.plain_model if self.can_fit(self.plain_model, tests) else self.model

    def tell_verification(self, fitted: FittedMap, left_out: pd.DataFrame) -> None:
        errors = {output: part["error_pct"] for output, part in left_out.groupby("output")}
        judged = self.sample.loc[left_out.index.unique()]
        self.plot.envelope(judged, {output: x.reindex(judged.index) for output, x in errors.items()}, "error_pct")
        output = self.output if self.output in errors else next(iter(errors))
        own, unseen = np.abs(fitted.verify(fitted.tests)[f"{output}_error_pct"]), errors[output].abs()
        if fitted.model != "ahri540":
            self.note(
                f"The cubic cannot describe all these tests with one to spare, so {model_words(fitted.model)} does."
            )
        self.finding(
            f"From {len(fitted.tests)} tests, {model_words(fitted.model)} misses {self.word(output)} by "
            f"{percent(own.mean())} at those it was fitted to, and by {percent(unseen.mean())} at those it had not "
            f"seen ({percent(unseen.max())} at worst). {self.firmness(len(unseen))}",
            headline="chapter",
        )
