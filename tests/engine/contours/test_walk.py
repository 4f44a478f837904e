from fractions import Fraction

import numpy as np
import pytest

from cases import hard_level, hard_table, hard_weights
from differential import engine_planes
from oracles import location_planes
from quantour._engine.contours.sweep import sweep
from quantour._engine.contours.walk import expected_facets, walk
from quantour._engine.exact.distinct_rows import Rows


@pytest.mark.parametrize("covariates", [0, 1, 2])
def test_walk_and_sweep_agree_on_two_responses(covariates):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        count = int(rng.integers(6, 200))
        weights = hard_weights(rng, count)
        table = hard_table(rng, count, 2 + covariates)
        rows = Rows(table, np.ones(count) if weights is None else weights, 1 + covariates)
        tau = hard_level(rng, count)
        assert engine_planes(rows, walk(rows, tau, sectors=1 + seed % 5)) == engine_planes(
            rows, sweep(rows, tau)
        )


@pytest.mark.parametrize(("responses", "count"), [(3, 30), (4, 13)])
def test_walk_in_sectors_matches_the_brute_force_on_ratings(responses, count):
    for seed in range(3):
        table = np.random.default_rng(seed).integers(1, 6, (count, responses)).astype(float)
        rows, tau = Rows(table, np.ones(count), 1), Fraction(seed + 1, 10)
        assert engine_planes(rows, walk(rows, tau, sectors=7)) == sorted(
            location_planes(table, tau)
        )


@pytest.mark.parametrize("decimals", [0, 9])
@pytest.mark.parametrize("sectors", [1, 6])
def test_each_hyperplane_comes_with_its_loss_and_the_weights_it_cuts_off(decimals, sectors):
    rng = np.random.default_rng(decimals)
    table, weights = rng.normal(0, 2, (150, 3)).round(decimals), rng.integers(1, 3, 150) + 0.0
    rows = Rows(table, weights, 1)
    facets = walk(rows, Fraction(1, 10), sectors=sectors)
    heights = facets.plane @ (rows.frame.standardise(table) @ rows.frame.whitening).T
    below, on = heights < -1e-11, np.abs(heights) <= 1e-11
    loss = heights * (0.1 - below) @ weights / weights.sum()
    np.testing.assert_allclose(facets.support, loss, rtol=1e-10)
    np.testing.assert_array_equal(facets.extra, np.column_stack([below @ weights, on @ weights]))


def test_screened_walk_reports_each_hyperplane_once_and_only_true_ones():
    table = np.random.default_rng(0).normal(size=(500, 3)).round(1)
    rows, tau = Rows(table, np.ones(500), 1), Fraction(1, 20)
    found = engine_planes(rows, walk(rows, tau, sectors=1))
    assert found == engine_planes(rows, walk(rows, tau, sectors=9)) and len(set(found)) == len(
        found
    )
    heights = np.column_stack([np.full(500, 10), (10 * table).round()]) @ np.array(found).T
    assert ((heights < 0).sum(axis=0) <= 25).all() and ((heights <= 0).sum(axis=0) > 25).all()


@pytest.mark.parametrize(("responses", "covariates"), [(3, 0), (4, 0), (3, 1), (3, 3)])
def test_estimate_of_the_work_is_within_a_factor_of_two(responses, covariates):
    table = np.random.default_rng(0).normal(size=(70, responses + covariates))
    rows, tau = Rows(table, np.ones(70), 1 + covariates), Fraction(1, 7)
    assert 0.5 < expected_facets(rows, tau) / len(walk(rows, tau).error) < 2
