"""A response that a formula makes from columns with empty and censored cells."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._tables.variables import Measurements, Variable
from .factors import Factor


def measured_response(
    factor: Factor, sources: Sequence[Measurements]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give a response's values, their censoring, and the rows whose `sources` all have numbers.

    Only those rows are computed, so a term such as ``scale(y)`` learns from no others.
    """
    has_numbers = ~np.logical_or.reduce([np.isnan(source.values) for source in sources])
    if factor.expression is None:
        return sources[0].values, sources[0].censored, has_numbers
    sides = sources[0].censored
    if not factor.expression.is_increasing:
        _refuse_censored(factor, sources)
        sides = np.zeros_like(sides)
    if has_numbers.all():
        return _computed(factor, sources), sides, has_numbers
    if not has_numbers.any():
        return np.full(len(sides), np.nan), sides, has_numbers
    computed = _computed(factor, [source.take(has_numbers) for source in sources])
    factor.encoded(computed, False)  # Refuses what is not numbers.
    values = np.full((len(sides), *computed.shape[1:]), np.nan)
    values[has_numbers] = computed
    return values, sides, has_numbers


def _computed(factor: Factor, sources: Sequence[Measurements]) -> np.ndarray:
    variables = [Variable(source.name, source.values) for source in sources]
    return factor.values(variables, {source.name: source.values for source in sources})


def _refuse_censored(factor: Factor, sources: Sequence[Measurements]) -> None:
    is_empty = np.logical_or.reduce([source.is_empty for source in sources])
    for source in sources:
        if source.censored[~is_empty].any():
            raise ValueError(
                f"Column {source.name!r} has values beyond a detection limit, at which "
                f"{factor.text!r} is not known. Use the column itself, or an increasing function "
                "of it alone, such as its logarithm."
            )
