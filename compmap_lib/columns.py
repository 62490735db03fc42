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
}
BY_SHORT_NAME = {column.short: name for name, column in COLUMNS.items()}
NUMERIC = tuple(name for name, column in COLUMNS.items() if column.quantity != "text")

FLOW, POWER, CURRENT, CAPACITY, T_DIS = "mass_flow_kg_s", "power_W", "current_A", "capacity_W", "t_dis_C"
OUTPUTS = (FLOW, POWER, CURRENT, CAPACITY)
DEW_POINTS = ["t_evap_C", "t_cond_C"]

# A column's name behind one of these prefixes holds its uncertainty; the value is the coverage factor.
UNCERTAINTY_PREFIXES = {"u_": 1.0, "U95_": 1.96}


def states_suction(columns: Iterable[str]) -> bool:
    """Whether these columns fix the suction state, by superheat or by temperature."""
    return not {"superheat_K", "t_suc_C"}.isdisjoint(columns)


def label(column: str) -> str:
    return COLUMNS[column].label
