"""What the commands say of tables, maps and plans, as plain text."""

from bisect import bisect_left
from collections.abc import Callable

import pandas as pd

from compmap_lib.glossary.columns import ALL_OUTPUTS, COLUMNS, LIQUID, SUCTION, T_DIS, has_setting, label
from compmap_lib.glossary.errors import InputError, listing
from compmap_lib.glossary.options import quoted
from compmap_lib.glossary.units import symbols
from compmap_lib.glossary.wording import count, word
from compmap_lib.mapping.checks import check, not_checked
from compmap_lib.mapping.maps import Map
from compmap_lib.physics.rating import Rating, describe
from compmap_lib.physics.scope import Scope
from compmap_lib.physics.table import has
from compmap_lib.reading.rows import Reading
from compmap_lib.sampling.planning import outlook
from compmap_lib.surfaces.fitted import is_fitted

_SHOWN_OF_A_KIND = 6

_NO_VERDICT = "This is no verdict on the unit; for that, use compmap accept."

_VERY_MANY_TESTS = 64


def describe_reading(reading: Reading, file_name: str = "LOG") -> str:
    table, findings = reading.table, check(reading.table)
    is_log = "log" in set(findings["kind"])
    lines = [f"{count(len(table), 'sample' if is_log else 'test')}. The columns were read as:"]
    width = int(reading.understood["header"].str.len().max())
    for header, column, unit in reading.understood.itertuples(index=False):
        meaning = f"{column}, from {unit}" if unit else column or "(passed through)"
        span = f": {table[column].min():.6g} to {table[column].max():.6g}" if unit and has(table, column) else ""
        lines.append(f"  {header:<{width}}  {meaning}{span}")
    lines += [f"Note: {note}" for note in reading.notes]
    if "refrigerant" in table and len(counts := table["refrigerant"].value_counts(sort=False)) > 1:
        fluids = ", ".join(f"{name} ({number})" for name, number in counts.items())
        lines.append(f"Note: the tests are for {fluids}. For a map, pick one with --refrigerant.")
    if is_log:
        command = f"compmap steady {quoted(file_name)} -o tests.csv"
        return "\n".join([*lines, f"\nThis is a log. For its test points, run {command}, with the same options."])
    if len(findings):
        lines.append("\nFindings, by row of the file:")
    elif not reading.proposal:
        lines.append(f"\nNothing looks wrong. {not_checked(table)}".rstrip())
    for (column, _), group in findings.groupby(["column", "kind"], sort=False):
        places = ["table" if row is None else f"row {reading.file_rows[row]}" for row in group["row"]]
        shown = zip(places[:_SHOWN_OF_A_KIND], group["problem"], strict=False)
        lines += [f"  {place}{f', {column}' if column else ''}: {problem}" for place, problem in shown]
        if len(places) > _SHOWN_OF_A_KIND:
            lines.append(f"  Likewise {listing(places[_SHOWN_OF_A_KIND:])}.")
    return "\n".join(lines)


def _range(scope: Scope) -> str:
    if scope.corners is None:
        return "not stated, so no prediction can be flagged as outside it"
    (s0, d0), (s1, d1) = scope.corners.min(axis=0), scope.corners.max(axis=0)
    second = f"{scope.plane.word} {d0:.1f} to {d1:.1f} {scope.plane.unit.symbol}"
    return f"evaporating {s0:.1f} to {s1:.1f} °C, {second}"


def _against_base(fitted: Map) -> list[str]:
    if fitted.base is None:
        return []
    lines = [f"  base: {fitted.base.name}, {fitted.base.scope.refrigerant}"]
    for output, row in fitted.against_base().iterrows():
        unit, verdict = "K" if output == T_DIS else "%", "" if row["fits"] else "; the base does not fit"
        lines.append(
            f"    {label(output)}: the tests lie {row['mean_offset']:+.1f} {unit} from it on average, and "
            f"{row['worst_offset']:+.1f} {unit} at most{verdict}"
        )
    return [*lines, f"    The fit may discount a test, and allows for other units. {_NO_VERDICT}"]


