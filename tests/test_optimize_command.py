"""simkrig suggest and simkrig optimize."""

import json
import runpy
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import simkrig as sk
from helpers import ROOT, design, read_csv, write_csv

pytestmark = pytest.mark.slow

PYTHON = [sys.executable, "-I", "-S"]
# Logs each start, so that a repeated run shows.
BOWL = """
import sys, time
run, a, b = sys.argv[1:]
open("starts", "a").write(run + "\\n")
time.sleep(0.05)
print("working...")
print((float(a) - 0.3) ** 2 + (float(b) - 0.7) ** 2)
"""
BOUNDS = ["--bounds", "a=0:1", "b=0:1"]


def test_suggest_with_running_and_failed_rows(cli, tmp_path):
    X = design(14, 2)
    y = [*((X[:12] - [0.3, 0.7]) ** 2).sum(axis=1).astype(str), "", "#N/A"]
    done = cli(
        "suggest", write_csv(tmp_path / "runs.csv", a=X[:, 0], b=X[:, 1], y=y), *BOUNDS, "-n", 3
    )
    points = read_csv(done.out)
    assert (list(points), len(points["a"])) == (["a", "b"], 3)
    assert np.hypot(points["a"] - 0.3, points["b"] - 0.7).min() < 0.05
    assert "still running: lines 14" in done.err
    assert "failed runs: lines 15" in done.err


def test_suggest_notices_replications_and_keeps_constraints(cli, tmp_path):
    x = np.repeat(np.arange(0, 21, 4), 3)
    table = write_csv(tmp_path / "runs.csv", k=x, load=x / 2, y=x + np.sin(np.arange(18)) / 9)
    done = cli(
        "suggest",
        table,
        "--maximize",
        "--integers",
        "k",
        "--constraint",
        "load=:6.6",
        "--replications",
        2,
    )
    assert read_csv(done.out)["k"].tolist() == [13, 13]
    assert "random" in done.err


def test_killing_it_at_random_moments_loses_and_repeats_nothing(cli, tmp_path):
    words = ["optimize", *BOUNDS, "--budget", "40", "--workers", "2"]
    program = ["--", *PYTHON, "-c", BOWL, "{run}", "{a}", "{b}"]
    rng, starts, kills = np.random.default_rng(0), tmp_path / "starts", 0
    starts.touch()
    while True:
        before = starts.stat().st_size
        with subprocess.Popen(
            [sys.executable, "-m", "simkrig", *words, *program],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ) as process:
            while starts.stat().st_size == before and process.poll() is None:
                time.sleep(0.005)
            time.sleep(rng.uniform(0, 0.25))
            process.kill()
        if process.returncode != -signal.SIGKILL:
            break
        kills += 1
    assert (process.returncode, kills >= 3) == (0, True)
    assert sorted(map(int, starts.read_text().split())) == list(range(1, 41))
    cli(*words, "--study", "calm", *program)
    assert (tmp_path / "simkrig-study/runs.csv").read_text() == (
        tmp_path / "calm/runs.csv"
    ).read_text()
    assert sk.read_table("calm/runs.csv")["objective"].min() < 1e-4


def test_the_example_simulator_and_a_raised_budget(cli):
    words = [
        "optimize",
        "--bounds",
        "s=0:60",
        "Q=1:60",
        "--integers",
        "s",
        "Q",
        "--constraint",
        "shortage=:0.05",
        "--replications",
        3,
        "--workers",
        2,
        "--json",
    ]
    program = ["--", *PYTHON, ROOT / "examples/optimisation/inventory.py", "{s}", "{Q}", "{seed}"]
    cli(*words, "--budget", 30, *program)
    result = json.loads(cli(*words, "--budget", 75, *program).out)
    table = sk.read_table("simkrig-study/runs.csv")
    assert len(set(table["seed"])) == result["nfev"] == 75
    there = (table["s"] == result["x"]["s"]) & (table["Q"] == result["x"]["Q"])
    assert table["shortage"][there].mean() < 0.06
    simulate = runpy.run_path(str(ROOT / "examples/optimisation/inventory.py"))["simulate"]
    cost = np.mean([simulate(**result["x"], seed=seed)[0] for seed in range(60)])
    assert cost < 61  # the best policy within the limit costs about 60.3
    assert result["interval"][0] < result["fun"] == pytest.approx(cost, abs=1)
    assert "another command" in cli(*words, "--budget", 75, *program, "more", code=1).err


def test_failing_runs_are_recorded_and_arguments_reach_no_shell(cli, tmp_path):
    code = """
import sys, time
a = float(sys.argv[2])
assert sys.argv[1] == "$(touch hit); *"
if a < 0.2: time.sleep(60)
if a > 0.8: sys.exit("diverged")
print("fine" if a > 0.7 else "%.3fD+01" % a)
"""
    done = cli(
        "optimize",
        "--bounds",
        "a=0:1",
        "--budget",
        10,
        "--initial",
        10,
        "--timeout",
        2,
        "--workers",
        2,
        "--",
        *PYTHON,
        "-c",
        code,
        "$(touch hit); *",
    )
    table = sk.read_table("simkrig-study/runs.csv")
    status = dict(zip(table["a"].round(2), table.text("status"), strict=True))
    assert (status[0.05], status[0.45], status[0.95]) == (
        "no result within 2 s",
        "ok",
        "exit code 1: diverged",
    )
    assert "'fine'" in status[0.75]
    assert np.nanmin(table["objective"]) == 2.5
    assert "5 runs failed" in done.err
    assert not (tmp_path / "hit").exists()


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        ([], "after --"),
        (["no-such-simulator"], "no such program"),
        ([*PYTHON, "{a}"], "no {b}"),
        (["false"], "exit code 1"),
    ],
)
def test_bad_commands(cli, program, cause):
    assert cause in cli("optimize", *BOUNDS, "--budget", 4, "--", *program, code=1).err


def test_the_program_may_follow_the_outputs_name_directly(cli, tmp_path):
    cli("optimize", "--bounds", "a=0:1", "--budget", 3, "--output", "cost", "echo", "{a}")
    runs = sk.read_table(tmp_path / "simkrig-study" / "runs.csv")
    assert runs["cost"].tolist() == runs["a"].tolist()
