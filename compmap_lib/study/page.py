"""A notebook's computed prose, tables and findings. Everything is escaped here, so users' text stays text."""

import html
import warnings
from pathlib import Path
from typing import Any, NoReturn

import pandas as pd
from IPython.display import display

from compmap_lib import wording
from compmap_lib.errors import MapWarning
from compmap_lib.files.atomic import write_atomically
from compmap_lib.files.writing import frame_csv
from compmap_lib.units import display_unit
from compmap_lib.wording import typeset

FINDINGS_KEY = "compmap"  # of the output metadata from which a report builds its summary


def _show(markup: str, plain: str, metadata: dict[str, Any] | None = None) -> None:
    # The classes keep MathJax from reading a user's dollar signs as maths.
    bundle = {"text/html": f'<div class="tex2jax_ignore mathjax_ignore">{markup}</div>', "text/plain": plain}
    display(bundle, raw=True, metadata=metadata or {})


def _prose(text: str) -> str:
    return html.escape(typeset(text))


class Page:
    def __init__(self, units: str, results: str) -> None:
        display_unit("t_evap_C", units)  # refuses an unknown system
        self.units, self.results = units, Path(results) if results else None
        self._findings: list[dict[str, str]] = []
        self._noted: set[str] = set()
        self._show_others = getattr(warnings.showwarning, "others", warnings.showwarning)

        def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
            if issubclass(category, MapWarning):
                self.note(str(message))
            else:
                self._show_others(message, category, *where, **more)

        show.others = self._show_others  # type: ignore[attr-defined]
        warnings.showwarning = show

    def say(self, text: str) -> None:
        _show(f"<p>{_prose(text)}</p>", text)

    def note(self, text: str) -> None:
        """A caveat, shown once."""
        if text not in self._noted:
            self._noted.add(text)
            _show(f'<blockquote class="note">{_prose(text)}</blockquote>', text)

    def finding(self, text: str, headline: str = "") -> None:
        """Say it now, and again among the findings.

        A headline puts it at the top of the report. The headline "chapter" lets it stand for its chapter there,
        as otherwise the last finding does.
        """
        self._findings.append({"text": typeset(text), "headline": headline})
        self.say(text)

    def conclude(self) -> None:
        texts = [finding["text"] for finding in self._findings]
        items = "".join(f"<li>{_prose(text)}</li>" for text in texts)
        _show(f'<ul class="findings">{items}</ul>', "\n".join(texts), {FINDINGS_KEY: self._findings})

    def stop(self, reason: str) -> NoReturn:
        """End the chapter here. papermill takes SystemExit for an early end, and not for a failure."""
        findings = [*self._findings, {"text": reason, "headline": ""}]
        _show(f'<blockquote class="note">{html.escape(reason)}</blockquote>', reason, {FINDINGS_KEY: findings})
        warnings.filterwarnings("ignore", "To exit: use")
        raise SystemExit(0)

    def require(self, condition: Any, reason: str) -> None:
        if not condition:
            self.stop(reason)

    def table(self, table: pd.DataFrame, name: str = "", rows: int = 32, digits: int = 4) -> None:
        """Show a table in display units. With a name, it is also written whole, in tidy units, among the results."""
        table = table.reset_index(drop=not any(table.index.names))
        self.keep(table, name)
        shown = wording.readable(table.head(rows), self.units, digits)
        numeric = [pd.api.types.is_numeric_dtype(dtype) for dtype in table.dtypes]

        def line(tag: str, cells: Any) -> str:
            styles = [
                f"text-align:{'right' if right else 'left'}" + ";white-space:nowrap" * (tag == "td" and len(cell) < 26)
                for cell, right in zip(cells, numeric, strict=True)
            ]
            inner = (f'<{tag} style="{style}">{html.escape(c)}</{tag}>' for c, style in zip(cells, styles, strict=True))
            return f"<tr>{''.join(inner)}</tr>"

        body = "".join(line("td", row) for row in shown.to_numpy())
        more = f"<p><small>The first {rows} of {len(table)} rows.</small></p>" * (len(table) > rows)
        _show(
            f'<div class="table"><table><thead>{line("th", shown)}</thead><tbody>{body}</tbody></table></div>{more}',
            shown.to_string(),
        )

    def keep(self, table: pd.DataFrame, name: str) -> None:
        if name and self.results:
            write_atomically(self.folder("tables") / f"{name}.csv", frame_csv(table))

    def folder(self, name: str) -> Path:
        """A folder for files, under the results or else under ./results."""
        folder = (self.results or Path("results")) / name
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def amount(self, column: str, value: float, decimals: int = 1) -> str:
        unit = display_unit(column, self.units)
        shown = unit.from_tidy(float(value))
        return f"{wording.number(round(shown, decimals) if column.endswith(('_C', '_K')) else shown)} {unit.symbol}"

    def word(self, name: str) -> str:
        return wording.word(name)

    def count(self, number: int, noun: str) -> str:
        return f"{number} {noun}{'s' * (number != 1)}"

    def each(self, template: str, by_output: pd.Series) -> str:
        """'±1.2 % in mass flow and ±0.8 % in power'"""
        return " and ".join(f"{template.format(value)} in {self.word(output)}" for output, value in by_output.items())

    def places(self, conditions: pd.DataFrame) -> str:
        varying = [c for c in ("superheat_K", "speed_rpm") if c in conditions and conditions[c].nunique() > 1]
        rows = [row for _, row in conditions.iterrows()]
        return "; ".join(self.where(row) + "".join(f" at {self.amount(c, row[c])}" for c in varying) for row in rows)

    def where(self, row: Any) -> str:
        """A condition as the field names it: evaporating / condensing."""
        return f"{self.amount('t_evap_C', row['t_evap_C']).split()[0]} / {self.amount('t_cond_C', row['t_cond_C'])}"
