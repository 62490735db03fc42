"""The steps of a stand-alone calculation, in a notation that a spreadsheet, C and Modelica can all be given.

A step is a polynomial, or a formula of + − * /, exp, ln and sqrt. In a formula, [a < b] is 1 if that is so, and else 0.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from compmap_lib.physics import polynomials
from compmap_lib.physics.fluids import Array

_MOST_TERMS = 420
_FUNCTIONS = {"exp": np.exp, "ln": np.log, "sqrt": np.sqrt}


@dataclass(frozen=True, eq=False)
class Polynomial:
    variables: tuple[str, ...]  # earlier steps, each of which runs from about −1 to 1
    powers: list[tuple[int, ...]]
    coefficients: Array

    def __call__(self, values: Mapping[str, Array]) -> Array:
        return _terms(self.variables, self.powers, values) @ self.coefficients


Steps = dict[str, str | Polynomial]  # by name, in order


def _terms(variables: tuple[str, ...], powers: list[tuple[int, ...]], values: Mapping[str, Array]) -> Array:
    return polynomials.terms([values[name] for name in variables], powers, [0] * len(variables))


def fit_polynomials(
    costs: Mapping[str, int],
    values: Mapping[str, Array],
    targets: Mapping[str, Array],
    close_enough: float,
    most_degree: int = 12,
    relative: bool = False,
) -> dict[str, Polynomial]:
    """For each target, the polynomial of the lowest degree that comes close enough, or else of the highest.

    costs: by variable, what each of its powers counts towards the degree. relative: misses count as shares.
    """
    variables, fitted, left = tuple(costs), {}, dict(targets)
    for degree in range(2, most_degree + 1, 2):
        ranges = [range(degree // cost + 1) for cost in costs.values()]
        powers = [each for each in product(*ranges) if np.dot(each, list(costs.values())) <= degree]
        if not left or len(powers) > _MOST_TERMS:
            break
        terms = _terms(variables, powers, values)
        for name, target in list(left.items()):
            rows, wanted = (terms / target[:, None], np.ones(len(target))) if relative else (terms, target)
            # The slight ridge keeps down the terms that the range's shape leaves open.
            coefficients = np.linalg.solve(rows.T @ rows + 1e-9 * np.eye(len(powers)), rows.T @ wanted)
            fitted[name] = Polynomial(variables, powers, np.array([float(f"{each:.10g}") for each in coefficients]))
            if np.abs(rows @ coefficients - wanted).max() < close_enough:
                del left[name]
    return fitted


def number(value: float) -> str:
    text = f"{value + 0.0:.10g}"  # the sum has no negative zero
    text += "" if re.search("[.e]", text) else ".0"
    return f"({text})" if value < 0 else text


def translated(formula: str, test: str, names: Callable[[str], str]) -> str:
    """test: how the language writes a comparison as a number, such as "({})". names: its word for each name."""
    formula = re.sub(r"(?<![\w.])[A-Za-z]\w*", lambda name: names(name[0]), formula)
    return re.sub(r"\[(.*?)\]", lambda comparison: test.format(comparison[1]), formula)


def run(steps: Steps, inputs: Mapping[str, Array]) -> dict[str, Array]:
    """The value of every step. The formulas are compmap's own, and hold no text of a user's."""
    values = dict(inputs)
    with np.errstate(all="ignore"):
        for name, step in steps.items():
            if isinstance(step, Polynomial):
                values[name] = step(values)
            else:
                values[name] = eval(translated(step, "(1.0 * ({}))", str), {"__builtins__": {}} | _FUNCTIONS, values)
    return values
