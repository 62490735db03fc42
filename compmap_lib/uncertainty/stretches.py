"""Find the steady stretches of a log that also holds start-up and changes of set point."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import BY_SHORT_NAME, COLUMNS, FLOW, LIQUID, NUMERIC, POWER, SUCTION, T_DIS
from compmap_lib.glossary.errors import InputError, listing, warn
from compmap_lib.glossary.options import option
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States
from compmap_lib.physics.table import as_table, has, numbers
from compmap_lib.uncertainty.clock import SECONDS, clock_of, seconds_of
from compmap_lib.uncertainty.logs import MIN_SAMPLES, steady_state
from compmap_lib.uncertainty.sensors import Sensors, parse_accuracy
from compmap_lib.uncertainty.spikes import runs, without_dropouts, without_spikes

# How far a channel's running mean may wander within a stretch, from its lowest to its highest. Flow is not judged,
# since its meter may wander on a steady stand; that goes into its uncertainty. Nor is the discharge temperature, which
# creeps long after flow and power have settled; that costs its own column alone.
BANDS = {
    "p_suc": "2%",
    "p_dis": "2%",
    "p_inj": "2%",
    "t_evap": "0.6 K",
    "t_cond": "0.8 K",
    "t_suc": "1.5 K",
    "superheat": "1.5 K",
    "subcooling": "2 K",
    "t_liquid": "2 K",
    "speed": "2%",
    "power": "2%",
}
_T_DIS_BAND_K, _MEANS_IN_T_DIS = 2.0, 10
WINDOW_S, WINDOW_SAMPLES = 300, 30  # the shortest stretch, in a log with a time and in one without
_MEANS_IN_WINDOW = 3  # so that a controller's hunting averages out
_FLAT, _SETTLED = 0.55, 0.25  # a window's wander, as a share of the band
_RAMP = 1.5  # the bands that a ramp crosses
_MAY_CREEP = (*SUCTION, *LIQUID)  # they follow the pipes' warming, long after the pressures have settled
_NEAR = 2.5  # bands
_CLEARLY_OFF = 4.5  # median deviations, which is three standard ones
_LONGEST_GAP = 10  # in sampling intervals

Band = tuple[float, float]  # its relative and its fixed part
Span = tuple[int, int]  # its first position, and the one after its last


def _window_samples(window: str | int | None, seconds: Array | None) -> int:
    if window is None:
        window = WINDOW_SAMPLES if seconds is None else f"{WINDOW_S} s"
    match = re.fullmatch(rf"\s*(\d+\.?\d*)\s*(samples?|{'|'.join(SECONDS)})?\s*", str(window))
    if not match:
        raise InputError(f'The window is a time such as "5 min", or a number of samples; not {window!r}.')
    if match[2] not in SECONDS:
        return max(MIN_SAMPLES, round(float(match[1])))
    if seconds is None:
        raise InputError("No column of the log gives the time with its unit, so give the window in samples.")
    return max(MIN_SAMPLES, round(float(match[1]) * SECONDS[match[2]] / np.nanmedian(np.diff(seconds))))


def _judged(log: pd.DataFrame, bands: Mapping[str, str]) -> dict[str, Band]:
    stated = {BY_SHORT_NAME.get(name, name): band for name, band in bands.items()}
    if unknown := [name for name in stated if name not in NUMERIC or not has(log, name)]:
        raise InputError(
            f"The log has no {listing(unknown)}. It has {listing(COLUMNS[c].short for c in NUMERIC if c in log)}."
        )
    wanted = {BY_SHORT_NAME[name]: band for name, band in BANDS.items()} | stated
    judged = {
        c: parse_accuracy(band, COLUMNS[c].quantity) for c, band in wanted.items() if has(log, c) and band != "off"
    }
    if not judged:
        raise InputError(f"The log has no known channel to judge by. Name its columns with {option('columns')}.")
    return judged


def describe_criteria(log: pd.DataFrame, window: str | int | None, bands: Mapping[str, str]) -> str:
    stated = BANDS | {COLUMNS[BY_SHORT_NAME.get(name, name)].short: band for name, band in bands.items()}
    limits = ", ".join(f"{COLUMNS[column].short} {stated[COLUMNS[column].short]}" for column in _judged(log, bands))
    return f"For {_window_samples(window, seconds_of(log))} samples or more, running means stay within: {limits}."


def _approach(means: Array) -> int:
    """How many running means at the start lie further from the plateau than it wanders by itself."""
    off = np.abs(means - np.nanmedian(means))
    return int(np.argmin(off > _CLEARLY_OFF * np.nanmedian(off)))


def _settled(means: dict[str, Array], span: Span, length: int) -> Span:
    """A span without the last of the approach to its set point, and the first of the move to the next."""
    start, stop = span
    spare, channels = stop - start - length, [values[start:stop] for values in means.values()]
    channels = [values for values in channels if not np.isnan(values).all()]
    head = min(max(map(_approach, channels), default=0), spare)
    tail = min(max((_approach(values[::-1]) for values in channels), default=0), spare - head)
    return start + head, stop - tail


def _cut_from_end(means: dict[str, Array], judged: dict[str, Band], first: int, stop: int, length: int) -> list[Span]:
    """A calm run, cut from its end into the longest spans that stay within the bands."""
    spans, reach = [], 4 * length  # it looks back no further than it must, or a long log would take quadratic time
    while stop - first >= length:
        start = earliest = max(first, stop - reach)
        for column, (share, fixed) in judged.items():
            backwards = means[column][start:stop][::-1]
            wander = np.fmax.accumulate(backwards) - np.fmin.accumulate(backwards)
            start = stop - int(np.count_nonzero(~(wander > share * abs(backwards[0]) + fixed)))
        if start == earliest > first:
            reach *= 4
        else:
            spans.append((start, stop))
            stop, reach = start, 4 * length
    return spans


def _spans(means: dict[str, Array], judged: dict[str, Band], first: int, stop: int, length: int) -> list[Span]:
    """The run's longest spans, last first. A cut from one end can halve a plateau, so both ends are tried."""
    size, mirrored = len(next(iter(means.values()))), {column: values[::-1] for column, values in means.items()}
    from_start = [(size - b, size - a) for a, b in _cut_from_end(mirrored, judged, size - stop, size - first, length)]
    kept: list[Span] = []
    for a, b in sorted(_cut_from_end(means, judged, first, stop, length) + from_start, key=lambda s: s[0] - s[1]):
        if all(b <= other[0] or a >= other[1] for other in kept):
            kept.append((a, b))
    return sorted(kept, reverse=True)


