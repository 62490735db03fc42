"""The notebooks' plots: labelled in display units, with one colour for each family of models throughout."""

import base64
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from compmap_lib.glossary.wording import converted, heading, number, word
from compmap_lib.mapping.drawing.labels import FAMILY_COLOURS, MODEL_COLOURS
from compmap_lib.mapping.drawing.style import INK, PALETTE, STYLE, png
from compmap_lib.physics.table import has
from compmap_lib.study.page import SHEET_KEY

__all__ = ["INK", "MODEL_COLOURS", "PALETTE", "Plots"]

_MARKERS = "osD^vP<X>*"
_LARGEST_PCT = 100


def _colour(name: Any, position: int) -> str:
    return MODEL_COLOURS.get(str(name).split(",")[0], PALETTE[position % len(PALETTE)])


def _logarithmic(axis: Any, letter: str, values: pd.Series) -> None:
    """With plain numbers, and as many of them as there is room for."""
    axis.set(**{f"{letter}scale": "log"})
    scale, decades = getattr(axis, f"{letter}axis"), np.ptp(np.log10(values.clip(lower=1e-3).dropna()))
    subdivisions = (1, 2, 3, 5, 7) if decades < 0.7 else (1, 2, 5) if decades < {"x": 1.8, "y": 2.5}[letter] else (1,)
    scale.set_major_locator(LogLocator(subs=subdivisions))
    scale.set_major_formatter("{x:g}")
    scale.set_minor_locator(NullLocator())


def _plane(tables: list[pd.DataFrame]) -> tuple[str, str]:
    """Dew points where every point has two, and otherwise the discharge pressure."""
    has_dew_points = all(has(table, "t_cond_C") and table["t_cond_C"].notna().all() for table in tables if len(table))
    return "t_evap_C", "t_cond_C" if has_dew_points else "p_dis_kPa"


