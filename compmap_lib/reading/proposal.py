"""When a table's headers do not say enough: what is lacking, and the options that would likeliest settle it.

A guess is offered only once it has been tried, and nothing here is used until the user gives it.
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
    equivalent_columns,
    has_setting,
    label,
)
from compmap_lib.glossary.errors import Unsettled, listing
from compmap_lib.glossary.header_words import OF_THE_STAND, RATIO
from compmap_lib.glossary.headers import AMBIGUOUS, fitting, parse_header, split_uncertainty
from compmap_lib.glossary.options import as_words
from compmap_lib.glossary.units import find_unit, squash, symbols
from compmap_lib.physics.fluids import Array, find_fluid
from compmap_lib.physics.limits import PLAUSIBLE_SPEED_RPM
from compmap_lib.physics.repeats import SLIP
from compmap_lib.reading import trial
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
# How the words for subcooling and for superheat begin in many languages.
_BELOW, _ABOVE = (
    r"(?i)sub|sous|sotto|[ou]n[dt]er|liq|(?<![a-z])sc",
    r"(?i)sup|sobre|sur|[oöuü][vb]er|suc|(?<![a-z])sh|_sh",
)
_COLDEST_K = 150
_AS_GOOD = 0.15  # of the logarithm of the efficiency
_MOST_SHOWN, _MOST_TRIED = 40, 6

Numbers = dict[int, Array]  # by position, the columns that hold numbers


def _is_foreign(field: Field) -> bool:
    """Whether its name rules it out: it is the stand's, a ratio, a clock or an uncertainty."""
    is_named_so = any(re.search(words, field.header) for words in (OF_THE_STAND, RATIO, r"(?i)^(?:time|date|zeit)"))
    return is_named_so or bool(split_uncertainty(field.header)[0])


def _quantity(field: Field, values: Array) -> str | None:
    """By its unit, and failing that by its name. What belongs to the stand, and not to the compressor, has none."""
    name, unit = squash(parse_header(field.header).name), field.stated_unit.partition(" or ")[0]
    if _is_foreign(field):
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
    needs = [] if kind == "log" else [equivalent_columns(column) for column in PRESSURE_OF]
    present = {field.column for field in fields if not field.prefix}
    return [setting for setting in needs if present.isdisjoint(setting)]


def _unused(fields: list[Field], numbers: Numbers) -> list[Field]:
    return [field for field in fields if field.position in numbers and not field.column and not field.told]


def _conditions_by_name(fields: list[Field], numbers: Numbers) -> dict[int, str]:
    """A column for each passed-over field that could supply a condition which the table lacks, by position."""
    taken = {field.column for field in fields if not field.prefix}
    found: dict[int, str] = {}

    def free(quantity: str) -> list[Field]:
        """Lowest values first."""
        unused = [field for field in _unused(fields, numbers) if field.position not in found]
        alike = [field for field in unused if _quantity(field, numbers[field.position]) == quantity]
        return sorted(alike, key=lambda field: float(np.nanmedian(numbers[field.position])))

    def lacks(column: str) -> bool:
        return taken.isdisjoint(equivalent_columns(column)) and set(found.values()).isdisjoint(
            equivalent_columns(column)
        )

    def take(column: str, choices: list[Field]) -> None:
        if choices and lacks(column):
            found[choices[0].position] = column

    for field in (field for field in fields if field.possible in AMBIGUOUS.values()):
        take(next((column for column in field.possible if lacks(column)), field.possible[1]), [field])
    # Among more pressures, the lowest and the highest may be an oil's. And a gas's temperature looks like a dew point.
    if len(free("pressure")) == lacks("t_evap_C") + lacks("t_cond_C"):
        take("p_suc_kPa", free("pressure"))
        take("p_dis_kPa", free("pressure"))
    for pressure, column in (("p_suc_kPa", "t_suc_C"), ("p_dis_kPa", "t_dis_C")):
        places = {_place(f) for f in fields if pressure in (f.column, found.get(f.position))} - {""}
        take(column, [field for field in free("temperature") if _place(field) in places])
    differences = [field for field in free("difference") if not re.search(_BELOW, field.header)]
    named = [field for field in differences if re.search(_ABOVE, field.header)]
    take(SUCTION[0], named or (differences if len(differences) == 1 else []))
    take(SUCTION[1], free("temperature") if len(free("temperature")) == 1 else [])
    take("speed_rpm", [field for field in free("speed") if _may_be_speeds(field, numbers[field.position])])
    return found


def _may_be_speeds(field: Field, values: Array) -> bool:
    scales = [unit.scale] if (unit := find_unit(field.stated_unit, "speed")) else [1, 60]
    varies, (low, high) = np.nanmax(values) > SLIP * np.nanmin(values), PLAUSIBLE_SPEED_RPM
    return bool(varies) and any(low < scale * np.nanmedian(values) < high for scale in scales)


def _may_be(output: str, free: list[Field], numbers: Numbers, nameless_too: bool) -> list[Field]:
    """The likeliest first."""
    quantities = [COLUMNS[output].quantity, *[None] * nameless_too]
    alike = [field for field in free if _quantity(field, numbers[field.position]) in quantities]
    alike = [field for field in alike if not field.stated_unit or fitting(field.stated_unit, (output,))]
    return sorted(alike, key=lambda field: -_likeness(field, output))[:_MOST_TRIED]


