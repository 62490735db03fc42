"""The map that users hold. Each method hands its surface to the module that does the work."""

import warnings
from collections.abc import Mapping, Sequence
from copy import copy, deepcopy
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from compmap_lib.exchange.atomic import write_atomically
from compmap_lib.exchange.export import export, renamed
from compmap_lib.glossary.columns import POWER
from compmap_lib.glossary.declared import Declared
from compmap_lib.glossary.errors import InputError, MapWarning
from compmap_lib.glossary.pickling import WithoutCaches
from compmap_lib.glossary.wording import count, model_words
from compmap_lib.mapping import building, diagnostics, documents, verification
from compmap_lib.mapping.drawing.tables import summary
from compmap_lib.mapping.drawing.view import View
from compmap_lib.mapping.draws import Draws
from compmap_lib.mapping.ten_coefficients import approximate
from compmap_lib.models.base import Curve
from compmap_lib.physics import envelope as polygon
from compmap_lib.physics.scope import Scope
from compmap_lib.surfaces import flags, prediction, single_point
from compmap_lib.surfaces.base import Surface, states_at_rating
from compmap_lib.surfaces.fitted import FittedSurface, is_fitted
from compmap_lib.surfaces.heating import heating_source
from compmap_lib.uncertainty.acceptance import acceptance
from compmap_lib.uncertainty.budget import budget_of
from compmap_lib.uncertainty.draws import draw
from compmap_lib.uncertainty.sensors import Sensors

if TYPE_CHECKING:
    from ipywidgets import Widget
    from matplotlib.figure import Figure


class _NoTests(InputError, AttributeError):
    """An AttributeError too, so that `hasattr(vendor, "tests")` is False."""


