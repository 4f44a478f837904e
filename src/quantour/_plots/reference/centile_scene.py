"""Each response's centile curves along the first numeric covariate, or its limits by group."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._arrays import Array, Mask
from ..._models.reference import grids
from ..._models.reference.arguments import MOST_FOR_DEPTH
from ..._models.reference.grids import Cut
from ..._models.reference.limits import centiles_at, intervals_at, limits_at
from ..._models.reference.parts import FittedRows, Parts
from ..._names import cut_text, value_text
from ..._reference.scores import evenly_spread
from ..._tables.variables import Variable
from .crowd import MOST_PATHS, Crowd, read_marked, remarks, unshown_groups
from .paths import around, followed
from .scenes import NO_DOTS, CentilePanel, CentileScene, Dots

_POINTS_ON_CURVE, _FITTED_PATHS = 200, 2
_USUAL_PANELS, _MOST_PANELS = 24, 120


def centile_scene(
    parts: Parts, fitted: FittedRows | None, rows: Any, responses: Any = None, interval: Any = None
) -> CentileScene:
    """The scene of `Reference.plot_centiles`."""
    people = None if fitted is None else Crowd.of(parts, fitted)
    marked = None if rows is None else read_marked(parts, rows)
    marked, caption = (None, []) if marked is None else followed(parts, rows, marked)
    cuts, count = _group_cuts(parts, marked), len(parts.names)
    columns = _columns(parts, responses, marked, len(cuts) if grids.numbers(parts) else 1)
    if responses is None and len(columns) < count:
        which = "that depart most in the marked rows" if marked else "that come first"
        caption.append(f"Of {count:,} responses, these are the {len(columns)} {which}.")
    if columns != list(range(count)):
        parts = _narrowed(parts, columns)
        people, marked = (own and own.narrowed(parts, columns) for own in (people, marked))
    caption += remarks(parts, fitted is not None) + unshown_groups(parts, grids.coded(parts, cuts))
    grouped, coverages = grids.groupings(parts), parts.account.coverages
    time = parts.timeline.variable if parts.timeline and marked and marked.expected else None
    if time and marked and not grids.numbers(parts) and time.name not in parts.design.names:
        by_response = list(
            zip(*(_in_time(parts, cut, marked, interval) for cut in cuts), strict=True)
        )
        return CentileScene(by_response, time, coverages, " ".join(caption), count > 1, interval)
    if not grids.numbers(parts):
        panels = [[panel] for panel in _side_by_side(parts, cuts, people, marked, interval)]
        labels = [", ".join(map(value_text, cut.values())) for cut in cuts]
        groups = Variable(", ".join(parts.design.names), np.arange(len(cuts)), tuple(labels))
        return CentileScene(panels, groups, coverages, " ".join(caption), count > 1, interval)

    along, *others = grids.numbers(parts)
    if others:
        held = [f"Curves are at {cut_text(grids.part_of(cuts[0], others))}."]
        if people:
            held.append(f"They span the {along.name} of people near that.")
        if people or marked:
            held.append("Each dot is carried there with its own centile kept.")
        caption = held + caption
    titles = [cut_text(grids.part_of(cut, grouped)) for cut in cuts]
    by_group = [
        _along(parts, cut, title, people, marked, interval)
        for cut, title in zip(cuts, titles, strict=True)
    ]
    by_response = list(zip(*by_group, strict=True))
    return CentileScene(by_response, along, coverages, " ".join(caption), count > 1, interval)


def _columns(parts: Parts, responses: Any, marked: Crowd | None, groups: int) -> list[int]:
    """The responses that were named, or all, or as many of a panel as one picture holds."""
    if responses is not None:
        return grids.chosen_responses(parts.names, responses, max(_MOST_PANELS // groups, 1))
    count = len(parts.names)
    most = count if count <= MOST_FOR_DEPTH else max(_USUAL_PANELS // groups, 1)
    most = most if most >= count else min(most, MOST_FOR_DEPTH)
    sizes = np.zeros(count)
    if marked is not None:
        sizes = np.nan_to_num(np.abs(np.clip(0, marked.own.low, marked.own.high))).max(axis=0)
    return sorted(np.argsort(-sizes, kind="stable")[:most].tolist())


def _narrowed(parts: Parts, columns: list[int]) -> Parts:
    """Enough of a reference to give the limits of some of its responses."""

    def some(items: Any) -> Any:
        return tuple(items[column] for column in columns) if len(items) else items

    chart, account = parts.chart, parts.account
    chart = replace(chart, margins=some(chart.margins), ranks=some(chart.ranks), centrings=())
    return replace(
        parts,
        design=replace(parts.design, responses=some(parts.design.responses)),
        chart=replace(chart, sides=chart.sides[columns], joint=None),
        account=account._replace(response_people=some(account.response_people)),
    )


def _group_cuts(parts: Parts, marked: Crowd | None) -> list[Cut]:
    """A typical cut in each of the largest groups, and in any other that a marked row is in.

    A panel has room only for the marked rows' groups, and people who are followed need no other.
    """
    cuts, grouped = grids.shown_cuts(parts, None, most=0), grids.groupings(parts)
    if marked is not None:
        own = [cuts[0] | group for group in grids.groups_of(grouped, marked.rows.codes)]
        is_full = len(parts.names) > MOST_FOR_DEPTH and grids.numbers(parts)
        cuts = own if is_full or marked.expected else cuts + own
    return [own[0] for own in grids.by_group(parts, cuts)]


def _along(
    parts: Parts, cut: Cut, title: str, people: Crowd | None, marked: Crowd | None, interval: Any
) -> list[CentilePanel]:
    """Each response's panel for the cut's group."""
    along = grids.numbers(parts)[0]

    def codes_at(values: Array) -> dict[str, Array]:
        codes = {name: code.repeat(len(values)) for name, code in grids.coded(parts, [cut]).items()}
        return codes | {along.name: values}

    def dots(crowd: Crowd | None, paths: int, ends: Sequence[float]) -> list[Dots]:
        if crowd is None:
            return [NO_DOTS] * len(parts.names)
        x, values = crowd.rows.codes[along.name], crowd.rows.responses
        if len(grids.numbers(parts)) > 1:
            there = parts.locate(codes_at(x), len(x))
            values = crowd.carried_alone(there)
            if expected := crowd.expected:
                limits = parts.chart.in_units(there.distributions, expected.scores)
                crowd = replace(crowd, expected=expected._replace(limits=limits))
        shown = grids.in_group(parts, crowd.rows.codes, len(crowd), cut)
        return _dots(crowd, x, values, shown & (ends[0] <= x) & (x <= ends[1]), paths)

    low, high = grids.span(parts, people.rows if people else None, cut)
    if marked and marked.expected:
        low, high = around(marked.rows.codes[along.name], low, high)
    # Squares put more points at the start, where growth is fastest.
    positions = low + (high - low) * np.linspace(0, 1, _POINTS_ON_CURVE) ** 2
    own = dots(people, 0 if marked else _FITTED_PATHS, (low, high))
    given = dots(marked, MOST_PATHS, (-np.inf, np.inf))
    return _panels(parts, title, positions, codes_at(positions), own, given, interval)


def _in_time(parts: Parts, cut: Cut, marked: Crowd, interval: Any) -> list[CentilePanel]:
    """With no numeric covariate, the visits run along their time, and the centiles are level."""
    assert marked.expected is not None
    x = marked.expected.times
    shown = grids.in_group(parts, marked.rows.codes, len(marked), cut) & ~np.isnan(x)
    positions = np.array(around(x[~np.isnan(x)], -np.inf, np.inf))
    dots = _dots(marked, x, marked.rows.responses, shown, MOST_PATHS)
    nobody, codes = [NO_DOTS] * len(parts.names), grids.coded(parts, [cut, cut])
    return _panels(parts, cut_text(cut), positions, codes, nobody, dots, interval)


def _side_by_side(
    parts: Parts, cuts: list[Cut], people: Crowd | None, marked: Crowd | None, interval: Any
) -> list[CentilePanel]:
    """Each response's panel of all the groups."""

    def dots(crowd: Crowd | None, paths: int) -> list[Dots]:
        if crowd is None:
            return [NO_DOTS] * len(parts.names)
        member = np.array(
            [grids.in_group(parts, crowd.rows.codes, len(crowd), cut) for cut in cuts]
        )
        x = member.argmax(axis=0) + 0.6 * (evenly_spread(len(crowd)) - 0.5)
        return _dots(crowd, x, crowd.rows.responses, member.sum(axis=0) > 0, paths)

    codes, positions = grids.coded(parts, cuts), np.arange(len(cuts), dtype=float)
    return _panels(parts, "", positions, codes, dots(people, 0), dots(marked, MOST_PATHS), interval)


