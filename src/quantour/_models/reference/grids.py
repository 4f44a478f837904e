"""The covariates at which a reference is shown, in pictures and in tables."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._arrays import Array, Mask
from ..._names import Names, expanded, find_name
from ..._sample.cuts import listed_cuts
from ..._tables.times import DAY
from ..._tables.variables import Variable
from ..._weighted import midranks_of_totals
from .parts import FittedRows, Parts

Cut = dict[str, Any]

_MOST_CODES, _MOST_TIDY_VALUES = 4, 25
_ALIKE_SHARE, _FEWEST_NEAR = 0.1, 60
_SECONDS = (60, 300, 900, 1800, 3600, 2 * 3600, 6 * 3600, 12 * 3600)
_MONTHS = (1, 3, 6, 12, 24, 60, 120, 240, 600)


def chosen_responses(names: Sequence[str], typed: Any, most: int) -> list[int]:
    """The positions of one name or several, each of which may be a pattern such as ``lh_*``."""
    wanted = list(map(str, [typed] if isinstance(typed, str) or not np.iterable(typed) else typed))
    known = Names(names)
    positions = (find_name(name, known, "response") for name in expanded(wanted, known))
    found = list(dict.fromkeys(positions))
    if not 0 < len(found) <= most:
        raise ValueError(f"Name from 1 to {most} responses here, not {len(found):,}.")
    return found


def few_values(parts: Parts, variable: Variable) -> tuple[float, ...]:
    """All the values of a numeric column that has only a few, which a saved file knows too."""
    return tuple(parts.account.few_values.get(variable.name, ()))


def groupings(parts: Parts) -> list[Variable]:
    """The categories, and numbers with as few values as a code has."""
    variables = parts.design.variables
    return [v for v in variables if v.levels or 0 < len(few_values(parts, v)) <= _MOST_CODES]


def numbers(parts: Parts) -> list[Variable]:
    """The other covariates. Centile curves run along the first."""
    grouped = groupings(parts)
    return [variable for variable in parts.design.variables if variable not in grouped]


def part_of(cut: Mapping[str, Any], variables: Sequence[Variable]) -> Cut:
    return {variable.name: cut[variable.name] for variable in variables}


def by_group(parts: Parts, cuts: Sequence[Cut]) -> list[list[Cut]]:
    grouped, found = groupings(parts), dict[tuple[Any, ...], list[Cut]]()
    for cut in cuts:
        found.setdefault(tuple(part_of(cut, grouped).values()), []).append(cut)
    return list(found.values())


def groups_of(grouped: Sequence[Variable], codes: Mapping[str, Array]) -> list[Cut]:
    """Every combination of these variables' values that some row has."""
    if not grouped:
        return [{}]
    found = np.unique(np.column_stack([codes[variable.name] for variable in grouped]), axis=0)
    return [{v.name: v.value(code) for v, code in zip(grouped, row, strict=True)} for row in found]


def coded(parts: Parts, cuts: Sequence[Cut]) -> dict[str, Array]:
    return {v.name: np.array([v.code(cut[v.name]) for cut in cuts]) for v in parts.design.variables}


def shown_cuts(parts: Parts, at: Any, most: int, steps: int = 5) -> list[Cut]:
    """Complete `at` with round, typical values.

    Numbers take 5, 3 or 1 `steps` in each group; fewer, if there would be over `most` cuts.
    """
    given = {name for cut in listed_cuts(parts.design, at) for name in cut}
    names_a_number = any(variable.name in given for variable in numbers(parts))
    groups = by_group(parts, _rounded_cuts(parts))
    for count in range(1 if names_a_number else steps, 0, -2):
        typical = [cut for cuts in groups for cut in _spread(cuts, count)]
        found = replace(parts, account=parts.account._replace(cuts=typical)).cuts(at)
        if len(found) <= most:
            break
    return found


def _spread(cuts: list[Cut], count: int) -> list[Cut]:
    """The middle one of a run of cuts, or `count` of them from end to end."""
    shares = np.linspace(0, 1, count) if count > 1 else np.array([0.5])
    return [cuts[i] for i in np.unique(np.round(shares * (len(cuts) - 1)).astype(int))]


def _rounded_cuts(parts: Parts) -> list[Cut]:
    """The typical cuts, each number rounded by at most a sixth of the way to its neighbour."""
    cuts = [dict(cut) for cut in parts.account.cuts]
    for variable in numbers(parts):
        steps = np.unique([variable.code(cut[variable.name]) for cut in cuts])
        if variable.kind or len(steps) < 2:
            continue
        low, high = variable.values.min(), variable.values.max()
        for cut in cuts:
            value = cut[variable.name]
            way = np.sort(np.abs(steps - value))[1]
            rounded = round(value, -int(np.floor(np.log10(way / 3))))
            cut[variable.name] = rounded if low <= rounded <= high else value
    return cuts


