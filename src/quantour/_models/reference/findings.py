"""Decide which of a diagnosis's groups fail, and say so in tables and in words."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Array, Mask
from ..._names import counted, joined
from ..._reference.evenness import FEWEST, TAIL, Groups, Measure, worm_places
from ..._reference.margins.standard import StandardMargin
from .arguments import MOST_FOR_DEPTH, percent
from .columns import Columns, stacked, taken
from .diagnosis import SHIFT_KEYS, TAIL_KEYS, WORM_KEYS, Diagnosis
from .parts import Parts
from .subgroups import Grouping

# With enough people every model is measurably wrong. So a departure must also be material:
_MATERIAL_SHARE = 0.1  # In units of √(c (1 − c)), which is 2.2 points at 95% and 5 at 50%.
_MATERIAL_SHIFT = 0.15  # A mean normal score.
_MATERIAL_TAIL = TAIL / 2
_OMITTED_SHARE, _OMITTED_SHIFT = 0.25, 0.5  # For a column left out; the shift is from the rest.
_MOST_STANDARDS = 3  # To be described one by one.
_TAIL_WORDS = {"below": "below its 3rd centile", "above": "above its 97th centile"}


class _Failure(NamedTuple):
    excess: float  # In half-widths of the band.
    measure: str  # A field of `Groups`.
    group: int
    column: int


def has_standard(parts: Parts) -> Mask:
    return np.array([isinstance(margin, StandardMargin) for margin in parts.chart.margins])


def expected_inside(parts: Parts) -> Array:
    """The share that each region should hold in every group."""
    if has_standard(parts).tolist() == [True]:  # Then the people had no say in the regions.
        return np.array([parts.share(coverage) for coverage in parts.account.coverages])
    return np.array(parts.account.held_out_inside)


def assess(
    parts: Parts,
    groupings: Sequence[Grouping],
    measured: Sequence[Groups],
    worms: Sequence[Columns],
    is_new: bool,
) -> Diagnosis:
    """The first grouping is that of everyone."""
    coverages: list[dict[str, Any]] = []
    shifts, tails = [], []
    findings: dict[bool, list[tuple[float, str]]] = {False: [], True: []}
    departures: dict[int, list[tuple[Grouping, Groups, _Failure]]] = {}
    is_standard = has_standard(parts)
    for grouping, groups in zip(groupings, measured, strict=True):
        if grouping.is_omitted:
            groups = groups._replace(shifts=_from_the_rest(groups.shifts))
        fails = _fails(parts, grouping, groups)
        own = []
        for failure in _failures(groups, fails):
            is_joint = failure.measure == "inside"
            column = 0 if is_joint else failure.column
            is_of_standard = is_standard[column] and not (is_joint and parts.chart.joint)
            if is_of_standard and not grouping.is_omitted:
                departures.setdefault(column, []).append((grouping, groups, failure))
            else:
                own.append(failure)
        findings[grouping.is_omitted] += _findings(parts, grouping, groups, own)
        if own or not grouping.is_omitted:
            coverages += _coverage_records(parts, grouping, groups.inside, fails["inside"])
            shifts.append(_shift_columns(parts, grouping, groups.shifts, fails["shifts"]))
        tails += [
            _tail_columns(parts, grouping, side, getattr(groups, side), fails[side])
            for side in _TAIL_WORDS
            if side in fails
        ]
    misfits, omissions = ([text for _, text in sorted(findings[key])] for key in (False, True))
    if is_new and misfits:
        misfits.append("The new rows may come from another population, or be in other units.")
    return Diagnosis(
        *(coverages, stacked(shifts, SHIFT_KEYS), misfits, omissions, is_new),
        _tails=stacked(tails, TAIL_KEYS),
        _worms=stacked(worms, WORM_KEYS),
        _departures=_departures(parts, departures, measured[0]),
    )


def _from_the_rest(shifts: Measure) -> Measure:
    return shifts._replace(found=shifts.found - np.nansum(_parts_of(shifts) * shifts.found, axis=0))


def _parts_of(measure: Measure) -> Array:
    """Each group's share of the people."""
    return np.asarray(measure.people / np.maximum(measure.people.sum(axis=0), 1e-9))


