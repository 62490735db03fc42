"""When a log's samples were taken."""

import re
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline

from compmap_lib.glossary.headers import TIME
from compmap_lib.physics.fluids import Array

SECONDS = {"s": 1, "sec": 1, "seconds": 1, "min": 60, "minutes": 60, "h": 3600, "hours": 3600, "ms": 0.001}
_NAME = r"(?i)time|date|elapsed|zeit|datum|时间|時間|^t\W+(s|min)\W*$|^(seconds|minutes|hours)$"
_DURATION = re.compile(r"(\d+ days?,? )?\d+:\d\d:\d\d(\.\d+)?")
_DAY_S = 86_400
_FEWEST_TICKS = 4  # a column of dates alone has fewer


def clock_of(log: pd.DataFrame) -> tuple[str, Array] | None:
    """The column that gives the time, and its values in seconds: the one that is called time, or else the finest.

    An index of times counts too. Its name here is empty.
    """
    columns = {name: log[name] for name in log if re.search(_NAME, str(name)) or log[name].dtype.kind in "mM"}
    if log.index.dtype.kind in "mM":
        columns[""] = log.index.to_series()
    clocks = {name: _as_seconds(str(name), values) for name, values in columns.items()}
    ticking = {name: s for name, s in clocks.items() if s is not None and len(_ticks(s)) >= _FEWEST_TICKS}
    named = [name for name in ticking if re.fullmatch(rf"{TIME}(?: \[.*\])?", str(name))]
    finest = max(named or ticking, key=lambda name: len(_ticks(ticking[name])), default=None)
    return None if finest is None else (finest, ticking[finest])


def seconds_of(log: pd.DataFrame) -> Array | None:
    """Each sample's time from the first. The newest sample may come first."""
    if not (clock := clock_of(log)):
        return None
    seconds, ticks = clock[1], _ticks(clock[1])
    if np.median(seconds[ticks] - seconds[ticks - 1]) < 0:
        seconds = -seconds
    if np.mean(np.diff(seconds) == 0) > 0.25:  # stamps coarser than the sampling, as when Excel drops the seconds
        seconds = make_interp_spline(ticks, seconds[ticks], k=1)(np.arange(len(log)))
    return seconds - np.nanmin(seconds)


def _ticks(seconds: Array) -> np.ndarray:
    """The samples at which the time changes."""
    return np.flatnonzero(np.abs(np.diff(seconds)) > 0) + 1


def _as_seconds(name: str, values: pd.Series) -> Array | None:
    if pd.api.types.is_numeric_dtype(values):
        unit = re.search(rf"(?i)(?:^|[\W_])({'|'.join(SECONDS)})\W*$", name)
        return values.to_numpy(dtype=float) * SECONDS[unit[1].lower()] if unit else None
    if values.dtype.kind in "mM":
        return (values - values.min()).dt.total_seconds().to_numpy()
    values = values.astype(object)
    if _DURATION.fullmatch(str(values.iloc[0])):
        if not _DURATION.fullmatch(str(values.iloc[-1])):  # past its first day, a workbook gives a date in 1900
            values = values.astype(str).str.replace(r"^1900-01-(\d\d)", r"\1 days", regex=True)
        return _past_midnight(pd.to_timedelta(values.map(str), errors="coerce").dt.total_seconds().to_numpy())
    readings = []
    # A workbook writes midnight as a date alone, and a whole second without a fraction. ISO 8601 allows both.
    is_iso = re.match(r"\d{4}-\d\d-\d\d", str(values.iloc[0]))
    for manner in [{"format": "ISO8601"}] if is_iso else [{"dayfirst": False}, {"dayfirst": True}]:
        with warnings.catch_warnings(action="ignore"), suppress(ValueError, TypeError):
            stamps = pd.to_datetime(values, utc=True, **manner)
            readings.append((stamps - stamps.min()).dt.total_seconds().to_numpy())
    seconds = min(readings, key=np.nanmax, default=None)  # day and month the wrong way round would make it jump
    return _past_midnight(seconds) if seconds is not None and np.nanmax(seconds) < _DAY_S else seconds


def _past_midnight(times_of_day: Array) -> Array:
    steps = np.diff(times_of_day, prepend=times_of_day[0])
    return times_of_day + _DAY_S * np.cumsum(steps < -_DAY_S / 2)
