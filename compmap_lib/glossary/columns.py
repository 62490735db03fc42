"""The glossary: every column of the tidy table, what it measures and what to call it."""

from collections.abc import Iterable
from typing import NamedTuple


class Column(NamedTuple):
    short: str  # the name without its unit, as options and sensors spell it
    quantity: str  # a key of units.UNITS, or "text"
    label: str


COLUMNS = {
    "refrigerant": Column("refrigerant", "text", "refrigerant"),
    "specimen": Column("specimen", "text", "specimen"),
    "t_evap_C": Column("t_evap", "temperature", "evaporating dew point"),
    "t_cond_C": Column("t_cond", "temperature", "condensing dew point"),
    "p_suc_kPa": Column("p_suc", "pressure", "suction pressure"),
    "p_dis_kPa": Column("p_dis", "pressure", "discharge pressure"),
    "t_suc_C": Column("t_suc", "temperature", "suction temperature"),
    "superheat_K": Column("superheat", "difference", "superheat"),
    "subcooling_K": Column("subcooling", "difference", "subcooling"),
    "speed_rpm": Column("speed", "speed", "speed"),
    "t_amb_C": Column("t_amb", "temperature", "ambient temperature"),
    "t_dis_C": Column("t_dis", "temperature", "discharge temperature"),
    "mass_flow_kg_s": Column("mass_flow", "mass flow", "mass flow"),
    "power_W": Column("power", "power", "power"),
    "current_A": Column("current", "current", "current"),
    "capacity_W": Column("capacity", "capacity", "capacity"),
    "t_liquid_C": Column("t_liquid", "temperature", "liquid temperature"),  # also the gas cooler's outlet
    "useful_superheat_K": Column("useful_superheat", "difference", "useful superheat"),
    "useful_superheat_pct": Column("useful_share", "percentage", "useful share of the superheat"),
    "t_evap_mid_C": Column("t_evap_mid", "temperature", "evaporating mid point"),
    "t_cond_mid_C": Column("t_cond_mid", "temperature", "condensing mid point"),
    "t_evap_bubble_C": Column("t_evap_bubble", "temperature", "evaporating bubble point"),
    "t_cond_bubble_C": Column("t_cond_bubble", "temperature", "condensing bubble point"),
    "p_inj_kPa": Column("p_inj", "pressure", "injection pressure"),  # zero for a closed port
    "t_inj_C": Column("t_inj", "temperature", "injection temperature"),
    "injection_superheat_K": Column("injection_superheat", "difference", "injection superheat"),
    "injection_quality": Column("injection_quality", "fraction", "injection quality"),
    "injection_flow_kg_s": Column("injection_flow", "mass flow", "injection flow"),
    "heating_capacity_W": Column("heating_capacity", "capacity", "heating capacity"),
}
BY_SHORT_NAME = {column.short: name for name, column in COLUMNS.items()}
NUMERIC = tuple(name for name, column in COLUMNS.items() if column.quantity != "text")

FLOW, POWER, CURRENT, CAPACITY, T_DIS = "mass_flow_kg_s", "power_W", "current_A", "capacity_W", "t_dis_C"
INJECTION, HEATING = "injection_flow_kg_s", "heating_capacity_W"
OUTPUTS = (FLOW, POWER, CURRENT, CAPACITY)  # any one of these makes a map
ALL_OUTPUTS = (*OUTPUTS, HEATING, INJECTION, T_DIS)
DEW_POINTS = ["t_evap_C", "t_cond_C"]
PRESSURE_OF = {"t_evap_C": "p_suc_kPa", "t_cond_C": "p_dis_kPa"}
# Other temperatures that stand for a dew point, with the share of the glide by which they lie below it.
ON_THE_GLIDE = {
    "t_evap_C": {"t_evap_mid_C": 0.5, "t_evap_bubble_C": 1.0},
    "t_cond_C": {"t_cond_mid_C": 0.5, "t_cond_bubble_C": 1.0},
}

# An operating point is two pressures and these settings, each a tuple of the columns that can state it.
SUCTION, LIQUID = ("superheat_K", "t_suc_C"), ("subcooling_K", "t_liquid_C")
USEFUL, SPEED, AMBIENT = ("useful_superheat_K", "useful_superheat_pct"), ("speed_rpm",), ("t_amb_C",)
PORT, INJECTED = ("p_inj_kPa",), ("injection_superheat_K", "t_inj_C", "injection_quality")
SETTINGS: tuple[tuple[str, ...], ...] = (SUCTION, SPEED, AMBIENT, LIQUID, USEFUL, PORT, INJECTED)
SETTING_OF = {column: setting for setting in SETTINGS for column in setting}

# The first release passed these columns through. So a file in which they are unreadable still opens, with a
# warning, and a map saved in format 1 does not use them.
LATER_COLUMNS = tuple(COLUMNS)[tuple(COLUMNS).index("t_liquid_C") :]

# A column's name behind one of these prefixes holds its uncertainty; the value is the coverage factor.
UNCERTAINTY_PREFIXES = {"u_": 1.0, "U95_": 1.96}


def equivalent_columns(column: str) -> tuple[str, ...]:
    """All the columns that say what this one says, itself included."""
    sides = [(dew, pressure, *ON_THE_GLIDE[dew]) for dew, pressure in PRESSURE_OF.items()]
    return next((setting for setting in (*sides, *SETTINGS) if column in setting), (column,))


def has_setting(columns: Iterable[str], ways: tuple[str, ...]) -> bool:
    """Whether these columns include one of the ways to state a setting."""
    return not set(ways).isdisjoint(columns)


def states_suction(columns: Iterable[str]) -> bool:
    return has_setting(columns, SUCTION)


def label(column: str) -> str:
    return COLUMNS[column].label
