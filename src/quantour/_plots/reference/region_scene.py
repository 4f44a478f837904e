"""The nested regions at several cuts, over the people near each.

Where growth is fast, even close neighbours of a cut lie far from its regions. So each is carried
to the cut: drawn at the responses that have, there, the standardised values that they have at
their own covariates. A dot is then outside a drawn region just if that person is.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._arrays import Array, Mask
from ..._models.reference import grids
from ..._models.reference.grids import Cut
from ..._models.reference.parts import FittedRows, Parts
from ..._names import counted, cut_text, joined
from ..._reference.charts import Conditional
from ..._reference.depth.outlines import outline
from ..._reference.scores import evenly_spread
from .crowd import MOST_PATHS, Crowd, read_marked, remarks, unshown_groups
from .scenes import INSIDE, NO_DOTS, OUTSIDE, Dots, Outline, RegionPanel, RegionScene
from .shadows import shadows

_USUAL_PANELS, _MOST_PANELS, _MOST_OWN_CUTS = 25, 120, 6
_NEAR_SHARE = 0.2
_SHADOWS = "Each panel shows shadows on two responses, so a row outside may lie within them."


def region_scene(parts: Parts, fitted: FittedRows | None, at: Any, rows: Any) -> RegionScene:
    """The scene of `Reference.plot`."""
    people = None if fitted is None else Crowd.of(parts, fitted)
    marked = None if rows is None else read_marked(parts, rows)
    cuts, homes = _cuts(parts, at, marked)
    panels = []
    for position, cut in enumerate(cuts):
        conditional, _ = parts.locate_cut(cut)
        own = _panels(parts, conditional, cut, parts.account.coverages)
        if people is not None:
            near = _near(people, cut)
            dots = _dots(people, conditional, near, paths=int(marked is None))
            subtitle = _subtitle(people, near)
            own = [p._replace(people=d, subtitle=subtitle) for p, d in zip(own, dots, strict=True)]
        if marked is not None:
            dots = _dots(marked, conditional, homes == position, MOST_PATHS)
            own = [p._replace(marked=d) for p, d in zip(own, dots, strict=True)]
        panels += own

    caption = _carrying_remarks(parts, people, marked, cuts, homes)
    caption += [_SHADOWS] * (len(parts.names) > 2) + remarks(parts, fitted is not None)
    if at is None and rows is None:
        caption += unshown_groups(parts, grids.coded(parts, cuts))
    columns = _columns(parts, cuts)
    if len(parts.names) == 1:  # Then each column is a group, and the cuts run down it.
        panels = [panels[i] for i in np.arange(len(panels)).reshape(columns, -1).T.flat]
    return RegionScene(panels, columns, parts.account.coverages, " ".join(caption))


def lone_region_scene(
    parts: Parts, conditional: Conditional, cut: Cut, coverage: float
) -> RegionScene:
    """The scene of `ReferenceRegion.plot`."""
    caption = ["Each panel shows the region's shadow on two responses."] * (len(parts.names) > 2)
    caption += remarks(parts, has_rows=True)
    panels = _panels(parts, conditional, cut, [coverage])
    return RegionScene(panels, _columns(parts, [cut]), [coverage], " ".join(caption))


def _pairs(parts: Parts) -> list[list[int]]:
    return [list(pair) for pair in itertools.combinations(range(len(parts.names)), 2)] or [[0]]


def _cuts(parts: Parts, at: Any, marked: Crowd | None) -> tuple[list[Cut], np.ndarray]:
    """The cuts, and the one at which each marked row is drawn.

    Unless `at` names them, they are those of a few marked people's last visits, or typical ones.
    """
    pairs = len(_pairs(parts))
    most = max(_USUAL_PANELS // pairs, 2)
    cuts = grids.shown_cuts(parts, at, most, steps=5 if pairs == 1 else 3)
    if at is not None and len(cuts) * pairs > _MOST_PANELS:
        raise ValueError(
            f"These {len(cuts):,} cuts need {len(cuts) * pairs:,} panels, and a picture holds "
            f"{_MOST_PANELS}. Ask for fewer cuts."
        )
    cuts = [cut for group in grids.by_group(parts, cuts) for cut in group]
    if marked is None:
        return (cuts[:most] if at is None else cuts), np.empty(0, int)
    if at is not None:
        return cuts, _nearest_cuts(marked, cuts)
    last = marked.last_visits()
    codes = {name: values[last] for name, values in marked.rows.codes.items()}
    own = grids.groups_of(parts.design.variables, codes)
    if len(own) <= min(_MOST_OWN_CUTS, most):
        cuts = [cut for group in grids.by_group(parts, own) for cut in group]
    else:
        cuts = [cuts[i] for i in np.unique(_nearest_cuts(marked, cuts)[last])[:most]]
    return cuts, _nearest_cuts(marked, cuts)[last]


def _columns(parts: Parts, cuts: Sequence[Cut]) -> int:
    """Where all groups have as many cuts, panels form a grid of groups and cuts."""
    sizes = [len(group) for group in grids.by_group(parts, cuts)]
    is_grid = len(sizes) > 1 and min(sizes) == max(sizes) > 1
    if len(parts.names) > 2:
        return 3 if len(parts.names) < 5 else 5
    if len(parts.names) == 1:
        return len(sizes) if is_grid and len(sizes) <= 3 else 1
    if is_grid and sizes[0] <= 6:
        return sizes[0]
    return len(cuts) if len(cuts) <= 3 else min(math.ceil(math.sqrt(len(cuts))), 6)


def _panels(
    parts: Parts, conditional: Conditional, cut: Cut, coverages: Sequence[float]
) -> list[RegionPanel]:
    stage = tuple(variable.code(cut[variable.name]) for variable in grids.numbers(parts))
    panels = []
    for pair in _pairs(parts):
        outlines = _outlines(parts, conditional, list(map(parts.share, coverages)), pair)
        names = tuple(parts.names[column] for column in pair)
        panels.append(RegionPanel(cut_text(cut), "", names, stage, outlines))
    return panels


def _outlines(
    parts: Parts, conditional: Conditional, shares: list[float], pair: list[int]
) -> list[Outline]:
    if len(pair) == 2:
        return shadows(parts.chart, conditional, shares, pair)
    side = parts.sides[0]
    openings = np.array([[0, -1], [side == -1, 0], [0, 1], [-int(side == 1), 0]], dtype=float)
    ends = (outline(parts.chart, conditional, share)[:, 0] for share in shares)
    return [Outline(np.array([[a, 0], [b, 0], [b, 1], [a, 1]]), openings) for a, b in ends]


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


def _dots(crowd: Crowd, conditional: Conditional, shown: Mask, paths: int) -> list[Dots]:
    """The dots of each panel of a cut, and that many people's paths."""
    if not shown.any():
        return [NO_DOTS] * len(_pairs(crowd.parts))
    values = crowd.carried(conditional)
    visits = crowd.paths(shown, paths)
    labels = crowd.labels(shown)
    verdicts = np.where(crowd.verdicts[shown] == INSIDE, INSIDE, OUTSIDE)
    tables = [values[:, pair] for pair in _pairs(crowd.parts)]
    if values.shape[1] == 1:
        heights = 0.1 + 0.8 * evenly_spread(len(crowd))
        for rows in visits:
            heights[rows] = np.linspace(0.15, 0.85, len(rows))
        tables = [np.column_stack([values, heights])]
    return [Dots(t[shown], verdicts, labels, [t[rows] for rows in visits]) for t in tables]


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