def _fails(parts: Parts, grouping: Grouping, groups: Groups) -> dict[str, Mask]:
    """Where each of the measures that this grouping is judged by fails."""
    coverages, is_enough = np.array(parts.account.coverages), groups.shifts.people >= FEWEST
    share = _OMITTED_SHARE if grouping.is_omitted else _MATERIAL_SHARE
    material = share * np.sqrt(coverages * (1 - coverages))
    found = {"inside": groups.inside.fails(expected_inside(parts), material)}
    resolutions = [margin.resolution for margin in parts.chart.margins]
    if parts.chart.joint and any(own.lowest or own.highest for own in resolutions):
        # A region takes in a heap whole, so it holds more than its share where the heap is large.
        # The inner regions then hold much less elsewhere, which no fit could mend.
        found["inside"] &= groups.inside.found < groups.inside.low
        found["inside"][:, :-1] = False
    # A group with the share s lies (1 − s) d from the mean, if it lies d from the rest.
    omitted = _OMITTED_SHIFT * (1 - _parts_of(groups.shifts))
    shifted = groups.shifts.fails(0, omitted if grouping.is_omitted else _MATERIAL_SHIFT)
    found["shifts"] = shifted & is_enough
    if not (grouping.is_omitted or parts.version2):
        for side in _TAIL_WORDS:
            found[side] = getattr(groups, side).fails(TAIL, _MATERIAL_TAIL) & is_enough
    return found


def _failures(groups: Groups, fails: dict[str, Mask]) -> Iterator[_Failure]:
    for name, failed in fails.items():
        _, found, low, high = getattr(groups, name)
        for column, group in np.argwhere(failed.T).tolist():
            cell = group, column
            excess = abs(2 * found[cell] - low[cell] - high[cell]) / (high[cell] - low[cell] + 1e-9)
            yield _Failure(float(excess), name, group, column)


def _findings(
    parts: Parts, grouping: Grouping, groups: Groups, failures: Sequence[_Failure]
) -> Iterator[tuple[float, str]]:
    """The worst coverage or shift, and the worst tail that no shift explains."""
    shifted = {own.column for own in failures if own.measure == "shifts"}
    central = [own for own in failures if own.measure not in _TAIL_WORDS]
    tails = [own for own in failures if own.measure in _TAIL_WORDS and own.column not in shifted]
    for alike in filter(None, (central, tails)):
        worst = max(alike, key=lambda failure: failure.excess)
        text = f"{grouping.where(worst.group)}, {_what(parts, groups, worst)}."
        named = set() if worst.measure == "inside" else {worst.column}
        others = {own.column for own in alike if own.measure != "inside"} - named
        if others and len(parts.names) > MOST_FOR_DEPTH:
            table = "shifts" if alike is central else "tails"
            text += f" The {table} fail in {counted(len(others), 'other response')} too."
        if grouping.is_omitted:
            text += f" If {grouping.name} should be allowed for, add it as a covariate."
        yield -worst.excess, text


def _what(parts: Parts, groups: Groups, failure: _Failure) -> str:
    measure = getattr(groups, failure.measure)
    _, found, low, high = (round(float(own[failure.group, failure.column]), 5) for own in measure)
    allowed = f"chance allows {low:.1%} to {high:.1%}"
    if failure.measure == "inside":
        region = percent(parts.account.coverages[failure.column])
        return f"the {region} region holds {found:.1%}, and {allowed}"
    name = parts.names[failure.column]
    if failure.measure == "shifts":
        size, word = abs(round(found, 3)), "higher" if found > 0 else "lower"
        return f"{name} is {size:.2f} standard deviations {word} than expected"
    return f"{name} is {_TAIL_WORDS[failure.measure]} in {found:.1%} of people, and {allowed}"


