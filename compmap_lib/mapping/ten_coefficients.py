"""Any map as ten coefficients at one rating."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import (
    ALL_OUTPUTS,
    CAPACITY,
    COLUMNS,
    CURRENT,
    FLOW,
    HEATING,
    INJECTED,
    INJECTION,
    LIQUID,
    OUTPUTS,
    POWER,
    SETTING_OF,
    T_DIS,
    has_setting,
    label,
)
from compmap_lib.glossary.errors import InputError, listing, warn
from compmap_lib.glossary.options import option
from compmap_lib.glossary.units import KELVIN, PSI_KPA, Unit, unit
from compmap_lib.glossary.wording import model_subject
from compmap_lib.physics import envelope, polynomials, slow_lifts
from compmap_lib.physics.fluids import Array, find_fluid
from compmap_lib.physics.injection import USUAL_SUPERHEAT_K
from compmap_lib.physics.limits import USUAL_GAS_COOLER_C
from compmap_lib.physics.plane import InPlane, Plane
from compmap_lib.physics.rating import Rating, restated
from compmap_lib.surfaces.base import Surface, range_of, states_at_rating
from compmap_lib.surfaces.flags import flagged
from compmap_lib.surfaces.prediction import evaluate

FORMS = {
    "F": {FLOW: "lb/h", POWER: "W", CURRENT: "A", CAPACITY: "Btu/h", HEATING: "Btu/h", INJECTION: "lb/h", T_DIS: "F"},
    "C": {FLOW: "kg/s", POWER: "W", CURRENT: "A", CAPACITY: "W", HEATING: "W", INJECTION: "kg/s", T_DIS: "C"},
}
POOR_FIT_PCT = 3.0


def form_unit(form: str, output: str) -> Unit:
    return unit(FORMS[form][output], COLUMNS[output].quantity)


@dataclass(frozen=True)
class TenCoefficients(InPlane):
    source: Surface
    rated: Rating
    celsius: dict[str, Array]  # AHRI's term order, dew points in °C, outputs in the tidy table's units
    errors: pd.DataFrame  # against the source, over its envelope
    corners: Array
    has_limits: bool  # False where the corners only stand in for a range that nobody stated
    by_pressure: bool = False  # the second variable is then the discharge pressure in bar

    @property
    def limits(self) -> tuple[Array, Array]:
        return self.corners.min(axis=0), self.corners.max(axis=0)

    @property
    def caveat(self) -> str:
        """What goes with the coefficients in place of the intervals that they lose."""
        return self.source.assumption and f"{self.source.assumption} These coefficients have no interval."

    @property
    def follows_subcooling(self) -> bool:
        """Whether its source could give a capacity at another."""
        corners = states_at_rating(self.source, self.corners, self.rated, self.plane)
        return self.source.gives_capacity_at_any_liquid(corners)

    def at_rating(self, stated: Rating) -> "TenCoefficients":
        """The same map, fitted again at another rating."""
        again = cubics_over(self.source, restated(self.rated, stated), self.corners, self.plane)
        return replace(again, has_limits=self.has_limits)

    def _in_inch_pound(self, coefficients: Array) -> Array:
        if not self.by_pressure:
            return polynomials.celsius_to_fahrenheit(coefficients)
        return (
            polynomials.substitution(polynomials.AHRI, polynomials.AHRI, (32, 0), (1.8, 100 / PSI_KPA)) @ coefficients
        )

    def table(self, form: str) -> pd.DataFrame:
        if form not in FORMS:
            raise InputError(f"The form is 'F' (AHRI 540) or 'C' (EN 12900), not {form!r}.")
        columns = {}
        for output, coefficients in self.celsius.items():
            target = form_unit(form, output)
            converted = self._in_inch_pound(coefficients) if form == "F" else coefficients.copy()
            converted[0] -= target.offset
            columns[f"{COLUMNS[output].label} [{target.symbol.replace('°', 'deg')}]"] = converted / target.scale
        return pd.DataFrame(columns, index=pd.Index(polynomials.term_names(polynomials.AHRI), name="term"))


def rating(
    source: Surface,
    superheat_K: float | None = None,
    speed_rpm: float | None = None,
    subcooling_K: float | None = None,
    t_suc_C: float | None = None,
    t_liquid_C: float | None = None,
) -> Rating:
    """The map's own rating, overridden by what is stated."""
    stated = {"superheat_K": superheat_K, "t_suc_C": t_suc_C, "speed_rpm": speed_rpm}
    stated |= {"subcooling_K": subcooling_K, "t_liquid_C": t_liquid_C}
    rated = restated(source.scope.rated | source.assumed, stated)
    if "t_amb_C" in source.needs:
        rated.setdefault("t_amb_C", float(np.mean(source.scope.ranges["t_amb_C"])))
    for column in source.needs:
        if not has_setting(rated, SETTING_OF[column]):
            low, high = source.scope.ranges[column]
            raise InputError(
                f"Ten coefficients hold at one {label(column)}. Choose one from {low:g} to {high:g} with "
                f"{option(column)}."
            )
    if CAPACITY not in source.outputs and find_fluid(source.scope.refrigerant) and not has_setting(rated, LIQUID):
        # As EN 12900 and the catalogues rate; every export states it.
        rated |= {"t_liquid_C": USUAL_GAS_COOLER_C} if source.scope.by_pressure else {"subcooling_K": 0.0}
    if source.scope.injection and not has_setting(rated, INJECTED):
        rated["injection_superheat_K"] = USUAL_SUPERHEAT_K
    return rated


