import os
import pickle
import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import quantour as qt
from cases import EXTREME, TIED, hard_table
from quantour._geometry.largest_ratio import NARROWEST, build_trees, largest_ratios
from quantour._prediction.calibration import Calibration, rows_needed, split_rows
from quantour._prediction.centre import fit_centre
from quantour._prediction.conformal import Conformal, fit_conformal
from quantour._prediction.tube import Tube
from quantour._prediction.tuning import spread_rays
from quantour._sample.sample import make_sample


def widening(count, seed):
    rng = np.random.default_rng(seed)
    X = rng.uniform(0, 4, (count, 1))
    return X + np.sqrt(X) * rng.normal(size=(count, 2)) * [1, 3], X


@cache
def fitted():
    sample = make_sample(*widening(1200, 0))
    return sample, fit_conformal(sample, 0.9, 0)


@pytest.mark.parametrize("count", [1, 2, 8, 9, 65, 3000])
@pytest.mark.parametrize("covariates", [0, 3])
def test_branch_and_bound_finds_the_largest_ratio(count, covariates):
    rng = np.random.default_rng(count)
    normals = np.cumsum(rng.normal(size=(count, 2)), axis=0)
    slopes = np.cumsum(rng.normal(size=(count, covariates)), axis=0) / np.sqrt(count)
    residuals, positions = rng.normal(size=(200, 2)), rng.normal(size=(200, covariates))
    ratios = residuals @ normals.T / np.maximum(1 + positions @ slopes.T, NARROWEST)
    for least in (0, np.median(ratios.max(axis=1)).clip(0)):
        found = largest_ratios(build_trees(normals, slopes), residuals, positions, least)
        np.testing.assert_allclose(found, ratios.max(axis=1).clip(least), rtol=1e-10)


def test_an_unstretched_tube_is_the_contour():
    Y, X = widening(500, 1)
    X = np.column_stack([X + 100, X[::-1] * 1e-3])
    contour = qt.quantile_contour(Y, 0.1, X)
    tube = Tube.from_contour(contour, fit_centre(Y, X, np.ones(500)))
    for x in ([102, 0.001], [103.5, 0.003]):
        places, region = tube.locate(np.tile(x, (1, 1))), contour.region(x)
        corners = tube.locate(np.tile(x, (len(region.vertices), 1)))
        np.testing.assert_allclose(tube.scores(region.vertices, corners), 1, rtol=1e-8)
        volume = np.exp(tube.log_volumes(places, spread_rays(2, 64))[0])
        assert volume == pytest.approx(region.volume, rel=0.01)


@pytest.mark.parametrize(("coverage", "needed"), [(0.5, 1), (0.9, 9), (0.95, 19), (0.97, 33)])
def test_too_few_rows_are_told_how_many_are_needed(coverage, needed):
    assert rows_needed(coverage) == needed
    assert Calibration.of(np.arange(needed), np.ones(needed)).threshold(coverage) == needed - 1
    rng = np.random.default_rng(0)
    assert len(split_rows(np.ones(4 * needed), coverage, 0.25, rng)[1]) == needed
    with pytest.raises(ValueError, match=f"least {needed} calibration.*least {4 * needed} rows"):
        split_rows(np.ones(4 * needed - 1), coverage, 0.25, rng)


