"""In location, let nearby levels share walks (section 5.2 of the paper).

With whole weights, a hyperplane belongs to the levels from the weight below it up to, but not
including, the weight below or on it. That is a run of at least m levels, ties or no ties. So
two walks at most m levels apart hold every hyperplane of all the levels between them.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from .._engine.contours.facets import Facets, join
from .._engine.contours.walk import whole_level
from .._engine.exact.distinct_rows import Rows


def levels_to_walk(rows: Rows, taus: Sequence[Fraction]) -> list[Fraction]:
    """As few of the levels as will give them all."""
    counts = {whole_level(rows, tau): tau for tau in sorted(taus)}
    if None in counts:
        return sorted(set(taus))
    whole = [count for count in counts if count is not None]
    chosen = whole[:1]
    for count, following in zip(whole[1:], [*whole[2:], None], strict=False):
        if following is None or following - chosen[-1] > rows.responses:
            chosen.append(count)
    return [counts[count] for count in chosen]


def facets_from_walks(rows: Rows, tau: Fraction, walks: Mapping[Fraction, Facets]) -> Facets:
    """The hyperplanes of a level, from the walks that `levels_to_walk` chose."""
    level = whole_level(rows, tau)
    if tau in walks or level is None:
        return walks[tau]
    counts = {whole_level(rows, walked) or 0: walked for walked in walks}
    lower = max(count for count in counts if count <= level)
    upper = min(count for count in counts if count >= level)
    mean = rows.mean_length * rows.table.total[: rows.width]
    parts = []
    for count in sorted({lower, upper}):
        facets = walks[counts[count]]
        below, on = facets.extra.T
        new = (below > lower) | (count == lower)  # The upper walk adds only what the lower lacks.
        part = facets.take(np.flatnonzero(new & (below <= level) & (level < below + on)))
        # The loss of a fixed hyperplane grows with tau by its mean residual.
        support = part.support + float(tau - counts[count]) * (part.plane @ mean)
        parts.append(part._replace(support=support))
    return join(parts)
