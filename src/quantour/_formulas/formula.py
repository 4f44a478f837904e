"""A parsed formula, and the design that it learns from the fitted rows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from .._names import Names, find_name, listing, warn
from .._tables.table import MAX_LEVELS
from .._tables.variables import Variable
from .design import Block, Design, check_distinct
from .expressions import Expression
from .factors import Factor, category_or_number
from .logic import is_undefined
from .terms import EXAMPLE, Sides, read_terms
from .tokens import Atom


@dataclass(frozen=True)
class Formula:
    """A parsed formula: its responses, and its terms as tuples of factors."""

    text: str
    responses: tuple[Factor, ...]
    terms: tuple[tuple[Factor, ...], ...]
    sides: Sides
    """The text as it was read, for the checks that depend on which columns are categories."""

    def response_columns(self) -> list[str]:
        return _columns(self.responses)

    def covariate_columns(self) -> list[str]:
        return _columns(factor for term in self.terms for factor in term)

    def category_columns(self) -> list[str]:
        """Give the columns that ``C(column)`` declares to be categories."""
        return [name for expression in self._expressions if (name := expression.category_column())]

    def measured_columns(self) -> list[str]:
        """Give the columns that an expression reads, and that none compares with text."""
        read = [name for expression in self._expressions for name in expression.columns()]
        compared = {name for found in self._expressions for name, _, _ in found.compared_texts()}
        return [name for name in read if name not in compared]

    @property
    def _expressions(self) -> list[Expression]:
        return [factor.expression for term in self.terms for factor in term if factor.expression]


def parse_formula(text: str, names: Sequence[str], reserved: Sequence[str] = ()) -> Formula:
    """Parse and check ``responses ~ terms``. Nothing is computed.

    A dot stands for the rest of the table's `names`, but for the `reserved`, such as the weights.
    """
    if not isinstance(text, str):
        raise ValueError(f"The formula must be text, {EXAMPLE}.")
    sides = read_terms(text, names, reserved)
    responses = tuple(Factor(*atom) for atom in sides.responses)
    if any(factor.expression and factor.expression.is_category for factor in responses):
        raise ValueError("Responses must be numbers. Move the category to the right of the ~.")
    check_distinct([factor.text for factor in responses])
    return Formula(
        text,
        responses,
        tuple(tuple(Factor(*atom) for atom in term) for term in sides.terms),
        sides,
    )


def formula_design(
    formula: Formula, responses: Sequence[str], variables: Sequence[Variable]
) -> Design:
    """Learn the formula's knots, centres and levels from the variables.

    A response such as ``scale(y)`` learns from the first rows that the design is given.
    """
    atoms = list(dict.fromkeys(atom for term in formula.sides.terms for atom in term))
    factors = [_learned(Factor(*atom), variables) for atom in atoms]
    _check_nesting(formula.sides, {a for a, f in zip(atoms, factors, strict=True) if f.is_category})
    _check_declared(formula.category_columns(), factors, variables)
    terms = [list(map(atoms.index, term)) for term in formula.sides.terms]
    responses = Names(responses)
    named = tuple(
        Factor(responses[find_name(f.text, responses)] if f.is_column else f.text, f.is_column)
        for f in formula.responses
    )
    blocks = _blocks(terms, [factor.is_category for factor in factors])
    design = Design(tuple(variables), tuple(factors), blocks, named, tuple(responses), formula.text)
    return design.without_redundancies()


def _columns(factors: Iterable[Factor]) -> list[str]:
    return list(dict.fromkeys(name for factor in factors for name in factor.columns()))


def _learned(factor: Factor, variables: Sequence[Variable]) -> Factor:
    names = [variable.name for variable in variables]
    if factor.expression is None:
        return category_or_number(variables[find_name(factor.text, names)])
    for name, text, by_order in factor.expression.compared_texts():
        _check_comparison(factor, variables[find_name(name, names)], text, by_order)
    values = factor.values(variables, {variable.name: variable.values for variable in variables})
    is_text = values.dtype.kind == "U"
    if is_text or factor.expression.is_category:
        # What is not finite is no level, and is reported later, by its row.
        is_level = ~is_undefined(values) if is_text else np.isfinite(values)
        levels = np.unique(values[is_level]).tolist()
        if len(levels) == 1:
            raise ValueError(
                f"{factor.text!r} is the same in every row. Change it, or take it out."
            )
        if len(levels) > MAX_LEVELS:
            raise ValueError(
                f"{factor.text!r} has {len(levels):,} categories, and the limit is {MAX_LEVELS}. "
                "Group them."
            )
        factor.learn_levels(levels)
    return factor


def _check_comparison(factor: Factor, variable: Variable, text: str, by_order: bool) -> None:
    """Refuse a comparison with text that would not mean what it seems to."""
    levels = [level for level in variable.levels or () if isinstance(level, str)]
    if variable.kind is not None:
        raise ValueError(
            f"{factor.text!r} compares {variable.name!r} with text, but in an expression it is a "
            f"number of {'seconds' if variable.kind == 'duration' else 'days since 1970'}. "
            f"Write {variable.code(text):.15g} for {text!r}."
        )
    if by_order and levels != sorted(levels):
        raise ValueError(
            f"{factor.text!r} would go by the alphabet, and not by the order of the categories. "
            f"Name them, as in ({variable.name} == {levels[0]!r}) | ({variable.name} == "
            f"{levels[1]!r})."
        )
    if levels and not by_order and text not in levels:
        warn(
            f"{variable.name!r} is never {text!r} in the fitted rows, though {factor.text!r} asks. "
            f"It is {listing(levels, 'or', most=12)}."
        )


def _check_nesting(sides: Sides, categories: set[Atom]) -> None:
    """Point out a ``/`` that may be meant to divide, and refuse an ambiguous ``%in%``."""
    for outer, text in sides.nestings:
        if outer not in categories:
            warn(
                f"Read {text!r} as {outer.text!r} and its interaction with what follows, as R "
                f"does. For a quotient, write I({text})."
            )
    terms_of_r = list(map(set, sides.terms_of_r))
    for term in map(set, sides.terms):
        # Crossed with categories, a term spans all that it does alone.
        if not any(term <= other and other - term <= categories for other in terms_of_r):
            raise ValueError(
                "'inner %in% outer' includes the outer term in Python, but not in R. Write "
                "'outer / inner' to include it, or 'outer:inner' to leave it out."
            )


def _check_declared(
    declared: Sequence[str], factors: Sequence[Factor], variables: Sequence[Variable]
) -> None:
    """Refuse ``x`` beside ``C(x)``, which would make numbers categories in both places."""
    bare = {factor.text for factor in factors if factor.is_column}
    for name in declared:
        variable = variables[find_name(name, [variable.name for variable in variables])]
        if variable.name in bare and np.array(variable.levels).dtype.kind in "if":
            raise ValueError(
                f"The formula has {variable.name!r} both by itself and in C(). Write C() around "
                "it wherever it is a category, and I() wherever it is a number."
            )


def _blocks(terms: list[list[int]], is_category: list[bool]) -> tuple[Block, ...]:
    """Code the terms so that no block spans what another does, in the order that formulaic gives.

    A category spans a constant and its levels but the first. So a term is a sum of pieces, one for
    each choice of its categories, and it adds those that no earlier term has.
    """
    spanned: set[frozenset[tuple[int, bool]]] = {frozenset()}
    blocks = []
    for term in sorted(terms, key=len):
        choices = [[((i, True),), ()] if is_category[i] else [((i, False),)] for i in term]
        pieces = [sum(choice, ()) for choice in product(*choices)]
        blocks += _merged([piece for piece in pieces if frozenset(piece) not in spanned])
        spanned.update(map(frozenset, pieces))
    return tuple(blocks)


def _merged(pieces: list[Block]) -> list[Block]:
    """Join two pieces that differ by one category into a block that has all its levels."""
    blocks: list[Block] = []
    for piece in sorted(pieces, key=len):
        for smaller in blocks:
            extra = set(piece) - set(smaller)
            if len(piece) == len(smaller) + 1 and [drops for _, drops in extra] == [True]:
                whole = tuple((i, drops and (i, drops) not in extra) for i, drops in piece)
                blocks.remove(smaller)
                blocks = _merged([*blocks, whole])
                break
        else:
            blocks.append(piece)
    return blocks
