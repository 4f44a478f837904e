"""The screening of a selection's rows, and its notes."""

from .._names import warn
from .._screening.findings import Screening
from .._screening.notes import notes
from .._screening.screen import screen
from .selection import Selection


def screen_selection(selection: Selection) -> Screening:
    """Screen the columns as they were read, before any term of a formula is computed."""
    return screen(
        list(selection.measurements.values()),
        selection.sample.design.variables,
        subjects=selection.subjects,
        weights=selection.sample.weights,
    )


def warn_of_faults(selection: Selection) -> None:
    """For a fit that uses every row: say what a reference would set aside."""
    for text in notes(screen_selection(selection), selection.rows, is_kept=True):
        warn(text)
