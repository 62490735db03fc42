"""Ten coefficients in the formats of other tools, at full precision."""

from typing import Any

from compmap_lib.columns import CAPACITY, COLUMNS, LIQUID, USEFUL, fixes, label
from compmap_lib.errors import InputError, warn
from compmap_lib.files.energyplus_export import render_idf
from compmap_lib.files.vendor.rating import INJECTION_LINE
from compmap_lib.files.writing import csv_text, frame_rows, workbook
from compmap_lib.files.writing import frame_csv as frame_csv
from compmap_lib.rating import describe
from compmap_lib.ten_coefficients import TenCoefficients, performance_table
from compmap_lib.units import Unit, display_unit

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
        return render_idf(ten).encode()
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
    if to == "en12900" and CAPACITY in ten.celsius and ten.rated.get("subcooling_K") != 0 and not ten.by_pressure:
        liquid = describe({column: value for column, value in ten.rated.items() if column in LIQUID})
        remark = f"EN 12900 rates capacity at 0 K of subcooling, and these coefficients do not (theirs: {liquid})."
        warn(f"{remark} For the standard's rating, add --subcooling 0.")
        rows.append([remark])
    return csv_text([*rows, [], *_coefficients(ten, form)]).encode()


def _coefficients(ten: TenCoefficients, form: str) -> list[list[Any]]:
    table = ten.table(form)
    return [["output", *(f"C{i}" for i in range(1, 11))], *([name, *table[name].tolist()] for name in table)]


def _unit(column: str, form: str) -> Unit:
    if column == "p_dis_kPa" and form == "C":
        return Unit("bar", 100)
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
    rows += [[COLUMNS[column].label, amount(column, value)] for column, value in ten.rated.items()]
    rows += [["temperature unit", f"deg{form}"]]
    second, per_unit = ("p_dis_kPa", 100) if ten.by_pressure else ("t_cond_C", 1)
    if ten.by_pressure:
        rows += [["pressure unit", _unit(second, form).symbol], [_FORMULA.replace("*D", "*p_dis")]]
    else:
        rows.append([_FORMULA])
    if source.scope.injection:
        rows.append([INJECTION_LINE, *source.scope.injection.line])
    if ten.has_limits:
        corners, letter = ten.corners * [1, per_unit], "P" if ten.by_pressure else "D"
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
