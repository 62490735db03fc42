"""Fit a model to tests, alone or on a base map."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import (
    CAPACITY,
    COLUMNS,
    FLOW,
    HEATING,
    INJECTION,
    POWER,
    SETTING_OF,
    T_DIS,
    label,
    states_suction,
)
from compmap_lib.glossary.errors import InputError, listing, warn
from compmap_lib.glossary.options import flag, for_caller, option
from compmap_lib.glossary.units import parse_amount
from compmap_lib.glossary.wording import model_subject, model_words
from compmap_lib.mapping import bases, diagnostics
from compmap_lib.mapping.building import as_hybrid, fitted_to
from compmap_lib.mapping.checks import doubts_size, doubts_speed, is_log
from compmap_lib.mapping.maps import Map
from compmap_lib.models import DEFAULT_MODEL, find_model
from compmap_lib.models.compressor_types import type_of, with_type
from compmap_lib.models.outliers import is_polynomial_output
from compmap_lib.models.training import Training
from compmap_lib.physics.balance import as_tested
from compmap_lib.physics.envelope import corners_in, cover, polygon_of
from compmap_lib.physics.fluids import Array, find_fluid, require_fluid, why_no_fluid
from compmap_lib.physics.injection import FOR_OWN_LINE
from compmap_lib.physics.limits import USUAL_GAS_COOLER_C
from compmap_lib.physics.plane import Plane
from compmap_lib.physics.rating import OPTION_OF, STATED, Rating, describe, restated, undecided
from compmap_lib.physics.repeats import speed_levels
from compmap_lib.physics.states import States
from compmap_lib.physics.table import as_table, complete, has, refrigerant_of
from compmap_lib.surfaces.derived import with_flow
from compmap_lib.surfaces.drawn import DrawnSurface
from compmap_lib.surfaces.fitted import FittedSurface


def fit(
    tests: Any,
    model: str | None = None,
    weights: Any = None,
    outputs: Any = None,
    name: str = "compressor",
    base: Map | None = None,
    envelope: Any = None,
    rating: Mapping[str, float] | None = None,
    compressor_type: str | None = None,
    **options: Any,
) -> Map:
    """Fit a map to calorimeter tests.

    Parameters
    ----------
    tests : DataFrame or dict
        One row for each test, as from `read_tests`. It needs the dew points `t_evap_C` and `t_cond_C` (or the
        pressures `p_suc_kPa` and `p_dis_kPa`), and one of `mass_flow_kg_s`, `power_W`, `current_A` and `capacity_W`.
        Models with physics in them also need `refrigerant`, and `superheat_K` or `t_suc_C`.
    model : str, optional
        A key of `cm.MODELS`. The default is "hybrid", a physical trend with a Gaussian process; without fluid
        properties it is "ahri540", the industry's cubic.
    weights : array or str, optional
        One positive number for each test (inverse variances, in any scale), or the name of such a column.
    outputs : list of str, optional
        The columns to fit. By default, all that were measured.
    name : str
        The compressor's name, for plots and exports.
    base : Map, optional
        A related map to start from: a vendor's, or that of another unit, campaign or refrigerant.
    envelope : table, optional
        The corners, in order, of the range that the map is meant for. By default it is the range of the tests, or
        the one that their lab sheet carries.
    rating : dict, optional
        What the tests held constant, as {"t_suc_C": 20, "subcooling_K": 0}. It fills in what they do not state. It
        also says whether the map holds at one superheat or one suction temperature (or at one subcooling or one
        liquid temperature), which tests at a single dew point cannot show. By default it is the rating that
        `read_tests` was given, or the base's, or else the superheat and the subcooling.
    compressor_type : {"scroll", "piston", "rotary", "screw"}, optional
        It tells the hybrid model what shape to expect, which matters where the tests are few. By default it is that of
        the tests' column `compressor_type`; without one, a scroll's shape is assumed. A fitted base keeps its own.
    **options
        For "ahri540_corrected": `superheat_factor` (0.75, or "fit") and `correct_power` (False).
        For "ahri540_stepwise": `significance` (0.05). For "network": `neurons` (6) and `seed` (0).

    Returns
    -------
    Map
        See `help(cm.Map)`.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> fitted = cm.fit(cm.load_example("zp21_r410a_sh20f"))
    >>> predicted = fitted.predict({"t_evap_C": 5, "t_cond_C": 45})
    >>> predicted[["power_W_low", "power_W", "power_W_high"]].round(-1)
       power_W_low  power_W  power_W_high
    0       1680.0   1690.0        1700.0
    """
    tests, start = with_type(as_table(tests), compressor_type), None
    stated = _stated_rating(tests, rating)
    tests = as_tested(tests.assign(**bases.unstated(stated, tests)))
    if is_log(tests):
        warn(
            "These rows look like a log, whose samples are no separate tests. Use "
            f"{for_caller('cm.steady_points', 'compmap steady')}."
        )
    if base is not None:
        tests, start = start_from(tests, base)
    chosen = find_model(model or default_model(tests))
    if model is None and chosen.name != DEFAULT_MODEL:
        reason = why_no_fluid(refrigerant_of(tests))
        warn(f"{reason}, so there are no fluid properties: the map falls back to {model_words(chosen.name)}.")
    training = _with_known_outlet(training_on(Training.of(tests, outputs, weights), start))
    outline = corners_in(tests) if envelope is None else envelope
    corners = None if outline is None else polygon_of(outline, training.states.refrigerant, training.states.plane)
    if corners is not None:
        _require_room_to_run(corners, training.states)
    fitted = fitted_to(tests, training, chosen, options, name, start, corners, stated)
    for caveat in [*_assumed_rating(fitted, stated), *_caveats(fitted)]:
        warn(caveat)
    return Map(fitted, base)


def _require_room_to_run(corners: Array, tested: States) -> None:
    if tested.by_pressure:
        return
    points, fluid = cover(corners), find_fluid(tested.refrigerant)
    if not (points[:, 1] > points[:, 0]).any():
        raise InputError("All over the envelope, condensing is colder than evaporating. Swap its two columns.")
    if fluid and not fluid.transcritical and np.mean(points[:, 1] > fluid.dew_range[1]) > 0.5:
        raise InputError(
            f"Most of the envelope lies above {fluid.dew_range[1]:.0f} °C, where {fluid.name} does not condense. "
            'If it is in °F, name its columns so, as in "t_cond [F]".'
        )


def _with_known_outlet(training: Training) -> Training:
    """Above the critical pressure, a capacity means little without the temperature at the gas cooler's outlet."""
    states = training.states
    lacking = np.isnan(states.t_cond) & np.isnan(states.t_liquid)
    unknown = [
        o for o in (CAPACITY, HEATING) if o in training.measured and np.isfinite(training.measured[o][lacking]).any()
    ]
    if not unknown:
        return training
    cause = (
        f"Above the critical pressure, a {label(unknown[0])} depends on the gas cooler's outlet, which the tests do "
        "not state."
    )
    remedy = f"Add t_liquid_C, or read them with {option('liquid')}."
    if not training.shows_no_shape:
        warn(
            f"{cause} The map holds for that of its tests, and takes it to be near {USUAL_GAS_COOLER_C:g} °C. {remedy}"
        )
        return training
    if CAPACITY in unknown and FLOW not in training.measured:
        raise InputError(f"{cause} {remedy}")
    warn(f"{cause} It is left out of the map. {remedy}")
    return replace(training, measured={o: values for o, values in training.measured.items() if o not in unknown})


