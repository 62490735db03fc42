"""What to test next. Two chapters give this verdict, and must give it in the same words."""

import pandas as pd

from compmap_lib.compat.maps import FittedMap
from compmap_lib.compat.study.chapter import Study
from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.wording import model_words, percent
from compmap_lib.sampling.planning import interval_widths, plan

HEADLINE = "What to test next"
_WORTHWHILE = 0.1


class Advising(Study):
    def widest(self, fitted: FittedMap, planned: pd.DataFrame | None = None) -> pd.DataFrame:
        """The conditions of the envelope at every tested level, the widest 95 % interval first."""
        return interval_widths(fitted, planned).sort_values("now_pct", ascending=False, kind="stable")

    def plan_more(self, count: int, model: str) -> pd.DataFrame:
        limit = self.t_dis_limit if self.has_fluid else None
        outline = self.outline(self.tests)
        with self.or_stop():
            if not self.measured:
                return (
                    plan(outline, 3, base=self.vendor, t_dis_limit_C=limit) if self._can_be_a_base else plan(outline, 5)
                )
            try:
                return plan(outline, count, model=model, tested=self.tests, base=self.base, t_dis_limit_C=limit)
            except InputError:  # not every model can plan for every campaign
                return plan(outline, count, model=self.model, tested=self.tests, base=self.base, t_dis_limit_C=limit)

    @property
    def _can_be_a_base(self) -> bool:
        return bool(self.vendor and self.has_fluid)

    def tell_next_tests(self, following: pd.DataFrame, model: str, name: str = "") -> None:
        self.table(following, name)
        places = self.places(following)
        if not self.measured:
            advice = f"Nothing here was measured. To verify the map, test as near as the limits allow to {places}."
            if self._can_be_a_base:
                advice += " With this map as their base (--base), those tests give it intervals."
            return self.finding(advice, HEADLINE)
        with self.or_stop():
            widths = self.widest(self.fit(self.tests, model, outputs=self.outputs), following)
        now, after = widths["now_pct"].max(), widths["after_pct"].max()
        widest = f"the widest 95 % interval of {model_words(model)}"
        gain = f"They should take {widest} from ±{percent(now)} to ±{percent(after)}."
        if after > (1 - _WORTHWHILE) * now:
            gain = f"But they would take less than a tenth off {widest}, ±{percent(now)}, so they hardly pay."
        self.finding(f"The next {len(following)} tests belong at {places}. {gain}", HEADLINE)
