"""The guard against a response that the covariates, or other responses, give exactly.

It is a plain least-squares fit by an orthogonal factorisation. So an exact relation leaves errors
near 1e-14, and noise leaves far more than the threshold, however a machine rounds.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lstsq

from .._arrays import Array
from .curves.estimate import Term
from .curves.terms import Regressors
from .people import People, even_part, sorted_people

_LEAST_SPREAD = 2e-5  # Given the rest, as a share of the whole spread.
_MOST_ROWS = 1000


class NoSpread(ValueError):
    """These other responses give a response exactly, with the covariates or without."""

    def __init__(
        self, column: int = 0, sources: Sequence[int] = (), needs_covariates: bool = True
    ) -> None:
        super().__init__(column, sources, needs_covariates)
        self.column, self.sources, self.needs_covariates = column, sources, needs_covariates


def check_together(people: People) -> None:
    """Raise if a response is a linear function of earlier ones, and perhaps of the covariates."""
    people, _ = sorted_people(people.among(people.is_complete))
    people, _ = even_part(people, _MOST_ROWS)
    regressors = Regressors(people.covariates, people.weights, ())
    constant = [regressors.constant(0, True)]
    terms = constant + regressors.terms(0, regressors.coarse)
    for column in range(1, people.responses.shape[1]):
        target, earlier = [people.responses[:, column]], list(people.responses.T[:column])
        if is_given(terms, target, earlier) and not is_given(terms, target):
            needs_covariates = not is_given(constant, target, earlier)
            own = terms if needs_covariates else constant
            sources = [
                k
                for k in range(column)
                if not is_given(own, target, earlier[:k] + earlier[k + 1 :])
            ]
            raise NoSpread(column, sources or range(column), needs_covariates)


def is_given(terms: Sequence[Term], targets: Sequence[Array], others: Sequence[Array] = ()) -> bool:
    """Whether the location's terms and the `others` give any of these forms of one response."""
    rows = slice(None, None, 1 + len(targets[0]) // _MOST_ROWS)
    columns = [term.columns[:, rows] for term in terms if term.curve == 0]
    matrix = np.vstack([*columns, *(_standardised(other[rows]) for other in others)]).T
    wanted = np.column_stack([_standardised(target[rows]) for target in targets])
    # So few rows, or so few that differ, could be fitted exactly by chance.
    if len(matrix) < matrix.shape[1] + 8 or np.mean(wanted[:, 0] != 0) < 0.05:
        return False
    errors = wanted - matrix @ lstsq(matrix, wanted, 1e-11, lapack_driver="gelsy")[0]
    return bool(np.quantile(np.abs(errors), 0.99, axis=0).min() < _LEAST_SPREAD)


def _standardised(values: Array) -> Array:
    distances = values - np.median(values)
    if not distances.any():
        return distances
    return np.asarray(distances / np.quantile(np.abs(distances[distances != 0]), 0.7))
