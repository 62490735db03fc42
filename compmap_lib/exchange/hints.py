"""What to suggest for a map that fails the physical check. A wrong hint would turn a refusal into a wrong number."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

from compmap_lib.exchange.assembly import ORDERS, output_of, vendor_surface
from compmap_lib.exchange.plausibility import doubts_efficiency, examine
from compmap_lib.glossary.columns import COLUMNS
from compmap_lib.glossary.headers import parse_header
from compmap_lib.glossary.options import option
from compmap_lib.glossary.units import find_unit, squash
from compmap_lib.reading.options import ReadOptions
from compmap_lib.reading.vendor.listing import Listing

_UNITS_TO_TRY = {
    "temperature": ("C", "F"),
    "mass flow": ("g/s", "kg/h", "lb/h", "kg/s"),
    "power": ("W", "kW"),
    "capacity": ("W", "kW", "Btu/h"),
}


def advice(found: Listing, options: ReadOptions) -> str:
    with warnings.catch_warnings(action="ignore"):
        maps = {change: vendor_surface(found, trial) for change, trial in _changes(found, options)}
        fitting = [change for change, trial in maps.items() if not examine(trial)[0]]
    if len(fitting) == 1 and not doubts_efficiency(maps[fitting[0]]):
        return f"It would be plausible with {fitting[0]}, and with no other single change. Confirm that at its source."
    return "Check the refrigerant, the units, the term order and which curve is which at its source."


def _changes(found: Listing, options: ReadOptions) -> Iterator[tuple[str, ReadOptions]]:
    """Each single change that contradicts nothing which the file, or its format, states."""
    if not found.has_speed_terms:
        for name, powers in ORDERS.items():
            if found.powers is None or list(found.powers) == list(powers):
                yield option("order", name), replace(options, order=name)
    subjects = [("temperature", "temperature", found.temperature_unit or "", ["temperature"])]
    for series in found.series:
        if output := output_of(series, options):
            header, (short, quantity, _) = parse_header(series.label), COLUMNS[output]
            subjects.append((short, quantity, header.unit, [series.label, header.name, short, output]))
    for name, quantity, stated, keys in {subject[0]: subject for subject in subjects}.values():
        others = {key: unit for key, unit in (options.units or {}).items() if squash(key) not in map(squash, keys)}
        for choice in _UNITS_TO_TRY.get(quantity, ()):
            if find_unit(stated, quantity) in (None, find_unit(choice, quantity)):
                yield option("units", {name: choice}), replace(options, units=others | {name: choice})
