"""The usual conformal regions, with the same calls as `Contours`: a box and an ellipse."""

import math

import numpy as np
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import cross_val_predict
from sklearn.multioutput import MultiOutputRegressor

import quantour as qt

COVERAGE = 0.9


class Contours:
    def __init__(self, X, Y, base, **options):
        self.model = qt.RegionRegressor(COVERAGE, base=base, calibration_size=0, **options)
        self.model.fit(X, Y)
        self.calibrate = self.model.calibrate
        self.contains = self.model.contains

    def volumes(self, X):
        return np.array([region.volume for region in self.model.predict_region(X)])


class Rival:
    def calibrate(self, X, Y):
        rank = math.ceil(round((len(Y) + 1) * COVERAGE, 9))
        self.threshold = np.sort(self.scores(X, Y))[rank - 1]

    def contains(self, X, Y):
        return self.scores(X, Y) <= self.threshold


class Box(Rival):
    """Two quantile regressions for each response, moved out together until the box covers."""

    def __init__(self, X, Y, base):
        tail = round((1 - COVERAGE ** (1 / Y.shape[1])) / 2, 4)
        self.sides = [[self.side(X, y, tau, base) for y in Y.T] for tau in (tail, 1 - tail)]
        low, high = self.limits(X)
        self.unit = (high - low).mean(axis=0)

    @staticmethod
    def side(X, y, tau, base):
        if base is not None:
            return clone(base).set_params(loss="quantile", quantile=tau).fit(X, y).predict
        line = qt.directional_quantile(y, tau, 1, X)
        return lambda X: line.intercept + X @ line.slopes

    def limits(self, X):
        return [np.column_stack([predict(X) for predict in side]) for side in self.sides]

    def scores(self, X, Y):
        low, high = self.limits(X)
        return (np.maximum(low - Y, Y - high) / self.unit).max(axis=1)

    def volumes(self, X):
        low, high = self.limits(X)
        return (high - low + 2 * self.threshold * self.unit).clip(0).prod(axis=1)


class Ellipse(Rival):
    """Mahalanobis distance from a mean regression, in its out-of-fold residuals' covariance."""

    def __init__(self, X, Y, base):
        self.mean = LinearRegression() if base is None else MultiOutputRegressor(base)
        self.root = np.linalg.cholesky(np.cov((Y - cross_val_predict(self.mean, X, Y)).T))
        self.mean.fit(X, Y)

    def scores(self, X, Y):
        return np.linalg.norm(np.linalg.solve(self.root, (Y - self.mean.predict(X)).T), axis=0)

    def volumes(self, X):
        return np.full(len(X), ellipsoid_volume(self.threshold * self.root))


def ellipsoid_volume(root):
    return np.pi ** (len(root) / 2) / math.gamma(len(root) / 2 + 1) * np.linalg.det(root)
