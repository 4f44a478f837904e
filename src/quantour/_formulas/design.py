"""From the user's columns to responses and covariates, for the fitted rows and for new ones."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._names import find_name, joined, listing, value_text
from .._tables.variables import Variable
from .expressions import Expression

Columns = Mapping[str, np.ndarray]
Block = tuple[tuple[int, bool], ...]


@dataclass(frozen=True, eq=False)
class Factor:
    """A column or an expression, with what it learned from the fitted rows."""

    text: str
    is_column: bool = True
    state: dict[str, Any] = field(default_factory=dict)

    def values(self, variables: Sequence[Variable], columns: Columns) -> np.ndarray:
        """Evaluate on `columns`, which are coded like the variables' values."""

        def lookup(name: str) -> np.ndarray:
            variable = variables[find_name(name, [variable.name for variable in variables])]
            values = columns[variable.name]
            levels = variable.levels
            return values if levels is None else np.array(levels)[values.astype(int)]

        if self.is_column:
            return lookup(self.text)
        return Expression(self.text).evaluate(lookup, self.state)


@dataclass(frozen=True, eq=False)
class Design:
    """The recipe for a model's covariates.

    Each block is a product of factors, given by their positions. A flag beside each says
    whether a category's first level is left out, as it is where the intercept or an earlier
    block already spans it.
    """

    variables: tuple[Variable, ...]
    """The columns that the covariates are made of, with the fitted rows' values."""
    factors: tuple[Factor, ...]
    blocks: tuple[Block, ...]
    responses: tuple[Factor, ...]
    response_columns: tuple[str, ...]
    formula: str | None = None

    @classmethod
    def additive(cls, responses: Sequence[str], variables: Sequence[Variable]) -> Design:
        """Take each variable as it is, with a dummy for each level but the first."""
        return cls(
            tuple(variables),
            tuple(category_or_number(variable) for variable in variables),
            tuple(((i, True),) for i in range(len(variables))),
            tuple(Factor(name) for name in responses),
            tuple(responses),
        )

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    def headline(self, response_names: Sequence[str]) -> str:
        """Word the model: ``calf and thigh, given age and sex``."""
        return ", given ".join(filter(None, [joined(response_names), joined(self.names)]))

    def covariates(self, columns: Columns, rows: Sequence[Any] | np.ndarray) -> dict[str, Any]:
        """Give each covariate by name. `rows` are the rows' labels, for messages."""
        values = [factor.values(self.variables, columns) for factor in self.factors]
        found = {}
        for block in self.blocks:
            parts = [_encode(self.factors[i], values[i], drop, rows) for i, drop in block]
            for choice in itertools.product(*(part.items() for part in parts)):
                names, vectors = zip(*choice, strict=True)
                found[":".join(names)] = np.prod(vectors, axis=0)
        return found

    def response_values(self, columns: Columns, rows: np.ndarray) -> dict[str, np.ndarray]:
        """Give each response by name."""
        variables = [Variable(name, columns[name]) for name in self.response_columns]
        found: dict[str, np.ndarray] = {}
        for factor in self.responses:
            found |= _encode(factor, factor.values(variables, columns), False, rows)
        return found

    def locate(self, at: Any, *, warn: bool = True) -> tuple[np.ndarray, dict[str, Any]]:
        """Give the covariates of a cut, and the cut with its names and values tidied."""
        given = self.named(at)
        if missing := [name for name in self.names if name not in given]:
            example = {v.name: v.value(v.values[0]) for v in self.variables}
            raise ValueError(
                f"The region depends on {listing(missing)}. Say where to cut, as in {example}."
            )
        codes = {v.name: v.code(given[v.name]) for v in self.variables}
        for variable in self.variables:
            low, high, code = variable.values.min(), variable.values.max(), codes[variable.name]
            if warn and not low <= code <= high:
                warnings.warn(
                    f"{variable.name} = {value_text(code)} is outside the data's range, "
                    f"{value_text(low)} to {value_text(high)}, so the cut is an extrapolation.",
                    stacklevel=3,
                )
        found = self.covariates({name: np.array([code]) for name, code in codes.items()}, ())
        tidy = {v.name: v.value(codes[v.name]) for v in self.variables}
        return np.array([vector[0] for vector in found.values()]), tidy

    def named(self, at: Any) -> dict[str, Any]:
        """Key a cut's values by the variables' own names; some may be absent."""
        if at is None:
            return {}
        if hasattr(at, "keys") and len(at) == 0:
            return {}
        if not self.variables:
            if not hasattr(at, "keys") and np.size(at) == 0:
                return {}
            raise ValueError("The model has no covariates, so there is nowhere to cut it.")
        if hasattr(at, "keys"):
            names = self.names
            return {names[find_name(str(key), names, "covariate")]: v for key, v in at.items()}
        values = np.asarray(at, dtype=object).ravel().tolist()
        if len(values) != len(self.variables):
            raise ValueError(
                f"A cut needs one value for each of {listing(self.names)}, not {len(values)}."
            )
        return dict(zip(self.names, values, strict=True))


def category_or_number(variable: Variable) -> Factor:
    """Make the factor that takes a variable as it is."""
    if variable.levels is None:
        return Factor(variable.name)
    return Factor(variable.name, state={"levels": np.array(variable.levels).tolist()})


def _encode(factor: Factor, values: np.ndarray, drop_first: bool, rows: Any) -> dict[str, Any]:
    """Turn a factor's values into named columns of numbers."""

    def where(bad: np.ndarray) -> str:
        return f"in row {rows[bad.argmax()]}" if len(rows) else "at this cut"

    if "levels" in factor.state and values.ndim != 1:
        raise ValueError(f"{factor.text!r} does not give one category for each row.")
    if "levels" in factor.state:
        levels = factor.state["levels"]
        unseen = ~np.isin(values, levels)
        if unseen.any():
            raise ValueError(
                f"{factor.text!r} is {values[unseen].tolist()[0]!r} {where(unseen)}, a category "
                f"that the model has not seen. It knows {listing(levels, most=12)}."
            )
        return {
            f"{factor.text}[{value_text(level)}]": (values == level).astype(float)
            for level in levels[drop_first:]
        }
    if values.dtype.kind not in "biuf" or values.ndim not in (1, 2):
        raise ValueError(f"{factor.text!r} does not give a number for each row.")
    matrix = values.astype(float).reshape(len(values), -1)
    bad = ~np.isfinite(matrix).all(axis=1)
    if bad.any():
        raise ValueError(
            f"{factor.text!r} is not a finite number {where(bad)}. "
            "Use values at which it is defined."
        )
    if values.ndim == 1:
        return {factor.text: matrix[:, 0]}
    return {f"{factor.text}[{i + 1}]": column for i, column in enumerate(matrix.T)}
