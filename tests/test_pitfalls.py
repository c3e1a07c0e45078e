"""Inputs that have broken other libraries, where they concern `Kriging` alone."""

import numpy as np
import pytest

import simkrig as sk
from helpers import close, design, rmse, run_python, runs, wave
from oracle import KERNELS


def test_nearly_repeated_points_give_nearly_the_same_model():
    x = np.linspace(0, 1, 20)
    both, grid = np.r_[x, x + 1e-10], np.linspace(0, 1, 200)
    plain = sk.Kriging(kernel="gaussian").fit(x, np.sin(6 * x))
    model = sk.Kriging(kernel="gaussian").fit(both, np.sin(6 * both))
    assert np.abs(model.predict(grid) - plain.predict(grid)).max() < 1e-5
    assert 0 < model.report_.jitter < 1e-12


def test_a_single_point_predicts_its_value():
    with pytest.warns(sk.FitWarning, match="only one distinct point"):
        model = sk.Kriging().fit([[1.0, 2.0]], [7.0])
    mean, std = model.predict([[1, 2], [5, 9]], return_std=True)
    assert mean.tolist() == [7, 7]
    assert np.isfinite(std).all()
    assert "not available" in model.summary()


def test_too_few_points_for_the_trend_says_how_many_it_needs():
    with pytest.raises(ValueError, match="10 terms, so it needs at least 11"):
        sk.Kriging(trend="quadratic").fit(*runs(8, 3))


def test_trend_terms_that_the_design_cannot_tell_apart_are_left_out():
    X = np.column_stack([np.linspace(0, 1, 12), np.arange(12) % 2])
    with pytest.warns(sk.FitWarning, match="cannot tell some trend terms apart"):
        model = sk.Kriging(trend="quadratic").fit(X, wave(X))
    close(model.predict(X), wave(X), 1e-5)


@pytest.mark.parametrize("kernel", ["auto", *KERNELS])
def test_the_variance_on_a_straight_line_is_never_negative(kernel):
    x = np.linspace(0, 1, 50)
    model = sk.Kriging(kernel=kernel).fit(x, 2 * x + 1)
    P = np.r_[x, x + 1e-9]
    mean, std = model.predict(P, return_std=True)
    assert (std >= 0).all()
    assert (np.diag(model.predict(P, return_cov=True)[1]) >= 0).all()
    close(mean, 2 * P + 1, 1e-5)


@pytest.mark.parametrize("kernel", ["auto", "gaussian", "matern52", "matern52_product"])
def test_the_error_falls_as_a_grid_is_refined(kernel):
    P, errors = design(500, 2), []
    for side in (4, 8, 16):
        X = np.stack(np.meshgrid(*[np.linspace(0, 1, side)] * 2), axis=-1).reshape(-1, 2)
        errors.append(rmse(sk.Kriging(kernel=kernel).fit(X, wave(X)).predict(P), wave(P)))
    assert errors[0] > errors[1] > errors[2]


def test_ten_points_of_a_wiggly_function_never_collapse():
    for seed in range(50):
        X = design(10, 2, seed)
        model = sk.Kriging().fit(X, np.sin(9 * X[:, 0]) * np.cos(7 * X[:, 1]))
        assert not model.report_.collapsed
        assert model.predict(design(200, 2)).std() > 0.15 * model.y_.std()


def test_a_quadratic_in_thirty_inputs_is_learnt():
    def bowl(X):
        return ((X - 0.3) ** 2).sum(axis=1)

    X, P = design(300, 30), design(300, 30, seed=1)
    assert rmse(sk.Kriging().fit(X, bowl(X)).predict(P), bowl(P)) < 0.5 * bowl(P).std()


def test_a_collapsed_fit_is_flagged():
    with pytest.warns(sk.FitWarning, match="collapsed"):
        model = sk.Kriging(kernel="gaussian").fit(np.arange(20), np.arange(20) % 2)
    assert model.report_.collapsed


