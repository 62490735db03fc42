"""Work on operating points that need not be done twice."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from compmap_lib.physics.states import States

Result = TypeVar("Result")


class Memo:
    """Results that are kept for as long as the states that they are of. Keys and results must not hold those states."""

    def __init__(self) -> None:
        self._results: WeakKeyDictionary[States, dict[Hashable, Any]] = WeakKeyDictionary()

    def get(self, states: States, key: Hashable, work: Callable[[States], Result]) -> Result:
        results = self._results.setdefault(states, {})
        if key not in results:
            results[key] = work(states)
        return results[key]
