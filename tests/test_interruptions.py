"""Studies under signals and time limits: no run is lost, repeated, mixed up or left running."""

import os
import signal
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from solvers import (
    file_study,
    holds_its_own_results,
    is_alive,
    kill_at_random,
    logged,
    runs_table,
    script,
    started,
    wait_until,
)

pytestmark = pytest.mark.slow
# Until there is a file called go.
WAITS = "echo $$ >> pids; until [ -e go ]; do sleep 0.02; done; echo $$ >> ends; echo $1"
TWO_RUNS = ["--bounds", "a=0:1", "--budget", 2, "--initial", 2, "--workers", 2, "--", "./solver"]


def test_200_runs_on_8_workers_survive_kills_at_random(cli, monkeypatch):
    monkeypatch.setenv("PAUSE", "0.05")
    words = ["run", file_study(), "-n", 200, "--workers", 8]
    assert kill_at_random(words, np.random.default_rng(0), 60) >= 3
    assert logged() == runs_table()["run"].tolist() == list(range(1, 201))
    assert holds_its_own_results(runs_table())


def test_a_time_limit_ends_every_descendant_and_lets_a_script_clean_up(cli):
    code = """trap 'echo $$ >> cleaned; exit' TERM
timeout 40 sh -c 'echo $$ >> pids; exec sleep 40' &
(setsid sh -c 'echo $$ >> pids; exec sleep 40' &)
until [ "$(wc -l < pids)" = 2 ]; do sleep 0.01; done; sleep 40 & wait"""
    words = ["run", "--bounds", "a=0:1", "-n", 1, "--timeout", 1.5, "--", script("solver", code)]
    assert "no result within 1.5 s" in cli(*words, code=1).err
    assert (len(logged("pids")), len(logged("cleaned"))) == (2, 1)
    assert not any(map(is_alive, logged("pids")))


def test_a_solver_that_ignores_the_request_is_killed(cli):
    solver = script("solver", "trap '' TERM; echo $$ >> pids; sleep 40")
    cli("run", "--bounds", "a=0:1", "-n", 1, "--timeout", 1, "--", solver, code=1)
    assert not is_alive(*logged("pids"))


def test_ctrl_c_stops_the_runs_of_an_earlier_command_too(cli):
    script("solver", WAITS)
    with started("optimize", *TWO_RUNS) as first:
        wait_until(lambda: len(logged("pids")) == 2)
        assert "another simkrig is working" in cli("optimize", *TWO_RUNS, code=1).err
        first.kill()
    with started("optimize", *TWO_RUNS) as second:
        wait_until(lambda: len(psutil.Process(second.pid).children()) == 2)
        second.send_signal(signal.SIGINT)
    assert second.returncode == 130
    assert [is_alive(pid) for pid in logged("pids")] == [False, False]
    Path("go").touch()
    cli("optimize", *TWO_RUNS)
    assert runs_table().text("status") == ["ok", "ok"]


@pytest.mark.parametrize(("trap", "delay"), [("", 0.6), ("trap 'exit 1' TERM; ", 0)])
def test_runs_that_a_batch_system_ended_are_made_again(cli, trap, delay):
    script("solver", trap + WAITS)
    with started("optimize", *TWO_RUNS) as job:
        wait_until(lambda: len(logged("pids")) == 2)
        others = [psutil.Process(job.pid), *psutil.Process(job.pid).children()]
        os.kill(logged("pids")[0], signal.SIGTERM)
        time.sleep(delay)
        for process in others:
            process.terminate()
    wait_until(lambda: not any(is_alive(process.pid) for process in others))
    Path("go").touch()
    cli("optimize", *TWO_RUNS)
    assert runs_table().text("status") == ["ok", "ok"]


def test_a_solver_that_outlived_its_supervisor_does_not_run_beside_its_successor(cli):
    script("solver", WAITS)
    with started("optimize", *TWO_RUNS) as job:
        wait_until(lambda: len(logged("pids")) == 2)
        orphans = logged("pids")
        for supervisor in psutil.Process(job.pid).children():
            supervisor.kill()
        wait_until(lambda: len(logged("pids")) == 4)
        Path("go").touch()
    assert job.returncode == 0
    assert len(logged("ends")) == 2
    assert not set(orphans) & set(logged("ends"))
