"""What a column's header means, and which unit it states."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from compmap_lib.columns import BY_SHORT_NAME, COLUMNS, NUMERIC, ON_THE_GLIDE
from compmap_lib.errors import InputError
from compmap_lib.units import find_unit, squash, symbols

_T, _P = "(?:t|temp|temperature)", "(?:p|pres|press|pressure)"
_SUCTION, _DISCHARGE = "(?:suc|suct|suction|su)", "(?:dis|disch|discharge|ex)"
_EVAPORATING = "(?:ev|eva|evp|evap|evaporating|evaporation|evaporator)"
_CONDENSING = "(?:cd|con|cond|condensing|condensation|condenser)"
_DEW = "dew(?:point|pt)?|sat(?:urated|uration)?"
_GLIDE_POINTS = {0.5: "mid(?:dle)?(?:point|pt|glide)?", 1.0: "bub(?:ble)?(?:point|pt)?"}
_INJECTION = "(?:vapou?r)?(?:inj|injection|injected|eco|economi[sz]er)"
_FLOW = "(?:massflow(?:rate)?|mdot|mflow|mfr)"
_GAS_COOLER_OUTLET = "(?:gascool(?:er|ing)|gc)(?:outlet|out|exit|o)"
_LIQUID = f"(?:liq(?:uid)?(?:line)?|{_GAS_COOLER_OUTLET}|{_CONDENSING}(?:outlet|out|exit))"
_FILLER = re.compile(
    "^(?:compressor|comp|measured|total|avg|mean|average)|(?:compressor|comp|measured|meas|total|avg|mean)$"
)


def _either(first: str, second: str) -> str:
    return f"{first}{second}|{second}{first}"


_NAMES = {
    "refrigerant": "refrigerant|fluid|workingfluid|kaltemittel",
    "specimen": "specimen(?:id|no)?|serial(?:no|number)?",
    "t_evap_C": f"sst|t[eo0]|{_either(_T, _EVAPORATING)}|verdampfungstemperatur",
    "t_cond_C": f"sdt|sct|tc|{_either(_T, _CONDENSING)}|verflussigungstemperatur",
    "p_suc_kPa": _either(_P, f"(?:{_SUCTION}|{_EVAPORATING}|low)") + "|saugdruck",
    "p_dis_kPa": _either(_P, f"(?:{_DISCHARGE}|{_CONDENSING}|high)") + "|php|hochdruck",
    "t_suc_C": _either(_T, f"(?:{_SUCTION}(?:gas)?|returngas)") + "|rgt|sauggastemperatur",
    "superheat_K": f"(?:{_SUCTION}(?:gas)?)?super(?:heat|heating)|(?:dt|t)?sh|ssh|dtsup|(?:sauggas)?uberhitzung",
    "subcooling_K": "(?:liquid|liq)?subcool(?:ing)?|(?:dt|t)?sc|dtsub|unterkuhlung",
    "speed_rpm": "(?:shaft|rotational|rotation|motor)?speed|drehzahl",
    "t_amb_C": _either(_T, "(?:amb|ambient)"),
    "t_dis_C": _either(_T, f"{_DISCHARGE}(?:gas|line)?") + "|dlt",
    "mass_flow_kg_s": f"(?:refrigerant|ref|{_SUCTION})?{_FLOW}(?:r|ref|{_SUCTION})?|massenstrom",
    "power_W": "(?:input|electric|electrical|elec)?(?:power|pwr)(?:input|consumption)?|wdot|pel|wel|leistungsaufnahme",
    "current_A": "(?:motor|input)?current|stromaufnahme",
    "capacity_W": f"(?:cooling|refrigerating|refrigeration|{_EVAPORATING})?capacity|"
    f"q(?:dot)?(?:{_EVAPORATING}|[eo0])|kalteleistung",
    "t_liquid_C": f"{_either(_T, _LIQUID)}|tgc|flussigkeitstemperatur|gaskuhleraustritt(?:stemperatur)?",
    "useful_superheat_K": "usefulsuperheat|nutzbareuberhitzung",
    "useful_superheat_pct": "usefulshare",
    "p_inj_kPa": _either(_P, _INJECTION),
    "t_inj_C": _either(_T, _INJECTION),
    "injection_superheat_K": _either("(?:superheat|sh)", _INJECTION),
    "injection_quality": _either("(?:quality|x)", _INJECTION),
    "injection_flow_kg_s": _either(f"(?:{_FLOW}|flow(?:rate)?|m)", _INJECTION),
}
_DEW_NAMES = {
    "t_evap_C": _either(f"{_T}?", f"(?:{_SUCTION}|{_EVAPORATING}|s|e)"),
    "t_cond_C": _either(f"{_T}?", f"(?:{_DISCHARGE}|{_CONDENSING}|d|c)"),
}
# These mean too little alone, and count only with a unit that fits.
_SHORT_NAMES = {
    "t_evap_C": _EVAPORATING,
    "t_cond_C": _CONDENSING,
    "p_suc_kPa": "p[seo0]",
    "p_dis_kPa": "p[dc]",
    "t_amb_C": "ambient",
    "t_suc_C": "returngas",
    "t_liquid_C": _LIQUID,
    "speed_rpm": "n|f|freq|frequency",
    "mass_flow_kg_s": "m|mr|flow(?:rate)?",
    "power_W": "p|w|pe|pin|input",
    "current_A": "i",
    "capacity_W": "q|qdot|cap",
}
_UNIT_ALONE = {"rpm": "speed_rpm", "rps": "speed_rpm", "hz": "speed_rpm", "amps": "current_A", "watts": "power_W"}
AMBIGUOUS = {"td": ("t_cond_C", "t_dis_C"), "ts": ("t_evap_C", "t_suc_C")}


@dataclass(frozen=True)
class Header:
    text: str
    name: str  # the header without its unit
    unit: str = ""
    column: str | None = None  # the tidy column, if the name says so
    possible: tuple[str, ...] = ()  # otherwise, the columns that it might be


def _on_the_glide(name: str) -> str | None:
    """The column of a name such as 'evaptempmidpoint'."""
    for share, words in _GLIDE_POINTS.items():
        rest = re.sub("sat(?:urated|uration)?", "", re.sub(words, "", name))
        for dew_point, pattern in _DEW_NAMES.items():
            if re.search(words, name) and re.fullmatch(f"{pattern}|{_NAMES[dew_point]}", rest):
                return next(column for column, own in ON_THE_GLIDE[dew_point].items() if own == share)
    return None


def _meanings(name: str) -> tuple[str | None, tuple[str, ...]]:
    for key in dict.fromkeys([name, _FILLER.sub("", name)]):
        if column := _on_the_glide(key):
            return column, ()
        without_dew = re.sub(_DEW, "", key)
        patterns = _NAMES if without_dew == key else _DEW_NAMES
        if column := next((column for column, pattern in patterns.items() if re.fullmatch(pattern, without_dew)), None):
            return column, ()
        possible = AMBIGUOUS.get(key) or tuple(
            c for c, pattern in _SHORT_NAMES.items() if key and re.fullmatch(pattern, key)
        )
        if possible:
            return None, possible
    return None, ()


def fitting(unit: str, columns: tuple[str, ...]) -> list[str]:
    return [column for column in columns if column in NUMERIC and find_unit(unit, COLUMNS[column].quantity)]


def _bare_unit(text: str) -> str:
    """'[kg/h]', 'InF' or 'bar(a)]' without what joins it to the name."""
    text = re.sub(r"(?i)^[\s_,/(\[{-]*(?:in[ _]?)?", "", text).rstrip(" _]}")
    return text.removesuffix(")") if text.count(")") > text.count("(") else text


def _ends_in_unit(text: str) -> bool:
    """'Ts [C]' is a temperature in °C, although its letters spell T_sc."""
    parts = re.fullmatch(r"(?s)(.+?)[ _(\[{]+°?([CFK])[)\]}]?", text)
    return bool(parts and (text.endswith("]") or any(_meanings(squash(parts[1])))))


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    """Split 'Evap. Temp (°F)', 'CondTempInF' or 'P_suc [psig]' into a name and a unit, and look the name up."""
    if text in NUMERIC:
        return Header(text, COLUMNS[text].short, symbols(COLUMNS[text].quantity)[0], text)
    if squash(text) in _UNIT_ALONE:
        return Header(text, text, text, _UNIT_ALONE[squash(text)])
    if len(text) > 80:
        return Header(text, text)
    plain = unicodedata.normalize("NFC", text).replace("ṁ", "mdot").replace("Δ", "d")
    if any(whole := _meanings(squash(plain))) and not _ends_in_unit(plain):
        return Header(text, text, "", *whole)
    starts = [match.start() for match in re.finditer(r"(?<=[a-z])[A-Z]|(?<![A-Za-z])[A-Za-z1]", plain) if match.start()]
    fallback = Header(text, text)
    for start in sorted({*starts, *range(4, len(plain))}):
        name, unit = plain[:start].rstrip(" _-,/([{°º\n"), _bare_unit(plain[start:])
        column, possible = _meanings(squash(name))
        if fits := fitting(unit, (column,) if column else possible):
            return Header(text, name, unit, fits[0]) if len(fits) == 1 else Header(text, name, unit, None, tuple(fits))
        if start in starts and fallback.name == text and fitting(unit, NUMERIC):
            fallback = Header(text, name, unit)
    if bracketed := re.fullmatch(r"(?s)(.+?)\s*[(\[{](.*)[)\]}]", plain):
        column = _meanings(squash(bracketed[1]))[0]
        return Header(text, bracketed[1], "" if column and column not in NUMERIC else bracketed[2].strip(), column)
    return fallback


def tidy_name(meaning: str) -> str | None:
    """The column that a user means by 'p_suc', 'p_suc_kPa' or 'suction pressure'; None for 'ignore'."""
    if squash(meaning) in ("ignore", "none", ""):
        return None
    column = BY_SHORT_NAME.get(meaning) or parse_header(meaning).column
    if column is None:
        raise InputError(f"{meaning!r} is no column of a test table. Use one of {', '.join(BY_SHORT_NAME)} or ignore.")
    return column
