"""What seaborn needs to draw a tidy table for a reader: words, units and one look."""

from collections.abc import Callable
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython import get_ipython
from matplotlib.figure import Figure

from compmap_lib.glossary.errors import InputError, listing
from compmap_lib.glossary.wording import converted, heading, word
from compmap_lib.mapping.drawing.style import PALETTE, STYLE, Picture, png, shown_width
from compmap_lib.models import FAMILIES

FAMILY_COLOURS = dict(zip(FAMILIES, PALETTE, strict=False))
MODEL_COLOURS = {model.name: FAMILY_COLOURS[family] for family, models in FAMILIES.items() for model in models}


def use_style(before_each: Callable[[], None] = lambda: None) -> None:
    """One look for every plot of a notebook."""
    shell = get_ipython()
    if shell and plt.get_backend().lower() == "agg":  # as a batch job may have set it; it would show nothing
        shell.run_line_magic("matplotlib", "inline")
    plt.close(plt.figure())  # starts Jupyter's backend, which would undo the formatter below
    plt.rcParams.update(STYLE)
    plt.rcParams.update(
        {
            "axes.prop_cycle": plt.cycler(color=PALETTE),
            "axes.formatter.min_exponent": 6,  # 0.1, 1 and 10 on a logarithmic axis
            "text.parse_math": True,  # such an axis needs it
            "figure.autolayout": True,
            "figure.figsize": (5.8, 3.3),
            "legend.borderpad": 1.0,
        }
    )

    def shown(figure: Figure) -> tuple[bytes, dict[str, int]]:
        before_each()
        return png(figure), shown_width(figure)

    if shell:  # Jupyter's own formatter draws each figure twice
        for kind in (Figure, Picture):
            shell.display_formatter.formatters["image/png"].for_type(kind, shown)


def labelled(table: pd.DataFrame, units: str, roles: dict[str, str]) -> dict[str, Any]:
    """The arguments of a seaborn call, with each column in display units and under the name that a reader sees."""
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
