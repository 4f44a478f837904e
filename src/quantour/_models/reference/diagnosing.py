"""Group rows by their covariates and by columns that the model left out, and word what departs."""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Array, Mask
from ..._reference.charts import Deviations
from ..._reference.evenness import Groups, JudgedRows, compare
from ..._reference.fitting import FittedChart
from ..._reference.people import People, effective_weights
from ..._reference.scores import Scores, drawn_between, evenly_spread
from ..._sample.new_rows import read_new_rows
from ..._sample.selection import select_columns, table_of
from ..._tables.table import Table
from ..._tables.variables import Variable
from ..._weighted import midranks_of_totals
from .arguments import percent
from .checking import cells_of
from .diagnosis import EVERYONE, Diagnosis
from .parts import Parts, inputs_of

_MOST_RUNS, _PEOPLE_IN_A_RUN = 10, 50
_MOST_LEVELS, _MOST_OTHER_COLUMNS = 12, 100
_FEWEST_FOR_A_MEAN = 5
# With enough people every model is measurably wrong. So a departure must also be material:
_MATERIAL_SHARE = 0.1  # In units of √(c (1 − c)), which is 2.2 points at 95% and 5 at 50%.
_MATERIAL_SHIFT = 0.15  # A mean normal score.
_OMITTED_SHARE, _OMITTED_SHIFT = 0.25, 0.5  # For a column left out; the shift is from the rest.


class _Grouping(NamedTuple):
    name: str
    codes: np.ndarray
    labels: list[str]
    middles: list[Any]  # Of a numeric covariate's runs, in the user's terms.
    is_omitted: bool = False


def diagnose_held_out(
    parts: Parts, fitted: FittedChart, people: People, table: Table, kept: Mask
) -> Diagnosis:
    sample = _sample(parts, fitted.held_out, fitted.drawn, people.weights, people.persons)
    codes = {variable.name: variable.values for variable in parts.design.variables}
    return _diagnose(parts, sample, list(_groupings(parts, codes, sample, table, kept)), False)


def diagnose_new_rows(parts: Parts, data: Any) -> Diagnosis:
    new = read_new_rows(
        parts.design, table_of(data)[0], censored=True, partial=parts.account.partial
    )
    table = new.table
    if not new.usable.any():
        raise ValueError("No row is complete, so there is nothing to diagnose.")
    weights, persons = _weights_and_persons(parts, table)
    counts = weights[new.usable] > 0
    kept = new.usable & (weights > 0)
    codes = {name: values[counts] for name, values in new.codes.items()}
    deviations = parts.chart.judge(cells_of(new).take(counts), inputs_of(parts.design, codes))
    scores = deviations.scores
    drawn = drawn_between(scores.low, scores.high, evenly_spread(len(scores.z))[:, None])
    drawn = parts.chart.normal_scores(Scores.exact(drawn))
    persons = np.unique(persons[kept], return_inverse=True)[1]
    sample = _sample(parts, deviations, drawn, effective_weights(weights[kept], persons), persons)
    return _diagnose(parts, sample, list(_groupings(parts, codes, sample, table, kept)), True)


def _weights_and_persons(parts: Parts, table: Table) -> tuple[Array, np.ndarray]:
    """The weight and the person of each new row, from the columns that gave them in the fit."""
    account, count = parts.account, len(table.rows)
    weights, persons = np.ones(count), np.arange(count)
    columns = (account.weight_column, account.subject_column)
    weight, subject = (name if name in table.names else None for name in columns)
    if weight or subject:
        first = parts.design.response_columns[:1]
        selection = select_columns(table, first, (), weight, subjects=subject, full_rank=False)
        weights = np.zeros(count)
        weights[selection.kept] = selection.sample.weights
        if selection.subjects is not None:
            persons[selection.kept] = selection.subjects
    return weights, persons


def _sample(
    parts: Parts, deviations: Deviations, drawn: Array, weights: Array, persons: np.ndarray
) -> JudgedRows:
    chart = parts.chart
    inside = [chart.contains(deviations, parts.share(share)) for share in parts.account.coverages]
    scores = np.nan_to_num(drawn)
    # A heap has no place on the normal scale, and its mean would move with the covariates.
    scores[:, [name in parts.account.heaped for name in parts.names]] = 0
    return JudgedRows(np.column_stack(inside), scores, weights, persons)


