import time
from typing import NamedTuple


class Figure(NamedTuple):
    what: str
    ours: float
    baseline: float
    most: float | None = None  # the largest ratio that meets the target

    def __str__(self):
        ratio = self.ours / self.baseline
        verdict = "" if self.most is None else f"{'met' if ratio <= self.most else 'MISSED'} (at most {self.most:.3g})"
        return f"{self.what:<66}{self.ours:>9.3g}{self.baseline:>10.3g}{ratio:>8.3f}  {verdict}"


def seconds(work, repeats=3):
    """The best of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)
