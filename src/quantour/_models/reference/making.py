"""From a formula and a table to a reference."""

import itertools
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._arrays import Array
from ..._formulas.design import Design
from ..._names import joined, value_text, warn
from ..._reference.curves.basis import Covariate
from ..._reference.fitting import ChartPlan, FittedChart, NoSpread, fit_chart, response_order
from ..._reference.people import People, effective_weights
from ..._reference.tolerance import is_enough, likely_coverages, people_needed, share_to_hold
from ..._sample.cuts import choose_cuts
from ..._sample.sample import make_sample
from ..._sample.selection import Selection, select_formula, table_of
from ..._tables.table import Table
from . import arguments
from .arguments import Heap, percent
from .diagnosing import diagnose_held_out
from .model import Reference
from .parts import Account, FittedRows, Parts, inputs_of, tails_of

DEFAULT_COVERAGES = (0.5, 0.9, 0.95)
_FEW_OUTSIDE = 6  # With fewer people expected outside the widest region, its edge is a guess.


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
    missing: Any = None,
    progress: bool = False,
) -> Reference:
    """Learn which combinations of measurements are usual, given the covariates.

    This is a growth chart for several measurements at once. Transforms, smooth curves and the
    regions' shape are all chosen from the data, and `Reference.summary` says what was chosen.

    Parameters
    ----------
    formula : str
        One to six responses, ``~`` and the covariates: ``"height + weight ~ age + sex"``.
        Bare names are enough. Write ``~ 1`` for no covariates.
    data : DataFrame or dict
        The reference people. Rows with a missing value are left out, with a warning.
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
    missing : list or dict, optional
        Values that mean "missing", such as ``[999, "refused"]``, in every column in use; or such
        a list for each of some columns. They are saved, and apply in `Reference.check`.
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
    selection = select_formula(table, formula, weights, subjects=subjects, full_rank=False)
    options = {"sides": sides, "confidence": confidence, "rng": rng, "progress": progress}
    return make_reference(table, selection, coverage, weights, subjects, **options)


def make_reference(
    table: Table,
    selection: Selection,
    coverage: Any,
    weights: Any,
    subjects: Any,
    *,
    sides: Any,
    confidence: float | None,
    rng: Any,
    progress: bool,
) -> Reference:
    """Fit the selected rows of a table, with the arguments of `reference`."""
    coverages = arguments.read_coverages(coverage)
    confidence = None if confidence is None else arguments.read_share(confidence, "confidence")
    sample = selection.sample
    design, written = arguments.without_written_powers(replace(sample.design, replay=None))
    names = [factor.text for factor in design.responses]
    stated_sides = arguments.read_sides(sides, names, sample.response_names)
    people = _people(table, selection, design)
    count = len(people.weights)
    columns = zip(names, people.responses.T, strict=True)
    heaps = [arguments.find_heap(name, values, people.weights) for name, values in columns]
    all_sides, ends, notes = _settle_sides(heaps, stated_sides)
    if not is_enough(coverages[-1], confidence, people.effective_size, tails_of(all_sides)):
        needed = people_needed(coverages[-1], confidence, tails_of(all_sides))
        raise arguments.too_few(coverages[-1], confidence, needed, count, people.effective_size)
    arguments.check_size(count, people.effective_size, len(names))
    make_sample(_frame(names, people.responses))  # Refuses responses that repeat each other.

    shares = [share_to_hold(share, confidence, people.effective_size) for share in coverages]
    order = response_order(people.responses, all_sides)
    powers = arguments.power_options(people.responses, written)
    plan = ChartPlan(
        [powers[column] for column in order],
        all_sides[order],
        ends[order],
        _crossed(design),
        shares,
    )
    in_order = people._replace(responses=people.responses[:, order])
    ordered_names = [names[column] for column in order]
    try:
        fitted = fit_chart(in_order, plan, np.random.default_rng(rng), progress)
    except NoSpread as error:
        sources = ordered_names[: error.column] * error.needs_responses + design.names
        raise ValueError(
            f"Response {ordered_names[error.column]!r} follows from {joined(sources)} for nearly "
            "everyone, so it has no spread of its own. Drop it."
        ) from None

    notes += arguments.small_category_notes(design.variables, people.weights, people.persons)
    notes += _size_notes(coverages[-1], confidence, people.effective_size)
    inside = [fitted.chart.contains(fitted.held_out, share) for share in shares]
    pairs = len(design.factors) * (len(design.factors) - 1) // 2
    account = Account(
        rows=count,
        people=people.effective_size,
        subjects=None if selection.subjects is None else int(people.persons.max()) + 1,
        weight_column=table.name(weights) if isinstance(weights, str) else None,
        subject_column=table.name(subjects) if isinstance(subjects, str) else None,
        coverages=coverages,
        confidence=confidence,
        held_out_inside=np.average(inside, axis=1, weights=people.weights).tolist(),
        folds=fitted.folds,
        rows_for_choices=fitted.rows_for_choices,
        shrinkage=fitted.shrinkage,
        curves=_curves(fitted, ordered_names, [factor.text for factor in design.factors]),
        pairs_left_out=pairs - sum(len(term) == 2 for term in fitted.regressors.basis.terms),
        heaped=list(itertools.compress(names, heaps)),
        cuts=_typical_cuts(selection),
        notes=notes,
    )
    parts = Parts(design, fitted.chart, order, account)
    diagnosis = diagnose_held_out(parts, fitted.held_out, people, table, selection.kept)
    for note in notes:
        warn(note)
    if diagnosis._misfits:
        warn(f"The reference does not fit everywhere. {diagnosis._misfits[0]} See diagnose().")
    codes = {variable.name: variable.values for variable in design.variables}
    rows = FittedRows(selection.rows, people.responses, codes, selection.subjects)
    return Reference(parts, diagnosis, rows)


def _frame(names: Sequence[str], table: Array) -> Any:
    import pandas as pd

    return pd.DataFrame(table, columns=list(names))


def _people(table: Table, selection: Selection, design: Design) -> People:
    raw = {name: table.numbers(name).values[selection.kept] for name in design.response_columns}
    responses = design.response_values(raw, selection.rows)
    if len(responses) != len(design.responses):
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
    return People(np.column_stack(list(responses.values())), covariates, weights, persons)


def _settle_sides(
    heaps: Sequence[Heap | None], stated: Mapping[int, float]
) -> tuple[Array, Array, list[str]]:
    """Each response's side, the heap at which its harmless side ends, and notes on those."""
    sides, ends, notes = np.zeros(len(heaps)), np.full(len(heaps), np.nan), []
    sides[list(stated)] = list(stated.values())
    for column, heap in enumerate(heaps):
        if heap and column not in stated:
            sides[column], ends[column] = heap.side, heap.value
            notes.append(heap.note)
    return sides, ends, notes


