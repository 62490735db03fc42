"""Units as the trade writes them, and their conversion to and from the tidy table's."""

import re
import unicodedata
from typing import Any, NamedTuple

from compmap_lib.glossary.columns import COLUMNS
from compmap_lib.glossary.errors import InputError

KELVIN = 273.15
ATMOSPHERE_KPA = 101.325
POUND_KG = 0.45359237
PSI_KPA = POUND_KG * 9.80665 / 0.0254**2 / 1000
BTU_H_W = 1055.05585262 / 3600


class Unit(NamedTuple):
    """tidy value = scale × value + offset"""

    symbol: str
    scale: float
    offset: float = 0.0

    def to_tidy(self, value: Any) -> Any:
        return value * self.scale + self.offset

    def from_tidy(self, value: Any) -> Any:
        return (value - self.offset) / self.scale


def _spelled(*entries: tuple[Unit, str]) -> dict[str, Unit]:
    return {spelling: unit for unit, spellings in entries for spelling in spellings.split()}


def _pressures(symbol: str, scale: float, spellings: str = "") -> list[tuple[Unit, str]]:
    def ending_in(*endings: str) -> str:
        return " ".join(key + ending for key in (spellings or symbol.lower()).split() for ending in endings)

    return [
        (Unit("psia" if symbol == "psi" else symbol, scale), ending_in("", "a", "abs", "absolute")),
        (Unit(symbol + "g", scale, ATMOSPHERE_KPA), ending_in("g", "gauge", "gage", "u", "rel")),
    ]


_CELSIUS, _FAHRENHEIT = "c degc degreec degreesc celsius", "f degf degreef degreesf fahrenheit"
_WATTS = (Unit("W", 1), "w watt watts"), (Unit("kW", 1000), "kw kilowatt kilowatts")
_BTU = (Unit("Btu/h", BTU_H_W), "btuh btuhr btuperhour"), (Unit("kBtu/h", 1000 * BTU_H_W), "kbtuh kbtuhr mbh")

# The first unit of each quantity is the tidy table's own.
UNITS = {
    "temperature": _spelled(
        (Unit("°C", 1), _CELSIUS),
        (Unit("°F", 5 / 9, -32 * 5 / 9), _FAHRENHEIT),
        (Unit("K", 1, -KELVIN), "k kelvin degk"),
        (Unit("°R", 5 / 9, -KELVIN), "r degr rankine"),
    ),
    "difference": _spelled(
        (Unit("K", 1), f"k kelvin degk deltac {_CELSIUS}"), (Unit("°F", 5 / 9), f"r degr deltaf {_FAHRENHEIT}")
    ),
    "pressure": _spelled(
        *_pressures("kPa", 1),
        *_pressures("bar", 100),
        *_pressures("psi", PSI_KPA),
        *_pressures("MPa", 1000),
        *_pressures("Pa", 0.001),
        *_pressures("mbar", 0.1, "mbar hpa"),
        *_pressures("kgf/cm²", 98.0665, "kgfcm2 kgcm2"),
    ),
    "mass flow": _spelled(
        (Unit("kg/s", 1), "kgs kgsec kgs1"),
        (Unit("kg/h", 1 / 3600), "kgh kghr kgh1"),
        (Unit("g/s", 0.001), "gs gsec gs1 gps"),
        (Unit("lb/h", POUND_KG / 3600), "lbh lbhr lbmh lbmhr lbsh lbshr pph"),
        (Unit("kg/min", 1 / 60), "kgmin"),
        (Unit("lb/min", POUND_KG / 60), "lbmin lbmmin lbsmin"),
        (Unit("lb/s", POUND_KG), "lbs lbms lbsec"),
        (Unit("g/min", 0.001 / 60), "gmin"),
        (Unit("g/h", 0.001 / 3600), "gh ghr gh1"),
    ),
    "power": _spelled(*_WATTS, (Unit("hp", 745.69987158227), "hp"), *_BTU),
    "capacity": _spelled(
        *_WATTS, *_BTU, (Unit("ton", 12000 * BTU_H_W), "ton tons tr rt"), (Unit("kcal/h", 1.163), "kcalh kcalhr")
    ),
    "current": _spelled((Unit("A", 1), "a amp amps ampere amperes")),
    "speed": _spelled(
        (Unit("rpm", 1), "rpm 1min min1 revmin rmin umin"),
        (Unit("rev/s", 60), "rps revs 1s s1"),
        (Unit("Hz", 60), "hz"),
    ),
    "percentage": _spelled((Unit("%", 1), "pct cent")),
    "fraction": {"": Unit("kg/kg", 1)} | _spelled((Unit("kg/kg", 1), "kgkg"), (Unit("%", 0.01), "pct cent")),
}

_DISPLAY = {
    "si": {"mass flow": "g/s"},
    "ip": {"temperature": "F", "difference": "F", "pressure": "psia", "mass flow": "lb/h", "capacity": "Btu/h"},
}


def squash(text: str) -> str:
    """Lower-case letters and digits alone. Degree signs go too, in whichever code page they were read."""
    text = re.sub("[ÂÃ]?[°º˚øØ¡]", "", text)
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKD", text).lower())


def find_unit(text: str, quantity: str) -> Unit | None:
    key = squash(text.replace("%", "pct"))
    return UNITS[quantity].get(key.replace("per", "")) or UNITS[quantity].get(key)


def symbols(quantity: str) -> list[str]:
    return list(dict.fromkeys(unit.symbol for unit in UNITS[quantity].values()))


def unit(text: str, quantity: str) -> Unit:
    found = find_unit(text, quantity)
    if found is None:
        raise InputError(f"{text!r} is not a unit of {quantity}. Use one of {', '.join(symbols(quantity))}.")
    return found


def parse_amount(text: str | float, quantity: str, difference: bool = False) -> float:
    """'20 F' or '11.1K' in the tidy unit. A bare number is taken to be in that unit already."""
    match = re.fullmatch(r"\s*([-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", str(text).replace("−", "-"))
    if not match or re.fullmatch(r"[1-9]\d{0,2},\d{3}", match[1]):
        raise InputError(
            f'Cannot read {text!r}. Write a plain number and its unit, such as "10 {symbols(quantity)[0]}".'
        )
    number = float(match[1].replace(",", "."))
    if not match[2]:
        return number
    found = unit(match[2], quantity)
    return number * found.scale if difference else found.to_tidy(number)


def display_unit(column: str, system: str) -> Unit:
    """The unit in which a report shows a column."""
    if system not in _DISPLAY:
        raise InputError(f"Unknown display units {system!r}. Use 'si' or 'ip'.")
    quantity = COLUMNS[column].quantity
    return unit(_DISPLAY[system].get(quantity, symbols(quantity)[0]), quantity)
