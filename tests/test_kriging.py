"""Kriging's queries against the dense oracle and finite differences."""

import numpy as np
import pytest
from scipy import stats

import simkrig as sk
from helpers import close, design, outside_data, runs, wave
from oracle import KERNELS, Oracle, central_differences, coefficients

STRETCH = np.array([1.0, 1000.0, 0.01])


def waves(X):
    return np.column_stack([np.sin(3 * X[:, 0]), np.exp(X[:, 1] / 1000), X[:, 0] * X[:, 2] * 100])


TRENDS = [1.5, "constant", "linear", "quadratic", waves]


def fixed_model(kernel, trend, n=27, noise=None, **more):
    unit, y = runs(n, 3)
    power = [1.2, 2.0, 1.7] if kernel == "power_exponential" else None
    theta = np.array([6.0, 3.0, 9.0]) / STRETCH ** (2 if power is None else np.array(power))
    more["interaction"] = 0.7 if kernel.endswith("_anova") else None
    model = sk.Kriging(kernel=kernel, trend=trend, theta=theta, power=power, variance=2.5, **more)
    X = unit * STRETCH
    return model.fit(X, y, noise), X, y, design(11, 3, seed=5) * STRETCH


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("kernel", KERNELS)
def test_every_query_matches_the_oracle(kernel, trend):
    model, X, y, P = fixed_model(kernel, trend)
    oracle = Oracle(X, y, kernel, model.theta, 2.5, trend, shape=model.interaction or model.power)
    mean, covariance, weights = oracle.predict(P)
    close(model.predict(P), mean)
    close(model.predict(P, return_std=True)[1], np.sqrt(np.diag(covariance)))
    close(model.predict(P, return_cov=True)[1], covariance)
    close(model.weights(P), weights)
    close(model.theta_, model.theta, 1e-13)
    assert model.log_likelihood_ == pytest.approx(oracle.log_likelihood())
    if not isinstance(trend, float):
        np.testing.assert_allclose(
            model.trend_coef_, coefficients(oracle.K, oracle.F, y), rtol=1e-6
        )
    one = [model.predict(P[[i]], return_std=True) for i in range(len(P))]
    close(np.hstack(one), np.array([mean, np.sqrt(np.diag(covariance))]))


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("kernel", KERNELS)
def test_derivatives_match_central_differences(kernel, trend):
    model, _, _, P = fixed_model(kernel, trend)
    check_derivatives(model, P, STRETCH)


def check_derivatives(model, P, widths):
    steps = 1e-6 * widths

    def variance(points):
        return model.predict(points, return_std=True)[1] ** 2

    close(model.gradient(P) * widths, central_differences(model.predict, P, steps) * widths, 1e-6)
    close(
        model.variance_gradient(P) * widths, central_differences(variance, P, steps) * widths, 1e-6
    )
    square = np.outer(widths, widths)
    close(model.hessian(P) * square, central_differences(model.gradient, P, steps) * square, 1e-5)


@pytest.mark.parametrize("n", [5, 7, 8, 9, 95, 97, 200, 301])
def test_sizes_around_tile_and_block_edges(n):
    X, y = runs(n, 4)
    P = design(70, 4, seed=1)
    model = sk.Kriging(kernel="matern32", theta=9.0, variance=1.0).fit(X, y)
    mean, covariance, weights = Oracle.like(model, X, y).predict(P)
    close(model.predict(P, return_cov=True)[1], covariance)
    close(model.predict(P, return_std=True), np.array([mean, np.sqrt(np.diag(covariance))]))
    close(model.weights(P), weights)


def test_unsorted_unequal_noise_and_a_nugget_match_the_oracle():
    noise = np.random.default_rng(0).uniform(0, 0.3, 27)
    model, X, y, P = fixed_model("gaussian", "linear", noise=noise, nugget=0.05)
    mean, covariance, _ = Oracle.like(model, X, y, noise).predict(P)
    close(model.predict(P, return_cov=True)[0], mean)
    close(model.predict(P, return_cov=True)[1], covariance)
    assert model.nugget_ == 0.05
    with pytest.raises(ValueError, match="StochasticKriging"):
        model.predict_interval(P, new_run=True)


@pytest.mark.parametrize("noise", [None, np.linspace(0.01, 0.2, 27)])
@pytest.mark.parametrize("trend", [1.5, "constant", "linear"])
def test_leave_one_out_equals_refitting(trend, noise):
    model, X, y, _ = fixed_model("matern52", trend, noise=noise)
    expected = []
    for i in range(len(X)):
        kept = np.arange(len(X)) != i
        own = 0.0 if noise is None else noise[kept]
        mean, covariance, _ = Oracle.like(model, X[kept], y[kept], own).predict(X[[i]])
        expected.append((mean[0], np.sqrt(covariance[0, 0])))
    close(np.column_stack(model.leave_one_out()), np.array(expected))


