"""Chapter 6: where a map fails."""

from contextlib import suppress

import pandas as pd

from compmap_lib.compat.maps import FittedMap
from compmap_lib.compat.retired import COMPONENTS
from compmap_lib.compat.study.chapter import Study, conditions_in
from compmap_lib.glossary.columns import INJECTED
from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.wording import model_words, percent
from compmap_lib.sampling import scoring, splits
from compmap_lib.sampling.splits import Split

_FOR_THE_CUBIC = 22  # conditions: 14 to fit, and enough beyond them
_SETTINGS = ["superheat_K", "speed_rpm", "t_amb_C", "p_inj_kPa"]


class Extrapolation(Study):
    def model_for_regions(self) -> str:
        self.require_measurements(10, self.sample)
        if self.plain_model == "ahri540" and conditions_in(self.sample) >= _FOR_THE_CUBIC:
            with suppress(InputError):
                for name in splits.REGIONS:
                    splits.region(self.sample, name)
                return "ahri540"
        self.note(
            f"No part of these tests can carry a cubic and leave enough others, so {model_words(self.model)} is tried."
        )
        return self.model

    def draw_regions(self, regions: dict[str, Split]) -> None:
        self.plot.points({name: {"fitted to": inner, "other tests": outer} for name, (inner, outer) in regions.items()})

    def beyond(self, maps: dict[str, FittedMap], regions: dict[str, Split]) -> pd.DataFrame:
        """Each map's budget at the tests that it has not seen, with its error there."""
        parts = []
        for name, fitted in maps.items():
            for output in fitted.outputs:
                unseen = regions[name][1].dropna(subset=output)
                budget = fitted.budget(unseen, output, self.sensors)
                value, half = budget["value"], budget["U95"]
                table = unseen[unseen.columns.intersection(["t_evap_C", "t_cond_C", "p_dis_kPa", *_SETTINGS])]
                table = table.assign(map=name, output=output, measured=unseen[output], predicted=value)
                table = table.assign(
                    low=value - half, high=value + half, error_pct=100 * abs(value / unseen[output] - 1)
                )
                in_per_cent = budget[COMPONENTS[:4]].div(value.abs() / 100, axis=0)
                parts.append(table.join([in_per_cent, budget[["U95_pct", "extrapolation", "accepted", "flag"]]]))
        points = pd.concat(parts)
        self.keep(points, "06_predictions")
        return points

    def draw_parity(self, points: pd.DataFrame) -> None:
        for output, part in points.groupby("output"):
            self.plot.parity(dict(list(part.groupby("map", sort=False))), output)

    def draw_components(self, points: pd.DataFrame) -> None:
        y = "standard uncertainty [%]"
        long = points.melt(["extrapolation", "output"], COMPONENTS[:4], var_name="component", value_name=y)
        self.plot.xy(long[long[y] > 0], "extrapolation", y, by="component", panel="output", log="y")

    def tell_worst(self, points: pd.DataFrame, model: str) -> None:
        drawn = points.assign(error_pct=points["error_pct"].clip(lower=0.01))
        self.plot.xy(drawn, "U95_pct", "error_pct", by="map", panel="output", log="xy", diagonal=True)
        worst = points.nlargest(1, "error_pct").iloc[0]
        self.finding(
            f"The worst extrapolation of {model_words(model)} is {percent(worst['error_pct'])} in "
            f"{self.word(worst['output'])}, at {self.where(worst)} from the {worst['map']} tests. Its U95 there was "
            f"{percent(worst['U95_pct'])}."
        )

    def near_and_far(self, fitted: FittedMap, unseen: pd.DataFrame) -> pd.DataFrame:
        """The conditions of a map's most central test, and of the unseen one that lies farthest from its tests."""
        middle = fitted.tests.iloc[[splits.central(fitted.tests)]]
        farthest = unseen.loc[[fitted.predict(unseen)["extrapolation"].idxmax()]]
        both = pd.concat([middle, farthest], ignore_index=True)
        return both.filter([*self.axes, *_SETTINGS, *INJECTED]).dropna(axis=1, how="all")

    def tell_weights(self, targets: pd.DataFrame, weights: pd.DataFrame) -> None:
        panels = {f"predicting {self.where(row)}": weights.loc[label] for label, row in targets.iterrows()}
        self.plot.envelope(self.sample.loc[weights.columns], panels, "weight of each test")
        inside, outside = weights.abs().sum(axis=1)
        self.say(
            f"The sizes of the weights add up to {inside:.1f} in the middle, and to {outside:.1f} at the far point."
        )

    def subsets(self, model: str) -> list[Split]:
        """Ever more tests over the whole envelope, each time with the rest."""
        sizes = (12, 14, 16, 20, 30) if model == "ahri540" else (6, 8, 10, 14, 20, 30)
        most = conditions_in(self.sample) - 3
        found = [splits.scattered(self.sample, size, 1)[0] for size in sizes if size <= most]
        return [(some, rest) for some, rest in found if self.can_fit(model, some)]

    def draw_fewer(self, trials: list[tuple[FittedMap, pd.DataFrame]]) -> None:
        rows, y = [], "at unseen points [%]"
        for fitted, rest in trials:
            errors = fitted.verify(rest)
            for output in fitted.outputs:
                mean_u95 = fitted.budget(rest, output, self.sensors)["U95_pct"].mean()
                rows.append((len(fitted.tests), output, "mean U95", mean_u95))
                rows.append((len(fitted.tests), output, "worst error", errors[f"{output}_error_pct"].abs().max()))
        if rows:
            table = pd.DataFrame(rows, columns=["tests", "output", "figure", y])
            self.plot.xy(table, "tests", y, "figure", "output", lines=True)

    def tell_acceptance(self, points: pd.DataFrame, regions: dict[str, Split]) -> None:
        panels = {}
        for name, part in points[points["output"] == points["output"].iloc[-1]].groupby("map", sort=False):
            sides = {"accepted": part[part["accepted"]], "rejected": part[~part["accepted"]]}
            panels[f"{name}: {self.word(part['output'].iloc[0])}"] = sides | {
                "other tests, fitted to": regions[name][0]
            }
        self.plot.points(panels)
        errors = points.groupby(["output", "accepted"])["error_pct"]
        self.table(errors.agg(predictions="size", mean_error_pct="mean", worst_error_pct="max"), "06_acceptance")
        kept, dropped = (points.loc[points["accepted"] == verdict, "error_pct"] for verdict in (True, False))
        sentences = [f"The acceptance rule keeps {len(kept)} of {len(points)} predictions beyond the fitted tests."]
        if len(kept):
            sentences.append(f"Their worst error is {percent(kept.max())}.")
        if len(dropped):
            sentences.append(f"Among those it rejects, the worst is {percent(dropped.max())}.")
        self.finding(" ".join(sentences))

    def contenders(self, model: str) -> list[str]:
        return list(dict.fromkeys([model, self.model]))

    def tell_coverage(self, held_out: dict[str, pd.DataFrame]) -> None:
        scores = pd.concat({name: scoring.summarise(table) for name, table in held_out.items()}, names=["model"])
        self.table(scores.drop(columns="rmse_pct"), "06_coverage")
        overall = scores.groupby("model").agg({"coverage": "mean", "worst_error_pct": "max"})
        parts = [
            f"the 95 % intervals of {model_words(name)} cover {row.coverage:.0%} of the measurements, and its worst "
            f"error is {percent(row.worst_error_pct)}"
            for name, row in overall.iterrows()
        ]
        judges = next(iter(held_out.values())).index.nunique()
        self.finding(f"Beyond the fitted tests, {'; '.join(parts)}. That rests on {judges} tests.")
