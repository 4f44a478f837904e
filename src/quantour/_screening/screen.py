"""The order of the screening: copies, then each covariate, then each response by itself."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from .._arrays import Array, Mask
from .._parallel import run_many
from .._tables.variables import Measurements, Variable
from . import codes, structure
from .copies import find_copies
from .findings import Flaw, Screening
from .overlap import faint_block
from .tails import beyond_tail, has_long_tail
from .trend import Residuals, TrendBasis, residuals
from .units import other_unit

_FEWEST_ROWS = 15
_FEW_DOSES = 10  # A covariate with no more values than this was chosen, and has no tail.
_MOST_UNITS = 4
_SECOND_GROUP = 0.08  # The least share of rows that bears out a split in two.
_MOST_FOR_NUMBERED = 10  # Of many responses, one would jump about by chance.
_IN_A_TASK = 20  # Responses that are worth sending to another process.


@np.errstate(all="ignore")  # Zeros and empty cells pass through logarithms, and are not looked at.
def screen(
    responses: Sequence[Measurements],
    covariates: Sequence[Variable],
    *,
    subjects: np.ndarray | None = None,
    weights: Array | None = None,
    n_jobs: int | None = 1,
) -> Screening:
    """Look for faults in a table. Responses may have empty cells; covariates may not.

    Censored cells are never at fault. Rows with different `subjects` or `weights` are no copies.
    """
    count = len(responses[0].values)
    cells = np.zeros((count, len(responses)), bool)
    zeros = np.zeros_like(cells)
    aside = np.zeros(count, bool)
    columns = (*(Variable(own.name, own.values) for own in responses), *covariates)
    if count < _FEWEST_ROWS:
        return Screening(columns, (), cells, aside, zeros)

    findings = list(_row_findings(responses, covariates, subjects, weights))
    for finding in findings:
        aside[finding.rows] |= finding.is_set_aside
    rows = np.flatnonzero(~aside)
    covariates = [replace(variable, values=variable.values[rows]) for variable in covariates]
    first = [response.values[rows] for response in responses[:2]]
    if tests := [variable for variable in covariates if structure.names_tests(variable, first)]:
        return Screening(columns, (*findings, Flaw("long", tests[0].name)), cells, aside, zeros)

    persons = None if subjects is None else subjects[rows]
    candidates = list(filter(structure.could_be_numbered, covariates))
    numbered = {own.name for own in candidates if structure.is_named_as_category(own.name)}
    unsettled = [variable for variable in candidates if variable.name not in numbered]
    examine = partial(_examine, TrendBasis.of(covariates, len(rows)), rows, persons)
    tasks = [
        (responses[start : start + _IN_A_TASK], [] if start else unsettled)
        for start in range(0, len(responses), _IN_A_TASK)
    ]
    found = run_many(examine, tasks, n_jobs if len(tasks) > 1 else 1, prefer="processes")
    for column, (own, is_zero, jumping) in enumerate(chain.from_iterable(found)):
        zeros[:, column] = is_zero
        for finding in own:
            cells[finding.rows, column] = finding.is_set_aside
        if (true_zeros := zeros[:, column] & ~cells[:, column]).any():
            own.append(Flaw("zeros", responses[column].name, np.flatnonzero(true_zeros)))
        findings += [replace(finding, of_response=True) for finding in own]
        numbered.update(jumping)
    for variable in candidates:
        if variable.name in numbered:
            findings.append(Flaw("numbered", variable.name, value=len(np.unique(variable.values))))
    return Screening(columns, tuple(findings), cells, aside, zeros)


@np.errstate(all="ignore")
def _examine(
    basis: TrendBasis,
    rows: np.ndarray,
    persons: np.ndarray | None,
    task: tuple[Sequence[Measurements], Sequence[Variable]],
) -> list[tuple[list[Flaw], Mask, list[str]]]:
    """Each response's faults, its near zeros, and the covariates between whose values it jumps."""
    responses, unsettled = task
    found = []
    for column, response in enumerate(responses):
        is_zero = codes.near_zeros(response.values)
        values = np.where(is_zero, 0.0, response.values)[rows]
        values[response.censored[rows] != 0] = np.nan
        own, fit = _column_findings(response.name, values, basis, is_response=True)
        jumping = []
        if fit and column < _MOST_FOR_NUMBERED:
            jumping = [v.name for v in unsettled if structure.jumps_about(v.values, fit, persons)]
        own = [replace(flaw, rows=np.sort(rows[flaw.rows])) for flaw in own]
        found.append((own, is_zero, jumping))
    return found


