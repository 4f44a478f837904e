"""Formulas. formulaic parses them and decides which dummies keep the covariates independent."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._names import find_name
from .._tables.variables import Variable
from .design import Block, Design, Factor, category_or_number
from .expressions import Expression


@dataclass(frozen=True)
class Formula:
    """A parsed formula: its responses, and its terms as tuples of factors."""

    text: str
    responses: tuple[Factor, ...]
    terms: tuple[tuple[Factor, ...], ...]

    def response_columns(self) -> list[str]:
        return _columns(self.responses)

    def covariate_columns(self) -> list[str]:
        return _columns([factor for term in self.terms for factor in term])

    def category_columns(self) -> list[str]:
        """Give the columns that ``C(column)`` declares to be categories."""
        texts = [factor.text for term in self.terms for factor in term if not factor.is_column]
        return [name for text in texts if (name := Expression(text).category_column())]


def parse_formula(text: str, names: Sequence[str]) -> Formula:
    """Parse ``responses ~ terms``, in which a dot stands for the rest of `names`."""
    import formulaic

    example = "as in 'calf + thigh ~ age + sex', or 'calf + thigh ~ 1' without covariates"
    if not isinstance(text, str):
        raise ValueError(f"The formula must be text, {example}.")
    try:
        context = {"__formulaic_variables_available__": [name for name in names if name]}
        parsed: Any = formulaic.Formula(text, _context=context)
    except Exception as error:
        cause = str(error).split("\n")[0].rstrip(".")
        raise ValueError(
            f"Cannot read the formula {text!r}: {cause}. A name with spaces or signs goes in "
            "backticks, as in `age (years)`."
        ) from None
    sides = [getattr(parsed, side, None) for side in ("lhs", "rhs")]
    if not all(isinstance(side, formulaic.SimpleFormula) for side in sides) or not sides[0]:
        raise ValueError(f"The formula needs responses, a ~ and covariates, {example}.")
    left, right = ([_factors(term) for term in side or ()] for side in sides)
    if any(len(term) != 1 for term in left):
        raise ValueError(f"Join the responses with + alone, {example}.")
    if any(not term[0].is_column and Expression(term[0].text).is_category for term in left):
        raise ValueError("Responses must be numbers. Move the category to the right of the ~.")
    if () not in right:
        raise ValueError("Contours always have an intercept. Take '- 1' or '0' out of the formula.")
    return Formula(text, tuple(term[0] for term in left), tuple(filter(None, right)))


def formula_design(
    formula: Formula, responses: Sequence[str], variables: Sequence[Variable]
) -> Design:
    """Learn the formula's knots, centres and levels from the variables."""
    columns = {variable.name: variable.values for variable in variables}
    factors: dict[str, Factor] = {}
    terms = []
    for term in formula.terms:
        texts = []
        for factor in term:
            if factor.is_column:
                factor = category_or_number(variables[find_name(factor.text, list(columns))])
            elif factor.text not in factors:
                values = factor.values(variables, columns)
                if values.dtype.kind == "U" or Expression(factor.text).is_category:
                    factor.state["levels"] = np.unique(values).tolist()
            factors.setdefault(factor.text, factor)
            texts.append(list(factors).index(factor.text))
        terms.append(texts)
    named = tuple(
        Factor(responses[find_name(factor.text, responses)]) if factor.is_column else factor
        for factor in formula.responses
    )
    blocks = _blocks(terms, ["levels" in factor.state for factor in factors.values()])
    return Design(
        tuple(variables), tuple(factors.values()), blocks, named, tuple(responses), formula.text
    )


def _factors(term: Any) -> tuple[Factor, ...]:
    return tuple(
        Factor(factor.expr, is_column=factor.eval_method.value == "lookup")
        for factor in term.factors
        if factor.eval_method.value != "literal"
    )


def _columns(factors: Sequence[Factor]) -> list[str]:
    found = [[f.text] if f.is_column else list(Expression(f.text).columns()) for f in factors]
    if constant := [f.text for f, names in zip(factors, found, strict=True) if not names]:
        raise ValueError(f"{constant[0]!r} in the formula uses no column. Take it out.")
    return list(dict.fromkeys(name for names in found for name in names))


def _blocks(terms: list[list[int]], is_category: list[bool]) -> tuple[Block, ...]:
    """Ask formulaic for the full-rank coding, which depends only on the factors' kinds."""
    import formulaic
    import pandas as pd

    if not terms:
        return ()
    stand_in = pd.DataFrame(
        {f"f{i}": pd.Categorical([0, 1]) if kind else [0, 1] for i, kind in enumerate(is_category)}
    )
    text = " + ".join(":".join(f"f{i}" for i in term) for term in terms)
    spec: Any = formulaic.model_matrix(text, stand_in, context={}).model_spec
    return tuple(
        tuple((int(part.factor.expr[1:]), bool(part.reduced)) for part in scoped.factors)
        for term in spec.structure
        for scoped in term.scoped_terms
        if scoped.factors
    )
