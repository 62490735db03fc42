"""A log's readings that are none: spikes, dropouts and a logger's stand-in values."""

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from compmap_lib.glossary.columns import CAPACITY, CURRENT, FLOW, HEATING, NUMERIC
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.table import has, numbers

_NEIGHBOURS, _LEAST_SPIKE, _LEAST_SPIKE_K = 7, 0.1, 5.0
_LONGEST_DROPOUT = 15  # samples; a longer run of zeros may be a set point, or a compressor at rest
_COLDEST_C = -200


def runs(flags: np.ndarray) -> np.ndarray:
    """The first position of each run of true flags, and the one after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def without_spikes(log: pd.DataFrame) -> pd.DataFrame:
    """Readings far from their neighbours' median, such as a logger's −9999, as empty cells."""
    cleaned = {}
    for column in (column for column in NUMERIC if has(log, column)):
        values = numbers(log, column).copy()
        least = _LEAST_SPIKE_K if column.endswith(("_C", "_K")) else _LEAST_SPIKE * abs(np.nanmedian(values))
        values[_is_stand_in(values, column) | _is_short_dropout(values, least)] = np.nan
        known = ~np.isnan(values)
        if not known.any():
            cleaned[column] = values
            continue
        readings = values[known]
        usual = median_filter(readings, _NEIGHBOURS, mode="mirror")
        miss = np.abs(readings - usual)
        values[known] = np.where(miss > max(least, 20 * np.quantile(miss, 0.75)), np.nan, readings)
        cleaned[column] = values
    return log.assign(**cleaned)


def _is_stand_in(values: Array, column: str) -> np.ndarray:
    """Such as −999. A meter at rest may read a little below zero, but not by that, nor by what it reads in use."""
    if column.endswith(("_C", "_K")):
        return values < _COLDEST_C
    return values < -np.clip(np.nanmax(values), 0, 990)


def _is_short_dropout(values: Array, least: float) -> np.ndarray:
    """A run of zeros, after which the channel goes on where it left off."""
    dropped = np.zeros(len(values), dtype=bool)
    for start, stop in runs(values == 0):
        if start > 0 and stop < len(values) and stop - start <= _LONGEST_DROPOUT:
            before, after = values[start - 1], values[stop]
            dropped[start:stop] = abs(before) > least and abs(before - after) < least
    return dropped


def without_dropouts(log: pd.DataFrame, stretch: np.ndarray) -> pd.DataFrame:
    """In a steady stretch the compressor runs, so there an output of zero is a dropout, however long it lasts."""
    outputs = [column for column in (FLOW, CURRENT, CAPACITY, HEATING) if has(log, column) and log[column].max() > 0]
    return log.assign(**{column: log[column].mask((stretch > 0) & (log[column] <= 0)) for column in outputs})
