"""A broken setup stops early, a region that fails does not, and a checkpoint loses nothing."""

import itertools
import json
import multiprocessing
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import numpy as np
import pytest

import simkrig as sk
from solvers import logged, runs_table, script

SQUARE = [(0, 1), (0, 1)]
OPTIMIZE = ["optimize", "--bounds", "a=0:1", "b=0:1", "--budget", 30]
RUN = ["run", "--bounds", "a=0:1", "b=0:1", "-n", 30]
WORKS = 'awk "BEGIN { print ($2 - 0.3)^2 + ($3 - 0.7)^2 }"'


def bowl(x):
    return (x[0] - 0.3) ** 2 + (x[1] - 0.7) ** 2


def solver(code):
    return ["--", script("solver", f"echo $1 >> starts\n{code}"), "{run}", "{a}", "{b}"]


@pytest.mark.parametrize(
    ("words", "code", "cause", "most"),
    [
        (OPTIMIZE, "echo COST = $2", "not 'COST = 0.", 4),
        (RUN, "no-such-mesher", "no-such-mesher", 3),
        ([*RUN, "--workers", 3], "echo cannot open mesh.dat; exit 1", "cannot open mesh.dat", 8),
        ([*OPTIMIZE, "--workers", 2], "exit 1", "exit code 1", 8),
    ],
)
def test_it_stops_early_and_once_mended_spends_the_whole_budget(cli, words, code, cause, most):
    error = cli(*words, *solver(code), code=1).err
    assert cause in error
    assert "Its output is in simkrig-study/runs/0000" in error
    assert len(logged()) <= most
    cli(*words, *solver(WORKS))
    cli(*words, "--study", "never-broken", *solver(WORKS))
    assert runs_table().text("status") == ["ok"] * 30
    assert np.array_equal(runs_table()["objective"], runs_table("never-broken")["objective"])


def test_a_script_that_cannot_start_costs_one_try(cli):
    Path(script("solver", "")).write_text("echo 1\n")
    assert (
        "1 run failed with: cannot start './solver'" in cli(*OPTIMIZE, "--", "./solver", code=1).err
    )


@pytest.mark.parametrize("workers", [1, 8])
def test_a_sorted_grid_that_starts_in_a_failing_region_is_run_to_its_end(cli, workers):
    Path("grid.csv").write_text("a,b\n" + "".join(f"{k // 6},{k % 6}\n" for k in range(36)))
    cli("run", "grid.csv", "--workers", workers, *solver("[ $2 -lt 5 ] && exit 1; echo $3"))
    assert runs_table().text("status") == ["exit code 1"] * 30 + ["ok"] * 6


def test_keep_going_takes_every_failure_as_real(cli):
    words = ["run", "--bounds", "a=0:1", "b=0:1", "-n", 12, "--keep-going", *solver("exit 1")]
    for _ in range(2):
        assert "no run has succeeded" in cli(*words, code=1).err
    assert logged() == list(range(1, 13))


def test_a_licence_that_is_lost_midway_stops_the_study_and_costs_no_run(cli):
    program = solver(
        f"[ $1 -gt 5 -a ! -e back ] && echo License checkout failed && exit 1; {WORKS}"
    )
    assert "3 runs failed with: exit code 1: License" in cli(*RUN, *program, code=1).err
    Path("back").touch()
    cli(*RUN, *program)
    assert runs_table().text("status") == ["ok"] * 30
    assert len(logged()) == 33


@pytest.mark.parametrize(
    ("error", "replications", "most"),
    [
        (NameError("f"), 1, 3),
        (TypeError("x"), 1, 4),
        (OSError("no input"), 1, 8),
        (OSError(), 9, 24),
    ],
)
def test_minimize_stops_early_and_resumes_with_its_budget(tmp_path, error, replications, most):
    calls = []

    def broken(x):
        calls.append(x)
        raise error

    search = {"budget": 20 * replications, "random_state": 0, "replications": replications}
    with pytest.raises(ValueError, match=f"looks broken.*{type(error).__name__}"):
        sk.minimize(broken, SQUARE, checkpoint=tmp_path / "state", **search)
    assert len(calls) == most
    result = sk.minimize(bowl, SQUARE, checkpoint=tmp_path / "state", **search)
    assert np.array_equal(result.X, sk.minimize(bowl, SQUARE, **search).X)


