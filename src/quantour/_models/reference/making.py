"""From a formula and a table to a reference."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._formulas.design import Design
from ..._formulas.formula import parse_formula
from ..._names import joined, value_text, warn
from ..._reference.curves.basis import Covariate
from ..._reference.fitting import ChartPlan, common_heaps, fit_chart
from ..._reference.margins.fitting import Wishes
from ..._reference.margins.margin import Cells, Margin
from ..._reference.people import People, effective_weights
from ..._reference.responses import ResponseFit, fit_responses
from ..._reference.spread import NoSpread, check_together
from ..._reference.tolerance import is_enough, people_needed, share_to_hold
from ..._sample.cuts import choose_cuts
from ..._sample.screening import without_faults
from ..._sample.selection import Selection, select_formula, table_of
from ..._screening.notes import notes as screening_notes
from ..._screening.support import Hole
from ..._tables.table import Table
from . import accounting, arguments, notes, panels, responses, screening, visits
from .arguments import MOST_FOR_DEPTH
from .diagnosing import diagnose_held_out
from .leaving_out import Obstacle, UnfitResponses, for_the_rest, without_responses
from .model import Reference
from .parts import Account, FittedRows, Parts, inputs_of, tails_of
from .standards import read_standards

DEFAULT_COVERAGES = (0.5, 0.9, 0.95)
_COMPLETE_FOR_A_RESPONSE = 25  # With fewer complete rows, a depth shape gives way to the panel.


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


def reference(
    formula: str,
    data: Any,
    coverage: float | Sequence[float] = DEFAULT_COVERAGES,
    weights: Any = None,
    subjects: Any = None,
    sides: Mapping[str, str] | str | None = None,
    confidence: float | None = None,
    rng: Any = 0,
    *,
    time: str | None = None,
    missing: Any = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    standards: Mapping[str, Any] | None = None,
    partial: bool | None = None,
    keep_all: bool = False,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Reference:
    """Learn which combinations of measurements are usual, given the covariates.

    This is a growth chart for several measurements at once. Transforms, smooth curves and the
    regions' shape are all chosen from the data, and `Reference.summary` says what was chosen.

    Parameters
    ----------
    formula : str
        The responses, ``~`` and the covariates: ``"height + weight ~ age + sex"``. Bare names are
        enough. Write ``~ 1`` for no covariates.
    data : DataFrame or dict
        The reference people. A response's cell may be a detection limit, such as ``"<0.5"``.
    coverage : float or sequence of float
        The shares of people that the regions hold. The widest decides who is outside.
    weights : str or array_like, optional
        A column's name, or a value for each row: how much of the population it stands for.
    subjects : str or array_like, optional
        A column's name, or a value for each row: whose visit it is. All the visits of one person
        count as one person.
    sides : dict, optional
        ``{"lead": "upper"}`` says that only high lead is unusual; ``"lower"``, only low.
    confidence : float, optional
        Widen each region, so that it holds at least its coverage with this confidence.
    rng : int, Generator or None
        Seeds the folds that calibrate the regions.
    time : str, optional
        With `subjects`, the column that says when each visit was: numbers, such as an age, or
        dates. The reference then learns how people change, for `Reference.follow`.
    missing : list or dict, optional
        Values that mean "missing", such as ``[999, "refused"]``, in every column in use; or such
        a list for each of some columns. They are saved, and apply in `Reference.check`.
    bounds : dict, optional
        The least and the most that a response can be, as in ``{"words": (0, 30)}``, with None for
        an open end. Without it, a floor or ceiling that the data show is kept.
    standards : dict, optional
        For some responses, a published table to take their centiles from: a data frame of the
        covariates and the columns L, M and S.
    partial : bool, optional
        Use and judge rows that lack some responses. This is the default beyond six responses.
    keep_all : bool
        Fit every row. By default, codes such as 999, slips, rows in other units and copies of rows
        are set aside, with a warning: see `Reference.set_aside`.
    n_jobs : int, optional
        How many responses to fit at once, through joblib; -1 for all cores.
    progress : bool
        Show a progress bar on standard error during long work.

    Returns
    -------
    Reference

    Examples
    --------
    >>> import quantour as qt
    >>> ref = qt.reference("height + weight ~ age + sex", qt.datasets.load_children())
    >>> child = {"age": [8], "sex": ["female"], "height": [130], "weight": [19]}
    >>> ref.check(child)[["status", "reason"]].values.tolist()
    [['outside', 'weight is low for this height, age and sex']]
    """
    table, _ = table_of(data, missing=missing, weights=weights, subjects=subjects)
    reserved = [table.name(name) for name in (weights, subjects) if isinstance(name, str)]
    count = len(parse_formula(formula, table.names, reserved).responses)
    arguments.check_cells(len(table.rows), count)
    partial = arguments.takes_gaps(partial, count)
    selection = select_formula(
        table, formula, weights, subjects=subjects, censored=True, partial=partial
    )
    selection = without_faults(selection, keep_all)
    request = Request(coverage, weights, subjects, sides, confidence, rng, bounds, standards)
    request = request._replace(time=time, partial=partial, n_jobs=n_jobs, progress=progress)
    return make_reference(table, selection, request)


def make_reference(table: Table, selection: Selection, request: Request) -> Reference:
    """Fit the selected rows of a table. A panel goes on without the responses that it cannot."""
    typed = selection.sample.response_names
    try:
        return _fit(table, selection, request)
    except UnfitResponses as error:
        if len(error.obstacles) == len(typed) or not (
            len(typed) > MOST_FOR_DEPTH or request.left_out
        ):
            raise ValueError(str(error)) from None
        design = arguments.without_written_powers(selection.sample.design)[0]
        names, unfit = [factor.text for factor in design.responses], error.obstacles
        by_response = {
            argument: for_the_rest(getattr(request, argument), names, typed, unfit)
            for argument in ("sides", "bounds", "standards")
        }
        request = request._replace(left_out=[*request.left_out, *error.notes(names)], **by_response)
    return make_reference(table, without_responses(selection, unfit), request)


def _fit(table: Table, selection: Selection, request: Request) -> Reference:
    coverages = arguments.read_coverages(request.coverage)
    confidence = request.confidence
    confidence = None if confidence is None else arguments.read_share(confidence, "confidence")
    design, written = arguments.without_written_powers(
        arguments.without_written_categories(replace(selection.sample.design, replay=None))
    )
    names, typed = [factor.text for factor in design.responses], selection.sample.response_names
    stated_sides = arguments.read_sides(request.sides, names, typed)
    bounds = arguments.read_bounds(request.bounds, names, typed)
    time = visits.read_time(table, selection, request.time, request.subjects)
    people, cells = _people(selection, design)
    needed = 0 if confidence is None else people_needed(coverages[-1], confidence, 2)
    heaps = responses.examine(names, cells, people, bounds, selection.rows, needed)
    heap_sides = {j: heap.side for j, heap in heaps.items() if j not in stated_sides}
    sides = _sides(len(names), stated_sides | heap_sides)
    is_panel, size = _shape_and_size(people, coverages[-1], confidence, sides, request.partial)
    if request.left_out:
        is_panel, size = True, people.among(people.is_complete | request.partial).effective_size
    standards, found = read_standards(
        request.standards, design, typed, people, cells, selection.rows
    )
    if not is_panel:
        _refuse_relations(design, people)

    shares = [share_to_hold(share, confidence, size) for share in coverages]
    tails = [(1 - share) / ends for share in coverages for ends in (1, 2)]
    wishes: list[Wishes | Margin] = [
        standards.get(j) or Wishes(bounds.get(j, (None, None)), written.get(j), tails)
        for j in range(len(names))
    ]
    fits = _margins(design, people, cells, wishes, request)
    heaped = common_heaps(fits, people, heap_sides)
    sides = _sides(len(names), stated_sides | {j: heap_sides[j] for j in heaped})
    _shape_and_size(people, coverages[-1], confidence, sides, request.partial)
    plan = ChartPlan(sides, shares, is_panel, request.partial, confidence is not None)
    rng = np.random.default_rng(request.rng)
    fitted = fit_chart(people, cells.censored, fits, plan, rng, request.progress)

    response_people = responses.people_of_each(people)
    found += request.left_out
    found += panels.notes(fitted.joint.findings if fitted.joint else None, names)
    found += panels.on_sparse(names, response_people, coverages[-1])
    found += [heaps[column].note for column in heaped]
    found += notes.on_margins(names, cells, people, fits, sides, coverages[-1])
    found += notes.on_gaps(
        table, selection, design, request.partial, is_panel and not request.left_out
    )
    found += notes.on_small_categories(design.variables, people.weights, people.persons)
    found += notes.on_size(coverages[-1], confidence, size)
    timeline = None
    if time is not None:
        design = visits.with_missing_times(design, table, time)
        promise = visits.Promise(coverages, confidence, request.partial)
        fit = visits.FirstFit(design, selection, people, cells, fits, fitted)
        timeline, on_visits = visits.fit_timeline(fit, time, promise, rng)
        found += on_visits
    holes = screening.holes_of(design, selection.flaws, people)
    kept = selection.kept.copy()
    if not request.partial and not people.is_complete.all():
        kept[kept] = people.is_complete
        design, people, cells, fitted = screening.complete_part(design, people, cells, fitted)
    flaws = [flaw["public"] for flaw in selection.flaws]
    inside = [fitted.chart.contains(fitted.held_out, share) for share in shares]
    account = Account(
        rows=len(people.weights),
        people=people.effective_size,
        subjects=None if selection.subjects is None else int(people.persons.max()) + 1,
        weight_column=table.name(request.weights) if isinstance(request.weights, str) else None,
        subject_column=table.name(request.subjects) if isinstance(request.subjects, str) else None,
        coverages=coverages,
        confidence=confidence,
        held_out_inside=np.average(inside, axis=1, weights=people.weights).tolist(),
        folds=fitted.folds,
        rows_for_choices=accounting.rows_for_choices(people),
        shrinkage=fitted.joint.depth.shrinkage if fitted.joint and fitted.joint.depth else 0.0,
        curves=accounting.curves(design, fits, fitted),
        pairs_left_out=accounting.pairs_left_out(design, fits),
        heaped=[],
        cuts=_typical_cuts(selection, holes),
        notes=screening_notes(flaws) + found,
        few_values=accounting.few_values(design),
        mended=[
            name for name, own in zip(names, fits, strict=True) if own.fit and own.fit.is_mended
        ],
        partial=request.partial,
        calibrated_people=size,
        screening=flaws,
        response_people=response_people if confidence else (),
    )
    parts = Parts(design, fitted.chart, account, holes=holes, timeline=timeline)
    diagnosis = diagnose_held_out(parts, fitted, people, table, kept)
    for note in found:
        warn(note)
    if diagnosis._misfits:
        warn(f"The reference does not fit everywhere. {diagnosis._misfits[0]} See diagnose().")
    if diagnosis._departures:
        warn(f"{diagnosis._departures[0]} See diagnose().")
    codes = {variable.name: variable.values for variable in design.variables}
    subjects = None if selection.subjects is None else people.persons
    rows = FittedRows(
        table.rows[kept], cells.values, codes, subjects, cells.censored, selection.flaws
    )
    return Reference(parts, diagnosis, rows)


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


def _refuse_relations(design: Design, people: People) -> None:
    try:
        check_together(people)
    except NoSpread as error:
        raise _no_spread(design, error) from None


def _margins(
    design: Design,
    people: People,
    cells: Cells,
    wishes: Sequence[Wishes | Margin],
    request: Request,
) -> list[ResponseFit]:
    products = {tuple(sorted(factor for factor, _ in block)) for block in design.blocks}
    crossed = sorted(product for product in products if len(product) > 1)
    found = fit_responses(people, cells.censored, wishes, crossed, request.n_jobs, request.progress)
    obstacles = {
        column: Obstacle(str(_no_spread(design, NoSpread(column))), "follows from the covariates")
        for column, fit in enumerate(found)
        if isinstance(fit, NoSpread)
    }
    if obstacles:
        raise UnfitResponses(obstacles)
    return [fit for fit in found if isinstance(fit, ResponseFit)]


def _no_spread(design: Design, error: NoSpread) -> ValueError:
    names = [factor.text for factor in design.responses]
    sources = [names[column] for column in error.sources] + design.names * error.needs_covariates
    if not error.needs_covariates:
        return ValueError(
            f"{names[error.column]!r} is a linear function of {joined(list(map(repr, sources)))}. "
            "Drop one of them."
        )
    return ValueError(
        f"Response {names[error.column]!r} follows from {joined(sources)} for nearly everyone, so "
        "it has no spread of its own. Drop it."
    )


def _typical_cuts(selection: Selection, holes: Sequence[Hole]) -> list[dict[str, Any]]:
    with warnings.catch_warnings():  # That some groups are not shown matters only when some are.
        warnings.simplefilter("ignore")
        return screening.seen_cuts(selection.sample.design, holes, choose_cuts(selection.sample))
