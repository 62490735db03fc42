"""The ten coefficients as the standards have them, with their rating, in a file that compmap reads back."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyfit

from compmap_lib.exchange.formats.common import Export, Stated, at_speeds, coefficients_for, of_all
from compmap_lib.exchange.writing import csv_text, frame_rows, workbook
from compmap_lib.glossary.columns import CAPACITY, COLUMNS, LIQUID, label
from compmap_lib.glossary.errors import warn
from compmap_lib.glossary.options import option
from compmap_lib.glossary.units import Unit, display_unit
from compmap_lib.mapping.ten_coefficients import TenCoefficients, performance_table
from compmap_lib.physics.plane import PRESSURE_PLANE
from compmap_lib.physics.polynomials import AHRI, THIRTY, term_names
from compmap_lib.physics.rating import describe
from compmap_lib.reading.vendor.rating import CAVEAT, INJECTION_LINE, LIFT_LIMIT, TERMS
from compmap_lib.surfaces.base import Surface, speeds_of

_FORMULA = "y = c1 + c2*S + c3*D + c4*S^2 + c5*S*D + c6*D^2 + c7*S^3 + c8*S^2*D + c9*S*D^2 + c10*D^3"


def write_ahri540(source: Surface, outline: pd.DataFrame | None, stated: Stated) -> Export:
    return _csv(*_tables(source, outline, stated), "F", [])


def write_en12900(source: Surface, outline: pd.DataFrame | None, stated: Stated) -> Export:
    tens, as_thirty = _tables(source, outline, stated)
    ten, remarks = tens[0], []
    if CAPACITY in ten.celsius and ten.rated.get("subcooling_K") != 0 and not ten.by_pressure:
        liquid = describe({column: value for column, value in ten.rated.items() if column in LIQUID})
        remark = f"EN 12900 rates capacity at 0 K of subcooling, and these coefficients do not (theirs: {liquid})."
        advice = f"For the standard's rating, add {option('subcooling_K', 0)}."
        warn(f"{remark} {advice if ten.follows_subcooling else 'Only tests at 0 K could give that rating.'}")
        remarks.append([remark])
    return _csv(tens, as_thirty, "C", remarks)


def write_xlsx(source: Surface, outline: pd.DataFrame | None, stated: Stated) -> Export:
    tens, as_thirty = _tables(source, outline, stated)
    whole = of_all(tens, b"")
    performance = [performance_table(ten) for ten in tens]
    if len(tens) > 1:
        performance = [
            table.assign(speed_rpm=ten.rated["speed_rpm"])[["speed_rpm", *table]]
            for table, ten in zip(performance, tens, strict=True)
        ]
    sheets = {
        "coefficients": _coefficients(tens, as_thirty, "C"),
        "performance": frame_rows(pd.concat(performance)),
        "rating": _rating(tens, whole, as_thirty, "C"),
    }
    return whole._replace(content=workbook(sheets))


def _tables(source: Surface, outline: pd.DataFrame | None, stated: Stated) -> tuple[list[TenCoefficients], bool]:
    """The coefficients at each speed, and whether they are to be written as thirty."""
    as_thirty = source.model == "polynomial30" and stated.get("speed_rpm") is None
    if as_thirty:
        stated = stated | {"speed_rpm": np.linspace(*speeds_of(source), 3).tolist()}
    return [coefficients_for(source, *each) for each in at_speeds(source, outline, stated)], as_thirty


def _csv(tens: list[TenCoefficients], as_thirty: bool, form: str, remarks: list[list[str]]) -> Export:
    whole = of_all(tens, b"")
    rows = [*_rating(tens, whole, as_thirty, form), *remarks, [], *_coefficients(tens, as_thirty, form)]
    return whole._replace(content=csv_text(rows).encode())


def _coefficients(tens: list[TenCoefficients], as_thirty: bool, form: str) -> list[list[Any]]:
    tables, speeds = [ten.table(form) for ten in tens], [ten.rated.get("speed_rpm") for ten in tens]
    numbered = [f"C{i}" for i in range(1, 31 if as_thirty else 11)]
    if len(tens) == 1:
        return [["output", *numbered], *([name, *values] for name, values in tables[0].items())]
    if not as_thirty:
        rows = [
            [name, speed, *values]
            for speed, table in zip(speeds, tables, strict=True)
            for name, values in table.items()
        ]
        return [["output", "speed [rpm]", *numbered], *rows]
    # Each of the ten is a parabola in the speed, in rev/s.
    parabolas = {name: polyfit(np.array(speeds) / 60, [table[name] for table in tables], 2) for name in tables[0]}
    rows = [[name, *(each[n, AHRI.index((s, d))] for s, d, n in THIRTY)] for name, each in parabolas.items()]
    return [["output", *numbered], *rows]


def _unit(column: str, form: str) -> Unit:
    if column == "p_dis_kPa" and form == "C":
        return PRESSURE_PLANE.unit
    return display_unit(column, "ip" if form == "F" else "si")


def _rating(tens: list[TenCoefficients], whole: Export, as_thirty: bool, form: str) -> list[list[Any]]:
    def amount(column: str, value: float) -> str:
        unit = _unit(column, form)
        return f"{unit.from_tidy(value):.14g} {unit.symbol.replace('°', 'deg')}"

    ten = tens[-1]  # the fastest has the widest range
    source = ten.source
    rows: list[list[Any]] = [
        ["name", source.name],
        ["refrigerant", source.scope.refrigerant or ""],
        ["made from", f"{source.model} map"],
    ]
    if ten.caveat:
        rows.append([CAVEAT, ten.caveat])
    rows += [[COLUMNS[column].label, amount(column, value)] for column, value in whole.rated.items()]
    rows += [["temperature unit", f"deg{form}"]]
    second = ten.plane.column
    if ten.by_pressure:
        rows.append(["pressure unit", _unit(second, form).symbol])
    if as_thirty:
        low, high = (f"{each.rated['speed_rpm']:.14g} rpm" for each in (tens[0], ten))
        rows += [[TERMS, *term_names(THIRTY)], ["speed unit", "rev/s"], ["speed range", f"from {low}", f"to {high}"]]
    else:
        rows.append([_FORMULA.replace("*D", "*p_dis") if ten.by_pressure else _FORMULA])
    if len(tens) > 1:
        rows += [[LIFT_LIMIT, f"{speed:.14g} rpm", f"{lift:.14g} K"] for speed, lift in source.scope.lift_limits]
    if source.scope.injection:
        rows.append([INJECTION_LINE, *source.scope.injection.line])
    if ten.has_limits:
        corners, letter = ten.plane.conditions(ten.corners).to_numpy(), ten.plane.letter
        # The word keeps a negative limit from looking like a formula to a spreadsheet.
        for column, values in zip(("t_evap_C", second), corners.T, strict=True):
            rows.append([label(column), f"from {amount(column, values.min())}", f"to {amount(column, values.max())}"])
        rows += [
            ["envelope corner", f"S = {amount('t_evap_C', x)}", f"{letter} = {amount(second, y)}"] for x, y in corners
        ]
    return rows + [
        [f"worst approximation error in {label(output)} [%]", round(error, 4)]
        for output, error in whole.errors["worst_error_pct"].items()
    ]
