"""What looks wrong in a test table."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import (
    CAPACITY,
    CURRENT,
    FLOW,
    INJECTED,
    INJECTION,
    LIQUID,
    NUMERIC,
    OUTPUTS,
    POWER,
    T_DIS,
    label,
)
from compmap_lib.glossary.errors import InputError, MapWarning
from compmap_lib.glossary.options import for_caller
from compmap_lib.glossary.units import ATMOSPHERE_KPA, PSI_KPA
from compmap_lib.mapping.diagnostics import describe_ambiguity, describe_lack
from compmap_lib.models import DEFAULT_MODEL, find_model
from compmap_lib.models.base import Curve
from compmap_lib.models.outliers import is_polynomial_output, outliers, shift_between_repeats
from compmap_lib.models.specimens import Specimens
from compmap_lib.models.training import Training
from compmap_lib.physics.balance import implied_subcooling
from compmap_lib.physics.fluid_names import canonical_name
from compmap_lib.physics.fluids import WET_MARGIN_K, Array, find_fluid, why_no_fluid
from compmap_lib.physics.limits import (
    METERS_AGREE_WITHIN,
    MOST_SUBCOOLING_K,
    PLAUSIBLE_EFFICIENCY,
    PLAUSIBLE_POWER_W,
    PLAUSIBLE_SPEED_RPM,
)
from compmap_lib.physics.states import States
from compmap_lib.physics.table import (
    PRESSURE_OF,
    SUPERHEAT_MISMATCH_K,
    as_table,
    bubble_points,
    complete,
    has,
    numbers,
    refrigerant_of,
    supercritical,
)
from compmap_lib.physics.translation import unused_conditions

Finding = tuple[int | None, str, str, str]  # position of the row, column, kind, what is wrong
_MOST_FOR_A_FIT = 500  # tests; among more, a cubic finds the same outliers far sooner
_IS_IT_POWER = "Is that column the compressor's power, and in that unit?"
_ROUNDING_K = 0.05
_SHORTEST_LOG, _FEWEST_FOR_OUTLIERS = 30, 6
_NOTABLE_OFFSET = 0.01
_THERMOMETER_K, _MOST_HEAT = 1.0, 1.03  # allowances for the thermometer, and for the two meters


def check(tests: Any) -> pd.DataFrame:
    """Find what looks wrong in a test table. Nothing is changed.

    It looks for copied rows, impossible conditions, readings that contradict each other, and tests off the trend.

    Parameters
    ----------
    tests : DataFrame or dict
        A tidy test table.

    Returns
    -------
    DataFrame
        One row for each finding: `row` (the table's index; None for the whole table), `column`, `kind` (such as
        "outlier"; docs/input.md lists them) and `problem`, a sentence. Its `attrs["not_checked"]` names the
        cross-checks that the table lacks the columns for.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> tests = cm.load_example("zp21_r410a_sh20f")
    >>> tests.loc[30, "power_W"] *= 1.1
    >>> cm.check(tests)[["row", "column", "kind"]]
      row   column     kind
    0  30  power_W  outlier
    """
    tests = as_table(tests)
    if not len(tests):
        raise InputError("The table has no rows to check.")
    names = tests["refrigerant"].map(canonical_name, na_action="ignore") if "refrigerant" in tests else pd.Series()
    if names.nunique() > 1:
        parts = [check(part) for _, part in tests.groupby(names.to_numpy(), sort=False, dropna=False)]
        return pd.concat(parts, ignore_index=True)
    tests = complete(tests)
    if is_log(tests):
        problem = (
            "Row follows row with hardly a change, so this is a log. Turn it into test points with "
            f"{for_caller('cm.steady_points', 'compmap steady')}."
        )
        return pd.DataFrame([(None, "", "log", problem)], columns=["row", "column", "kind", "problem"])
    t_cond = numbers(tests, "t_cond_C")
    has_discharge = ~np.isnan(t_cond) | supercritical(tests, t_cond, refrigerant_of(tests))
    placed = ~np.isnan(numbers(tests, "t_evap_C")) & has_discharge
    found = [*_missing(tests, placed), *_duplicates(tests), *_unused(tests)]
    if placed.any():
        table, positions = tests[placed], np.flatnonzero(placed)
        with warnings.catch_warnings(action="ignore", category=MapWarning), np.errstate(all="ignore"):
            states = States.of(table)
            within = [*_conditions(table, states), *_physics(table, states), *_scatter(table, states)]
        found += [(None if row is None else positions[row], *rest) for row, *rest in within]  # type: ignore[misc]
    found.sort(key=lambda finding: -1 if finding[0] is None else finding[0])
    rows = pd.Series([None if row is None else tests.index[row] for row, *_ in found], dtype=object)
    findings = pd.DataFrame(found, columns=["row", "column", "kind", "problem"]).assign(row=rows)
    findings.attrs["not_checked"] = not_checked(tests)
    return findings


def is_log(table: pd.DataFrame) -> bool:
    """Whether nearly every row is at the condition of the one before it."""
    sides = [next((column for column in side if has(table, column)), "") for side in PRESSURE_OF.items()]
    if len(table) < _SHORTEST_LOG or not all(sides):
        return False
    same = np.ones(len(table) - 1, dtype=bool)
    for column in (*sides, "speed_rpm", "t_suc_C"):
        values = numbers(table, column)
        tolerance = 0.5 if column.endswith("_C") else 0.02 * values[1:]
        same &= ~(np.abs(np.diff(values)) > tolerance)
    return bool(same.mean() > 0.88)


def _where(rows: np.ndarray, column: str, kind: str, problem: str, *values: Any) -> Iterator[Finding]:
    for row in np.flatnonzero(rows):
        yield int(row), column, kind, problem.format(*(each[row] for each in values))


def _missing(tests: pd.DataFrame, placed: np.ndarray) -> Iterator[Finding]:
    name = refrigerant_of(tests)
    if not find_fluid(name):
        cause = why_no_fluid(name)
        yield None, "refrigerant", "not checked", f"{cause}, so pressures, capacity and efficiency were not checked."
    if not any(has(tests, output) for output in OUTPUTS):
        yield None, "", "missing", "No mass flow, power, current or capacity was read, so there is nothing to fit."
    for column in PRESSURE_OF:
        problem = "No dew point is given, and none follows from a pressure."
        yield from _where(~placed & np.isnan(numbers(tests, column)), column, "missing", problem)
    for output in (output for output in OUTPUTS if has(tests, output)):
        yield from _where(
            np.isnan(numbers(tests, output)), output, "missing", "The row counts for the other outputs only."
        )


def _duplicates(tests: pd.DataFrame) -> Iterator[Finding]:
    if any(has(tests, output) for output in OUTPUTS):
        repeated = tests[tests.columns.intersection([*NUMERIC, "specimen"])].round(7).duplicated().to_numpy()
        yield from _where(repeated, "", "duplicate", "Every reading equals an earlier row's. A copy is no second test.")


def _unused(tests: pd.DataFrame) -> Iterator[Finding]:
    for column in unused_conditions(tests):
        yield None, column, "not used", "It looks like a condition, but its meaning or its unit is not known."


def doubts_speed(speeds: Array) -> str:
    """What is implausible in these speeds, or nothing."""
    running, (low, high) = speeds[speeds > 0], PLAUSIBLE_SPEED_RPM
    if (running < low).any():
        return f"Hardly a compressor runs at {running.min():.4g} rpm. If the speed is in Hz or rev/s, state that unit."
    if (running > high).any():
        return f"Hardly a compressor runs at {running.max():.6g} rpm. Check the speed's unit."
    return ""


def doubts_size(tests: pd.DataFrame) -> str:
    """What is implausible in the typical power of these tests, by itself or against their flow; or nothing."""
    return _doubts_power(tests) or _doubts_efficiency(tests)


def _doubts_power(tests: pd.DataFrame) -> str:
    power, (least, most) = numbers(tests, POWER), PLAUSIBLE_POWER_W
    if (power > 0).any() and not least < (usual := np.median(power[power > 0])) < most:
        return f"No compressor draws {usual:.3g} W. {_IS_IT_POWER}"
    return ""


def _doubts_efficiency(tests: pd.DataFrame) -> str:
    power = numbers(tests, POWER)
    if not (power > 0).any() or not find_fluid(refrigerant_of(tests)):
        return ""
    states = States.of(tests).with_superheat()
    cooling = states.with_settings({"subcooling_K": 0.0}, gaps_only=True).cooling_effect
    flow = numbers(tests, FLOW) if has(tests, FLOW) else numbers(tests, CAPACITY) / cooling
    efficiency, (least, most) = pd.Series(flow * states.work / power)[power > 0].median(), PLAUSIBLE_EFFICIENCY
    if efficiency < least or efficiency > most:
        problem = f"With this power, the isentropic efficiency is {efficiency:.0%}."
        return f"{problem} {_IS_IT_POWER} Is the flow or the capacity?"
    return ""


def not_checked(tests: pd.DataFrame) -> str:
    """The cross-checks that the table lacks the columns for, as a sentence; or nothing."""
    flow, power, capacity = (has(tests, output) for output in (FLOW, POWER, CAPACITY))
    gaps = {
        "the power, for want of a mass flow or a capacity": power and not (flow or capacity),
        "the mass flow, for want of a power or a capacity": flow and not (power or capacity),
        "the capacity, for want of a mass flow or a power": capacity and not (flow or power),
        "the current": has(tests, CURRENT),
        "the refrigerant, for want of both pressures and dew points": not _states_both(tests),
        "single tests against the others, which are too few": len(tests) < _FEWEST_FOR_OUTLIERS,
    }
    unchecked = [words for words, applies in gaps.items() if applies]
    return f"Not checked: {'; '.join(unchecked)}." if unchecked else ""


def _states_both(tests: pd.DataFrame) -> bool:
    """Whether a pressure was measured beside its dew point. One that follows from it agrees to rounding."""
    if has(tests, "refrigerant") and tests["refrigerant"].nunique() > 1:
        return all(_states_both(part) for _, part in tests.groupby("refrigerant"))
    if not (fluid := find_fluid(refrigerant_of(tests))):
        return False
    gaps = [numbers(tests, p) / fluid.dew_pressure(numbers(tests, dew)) - 1 for dew, p in PRESSURE_OF.items()]
    return bool((np.abs(gaps) > 1e-6).any())


def _liquid(tests: pd.DataFrame, states: States) -> Iterator[Finding]:
    subcooling = states.subcooling
    problem = "Subcooling is {:.1f} K, so not all is liquid. It counts from the bubble point."
    yield from _where(subcooling < -WET_MARGIN_K, "subcooling_K", "impossible", problem, subcooling)
    slightly = (subcooling < -_ROUNDING_K) & (subcooling >= -WET_MARGIN_K)
    yield from _where(slightly, "subcooling_K", "subcooling", problem, subcooling)
    problem = "Subcooling is {:.0f} K, which takes a subcooler. Is it a liquid temperature, or in °F?"
    yield from _where(subcooling > MOST_SUBCOOLING_K, "subcooling_K", "subcooling", problem, subcooling)
    derived = bubble_points(states.t_cond, states.refrigerant) - states.t_liquid
    problem = "It gives {:.1f} K of subcooling, but {:.1f} K is stated, and is used."
    differ = np.abs(derived - subcooling) > SUPERHEAT_MISMATCH_K
    yield from _where(differ, "t_liquid_C", "subcooling", problem, derived, subcooling)


def _conditions(tests: pd.DataFrame, states: States) -> Iterator[Finding]:
    swapped = states.lift <= 0
    problem = "The condensing dew point is not above the evaporating one. Are they swapped?"
    yield from _where(swapped, "t_cond_C", "impossible", problem)
    wet = states.superheat < 0.5 * WET_MARGIN_K
    yield from _where(wet, "t_suc_C", "wet suction", "With {:.1f} K of superheat, liquid may enter.", states.superheat)
    problem = "The fluid has no such dew point. Check the unit."
    dry = states.standard.with_settings({"speed_rpm": 1.0}).without_injection()
    yield from _where(dry.impossible() & ~swapped, "t_cond_C", "impossible", problem)
    stated = numbers(tests, "superheat_K")
    problem = "It is {:.1f} K, but the suction temperature gives {:.1f} K, which is used."
    differ = np.abs(stated - states.superheat) > SUPERHEAT_MISMATCH_K
    yield from _where(differ, "superheat_K", "superheat", problem, stated, states.superheat)
    yield from _liquid(tests, states)
    if doubt := _doubts_power(tests) if has(tests, FLOW) else doubts_size(tests):  # a flow is checked row by row
        yield None, POWER, "size", doubt
    if doubt := doubts_speed(states.speed):
        yield None, "speed_rpm", "speed", doubt
    problem = "The discharge gas is colder than its dew point."
    yield from _where(numbers(tests, T_DIS) < states.t_cond - WET_MARGIN_K, T_DIS, "impossible", problem)
    for column in (*OUTPUTS, "speed_rpm", *PRESSURE_OF.values()):
        yield from _where(numbers(tests, column) <= 0, column, "impossible", f"The {label(column)} is not positive.")


def _physics(tests: pd.DataFrame, states: States) -> Iterator[Finding]:
    if not find_fluid(states.refrigerant):
        return
    for column, expected in (("p_suc_kPa", states.p_suc), ("p_dis_kPa", states.p_dis)):
        gap = numbers(tests, column) - expected
        hint = np.where(np.abs(gap + ATMOSPHERE_KPA) < 15, " Is it a gauge pressure?", "")
        problem = f"The pressure is {{:+.1%}} from that of {states.refrigerant} at the stated dew point.{{}}"
        yield from _where(
            np.abs(gap) > 0.01 * expected + PSI_KPA / 2, column, "pressure", problem, gap / expected, hint
        )
    flow, sound = numbers(tests, FLOW), ~states.impossible() & (numbers(tests, FLOW) > 0)
    injection, power = states.injection_flow({INJECTION: numbers(tests, INJECTION)}), numbers(tests, POWER)
    efficiency, (low, high) = states.with_superheat().ideal_power(flow, injection) / power, PLAUSIBLE_EFFICIENCY
    problem = "The isentropic efficiency is {:.0%}. Check the units of power and mass flow, and the refrigerant."
    yield from _where(sound & ((efficiency < low) | (efficiency > high)), POWER, "efficiency", problem, efficiency)
    flow = np.where(sound, flow, np.nan)
    yield from _capacity(numbers(tests, CAPACITY), flow, injection, states)
    yield from _energy_balance(numbers(tests, T_DIS), power, flow, injection, states)
    if states.injected.any():
        yield from _injection(tests, states)


def _energy_balance(t_dis: Array, power: Array, flow: Array, injection: Array, states: States) -> Iterator[Finding]:
    taken_in = states.two_streams(states.suction.enthalpy, states.injection_enthalpy, flow, injection)
    share = ((flow + injection) * states.discharge_enthalpy(t_dis - _THERMOMETER_K) - taken_in) / power
    problem = "The gas takes up {:.0%} of the power. Check the discharge temperature, the mass flow and the power."
    yield from _where(share > _MOST_HEAT, T_DIS, "energy balance", problem, share)


def _injection(tests: pd.DataFrame, states: States) -> Iterator[Finding]:
    problem = "The injection pressure is not between the suction and the discharge pressure. Check its unit."
    yield from _where(states.port_out_of_range(), "p_inj_kPa", "impossible", problem)
    problem = "It is {:.1f} K below its dew point, yet counts as saturated vapour. Give injection_quality."
    superheat = states.injection_superheat
    yield from _where(superheat < -WET_MARGIN_K, "t_inj_C", "wet injection", problem, -superheat)
    yield from _where(numbers(tests, INJECTION) < 0, INJECTION, "impossible", "The injection flow is negative.")
    unknown = states.injected & (states.lacks(INJECTED) | np.isnan(numbers(tests, INJECTION)))
    if unknown.any():
        problem = "Without the injected flow and its state, efficiency and capacity were not checked."
        yield None, INJECTION, "not checked", problem


def _step_of(values: Array) -> float:
    """The coarsest power of ten of which all are multiples; 0 if it is very fine, or if they are too few to tell."""
    known = np.unique(values[~np.isnan(values)])
    steps = [10.0**-digits for digits in range(6)] if len(known) > 2 else []
    return next((step for step in steps if np.allclose(known / step, np.round(known / step), rtol=0, atol=1e-6)), 0.0)


def _capacity(capacity: Array, flow: Array, injection: Array, states: States) -> Iterator[Finding]:
    none = states.with_settings({"subcooling_K": 0.0}).cooling(flow, injection)
    implied = implied_subcooling(capacity, flow, injection, states)
    possible = (implied > -2) & (implied < 30)
    hint = [
        f" It would fit {x:.0f} K of subcooling." if ok else "" for x, ok in zip(np.abs(implied), possible, strict=True)
    ]
    gap = capacity / np.where(states.lacks(LIQUID), none, states.cooling(flow, injection)) - 1
    wrong = (np.abs(gap) > METERS_AGREE_WITHIN) & ~(states.lacks(LIQUID) & possible)
    rounding = _step_of(flow) / 2 / flow
    if (explained := wrong & (rounding > 0.01) & (np.abs(gap) <= METERS_AGREE_WITHIN + rounding)).any():
        problem = (
            f"The mass flow is rounded to {_step_of(flow):g} kg/s, which moves it by up to {np.nanmax(rounding):.0%}. "
            "Give more digits, or leave the column out."
        )
        yield None, FLOW, "rounding", problem
        wrong &= ~explained
    problem = "Capacity is {:+.1%} from mass flow × enthalpy difference.{}"
    yield from _where(wrong, CAPACITY, "capacity", problem, gap, hint)


def _as_fitted(tests: pd.DataFrame) -> dict[str, Curve]:
    """The default model's curves, so that `check` names the very tests that `fit` discounts; or else another's."""
    models = ["ahri540", "shao"] if has(tests, "specimen") else []
    for model in map(find_model, [DEFAULT_MODEL, *models] if len(tests) <= _MOST_FOR_A_FIT else models):
        with suppress(InputError):
            return Training.of(tests, OUTPUTS).suited_to(model).fit(model, {})
    return {}


def _scatter(tests: pd.DataFrame, states: States) -> Iterator[Finding]:
    if is_polynomial_output(tests):
        problem = (
            "A cubic fits the table to its rounding: it is a polynomial's output, and says nothing of real uncertainty."
        )
        yield None, "", "polynomial", problem
        return
    is_positive = np.all([~(numbers(tests, output) <= 0) for output in OUTPUTS], axis=0)
    usable = np.flatnonzero(is_positive & ~states.impossible())
    curves = _as_fitted(tests.iloc[usable])
    if lacking := [output for output, curve in curves.items() if curve.lacks_an_input]:
        yield None, lacking[0], "outlier", describe_lack(lacking)
    for output in (output for output in OUTPUTS if has(tests, output)):
        curve, offsets = curves.get(output), dict[str, float]()
        with suppress(InputError):  # some tests name no specimen
            offsets = Specimens.of(curve, tests.iloc[usable[curve.sample.rows]]).offsets if curve else {}
        if offsets and (gap := max(offsets.values()) - min(offsets.values())) > _NOTABLE_OFFSET:
            high, low = (choose(offsets, key=offsets.__getitem__) for choose in (max, min))
            yield None, output, "specimen", f"The {label(output)} of {high!r} is {gap:.1%} above that of {low!r}."
        factors = [1 + offsets.get(name, 0) for name in states.specimen]
        measured = numbers(tests, output) / factors
        if not offsets and abs(shift := shift_between_repeats(states, measured)) > _NOTABLE_OFFSET:
            problem = f"Repeated conditions read {shift:+.1%} the second time. Name the campaigns in a specimen column."
            yield None, output, "specimen", problem
        deviation = outliers(states.unnamed, output, measured)
        if curve:
            rows, bad = usable[curve.sample.rows], curve.discounted
            expected = curve.without_discounted().value(curve.sample.states.take(bad)) if bad else np.empty(0)
            deviation[rows[bad]] = curve.sample.measured[bad] / expected - 1
            if curve.ambiguous:
                yield None, output, "outlier", describe_ambiguity(output, tests.index[rows[curve.ambiguous]])
        problem = f"The {label(output)} is {{:+.1%}} off the trend of the other tests."
        yield from _where(deviation != 0, output, "outlier", problem, deviation)
