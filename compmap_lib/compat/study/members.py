"""What `Study` offered that no chapter needs today. `renamed.py` lends these to it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd
from IPython.display import display

from compmap_lib.glossary import sentences, wording
from compmap_lib.glossary.columns import label
from compmap_lib.glossary.errors import InputError
from compmap_lib.mapping.drawing.labels import labelled
from compmap_lib.mapping.fitting import fit
from compmap_lib.mapping.maps import Map
from compmap_lib.sampling import splits
from compmap_lib.study.notebook import Study
from compmap_lib.study.page import NOT_ENOUGH
from compmap_lib.study.showing import is_watched, slider, table_markup


class Members(Study):
    @property
    def label(self) -> str:
        return label(self.output)

    def span(self, tests: pd.DataFrame) -> str:
        return wording.span(tests, self.units)

    def is_dense(self, count: int) -> bool:
        return self.is_one_series and splits.conditions_in(self.sample) >= count + 12

    def hold_back(self, count: int) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        return splits.spread(self.sample, count) if Members.is_dense(self, count) else (self.sample, None)

    def fit(self, tests: pd.DataFrame, model: str | None = None, outputs: Any = None) -> Map:
        with Members.or_stop(self):
            return fit(tests, model, outputs=outputs, **self.known)

    @contextmanager
    def or_stop(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            reason = str(error)
        else:
            return
        self.stop(f"{NOT_ENOUGH} {reason}")

    def turn_to(self, data: Any) -> None:
        self.caption(data)

    def labelled(self, table: pd.DataFrame, **roles: str) -> dict[str, Any]:
        return labelled(table, self.units, **roles)

    def slider(self, draw: Callable[[float], Any], label: str, low: float, high: float, start: float) -> None:
        slider(draw, label, low, high, start)

    def table(
        self, table: pd.DataFrame, name: str = "", rows: int = 32, digits: int = 4, sheet: str = "", about: Any = None
    ) -> None:
        self.keep(table, name, about)
        self.show(*table_markup(table, self.units, rows, digits), sheet)
        self.caption(about)

    def explore(self, source: Map) -> None:
        if is_watched():
            display(source.explore(self.units))

    def amount(self, column: str, value: float, decimals: int = 1) -> str:
        return wording.amount(column, value, self.units, decimals)

    def word(self, name: str) -> str:
        return wording.word(name)

    def count(self, number: int, noun: str) -> str:
        return wording.count(number, noun)

    def each(self, template: str, by_output: pd.Series) -> str:
        """'±1.2 % in mass flow and ±0.8 % in power'"""
        parts = [f"{template.format(value)} in {self.word(output)}" for output, value in by_output.items()]
        *first, last = parts or [""]
        return f"{', '.join(first)} and {last}" if first else last

    def percentages(self, by_output: pd.Series, sign: str = "") -> str:
        return self.each(sign + "{}", by_output.map(wording.percent))

    def places(self, conditions: pd.DataFrame) -> str:
        return sentences.places(conditions, self.units)

    def where(self, row: Any) -> str:
        return wording.where(row, self.units)
