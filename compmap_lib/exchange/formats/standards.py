"""The ten coefficients as the standards have them, with their rating, in a file that compmap reads back."""

from typing import Any

import pandas as pd

from compmap_lib.exchange.formats.common import (
    Export,
    Stated,
    coefficients_for,
)
from compmap_lib.exchange.writing import csv_text, frame_rows, workbook
from compmap_lib.glossary.columns import (
    CAPACITY,
    COLUMNS,
    LIQUID,
    label,
)
from compmap_lib.glossary.errors import warn
from compmap_lib.glossary.options import option
from compmap_lib.glossary.units import Unit, display_unit
from compmap_lib.mapping.ten_coefficients import (
    TenCoefficients,
    performance_table,
)
from compmap_lib.physics.plane import PRESSURE_PLANE
from compmap_lib.physics.rating import describe
from compmap_lib.reading.vendor.rating import CAVEAT, INJECTION_LINE
from compmap_lib.surfaces.base import Surface

_FORMULA = "y = c1 + c2*S + c3*D + c4*S^2 + c5*S*D + c6*D^2 + c7*S^3 + c8*S^2*D + c9*S*D^2 + c10*D^3"


def write_ahri540(source: Surface, outline: pd.DataFrame | None, stated: Stated) -> Export:
    ten = coefficients_for(source, outline, stated)
    return _csv(ten, "F", [])


def write_en12900(source: Surface, outline: pd.DataFrame | None, stated: Stated) -> Export:
    ten, remarks = coefficients_for(source, outline, stated), []
    if CAPACITY in ten.celsius and ten.rated.get("subcooling_K") != 0 and not ten.by_pressure:
        liquid = describe({column: value for column, value in ten.rated.items() if column in LIQUID})
        remark = f"EN 12900 rates capacity at 0 K of subcooling, and these coefficients do not (theirs: {liquid})."
        warn(f"{remark} For the standard's rating, add {option('subcooling_K', 0)}.")
        remarks.append([remark])
    return _csv(ten, "C", remarks)


def write_xlsx(source: Surface, outline: pd.DataFrame | None, stated: Stated) -> Export:
    ten = coefficients_for(source, outline, stated)
    sheets = {
        "coefficients": _coefficients(ten, "C"),
        "performance": frame_rows(performance_table(ten)),
        "rating": _rating(ten, "C"),
    }
    return Export(workbook(sheets), ten.errors, ten.rated)


def _csv(ten: TenCoefficients, form: str, remarks: list[list[str]]) -> Export:
    rows = [*_rating(ten, form), *remarks, [], *_coefficients(ten, form)]
    return Export(csv_text(rows).encode(), ten.errors, ten.rated)


def _coefficients(ten: TenCoefficients, form: str) -> list[list[Any]]:
    table = ten.table(form)
    return [["output", *(f"C{i}" for i in range(1, 11))], *([name, *table[name].tolist()] for name in table)]


def _unit(column: str, form: str) -> Unit:
    if column == "p_dis_kPa" and form == "C":
        return PRESSURE_PLANE.unit
    return display_unit(column, "ip" if form == "F" else "si")


def _rating(ten: TenCoefficients, form: str) -> list[list[Any]]:
    def amount(column: str, value: float) -> str:
        unit = _unit(column, form)
        return f"{unit.from_tidy(value):.14g} {unit.symbol.replace('°', 'deg')}"

    source = ten.source
    rows: list[list[Any]] = [
        ["name", source.name],
        ["refrigerant", source.scope.refrigerant or ""],
        ["made from", f"{source.model} map"],
    ]
    if ten.caveat:
        rows.append([CAVEAT, ten.caveat])
    rows += [[COLUMNS[column].label, amount(column, value)] for column, value in ten.rated.items()]
    rows += [["temperature unit", f"deg{form}"]]
    second = ten.plane.column
    if ten.by_pressure:
        rows += [["pressure unit", _unit(second, form).symbol], [_FORMULA.replace("*D", "*p_dis")]]
    else:
        rows.append([_FORMULA])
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
        for output, error in ten.errors["worst_error_pct"].items()
    ]
