"""Objects that can be pickled and copied, whatever they have cached."""

from functools import cached_property
from typing import Any


class WithoutCaches:
    """Cached properties may hold closures, and work on other objects. They are left out, and worked out again."""

    def __getstate__(self) -> dict[str, Any]:
        attributes = vars(self).copy()  # another thread may be adding to it
        return {k: v for k, v in attributes.items() if not isinstance(getattr(type(self), k, None), cached_property)}