def test_samples_have_the_predictive_law_and_honour_the_data():
    model, X, y, P = fixed_model("matern52", "constant")
    mean, covariance = model.predict(P, return_cov=True)
    draws = model.sample(np.vstack([P, X[:3], P[:1]]), 20_000, random_state=1)
    white = np.linalg.solve(np.linalg.cholesky(covariance), draws[: len(P)] - mean[:, None])
    assert np.abs(white.mean(axis=1)).max() < 4 / np.sqrt(20_000)
    assert np.abs(np.cov(white) - np.eye(len(P))).max() < 6 / np.sqrt(20_000)
    assert stats.kstest(white.ravel(), "norm").pvalue > 1e-3
    assert np.abs(draws[len(P) : -1] - y[:3, None]).max() < 1e-6
    close(draws[-1], draws[0], 1e-7)
    assert np.array_equal(model.sample(P, 3, random_state=2), model.sample(P, 3, random_state=2))


def test_samples_of_a_singular_covariance_keep_its_variance():
    model = sk.Kriging(kernel="gaussian", theta=20.0, variance=1.0).fit([0, 0.3, 1], [0, 1, 0.5])
    grid = np.linspace(0, 1, 400)
    close(model.sample(grid, 4000, 0).std(axis=1), model.predict(grid, return_std=True)[1], 0.05)


@pytest.mark.parametrize(("first", "total"), [(5, 6), (8, 9), (20, 45), (100, 210)])
def test_update_equals_a_fit_at_the_same_parameters(first, total):
    X, y = runs(total, 3)
    P = design(9, 3, seed=2)
    model = sk.Kriging(kernel="matern32", theta_bounds=(1, 50)).fit(X[:first], y[:first])
    theta, variance = model.theta_, model.variance_
    assert model.update(X[first:], y[first:]) is model
    mean, covariance, weights = Oracle(X, y, "matern32", theta, variance).predict(P)
    close(model.predict(P), mean)
    close(model.predict(P, return_cov=True)[1], covariance, 1e-7)
    close(model.weights(P), weights)


def test_update_merges_a_repeat_and_keeps_the_model_after_a_conflict():
    X, y = runs()
    model = sk.Kriging().fit(X, y)
    before = model.predict(X / 2)
    close(model.update(X[[3]], y[3]).predict(X / 2), before, 1e-9)
    with pytest.raises(ValueError, match="rows 4 and 26"):
        model.update(X[[4]], y[4] + 1)
    assert len(model.X_) == 26


def test_the_interval_is_exact_when_only_the_variance_is_estimated():
    X, y = runs(8)
    P = design(5, 2, seed=1)
    for objective in ("reml", "ml"):
        model = sk.Kriging(kernel="gaussian", theta=5.0, objective=objective).fit(X, y)
        mean, std = sk.Kriging(kernel="gaussian", theta=5.0).fit(X, y).predict(P, return_std=True)
        close(model.predict_interval(P, 0.95)[1] - mean, stats.t.ppf(0.975, 7) * std)
    known = sk.Kriging(kernel="gaussian", theta=5.0, variance=2.0).fit(X, y)
    mean, std = known.predict(P, return_std=True)
    close(mean - known.predict_interval(P, 0.8)[0], stats.norm.ppf(0.9) * std)


def test_the_log_transform_is_the_model_of_log_y_mapped_back():
    X, y = runs(14)
    P = design(6, 2, seed=3)
    settings = {"kernel": "matern52", "theta": 8.0}
    plain = sk.Kriging(**settings).fit(X, y)
    model = sk.Kriging(transform="log", **settings).fit(X, np.exp(y))
    mean, std = plain.predict(P, return_std=True)
    close(model.predict(P), np.exp(mean))
    close(model.predict(P, return_std=True)[1], stats.lognorm(std, scale=np.exp(mean)).std())
    close(np.diag(model.predict(P, return_cov=True)[1]), model.predict(P, return_std=True)[1] ** 2)
    close(model.predict_interval(P), np.exp(plain.predict_interval(P)))
    close(model.sample(P, 4, 0), np.exp(plain.sample(P, 4, 0)))
    close(model.leave_one_out()[0], np.exp(plain.leave_one_out()[0]))
    check_derivatives(model, P, np.ones(2))


def test_summary_names_the_inputs_and_the_accuracy():
    pd = pytest.importorskip("pandas")
    X = design(30, 2)
    frame = pd.DataFrame(X, columns=["speed", "<b>load</b>"])
    model = sk.Kriging().fit(frame, pd.Series(wave(X), name="cost"))
    for expected in ("Kriging of cost: 30 points, 2 inputs", "speed", "Q²", model.kernel_):
        assert expected in model.summary()
    assert "&lt;b&gt;load" in model._repr_html_()
    close(model.predict(frame.iloc[:, ::-1].assign(extra=1)), model.predict(X))
    with pytest.raises(ValueError, match="lacks the column 'speed'"):
        model.predict(frame.drop(columns="speed"))


def test_the_levels_of_a_grid_are_not_taken_for_unrelated_curves():
    table = sk.read_table(outside_data("crm_wing.csv"))
    X, lift = table[["alpha_deg", "mach"]].values, table["cl"]
    level = X[:, 1] == 0.68
    model = sk.Kriging().fit(X, lift)
    assert model.predict([[3, 0.63]], return_std=True)[1][0] < 0.25 * lift.std()
    without = model.clone().fit(X[~level], lift[~level])
    close(without.predict(X[level]), lift[level], 0.05)
