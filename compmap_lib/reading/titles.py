"""What the lines above a table state. It is never assumed to hold for the rows, but it must not pass unremarked."""

import re

from compmap_lib.glossary.columns import DEW_POINTS, LIQUID, SUCTION, fixes
from compmap_lib.glossary.header_words import GAUGE
from compmap_lib.glossary.options import option
from compmap_lib.physics.fluids import find_fluid
from compmap_lib.physics.rating import OPTION_OF
from compmap_lib.reading.cells import Cell, text_of
from compmap_lib.reading.layout import Field

_SETTINGS = {
    r"(?i)superheat|return gas|suction (gas )?temp|\bSH\b|berhitzung|过热": SUCTION,
    r"(?i)sub-?cool|liquid temp|\bSC\b|unterk.{1,2}hlung|过冷": LIQUID,
}
_FLUID = re.compile(r"\bR-?\d{2,4}[A-Za-z]{0,2}\b")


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
    for line in (" ".join(filter(None, map(text_of, row))) for row in rows):
        remedies = [
            f"give it with {' or '.join(option(OPTION_OF[way]) for way in ways)}"
            for words, ways in _SETTINGS.items()
            if re.search(words, line) and re.search(r"\d", line) and not fixes(known, ways)
        ]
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