def _set_points(spans: list[Span], means: dict[str, Array], judged: dict[str, Band]) -> list[Span]:
    """Slow moves can join several in one calm run. The stand dwells at each, and the next lies over a band away."""

    def differ(one: Span, other: Span) -> bool:
        levels = {column: [means[column][sum(span) // 2] for span in (one, other)] for column in judged}
        return any(abs(a - b) > judged[c][0] * abs(a) + judged[c][1] for c, (a, b) in levels.items())

    longest, kept = max(stop - start for start, stop in spans), list[Span]()
    for span in (span for span in spans if span[1] - span[0] >= longest / 4):
        if not kept or differ(span, kept[-1]):
            kept.append(span)
        else:
            kept[-1] = max(kept[-1], span, key=np.ptp)
    return kept


def _is_passing(means: Array, least_wander: float) -> bool:
    """Whether the channel is on a ramp or a crest: a parabola explains it, and not even its best window is flat.

    least_wander: that of its best window, as a share of the band. A controller's hunting is no parabola.
    """
    means = means[~np.isnan(means)]
    if len(means) < MIN_SAMPLES or least_wander <= _FLAT:
        return False
    return bool(np.ptp(means) > 0) and _unexplained(means, 2) < 0.3


def _is_on_ramp(means: Array, span: Span, band: Band) -> bool:
    """Whether the channel keeps one slope, however slight, from well before the span to well after it."""
    start, stop = span
    around = means[max(0, 2 * start - stop) : 2 * stop - start]
    around = around[~np.isnan(around)]
    if len(around) < MIN_SAMPLES or np.ptp(around) <= _RAMP * (band[0] * abs(around.mean()) + band[1]):
        return False
    return bool(_unexplained(around, 1) < 0.02)


def _unexplained(means: Array, degree: int) -> float:
    """The share of their variance that a polynomial in time leaves."""
    time = np.linspace(-1, 1, len(means))
    return float(np.var(means - np.polyval(np.polyfit(time, means, degree), time)) / np.var(means))


def _is_same_plateau(one: Span, later: Span, means: dict[str, Array], judged: dict[str, Band]) -> bool:
    """Whether the stand stayed near the later one's condition all the way from the first."""
    for column, (share, fixed) in judged.items():
        level = means[column][sum(later) // 2]
        if (np.abs(means[column][sum(one) // 2 : later[0] + 1] - level) > _NEAR * (share * abs(level) + fixed)).any():
            return False
    return True


def _is_running(part: pd.DataFrame, largest_power: float) -> bool:
    """A compressor at rest is steady too."""
    mean = {column: part[column].mean() for column in NUMERIC if has(part, column)}.get
    nothing = np.nan
    at_rest = [
        mean(POWER, nothing) <= 0.02 * largest_power,
        mean(FLOW, nothing) <= 0,
        mean("p_dis_kPa", nothing) < 1.1 * mean("p_suc_kPa", nothing),
        mean("t_cond_C", nothing) < mean("t_evap_C", nothing) + 3,
    ]
    return not any(at_rest)


def _tests_among(
    spans: list[Span],
    log: pd.DataFrame,
    smoothed: dict[str, Array],
    wander: dict[str, Array],
    judged: dict[str, Band],
    length: int,
) -> list[Span]:
    """Last first. Of a plateau that is still settling, only the end counts."""
    stretches: list[Span] = []
    largest_power = np.max(np.nan_to_num(smoothed.get(POWER, 0)))
    later = None  # the next span on, unless it was a ramp or a crest
    for start, stop in sorted(spans, reverse=True):
        stop = min(stop, stretches[-1][0]) if stretches else stop
        if stop - start < length:
            continue
        least = {column: shares[start + length - 1 : stop].min() for column, shares in wander.items()}
        if any(_is_passing(smoothed[column][start:stop], least[column]) for column in judged):
            continue
        held = [column for column in judged if column not in _MAY_CREEP]
        if any(_is_on_ramp(smoothed[column], (start, stop), judged[column]) for column in held):
            continue
        is_unsettled = max(least.values()) > _SETTLED
        is_approach = later and is_unsettled and _is_same_plateau((start, stop), later, smoothed, judged)
        later = (start, stop)
        start, stop = _settled(smoothed, (start, stop), length)
        if not is_approach and _is_running(log.iloc[start:stop], largest_power):
            stretches.append((int(start), int(stop)))
    return stretches


def find_stretches(log: pd.DataFrame, window: str | int | None, bands: Mapping[str, str]) -> list[Span]:
    seconds = seconds_of(log)
    length, judged = _window_samples(window, seconds), _judged(log, bands)
    if len(log) < length:
        raise InputError(
            f"The log has {len(log)} samples, and the window {length}. Shorten that with {option('window')}."
        )
    smoothing = max(1, length // _MEANS_IN_WINDOW)
    means, wander = {}, {}  # the wander is that of the window which ends at each sample, as a share of the band
    for column, (share, fixed) in judged.items():
        means[column] = mean = pd.Series(numbers(log, column)).rolling(smoothing, min_periods=1, center=True).mean()
        recent = mean.rolling(length, min_periods=1)
        wander[column] = ((recent.max() - recent.min()) / (share * mean.abs() + fixed)).fillna(0).to_numpy()
    calm_in = {column: shares <= 1 for column, shares in wander.items()}
    calm = np.logical_and.reduce([*calm_in.values(), np.arange(len(log)) >= length - 1])  # in the window that ends here
    if seconds is not None:
        steps = np.diff(seconds, prepend=seconds[0])
        broken = pd.Series((steps < 0) | (steps > _LONGEST_GAP * np.nanmedian(steps)))
        calm &= broken.rolling(length - 1, min_periods=1).sum().to_numpy() == 0
    smoothed = {column: mean.to_numpy() for column, mean in means.items()}
    spans = []
    for first_end, stop in runs(calm):
        spans += _set_points(_spans(smoothed, judged, first_end - length + 1, stop, length), smoothed, judged)
    stretches = _tests_among(spans, log, smoothed, wander, judged, length)
    if not stretches:
        worst = min(calm_in, key=lambda column: calm_in[column][length - 1 :].mean())
        cause = f"The least steady channel is {COLUMNS[worst].short}"
        cause = "It is calm only at rest, or while it drifts" if calm.any() else cause
        raise InputError(
            f"The log has no steady stretch of {length} samples. {cause}. See {option('bands')} and {option('window')}."
        )
    return stretches[::-1]


def _without_creeping_discharge(samples: pd.DataFrame) -> pd.DataFrame:
    def wander(values: pd.Series) -> float:
        means = values.rolling(max(1, len(values) // _MEANS_IN_T_DIS), min_periods=1, center=True).mean()
        return means.max() - means.min()

    creeps = samples.groupby("stretch")[T_DIS].transform(wander) > _T_DIS_BAND_K
    if creeps.any():
        tests = listing(samples["stretch"][creeps].unique())
        warn(f"In test {tests}, the discharge temperature moves by over {_T_DIS_BAND_K:g} K, and is left empty.")
    return samples.assign(**{T_DIS: samples[T_DIS].mask(creeps)})


def steady_points(
    log: Any, sensors: Sensors | None = None, window: str | int | None = None, bands: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """Find the steady stretches of a log, and average each into a test point.

    Parameters
    ----------
    log : DataFrame
        As from `read_log`. It may hold the start-up and the moves between set points.
    sensors : Sensors, optional
        By default, the accuracies of ASHRAE 23.
    window : str or int, optional
        The shortest stretch, as "10 min" or in samples. By default 5 minutes, or 30 samples in a log without a time.
    bands : dict, optional
        How far a channel may wander, in place of the defaults: {"power": "1%", "t_suc": "off"}. The discharge
        temperature ends a stretch only if it is given a band here. Otherwise, where it wanders by over 2 K, it is left
        empty.

    Returns
    -------
    DataFrame
        One row for each stretch, as from `steady_state`. `first_sample` and `last_sample` are positions in the log,
        counted from 0; `first_time` and `last_time` are what its clock shows there.

    Examples
    --------
    >>> import pandas as pd
    >>> import compmap_lib as cm
    >>> log = pd.DataFrame({"time [s]": range(0, 2000, 10), "power_W": [1500.0] * 100 + [1800.0] * 100})
    >>> cm.steady_points(log)["power_W"].tolist()
    [1500.0, 1800.0]
    """
    as_logged = as_table(log)
    log = without_spikes(as_logged)
    stretches = find_stretches(log, window, bands or {})
    if window is None and seconds_of(log) is None:
        warn(
            f"No column gives the time with its unit, as 'time [s]' would, so a stretch may be as short as "
            f"{WINDOW_SAMPLES} samples. If those take under five minutes, give more with {option('window')}."
        )
    number = np.zeros(len(log), dtype=int)
    for each, (start, stop) in enumerate(stretches, 1):
        number[start:stop] = each
    known = without_dropouts(log[log.columns.intersection(list(COLUMNS))], number)
    spikes = (known.isna() & as_logged[known.columns].notna())[number > 0].sum()
    if spikes.any():
        counts = listing(f"{count} of {column}" for column, count in spikes[spikes > 0].items())
        warn(f"Some readings drop out or lie far from their neighbours, and are left out: {counts}.")
    fewest = known.notna().groupby(number).sum().drop(0, errors="ignore").min()  # readings in any one stretch
    dead = [column for column in known if column in NUMERIC and fewest[column] < MIN_SAMPLES]
    if dead:
        warn(f"{listing(dead)} has too few readings in some stretch, and is left out.")
    samples = known.drop(columns=dead).assign(stretch=number)[number > 0]
    if T_DIS in samples and T_DIS not in {BY_SHORT_NAME.get(name, name) for name in bands or {}}:
        samples = _without_creeping_discharge(samples)
    points = steady_state(samples, sensors, by="stretch")
    if {"t_evap_C", "t_cond_C"} <= set(points) and States.of(points).impossible().any():
        warn("Some points have no lift, or a dew point that the refrigerant lacks. Is a gas temperature taken for one?")
    first, stop = np.transpose(stretches)
    if clock := clock_of(log):
        times = (log[clock[0]] if clock[0] else log.index).to_numpy()
        points = points.assign(first_time=times[first], last_time=times[stop - 1])
    return points.assign(first_sample=first, last_sample=stop - 1).reset_index(drop=True)
