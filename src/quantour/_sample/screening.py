"""The screening of a selection's rows: its notes, and the rows that are left."""

from dataclasses import replace

import numpy as np

from .._names import warn
from .._screening.findings import Screening
from .._screening.notes import KEEP, notes, records
from .._screening.screen import screen
from .selection import Selection, narrowed


def screen_selection(selection: Selection, n_jobs: int | None = 1) -> Screening:
    """Screen the columns as they were read, before any term of a formula is computed."""
    return screen(
        list(selection.measurements.values()),
        selection.sample.design.variables,
        subjects=selection.subjects,
        weights=selection.sample.weights,
        n_jobs=n_jobs,
    )


def warn_of_faults(selection: Selection) -> None:
    """For a fit that uses every row: say what a reference would set aside."""
    for text in notes(records(screen_selection(selection), selection.rows, is_kept=True)):
        warn(text)


def without_faults(selection: Selection, keep_all: bool, n_jobs: int | None = 1) -> Selection:
    """Set aside what the screening finds, and say so. A row may be left with empty cells."""
    if not isinstance(keep_all, bool | np.bool_):
        raise ValueError(f"keep_all must be True or False; got {keep_all!r}.")
    screening = screen_selection(selection, n_jobs)
    flaws = records(screening, selection.rows, is_kept=keep_all)
    if not keep_all and (long := [flaw for flaw in flaws if flaw["kind"] == "long"]):
        raise ValueError(f"{long[0]['note']} If they are one quantity after all, {KEEP}.")
    for text in notes(flaws):
        warn(text)
    if not keep_all and (screening.rows.any() or screening.cells.any() or screening.zeros.any()):
        selection = _cleaned(selection, screening)
    return replace(selection, flaws=flaws)


def _cleaned(selection: Selection, screening: Screening) -> Selection:
    measurements = {}
    for column, (name, own) in enumerate(selection.measurements.items()):
        values = np.where(screening.zeros[:, column], 0.0, own.values)
        measurements[name] = replace(
            own, values=np.where(screening.cells[:, column], np.nan, values)
        )
    has_none = np.logical_and.reduce([own.is_empty for own in measurements.values()])
    return narrowed(selection, ~(screening.rows | has_none), measurements)
