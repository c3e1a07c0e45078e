"""Log inputs, integers, choices and known limits, in searches and designs."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import LinearConstraint, NonlinearConstraint

import simkrig as sk
from helpers import close, read_csv

MIXTURE = LinearConstraint([[1, 1, 1]], 1, 1)
CUBE = [(0, 1)] * 3
DESIGNS = [getattr(sk.design, name) for name in sk.design.__all__]


@pytest.mark.parametrize("settings", [{}, {"model": sk.Kriging()}, {"batch_size": 3}])
def test_logs_integers_and_choices_together(settings):
    def fun(x):
        rate, layers, alloy, size = x
        assert (layers % 1, size % 1) == (0, 0)
        own = {"steel": 0.5, "brass": 0, "tin": 1}[alloy]
        return own + np.log10(rate / 3e-5) ** 2 + (layers - 6) ** 2 / 9 + np.log(size / 12) ** 2

    bounds = {
        "rate": sk.Log(1e-7, 1),
        "layers": (1, 9),
        "alloy": sk.Choice(["steel", "brass", "tin"]),
        "size": sk.Log(1, 1000),
    }
    result = sk.minimize(fun, bounds, 45, None, 0, integers=["layers", "size"], **settings)
    assert result.x[1:].tolist() == [6, "brass", 12]
    assert result.x[0] == pytest.approx(3e-5, rel=0.1)


@pytest.mark.parametrize(
    ("allowed", "holds", "best"),
    [
        (lambda x: x.sum() <= 1, lambda X: X.sum(axis=1) <= 1, [0.1, 0.3, 0.6]),
        (LinearConstraint([1, 1, 1], ub=1), lambda X: X.sum(axis=1) <= 1, [0.1, 0.3, 0.6]),
        (MIXTURE, lambda X: np.abs(X.sum(axis=1) - 1) < 1e-12, [0.1, 0.3, 0.6]),
        (
            [MIXTURE, lambda x: x[2] <= 0.4],
            lambda X: (np.abs(X.sum(axis=1) - 1) < 1e-12) & (X[:, 2] <= 0.4),
            [0.2, 0.4, 0.4],
        ),
        (
            NonlinearConstraint(lambda x: x @ x, -np.inf, 0.98 / 4),
            lambda X: (X**2).sum(axis=1) <= 0.98 / 4,
            [0.15, 0.25, 0.4],
        ),
        (
            NonlinearConstraint(lambda x: x @ x, 0.98 / 4, 0.98 / 4),
            lambda X: np.abs((X**2).sum(axis=1) - 0.98 / 4) < 1e-9,
            [0.15, 0.25, 0.4],
        ),
        (
            LinearConstraint([1, 0, 0], 0.5, 0.5),
            lambda X: np.abs(X[:, 0] - 0.5) < 1e-12,
            [0.5, 0.5, 0.8],
        ),
    ],
)
@pytest.mark.parametrize("settings", [{}, {"model": sk.Kriging(), "batch_size": 2}])
def test_no_run_breaks_a_limit_and_the_optimum_on_it_is_found(allowed, holds, best, settings):
    result = sk.minimize(
        lambda x: ((x - [0.3, 0.5, 0.8]) ** 2).sum(), CUBE, 24, None, 0, allowed=allowed, **settings
    )
    assert holds(result.X).all()
    assert len(np.unique(result.X, axis=0)) == 24
    np.testing.assert_allclose(result.x, best, atol=5e-3)


@pytest.mark.parametrize("settings", [{"noisy": True}, {"criterion": "imse"}, {"n_objectives": 2}])
def test_every_sort_of_search_keeps_the_limits(settings):
    def fun(x, seed):
        return (x + np.random.default_rng(seed).normal(0, 0.01))[: settings.get("n_objectives", 1)]

    result = sk.minimize(fun, CUBE, 14, None, 0, allowed=MIXTURE, **settings)
    close(result.X.sum(axis=1), np.ones(14), 1e-12)


@given(st.integers(0, 10**6))
def test_random_linear_limits_hold_on_mixed_inputs(seed):
    rng = np.random.default_rng(seed)
    bounds = [(0, 40), (-3, 3), sk.Log(0.01, 10), (5e3, 6e3), sk.Choice([1, 2, 4])]
    weights = rng.normal(size=(3, 5)) / [40, 6, 10, 1e3, 3]
    at = weights @ sk.design.latin_hypercube(1, bounds, seed, integers=[0])[0]
    lower, upper = at - [0, 0.1, np.inf], at + np.array([0, 0.1, 0.05])
    allowed = LinearConstraint(weights, lower, upper)
    X = sk.minimize(lambda x: x[1] ** 2, bounds, 10, None, seed, integers=[0], allowed=allowed).X
    assert (lower - 1e-10 <= X @ weights.T).all()
    assert (upper + 1e-10 >= X @ weights.T).all()
    assert (X[:, 0] % 1 == 0).all()


def test_whole_numbers_that_must_add_up():
    result = sk.minimize(
        lambda x: ((x - [10, 25, 5, 60]) ** 2).sum(),
        [(0, 100)] * 4,
        25,
        random_state=0,
        integers=range(4),
        allowed=LinearConstraint(np.ones(4), 100, 100),
    )
    assert (result.X.sum(axis=1) == 100).all()
    assert result.fun == 0


def test_a_tiny_allowed_region_is_found_from_a_run_in_it():
    def allowed(x):
        return np.abs(x - 0.5).max() < 0.01

    settings = {"allowed": allowed, "random_state": 0}
    with pytest.raises(ValueError, match="no allowed point was found"):
        sk.Optimizer([(0, 1)] * 5, **settings).ask()
    result = sk.minimize(np.sum, [(0, 1)] * 5, 20, X0=[[0.5] * 5], y0=[2.5], **settings)
    assert all(map(allowed, result.X))
    assert result.fun < 2.46


def test_a_test_sees_levels_and_its_errors_come_through():
    bounds = {"alloy": sk.Choice(["steel", "tin"]), "heat": (0, 900)}
    X = sk.Optimizer(bounds, allowed=lambda x: x[0] == "steel" or x[1] < 200).ask(12)
    assert (X[X[:, 0] == "tin", 1] < 200).all()
    with pytest.raises(ZeroDivisionError):
        sk.Optimizer(bounds, allowed=lambda x: 1 // 0).ask()


@pytest.mark.parametrize(
    ("allowed", "cause"),
    [
        ("x < 1", "allowed takes"),
        (lambda x: x[0] - 1, "True or False"),
        (LinearConstraint([1, 1], 0, 1), "2 columns"),
        (LinearConstraint([1, 1, 1], 4, 5), "no allowed point"),
        (LinearConstraint([1, 1, 1], 2, 1), "lower ≤ upper"),
        (LinearConstraint([1, np.nan, 1], 0, 1), "NaN|finite"),
        (NonlinearConstraint(lambda x: x, [0, 0], 1), "3 values"),
        (NonlinearConstraint(lambda x: np.nan, 0, 1), "no allowed point"),
    ],
)
def test_bad_limits(allowed, cause):
    with pytest.raises(ValueError, match=cause):
        sk.Optimizer(CUBE, allowed=allowed).ask()


@pytest.mark.parametrize("ends", [(0, 1), (2, 1), (1, np.inf), ("1", 2)])
def test_a_bad_log(ends):
    with pytest.raises(ValueError, match="0 < lower < upper"):
        sk.Log(*ends)


def test_linear_limits_are_saved_and_must_match_on_resuming(tmp_path):
    settings = {"random_state": 0, "checkpoint": tmp_path / "state"}
    sk.minimize(np.prod, CUBE, 6, allowed=MIXTURE, **settings)
    optimizer = pickle.loads(pickle.dumps(sk.Optimizer.load(tmp_path / "state")))
    assert len(optimizer.y) == 6
    close(sk.minimize(np.prod, CUBE, 9, allowed=MIXTURE, **settings).X.sum(axis=1), np.ones(9))
    with pytest.raises(ValueError, match="another setting of allowed"):
        sk.minimize(np.prod, CUBE, 12, **settings)


@pytest.mark.parametrize("method", DESIGNS)
def test_designs_take_logs_integers_and_limits(method):
    X = method(32, [sk.Log(1e-8, 1), (1, 4)], 0, integers=[1])
    assert 12 <= np.sum(X[:, 0] < 1e-4) <= 20
    assert set(X[:, 1]) == {1, 2, 3, 4}
    assert len(np.unique(method(9, [(1, 3)] * 2, 0, integers=[0, 1]), axis=0)) == 9
    X = method(20, CUBE, 0, allowed=MIXTURE)
    close(X.sum(axis=1), np.ones(20), 1e-12)
    probes = np.random.default_rng(0).dirichlet(np.ones(3), 500)
    assert np.linalg.norm(probes[:, None] - X, axis=2).min(axis=1).max() < 0.25
    with pytest.raises(ValueError, match="only 3 new points"):
        method(5, [(0, 1)] * 3, 0, integers=range(3), allowed=MIXTURE)


def test_the_walk_in_a_mixture_is_even():
    optimizer = sk.Optimizer(
        [(0, 1)] * 4, allowed=LinearConstraint(np.ones(4), 1, 1), random_state=0
    )
    points = optimizer._planner.scatter(optimizer._history(optimizer.pending), 20000)
    assert stats.kstest(points[:, 0], stats.beta(1, 3).cdf).statistic < 0.05


def test_sobol_indices_spread_a_log_input_by_its_logarithm():
    bounds = [sk.Log(1e-3, 1), (0, 3)]
    X = sk.design.maximin_latin_hypercube(20, bounds, 0)
    model = sk.Kriging(log_inputs=[0]).fit(X, np.log10(X[:, 0]) + 2 * X[:, 1])
    close(sk.sobol_indices(model, bounds, level=None).first, np.array([0.2, 0.8]), 0.01)


def test_the_design_command_takes_them_all(cli):
    bounds = ["a=0:1", "a-b=0:1", "rate=1e-6:1:log", "n=1:5", "alloy=steel,brass"]
    limits = ["a + 2*a-b = 1", "2 <= N <= 4.5e0"]
    done = cli("design", "--bounds", *bounds, "--integers", "n", "--allowed", *limits, "-n", 12)
    table = read_csv("\n".join(line.rpartition(",")[0] for line in done.out.splitlines()))
    close(table["a"] + 2 * table["a-b"], np.ones(12), 1e-9)
    assert set(table["n"]) <= {2, 3, 4}
    assert 1e-6 <= table["rate"].min() < 1e-4


@pytest.mark.parametrize(
    "limit", ["a", "a < 1", "a*a <= 1", "c <= 1", "a <=", "a + <= 1", "2 3 = a"]
)
def test_the_command_refuses_a_limit_that_it_cannot_read(cli, limit):
    assert (
        "--allowed takes sums" in cli("design", "--bounds", "a=0:1", "--allowed", limit, code=1).err
    )