def _dots(crowd: Crowd, x: Array, values: Array, shown: Mask, paths: int) -> list[Dots]:
    """Each response's dots, of the people who have it."""
    visits, found = crowd.paths(shown, paths), []
    for j, (column, signs) in enumerate(zip(values.T, crowd.rows.cells.censored.T, strict=True)):
        own, points = shown & ~np.isnan(column), np.column_stack([x, column])
        censored = np.column_stack([np.zeros_like(signs), signs])[own]
        walks = [points[rows] for rows in visits]
        dots = Dots(points[own], crowd.verdicts[own], crowd.labels(own), walks, censored)
        if crowd.expected:
            bars = np.column_stack([x, *crowd.expected.limits[..., j]])
            dots = dots._replace(expected=[bars[rows[~np.isnan(bars[rows, 2])]] for rows in visits])
        found.append(dots)
    return found


def _panels(
    parts: Parts,
    title: str,
    positions: Array,
    codes: Mapping[str, Array],
    people: Sequence[Dots],
    marked: Sequence[Dots],
    interval: Any,
) -> list[CentilePanel]:
    conditional = parts.locate(codes, len(positions))
    limits = [limits_at(parts, conditional, coverage) for coverage in parts.account.coverages]
    ends = np.empty((len(positions), len(parts.names), 0))
    if interval is not None:
        ends = intervals_at(parts, codes, len(positions), None, interval)
    panels = []
    for j, curves in enumerate(centiles_at(parts, conditional)):
        floor, ceiling = parts.chart.margins[j].resolution.bounds
        bands = [
            (np.maximum(own[:, j, 0], floor), np.minimum(own[:, j, 2], ceiling)) for own in limits
        ]
        pairs = zip(ends[:, j, 0::2].T, ends[:, j, 1::2].T, strict=True)
        intervals = [(low, high) for low, high in pairs if (low < high).any()]
        drawn = curves, bands, intervals, people[j], marked[j]
        panels.append(CentilePanel(title, parts.names[j], positions, *drawn))
    return panels
