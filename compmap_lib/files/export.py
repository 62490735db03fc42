"""Ten coefficients in the formats of other tools, at full precision."""

import csv
import io
import json
import re
from typing import Any

import pandas as pd

from compmap_lib import polynomials
from compmap_lib.columns import CAPACITY, COLUMNS, CURRENT, FLOW, LIQUID, POWER, USEFUL, fixes, states_suction
from compmap_lib.errors import InputError, warn
from compmap_lib.files.cells import guard
from compmap_lib.files.vendor.energyplus import NOTE, SPARE_CURVES
from compmap_lib.rating import describe
from compmap_lib.ten_coefficients import TenCoefficients, performance_table
from compmap_lib.units import display_unit

SUFFIXES = {"ahri540": ".csv", "en12900": ".csv", "energyplus": ".idf", "xlsx": ".xlsx"}
_FORMULA = "y = c1 + c2*S + c3*D + c4*S^2 + c5*S*D + c6*D^2 + c7*S^3 + c8*S^2*D + c9*S*D^2 + c10*D^3"


def suited(ten: TenCoefficients, to: str) -> TenCoefficients:
    """The coefficients at a rating that the format can state."""
    if to not in SUFFIXES:
        raise InputError(f"There is no format {to!r}. Choose from {', '.join(SUFFIXES)}.")
    if to == "energyplus" and fixes(ten.rated, USEFUL) and ten.rated.get("useful_superheat_pct") != 100:
        warn("EnergyPlus counts all the superheat as useful, so the capacity is converted to that.")
        return ten.at({"useful_superheat_pct": 100})
    return ten


def render(ten: TenCoefficients, to: str) -> bytes:
    ten = suited(ten, to)
    if to == "energyplus":
        return _energyplus(ten).encode()
    if to == "xlsx":
        return workbook(
            {
                "coefficients": _coefficients(ten, "C"),
                "performance": frame_rows(performance_table(ten)),
                "rating": _rating(ten, "C"),
            }
        )
    form = "F" if to == "ahri540" else "C"
    rows = _rating(ten, form)
    if to == "en12900" and CAPACITY in ten.celsius and ten.rated.get("subcooling_K") != 0:
        liquid = describe({column: value for column, value in ten.rated.items() if column in LIQUID})
        remark = f"EN 12900 rates capacity at 0 K of subcooling, and these coefficients do not (theirs: {liquid})."
        warn(f"{remark} For the standard's rating, add --subcooling 0.")
        rows.append([remark])
    return csv_text([*rows, [], *_coefficients(ten, form)]).encode()


def frame_rows(table: pd.DataFrame) -> list[list[Any]]:
    return [list(table.columns), *table.astype(object).where(table.notna(), "").to_numpy().tolist()]


