"""The one object that a notebook opens with."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib import envelope
from compmap_lib.columns import FLOW, OUTPUTS, POWER, SETTING_OF, SPEED, SUCTION, fixes, label
from compmap_lib.errors import InputError, MapWarning
from compmap_lib.files.examples import load_example
from compmap_lib.fitting import fit
from compmap_lib.fluids import find_fluid
from compmap_lib.maps import Map
from compmap_lib.models import DEFAULT_MODEL
from compmap_lib.outliers import is_polynomial_output
from compmap_lib.rating import held_constant, restated
from compmap_lib.states import States
from compmap_lib.study import subject
from compmap_lib.study.page import Page
from compmap_lib.study.plots import Plots
from compmap_lib.table import has, refrigerant_of
from compmap_lib.uncertainty.sensors import OAK_RIDGE, Sensors

MOST_IN_SERIES = 600  # the chapters refit hundreds of times


class Study(Page):
    """tests: all of them. series: those at one speed and one superheat, which is what the cubic describes."""

    def __init__(
        self,
        data: Any = "",
        refrigerant: Any = "",
        units: str = "si",
        options: dict[str, Any] | None = None,
        results: str = "",
    ) -> None:
        super().__init__(units, results)
        self.options, self.published, self.plot = options or {}, not data, Plots(units)
        read = subject.read_subject(str(data or ""), str(refrigerant or ""), self.options)
        self.name, self.tests, self.vendor = read.name, read.tests, read.vendor
        self.refrigerant = refrigerant_of(self.tests)
        self.has_fluid = bool(find_fluid(self.refrigerant))
        self.outputs = [output for output in (FLOW, POWER) if has(self.tests, output)]
        self.sensors = subject.sensors_from(self.options) or (OAK_RIDGE if self.published else Sensors())

    def introduce(self, whole: bool = False) -> pd.DataFrame:
        """Say what is studied, and return the series, or with `whole` all the tests."""
        kind = "values of a vendor's map, not measurements," if self.vendor else "tests"
        self.say(
            f"The data: {len(self.tests)} {kind} of {self.name}, with {self.refrigerant or 'an unnamed refrigerant'}."
        )
        if self.vendor and self.vendor.scope.corners is None:
            self.note("The map states no range, so a usual one stands in for it. Give its own with --envelope.")
        if self.vendor and self.vendor.transcritical:
            self.table(
                self.tests[self.tests.columns.intersection(["t_evap_C", "p_dis_kPa", *OUTPUTS])], "vendor_map", rows=6
            )
            self.stop(
                "A transcritical map has no condensing dew point, on which this chapter builds. Use compmap predict."
            )
        self.require(self.outputs, "This chapter needs mass flow or power. Add either to the tests.")
        if not whole and len(self.series) < len(self.tests):
            self.note(
                f"This chapter works on {len(self.series)} of the tests: one speed, one superheat, "
                f"{MOST_IN_SERIES} at most."
            )
        return self.tests if whole else self.series

    @cached_property
    def series(self) -> pd.DataFrame:
        series = subject.one_superheat(subject.one_speed(self.tests))
        complete = series.dropna(subset=self.outputs)
        series = complete if len(complete) else series
        return series if len(series) <= MOST_IN_SERIES else series.sample(MOST_IN_SERIES, random_state=0).sort_index()

    @property
    def output(self) -> str:
        """The output that stands for both where one is enough."""
        return self.outputs[-1]

    @property
    def label(self) -> str:
        return label(self.output)

    @cached_property
    def measured(self) -> bool:
        return not self.vendor and not is_polynomial_output(self.tests)

    def require_measurements(self, count: int) -> None:
        """Stop unless the series has this many conditions, really measured."""
        self.require(
            self.measured, "These values come from a polynomial, and cannot judge a model. Calorimeter tests would."
        )
        found = States.of(self.series).repeats().max() + 1
        self.require(
            found >= count,
            f"This needs {count} test conditions at one speed and superheat, to fit on some and judge on the others; "
            f"the data have {found}. Another {count - found}, spread over the envelope, would answer it.",
        )

    @contextmanager
    def or_stop(self) -> Iterator[None]:
        """Where the library refuses these data, its message, which says what to add, ends the chapter."""
        try:
            yield
        except InputError as error:
            reason = str(error)
        else:
            return
        self.stop(f"The data cannot carry the rest of this chapter. {reason}")

    def judged(self, trials: dict[str, pd.DataFrame], name: str, quiet: bool = False) -> pd.DataFrame:
        """`compare`'s tables as one, with a `trial` column and without the models that have no score."""
        scores = pd.concat(trials, names=["trial"]).droplevel(1).reset_index()
        self.keep(scores, name)
        for reason, group in scores[scores["reason"] != ""].groupby("reason") if not quiet else []:
            models = ", ".join(group["model"].unique())
            self.note(f"Left out. {reason}" if models in reason else f"Left out, {models}: {reason}")
        return scores[scores["reason"] == ""]

    def span(self, tests: pd.DataFrame) -> str:
        return " and ".join(
            f"{words} {self.amount(column, tests[column].min())} to {self.amount(column, tests[column].max())}"
            for column, words in (("t_evap_C", "evaporating"), ("t_cond_C", "condensing"))
        )

    def can_fit(self, model: str, tests: pd.DataFrame | None = None) -> bool:
        try:
            with warnings.catch_warnings(action="ignore", category=MapWarning):
                fit(self.series if tests is None else tests, model, outputs=self.outputs)
        except InputError:
            return False
        return True

    @cached_property
    def model(self) -> str:
        """The default model where all the tests allow it, and otherwise the first that can take them."""
        return next(
            (name for name in (DEFAULT_MODEL, "ahri540", "shao") if self.can_fit(name, self.tests)), DEFAULT_MODEL
        )

    @cached_property
    def set_points(self) -> dict[str, float]:
        """One superheat (or suction temperature), speed and subcooling that are typical of the tests."""
        states = States.of(self.series)
        typical = {
            c: float(self.series[c].median())
            for c in ("superheat_K", "speed_rpm", "subcooling_K", "t_amb_C")
            if has(self.series, c)
        }
        return restated(typical, {c: x for c, x in held_constant(states).items() if c not in typical})

    def grid(self, tests: pd.DataFrame, margin: float = 0.0) -> pd.DataFrame:
        """Conditions that cover the tests' envelope, widened by a share of its range, where they are possible."""
        corners = envelope.corners_of(tests)
        if margin:
            offsets = margin * np.ptp(corners, axis=0) * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
            corners = envelope.hull((corners[:, None] + offsets).reshape(-1, 2))
        grid = envelope.as_conditions(envelope.cover(corners, 31)).assign(**self.set_points)
        return grid[
            ~States.of(grid, self.refrigerant).impossible() & (grid["t_cond_C"] - grid["t_evap_C"] > 5)
        ].reset_index(drop=True)

    def outline(self, tests: pd.DataFrame) -> pd.DataFrame:
        return envelope.as_conditions(envelope.corners_of(tests))

    def held_constant(self, chosen: Map) -> str:
        """What the tests did not vary, as a sentence."""
        held = [f"{label(c)} {self.amount(c, x)}" for c, x in chosen.scope.rated.items() if c in (*SUCTION, *SPEED)]
        return f"It rests on {' and '.join(held)} alone." if held else ""

    def export_rating(self, chosen: Map) -> dict[str, float]:
        """Typical values of whatever the map has no single value of."""
        free = [c for c in ("superheat_K", "speed_rpm", "subcooling_K") if not fixes(chosen.scope.rated, SETTING_OF[c])]
        if not chosen.follows_superheat:
            free = [column for column in free if column != "superheat_K"]
        return {column: round(float(self.tests[column].median()), 1) for column in free if has(self.tests, column)}

    def rating(self, tests: pd.DataFrame) -> pd.DataFrame:
        """The rating point, or the middle of the envelope if the default one is far from these tests."""
        point, corners = (
            envelope.as_conditions(np.array([subject.rating_from(self.options)])),
            envelope.corners_of(tests),
        )
        if not self.options.get("rating") and envelope.extrapolation(corners, *point.to_numpy().T)[0] > 0.1:
            self.note(
                f"{self.where(point.iloc[0])} is far outside these tests, so the middle of their envelope stands "
                "in for it."
            )
            point = envelope.as_conditions(corners.mean(axis=0, keepdims=True).round())
        return point.assign(**self.set_points)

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
