"""A progress bar for long work: on a terminal only, and only once the work has taken a moment."""

from collections.abc import Iterable

from tqdm import tqdm


def bar(title: str, total: int | None, unit: str, items: Iterable | None = None) -> tqdm:
    return tqdm(items, title, total, leave=False, disable=None, unit=unit, unit_scale=(total or 0) > 9999, delay=1)
