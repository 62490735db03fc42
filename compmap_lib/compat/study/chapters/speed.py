"""Chapter 8: variable speed."""

from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.compat.maps import FittedMap
from compmap_lib.compat.study.chapter import Study
from compmap_lib.glossary.columns import FLOW
from compmap_lib.glossary.wording import model_words, percent
from compmap_lib.physics.repeats import speed_levels
from compmap_lib.physics.states import States

EXAMPLE, _ITS_DISPLACEMENT_CM3 = "upv_r290_variable_speed", 46.0


class Speed(Study):
    def __init__(self, data: Any, refrigerant: Any, units: str, options: dict[str, Any] | None, results: str) -> None:
        """Without data it takes the published variable-speed scroll, for which the options were not meant."""
        super().__init__(data or EXAMPLE, refrigerant if data else "", units, options if data else {}, results)

    def nominal_speeds(self, tests: pd.DataFrame) -> pd.Series:
        """Each test's speed without motor slip. The chapter ends unless there are three."""
        speeds = States.of(tests).speed
        levels = speed_levels(speeds)
        self.require(
            len(levels) >= 3 and self.measured,
            "The data do not have measurements at three speeds, so they cannot show how well one speed predicts "
            "another. Five or six tests at each of the lowest, a middle and the highest speed would.",
        )
        nominal = pd.Series(levels[np.abs(speeds[:, None] - levels).argmin(axis=1)].round(), tests.index)
        shown = levels.round()[np.unique(np.linspace(0, len(levels) - 1, 6).round().astype(int))]
        self.plot.points({f"{speed:.0f} rpm": {"tests": tests[nominal == speed]} for speed in shown})
        return nominal

    def displacement(self) -> float | None:
        """In cm³ a revolution."""
        if self.name == EXAMPLE:
            return _ITS_DISPLACEMENT_CM3
        if not self.has_fluid or FLOW not in self.outputs:
            return None
        states = States.of(self.tests).with_superheat()
        largest = 60e6 * np.nanmax(self.tests[FLOW] / states.density / states.speed)
        self.note(f"The largest volume drawn in a revolution, {largest:.1f} cm³, stands in for the displacement.")
        return largest

    def three_conditions(self, fitted: FittedMap) -> pd.DataFrame:
        """Tested ones with a small, a middling and a large lift."""
        states = fitted.training.states
        rows = np.argsort(states.lift)[[int(share * len(states)) for share in (0.15, 0.5, 0.85)]]
        return self.at_set_points(states.points[rows].round()).drop(columns="speed_rpm")

    def tell_efficiencies(self, sweep: pd.DataFrame, performance: pd.DataFrame) -> None:
        etas = performance.filter(like="eta_").dropna(axis=1, how="all")
        if not len(etas.columns):
            return self.note("Efficiencies need mass flow, a superheat and a known refrigerant.")
        table = sweep.join(etas).assign(condition=sweep.apply(self.where, axis=1))
        self.plot.lines(table, "speed_rpm", etas.columns, "efficiency", by="condition")
        self.keep(table, "08_efficiency")
        for name, eta in etas.groupby(sweep["speed_rpm"]).mean().items():
            self.finding(
                f"Averaged over three conditions, the {self.word(name)} runs from {eta.min():.2f} to {eta.max():.2f}, "
                f"and is highest at {eta.idxmax():.0f} rpm."
            )

    def tell_scores(self, trials: dict[str, pd.DataFrame]) -> None:
        whose = f" ({self.subject.title})" if self.name == EXAMPLE else ""
        for trial, scores in self.judged(trials, "08_scores").groupby("trial", sort=False):
            self.plot.scores(scores, trial)
            best = scores[scores["output"] == scores["output"].iloc[-1]].iloc[0]
            self.finding(
                f"For {self.word(best['output'])} {trial}{whose}, {model_words(best['model'])} has the best interval "
                f"score. Its mean error is {percent(best['mean_error_pct'])}, and its intervals cover "
                f"{best['coverage']:.0%} of the measurements."
            )
