"""The approximation for large data."""

import pickle

import numpy as np
import pytest

import simkrig as sk
from helpers import ROOT, close, design, rmse
from oracle import central_differences

P = design(300, 3, 9)


def kinked(X):
    return np.sin(6 * X[:, 0]) * X[:, 1] + np.abs(X[:, 2] - 0.4) ** 1.5 * X[:, 0]


def sample(n, **settings):
    X = design(n, 3)
    return sk.Kriging(approximation="vecchia", kernel="matern32", **settings).fit(X, kinked(X))


@pytest.fixture(scope="module")
def model():
    return sample(1200, trend="linear")


def test_it_is_close_to_the_exact_fit_and_interpolates(model):
    exact = sk.Kriging(kernel="matern32", trend="linear", theta=model.theta_).fit(
        model.X_, model.y_
    )
    assert model.report_.solver == "vecchia"
    assert rmse(model.predict(P), kinked(P)) < 1.3 * rmse(exact.predict(P), kinked(P))
    assert model.log_likelihood_ == pytest.approx(exact.log_likelihood_, rel=0.03)
    mean, std = model.predict(model.X_, return_std=True)
    close(mean, model.y_, 1e-6)
    assert std.max() < 1e-4
    lower, upper = model.predict_interval(P)
    assert 0.8 < np.mean((lower < kinked(P)) & (kinked(P) < upper)) < 0.97


def test_derivatives(model):
    def variance(X):
        return model.predict(X, return_std=True)[1] ** 2

    for derivative, function in (
        (model.gradient, model.predict),
        (model.hessian, model.gradient),
        (model.variance_gradient, variance),
    ):
        close(derivative(P[:4]), central_differences(function, P[:4], 1e-5), 2e-3)


def test_leave_one_out_matches_the_error_at_new_points(model):
    errors = np.abs(model.leave_one_out()[0] - model.y_)
    assert 0.7 < np.median(errors) / np.median(np.abs(model.predict(P) - kinked(P))) < 1.7


def test_folds_are_as_accurate_as_exact_fits_without_them(model):
    found = sk.validate(model, 4)
    exact = sk.Kriging(kernel="matern32", theta=model.theta_).fit(model.X_, model.y_)
    assert 0.8 < found.rmse / sk.validate(exact, 4).rmse < 1.3
    assert 0.8 < found.coverage < 0.97


def test_what_it_cannot_answer_it_refuses(model):
    for query in (
        model.weights,
        lambda X: sk.bootstrap(model, X),
    ):
        with pytest.raises(ValueError, match="Vecchia"):
            query(P[:2])
    with pytest.raises(ValueError, match="Vecchia"):
        sk.RobustKriging(model=sk.Kriging(approximation="vecchia")).fit(P, kinked(P))


def test_order_threads_units_files_and_updates():
    model = sample(300)
    expected = np.array(model.predict(P, return_std=True))
    for same in (
        model.clone().set_params(n_threads=1).fit(model.X_[::-1], model.y_[::-1]),
        pickle.loads(pickle.dumps(model)),
    ):
        assert np.array_equal(same.predict(P, return_std=True), expected)
        assert same.log_likelihood_ == model.log_likelihood_
    scale = np.array([1e10, 1e-7, 1])
    close(
        model.clone().fit(model.X_ * scale, 1e6 * model.y_).predict(P * scale) / 1e6,
        expected[0],
        1e-5,
    )
    close(model.update(P[:5], kinked(P[:5])).predict(P[:5]), kinked(P[:5]), 1e-6)


def test_the_saved_sample_opens():
    model = sk.load(ROOT / "tests/saved/1/vecchia.json")
    close(
        np.array(model.predict(np.linspace(0, 1, 15).reshape(5, 3), return_std=True)),
        np.loadtxt(ROOT / "tests/saved/1/vecchia.txt"),
        1e-6,
    )


