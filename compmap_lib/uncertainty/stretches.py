"""Find the steady stretches of a log that also holds start-up and changes of set point."""

import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.columns import BY_SHORT_NAME, COLUMNS, FLOW, NUMERIC, POWER
from compmap_lib.errors import InputError, listing, warn
from compmap_lib.fluids import Array
from compmap_lib.table import as_table, has, numbers
from compmap_lib.uncertainty.logs import MIN_SAMPLES, steady_state
from compmap_lib.uncertainty.sensors import Sensors, parse_accuracy

# How far a channel's running mean may wander within a stretch, from its lowest to its highest. Flow is not judged,
# since its meter may wander on a steady stand; that goes into its uncertainty.
BANDS = {
    "p_suc": "2%",
    "p_dis": "2%",
    "p_inj": "2%",
    "t_evap": "0.6 K",
    "t_cond": "0.8 K",
    "t_suc": "1.5 K",
    "superheat": "1.5 K",
    "t_dis": "2 K",
    "speed": "2%",
    "power": "2%",
}
WINDOW_S, WINDOW_SAMPLES = 300, 30  # the shortest stretch, in a log with a time and in one without
_MEANS_IN_WINDOW = 5
_SECONDS = {"s": 1, "sec": 1, "min": 60, "h": 3600, "ms": 0.001}
_LONGEST_GAP = 10  # in sampling intervals


def seconds_of(log: pd.DataFrame) -> Array | None:
    """Each sample's time from the first, where a column gives it."""
    for name in (name for name in log if re.search(r"(?i)time|date|zeit|datum|时间|時間|^t\W+(s|min)\W*$", str(name))):
        if (seconds := _as_seconds(str(name), log[name])) is not None and np.nanmedian(np.diff(seconds)) > 0:
            return seconds - np.nanmin(seconds)
    return None


def _as_seconds(name: str, values: pd.Series) -> Array | None:
    if pd.api.types.is_numeric_dtype(values):
        unit = re.search(rf"(?i)[\W_]({'|'.join(_SECONDS)})\W*$", name)
        return values.to_numpy(dtype=float) * _SECONDS[unit[1].lower()] if unit else None
    if re.fullmatch(r"\d+:\d\d:\d\d(\.\d+)?", str(values.iloc[0])):
        seconds = pd.to_timedelta(values, errors="coerce").dt.total_seconds().to_numpy()
        return seconds + 86_400 * np.cumsum(np.diff(seconds, prepend=seconds[0]) < -43_200)  # past midnight
    readings = []
    for day_first in (False, True):
        with warnings.catch_warnings(action="ignore"), suppress(ValueError, TypeError):
            stamps = pd.to_datetime(values, dayfirst=day_first, utc=True)
            readings.append((stamps - stamps.min()).dt.total_seconds().to_numpy())
    return min(readings, key=np.nanmax, default=None)  # day and month the wrong way round would make it jump


def _window_samples(window: str | int | None, seconds: Array | None) -> int:
    if window is None:
        window = WINDOW_SAMPLES if seconds is None else f"{WINDOW_S} s"
    match = re.fullmatch(rf"\s*(\d+\.?\d*)\s*(samples?|{'|'.join(_SECONDS)})?\s*", str(window))
    if not match:
        raise InputError(f"The window is a time such as '5 min', or a number of samples; not {window!r}.")
    if match[2] not in _SECONDS:
        return max(MIN_SAMPLES, round(float(match[1])))
    if seconds is None:
        raise InputError("No column of the log gives the time with its unit, so give the window in samples.")
    return max(MIN_SAMPLES, round(float(match[1]) * _SECONDS[match[2]] / np.nanmedian(np.diff(seconds))))


def _judged(log: pd.DataFrame, bands: Mapping[str, str]) -> dict[str, tuple[float, float]]:
    """For each channel that is judged, its band's relative and fixed part."""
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
        raise InputError("The log has no known channel to judge by. Name its columns with --column.")
    return judged


def describe_criteria(log: pd.DataFrame, window: str | int | None, bands: Mapping[str, str]) -> str:
    stated = BANDS | {COLUMNS[BY_SHORT_NAME.get(name, name)].short: band for name, band in bands.items()}
    limits = ", ".join(f"{COLUMNS[column].short} {stated[COLUMNS[column].short]}" for column in _judged(log, bands))
    return f"For {_window_samples(window, seconds_of(log))} samples or more, running means stay within: {limits}."