def in_group(parts: Parts, codes: Mapping[str, Array], count: int, cut: Cut) -> Mask:
    same = [codes[v.name] == v.code(cut[v.name]) for v in groupings(parts)]
    return np.logical_and.reduce([np.ones(count, bool), *same])


def rank_distances(variable: Variable, codes: Array, cut: Cut) -> Array:
    """The share of fitted rows between each value and the cut; if loaded, of their range."""
    distinct, counts = np.unique(variable.values, return_counts=True)
    ranks = midranks_of_totals(counts) / counts.sum()
    own = np.interp(variable.code(cut[variable.name]), distinct, ranks)
    return np.asarray(np.abs(np.interp(codes, distinct, ranks) - own))


def nearest(distances: Array, share: float) -> Mask:
    """That share of the rows, but not too few, and any that tie with them."""
    count = min(max(round(share * len(distances)), _FEWEST_NEAR), len(distances))
    return np.asarray(distances <= np.sort(distances)[count - 1])


def span(parts: Parts, rows: FittedRows | None, cut: Cut) -> tuple[float, float]:
    """The range of the first number among people like the cut in its other covariates.

    Among children of 150 cm, for instance, no curve should be drawn at the age of two.
    """
    along, *others = numbers(parts)
    values = along.values
    if rows is not None and (group := in_group(parts, rows.codes, len(values), cut)).any():
        values = values[group]
        if others:
            distances = np.max([rank_distances(v, v.values[group], cut) for v in others], axis=0)
            near = values[nearest(distances, _ALIKE_SHARE)]
            # A narrower range is mere chance, unless it leaves out many people.
            if ((values < near.min()) | (values > near.max())).mean() > 0.1:
                values = near
    values = values if np.ptp(values) else along.values
    return float(values.min()), float(values.max())


def table_cuts(parts: Parts, rows: FittedRows, at: Any = None) -> list[Cut]:
    """Complete `at` for a printed table: every group, along round values of the first number."""
    if not parts.design.variables:
        return [{}]
    typical, along = shown_cuts(parts, None, most=0)[0], next(iter(numbers(parts)), None)
    groups, cuts = groups_of(groupings(parts), rows.codes), []
    for given, group in itertools.product(listed_cuts(parts.design, at), groups):
        cut = typical | group | given
        if along is None or along.name in given:
            cuts.append(cut)
            continue
        low, high = span(parts, rows, cut)
        values = [code for code in _tidy_values(parts, along) if low <= code <= high]
        cuts += [cut | {along.name: along.value(code)} for code in values or (low, high)]
    variables = parts.design.variables
    tidied = ({v.name: v.value(v.code(cut[v.name])) for v in variables} for cut in cuts)
    return list(filter(parts.design.can_cut, {tuple(cut.values()): cut for cut in tidied}.values()))


def _tidy_values(parts: Parts, variable: Variable) -> Sequence[float]:
    """Round values over the fitted range, such as whole years or the first days of months."""
    if few := few_values(parts, variable):
        return few
    low, high = float(variable.values.min()), float(variable.values.max())
    least_step = (high - low) / _MOST_TIDY_VALUES
    if variable.kind == "duration":
        return _multiples(_round_seconds(least_step), low, high)
    smallest = float((variable.values % 1 == 0).all())  # Whole numbers or days stay whole.
    least_step = max(least_step, smallest)
    if variable.kind and least_step > 10:
        return _month_starts(least_step, low, high)
    if variable.kind:
        step = _round_seconds(least_step * DAY)
        return [seconds / DAY for seconds in _multiples(step, low * DAY, high * DAY)]
    step = round_step(least_step)
    values = _multiples(step, low, high)
    # Where rows crowd the first step, as infants do, a table needs finer ones.
    if (variable.values < values[1]).mean() > 3 / len(values):
        values = _multiples(round_step(max(step / 5, smallest)), low, values[1]) + values
    return sorted(set(values))


def _multiples(step: float, low: float, high: float) -> list[float]:
    """The multiples of `step` that span a range, without the noise of rounding."""
    counts = range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)
    return [float(f"{count * step:.14g}") for count in counts]


def _month_starts(least_days: float, low: float, high: float) -> list[float]:
    step = next((months for months in _MONTHS if 30.5 * months >= least_days), 1200)
    first, last = np.array([low, high]).astype(int).astype("M8[D]").astype("M8[M]").astype(int)
    starts = np.arange(first // step * step, last + 1, step).astype("M8[M]")
    return list(map(float, starts.astype("M8[D]").astype(int)))


def _round_seconds(least: float) -> float:
    if least <= 20:
        return round_step(least)
    days = round_step(max(least / DAY, 1))
    return next((seconds for seconds in _SECONDS if seconds >= least), days * DAY)


def round_step(least: float) -> float:
    """The first of …, 0.5, 1, 2, 5, 10, … that is at least `least`."""
    power = 10.0 ** np.floor(np.log10(least))
    return float(next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least))
