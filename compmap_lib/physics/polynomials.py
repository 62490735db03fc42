"""Polynomials in the dew points: the standards' term orders, and exact changes of variable."""

import re
from collections.abc import Iterable, Sequence
from itertools import accumulate
from math import comb, perm, prod

import numpy as np

from compmap_lib.glossary.errors import InputError
from compmap_lib.physics.fluids import Array

Powers = Sequence[Sequence[int]]  # for each term, the exponent of each variable

AHRI = ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (3, 0), (2, 1), (1, 2), (0, 3))  # also EN 12900
ENERGYPLUS = ((0, 0), (1, 0), (2, 0), (0, 1), (0, 2), (1, 1), (3, 0), (0, 3), (2, 1), (1, 2))
_THIRTY = (
    "1 S D SS DD SDNN SSDNN SDDNN SDN SSDN SDDN SD SSD SDD SSS DDD "
    "N SN DN SSN DDN SSSN DDDN NN SNN DNN SSNN DDNN SSSNN DDDNN"
)
THIRTY = tuple(tuple(term.count(letter) for letter in "SDN") for term in _THIRTY.split())


def parse_terms(text: str | Sequence[str]) -> Powers:
    """'1, S, D, S^2, S*D' as exponents of S and D, and of N too if any term has it. Nothing is evaluated."""
    if not isinstance(text, Iterable):
        raise InputError(f'terms names each term, as "1, S, D, S^2, S*D" does; {text!r} does not. Ten need no naming.')
    powers = []
    for term in text.split(",") if isinstance(text, str) else map(str, text):
        plain = re.sub(r"\s", "", term).upper().replace("**", "^").replace("²", "^2").replace("³", "^3")
        if not re.fullmatch(r"1|[SDN](?:\^\d)?(?:[*·]?[SDN](?:\^\d)?){0,8}", plain):
            raise InputError(f"{term.strip()[:40]!r} is no term. Write 1, or a product of S, D and N, such as S^2*D.")
        factors = re.findall(r"([SDN])(?:\^(\d))?", plain)
        powers.append(tuple(sum(int(k or 1) for each, k in factors if each == letter) for letter in "SDN"))
        if powers.count(powers[-1]) > 1:
            raise InputError(f"The term {term.strip()!r} comes twice. Correct one of the two.")
    return powers if any(n for *_, n in powers) else [term[:2] for term in powers]


def with_lower_terms(powers: Powers) -> Powers:
    """The terms in S and D that these turn into under a change of units: AHRI's, and any that go beyond a cubic."""
    lower = {(i, j) for term in powers for i in range(term[0] + 1) for j in range(term[1] + 1)}
    return (*AHRI, *sorted(lower - set(AHRI)))


def term_names(powers: Powers) -> list[str]:
    marks = ["", "", "²", "³"]
    return ["".join(v + marks[k] for v, k in zip("SDN", term, strict=False) if k) or "1" for term in powers]


def terms(variables: Sequence[Array], powers: Powers, derivative: Sequence[int] = (0, 0, 0)) -> Array:
    """The design matrix, terms along the last axis; or its partial derivative of the given orders."""
    result = np.empty((len(powers), *variables[0].shape))
    highest = max(map(max, powers), default=0)
    ladders = [[None, *accumulate([x] * highest, np.multiply)] for x in variables]
    for row, term in zip(result, powers, strict=True):
        row[...] = prod(map(perm, term, derivative))
        for ladder, k, order in zip(ladders, term, derivative, strict=False):
            if k > order:
                row *= ladder[k - order]
    return np.moveaxis(result, 0, -1)


def substitution(powers: Powers, into: Powers, centre: Sequence[float], scale: Sequence[float]) -> Array:
    """The matrix that turns coefficients of z = (x − centre) / scale into coefficients of x."""
    matrix = np.ones((len(into), len(powers)))
    for row, new in enumerate(into):
        for column, old in enumerate(powers):
            for j, k, c, s in zip(new, old, centre, scale, strict=True):
                matrix[row, column] *= comb(k, j) * (-c) ** (k - j) / s**k if j <= k else 0
    return matrix


def celsius_to_fahrenheit(coefficients: Array) -> Array:
    return substitution(AHRI, AHRI, (32, 32), (1.8, 1.8)) @ coefficients