def noisy_runs(n, deviation=0.1):
    X = design(n, 3)
    return X, np.random.default_rng(0).normal(kinked(X), deviation)


def test_the_saved_sample_of_noisy_runs_opens():
    model = sk.load(ROOT / "tests/saved/5/pooled.json")
    expected = np.loadtxt(ROOT / "tests/saved/5/pooled.txt")
    close(np.array(model.predict(P[:5], return_std=True)), expected, 1e-6)


@pytest.mark.parametrize("known", [None, 0.01])
def test_noisy_runs_are_pooled_as_the_exact_fit_pools_them(known):
    X, y = noisy_runs(2000)
    settings = {"kernel": "matern72", "nugget": 0 if known else "fit"}
    model = sk.Kriging(approximation="vecchia", **settings).fit(X, y, known)
    exact = sk.Kriging(**settings).fit(X, y, known)
    (mean, std), (exact_mean, exact_std) = (m.predict(P, return_std=True) for m in (model, exact))
    assert rmse(mean, exact_mean) < 0.1 * exact_std.mean()
    close(std, exact_std, 0.05)
    assert model.log_likelihood_ == pytest.approx(exact.log_likelihood_, abs=1)
    assert rmse(model.leave_one_out()[0], exact.leave_one_out()[0]) < 0.1 * exact_std.mean()
    assert sk.validate(model, 3).rmse == pytest.approx(sk.validate(exact, 3).rmse, rel=0.01)
    for same in (
        model.clone().set_params(n_threads=1).fit(X, y, known),
        pickle.loads(pickle.dumps(model)),
    ):
        close(np.array(same.predict(P, return_std=True)), np.array([mean, std]), 1e-9)
    close(*(m.update(P[:9], kinked(P[:9])).predict(P) for m in (model, exact)), 0.01)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*Vecchia")
def test_many_noisy_runs_average_their_noise_away():
    """The mean of 128 neighbours alone would err by 0.3 / √128 = 0.027."""
    X = design(60_000, 2)
    points = P[:, :2]
    truth, expected = (np.exp(x[:, 0]) * np.sin(3 * x[:, 1]) for x in (X, points))
    model = sk.Kriging(nugget="fit").fit(X, np.random.default_rng(0).normal(truth, 0.3))
    assert rmse(model.predict(points), expected) < 0.009
    lower, upper = model.predict_interval(points)
    assert np.mean((lower < expected) & (expected < upper)) > 0.75


def test_a_constant_output():
    with pytest.warns(sk.FitWarning):
        close(
            sk.Kriging(approximation="vecchia").fit(P, np.full(300, 2.5)).predict(P[:3] / 2),
            np.full(3, 2.5),
        )


@pytest.mark.slow
def test_large_random_data_switch_and_say_so():
    X = np.repeat(design(5200, 3), 4, axis=0)
    y = np.random.default_rng(0).normal(kinked(X), 0.1 + 0.1 * X[:, 0])
    with pytest.warns(sk.FitWarning, match="Vecchia"):
        model = sk.StochasticKriging(kernel="matern52").fit(X, y)
    lower, upper = model.predict_interval(P)
    assert rmse(model.predict(P), kinked(P)) < 0.015
    assert np.mean((lower < kinked(P)) & (kinked(P) < upper)) > 0.8
    close(np.sqrt(model.predict_noise(P)), 0.1 + 0.1 * P[:, 0], 0.15)


def test_the_likelihood_gradient_matches_differences():
    X = design(40, 3)

    def fitted(log_theta):
        return sk.Kriging(kernel="matern52", theta=np.exp(log_theta), variance=2.0).fit(
            X, kinked(X)
        )

    at = np.array([1.0, 0.5, 2.0])
    steps = [
        (fitted(at + h).log_likelihood_ - fitted(at - h).log_likelihood_) / 2e-5
        for h in 1e-5 * np.eye(3)
    ]
    close(fitted(at).log_likelihood_gradient(), np.array(steps), 1e-6)
