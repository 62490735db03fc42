"""Chapter 7: the neural network."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from compmap_lib.compat.study.chapter import Study
from compmap_lib.glossary.wording import model_words, percent
from compmap_lib.mapping.fitting import fit
from compmap_lib.sampling import scoring, splits
from compmap_lib.sampling.splits import Split

ROUNDS = 5
_PLACES = {"edge": "on the edge", "inside": "inside"}


class Trial(NamedTuple):
    place: str
    model: str
    size: int
    number: int

    @property
    def contestant(self) -> str:
        return f"{model_words(self.model).removeprefix('the ')} from {self.size} tests"


class Network(Study):
    def require_a_network(self) -> None:
        self.require_measurements(13, self.sample)
        with self.or_stop():
            fit(self.sample, "network", outputs=self.outputs)
        if not self.is_dense(12):
            self.note(
                "These tests are few or mixed, so each round also picks other ones to fit, and the rest judge. The "
                "spread below is then that of the picks as well as of the seeds."
            )

    def layouts(self, count: int, place: str) -> list[Split]:
        """The tests to fit and the rest: one split of a dense series, or else one for each round."""
        if not self.is_dense(12):
            return splits.scattered(self.sample, count, ROUNDS, inside=place == "inside")
        within = splits.region(self.sample, "middle", 0.5, "network")[0] if place == "inside" else None
        return [splits.spread(self.sample, count, within)]

    def trials(self, contestants: list[tuple[str, int, dict[str, int]]], seed: int) -> Iterator[tuple[Any, ...]]:
        """Each trial, its tests to fit, the rest, and the model's options."""
        for place in _PLACES:
            for model, count, options in contestants:
                layouts = self.layouts(count, place)
                usable = [(some, rest) for some, rest in layouts if self.can_fit(model, some)]
                if model == "network" and self.is_dense(12):  # the seed is all that differs between its rounds
                    usable *= ROUNDS
                if not usable:
                    self.note(
                        f"The {Trial(place, model, count, 0).contestant} cannot be fitted to these, and is left out."
                    )
                for number, (some, rest) in enumerate(usable):
                    seeded = options | {"seed": seed + number} if model == "network" else options
                    yield Trial(place, model, count, number), some, rest, seeded

    def tell_rounds(self, held_out: dict[Trial, pd.DataFrame]) -> None:
        self.require(held_out, "No contestant can be fitted to so few of these tests.")
        summaries = {(t.place, t.contestant, t.number): scoring.summarise(table) for t, table in held_out.items()}
        scores = pd.concat(summaries, names=["tests", "contestant", "round"]).reset_index()
        self.keep(scores, "07_scores")
        rounds = scores.sort_values(["tests", "output"], kind="stable").groupby(
            ["tests", "output", "contestant"], sort=False
        )
        figures = {"mean error, median round [%]": "median", "best round [%]": "min", "worst round [%]": "max"}
        summary = rounds["mean_error_pct"].agg(**figures).join(rounds[["worst_error_pct", "coverage"]].median())
        self.table(summary)
        edge = scores[(scores["tests"] == "edge") & (scores["output"] == self.output)]
        errors = edge.groupby("contestant", sort=False)["mean_error_pct"].median()
        parts = "; ".join(f"{percent(error)} for the {name}" for name, error in errors.items())
        judges = min(table.index.nunique() for table in held_out.values())
        self.finding(
            f"With tests on the envelope's edge, the mean error in {self.label} is {parts}. {self.firmness(judges)}",
            headline="chapter",
        )

    def _over_envelope(self, held_out: dict[Trial, pd.DataFrame], place: str, column: str, quantity: str) -> None:
        panels, marks = {}, {}
        for trial, table in held_out.items():
            if (trial.place, trial.number) == (place, 0):
                own = table[table["output"] == self.output]
                own = own.assign(half_pct=50 * (own["high"] - own["low"]) / own["predicted"].abs())
                panels[trial.contestant] = own[column].reindex(self.sample.index)
                marks[trial.contestant] = self.sample.drop(table.index.unique())
        if panels:
            self.plot.envelope(self.sample, panels, f"{quantity}, fitted {_PLACES[place]}", marks, most=20)

    def draw_errors(self, held_out: dict[Trial, pd.DataFrame]) -> None:
        for place in _PLACES:
            self._over_envelope(held_out, place, "error_pct", f"error in {self.label} [%]")

    def draw_intervals(self, held_out: dict[Trial, pd.DataFrame]) -> None:
        self._over_envelope(held_out, "inside", "half_pct", f"95 % interval of {self.label} [± %]")

    def tell_budget(self, budget: pd.DataFrame, measured: pd.Series) -> None:
        miss, input_bound = (budget["value"] - measured).abs().dropna(), 1.96 * budget["u_input"]
        self.finding(
            f"From 10 tests inside the envelope, the network's input uncertainty in {self.label} reaches "
            f"{percent((100 * input_bound / budget['value']).max())} and covers "
            f"{(miss <= input_bound[miss.index]).mean():.0%} of its errors. The full U95 reaches "
            f"{percent(budget['U95_pct'].max())} and covers {(miss <= budget['U95'][miss.index]).mean():.0%}."
        )

    def tell_automated(self, steps: pd.DataFrame) -> None:
        self.keep(steps, "07_automated")
        self.plot.lines(steps, "tests", ["worst_error_pct", "mean_error_pct"], "at the other points [%]")
        last = steps.iloc[-1]
        self.finding(
            f"Automated mapping {'met' if last['met'] else 'did not meet'} a worst error of 1 %: it ended at "
            f"{percent(last['worst_error_pct'])} with {last['tests']} tests and {last['neurons']} neurons."
        )
