"""The module paths of earlier releases, which stay importable."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from compmap_lib.compat import restoring

# For each old path, the modules that hold its names today. A folder that is gone has none.
MOVED: dict[str, list[str]] = {
    "bases": ["mapping.bases"],
    "checks": ["mapping.checks"],
    "cli": ["commands.cli"],
    "columns": ["glossary.columns"],
    "discharge_limit": ["physics.discharge_limit"],
    "drawing": [],
    "drawing.curves": ["mapping.drawing.curves"],
    "drawing.logs": ["mapping.drawing.logs"],
    "drawing.sliders": ["mapping.drawing.sliders"],
    "drawing.style": ["mapping.drawing.style"],
    "drawing.tables": ["mapping.drawing.tables"],
    "drawing.view": ["mapping.drawing.view"],
    "envelope": ["physics.envelope", "compat.retired"],
    "errors": ["glossary.errors", "glossary.options"],
    "exchange.energyplus_export": ["exchange.formats.energyplus"],
    "exchange.simulators": ["compat.exports"],
    "files": [],
    "files.arrangements": ["reading.arrangements"],
    "files.atomic": ["exchange.atomic"],
    "files.cells": ["reading.cells"],
    "files.energyplus_export": ["exchange.formats.energyplus"],
    "files.examples": ["reading.examples"],
    "files.export": ["exchange.export"],
    "files.grid": ["reading.grid"],
    "files.headers": ["glossary.headers"],
    "files.lab_sheet": ["exchange.lab_sheet"],
    "files.layout": ["reading.layout", "compat.retired"],
    "files.map_files": ["exchange.map_files"],
    "files.options": ["reading.options"],
    "files.proposal": ["reading.proposal", "compat.retired"],
    "files.saved": ["exchange.saved"],
    "files.settings": ["reading.settings"],
    "files.shipped": ["reading.shipped"],
    "files.simulators": ["compat.exports"],
    "files.size": ["reading.size"],
    "files.tables": ["reading.tables"],
    "files.titles": ["reading.titles"],
    "files.vendor": [],
    "files.vendor.assembly": ["exchange.assembly"],
    "files.vendor.blocks": ["reading.vendor.blocks"],
    "files.vendor.catalogue": ["reading.vendor.catalogue"],
    "files.vendor.energyplus": ["reading.vendor.energyplus"],
    "exchange.older_formats": ["compat.older_formats"],
    "files.vendor.hints": ["exchange.hints"],
    "files.vendor.listing": ["reading.vendor.listing"],
    "files.vendor.plausibility": ["exchange.plausibility"],
    "files.vendor.rating": ["reading.vendor.rating"],
    "files.writing": ["exchange.writing"],
    "fitted_map": ["compat.maps"],
    "fitting": ["mapping.fitting"],
    "fluid_names": ["physics.fluid_names"],
    "fluids": ["physics.fluids"],
    "header_words": ["glossary.header_words"],
    "headers": ["glossary.headers"],
    "injection": ["physics.injection"],
    "mapping.fitted_map": ["compat.maps"],
    "mapping.two_modes": ["compat.maps"],
    "mapping.vendor_map": ["compat.maps", "surfaces.vendor"],
    "maps": ["mapping.maps"],
    "messages": ["commands.messages"],
    "models.chance": ["models.random_stream"],
    "models.prediction": ["compat.maps", "surfaces.base", "surfaces.derived", "surfaces.flags"],
    "models.process": ["models.gaussian_process", "compat.retired"],
    "models.trended": ["models.hybrid_curve", "compat.retired"],
    "outliers": ["models.outliers"],
    "physics.single_point": ["surfaces.single_point"],
    "polynomials": ["physics.polynomials"],
    "prediction": ["compat.maps", "surfaces.base", "surfaces.derived", "surfaces.flags"],
    "progress": ["glossary.progress"],
    "rating": ["physics.rating", "compat.retired"],
    "sampling.automated": ["compat.study.automated"],
    "sampling.replay": ["compat.replay"],
    "scope": ["physics.scope"],
    "scoring": ["sampling.scoring"],
    "single_point": ["surfaces.single_point"],
    "states": ["physics.states"],
    "study.advice": ["compat.study.advice"],
    "study.chapter": ["compat.study.chapter"],
    "study.chapters": [],
    "study.chapters.extrapolation": ["compat.study.chapters.extrapolation"],
    "study.chapters.literature": ["compat.study.chapters.literature"],
    "study.chapters.machines": ["compat.study.chapters.machines"],
    "study.chapters.network": ["compat.study.chapters.network"],
    "study.chapters.publishing": ["compat.study.chapters.publishing"],
    "study.chapters.related": ["compat.study.chapters.related"],
    "study.chapters.sampling": ["compat.study.chapters.sampling"],
    "study.chapters.speed": ["compat.study.chapters.speed"],
    "study.chapters.superheat": ["compat.study.chapters.superheat"],
    "study.chapters.survey": ["compat.study.chapters.survey"],
    "study.chapters.uncertainty": ["compat.study.chapters.uncertainty"],
    "study.plots": ["compat.study.plots"],
    "study.publishing": ["compat.study.publishing"],
    "study.simulated": ["compat.study.simulated"],
    "study.wording": ["glossary.wording"],
    "table": ["physics.table"],
    "ten_coefficients": ["mapping.ten_coefficients", "compat.retired"],
    "training": ["models.training"],
    "translation": ["physics.translation"],
    "two_modes": ["compat.maps"],
    "uncertainty.capacity": ["compat.capacity"],
    "uncertainty.specimens": ["models.specimens"],
    "units": ["glossary.units"],
    "vendor_map": ["compat.maps", "surfaces.vendor"],
    "wording": ["glossary.wording", "compat.retired"],
}
# What new code uses in place of the modules of compat/.
_SUCCESSORS = {
    "capacity": "Map.budget",
    "maps": "cm.Map",
    "exports": "Map.export",
    "older_formats": "cm.read_map",
    "replay": "cm.splits.at_points and cm.scoring.hold_out",
    "study": "cm.Study, as the notebooks do",
}


class _Finder(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != "compmap_lib" or old not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=not MOVED[old])

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix("compmap_lib.")
        if MOVED[old]:
            first = MOVED[old][0]
            is_kept = first.startswith("compat.")
            restoring.deprecate(
                module.__name__, _SUCCESSORS[first.split(".")[1]] if is_kept else f"compmap_lib.{first}"
            )
        homes = [import_module(f"compmap_lib.{new}") for new in MOVED[old]]
        if len(homes) == 1:  # the module itself, so that a change made through one path shows through the other
            sys.modules[module.__name__] = homes[0]
            return
        for home in homes:
            vars(module).update({name: value for name, value in vars(home).items() if not name.startswith("__")})

        def retired(name: str) -> Any:
            for home in homes:
                if not name.startswith("__") and hasattr(home, name):
                    return getattr(home, name)
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        vars(module)["__getattr__"] = retired


def install() -> None:
    sys.meta_path.append(_Finder())
    restoring.install()
