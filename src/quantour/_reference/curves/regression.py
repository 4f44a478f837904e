"""Several smooth curves fitted together, by the penalised likelihood of the rows.

Each step is Gauss–Newton's, with the smoothness chosen anew by `smoothing.py`. A term joins a curve
when the rows' scores ask for it, and leaves when its amounts have fallen to nothing. So a curve
varies with the covariates only as far as the data ask, and the unused terms cost little time.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._arrays import Array
from .estimate import CurveEstimate, Expansion, Problem, Term
from .information import blocks, expand, own_pull, sums
from .smoothing import Smooth, Smoother

_UPDATES = 3  # Of the smoothness, in a step.
_MOST_STEPS, _MOST_HALVINGS, _MOST_ENTRIES = 40, 10, 3
_SETTLED, _NEAR = 0.05, 2.0  # The square of a step's length, in standard errors.
# Standard deviations by which a term's score must beat chance. Pairs of covariates are many.
_ENTRY, _ENTRY_OF_PAIRS = 0.5, 2.0
_LEAST_FREEDOM = 0.05
_MOST_COST, _MOST_COST_OF_A_ROW = 2.5, 5.0
FIRST_AMOUNT = 0.05


class Regression(NamedTuple):
    estimate: CurveEstimate
    covariance: Array  # Of the coefficients, given the data.
    freedom: list[float]  # The degrees of freedom of each term.
    expansion: Expansion
    has_settled: bool

    def freedom_of(self, curve: int) -> dict[tuple[int, ...], float]:
        """One curve's degrees of freedom, by the covariates of its terms."""
        pairs = zip(self.estimate.terms, self.freedom, strict=True)
        return {tuple(a.source for a in t.axes): own for t, own in pairs if t.curve == curve}

    def error_root(self, problem: Problem, persons: np.ndarray, least: float) -> Array:
        """R such that R Rᵀ is the covariance, with a row for each coefficient of each `curve`.

        Directions that hold less than `least` of a degree of freedom are left out. Where people
        have several rows, the scatter of their gradients stands for the rows' information.
        """
        terms, spans = self.estimate.terms, self.estimate.spans()
        information, _ = sums(terms, self.expansion, problem.weights * self.expansion.trust)
        covariance = self.covariance
        if persons.max() + 1 < len(persons):
            scores = self.expansion.gradients * problem.weights * self.expansion.trust
            own = (row * scores[term.curve] for term in terms for row in term.columns)
            gradients = np.array([np.bincount(persons, row) for row in own])
            covariance = (
                covariance + covariance @ (gradients @ gradients.T - information) @ covariance
            )
        variances, axes = np.linalg.eigh((covariance + covariance.T) / 2)
        root = axes * np.sqrt(np.maximum(variances, 0))
        freedom, turn = np.linalg.eigh(root.T @ information @ root)
        root = root @ turn[:, freedom > least]
        order = sorted(range(len(terms)), key=lambda k: (terms[k].curve, bool(terms[k].axes)))
        return np.vstack([root[spans[k]] for k in order])


def least_squares(start: CurveEstimate, target: Array, weights: Array) -> CurveEstimate:
    """One smooth curve through the target, with one variance for all rows."""
    columns = np.vstack([term.columns for term in start.terms])
    smoother = Smoother(start.priors(), len(columns))
    squares = np.zeros((len(columns),) * 2)
    for rows in blocks(len(target)):
        squares += (columns[:, rows] * weights[rows]) @ columns[:, rows].T
    products = columns @ (weights * target)
    amounts, variance = np.concatenate(start.amounts), 0.1
    for _ in range(2):
        fit = smoother.solve(squares / variance, products / variance, amounts, 2)
        variance = np.average((target - fit.coefficients @ columns) ** 2, weights=weights) + 1e-10
        amounts = fit.amounts
    return start.moved_to(fit.coefficients, amounts)


def regress(problem: Problem, start: CurveEstimate, others: Sequence[Term] = ()) -> Regression:
    """Fit the terms of `start`, and those of the `others` that the rows ask for."""
    fit, has_others = _settle(problem, start), bool(others)
    for _ in range(_MOST_ENTRIES):
        used = {term.key for term in fit.estimate.terms}
        others = [term for term in others if term.key not in used]
        estimate = _without_idle_terms(fit)
        asked = [
            (term, amounts) for term in others if (amounts := _asked(problem, fit, term)).any()
        ]
        if not asked and (len(estimate.terms) == len(fit.estimate.terms) or not has_others):
            break
        for term, amounts in asked:
            estimate = estimate.plus(term, amounts)
        fit = _settle(problem, estimate)
        if not asked:
            break
    return fit