def csv_text(rows: list[list[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [guard(c) if isinstance(c, str) else c for c in row] for row in rows
    )
    return text.getvalue()


def frame_csv(table: pd.DataFrame, float_format: str = "%.10g") -> str:
    """A table as CSV, in which no text can pass for a formula."""
    texts = {
        c: table[c].map(lambda x: guard(x) if isinstance(x, str) else x) for c in table.select_dtypes(exclude="number")
    }
    safe = table.copy()
    for column, values in texts.items():
        safe[column] = values
    return safe.rename(columns=lambda name: guard(str(name))).to_csv(
        index=False, lineterminator="\n", float_format=float_format
    )


def workbook(sheets: dict[str, list[list[Any]]]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        bold = book.add_format({"bold": True})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, max(map(len, rows)) - 1, 24)
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    if cell != "":  # write_string, unlike write, never makes a formula or a link of text
                        write = sheet.write_string if isinstance(cell, str) else sheet.write_number
                        write(i, j, cell, bold if i == 0 else None)
    return content.getvalue()


def _coefficients(ten: TenCoefficients, form: str) -> list[list[Any]]:
    table = ten.table(form)
    return [["output", *(f"C{i}" for i in range(1, 11))], *([name, *table[name].tolist()] for name in table)]


def _rating(ten: TenCoefficients, form: str) -> list[list[Any]]:
    def amount(column: str, value: float) -> str:
        unit = display_unit(column, "ip" if form == "F" else "si")
        return f"{unit.from_tidy(value):.14g} {unit.symbol.replace('°', 'deg')}"

    source = ten.source
    rows: list[list[Any]] = [
        ["name", source.name],
        ["refrigerant", source.scope.refrigerant or ""],
        ["made from", f"{source.model} map"],
    ]
    rows += [[COLUMNS[column].label, amount(column, value)] for column, value in ten.rated.items()]
    rows += [["temperature unit", f"deg{form}"], [_FORMULA]]
    if ten.has_limits:
        # The word keeps a negative limit from looking like a formula to a spreadsheet.
        for column, low, high in zip(("t_evap_C", "t_cond_C"), *ten.limits, strict=True):
            rows.append([COLUMNS[column].label, f"from {amount(column, low)}", f"to {amount(column, high)}"])
        rows += [
            ["envelope corner", f"S = {amount('t_evap_C', s)}", f"D = {amount('t_cond_C', d)}"] for s, d in ten.corners
        ]
    return rows + [
        [f"worst approximation error in {COLUMNS[o].label} [%]", round(e, 4)]
        for o, e in ten.errors["worst_error_pct"].items()
    ]


def _object(kind: str, fields: list[tuple[Any, str]]) -> str:
    ends = [","] * (len(fields) - 1) + [";"]
    return f"{kind},\n" + "".join(
        f"    {f'{value}{end}':<28} !- {what}\n" for (value, what), end in zip(fields, ends, strict=True)
    )


def _energyplus(ten: TenCoefficients) -> str:
    source, rated = ten.source, ten.rated
    if not {POWER, CAPACITY} <= ten.celsius.keys():
        raise InputError(
            "EnergyPlus needs power and capacity. Fit power with capacity, or with mass flow and a known fluid."
        )
    if not states_suction(rated) or not fixes(rated, LIQUID):
        raise InputError(
            "EnergyPlus needs the rating. State it with --superheat or --return-gas, and --subcooling or --liquid."
        )
    if not ten.has_limits:
        raise InputError(
            "EnergyPlus curves need limits, and this map states no range. Give its corners with --envelope."
        )
    name = re.sub(r"[,;!\s]+", "_", source.name).strip("_")[:80] or "compressor"  # these would end the field
    note = {
        "object": name,
        "name": source.name,
        "refrigerant": source.scope.refrigerant,
        "speed_rpm": rated.get("speed_rpm"),
    }
    # In the comment too, the characters that delimit objects are spelled out, for tools that split before they strip.
    parts = [NOTE + json.dumps(note | {"corners": ten.corners.tolist()}).replace(";", r"\u003b") + "\n"]
    (low_x, low_y), (high_x, high_y) = (each.tolist() for each in ten.limits)
    limits = [
        (low_x, "Minimum Value of x"),
        (high_x, "Maximum Value of x"),
        (low_y, "Minimum Value of y"),
        (high_y, "Maximum Value of y"),
    ]
    endings = {POWER: "_power", CAPACITY: "_capacity"} | dict(zip((FLOW, CURRENT), SPARE_CURVES, strict=True))
    for output in (output for output in endings if output in ten.celsius):
        values = polynomials.reorder(ten.celsius[output], polynomials.AHRI, polynomials.ENERGYPLUS).tolist()
        terms = [
            (value, f"Coefficient{i} x^{p} y^{q}")
            for i, (value, (p, q)) in enumerate(zip(values, polynomials.ENERGYPLUS, strict=True), 1)
        ]
        heading = f"! {output} from the evaporating (x) and condensing (y) dew points in C\n"
        parts.append(heading + _object("Curve:Bicubic", [(name + endings[output], "Name"), *terms, *limits]))
    fields = [
        (name, "Name"),
        (f"{name}_power", "Refrigeration Compressor Power Curve Name"),
        (f"{name}_capacity", "Refrigeration Compressor Capacity Curve Name"),
        (rated.get("superheat_K", ""), "Rated Superheat {deltaC}"),
        (rated.get("t_suc_C", ""), "Rated Return Gas Temperature {C}"),
        (rated.get("t_liquid_C", ""), "Rated Liquid Temperature {C}"),
        (rated.get("subcooling_K", ""), "Rated Subcooling {deltaC}"),
    ]
    return "\n".join([*parts, _object("Refrigeration:Compressor", fields)])
