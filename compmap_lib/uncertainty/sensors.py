"""Sensor accuracies, written as data sheets write them."""

import re
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import BY_SHORT_NAME, COLUMNS, UNCERTAINTY_PREFIXES
from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.units import parse_amount
from compmap_lib.physics.fluids import Array, require_fluid
from compmap_lib.physics.table import PRESSURE_OF, numbers

EQUATION_OF_STATE = {"R22": 0.002, "R404A": 0.005, "R410A": 0.005}  # of dew pressure; Cheung et al. (2018), Table 1
ASSUMED_EQUATION_OF_STATE = 0.005
USUAL_PRESSURE = 0.01  # ASHRAE 23
_COVERAGE = {"standard": 1.0, "95%": 1.96}
_PERCENT = re.compile(
    r"(.+?)\s*%\s*(?:of\s+)?(?:(?:the\s+)?(?:reading|rdg|measured value|value)\.?|(.*))", re.IGNORECASE
)
_FULL_SCALE = re.compile(r"full[- ]?scale|\bF\.?S\b\.?|\bspan\b|\bof\b|[()]", re.IGNORECASE)


def parse_accuracy(text: str, quantity: str) -> tuple[float, float]:
    """The part in proportion to the reading and the fixed part, from '0.5%', '0.25% of 1380 kPa', '0.2 K' or a sum."""
    example = 'Write it as "0.5%", "0.25% of 1380 kPa" or "0.2 K".'
    if not isinstance(text, str):
        if text == 0:
            return 0.0, 0.0
        raise InputError(f"The accuracy {text!r} has no unit. {example}")
    relative = fixed = 0.0
    for part in re.split(r"(?<![eE])\+", re.sub(r"±|\+/?-", "", text)):
        percent = _PERCENT.fullmatch(part.strip())
        amount = _FULL_SCALE.sub("", percent[2] or "") if percent else part
        if percent and not percent[2]:
            relative += abs(parse_amount(percent[1], quantity)) / 100
        elif re.search(r"\d.*[a-zA-Z]", amount) or amount.strip() == "0":
            share = parse_amount(percent[1], quantity) / 100 if percent else 1
            fixed += abs(share * parse_amount(amount, quantity, difference=True))
        else:
            raise InputError(f"The accuracy {text!r} lacks a unit or a full scale. {example}")
    return relative, fixed