class Map(Declared, WithoutCaches):
    """A compressor's performance map: mass flow, power and more, at any operating condition.

    `cm.fit` makes one from tests, `cm.read_map` from a file, and `cm.from_coefficients` from a vendor's numbers. Every
    map knows what it holds for (`refrigerant`, `rating` and the range within `corners`), and flags a condition that
    departs from it. It derives the outputs that follow from its own, such as capacity from mass flow, and COP.

    To predict
        `predict` for a table of conditions, `at` for one point in a solver, `performance` for efficiencies and
        heating as well (see `heating_source`).
    To look at it
        `plot`, `explore`, and `grid` for conditions that cover its range.
    To hold it against measurements
        `verify` and `errors` for the map's errors; `acceptance` for a verdict on the tested unit.
    To ask how sure it is
        `draws` for any result of your own, `budget` for one point, `assumption` and `interval_scope`.
    To examine the fit
        `tests`, `discounted`, `influence`, `leverage`, `p_values`, `curve`, `parameters`, `base` and `against_base`.
    To hand it on
        `save`, `export`, `coefficients` and `for_refrigerant`.

    A vendor's map has no tests behind it. So it has no intervals, no budget, and no fit to examine.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> fitted = cm.fit(cm.load_example())
    >>> isinstance(fitted, cm.Map), fitted.refrigerant
    (True, 'R410A')
    >>> round(fitted.at(t_evap_C=5, t_cond_C=45)["cop"], 1)
    3.8
    """

    __all__ = (
        *("name", "model", "outputs", "refrigerant", "rating", "corners", "heating_source"),
        *("predict", "at", "performance", "plot", "explore", "grid", "verify", "errors", "acceptance"),
        *("draws", "budget", "assumption", "interval_scope"),
        *("tests", "discounted", "influence", "leverage", "p_values", "curve", "parameters", "base", "against_base"),
        *("save", "export", "coefficients", "for_refrigerant"),
    )

    def __init__(self, surface: Surface, base: "Map | None" = None) -> None:
        """base: the map of the surface's base, where the caller holds one."""
        self.surface = surface
        if base and is_fitted(surface) and surface.base is base.surface:
            vars(self)["base"] = base

    def __repr__(self) -> str:
        return repr(self.surface)

    def _repr_html_(self) -> str:
        about = f"{self._kind}, which has no intervals"
        if is_fitted(self.surface):
            on_base = " on a base map" if self.base else ""
            about = f"{model_words(self.model)}, fitted to {count(len(self.tests), 'test')}{on_base}"
        with warnings.catch_warnings(action="ignore", category=MapWarning):
            return summary(View.of(self.surface), f"{about}, with {self.refrigerant or 'no named refrigerant'}")

    @property
    def _kind(self) -> str:
        return "a vendor's map" if self.model == "vendor" else "one draw of a map"

    @property
    def fitted(self) -> FittedSurface:
        """The surface, for what only a fitted one can do."""
        if not is_fitted(self.surface):
            raise _NoTests(
                f"{self._kind.capitalize()} has no test data, so it has no uncertainty. Use verify on a few "
                "measurements."
            )
        return self.surface

    @property
    def scope(self) -> Scope:
        return self.surface.scope

    @scope.setter
    def scope(self, scope: Scope) -> None:
        self._change("scope", scope)

    def _change(self, name: str, value: Any) -> None:
        """On a copy of the surface, which other maps may have as their base."""
        self.surface = copy(self.surface)
        setattr(self.surface, name, value)

    @property
    def name(self) -> str:
        """The compressor's name, for plots and exports. It can be changed."""
        return self.surface.name

    @name.setter
    def name(self, name: str) -> None:
        self._change("name", name)

    @property
    def model(self) -> str:
        """A key of `cm.MODELS`, or "vendor"."""
        return self.surface.model

    @property
    def outputs(self) -> tuple[str, ...]:
        """The columns that it has curves or coefficients for. `predict` adds those that follow from them."""
        return self.surface.outputs

    @property
    def refrigerant(self) -> str | None:
        """The fluid that it holds for, if that is known."""
        return self.scope.refrigerant

    @property
    def rating(self) -> dict[str, float]:
        """The settings that it takes where conditions are silent, as {"superheat_K": 11.1}."""
        return dict(self.scope.rated)

    @property
    def corners(self) -> pd.DataFrame | None:
        """The corners of its range, in order, as `t_evap_C` and `t_cond_C` (or `p_dis_kPa`); None if it states none."""
        return None if self.scope.corners is None else self.scope.conditions(self.scope.corners)

    @property
    def heating_source(self) -> str:
        """Where its heating comes from: "measured", "discharge temperature", or a "shell loss" that you must state."""
        return heating_source(self.surface)

    @property
    def assumption(self) -> str:
        """What it assumes for want of tests, in words. Empty if its tests show its shape."""
        return self.surface.assumption

    @property
    def interval_scope(self) -> str:
        """A sentence that says which units of the compressor its intervals hold for."""
        return self.fitted.interval_scope

    @property
    def tests(self) -> pd.DataFrame:
        """The tests that it was fitted to."""
        return self.fitted.tests

    @property
    def discounted(self) -> pd.DataFrame:
        """The tests that the fit set aside as gross errors: `output`, `measured`, and `expected` from the others."""
        return diagnostics.discounted(self.fitted)

    @property
    def parameters(self) -> dict[str, dict[str, Any]]:
        """The fitted parameters of each output, as they are saved."""
        return deepcopy(self.fitted.parameters)

    @cached_property
    def base(self) -> "Map | None":
        """The map that its fit started from, if any."""
        return Map(self.fitted.base) if self.fitted.base else None

    def predict(self, conditions: Any, t_dis_limit_C: float | None = None) -> pd.DataFrame:
        """Predict each output, with its 95 % interval for a new measurement on the same stand.

        Parameters
        ----------
        conditions : DataFrame or dict
            `t_evap_C` and `t_cond_C` (dew points), or `p_suc_kPa` and `p_dis_kPa`. Settings such as `superheat_K`,
            `subcooling_K` and `speed_rpm` may be left out where the map has one value of its own.
        t_dis_limit_C : float, optional
            Flag "too hot" where the discharge temperature, or the top of its interval, exceeds this.

        Returns
        -------
        DataFrame
            With the index of the conditions. Each output, as `power_W`, has its bounds `power_W_low` and
            `power_W_high`; a vendor's map has none. `cop` is cooling capacity over power. `extrapolation` is the
            distance to the envelope, as a share of its range. `flag` is empty for a sound prediction, and otherwise
            says what is wrong with it.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> fitted = cm.fit(cm.load_example(), model="ahri540")
        >>> fitted.predict({"t_evap_C": [5, -20], "t_cond_C": [45, 35]})[["power_W", "flag"]].round()
           power_W                  flag
        0   1687.0
        1   1429.0  outside the envelope
        """
        return prediction.predict(self.surface, conditions, t_dis_limit_C)

    def at(
        self, outputs: Sequence[str] | None = None, shell_loss_pct: float | None = None, **condition: float
    ) -> dict[str, Any]:
        """Predict one condition quickly, for a solver.

        Warnings come only the first time that a set of names is given; after that, read the flag.

        Parameters
        ----------
        outputs : list of str, optional
            The outputs that are wanted, such as ["mass_flow_kg_s", "power_W"]. Fewer are quicker. By default, all.
        shell_loss_pct : float, optional
            As for `performance`.
        **condition : float
            Tidy columns, as for `predict`: `t_evap_C` or `p_suc_kPa`, `t_cond_C` or `p_dis_kPa`, and any of
            `superheat_K`, `t_suc_C`, `subcooling_K`, `t_liquid_C`, `speed_rpm` and the injection's.

        Returns
        -------
        dict
            The columns of `predict` and the heating, without the intervals: floats, and the `flag`.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> point = cm.fit(cm.load_example(), model="ahri540").at(t_evap_C=5, t_cond_C=45)
        >>> round(point["power_W"]), point["flag"]
        (1687, '')
        """
        return single_point.at(self.surface, outputs, shell_loss_pct, condition)

    def performance(
        self,
        conditions: Any,
        displacement_cm3: float | None = None,
        t_dis_limit_C: float | None = None,
        shell_loss_pct: float | None = None,
    ) -> pd.DataFrame:
        """Predict, and add the heating and the efficiencies.

        Parameters
        ----------
        conditions : DataFrame or dict
            As for `predict`.
        displacement_cm3 : float, optional
            The volume swept in one revolution. The conditions or the map must then have a speed.
        t_dis_limit_C : float, optional
            As for `predict`.
        shell_loss_pct : float, optional
            The share of the power that the shell loses to the room, such as 7. It gives the heating where the map has
            no better `heating_source`, and counts as exact.

        Returns
        -------
        DataFrame
            The columns of `predict`; `heating_capacity_W` and `heating_cop`, with their bounds, where the liquid's
            state is known; `eta_isentropic`; and with a displacement `eta_volumetric`.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> fitted = cm.fit(cm.load_example(), model="ahri540")
        >>> fitted.performance({"t_evap_C": 5, "t_cond_C": 45})["eta_isentropic"].round(2).tolist()
        [0.68]
        """
        result = prediction.performance(self.surface, conditions, t_dis_limit_C, displacement_cm3, shell_loss_pct)
        flags.warn_of(self.surface, result["flag"])
        return result

    def plot(
        self,
        units: str = "si",
        superheat_K: float | None = None,
        speed_rpm: float | None = None,
        subcooling_K: float | None = None,
        t_suc_C: float | None = None,
        t_liquid_C: float | None = None,
    ) -> "Figure":
        """Draw the catalogue's curves, and efficiency and uncertainty over the envelope.

        Parameters
        ----------
        units : {"si", "ip"}
        superheat_K, t_suc_C, subcooling_K, t_liquid_C, speed_rpm : float, optional
            The rating to draw. By default, the map's own.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import compmap_lib as cm
        >>> figure = cm.fit(cm.load_example(), model="ahri540").plot(units="ip")
        >>> figure.axes[0].get_title()
        'capacity [Btu/h]'
        """
        from compmap_lib.mapping.drawing.curves import plot_map  # matplotlib is slow to import

        suction = {"superheat_K": superheat_K, "t_suc_C": t_suc_C}
        liquid = {"subcooling_K": subcooling_K, "t_liquid_C": t_liquid_C}
        return plot_map(View.of(self.surface, units, speed_rpm=speed_rpm, **suction, **liquid))

    def explore(self, units: str = "si") -> "Widget":
        """Move through the map with sliders, in Jupyter.

        Parameters
        ----------
        units : {"si", "ip"}

        Returns
        -------
        ipywidgets.Widget
            The sliders, and the outputs with their intervals and the flag.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> cm.fit(cm.load_example(), model="ahri540").explore().children[0].description
        'evaporating dew point [°C]'
        """
        from compmap_lib.mapping.drawing.sliders import explore

        return explore(View.of(self.surface, units))

    def grid(self, steps: int = 21) -> pd.DataFrame:
        """Give conditions that cover the map's range, to predict at.

        Parameters
        ----------
        steps : int
            The points along each axis. With 1, it is one round point in the middle.

        Returns
        -------
        DataFrame
            The place on the envelope, and the map's rating. A setting that the tests varied has a typical value.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> cm.fit(cm.load_example(), model="ahri540").grid(1)[["t_evap_C", "t_cond_C"]]
           t_evap_C  t_cond_C
        0       0.0      41.0
        """
        if not isinstance(steps, int | np.integer) or not 1 <= steps <= 1000:
            raise InputError(f"steps is a whole number from 1 to 1,000, not {steps!r}.")
        view = View.of(self.surface)
        points = view.middle if steps == 1 else polygon.cover(view.corners, steps)
        states = states_at_rating(self.surface, points, view.rated)
        points = points[~states.impossible() & ((self.scope.excess_lift(states) == 0) | (steps == 1))]
        return self.scope.rated_conditions(points, view.rated)

    def verify(self, tests: Any) -> pd.DataFrame:
        """Hold the map against measurements.

        Parameters
        ----------
        tests : DataFrame
            A tidy test table.

        Returns
        -------
        DataFrame
            For each measured output, the prediction and its error in % of the measurement, as `power_W` and
            `power_W_error_pct`. The discharge temperature's error is `t_dis_miss_K`. `flag` is that of `predict`.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> fitted = cm.fit(cm.load_example("zp21_r410a_sh20f"), model="ahri540")
        >>> errors = fitted.verify(cm.load_example("zp21_r410a_sh20f_repeat"))
        >>> print(errors["power_W_error_pct"].mean().round(1))
        1.2
        """
        return verification.verify(self.surface, tests)

    def errors(self, tests: Any) -> pd.DataFrame:
        """Hold the map against measurements, as a long table that seaborn and `plot_envelope` can draw.

        Parameters
        ----------
        tests : DataFrame
            A tidy test table.

        Returns
        -------
        DataFrame
            One row for each test and output (mass flow, power, current and the capacities, as far as the map was
            fitted to them), with the tests' index: the place on the envelope; `output`; `measured`, `predicted`, and
            the 95 % bounds `low` and `high`, in the output's unit; `error_pct`, of the measurement; `covered`, whether
            that lies inside the bounds; and `extrapolation` and `flag`, as from `predict`. A vendor's map has no
            bounds, and covers nothing.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> tests = cm.load_example("zp21_r410a_sh20f")
        >>> errors = cm.fit(tests[::2], model="ahri540", outputs=["power_W"]).errors(tests[1::2])
        >>> print(len(errors), errors["error_pct"].abs().mean().round(1), errors["covered"].mean().round(1))
        33 0.2 1.0
        """
        return verification.errors(self.surface, tests)

    def acceptance(
        self, tests: Any, tolerance: str | Mapping[str, str], sensors: Sensors | None = None
    ) -> pd.DataFrame:
        """Judge a unit's tests against this map, as the published one.

        Capacity, flow and COP have a lower limit, and power and current an upper one; "±5%" sets both. The published
        values are moved to each test's own superheat, subcooling and speed, and that correction's uncertainty counts.
        No test is discounted. The tolerance is yours: compmap claims compliance with no standard.

        Parameters
        ----------
        tests : DataFrame
            Near the map's rating. Rows of a stopped compressor, which draws no power, are left out with a warning.
        tolerance : str or dict
            As "5%". With a dict, as {"power_W": "5%", "cop": "7%"}, only those outputs are judged.
        sensors : Sensors, optional
            Those of the stand that ran the tests. By default, the accuracies of ASHRAE 23.

        Returns
        -------
        DataFrame
            One row for each test and `output`, COP included, with the tests' index and places: `published` and
            `measured`; `deviation_pct` and its `U95_pct`, of the published value; the `probability` that the true value
            is within the tolerance; and the `verdict`, which is "pass" from 0.95, "fail" up to 0.05, and otherwise
            "undecided". A test outside the map's range is undecided, and has no probability.
            `correction_pct` is how far `published` was moved from the rating. Tests with a `specimen` keep it, and get
            that unit's `unit_verdict`, and the mean over the units, `lot_deviation_pct`, with its `lot_U95_pct`.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> published = cm.fit(cm.load_example("zp21_r410a_sh20f"), model="ahri540")
        >>> judged = published.acceptance(cm.load_example("zp21_r410a_sh20f_repeat"), {"power_W": "5%"})
        >>> judged["verdict"].value_counts().to_dict()
        {'pass': 66}
        """
        return acceptance(self.surface, tests, tolerance, sensors or Sensors())

    def draws(self, n: int = 1000, seed: int = 0, sensors: Sensors | None = None) -> "Draws[Map]":
        """Draw compressors that the tests cannot tell apart.

        Run your own calculation on each, and the spread of its results is their uncertainty. Draws speak of true
        values, so they hold no measuring noise.

        Parameters
        ----------
        n : int
        seed : int
            The stand's errors depend on this alone: two maps that are drawn with one seed count as tested on one stand.
            All else is independent between two maps.
        sensors : Sensors, optional
            With them, the draws also hold the stand's errors, each shared by all the tests, and the variation between
            units that `specimen` states. A vendor's map has only that variation, and needs it.

        Returns
        -------
        sequence of Map
            Each is smooth, and has no intervals. The sequence has `predict(conditions, shell_loss_pct=None)`, which
            asks all at once: one row for each `draw` and condition, with the columns of `at`.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> draws = cm.fit(cm.load_example()[::9]).draws(500, sensors=cm.Sensors())
        >>> duty = draws.predict({"t_evap_C": [-5, 0, 5], "t_cond_C": 40}).groupby("draw").sum(numeric_only=True)
        >>> (duty["capacity_W"] / duty["power_W"]).quantile([0.025, 0.975]).round(1).tolist()
        [3.6, 3.9]
        >>> round(draws[3].at(t_evap_C=5, t_cond_C=45)["cop"])
        4
        """
        return Draws(draw(self.surface, n, seed, sensors), Map)

    def budget(
        self,
        conditions: Any,
        output: str = POWER,
        sensors: Sensors | None = None,
        correlated: bool = True,
        in_use: Sensors | bool = True,
    ) -> pd.DataFrame:
        """Split the uncertainty of the true value into its sources (Cheung, Sarfraz and Bach 2018).

        With several specimens, it speaks of a further one.

        Parameters
        ----------
        conditions : DataFrame or dict
            As for `predict`.
        output : str
            A fitted one, or one that follows from those: "capacity_W", "cop", "heating_capacity_W" or "heating_cop".
        sensors : Sensors, optional
            By default, the accuracies of ASHRAE 23.
        correlated : bool
            Whether one set of sensors measured all the tests. False is the form of Cheung and Bach (2015).
        in_use : Sensors or bool
            The sensors where the map is used, which make `u_input` and `u_output`. True takes them to be like the
            laboratory's. False is for a simulation, which has none.

        Returns
        -------
        DataFrame
            In the output's unit: `value`; the standard uncertainties `u_input` (sensors at the point of use), `u_train`
            (sensors during the tests), `u_model`, `u_output` (the meter), `u_numerical` and `u_specimen`; their root
            sum of squares `u_total`; and the 95 % bound `U95`, also as `U95_pct`. `u_input_first_order`,
            `var_input_higher_order`, `u_train_uncorrelated` and `var_train_cross` are parts of the first two.
            `accepted` is the paper's rule for trusting a prediction. `extrapolation` and `flag` are as for `predict`.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> cubic = cm.fit(cm.load_example(), model="ahri540")
        >>> budget = cubic.budget({"t_evap_C": 5, "t_cond_C": 45}, "power_W", cm.Sensors(power="0.5%"))
        >>> budget[["value", "u_input", "u_train", "u_model", "u_output", "U95"]].round()
            value  u_input  u_train  u_model  u_output   U95
        0  1687.0     11.0     14.0      4.0       8.0  40.0
        """
        return budget_of(self.fitted, conditions, output, sensors or Sensors(), correlated, in_use)

    def influence(self, conditions: Any, output: str = POWER) -> pd.DataFrame:
        """Say which tests drive a prediction.

        Parameters
        ----------
        conditions : DataFrame or dict
            As for `predict`.
        output : str

        Returns
        -------
        DataFrame
            How far each prediction (a row) moves for a unit change in each test's measurement (a column).

        Examples
        --------
        >>> import compmap_lib as cm
        >>> weights = cm.fit(cm.load_example(), model="ahri540").influence({"t_evap_C": 5, "t_cond_C": 45})
        >>> print(weights.shape, weights.loc[0].sum().round(6))
        (1, 66) 1.0
        """
        return diagnostics.influence(self.fitted, conditions, output)

    def leverage(self, conditions: Any, output: str = POWER) -> pd.Series:
        """Give x (XᵀX)⁻¹ xᵀ: the variance of the fitted surface, in units of one test's variance.

        Parameters
        ----------
        conditions : DataFrame or dict
            As for `predict`.
        output : str

        Returns
        -------
        Series
            At the fitted tests it adds up to the number of coefficients. The hybrid model has none.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> cubic = cm.fit(cm.load_example(), model="ahri540")
        >>> print(cubic.leverage(cubic.tests).sum().round(6))
        10.0
        """
        return diagnostics.leverage(self.fitted, conditions, output)

    def p_values(self) -> pd.DataFrame:
        """Test the significance of a polynomial's terms, in variables that are centred on the tests.

        Returns
        -------
        DataFrame
            One row for each term and one column for each output. A term with a large value is not needed.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> p_values = cm.fit(cm.load_example(), model="ahri540").p_values()
        >>> print(p_values.loc["D", "power_W"] < 0.001)
        True
        """
        return diagnostics.p_values(self.fitted)

    def curve(self, output: str) -> Curve:
        """Get the fitted curve of one output.

        Parameters
        ----------
        output : str
            A tidy column, such as "power_W".

        Returns
        -------
        Curve
            With its `parameters` and its `dof`. A polynomial's `regression` is statsmodels' result.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> print(round(cm.fit(cm.load_example(), model="ahri540").curve("power_W").regression.rsquared, 3))
        1.0
        """
        return self.fitted.curve(output)

    def against_base(self) -> pd.DataFrame:
        """Say how the tests stand to the base that the map was fitted on.

        Returns
        -------
        DataFrame
            For each output: the number of `tests`; their `mean_offset` and `worst_offset` from the base, in % (for the
            discharge temperature in K); and whether the base `fits` them well enough to build on. That is no verdict
            on the unit, which may be several per cent off; for that, use the base's `acceptance`.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> first = cm.fit(cm.load_example("zp21_r410a_sh20f"), outputs=["mass_flow_kg_s"])
        >>> three_tests = cm.load_example("zp21_r410a_sh20f_repeat")[::25]
        >>> second = cm.fit(three_tests, outputs=["mass_flow_kg_s"], base=first)
        >>> second.against_base()[["tests", "fits"]].to_dict("list")
        {'tests': [3], 'fits': [True]}
        """
        return diagnostics.against_base(self.fitted)

    def save(self, path: str | Path) -> None:
        """Save the map as JSON. `read_map` opens it, and it predicts the same in every later release.

        Parameters
        ----------
        path : str or Path
            The file is written whole or not at all.

        Returns
        -------
        None

        Examples
        --------
        >>> import compmap_lib as cm
        >>> cm.fit(cm.load_example(), model="ahri540", name="ZP21").save("map.json")
        >>> cm.read_map("map.json").name
        'ZP21'
        """
        write_atomically(path, documents.to_json(self.surface))

    def export(
        self,
        path: str | Path,
        to: str,
        superheat_K: float | None = None,
        speed_rpm: float | Sequence[float] | None = None,
        subcooling_K: float | None = None,
        envelope: Any = None,
        t_suc_C: float | None = None,
        t_liquid_C: float | None = None,
        name: str | None = None,
        sensors: Sensors | None = None,
    ) -> pd.DataFrame:
        """Write the map for another tool: as ten coefficients, or in a stand-alone form with all its inputs.

        Parameters
        ----------
        path : str or Path
        to : {"ahri540", "en12900", "energyplus", "tespy", "vclibpy", "achp", "xlsx", "calculator", "c", "modelica"}
            The last three are stand-alone: a workbook with formulas, a C header and a Modelica package.
        superheat_K, t_suc_C, subcooling_K, t_liquid_C, speed_rpm : float, optional
            The rating of the coefficients. By default, the map's own. A list of speeds gives a table for each, and so
            does a map with several speeds by default. A stand-alone form's inputs start at these values.
        envelope : table, optional
            The corners of the range to cover. By default, the map's own.
        name : str, optional
            Its name in the file, of which the C function's and the Modelica package's are made. By default, the map's.
        sensors : Sensors, optional
            Those of the stand, for the calculator's U95. By default, the accuracies of ASHRAE 23.

        Returns
        -------
        DataFrame
            For each output, the `mean_error_pct` and `worst_error_pct` of the file against the map.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> errors = cm.fit(cm.load_example(), model="ahri540").export("map.csv", to="ahri540")
        >>> print(errors["worst_error_pct"].max().round(6))
        0.0
        """
        stated = {
            "superheat_K": superheat_K,
            "t_suc_C": t_suc_C,
            "subcooling_K": subcooling_K,
            "t_liquid_C": t_liquid_C,
        }
        source = renamed(self.surface, name, to, path)
        written = export(source, to, envelope, sensors=sensors, speed_rpm=speed_rpm, **stated)
        write_atomically(path, written.content)
        return written.errors

    def coefficients(self, form: str = "F") -> pd.DataFrame:
        """Give the ten coefficients at the map's rating.

        They are exact for the cubic, and a least-squares approximation for other models.

        Parameters
        ----------
        form : {"F", "C"}
            "F" is AHRI 540's, for dew points in °F. "C" is EN 12900's, for °C.

        Returns
        -------
        DataFrame
            One row for each term, in the standards' order, and one column for each output, headed with its unit.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> cm.fit(cm.load_example(), model="ahri540").coefficients("C")["power [W]"].head(3).round(1).to_dict()
        {'1': 509.4, 'S': -8.2, 'D': 23.2}
        """
        return approximate(self.surface).table(form)

    def for_refrigerant(self, refrigerant: Any) -> "Map":
        """Estimate the same machine with another refrigerant, without a new test.

        Parameters
        ----------
        refrigerant : str or dict

        Returns
        -------
        Map
            From a fitted map, one whose intervals allow for the change. From a vendor's map, one without intervals.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> r410a = cm.fit(cm.load_example("zp21_r410a_sh20f"), outputs=["mass_flow_kg_s", "power_W"])
        >>> r32 = r410a.for_refrigerant("R32")
        >>> flows = [each.at(t_evap_C=5, t_cond_C=45)["mass_flow_kg_s"] for each in (r410a, r32)]
        >>> round(flows[1] / flows[0], 1)
        0.7
        """
        return Map(building.for_refrigerant(self.surface, refrigerant), self)
