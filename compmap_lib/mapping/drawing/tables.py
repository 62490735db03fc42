"""Tables as HTML. Every cell is escaped, so users' text stays text."""

import html
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary import wording
from compmap_lib.glossary.columns import CAPACITY, FLOW, POWER, T_DIS
from compmap_lib.mapping.drawing.view import View, half_width, quantities
from compmap_lib.surfaces.flags import possible

_LONGEST_UNBROKEN = 26  # characters
TRUE_VALUE, REPEATED = "true value", "a repeated test"  # the reader's words for U95 and for the 95 % interval


def as_text_block(markup: str) -> str:
    """The classes keep MathJax from reading a user's dollar signs as maths."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{markup}</div>'


def html_table(texts: pd.DataFrame, numeric: list[bool], caption: str = "") -> str:
    def cell(tag: str, text: str, right: bool) -> str:
        style = ["text-align:right" if right else "text-align:left"]
        if tag == "td" and len(text) < _LONGEST_UNBROKEN:
            style.append("white-space:nowrap")
        return f'<{tag} style="{";".join(style)}">{html.escape(text)}</{tag}>'

    def line(tag: str, cells: Any) -> str:
        return f"<tr>{''.join(cell(tag, text, right) for text, right in zip(cells, numeric, strict=True))}</tr>"

    body = "".join(line("td", row) for row in texts.to_numpy())
    title = f'<caption style="text-align:left;caption-side:top">{html.escape(caption)}</caption>' if caption else ""
    return f'<div class="table"><table>{title}<thead>{line("th", texts)}</thead><tbody>{body}</tbody></table></div>'


def point_table(row: pd.DataFrame, units: str, caption: str = "") -> str:
    """One row of a view's table, with a line for each output."""
    lines = {}
    for output in quantities(row):
        line = {"value": wording.readable(row[[output]], units).iloc[0, 0]}
        widths = {TRUE_VALUE: row[f"{output}_U95"].iloc[0]} if f"{output}_U95" in row else {}
        if f"{output}_high" in row:
            widths[REPEATED if row.filter(like="_U95").size else "95 % interval"] = half_width(row, output).iloc[0]
        for title, half in widths.items():
            if np.isfinite(half):
                size = wording.amount("superheat_K", half, units) if output == T_DIS else wording.percent(half)
                line[title] = f"± {size}"
        lines[wording.heading(output, units)] = line
    texts = pd.DataFrame.from_dict(lines, orient="index").filter(["value", TRUE_VALUE, REPEATED, "95 % interval"])
    texts = texts.fillna("").rename_axis("output").reset_index()
    return html_table(texts, [column != "output" for column in texts], caption)


def catalogue_table(view: View) -> str:
    """Evaporating across and discharge down, with a line for each output, and dashes outside the envelope."""
    across, down = view.levels(0, 10), view.levels(1, 8)
    points = np.stack(np.meshgrid(across, down), axis=-1).reshape(-1, 2)
    table = view.table_at(points)
    runs = view.covers(points) & possible(table)
    printed = table[[column for column in quantities(table) if column in (CAPACITY, POWER, "cop", FLOW)]].copy()
    printed[~runs] = np.nan  # so that they do not set the decimals
    texts = wording.readable(printed, view.units)
    if own := [output for output in (FLOW, POWER) if f"{output}_high" in table]:
        widths = {TRUE_VALUE: table.filter([f"{output}_U95" for output in own]).max(axis=1)} if view.sensors else {}
        widths[REPEATED] = pd.concat([half_width(table, output) for output in own], axis=1).max(axis=1)
        for title, widest in widths.items():
            texts[f"{title} [± %]"] = [wording.percent(half).removesuffix(" %") for half in widest]
    texts[~runs] = "–"
    places = {c: [wording.amount(c, x, view.units) for x in table[c]] for c in view.axes}
    head = "".join(f"<th>{html.escape(text)}</th>" for text in places[view.axes[0]][: len(across)])
    blocks = []
    for rows in (rows for rows in np.arange(len(points)).reshape(len(down), -1) if runs[rows].any()):
        level = f'<th rowspan="{texts.shape[1]}">{html.escape(places[view.axes[1]][rows[0]])}</th>'
        lines = [
            f"<th>{html.escape(name)}</th>" + "".join(f"<td>{html.escape(text)}</td>" for text in cells)
            for name, cells in texts.iloc[rows].items()
        ]
        blocks.append(f"<tbody><tr>{level}{'</tr><tr>'.join(lines)}</tr></tbody>")
    caption = f"With {view.describe_rating()}. Dashes lie outside the envelope."
    if own:
        either = " or ".join(map(wording.word, own))
        caption += f" Each ± holds 95 times in 100, and is that of {either}, whichever is wider."
    corner = f"<th>{wording.word(view.axes[1]).split()[0]} ↓</th><th>evaporating →</th>"
    return (
        f'<div class="table"><table class="catalogue"><caption>{html.escape(caption)}</caption>'
        f"<thead><tr>{corner}{head}</tr></thead>{''.join(blocks)}</table></div>"
    )


def summary(view: View, about: str) -> str:
    """A map in a few lines: what it is, its range, and its values in the middle of that."""
    scope, row = view.source.scope, view.table_at(view.middle)
    span = "It states no range."
    if scope.corners is not None:
        span = f"It spans {wording.span(scope.conditions(scope.corners), view.units)}."
    place = f"At {wording.where(row.iloc[0], view.units)}, with {view.describe_rating()}:"
    lead = f"<p><b>{html.escape(view.source.name)}</b>: {html.escape(about)}. {html.escape(span)}</p>"
    if view.source.assumption:
        lead += f"<p>{html.escape(view.source.assumption)}</p>"
    return as_text_block(f"{lead}<p>{html.escape(place)}</p>{point_table(row, view.units)}")
