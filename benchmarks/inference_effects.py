"""The cases of `inference_study.py` that are about `effect_test`: 600 rows of two responses."""

from functools import partial

import numpy as np
from scipy import stats

import quantour as qt
from inference_cases import ALPHA, Case, exponentials, gaussian, ratings, student, visits

ROWS = 600
RESAMPLES = 199  # Fewer than the default, which keeps the level and costs a little power.
NOISE = {
    "Gaussian": gaussian,
    "Student 3": partial(student, 3),
    "exponentials": exponentials,
    "ratings": ratings,
}
HEADERS = {
    "size of the effect test": ("case", "samples rejected"),
    "power of the effect test": (
        "effect of the group",
        "noise",
        "found by `effect_test`, and by MANOVA",
    ),
    "findings of the effect test": (
        "effect of the group",
        "noise",
        "findings name the true change, and some other",
    ),
}


def run_test(Y, x, g, rng, right="x + g", term="g", **options):
    data = {"a": Y[:, 0], "b": Y[:, 1], "x": x, "g": g}
    return qt.effect_test(f"a + b ~ {right}", data, term, n_resamples=RESAMPLES, rng=rng, **options)


def coin(chances, rng):
    return (rng.random(len(chances)) < chances).astype(float)


def covariate_and_group(rng):
    """x is uniform from 0 to 1, and the group's share rises with it from 20% to 80%."""
    x = rng.random(ROWS)
    return x, coin(0.2 + 0.6 * x, rng)


def plain(noise, rng):
    x, g = covariate_and_group(rng)
    Y = NOISE[noise](ROWS, 2, rng) + x[:, None]
    return run_test(Y.round() if noise == "ratings" else Y, x, g, rng)


def spread_grows(rng):
    x, g = covariate_and_group(rng)
    return run_test(gaussian(ROWS, 2, rng) * (0.2 + 2 * x[:, None]), x, g, rng)


def spread_grows_with_skewed(rng):
    log_x = rng.normal(size=ROWS)
    x = np.exp(log_x)
    Y = x[:, None] * (1 + 0.2 * exponentials(ROWS, 2, rng))
    return run_test(Y, x, log_x + rng.normal(size=ROWS), rng)


def everything_bends(rng):
    x = rng.random(ROWS)
    first, second = gaussian(2, ROWS, rng)
    correlation = 0.9 * np.sin(3 * x)
    a = 10 * np.sqrt(x) + first * np.exp(2 * x - 2)
    b = 3 * np.sin(6 * x) + correlation * first + np.sqrt(1 - correlation**2) * second
    return run_test(np.column_stack([a, b]), x, coin(0.1 + 3.2 * (x - 0.5) ** 2, rng), rng)


