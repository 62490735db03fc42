"""The object that the notebooks of earlier releases open with."""

from typing import Any

import pandas as pd

from compmap_lib.compat.maps import FittedMap
from compmap_lib.compat.study.plots import Plots
from compmap_lib.glossary.columns import FLOW, POWER, SETTING_OF, SPEED, SUCTION, has_setting, label
from compmap_lib.mapping.fitting import fit
from compmap_lib.mapping.maps import Map
from compmap_lib.physics.table import has
from compmap_lib.reading.examples import load_example
from compmap_lib.sampling import splits
from compmap_lib.study import notebook, subject
from compmap_lib.study.notebook import MOST_IN_SERIES as MOST_IN_SERIES
from compmap_lib.study.notebook import conditions_in as conditions_in
from compmap_lib.surfaces.base import range_of


class Study(notebook.Study):
    """Today's Study, with what the chapter classes of earlier releases need as well."""

    def __init__(
        self,
        data: Any = "",
        refrigerant: Any = "",
        units: str = "si",
        options: dict[str, Any] | None = None,
        results: str = "",
    ) -> None:
        super().__init__(data, refrigerant, units, options, results)
        self.plot = Plots(units)
        self.borrowed = False  # whether the section at hand works on other data than the user's

    def introduce(self, whole: bool = False) -> pd.DataFrame:
        """`begin` for notebooks that go by dew points: it returns the series, or with `whole` all the tests."""
        self.begin(whole=True)
        self.require(not self.by_pressure, "Transcritical data have no condensing dew point, on which this builds.")
        if not whole and len(self.series) < len(self.tests):
            self.note(
                f"This chapter works on {len(self.series)} of the tests: one speed, one superheat, "
                f"{MOST_IN_SERIES} at most."
            )
        return self.tests if whole else self.series

    def lesson(self, least: int = 0, physics: bool = False) -> pd.DataFrame:
        self.borrowed = False
        return super().lesson(least, physics)

    def borrow(self, example: str, needs: str) -> pd.DataFrame:
        self.borrowed = not self.published
        return super().borrow(example, needs)

    def remark(self, text: str, headline: str = "") -> None:
        """A finding, unless it is about borrowed data."""
        if self.borrowed:
            self.say(text)
        else:
            self.finding(text, headline)

    @property
    def size(self) -> str:
        return self.count(len(self.tests), "test" if self.measured else "value")

    def split(self, count: int) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        """So many tests to fit and the rest to judge by; or all of them and None, which means to cross-validate."""
        self.borrowed = False
        if not self.is_dense(count):
            self.say(f"These data are cross-validated: each of the {len(self.sample)} tests is predicted from others.")
            return self.sample, None
        fitted_to, unseen = splits.spread(self.sample, count)
        self.plot.points({"": {"fitted to": fitted_to, "other tests, to judge by": unseen}})
        return fitted_to, unseen

    def judged(self, trials: dict[str, pd.DataFrame], name: str, quiet: bool = False) -> pd.DataFrame:
        """`compare`'s tables as one, with a `trial` column and without the models that have no score."""
        scores = pd.concat(trials, names=["trial"]).droplevel(1).reset_index()
        self.keep(scores, name)
        for reason in [] if quiet else scores["reason"].unique():
            if reason:
                self.note(f"Left out: {reason}")
        return scores[scores["reason"] == ""]

    def fit(self, tests: pd.DataFrame, model: str | None = None, **more: Any) -> FittedMap:
        """`cm.fit` with the study's base and envelope. If the tests cannot carry the model, the chapter ends."""
        with self.or_stop():
            return fit(
                tests, model or self.model, name=self.name, base=self.base, envelope=self.subject.envelope, **more
            )

    def against_base(self, fitted: FittedMap) -> str:
        """How the tests stand to the base, as sentences."""
        offsets = fitted.against_base().filter([FLOW, POWER], axis=0)
        text = f"On average the tests lie off the base by {self.each('{:+.1f} %', offsets['mean_offset'])}."
        if not offsets["fits"].all():
            text += " The base does not fit them, and is outweighed."
        return text.replace("-", "−")

    def outline_of(self, source: Map) -> pd.DataFrame:
        return source.scope.conditions(range_of(source))

    def held_constant(self, chosen: Map) -> str:
        """What the tests did not vary, as a sentence."""
        held = [f"{label(c)} {self.amount(c, x)}" for c, x in chosen.scope.rated.items() if c in (*SUCTION, *SPEED)]
        return f"The map rests on {' and '.join(held)} alone." if held else ""

    def export_rating(self, chosen: Map) -> dict[str, float]:
        """Typical values of whatever the map has no single value of."""
        free = [
            c
            for c in ("superheat_K", "speed_rpm", "subcooling_K")
            if not has_setting(chosen.scope.rated, SETTING_OF[c])
        ]
        if not chosen.follows_superheat:
            free = [column for column in free if column != "superheat_K"]
        return {column: round(float(self.tests[column].median()), 1) for column in free if has(self.tests, column)}

    def place(self, rating: pd.DataFrame) -> str:
        """One condition, with its settings where the tests varied any."""
        return self.where(rating.iloc[0]) if self.is_one_series else f"{self.places(rating)},"

    def other_superheats(self) -> dict[str, pd.DataFrame]:
        """Tests at the series' speed whose superheat is not the series' own."""
        if self.published:
            return {
                f"{self.amount('superheat_K', 40 / 1.8)} superheat": load_example("zp21_r410a_sh40f"),
                f"suction at {self.amount('t_suc_C', 33 / 1.8)}": load_example("zp21_r410a_suction65f"),
            }
        same_speed = subject.one_speed(self.tests)
        others = same_speed.drop(subject.one_superheat(same_speed).index).dropna(subset=self.outputs)
        return {"other superheats": others} if len(others) >= 3 and has(others, "t_suc_C") else {}
