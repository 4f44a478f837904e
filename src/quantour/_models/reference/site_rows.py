"""The rows of a new site that a reference can be adapted on."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array, Mask
from ..._names import counted, listing, warn
from ..._reference.curves.basis import Covariate
from ..._reference.people import People, effective_weights
from ..._sample.new_rows import read_new_rows
from ..._screening.copies import find_copies
from ..._tables.table import Table
from .checking import cells_of
from .diagnosing import weights_and_persons
from .grids import numbers
from .parts import Parts, inputs_of
from .responses import require_limits
from .site_covariates import refuse_strays

FEW_PEOPLE = 20
_FEWEST_PEOPLE = 5
_TELLING_COLUMNS = 3  # Of numbers that are not coarse. Few of a site's people are equal in so many.
_MANY_COPIES = 0.2


class SiteRows(NamedTuple):
    people: People
    censored: np.ndarray
    codes: Mapping[str, Array]
    positions: np.ndarray  # In the table.


def read_site_rows(parts: Parts, table: Table) -> SiteRows:
    """A row serves for the responses that it has."""
    new = read_new_rows(parts.design, table, warn=False, censored=True, partial=True)
    require_limits(parts.names, cells_of(new), new.labels[new.usable])
    _note_left_out(new.missing, table, "for a missing value")
    for reason, rows in new.faults.items():
        _note_left_out(rows, table, f"as {reason}")
    if not new.usable.any():
        require_people(0)
    refuse_strays(parts.design, new.codes)

    weights, persons = (own[new.usable] for own in weights_and_persons(parts, new.table))
    subjects = [persons] * (parts.account.subject_column in table.names)
    is_copy = np.zeros(len(table.rows), bool)
    is_copy[new.usable] = _copies(parts, [*new.responses.T, *new.codes.values(), *subjects])
    _note_left_out(is_copy, table, "for repeating another")

    kept = (weights > 0) & ~is_copy[new.usable]
    persons = np.unique(persons[kept], return_inverse=True)[1]
    weights = effective_weights(weights[kept], persons) if kept.any() else np.zeros(0)
    require_people(weights.sum())
    codes = {name: values[kept] for name, values in new.codes.items()}
    covariates = [Covariate(values) for values in inputs_of(parts.design, codes)]
    people = People(new.responses[kept], covariates, weights, persons)
    return SiteRows(people, new.censored[kept], codes, np.flatnonzero(new.usable)[kept])


def require_people(people: float) -> None:
    if round(people, 6) < _FEWEST_PEOPLE:
        raise ValueError(
            f"Adapting needs at least {_FEWEST_PEOPLE} healthy people, and these rows are worth "
            f"{people:.2g}. Add people: {FEW_PEOPLE} or more give limits that are hardly wider."
        )


def _copies(parts: Parts, columns: Sequence[Array]) -> Mask:
    """The screening's rule needs more rows than a site may have, so a plain one joins it."""
    count = len(columns[0])
    table = np.nan_to_num(np.column_stack(columns), nan=np.inf)
    repeats = ~np.isin(range(count), np.unique(table, axis=0, return_index=True)[1])
    telling = len(numbers(parts)) + sum(not own.resolution.step for own in parts.chart.margins)
    if telling >= _TELLING_COLUMNS and repeats.mean() > _MANY_COPIES:
        return repeats
    return np.isin(range(count), find_copies(columns, count))


def _note_left_out(rows: Mask, table: Table, cause: str) -> None:
    if rows.any():
        labels = listing(table.rows[rows].tolist())
        warn(f"Left out {rows.sum():,} of {counted(len(rows), 'row')} {cause}: {labels}.")
