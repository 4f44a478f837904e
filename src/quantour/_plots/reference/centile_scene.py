"""Each response's centile curves along the first numeric covariate, or its limits by group."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._arrays import Array, Mask
from ..._models.reference import grids
from ..._models.reference.grids import Cut
from ..._models.reference.limits import centiles_at, limits_at
from ..._models.reference.parts import FittedRows, Parts
from ..._names import cut_text, value_text
from ..._reference.charts import Conditional
from ..._reference.scores import evenly_spread
from ..._tables.variables import Variable
from .crowd import MOST_PATHS, Crowd, read_marked, remarks, unshown_groups
from .scenes import NO_DOTS, CentilePanel, CentileScene, Dots

_POINTS_ON_CURVE, _FITTED_PATHS = 200, 2


def centile_scene(parts: Parts, fitted: FittedRows | None, rows: Any) -> CentileScene:
    """The scene of `Reference.plot_centiles`."""
    people = None if fitted is None else Crowd.of(parts, fitted)
    marked = None if rows is None else read_marked(parts, rows)
    cuts = _group_cuts(parts, marked)
    caption = remarks(parts, fitted is not None) + unshown_groups(parts, grids.coded(parts, cuts))
    grouped, coverages = grids.groupings(parts), parts.account.coverages
    if not grids.numbers(parts):
        panels = [[panel] for panel in _side_by_side(parts, cuts, people, marked)]
        labels = [", ".join(map(value_text, cut.values())) for cut in cuts]
        groups = Variable(", ".join(parts.design.names), np.arange(len(cuts)), tuple(labels))
        return CentileScene(panels, groups, coverages, " ".join(caption))

    along, *others = grids.numbers(parts)
    if others:
        held = [f"Curves are at {cut_text(grids.part_of(cuts[0], others))}."]
        if people:
            held.append(f"They span the {along.name} of people near that.")
        if people or marked:
            held.append("Each dot is carried there with its own centile kept.")
        caption = held + caption
    columns = [
        _along(parts, along, cut, cut_text(grids.part_of(cut, grouped)), people, marked)
        for cut in cuts
    ]
    return CentileScene(list(zip(*columns, strict=True)), along, coverages, " ".join(caption))


def _group_cuts(parts: Parts, marked: Crowd | None) -> list[Cut]:
    """A typical cut in each of the largest groups, and in any other that a marked row is in."""
    cuts, grouped = grids.shown_cuts(parts, None, most=0), grids.groupings(parts)
    if marked is not None:
        cuts += [cuts[0] | group for group in grids.groups_of(grouped, marked.rows.codes)]
    return [own[0] for own in grids.by_group(parts, cuts)]


def _along(
    parts: Parts, along: Variable, cut: Cut, title: str, people: Crowd | None, marked: Crowd | None
) -> list[CentilePanel]:
    """Each response's panel for the cut's group."""

    def chart_at(values: Array) -> Conditional:
        codes = {name: code.repeat(len(values)) for name, code in grids.coded(parts, [cut]).items()}
        return parts.locate(codes | {along.name: values}, len(values))

    def dots(crowd: Crowd | None, paths: int, ends: Sequence[float]) -> list[Dots]:
        if crowd is None:
            return [NO_DOTS] * len(parts.names)
        x, values = crowd.rows.codes[along.name], crowd.rows.responses
        if len(grids.numbers(parts)) > 1:
            values = crowd.carried_alone(chart_at(x))
        shown = grids.in_group(parts, crowd.rows.codes, len(crowd), cut)
        return _dots(crowd, x, values, shown & (ends[0] <= x) & (x <= ends[1]), paths)

    low, high = grids.span(parts, people.rows if people else None, cut)
    # Squares put more points at the start, where growth is fastest.
    positions = low + (high - low) * np.linspace(0, 1, _POINTS_ON_CURVE) ** 2
    own = dots(people, 0 if marked else _FITTED_PATHS, (low, high))
    given = dots(marked, MOST_PATHS, (-np.inf, np.inf))
    return _panels(parts, title, positions, chart_at(positions), own, given)


def _side_by_side(
    parts: Parts, cuts: list[Cut], people: Crowd | None, marked: Crowd | None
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

    conditional = parts.locate(grids.coded(parts, cuts), len(cuts))
    positions = np.arange(len(cuts), dtype=float)
    return _panels(parts, "", positions, conditional, dots(people, 0), dots(marked, MOST_PATHS))


def _dots(crowd: Crowd, x: Array, values: Array, shown: Mask, paths: int) -> list[Dots]:
    visits, labels = crowd.paths(shown, paths), crowd.labels(shown)
    tables = [np.column_stack([x, column]) for column in values.T]
    return [Dots(t[shown], crowd.verdicts[shown], labels, [t[v] for v in visits]) for t in tables]


def _panels(
    parts: Parts,
    title: str,
    positions: Array,
    conditional: Conditional,
    people: Sequence[Dots],
    marked: Sequence[Dots],
) -> list[CentilePanel]:
    limits = [limits_at(parts, conditional, coverage) for coverage in parts.account.coverages]
    panels = []
    for j, curves in enumerate(centiles_at(parts, conditional)):
        bands = [(table[:, j, 0], table[:, j, 2]) for table in limits]
        name = parts.names[j]
        panels.append(CentilePanel(title, name, positions, curves, bands, people[j], marked[j]))
    return panels