@dataclass(frozen=True, kw_only=True)
class Sensors:
    """The accuracy of each reading, written as data sheets write it: "0.5%", "0.25% of 1380 kPa" or "0.1% + 0.2 K".

    The defaults are those of ASHRAE 23, as AHRI 8013 applied them.

    Parameters
    ----------
    p_suc, p_dis : str, optional
        Where one is given, that dew point's uncertainty comes from the pressure, through the equation of state.
    t_evap, t_cond : str
        Otherwise, these are the whole uncertainty of the dew points.
    t_suc, t_amb, t_dis, t_liquid, t_inj, p_inj, speed : str
    mass_flow, power, current, capacity, injection_flow, heating_capacity : str
    specimen : str, optional
        The variation that you expect between units, campaigns or laboratories, such as "1.5%".
    eos : str, optional
        The accuracy of the equation of state, in pressure. By default the fluid's published figure, or else 0.5 %.
    coverage : {"standard", "95%"}
        Whether a "±" is one standard deviation or a 95 % bound.

    Examples
    --------
    >>> import numpy as np
    >>> import compmap_lib as cm
    >>> sensors = cm.Sensors(p_suc="0.25% of 1380 kPa", power="0.5%")
    >>> sensors.instrument("power_W", np.array([2000.0]))
    array([10.])
    """

    p_suc: str | None = None
    p_dis: str | None = None
    t_evap: str = "0.5 F"
    t_cond: str = "0.5 F"
    t_suc: str = "0.5 F"
    t_amb: str = "0.5 F"
    t_dis: str = "0.5 F"
    speed: str = "1%"
    mass_flow: str = "1%"
    power: str = "1%"
    current: str = "1%"
    capacity: str = "1%"
    t_liquid: str = "0.5 F"
    p_inj: str = "1%"
    t_inj: str = "0.5 F"
    injection_flow: str = "1%"
    heating_capacity: str = "1%"
    specimen: str | None = None  # the variation expected between units, campaigns or laboratories, such as "1.5%"
    eos: str | None = None  # by default the fluid's published figure, and 0.5 % where there is none
    coverage: str = "standard"

    def __post_init__(self) -> None:
        if self.coverage not in _COVERAGE:
            raise InputError(f"coverage is 'standard' or '95%', not {self.coverage!r}.")
        for field in fields(self)[:-1]:
            if getattr(self, field.name) is not None:
                self._parsed(field.name)

    def _parsed(self, name: str) -> tuple[float, float]:
        quantity = {"eos": "pressure", "specimen": "percentage"}.get(name) or COLUMNS[BY_SHORT_NAME[name]].quantity
        return parse_accuracy(getattr(self, name), quantity)

    @property
    def specimen_spread(self) -> float | None:
        """As a relative standard deviation."""
        return None if self.specimen is None else self._parsed("specimen")[0] / _COVERAGE[self.coverage]

    def _from_data_sheet(self, name: str, readings: Array) -> Array:
        if getattr(self, name, None) is None:
            return np.full(len(readings), np.nan)
        relative, fixed = self._parsed(name)
        return (relative * np.abs(readings) + fixed) / _COVERAGE[self.coverage]

    def instrument(self, column: str, readings: Array, table: pd.DataFrame | None = None) -> Array:
        """Standard uncertainties of one column's readings: the table's own where it has them, else the data sheet's."""
        stated = _stated(table, column)
        return np.where(np.isnan(stated), self._from_data_sheet(COLUMNS[column].short, readings), stated)

    def equation_of_state(self, refrigerant: str | None, pressure: Array) -> Array:
        if self.eos is not None:
            return self._from_data_sheet("eos", pressure)
        return pressure * EQUATION_OF_STATE.get(refrigerant or "", ASSUMED_EQUATION_OF_STATE) / _COVERAGE[self.coverage]

    def standard(
        self, column: str, readings: Array, refrigerant: str | None, table: pd.DataFrame | None = None
    ) -> Array:
        """Like `instrument`, but a dew point's comes from its pressure where that is known (Eq. 11 to 13)."""
        direct = self.instrument(column, readings, table)
        if column == "p_dis_kPa":  # it stands for a dew point that there is not, so it must have an accuracy
            return np.where(np.isnan(direct), USUAL_PRESSURE * readings / _COVERAGE[self.coverage], direct)
        pressure = PRESSURE_OF.get(column)
        if pressure is None or (
            getattr(self, COLUMNS[pressure].short) is None and np.isnan(_stated(table, pressure)).all()
        ):
            return direct
        fluid = require_fluid(refrigerant, "The uncertainty of a dew point from a pressure sensor")
        kpa, (first, second) = fluid.dew_pressure(readings), fluid.dew_point_slopes(readings)
        sensor, state = self.instrument(pressure, kpa, table), self.equation_of_state(fluid.name, kpa)
        derived = np.sqrt(first**2 * (sensor**2 + state**2) + second**2 * (sensor**4 + state**4) / 2)
        return np.where(np.isnan(derived) | ~np.isnan(_stated(table, column)), direct, derived)

    def assumptions(self, refrigerant: str | None) -> list[str]:
        if (self.p_suc or self.p_dis) and self.eos is None and refrigerant not in EQUATION_OF_STATE:
            return [
                f"The equation of state of {refrigerant} is assumed good to 0.5 % of pressure. Set Sensors(eos=...)."
            ]
        return []


def _stated(table: pd.DataFrame | None, column: str) -> Array:
    stated = np.array(np.nan)
    for prefix, factor in UNCERTAINTY_PREFIXES.items():
        if table is not None and prefix + column in table:
            values = numbers(table, prefix + column)
            if (values < 0).any():
                raise InputError(f"{prefix + column} has negative values. An uncertainty is zero or more.")
            stated = np.where(np.isnan(stated), values / factor, stated)
    return stated


def require_sensors(sensors: object) -> None:
    if not isinstance(sensors, Sensors):
        raise InputError("sensors must be a Sensors, such as Sensors(power='0.5%').")


def sensors_from(stated: dict[str, str]) -> Sensors | None:
    if unknown := set(stated) - set(Sensors.__dataclass_fields__):
        raise InputError(f"There is no sensor {min(unknown)!r}. Choose from {', '.join(Sensors.__dataclass_fields__)}.")
    return Sensors(**stated) if stated else None


# Shrestha et al. (2013), for the published scroll data.
OAK_RIDGE = Sensors(p_suc="0.25% of 1380 kPa", p_dis="0.25% of 5170 kPa", t_suc="0.2 K", power="0.5%", mass_flow="0.1%")
