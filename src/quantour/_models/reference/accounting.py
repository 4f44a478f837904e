"""What a fit chose, in the values that a reference's account holds."""

import itertools
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._formulas.design import Design
from ..._reference.curves.axes import FEW_VALUES
from ..._reference.fitting import FittedChart
from ..._reference.people import MOST_FOR_CHOICES, even_part
from ..._reference.responses import ResponseFit
from ..._sample.cuts import choose_cuts
from ..._sample.selection import Selection
from ..._screening.notes import notes as screening_notes
from ..._screening.support import Hole
from .parts import Account
from .responses import people_of_each
from .screening import seen_cuts
from .task import Task

_KINDS = ("location", "scale", "skew", "kurtosis")
_NOTABLE = 0.3  # Degrees of freedom.


def account(
    task: Task,
    fits: Sequence[ResponseFit],
    fitted: FittedChart,
    selection: Selection,
    holes: Sequence[Hole],
    notes: list[str],
) -> Account:
    design, people, depth = task.design, task.people, fitted.joint and fitted.joint.depth
    flaws = [flaw["public"] for flaw in selection.flaws]
    inside = [fitted.chart.contains(fitted.held_out, share) for share in task.shares]
    is_mended = [bool(own.fit and own.fit.is_mended) for own in fits]
    with warnings.catch_warnings():  # That some groups are not shown matters only when some are.
        warnings.simplefilter("ignore")
        cuts = seen_cuts(selection.sample.design, holes, choose_cuts(selection.sample))
    return Account(
        rows=len(people.weights),
        people=people.effective_size,
        subjects=None if selection.subjects is None else int(people.persons.max()) + 1,
        weight_column=task.weight_column,
        subject_column=task.subject_column,
        coverages=task.coverages,
        confidence=task.confidence,
        held_out_inside=np.average(inside, axis=1, weights=people.weights).tolist(),
        folds=fitted.folds,
        rows_for_choices=len(even_part(people, MOST_FOR_CHOICES)[1]),
        shrinkage=depth.shrinkage if depth else 0.0,
        curves=_curves(design, fits, fitted),
        pairs_left_out=_pairs_left_out(design, fits),
        heaped=[],
        cuts=cuts,
        notes=screening_notes(flaws) + notes,
        few_values=_few_values(design),
        mended=list(itertools.compress(task.names, is_mended)),
        partial=task.partial,
        calibrated_people=task.size,
        screening=flaws,
        response_people=people_of_each(people) if task.confidence else (),
    )


def _curves(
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


def _pairs_left_out(design: Design, fits: Sequence[ResponseFit]) -> int:
    """How many pairs of covariates had no room for a joint effect."""
    pairs = len(design.factors) * (len(design.factors) - 1) // 2
    return max((pairs - own.fit.pairs for own in fits if own.fit), default=0)


def _few_values(design: Design) -> dict[str, list[float]]:
    """All the values of each numeric covariate that has only a few."""
    bare = {factor.text for factor in design.factors if factor.is_column}
    numbers = [v for v in design.variables if v.name in bare and v.levels is None]
    distinct = {variable.name: np.unique(variable.values).tolist() for variable in numbers}
    return {name: values for name, values in distinct.items() if len(values) <= FEW_VALUES}
