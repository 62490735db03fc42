"""A notebook's computed prose, tables and findings. Everything is escaped here, so users' text stays text."""

import html
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import display

from compmap_lib.exchange.atomic import write_atomically
from compmap_lib.exchange.writing import frame_csv
from compmap_lib.glossary import wording
from compmap_lib.glossary.declared import Declared
from compmap_lib.glossary.errors import MapWarning
from compmap_lib.glossary.sentences import filled
from compmap_lib.glossary.units import display_unit
from compmap_lib.glossary.wording import typeset
from compmap_lib.mapping.drawing.tables import as_text_block, html_table

# The keys of the output metadata from which a report builds its summary and its data sheet.
FINDINGS_KEY, SHEET_KEY = "compmap", "compmap_sheet"


class ChapterEnd(Exception):
    """Stops "Run all cells" as any error does, but IPython shows this line in place of a traceback."""

    def _render_traceback_(self) -> list[str]:
        return ["The chapter ends here, for the reason above."]


def is_watched() -> bool:
    """Whether a person runs the notebook: JupyterLab lets a kernel ask for input, and papermill does not."""
    kernel = getattr(get_ipython(), "kernel", None)
    return bool(kernel and kernel.get_parent()["content"].get("allow_stdin"))


def _running_cell() -> tuple[str, str]:
    """JupyterLab's names for the cell that runs, and for this run of it. Other callers name no cell."""
    kernel = getattr(get_ipython(), "kernel", None)
    request = kernel.get_parent() if kernel else {}
    return request.get("metadata", {}).get("cellId", ""), request.get("header", {}).get("msg_id", "")


def _show(markup: str, plain: str, metadata: dict[str, Any] | None = None) -> None:
    display({"text/html": as_text_block(markup), "text/plain": plain}, raw=True, metadata=metadata or {})


def _prose(text: str) -> str:
    return html.escape(typeset(text))


