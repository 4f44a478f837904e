"""A small version of benchmarks/inference_study.py, with limits widened to match its size."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


@pytest.fixture(scope="module")
def rates():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(BENCHMARKS)
        study = runpy.run_path(str(BENCHMARKS / "inference_study.py"))
    cases = {case.name: case for case in study["cases"]()}
    return lambda name, replicates: study["run"](cases[name], replicates)[0].mean(axis=0)


@pytest.mark.parametrize("case", ["t5 0.3 (1, 1)", "exponentials 0.1 (0, 1)", "tube 0.1 (1, 1)"])
def test_intervals_cover_about_95_percent(rates, case):
    assert all(0.9 <= rate <= 0.99 for rate in rates(f"kernel intervals {case} 1000", 250))


@pytest.mark.parametrize(
    "case",
    [
        "tests no effect, τ = 0.3",
        "tests equal slopes along both axes, τ = 0.3",
        "tests rank scores, all τ, both axes",
        "symmetry tests central t5 2 99",
        "symmetry tests elliptical t5 2 99",
        "symmetry tests spherical t5 2 99",
    ],
)
def test_true_hypotheses_are_rejected_about_5_percent_of_the_time(rates, case):
    assert 0.01 <= rates(f"size of {case} 200", 150)[0] <= 0.11


@pytest.mark.parametrize(
    "case",
    [
        "central exponentials 2 99 200",
        "elliptical uniform 2 99 1000",
        "spherical Gaussian, deviations 1 and 1.5 2 99 200",
    ],
)
def test_asymmetry_is_noticed(rates, case):
    assert rates(f"power of symmetry tests {case}", 20)[0] >= 0.9


def test_the_effect_test_holds_its_level(monkeypatch):
    """Without an effect, p-values are uniform. Their whole distribution tells the most."""
    monkeypatch.syspath_prepend(BENCHMARKS)
    study = runpy.run_path(str(BENCHMARKS / "inference_effects.py"))
    cases = ["ten_visits", "spread_grows", "few_rows", "everything_bends"]
    pvalues = np.array(
        [
            [study[case](rng).pvalue for rng in np.random.default_rng(seed).spawn(150)]
            for seed, case in enumerate(cases)
        ]
    )
    for own in (*pvalues, pvalues.ravel()):
        assert stats.kstest(own, "uniform").pvalue > 0.002
    assert 0.025 <= np.mean(pvalues <= 0.05) <= 0.078  # The standard error is 0.01.


def test_the_effect_test_finds_a_change_of_correlation_that_manova_misses(rates):
    ours, manova = rates("power of the effect test correlation from 0 to 0.45 Gaussian", 20)
    assert ours >= 0.8 and manova <= 0.25
