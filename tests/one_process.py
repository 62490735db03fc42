"""Run the cells of many notebooks in one process. `helpers.run_notebooks` starts it, and sends the cells."""

import atexit
import json
import pickle
import sys
import warnings
from pathlib import Path

import IPython.display
import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from compmap_lib.glossary.errors import InputError, MapWarning

IPython.display.display = lambda shown, **_: print(shown["text/plain"] if isinstance(shown, dict) else "widget")
plt.switch_backend("agg")
plt.show = lambda: plt.close("all")
Figure.tight_layout = lambda *_, **__: None  # nobody sees these plots; the report's own test draws them
warnings.simplefilter("error", RuntimeWarning)


def show_warning(message, category, *_, **__):
    """A lesson without a study shows the map's warnings as they come. Any other warning fails its test."""
    print(message, file=sys.stdout if issubclass(category, MapWarning) else sys.stderr)


def share_fits():
    """Chapters, and releases of one chapter, fit the same models to the same tests again and again."""
    from compmap_lib.models.training import Training

    fit, fitted = Training.fit, {}

    def shared(training, model, options):
        key = pickle.dumps((training, model.name, options))
        if key not in fitted:
            fitted[key] = fit(training, model, options)
        return fitted[key]

    Training.fit = shared
    atexit.register(fitted.clear)  # or CoolProp reports its objects as leaked


def main():
    share_fits()
    notebooks, parameters, repeat = json.load(sys.stdin)
    for path, (first, *cells) in notebooks.items():
        is_released = "released" in Path(path).parts
        warnings.filterwarnings("ignore" if is_released else "error", "compmap keeps")
        names, warnings.showwarning = {}, show_warning
        try:
            exec(first, names)
            names |= parameters
            for cell in cells:
                for _ in range(1 if "study.conclude" in cell else repeat):
                    exec(cell, names)
        except (SystemExit, InputError) as reason:  # a chapter also stops at a refusal
            print("stopped", path, reason)


if __name__ == "__main__":
    main()
