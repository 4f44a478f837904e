"""Diagnose a reference, on its own people held out or on new rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._arrays import Array, Mask
from ..._reference.charts import Deviations
from ..._reference.completing import completed
from ..._reference.evenness import FEWEST, JudgedRows, compare, worms
from ..._reference.margins.margin import Cells
from ..._reference.people import People, effective_weights
from ..._reference.scores import Scores
from ..._sample.selection import select_columns, table_of
from ..._tables.table import Table
from ..._tables.variables import Variable
from .checking import cells_of, has_verdict, read_rows
from .columns import EVERYONE, taken
from .diagnosis import Diagnosis
from .findings import assess, expected_inside, has_standard, worm_columns
from .parts import Parts, inputs_of
from .subgroups import Grouping, subgroups, worm_groups

if TYPE_CHECKING:
    from ..._reference.fitting import FittedChart


def diagnose_held_out(
    parts: Parts, fitted: FittedChart, people: People, table: Table, kept: Mask
) -> Diagnosis:
    sample = _sample(parts, fitted.held_out, fitted.drawn, people.weights, people.persons)
    codes = {variable.name: variable.values for variable in parts.design.variables}
    groupings = list(subgroups(parts, codes, sample.weights, table, kept))
    return _diagnose(parts, sample, codes, groupings, None)


def diagnose_new_rows(parts: Parts, data: Any, held_out: Diagnosis) -> Diagnosis:
    """The reference's own diagnosis, `held_out`, tells how many people each group rests on."""
    new = read_rows(parts, table_of(data)[0])
    weights, persons = weights_and_persons(parts, new.table)
    kept = new.usable & (weights > 0)
    if not kept.any():
        raise ValueError("No row is complete, so there is nothing to diagnose.")
    codes = {name: values[kept[new.usable]] for name, values in new.codes.items()}
    persons = np.unique(persons[kept], return_inverse=True)[1]
    weights = effective_weights(weights[kept], persons)
    groupings = list(subgroups(parts, codes, weights, new.table, kept))
    keys = [weights, *(grouping.codes for grouping in groupings), *codes.values()]
    deviations, drawn = _judged(parts, cells_of(new).take(kept[new.usable]), codes, keys)
    sample = _sample(parts, deviations, drawn, weights, persons)
    if not sample.has_verdict.any():
        raise ValueError(
            "No row has a verdict, so there is nothing to diagnose. Each lacks a response, or "
            "lies beyond a standard's table."
        )
    return _diagnose(parts, sample, codes, groupings, held_out)


def _judged(
    parts: Parts, cells: Cells, codes: Mapping[str, Array], keys: Sequence[np.ndarray]
) -> tuple[Deviations, Array]:
    inputs = inputs_of(parts.design, codes)
    if not parts.version2:
        return completed(parts.chart, cells, inputs, keys)
    deviations = parts.chart.judge(cells, inputs)
    scores = parts.chart.normal_scores(Scores.exact(deviations.scores.z))
    # A heap has no place on the normal scale, and its mean would move with the covariates.
    scores[:, [name in parts.account.heaped for name in parts.names]] = np.nan
    return deviations, scores


def weights_and_persons(parts: Parts, table: Table) -> tuple[Array, np.ndarray]:
    """The weight and the person of each new row, from the columns that gave them in the fit."""
    account, count = parts.account, len(table.rows)
    weights, persons = np.ones(count), np.arange(count)
    columns = (account.weight_column, account.subject_column)
    weight, subject = (name if name in table.names else None for name in columns)
    if weight or subject:
        responses = list(filter(table.has, parts.design.response_columns))
        selection = select_columns(
            table, responses, (), weight, subjects=subject, censored=True, partial=True
        )
        weights = np.zeros(count)
        weights[selection.kept] = selection.sample.weights
        if selection.subjects is not None:
            persons[selection.kept] = selection.subjects
    return weights, persons


def _sample(
    parts: Parts, deviations: Deviations, drawn: Array, weights: Array, persons: np.ndarray
) -> JudgedRows:
    shares = map(parts.share, parts.account.coverages)
    inside = np.column_stack([parts.chart.contains(deviations, share) for share in shares])
    return JudgedRows(inside, has_verdict(parts, deviations), drawn, weights, persons)


def _diagnose(
    parts: Parts,
    sample: JudgedRows,
    codes: Mapping[str, Array],
    groupings: list[Grouping],
    held_out: Diagnosis | None,
) -> Diagnosis:
    if held_out is None:
        known = [np.array(np.inf)] * len(groupings)
    else:
        known = _known(parts, held_out, sample.weights, codes, groupings)
    measured = compare(sample, [own.codes for own in groupings], expected_inside(parts), known)
    runs = [] if parts.version2 else worm_groups(parts, codes, sample.weights)
    points = [worm_columns(parts, own, worms(sample, own.codes)) for own in runs]
    return assess(parts, groupings, measured, points, is_new=held_out is not None)


def _known(
    parts: Parts,
    held_out: Diagnosis,
    weights: Array,
    codes: Mapping[str, Array],
    groupings: Sequence[Grouping],
) -> list[Array]:
    """How many fitted people the reference is worth, in each group of new rows.

    New rows that are spread as the fitted ones were get their part of all of them. But rows that
    all come from one small site get only that site's.
    """
    variables = [] if parts.version2 else parts.design.variables
    homes = [_homes(held_out, variable, codes[variable.name]) for variable in variables]
    found = []
    for grouping in groupings:
        totals = np.bincount(grouping.codes, weights)
        variance = totals.sum() / totals / parts.account.people
        for home, sizes in homes:
            pairs = grouping.codes * len(sizes) + home
            mixture = np.bincount(pairs, weights, len(totals) * len(sizes)).reshape(len(totals), -1)
            # A mean over fitted groups with the shares s and n people has the variance Σ s² / n.
            variance = np.maximum(variance, (mixture / totals[:, None]) ** 2 @ (1 / sizes))
        found.append(np.outer(1 / variance, _worth(parts, held_out)))
    return found


def _homes(held_out: Diagnosis, variable: Variable, codes: Array) -> tuple[np.ndarray, Array]:
    """The fitted group of one covariate that is nearest to each new row, and the groups' sizes."""
    groups = {own["group"]: own for own in held_out._coverages if own["covariate"] == variable.name}
    if variable.levels is not None:
        labels = map(variable.text, range(len(variable.levels)))
        # A saved diagnosis lacks the smallest groups.
        sizes = [groups[label]["people"] if label in groups else 0 for label in labels]
        return codes.astype(np.intp), np.maximum(sizes, FEWEST)
    runs = [own for own in groups.values() if own["people"] >= FEWEST]
    middles = np.array([variable.code(own["at"]) for own in runs])
    home = np.searchsorted((middles[1:] + middles[:-1]) / 2, codes)
    return home, np.array([own["people"] for own in runs] or [FEWEST])


def _worth(parts: Parts, held_out: Diagnosis) -> Array:
    """For each region and response, the share of people that it rests on; ∞ for a standard."""
    people, shifts = parts.account.people, held_out._shifts
    everyone = taken(shifts, shifts["covariate"] == EVERYONE)
    sizes = dict(zip(everyone["response"], everyone["people"], strict=True))
    shares = [1 if parts.version2 else sizes.get(name, FEWEST) / people for name in parts.names]
    own = np.where(has_standard(parts), np.inf, shares)
    return np.append(np.full(len(parts.account.coverages), own[0] if len(own) == 1 else 1), own)