def _departures(
    parts: Parts, failures: dict[int, list[tuple[Grouping, Groups, _Failure]]], everyone: Groups
) -> list[str]:
    """How the people differ from each standard, and what follows from that."""
    found, names = [], [parts.names[column] for column in sorted(failures)]
    for column in sorted(failures)[:_MOST_STANDARDS]:
        # Everyone comes first, and is named if everyone departs.
        own = [case for case in failures[column] if case[1] is everyone] or failures[column]
        grouping, groups, worst = max(own, key=lambda case: case[2].excess)
        shift, below, above = (measure.found[worst.group, column] for measure in groups[1:])
        found.append(
            f"These people do not follow the standard for {parts.names[column]}. "
            f"{grouping.where(worst.group)}, their z averages {shift:+.2f}; {below:.1%} are below "
            f"its 3rd centile and {above:.1%} above its 97th, where it expects 3% each."
        )
    if len(names) > _MOST_STANDARDS:
        rest = counted(len(names) - _MOST_STANDARDS, "other response")
        found.append(f"Nor do they follow the standard for {rest}.")
    if not found:
        return []
    region = percent(parts.account.coverages[-1])
    verdicts = "The joint verdict allows for how the fitted people differ from the standard."
    if parts.chart.joint is None:
        share = everyone.inside.found[0, -1]
        verdicts = f"So does the verdict: the {region} region holds {share:.1%} of these people."
    whose = joined(names) if len(names) <= _MOST_STANDARDS else "those responses"
    meaning = (
        f"The z, centiles and limits of {whose} compare a person with the standard's population, "
        f"not with these people. {verdicts} For centiles of these people, fit without the standard."
    )
    return [*found, meaning]


def _coverage_records(
    parts: Parts, grouping: Grouping, inside: Measure, fails: Mask
) -> Iterator[dict[str, Any]]:
    for column, group in np.argwhere(inside.people.T > 0).tolist():
        people, found, low, high = (float(own[group, column]) for own in inside)
        yield {
            "covariate": grouping.name,
            "group": grouping.labels[group],
            "at": grouping.middles[group],
            "people": round(people, 1),
            "coverage": parts.account.coverages[column],
            "inside": round(found, 5),
            "low": round(low, 5),
            "high": round(high, 5),
            "is_adequate": not fails[group, column],
        }


def _shift_columns(parts: Parts, grouping: Grouping, shifts: Measure, fails: Mask) -> Columns:
    values = {"shift": shifts.found.round(3), "allowed": shifts.high.round(4)}
    return _columns(parts, grouping, shifts, values | {"is_adequate": ~fails})


def _tail_columns(
    parts: Parts, grouping: Grouping, side: str, tail: Measure, fails: Mask
) -> Columns:
    values = {"beyond": tail.found.round(4), "low": tail.low.round(4), "high": tail.high.round(4)}
    name = np.full(fails.shape, "lower" if side == "below" else "upper", object)
    return _columns(parts, grouping, tail, values | {"tail": name, "is_adequate": ~fails})


def worm_columns(parts: Parts, grouping: Grouping, worm: Measure) -> Columns:
    values = {"z": worm_places(worm), "deviation": worm.found, "allowed": worm.high}
    return _columns(parts, grouping, worm, {key: own.round(3) for key, own in values.items()})


def _columns(parts: Parts, grouping: Grouping, measure: Measure, values: Columns) -> Columns:
    """A row for each cell of these arrays, whose first axes are the groups and the responses."""
    group, response = np.indices(measure.found.shape)[:2]
    names = {
        "covariate": np.full(group.shape, grouping.name, object),
        "group": np.array(grouping.labels, object)[group],
        "people": measure.people.round(1),
        "response": np.array(parts.names, object)[response],
    }
    return taken(names | values, (measure.people >= FEWEST) & ~np.isnan(measure.found))
