"""Leave out of a panel the responses that cannot be fitted, so that they do not sink the rest."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._names import fold, listing
from ..._sample.selection import Selection
from .arguments import by_response


class Obstacle(NamedTuple):
    """Why a response cannot be fitted."""

    error: str  # With the cure.
    brief: str  # What it has in common with others that are left out.


class UnfitResponses(ValueError):
    """It reads as the first one's error."""

    def __init__(self, obstacles: Mapping[int, Obstacle]) -> None:
        super().__init__(obstacles)
        self.obstacles = obstacles

    def __str__(self) -> str:
        return next(iter(self.obstacles.values())).error

    def notes(self, names: Sequence[str]) -> list[str]:
        by_cause: dict[str, list[str]] = {}
        for column, obstacle in self.obstacles.items():
            by_cause.setdefault(obstacle.brief, []).append(names[column])
        return [
            f"Left {listing(own)} out of the panel, as {'each' if own[1:] else 'it'} {cause}. "
            f"{'They have' if own[1:] else 'It has'} no limits, and no part in a verdict."
            for cause, own in by_cause.items()
        ]


def without_responses(selection: Selection, columns: Collection[int]) -> Selection:
    """The selection of the other responses, in the rows that have any of them."""
    sample, design = selection.sample, selection.sample.design
    kept = [column for column in range(len(design.responses)) if column not in columns]
    responses, censored = sample.responses[:, kept], np.asarray(sample.censored)[:, kept]
    rows = (~np.isnan(responses) | (censored != 0)).any(axis=1)
    in_table = selection.kept.copy()
    in_table[in_table] = rows

    factors = tuple(design.responses[column] for column in kept)
    read = {fold(name) for factor in factors for name in factor.columns()}
    unread = {name for name in design.response_columns if fold(name) not in read}
    design = replace(
        design,
        variables=tuple(variable.take(rows) for variable in design.variables),
        responses=factors,
        response_columns=tuple(name for name in design.response_columns if name not in unread),
        missing={name: own for name, own in (design.missing or {}).items() if name not in unread},
    )
    sample = replace(
        sample,
        responses=responses[rows],
        covariates=sample.covariates[rows],
        weights=sample.weights[rows],
        response_names=tuple(sample.response_names[column] for column in kept),
        design=design,
        origin=replace(sample.origin, kept=in_table),
        censored=censored[rows],
    )
    subjects = selection.subjects
    return replace(
        selection,
        sample=sample,
        rows=selection.rows[rows],
        kept=in_table,
        subjects=None if subjects is None else np.unique(subjects[rows], return_inverse=True)[1],
        measurements={
            name: selection.measurements[name].take(rows) for name in design.response_columns
        },
    )


def for_the_rest(
    given: Any, names: Sequence[str], typed: Sequence[str], columns: Collection[int]
) -> Any:
    """An argument that is given by response, without its entries for these."""
    if not isinstance(given, Mapping):
        return given
    found = by_response(given, "", "", names, typed)
    return {typed[column]: value for column, value in found.items() if column not in columns}
