"""How names, numbers and text are written in a formula, and our spelling of R's and Python's."""

from __future__ import annotations

import re

# All beyond ASCII counts as a letter, but for spaces: units such as m², and accents stored apart.
LETTER = r"(?:[\w.]|[^\x00-\x7f\s])"
WORD = rf"{LETTER}+"
_DECIMAL = r"(?:[0-9][0-9_]*\.?[0-9_]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
NUMBER = rf"(?:{_DECIMAL}|0x[0-9a-fA-F]+)(?!{LETTER})"
QUOTED = r"`[^`]*`"
STRING = r"""(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')"""
#: One character, or a whole quoted name or text, whose brackets and signs do not count.
CHARACTER = re.compile(rf"{QUOTED}|{STRING}|.", re.DOTALL)

BACKTICKS = " A name with spaces or signs goes in backticks, as in `age (years)`."
BRACKET_COMPARISONS = " Put each comparison in brackets, as in I((age > 20) & (age < 50))."

_CURES = {
    r"%%|%/%": " Write % for a remainder, and // for a whole quotient.",
    r"%in%|\sin\s": " Write the choices out, as in I((site == 'a') | (site == 'b')).",
    r"&&|\|\||\s(?:and|or)\s": " Write & for 'and', and | for 'or'." + BRACKET_COMPARISONS,
    r"!(?!=)|\bnot[\s(]": " Write ~ for 'not', as in I(~(age > 50)).",
    r"\sif\s|\bifelse\(": " Write where(condition, a, b).",
    r"\b(?:as\.)?factor\(": " Write C(column) for a category.",
    r"\b(?:ns|s|rcs|pb)\(": " Write cr(column, df=4) for a natural spline.",
    r"\bcbind\(": " Join the responses with +, as in 'calf + thigh ~ age'.",
    r"\bc\(": " Write a list in square brackets, as in knots=[30, 50].",
    r"\bp?(?:min|max)\(": " Write minimum(a, b) or maximum(a, b), which compare row by row.",
    r"\ba(?:sin|tan|sinh)\(": " Write arcsin, arctan or arcsinh.",
    r"\bln\(": " Write log for the natural logarithm.",
    r"[<>=].*[&|].*[<>=]|[<>].*[<>]": BRACKET_COMPARISONS,
}


def cure(text: str) -> str:
    """Give a sentence on how to write what a refused expression seems to mean, if we can tell."""
    code = unquoted(text)
    if "^" in code:
        return f" Write {as_arithmetic(text)}, as ^ is a power in R but not in Python."
    return next((cure for pattern, cure in _CURES.items() if re.search(pattern, code)), "")


def as_arithmetic(text: str) -> str:
    """Respell the signs that have another spelling in expressions."""
    signs = {"^": "**", ":": "*"}
    return CHARACTER.sub(lambda match: signs.get(match[0], match[0]), text)


def unquoted(text: str) -> str:
    """Blank out quoted names and texts."""
    return re.sub(rf"{QUOTED}|{STRING}", "``", text)
