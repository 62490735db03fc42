"""One spelling for each refrigerant, and the composition of blends."""

import re
from collections.abc import Mapping
from typing import Any

from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.units import squash

# Blends that CoolProp can mix but does not know by name, by mass.
BLENDS = {
    "R513B": "R1234yf/R134a (58.5/41.5)",
    "R515A": "R1234ze(E)/R227ea (88/12)",
    "R515B": "R1234ze(E)/R227ea (91.1/8.9)",
    "R516A": "R1234yf/R134a/R152a (77.5/8.5/14)",
    "DR-5": "R32/R1234yf (72.5/27.5)",
    "L-41b": "R32/R1234ze(E) (73/27)",
}
_NICKNAMES = {squash(name): name for name in (*BLENDS, "R152a", "R227ea", "R236fa")} | {
    "co2": "R744",
    "carbondioxide": "R744",
    "propane": "R290",
    "ammonia": "R717",
    "nh3": "R717",
    "isobutane": "R600a",
    "butane": "R600",
    "propylene": "R1270",
    "propene": "R1270",
    "r507": "R507A",
    # The isomer that the trade means by the bare name.
    "r1234ze": "R1234ze(E)",
    "r1233zd": "R1233zd(E)",
    "r1224yd": "R1224yd(Z)",
    "r1336mzz": "R1336mzz(Z)",
}


def canonical_name(refrigerant: str | Mapping[str, float]) -> str:
    """One spelling a fluid: 'r-410a' → 'R410A', {'R32': 0.7, 'R1234yf': 0.3} → 'R32/R1234yf (70/30)'."""
    if blend := mass_fractions(refrigerant):
        return f"{'/'.join(blend)} ({'/'.join(f'{100 * share:.10g}' for share in blend.values())})"
    text = str(refrigerant).strip().removesuffix(".mix")
    key = re.sub(r"^(?:hfc|hfo|hcfc|hc|cfc)?(?=\d)", "r", squash(text))
    if key in _NICKNAMES:
        return _NICKNAMES[key]
    if not re.fullmatch(r"(?i)[a-z]{0,4}\W?\d+\W?[a-z]*(\W?\(?[ez]\)?)?", text):
        return text
    if isomer := re.fullmatch(r"r(1\d{3}[a-z]{2,3})([ez])", key):
        return f"R{isomer[1]}({isomer[2].upper()})"
    if number := re.fullmatch(r"r(\d+)([a-z]*)", key):
        return f"R{number[1]}{number[2].upper() if len(number[1]) == 3 and number[1][0] in '45789' else number[2]}"
    return text


def mass_fractions(refrigerant: str | Mapping[str, float]) -> dict[str, float] | None:
    parts: list[tuple[str, Any]]
    if isinstance(refrigerant, Mapping):
        parts = list(refrigerant.items())
    elif listed := re.fullmatch(r"\s*(\w.*/.+?)\s*\(([\d./ %]+)\)\s*", str(refrigerant)):
        names, shares = listed[1].split("/"), listed[2].replace("%", "").split("/")
        if len(names) != len(shares):
            raise InputError(f"The blend {refrigerant!r} needs one mass fraction for each component.")
        parts = list(zip(names, shares, strict=True))
    elif re.fullmatch(r"(\s*[\w()-]+\s*[:=]\s*[\d.]+\s*%?\s*[,;+/]?){2,}", str(refrigerant)):
        parts = re.findall(r"([\w()-]+)\s*[:=]\s*([\d.]+)", str(refrigerant))
    else:
        return None
    remedy = f"The mass fractions of {refrigerant!r} must be positive numbers that add up to 1, or to 100."
    try:
        fractions = {canonical_name(name): float(share) for name, share in parts}
    except (TypeError, ValueError):
        raise InputError(remedy) from None
    total = sum(fractions.values())
    if not (abs(total - 1) < 0.002 or abs(total - 100) < 0.2) or min(fractions.values()) <= 0:
        raise InputError(remedy)
    return {name: share / total for name, share in fractions.items()}


def composition(name: str) -> dict[str, float]:
    """The mass fractions that a canonical name stands for. A name that CoolProp may know is its own one part."""
    return mass_fractions(BLENDS.get(name, name)) or {name: 1.0}
