"""The parameter search: against SciPy on the oracle's likelihood, and against published fits."""

import numpy as np
import pytest
from scipy import optimize

import simkrig as sk
from helpers import close, design, outside_data, rmse, runs, wave
from oracle import KERNELS, Oracle, shape_of


def rough_runs(n=30, noise=0.0):
    X = design(n, 2, seed=3)
    errors = np.sqrt(noise) * np.random.default_rng(1).normal(size=n)
    return X, wave(X) + np.abs(X[:, 0] - 0.4) + np.sin(9 * X[:, 1]) + errors


def best_by_scipy(negative, start):
    return -optimize.minimize(negative, start, method="Nelder-Mead", options={"fatol": 1e-9}).fun


@pytest.mark.parametrize("objective", ["ml", "reml"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_the_fit_is_a_maximum_of_the_oracles_likelihood(kernel, objective):
    X, y = rough_runs(20)
    model = sk.Kriging(kernel=kernel, objective=objective, theta_bounds=(0.1, 1e3)).fit(X, y)

    def negative(p):
        oracle = Oracle(
            X, y, kernel, np.exp(p[:2]).clip(0.1, 1e3), np.exp(p[2]), shape=shape_of(model)
        )
        return -oracle.log_likelihood(objective == "reml")

    found = np.log([*model.theta_, model.variance_])
    assert model.log_likelihood_ == pytest.approx(-negative(found), abs=1e-7)
    assert best_by_scipy(negative, found + 0.2) < model.log_likelihood_ + 1e-5
    assert model.report_.stop_reason == "converged"


@pytest.mark.parametrize("known", [0.0, 0.02])
@pytest.mark.parametrize("variance", [None, 3.0])
def test_a_fitted_nugget_is_a_maximum_too(known, variance):
    X, y = rough_runs(70, noise=0.09)
    model = sk.Kriging(kernel="gaussian", nugget="fit", variance=variance).fit(X, y, known)

    def negative(p):
        level = variance or np.exp(p[2])
        return -Oracle(
            X, y, "gaussian", np.exp(p[:2]), level, noise=known + np.exp(p[3])
        ).log_likelihood()

    found = np.log([*model.theta_, model.variance_, model.nugget_])
    assert model.log_likelihood_ == pytest.approx(-negative(found), abs=1e-7)
    assert best_by_scipy(negative, found + 0.2) < model.log_likelihood_ + 1e-3
    assert 0.04 < known + model.nugget_ < 0.16


def test_the_loo_objective_minimises_the_leave_one_out_error():
    X, y = rough_runs()
    model = sk.Kriging(kernel="matern52", objective="loo", theta_bounds=(0.5, 1e3)).fit(X, y)

    def error(log_theta):
        return rmse(
            sk.Kriging(kernel="matern52", theta=np.exp(log_theta).clip(0.5, 1e3))
            .fit(X, y)
            .leave_one_out()[0],
            y,
        )

    mean, std = model.leave_one_out()
    assert -best_by_scipy(error, np.log(model.theta_) + 0.2) > rmse(mean, y) * (1 - 1e-5)
    assert np.mean(((y - mean) / std) ** 2) == pytest.approx(1)


@pytest.mark.parametrize("objective", ["ml", "reml", "loo"])
@pytest.mark.parametrize("nugget", [0.0, "fit"])
def test_hooke_jeeves_finds_the_same_optimum(objective, nugget):
    X, y = rough_runs(40, noise=0.05 if nugget else 0)
    settings = {"kernel": "matern52_product", "objective": objective, "nugget": nugget}
    newton = sk.Kriging(**settings).fit(X, y)
    pattern = sk.Kriging(optimizer="hooke-jeeves", **settings).fit(X, y)
    np.testing.assert_allclose(pattern.theta_, newton.theta_, rtol=0.01)
    assert pattern.report_.evaluations > newton.report_.evaluations


def test_a_large_fit_started_from_a_subset_reaches_the_optimum():
    X = design(600, 3)
    y = wave(X) + np.abs(X[:, 1] - 0.5)
    model = sk.Kriging(kernel="matern32").fit(X, y)

    def negative(log_theta):
        return -sk.Kriging(kernel="matern32", theta=np.exp(log_theta)).fit(X, y).log_likelihood_

    start = np.log(model.theta_)
    result = optimize.minimize(negative, start, method="Nelder-Mead", options={"maxfev": 60})
    assert -result.fun < model.log_likelihood_ + 0.5


def test_bounds_are_in_the_users_units_and_are_reported():
    X, y = rough_runs()
    model = sk.Kriging(kernel="gaussian", theta_bounds=([1e-6, 5e-3], [2e-4, 1])).fit(100 * X, y)
    close(model.theta_[0], np.float64(2e-4), 1e-12)
    assert "theta[0] at its upper bound" in model.report_.active_bounds


def test_a_fixed_theta_stays_fixed_while_the_powers_are_estimated():
    X, y = rough_runs()
    model = sk.Kriging(kernel="power_exponential", theta=[0.01, 0.03]).fit(20 * X, y)
    close(model.theta_, np.array([0.01, 0.03]), 1e-12)

    def negative(power):
        own = np.clip(power, 0.5, 2)
        return (
            -sk.Kriging(kernel="power_exponential", theta=[0.01, 0.03], power=own)
            .fit(20 * X, y)
            .log_likelihood_
        )

    assert best_by_scipy(negative, [1.7, 1.7]) < model.log_likelihood_ + 1e-5


def test_jitter_is_used_only_when_needed_and_the_condition_is_reported():
    X, y = runs(30)
    easy = sk.Kriging(kernel="gaussian", theta=20.0).fit(X, y)
    assert (easy.report_.jitter, easy.report_.stop_reason) == (0, "fixed parameters")
    assert 0.5 < easy.report_.condition / np.linalg.cond(Oracle.like(easy, X, y).K) <= 1 + 1e-6
    singular = sk.Kriging(kernel="gaussian", theta=0.01).fit(X, y)
    assert 0 < singular.report_.jitter < 1e-12


def test_table_7_of_kleijnen_and_mehdad():
    published = [
        0.348906,
        0.954562,
        -0.51635,
        0.389122,
        -0.29666,
        0.216743,
        -0.14675,
        0.087582,
        -0.04163,
        0.012026,
    ]
    x = np.linspace(0, 1, 10)
    model = sk.Kriging(kernel="gaussian", trend=0.0, theta=18.0).fit(x, np.sin(x))
    np.testing.assert_allclose(model.weights([1 / 18])[0], published, atol=1e-5, rtol=0)


def interaction(X):
    return np.column_stack([np.ones(len(X)), X, X.prod(axis=1)])


@pytest.mark.parametrize(
    ("name", "trend", "coefficients", "variance", "length", "log_likelihood"),
    [
        ("m1", "constant", [306.5783], 145556.6, 0.8254355, -81.05764),
        (
            "m2",
            interaction,
            [579.5111, -402.8916, -362.0008, 431.2314],
            87350.78,
            0.7917705,
            -77.54253,
        ),
    ],
)
@pytest.mark.parametrize("optimizer", ["auto", "hooke-jeeves"])
def test_fits_published_in_dicekrigings_tests(
    name, trend, coefficients, variance, length, log_likelihood, optimizer
):
    table = sk.read_table(outside_data("reference/dicekriging_branin_4x4.csv"))
    model = sk.Kriging(
        kernel="matern52_product",
        trend=trend,
        objective="ml",
        optimizer=optimizer,
        theta_bounds=(0.25, 1e4),
    ).fit(table[["x1", "x2"]], table["y"])
    np.testing.assert_allclose(model.theta_**-0.5, [length, 2], rtol=1e-3)
    np.testing.assert_allclose(model.trend_coef_, coefficients, rtol=1e-3)
    assert model.variance_ == pytest.approx(variance, rel=1e-3)
    assert model.log_likelihood_ == pytest.approx(log_likelihood, abs=1e-3)
    np.testing.assert_allclose(model.leave_one_out()[1], table[f"{name}_loo_sd"], rtol=1e-3)
