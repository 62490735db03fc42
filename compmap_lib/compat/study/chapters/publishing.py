"""Chapter 9: the verdicts, the data sheet and the files."""

from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.compat.maps import FittedMap
from compmap_lib.compat.study.advice import Advising
from compmap_lib.compat.study.publishing import recommend, write_exports
from compmap_lib.glossary.columns import CAPACITY, FLOW, INJECTION, LIQUID, POWER, SETTING_OF, T_DIS, has_setting
from compmap_lib.glossary.wording import model_words, percent
from compmap_lib.mapping.drawing.tables import point_table
from compmap_lib.mapping.drawing.view import View, half_width
from compmap_lib.mapping.fitting import fit
from compmap_lib.mapping.maps import Map
from compmap_lib.mapping.ten_coefficients import TenCoefficients, approximate, performance_table
from compmap_lib.physics.table import has
from compmap_lib.study import datasheet
from compmap_lib.study.subject import DEFAULT_EXAMPLE
from compmap_lib.uncertainty.sensors import Sensors


class Publishing(Advising):
    def show_checks(self, doubts: pd.DataFrame) -> None:
        self.doubts = len(doubts)
        datasheet.show_checks(self, doubts)

    @property
    def is_open_contest(self) -> bool:
        """Only the default model builds on a base, and nothing can be judged on a polynomial's values."""
        return self.measured and not self.base

    def choose(self, scores: pd.DataFrame | None) -> Map:
        if scores is not None:
            self.keep(scores, "09_model_scores")
            also = [output for output in (INJECTION, T_DIS) if has(self.tests, output)]
            model, ranking, why = recommend(scores, self.outputs, self.model, also)
            if len(ranking):
                self.plot.scores(scores[scores["model"].isin(ranking["model"])])
            chosen: Map = self.fit(self.tests, model)
        elif self.measured:
            chosen = self.fit(self.tests)
            why = f"The hybrid model on the base map, corrected by {self.count(len(self.tests), 'test')}. "
            why += self.against_base(chosen)
        else:
            chosen = self.vendor or self.fit(self.tests, self.plain_model)
            why = "Use the map as it is: its values are not measurements, so no other model can be judged on them."
        if self.measured and self.doubts:
            why += f" Look into the checks' {self.count(self.doubts, 'finding')} first."
        self.finding(why, "Which model to use")
        with self.or_stop():
            self.view = View.of(chosen, self.units, **self._settings(chosen))
        self.outputs = [output for output in self.outputs if output in chosen.outputs]
        return chosen

    def _settings(self, chosen: Map) -> dict[str, Any]:
        """The set points of the other chapters, for whatever the map has no single value of."""
        free = self.export_rating(chosen)
        return {column: round(x, 1) for column, x in self.set_points.items() if has_setting(free, SETTING_OF[column])}

    def draw_map(self) -> None:
        datasheet.show_picture(self.view)

    def _at_rating(self, conditions: pd.DataFrame) -> pd.DataFrame:
        """The same places at the rating of the pictures, tables and exports. Flow and power need no liquid."""
        table = conditions[self.view.axes].assign(**{c: x for c, x in self.view.rated.items() if c not in LIQUID})
        return table.join(conditions[["p_inj_kPa"]]) if self.view.source.scope.injection else table

    def _budgets(self, chosen: Map, conditions: pd.DataFrame) -> dict[str, pd.DataFrame]:
        assert isinstance(chosen, FittedMap)
        return {output: chosen.budget(conditions, output, self.sensors) for output in self.outputs}

    def tell_uncertainty(self, chosen: Map) -> None:
        rating = self._at_rating(self.rating(self.tests))
        row, place = self.view.table_at(chosen.states(rating).points), self.place(rating)
        caption = f"At {place.rstrip(',')}" + (f" ({row['flag'][0]})" if row["flag"][0] else "")
        self.show(point_table(row, self.units, caption), caption, "rating")
        if not (self.measured and isinstance(chosen, FittedMap)):
            unknown = "Unknown. These values carry no record of the tests behind them, so they have no honest interval."
            return self.finding(f"{unknown} One to three measurements would give one.", "How uncertain it is")
        interval = pd.Series({output: half_width(row, output)[0] for output in self.outputs})
        u95 = pd.Series({output: each["U95_pct"].iloc[0] for output, each in self._budgets(chosen, rating).items()})
        sensors = "the errors of ASHRAE 23 sensors" if self.sensors == Sensors() else "the sensors' errors"
        sentences = [
            f"At {place} the 95 % interval, in which a further test should fall, is {self.percentages(interval, '±')}.",
            f"U95, which adds {sensors} and so bounds the true value, is {self.percentages(u95, '±')}.",
            chosen.interval_scope,
        ]
        if "outside" in row["flag"][0]:
            sentences.append("The point lies outside the envelope.")
        self.finding(" ".join(sentences), "How uncertain it is")

    def tell_limits(self, chosen: Map, margin: float) -> None:
        span = self.span(chosen.scope.conditions(self.view.corners))
        if self.measured and isinstance(chosen, FittedMap):
            sentences = self._weak_places(chosen, span, margin)
        else:
            known = (
                "The map's range is" if chosen.scope.corners is not None else "It states no range; this report covers"
            )
            sentences = [f"Beyond the compressor's application limits, which coefficients do not tell. {known} {span}."]
        if self.t_dis_limit is not None and T_DIS in chosen.outputs:
            grid = self._at_rating(self.grid(self.tests))
            hot = chosen.predict(grid, self.t_dis_limit)["flag"].str.contains("too hot").mean()
            limit = self.amount(T_DIS, self.t_dis_limit)
            sentences.append(f"At the rating, the discharge may exceed {limit} in {hot:.0%} of the envelope.")
        self.finding(" ".join([*sentences, self.held_constant(chosen)]).strip(), "Where not to trust it")

    def _weak_places(self, chosen: FittedMap, span: str, margin: float) -> list[str]:
        grid = self._at_rating(self.grid(self.tests, margin))
        budgets = self._budgets(chosen, grid)
        u95 = pd.DataFrame({output: budget["U95_pct"] for output, budget in budgets.items()})
        accepted = np.all([budget["accepted"] for budget in budgets.values()], axis=0)
        beyond = budgets[self.outputs[0]]["flag"].str.contains("outside").to_numpy(dtype=bool)
        self.plot.envelope(grid, dict(u95.items()), "U95_pct", marks=self.sample, most=2.5 * u95.median().max())
        sides = {"accepted": grid[accepted], "other conditions, rejected": grid[~accepted]}
        self.plot.points({"": sides}, chosen.scope.conditions(self.view.corners))
        self.keep(grid.join(u95.add_suffix("_U95_pct")).assign(accepted=accepted), "09_trusted_region")
        with self.or_stop():
            widest = self.widest(chosen).head(1)
        rule = "the acceptance rule rejects them all"
        if accepted[beyond].any():
            rule = f"use only those that the acceptance rule keeps, {accepted[beyond].mean():.0%} of a band around it"
        return [
            f"Beyond the envelope ({span}) predictions are flagged; {rule}.",
            f"Inside it the 95 % interval is widest, ±{percent(widest['now_pct'].iloc[0])} in "
            f"{self.word(widest['output'].iloc[0])}, at {self.places(widest)}.",
        ]

    def advise(self, chosen: Map) -> None:
        model = chosen.model if self.measured else self.model
        self.tell_next_tests(self.plan_more(3, model), model)

    def ten_coefficients(self, chosen: Map) -> TenCoefficients:
        with self.or_stop():
            return approximate(chosen, **self._settings(chosen))

    def show_performance(self, ten: TenCoefficients) -> None:
        self.keep(performance_table(ten), "09_performance")
        datasheet.show_performance(self, self.view)

    def tell_exports(self, ten: TenCoefficients) -> None:
        self.table(ten.errors.rename_axis("ten coefficients against the map"), "09_export_errors")
        self.table(write_exports(ten, self.folder("maps")))
        source = "the vendor's map" if self.vendor else model_words(ten.source.model)
        worst = ten.errors["worst_error_pct"].filter([FLOW, POWER, CAPACITY])
        self.finding(
            f"Over the envelope, the ten exported coefficients follow {source} within {self.percentages(worst)}. The "
            f"files are in the folder {self.folder('maps').as_posix()}.",
            headline="chapter",
        )

    def for_heat_pump(self, chosen: Map) -> tuple[Map, dict[str, Any], list[float]]:
        """A map with intervals of capacity and power, its settings, and the dew points in its middle."""
        view, self.borrowed = self.view, False
        middle = view.table_at(view.middle)
        has_both = all(f"{output}_high" in middle and middle[output].notna().all() for output in (CAPACITY, POWER))
        if not (self.measured and has_both) or chosen.scope.by_pressure or chosen.scope.injection:
            needs = "a measured map of capacity and power, with a condenser and without injection"
            view = View.of(fit(self.borrow(DEFAULT_EXAMPLE, needs), outputs=[FLOW, POWER]))
        assert isinstance(view.source, Map)
        return view.source, dict(view.rated), view.middle[0].tolist()

    def tell_cycle(self, dew_points: Any, cop: float, shifts: list[float]) -> None:
        place = self.where(dict(zip(("t_evap_C", "t_cond_C"), dew_points, strict=True)))
        by_capacity, by_power = (100 * abs(shift) / cop for shift in shifts)
        self.remark(
            f"The heat pump settles at {place} with a heating COP of {cop:.2f} ± {np.linalg.norm(shifts):.2f}: "
            f"{percent(by_capacity)} from the map's capacity, and {percent(by_power)} from its power. That "
            "is as sure as the map's 95 % intervals are, and leaves out the exchangers' own errors."
        )