def _stated_rating(tests: pd.DataFrame, rating: Mapping[str, float] | None) -> Rating:
    if rating is None:
        return {c: x for c, x in tests.attrs.get(STATED, {}).items() if has(tests, c)}
    if not isinstance(rating, Mapping) or not rating.keys() <= SETTING_OF.keys():
        raise InputError(f"rating is a dict of settings, with keys from {', '.join(SETTING_OF)}.")
    return restated({}, {column: parse_amount(x, COLUMNS[column].quantity) for column, x in rating.items()})


def _assumed_rating(fitted: FittedSurface, stated: Rating) -> list[str]:
    preferred = [*stated, *(fitted.base.scope.rated if fitted.base else ())]
    caveats = []
    for column, other in undecided(fitted.training.states, preferred).items():
        remedy = ""
        if other in OPTION_OF:
            value = round(float(np.median(fitted.training.states.read(other))), 1)
            remedy = for_caller(f"rating={ {other: value} }", f"{flag(other)} {value:g}")
            remedy = f" For the other, add {remedy}."
        caveats.append(
            f"The tests cannot show whether the {label(column)} or the {label(other)} is to stay the same over the "
            f"envelope. The map assumes {describe({column: fitted.scope.rated[column]})}.{remedy}"
        )
    return caveats


def default_model(tests: pd.DataFrame) -> str:
    if find_fluid(refrigerant_of(tests)):
        return DEFAULT_MODEL
    return "ahri540" if len(speed_levels(States.of(tests).speed)) < 2 else "shao"


