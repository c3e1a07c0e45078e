"""Long jobs on a real Dask cluster, with worker processes on loopback."""

import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import simkrig as sk
from helpers import design, runs, write_csv
from solvers import (
    file_study,
    holds_its_own_results,
    kill_at_random,
    logged,
    runs_table,
    script,
    started,
    wait_until,
)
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


def test_200_runs_survive_kills_of_the_command_and_of_a_worker(client, cli, tmp_path):
    client.wait_for_workers(2)
    words = ["run", file_study(), "-n", 200, "--scheduler", client.scheduler.address]
    with started(*words) as command:
        wait_until(lambda: len(logged()) >= 20)
        os.kill(next(iter(client.run(os.getpid).values())), signal.SIGKILL)
        wait_until(lambda: len(logged()) >= 60)
        command.kill()
    assert kill_at_random(words, np.random.default_rng(0), 50) >= 2
    assert logged() == runs_table()["run"].tolist() == list(range(1, 201))
    assert holds_its_own_results(runs_table())


def test_a_search_on_a_cluster_equals_a_local_one(client, cli):
    client.wait_for_workers(2)
    # Client.write_scheduler_file fails once the workers have metrics.
    Path("scheduler.json").write_text(json.dumps({"address": client.scheduler.address}))
    cli("optimize", file_study(), "--scheduler", "scheduler.json")
    cli("optimize", "study.toml", "--workers", 2, "--study", "local")
    assert Path("local/runs.csv").read_text() == Path("simkrig-study/runs.csv").read_text()


def test_a_restart_of_the_cluster_is_one_line_and_the_study_resumes(client, cli):
    solver = script("solver", "echo $1 >> starts; until [ -e go ]; do sleep 0.02; done; echo $2")
    words = ["run", "--bounds", "a=0:1", "-n", 4, "--scheduler", client.scheduler.address]
    words += ["--", solver, "{run}", "{a}"]
    client.wait_for_workers(2)
    with ThreadPoolExecutor(1) as pool:
        # Dask may wait out its timeout for a worker that is still running the solver.
        pool.submit(lambda: (wait_until(logged), client.restart(timeout=10)))
        assert "dropped the work" in cli(*words, code=1).err
    Path("go").touch()
    cli(*words)
    assert logged() == [1, 2, 3, 4]


def test_a_broken_setup_does_not_spend_a_clusters_queue(client, cli):
    solver = script("solver", "echo $1 >> starts; exit 1")
    flags = ["--bounds", "a=0:1", "-n", 100, "--scheduler", client.scheduler.address]
    assert "looks broken" in cli("run", *flags, "--", solver, "{run}", "{a}", code=1).err
    assert len(logged()) == 8