def ten_visits(rng, is_told=True):
    Y, subjects = visits(ROWS, 2, rng)
    x = rng.random(ROWS // 10)[subjects] + np.arange(ROWS) % 10 / 10
    g = coin(np.full(ROWS // 10, 0.5), rng)[subjects]
    return run_test(Y + x[:, None], x, g, rng, subjects=subjects if is_told else None)


def many_levels_by_subject(rng):
    Y, subjects = visits(ROWS, 2, rng)
    x = rng.random(ROWS)
    return run_test(Y + x[:, None], x, subjects % 6, rng, "x + C(g)", subjects=subjects)


def rare_group(rng):
    x = rng.random(ROWS)
    return run_test(exponentials(ROWS, 2, rng), x, np.arange(ROWS) % 40 == 0, rng)


def mostly_zeros(rng):
    x, g = covariate_and_group(rng)
    Y = exponentials(ROWS, 2, rng)
    Y[:, 0] *= coin(0.05 + 0.2 * x, rng)
    return run_test(Y, x, g, rng)


def sampling_weights(rng):
    x, g = covariate_and_group(rng)
    Y = gaussian(ROWS, 2, rng) + x[:, None]
    return run_test(Y, x, g, rng, weights=rng.lognormal(0, 0.7, ROWS))


def interaction(rng):
    x, g = covariate_and_group(rng)
    Y = gaussian(ROWS, 2, rng) * ((0.5 + x) * (1 + g / 2))[:, None] + (4 * x**2 + g)[:, None]
    return run_test(Y, x, g, rng, "x * g", "x:g")


def square(rng):
    x, g = covariate_and_group(rng)
    Y = gaussian(ROWS, 2, rng) * (0.2 + 2 * x[:, None]) + x[:, None]
    return run_test(Y, x, g, rng, "x + I(x**2)", "I(x**2)")


def spline(rng):
    x, g = covariate_and_group(rng)
    Y = gaussian(ROWS, 2, rng) * (1 + g[:, None]) + g[:, None]
    return run_test(Y, x, g, rng, "bs(x, df=4) + g", "x")


def few_rows(rng):
    x, g = (column[:60] for column in covariate_and_group(rng))
    return run_test(gaussian(60, 2, rng) + x[:, None], x, g, rng)


NO_EFFECT = {
    **{noise: partial(plain, noise) for noise in NOISE},
    "x widens the spread elevenfold": spread_grows,
    "ten visits a person, with `subjects`": ten_visits,
}
MORE_OF_NO_EFFECT = {
    "ten visits a person, without `subjects`": partial(ten_visits, is_told=False),
    "ten visits a person, six groups of ten people": many_levels_by_subject,
    "spread in proportion to a lognormal x; g is log x plus noise": spread_grows_with_skewed,
    "x bends the centres, a spread, the correlation and the group's share": everything_bends,
    "a group of 15 rows, exponentials": rare_group,
    "one response is 85% zeros, fewer as x grows": mostly_zeros,
    "lognormal sampling weights": sampling_weights,
    "`x:g`, where x bends the centre, and both change the spread": interaction,
    "`I(x**2)`, where x widens the spread": square,
    "x in `bs(x, df=4) + g`, where g changes centre and spread": spline,
    "only 60 rows": few_rows,
}


def shifted(Y, g):
    return Y + np.outer(g, [1 / 3, 0])


def correlated(Y, g):
    mixed = 0.45 * Y[:, 0] + np.sqrt(1 - 0.45**2) * Y[:, 1]
    return np.column_stack([Y[:, 0], np.where(g, mixed, Y[:, 1])])


def widened(Y, g):
    return Y * (1 + np.outer(g, [0.3, 0]))


EFFECTS = {
    "shifts a by 1/3": (shifted, ("centre", ("a",))),
    "correlation from 0 to 0.45": (correlated, ("correlation", ("a", "b"))),
    "widens a by 30%": (widened, ("spread", ("a",))),
}


def with_effect(effect, noise, rng):
    """Two groups of 300 rows. Student's noise has the scale 1, and so the deviation √3."""
    x = rng.random(ROWS)
    g = np.arange(ROWS) % 2
    centred = NOISE[noise](ROWS, 2, rng) - (noise == "exponentials")
    return EFFECTS[effect][0](centred, g) + x[:, None], x, g


def manova_pvalue(Y, x, g):
    """Wilks's test, which is exact for one column of Gaussian rows."""

    def scatter(*columns):
        design = np.column_stack([np.ones(ROWS), *columns])
        residuals = Y - design @ np.linalg.lstsq(design, Y, rcond=None)[0]
        return np.linalg.det(residuals.T @ residuals)

    df = ROWS - 4
    return stats.f.sf((scatter(x) / scatter(x, g) - 1) * df / 2, 2, df)


def size(test, rng):
    return [test(rng).pvalue <= ALPHA]


def power(effect, noise, rng):
    data = with_effect(effect, noise, rng)
    return [run_test(*data, rng).pvalue <= ALPHA, manova_pvalue(*data) <= ALPHA]


def findings(effect, noise, rng):
    test = run_test(*with_effect(effect, noise, rng), rng)
    named = {(finding.kind, finding.responses) for finding in test.findings}
    truth = EFFECTS[effect][1]
    return [truth in named, bool(named - {truth})]


def cases():
    for name, test in (NO_EFFECT | MORE_OF_NO_EFFECT).items():
        replicates = 1000 if name in NOISE else 500 if name in NO_EFFECT else 200
        if test is everything_bends:
            replicates = 2000
        yield Case("size of the effect test", (name,), partial(size, test), replicates)
    for effect in EFFECTS:
        for noise in ("Gaussian", "Student 3", "exponentials"):
            cells = effect, noise
            if noise == "Gaussian" or EFFECTS[effect][0] is shifted:
                yield Case("power of the effect test", cells, partial(power, *cells), 200)
        cells = effect, "Gaussian"
        yield Case("findings of the effect test", cells, partial(findings, *cells), 100)
