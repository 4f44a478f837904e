"""What a user asked of a reference, read and checked before anything is fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..._formulas.design import Design
from ..._names import joined, value_text
from ..._reference.curves.basis import Covariate
from ..._reference.margins.fitting import Wishes
from ..._reference.margins.margin import Cells, Margin
from ..._reference.people import People, effective_weights
from ..._reference.spread import NoSpread, check_together
from ..._reference.tolerance import is_enough, people_needed, share_to_hold
from ..._sample.selection import Selection
from ..._tables.table import Table
from ..._tables.variables import Variable
from . import arguments, responses, visits
from .arguments import MOST_FOR_DEPTH
from .parts import inputs_of, tails_of
from .standards import read_standards

DEFAULT_COVERAGES = (0.5, 0.9, 0.95)
_COMPLETE_FOR_A_RESPONSE = 25  # With fewer complete rows, a depth shape gives way to the panel.
_WORTH_OF_A_HELD_OUT_RANK = 0.5  # In people, for a confidence.


class Request(NamedTuple):
    """The arguments of `reference` that do not choose the rows."""

    coverage: Any = DEFAULT_COVERAGES
    weights: Any = None
    subjects: Any = None
    sides: Any = None
    confidence: float | None = None
    rng: Any = 0
    bounds: Any = None
    standards: Any = None
    partial: bool = False
    n_jobs: int | None = None
    progress: bool = False
    time: Any = None
    left_out: Sequence[str] = ()  # Notes on the responses that a panel could not take.


@dataclass(frozen=True)
class Task:
    """A request in numbers, with responses by their positions."""

    design: Design
    people: People
    cells: Cells
    wishes: Sequence[Wishes | Margin]  # For each response: what is known of it, or its standard.
    stated_sides: Mapping[int, float]
    heaps: Mapping[int, responses.LargeHeap]  # Those that make their response one-sided.
    coverages: list[float]
    confidence: float | None
    partial: bool
    is_panel: bool
    size: float  # The effective number of people who calibrate the regions.
    weight_column: str | None
    subject_column: str | None
    time: Variable | None
    notes: list[str]

    @property
    def names(self) -> list[str]:
        return [factor.text for factor in self.design.responses]

    @property
    def heap_sides(self) -> dict[int, float]:
        return {column: heap.side for column, heap in self.heaps.items()}

    @property
    def sides(self) -> np.ndarray:
        return _sides(len(self.wishes), {**self.stated_sides, **self.heap_sides})

    @property
    def shares(self) -> list[float]:
        """Those of the held-out people that the regions must hold."""
        return [share_to_hold(share, self.confidence, self.size) for share in self.coverages]

    def with_one_sided(self, heaped: Sequence[int]) -> "Task":
        """Keep only these heaps, unless the people are too few for a second side."""
        task = replace(self, heaps={column: self.heaps[column] for column in heaped})
        tails = tails_of(task.sides)
        return task if is_enough(self.coverages[-1], self.confidence, self.size, tails) else self


def read_task(table: Table, selection: Selection, request: Request) -> Task:
    coverages = arguments.read_coverages(request.coverage)
    confidence = request.confidence
    confidence = None if confidence is None else arguments.read_share(confidence, "confidence")
    design = arguments.without_written_categories(replace(selection.sample.design, replay=None))
    design, powers = arguments.without_written_powers(design)
    names, typed = [factor.text for factor in design.responses], selection.sample.response_names
    stated = arguments.read_sides(request.sides, names, typed)
    bounds = arguments.read_bounds(request.bounds, names, typed)
    time = visits.read_time(table, selection, request.time, request.subjects)

    people, cells = _people(selection, design)
    needed = [
        people_needed(coverages[-1], confidence, tails) if confidence else 0 for tails in (1, 2)
    ]
    heaps = responses.examine(names, cells, people, bounds, selection.rows, needed)
    heaps = {column: heap for column, heap in heaps.items() if column not in stated}
    sides = _sides(len(names), stated | {column: heap.side for column, heap in heaps.items()})
    is_panel, size = _shape_and_size(people, coverages[-1], confidence, sides, request.partial)
    if request.left_out:  # What is left of a panel stays one.
        is_panel, size = True, people.among(people.is_complete | request.partial).effective_size
    if confidence is not None and people.covariates:
        # Held-out ranks are not quite a new sample's, as all rows have shaped the curves.
        least = people_needed(coverages[-1], confidence, tails_of(0 * sides))
        size = max(_WORTH_OF_A_HELD_OUT_RANK * size, min(size, least))
    given, notes = read_standards(request.standards, design, typed, people, cells, selection.rows)
    if not is_panel:
        try:
            check_together(people)
        except NoSpread as error:
            raise ValueError(no_spread(design, error)) from None

    tails = [(1 - share) / ends for share in coverages for ends in (1, 2)]
    return Task(
        design=design,
        people=people,
        cells=cells,
        wishes=[
            given.get(j) or Wishes(bounds.get(j, (None, None)), powers.get(j), tails)
            for j in range(len(names))
        ],
        stated_sides=stated,
        heaps=heaps,
        coverages=coverages,
        confidence=confidence,
        partial=request.partial,
        is_panel=is_panel,
        size=size,
        weight_column=table.name(request.weights) if isinstance(request.weights, str) else None,
        subject_column=table.name(request.subjects) if isinstance(request.subjects, str) else None,
        time=time,
        notes=notes,
    )


def no_spread(design: Design, error: NoSpread) -> str:
    names = [factor.text for factor in design.responses]
    sources = [names[column] for column in error.sources] + design.names * error.needs_covariates
    if not error.needs_covariates:
        return (
            f"{names[error.column]!r} is a linear function of {joined(list(map(repr, sources)))}. "
            "Drop one of them."
        )
    return (
        f"Response {names[error.column]!r} follows from {joined(sources)} for nearly everyone, so "
        "it has no spread of its own. Drop it."
    )


def _people(selection: Selection, design: Design) -> tuple[People, Cells]:
    columns, censored = design.measured_responses(selection.measurements, selection.rows)
    if len(columns) != len(design.responses):
        raise ValueError("Each response of a reference must be one column. Write them one by one.")
    inputs = inputs_of(design, {variable.name: variable.values for variable in design.variables})
    covariates = []
    for factor, values in zip(design.factors, inputs, strict=True):
        if not np.ptp(values, axis=0).any():
            value = value_text(values.flat[0]) if values.ndim == 1 else "the same"
            raise ValueError(f"Covariate {factor.text!r} is {value} in every row. Leave it out.")
        covariates.append(Covariate(values, len(factor.state.get("levels", ()))))
    persons = np.arange(len(selection.rows)) if selection.subjects is None else selection.subjects
    weights = effective_weights(selection.sample.weights, persons)
    cells = Cells(np.column_stack(list(columns.values())), censored)
    responses.require_limits(list(columns), cells, selection.rows)
    return People(cells.values, covariates, weights, persons), cells


def _sides(count: int, given: Mapping[int, float]) -> np.ndarray:
    return np.array([given.get(column, 0.0) for column in range(count)])


def _shape_and_size(
    people: People, coverage: float, confidence: float | None, sides: np.ndarray, partial: bool
) -> tuple[bool, float]:
    """Whether the responses form a panel, and how many people calibrate it. Refuse too few."""
    count, tails = len(sides), tails_of(sides)
    people = people if partial else people.among(people.is_complete)
    if not is_enough(coverage, confidence, people.effective_size, tails):
        needed = people_needed(coverage, confidence, tails)
        rows = len(people.weights)
        raise arguments.too_few(coverage, confidence, needed, rows, people.effective_size)
    arguments.check_size(len(people.weights), people.effective_size, count)
    is_complete = people.is_complete
    complete = people.among(is_complete).effective_size
    has_enough = complete >= _COMPLETE_FOR_A_RESPONSE * count and is_enough(
        coverage, confidence, complete, tails
    )
    is_panel = count > MOST_FOR_DEPTH or not (is_complete.all() or has_enough)
    return is_panel, people.effective_size if is_panel else complete
