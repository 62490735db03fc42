"""What a column's header means, and which unit it states."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from compmap_lib.glossary import header_words as words
from compmap_lib.glossary.columns import BY_SHORT_NAME, COLUMNS, NUMERIC, ON_THE_GLIDE, OUTPUTS, UNCERTAINTY_PREFIXES
from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.units import find_unit, squash, symbols

_FILLER = re.compile(
    "^(?:compressor|comp|measured|total|avg|mean|average)|(?:compressor|comp|measured|meas|total|avg|mean|abs|absolute)$"
)
_CHANNEL_TAG = re.compile(r"[A-Za-z]{1,4}[-_ ]?\d{1,5}[A-Za-z]?(?:\s*[:|]\s*|\s+[-–]\s+|[\s_]+)(?=\w)")
_UNIT_ALONE = {"rpm": "speed_rpm", "rps": "speed_rpm", "hz": "speed_rpm", "amps": "current_A", "watts": "power_W"}
TIME = "time"  # the meaning of a log's clock, which is no tidy column
AMBIGUOUS = {"td": ("t_cond_C", "t_dis_C"), "ts": ("t_evap_C", "t_suc_C")}


@dataclass(frozen=True)
class Header:
    text: str
    name: str  # the header without its unit
    unit: str = ""
    column: str | None = None  # the tidy column, if the name says so
    possible: tuple[str, ...] = ()  # otherwise, the columns that it might be
    unsure: bool = False  # see header_words.FURTHER_NAMES


def _on_the_glide(name: str) -> str | None:
    """The column of a name such as 'evaptempmidpoint'."""
    for share, pattern in words.GLIDE_POINTS.items():
        rest = re.sub("sat(?:urated|uration)?", "", re.sub(pattern, "", name))
        for dew_point, own in words.DEW_NAMES.items():
            if re.search(pattern, name) and re.fullmatch(f"{own}|{words.NAMES[dew_point]}", rest):
                return next(column for column, its in ON_THE_GLIDE[dew_point].items() if its == share)
    return None


def _matching(patterns: dict[str, str], key: str) -> tuple[str, ...]:
    return tuple(column for column, pattern in patterns.items() if key and re.fullmatch(pattern, key))


def _meanings(name: str) -> tuple[str | None, tuple[str, ...], bool]:
    """The column, or else those that it might be; and whether the name is one of the less sure."""
    keys = list(dict.fromkeys([name, _FILLER.sub("", name)]))
    for key in keys:
        without_dew = re.sub(words.DEW, "", key)
        if columns := _matching(words.NAMES if without_dew == key else words.DEW_NAMES, without_dew):
            return columns[0], (), False
        if possible := AMBIGUOUS.get(key) or _matching(words.SHORT_NAMES, key):
            return None, possible, False
    for key in keys:
        if column := _on_the_glide(key) or next(iter(_matching(words.FURTHER_NAMES, key)), None):
            return column, (), True
    return None, (), False


def fitting(unit: str, columns: tuple[str, ...]) -> list[str]:
    return [column for column in columns if column in NUMERIC and find_unit(unit, COLUMNS[column].quantity)]


def bare_unit(text: str) -> str:
    """'[kg/h]', 'InF' or 'bar(a)]' without what joins it to the name."""
    text = re.sub(r"(?i)^[\s_,/(\[{-]*(?:in[ _]?)?[(\[]?", "", text).rstrip(" _]}")
    return text.removesuffix(")") if text.count(")") > text.count("(") else text


def _ends_in_unit(text: str) -> bool:
    """'Ts [C]' is a temperature in °C, although its letters spell T_sc."""
    parts = re.fullmatch(r"(?s)(.+?)[ _(\[{]+°?([CFK])[)\]}]?", text)
    return bool(parts and (text.endswith("]") or any(_meanings(squash(parts[1])))))


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    """Split 'Evap. Temp (°F)', 'CondTempInF' or 'PT1: P_suc [psig]' into a name and a unit, and look the name up."""
    if text in NUMERIC:
        return Header(text, COLUMNS[text].short, symbols(COLUMNS[text].quantity)[0], text)
    if squash(text) in _UNIT_ALONE and _in_english(text) == text:
        return Header(text, text, text, _UNIT_ALONE[squash(text)])
    if len(text) > 80:
        return Header(text, text)
    english = _in_english(text)
    header = _parse(english)
    if not (header.column or header.possible) and (tag := _CHANNEL_TAG.match(english)):
        untagged = _parse(english[tag.end() :])
        is_foreign = untagged.column in OUTPUTS and re.search(words.OF_THE_STAND, tag[0])  # as in 'HTR1 Power'
        header = replace(untagged, unsure=True) if untagged.column and not is_foreign else header
    return replace(header, text=text, unsure=header.unsure or english != text)


def _in_english(text: str) -> str:
    if not re.search(r"[\u4e00-\u9fff]", text):
        return text
    text = unicodedata.normalize("NFKC", text)
    for chinese, english in words.CHINESE.items():
        text = re.sub(chinese, f" {english} ", text)
    return re.sub(r"[\u4e00-\u9fff]+", " other ", text).strip()  # an unknown word may change the whole meaning


def _parse(text: str) -> Header:
    plain = (
        unicodedata.normalize("NFC", text).replace("ṁ", "mdot").replace("Δ", "d").replace("℃", "°C").replace("℉", "°F")
    )
    if any(whole := _meanings(squash(plain))) and not _ends_in_unit(plain):
        return Header(text, text, "", *whole)
    starts = [match.start() for match in re.finditer(r"(?<=[a-z])[A-Z]|(?<![A-Za-z])[A-Za-z1]", plain) if match.start()]
    fallback = Header(text, text)
    for start in sorted({*starts, *range(4, len(plain))}):
        name, unit = plain[:start].rstrip(" _-,/([{°º\n"), bare_unit(plain[start:])
        column, possible, unsure = _meanings(squash(name))
        if fits := fitting(unit, (column,) if column else possible):
            return (
                Header(text, name, unit, fits[0], (), unsure)
                if len(fits) == 1
                else Header(text, name, unit, None, tuple(fits))
            )
        if start in starts and fallback.name == text and fitting(unit, NUMERIC):
            fallback = Header(text, name, unit)
    if indexed := re.fullmatch(r"(?s)(.+?[(\[{]\d+[)\]}])(.*)", plain):  # as in 'P[1]' or 'P[1] [kPa]'
        return Header(text, indexed[1], bare_unit(indexed[2]))
    if bracketed := re.fullmatch(r"(?s)(.+?)\s*[(\[{](.*)[)\]}]", plain):
        column, _, unsure = _meanings(squash(bracketed[1]))
        return Header(
            text, bracketed[1], "" if column and column not in NUMERIC else bracketed[2].strip(), column, (), unsure
        )
    return fallback


def split_uncertainty(text: str) -> tuple[str, str]:
    """'U95 power [W]' as its prefix 'U95_' and the rest. The prefix is empty for any other header."""
    prefix = next((each for each in UNCERTAINTY_PREFIXES if re.match(rf"(?i){each[:-1]}[ _]", text)), "")
    return prefix, text[len(prefix) :]


def tidy_name(meaning: str) -> str | None:
    """The column that a user means by 'p_suc', 'p_suc_kPa' or 'suction pressure'; None for 'ignore' and 'time'."""
    if squash(meaning) in ("ignore", "none", "", TIME):
        return None
    column = BY_SHORT_NAME.get(meaning) or parse_header(meaning).column
    if column is None:
        raise InputError(
            f"{meaning!r} is no column of a test table. Use one of {', '.join(BY_SHORT_NAME)}, time or ignore."
        )
    return column
