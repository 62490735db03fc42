"""A vendor's map from lists of coefficients: the way in that needs no file, and guesses nothing."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from compmap_lib.exchange.map_files import examined
from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.units import parse_amount
from compmap_lib.mapping.maps import Map
from compmap_lib.physics.limits import PLAUSIBLE_SPEED_RPM
from compmap_lib.physics.polynomials import parse_terms
from compmap_lib.reading.options import ReadOptions
from compmap_lib.reading.vendor.listing import Listing, Series

Coefficients = Sequence[float] | None


def from_coefficients(
    refrigerant: Any = None,
    *,
    power: Coefficients = None,
    mass_flow: Coefficients = None,
    capacity: Coefficients = None,
    current: Coefficients = None,
    units: Mapping[str, str] | None = None,
    terms: str | Sequence[str] | None = None,
    order: str | None = None,
    superheat: str | float | None = None,
    return_gas: str | float | None = None,
    subcooling: str | float | None = None,
    liquid: str | float | None = None,
    speed: str | float | Sequence[str | float] | None = None,
    envelope: Any = None,
    name: str = "compressor",
    check: bool = True,
) -> Map:
    """Make a vendor's map from lists of coefficients.

    Parameters
    ----------
    refrigerant : str or dict, optional
    power, mass_flow, capacity, current : list of float, optional
        The coefficients of each output that is known, all in the same order of terms.
    units : dict
        The unit of "temperature" and of each output: {"temperature": "F", "power": "W", "mass_flow": "lb/h"}. Add
        "speed" where the terms have N. With a "pressure", D is the discharge pressure, as in a transcritical map.
    terms : str or list of str, optional
        The terms in their order, as "1, S, D, S^2, D^2, S*D". S and D are the suction and the discharge dew point,
        and N is the speed. By default they are AHRI 540's ten: 1, S, D, S², SD, D², S³, S²D, SD², D³.
    order : {"ahri540", "energyplus"}, optional
        In place of `terms`, an order of the ten that has a name.
    superheat, subcooling : float or str, optional
        The rating: in K, or with a unit, as "20 F".
    return_gas, liquid : float or str, optional
        The rating as temperatures: in °C, or with a unit.
    speed : float, str or a pair of them, optional
        In rpm, or with a unit, as "50 Hz". For terms with N, the lowest and the highest speed at which they hold.
    envelope : table, optional
        The corners of the range in which the map holds, as `t_evap_C` and `t_cond_C`.
    name : str
    check : bool
        False accepts a map that does not behave like a compressor.

    Returns
    -------
    Map
        It predicts, plots, saves and exports. It has no tests behind it, and so no intervals.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> vendor = cm.from_coefficients(
    ...     "R134a",
    ...     power=[500, -5, 38, 0.6],
    ...     mass_flow=[200, 7.2, -0.5, 0],
    ...     terms="1, S, D, S*D",
    ...     units={"temperature": "C", "power": "W", "mass_flow": "kg/h"},
    ...     superheat=10,
    ...     envelope={"t_evap_C": [-10, 10, 10, -10], "t_cond_C": [30, 30, 55, 55]},
    ... )
    >>> round(vendor.at(t_evap_C=5, t_cond_C=40)["power_W"])
    2115
    """
    lists = {"power": power, "mass_flow": mass_flow, "capacity": capacity, "current": current}
    series = [_series(label, values) for label, values in lists.items() if values is not None]
    if not series:
        raise InputError(f"Give the coefficients of at least one of {', '.join(lists)}.")
    if terms is not None and order is not None:
        raise InputError("terms and order both say the order of the terms. Give one.")
    rating: dict[str, Any] = {"superheat": superheat, "return_gas": return_gas, "subcooling": subcooling}
    options = ReadOptions(refrigerant, units, liquid=liquid, order=order, envelope=envelope, check=check, **rating)
    found = Listing(str(name), series, None if terms is None else parse_terms(terms))
    found.pressure_unit = options.lookup("units", "pressure")
    if speed is not None:
        speeds = [
            _in_rpm(each, options.lookup("units", "speed")) for each in np.atleast_1d(np.array(speed, dtype=object))
        ]
        if len(speeds) != (2 if found.has_speed_terms else 1) or min(speeds) <= 0 or len(set(speeds)) < len(speeds):
            raise InputError("speed is the lowest and the highest where the terms have N, and otherwise one speed.")
        if found.has_speed_terms:
            found.limits["speed_rpm"] = (min(speeds), max(speeds))
        else:
            found.rated["speed_rpm"] = speeds[0]
    vendor = examined(found, options)
    for label in lists.keys() - {each.label for each in series}:  # one dict of units may serve several compressors
        options.lookup("units", label)
    options.require_all_used()
    return vendor


def _in_rpm(speed: Any, stated_unit: str | None) -> float:
    """A bare number is in the unit that `units` gives for the speed, or else in rpm."""
    is_bare = not re.search("[a-zA-Z]", str(speed))
    rpm = parse_amount(f"{speed} {stated_unit}" if is_bare and stated_unit else speed, "speed")
    if is_bare and not stated_unit and 0 < rpm < PLAUSIBLE_SPEED_RPM[0]:
        raise InputError(f'No compressor runs at {rpm:g} rpm. Give the speed with its unit, as in speed="{rpm:g} Hz".')
    return rpm


def _series(label: str, values: Any) -> Series:
    try:
        coefficients = np.array(values, dtype=float)
    except (TypeError, ValueError):
        coefficients = np.array(np.nan)
    if coefficients.ndim != 1 or not np.isfinite(coefficients).all():
        raise InputError(f"{label} is one list of numbers, with one for each term. Write 0 for a term that it lacks.")
    return Series(label, coefficients)
