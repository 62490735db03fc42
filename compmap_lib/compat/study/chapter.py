"""The one object that a notebook opens with."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.compat.study.plots import Plots
from compmap_lib.glossary import wording
from compmap_lib.glossary.columns import FLOW, INJECTED, LIQUID, POWER, SETTING_OF, SPEED, SUCTION, fixes, label
from compmap_lib.glossary.errors import InputError, MapWarning
from compmap_lib.mapping.fitting import FittedMap, fit
from compmap_lib.mapping.maps import Map
from compmap_lib.mapping.ten_coefficients import range_of
from compmap_lib.models import DEFAULT_MODEL
from compmap_lib.models.outliers import is_polynomial_output
from compmap_lib.physics import envelope
from compmap_lib.physics.fluids import Array, find_fluid
from compmap_lib.physics.injection import USUAL_SUPERHEAT_K, Injection
from compmap_lib.physics.plane import DEW_POINT_PLANE, Plane
from compmap_lib.physics.rating import held_constant, restated, typical
from compmap_lib.physics.scope import Scope
from compmap_lib.physics.states import States, speed_levels
from compmap_lib.physics.table import has, refrigerant_of
from compmap_lib.reading.examples import load_example
from compmap_lib.sampling import splits
from compmap_lib.study import subject
from compmap_lib.study.page import Page
from compmap_lib.uncertainty.sensors import OAK_RIDGE, Sensors

MOST_IN_SERIES = 600  # the chapters refit hundreds of times
_FEWEST_JUDGES = 12


def conditions_in(tests: pd.DataFrame) -> int:
    return int(States.of(tests).repeats().max() + 1)


def _at_most(tests: pd.DataFrame) -> pd.DataFrame:
    return tests if len(tests) <= MOST_IN_SERIES else tests.sample(MOST_IN_SERIES, random_state=0).sort_index()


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
        self.name, self.tests, self.vendor, self.subject = read.name, read.tests, read.vendor, read
        self.base, self.t_dis_limit = read.base, subject.limit_from(self.options)
        self.borrowed = False  # whether the section at hand works on other data than the user's
        self.refrigerant = refrigerant_of(self.tests)
        self.has_fluid = bool(find_fluid(self.refrigerant))
        self.outputs = [output for output in (FLOW, POWER) if has(self.tests, output)]
        self.sensors = subject.sensors_from(self.options) or (OAK_RIDGE if self.published else Sensors())

    def begin(self, whole: bool = False) -> pd.DataFrame:
        """Say what is studied, and return the tests: of a large table a sample, unless it is wanted whole."""
        size = (
            "values of a vendor's map, not measurements" if self.vendor else "tests" if len(self.tests) > 1 else "test"
        )
        self.say(f"The data: {len(self.tests)} {size} ({self.subject.title}).")
        if self.vendor and self.vendor.scope.corners is None:
            self.note("The map states no range, so a usual one stands in for it. Give its own with --envelope.")
        self.require(self.outputs, "This chapter needs mass flow or power. Add either to the tests.")
        if not whole and len(self.sample) < len(self.tests):
            self.note(
                f"This chapter refits many times, so it works on {len(self.sample)} of the tests, drawn at random."
            )
        return self.tests if whole else self.sample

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

    @cached_property
    def series(self) -> pd.DataFrame:
        series = subject.one_superheat(subject.one_speed(self.tests))
        complete = series.dropna(subset=self.outputs)
        return _at_most(complete if len(complete) else series)

    @cached_property
    def sample(self) -> pd.DataFrame:
        return _at_most(self.tests)

    @cached_property
    def by_pressure(self) -> bool:
        return States.of(self.tests).by_pressure

    @property
    def plane(self) -> Plane:
        return Plane.of(self.by_pressure)

    @property
    def axes(self) -> list[str]:
        """The two columns of the envelope's plane."""
        return self.plane.columns

    @cached_property
    def is_one_series(self) -> bool:
        """Whether the dew points are all that the tests vary."""
        states = States.of(self.tests)
        one_superheat = np.isnan(states.t_suc).all() or fixes(held_constant(states), SUCTION)
        injection = Injection.of(states)
        return one_superheat and len(speed_levels(states.speed)) < 2 and (not injection or injection.tied)

    def lesson(self, least: int = 0, physics: bool = False) -> pd.DataFrame:
        """One series that the cubic fits, to show an idea on: the user's if it will do, and else a published one.

        least: the measured conditions that it must have. physics: it must have a known fluid and a mass flow.
        """
        plain = not self.by_pressure and not States.of(self.series).injected.any()
        enough = not least or (self.measured and conditions_in(self.series) >= least)
        physical = not physics or (self.has_fluid and FLOW in self.outputs and has(self.series, "t_suc_C"))
        if not (plain and enough and physical and self.can_fit("ahri540")):
            needs = f"{max(least, 11)} tests at one speed and superheat, without injection and below the critical point"
            return self.borrow(
                subject.DEFAULT_EXAMPLE, f"{needs}, with mass flow and a known fluid" if physics else needs
            )
        self.borrowed = False
        if len(self.series) < len(self.sample):
            self.note(f"The cubic holds at one speed and superheat, so it is shown on {len(self.series)} of the tests.")
        return self.series

    def borrow(self, example: str, needs: str) -> pd.DataFrame:
        self.borrowed, read = not self.published, subject.read_subject(example, "", {})
        if self.borrowed:
            self.note(f"This section needs {needs}. It is shown on published tests instead ({read.title}).")
        elif example != self.name:
            self.say(f"This section takes other published tests ({read.title}).")
        return read.tests

    def remark(self, text: str, headline: str = "") -> None:
        """A finding, unless it is about borrowed data."""
        if self.borrowed:
            self.say(text)
        else:
            self.finding(text, headline)

    @property
    def output(self) -> str:
        """The output that stands for both where one is enough."""
        return self.outputs[-1]

    @property
    def label(self) -> str:
        return label(self.output)

    @property
    def size(self) -> str:
        return self.count(len(self.tests), "test" if self.measured else "value")

    @cached_property
    def measured(self) -> bool:
        return not self.vendor and not is_polynomial_output(self.tests)

    def require_measurements(self, count: int, tests: pd.DataFrame | None = None) -> None:
        """Stop unless the tests, by default the series, have this many conditions, really measured."""
        self.require(
            self.measured, "These values come from a polynomial, and cannot judge a model. Calorimeter tests would."
        )
        found, kind = (
            (conditions_in(self.series), " at one speed and superheat") if tests is None else (conditions_in(tests), "")
        )
        self.require(
            found >= count,
            f"This needs {count} test conditions{kind}, to fit on some and judge on the others; the data have {found}. "
            f"Another {count - found}, spread over the envelope, would answer it.",
        )

    def is_dense(self, count: int) -> bool:
        """Whether `count` tests leave enough others to judge a fit by."""
        return self.is_one_series and conditions_in(self.sample) >= count + _FEWEST_JUDGES

    def split(self, count: int) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        """So many tests to fit and the rest to judge by; or all of them and None, which means to cross-validate."""
        self.borrowed = False
        if not self.is_dense(count):
            self.say(f"These data are cross-validated: each of the {len(self.sample)} tests is predicted from others.")
            return self.sample, None
        fitted_to, unseen = splits.spread(self.sample, count)
        self.plot.points({"": {"fitted to": fitted_to, "other tests, to judge by": unseen}})
        return fitted_to, unseen

    def firmness(self, judges: int) -> str:
        """The mean of n absolute normal errors has a 95 % bound of 148 % / √n."""
        bound = 148 / judges**0.5
        return f"Judged on {self.count(judges, 'test')}, a mean error is good to about ±{bound:.0f} % of its size."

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
        for reason in [] if quiet else scores["reason"].unique():
            if reason:
                self.note(f"Left out: {reason}")
        return scores[scores["reason"] == ""]

    def span(self, tests: pd.DataFrame) -> str:
        return wording.span(tests, self.units)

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
        candidates = () if self.base else (DEFAULT_MODEL, "ahri540", "shao")
        return next((name for name in candidates if self.can_fit(name, self.tests)), DEFAULT_MODEL)

    @cached_property
    def plain_model(self) -> str:
        """The cubic, as the industry would fit, where it can describe the tests with one left out."""
        fits = (
            self.is_one_series
            and not self.base
            and conditions_in(self.sample) > 12
            and self.can_fit("ahri540", self.sample)
        )
        return "ahri540" if fits else self.model

    def fit(self, tests: pd.DataFrame, model: str | None = None, **more: Any) -> FittedMap:
        """`cm.fit` with the study's base and envelope. If the tests cannot carry the model, the chapter ends."""
        with self.or_stop():
            return fit(
                tests, model or self.model, name=self.name, base=self.base, envelope=self.subject.envelope, **more
            )

    @cached_property
    def set_points(self) -> dict[str, float]:
        """One superheat (or suction temperature), speed and subcooling that are typical of the tests."""
        states = States.of(self.series)
        medians = {
            c: float(self.series[c].median())
            for c in ("superheat_K", "speed_rpm", "subcooling_K", "t_amb_C")
            if has(self.series, c) and not (self.by_pressure and c in LIQUID)
        }
        return restated(medians, {c: x for c, x in held_constant(states).items() if c not in medians})

    def grid(self, tests: pd.DataFrame, margin: float = 0.0) -> pd.DataFrame:
        """Conditions that cover the tests' envelope, widened by a share of its range, where they are possible."""
        corners = self.corners(tests)
        if margin:
            offsets = margin * np.ptp(corners, axis=0) * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
            corners = envelope.hull((corners[:, None] + offsets).reshape(-1, 2))
        grid = self.at_set_points(envelope.cover(corners, 31))
        states = States.of(grid, self.refrigerant)
        return grid[~states.impossible() & (states.lift > 5)].reset_index(drop=True)

    def conditions(self, points: Array) -> pd.DataFrame:
        """Points of the envelope's plane as a table."""
        return self.plane.conditions(points)

    def at_set_points(self, points: Array) -> pd.DataFrame:
        states, rated = States.of(self.tests), self.set_points
        scope = Scope(self.refrigerant, None, rated, {}, self.by_pressure, Injection.of(states))
        if scope.injection and not fixes(rated | typical(states), INJECTED):
            rated = rated | {"injection_superheat_K": USUAL_SUPERHEAT_K}
        return scope.rated_conditions(points, rated)

    def corners(self, tests: pd.DataFrame) -> Array:
        """Those of the stated envelope; or else of the tests, with the base's."""
        if self.subject.envelope is not None:
            return envelope.polygon_of(self.subject.envelope, self.refrigerant, self.plane)
        if self.base:
            return range_of(self.fit(tests, outputs=self.outputs))
        return envelope.polygon_of(tests, plane=self.plane)

    def outline(self, tests: pd.DataFrame) -> pd.DataFrame:
        return self.conditions(self.corners(tests)).assign(refrigerant=self.refrigerant)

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
        free = [c for c in ("superheat_K", "speed_rpm", "subcooling_K") if not fixes(chosen.scope.rated, SETTING_OF[c])]
        if not chosen.follows_superheat:
            free = [column for column in free if column != "superheat_K"]
        return {column: round(float(self.tests[column].median()), 1) for column in free if has(self.tests, column)}

    def rating(self, tests: pd.DataFrame) -> pd.DataFrame:
        """The rating point, or the middle of the envelope if the default one is far from these tests."""
        point, corners = np.array([subject.rating_from(self.options)]), self.corners(tests)
        middle = corners.mean(axis=0, keepdims=True).round()
        if self.by_pressure:
            asked = States.of(DEW_POINT_PLANE.conditions(point), self.refrigerant)
            point = np.column_stack([asked.t_evap, asked.p_dis / 100]) if self.options.get("rating") else middle
            self.require(np.isfinite(point).all(), "The rating point has no condensing dew point. Leave out --rating.")
        elif not self.options.get("rating") and envelope.extrapolation(corners, *point.T)[0] > 0.1:
            usual = self.where(self.conditions(point).iloc[0])
            self.note(f"{usual} is far outside these tests, so the middle of their envelope stands in for it.")
            point = middle
        return self.at_set_points(point)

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
