"""Long jobs on a real Dask cluster, with worker processes on loopback."""

import os
import signal
from pathlib import Path

import numpy as np
import pytest

import simkrig as sk
from helpers import design, runs, write_csv
from zoo import CASES

distributed = pytest.importorskip("distributed")
X, Y = runs(20)
P = design(4, 2, seed=1)
# Dask leaves sockets for the garbage collector when a worker dies.
pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings(
        "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
    ),
]


@pytest.fixture(scope="module")
def client():
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    cluster = distributed.LocalCluster(
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"}, **settings
    )
    with cluster, distributed.Client(cluster, set_as_default=False) as connected:
        yield connected


def test_results_equal_the_serial_ones(client):
    model, where = sk.Kriging().fit(X, Y), client.get_executor()
    jobs = [
        lambda e: sk.bootstrap(model, P, 70, random_state=1, executor=e).samples,
        lambda e: sk.relative_deviation(model, P, 0.1, 40, random_state=1, executor=e),
        lambda e: [row.ours for row in sk.reproduce("multi-table-4", quick=True, executor=e).rows],
        lambda e: CASES["shape"].model().fit(*CASES["shape"].data(), executor=e).members(P),
        lambda executor: (
            sk.minimize(
                lambda x: x @ x, [(-1, 2)] * 2, 12, random_state=1, batch_size=2, executor=executor
            ).X
        ),
    ]
    for job in jobs:
        assert np.array_equal(job(where), job(None))
    assert np.array_equal(jobs[0](client), jobs[0](None))


def test_a_worker_killed_midway_loses_nothing(client, tmp_path):
    parent, mark = os.getpid(), tmp_path / "killed"
    log = tmp_path / "calls"

    def constant(points):
        if os.getpid() != parent and not mark.exists():
            with log.open("a") as calls:
                calls.write(".")
            if log.stat().st_size > 200:
                mark.touch()
                os.kill(os.getpid(), signal.SIGKILL)
        return np.ones(len(points))

    model = sk.Kriging(trend=constant).fit(X, Y)
    survived = sk.bootstrap(model, P, 300, random_state=2, executor=client)
    assert mark.exists()
    assert np.array_equal(survived.samples, sk.bootstrap(model, P, 300, random_state=2).samples)


def test_the_command_line_takes_a_scheduler(client, cli):
    cli("fit", write_csv(Path("runs.csv"), a=X[:, 0], b=X[:, 1], y=Y), "-o", "m.json")
    write_csv(Path("points.csv"), a=P[:, 0], b=P[:, 1])
    words = ["predict", "m.json", "points.csv", "--interval", "bootstrap", "--samples", 70]
    assert cli(*words, "--scheduler", client.scheduler.address).out == cli(*words).out