class Page(Declared):
    def __init__(self, units: str, results: str) -> None:
        display_unit("t_evap_C", units)  # refuses an unknown system
        self.units, self.results = units, Path(results) if results else None
        self._findings: list[dict[str, str]] = []
        self._found_in: list[tuple[str, str]] = []  # for each finding, its cell and that cell's run
        self._illustrations: list[tuple[Any, str]] = []  # each with whose data it is
        self._source = ""  # of what is shown just now, unless that is the user's own
        self._noted: set[str] = set()
        self._show_others = getattr(warnings.showwarning, "others", warnings.showwarning)

        def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
            if issubclass(category, MapWarning):
                self.note(str(message))
            else:
                self._show_others(message, category, *where, **more)

        show.others = self._show_others  # type: ignore[attr-defined]
        warnings.showwarning = show

    def say(self, text: str, **values: Any) -> None:
        """Show a sentence, with each {name} in it replaced by that value in the reader's words and units.

        A name that ends in `_pct`, `_C`, `_K`, `_kPa` or `_rpm` gets its unit, and one that ends in `model` reads "the
        cubic". A column's name reads "mass flow". A Series by output reads "1.2 % in mass flow and 0.8 % in power". A
        row or a table of conditions reads as places on the envelope, and a dict as settings. After a colon may stand
        "±" or "+" for a percentage, "%" for a share, a noun to count, as in {n:test}, or one of Python's own formats.
        """
        text = filled(text, values, self.units)
        _show(f"<p>{_prose(text)}</p>", text)

    def note(self, text: str, **values: Any) -> None:
        """Show a caveat, once. The values are as for `say`."""
        text = filled(text, values, self.units)
        if text not in self._noted:
            self._noted.add(text)
            _show(f'<blockquote class="note">{_prose(text)}</blockquote>', text)

    def as_illustration(self, data: Any, source: str = "") -> Any:
        """Mark data that only stand in for the user's, turn to them, and return them.

        source: what they are, such as "simulated tests". By default, that of the data which were borrowed last.
        """
        self._illustrations.append((data, source or self._source or "other data"))
        self.turn_to(data)
        return data

    def turn_to(self, data: Any) -> None:
        """The tables and plots from here on are of these data. If they are an illustration, each says so."""
        self._source = self._source_of(data)

    def _source_of(self, data: Any) -> str:
        return next((source for each, source in self._illustrations if each is data), "")

    def _is_result(self, about: Any) -> bool:
        return not self._source_of(about)

    def _name_source(self) -> None:
        if self._source:
            text = f"On {self._source}, and not on your data:"
            _show(f'<p class="source-of"><small><em>{_prose(text)}</em></small></p>', text)

    def finding(self, text: str, headline: str = "", about: Any = None, **values: Any) -> None:
        """Say it now, and again among the findings. The values are as for `say`.

        A headline puts it at the top of the report, joined to the others with that headline. The headline "chapter"
        lets it stand for its chapter there, as otherwise the last finding does. about: the data that it rests on, if
        they may be an illustration.
        """
        text = filled(text, values, self.units)
        source = self._source_of(about)
        self.say(f"From {source}, and not from your data: {text}" if source else text)
        cell, run = _running_cell()
        for position in reversed(range(len(self._findings))):  # a cell that is run again takes back what it found
            if cell and self._found_in[position][0] == cell and self._found_in[position][1] != run:
                del self._findings[position], self._found_in[position]
        if self._is_result(about):
            self._findings.append({"text": typeset(text), "headline": headline})
            self._found_in.append((cell, run))

    def _joined_findings(self) -> list[dict[str, str]]:
        joined: list[dict[str, str]] = []
        for finding in self._findings:
            if joined and joined[-1]["headline"] == finding["headline"] not in ("", "chapter"):
                finding = finding | {"text": f"{joined.pop()['text']} {finding['text']}"}
            joined.append(finding)
        return joined

    def conclude(self) -> None:
        """List the chapter's findings, and hand them to the report."""
        findings = self._joined_findings()
        texts = [finding["text"] for finding in findings]
        items = "".join(f"<li>{_prose(text)}</li>" for text in texts)
        _show(f'<ul class="findings">{items}</ul>', "\n".join(texts), {FINDINGS_KEY: findings})

    def stop(self, reason: str) -> NoReturn:
        """End the chapter here. papermill takes SystemExit for an early end, and not for a failure."""
        findings = [*self._joined_findings(), {"text": reason, "headline": ""}]
        _show(f'<blockquote class="note">{html.escape(reason)}</blockquote>', reason, {FINDINGS_KEY: findings})
        if is_watched():
            raise ChapterEnd
        warnings.filterwarnings("ignore", "To exit: use")
        raise SystemExit(0)

    def require(self, condition: Any, reason: str) -> None:
        """End the chapter with this reason, unless the condition holds."""
        if not condition:
            self.stop(reason)

    def table(
        self, table: pd.DataFrame, name: str = "", rows: int = 32, digits: int = 4, sheet: str = "", about: Any = None
    ) -> None:
        """Show a table in display units. With a name, it is also written whole, in tidy units, among the results.

        sheet: the part of the data sheet that it is. about: as for `finding`.
        """
        table = table.reset_index(drop=not any(table.index.names))
        self.keep(table, name, about)
        if "problem" in table:
            table = table.assign(problem=[wording.with_differences_in(self.units, text) for text in table["problem"]])
        shown = wording.readable(table.head(rows), self.units, digits)
        markup = html_table(shown, [pd.api.types.is_numeric_dtype(dtype) for dtype in table.dtypes])
        if len(table) > rows:
            markup += f"<p><small>The first {rows} of {len(table)} rows.</small></p>"
        self._name_source()
        self.show(markup, shown.to_string(), sheet)

    def show(self, markup: str, plain: str, sheet: str = "") -> None:
        """markup: HTML that is escaped already."""
        _show(markup, plain, {SHEET_KEY: sheet} if sheet else None)

    def agree(self, what: str, by_hand: Any, library: Any) -> None:
        """Say how far a result by hand lies from the library's."""
        gap = 100 * float(np.nanmax(np.abs(np.asarray(by_hand) / np.asarray(library) - 1)))
        verdict = "agree to rounding" if gap < 0.005 else f"differ by {wording.percent(gap)} at most"
        self.say(f"{what}, by hand and from the library, {verdict}.")

    def slider(self, draw: Callable[[float], Any], label: str, low: float, high: float, start: float) -> None:
        """Call `draw` whenever the slider moves. Where nobody can move it, that is once, for a still picture."""

        def redraw(value: float) -> None:
            if (figure := draw(value)) is not None:
                display(figure)

        if not is_watched():
            self.say(f"In JupyterLab this has a slider: {label}. Here it stands at {wording.number(float(start))}.")
            return redraw(start)
        from ipywidgets import VBox, interactive_output

        from compmap_lib.mapping.drawing.sliders import slider

        control = slider(label, low, high, start)
        display(VBox([control, interactive_output(redraw, {"value": control})]))

    def keep(self, table: pd.DataFrame, name: str, about: Any = None) -> None:
        """Write a table among the results, without showing it."""
        if name and self.results and self._is_result(about):
            write_atomically(self.folder("tables") / f"{name}.csv", frame_csv(table))

    def folder(self, name: str) -> Path:
        """A folder for files, under the results or else under ./results."""
        folder = (self.results or Path("results")) / name
        folder.mkdir(parents=True, exist_ok=True)
        return folder
