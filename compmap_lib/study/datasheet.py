"""The parts of a report's data sheet. Each is shown in the notebook, and marked so that the report finds it."""

import base64
import html
import json
import warnings
from contextlib import suppress

import pandas as pd
from IPython.display import display

from compmap_lib.exchange.atomic import write_atomically
from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.wording import count, typeset, where, with_differences_in
from compmap_lib.mapping.drawing.curves import plot_map
from compmap_lib.mapping.drawing.style import png, shown_width
from compmap_lib.mapping.drawing.tables import catalogue_table, point_table
from compmap_lib.mapping.drawing.view import View
from compmap_lib.study import lookup
from compmap_lib.study.page import SHEET_KEY, Page

_MOST_FINDINGS = 5


def show_checks(page: Page, findings: pd.DataFrame, unchecked: str = "") -> None:
    """The first findings of `check`, and what it could not check."""
    items = [
        finding.problem if pd.isna(finding.row) else f"Row {finding.row}: {finding.problem}"
        for finding in findings.head(_MOST_FINDINGS).itertuples()
    ]
    if len(findings) > _MOST_FINDINGS:
        items.append(f"And {len(findings) - _MOST_FINDINGS} more, which compmap check lists.")
    lead = f"The checks raised {count(len(findings), 'finding')}." if items else "The checks found nothing wrong."
    lead = f"{lead} {unchecked}".strip()
    listed = "".join(f"<li>{html.escape(typeset(with_differences_in(page.units, item)))}</li>" for item in items)
    page.show(f"<p>{lead}</p><ul>{listed}</ul>", lead, "checks")


def show_picture(view: View) -> None:
    """What a map's `plot` draws."""
    figure = plot_map(view)
    description = "The map: its curves, efficiency and intervals"
    bundle = {"image/png": base64.b64encode(png(figure)).decode(), "text/plain": description}
    display(bundle, raw=True, metadata={"image/png": shown_width(figure), SHEET_KEY: "picture"})


def show_rating_point(page: Page, view: View, point: pd.DataFrame) -> None:
    """Every output at one condition."""
    row = view.table_at(view.source.states(point).points)
    caption = f"At {where(row.iloc[0], page.units)}, with {view.describe_rating()}"
    if flag := row["flag"][0]:
        caption += f" ({flag})"
    page.show(point_table(row, page.units, caption), caption, "rating")


def show_performance(page: Page, view: View) -> None:
    """The table that a catalogue prints. In a report, this also writes the form behind the look-up."""
    page.show(catalogue_table(view), "The performance table", "grid")
    if page.results:
        with suppress(InputError), warnings.catch_warnings(action="ignore"):  # the calculator's export gives the same
            write_atomically(page.results / lookup.FILE, json.dumps(lookup.table_for(view), allow_nan=False))
