"""The nested regions at several cuts, over the people near each.

Where growth is fast, even close neighbours of a cut lie far from its regions. So each is carried
to the cut: drawn at the responses that have, there, the standardised values that they have at
their own covariates. A dot is then outside a drawn region just if that person is.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._arrays import Array, Mask
from ..._models.reference import grids
from ..._models.reference.arguments import MOST_FOR_DEPTH
from ..._models.reference.grids import Cut
from ..._models.reference.parts import FittedRows, Parts
from ..._names import counted, cut_text, joined
from ..._reference.charts import Conditional
from ..._reference.depth.outlines import outline
from ..._reference.scores import evenly_spread
from .crowd import MOST_PATHS, Crowd, read_marked, remarks, unshown_groups
from .pairs import on_pair, pair_rings, ring_in_units
from .scenes import INSIDE, NO_DOTS, OUTSIDE, UNJUDGED, Dots, Outline, RegionPanel, RegionScene
from .shadows import shadows

_USUAL_PANELS, _MOST_PANELS, _MOST_OWN_CUTS = 25, 120, 6
_NEAR_SHARE = 0.2
_SHADOWS = "Each panel shows shadows on two responses, so a row outside may lie within them."
_OF_PAIRS = (
    "Each region is where a person who has only these two responses is inside, and people are "
    "judged so here."
)
_CENSORED = "A censored value is drawn at the least unusual that it could be."

Pair = list[int]  # Or one response, if there is no other.
Outlines = Callable[[Conditional], list[Outline]]


def region_scene(
    parts: Parts, fitted: FittedRows | None, at: Any, rows: Any, responses: Any = None
) -> RegionScene:
    """The scene of `Reference.plot`."""
    pairs, coverages = _pairs(parts, responses), parts.account.coverages
    people = None if fitted is None else Crowd.of(parts, fitted)
    marked = None if rows is None else read_marked(parts, rows)
    if marked is not None and (marked.verdicts == UNJUDGED).all():
        raise ValueError("No row of rows has a verdict, so there is nothing to mark.")
    cuts, homes = _cuts(parts, at, marked, len(pairs))
    outlines = [_outlines(parts, coverages, pair) for pair in pairs]
    panels = []
    for position, cut in enumerate(cuts):
        conditional, _ = parts.locate_cut(cut)
        near = None if people is None else _near(people, cut)
        for pair, own in zip(pairs, outlines, strict=True):
            panel = _panel(parts, conditional, cut, pair, own)
            if people is not None and near is not None:
                dots = _dots(people, conditional, pair, near, paths=int(marked is None))
                panel = panel._replace(people=dots, subtitle=_subtitle(people, near))
            if marked is not None:
                dots = _dots(marked, conditional, pair, homes == position, MOST_PATHS)
                panel = panel._replace(marked=dots)
            panels.append(panel)

    is_of_pairs = _is_panel(parts) and len(parts.names) > 2
    caption = _carrying_remarks(parts, people, marked, cuts, homes)
    if any(own.people.censored.any() or own.marked.censored.any() for own in panels):
        caption.append(_CENSORED)
    caption += [_OF_PAIRS if is_of_pairs else _SHADOWS] * (len(parts.names) > 2)
    caption += remarks(parts, fitted is not None)
    if at is None and rows is None:
        caption += unshown_groups(parts, grids.coded(parts, cuts))
    columns = _columns(parts, cuts, len(pairs))
    if len(parts.names) == 1:  # Then each column is a group, and the cuts run down it.
        panels = [panels[i] for i in np.arange(len(panels)).reshape(columns, -1).T.flat]
    return RegionScene(panels, columns, coverages, " ".join(caption), is_of_pairs)


def lone_region_scene(
    parts: Parts, conditional: Conditional, cut: Cut, coverage: float
) -> RegionScene:
    """The scene of `ReferenceRegion.plot`."""
    caption = ["Each panel shows the region's shadow on two responses."] * (len(parts.names) > 2)
    caption += remarks(parts, has_rows=True)
    panels = [
        _panel(parts, conditional, cut, pair, _outlines(parts, [coverage], pair))
        for pair in _pairs(parts, None)
    ]
    return RegionScene(panels, _columns(parts, [cut], len(panels)), [coverage], " ".join(caption))


def _is_panel(parts: Parts) -> bool:
    return bool(parts.chart.joint and not parts.chart.joint.depth)


def _pairs(parts: Parts, responses: Any) -> list[Pair]:
    columns: Sequence[int] = range(len(parts.names))
    if responses is not None:
        columns = grids.chosen_responses(parts.names, responses, MOST_FOR_DEPTH)
    if len(columns) == 1 < len(parts.names):
        raise ValueError(
            "A region needs two responses or more. Name another, or see this one with "
            "plot_centiles()."
        )
    return [list(pair) for pair in itertools.combinations(columns, 2)] or [[0]]


def _cuts(parts: Parts, at: Any, marked: Crowd | None, pairs: int) -> tuple[list[Cut], np.ndarray]:
    """The cuts, and the one at which each marked row is drawn.

    Unless `at` names them, they are those of a few marked people's last visits, or typical ones.
    """
    most = max(_USUAL_PANELS // pairs, 2)
    cuts = grids.shown_cuts(parts, at, most, steps=5 if pairs == 1 else 3)
    if at is not None and len(cuts) * pairs > _MOST_PANELS:
        raise ValueError(
            f"These {len(cuts):,} cuts need {len(cuts) * pairs:,} panels, and a picture holds "
            f"{_MOST_PANELS}. Ask for fewer cuts."
        )
    cuts = [cut for group in grids.by_group(parts, cuts) for cut in group]
    if at is None:
        cuts = _with_scores(parts, cuts)
    if marked is None:
        return (cuts[:most] if at is None else cuts), np.empty(0, int)
    if at is not None:
        return cuts, _nearest_cuts(marked, cuts)
    last = marked.last_visits()
    codes = {name: values[last] for name, values in marked.rows.codes.items()}
    own = _with_scores(parts, grids.groups_of(parts.design.variables, codes))
    if len(own) <= min(_MOST_OWN_CUTS, most):
        cuts = [cut for group in grids.by_group(parts, own) for cut in group]
    else:
        cuts = [cuts[i] for i in np.unique(_nearest_cuts(marked, cuts)[last])[:most]]
    return cuts, _nearest_cuts(marked, cuts)[last]


def _with_scores(parts: Parts, cuts: list[Cut]) -> list[Cut]:
    """The cuts that every standard's table reaches, or all if there is none."""
    if not parts.chart.centrings and parts.chart.joint:
        return cuts
    given = parts.locate(grids.coded(parts, cuts), len(cuts))
    medians = parts.chart.in_units(given.distributions, np.zeros((len(cuts), len(parts.names))))
    return [cut for cut, own in zip(cuts, medians, strict=True) if not np.isnan(own).any()] or cuts