def _row_findings(
    responses: Sequence[Measurements],
    covariates: Sequence[Variable],
    subjects: np.ndarray | None,
    weights: Array | None,
) -> Iterator[Flaw]:
    count = len(responses[0].values)
    columns = [own.values for own in responses] + [own.values for own in covariates]
    columns += [own.censored for own in responses if own.censored.any()]
    columns += [own for own in (subjects, weights) if own is not None and np.ptp(own)]
    copies = find_copies(columns, count)
    if len(copies):
        yield Flaw("copies", None, copies, is_set_aside=True)
    for variable in covariates:
        if variable.levels is None:
            values = np.where(codes.near_zeros(variable.values), 0.0, variable.values)
            values[copies] = np.nan
            found, _ = _column_findings(variable.name, values, TrendBasis.of((), count), False)
            yield from (replace(f, rows=np.sort(f.rows)) for f in found if f.is_set_aside)


def _column_findings(
    name: str, values: Array, basis: TrendBasis, is_response: bool
) -> tuple[list[Flaw], Residuals | None]:
    """The faults of one column, and its trend."""
    is_plain = ~np.isnan(values)
    if is_plain.sum() < _FEWEST_ROWS:
        return [], None
    heaps = codes.find_heaps(values, np.flatnonzero(is_plain))
    for heap in heaps:
        is_plain[heap.rows] = False
    if not (is_response or heaps or has_long_tail(values[is_plain])):
        return [], None
    is_chosen = not is_response and len(np.unique(values[is_plain])) <= _FEW_DOSES
    findings: list[Flaw] = []
    may_split = is_response
    while fit := residuals(basis, values, np.flatnonzero(is_plain), is_response, may_split):
        strays = [] if is_chosen else list(_strays(name, values, fit))
        # Half of one group is too narrow a yardstick.
        if fit.is_split and sum(len(flaw.rows) for flaw in strays) < _SECOND_GROUP * len(fit.rows):
            may_split = False
            continue
        findings += strays
        for finding in findings:
            is_plain[finding.rows] = not finding.is_set_aside
        # If only faults were negative, the logarithms of the rest may show more.
        if fit.is_log or not is_response or values[is_plain].min() <= 0:
            break
        findings = [finding for finding in findings if finding.is_set_aside]
    rest = np.flatnonzero(is_plain)
    for heap in heaps:
        if is_chosen and not (codes.looks_like_code(heap.value) or heap.value in (9, -1)):
            continue
        if (verdict := codes.judge(heap, values, rest, fit)) != "true":
            findings.append(Flaw("code", name, heap.rows, heap.value, verdict == "code"))
    return findings, fit


def _strays(name: str, values: Array, fit: Residuals) -> Iterator[Flaw]:
    """Blocks in other units, and then what lies beyond the tails of the rest."""
    rows = fit.rows
    for _ in range(_MOST_UNITS):
        if (block := other_unit(fit, rows)) is None:
            break
        yield Flaw("units", name, block.rows, block.factor, block.is_wrong)
        rows = rows[~np.isin(rows, block.rows)]
    groups = [group for side in (-1, 1) for group in beyond_tail(fit, rows, side)]
    wrong = np.concatenate([rows[:0], *(group.rows for group in groups if group.is_wrong)])
    doubtful = [group.rows for group in groups if not group.is_wrong]
    faint = faint_block(fit, rows, name)
    if faint and not np.isin(faint[0], wrong).all():
        yield Flaw("units", name, *faint, True)
        wrong, *doubtful = (own[~np.isin(own, faint[0])] for own in (wrong, *doubtful))
    yield from (Flaw("group", name, own) for own in doubtful if len(own))
    distinct, counts = np.unique(values[wrong], return_counts=True)
    for value in distinct[(counts >= 3) & (2 * counts > len(wrong))]:
        yield Flaw("code", name, wrong[values[wrong] == value], float(value), True)
        wrong = wrong[values[wrong] != value]
    if len(wrong):
        yield Flaw("far", name, wrong, is_set_aside=True)
