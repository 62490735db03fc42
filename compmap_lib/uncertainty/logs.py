"""From a steady-state log to one test point (Cheung and Bach 2015, sections 3 and 4)."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import correlate
from scipy.special import stdtrit

from compmap_lib.glossary.columns import COLUMNS, NUMERIC
from compmap_lib.glossary.errors import InputError, listing, warn
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.table import as_table, complete, has, numbers, refrigerant_of
from compmap_lib.uncertainty.sensors import Sensors, parse_accuracy

MIN_SAMPLES = 5
# The drift that is harmless in a channel whose instrument has no stated accuracy, by quantity.
_HARMLESS = {"difference": "0.5 K", "pressure": "0.5%"}


def effective_samples(series: Array) -> float:
    """N / (1 + 2 Σ ρₖ), summed up to the first negative autocorrelation; at least 2."""
    centred = series - series.mean()
    if np.ptp(series) == 0:
        return float(len(series))
    rho = correlate(centred, centred, method="fft")[len(series) :] / (centred @ centred)
    return max(2.0, len(series) / (1 + 2 * rho[: np.argmax(rho < 0)].sum()))


def _channel(series: Array, u_instrument: float, harmless_drift: float) -> dict[str, Any]:
    effective, time = effective_samples(series), np.linspace(-0.5, 0.5, len(series))
    noise = stdtrit(effective - 1, 0.975) * series.std(ddof=1) / np.sqrt(effective)
    drift = time @ (series - series.mean()) / (time @ time)
    rest = series - drift * time
    independent = max(3.0, effective_samples(rest))
    chance = stdtrit(independent - 2, 0.995) * rest.std(ddof=2) * np.sqrt(12 / independent)
    return {
        "mean": series.mean(),
        "std": series.std(ddof=1),
        "samples": len(series),
        "effective_samples": effective,
        "U95_instrument": 1.96 * u_instrument,
        "U95_noise": noise,
        "U95": np.hypot(1.96 * u_instrument, noise),
        "drift": drift,
        "steady": abs(drift) <= max(chance, harmless_drift, 1e-12 * abs(series.mean())),
    }


def channels(log: Any, sensors: Sensors | None = None) -> pd.DataFrame:
    """For each channel of one log: mean, effective sample size, uncertainty and drift from start to end.

    A channel is steady unless its drift exceeds both chance (at 99 %) and the instrument's standard uncertainty.
    """
    log, sensors, rows = as_table(log), sensors or Sensors(), {}
    for column in (column for column in NUMERIC if has(log, column)):
        series = numbers(log, column)
        series = series[~np.isnan(series)]
        if len(series) < MIN_SAMPLES:
            raise InputError(f"{column} has {len(series)} samples. A log needs at least {MIN_SAMPLES}.")
        u_instrument, quantity = sensors.instrument(column, series.mean(keepdims=True))[0], COLUMNS[column].quantity
        share, fixed = parse_accuracy(_HARMLESS.get(quantity, "0"), quantity)
        harmless = share * abs(series.mean()) + fixed if np.isnan(u_instrument) else u_instrument
        rows[column] = _channel(series, u_instrument, harmless)
    if not rows:
        raise InputError("The log has no known channel. Read it with read_log, and name its columns with `columns`.")
    return pd.DataFrame.from_dict(rows, orient="index")


def steady_state(log: Any, sensors: Sensors | None = None, by: str | None = None) -> pd.DataFrame:
    """Average a log that is steady throughout into one test point, with its uncertainty.

    Parameters
    ----------
    log : DataFrame
        As from `read_log`.
    sensors : Sensors, optional
        By default, the accuracies of ASHRAE 23.
    by : str, optional
        The column that tells the tests apart, where one log holds several.

    Returns
    -------
    DataFrame
        A tidy test table. Each channel's `U95_` column is the 95 % bound of its mean, in the channel's unit, and
        `budget` uses it. `steady` says whether no channel drifts.

    Examples
    --------
    >>> import pandas as pd
    >>> import compmap_lib as cm
    >>> log = pd.DataFrame({"power_W": [1499.0, 1501, 1500, 1502, 1498, 1500]})
    >>> cm.steady_state(log, cm.Sensors(power="0.5%")).round(1)
       power_W  U95_power_W  steady
    0   1500.0         14.8    True
    """
    log, sensors = as_table(log), sensors or Sensors()
    if by is not None and by not in log:
        raise InputError(f"The log has no column {by!r}. It has {listing(log.columns)}.")
    points = {}
    for key, part in log.groupby(by, sort=False, dropna=False) if by else [(0, log)]:
        summary = channels(part, sensors)
        if not summary["steady"].all():
            drifting = listing(summary.index[~summary["steady"]])
            warn(f"{f'Test {key}' if by else 'The log'} drifts in {drifting}. Let the stand settle for longer.")
        # Without an accuracy for its instrument, a channel has no U95, and the budget's sensors apply.
        points[key] = {
            **summary["mean"],
            **summary["U95"].dropna().add_prefix("U95_"),
            "steady": summary["steady"].all(),
        }
        if has(part, "specimen"):
            points[key]["specimen"] = part["specimen"].dropna().iloc[0]
    return complete(pd.DataFrame.from_dict(points, orient="index").rename_axis(by), refrigerant_of(log))
