"""One look for the plots of a notebook."""

import matplotlib.pyplot as plt
from IPython import get_ipython
from matplotlib.figure import Figure

from compmap_lib.mapping.drawing.style import PALETTE, STYLE, Picture, png, shown_width


def use_style() -> None:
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
        return png(figure), shown_width(figure)

    if shell:  # Jupyter's own formatter draws each figure twice
        for kind in (Figure, Picture):
            shell.display_formatter.formatters["image/png"].for_type(kind, shown)
