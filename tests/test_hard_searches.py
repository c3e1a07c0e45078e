"""Searches that meet failures, penalties, rounding, old runs and several basins."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simkrig as sk
from helpers import design
from simkrig._experiments.functions import FUNCTIONS

pytestmark = pytest.mark.filterwarnings("ignore:.*runs (failed|gave values)")

SQUARE = [(0, 1), (0, 1)]


def branin(x):
    """Less its minimum."""
    a, b = 15 * x[..., 0] - 5, 15 * x[..., 1]
    bowl = (b - 5.1 * a**2 / (4 * np.pi**2) + 5 * a / np.pi - 6) ** 2
    return bowl + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10 - 0.397887


def medians(fun, bounds, budget, seeds=5, **settings):
    """Of the failed runs and of the best value."""
    results = [sk.minimize(fun, bounds, budget, random_state=s, **settings) for s in range(seeds)]
    return np.median([(len(r.failures), r.fun) for r in results], axis=0)


@pytest.mark.parametrize("model", [None, sk.Kriging()])
def test_an_optimum_beside_failures_is_approached_from_the_working_side(model):
    def fun(x):
        return np.nan if x.sum() > 1.2 else ((x - 0.7) ** 2).sum() - 0.02

    failed, regret = medians(fun, SQUARE, 40, model=model)
    assert failed <= 18
    assert regret < 2e-3


def test_runs_that_fail_at_random_do_not_fence_off_the_optimum():
    def fun(x, seed):
        return np.nan if np.random.default_rng(seed).random() < 0.2 else branin(x)

    assert medians(fun, SQUARE, 40)[1] < 1e-3


@pytest.mark.parametrize(("no_result", "batch_size"), [(np.nan, 1), (np.nan, 4), (1e6, 1)])
def test_it_grows_outwards_from_one_working_start(no_result, batch_size):
    def fun(x):
        return ((x - 0.36) ** 2).sum() if np.abs(x - 0.3).max() < 0.12 else no_result

    start = np.full(4, 0.3)
    settings = {"X0": [start], "y0": [fun(start)], "batch_size": batch_size}
    assert medians(fun, [(0, 1)] * 4, 60, 3, **settings)[1] < 2e-3


@pytest.mark.parametrize(
    "penalty", [lambda x: 1e6, lambda x: 9999, lambda x: 1e30, lambda x: 1e8 * (1 + x[0])]
)
@pytest.mark.parametrize("sign", [1, -1])
def test_penalties_are_recognised_and_left_out_of_the_model(penalty, sign):
    def is_bad(x):
        return (x[..., 0] > 0.8) | (x[..., 1] < 0.1)

    def fun(x):
        return sign * (penalty(x) if is_bad(x) else branin(x))

    with pytest.warns(sk.FitWarning, match="taken as penalties"):
        result = sk.minimize(fun, SQUARE, 40, 12, 0, maximize=sign < 0)
    assert sign * result.fun < 0.01
    assert result.penalties == np.flatnonzero(is_bad(result.X)).tolist()
    assert len(result.model.X_) == 40 - len(result.penalties)


def test_a_penalty_in_a_constraint_or_in_random_output():
    def limited(x):
        return branin(x), 1e10 if x[0] > 0.7 else x[1]

    assert medians(limited, SQUARE, 35, 3, constraints=[(None, 0.5)])[1] < 0.01

    def filled(x):
        return (1e6, 0) if x[0] > 0.7 else (-x.sum(), 1 + x[0] / 9 + x[1] ** 2)

    assert medians(filled, SQUARE, 35, 3, constraints=[(None, 1.3)])[1] < -1.17  # −1.1714 at best

    def noisy(x, seed):
        return 1e9 if x[0] > 0.7 else np.random.default_rng(seed).normal(x.sum(), 0.05)

    result = sk.minimize(noisy, SQUARE, 30, 10, 0, noisy=True)
    assert result.penalties
    assert abs(result.fun) < 0.15


def test_the_only_feasible_level_is_no_penalty_however_dear():
    def fun(x):
        return (5000 if x[0] == "titanium" else 1) + x[1], (x[0] != "titanium") + 0.5 - x[1]

    bounds = [sk.Choice(["steel", "titanium"]), (0, 0.9)]
    result = sk.minimize(fun, bounds, 25, 10, 0, constraints=[(None, 0)])
    assert (result.success, result.penalties) == (True, [])
    assert result.fun == pytest.approx(5000.5, abs=0.02)


def test_an_output_over_decades():
    def goldstein_price(x):
        a, b = x
        first = 1 + (a + b + 1) ** 2 * (19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2)
        second = 18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2
        return first * (30 + (2 * a - 3 * b) ** 2 * second)

    assert medians(goldstein_price, [(-2, 2)] * 2, 50, 7)[1] < 3.5


def test_a_log_model_that_meets_zero_goes_on(tmp_path):
    def fun(x):
        return max(0.0, np.abs(x - 0.4).sum() - 0.1)

    with pytest.warns(sk.FitWarning, match="goes on without its transform"):
        result = sk.minimize(
            fun, SQUARE, 30, None, 0, model=sk.Kriging(transform="log"), checkpoint=tmp_path / "s"
        )
    assert (result.fun, result.nfev) == (0, 30)


def test_old_runs_outside_the_space_are_never_the_answer():
    def fun(x):
        return ((x + 3) ** 2).sum(axis=-1)

    old = np.vstack([design(12, 2) * 10 - 5, [[0, 0.5], [0.5, 0], [1e9, 0]]])
    settings = {"integers": [1], "allowed": lambda x: x.sum() >= 1, "random_state": 0}
    result = sk.minimize(fun, [(0, 5), (0, 5)], 15, X0=old, y0=fun(old), **settings)
    assert result.fun == pytest.approx(25, abs=1e-3)
    assert not result.feasible[:15].any()
    optimizer = sk.Optimizer(SQUARE)
    optimizer.tell([[2, 2]], [1])
    with pytest.raises(ValueError, match="outside the bounds"):
        optimizer.result()


def test_failed_runs_are_not_feasible():
    optimizer = sk.Optimizer([(0, 3)])
    optimizer.tell([0, 1, 2], [4, np.nan, 2])
    assert optimizer.result().feasible.tolist() == [True, False, True]


@pytest.mark.parametrize("middle", [3, np.nan])
def test_a_result_can_be_printed(middle):
    optimizer = sk.Optimizer([(0, 3)])
    optimizer.tell([0, 1, 2], [4, middle, 2])
    text = str(optimizer.result())
    assert ("fun: 2.0" in text, "failures: 1 runs" in text) == (True, middle != 3)


@pytest.mark.parametrize(
    "rounded",
    [
        lambda X: X.round(2),
        lambda X: X.round(1),
        lambda X: np.round(X * 20) / 20,
        lambda X: np.floor(X * 1000) / 1000,
        lambda X: X.astype(np.float32),
    ],
)
def test_rounded_points_answer_their_runs_and_are_not_asked_for_again(rounded):
    optimizer = sk.Optimizer(SQUARE, random_state=0)
    for _ in range(30):
        X = rounded(optimizer.ask())
        optimizer.tell(X, branin(X.astype(float)))
    assert len(optimizer.pending) == 0
    assert len(np.unique(optimizer.X, axis=0)) >= 28


@pytest.mark.parametrize("rounded", [lambda X: X.round(3), lambda X: X.astype(np.float32)])
def test_a_point_that_is_rounded_past_its_bound_can_be_the_answer(rounded):
    optimizer = sk.Optimizer([(0, 2 / 3)] * 2, budget=12, random_state=0, maximize=True)
    while len(X := rounded(optimizer.ask())):
        optimizer.tell(X, X.sum(axis=1))
    result = optimizer.result()
    assert result.fun == result.y.max() > 4 / 3
    assert result.feasible.all()


def test_one_point_moved_by_hand_does_not_blunt_the_search():
    optimizer = sk.Optimizer(SQUARE, budget=35, random_state=0)
    while len(X := optimizer.ask()):
        X = X.round(1) if len(optimizer.y) == 8 else X
        optimizer.tell(X, branin(X))
    assert optimizer.result().fun < 1e-3


@given(st.permutations(range(6)), st.integers(2, 5))
def test_results_find_their_runs_in_any_order(order, digits):
    optimizer = sk.Optimizer([(0, 1), sk.Log(1e-6, 1)], random_state=0)
    asked = optimizer.ask(6)
    told = np.array([[float(f"{value:.{digits}g}") for value in row] for row in asked])
    optimizer.tell(told[order[:4]], np.array(order[:4], dtype=float))
    assert optimizer.y.tolist() == sorted(order[:4])
    assert np.array_equal(optimizer.pending, asked[sorted(order[4:])])


def test_a_basin_that_is_used_up_is_left():
    f = FUNCTIONS["hartmann6"]
    found = [sk.minimize(f, f.bounds, 100, random_state=seed).fun for seed in range(10)]
    assert np.sum(np.array(found) < f.minimum + 0.01) >= 8  # the other minimum is 0.119 higher


def test_the_pressure_vessel():
    def fun(x):
        shell, head, radius, length = x * [0.0625, 0.0625, 1, 1]
        cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
        cost += 3.1661 * shell**2 * length + 19.84 * shell**2 * radius
        volume = np.pi * radius**2 * (length + 4 / 3 * radius)
        return cost, shell - 0.0193 * radius, head - 0.00954 * radius, volume

    bounds = [(1, 99), (1, 99), (10, 200), (10, 200)]
    limits = [(0, None), (0, None), (1296000, None)]
    assert medians(fun, bounds, 40, 3, constraints=limits)[1] == pytest.approx(5885.33, rel=1e-3)


def test_it_goes_on_from_thousands_of_old_runs():
    X = np.random.default_rng(0).random((2500, 2))
    result = sk.minimize(branin, SQUARE, 3, random_state=0, X0=X, y0=branin(X))
    assert result.fun < branin(X).min() / 10
