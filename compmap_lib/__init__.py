"""Compressor performance maps and their uncertainty.

Names are imported on first use, so that `import compmap_lib` is instant.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "InputError": "errors",
    "MapWarning": "errors",
    "read_tests": "files.tables",
    "read_conditions": "files.tables",
    "read_log": "files.tables",
    "load_example": "files.examples",
    "EXAMPLES": "files.examples",
    "read_map": "files.map_files",
    "check": "checks",
    "fit": "fitting",
    "MODELS": "models",
    "Sensors": "uncertainty.sensors",
    "monte_carlo": "uncertainty.sampled",
    "steady_state": "uncertainty.logs",
    "compare": "scoring",
    "plan": "sampling.planning",
    "outlook": "sampling.planning",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
