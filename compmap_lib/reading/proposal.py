"""When a table's headers do not say enough: what is lacking, and the options that would likeliest settle it.

Nothing here is used until the user gives it.
"""

import re
from dataclasses import replace
from difflib import SequenceMatcher
from typing import Any

import numpy as np

from compmap_lib.glossary.columns import (
    COLUMNS,
    FLOW,
    NUMERIC,
    OUTPUTS,
    POWER,
    PRESSURE_OF,
    SUCTION,
    label,
    ways_to_state,
)
from compmap_lib.glossary.errors import Unsettled, listing
from compmap_lib.glossary.headers import AMBIGUOUS, parse_header
from compmap_lib.glossary.options import as_words
from compmap_lib.glossary.units import find_unit, squash, symbols
from compmap_lib.physics.fluids import Array
from compmap_lib.reading.layout import Field

# The first letters or words by which a header without a unit suggests its quantity.
_SIGNS = {
    "difference": "d(?:elta)?t|.*(?:superheat|subcool)",
    "mass flow": "m|.*flow",
    "power": "w|e|.*(?:pow|pwr|watt|elec)",
    "pressure": "p|.*(?:press|druck)",
    "temperature": "t(?!ime|est|orq)|.*temp",
    "speed": "[nf]$|.*(?:speed|rpm|freq)",
    "capacity": "q|.*(?:cap|cool)",
    "current": "i$|.*(?:amp|curr)",
}
_OF_THE_STAND = r"(?i)water|wasser|brine|glycol|pump\b|heater|baro|(?<![a-z])(?:oil|öl|air|fan|amb)"
_COLDEST_K = 150
_MOST_SHOWN = 40

Numbers = dict[int, Array]  # by position, the columns that hold numbers


def _quantity(field: Field, values: Array) -> str | None:
    """By its unit, and failing that by its name. What belongs to the stand, and not to the compressor, has none."""
    name, unit = squash(parse_header(field.header).name), field.stated_unit.partition(" or ")[0]
    if re.search(_OF_THE_STAND, field.header):
        return None
    if squash(unit) == "k" and np.nanmedian(values) < _COLDEST_K:
        return "difference"
    by_name = [quantity for quantity, sign in _SIGNS.items() if re.match(sign, name)]
    by_unit = [quantity for quantity in (*by_name, "temperature", *_SIGNS) if find_unit(unit, quantity)]
    return next(iter(by_unit if unit else by_name), None)


def _place(field: Field) -> str:
    """P1 and T1 were measured at one place, and so were p_out and T_out."""
    name = squash(parse_header(field.header).name)
    return "".join(re.findall(r"\d", name)) or re.sub(r"pres+(?:ure)?|temp(?:erature)?|^[pt]", "", name)


def _likeness(field: Field, column: str) -> float:
    names = (COLUMNS[column].short, label(column))
    return max(SequenceMatcher(None, squash(parse_header(field.header).name), squash(name)).ratio() for name in names)


def missing(fields: list[Field], kind: str) -> list[tuple[str, ...]]:
    """The needs that no column meets, each as the columns that would."""
    needs = [] if kind == "log" else [ways_to_state(column) for column in PRESSURE_OF]
    present = {field.column for field in fields if not field.prefix}
    return [ways for ways in needs if present.isdisjoint(ways)]


def guesses(fields: list[Field], numbers: Numbers) -> dict[int, str]:
    """A column for each passed-over field that could supply what the table lacks, by position."""
    taken = {field.column for field in fields if not field.prefix}
    found: dict[int, str] = {}

    def free(quantity: str) -> list[Field]:
        """Lowest values first."""
        unused = [f for f in fields if f.position in numbers and not (f.column or f.told or f.position in found)]
        alike = [field for field in unused if _quantity(field, numbers[field.position]) == quantity]
        return sorted(alike, key=lambda field: float(np.nanmedian(numbers[field.position])))

    def lacks(column: str) -> bool:
        return taken.isdisjoint(ways_to_state(column)) and set(found.values()).isdisjoint(ways_to_state(column))

    def take(column: str, choices: list[Field]) -> None:
        if choices and lacks(column):
            found[choices[0].position] = column

    for field in (field for field in fields if field.possible in AMBIGUOUS.values()):
        take(next((column for column in field.possible if lacks(column)), field.possible[1]), [field])
    if len(free("pressure")) >= lacks("t_evap_C") + lacks("t_cond_C"):
        take("p_suc_kPa", free("pressure"))
        take("p_dis_kPa", free("pressure")[::-1])
    take("t_evap_C", free("temperature"))
    take("t_cond_C", sorted(free("temperature"), key=lambda field: -_likeness(field, "t_cond_C")))
    for pressure, column in (("p_suc_kPa", "t_suc_C"), ("p_dis_kPa", "t_dis_C")):
        places = {_place(f) for f in fields if pressure in (f.column, found.get(f.position))} - {""}
        take(column, [field for field in free("temperature") if _place(field) in places])
    take(SUCTION[0], sorted(free("difference"), key=lambda field: -_likeness(field, SUCTION[0])))
    take(SUCTION[1], free("temperature"))
    for column in (FLOW, POWER):
        take(column, sorted(free(COLUMNS[column].quantity), key=lambda field: -_likeness(field, column)))
    take("speed_rpm", [field for field in free("speed") if np.ptp(numbers[field.position]) > 0])
    return found


