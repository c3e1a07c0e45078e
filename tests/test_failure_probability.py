"""Probabilities of failure."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import simkrig as sk
from helpers import ROOT, close, design

N = stats.norm()


def four_branch(x):
    across, along = x[0] - x[1], (x[0] + x[1]) / np.sqrt(2)
    return min(3 + 0.1 * across**2 - abs(along), 6 / np.sqrt(2) - abs(across))


def margin(x):
    return 3 - x[0] - 0.2 * np.sin(2 * x[1])


@pytest.mark.parametrize("seed", range(3))
def test_the_four_branches_are_found_in_100_runs(seed):
    found = sk.failure_probability(four_branch, [N, N], budget=100, random_state=seed)
    close(found.probability, 4.460e-3, 0.05)
    assert found.converged
    assert found.interval[0] < found.probability < found.interval[1] < 1.1 * found.probability
    assert found.y.tolist() == list(map(four_branch, found.X))
    assert np.mean([four_branch(x) <= 0 for x in found.failing_points]) > 0.95


@pytest.mark.parametrize(
    ("fun", "laws", "settings", "expected"),
    [
        (lambda x: 4.75 - x.sum() / np.sqrt(8), [N] * 8, {}, N.sf(4.75)),
        (lambda x: 30 - x @ x, [N] * 3, {}, stats.chi2(3).sf(30)),
        (lambda x: (x - 1) @ (x - 1), [N] * 2, {"threshold": 1e-3}, stats.ncx2(2, 2).cdf(1e-3)),
        (np.prod, [stats.lognorm(0.5)] * 4, {"threshold": np.exp(4.5), "above": True}, N.sf(4.5)),
        (lambda x: 8 - x.sum(), [N] * 2, {"correlation": {(0, 1): 0.5}}, N.sf(8 / np.sqrt(3))),
        (
            lambda x: {"tin": 3, "zinc": 4}[x[0]] - x[1] * x[2],
            [{"tin": 0.1, "zinc": 0.9}, N, 1],
            {},
            0.1 * N.sf(3) + 0.9 * N.sf(4),
        ),
        (lambda x: (6 - x[0] - x[1], [-1, -1]), [N] * 2, {}, N.sf(6 / np.sqrt(2))),
        (lambda x: x[0] - 1, [N], {}, N.cdf(1)),
    ],
)
def test_small_and_large_probabilities_match_their_closed_forms(fun, laws, settings, expected):
    close(sk.failure_probability(fun, laws, budget=80, **settings).probability, expected, 0.04)


def test_importance_is_that_of_form_for_a_flat_limit():
    found = sk.failure_probability(lambda x: 20 - 3 * x[0] - 4 * x[1], [N] * 3)
    close(found.importance, np.array([0.36, 0.64, 0]), 0.05)
    close(found.reliability_index, 4.0, 0.01)


def test_what_never_fails_is_not_given_a_chance_of_zero_for_sure():
    found = sk.failure_probability(lambda x: 1 + x @ x, [N] * 2)
    assert found.probability == 0 < found.interval[1] < 1e-9
    assert "no failure was found" in str(found)


def test_a_short_budget_gives_a_wide_interval_and_a_warning():
    with pytest.warns(sk.FitWarning, match="the budget is spent"):
        found = sk.failure_probability(four_branch, [N, N], budget=18)
    assert not found.converged
    assert found.interval[0] < 4.46e-3 < found.interval[1]


def test_a_fitted_model_takes_the_place_of_the_function():
    X = design(25, 2) * 12 - 6
    model = sk.Kriging().fit(X, 6 - X.sum(axis=1))
    close(sk.failure_probability(model, [N, N]).probability, N.sf(6 / np.sqrt(2)), 0.03)
    with pytest.warns(sk.FitWarning, match="outside what the runs support"):
        sk.failure_probability(sk.Kriging().fit(X / 5, 6 - X.sum(axis=1) / 5), [N, N])


class Counted:
    def __init__(self, stop=None):
        self.calls, self.stop = 0, stop

    def __call__(self, x):
        if self.calls == self.stop:
            raise KeyboardInterrupt
        self.calls += 1
        return margin(x)


@pytest.mark.parametrize("stop", [5, 20])
def test_a_study_resumes_and_no_run_is_made_twice(tmp_path, stop):
    whole, rest = sk.failure_probability(margin, [N, N], batch_size=4), Counted()
    settings = {"batch_size": 4, "checkpoint": tmp_path / "runs.jsonl"}
    with pytest.raises(KeyboardInterrupt):
        sk.failure_probability(Counted(stop), [N, N], **settings)
    with settings["checkpoint"].open("a") as file:
        file.write('{"row": 3, "x": [0.')  # a power cut
    with ThreadPoolExecutor(1) as pool:
        resumed = sk.failure_probability(rest, [N, N], executor=pool, **settings)
    assert (resumed.probability, rest.calls) == (whole.probability, len(whole.y) - stop)
    with pytest.raises(ValueError, match="another setting of distributions"):
        sk.failure_probability(margin, [N, stats.norm(0, 2)], **settings)
    settings["checkpoint"].write_text("{}")
    with pytest.raises(sk.FormatError, match="no checkpoint of failure_probability"):
        sk.failure_probability(margin, [N, N], **settings)


def test_a_saved_checkpoint_opens(tmp_path):
    path = tmp_path / "runs.jsonl"
    path.write_bytes((ROOT / "tests/saved/failure/1.jsonl").read_bytes())
    saved = [line for line in map(json.loads, path.read_text().splitlines()) if "y" in line]
    found = sk.failure_probability(margin, {"load": N, "phase": N}, checkpoint=path)
    assert found.X[: len(saved)].tolist() == [line["x"] for line in saved]


def test_known_runs_are_used_and_runs_without_a_result_are_reported():
    def patchy(x):
        return np.nan if x[0] < -2 else margin(x)

    X0 = design(10, 2) * 4 - 1
    with pytest.warns(sk.FitWarning, match="gave no result, and are not counted as failing"):
        found = sk.failure_probability(patchy, [N, N], X0=X0, y0=list(map(margin, X0)))
    close(found.X[:10], X0)
    assert list(found.failures) == np.flatnonzero(found.X[:, 0] < -2).tolist()
    close(found.probability, N.expect(lambda b: N.sf(3 - 0.2 * np.sin(2 * b))), 0.05)


@pytest.mark.parametrize(
    ("fun", "settings", "message"),
    [
        (margin, {"threshold": np.nan}, "threshold must be a finite number"),
        (margin, {"budget": 0}, "budget must be"),
        (margin, {"budget": 2}, "a model needs 3 runs"),
        (margin, {"X0": [[0, 0]]}, "give both X0 and y0"),
        (margin, {"model": sk.Kriging(kernel="cubic")}, "kernel"),
        (lambda x: x, {}, "gave 2 values, but must give one"),
        (lambda x: x.no_such_thing, {}, "the setup looks broken"),
        ("margin", {}, "a fitted simkrig model"),
    ],
)
def test_bad_settings_are_refused(fun, settings, message):
    with pytest.raises(ValueError, match=message):
        sk.failure_probability(fun, [N, N], **settings)


def test_the_command_runs_a_program_and_resumes(cli):
    program = [sys.executable, "-c", "import sys; print(float(sys.argv[1]) - float(sys.argv[2]))"]
    words = ["failure", "--laws", "strength=norm(9,0.8)", "load=norm(5,0.6)", "--json"]
    assert json.loads(cli(*words, "--budget", 8, "--", *program).out)["runs"] == 8
    second = cli(*words, "--initial", 6, "--", *program)
    found = json.loads(second.out)
    assert "resuming" in second.err
    assert found["converged"]
    close(found["probability"], N.sf(4), 0.03)
    cli("fit", "simkrig-study/runs.csv", "-o", "model.json")
    close(
        json.loads(cli(*words, "--model", "model.json", "--threshold", 1).out)["probability"],
        N.sf(3),
        0.03,
    )
