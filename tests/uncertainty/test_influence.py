import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import quantour as qt


def problem(count, responses=2, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(count, 1))
    return X + rng.normal(size=(count, responses)), X


@pytest.mark.parametrize(
    ("responses", "has_covariate", "decimals", "is_weighted"),
    [(2, True, 9, False), (2, True, 0, True), (3, False, 1, False), (1, False, 9, False)],
)
def test_changes_equal_refits_without_each_row(responses, has_covariate, decimals, is_weighted):
    Y, X = (table.round(decimals) for table in problem(61, responses))  # 60 tau is whole: ties.
    weights = np.arange(61) % 4 if is_weighted else np.ones(61)

    def fit(rows):
        covariates = X[rows] if has_covariate else None
        u = [1, 2, -1][:responses]
        return qt.directional_quantile(Y[rows], 0.25, u, covariates, weights=weights[rows])

    q = fit(np.arange(61))
    expected = [q.params - fit(np.arange(61) != row).params for row in range(61)]
    np.testing.assert_allclose(q.influence().changes, expected, atol=1e-12)


def test_the_influence_function_estimates_what_leaving_out_rows_does():
    Y, X = problem(4000)
    q = qt.directional_quantile(Y, 0.3, (0, 1), X)
    changes = q.influence(method="kernel").changes
    left_out = np.argsort(changes[:, 1])[-100:]
    rest = qt.directional_quantile(np.delete(Y, left_out, 0), 0.3, (0, 1), np.delete(X, left_out))
    assert changes[left_out, 1].sum() == pytest.approx(q.slopes[0] - rest.slopes[0], rel=0.3)


def test_the_worst_row_is_named_as_the_frame_names_it():
    Y, X = problem(100)
    data = pd.DataFrame(np.c_[Y, X], [f"p{row}" for row in range(100)], ["a", "b", "x"])
    data.loc["p3", "a"] = np.nan
    data.loc["p7", "x"] = 999
    with pytest.warns(UserWarning, match="missing"):
        q = qt.fit("a + b ~ x", data, 0.3)[0.3].quantile((0, 1))
    influence = q.influence()
    worst = influence.worst(2)
    assert worst.index[0] == "p7" and worst.distance.iloc[0] > 10 * worst.distance.iloc[1]
    rows = data.dropna()
    moves = np.c_[-np.ones(99), -rows.x, rows.a, rows.b] @ influence.changes[6]
    assert influence.distances[6] == pytest.approx(np.sqrt(np.mean(moves**2)))
    axes = influence.plot(1)
    assert [[text.get_text() for text in ax.texts] for ax in axes] == [["p7"]] * 3
    pyplot.close("all")


def test_the_only_row_of_a_category_cannot_be_left_out():
    Y, X = problem(40)
    influence = qt.directional_quantile(Y, 0.3, (0, 1), np.c_[X, np.arange(40) == 5]).influence()
    assert np.flatnonzero(np.isnan(influence.changes).any(axis=1)).tolist() == [5]
    assert influence.worst(1).distance.to_dict() == {5: np.inf}
