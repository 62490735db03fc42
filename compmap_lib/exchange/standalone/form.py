"""The one stand-alone form of a map: polynomials in its inputs, the test of its range, and its intervals."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from compmap_lib import __version__
from compmap_lib.exchange.formats.common import Export, Stated
from compmap_lib.exchange.standalone.domain import Domain
from compmap_lib.exchange.standalone.steps import Steps, fit_polynomials, number, run
from compmap_lib.glossary.columns import CAPACITY, CURRENT, FLOW, HEATING, INJECTION, LIQUID, POWER, T_DIS
from compmap_lib.glossary.errors import InputError, MapWarning, warn
from compmap_lib.glossary.options import option
from compmap_lib.glossary.units import KELVIN
from compmap_lib.glossary.wording import amount, count, model_words, span, where, word
from compmap_lib.mapping.drawing.view import View, half_width
from compmap_lib.mapping.ten_coefficients import error_table, vet_rating
from compmap_lib.physics import envelope
from compmap_lib.physics.fluids import Array
from compmap_lib.surfaces.base import Surface
from compmap_lib.surfaces.fitted import is_fitted
from compmap_lib.surfaces.flags import flagged, possible
from compmap_lib.surfaces.heating import HEATING_COP, heating_of
from compmap_lib.surfaces.prediction import evaluate
from compmap_lib.uncertainty.sensors import Sensors

OUTPUTS = (FLOW, POWER, CAPACITY, "cop", HEATING, HEATING_COP, CURRENT, INJECTION, T_DIS)
_POINTS, _FOR_U95 = 4000, 6  # U95 is smooth and costly, so every sixth point will do
_CLOSE_ENOUGH, _CLOSE_ENOUGH_INTERVAL = 0.0008, 0.1
_MOST_CORNERS_LISTED = 14
_GOOD_PCT, _GOOD_WITH_SPEED_PCT = 0.5, 2.0


def interval_of(output: str) -> str:
    """The name of an output's 95 % half-width."""
    return f"{output}_interval_{'K' if output == T_DIS else 'pct'}"


def true_width_of(output: str) -> str:
    """The name of its U95."""
    return interval_of(output).replace("_interval_", "_U95_")


def is_width(step: str) -> bool:
    return "_interval_" in step or "_U95_" in step


@dataclass(frozen=True, eq=False)
class Form:
    name: str
    domain: Domain
    start: dict[str, float]  # each input, with a value in the range
    steps: Steps
    errors: pd.DataFrame  # against the map, at points that it was not fitted to
    has_range: bool
    sensors: Sensors | None  # behind its U95, if it has one

    @property
    def outputs(self) -> list[str]:
        return [output for output in OUTPUTS if output in self.steps]

    @property
    def intervals(self) -> list[str]:
        return [interval_of(output) for output in self.outputs if interval_of(output) in self.steps]

    def notes_in(self, system: str) -> list[str]:
        return _notes(self, system)

    @property
    def notes(self) -> list[str]:
        return self.notes_in("si")

    def exported(self, content: str | bytes) -> Export:
        return Export(content.encode() if isinstance(content, str) else content, self.errors, self.domain.fixed)


def form_of(source: Surface, outline: pd.DataFrame | None, stated: Stated, sensors: Sensors | None = None) -> Form:
    """stated: where the inputs start, and the rating of the settings that are no inputs. sensors: to give U95 too."""
    if isinstance(stated.get("speed_rpm"), list):
        raise InputError(f"A stand-alone map takes the speed as an input. Leave out {option('speed_rpm')}.")
    view, scope = replace(View.of(source, **stated), sensors=sensors), source.scope
    corners = (
        view.corners
        if outline is None
        else envelope.in_order(envelope.polygon_of(outline, scope.refrigerant, scope.plane))
    )
    with warnings.catch_warnings(action="ignore", category=MapWarning):  # they would be of our own points
        domain = Domain.of(source, corners, view)
        (conditions, predicted), (unseen, expected) = (_sound_sample(domain, view, seed) for seed in (0, 1))
        steps = domain.steps | _outputs(domain, conditions, predicted)
        some = conditions[::_FOR_U95]
        widths = {true_width_of(o): width for o, width in view.true_widths(domain.states(some)).items() if o in steps}
        steps |= _widths(domain, some, widths, 4)
        start = domain.start(view.middle)
    vet_rating(source, predicted["flag"], domain.inputs)
    if beyond := flagged(predicted["flag"], "outside the envelope").mean():
        warn(f"{beyond:.0%} of that envelope lies beyond the map's own, so the file extrapolates there.")
    values, misses = run(steps, {column: unseen[column].to_numpy() for column in unseen}), {}
    for output in (output for output in OUTPUTS if output in steps):
        size = expected[output] + {T_DIS: KELVIN, INJECTION: expected.get(FLOW)}.get(output, 0)
        misses[output] = (100 * (values[output] - expected[output]) / size).abs().to_numpy()
    has_range = outline is not None or scope.corners is not None
    form = Form(source.name, domain, start, steps, error_table(misses), has_range, sensors if widths else None)
    worst = form.errors["worst_error_pct"]
    if worst.max() > (_GOOD_WITH_SPEED_PCT if "speed_rpm" in domain.inputs else _GOOD_PCT):
        warn(
            f"The file misses the map by up to {worst.max():.2g} % in {word(worst.idxmax())}. A smaller "
            f"{option('envelope')} may mend that."
        )
    if source.assumption:
        warn(source.assumption)
    return form


