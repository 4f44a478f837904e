"""What is said of a panel: its notes, and a summary that stays short for hundreds of responses."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..._names import counted, joined, listing
from ..._reference.charts import Chart
from ..._reference.panel import Findings, Panel

_MOST_NOTED = 3
_FEW_OUTSIDE = 6  # With fewer people expected beyond a response's limits, they are a guess.


def notes(findings: Findings | None, names: Sequence[str]) -> list[str]:
    if findings is None:
        return []
    found = []
    if findings.derived:
        relations = [
            f"{names[column]!r} {'follows from' if sources[1:] else 'repeats'} "
            + listing([names[source] for source in sources], most=4)
            for column, sources in findings.derived.items()
        ]
        found.append(
            f"{_some(relations, 'response')}. Such a response is judged by itself, but is left "
            "out of the correlations."
        )
    if findings.scarce:
        found.append(
            f"Too few people have {listing([names[column] for column in findings.scarce])} to "
            "learn correlations. Such a response is judged only by itself."
        )
    if count := len(findings.apart):
        pairs = [listing([names[j] for j in pair]) for pair in findings.apart[:_MOST_NOTED]]
        found.append(
            f"{_some(pairs, 'pair', count)}: never measured together, so the correlation is "
            "inferred from other responses. Rows that have both may be flagged at another rate "
            "than the stated one. Add people who have both."
        )
    return found


def on_sparse(names: Sequence[str], people: Sequence[float], coverage: float) -> list[str]:
    """Of responses that few people have, though others have enough."""
    is_sparse = (1 - coverage) * np.array(people) < _FEW_OUTSIDE
    if is_sparse.all() or not is_sparse.any():
        return []
    counts = [f"{names[j]!r} ({people[j]:.0f})" for j in np.flatnonzero(is_sparse).tolist()]
    return [
        f"Few people have {_some(counts, 'response')}. The limits of such a response are "
        "uncertain, and rows that have it may be flagged too often. Add people, or drop it."
    ]


def refuse_region(chart: Chart) -> None:
    if chart.joint and not chart.joint.depth:
        raise ValueError(
            f"A panel of {len(chart.margins):,} responses has no region with an outline or a "
            "volume. Use contains() or check() to ask who is inside, limits() for each response's "
            "own range, and plot_profile() to see one person. To see the region of a pair, pass "
            "responses= to plot(); for its outline, fit a reference of just those."
        )


def dependence_text(panel: Panel) -> str:
    responses, factors = panel.faces.factors.loadings.shape
    correlations = f"Correlations come from {counted(factors, 'common factor')}"
    if not factors:
        correlations = "No correlations were found"
    elif (responses - factors) ** 2 <= responses + factors:  # As many parameters as pairs.
        correlations = "Every pair has a correlation of its own"
    return (
        "The responses are judged as a panel: each alone, each given the others, along their "
        f"common direction, and by their distance. {correlations}, at all covariates alike."
    )


def tallied(clauses: Sequence[Sequence[str]], names: Sequence[str]) -> str:
    """Say how many responses each clause holds for, and which if they are one or two."""
    owners: dict[str, list[str]] = {}
    for name, own in zip(names, clauses, strict=True):
        for clause in own:
            owners.setdefault(clause, []).append(name)
    parts = []
    for clause, count in Counter({key: len(own) for key, own in owners.items()}).most_common():
        who = (
            "all" if count == len(names) else joined(owners[clause]) if count < 3 else f"{count:,}"
        )
        parts.append(f"{clause} ({who})")
    return joined(parts)


def _some(parts: Sequence[str], noun: str, count: int | None = None) -> str:
    more = (count or len(parts)) - _MOST_NOTED
    return "; ".join([*parts[:_MOST_NOTED], *[f"and {counted(more, f'more {noun}')}"] * (more > 0)])