@pytest.mark.parametrize(("message", "share"), [("bad design", 0.25), ("diverged", 0.1)])
@pytest.mark.parametrize("seed", range(8))
def test_a_box_that_mostly_fails_is_not_taken_for_a_broken_setup(message, share, seed):
    rng = np.random.default_rng(seed)
    direction = rng.normal(size=2)
    edge = np.quantile(rng.random((4000, 2)) @ direction, share)

    def fun(x):
        if x @ direction > edge:
            raise RuntimeError(message)
        return bowl(x)

    with pytest.warns(sk.FitWarning, match="runs failed"):
        assert sk.minimize(fun, SQUARE, 24, random_state=seed).nfev == 24


def test_quick_failures_wait_for_a_slow_result():
    calls, all_started = itertools.count(), Barrier(4)

    def fun(x):
        if (call := next(calls)) < 4:
            all_started.wait(30)
        if 0 < call < 4:
            raise NameError("f")
        time.sleep(0.2 if call == 0 else 0)
        return bowl(x)

    with ThreadPoolExecutor(4) as pool, pytest.warns(sk.FitWarning, match="runs failed"):
        assert sk.minimize(fun, SQUARE, 10, random_state=0, executor=pool).nfev == 10


def dies(x):
    return os._exit(1) if x[0] > 0.8 else bowl(x)


def fails(x):
    return np.nan if x[0] > 0.8 else bowl(x)


@pytest.mark.filterwarnings("ignore:This process.*multi-threaded")
def test_a_point_that_kills_its_process_is_a_failed_run():
    search = {"budget": 12, "random_state": 0, "batch_size": 2}
    with pytest.warns(sk.FitWarning) as caught:
        with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
            result = sk.minimize(dies, SQUARE, executor=pool, **search)
        expected = sk.minimize(fails, SQUARE, **search)
    assert "a process of the executor died" in str(caught[0].message)
    assert set(result.failures.values()) == {"its process died"}
    assert np.array_equal(result.y, expected.y, equal_nan=True)


def test_an_exit_under_a_time_limit_is_reported_as_one():
    with pytest.warns(sk.FitWarning, match="SystemExit: 3"):
        sk.minimize(
            lambda x: sys.exit(3) if x[0] > 0.5 else 0, SQUARE, 6, timeout=100, random_state=0
        )


def test_a_changed_seed_is_noticed_whatever_its_type(tmp_path):
    sk.minimize(bowl, SQUARE, 4, random_state=np.int64(1), checkpoint=tmp_path / "state")
    with pytest.raises(ValueError, match="another setting of seed"):
        sk.minimize(bowl, SQUARE, 4, random_state=np.int64(2), checkpoint=tmp_path / "state")


def test_a_checkpoint_holds_every_finished_run_at_any_moment(tmp_path):
    path, copy, seen = tmp_path / "state", tmp_path / "copy", []

    def fun(x):
        for cut in (0, 9) if len(seen) == 16 else (0,):
            copy.write_bytes(path.read_bytes() + b'{"checksum": "1'[:cut])
            seen.append(len(sk.Optimizer.load(copy).y))
        return bowl(x)

    sk.minimize(fun, SQUARE, 20, random_state=0, replications=2, checkpoint=path)
    assert seen == [*range(17), *range(16, 20)]
    assert len(json.loads(path.read_text())["state"]["runs"]) == 20
    copy.write_text(copy.read_text().replace('"done"', '"asked"', 1))
    with pytest.raises(sk.FormatError, match="checksum"):
        sk.Optimizer.load(copy)


def test_a_checkpoint_is_not_rewritten_for_each_run(tmp_path, monkeypatch):
    written, save = [], sk.Optimizer.save
    monkeypatch.setattr(
        sk.Optimizer, "save", lambda o, path: (written.append(len(o.y)), save(o, path))
    )
    sk.minimize(bowl, SQUARE, 5000, random_state=0, replications=500, checkpoint=tmp_path / "state")
    assert sum(written) < 5 * 5000


def test_a_state_survives_a_tool_that_rewrites_its_numbers(tmp_path):
    optimizer = sk.Optimizer([(0, 1e22)], random_state=0)
    optimizer.tell([0, 1, 1e22], [2, -0.0, 1e23])
    optimizer.save(tmp_path / "state")
    plain = json.loads((tmp_path / "state").read_text().replace(".0,", ",").replace(".0]", "]"))
    (tmp_path / "state").write_text(json.dumps(plain, indent=2).replace("1e+23", "1" + "0" * 23))
    assert sk.Optimizer.load(tmp_path / "state").y.tolist() == [2, 0, 1e23]


@pytest.mark.parametrize("setting", [{"kernel": "gauss"}, {"n_threads": -5}, {"nugget": -1}])
def test_a_models_bad_setting_is_refused_before_any_run(setting):
    made = []
    with pytest.raises(ValueError, match=next(iter(setting))):
        sk.minimize(made.append, SQUARE, 20, model=sk.Kriging(**setting))
    assert not made
