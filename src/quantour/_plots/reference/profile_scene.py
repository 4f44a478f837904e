"""One person's scores across the responses, or those of several people."""

import warnings
from typing import Any

import numpy as np

from ..._arrays import Array
from ..._models.reference.arguments import percent
from ..._models.reference.checking import verdicts
from ..._models.reference.details import detail_columns
from ..._models.reference.grids import chosen_responses
from ..._models.reference.parts import FittedRows, Parts
from ..._names import cut_text
from ..._reference.scores import Scores
from .crowd import Crowd, read_marked, remarks
from .scenes import INSIDE, UNJUDGED, MapScene, ProfileScene

_MOST_PEOPLE = 50


def profile_scene(parts: Parts, rows: Any, responses: Any) -> ProfileScene | MapScene:
    """The scene of `Reference.plot_profile`."""
    crowd = read_marked(parts, rows)
    with warnings.catch_warnings():  # The notes on these rows have just been given.
        warnings.simplefilter("ignore")
        if len(crowd) > 1:
            return _map(crowd, responses, "rows")
        checked, details = verdicts(parts, rows), detail_columns(parts, rows)
    row = int(np.isfinite(details["median"]).any(axis=1).argmax())  # Any others are unusable.
    columns = _columns(parts, responses)
    cut = {v.name: v.value(crowd.rows.codes[v.name][0]) for v in parts.design.variables}
    who = crowd.labels(np.ones(1, bool))[0] + f" ({cut_text(cut)})" * bool(cut)
    verdict, reason = "no verdict", checked["reason"][row]
    if crowd.verdicts[0] != UNJUDGED:
        region = percent(parts.account.coverages[-1])
        verdict = f"{checked['status'][row]} the {region} region, {_centile(crowd.centiles[0])}"
    elif not reason:
        reason = "a response is missing, and this reference judges only complete rows"
    caption = remarks(parts, has_rows=True)
    if checked["extrapolated"][row]:
        caption.append("No one like this was fitted, so the limits are extrapolations.")
    given_others = details["z_given_others"][row, columns]
    return ProfileScene(
        title=f"{who}: {verdict}" + f" — {reason}" * bool(reason),
        names=[parts.names[column] for column in columns],
        z=_shown_scores(crowd)[0, columns],
        given_others=given_others if parts.chart.joint else given_others * np.nan,
        values=crowd.rows.responses[0, columns],
        censored=crowd.rows.cells.censored[0, columns],
        limits=np.column_stack([details[end][row, columns] for end in ("lower", "upper")]),
        bands=[_band(parts, coverage)[columns] for coverage in parts.account.coverages],
        coverages=parts.account.coverages,
        caption=" ".join(caption),
    )


def map_scene(parts: Parts, fitted: FittedRows | None, at: Any, rows: Any) -> MapScene:
    """The scene of `Reference.plot` for a panel, if no responses are named."""
    if at is not None:
        raise ValueError(
            f"A panel of {len(parts.names):,} responses has no one region to draw at a cut. Name "
            "a pair with responses=, or leave out the cuts to see people by responses."
        )
    if rows is not None:
        return _map(read_marked(parts, rows), None, "rows")
    if fitted is None:
        raise ValueError(
            "A saved panel holds no people to draw. Give it rows, name a pair with responses=, or "
            "use plot_centiles()."
        )
    scene = _map(Crowd.of(parts, fitted), None, "fitted rows")
    seen = "The fit has seen these people, so it flags fewer of them than of new ones."
    return scene._replace(caption=f"{scene.caption} {seen}")


def _map(crowd: Crowd, responses: Any, whom: str) -> MapScene:
    parts, columns = crowd.parts, _columns(crowd.parts, responses)
    rows, caption = np.arange(len(crowd)), remarks(parts, has_rows=True)
    if len(crowd) > _MOST_PEOPLE:
        rows = np.argsort(-np.nan_to_num(crowd.scores, nan=-1), kind="stable")[:_MOST_PEOPLE]
        caption.insert(0, f"Only the {_MOST_PEOPLE} most unusual rows are shown.")
    is_judged = crowd.verdicts != UNJUDGED
    outside = int((is_judged & (crowd.verdicts != INSIDE)).sum())
    region = percent(parts.account.coverages[-1])
    return MapScene(
        title=f"Outside the {region} region: {outside:,} of {is_judged.sum():,} {whom}",
        names=[parts.names[column] for column in columns],
        labels=crowd.names(rows),
        verdicts=crowd.verdicts[rows],
        centiles=crowd.centiles[rows],
        z=parts.chart.normal_scores(crowd.own.take(rows))[:, columns],
        censored=crowd.rows.cells.censored[rows][:, columns],
        caption=" ".join(caption),
    )


def _columns(parts: Parts, responses: Any) -> list[int]:
    count = len(parts.names)
    return [*range(count)] if responses is None else chosen_responses(parts.names, responses, count)


def _centile(centile: float) -> str:
    return "centile over 99.9" if centile > 99.9 else f"centile {centile:.1f}"


def _shown_scores(crowd: Crowd) -> Array:
    """As `check` gives them, but a censored cell has the score of its limit."""
    chart, own = crowd.parts.chart, crowd.own
    at_limit = chart.normal_scores(Scores.exact(own.z))
    return np.where(crowd.rows.cells.censored != 0, at_limit, chart.normal_scores(own))


def _band(parts: Parts, coverage: float) -> Array:
    """Each response's own limits, as normal scores."""
    limits = np.transpose([parts.own_limits(j, coverage) for j in range(len(parts.names))])
    return parts.chart.normal_scores(Scores.exact(limits)).T
