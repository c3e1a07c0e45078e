"""IntrinsicKriging."""

import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, interpolate, special
from scipy.spatial.distance import cdist

import oracle
import simkrig as sk
from helpers import close, design, rmse, runs, wave
from simkrig._support.errors import quietly

X, Y = runs(22)
X, Y = X * [3, 40] + [-1, 100], Y + np.abs(X[:, 0] - 0.4)
P = design(6, 2, seed=1) * [2.5, 35] + [-0.7, 102]
INTEGRATED = ["integrated_gaussian", "integrated_exponential"]


@pytest.mark.parametrize("covariance", ["integrated_brownian", "polynomial"])
@given(seed=st.integers(0, 1000), n=st.integers(4, 40))
def test_in_one_input_the_orders_are_linear_and_cubic_splines(covariance, seed, n):
    rng = np.random.default_rng(seed)
    x = np.cumsum(rng.uniform(0.2, 1, n))
    y = rng.normal(size=n)
    inside = np.linspace(x[0], x[-1], 99)
    everywhere = np.linspace(x[0] - 3, x[-1] + 3, 99)
    close(
        sk.IntrinsicKriging(order=0, covariance=covariance).fit(x, y).predict(everywhere),
        np.interp(everywhere, x, y),
        1e-6,
    )
    if covariance == "integrated_brownian":  # the polynomial one may mix in order 0
        model = sk.IntrinsicKriging(order=1).fit(x, y)
        spline = interpolate.CubicSpline(x, y, bc_type="natural")
        close(model.predict(inside), spline(inside), 1e-6)
        close(
            model.predict([x[0] - 2, x[-1] + 2]), y[[0, -1]] + spline(x[[0, -1]], 1) * [-2, 2], 1e-6
        )


def integrated_motion(a, b, k):
    """The thesis's (5.14), by quadrature."""
    return (
        integrate.fixed_quad(lambda u: ((a - u) * (b - u)) ** k, 0, min(a, b))[0]
        / math.factorial(k) ** 2
    )


def integrated_correlation(name, k, r):
    """The thesis's integral in section 5.5, by quadrature, on panels that shrink towards 0."""
    power = 2 if name == "integrated_gaussian" else 1

    def integrand(s):
        return (1 - s) ** (2 * k + 1) * np.exp(-((r[..., None] * s) ** power))

    ends = [0, *4.0 ** np.arange(-7, 1)]
    total = sum(integrate.fixed_quad(integrand, *pair, n=30)[0] for pair in pairwise(ends))
    return (-1) ** (k + 1) * r ** (2 * k + 2) / math.factorial(2 * k + 1) * total


def generalised(model, A, B):
    if model.kernel_ == "integrated_brownian":
        a = A - X.min(axis=0)
        b = B - X.min(axis=0)
        motion = np.vectorize(integrated_motion)
        return np.prod(
            [1 + model.theta_[j] * motion(a[:, [j]], b[:, j], model.order_[j]) for j in (0, 1)],
            axis=0,
        )
    r = cdist(A * model.theta_**0.5, B * model.theta_**0.5)
    if model.kernel_ == "polynomial":
        return sum(c * r**power for c, power in zip(model.polynomial_coef_, (1, 3, 5), strict=True))
    if model.kernel_ == "fractional_brownian":
        return -(r ** (2 * model.hurst_))
    if model.order_[0] > 0:
        return integrated_correlation(model.kernel_, model.order_[0], r)
    if model.kernel_ == "integrated_exponential":
        return -r - np.expm1(-r)
    return (-np.expm1(-(r**2)) - r * np.sqrt(np.pi) * special.erf(r)) / 2


@pytest.mark.parametrize(
    ("covariance", "order"),
    [
        *(("integrated_brownian", k) for k in (0, 1, 2, [2, 0])),
        *(("polynomial", k) for k in (0, 1, 2)),
        *((name, k) for name in INTEGRATED for k in (0, 1, 2)),
        ("fractional_brownian", 0),
    ],
)
def test_each_covariance_matches_the_oracle(covariance, order):
    model = sk.IntrinsicKriging(covariance=covariance, order=order).fit(X, Y)
    K, k, prior = (model.variance_ * generalised(model, A, B) for A, B in ((X, X), (P, X), (P, P)))
    F, f = (oracle.polynomial((points - X.mean(0)) / X.std(0), np.max(order)) for points in (X, P))
    weights, errors = oracle.solve(K, F, k, f, prior)
    close(model.weights(P), weights, 1e-6)
    close(model.predict(P), weights @ Y, 1e-6)
    close(model.predict(P, return_cov=True)[1], errors, 1e-5)
    assert model.log_likelihood_ == pytest.approx(oracle.log_likelihood(K, F, Y, True), abs=1e-5)
    points = np.vstack([P, [[-2, 90], [3, 150]]])
    steps = np.array([3e-4, 4e-3])
    close(model.gradient(points), oracle.central_differences(model.predict, points, steps), 1e-5)
    variance = oracle.central_differences(
        lambda p: model.predict(p, return_std=True)[1] ** 2, points, steps
    )
    close(model.variance_gradient(points), variance, 1e-4)
    close(model.hessian(points), oracle.central_differences(model.gradient, points, steps), 1e-4)
    for change in ([1.3, 1], [1, 0.7]):
        other = sk.IntrinsicKriging(covariance=covariance, order=order, theta=model.theta_ * change)
        assert other.fit(X, Y).log_likelihood_ <= model.log_likelihood_ + 1e-3


