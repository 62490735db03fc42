"""What `Study` offered before its sentences took named values. `renamed.py` lends these to it."""

from typing import Any

import pandas as pd
from IPython.display import display

from compmap_lib.glossary import sentences, wording
from compmap_lib.glossary.columns import label
from compmap_lib.mapping.maps import Map
from compmap_lib.study.notebook import Study
from compmap_lib.study.page import is_watched


class Members(Study):
    @property
    def label(self) -> str:
        return label(self.output)

    def span(self, tests: pd.DataFrame) -> str:
        return wording.span(tests, self.units)

    def is_dense(self, count: int) -> bool:
        return self.hold_back(count)[1] is not None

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
