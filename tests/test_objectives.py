"""Several objectives."""

import json
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simkrig as sk
from helpers import design, read_csv, write_csv
from simkrig._optimize.proposal import Proposer

SQUARE = [(0, 1), (0, 1)]


def two_bowls(x):
    """The front is x₂ = 0.5, for x₁ from 0.2 to 0.8."""
    return np.stack([((x - [own, 0.5]) ** 2).sum(axis=-1) for own in (0.2, 0.8)], axis=-1)


def area(Y, reference):
    """The hypervolume of two objectives."""
    Y = np.minimum(Y[np.argsort(Y[:, 0])], reference)
    return np.diff(Y[:, 0], append=reference[0]) @ (reference[1] - np.minimum.accumulate(Y[:, 1]))


@given(st.integers(0, 10**6), st.lists(st.booleans(), min_size=2, max_size=5))
def test_the_front_is_the_feasible_runs_that_none_dominates(seed, maximize):
    m = len(maximize)
    Y = np.random.default_rng(seed).integers(0, 6, (12, m + 1)).astype(float)
    Y[0, m] = 0
    optimizer = sk.Optimizer([(0, 11)], n_objectives=m, maximize=maximize, constraints=[(None, 3)])
    optimizer.tell(np.arange(12), Y)
    signs = np.where(maximize, -1, 1)
    costs = {tuple(row) for row in Y[Y[:, m] <= 3, :m] * signs}
    front = [a for a in costs if not any(np.less_equal(b, a).all() for b in costs - {a})]
    result = optimizer.result()
    assert list(map(tuple, result.pareto_y * signs)) == sorted(front)
    assert np.array_equal(Y[result.pareto_X[:, 0].astype(int), :m], result.pareto_y)
    assert tuple(result.fun * signs) in front


@pytest.mark.parametrize("m", [2, 3, 4])
def test_the_criterion_is_the_expected_gain_in_hypervolume(m):
    """That is the integral, over what is not dominated, of the chance that the run dominates it."""
    from scipy.stats import norm, qmc

    X, points = design(9, 2), design(5, 2, 7)
    Y = np.random.default_rng(m).random((9, m))
    model = sk.Kriging(kernel="matern52", theta=20, variance=0.05)
    optimizer = sk.Optimizer(SQUARE, model=model, n_objectives=m, reference=[1.0] * m)
    optimizer.tell(X, Y)
    found = Proposer(optimizer._surrogate(), np.random.default_rng(0)).log_gain(points)
    cells = 1 - 1.8 * qmc.Sobol(m, seed=0).random(2**17)
    free = cells[~(cells[:, None] >= Y).all(axis=2).any(axis=1)]
    chance = np.ones((len(free), len(points)))
    for k in range(m):
        chance *= norm.cdf(free[:, [k]], *model.fit(X, Y[:, k]).predict(points, return_std=True))
    np.testing.assert_allclose(
        np.exp(found), chance.sum(axis=0) * 1.8**m / 2**17, rtol=0.04, atol=1e-6
    )


@pytest.mark.parametrize("settings", [{}, {"batch_size": 4}, {"model": sk.Kriging()}])
def test_it_covers_the_front(settings):
    result = sk.minimize(two_bowls, SQUARE, 30, random_state=0, n_objectives=2, **settings)
    assert result.y.shape == (30, 2)
    assert area(result.pareto_y, [0.36, 0.36]) > 0.96 * 0.36**2 * 5 / 6  # under √a + √b = 0.6
    np.testing.assert_allclose(result.x, [0.5, 0.5], atol=0.04)


def test_with_a_constraint_failures_and_one_objective_to_maximise():
    def fun(x):
        return np.nan if x[0] > 0.9 else [*(two_bowls(x) * [1, -1]), x[1]]

    settings = {"n_objectives": 2, "maximize": [False, True], "constraints": [(0.7, None)]}
    with pytest.warns(sk.FitWarning, match="runs failed"):
        result = sk.minimize(fun, SQUARE, 35, 10, 0, **settings)
    assert (result.pareto_X[:, 1] >= 0.7).all()
    assert area(result.pareto_y * [1, -1] - 0.04, [0.36, 0.36]) > 0.94 * 0.36**2 * 5 / 6