def _runs(flags: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _settling(values: Array, most: int) -> int:
    """The samples to drop from the start for the least standard error of the mean: White's MSER rule."""
    rest = pd.Series(values[::-1]).expanding()
    errors = (rest.var() / rest.count()).to_numpy()[::-1][: most + 1]
    return int(np.nan_to_num(errors, nan=np.inf).argmin())


def _is_running(part: pd.DataFrame, largest_power: float) -> bool:
    """A compressor at rest is steady too."""
    mean = part[part.columns.intersection(NUMERIC)].mean().get
    nothing = np.nan
    at_rest = [
        mean(POWER, nothing) <= 0.02 * largest_power,
        mean(FLOW, nothing) <= 0,
        mean("p_dis_kPa", nothing) < 1.1 * mean("p_suc_kPa", nothing),
        mean("t_cond_C", nothing) < mean("t_evap_C", nothing) + 3,
    ]
    return not any(at_rest)


def find_stretches(log: pd.DataFrame, window: str | int | None, bands: Mapping[str, str]) -> list[tuple[int, int]]:
    """Each stretch's first position and the one after its last. A stand settles, so a stretch is a plateau's end."""
    seconds = seconds_of(log)
    length, judged = _window_samples(window, seconds), _judged(log, bands)
    if len(log) < length:
        raise InputError(f"The log has {len(log)} samples, and the window {length}. Shorten that with --window.")
    smoothing = max(1, length // _MEANS_IN_WINDOW)
    means, calm_in = {}, {}
    for column, (share, fixed) in judged.items():
        means[column] = mean = pd.Series(numbers(log, column)).rolling(smoothing, min_periods=1, center=True).mean()
        recent = mean.rolling(length, min_periods=1)
        calm_in[column] = ~(recent.max() - recent.min() > share * mean.abs() + fixed).to_numpy()
    calm = np.logical_and.reduce([*calm_in.values(), np.arange(len(log)) >= length - 1])  # in the window that ends here
    if seconds is not None:
        steps = np.diff(seconds, prepend=seconds[0])
        broken = pd.Series((steps < 0) | (steps > _LONGEST_GAP * np.nanmedian(steps)))
        calm &= broken.rolling(length - 1, min_periods=1).sum().to_numpy() == 0
    stretches: list[tuple[int, int]] = []
    largest_power, later = np.max(np.nan_to_num(means.get(POWER, 0))), len(log)
    for first_end, stop in _runs(calm)[::-1]:
        start, stop = first_end - length + 1, min(stop, later)
        if stop - start < length:
            continue
        for column, (share, fixed) in judged.items():
            backwards = means[column].to_numpy()[start:stop][::-1]
            wander = np.fmax.accumulate(backwards) - np.fmin.accumulate(backwards)
            start = stop - np.count_nonzero(~(wander > share * abs(backwards[0]) + fixed))
        spare = min(length, stop - start - length)
        start += max(_settling(numbers(log.iloc[start:stop], column), spare) for column in judged)
        if _is_running(log.iloc[start:stop], largest_power):
            stretches.append((int(start), int(stop)))
            later = start
    if not stretches:
        worst = min(calm_in, key=lambda column: calm_in[column][length - 1 :].mean())
        cause = f"The least steady channel is {COLUMNS[worst].short}" if not calm.any() else "It is steady only at rest"
        raise InputError(f"The log has no steady stretch of {length} samples. {cause}. See --band and --window.")
    return stretches[::-1]


def steady_points(
    log: Any, sensors: Sensors | None = None, window: str | int | None = None, bands: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """A test table with one row for each steady stretch of a log, and `U95_` columns that `budget` uses.

    window: the shortest stretch, as "10 min" or in samples; by default 5 minutes, or 30 samples without a time.
    bands: how far a channel may wander, in place of BANDS: {"power": "2%", "t_dis": "off"}.
    `first_sample` and `last_sample` are positions in the log, counted from 0.
    """
    log = as_table(log)
    stretches = find_stretches(log, window, bands or {})
    number = np.zeros(len(log), dtype=int)
    for each, (start, stop) in enumerate(stretches, 1):
        number[start:stop] = each
    known = log[log.columns.intersection(list(COLUMNS))]
    fewest = known.notna().groupby(number).sum().drop(0, errors="ignore").min()  # readings in any one stretch
    dead = [column for column in known if column in NUMERIC and fewest[column] < MIN_SAMPLES]
    if dead:
        warn(f"{listing(dead)} has too few readings in some stretch, and is left out.")
    points = steady_state(known.drop(columns=dead).assign(stretch=number)[number > 0], sensors, by="stretch")
    first, stop = np.transpose(stretches)
    return points.assign(first_sample=first, last_sample=stop - 1).reset_index(drop=True)