def approximate(
    source: Surface,
    superheat_K: float | None = None,
    speed_rpm: float | None = None,
    subcooling_K: float | None = None,
    outline: pd.DataFrame | None = None,
    t_suc_C: float | None = None,
    t_liquid_C: float | None = None,
) -> TenCoefficients:
    rated, scope = rating(source, superheat_K, speed_rpm, subcooling_K, t_suc_C, t_liquid_C), source.scope
    corners = slow_lifts.cut(range_of(source), scope.lift_limits, rated.get("speed_rpm"))
    if outline is not None:
        corners = envelope.in_order(envelope.polygon_of(outline, scope.refrigerant, scope.plane))
    ten = cubics_over(source, rated, corners, scope.plane)
    return replace(ten, has_limits=outline is not None or scope.corners is not None)


def cubic_through(
    points: Array, values: Array, size: Array | None = None, least_worst: bool = False
) -> tuple[Array, Array]:
    """The ten coefficients of least relative error, and that error in % at each point.

    size: what errors are relative to, if not the values. least_worst: favour the worst error over the mean.
    """
    centre, scale = (points.max(axis=0) + points.min(axis=0)) / 2, np.ptp(points, axis=0) / 2
    terms = polynomials.terms(list(((points - centre) / scale).T), polynomials.AHRI)
    size, weights = relative_to(values if size is None else size), np.ones(len(values))
    for _ in range(4 if least_worst else 1):  # the first steps of Lawson's method
        root = np.sqrt(weights) / size
        scaled = np.linalg.lstsq(terms * root[:, None], values * root)[0]
        error = 100 * np.abs(terms @ scaled - values) / size
        weights = weights * (error + 1e-9) / np.mean(weights * (error + 1e-9))
    return polynomials.substitution(polynomials.AHRI, polynomials.AHRI, centre, scale) @ scaled, error


def relative_to(values: Array) -> Array:
    """What an error is a share of. Where an output all but vanishes, its own size would say nothing."""
    return np.maximum(np.abs(values), 0.02 * np.nanmax(np.abs(values)))


def error_table(errors: dict[str, Array]) -> pd.DataFrame:
    return pd.DataFrame({o: {"mean_error_pct": e.mean(), "worst_error_pct": e.max()} for o, e in errors.items()}).T


def vet_rating(source: Surface, flags: pd.Series, inputs: Collection[str] = ()) -> None:
    """Refuse a rating that the map cannot give, and warn of one that it was not tested at."""
    settings = [
        ("superheat_K", "other superheat", source.follows_superheat),
        ("speed_rpm", "other speed", source.follows_speed),
        ("subcooling_K", "other subcooling", False),
    ]
    for column, flag, followed in settings:
        setting = label(column)
        if column in inputs or not flagged(flags, flag).any():
            continue
        if not followed:
            raise InputError(
                f"{model_subject(source.model)} holds only at its own {setting} here. Leave out {option(column)}."
            )
        warn(f"The coefficients are for a {setting} at which the map was not tested.")


def cubics_over(source: Surface, rated: Rating, corners: Array, plane: Plane, quiet: bool = False) -> TenCoefficients:
    """quiet: without the warning that the corners reach beyond the map's own."""
    points = envelope.cover(corners)
    states = states_at_rating(source, points, rated, plane)
    points, states = points[~states.impossible()], states.take(~states.impossible())
    if len(states) < 30:
        raise InputError("The map has hardly any possible state at this rating. Check the superheat and the speed.")
    predicted = evaluate(source, states)
    vet_rating(source, predicted["flag"])
    if not quiet and (outside := flagged(predicted["flag"], "outside the envelope").mean()):
        warn(f"{outside:.0%} of that envelope lies beyond the map's own, so the coefficients extrapolate there.")
    celsius, errors = {}, {}
    for output in (output for output in ALL_OUTPUTS if output in predicted):
        values = predicted[output].to_numpy()
        if np.isfinite(values).all():
            celsius[output], errors[output] = cubic_through(
                points, values, values + KELVIN if output == T_DIS else None
            )
        elif output == T_DIS or (output == CAPACITY and source.scope.injection and INJECTION not in predicted):
            warn(f"The {label(output)} is left out, since the map does not give it all over the envelope.")
        else:
            raise InputError(f"The map has no {output} at this rating. Check the superheat and the liquid.")
    if poor := [label(o) for o in OUTPUTS if o in errors and errors[o].max() > POOR_FIT_PCT]:
        warn(
            f"A cubic misses the map's {listing(poor)} by over {POOR_FIT_PCT:g} % in places. Try a smaller "
            f"{option('envelope')}."
        )
    return TenCoefficients(source, rated, celsius, error_table(errors), corners, True, plane.by_pressure)


def performance_table(ten: TenCoefficients) -> pd.DataFrame:
    """The source map itself, with its intervals, on a round grid of dew points inside its envelope."""
    for step in (5, 2, 1, 0.5, 0.1):
        axes = [
            np.arange(np.ceil(low / step), high / step + 1e-9) * step for low, high in zip(*ten.limits, strict=True)
        ]
        points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        points = points[envelope.inside(ten.corners, points) & (points[:, 1] > points[:, 0])]
        if len(points) >= 12:
            break
    states = states_at_rating(ten.source, points, ten.rated, ten.plane)
    return ten.plane.conditions(points).join(evaluate(ten.source, states))