def describe_map(opened: Map) -> str:
    scope = opened.scope
    lines = [f"{opened.name}: {opened.model} map of {listing(map(label, opened.outputs))}"]
    lines += [f"  refrigerant: {scope.refrigerant or 'not stated'}", f"  rated at: {describe(scope.rated)}"]
    for setting, words in ((SUCTION, "suction"), (LIQUID, "liquid")):
        column = next((column for column in setting if column in scope.ranges), None)
        if not column:
            lines.append(f"  {words}: not stated")
        elif not has_setting(scope.rated, setting):
            low, high = scope.ranges[column]
            lines.append(f"  {label(column)}: from {low:.1f} to {high:.1f} {symbols(COLUMNS[column].quantity)[0]}")
    lines += [f"  range: {_range(each.scope)}" for each in (opened, opened.surface.above) if each]
    if scope.injection:
        verb = "is taken to be" if scope.injection.tied and not scope.injection.can_close else "must be given; usually"
        lines.append(f"  injection pressure: {verb} {scope.injection.describe()}")
    if "speed_rpm" in opened.surface.needs:
        low, high = scope.ranges["speed_rpm"]
        lines.append(f"  speed: {f'{low:.0f} to {high:.0f} rpm' if low else 'an input, with no stated range'}")
    if limits := scope.lift_limits:
        lines.append(f"  lift: at {limits[0][0]:.0f} rpm tested only up to {limits[0][1]:.0f} K; beyond, it is flagged")
    if is_fitted(opened.surface):
        lines += _against_base(opened)
        lines.append(f"  {opened.interval_scope}")
    return "\n".join(lines)


def describe_verification(opened: Map, tests: pd.DataFrame) -> str:
    verified = opened.verify(tests)
    lines = [
        f"Against {len(verified)} tests, of which {(verified['flag'] != '').sum()} are flagged (map less measurement, "
        "in % of the measurement):"
    ]
    for output in (output for output in ALL_OUTPUTS if has(verified, f"{output}_error_pct")):
        errors = verified[f"{output}_error_pct"]
        lines.append(
            f"  {label(output)}: bias {errors.mean():+.2f} %, mean error {errors.abs().mean():.2f} %, worst "
            f"{errors.abs().max():.2f} %"
        )
    if has(verified, "t_dis_miss_K"):
        miss = verified["t_dis_miss_K"]
        lines.append(f"  discharge temperature: bias {miss.mean():+.1f} K, worst {miss.abs().max():.1f} K")
    lines.append(f"These are the map's errors. {_NO_VERDICT}")
    return "\n".join(lines)


def describe_errors(rated: Rating, errors: pd.DataFrame) -> str:
    worst = ", ".join(f"{word(output)} {error:.3f} %" for output, error in errors["worst_error_pct"].items())
    return (f"Rated at: {describe(rated)}.\n" if rated else "") + f"The file's worst difference from the map: {worst}."


def describe_outlook(
    tested: pd.DataFrame,
    planned: pd.DataFrame,
    envelope: pd.DataFrame,
    model: str | None,
    target: float | None,
    base: Map | None = None,
    plan_of: Callable[[int], pd.DataFrame] | None = None,
) -> str:
    """plan_of: makes a plan of so many tests, to find how many the target takes."""

    def widest_after(count: int) -> float:
        assert plan_of
        return outlook(tested, plan_of(count), envelope, model, base=base)["after_pct"].max()

    try:
        table = outlook(tested, planned, envelope, model, target, base)
    except InputError as error:
        return f"There is no forecast of the uncertainty yet. {error}"
    lines = [
        f"Widest 95 % interval of {label(output)}: ±{row.now_pct:.2f} % now, about ±{row.after_pct:.2f} % after "
        "these tests."
        for output, row in table.iterrows()
    ]
    if target:
        later = "should be met after them" if table["met_after"].all() else "needs more than these"
        verdict = "is already met" if table["met_now"].all() else later
        lines.append(f"The target of ±{target:g} % {verdict}.")
        if plan_of and not table["met_now"].all():
            lines.append(_tests_needed(widest_after, target))
    lines.append("These intervals hold for the tested unit in this campaign.")
    return "\n".join(lines)


def _tests_needed(widest_after: Callable[[int], float], target: float) -> str:
    if (least := widest_after(_VERY_MANY_TESTS)) > target:
        return (
            f"The stand's own scatter forbids it, as far as these tests show that: {_VERY_MANY_TESTS} more would still "
            f"leave ±{least:.2f} %, since the interval is that of a single test. Steady the stand, or relax the target."
        )
    count = bisect_left(range(_VERY_MANY_TESTS), True, lo=1, key=lambda count: widest_after(count) <= target)
    return f"It takes about {count} more {'test' if count == 1 else 'tests'}, planned for the whole envelope."