def tried_guesses(
    fields: list[Field], numbers: Numbers, refrigerant: str | None
) -> tuple[dict[int, str], dict[int, str]]:
    """By position, the meanings and the units under which the table is a compressor. Only a sole unit is given."""
    if all(map(_is_foreign, _unused(fields, numbers))) and all(
        field.unit for field in fields if field.column in NUMERIC
    ):
        return {}, {}
    conditions = _conditions_by_name(fields, numbers)
    known = {f.column: f for f in fields if f.column and not f.prefix} | {c: fields[i] for i, c in conditions.items()}
    known = {column: field for column, field in known.items() if field.position in numbers}
    if not all(has_setting(known, equivalent_columns(column)) for column in PRESSURE_OF):  # so nothing can be tried
        return {}, {}
    free = [field for field in _unused(fields, numbers) if field.position not in conditions and not _is_foreign(field)]
    tried = {f.position: trial.Column(f.position, numbers[f.position], f.unit_text) for f in [*known.values(), *free]}
    columns = {column: tried[field.position] for column, field in known.items()}

    def choices(nameless_too: bool) -> dict[str, list[trial.Column]]:
        others = {o: [tried[f.position] for f in _may_be(o, free, numbers, nameless_too)] for o in (FLOW, POWER)}
        return others | {output: [columns[output]] for output in others if output in columns}

    by_name, by_value = choices(False), choices(len(free) <= _MOST_TRIED)  # among many, some would fit by chance
    found = trial.outcomes(columns, by_name, refrigerant)
    if not (found and all(by_name.values())) and all(by_value.values()):
        others = trial.outcomes(columns, by_value, refrigerant)
        if len({tuple(each.outputs.items()) for each in others}) == 1:  # with no name to go by, no rival may fit
            found = others
    if not found:
        return (conditions if trial.outcomes(columns, {FLOW: [], POWER: []}, refrigerant) else {}), {}
    least = min(each.misfit for each in found)
    best = next(each for each in found if each.misfit < least + _AS_GOOD)  # among equals, the likeliest name
    rivals = [each.units for each in found if each.outputs == best.outputs]
    units = {i: unit for i, unit in best.units.items() if all(each[i] == unit for each in rivals)}
    outputs = {i: output for i, output in best.outputs.items() if output not in known}
    is_cross_checked = best.misfit > 0 and find_fluid(refrigerant)
    return conditions | outputs, units if is_cross_checked else {}


def _passed_over(fields: list[Field], numbers: Numbers) -> list[str]:
    unused = _unused(fields, numbers)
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


def propose(
    problems: list[str],
    fields: list[Field],
    numbers: Numbers,
    kind: str,
    has_refrigerant: bool,
    refrigerant: str | None = None,
) -> Unsettled:
    """One error that says everything, with one set of options to paste."""
    guessed, units = tried_guesses(fields, numbers, refrigerant)
    if kind == "conditions":
        guessed = {position: column for position, column in guessed.items() if column not in OUTPUTS}
    settled = [replace(field, column=guessed.get(field.position, field.column)) for field in fields]
    columns = {_key(fields[position], fields): COLUMNS[column].short for position, column in sorted(guessed.items())}
    lines = [*problems, *_passed_over(fields, numbers)]
    lacking = [
        f for f in settled if f.column in NUMERIC and (not f.unit or (squash(f.unit_text) == "psi" and not f.prefix))
    ]
    options: dict[str, Any] = {} if has_refrigerant or kind == "conditions" else {"refrigerant": "FLUID"}
    unknown = {
        f"NAME{number}": COLUMNS[setting[0]].short
        for number, setting in enumerate(missing(settled, "tests" if _has_no_channel(settled) else kind), 1)
    }
    options |= {
        "columns": columns | unknown,
        "units": {_key(f, fields): units.get(f.position, "UNIT") for f in lacking},
    }
    advice = (
        ["These are guesses, under which the table is a possible compressor: check them."] if columns or units else []
    )
    if unknown:
        advice.append(
            f"For {' and '.join(unknown)}, put a column's name. If that column is a pressure, call it p_suc or p_dis. "
            "A gas's temperature is no dew point."
        )
    if lacking := [field for field in lacking if field.position not in units]:
        choices = [
            f"{quantity}: {', '.join(symbols(quantity))}" for quantity in dict.fromkeys(f.quantity for f in lacking)
        ]
        advice.append(f"UNIT is one of these. {'; '.join(choices)}.")

    return Unsettled("\n".join(lines), as_words(options), " ".join(advice))


def _has_no_channel(fields: list[Field]) -> bool:
    return not any(field.column in NUMERIC for field in fields)


def problems_of(fields: list[Field], kind: str) -> list[str]:
    """What keeps the table from being read."""
    problems = ["No column is known by its name."] if kind == "log" and _has_no_channel(fields) else []
    for field in (field for field in fields if field.possible in AMBIGUOUS.values()):
        choices = (f"the {label(c)} ({field.option('column', COLUMNS[c].short)})" for c in field.possible)
        problems.append(f"Column {field.header!r} could be {' or '.join(choices)}.")
    for dew_point, pressure, *_ in missing(fields, kind):
        problems.append(f"No column gives the {label(dew_point)} or the {label(pressure)}.")
    if lacking := [field for field in fields if field.column in NUMERIC and not (field.unit or field.dispensable)]:
        named = [f"{f.header!r}" + (f" (it says {f.unit_text!r})" if f.unit_text else "") for f in lacking]
        problems.append(f"No known unit is stated for {listing(named, _MOST_SHOWN)}.")
    return problems
