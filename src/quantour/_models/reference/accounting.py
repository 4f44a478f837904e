"""What a fit chose, in the values that a reference's account holds."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._formulas.design import Design
from ..._reference.curves.axes import FEW_VALUES
from ..._reference.fitting import FittedChart
from ..._reference.people import MOST_FOR_CHOICES, People, even_part
from ..._reference.responses import ResponseFit

_KINDS = ("location", "scale", "skew", "kurtosis")
_NOTABLE = 0.3  # Degrees of freedom.


def curves(
    design: Design, fits: Sequence[ResponseFit], fitted: FittedChart
) -> list[dict[str, Any]]:
    """For each curve that is in use: its degrees of freedom, and the covariates that take some."""
    names, factors = ([factor.text for factor in own] for own in (design.responses, design.factors))

    def record(responses: list[str], kind: str, freedom: Mapping[tuple[int, ...], float]) -> dict:
        taken = np.zeros(len(factors))
        for sources, amount in freedom.items():
            taken[list(sources)] += amount
        covariates = list(itertools.compress(factors, taken >= _NOTABLE))
        total = round(sum(freedom.values()), 1)
        return {"responses": responses, "kind": kind, "freedom": total, "covariates": covariates}

    found = [
        record([name], kind, freedom)
        for name, own in zip(names, fits, strict=True)
        if own.fit
        for kind, freedom in zip(_KINDS, own.fit.freedom, strict=True)
    ]
    if fitted.joint and fitted.joint.depth:
        for pair, freedom in fitted.joint.depth.freedom.items():
            own = [names[column] for column in pair]
            found.append(record(own or names, "correlation" if own else "tails", freedom))
    return [curve for curve in found if curve["covariates"] or curve["kind"] not in _KINDS[2:]]


def pairs_left_out(design: Design, fits: Sequence[ResponseFit]) -> int:
    """How many pairs of covariates had no room for a joint effect."""
    pairs = len(design.factors) * (len(design.factors) - 1) // 2
    return max((pairs - own.fit.pairs for own in fits if own.fit), default=0)


def rows_for_choices(people: People) -> int:
    return len(even_part(people, MOST_FOR_CHOICES)[1])


def few_values(design: Design) -> dict[str, list[float]]:
    """All the values of each numeric covariate that has only a few."""
    bare = {factor.text for factor in design.factors if factor.is_column}
    numbers = [v for v in design.variables if v.name in bare and v.levels is None]
    distinct = {variable.name: np.unique(variable.values).tolist() for variable in numbers}
    return {name: values for name, values in distinct.items() if len(values) <= FEW_VALUES}
