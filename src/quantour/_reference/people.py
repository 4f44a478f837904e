"""The fitted rows in an order of their own, with their effective weights and their folds."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Array, Mask
from .curves.basis import Covariate

MOST_FOR_CHOICES = 10_000  # Rows on which a transform or a depth is chosen.
_MOST_KEYS = 12  # Responses that are enough to tell rows apart.


class People(NamedTuple):
    """Rows, with the number of the person that each belongs to."""

    responses: Array
    covariates: Sequence[Covariate]
    weights: Array  # They add up to the effective sample size.
    persons: np.ndarray

    @property
    def inputs(self) -> list[np.ndarray]:
        return [covariate.values for covariate in self.covariates]

    @property
    def effective_size(self) -> float:
        return round(float(self.weights.sum()), 6)

    def take(self, rows: np.ndarray) -> "People":
        covariates = [Covariate(values[rows], levels) for values, levels in self.covariates]
        return People(self.responses[rows], covariates, self.weights[rows], self.persons[rows])

    @property
    def is_complete(self) -> Mask:
        return np.asarray(~np.isnan(self.responses).any(axis=1))

    def among(self, is_kept: np.ndarray) -> "People":
        """Some of the rows, weighted and numbered as if there were no others."""
        if is_kept.all():
            return self
        given = (self.weights * np.bincount(self.persons)[self.persons])[is_kept]
        some = self.take(np.flatnonzero(is_kept))
        persons = np.unique(some.persons, return_inverse=True)[1]
        weights = effective_weights(given, persons) if len(given) else given
        return some._replace(weights=weights, persons=persons)


def effective_weights(weights: Array, persons: np.ndarray) -> Array:
    """Share each person's weight among their visits, and scale the sum to Kish's sample size."""
    shared = weights / weights.max() / np.bincount(persons)[persons]
    return shared * (effective_size(shared, persons) / shared.sum())


def effective_size(weights: Array, persons: np.ndarray) -> float:
    """The number of equal people who give as precise a mean: (Σ w)² / Σ w², over people."""
    totals = np.bincount(persons, weights)
    return float(totals.sum() ** 2 / (totals**2).sum())


def occasions(people: People) -> float:
    """At how many different tenths of the covariates a person is seen, on average.

    Visits add nothing to what one person says of the population. But visits at different ages do
    say more than one visit of how a curve bends, so the curves' weights are multiplied by this.
    """
    if people.persons.max() + 1 == len(people.persons):
        return 1.0
    columns = np.column_stack([np.empty((len(people.persons), 0)), *people.inputs]).T
    tenths = [np.searchsorted(np.sort(column), column) * 10 // len(column) for column in columns]
    seen = np.unique(np.column_stack([people.persons, *tenths]), axis=0)
    return len(seen) / (int(people.persons.max()) + 1)


def sorted_people(people: People) -> tuple[People, np.ndarray]:
    """Sort rows along the covariates, and number people as they appear. Also give the order."""
    categories = [values for values, levels in people.covariates if levels]
    numbers = [values for values, levels in people.covariates if not levels]
    keys = np.column_stack([*categories, *numbers, people.responses, people.weights])
    # Only people's labels can tell equal rows apart, and their codes follow the labels' order.
    order = np.lexsort([people.persons, *keys.T[::-1]])
    people = people.take(order)
    _, first, codes = np.unique(people.persons, return_index=True, return_inverse=True)
    return people._replace(persons=np.argsort(np.argsort(first))[codes]), order


def response_order(responses: Array, sides: Array) -> np.ndarray:
    """Two-sided responses first, and the least skewed first among them.

    Decorrelating needs an order. This one ignores names, units and the formula.
    """
    low, middle, high = np.nanquantile(responses, [0.05, 0.5, 0.95], axis=0)
    tamed = np.clip(responses, 2 * low - middle, 2 * high - middle)
    spread = np.nanmean(np.abs(tamed - middle), axis=0)
    skewness = np.abs(np.nanmean(tamed, axis=0) - middle) / np.where(spread > 0, spread, 1)
    return np.lexsort([np.round(skewness, 9), sides != 0])


def numbered_by_values(responses: Array) -> np.ndarray:
    """A number for each row that the order of the rows, and of the responses, does not change."""
    is_known = ~np.isnan(responses).all(axis=0)
    known = responses[:, is_known]
    keys = known[:, response_order(known, np.zeros(is_known.sum()))[:_MOST_KEYS]]
    return np.asarray(np.argsort(np.lexsort([np.zeros(len(keys)), *keys.T])))


def balanced_folds(persons: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Deal each run of `count` neighbouring people to the folds at random."""
    runs = math.ceil((persons.max() + 1) / count)
    return np.asarray(rng.permuted(np.tile(np.arange(count), (runs, 1)), axis=1).ravel()[persons])


def even_part(people: People, most: int) -> tuple[People, np.ndarray]:
    """Every k-th person, so that about `most` rows are left, and the positions of those rows."""
    step = min(math.ceil(len(people.persons) / most), max(int(people.persons.max()) // 100, 1))
    rows = np.flatnonzero(people.persons % step == 0)
    part = people.take(rows)
    return part._replace(persons=part.persons // step), rows