def _passed_over(fields: list[Field], numbers: Numbers) -> list[str]:
    unused = [field for field in fields if field.position in numbers and not field.column and not field.told]
    width = max((len(field.header) for field in unused), default=0)
    lines = [
        f"  {field.header or f'column {field.position + 1}':<{width}}  {np.nanmin(numbers[field.position]):.5g} to "
        f"{np.nanmax(numbers[field.position]):.5g}, {f'in {field.stated_unit}' if field.stated_unit else 'no unit'}"
        for field in unused[:_MOST_SHOWN]
    ]
    more = [f"  and {len(unused) - _MOST_SHOWN} more"] if len(unused) > _MOST_SHOWN else []
    return ["These columns were passed over:", *lines, *more] if lines else []


def _key(field: Field, fields: list[Field]) -> str:
    """What an option must call the column: its header, or its number where that is empty or not its own."""
    namesakes = [other for other in fields if other.header == field.header]
    return (
        field.header if field.header and len(namesakes) == 1 and "\n" not in field.header else str(field.position + 1)
    )


def propose(problems: list[str], fields: list[Field], numbers: Numbers, kind: str, has_refrigerant: bool) -> Unsettled:
    """One error that says everything, with one set of options to paste."""
    guessed = guesses(fields, numbers)
    if kind == "conditions":
        guessed = {position: column for position, column in guessed.items() if column not in OUTPUTS}
    settled = [replace(field, column=guessed.get(field.position, field.column)) for field in fields]
    columns = {_key(fields[position], fields): COLUMNS[column].short for position, column in sorted(guessed.items())}
    lines = [*problems, *_passed_over(fields, numbers)]
    lacking = [
        f for f in settled if f.column in NUMERIC and (not f.unit or (squash(f.unit_text) == "psi" and not f.prefix))
    ]
    options: dict[str, Any] = {} if has_refrigerant or kind == "conditions" else {"refrigerant": "FLUID"}
    unknown = {f"NAME{number}": COLUMNS[ways[0]].short for number, ways in enumerate(missing(settled, kind), 1)}
    options |= {"columns": columns | unknown, "units": {_key(field, fields): "UNIT" for field in lacking}}
    advice = ["The meanings are guesses, from names, units and values: check them."] if columns else []
    if lacking:
        choices = [
            f"{quantity}: {', '.join(symbols(quantity))}" for quantity in dict.fromkeys(f.quantity for f in lacking)
        ]
        advice.append(f"UNIT is one of these. {'; '.join(choices)}.")

    return Unsettled("\n".join(lines), as_words(options), " ".join(advice))


def problems_of(fields: list[Field], kind: str) -> list[str]:
    """What keeps the table from being read."""
    problems = []
    for field in (field for field in fields if field.possible in AMBIGUOUS.values()):
        choices = (f"the {label(c)} ({field.option('column', COLUMNS[c].short)})" for c in field.possible)
        problems.append(f"Column {field.header!r} could be {' or '.join(choices)}.")
    for dew_point, pressure, *_ in missing(fields, kind):
        problems.append(f"No column gives the {label(dew_point)} or the {label(pressure)}.")
    if lacking := [field for field in fields if field.column in NUMERIC and not (field.unit or field.dispensable)]:
        named = [f"{f.header!r}" + (f" (it says {f.unit_text!r})" if f.unit_text else "") for f in lacking]
        problems.append(f"No known unit is stated for {listing(named, _MOST_SHOWN)}.")
    return problems
