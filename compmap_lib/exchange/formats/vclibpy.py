"""vclibpy's TenCoefficientCompressor."""

from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.exchange.formats.common import (
    NOMINAL_RPM,
    Export,
    Stated,
    at_bubble_points,
    at_speeds,
    coefficients_for,
    converted,
    cubic_values,
    errors_over_speeds,
    require_plain,
    shared_rating,
    swept_volume,
    whole_superheat,
)
from compmap_lib.exchange.writing import workbook
from compmap_lib.glossary.columns import CAPACITY, FLOW, POWER
from compmap_lib.glossary.errors import warn
from compmap_lib.mapping.ten_coefficients import TenCoefficients, cubic_through
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States
from compmap_lib.reading.vendor.rating import CAVEAT
from compmap_lib.surfaces.base import Surface, speeds_of

_SPEEDS = 7  # it draws straight lines between them
_RATING, _LEAST_OFF_THE_LINE_K = {"superheat_K": 10.0, "subcooling_K": 5.0}, 0.1
_COLUMNS = {CAPACITY: ("Capacity(W)", 1), POWER: ("Input Power(W)", 1), FLOW: ("Flow Rate(kg/h)", 3600)}


def write(source: Surface, outline: pd.DataFrame | None, stated: Stated) -> Export:
    if "speed_rpm" in source.needs and stated.get("speed_rpm") is None:
        stated = stated | {"speed_rpm": np.linspace(*speeds_of(source), _SPEEDS).tolist()}
    tens = [_suited(source, *each) for each in at_speeds(source, outline, stated)]
    low, high = (f"{ten.rated.get('speed_rpm', NOMINAL_RPM) / 60:g}" for ten in (tens[0], tens[-1]))
    held = f"only at {low} rev/s" if len(tens) == 1 else f"from {low} to {high} rev/s"
    warn(
        f"The file holds {held}. At any other speed vclibpy keeps the nearest one's values, so that half of the lowest "
        "speed still gives its full flow."
    )
    content, errors = workbook_of(tens)
    return Export(content, errors, shared_rating(tens))


def _suited(source: Surface, outline: pd.DataFrame | None, stated: Stated) -> TenCoefficients:
    """Off the saturation line, on which vclibpy's flash fails."""
    ten = coefficients_for(source, outline, stated)
    require_plain(ten, "vclibpy")
    off_the_line = {column: x for column, x in _RATING.items() if ten.rated.get(column, 0) < _LEAST_OFF_THE_LINE_K}
    return converted(ten, whole_superheat(ten.rated) | off_the_line, "vclibpy")


def workbook_of(tens: list[TenCoefficients]) -> tuple[bytes, pd.DataFrame]:
    """The file, with one set of columns for each of these speeds, and its errors against the map."""
    columns: list[list[Any]] = [["Parameter", "n [rev/s]", *(f"P{i}" for i in range(1, 11))]]
    by_speed = []
    for ten in tens:
        states, points, predicted = at_bubble_points(ten, "vclibpy")
        cubics = {output: cubic_through(points, predicted[output].to_numpy())[0] for output in (FLOW, POWER)}
        # vclibpy finds the work as capacity plus power less flow × cooling effect, so the three must agree.
        cooling = cubic_values(points, cubics[FLOW]) * states.cooling_effect
        cubics[CAPACITY] = cubic_through(points, cooling, size=predicted[POWER].to_numpy())[0]
        by_speed.append(cubics)
        for output, (title, scale) in _COLUMNS.items():
            columns.append([title, ten.rated.get("speed_rpm", NOMINAL_RPM) / 60, *(scale * cubics[output]).tolist()])

    def read(position: int, at: States) -> dict[str, Array]:
        points = np.column_stack([at.t_evap, at.fluid.bubble_point(at.p_dis)])
        theirs = {output: cubic_values(points, by_speed[position][output]) for output in _COLUMNS}
        return theirs | {POWER: theirs[POWER] + theirs[CAPACITY] - theirs[FLOW] * at.cooling_effect}

    rated, scope = ten.rated, ten.source.scope
    arguments = {"N_max": columns[-1][1], "V_h": float(f"{swept_volume(read(-1, states)[FLOW], states, rated):.4g}")}
    arguments |= {"T_sc": round(rated["subcooling_K"], 3), "T_sh": round(rated["superheat_K"], 3)}
    arguments["capacity_definition"] = "cooling"
    call = ", ".join(f"{name}={value!r}" for name, value in arguments.items())
    about: list[list[Any]] = [
        ["name", ten.source.name],
        ["refrigerant", scope.refrigerant],
        ["superheat", f"{rated['superheat_K']:.14g} K"],
        ["subcooling", f"{rated['subcooling_K']:.14g} K"],
        ["temperature unit", "degC"],
        ["reference temperature", "evaporating dew point, condensing bubble point"],
        ["use", f"TenCoefficientCompressor({call}, assumed_eta_mech=1, datasheet=FILE, sheet_name='coefficients')"],
    ]
    warn(f"In vclibpy, which needs openpyxl to read the file, use {about[-1][1]}.")
    if ten.caveat:
        about.append([CAVEAT, ten.caveat])
    sheets = {"coefficients": [list(row) for row in zip(*columns, strict=True)], "rating": about}
    return workbook(sheets), errors_over_speeds(tens, read, degree=1)
