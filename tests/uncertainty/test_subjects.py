"""With `subjects`, copies of a row tell no more than the row."""

import numpy as np
import pandas as pd
import pytest

import quantour as qt
from quantour._uncertainty.bases import orthonormal
from quantour._uncertainty.observations import observe

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
RNG = np.random.default_rng(0)
X = RNG.normal(size=(300, 1))
Y = X + RNG.normal(size=(300, 2))
SUBJECTS = RNG.permutation(np.arange(300).repeat(4))
ONCE = qt.directional_quantile(Y, 0.3, (1, 1), X)
COPIED = qt.directional_quantile(Y[SUBJECTS], 0.3, (1, 1), X[SUBJECTS])


def test_the_sandwich_and_the_multiplier():
    expected = ONCE.inference(bandwidth=0.4).bse
    np.testing.assert_allclose(
        COPIED.inference(bandwidth=0.4, subjects=SUBJECTS).bse, expected, 0.15
    )
    assert (COPIED.inference(bandwidth=0.4).bse < 0.55 * expected).all()
    interval = COPIED.multiplier_conf_int(subjects=SUBJECTS)
    np.testing.assert_allclose(interval, ONCE.multiplier_conf_int(), 3e-3)
    assert "1,200 observations of 300 subjects" in COPIED.summary(subjects=SUBJECTS)


def test_the_bootstrap_and_the_regions_band():
    options = {"n_resamples": 19, "rng": 0}
    found = COPIED.cov_params(method="bootstrap", subjects=SUBJECTS, **options)
    np.testing.assert_allclose(found, ONCE.cov_params(method="bootstrap", **options))
    band = qt.region_band(qt.quantile_contour(Y[SUBJECTS], 0.2), subjects=SUBJECTS, **options)
    expected = qt.region_band(qt.quantile_contour(Y, 0.2), **options)
    assert band.outer.volume == pytest.approx(expected.outer.volume)


def test_the_rank_score_test():
    test = qt.rank_score_test(Y[SUBJECTS], np.eye(2), X[SUBJECTS], subjects=SUBJECTS)
    assert test.statistic == pytest.approx(qt.rank_score_test(Y, np.eye(2), X).statistic)


def test_residuals_are_unshrunk_by_each_subjects_block_of_the_projection():
    observed = observe(ONCE._sample, None, RNG.integers(40, size=300))
    basis = orthonormal(np.c_[np.ones(300), X], observed.share)
    found = observed.unshrunk(Y, basis)
    for subject in range(40):
        rows = observed.subject == subject
        values, axes = np.linalg.eigh(np.eye(rows.sum()) - basis[rows] @ basis[rows].T / 300)
        np.testing.assert_allclose(found[rows], axes / np.sqrt(values) @ axes.T @ Y[rows])


def test_the_sandwich_of_subjects_is_cr2():
    """cov = inv(H) V inv(H). Any two groupings share H, so |cov| / |V| is the same for both."""
    quantile = qt.directional_quantile(Y[:, 0], 0.3, 1, X)
    duals = quantile.rank_scores - 0.7
    design = np.c_[np.ones(300), X]
    projection = design @ np.linalg.pinv(design)

    def ratio(subjects):
        scores = []
        for rows in subjects == np.unique(subjects)[:, None]:
            values, axes = np.linalg.eigh(np.eye(rows.sum()) - projection[rows][:, rows])
            scores.append(design[rows].T @ (axes / np.sqrt(values) @ axes.T) @ duals[rows])
        covariance = quantile.cov_params(form="ab", bandwidth=0.4, subjects=subjects)
        return np.linalg.det(covariance) / np.linalg.det(np.transpose(scores) @ scores)

    assert ratio(np.arange(300) // 6) == pytest.approx(ratio(np.arange(300) % 150), rel=1e-6, abs=0)


def test_labels_follow_the_rows_that_a_formula_kept():
    data = pd.DataFrame(np.c_[Y, X], columns=["a", "b", "x"])
    data["id"] = [f"p{row // 5}" for row in range(300)]
    data.loc[3, "a"] = np.nan
    with pytest.warns(UserWarning, match="missing"):
        q = qt.fit("a + b ~ x", data, 0.3)[0.3].quantile((0, 1))
    rows = data.dropna()
    by_hand = qt.directional_quantile(rows[["a", "b"]], 0.3, (0, 1), rows[["x"]])
    np.testing.assert_allclose(q.cov_params(subjects=data.id), by_hand.cov_params(subjects=rows.id))
    with pytest.raises(ValueError, match="order"):
        q.cov_params(subjects=data.id[::-1])


def test_few_subjects_draw_a_warning_and_too_few_an_error():
    with pytest.warns(UserWarning, match="only 10 subjects"):
        ONCE.cov_params(subjects=np.arange(300) % 10)
    with pytest.raises(ValueError, match="Too few subjects"):
        ONCE.cov_params(subjects=np.arange(300) % 2)
    subjects = np.arange(300) // 10
    with pytest.warns(UserWarning, match="rests on very few subjects"):
        qt.directional_quantile(Y, 0.5, (0, 1), subjects < 2).cov_params(subjects=subjects)
