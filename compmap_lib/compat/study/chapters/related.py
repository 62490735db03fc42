"""Chapter 10: maps that are related to one another."""

from functools import cached_property

import pandas as pd

from compmap_lib.compat.maps import FittedMap, VendorMap
from compmap_lib.compat.study.chapter import Study
from compmap_lib.glossary.columns import FLOW, POWER
from compmap_lib.glossary.wording import percent
from compmap_lib.mapping.fitting import fit
from compmap_lib.mapping.maps import Map
from compmap_lib.mapping.ten_coefficients import approximate
from compmap_lib.physics.table import has
from compmap_lib.reading.examples import load_example
from compmap_lib.sampling import splits
from compmap_lib.study.subject import DEFAULT_EXAMPLE

_REPEAT = "zp21_r410a_sh20f_repeat"


def _scores(fitted: Map, tests: pd.DataFrame) -> pd.DataFrame:
    """By output, on tests that the map has not seen."""
    predicted, rows = fitted.predict(tests), {}
    for output in (output for output in (FLOW, POWER) if output in predicted and has(tests, output)):
        known = tests[output].notna()
        measured = tests[output][known]
        value, low, high = (predicted[output + end][known] for end in ("", "_low", "_high"))
        rows[output] = {
            "offset_pct": 100 * (measured / value - 1).mean(),
            "mean_error_pct": 100 * (value / measured - 1).abs().mean(),
            "95 % interval [± %]": 50 * ((high - low) / value).median(),
            "coverage": measured.between(low, high).mean(),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("output")


class Relatives(Study):
    @cached_property
    def _specimens(self) -> list[pd.DataFrame]:
        """The user's, the largest first, if that one makes a map alone."""
        parts = [part for _, part in self.sample.groupby("specimen")] if has(self.sample, "specimen") else []
        parts.sort(key=len, reverse=True)
        return parts if len(parts) > 1 and self.can_fit("hybrid", parts[0]) else []

    def require_relatives(self) -> None:
        self.begin(whole=True)
        self.require(
            self.published or (self.measured and (self.base or self._specimens)),
            "These data have no relative to be held against. A catalogue's or an earlier map (--base) would be one, "
            "and so would a second unit or campaign, named in a specimen column.",
        )

    def two_campaigns(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        self.borrowed = False
        both = self._specimens[:2] or [self.borrow(DEFAULT_EXAMPLE, "two specimens"), load_example(_REPEAT)]
        first, second = (part.drop(columns="specimen", errors="ignore") for part in both)
        return first, second

    def tell_repeat(self, fitted: FittedMap, second: pd.DataFrame) -> None:
        errors, scores = fitted.verify(second), _scores(fitted, second)
        panels = {output: errors[f"{output}_error_pct"] for output in scores.index}
        self.plot.envelope(second, panels, "first map against second series [%]")
        self.table(scores, "" if self.borrowed else "10_repeat")
        output = scores["offset_pct"].abs().idxmax()
        offset, _, half, coverage = scores.loc[output]
        self.remark(
            f"From the first series, the 95 % interval of {self.word(output)} is typically ±{percent(half)}. The "
            f"second series reads {percent(abs(offset))} {'higher' if offset > 0 else 'lower'}, and {coverage:.0%} of "
            f"its {len(second)} tests lie inside that interval.",
            headline="chapter",
        )

    def tell_pooled(self, alone: FittedMap, pooled: FittedMap) -> None:
        middle = alone.tests.iloc[[splits.central(alone.tests)]].filter(regex="^(?![uU]|specimen)")
        rows = {
            (output, words): fitted.budget(middle, output, self.sensors).iloc[0]
            for output in alone.outputs
            for words, fitted in (("the first", alone), ("both", pooled))
        }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["output", "series"])
        shares = table[["u_model", "u_specimen"]].div(table["value"] / 100, axis=0).add_suffix("_pct")
        self.table(shares.join(table["U95_pct"]))
        u95 = table["U95_pct"].unstack()
        self.remark(
            f"At {self.where(middle.iloc[0])}, U95 is {self.percentages(u95['the first'], '±')} for the first series "
            f"alone, and {self.percentages(u95['both'], '±')} for a further unit or campaign."
        )

    def catalogue_and_tests(self) -> tuple[Map, pd.DataFrame, pd.DataFrame | None]:
        """A base, a few tests, and further ones to judge by if there are any."""
        self.borrowed = False
        if self.base:
            return self.base, self.tests, None
        cubic = fit(self.borrow(DEFAULT_EXAMPLE, "a base map (--base)"), "ahri540", outputs=[FLOW, POWER])
        celsius = approximate(cubic).celsius
        polynomial = {output: celsius[output][None] for output in cubic.outputs}
        self.say("The cubic of Oak Ridge's first campaign stands in for a catalogue, and three later tests for yours.")
        return VendorMap("stand-in catalogue", cubic.scope, polynomial), *splits.spread(load_example(_REPEAT), 3)

    def tell_unit(self, catalogue: Map, mine: FittedMap, rest: pd.DataFrame | None) -> None:
        self.table(mine.against_base().rename(columns=lambda name: name.replace("_offset", "_offset_pct")))
        text = self.against_base(mine)
        if rest is not None:
            before = catalogue.verify(rest).filter(like="_error_pct").abs().mean()
            before.index = before.index.str.removesuffix("_error_pct")
            after = _scores(mine, rest)["mean_error_pct"]
            text += (
                f" At the other {len(rest)} tests the catalogue errs by {self.percentages(before[after.index])}, and "
                f"the corrected map by {self.percentages(after)}."
            )
        self.remark(text, headline="chapter" if self.base else "")

    def tell_fluids(self, trials: dict[str, dict[int, tuple[Map, pd.DataFrame]]]) -> None:
        self.borrowed = not self.published
        scores = {(pair, count): _scores(*trial) for pair, each in trials.items() for count, trial in each.items()}
        table = pd.concat(scores, names=["change", "new tests"]).reset_index()
        self.keep(table, "" if self.borrowed else "10_other_refrigerants")
        self.plot.xy(table, "new tests", "mean_error_pct", by="change", panel="output", lines=True)
        means = table.groupby("new tests")[["mean_error_pct", "95 % interval [± %]", "coverage"]].mean()
        self.table(means)
        errors = ", ".join(f"{percent(error)} with {count}" for count, error in means["mean_error_pct"].items())
        self.remark(f"Over {len(trials)} published changes of refrigerant, the mean error is {errors} new tests.")

    def tell_plans(self, plans: dict[int, pd.DataFrame], outline: pd.DataFrame) -> None:
        self.borrowed = not (self.published or self.base)
        self.plot.points({self.count(count, "test"): {"planned": each} for count, each in plans.items()}, outline)
        self.remark(f"On this base, a single test belongs at {self.places(plans[1])}.")
