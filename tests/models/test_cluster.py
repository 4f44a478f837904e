"""Many fits on a real Dask cluster of two processes, on loopback."""

import os
import signal
from functools import partial

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import quantour as qt
from panels import Population, table_of
from quantour._parallel import run_many
from quantour._prediction.conformal import fit_conformal
from quantour._sample.sample import make_sample


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=str(tmp_path_factory.mktemp("dask")),
    )
    with cluster, Client(cluster) as client:
        yield client


@pytest.fixture
def tasks_done(client):
    """A function that counts the tasks which the workers have run since the test began."""

    def total():
        client.wait_for_workers(2, timeout=60)
        return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    before = total()
    return lambda: total() - before


RNG = np.random.default_rng(0)
X = RNG.uniform(0, 4, (300, 1))
Y = np.round(X + RNG.normal(size=(300, 6)), 1)


def levels():
    contours = qt.quantile_contours(Y[:, :2], [0.05, 0.1, 0.2], X)
    return [region.vertices for region in contours.regions(2)]


def location_levels():
    return [region.vertices for region in qt.quantile_contours(Y[:, :2], [0.1, 0.2]).regions()]


def local_fits():
    tube = qt.local_contour(Y[:30, :2], 0.1, X[:30], at=[1, 2, 3])
    return [part for cut in tube for part in (cut.bandwidth, cut.region().vertices)]


def resamples():
    test = qt.symmetry_test(Y[:40, :2], "central", taus=[0.2], n_resamples=99, rng=0)
    return [test.pvalue, test.null_distribution]


def prediction():
    model = fit_conformal(make_sample(Y[:, :2], X), 0.9, 0, tau=0.1)
    return [model.region(x, {}).vertices for x in X[:3]]


def pairs():
    return [contours[0.1].region(2).vertices for contours in qt.screen_pairs(Y, 0.1, X).values()]


def assert_same(found, expected):
    assert len(found) == len(expected) > 0
    assert all(map(np.array_equal, found, expected))


@pytest.mark.parametrize("job", [levels, location_levels, local_fits, resamples, prediction, pairs])
def test_a_cluster_gives_the_same_results(tasks_done, job):
    expected = job()
    assert tasks_done() == 0
    with joblib.parallel_config(backend="dask"):
        assert_same(job(), expected)
    assert tasks_done() > 0


def killer(marker):
    """Kill one worker as it finishes its second task, before it can hand the result over."""

    class Killer(WorkerPlugin):
        finished = 0

        def transition(self, key, start, finish, **details):
            self.finished += (start, finish) == ("executing", "memory")
            if self.finished >= 2:
                try:
                    marker.touch(exist_ok=False)
                except FileExistsError:
                    return
                os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

    return Killer()


def large_arguments():
    """Left to itself, Dask would keep the only copy of each table on one worker."""
    return run_many(partial(np.sort, axis=0), [Y + shift for shift in range(40)])


@pytest.mark.parametrize("job", [pairs, large_arguments])
def test_a_worker_killed_on_the_way_changes_nothing(client, tmp_path, job):
    client.wait_for_workers(2, timeout=60)
    expected, before = job(), set(client.run(os.getpid).values())
    client.register_plugin(killer(tmp_path / "killed"), name="killer")
    with joblib.parallel_config(backend="dask"):
        assert_same(job(), expected)
    client.wait_for_workers(2, timeout=60)
    assert len(before - set(client.run(os.getpid).values())) == 1


def test_cluster_fits_a_panels_margins(tasks_done):
    rng = np.random.default_rng(0)
    table = table_of(Population.of(7, rng).draw(120, rng), rng)
    with joblib.parallel_config(backend="dask"):
        there = qt.reference("y* ~ age", table, n_jobs=-1)
    assert tasks_done() > 1
    here = qt.reference("y* ~ age", table)
    np.testing.assert_allclose(there.check(table).score, here.check(table).score, rtol=1e-6)
