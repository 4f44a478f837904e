"""A formula's text as names, checked expressions, numbers and signs."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .._names import expanded, find_name, is_pattern, matching
from .expressions import FUNCTION_NAMES, Expression
from .spelling import BACKTICKS, CHARACTER, LETTER, NUMBER, QUOTED, WORD, unquoted

_TOKEN = re.compile(rf"(?P<number>{NUMBER})|(?P<name>{WORD}|{QUOTED})|\*\*|%in%|\S")
_RESPONSE = re.compile(rf"(?:{QUOTED}|(?:{LETTER}|\*)+)(?=\s*[-+~])")


class Atom(NamedTuple):
    """A column's name, or an expression's tidied text."""

    text: str
    is_column: bool


class Token(NamedTuple):
    kind: str  # "atom", "number", "pattern", or the sign itself.
    start: int
    stop: int
    atom: Atom = Atom("", True)
    columns: Sequence[str] = ()


def read_tokens(text: str, names: Sequence[str]) -> list[Token]:
    """Split a formula. Columns are spelled as in the table's `names`, if they are there."""
    tokens = list(_tokens(text, names))
    columns = [spelled(name, names) for token in tokens for name in token.columns]
    unknown = [name for name in columns if name not in names]
    if unknown and (cure := _backtick_cure(text, [n for n in names if unknown[0] in n])):
        raise ValueError(f"There is no column {unknown[0]!r}.{cure}")
    return tokens


def _tokens(text: str, names: Sequence[str]) -> Iterator[Token]:
    position = 0
    is_left = True
    while match := _TOKEN.search(text, position):
        start, position = match.span()
        typed = match[0]
        is_left &= typed != "~"
        if is_left and (pattern := _pattern(text, start, names)):
            position = pattern.stop
            yield pattern
            continue
        following = text[position:].lstrip() if typed in FUNCTION_NAMES else text[position:]
        is_call = match["name"] and typed[0] != "`" and following.startswith("(")
        if is_call or typed == "{":
            position = _closing(text, start, names)
            code = text[start:position] if is_call else text[start + 1 : position - 1]
            expression = _expression(code, text, names)
            atom = Atom(expression.tidied(), False)
            yield Token("atom", start, position, atom, expression.columns())
        elif match["name"] and typed != ".":
            name = spelled(typed.strip("`"), names)
            yield Token("atom", start, position, Atom(name, True), [name])
        else:
            kind = "number" if match["number"] else {"[": "(", "]": ")"}.get(typed, typed)
            yield Token(kind, start, position)


def _pattern(text: str, start: int, names: Sequence[str]) -> Token | None:
    """Read a response such as ``lh_*``, unless it seems to be a product, as ``a*b`` does."""
    match = _RESPONSE.match(text, start)
    if not match or "*" not in match[0] or text[:start].rstrip()[-1:] not in ("", "+", "-"):
        return None
    typed = match[0].strip("`")
    if not is_pattern(typed, names):
        return None
    if typed == match[0] == typed.strip("*"):
        first = spelled(typed.partition("*")[0], names)
        if first in names or not matching(typed, names):
            return None
    return Token("pattern", start, match.end(), columns=expanded([typed], names))


def _closing(text: str, start: int, names: Sequence[str]) -> int:
    """Give the position after the bracket that closes the first one from `start`."""
    depth = 0
    for match in CHARACTER.finditer(text, start):
        depth += (match[0] in ("(", "{")) - (match[0] in (")", "}"))
        if not depth and match[0] in (")", "}"):
            return match.end()
    raise unreadable(text, "a bracket is never closed", names)


def _expression(code: str, text: str, names: Sequence[str]) -> Expression:
    try:
        expression = Expression(code)
    except ValueError as error:
        raise ValueError(f"{error}{_backtick_cure(code, names)}") from None
    expression.check_precedence()
    if not expression.columns():
        cure = _backtick_cure(text, names) or " Take it out."
        raise ValueError(f"{code!r} in the formula uses no column.{cure}")
    return expression


def unreadable(text: str, cause: str, names: Sequence[str], cure: str = "") -> ValueError:
    cure = _backtick_cure(text, names) or cure or BACKTICKS
    return ValueError(f"Cannot read the formula {text!r}: {cause}.{cure}")


def _backtick_cure(text: str, names: Sequence[str]) -> str:
    """Point out a column that stands in the text without the quoting that it needs."""
    bare = unquoted(text)
    for name in sorted(names, key=len, reverse=True):
        if "`" in name and name in text:
            return f" Write the column as Q({name!r})."
        if name.strip() and name in bare and not re.fullmatch(rf"(?!{NUMBER}){WORD}", name):
            return f" Write the column in backticks: `{name}`."
    return ""


def spelled(name: str, names: Sequence[str]) -> str:
    """Give a name as the table spells it. An unknown one is reported when its column is read."""
    try:
        return names[find_name(name, names)]
    except ValueError:
        return name