def _sound_sample(domain: Domain, view: View, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    source, conditions = domain.source, domain.sample(_POINTS, seed)
    states = domain.states(conditions)
    predicted = evaluate(source, states, heating_of(source, states, None))
    if not view.is_measured:
        predicted = predicted.drop(columns=predicted.filter(regex="_(low|high)$"))
    predicted = predicted.loc[:, predicted.notna().mean() > 0.5]
    given = predicted[predicted.columns.intersection(OUTPUTS).drop([INJECTION, T_DIS], errors="ignore")]
    sound = (
        possible(predicted)
        & (given > 0).all(axis=1)
        & predicted.drop(columns="extrapolation", errors="ignore").notna().all(axis=1)
    )
    if sound.sum() < _POINTS / 10:
        raise InputError(
            f"The map has hardly any sound prediction in its range. Check its rating, or give {option('envelope')}."
        )
    return conditions[sound], predicted[sound]


def _outputs(domain: Domain, conditions: pd.DataFrame, predicted: pd.DataFrame) -> Steps:
    """Each is the exponential of a polynomial. A capacity is the flow times one, as most of its shape is the flow's."""
    values, costs = domain.values(conditions), {axis.variable: axis.cost for axis in domain.axes}
    without_liquid = {axis.variable: axis.cost for axis in domain.axes if axis.column not in LIQUID}
    plain = {f"ln_{o}": np.log(predicted[o]) for o in (FLOW, POWER, CURRENT) if o in predicted}
    steps: Steps = {output.removeprefix("ln_"): f"exp({output})" for output in plain}
    if T_DIS in predicted:
        plain["ln_discharge"], steps[T_DIS] = np.log(predicted[T_DIS] + KELVIN), f"exp(ln_discharge) - {KELVIN}"
    if INJECTION in predicted and FLOW in predicted:
        plain["injected_share"], steps[INJECTION] = predicted[INJECTION] / predicted[FLOW], f"{FLOW} * injected_share"
    fitted = fit_polynomials(without_liquid, values, plain, _CLOSE_ENOUGH)
    flow, times_flow = (predicted[FLOW], f"{FLOW} * ") if FLOW in predicted else (1, "")
    for output, cop in ((CAPACITY, "cop"), (HEATING, HEATING_COP)):
        if output not in predicted:
            continue
        logarithm = np.log(predicted[output] / flow).to_numpy()
        fitted |= fit_polynomials(costs, values, {f"ln_{output}": logarithm}, _CLOSE_ENOUGH)
        steps[output] = f"{times_flow}exp(ln_{output})"
        if POWER in predicted:
            steps[cop] = f"{output} / {POWER}"
    bounded = [output for output in steps if f"{output}_high" in predicted and output != INJECTION]
    widths = {interval_of(output): half_width(predicted, output).to_numpy() for output in bounded}
    return fitted | steps | _widths(domain, conditions, widths, 6)


def _widths(domain: Domain, conditions: pd.DataFrame, widths: dict[str, Array], most_degree: int) -> Steps:
    """Polynomials follow their squares, which are smooth where a width has a notch, as at the one tested superheat.

    Each is raised, so that it is seldom the narrower, and kept above zero.
    """
    values, costs = domain.values(conditions), {axis.variable: axis.cost for axis in domain.axes}
    # A discharge that condenses is at its dew point, with no width at all.
    widths = {name: width.clip(width.mean() / 20) for name, width in widths.items() if np.isfinite(width).all()}
    squares = {f"square_{name}": width**2 for name, width in widths.items()}
    steps: Steps = {}
    for name, polynomial in fit_polynomials(costs, values, squares, _CLOSE_ENOUGH_INTERVAL, most_degree, True).items():
        least = squares[name].min() / 2
        raised_by = np.quantile(squares[name] / np.hypot(polynomial(values), least), 0.7)
        formula = f"sqrt({number(raised_by)} * sqrt({name} * {name} + {number(least**2)}))"
        steps |= {name: polynomial, name.removeprefix("square_"): formula}
    return steps


def _notes(form: Form, system: str) -> list[str]:
    domain, source = form.domain, form.domain.source
    origin = f", fitted to {count(len(source.tests), 'test')}" if is_fitted(source) else ""
    fluid = source.scope.refrigerant or "an unnamed refrigerant"
    notes = [f"Made by compmap {__version__} from {model_words(source.model)}{origin}, for {fluid}."]
    if source.assumption:
        notes.append(source.assumption)
    elif is_fitted(source):
        notes.append("The tests show the map's shape. Beyond what they varied, it rests on the model's assumptions.")
    if form.sensors:
        whose = "sensors that are assumed to meet ASHRAE 23" if form.sensors == Sensors() else "the stated sensors"
        notes.append(f"The true value lies within its ±, called U95, 95 times in 100. That allows for {whose}.")
    if form.intervals and is_fitted(source):
        notes.append(f"The interval is where a repeated test should fall, 95 times in 100. {source.interval_scope}")
    else:
        notes.append("These values have no tests behind them here, so their uncertainty is unknown.")
    if "superheat_K" in domain.inputs and (tested := source.scope.ranges.get("superheat_K")):
        ends = dict.fromkeys(amount("superheat_K", end, system, 0) for end in tested)
        notes.append(f"Superheats other than {' to '.join(ends)} are estimated from the gas's density.")
    if domain.fixed:
        settings = [f"{word(column)} {amount(column, value, system)}" for column, value in domain.fixed.items()]
        notes.append(f"It holds at: {', '.join(settings)}.")
    if source.scope.injection and "p_inj_kPa" not in domain.inputs:
        notes.append(f"The injection pressure is taken to be {source.scope.injection.describe()}.")
    if source.above:
        notes.append("It holds only below the critical pressure.")
    misses = ", ".join(f"{word(output)} {miss:.2f} %" for output, miss in form.errors["worst_error_pct"].items())
    return [
        *notes,
        "Power includes a drive's loss only if the power behind the map did.",
        _range_note(domain, form.has_range, system),
        f"Worst miss against the map, at points that it was not fitted to: {misses}.",
    ]


def _range_note(domain: Domain, has_range: bool, system: str) -> str:
    corners = domain.source.scope.conditions(domain.corners)
    parts = [f"the corners {', '.join(dict.fromkeys(where(corner, system) for _, corner in corners.iterrows()))}"]
    if len(corners) > _MOST_CORNERS_LISTED:
        parts = [f"a polygon of {len(corners)} corners within {span(corners, system)}"]
    for axis in domain.axes[2:]:
        if axis.column == "t_liquid_C":
            below = amount("subcooling_K", -axis.high, system)
            parts.append(f"an outlet at least {below} below the dew line or its continuation")
        elif axis.column == "p_inj_kPa":
            parts.append(f"an open port at {np.exp(axis.low):.2f} to {np.exp(axis.high):.2f} times its usual pressure")
        elif axis.column == "speed_rpm":
            parts.append(
                f"{np.exp(axis.low):.0f} to {np.exp(axis.high):.0f} rpm"
                + ", at low speeds only the tested lifts" * bool(domain.source.scope.lift_limits)
            )
        else:
            ends = (amount(axis.column, end, system) for end in (axis.low, axis.high))
            parts.append(f"{word(axis.column)} {' to '.join(ends)}")
    lead = "Its range is" if has_range else "The map states no range, so a usual one stands in"
    return f"{lead}: {'; '.join(parts)}. Use no value from outside it."