class Plots:
    def __init__(self, units: str) -> None:
        self.units = units
        mpl.rcParams.update(STYLE)

    def _panels(
        self, titles: Sequence[Any], x: Any, y: Any, share: tuple[bool, bool], height: float = 3.0
    ) -> tuple[Figure, list[Any]]:
        across = 2 if len(titles) == 4 else min(len(titles), 3)
        down = -(-len(titles) // across)
        figure = Figure(
            figsize=(6.2 if across == 1 else 8.6, 0.5 + height * down * (0.85 if down > 1 else 1)), layout="constrained"
        )
        axes = figure.subplots(down, across, sharex=share[0], sharey=share[1], squeeze=False).ravel()
        for position, (axis, title) in enumerate(zip(axes, titles, strict=False)):
            axis.set_title(str(word(title)))
            if position + across >= len(titles):
                axis.set_xlabel(heading(x, self.units))
                axis.tick_params(labelbottom=True)
            if position % across == 0:
                axis.set_ylabel(heading(y, self.units))
        for axis in axes[len(titles) :]:
            axis.remove()
        return figure, list(axes[: len(titles)])

    def _show(self, figure: Figure, description: str) -> None:
        entries = {
            text: handle for axis in figure.axes for handle, text in zip(*axis.get_legend_handles_labels(), strict=True)
        }
        if entries:
            columns = min(len(entries), max(1, int(figure.get_figwidth() * 11 / (6 + max(map(len, entries))))))
            figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)
        self.figure(figure, description)

    def figure(self, figure: Figure, description: str, sheet: str = "") -> None:
        """sheet: the part of the data sheet that it is."""
        metadata: dict[str, Any] = {"image/png": {"width": round(figure.get_figwidth() * 96)}}
        bundle = {"image/png": base64.b64encode(png(figure)).decode(), "text/plain": description}
        display(bundle, raw=True, metadata=metadata | {SHEET_KEY: sheet} if sheet else metadata)

    def converted(self, values: Any, column: str) -> Any:
        return converted(values, column, self.units)

    def _xy(self, table: pd.DataFrame, plane: tuple[str, str]) -> list[Any]:
        return [converted(table[column].to_numpy(), column, self.units) for column in plane]

    def points(self, panels: Mapping[str, Mapping[str, pd.DataFrame]], outline: pd.DataFrame | None = None) -> None:
        """Sets of conditions on the envelope. Sets named "other …" are drawn small and grey."""
        plane = _plane([table for sets in panels.values() for table in sets.values()])
        figure, axes = self._panels(list(panels), *plane, (True, True))
        names = list(dict.fromkeys(name for sets in panels.values() for name in sets if not name.startswith("other")))
        for axis, sets in zip(axes, panels.values(), strict=True):
            if outline is not None:
                axis.fill(*self._xy(outline, plane), facecolor="#f1f1f1", edgecolor="#777777", zorder=0.4)
            for name, table in sets.items():
                style: dict[str, Any] = {"s": 9, "color": "#999999"}
                if name in names:
                    style = {
                        "s": 30 if len(table) < 150 else 9,
                        "color": PALETTE[names.index(name)],
                        "marker": _MARKERS[names.index(name)],
                        "zorder": 3,
                    }
                axis.scatter(*self._xy(table, plane), label=name, **style)
        self._show(figure, f"Conditions on the operating envelope: {', '.join(panels)}")

    def envelope(
        self,
        conditions: pd.DataFrame,
        panels: Mapping[str, Any],
        quantity: str,
        marks: Mapping[str, pd.DataFrame] | pd.DataFrame | None = None,
        most: float | None = None,
        marked: str = "fitted tests",
        limit: float | None = None,
    ) -> None:
        """Values over the envelope: dots for tests, contours for a dense grid. `marked` names the marks.

        limit: a value at which to draw a line.
        """
        plane = _plane([conditions])
        figure, axes = self._panels(list(panels), *plane, (True, True))
        values = [np.asarray(each, dtype=float) for each in panels.values()]
        signed, largest = np.nanmin(values) < 0, float(np.nanmax(np.abs(values)))
        top = min(largest, most or np.inf) or 1.0
        levels = MaxNLocator(10, symmetric=signed).tick_values(
            -top if signed else min(np.nanmin(values), 0.9 * top), top
        )
        colours, beyond = ("RdBu_r", "both") if signed else ("viridis_r", "max")
        extend = beyond if largest > levels[-1] else "neither"
        x, y = self._xy(conditions, plane)
        for axis, title, each in zip(axes, panels, values, strict=True):
            known = np.isfinite(each)
            if len(conditions) > 300 and "refrigerant" not in conditions:
                drawn = axis.tricontourf(x[known], y[known], each[known], levels, cmap=colours, extend=extend)
                if limit is not None and np.nanmin(each) < limit < np.nanmax(each):
                    axis.tricontour(x[known], y[known], each[known], [limit], colors=PALETTE[3], linewidths=2.5)
                    axis.plot([], color=PALETTE[3], lw=2.5, label="the limit")
            else:
                drawn = axis.scatter(
                    x,
                    y,
                    c=each,
                    s=min(70, 5000 / len(x) + 6),
                    cmap=colours,
                    vmin=levels[0],
                    vmax=levels[-1],
                    ec="#888888",
                    lw=0.4,
                )
            if marks is not None:
                fitted = marks if isinstance(marks, pd.DataFrame) else marks[title]
                axis.scatter(
                    *self._xy(fitted, plane),
                    s=14 if len(fitted) < 100 else 4,
                    c="white",
                    ec="black",
                    lw=0.8,
                    label=marked,
                    clip_on=False,
                    zorder=3,
                )
        figure.colorbar(drawn, ax=axes, label=heading(quantity, self.units), extend=extend, aspect=30)
        self._show(figure, f"{heading(quantity, self.units)} over the operating envelope")

    def clusters(self, grid: pd.DataFrame, labels: Any, chosen: Mapping[str, pd.DataFrame]) -> None:
        plane = _plane([grid])
        figure, (axis,) = self._panels([""], *plane, (True, True), 3.4)
        axis.scatter(*self._xy(grid, plane), c=labels, s=9, marker="s", cmap="Set3", lw=0)
        for marker, (name, table) in zip("s*", chosen.items(), strict=False):
            axis.scatter(*self._xy(table, plane), marker=marker, s=55, color=INK, label=name)
        self._show(figure, "The envelope divided into clusters, with their centroids and its corners")

    def parity(self, panels: Mapping[str, pd.DataFrame], output: str) -> None:
        """Predicted against measured, with the 95 % intervals as error bars."""
        name = heading(output, self.units)
        figure, axes = self._panels(list(panels), f"measured {name}", f"predicted {name}", (True, True))
        for axis, (title, table) in zip(axes, panels.items(), strict=True):
            measured, value, low, high = (
                converted(table[c], output, self.units) for c in ("measured", "predicted", "low", "high")
            )
            axis.axline((measured.min(),) * 2, slope=1, color="#999999", lw=1)
            axis.errorbar(measured, value, [value - low, high - value], fmt="o", ms=3, lw=0.9, color=_colour(title, 1))
        self._show(figure, f"Predicted against measured {name}")

    def bars(self, table: pd.DataFrame, by: str, figures: Sequence[str], title: str = "") -> None:
        """One panel for each figure, one labelled bar for each row. A bar far beyond the others is cut."""
        figure = Figure(figsize=(8.6 if len(figures) > 1 else 6.2, 0.9 + 0.25 * len(table)), layout="constrained")
        names = [str(word(name)) for name in table[by]]
        colours = [MODEL_COLOURS.get(name, PALETTE[7]) for name in table[by]]
        for axis, column in zip(figure.subplots(1, len(figures), sharey=True, squeeze=False)[0], figures, strict=True):
            cut = (
                min(table[column].max(), 4 * table[column].quantile(0.8, interpolation="nearest"))
                or table[column].max()
                or 1
            )
            drawn = axis.barh(names, table[column].clip(upper=cut), color=colours)
            axis.bar_label(
                drawn,
                [f"{number(x, 3)} (cut)" if x > cut else f"{x:.2f}" for x in table[column]],
                padding=3,
                fontsize=8.5,
            )
            axis.set(xlabel=heading(column, self.units), xlim=(0, 1.35 * cut), ylim=(len(table) - 0.4, -0.6))
            axis.grid(False, axis="y")
        figure.suptitle(word(title), fontsize=10)
        self._show(figure, f"{', '.join(heading(c, self.units) for c in figures)} for each {by}")

    def scores(self, table: pd.DataFrame, title: str = "") -> None:
        """The models in the order of their interval scores. Over several trials, the median stands for them."""
        figures = ["mean_error_pct", "interval_score_pct", "coverage"]
        table = table if "output" in table else table.assign(output="")
        typical = table.groupby(["output", "model"]).agg(dict.fromkeys(figures, "median") | {"coverage": "mean"})
        order = np.log(typical["interval_score_pct"]).groupby("model").mean().sort_values().index
        figure = Figure(figsize=(8.6, 1.7 + 0.23 * len(order)), layout="constrained")
        axes, colours = figure.subplots(1, 3, sharey=True), np.array([MODEL_COLOURS[name] for name in order])
        key = [Line2D([], [], lw=6, color=c, label=family) for family, c in FAMILY_COLOURS.items() if c in colours]
        for position, (output, part) in enumerate(typical.groupby("output")):
            rows, marker = part.droplevel("output").reindex(order).clip(0.01, _LARGEST_PCT), _MARKERS[position]
            for axis, column in zip(axes, figures, strict=True):
                fill = "none" if position else colours
                axis.scatter(rows[column], range(len(order)), 34, marker=marker, fc=fill, ec=colours, lw=1.4)
            if output:
                key.append(Line2D([], [], ls="", marker=marker, color=INK, mfc="none" if position else INK))
                key[-1].set_label(word(output))
        for axis, column in zip(axes[:2], figures, strict=False):
            _logarithmic(axis, "x", typical[column].clip(upper=_LARGEST_PCT))
            is_cut = typical[column].max() > _LARGEST_PCT
            note = f"\n(drawn at {_LARGEST_PCT} where larger)" if is_cut else ""
            axis.set_xlabel(heading(column, self.units) + note)
        axes[2].axvline(0.95, color=INK, lw=0.8, ls="--")
        axes[2].set(xlabel="coverage (dashed: 0.95)", xlim=(min(0.5, typical["coverage"].min() - 0.05), 1.04))
        axes[0].set_yticks(range(len(order)), [word(name) for name in order])
        axes[0].set_ylim(len(order) - 0.4, -0.6)
        figure.legend(handles=key, loc="outside lower center", ncols=4, fontsize=8.5, handlelength=1)
        figure.suptitle(word(title), fontsize=10)
        self.figure(figure, "The models' mean error, interval score and coverage, best first")

    def lines(self, table: pd.DataFrame, x: str, columns: Any, y: str, by: str | None = None, log: str = "") -> None:
        """Several columns against x: in one panel, or with `by`, in a panel each with a line for each group."""
        long = table.melt([x, *filter(None, [by])], list(columns), "figure", y)
        self.xy(long, x, y, by or "figure", by and "figure", lines=True, log=log, share_y=False)

    def xy(
        self,
        table: pd.DataFrame,
        x: str,
        y: str,
        by: str | None = None,
        panel: str | None = None,
        lines: bool = False,
        log: str = "",
        diagonal: bool = False,
        share_y: bool = True,
    ) -> None:
        """Dots; or lines through the median at each x, with a band over the range where an x has several values."""
        parts = dict(list(table.groupby(panel, sort=False))) if panel else {"": table}
        figure, axes = self._panels(list(parts), x, y, (True, share_y))
        names = list(table[by].unique()) if by else [None]
        for axis, part in zip(axes, parts.values(), strict=True):
            for position, name in enumerate(names):
                rows = part[part[by] == name] if by else part
                xs, ys = (converted(rows[column], column, self.units) for column in (x, y))
                style = {"color": _colour(name, position), "marker": _MARKERS[position % 10], "label": word(name)}
                if lines and len(rows):
                    spread = ys.groupby(xs.to_numpy()).agg(["median", "min", "max"])
                    axis.plot(spread.index, spread["median"], ms=4 * (len(spread) < 30), **style)
                    axis.fill_between(
                        spread.index, spread["min"], spread["max"], color=style["color"], alpha=0.15, lw=0
                    )
                elif len(rows):
                    axis.scatter(xs, ys, s=14, alpha=0.8, lw=0, **style)
            if pd.api.types.is_integer_dtype(table[x]) and "x" not in log:
                axis.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
            for letter in log:
                _logarithmic(axis, letter, table[{"x": x, "y": y}[letter]])
            if diagonal:
                ends = [table[x].min(), table[x].max()]
                axis.plot(ends, ends, color=INK, lw=1, ls="--", label="equal")
        self._show(figure, f"{heading(y, self.units)} against {heading(x, self.units)}")
