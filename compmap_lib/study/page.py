"""A notebook's computed prose, tables and findings. Everything is escaped here, so users' text stays text."""

import html
import warnings
from inspect import ismodule
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from IPython import get_ipython

from compmap_lib.exchange.atomic import write_atomically
from compmap_lib.exchange.writing import frame_csv
from compmap_lib.glossary import wording
from compmap_lib.glossary.declared import Declared
from compmap_lib.glossary.errors import InputError, MapWarning
from compmap_lib.glossary.sentences import filled
from compmap_lib.glossary.units import display_unit
from compmap_lib.glossary.wording import typeset
from compmap_lib.study.showing import is_watched, show, with_named_index

# The keys of the output metadata from which a report builds its summary and its data sheet.
FINDINGS_KEY, SHEET_KEY = "compmap", "compmap_sheet"
NOT_ENOUGH = "The data are not enough for the rest of this chapter."


class ChapterEnd(Exception):
    """Stops "Run all cells" as any error does, but IPython shows this line in place of a traceback."""

    def _render_traceback_(self) -> list[str]:
        return ["The chapter ends here, for the reason above."]


def _running_cell() -> tuple[str, str]:
    """JupyterLab's names for the cell that runs, and for this run of it. Other callers name no cell."""
    kernel = getattr(get_ipython(), "kernel", None)
    request = kernel.get_parent() if kernel else {}
    return request.get("metadata", {}).get("cellId", ""), request.get("header", {}).get("msg_id", "")


def _prose(text: str) -> str:
    return html.escape(typeset(text))


class Page(Declared):
    def __init__(self, units: str, results: str) -> None:
        display_unit("t_evap_C", units)  # refuses an unknown system
        self.units, self.results = units, Path(results) if results else None
        self._findings: list[dict[str, str]] = []
        self._found_in: list[tuple[str, str]] = []  # for each finding, its cell and that cell's run
        self._illustrations: list[tuple[Any, str]] = []  # each with whose data it is
        self._noted: dict[str, tuple[str, str]] = {}  # each with its cell and that cell's run
        self._show_others = getattr(warnings.showwarning, "others", warnings.showwarning)

        def as_note(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
            if issubclass(category, MapWarning):
                self.note(wording.with_differences_in(self.units, str(message)))
            else:
                self._show_others(message, category, *where, **more)

        as_note.others = self._show_others  # type: ignore[attr-defined]
        warnings.showwarning = as_note

    def say(self, text: str, **values: Any) -> None:
        """Show a sentence, with each {name} in it replaced by that value in the reader's words and units.

        A name that ends in `_pct`, `_C`, `_K`, `_kPa` or `_rpm` gets its unit, and one that ends in `model` reads "the
        cubic". A column's name reads "mass flow". A Series by output reads "1.2 % in mass flow and 0.8 % in power". A
        row or a table of conditions reads as places on the envelope, and a dict as settings. After a colon may stand
        "±" or "+" for a percentage, "%" for a share, a noun to count, as in {n:test}, or one of Python's own formats.
        """
        text = filled(text, values, self.units)
        show(f"<p>{_prose(text)}</p>", text)

    def note(self, text: str, **values: Any) -> None:
        """Show a caveat, once. The values are as for `say`."""
        text = filled(text, values, self.units)
        cell, run = _running_cell()
        first_cell, first_run = self._noted.get(text, (None, None))
        if first_cell is None or (cell and cell == first_cell and run != first_run):  # a new run wipes a cell's output
            self._noted[text] = cell, run
            show(f'<blockquote class="note">{_prose(text)}</blockquote>', text)

    def as_illustration(self, data: Any, source: str = "") -> Any:
        """Say what data are that only stand in for the user's, such as "simulated tests"; and return them."""
        self._illustrations.append((data, source or self._source_of(data) or "other data"))
        return data

    def _source_of(self, data: Any) -> str:
        """Whose they are, or nothing if they are the user's own."""
        return next((source for each, source in self._illustrations if each is data), "")

    def caption(self, data: Any) -> None:
        """Put under a plot or a table of these data: it says whose they are, unless they are the user's own."""
        if source := self._source_of(data):
            text = f"On {source}, and not on your data."
            show(f'<p class="source-of"><small><em>{_prose(text)}</em></small></p>', text)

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
        if not source:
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
        show(f'<ul class="findings">{items}</ul>', "\n".join(texts), {FINDINGS_KEY: findings})

    def stop(self, reason: str) -> NoReturn:
        """End the chapter here. papermill takes SystemExit for an early end, and not for a failure."""
        findings = [*self._joined_findings(), {"text": reason, "headline": ""}]
        show(f'<blockquote class="note">{html.escape(reason)}</blockquote>', reason, {FINDINGS_KEY: findings})
        if is_watched():
            raise ChapterEnd
        warnings.filterwarnings("ignore", "To exit: use")
        raise SystemExit(0)

    def stop_at_refusals(self) -> None:
        """From here on, where the library refuses the data, its message ends the chapter in place of a traceback."""

        def end(shell: Any, kind: type, error: InputError, *_: Any, **__: Any) -> None:
            try:
                self.stop(str(error) if is_watched() else f"{NOT_ENOUGH} {error}")
            except (ChapterEnd, SystemExit):
                shell.showtraceback(exception_only=True)

        if shell := get_ipython():
            shell.set_custom_exc((InputError,), end)

    @staticmethod
    def forget(names: dict[str, Any]) -> None:
        """Clear a notebook's `globals()` of all but its parameters and code, so that no old result passes as new."""
        kept = {"data", "refrigerant", "units", "seed", "options", "results"}
        if shell := get_ipython():
            kept |= set(shell.user_ns_hidden)
            shell.custom_exceptions = ()
        for name, value in list(names.items()):
            if name not in kept and not name.startswith("_") and not callable(value) and not ismodule(value):
                del names[name]

    def require(self, condition: Any, reason: str) -> None:
        """End the chapter with this reason, unless the condition holds."""
        if not condition:
            self.stop(reason)

    def show(self, markup: str, plain: str, sheet: str = "") -> None:
        """markup: HTML that is escaped already."""
        show(markup, plain, {SHEET_KEY: sheet} if sheet else None)

    def agree(self, what: str, by_hand: Any, library: Any) -> None:
        """Say how far a result by hand lies from the library's."""
        gap = 100 * float(np.nanmax(np.abs(np.asarray(by_hand) / np.asarray(library) - 1)))
        verdict = "agree to rounding" if gap < 0.005 else f"differ by {wording.percent(gap)} at most"
        self.say(f"{what}, by hand and from the library, {verdict}.")

    def keep(self, table: pd.DataFrame, name: str, about: Any = None) -> None:
        """Write a table among the results, whole and in tidy units. about: as for `finding`."""
        if name and self.results and not self._source_of(about):
            write_atomically(self.folder("tables") / f"{name}.csv", frame_csv(with_named_index(table)))

    def folder(self, name: str) -> Path:
        """A folder for files, under the results or else under ./results."""
        folder = (self.results or Path("results")) / name
        folder.mkdir(parents=True, exist_ok=True)
        return folder
