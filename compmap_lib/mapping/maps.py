"""A map as users hold it: it predicts, shows itself, and can be saved and exported."""

import json
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from compmap_lib import __version__
from compmap_lib.exchange.atomic import write_atomically
from compmap_lib.exchange.export import export
from compmap_lib.glossary.errors import InputError, MapWarning
from compmap_lib.mapping.drawing.tables import summary
from compmap_lib.mapping.drawing.view import View
from compmap_lib.mapping.ten_coefficients import approximate
from compmap_lib.models.prediction import FLAGS, MAX_CONDITIONS, ON_EDGE, OTHER_SUBCOOLING_K, Predictor

if TYPE_CHECKING:
    from ipywidgets import Widget
    from matplotlib.figure import Figure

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

    @property
    def _about(self) -> str:
        return "a vendor's map, which has no intervals"

    def _repr_html_(self) -> str:
        with warnings.catch_warnings(action="ignore", category=MapWarning):
            return summary(View.of(self), f"{self._about}, with {self.scope.refrigerant or 'no named refrigerant'}")

    def plot(
        self,
        units: str = "si",
        superheat_K: float | None = None,
        speed_rpm: float | None = None,
        subcooling_K: float | None = None,
        t_suc_C: float | None = None,
        t_liquid_C: float | None = None,
    ) -> "Figure":
        """The catalogue's curves, and efficiency and uncertainty over the envelope, at its rating or the stated one."""
        from compmap_lib.mapping.drawing.curves import plot_map  # matplotlib is slow to import

        suction = {"superheat_K": superheat_K, "t_suc_C": t_suc_C}
        liquid = {"subcooling_K": subcooling_K, "t_liquid_C": t_liquid_C}
        return plot_map(View.of(self, units, speed_rpm=speed_rpm, **suction, **liquid))

    def explore(self, units: str = "si") -> "Widget":
        """Sliders for the conditions, with the outputs, their intervals and the flag. For Jupyter."""
        from compmap_lib.mapping.drawing.sliders import explore

        return explore(View.of(self, units))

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
        stated = {
            "superheat_K": superheat_K,
            "t_suc_C": t_suc_C,
            "subcooling_K": subcooling_K,
            "t_liquid_C": t_liquid_C,
        }
        written = export(self, to, envelope, speed_rpm=speed_rpm, **stated)
        write_atomically(path, written.content)
        return written.errors