def start_from(tests: pd.DataFrame, base: Map) -> tuple[pd.DataFrame, FittedSurface]:
    """The tests with what they may leave to the base, and the base in the form that a fit builds on."""
    if not isinstance(base, Map):
        raise InputError(f"base is a map, from fit or read_map, and not a {type(base).__name__}.")
    if isinstance(base.surface, DrawnSurface):
        raise InputError("A draw cannot be a base. Give the map that it was drawn from, which holds all its draws.")
    refrigerant = refrigerant_of(tests) or base.scope.refrigerant
    require_fluid(refrigerant, "A fit on a base")
    tests = bases.with_settings_of(base.scope, complete(tests, refrigerant))
    if FLOW in base.outputs and CAPACITY not in base.outputs:
        tests = with_flow(tests)
    speeds = speed_levels(States.of(tests).speed)
    if "speed_rpm" in base.scope.ranges or not len(speeds):
        return tests, as_hybrid(base.surface, refrigerant, None, type_of(tests))
    if len(speeds) > 1:
        raise InputError("The tests have several speeds, and the base states none. Keep one speed, or fit without it.")
    warn(f"The base states no speed, so it is taken to hold at the tests' {speeds[0]:.0f} rpm.")
    return tests, as_hybrid(base.surface, refrigerant, float(speeds[0]), type_of(tests))


def training_on(training: Training, base: FittedSurface | None) -> Training:
    if base is None:
        return training
    if len(training) and training.states.injected.any() != bool(base.scope.injection):
        raise InputError("Of the tests and the base, only one has injection, so they are not one machine. Fit alone.")
    states = training.states.in_plane(Plane.for_all([training.states.plane, base.scope.plane]))
    return replace(training, states=states, base=base.curves)


def _caveats(fitted: FittedSurface) -> list[str]:
    scope, model, caveats = fitted.scope, fitted.model, []
    if fitted.assumption:
        caveats.append(fitted.assumption)
        if len(fitted.tests) and not (fitted.training.compressor_type or fitted.base):
            caveats[-1] += f" If it is no scroll, say what it is with {for_caller('compressor_type=', '--type')}."
        if fitted.envelope is None and not fitted.base:
            caveats.append(f"The map's range is only that of the tests. For a wider one, give {option('envelope')}.")
    if not find_model(model).uses_fluid and "superheat_K" in scope.ranges and not states_suction(scope.rated):
        low, high = scope.ranges["superheat_K"]
        caveats.append(
            f"The tests' superheat runs from {low:.1f} to {high:.1f} K, which {model_words(model)} ignores. Use hybrid."
        )
    if scope.injection and not fitted.follows_injection:
        caveats.append(
            f"{model_subject(model)} cannot follow injection, so it holds only where that goes with the dew "
            "points as in the tests. "
            "Use hybrid."
        )
    if scope.injection and scope.injection.tied and fitted.follows_injection and len(fitted.tests) < FOR_OWN_LINE:
        caveats.append(
            "So few tests cannot show how the injection pressure follows the two others. Where conditions do not "
            f"give it, the map assumes {scope.injection.describe()}."
        )
    if scope.injection and FLOW in fitted.outputs and INJECTION not in fitted.outputs:
        caveats.append("The map has no injection flow, so it leaves empty the efficiency, and an unmeasured capacity.")
    caveats += filter(None, [doubts_speed(fitted.training.states.speed), doubts_size(fitted.tests)])
    if is_polynomial_output(fitted.tests):
        caveats.append(
            "The table is a polynomial's output, not measurements. Its intervals say nothing of real uncertainty."
        )
    for output, curve in fitted.curves.items():
        if curve.ambiguous:
            rows = fitted.tests.index[curve.sample.rows[curve.ambiguous]]
            caveats.append(diagnostics.describe_ambiguity(output, rows))
    for row, output, measured, expected in diagnostics.discounted(fitted).itertuples():
        miss = f"{measured - expected:+.1f} K" if output == T_DIS else f"{measured / expected - 1:+.1%}"
        caveats.append(
            f"The test in row {row} is discounted for {label(output)}: it is {miss} off the others' trend. It may "
            "still be right, and repeating it would settle that."
        )
    if lacking := [output for output, curve in fitted.curves.items() if curve.lacks_an_input]:
        caveats.append(diagnostics.describe_lack(lacking))
    if fitted.base and any(curve.discounted for curve in fitted.curves.values()):
        judge = for_caller("the base's acceptance", "compmap accept")
        caveats.append(f"A discounted test may be a real fault of this unit. To judge the unit, use {judge}.")
    for output in (FLOW, POWER):
        if fitted.base and output in fitted.base.outputs and not has(fitted.tests, output):
            caveats.append(f"The tests measure no {label(output)}, so the base's is left out of the map.")
    if fitted.base and len(misfits := diagnostics.against_base(fitted).query("not fits")):
        caveats.append(
            f"The base does not fit these tests in {listing(map(label, misfits.index))}, and is outweighed there. Is "
            "it another machine, or in a wrong unit? See against_base()."
        )
    return caveats