def _crossed(design: Design) -> list[tuple[int, ...]]:
    products = {tuple(sorted(factor for factor, _ in block)) for block in design.blocks}
    return sorted(product for product in products if len(product) > 1)


def _size_notes(coverage: float, confidence: float | None, people: float) -> list[str]:
    if confidence is not None or (1 - coverage) * people >= _FEW_OUTSIDE:
        return []
    low, high = likely_coverages(coverage, people)
    return [
        f"With only {people:,.0f} people, the {percent(coverage)} region is uncertain: it may "
        f"truly hold from {low:.1%} to {high:.1%}. Add people, or widen it with a confidence."
    ]


def _typical_cuts(selection: Selection) -> list[dict[str, Any]]:
    with warnings.catch_warnings():  # That some groups are not shown matters only when some are.
        warnings.simplefilter("ignore")
        return choose_cuts(selection.sample)


def _curves(
    fitted: FittedChart, names: Sequence[str], factors: Sequence[str]
) -> list[dict[str, Any]]:
    """For each curve: its degrees of freedom, and the covariates that take some."""
    regressors = fitted.regressors

    def sources(basis: Any, priors: Any) -> list[list[int]]:
        terms = dict(zip((span.start for span in basis.spans()), basis.terms, strict=True))
        return [[axis.source for axis in terms[prior.columns.start]] for prior in priors]

    def record(responses: list[str], kind: str, freedom: Array, used: Any) -> dict[str, Any]:
        taken = np.zeros(len(factors))
        for amount, term in zip(freedom, used, strict=True):
            taken[term] += amount
        covariates = list(itertools.compress(factors, taken >= 0.3))
        total = round(1 + float(freedom.sum()), 1)
        return {"responses": responses, "kind": kind, "freedom": total, "covariates": covariates}

    own = sources(regressors.basis, regressors.columns.priors)
    of_scales = sources(regressors.basis, regressors.scale_priors)
    of_slopes = sources(regressors.slope_basis, regressors.slope_columns.priors)
    curves = []
    for name, fit in zip(names, fitted.regressions.alone, strict=True):
        curves.append(record([name], "location", fit.location.freedom, own))
        curves.append(record([name], "scale", fit.log_scale.freedom, of_scales))
    for later, fit in fitted.regressions.given_earlier.items():
        for earlier, freedom in enumerate(np.split(fit.location.freedom[len(own) :], later)):
            curves.append(record([names[earlier], names[later]], "correlation", freedom, of_slopes))
    if fitted.tails:
        curves.append(record(list(names), "tails", fitted.tails.freedom, of_scales))
    return curves
