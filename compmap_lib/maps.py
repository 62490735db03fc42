"""A map as users hold it: it predicts, and it can be saved and exported."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib import __version__
from compmap_lib.errors import InputError
from compmap_lib.files.atomic import write_atomically
from compmap_lib.files.export import render, suited
from compmap_lib.prediction import FLAGS, MAX_CONDITIONS, ON_EDGE, OTHER_SUBCOOLING_K, Predictor
from compmap_lib.ten_coefficients import approximate

__all__ = ["FLAGS", "FORMAT_VERSION", "MAX_CONDITIONS", "ON_EDGE", "OTHER_SUBCOOLING_K", "Map"]

FORMAT_VERSION = 2


def _plain(value: Any) -> Any:
    """What json cannot write by itself."""
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


class Map(Predictor):
    def _stored(self) -> dict[str, Any]:
        """All that `files.saved` needs to make the map again."""
        raise InputError(f"A {type(self).__name__} cannot be saved. Export its coefficients instead.")

    def for_refrigerant(self, refrigerant: Any) -> "Map":
        """The same machine with another refrigerant."""
        raise InputError(f"A {type(self).__name__} cannot be carried to another refrigerant.")

    @property
    def transcritical(self) -> bool:
        return self.scope.by_pressure

    @property
    def liquid_C(self) -> float | None:
        return self.scope.rated.get("t_liquid_C")

    def coefficients(self, form: str = "F") -> pd.DataFrame:
        """The ten coefficients at the map's rating: "F" for AHRI 540's units, "C" for EN 12900's.

        They are exact for the cubic, and a least-squares approximation for other models.
        """
        return approximate(self).table(form)

    def document(self) -> dict[str, Any]:
        """What a saved map holds."""
        head = {"format_version": FORMAT_VERSION, "written_by": f"compmap {__version__}"}
        return head | {"name": self.name, "model": self.model} | self._stored()

    def to_json(self) -> str:
        return json.dumps(self.document(), indent=1, default=_plain, allow_nan=False) + "\n"

    def save(self, path: str | Path) -> None:
        """Write the map as versioned JSON, which `read_map` opens."""
        write_atomically(path, self.to_json())

    def export(
        self,
        path: str | Path,
        to: str,
        superheat_K: float | None = None,
        speed_rpm: float | None = None,
        subcooling_K: float | None = None,
        envelope: Any = None,
        t_suc_C: float | None = None,
        t_liquid_C: float | None = None,
    ) -> pd.DataFrame:
        """Write ten coefficients for another tool. Returns the error of that approximation for each output.

        They cover the map's own envelope, or the one whose corners are given, at its own rating or the stated one.
        """
        ten = suited(approximate(self, superheat_K, speed_rpm, subcooling_K, envelope, t_suc_C, t_liquid_C), to)
        write_atomically(path, render(ten, to))
        return ten.errors
