"""Any map as ten coefficients at one rating."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from compmap_lib import envelope, polynomials
from compmap_lib.columns import CAPACITY, COLUMNS, CURRENT, FLOW, LIQUID, OUTPUTS, POWER, SETTING_OF, fixes, label
from compmap_lib.errors import InputError, warn
from compmap_lib.fluids import Array, find_fluid
from compmap_lib.prediction import Predictor
from compmap_lib.rating import Rating, flag_of, restated
from compmap_lib.states import States
from compmap_lib.units import Unit, unit

FORMS = {
    "F": {FLOW: "lb/h", POWER: "W", CURRENT: "A", CAPACITY: "Btu/h"},
    "C": {FLOW: "kg/s", POWER: "W", CURRENT: "A", CAPACITY: "W"},
}
USUAL_ENVELOPE = np.array([[-10.0, 30], [10, 30], [10, 55], [-10, 55]])  # for a vendor's cubic that states no range


def form_unit(form: str, output: str) -> Unit:
    return unit(FORMS[form][output], COLUMNS[output].quantity)


@dataclass(frozen=True)
class TenCoefficients:
    source: Predictor
    rated: Rating
    celsius: dict[str, Array]  # AHRI's term order, dew points in °C, outputs in the tidy table's units
    errors: pd.DataFrame  # against the source, over its envelope
    corners: Array
    has_limits: bool  # False where the corners only stand in for a range that nobody stated

    @property
    def limits(self) -> tuple[Array, Array]:
        return self.corners.min(axis=0), self.corners.max(axis=0)

    def at(self, stated: Rating) -> "TenCoefficients":
        """The same map, fitted again at another rating."""
        return _fitted_to(self.source, restated(self.rated, stated), self.corners, self.has_limits)

    def table(self, form: str) -> pd.DataFrame:
        if form not in FORMS:
            raise InputError(f"The form is 'F' (AHRI 540) or 'C' (EN 12900), not {form!r}.")
        columns = {}
        for output, coefficients in self.celsius.items():
            target = form_unit(form, output)
            converted = polynomials.celsius_to_fahrenheit(coefficients) if form == "F" else coefficients
            columns[f"{COLUMNS[output].label} [{target.symbol}]"] = converted / target.scale
        return pd.DataFrame(columns, index=pd.Index(polynomials.term_names(polynomials.AHRI), name="term"))


def range_of(source: Predictor) -> Array:
    """The map's corners, or usual ones if it states none."""
    scope = source.scope
    if scope.corners is not None:
        return scope.corners
    return (
        envelope.usual("R744", scope.by_pressure)
        if scope.by_pressure or scope.refrigerant == "R744"
        else USUAL_ENVELOPE
    )


def rating(
    source: Predictor,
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
        if not fixes(rated, SETTING_OF[column]):
            low, high = source.scope.ranges[column]
            raise InputError(
                f"Ten coefficients hold at one {label(column)}. Choose one from {low:g} to {high:g} with "
                f"{flag_of(column)}."
            )
    if CAPACITY not in source.outputs and find_fluid(source.scope.refrigerant) and not fixes(rated, LIQUID):
        rated["subcooling_K"] = 0.0  # as EN 12900 rates; every export states it
    return rated


def approximate(
    source: Predictor,
    superheat_K: float | None = None,
    speed_rpm: float | None = None,
    subcooling_K: float | None = None,
    outline: pd.DataFrame | None = None,
    t_suc_C: float | None = None,
    t_liquid_C: float | None = None,
) -> TenCoefficients:
    if source.scope.by_pressure:
        raise InputError("A transcritical map has no condensing dew point, so these formats cannot hold it. Use save.")
    rated, scope = rating(source, superheat_K, speed_rpm, subcooling_K, t_suc_C, t_liquid_C), source.scope
    corners = range_of(source)
    if outline is not None:
        corners = envelope.hull(envelope.corners_of(outline, scope.refrigerant, scope.by_pressure))
    return _fitted_to(source, rated, corners, has_limits=outline is not None or scope.corners is not None)


def _states(source: Predictor, points: Array, rated: Rating) -> States:
    """As a rating and not as conditions: where its liquid would lie above the bubble point, it is saturated."""
    return source.states(source.scope.conditions(points).assign(**rated)).at(rated)


def _fitted_to(source: Predictor, rated: Rating, corners: Array, has_limits: bool) -> TenCoefficients:
    states = _states(source, envelope.cover(corners), rated)
    states = states.take(~states.impossible())
    if len(states) < 30:
        raise InputError("The map has hardly any possible state at this rating. Check the superheat and the speed.")
    predicted = source.evaluate(states)
    for what, follows in (
        ("superheat", source.follows_superheat),
        ("speed", source.follows_speed),
        ("subcooling", False),
    ):
        if predicted["flag"].str.contains(f"other {what}").any():
            if not follows:
                raise InputError(f"This {source.model} map holds only at its own {what}. Leave out --{what}.")
            warn(f"The coefficients are for a {what} at which the map was not tested.")
    if outside := predicted["flag"].str.contains("outside").mean():
        warn(f"{outside:.0%} of that envelope lies beyond the map's own, so the coefficients extrapolate there.")
    centre, scale = (corners.max(axis=0) + corners.min(axis=0)) / 2, np.ptp(corners, axis=0) / 2
    terms = polynomials.terms(list(((states.points - centre) / scale).T), polynomials.AHRI)
    celsius, errors = {}, {}
    for output in (output for output in OUTPUTS if output in predicted):
        values = predicted[output].to_numpy()
        if not np.isfinite(values).all():
            raise InputError(f"The map has no {output} at this rating. Check the superheat and the subcooling.")
        size = np.maximum(np.abs(values), 0.02 * np.abs(values).max())
        scaled = np.linalg.lstsq(terms / size[:, None], values / size)[0]
        celsius[output] = polynomials.substitution(polynomials.AHRI, polynomials.AHRI, centre, scale) @ scaled
        error = 100 * np.abs(terms @ scaled - values) / size
        errors[output] = {"mean_error_pct": error.mean(), "worst_error_pct": error.max()}
    return TenCoefficients(source, rated, celsius, pd.DataFrame(errors).T, corners, has_limits)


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
    return ten.source.scope.conditions(points).join(ten.source.evaluate(_states(ten.source, points, ten.rated)))