def held_out_values(problem: Problem, fit: Regression, fold_of: np.ndarray, updates: int) -> Array:
    """The curves at each row, under the fit without that row's fold.

    One Gauss–Newton step from the whole fit is enough, if the likelihood that it costs is near the
    degrees of freedom. Where the likelihood is too far from quadratic, each fold is fitted in full.
    """
    estimate, weights = fit.estimate, problem.weights * fit.expansion.trust
    folds = [np.flatnonzero(fold_of == fold) for fold in np.unique(fold_of)]
    parts = [sums(estimate.terms, fit.expansion, weights, rows) for rows in folds]
    information, gradient = (sum(own) for own in zip(*parts, strict=True))
    gradient = gradient + own_pull(problem, fit.estimate, fit.expansion, fit.covariance)
    coefficients, amounts = np.concatenate(estimate.coefficients), np.concatenate(estimate.amounts)
    smoother = Smoother(estimate.priors(), len(coefficients))
    values = np.empty((problem.curves, len(weights)))
    for rows, (own_information, own_gradient) in zip(folds, parts, strict=True):
        squares = information - own_information
        products = gradient - own_gradient + squares @ coefficients
        refit = smoother.solve(squares, products, amounts, updates)
        values[:, rows] = estimate.moved_to(refit.coefficients, amounts).values(len(values), rows)
    with np.errstate(all="ignore"):
        logs = [problem.likelihood(values[:, rows], rows).values for rows in blocks(len(weights))]
    cost = weights @ np.minimum(fit.expansion.values - np.concatenate(logs), _MOST_COST_OF_A_ROW)
    if not cost < _MOST_COST * (10 + sum(fit.freedom)):
        for fold, rows in zip(np.unique(fold_of), folds, strict=True):
            without = problem._replace(weights=problem.weights * (fold_of != fold))
            values[:, rows] = _settle(without, estimate).estimate.values(len(values), rows)
    return values


def _settle(problem: Problem, estimate: CurveEstimate) -> Regression:
    expansion = expand(problem, estimate)
    smoother, fit = Smoother(estimate.priors(), estimate.spans()[-1].stop), None
    pull: Array | float = 0.0
    for step in range(_MOST_STEPS):
        weights = problem.weights * expansion.trust
        information, gradient = sums(estimate.terms, expansion, weights)
        if fit is not None and step % 3 == 1:
            pull = own_pull(problem, estimate, expansion, fit.covariance)
        before = np.concatenate(estimate.coefficients)
        products = gradient + pull + information @ before
        fit = smoother.solve(information, products, np.concatenate(estimate.amounts), _UPDATES)
        move = fit.coefficients - before
        length = float(move @ information @ move)
        taken = _step(problem, estimate, expansion, fit, move, (float(gradient @ move), length))
        if taken is None:
            break
        estimate, expansion, share = taken
        if share * length < (_SETTLED if step > 1 else _SETTLED / 5):
            return _result(estimate, fit, expansion, length < _NEAR)
    assert fit is not None
    # The smoothness can drift on for long, by steps that are small beside the standard errors.
    return _result(estimate, fit, expansion, length < _NEAR)


def _step(
    problem: Problem,
    estimate: CurveEstimate,
    expansion: Expansion,
    fit: Smooth,
    move: Array,
    quadratic: tuple[float, float],
) -> tuple[CurveEstimate, Expansion, float] | None:
    """Halve the move until the penalised likelihood surely rises, by Armijo's rule.

    `quadratic` has the likelihood's slope along the move and the move's squared length. The penalty
    rises by at most their difference, so it need not be computed.
    """
    slope, length = quadratic
    weights = problem.weights * expansion.trust
    for share in 0.5 ** np.arange(_MOST_HALVINGS):
        moved = estimate.moved_to(fit.coefficients - (1 - share) * move, fit.amounts)
        found = expand(problem, moved)
        gain = weights @ (found.values - expansion.values)
        is_finite = np.isfinite(found.roots.sum() + found.gradients.sum())
        if is_finite and gain >= share * (slope - 0.75 * length):
            return moved, found, share
    return None


def _result(
    estimate: CurveEstimate, fit: Smooth, expansion: Expansion, has_settled: bool
) -> Regression:
    freedom = [float(own.sum()) if len(own) else 1.0 for own in estimate.by_term(fit.freedom)]
    return Regression(estimate, fit.covariance, freedom, expansion, has_settled)


def _without_idle_terms(fit: Regression) -> CurveEstimate:
    freedom = {term.key: own for term, own in zip(fit.estimate.terms, fit.freedom, strict=True)}
    return fit.estimate.only(lambda term: not term.axes or freedom[term.key] >= _LEAST_FREEDOM)


def _asked(problem: Problem, fit: Regression, term: Term) -> Array:
    """The amounts with which a term should join: all 0 unless its score beats chance.

    With g the term's gradient and I its information given the terms in use, gᵀKg has the mean
    tr(KI) + amount · tr(KIKI), and under chance the variance 2 tr(KIKI).
    """
    expansion, terms = fit.expansion, fit.estimate.terms
    weights = problem.weights * expansion.trust
    # The information between two curves, row by row.
    between = weights * (expansion.roots * expansion.roots[:, [term.curve]]).sum(axis=0)
    own, shared = 0.0, 0.0
    for rows in blocks(len(weights)):
        columns = term.columns[:, rows]
        own = own + (columns * between[term.curve, rows]) @ columns.T
        used = np.vstack([t.columns[:, rows] * between[t.curve, rows] for t in terms])
        shared = shared + columns @ used.T
    information = own - shared @ fit.covariance @ np.transpose(shared)
    gradient = term.columns @ (weights * expansion.gradients[term.curve])
    products = [kind @ information for kind in term.priors]
    excess = np.array([gradient @ kind @ gradient for kind in term.priors])
    excess -= [product.trace() for product in products]
    squares = np.array([np.vdot(product, product.T) for product in products]).clip(1e-300)
    if not (
        excess > (_ENTRY_OF_PAIRS if len(term.axes) > 1 else _ENTRY) * np.sqrt(2 * squares)
    ).any():
        return np.zeros(len(products))
    return np.clip(excess / squares / len(products), 1e-5, FIRST_AMOUNT)