def _columns(parts: Parts, cuts: Sequence[Cut], pairs: int) -> int:
    """Where all groups have as many cuts, panels form a grid of groups and cuts."""
    sizes = [len(group) for group in grids.by_group(parts, cuts)]
    is_grid = len(sizes) > 1 and min(sizes) == max(sizes) > 1
    if pairs > 1:
        return 3 if pairs < 10 else 5
    if len(parts.names) == 1:
        return len(sizes) if is_grid and len(sizes) <= 3 else 1
    if is_grid and sizes[0] <= 6:
        return sizes[0]
    return len(cuts) if len(cuts) <= 3 else min(math.ceil(math.sqrt(len(cuts))), 6)


def _panel(
    parts: Parts, conditional: Conditional, cut: Cut, pair: Pair, outlines: Outlines
) -> RegionPanel:
    stage = tuple(variable.code(cut[variable.name]) for variable in grids.numbers(parts))
    for column in pair if _is_panel(parts) else range(len(parts.names)):
        if np.isnan(conditional.distributions[column].values(np.zeros(1))).any():
            raise ValueError(
                f"The standard for {parts.names[column]} does not reach {cut_text(cut)}, so there "
                "is no region there. Choose covariates within its table."
            )
    names = tuple(parts.names[column] for column in pair)
    bounds = [parts.chart.margins[column].resolution.bounds for column in pair]
    bounds += [(-np.inf, np.inf)] * (2 - len(pair))
    return RegionPanel(cut_text(cut), "", names, stage, outlines(conditional), np.transpose(bounds))


def _outlines(parts: Parts, coverages: Sequence[float], pair: Pair) -> Outlines:
    """What gives each coverage's outline at a cut."""
    chart, shares = parts.chart, list(map(parts.share, coverages))
    if _is_panel(parts):
        rings = pair_rings(chart, shares, pair)
        return lambda given: [ring_in_units(chart, given, ring, pair) for ring in rings]
    if len(pair) == 2:
        return lambda given: shadows(chart, given, shares, pair)
    return lambda given: [_box(outline(chart, given, own)[:, 0], chart.sides[0]) for own in shares]


