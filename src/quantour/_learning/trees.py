"""Extra trees and gradient boosting, each with predictions for rows that it has not seen."""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.tree import ExtraTreeRegressor
from threadpoolctl import ThreadpoolController

from .._arrays import Array

_BINS = 255
_BOOSTING_FOLDS = 4
_MOST_ITERATIONS = 250


class Votes(NamedTuple):
    """The mean and the standard deviation of the trees' predictions; a column for each target."""

    mean: Array
    deviation: Array

    @classmethod
    def of(cls, total: Array, squares: Array, count: int) -> "Votes":
        mean = total / count
        return cls(mean, np.sqrt(np.maximum(squares / count - mean**2, 0)))


class Forest(NamedTuple):
    trees: tuple[Any, ...]

    def vote(self, X: Array) -> Votes:
        X = np.ascontiguousarray(X, np.float32)
        total, squares = np.zeros((2, len(X), self.trees[0].n_outputs_))
        for tree in self.trees:
            predictions = _predict(tree, X)
            total += predictions
            squares += predictions**2
        return Votes.of(total, squares, len(self.trees))

    def importances(self) -> Array:
        """Each feature's share of what the trees explain."""
        total = sum(np.maximum(tree.feature_importances_, 0) for tree in self.trees) + 1e-12
        return np.asarray(total / np.sum(total))


def _predict(tree: Any, X: np.ndarray) -> Array:
    return np.asarray(tree.predict(X, check_input=False)).reshape(len(X), tree.n_outputs_)


def fit_forest(
    X: Array,
    targets: Array,
    weights: Array,
    rng: np.random.Generator,
    *,
    rounds: int,
    folds: int,
    **settings: Any,
) -> tuple[Forest, Votes]:
    """Each round deals the rows into folds afresh, and grows a tree without each fold.

    So every row has the votes of `rounds` trees that have not seen it. Under scikit-learn's own
    bootstrap, a row of large weight could have none.
    """
    X = np.ascontiguousarray(X, np.float32)
    total, squares = np.zeros((2, *targets.shape))
    trees = []
    for _ in range(rounds):
        fold_of = rng.permutation(len(X)) % folds
        for fold in range(folds):
            held = fold_of == fold
            tree = ExtraTreeRegressor(random_state=rng.integers(2**31), **settings)
            trees.append(tree.fit(X[~held], targets[~held], weights[~held], check_input=False))
            predictions = _predict(tree, X[held])
            total[held] += predictions
            squares[held] += predictions**2
    return Forest(tuple(trees)), Votes.of(total, squares, rounds)


@cache
def _openmp() -> Any:
    return ThreadpoolController().select(user_api="openmp")


def _one_thread() -> Any:
    """Boosting would take every core, whatever `n_jobs` says, and crawl if one of them is busy."""
    return _openmp().limit(limits=1)


class Boosting(NamedTuple):
    """The mean of the folds' models, which is better than a refit and costs nothing."""

    models: tuple[Any, ...]
    edges: Array | None  # Of each feature's bins, where the models were fitted to bins.

    def predict(self, X: Array) -> Array:
        X = _binned(X, self.edges)
        with _one_thread():
            return np.asarray(sum(model.predict(X) for model in self.models) / len(self.models))


def _binned(X: Array, edges: Array | None) -> Array:
    if edges is None:
        return X
    return np.column_stack(list(map(np.searchsorted, edges.T, X.T))).astype(float)


def fit_boosting(
    X: Array, y: Array, weights: Array, rng: np.random.Generator
) -> tuple[Boosting, Array]:
    """The model, and each row's prediction from the folds without it."""
    is_weighted = np.ptp(weights) > 0
    # With weights, scikit-learn's own binning takes many times as long as the boosting.
    edges = np.quantile(X, np.arange(1, _BINS) / _BINS, axis=0) if is_weighted else None
    X = _binned(X, edges)
    fold_of = rng.permutation(len(X)) % _BOOSTING_FOLDS
    held_out = np.empty(len(X))
    models = []
    for fold in range(_BOOSTING_FOLDS):
        held = fold_of == fold
        model = HistGradientBoostingRegressor(
            learning_rate=0.15,
            max_iter=_MOST_ITERATIONS,
            max_leaf_nodes=min(max(math.isqrt(len(X)) // 4, 12), 32),
            min_samples_leaf=8,
            max_features=0.5,
            early_stopping=True,
            random_state=rng.integers(2**31),
        )
        with _one_thread():
            model.fit(X[~held], y[~held], weights[~held] if is_weighted else None)
            held_out[held] = model.predict(X[held])
        models.append(model)
    return Boosting(tuple(models), edges), held_out
