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

FORMAT_VERSION = 3


def _plain(value: Any) -> Any:
    """What json cannot write by itself."""
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


class Map(Predictor):
    def _stored(self) -> dict[str, Any]:
        """All that `exchange.saved` needs to make the map again."""
        raise InputError(f"A {type(self).__name__} cannot be saved. Export its coefficients instead.")

    def for_refrigerant(self, refrigerant: Any) -> "Map":
        """Estimate the same machine with another refrigerant, without a new test.

        Parameters
        ----------
        refrigerant : str or dict

        Returns
        -------
        Map
            From a fitted map, one whose intervals allow for the change. From a vendor's map, one without intervals.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> r410a = cm.fit(cm.load_example("zp21_r410a_sh20f"), outputs=["mass_flow_kg_s", "power_W"])
        >>> r32 = r410a.for_refrigerant("R32")
        >>> flows = [each.at(t_evap_C=5, t_cond_C=45)["mass_flow_kg_s"] for each in (r410a, r32)]
        >>> round(flows[1] / flows[0], 1)
        0.7
        """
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
        """Draw the catalogue's curves, and efficiency and uncertainty over the envelope.

        Parameters
        ----------
        units : {"si", "ip"}
        superheat_K, t_suc_C, subcooling_K, t_liquid_C, speed_rpm : float, optional
            The rating to draw. By default, the map's own.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import compmap_lib as cm
        >>> figure = cm.fit(cm.load_example(), model="ahri540").plot(units="ip")
        >>> figure.axes[0].get_title()
        'capacity [Btu/h]'
        """
        from compmap_lib.mapping.drawing.curves import plot_map  # matplotlib is slow to import

        suction = {"superheat_K": superheat_K, "t_suc_C": t_suc_C}
        liquid = {"subcooling_K": subcooling_K, "t_liquid_C": t_liquid_C}
        return plot_map(View.of(self, units, speed_rpm=speed_rpm, **suction, **liquid))

    def explore(self, units: str = "si") -> "Widget":
        """Move through the map with sliders, in Jupyter.

        Parameters
        ----------
        units : {"si", "ip"}

        Returns
        -------
        ipywidgets.Widget
            The sliders, and the outputs with their intervals and the flag.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> cm.fit(cm.load_example(), model="ahri540").explore().children[0].description
        'evaporating dew point [°C]'
        """
        from compmap_lib.mapping.drawing.sliders import explore

        return explore(View.of(self, units))

    def coefficients(self, form: str = "F") -> pd.DataFrame:
        """Give the ten coefficients at the map's rating.

        They are exact for the cubic, and a least-squares approximation for other models.

        Parameters
        ----------
        form : {"F", "C"}
            "F" is AHRI 540's, for dew points in °F. "C" is EN 12900's, for °C.

        Returns
        -------
        DataFrame
            One row for each term, in the standards' order, and one column for each output, headed with its unit.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> cm.fit(cm.load_example(), model="ahri540").coefficients("C")["power [W]"].head(3).round(1).to_dict()
        {'1': 509.4, 'S': -8.2, 'D': 23.2}
        """
        return approximate(self).table(form)

    def document(self) -> dict[str, Any]:
        """Give all that a saved map holds.

        Returns
        -------
        dict
            `format_version`, `name` and `model`; then the tests and the fitted parameters, or a vendor's coefficients.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> cm.fit(cm.load_example(), model="ahri540").document()["model"]
        'ahri540'
        """
        head = {"format_version": FORMAT_VERSION, "written_by": f"compmap {__version__}"}
        return head | {"name": self.name, "model": self.model, "earlier_rules": self.earlier_rules} | self._stored()

    def to_json(self) -> str:
        """Give the text that `save` writes.

        Returns
        -------
        str

        Examples
        --------
        >>> import compmap_lib as cm
        >>> "format_version" in cm.fit(cm.load_example(), model="ahri540").to_json()
        True
        """
        return json.dumps(self.document(), indent=1, default=_plain, allow_nan=False) + "\n"

    def save(self, path: str | Path) -> None:
        """Save the map as JSON. `read_map` opens it, and it predicts the same in every later release.

        Parameters
        ----------
        path : str or Path
            The file is written whole or not at all.

        Returns
        -------
        None

        Examples
        --------
        >>> import compmap_lib as cm
        >>> cm.fit(cm.load_example(), model="ahri540", name="ZP21").save("map.json")
        >>> cm.read_map("map.json").name
        'ZP21'
        """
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
        """Write the map as ten coefficients for another tool.

        Parameters
        ----------
        path : str or Path
        to : {"ahri540", "en12900", "energyplus", "tespy", "vclibpy", "achp", "xlsx"}
        superheat_K, t_suc_C, subcooling_K, t_liquid_C, speed_rpm : float, optional
            The rating of the coefficients. By default, the map's own.
        envelope : table, optional
            The corners of the range to cover. By default, the map's own.

        Returns
        -------
        DataFrame
            For each output, the `mean_error_pct` and `worst_error_pct` of the coefficients against the map.

        Examples
        --------
        >>> import compmap_lib as cm
        >>> errors = cm.fit(cm.load_example(), model="ahri540").export("map.csv", to="ahri540")
        >>> print(errors["worst_error_pct"].max().round(6))
        0.0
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
