"""Where to cut a tube when the user names only some covariates, or none."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._arrays import Array, Mask, cells_of, has_names, named_columns, pick_columns
from .._formulas.design import Design
from .._names import listing, warn
from .._tables.variables import Variable
from .sample import Sample

Cut = dict[str, Any]

DEFAULT_SHARES = (0.1, 0.3, 0.5, 0.7, 0.9)
_MOST_GROUPS = 12
_MOST_CODES = 4


def design_of(sample: Sample) -> Design:
    """Give a sample's design; one made from arrays has each covariate as it is."""
    if sample.design is not None:
        return sample.design  # type: ignore[no-any-return]
    columns = zip(sample.covariate_names, sample.covariates.T, strict=True)
    return Design.additive(sample.response_names, [Variable(*column) for column in columns])


def is_grouping(variable: Variable) -> bool:
    """Whether a variable is a category, or a number with as few values as a code has."""
    if variable.levels is not None:
        return True
    # The first rows settle it for most, without a sort of them all.
    parts = (variable.values[:100], variable.values)
    return all(len(np.unique(values)) <= _MOST_CODES for values in parts)


def choose_cuts(sample: Sample, at: Any = None) -> list[Cut]:
    """Turn one cut, several, or a dict of lists into whole cuts.

    Numbers left open move together through `DEFAULT_SHARES`, or stay at their medians if
    another number is given. Categories and codes left open take each combination that the data
    have.
    """
    design = design_of(sample)
    groupings = [v for v in design.variables if is_grouping(v)]
    numbers = [v for v in design.variables if v not in groupings]
    cuts = []
    for given in listed_cuts(design, at):
        groups = _groups([v for v in groupings if v.name not in given], sample.weights > 0)
        steps = _steps(numbers, given, sample.weights)
        candidates = [_tidied(design, given | group | step) for group in groups for step in steps]
        # If the model is defined at none, cutting it there will say why.
        cuts += list(filter(design.can_cut, candidates)) or candidates
    return list({tuple(cut.values()): cut for cut in cuts}.values())


def _steps(numbers: Sequence[Variable], given: Cut, weights: Array) -> list[Cut]:
    """Give values to the numbers that a cut leaves open."""
    open_numbers = [v for v in numbers if v.name not in given]
    if not open_numbers:
        return [{}]
    shares = DEFAULT_SHARES if len(open_numbers) == len(numbers) else (0.5,)
    quantiles = {v: v.quantiles(shares, weights) for v in open_numbers}
    return [{v.name: v.value(quantiles[v][i]) for v in open_numbers} for i in range(len(shares))]


def _tidied(design: Design, cut: Cut) -> Cut:
    """Put a cut in the variables' order, with each value spelled as the fitted rows have it."""
    return {v.name: v.value(v.code(cut[v.name])) for v in design.variables}


def _cells(values: Any) -> list[Any]:
    """List one value or several."""
    if isinstance(values, str) or not np.iterable(values):
        return [values]
    return [cell for value in cells_of(values) for cell in _cells(value)]


def listed_cuts(design: Design, at: Any) -> list[Cut]:
    """List the cuts that `at` stands for. Each may leave some variables open."""
    named = None if isinstance(at, Mapping) else named_columns(at, design.names)
    if named and design.names:  # A frame's rows are whole cuts, not values to combine.
        labels, columns = named
        names = [name for name in design.names if has_names(labels, [name])] or design.names
        picked, _ = pick_columns(labels, columns, names, "at")
        rows = zip(*map(cells_of, picked), strict=True)
        return [dict(zip(names, row, strict=True)) for row in rows]
    if isinstance(at, Mapping):
        given = design.named(at)
        choices = map(_cells, given.values())
        return [dict(zip(given, values, strict=True)) for values in itertools.product(*choices)]
    if at is None or isinstance(at, str) or not np.iterable(at):
        return [design.named(at)]
    items = cells_of(at) if getattr(at, "ndim", None) == 1 else list(at)
    is_flat = all(isinstance(item, str) or not np.iterable(item) for item in items)
    if is_flat and len(design.variables) != 1:
        return [design.named(items)]
    if not items:
        raise ValueError("at is empty. Give at least one cut, or None for the usual ones.")
    cuts = []
    for item in items:
        cuts += listed_cuts(design, item) if hasattr(item, "keys") else [design.named(item)]
    return cuts


def _groups(categories: Sequence[Variable], used: Mask) -> list[Cut]:
    if not categories:
        return [{}]
    codes = np.column_stack([variable.values[used] for variable in categories])
    found, counts = np.unique(codes, axis=0, return_counts=True)
    if len(found) > _MOST_GROUPS:
        warn(
            f"Showing the {_MOST_GROUPS} largest of the {len(found)} groups of "
            f"{listing([v.name for v in categories])}. Name a cut to see another."
        )
        found = found[np.sort(np.argsort(-counts, kind="stable")[:_MOST_GROUPS])]
    return [
        {v.name: v.value(code) for v, code in zip(categories, row, strict=True)} for row in found
    ]