@pytest.mark.parametrize("count", [20, 21, 100, 137])
@pytest.mark.parametrize("percent", [29, 50, 90, 95])
def test_each_row_in_turn_is_covered_by_the_others_just_often_enough(count, percent):
    scores, ones = np.random.default_rng(count).random(count), np.ones(count - 1)
    others = [Calibration.of(np.delete(scores, row), ones) for row in range(count)]
    covered = np.array([other.threshold(percent / 100) for other in others]) >= scores
    assert covered.sum() == -(-count * percent // 100)


def test_weighted_calibration_covers_the_weighted_population():
    rng = np.random.default_rng(0)
    for _ in range(20):
        scores = rng.random(60)
        weights = np.where(scores > 0.7, 3.0, 1.0)
        others = [Calibration.of(*np.delete([scores, weights], row, 1)) for row in range(60)]
        covered = np.array([other.threshold(0.8) for other in others]) >= scores
        assert 0.8 <= np.average(covered, weights=weights) < 0.85


def test_contains_agrees_with_the_regions_up_to_their_boundaries():
    _, model = fitted()
    for x in np.array([[0.1], [2.0], [-30.0]]):
        region = model.region(x, {})
        corners, centre = region.vertices[:25], region.centroid
        points = np.vstack([centre + (corners - centre) * s for s in (1 - 1e-12, 1, 1 + 1e-12, 2)])
        inside = model.contains(points, np.tile(x, (len(points), 1)))
        assert (inside == region.contains(points)).all()
        assert inside[: len(corners)].all()
        assert not inside[2 * len(corners) :].any()


def test_scores_and_p_values_say_what_contains_says():
    _, model = fitted()
    Y, X = widening(3000, 5)
    inside = model.contains(Y, X)
    assert ((model.scores(Y, X) <= 1) == inside).all()
    assert ((model.p_values(Y, X) > 0.1) == inside).all()


def test_regions_are_nested_and_not_empty_where_the_contour_is():
    sample, model = fitted()
    assert (
        qt.quantile_contour(sample.responses, model.tube.tau, sample.covariates).region(-9).dim < 0
    )
    inner, outer = (replace(model, coverage=share).region([-9], {}) for share in (0.3, 0.9))
    assert 0 < inner.volume < outer.volume
    assert outer.contains(inner.vertices).all()


def test_affine_maps_change_neither_the_choices_nor_the_scores():
    sample, model = fitted()
    mix, trend = np.array([[2.0, -1], [300, 50]]), np.array([[5.0, -70]])

    def moved(Y, X):
        return Y @ mix + X @ trend + 1000, 7 - 0.01 * X

    other = fit_conformal(make_sample(*moved(sample.responses, sample.covariates)), 0.9, 0)
    new = widening(300, 1)
    np.testing.assert_allclose(other.scores(*moved(*new)), model.scores(*new), rtol=1e-6)


def test_a_wild_response_leaves_the_regions_much_as_they_were():
    sample, model = fitted()
    Y = sample.responses.copy()
    Y[:3] = [[1e9, 1e9], [-1e6, 0], [0, 1e4]]
    other = fit_conformal(make_sample(Y, sample.covariates), 0.9, 0)
    assert other.region([2], {}).volume == pytest.approx(model.region([2], {}).volume, rel=0.15)


def test_a_category_that_is_only_among_the_held_out_rows_is_left_out():
    Y, X = widening(200, 2)
    _, held = split_rows(np.ones(200), 0.9, 0.25, np.random.default_rng(3))
    X = np.column_stack([np.arange(200) == held[0], X])
    model = fit_conformal(make_sample(Y, X), 0.9, 3, tau=0.1)
    assert model.tube.centre.used.tolist() == [1]
    assert model.region([1, 2], {}).volume == model.region([0, 2], {}).volume > 0


@pytest.mark.parametrize("seed", range(24))
def test_tied_and_extreme_tables_are_covered(seed):
    rng = np.random.default_rng(seed)
    covariates = seed % 2
    table = hard_table(rng, 160, 2 + covariates, [(TIED + EXTREME)[seed // 3]])
    Y, X = table[:, covariates:], table[:, :covariates]
    model = fit_conformal(make_sample(Y, X, full_rank=False), 0.8, seed, tau=0.1)
    _, held = split_rows(np.ones(160), 0.8, 0.25, np.random.default_rng(seed))
    inside = model.contains(Y[held], X[held])
    assert inside.mean() == model.share >= 33 / 40
    for row, verdict in zip(held[:8], inside, strict=False):
        region = model.region(X[row], {})
        assert (region.dim, region.contains(Y[row])) == (2, verdict)


def test_arrays_and_pickles_give_the_same_regions():
    sample, model = fitted()
    new = widening(100, 1)
    for copy in (
        Conformal.from_arrays(sample, model.to_arrays()),
        pickle.loads(pickle.dumps(model)),
    ):
        assert (copy.scores(*new) == model.scores(*new)).all()
        region = pickle.loads(pickle.dumps(copy.region([1], {})))
        assert (region.vertices == model.region([1], {}).vertices).all()


def test_damaged_arrays_are_refused():
    sample, model = fitted()
    arrays = model.to_arrays()
    for name, array in arrays.items():
        for damaged in (None, array[:0], array[None], array * np.nan, array.astype(int)):
            with pytest.raises(ValueError, match="prediction region"):
                Conformal.from_arrays(sample, arrays | {name: damaged})


def test_only_the_estimator_needs_scikit_learn():
    script = (
        "import sys; sys.path[:] = sys.argv[1:]; sys.modules['sklearn'] = None\n"
        "import quantour as qt, quantour._prediction.conformal\n"
        "print(qt.local_contour.__name__, qt.screen_pairs.__name__); qt.RegionRegressor"
    )
    run = subprocess.run([sys.executable, "-c", script, *sys.path], capture_output=True, text=True)
    assert run.stdout.split() == ["local_contour", "screen_pairs"]
    assert 'pip install ".[sklearn]"' in run.stderr.splitlines()[-1]


def test_the_profile_is_the_exponential_of_a_broken_line():
    tube = fitted()[1].tube.adjusted(profile=np.array([[-0.1, -9.0], [0, 0.3], [0.2, 5]]))
    X = np.linspace(-9, 9, 500)[:, None]
    index = tube.width_index(tube.centre.position(X))
    expected = np.exp(np.interp(index, *tube.profile.T))
    np.testing.assert_allclose(tube.locate(X).factors, expected, rtol=1e-14)


def test_verdicts_on_the_boundary_are_those_of_a_processor_without_vector_extensions(tmp_path):
    model = fitted()[1]
    model = replace(model, tube=model.tube.adjusted(profile=np.array([[-1, -1.0], [1, 1]])))
    places = np.linspace(0, 4, 40)[:, None]
    Y = np.vstack([model.region(x, {}).vertices[:5] for x in places])
    X = np.repeat(places, 5, axis=0)
    (tmp_path / "case").write_bytes(pickle.dumps((model, Y, X)))
    script = (
        "import pickle, sys; sys.path[:] = sys.argv[2:]\n"
        "model, Y, X = pickle.load(open(sys.argv[1], 'rb')); print(model.contains(Y, X).tolist())"
    )
    extensions = np.show_config("dicts")["SIMD Extensions"].get("found", [])
    plain = os.environ | {"NPY_DISABLE_CPU_FEATURES": " ".join(extensions)}
    command = [sys.executable, "-c", script, tmp_path / "case", *sys.path]
    run = subprocess.run(command, capture_output=True, text=True, env=plain, check=True)
    assert run.stdout.strip() == str(model.contains(Y, X).tolist())
