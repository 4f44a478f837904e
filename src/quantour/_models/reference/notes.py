"""What a user should be told of a fit."""

from collections.abc import Sequence

import numpy as np

from ..._arrays import Array
from ..._names import counted, joined, shortened
from ..._reference.fitting import FittedChart
from ..._reference.margins.margin import Cells
from ..._reference.people import People, effective_size
from ..._reference.responses import ResponseFit
from ..._reference.tolerance import likely_coverages
from ..._sample.selection import Selection
from ..._tables.table import Table
from ..._tables.variables import Variable
from . import panels
from .arguments import MOST_FOR_DEPTH, percent
from .responses import people_of_each
from .task import Task

_FEW_OUTSIDE = 6  # With fewer people expected outside the widest region, its edge is a guess.
_FEW_IN_CATEGORY = 20
_MOST_NAMED = 8


def on_fit(
    task: Task, fits: Sequence[ResponseFit], fitted: FittedChart, left_out: Sequence[str]
) -> list[str]:
    names, people, widest = task.names, task.people, task.coverages[-1]
    return [
        *task.notes,
        *left_out,
        *panels.notes(fitted.joint.findings if fitted.joint else None, names),
        *panels.on_sparse(names, people_of_each(people), widest),
        *(heap.note for heap in task.heaps.values()),
        *on_margins(names, task.cells, people, fits, task.sides, widest),
        *on_small_categories(task.design.variables, people.weights, people.persons),
        *on_size(widest, task.confidence, task.size),
    ]


def on_margins(
    names: Sequence[str],
    cells: Cells,
    people: People,
    fits: Sequence[ResponseFit],
    sides: Array,
    coverage: float,
) -> list[str]:
    """Of fits that fell back to a simpler margin, and of limits that nobody's value can show."""
    found = [
        f"The fit of {name} did not converge, so a simpler one stands in its place: "
        f"{own.fit.simplified}. See diagnose(), and look for wrong cells or a missing covariate."
        for name, own in zip(names, fits, strict=True)
        if own.fit and own.fit.simplified
    ]
    weights = people.weights[:, None] * ~np.isnan(cells.values)
    for sign, word, end in ((-1, "below", "lower"), (1, "above", "upper")):
        shares = (weights * (cells.censored == sign)).sum(axis=0) / weights.sum(axis=0)
        is_mostly = shares > 0.5
        is_partly = ~is_mostly & (shares > (1 - coverage) / 2) & (sides != -sign)
        for chosen, what, cure in (
            (is_partly, f"The {end} limit is", ""),
            (
                is_mostly,
                f"The median and the {end} limit are",
                " Trust only the other side, or measure more finely.",
            ),
        ):
            if chosen.any():
                parts = [
                    f"{shares[j]:.0%} of {shortened(names[j], 40)}"
                    for j in np.flatnonzero(chosen).tolist()
                ]
                found.append(
                    f"{_some(parts)} is {word} a detection limit. {what} then estimated from "
                    f"the shape of the measured values, and cannot be seen in them.{cure}"
                )
    return found


def on_gaps(table: Table, selection: Selection, task: Task, has_left_out: bool) -> list[str]:
    """Offer to use the rows that lack a response, or say what they were used for."""
    design = task.design
    if task.partial:
        if task.is_panel and not has_left_out and len(design.responses) <= MOST_FOR_DEPTH:
            return [
                "Too few rows have every response for a depth shape, so the responses are judged "
                "as a panel, which has no region to draw. Add complete rows to get one."
            ]
        return []
    if selection.kept.all() or len(design.response_columns) < 2:
        return []
    is_empty = np.array([table.measurements(name).is_empty for name in design.response_columns])
    count = int((is_empty.any(axis=0) & ~is_empty.all(axis=0)).sum())
    offer = (
        f"{counted(count, 'row')} with only some of the responses could not be used. "
        "To use and judge such rows, pass partial=True."
    )
    return [offer] * (count > 0)


def on_small_categories(
    variables: Sequence[Variable], weights: Array, persons: np.ndarray
) -> list[str]:
    found = []
    for variable in variables:
        small = []
        levels: dict[float, str] = dict(enumerate(map(repr, variable.levels or ())))
        if not levels and not variable.kind and len(values := np.unique(variable.values)) == 2:
            levels = {value: variable.text(value) for value in values.tolist()}  # A dummy.
        for code, level in levels.items():
            rows = variable.values == code
            if (people := round(effective_size(weights[rows], persons[rows]))) < _FEW_IN_CATEGORY:
                small.append(f"{level} ({people})")
        if small:
            found.append(
                f"Few people have {variable.name} = {', '.join(small[:_MOST_NAMED])}"
                f"{' and others' * (len(small) > _MOST_NAMED)}. The regions of such a category are "
                "borrowed largely from the others, and may not fit it. Add people, or merge "
                "categories."
            )
    return found


def on_size(coverage: float, confidence: float | None, people: float) -> list[str]:
    if confidence is not None or (1 - coverage) * people >= _FEW_OUTSIDE:
        return []
    low, high = likely_coverages(coverage, people)
    return [
        f"With only {people:,.0f} people, the {percent(coverage)} region is uncertain: it may "
        f"truly hold from {low:.1%} to {high:.1%}. Add people, or widen it with a confidence."
    ]


def _some(parts: list[str]) -> str:
    more = [f"some of {len(parts) - _MOST_NAMED:,} others"] * (len(parts) > _MOST_NAMED)
    return joined(parts[:_MOST_NAMED] + more)
