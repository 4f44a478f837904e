"""The rank-score test that covariates have no effect."""

from typing import Any

import numpy as np

from .._arrays import Array, frozen
from .._names import listing
from .._quantiles.arguments import read_directions, read_tau
from .._quantiles.directional import DirectionalQuantile
from .._sample.sample import Sample, make_sample
from .._uncertainty.bases import residuals
from .._uncertainty.fitted import regressors
from .._uncertainty.observations import Observations, check_enough_rows, observe
from .._uncertainty.restrictions import covariate_positions
from .._uncertainty.results import HypothesisTest, chi_squared_test
from .process import QuantileProcess


def _scores(null: Sample, tested: Array, observed: Observations, u: Array, tau: Any) -> Array:
    """Each observation's centred rank, times the part of `tested` that the null model lacks."""
    if tau is None:
        process = QuantileProcess._trace(null, u)
        quantile = process.quantile(0.5)
        ranks = process._distinct_ranks[null.rows.position[observed.row]] - 0.5
    else:
        quantile = DirectionalQuantile._solve(null, read_tau(tau), u)
        ranks = quantile.rank_scores[observed.row] - (1 - quantile.tau)
    design = regressors(quantile, observed)[0]
    unexplained = residuals(tested, design, observed.share)
    return unexplained / np.sqrt(observed.share @ unexplained**2) * ranks[:, None]


def rank_score_test(
    Y: Any,
    u: Any,
    X: Any,
    covariates: Any = None,
    *,
    tau: float | None = None,
    weights: Any = None,
    weighting: str | None = None,
    subjects: Any = None,
) -> HypothesisTest:
    """Test that covariates have no effect on the quantiles of one direction or several.

    The model is fitted without them, and the test asks whether its rank scores vary with them.
    It needs no estimate of a density, so it suits coarse data too.

    Parameters
    ----------
    Y : array, list or data frame of shape (n, m)
        The responses.
    u : sequence of m numbers, or a table of them
        The direction. Several are tested together: ``numpy.eye(m)`` notices a shift of any kind.
    X : array, list or data frame of shape (n, k)
        All the covariates, without an intercept.
    covariates : name, position or list of them, optional
        Those to test; the others stay in the model. By default, all.
    tau : float, optional
        Use the rank scores of this level. By default they are integrated over all levels, which
        gives Wilcoxon's scores.
    weights : sequence of n numbers, optional
    weighting : {"counts", "sampling"}, optional
        What the weights mean, as in `joint_inference`.
    subjects : sequence of n labels, optional
        Rows with the same label may depend on each other in any way.

    Returns
    -------
    HypothesisTest

    Examples
    --------
    >>> import numpy as np, quantour as qt
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(200, 2))
    >>> Y = X[:, :1] + rng.normal(size=(200, 2))
    >>> [qt.rank_score_test(Y, (0, 1), X, name).pvalue < 0.01 for name in ("x1", "x2")]
    [True, False]
    """
    sample = make_sample(Y, X, weights)
    names = sample.covariate_names
    observed = observe(sample, weighting, subjects)
    chosen = covariate_positions(covariates, sample)
    directions, _ = read_directions(u, sample.response_names)
    if not len(directions):
        raise ValueError("u is empty. Give at least one direction.")
    check_enough_rows(sample, observed, 0.5 if tau is None else float(read_tau(tau)))
    null = Sample(
        sample.responses,
        frozen(np.delete(sample.covariates, chosen, axis=1)),
        sample.weights,
        sample.response_names,
        tuple(name for index, name in enumerate(names) if index not in chosen),
    )
    tested = sample.covariates[observed.row][:, chosen]
    tested -= tested[observed.share.argmax()].copy()
    scores = np.hstack([_scores(null, tested, observed, each, tau) for each in directions])
    _, sizes, axes = np.linalg.svd(observed.unit_terms(scores), full_matrices=False)
    # Directions such as u and -u give the same scores, and count once.
    kept = sizes > 1e-7 / np.sqrt(observed.size)
    if not kept.any():
        raise ValueError(
            "The rank scores do not vary among the rows that tell the covariates apart, so their "
            "covariance is singular. Add rows, or take another tau."
        )
    if observed.n_subjects is not None and kept.sum() >= observed.n_subjects:
        raise ValueError(
            f"Too few subjects: {observed.n_subjects} cannot tell the covariance of so many "
            "scores. Test fewer covariates or directions, or use effect_test."
        )
    # S' pinv(V) S, where S is the scores' mean, and V = axes' sizes**2 axes is its covariance.
    statistic = ((axes[kept] @ (observed.share @ scores) / sizes[kept]) ** 2).sum()
    null_text = f"no effect of {listing([names[index] for index in chosen])}"
    return chi_squared_test(null_text, statistic, int(kept.sum()))
