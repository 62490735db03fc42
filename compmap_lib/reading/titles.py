"""What the lines above a table state. A speed counts. Nothing else is assumed to hold, or passes unremarked."""

import re
from contextlib import suppress

from compmap_lib.glossary.columns import DEW_POINTS, LIQUID, SUCTION, has_setting
from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.header_words import GAUGE
from compmap_lib.glossary.options import option
from compmap_lib.glossary.units import parse_amount
from compmap_lib.physics.fluids import find_fluid
from compmap_lib.physics.limits import PLAUSIBLE_SPEED_RPM
from compmap_lib.physics.rating import OPTION_OF
from compmap_lib.reading.cells import Cell, text_of
from compmap_lib.reading.layout import Field

_SETTINGS = {
    r"(?i)superheat|return gas|suction (gas )?temp|\bSH\b|berhitzung|过热": SUCTION,
    r"(?i)sub-?cool|liquid temp|\bSC\b|unterk.{1,2}hlung|过冷": LIQUID,
}
_FLUID = re.compile(r"\bR-?\d{2,4}[A-Za-z]{0,2}\b")
_SPEED_WORD = "speed|freq|drehzahl|转速|轉速|频率|頻率"
_SPEED_UNIT = r"rpm|rps|hz|(?:1|r|rev|u)/(?:min|s)|min-1"
_SPEED = re.compile(
    rf"(?i)(?<![\d.,])(?P<number>\d[\d.,]*)[ _]?(?P<unit>{_SPEED_UNIT})(?![a-z])|"
    rf"(?:{_SPEED_WORD})\w*\W+(?P<unit_first>{_SPEED_UNIT})\W+(?P<number_last>\d[\d.,]*)"
)
# The mains and the logger have frequencies too, a fan has a speed, and a range is no one speed.
_NOT_THE_SPEED = re.compile(
    r"(?i)\d\s?v(?:ac)?\b|volt|phase|\dph|supply|mains|netz|sampl|\blog|\brate\b|"
    r"\bfan|(?<!heat )pump|\bm(?:ax|in)\w*[ .:]|"
    rf"(?<![\w.-])\d+ ?(?:{_SPEED_UNIT})? ?(?:[-–/…]|to|\.\.+) ?\d+ ?(?:{_SPEED_UNIT})"
)


def _line(row: list[Cell]) -> str:
    return " ".join(filter(None, map(text_of, row)))


def _speeds(line: str) -> list[float]:
    """In rpm. A shaft's speed wins over a frequency, which depends on the motor's poles."""
    found: dict[bool, list[float]] = {False: [], True: []}
    for part in re.split(r"[;|]|, ", line):
        for match in () if _NOT_THE_SPEED.search(part) else _SPEED.finditer(part):
            number, unit = (match["number"] or match["number_last"]).rstrip(".,"), match["unit"] or match["unit_first"]
            number = re.sub(r"^(\d\d?)[.,](\d{3})$", r"\1\2", number)
            with suppress(InputError):
                found[unit.lower() == "hz"].append(parse_amount(f"{number} {unit}", "speed"))
    return [rpm for rpm in found[False] or found[True] if PLAUSIBLE_SPEED_RPM[0] <= rpm <= PLAUSIBLE_SPEED_RPM[1]]


def speed_in(rows: list[list[Cell]]) -> float | None:
    """The speed of the last line that states any, in rpm; None if there is none, or if that line has several."""
    speeds = next(filter(None, (set(_speeds(_line(row))) for row in rows[::-1])), set())
    return speeds.pop() if len(speeds) == 1 else None


def notes_on_titles(
    rows: list[list[Cell]], fields: list[Field], known: list[str], refrigerant: str | None
) -> list[str]:
    """known: the columns that the table or the user gave."""
    has_absolute = any(
        field.quantity == "pressure" and field.unit_text == field.stated_unit and field.unit and not field.unit.offset
        for field in fields
    )
    has_dew_points = any(field.column in DEW_POINTS for field in fields)
    fluid, notes = find_fluid(refrigerant), []
    for line in map(_line, rows):
        remedies = [
            f"give it with {' or '.join(option(OPTION_OF[each]) for each in setting)}"
            for words, setting in _SETTINGS.items()
            if re.search(words, line) and re.search(r"\d", line) and not has_setting(known, setting)
        ]
        if "speed_rpm" not in known and re.search(r"(?i)(?:speed|drehzahl|转速)\D{0,12}\d", line):
            remedies.append("write it as one speed with its unit, such as 'Speed: 3000 rpm'")
        if has_absolute and re.search(GAUGE, line):
            remedies.append(f"say which pressures are gauge, as in {option('units', {'NAME': 'barg'})}")
        if re.search(r"(?i)\b(mid|bubble)[- ]?point", line) and has_dew_points:
            remedies.append(
                f"say which temperatures are no dew points, as in {option('columns', {'NAME': 't_evap_mid'})}"
            )
        named = [each for each in map(find_fluid, _FLUID.findall(line)) if each]
        if named and fluid not in named and (refrigerant or "refrigerant" not in known):
            instead = f" in place of {refrigerant}" if refrigerant else ""
            remedies.append(f"add {option('refrigerant', named[0].name)}{instead}")
        if remedies:
            notes.append(f"The line {line[:70]!r} is not used. If it holds for these rows, {', and '.join(remedies)}.")
    return notes
