"""A map's stand-alone form for a web page. The page's half is report/templates/lookup.js."""

from typing import Any

import numpy as np

from compmap_lib.exchange.standalone.form import form_of, interval_of, true_width_of
from compmap_lib.exchange.standalone.source_code import assignments
from compmap_lib.glossary.columns import COLUMNS, LIQUID, SUCTION, T_DIS
from compmap_lib.glossary.units import Unit, display_unit
from compmap_lib.glossary.wording import converted, heading, typeset
from compmap_lib.mapping.drawing.view import View
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.scope import OTHER_SUPERHEAT_K
from compmap_lib.surfaces.fitted import is_fitted

FILE = "lookup.json"


def _described(column: str, units: str) -> dict[str, Any]:
    unit = display_unit(column, units) if column in COLUMNS else Unit("", 1)
    return {"name": column, "label": heading(column, units), "scale": unit.scale, "offset": unit.offset}


def table_for(view: View) -> dict[str, Any]:
    """The calculator's own formulas, with the names and display units of their inputs and outputs."""
    source, scope, units = view.source, view.source.scope, view.units
    stated = {column: value for column, value in view.rated.items() if column in (*SUCTION, *LIQUID, "speed_rpm")}
    form = form_of(source, None, stated, view.sensors)
    start = dict(form.start)
    # The page asks for the suction gas as the sheet states it.
    if suction := next((column for column in SUCTION if column in view.rated and "superheat_K" in start), None):
        start = {suction if column == "superheat_K" else column: value for column, value in start.items()}
        start[suction] = view.rated[suction]
    inputs = [_described(column, units) | {"start": converted(value, column, units)} for column, value in start.items()]
    flagged_by = "t_suc_C" if "t_suc_C" in scope.rated else "superheat_K"
    low, high = scope.ranges.get(flagged_by, (-1e3, 1e3))
    outputs = []
    for output in form.outputs:
        unit = display_unit("superheat_K", units) if output == T_DIS else Unit("%", 1)
        widths = {
            "widths": [true_width_of(output), interval_of(output)],
            "unit": unit.symbol,
            "per": unit.scale,
        }
        outputs.append(_described(output, units) | widths)

    def shown(points: Array) -> list[list[float]]:
        return np.transpose([converted(x, c, units) for c, x in scope.conditions(points).items()]).tolist()

    corners = np.array(shown(form.domain.corners))
    for axis, values in zip(inputs, corners.T, strict=False):
        axis |= {"low": values.min() - 0.1 * np.ptp(values), "high": values.max() + 0.1 * np.ptp(values)}
    return {
        "inputs": inputs,
        "outputs": outputs,
        "covered": {"name": flagged_by, "low": low - OTHER_SUPERHEAT_K, "high": high + OTHER_SUPERHEAT_K},
        "intervals": bool(form.intervals),
        "steps": list(assignments(form.steps, "(({}) ? 1 : 0)")),
        "variables": list(form.start),
        "corners": corners.tolist(),
        "tests": shown(source.states(source.tests).points[:600] if is_fitted(source) else np.empty((0, 2))),
        "notes": [typeset(note) for note in form.notes_in(units)[1:]],
    }
