"""Where to cut a tube when the user names only some covariates, or none."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._formulas.design import Design
from .._names import listing
from .._tables.variables import Variable
from .sample import Sample

DEFAULT_SHARES = (0.1, 0.3, 0.5, 0.7, 0.9)
_MOST_GROUPS = 12


def design_of(sample: Sample) -> Design:
    """Give a sample's design; one made from arrays has each covariate as it is."""
    if sample.design is not None:
        return sample.design  # type: ignore[no-any-return]
    columns = zip(sample.covariate_names, sample.covariates.T, strict=True)
    return Design.additive(sample.response_names, [Variable(*column) for column in columns])


def choose_cuts(sample: Sample, at: Any = None) -> list[dict[str, Any]]:
    """Turn one cut, several, or a dict of lists into whole cuts.

    Numbers left open move together through `DEFAULT_SHARES`, or stay at their medians if
    another number is given. Categories left open take each combination that the data have.
    """
    design = design_of(sample)
    cuts = []
    for given in _listed(design, at):
        open_variables = [v for v in design.variables if v.name not in given]
        numbers = [v for v in open_variables if v.levels is None]
        is_fixed = any(v.levels is None and v.name in given for v in design.variables)
        shares = (0.5,) if is_fixed else DEFAULT_SHARES
        steps = {v.name: list(map(v.value, v.quantiles(shares, sample.weights))) for v in numbers}
        for group in _groups([v for v in open_variables if v.levels is not None]):
            for i in range(len(shares) if numbers else 1):
                cut = given | group | {name: values[i] for name, values in steps.items()}
                cuts.append({v.name: v.value(v.code(cut[v.name])) for v in design.variables})
    return list({tuple(cut.values()): cut for cut in cuts}.values())


def _listed(design: Design, at: Any) -> list[dict[str, Any]]:
    if hasattr(at, "keys"):
        given = design.named(at)
        choices = [np.asarray(value, dtype=object).ravel().tolist() for value in given.values()]
        return [dict(zip(given, values, strict=True)) for values in itertools.product(*choices)]
    if at is None or isinstance(at, str) or not np.iterable(at):
        return [design.named(at)]
    items = list(at)
    is_flat = all(isinstance(item, str) or not np.iterable(item) for item in items)
    if is_flat and len(design.variables) != 1:
        return [design.named(items)]
    if not items:
        raise ValueError("at is empty. Give at least one cut, or None for the usual ones.")
    return [
        cut
        for item in items
        for cut in (_listed(design, item) if hasattr(item, "keys") else [design.named(item)])
    ]


def _groups(categories: Sequence[Variable]) -> list[dict[str, Any]]:
    if not categories:
        return [{}]
    codes = np.column_stack([variable.values for variable in categories])
    found, counts = np.unique(codes, axis=0, return_counts=True)
    if len(found) > _MOST_GROUPS:
        warnings.warn(
            f"Showing the {_MOST_GROUPS} largest of the {len(found)} groups of "
            f"{listing([v.name for v in categories])}. Name a cut to see another.",
            stacklevel=4,
        )
        found = found[np.sort(np.argsort(-counts, kind="stable")[:_MOST_GROUPS])]
    return [
        {v.name: v.value(code) for v, code in zip(categories, row, strict=True)} for row in found
    ]