@pytest.mark.parametrize("covariance", INTEGRATED)
@pytest.mark.parametrize("k", [1, 2])
def test_an_integrated_covariance_keeps_its_digits_at_every_distance(covariance, k):
    """k + 2 runs have one contrast, so REML's variance is its square over its covariance."""
    x = np.arange(k + 2.0)
    difference = np.diff(np.eye(k + 2), k + 1, axis=0)[0]
    for scale in [1e-6, 1e-3, 0.1, 0.49, 0.51, 0.74, 0.76, 0.83, 0.84, 1.3, 1.6, 2.6, 10, 1000]:
        model = sk.IntrinsicKriging(covariance=covariance, order=k, theta=scale**2)
        with quietly():
            model.fit(x, np.cos(x))
        K = integrated_correlation(covariance, k, scale * np.abs(x - x[:, None]))
        expected = (difference @ np.cos(x)) ** 2 / (difference @ K @ difference)
        assert model.variance_ == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize("covariance", INTEGRATED)
@pytest.mark.parametrize(("k", "d"), [(1, 1), (1, 12), (2, 3), (2, 7)])
def test_an_integrated_covariance_is_valid_in_any_number_of_inputs(covariance, k, d):
    points, y = runs(60, d)
    for theta in np.array([0.5, 5, 500]) * 60 ** (2 / d):  # by the runs' spacing
        model = sk.IntrinsicKriging(covariance=covariance, order=k, theta=theta)
        errors = model.fit(points, y).predict(design(40, d, seed=1), return_cov=True)[1]
        spectrum = np.linalg.eigvalsh(errors)
        assert spectrum[0] > -1e-6 * spectrum[-1]
        close(model.predict(points), y, 1e-5)


@pytest.mark.parametrize("covariance", INTEGRATED)
def test_an_integrated_covariance_chooses_its_order_and_is_saved(covariance, tmp_path):
    x = np.linspace(0, 1, 30)
    walk = np.cumsum(np.random.default_rng(0).normal(size=30))
    rough, curved = (
        sk.IntrinsicKriging(covariance=covariance).fit(x, y) for y in (walk, np.abs(x - 0.4) ** 2.5)
    )
    assert rough.order_[0] == 0 < curved.order_[0]
    curved.save(tmp_path / "model")
    close(sk.load(tmp_path / "model").predict(x + 0.01), curved.predict(x + 0.01), 1e-12)


def test_the_order_follows_the_datas_smoothness():
    x = np.linspace(0, 1, 80)
    walk = np.cumsum(np.random.default_rng(0).normal(size=80))
    assert [sk.IntrinsicKriging().fit(x, y).order_[0] for y in (walk, np.sin(6 * x))] == [0, 2]
    assert sk.IntrinsicKriging(covariance="fractional_brownian").fit(
        x, walk
    ).hurst_ == pytest.approx(0.5, abs=0.15)


def test_replications_get_a_noise_model_and_an_allocation():
    points = np.repeat(design(30, 2), 12, axis=0)
    y = wave(points) + (0.05 + 0.5 * points[:, 0]) * np.random.default_rng(0).normal(size=360)
    model = sk.IntrinsicKriging().fit(points, y)
    assert rmse(model.predict(model.X_), wave(model.X_)) < rmse(model.y_, wave(model.X_))
    assert model.predict_noise([[0.9, 0.5]]) > 4 * model.predict_noise([[0.1, 0.5]])
    assert model.allocate(100).sum() == 100
    with pytest.raises(ValueError, match="not fitted to replications"):
        sk.IntrinsicKriging().fit(X, Y).allocate(10)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"order": 3}, "from 0 to 2"),
        ({"order": [0, 1, 1]}, "3 values but there are 2"),
        ({"covariance": "polynomial", "order": [0, 1]}, "only integrated_brownian"),
        (
            {"covariance": "polynomial", "order": 1, "trend": "constant"},
            "with this trend, goes up to order 0",
        ),
        ({"covariance": "fractional_brownian", "order": 1}, "up to order 0"),
    ],
)
def test_an_order_that_cannot_work_is_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        sk.IntrinsicKriging(**settings).fit(X, Y)


def test_shares_that_sum_to_one_do_not_hold_the_order_down():
    def blend(v):
        return 3 * v[:, 0] + 8 * v[:, 1] * v[:, 2] + np.sin(3 * v[:, 0])

    X, test = (np.random.default_rng(s).dirichlet([1, 1, 1], n) for s, n in ((0, 40), (1, 1000)))
    with pytest.warns(sk.FitWarning, match="trend terms"):
        full = sk.IntrinsicKriging().fit(X, blend(X))
    dropped = sk.IntrinsicKriging().fit(X[:, :2], blend(X))
    assert rmse(full.predict(test), blend(test)) < 3 * rmse(
        dropped.predict(test[:, :2]), blend(test)
    )
