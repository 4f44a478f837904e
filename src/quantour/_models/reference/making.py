"""From a formula and a table to a reference."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._formulas.formula import parse_formula
from ..._names import warn
from ..._parallel import thread_count
from ..._reference.fitting import ChartPlan, FittedChart, common_heaps, fit_chart
from ..._reference.responses import ResponseFit, fit_responses
from ..._reference.spread import NoSpread
from ..._sample.screening import without_faults
from ..._sample.selection import Selection, select_formula, table_of
from ..._tables.table import Table
from . import accounting, arguments, notes, screening, visits
from .arguments import MOST_FOR_DEPTH
from .diagnosing import diagnose_held_out
from .leaving_out import Obstacle, UnfitResponses, for_the_rest, without_responses
from .model import Reference
from .parts import FittedRows, Parts
from .task import DEFAULT_COVERAGES, Request, Task, no_spread, read_task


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
    selection = without_faults(selection, keep_all, n_jobs)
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
    task = read_task(table, selection, request)
    fits = _margins(task, request)
    task = task.with_one_sided(common_heaps(fits, task.people, task.heap_sides))
    plan = ChartPlan(task.sides, task.shares, task.is_panel, task.partial, bool(task.confidence))
    plan = plan._replace(threads=thread_count(request.n_jobs))
    rng = np.random.default_rng(request.rng)
    fitted = fit_chart(task.people, task.cells.censored, fits, plan, rng, request.progress)
    found = notes.on_fit(task, fits, fitted, request.left_out)
    found += notes.on_gaps(table, selection, task, bool(request.left_out))

    timeline = None
    if (time := task.time) is not None:
        task = replace(task, design=visits.with_missing_times(task.design, table, time))
        first = visits.FirstFit(task.design, selection, task.people, task.cells, fits, fitted)
        promise = visits.Promise(task.coverages, task.confidence, task.partial)
        timeline, on_visits = visits.fit_timeline(first, time, promise, rng)
        found += on_visits

    holes = screening.holes_of(task.design, selection.flaws, task.people)
    task, fitted, kept = _judged_rows(task, fitted, selection.kept)
    account = accounting.account(task, fits, fitted, selection, holes, found)
    parts = Parts(task.design, fitted.chart, account, holes=holes, timeline=timeline)
    diagnosis = diagnose_held_out(parts, fitted, task.people, table, kept)
    for note in found:
        warn(note)
    if diagnosis._misfits:
        warn(f"The reference does not fit everywhere. {diagnosis._misfits[0]} See diagnose().")
    if diagnosis._departures:
        warn(f"{diagnosis._departures[0]} See diagnose().")
    codes = {variable.name: variable.values for variable in task.design.variables}
    subjects = None if selection.subjects is None else task.people.persons
    values, censored = task.cells
    rows = FittedRows(table.rows[kept], values, codes, subjects, censored, selection.flaws)
    return Reference(parts, diagnosis, rows)


def _margins(task: Task, request: Request) -> list[ResponseFit]:
    products = {tuple(sorted(factor for factor, _ in block)) for block in task.design.blocks}
    crossed = sorted(product for product in products if len(product) > 1)
    found = fit_responses(
        task.people, task.cells.censored, task.wishes, crossed, request.n_jobs, request.progress
    )
    obstacles = {
        column: Obstacle(no_spread(task.design, NoSpread(column)), "follows from the covariates")
        for column, fit in enumerate(found)
        if isinstance(fit, NoSpread)
    }
    if obstacles:
        raise UnfitResponses(obstacles)
    return [fit for fit in found if isinstance(fit, ResponseFit)]


def _judged_rows(
    task: Task, fitted: FittedChart, kept: np.ndarray
) -> tuple[Task, FittedChart, np.ndarray]:
    """The rows that have a verdict. One that lost a cell has served only the other margins."""
    rows = task.people.is_complete
    if task.partial or rows.all():
        return task, fitted, kept
    variables = tuple(replace(own, values=own.values[rows]) for own in task.design.variables)
    design = replace(task.design, variables=variables)
    task = replace(task, design=design, people=task.people.among(rows), cells=task.cells.take(rows))
    held_out, kept = fitted.held_out.take(np.flatnonzero(rows)), kept.copy()
    kept[kept] = rows
    return task, fitted._replace(held_out=held_out, drawn=fitted.drawn[rows]), kept
