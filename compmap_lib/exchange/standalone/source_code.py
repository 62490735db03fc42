"""What the stand-alone forms in C and in Modelica share. A user's text never becomes code."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator

from compmap_lib.exchange.standalone.steps import Polynomial, Steps, number, translated

_KEYWORDS = """alignas alignof and and_eq asm auto bitand bitor bool break case catch char class compl concept const
constexpr continue decltype default delete do double else enum explicit export extern false float for friend goto if
inline int linux long main mutable namespace new noexcept not not_eq nullptr operator or or_eq private protected
public register requires restrict return short signed sizeof static std struct switch template this throw true try
typedef typeid typename typeof union unix unsigned using virtual void volatile while xor xor_eq algorithm annotation
block connect connector constant constrainedby der discrete each elseif elsewhen encapsulated end enumeration equation
expandable extends external final flow function import impure in initial inner input loop model outer output package
parameter partial pure record redeclare replaceable stream then time type when within real integer boolean string
modelica example performance infinity"""
_OF_MATH_H = (
    r"(a?(sin|cos|tan)h?|atan2|exp\w{0,2}|log\w{0,2}|sqrt|cbrt|pow|f?abs|ceil|floor|l*round|trunc|l*rint|erfc?|"
    r"[lt]?gamma|hypot|f(max|min|ma|mod|dim)|[jy][01n]|nan|modf|frexp|ldexp|finite|drem|remainder|"
    r"copysign|nearbyint|next(after|toward|up|down)|remquo|scalb(l?n)?|[il]logb|significand|sincos|signgam|signbit|"
    r"is(nan|inf|finite|normal|unordered|(greater|less)(equal)?|lessgreater)|fpclassify|huge_val|math_errhandling|"
    r"(float|double)_t|l?gammaf?l?_r|roundeven|canonicalize|f(max|min)(mag|imum\w*)|u?fromfpx?|totalorder(mag)?|"
    r"[gs]etpayload(sig)?|[fd](add|sub|mul|div|sqrt|fma))([fl]|f(32|64|128)x?)?"
)


def identifier(name: str) -> str:
    """A name that both languages take."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    word = re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")[:50] or "compressor"
    is_taken = (
        word.lower() in _KEYWORDS.split()
        or re.fullmatch(_OF_MATH_H, word.lower())
        or word.startswith(("M_", "FP_", "MATH_"))
    )
    return f"map_{word}" if is_taken or word[0].isdigit() else word


def comment_lines(texts: list[str]) -> list[str]:
    """Without any character that could end a comment or a string."""
    lines = []
    for text in texts:
        for sign, spelled in {"±": "+/-", "°": "deg", "×": "x", "−": "-"}.items():
            text = text.replace(sign, spelled)
        lines += textwrap.wrap(re.sub(r"[^\w.,;:()%+=/^'-]+", " ", text), 110)
    return lines


def assignments(steps: Steps, test: str) -> Iterator[tuple[str, str]]:
    """Each name with its expression. The powers of a variable get names of their own, just before their first use."""
    named = set()
    for name, step in steps.items():
        if not isinstance(step, Polynomial):
            yield name, _wrapped(translated(step, test, lambda word: "log" if word == "ln" else word))
            continue
        for variable, highest in zip(step.variables, map(max, zip(*step.powers, strict=True)), strict=True):
            for power in range(2, highest + 1):
                if (variable, power) not in named:
                    named.add((variable, power))
                    yield _power(variable, power), f"{_power(variable, power - 1)} * {variable}"
        terms = [
            "*".join([number(coefficient), *(_power(v, k) for v, k in zip(step.variables, powers, strict=True) if k)])
            for coefficient, powers in zip(step.coefficients, step.powers, strict=True)
        ]
        yield name, _wrapped(" + ".join(terms))


def _power(variable: str, power: int) -> str:
    return variable if power == 1 else f"{variable}_{power}"


def _wrapped(expression: str) -> str:
    return "\n      ".join(textwrap.wrap(expression, 100, break_long_words=False, break_on_hyphens=False))
