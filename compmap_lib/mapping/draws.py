"""A map's draws, as users hold them."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from compmap_lib.glossary.errors import InputError
from compmap_lib.physics.table import as_table
from compmap_lib.surfaces.base import Surface
from compmap_lib.surfaces.drawn import DrawnSurface
from compmap_lib.surfaces.flags import warn_of
from compmap_lib.surfaces.heating import heating_of
from compmap_lib.surfaces.prediction import for_rows, warn_of_no_range

Held = TypeVar("Held")
_MOST_ROWS = 5_000_000


class Draws(Sequence[Held], Generic[Held]):
    """A sequence of maps. `Map.draws` describes it."""

    def __init__(self, drawn: DrawnSurface, as_map: Callable[[Surface], Held]) -> None:
        self._drawn, self._as_map = drawn, as_map

    def __len__(self) -> int:
        return self._drawn.count

    def __repr__(self) -> str:
        return f"<{len(self)} draws of {self._drawn.source!r}>"

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return Draws(self._drawn.take(position), self._as_map)
        return self._as_map(self._drawn.take([range(len(self))[position]]))

    def predict(self, conditions: Any, shell_loss_pct: float | None = None) -> pd.DataFrame:
        """Every draw at every condition: the columns of `Map.at`, and `draw`. The conditions' index is repeated."""
        conditions, drawn = as_table(conditions, insist=True), self._drawn
        if not 0 < len(self) * max(len(conditions), 1) <= _MOST_ROWS:
            raise InputError(
                f"{len(self):,} draws at {len(conditions):,} conditions are not from 1 to {_MOST_ROWS:,} rows, which "
                "is what memory allows. Take fewer at a time, as in draws[:100]."
            )
        states = drawn.states(conditions)
        warn_of_no_range(drawn)
        table = drawn.evaluate_all(states, heating_of(drawn, states, shell_loss_pct))
        table = for_rows(conditions, table, len(self))
        warn_of(drawn, table["flag"])
        table.insert(0, "draw", np.repeat(np.arange(len(self)), len(conditions)))
        return table
