"""How well `Contour.expected_share` estimates the share of new rows inside. Prints a table."""

import numpy as np

import quantour as qt

REPEATS = 100
NEW_ROWS = 4000


def normal(responses, covariates):
    def draw(rng, count):
        X = rng.uniform(size=(count, covariates))
        return X.sum(axis=1, keepdims=True) + rng.normal(size=(count, responses)), X

    return draw


def changed(change, covariates=0):
    def draw(rng, count):
        Y, X = normal(2, covariates)(rng, count)
        return change(Y), X

    return draw


def ratings(Y):
    return np.clip(np.round(1.2 * Y @ [[1, 0.6], [0, 0.8]]), -2, 2)


def unweighted(rng, Y, X):
    return Y, X, None


def surveyed(rng, Y, X):
    return Y, X, rng.integers(500, 5000, len(Y))


def counted(rng, Y, X):
    rows, counts = np.unique(np.hstack([Y, X]), axis=0, return_counts=True)
    return rows[:, : Y.shape[1]], rows[:, Y.shape[1] :], counts


CASES = {
    "1 response, 3 covariates": (normal(1, 3), unweighted, 200, 0.05),
    "2 responses": (normal(2, 0), unweighted, 100, 0.01),
    "2 responses, 5 covariates": (normal(2, 5), unweighted, 500, 0.01),
    "2 responses, 1 covariate": (normal(2, 1), unweighted, 300, 0.1),
    "3 responses": (normal(3, 0), unweighted, 150, 0.02),
    "rounded to 0.25 SD": (changed(lambda Y: np.round(4 * Y)), unweighted, 300, 0.02),
    "half of the values at a floor": (changed(lambda Y: Y.clip(0)), unweighted, 300, 0.02),
    "a floor, 2 covariates": (changed(lambda Y: (Y - 0.5).clip(0), 2), unweighted, 200, 0.02),
    "five-point ratings": (changed(ratings), unweighted, 300, 0.05),
    "five-point ratings, as counts": (changed(ratings), counted, 300, 0.05),
    "five-point ratings, 1 covariate": (changed(ratings, 1), unweighted, 300, 0.05),
    "survey weights, 1 covariate": (normal(2, 1), surveyed, 300, 0.02),
}


def shares(draw, weigh, count, tau, rng):
    """The fitted share, the expected one, and the share of new rows, for one sample."""
    Y, X, weights = weigh(rng, *draw(rng, count))
    contour = qt.quantile_contour(Y, tau, X if X.size else None, weights=weights)
    Y, X = draw(rng, NEW_ROWS)
    return contour.share, contour.expected_share, contour.contains(Y, X).mean()


def main():
    header = "data | rows | τ | fitted rows inside, % | `expected_share`, % | new rows inside, %"
    print(f"| {header} | error, points |")
    print("|---|---|---|---|---|---|---|")
    for name, case in CASES.items():
        rng = np.random.default_rng(0)
        found = 100 * np.array([shares(*case, rng) for _ in range(REPEATS)])
        figures = [*found.mean(axis=0), np.std(found[:, 1] - found[:, 2])]
        cells = [name, *map(str, case[2:]), *(f"{figure:.1f}" for figure in figures)]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
