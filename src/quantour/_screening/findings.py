"""What a screening finds."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from .._arrays import Mask
from .._tables.variables import Variable

FlawKind = Literal["code", "far", "units", "group", "zeros", "copies", "numbered", "long"]


@dataclass(frozen=True, eq=False)
class Flaw:
    """One fault of one column.

    ========  ===========================================  ======================
    kind      the rows                                     value
    ========  ===========================================  ======================
    code      share a value that is no measurement         that value
    far       lie beyond any tail
    units     are the others' values times one factor      the factor
    group     are many, and lie apart from the others
    zeros     are zero but for rounding
    copies    repeat an earlier row
    numbered  none: a covariate's numbers name categories  how many there are
    long      none: a covariate names different tests
    ========  ===========================================  ======================
    """

    kind: FlawKind
    column: str | None
    rows: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    value: float | None = None
    #: Where the rows may well be right, they get a note but stay in the fit.
    is_set_aside: bool = False
    #: A response's fault takes one cell; any other takes the whole row.
    of_response: bool = False


@dataclass(frozen=True, eq=False)
class Screening:
    """The findings, and what they ask of a fit."""

    columns: tuple[Variable, ...]
    """The responses, then the covariates."""
    findings: tuple[Flaw, ...]
    cells: Mask
    """Rows by responses: the cells to set aside."""
    rows: Mask
    """The whole rows to set aside: copies, and those with a faulty covariate."""
    zeros: Mask
    """Rows by responses: the cells that count as 0."""