def _groupings(
    parts: Parts, codes: Mapping[str, Array], sample: JudgedRows, table: Table, kept: Mask
) -> Iterator[_Grouping]:
    yield _Grouping(EVERYONE, np.zeros(len(sample.weights), np.intp), ["everyone"], [None])
    design, account = parts.design, parts.account
    runs = int(np.clip(sample.weights.sum() // _PEOPLE_IN_A_RUN, 2, _MOST_RUNS))
    for variable in design.variables:
        yield _grouping(variable, codes[variable.name], runs)
    used = {table.name(name) for name in (*design.names, *design.response_columns)}
    used |= {account.weight_column or "", account.subject_column or ""}
    for name in [name for name in table.names if name not in used][:_MOST_OTHER_COLUMNS]:
        if other := _few_valued(table, name):
            grouping = _grouping(other, other.values[kept], runs)._replace(is_omitted=True)
            if len(grouping.labels) > 1:
                yield grouping


def _few_valued(table: Table, name: str) -> Variable | None:
    """A column that the model does not use, if it can be read and may name groups."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            cells = table.cells(name)
            if any(len(part.unique()) > _MOST_LEVELS for part in (cells[:1000], cells)):
                return None
            return table.categories(name)
        except (ValueError, TypeError, NotImplementedError):
            return None


def _grouping(variable: Variable, values: Array, runs: int) -> _Grouping:
    """A group for each value if they are few, and else `runs` runs of about equal size."""
    distinct, codes = np.unique(values, return_inverse=True)
    if variable.levels is not None:
        labels = ["missing" if np.isnan(code) else variable.text(code) for code in distinct]
        return _Grouping(variable.name, codes, labels, [None] * len(labels))
    if len(distinct) > runs:
        run_of_value = midranks_of_totals(np.bincount(codes)) * runs // len(values)
        codes = np.unique(run_of_value, return_inverse=True)[1][codes]
    labels, middles = [], []
    for part in np.split(np.sort(values), np.cumsum(np.bincount(codes))[:-1]):
        first, middle, last = (_rounded(variable, code) for code in part[[0, len(part) // 2, -1]])
        labels.append(" to ".join(dict.fromkeys(map(variable.text, (first, last)))))
        middles.append(variable.value(middle))
    return _Grouping(variable.name, codes, labels, middles)


def _rounded(variable: Variable, code: float) -> float:
    """Keep about three digits of a number's range, as a group's label needs no more."""
    if variable.kind:
        return code
    return round(code, 2 - int(np.floor(np.log10(np.ptp(variable.values) or 1))) + 1)


def _diagnose(
    parts: Parts, sample: JudgedRows, groupings: list[_Grouping], is_new: bool
) -> Diagnosis:
    account = parts.account
    expected = np.array(account.held_out_inside)
    codes = [grouping.codes for grouping in groupings]
    measured = compare(sample, codes, expected, account.people if is_new else np.inf)
    coverages, shifts = [], []
    findings: dict[bool, list[tuple[float, str]]] = {False: [], True: []}
    for grouping, groups in zip(groupings, measured, strict=True):
        own_coverages = list(_coverage_records(parts, grouping, groups))
        own_shifts = list(_shift_records(parts, grouping, groups))
        failed = [record for record in own_coverages + own_shifts if not record["is_adequate"]]
        if failed:
            worst = max(failed, key=_excess)
            findings[grouping.is_omitted].append((-_excess(worst), _finding(worst, grouping)))
        if failed or not grouping.is_omitted:
            coverages += own_coverages
            shifts += own_shifts
    misfits, omissions = ([text for _, text in sorted(findings[key])] for key in (False, True))
    if is_new and misfits:
        misfits.append("The new rows may come from another population, or be in other units.")
    return Diagnosis(coverages, shifts, misfits, omissions, is_new)


def _coverage_records(parts: Parts, grouping: _Grouping, groups: Groups) -> Iterator[dict]:
    account = parts.account
    material = _OMITTED_SHARE if grouping.is_omitted else _MATERIAL_SHARE
    for column, coverage in enumerate(account.coverages):
        expected = account.held_out_inside[column]
        for row, label in enumerate(grouping.labels):
            inside, low, high = (float(part[row, column]) for part in groups[1:4])
            is_slight = abs(inside - expected) <= material * np.sqrt(coverage * (1 - coverage))
            yield {
                "covariate": grouping.name,
                "group": label,
                "at": grouping.middles[row],
                "people": round(float(groups.people[row]), 1),
                "coverage": coverage,
                "inside": round(inside, 5),
                "low": round(low, 5),
                "high": round(high, 5),
                "is_adequate": bool(is_slight or low - 1e-9 <= inside <= high + 1e-9),
            }


def _shift_records(parts: Parts, grouping: _Grouping, groups: Groups) -> Iterator[dict]:
    shifts, material = groups.shifts, np.full(len(groups.people), _MATERIAL_SHIFT)
    if grouping.is_omitted:
        # A group with the share s lies (1 − s) d from the mean, if it lies d from the rest.
        shares = groups.people / groups.people.sum()
        shifts, material = shifts - shares @ shifts, _OMITTED_SHIFT * (1 - shares)
    for row in np.flatnonzero(groups.people >= _FEWEST_FOR_A_MEAN):
        allowed = float(groups.allowed_shift[row, 0])
        for name, shift in zip(parts.names, shifts[row].tolist(), strict=True):
            if name not in parts.account.heaped:
                yield {
                    "covariate": grouping.name,
                    "group": grouping.labels[row],
                    "people": round(float(groups.people[row]), 1),
                    "response": name,
                    "shift": round(shift, 3),
                    "allowed": round(allowed, 4),
                    "is_adequate": bool(abs(shift) <= max(allowed, material[row])),
                }


def _excess(record: Mapping[str, Any]) -> float:
    """How far a record departs, in half-widths of its band."""
    if "shift" in record:
        return float(abs(record["shift"]) / record["allowed"])
    width = record["high"] - record["low"]
    return float(abs(2 * record["inside"] - record["low"] - record["high"]) / (width + 1e-9))


def _finding(record: Mapping[str, Any], grouping: _Grouping) -> str:
    name = grouping.name
    where = "Over all rows" if name == EVERYONE else f"Where {name} is {record['group']}"
    if "shift" in record:
        size, word = abs(record["shift"]), "higher" if record["shift"] > 0 else "lower"
        what = f"{record['response']} is {size:.2f} standard deviations {word} than expected"
    else:
        what = (
            f"the {percent(record['coverage'])} region holds {record['inside']:.1%}, and chance "
            f"allows {record['low']:.1%} to {record['high']:.1%}"
        )
    cure = f" If {name} should be allowed for, add it as a covariate." * grouping.is_omitted
    return f"{where}, {what}.{cure}"
