import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.stats import norm

import quantour as qt
from oracles import area_of, least_loss, location_planes, vertices_of
from quantour._prediction import bandwidth
from quantour._sample.sample import make_sample

PLACES = [-1.5, -0.75, 0, 0.75, 1.5]


def mean_and_spread(x):
    return np.stack([x, 2 * np.sin(2 * x)], axis=-1), 0.5 + 0.1 * x**2


def wave(count, seed):
    rng = np.random.default_rng(seed)
    x = rng.uniform(-2, 2, count)
    mean, spread = mean_and_spread(x)
    return mean + spread[:, None] * rng.normal(size=(count, 2)), x


def error(regions):
    """The area that is in just one of a region and the true disc, as a share of the disc."""
    shares = []
    for region, x in zip(regions, PLACES, strict=True):
        mean, spread = mean_and_spread(np.float64(x))
        disc = shapely.Point(mean).buffer(spread * norm.ppf(0.85))
        shares.append(disc.symmetric_difference(shapely.geometry.shape(region)).area / disc.area)
    return np.mean(shares)


@cache
def tube(count, degree):
    Y, x = wave(count, 0)
    return qt.local_contour(Y, 0.15, x, at=PLACES, degree=degree)


@pytest.mark.parametrize("degree", [0, 1])
def test_the_error_shrinks_with_more_rows_and_beats_a_straight_tube(degree):
    Y, x = wave(10000, 0)
    narrower = tube(300, degree)[2].bandwidth * (300 / 10000) ** (1 / 5)
    large = qt.local_contour(Y, 0.15, x, at=PLACES, degree=degree, bandwidth=narrower)
    few, many = (error([cut.region() for cut in cuts]) for cuts in (tube(300, degree), large))
    straight = error(list(map(qt.quantile_contour(Y, 0.15, x).region, PLACES)))
    assert many < min(few / 2, 0.2)
    assert few < straight / 2


def test_a_bandwidth_chosen_on_some_of_the_rows_is_scaled_to_all(monkeypatch):
    monkeypatch.setattr(bandwidth, "_MOST_ROWS", 300)
    Y, x = wave(10000, 0)
    many = error([cut.region() for cut in qt.local_contour(Y, 0.15, x, at=PLACES)])
    assert many < error([cut.region() for cut in tube(300, 1)]) / 2


def test_a_straight_tube_gets_a_wider_bandwidth_than_a_wave():
    Y, x = wave(300, 0)
    straight = qt.local_contour(Y - mean_and_spread(x)[0], 0.15, x, at=0)
    assert straight.bandwidth > 1.5 * tube(300, 1)[2].bandwidth


def test_the_chosen_bandwidth_ignores_the_order_of_rows_and_follows_the_units():
    Y, x = wave(300, 0)
    other = qt.local_contour(Y[::-1], 0.15, 1024 * x[::-1], at=0)
    assert other.bandwidth == pytest.approx(1024 * tube(300, 1)[2].bandwidth)


@pytest.mark.parametrize("seed", range(4))
def test_a_local_constant_is_the_weighted_depth_region_of_tied_rows(seed):
    rng = np.random.default_rng(seed)
    Y, x = rng.integers(0, 4, (20, 2)), rng.integers(-4, 5, 20)
    weights = np.maximum(16 - x**2, 0)
    planes = location_planes(Y[weights > 0], 0.25, weights[weights > 0])
    local = qt.local_contour(Y, 0.25, x, at=0, bandwidth=4, degree=0)
    assert len(local) == len(planes)
    assert local.region().volume == pytest.approx(float(area_of(vertices_of(planes, 2))))


def test_a_local_linear_fit_solves_the_weighted_program():
    rng = np.random.default_rng(0)
    Y, X, own = rng.normal(size=(150, 2)), rng.uniform(size=(150, 2)) * [1, 10], rng.random(150)
    local = qt.local_contour(Y, 0.2, X, at=[0.4, 6], bandwidth=[0.5, 4], weights=own)
    weights = own * np.maximum(1 - ((X[:, 0] - 0.4) / 0.5) ** 2 - ((X[:, 1] - 6) / 4) ** 2, 0)
    np.testing.assert_allclose(local.weights, weights)
    directions = np.array([[1, 0], [-0.6, 0.8], [-0.8, -0.6]])
    losses = [least_loss(Y, 0.2, u, X, weights) for u in directions]
    np.testing.assert_allclose(local.multiplier(directions), losses)
    total = bandwidth.check_loss(local, make_sample(Y, X, weights), directions)
    assert total / weights.sum() == pytest.approx(np.mean(losses))


@pytest.mark.parametrize("degree", [0, 1])
def test_places_are_read_by_name_and_results_know_them(degree):
    Y, x = wave(300, 0)
    X = pd.DataFrame({"age": x, "mass": x[::-1]})
    options = {"bandwidth": {"mass": 2, "age": 1}, "degree": degree}
    first, second = qt.local_contour(Y, 0.1, X, at={"mass": 0.5, "age": [0, 1]}, **options)
    alone = pickle.loads(pickle.dumps(qt.local_contour(Y, 0.1, X, at=[1, 0.5], **options)))
    assert first.region().at == {"age": 0, "mass": 0.5}
    assert alone.region().volume == second.region().volume
    assert (second.contains(Y) == second.region().contains(Y)).all()
    assert "at age = 1, mass = 0.5; tau=0.1" in repr(second)
    assert second.bandwidth.tolist() == [1, 2]


def test_a_chosen_bandwidth_widens_across_a_gap_and_a_given_one_does_not():
    rng = np.random.default_rng(0)
    dose = rng.choice([0, 1, 2, 10], 200)
    Y = rng.normal(size=(200, 2)) + 5 * (dose == 1)[:, None]
    near, far = qt.local_contour(Y, 0.2, dose, at=[1, 10])
    assert near.bandwidth < 8 < far.bandwidth
    with pytest.raises(ValueError, match="near x1 = 10.*'x1' is constant. Widen the bandwidth"):
        qt.local_contour(Y, 0.2, dose, at=10, bandwidth=3)
    with pytest.raises(ValueError, match="No rows lie within the bandwidth"):
        qt.local_contour(Y, 0.2, dose, at=6, bandwidth=3)


def test_a_place_beyond_the_data_is_called_an_extrapolation():
    Y, x = wave(100, 0)
    with pytest.warns(UserWarning, match="x1 = 2.5 is outside the data's range"):
        qt.local_contour(Y, 0.2, x, at=2.5, bandwidth=2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bandwidth": 0}, "bandwidth must be a positive"),
        ({"bandwidth": [1, 2]}, "bandwidth must be a positive"),
        ({"bandwidth": "cv"}, "Leave it out"),
        ({"degree": 2}, "degree must be 0"),
        ({"at": {"age": 1}}, "at must name exactly 'x1'"),
        ({"at": []}, "at is empty"),
        ({"at": np.nan}, "at holds NaN"),
        ({"X": None}, "needs covariates"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    Y, x = wave(50, 0)
    with pytest.raises(ValueError, match=message):
        qt.local_contour(Y, 0.2, **({"X": x, "at": 0, "bandwidth": 1} | arguments))
