"""The one object that a notebook opens with. It picks the data that each experiment can be run on."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display

from compmap_lib.glossary import sentences, wording
from compmap_lib.glossary.columns import FLOW, INJECTED, LIQUID, POWER, SPEED, SUCTION, has_setting
from compmap_lib.glossary.options import option
from compmap_lib.glossary.wording import count, model_words, percent
from compmap_lib.mapping.drawing.view import View
from compmap_lib.mapping.fitting import fit
from compmap_lib.mapping.maps import Map
from compmap_lib.mapping.ten_coefficients import approximate, performance_table
from compmap_lib.models import DEFAULT_MODEL
from compmap_lib.models.outliers import is_polynomial_output
from compmap_lib.physics import envelope
from compmap_lib.physics.fluids import Array, find_fluid
from compmap_lib.physics.injection import USUAL_SUPERHEAT_K, Injection
from compmap_lib.physics.plane import DEW_POINT_PLANE, Plane
from compmap_lib.physics.rating import held_constant, restated, typical
from compmap_lib.physics.scope import Scope
from compmap_lib.physics.states import States
from compmap_lib.physics.table import has, refrigerant_of
from compmap_lib.reading.examples import EXAMPLES, load_example
from compmap_lib.sampling import choice, splits
from compmap_lib.sampling.planning import interval_widths
from compmap_lib.sampling.splits import conditions_in
from compmap_lib.study import datasheet, figures, subject
from compmap_lib.study.page import Page
from compmap_lib.study.showing import is_watched
from compmap_lib.surfaces.base import range_of
from compmap_lib.surfaces.fitted import is_fitted
from compmap_lib.uncertainty.sensors import OAK_RIDGE, Sensors

_WORTHWHILE = 0.1  # the share of an interval that further tests must take off it


class Study(Page):
    """What the numbered notebooks share: the data that their parameters name, display units, and the findings.

    You need it only to write a chapter of the report. All that it does to the data, `cm` does too.

    The data
        `forget`, `begin`, `tests`, `outputs`, `output`, `axes`, `sensors`, `base`, `catalogue`, `vendor`,
        `t_dis_limit`, `measured`, `published`, `series` and `is_one_series`.
    Maps and conditions that suit them
        `model`, `plain_model`, `known`, `can_fit`, `outline`, `grid`, `rating`, `typical_settings` and `so_far`.
    Where they fall short
        `lesson`, `borrow`, `as_illustration`, `caption`, `require`, `require_measurements` and `stop_at_refusals`.
    Showing
        `say`, `note`, `finding`, `conclude`, `keep`, `folder`, `agree`, `firmness`, `advise_tests`, and `show_sheet`
        for the report's data sheet.

    Parameters
    ----------
    data : str or Path
        A test file, a vendor's map or the name of an example. By default, the published R410A scroll.
    refrigerant : str
    units : {"si", "ip"}
    options : dict, optional
        Those of `compmap report`.
    results : str
        A folder for the result tables.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> study = cm.Study("zp21_r32_sh20f")
    >>> study.outputs, study.model
    (['mass_flow_kg_s', 'power_W'], 'hybrid')
    """

    __all__ = (
        *("forget", "begin", "tests", "outputs", "output", "axes", "sensors", "base", "catalogue", "vendor"),
        *("t_dis_limit", "measured", "published", "series", "is_one_series", "model", "plain_model", "known"),
        *("can_fit", "outline", "grid", "rating", "typical_settings", "so_far", "lesson", "borrow", "as_illustration"),
        *("caption", "require", "require_measurements", "stop_at_refusals", "say", "note", "finding", "conclude"),
        *("keep", "folder", "agree", "firmness", "advise_tests", "show_sheet"),
    )

    tests: pd.DataFrame = pd.DataFrame()  # all of them; for a vendor's map, its values on a grid
    outputs: list[str] = []  # noqa: RUF012 (mass flow and power, as far as they were measured)
    sensors: Sensors = Sensors()
    base: Map | None = None
    catalogue: Map | None = None  # the base as it was published
    vendor: Map | None = None  # the map, if the data are a vendor's
    t_dis_limit: float | None = None
    published = True  # whether no data were named

    def __init__(
        self,
        data: Any = "",
        refrigerant: Any = "",
        units: str = "si",
        options: dict[str, Any] | None = None,
        results: str = "",
    ) -> None:
        super().__init__(units, results)
        figures.use_style()
        self.options, self.published = options or {}, not data
        self.subject = read = subject.read_subject(str(data or ""), str(refrigerant or ""), self.options)
        self.name, self.tests, self.vendor = read.name, read.tests, read.vendor
        self.base, self.envelope, self.t_dis_limit = read.base, read.envelope, subject.limit_from(self.options)
        self.catalogue, self.refrigerant = read.catalogue, refrigerant_of(self.tests)
        self.has_fluid = bool(find_fluid(self.refrigerant))
        self.outputs = [output for output in (FLOW, POWER) if has(self.tests, output)]
        self.sensors = subject.sensors_from(self.options, OAK_RIDGE if self.published else None) or Sensors()

    def begin(self, whole: bool = False) -> pd.DataFrame:
        """Say what is studied, and return the tests: of a large table a sample, unless it is wanted whole."""
        size = count(len(self.tests), "test")
        if self.vendor:
            size = f"{len(self.tests)} values of a vendor's map, not measurements"
        self.say(f"The data: {size} ({self.subject.title}).")
        if self.vendor and self.vendor.scope.corners is None:
            self.note(f"The map states no range, so a usual one stands in for it. Give one with {option('envelope')}.")
        if self.subject.envelope_stands_in:
            self.note(f"The tests span no range, so a usual one stands in for it. Give one with {option('envelope')}.")
        self.require(self.outputs, "This chapter needs mass flow or power. Add either to the tests.")
        if not whole and len(self.sample) < len(self.tests):
            self.note(
                f"This chapter refits many times, so it works on {len(self.sample)} of the tests, drawn at random."
            )
        return self.tests if whole else self.sample

    def _source_of(self, data: Any) -> str:
        """It follows from the measured values, so that it is right in whatever order the cells were run."""
        tests = getattr(data, "tests", data)
        if (stated := super()._source_of(data)) or self.published or not isinstance(tests, pd.DataFrame):
            return stated
        if subject.is_part_of(tests, self.tests):
            return ""
        example = next((name for name in EXAMPLES if subject.is_part_of(tests, load_example(name))), None)
        return f"published tests ({subject.read_subject(example, '', {}).title})" if example else "other data"

    # What the data are

    @cached_property
    def sample(self) -> pd.DataFrame:
        return choice.at_most(self.tests)

    @cached_property
    def series(self) -> pd.DataFrame:
        """The tests at one speed and one superheat, which is what the cubic describes."""
        series = splits.one_superheat(splits.one_speed(self.sample))
        complete = series.dropna(subset=self.outputs)
        return complete if len(complete) else series

    @property
    def output(self) -> str:
        """The output that stands for both where one is enough."""
        return self.outputs[-1]

    @cached_property
    def measured(self) -> bool:
        """Whether the values are measurements, and not a polynomial's output."""
        return not self.vendor and not is_polynomial_output(self.tests)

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
        return splits.is_one_series(self.tests)

    # Which models they can carry

    @property
    def known(self) -> dict[str, Any]:
        """The arguments that tell `cm.fit` what is known beside the tests: a name, a base and an envelope."""
        return {"name": self.name, "base": self.base, "envelope": self.envelope}

    def can_fit(self, model: str, tests: pd.DataFrame | None = None) -> bool:
        """Whether the model takes these tests; by default, those at one speed and superheat."""
        return choice.can_fit(self.series if tests is None else tests, model)

    @cached_property
    def model(self) -> str:
        """The default model where all the tests allow it, and otherwise the first that can take them."""
        return DEFAULT_MODEL if self.base else choice.usual_model(self.tests)

    @cached_property
    def plain_model(self) -> str:
        """The cubic, as the industry would fit, where it can describe the tests with one left out."""
        is_plain = self.is_one_series and not self.base and conditions_in(self.sample) > 12
        return "ahri540" if is_plain and self.can_fit("ahri540", self.sample) else self.model

    # Where they fall short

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
        if len(self.series) < len(self.sample):
            self.note(f"The cubic holds at one speed and superheat, so it is shown on {len(self.series)} of the tests.")
        return self.series

    def borrow(self, example: str, needs: str) -> pd.DataFrame:
        """Published tests in place of the user's. What is `about` them is shown, but is not one of the results."""
        read = subject.read_subject(example, "", {})
        if not self.published:
            note = f"This section needs {needs}. It is shown on published tests instead ({read.title})."
            self._noted.pop(note, None)  # since each section must say it
            self.note(note)
            return self.as_illustration(read.tests, f"published tests ({read.title})")
        if example != self.name:
            self.say(f"This section takes other published tests ({read.title}).")
        return read.tests

    def require_measurements(self, count: int, tests: pd.DataFrame | None = None) -> None:
        """Stop unless the tests, by default the series, have this many conditions, really measured."""
        self.require(
            self.measured, "These values come from a polynomial, so no model can be checked on them. Tests are needed."
        )
        found = conditions_in(self.series if tests is None else tests)
        kind = " at one speed and superheat" if tests is None else ""
        self.require(
            found >= count,
            f"This needs {count} test conditions{kind}, so that some can be fitted and the others predicted. The data "
            f"have {found}. Another {count - found}, spread over the envelope, would answer it.",
        )

    # Conditions to predict at

    @cached_property
    def set_points(self) -> dict[str, float]:
        """One superheat (or suction temperature), speed and subcooling that are typical of the tests."""
        medians = {
            column: float(self.series[column].median())
            for column in ("superheat_K", "speed_rpm", "subcooling_K", "t_amb_C")
            if has(self.series, column) and not (self.by_pressure and column in LIQUID)
        }
        held = held_constant(States.of(self.series))
        return restated(medians, {column: value for column, value in held.items() if column not in medians})

    def typical_settings(self, source: Map) -> dict[str, float]:
        """The set points of whatever the tests varied and the map follows, as a picture or an export needs them."""
        followed = [SPEED, LIQUID, *[SUCTION] * source.surface.follows_superheat]
        free = [column for setting in followed if not has_setting(source.scope.rated, setting) for column in setting]
        return {column: round(value, 1) for column, value in self.set_points.items() if column in free}

    def conditions(self, points: Array) -> pd.DataFrame:
        """Points of the envelope's plane as a table."""
        return self.plane.conditions(points)

    def at_set_points(self, points: Array) -> pd.DataFrame:
        states, rated = States.of(self.tests), self.set_points
        scope = Scope(self.refrigerant, None, rated, {}, self.by_pressure, Injection.of(states))
        if scope.injection and not has_setting(rated | typical(states), INJECTED):
            rated = rated | {"injection_superheat_K": USUAL_SUPERHEAT_K}
        return scope.rated_conditions(points, rated)

    def corners(self, tests: pd.DataFrame) -> Array:
        """Those of the stated envelope; or else of the tests, with the base's."""
        if self.envelope is not None:
            return envelope.polygon_of(self.envelope, self.refrigerant, self.plane)
        if self.base:
            return range_of(fit(tests, outputs=self.outputs, base=self.base).surface)
        return envelope.polygon_of(tests, plane=self.plane)

    def outline(self, tests: pd.DataFrame) -> pd.DataFrame:
        """The corners of the stated envelope; or else of these tests, with the base's."""
        return self.conditions(self.corners(tests)).assign(refrigerant=self.refrigerant)

    def grid(self, tests: pd.DataFrame, margin: float = 0.0, source: Map | None = None) -> pd.DataFrame:
        """Conditions over the tests' envelope, widened by a share of its range. source: at this map's rating."""
        corners = self.corners(tests)
        if margin:
            offsets = margin * np.ptp(corners, axis=0) * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
            corners = envelope.hull((corners[:, None] + offsets).reshape(-1, 2))
        grid = self.at_set_points(envelope.cover(corners, 31))
        states = States.of(grid, self.refrigerant)
        grid = grid[~states.impossible() & (states.lift > 5)].reset_index(drop=True)
        return self._view(source).conditions(grid) if source else grid

    def _view(self, source: Map) -> View:
        return View.of(source.surface, self.units, **self.typical_settings(source))

    def rating(self, tests: pd.DataFrame, source: Map | None = None) -> pd.DataFrame:
        """The rating point, or the middle of the envelope if that is far from these tests. source: as for `grid`."""
        point, corners = np.array([subject.rating_from(self.options)]), self.corners(tests)
        middle = corners.mean(axis=0, keepdims=True).round()
        if self.by_pressure:
            asked = States.of(DEW_POINT_PLANE.conditions(point), self.refrigerant)
            point = np.column_stack([asked.t_evap, asked.p_dis / 100]) if self.options.get("rating") else middle
            self.require(
                np.isfinite(point).all(), f"The rating point has no condensing dew point. Leave out {option('rating')}."
            )
        elif not self.options.get("rating") and envelope.extrapolation(corners, *point.T)[0] > 0.1:
            usual = wording.where(self.conditions(point).iloc[0], self.units)
            self.note(f"{usual} is far outside these tests, so the middle of their envelope stands in for it.")
            point = middle
        conditions = self.at_set_points(point)
        return self._view(source).conditions(conditions) if source else conditions

    # Sentences that several chapters must word alike

    def firmness(self, judges: int) -> str:
        """How far to trust a mean error over so many tests: for n normal errors, to 148 % / √n at 95 %."""
        bound = 148 / judges**0.5
        return f"A mean error over {count(judges, 'test')} is itself uncertain, by about {bound:.0f} % of its value."

    def so_far(self) -> dict[str, Any]:
        """The arguments that tell `plan` what is known already. A vendor's values are a base, and no tests."""
        limit = self.t_dis_limit if self.has_fluid else None
        if self.measured:
            return {"tested": self.tests, "base": self.base, "t_dis_limit_C": limit}
        return {"base": self.vendor if self.has_fluid else None, "t_dis_limit_C": limit}

    def show_sheet(self, source: Map, findings: pd.DataFrame, rating: pd.DataFrame) -> None:
        """Show what the data sheet holds: the checks' findings, the map's picture, its rating point and its table."""
        view = self._view(source)
        datasheet.show_checks(self, findings, findings.attrs.get("not_checked", ""))
        datasheet.show_picture(view)
        view = replace(view, sensors=self.sensors)  # only the tables show U95, which is costly
        datasheet.show_rating_point(self, view, rating)
        self.keep(performance_table(approximate(source.surface, **self.typical_settings(source))), "09_performance")
        datasheet.show_performance(self, view)
        if is_watched():
            display(source.explore(self.units))

    def advise_tests(self, following: pd.DataFrame, fitted: Map) -> None:
        """Say where the map is least sure, and what these further tests should do for it."""
        places = sentences.places(following, self.units)
        if self.subject.envelope_stands_in:
            self.finding("The envelope is only a usual range, since the tests span none.", "Where not to trust it")
        if self.measured and is_fitted(fitted.surface):
            widths = interval_widths(fitted.surface, following)
            now, after = widths["now_pct"].max(), widths["after_pct"].max()
            weakest = widths.nlargest(1, "now_pct")
            self.finding(
                "Inside the envelope, a repeated test's 95 % interval is widest, {now_pct:±} in {output}, at {place}.",
                "Where not to trust it",
                now_pct=now,
                output=weakest["output"].iloc[0],
                place=weakest,
            )
            widest = f"the widest 95 % interval of {model_words(fitted.model)}"
            gain = f"They should narrow {widest} from ±{percent(now)} to ±{percent(after)}."
            if after > (1 - _WORTHWHILE) * now:
                gain = f"But they are hardly worth running: {widest}, ±{percent(now)}, would shrink by under a tenth."
            advice = f"The next {len(following)} tests belong at {places}. {gain}"
        else:
            advice = f"Nothing here was measured. To verify the map, test as near as the limits allow to {places}."
            if self.so_far()["base"]:
                advice += f" Fit those tests with this map as their base ({option('base')}), and it has intervals."
        self.finding(advice, "What to test next")