def test_a_million_points_are_predicted_in_bounded_memory():
    added = run_python("""
import numpy as np, simkrig as sk
peak = lambda: next(int(l.split()[1]) for l in open("/proc/self/status") if "VmHWM" in l)
X = np.random.default_rng(0).random((1_000_000, 2))
model = sk.Kriging(kernel="matern52", theta=30.0).fit(X[:150], X[:150].sum(axis=1))
before = peak()
mean, std = model.predict(X, return_std=True)
assert np.allclose(mean[-5:], model.predict(X[-5:]))
print(peak() - before)""")
    assert int(added) < 50_000  # kB; the cross-covariance alone would be 1,200,000


def test_a_joint_covariance_past_the_limit_is_refused_with_the_alternative():
    model = sk.Kriging().fit(*runs())
    with pytest.raises(ValueError, match=r"100000 values would take 80 GB.*return_std"):
        model.predict(np.zeros((100_000, 2)), return_cov=True)


def test_no_jump_beside_a_noisy_point_and_a_new_run_is_a_separate_request():
    X, y = runs(40)
    model = sk.Kriging(nugget=0.04).fit(X, y + 0.2 * np.random.default_rng(0).normal(size=40))
    close(model.predict(X + 1e-12, return_std=True), np.array(model.predict(X, return_std=True)))
    assert np.all(model.predict_noise(X) == 0.04)
    widths = [np.diff(model.predict_interval(X, new_run=flag), axis=0) for flag in (False, True)]
    assert np.all(widths[1] > np.maximum(widths[0], 2 * 1.64 * 0.2))


def test_outputs_over_many_decades_stay_positive_with_the_log_transform():
    X, y = runs(20)
    model = sk.Kriging(transform="log").fit(X, 10 ** (3 * y))
    assert (model.predict_interval(design(300, 2, seed=1), 0.99)[0] > 0).all()
    with pytest.raises(ValueError, match=r"row 2.*needs y > 0"):
        sk.Kriging(transform="log").fit([0, 1, 2], [1, 2, 0])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"kernel": "rbf"}, 'kernel must be one of "auto", "gaussian"'),
        ({"trend": "cubical"}, "trend must be one of"),
        ({"trend": np.nan}, "trend must be finite"),
        ({"trend": lambda X: np.ones((3, 1))}, "a row a point"),
        ({"trend": lambda X: np.full(len(X), np.nan)}, "basis holds NaN"),
        ({"objective": "map"}, "objective must be one of"),
        ({"optimizer": "bfgs"}, "optimizer must be one of"),
        ({"theta": [1, 2, 3]}, "3 values but there are 2 inputs"),
        ({"theta": -1}, "theta holds -1"),
        ({"theta": "big"}, "theta must be a number or a list"),
        ({"theta": 1, "theta_bounds": (1, 2)}, "no effect"),
        ({"theta_bounds": (2, 1)}, "lower bound is the greater"),
        ({"theta_bounds": 3}, "must be a pair"),
        ({"variance": 0}, "variance must be positive"),
        ({"nugget": -1}, "nugget holds -1"),
        ({"nugget": "guess"}, 'a variance or "fit"'),
        ({"power": 1.5}, "power_exponential kernel only"),
        ({"kernel": "power_exponential", "power": 3}, r"\(0, 2\]"),
        ({"transform": "sqrt"}, "transform must be one of"),
        ({"n_threads": 0}, "n_threads must be a whole number"),
        ({"random_state": -1}, "random_state must be a whole number"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(ValueError, match=message):
        sk.Kriging(**settings).fit(*runs())


def test_bad_noise_is_named_with_its_row():
    X, y = runs(5)
    with pytest.raises(ValueError, match=r"noise_variance holds -1 in row 3"):
        sk.Kriging().fit(X, y, [0, 0, 0, -1, 0])
    with pytest.raises(ValueError, match="noise_variance has 2 values but needs 5"):
        sk.Kriging().fit(X, y, [0, 0])
