"""What seaborn needs to draw a tidy table for a reader: words, units and a colour for each model."""

from typing import Any

import pandas as pd

from compmap_lib.glossary.errors import InputError, listing
from compmap_lib.glossary.units import display_unit
from compmap_lib.glossary.wording import converted, heading, word
from compmap_lib.mapping.drawing.style import PALETTE
from compmap_lib.models import FAMILIES

FAMILY_COLOURS = dict(zip(FAMILIES, PALETTE, strict=False))
MODEL_COLOURS = {model.name: FAMILY_COLOURS[family] for family, models in FAMILIES.items() for model in models}


def labelled(table: pd.DataFrame, units: str = "si", **roles: str) -> dict[str, Any]:
    """Prepare a tidy table for seaborn, with each column in display units and under the name that a reader sees.

    Parameters
    ----------
    table : DataFrame
    units : {"si", "ip"}
    **roles : str
        The column for each of seaborn's roles, such as `x`, `y`, `hue` and `col`.

    Returns
    -------
    dict
        The arguments of the call, as in `sns.relplot(**cm.labelled(tests, x="t_evap_C", y="power_W"))`.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> cm.labelled(cm.load_example(), "ip", x="t_evap_C")["x"]
    'evaporating dew point [°F]'
    """
    display_unit("t_evap_C", units)  # refuses an unknown system
    if lacking := [column for column in roles.values() if column not in table]:
        raise InputError(f"The table has no column {listing(lacking)}. It has {listing(table.columns, 30)}.")
    data: dict[str, pd.Series] = {}
    for role, column in roles.items():
        values = converted(table[column].reset_index(drop=True), column, units)
        if pd.api.types.is_bool_dtype(values):
            values = values.map({True: "yes", False: "no"}).astype(pd.CategoricalDtype(["yes", "no"]))
        elif not pd.api.types.is_numeric_dtype(values):
            values = values.astype(str).map(lambda text: word(text).replace("$", r"\$"))  # not maths
        elif role not in ("x", "y") and column.endswith(("_C", "_K", "_rpm")):  # it stands in a legend or a title
            values = pd.to_numeric(values.round(1), downcast="integer")
        data.setdefault(heading(column, units), values)
    arguments = {"data": pd.DataFrame(data)} | {role: heading(column, units) for role, column in roles.items()}
    if roles.get("hue") == "model" and set(table["model"]) <= MODEL_COLOURS.keys():
        return arguments | {"palette": {word(name): colour for name, colour in MODEL_COLOURS.items()}}
    return arguments