def _box(ends: Array, side: float) -> Outline:
    low, high = ends
    openings = np.array([[0, -1], [side == -1, 0], [0, 1], [-int(side == 1), 0]], dtype=float)
    return Outline(np.array([[low, 0], [high, 0], [high, 1], [low, 1]]), openings)


def _distances(crowd: Crowd, cut: Cut) -> Array:
    """How far each row is from the cut, in shares of the people, on its furthest number."""
    numbers, codes = grids.numbers(crowd.parts), crowd.rows.codes
    distances = [grids.rank_distances(v, codes[v.name], cut) for v in numbers]
    return np.asarray(np.max([np.zeros(len(crowd)), *distances], axis=0))


def _near(people: Crowd, cut: Cut) -> Mask:
    """The fifth of the cut's group that is nearest to it, and any who tie with them."""
    near = grids.in_group(people.parts, people.rows.codes, len(people), cut)
    if near.any():
        near[np.flatnonzero(near)] = grids.nearest(_distances(people, cut)[near], _NEAR_SHARE)
    return near


def _nearest_cuts(marked: Crowd, cuts: Sequence[Cut]) -> np.ndarray:
    """For each row, the nearest cut of its own group, or else of any."""
    codes, count = marked.rows.codes, len(marked)
    distances = [
        _distances(marked, cut) + 2 * ~grids.in_group(marked.parts, codes, count, cut)
        for cut in cuts
    ]
    # Beyond the fitted range all values have one rank, so a row's own cut must win a tie.
    coded = grids.coded(marked.parts, cuts)
    differs = sum(coded[name][:, None] != codes[name] for name in codes)
    return np.asarray(np.argmin(np.array(distances) + 1e-9 * differs, axis=0))


def _dots(crowd: Crowd, conditional: Conditional, pair: Pair, shown: Mask, paths: int) -> Dots:
    """The dots of one panel, and that many people's paths."""
    shown = shown & (crowd.verdicts != UNJUDGED) & ~np.isnan(crowd.own.z[:, pair]).all(axis=1)
    if not shown.any():
        return NO_DOTS
    verdicts = np.where(crowd.verdicts == INSIDE, INSIDE, OUTSIDE)
    if _is_panel(crowd.parts):
        crowd = on_pair(crowd, pair)
        verdicts = crowd.verdicts
    points, censored = crowd.carried(conditional)[:, pair], crowd.rows.cells.censored[:, pair]
    visits = crowd.paths(shown, paths)
    if len(pair) == 1:
        heights = 0.1 + 0.8 * evenly_spread(len(crowd))
        for rows in visits:
            heights[rows] = np.linspace(0.15, 0.85, len(rows))
        points, censored = np.column_stack([points, heights]), np.pad(censored, [(0, 0), (0, 1)])
    walks = [points[rows] for rows in visits]
    return Dots(points[shown], verdicts[shown], crowd.labels(shown), walks, censored[shown])


def _subtitle(people: Crowd, near: Mask) -> str:
    """``n = 271, age 2 to 4``."""
    count = int(near.sum())
    is_visits = people.rows.subjects is not None
    words = [counted(count, "visit") if is_visits else f"n = {count:,}"]
    for variable in grids.numbers(people.parts)[: int(count > 0)]:
        ends = np.quantile(variable.values[near], [0, 1])
        if not variable.kind:
            ends = ends.round(2 - int(np.floor(np.log10(np.ptp(ends) or 1e-6))))
        words.append(f"{variable.name} {' to '.join(dict.fromkeys(map(variable.text, ends)))}")
    return ", ".join(words)


def _carrying_remarks(
    parts: Parts, people: Crowd | None, marked: Crowd | None, cuts: list[Cut], homes: np.ndarray
) -> list[str]:
    found = []
    if people is not None and (names := [variable.name for variable in grids.numbers(parts)]):
        found.append(
            f"Dots are the people nearest in {joined(names)}, each carried to the panel's "
            f"{joined(names)} with their centile kept."
        )
    if marked is not None:
        codes = grids.coded(parts, cuts)
        if any((marked.rows.codes[name] != codes[name][homes]).any() for name in codes):
            found.append("Marked rows are carried to their panel with their centiles kept.")
    return found
