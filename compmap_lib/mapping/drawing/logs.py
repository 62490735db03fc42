"""A log's channels, with its steady stretches marked."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from compmap_lib.glossary.columns import COLUMNS, FLOW, NUMERIC
from compmap_lib.glossary.wording import converted, heading
from compmap_lib.mapping.drawing.style import INK, PALETTE, STYLE, Picture
from compmap_lib.physics.table import as_table, has, numbers
from compmap_lib.uncertainty.clock import seconds_of
from compmap_lib.uncertainty.stretches import BANDS, without_spikes

_MOST_DRAWN = 2000


@mpl.rc_context(STYLE)
def plot_log(log: pd.DataFrame, points: pd.DataFrame | None = None, units: str = "si", title: str = "") -> Figure:
    """Draw a log's channels against time.

    Parameters
    ----------
    log : DataFrame
        As from `read_log`.
    points : DataFrame, optional
        The result of `steady_points` for this log. Its stretches are shaded.
    units : {"si", "ip"}
    title : str

    Returns
    -------
    matplotlib.figure.Figure
        With one panel for each channel.

    Examples
    --------
    >>> import pandas as pd
    >>> import compmap_lib as cm
    >>> log = pd.DataFrame({"time [s]": [0, 5, 10, 15, 20], "power_W": [900.0, 1400, 1480, 1500, 1505]})
    >>> cm.plot_log(log).axes[0].get_xlabel()
    'time [min]'
    """
    log = without_spikes(as_table(log))
    known = [column for column in NUMERIC if has(log, column)]
    channels = [column for column in known if COLUMNS[column].short in BANDS or column == FLOW] or known
    seconds = seconds_of(log)
    x = np.arange(len(log)) if seconds is None else seconds / 60
    figure = Picture(figsize=(8.6, 0.9 + 1.05 * len(channels)), layout="constrained")
    axes = figure.subplots(len(channels), sharex=True, squeeze=False)[:, 0]
    starts = np.arange(0, len(log), -(-len(log) // _MOST_DRAWN))
    for axis, column in zip(axes, channels, strict=True):
        values = converted(numbers(log, column), column, units)
        # A long log is drawn as the range of each block of samples, so that no swing is lost.
        lowest, highest = (extreme.reduceat(values, starts) for extreme in (np.fmin, np.fmax))
        axis.plot(np.repeat(x[starts], 2), np.column_stack([lowest, highest]).ravel(), color=INK, lw=0.7)
        axis.set_ylabel(heading(column, units).replace(" [", "\n["), rotation=0, ha="right", va="center")
        if points is not None:
            first, last = x[points["first_sample"]], x[points["last_sample"]]
            spans, place = list(zip(first, last - first, strict=True)), axis.get_xaxis_transform()
            axis.broken_barh(spans, (0, 1), transform=place, color=PALETTE[2], alpha=0.2, lw=0)
    axes[-1].set_xlabel("sample" if seconds is None else "time [min]")
    marked = "" if points is None else "steady stretches are shaded"
    axes[0].set_title(": ".join(filter(None, [title, marked])))
    return figure
