"""The grammar of a formula: from its text to the terms on each side of the ``~``.

It is Wilkinson's notation, as R and formulaic read it. Their parsers are not used: formulaic's
runs parts of the text, and both pass over ``x**2`` and ``post - pre``, which we refuse.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from .._names import find_name
from .spelling import as_arithmetic
from .tokens import Atom, Token, read_tokens, spelled, unreadable

EXAMPLE = "as in 'calf + thigh ~ age + sex', or 'calf + thigh ~ 1' without covariates"

_MAX_TERMS = 2000


Term = tuple[Atom, ...]
"""A product. The empty one is the intercept."""


class Sides(NamedTuple):
    responses: list[Atom]
    terms: list[Term]
    nestings: list[tuple[Atom, str]]
    """Each lone factor before a ``/``, and the text of that ``a / b``."""
    terms_of_r: list[Term]
    """The terms as R reads them, for which ``b %in% a`` does not include ``a``."""


def read_terms(text: str, names: Sequence[str], reserved: Sequence[str]) -> Sides:
    """Read both sides. A dot stands for the `names` that are neither reserved nor opposite.

    A pattern among the responses stands for those of them that it fits.
    """
    tokens = read_tokens(text, names)
    tildes = [i for i, token in enumerate(tokens) if token.kind == "~"]
    if len(tildes) != 1 or tildes[0] == 0:
        raise ValueError(f"The formula needs responses, a ~ and covariates, {EXAMPLE}.")
    before, after = tokens[: tildes[0]], tokens[tildes[0] + 1 :]

    def dot(opposite: list[Token]) -> list[str]:
        used = [*reserved, *(name for token in opposite for name in token.columns)]
        taken = {spelled(name, names) for name in used}
        return [name for name in names if name and name not in taken]

    right = _Side(text, after, names, dot(before))
    try:
        responses = _Side(text, before, names, dot(after), is_left=True).read()
        terms = terms_of_r = right.read()
        if any(token.kind == "%in%" for token in after):
            terms_of_r = _Side(text, after, names, dot(before), is_as_in_r=True).read()
    except RecursionError:
        raise ValueError("Cannot read the formula: it has too many brackets.") from None
    if not responses or any(len(term) != 1 for term in responses):
        raise ValueError(f"Join the responses with + alone, {EXAMPLE}.")
    if () not in terms:
        raise ValueError("Contours always have an intercept. Take '- 1' or '0' out of the formula.")
    terms = sorted(filter(None, terms), key=len)
    return Sides([term[0] for term in responses], terms, right.nestings, terms_of_r)


@dataclass
class _Side:
    """A reader of one side's tokens, with a method for each rank of operators, loosest first."""

    text: str
    tokens: list[Token]
    names: Sequence[str]
    dot: list[str]
    is_left: bool = False
    is_as_in_r: bool = False
    position: int = 0
    nestings: list[tuple[Atom, str]] = field(default_factory=list)

    def read(self) -> list[Term]:
        terms: list[Term] = [] if self.is_left else [()]
        if self.tokens:
            terms = self._sum(terms)
        if self.position < len(self.tokens):
            raise self._unexpected()
        return terms

    def _sum(self, terms: list[Term]) -> list[Term]:
        first = previous = self.position
        found = {frozenset(term): term for term in terms}
        while self.position == first or self._next() in ("+", "-"):
            signs, is_removal = self.position, False
            while sign := self._take("+", "-"):
                is_removal ^= sign == "-"
            start = self.position
            operand = self._product()
            if self._typed(start) == "0":
                is_removal = not is_removal
            if is_removal:
                is_binary = signs > first and self.tokens[signs].kind == "-"
                last = previous if is_binary else signs
                self._check_removal(list(found.values()), operand, first, last)
            for term in operand:
                if is_removal:
                    found.pop(frozenset(term), None)
                else:
                    found.setdefault(frozenset(term), term)
            previous = start
        # Responses are never crossed, so they cannot be more than were typed or are in the table.
        return list(found.values()) if self.is_left else _distinct(found.values())

    def _check_removal(self, terms: list[Term], removed: list[Term], first: int, last: int) -> None:
        if self._has(".", first) or self._has("pattern", first):
            # The dot may already lack the column, but a slip must not leave it in.
            atoms = [atom for term in removed for atom in term if atom.is_column]
            for atom in atoms:
                find_name(atom.text, self.names)
            if len(atoms) == len(removed):
                return
        # Inside brackets, as in (x - 1):z, the intercept is not there to be taken out.
        if removed == [()] and not self.is_left and (first == 0 or not self._has("-", last)):
            return
        if self.is_left or (_without(removed, terms) == removed and not self.is_as_in_r):
            raise self._arithmetic(last, "a minus takes out an earlier term")

    def _product(self) -> list[Term]:
        start = self.position
        terms = self._interaction(start)
        while sign := self._take("*", "/", "%in%"):
            other = self._interaction(start)
            if sign == "*":
                terms = _distinct([*terms, *other, *self._crossed(terms, other, start)])
            elif sign == "/":
                if [()] in (terms, other):
                    raise self._arithmetic(start, "a / nests terms")
                if len(terms) == len(terms[0]) == 1:
                    self.nestings.append((terms[0][0], self._typed(start)))
                terms = _distinct([*terms, *self._crossed([_joined(terms)], other, start)])
            else:
                nested = self._crossed([_joined(other)], terms, start)
                terms = nested if self.is_as_in_r else _distinct([*other, *nested])
        return terms

    def _interaction(self, product_start: int) -> list[Term]:
        start = self.position
        terms = self._power(product_start)
        while self._take(":"):
            terms = self._crossed(terms, self._power(product_start), start)
        return terms

    def _power(self, product_start: int) -> list[Term]:
        start = self.position
        base = terms = self._operand(product_start)
        if not self._take("**", "^"):
            return base
        exponent_start = self.position
        self._skip_operand()
        exponent = self._typed(exponent_start).strip("( )")
        order = int(exponent) if re.fullmatch("[0-9]{1,9}", exponent) else 0
        is_single = len(base) == 1 and not self._has(".", start)
        if not order or (order > 1 and (is_single or self.is_left)):
            # In a quotient, as in weight / height**2, the whole is meant as arithmetic.
            start = product_start if self._has("/", product_start) else start
            raise self._arithmetic(start, "a power crosses terms with each other")
        for _ in range(min(order, len(base)) - 1):
            terms = _products(terms, base)
        return terms

    def _operand(self, product_start: int) -> list[Term]:
        if self._take("("):
            terms = self._sum([])
            if not self._take(")"):
                raise self._unexpected()
            if not terms:
                raise unreadable(self.text, "no term is left in a bracket", (), " Take it out.")
            return terms
        if self._take("."):
            return [(Atom(name, True),) for name in self.dot]
        if self._take("pattern"):
            fitting = set(self.tokens[self.position - 1].columns)
            return [(Atom(name, True),) for name in self.dot if name in fitting]
        if self._take("atom"):
            return [(self.tokens[self.position - 1].atom,)]
        if not self._take("number"):
            raise self._unexpected()
        number = self._typed(self.position - 1)
        is_alone = self.position - 1 == product_start and self._next() not in ("*", "/", ":")
        if number == "1" or (number == "0" and is_alone):
            return [()]
        if number in self.names:
            raise ValueError(f"Write the column {number} in backticks: `{number}`.")
        if is_alone:
            raise ValueError(
                f"The number {number} is no term. Write arithmetic in I(), as in I(x + {number})."
            )
        while self._take("*", "/", ":"):
            self._skip_operand()
        raise self._arithmetic(product_start, "signs join terms")

    def _crossed(self, terms: list[Term], others: list[Term], start: int) -> list[Term]:
        if self.is_left:
            raise self._arithmetic(start, "responses are joined with + alone")
        if len(terms) == len(others) == 1 and others[0] and set(others[0]) <= set(terms[0]):
            raise self._arithmetic(start, "a term crossed with itself is only that term")
        return _products(terms, others)

    def _skip_operand(self) -> None:
        self._take("-")
        depth = 0
        while kind := self._next():
            self.position += 1
            depth += (kind == "(") - (kind == ")")
            if depth <= 0:
                return
        raise self._unexpected()

    def _next(self) -> str:
        return self.tokens[self.position].kind if self.position < len(self.tokens) else ""

    def _take(self, *kinds: str) -> str:
        """Move past the next token if it is of one of these kinds, and give its kind."""
        if (kind := self._next()) not in kinds:
            return ""
        self.position += 1
        return kind

    def _has(self, kind: str, start: int) -> bool:
        return any(token.kind == kind for token in self.tokens[start : self.position])

    def _typed(self, start: int) -> str:
        """Give the text from the token at `start` to the last one read."""
        return self.text[self.tokens[start].start : self.tokens[self.position - 1].stop]

    def _arithmetic(self, start: int, reason: str) -> ValueError:
        """Refuse the text from the token at `start`, which seems to be meant as arithmetic."""
        typed = self._response_around(start) if self.is_left else self._typed(start)
        if typed in self.names:
            return ValueError(f"Write the column {typed!r} in backticks: `{typed}`.")
        return ValueError(
            f"{typed!r} is not arithmetic in a formula, where {reason}. "
            f"For arithmetic, write I({as_arithmetic(typed)})."
        )

    def _response_around(self, place: int) -> str:
        """Give the text around a token, up to the nearest + that is outside all brackets."""
        depths = accumulate((token.kind == "(") - (token.kind == ")") for token in self.tokens)
        pluses = [i for i, depth in enumerate(depths) if not depth and self.tokens[i].kind == "+"]
        first = max((i + 1 for i in pluses if i <= place), default=0)
        last = min((i - 1 for i in pluses if i > place), default=-1)
        return self.text[self.tokens[first].start : self.tokens[last].stop]

    def _unexpected(self) -> ValueError:
        if not self._next():
            return unreadable(self.text, "a term or a bracket is missing", self.names)
        token = self.tokens[self.position]
        if token.kind == "|":
            return ValueError(
                "Formulas have no | for groups or random effects. Add the group as a term, or "
                "write I(a | b) for 'or'."
            )
        typed = self.text[token.start : token.stop]
        cure = " A comparison goes in I(), as in I(age > 50)." * (typed in "<>=!&")
        return unreadable(self.text, f"{typed!r} is out of place", self.names, cure)


def _joined(terms: Iterable[Term]) -> Term:
    return tuple(dict.fromkeys(atom for term in terms for atom in term))


def _products(terms: list[Term], others: list[Term]) -> list[Term]:
    return _distinct(_joined([term, other]) for term in terms for other in others)


def _distinct(terms: Iterable[Term]) -> list[Term]:
    """Keep the first spelling of each term: ``a:b`` is ``b:a``."""
    found: dict[frozenset[Atom], Term] = {}
    for term in terms:
        found.setdefault(frozenset(term), term)
        if len(found) > _MAX_TERMS:
            raise ValueError(f"The formula makes over {_MAX_TERMS:,} terms. Cross fewer of them.")
    return list(found.values())


def _without(terms: list[Term], removed: list[Term]) -> list[Term]:
    gone = set(map(frozenset, removed))
    return [term for term in terms if frozenset(term) not in gone]