def test_no_feasible_run_makes_an_empty_front():
    optimizer = sk.Optimizer([(0, 1)], n_objectives=2, constraints=[(None, 0)])
    optimizer.tell([0, 1], [[1, 2, 5], [2, 1, 3]])
    result = optimizer.result()
    assert (result.success, result.pareto_X.shape, result.x.tolist()) == (False, (0, 1), [1])


@pytest.mark.parametrize("settings", [{"noisy": True, "batch_size": 2}, {"replications": 3}])
def test_the_front_of_random_output_is_the_models_and_not_the_luckiest_runs(settings):
    def fun(x, seed):
        return np.random.default_rng(seed).normal(two_bowls(x), 0.04)

    result = sk.minimize(fun, SQUARE, 60, random_state=0, n_objectives=2, **settings)
    true = two_bowls(result.pareto_X)
    assert np.sqrt(np.mean((result.pareto_y - true) ** 2)) < 0.025
    assert area(true, [0.36, 0.36]) > 0.85 * 0.36**2 * 5 / 6
    assert (result.interval[0] < result.fun).all()


def test_past_four_objectives():
    angles = np.linspace(0, 2 * np.pi, 6, endpoint=False)
    corners = 0.5 + 0.2 * np.c_[np.cos(angles), np.sin(angles)]
    result = sk.minimize(lambda x: ((x - corners) ** 2).sum(1), SQUARE, 30, 10, 0, n_objectives=6)
    chosen = result.X[14:]  # the front is the hexagon, a tenth of the square
    assert np.mean(np.linalg.norm(chosen - 0.5, axis=1) < 0.21) > 0.8
    assert (np.ptp(chosen, axis=0) > 0.15).all()


@pytest.mark.parametrize("m", [2, 3])
def test_the_plot_shows_the_front(m):
    optimizer = sk.Optimizer(SQUARE, n_objectives=m)
    X = design(20, 2)
    optimizer.tell(X, np.c_[two_bowls(X), X[:, 1]][:, :m])
    result = optimizer.result()
    ax = sk.plot.front(result, ("b", 0), names=["$a$", "b", "c"][:m])
    drawn = ax.lines[0].get_xydata() if m == 2 else ax.collections[1].get_offsets()
    assert sorted(drawn.tolist()) == sorted(result.pareto_y[:, [1, 0]].tolist())
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("b", r"\$a\$")
    with pytest.raises(ValueError, match=r"plot\.front"):
        sk.plot.history(result)


def test_suggest(cli, tmp_path):
    X = design(14, 2)
    drag, lift = (two_bowls(X) * [1, -1]).T
    table = write_csv(tmp_path / "runs.csv", a=X[:, 0], b=X[:, 1], drag=drag, lift=lift)
    flags = ["--output", "drag", "lift", "--maximize-only", "lift", "--allowed", "b >= 0.6"]
    points = read_csv(cli("suggest", table, *flags, "-n", 4).out)
    np.testing.assert_allclose(points["b"], 0.6, atol=0.01)
    assert np.ptp(points["a"]) > 0.2


@pytest.mark.slow
def test_optimize_asynchronously_and_resume(cli, tmp_path):
    program = "import sys; a = float(sys.argv[1]); print(a, (1 - a) ** 2)"
    words = ["optimize", "--bounds", "a=1e-2:2:log", "--output", "f", "g"]
    words += ["--workers", 2, "--asynchronous"]
    command = ["--", sys.executable, "-I", "-S", "-c", program]
    assert "Pareto front" in cli(*words, "--budget", 7, *command).out
    front = json.loads(cli(*words, "--budget", 10, "--json", *command).out)["pareto"]
    runs, kept = (sk.read_table(tmp_path / "simkrig-study" / n) for n in ("runs.csv", "pareto.csv"))
    assert runs["run"].tolist() == list(range(1, 11))
    assert np.array_equal(runs["a"], runs["f"])
    assert kept["a"].tolist() == [row["a"] for row in front]
    assert set(runs["a"][runs["a"] <= 1]) <= set(kept["a"])
