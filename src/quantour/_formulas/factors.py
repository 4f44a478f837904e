"""A factor of a formula's term, and the columns of numbers that it gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._names import find_name, value_text
from .._tables.variables import Variable
from .expressions import Expression

Columns = Mapping[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Factor:
    """A column or an expression, with what it learned from the fitted rows."""

    text: str
    is_column: bool = True
    state: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def expression(self) -> Expression | None:
        return None if self.is_column else Expression(self.text)

    @property
    def is_category(self) -> bool:
        return "levels" in self.state

    @property
    def is_rounded(self) -> bool:
        """Whether its last bit would differ between libraries and processors."""
        return self.expression is not None and self.expression.is_rounded

    def columns(self) -> list[str]:
        """Give the names of the columns that it reads, as they were typed."""
        return self.expression.columns() if self.expression else [self.text]

    def values(self, variables: Sequence[Variable], columns: Columns) -> np.ndarray:
        """Evaluate on `columns`, which are coded like the variables' values."""

        def lookup(name: str) -> np.ndarray:
            variable = variables[find_name(name, [variable.name for variable in variables])]
            values = columns[variable.name]
            levels = variable.levels
            return values if levels is None else np.array(levels)[values.astype(int)]

        if self.expression is None:
            return lookup(self.text)
        return self.expression.evaluate(lookup, self.state)

    def learn_levels(self, levels: list[Any]) -> None:
        """Make it a category."""
        self.state["levels"] = levels
        if len(set(map(value_text, levels))) < len(levels):
            self.state["labels"] = list(map(repr, levels))  # Long codes need all their digits.

    def encoded(self, values: np.ndarray, drop_first: bool) -> dict[str, np.ndarray]:
        """Turn its values into named columns of numbers."""
        if self.is_category:
            if values.ndim != 1:
                raise ValueError(f"{self.text!r} does not give one category for each row.")
            levels = self.state["levels"]
            labels = self.state.get("labels") or map(value_text, levels)
            return {
                f"{self.text}[{label}]": (values == level).astype(float)
                for level, label in list(zip(levels, labels, strict=True))[drop_first:]
            }
        if values.dtype.kind not in "biuf" or values.ndim not in (1, 2):
            raise ValueError(f"{self.text!r} does not give a number for each row.")
        values = np.asarray(values, dtype=float)
        if values.ndim == 1:
            return {self.text: values}
        return {f"{self.text}[{i + 1}]": column for i, column in enumerate(values.T)}


def category_or_number(variable: Variable) -> Factor:
    """Make the factor that takes a variable as it is."""
    factor = Factor(variable.name)
    if variable.levels is not None:
        factor.learn_levels(np.array(variable.levels).tolist())
    return factor
