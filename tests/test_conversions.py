"""The tables of docs/migrating.md: converted parameters give the other library's predictions."""

import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, Matern, WhiteKernel

import simkrig as sk

RNG = np.random.default_rng(0)
X, NEW = (RNG.random((n, 2)) * [3, 50] + [1, -20] for n in (15, 6))
Y = 4 + 2 * np.sin(3 * X[:, 0]) + np.cos(X[:, 1] / 8)
NOISE = RNG.uniform(0.01, 0.1, len(X))
S = X.std(axis=0, ddof=1)
T, RANGES, POWER = np.array([1.7, 0.6]), np.array([0.5, 14.0]), 1.6

TRENDS = {
    "constant": lambda x: np.ones((len(x), 1)),
    "linear": lambda x: np.c_[np.ones(len(x)), x],
    "quadratic": lambda x: np.c_[np.ones(len(x)), x, x**2, x[:, 0] * x[:, 1]],
}


def matern32(u):
    return (1 + 3**0.5 * u) * np.exp(-(3**0.5) * u)


def matern52(u):
    return (1 + 5**0.5 * u + 5 * u**2 / 3) * np.exp(-(5**0.5) * u)


# The library's kernel of one distance h, then simkrig's kernel and θ. SMT's three kernels that DACE
# has too are given under both names.
STANDARDISED = {
    "corrgauss, squar_exp": (lambda h: np.exp(-T * h**2), "gaussian", T / S**2),
    "correxp, abs_exp": (lambda h: np.exp(-T * h), "exponential_product", (T / S) ** 2),
    "correxpg, pow_exp": (lambda h: np.exp(-T * h**POWER), "power_exponential", T / S**POWER),
    "matern32": (lambda h: matern32(T * h), "matern32_product", (T / S) ** 2),
    "matern52": (lambda h: matern52(T * h), "matern52_product", (T / S) ** 2),
}
DICEKRIGING = {
    "gauss": (lambda h: np.exp(-((h / RANGES) ** 2) / 2), "gaussian", 1 / (2 * RANGES**2)),
    "exp": (lambda h: np.exp(-h / RANGES), "exponential_product", 1 / RANGES**2),
    "matern3_2": (lambda h: matern32(h / RANGES), "matern32_product", 1 / RANGES**2),
    "matern5_2": (lambda h: matern52(h / RANGES), "matern52_product", 1 / RANGES**2),
    "powexp": (lambda h: np.exp(-((h / RANGES) ** POWER)), "power_exponential", 1 / RANGES**POWER),
}
SCIKIT_LEARN = {
    "gaussian": (RBF(RANGES), 1 / (2 * RANGES**2)),
    "exponential": (Matern(RANGES, nu=0.5), 1 / RANGES**2),
    "matern32": (Matern(RANGES, nu=1.5), 1 / RANGES**2),
    "matern52": (Matern(RANGES, nu=2.5), 1 / RANGES**2),
    "matern72": (Matern(RANGES, nu=3.5), 1 / RANGES**2),
}


def same(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-7)


def converted(kernel, theta, **more):
    power = POWER if kernel == "power_exponential" else None
    return sk.Kriging(kernel=kernel, theta=theta, power=power, objective="ml", **more)


def product_kriging(factor, trend, x, y, new, variance=None, noise=None):
    """The mean, its squared error and the variance, which is by maximum likelihood unless given."""
    C, c = (factor(np.abs(x[:, None] - other)).prod(axis=2) for other in (x, new))
    if noise is not None:
        C += np.diag(noise / variance)
    F = TRENDS[trend](x)
    system = np.block([[C, F], [F.T, np.zeros((F.shape[1],) * 2)]])
    right = np.vstack([c, TRENDS[trend](new).T])
    padded = np.r_[y, np.zeros(F.shape[1])]
    weights = np.linalg.solve(system, right)
    variance = variance or padded @ np.linalg.solve(system, padded) / len(y)
    return padded @ weights, variance * (1 - (right * weights).sum(axis=0)), variance


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("name", STANDARDISED)
def test_dace_and_smt(name, trend):
    factor, kernel, theta = STANDARDISED[name]
    x, new = ((points - X.mean(axis=0)) / S for points in (X, NEW))
    spread = Y.std(ddof=1)
    mean, mse, variance = product_kriging(factor, trend, x, (Y - Y.mean()) / spread, new)
    model = converted(kernel, theta, trend=trend).fit(X, Y)
    same(model.predict(NEW, return_std=True), (Y.mean() + spread * mean, spread * mse**0.5))
    same(model.variance_, spread**2 * variance)


@pytest.mark.parametrize(("trend", "noise"), [("constant", None), ("linear", NOISE)])
@pytest.mark.parametrize("name", DICEKRIGING)
def test_dicekriging(name, trend, noise):
    factor, kernel, theta = DICEKRIGING[name]
    mean, mse, _ = product_kriging(factor, trend, X, Y, NEW, 1.5, noise)
    model = converted(kernel, theta, trend=trend, variance=1.5).fit(X, Y, noise)
    same(model.predict(NEW, return_std=True), (mean, mse**0.5))


@pytest.mark.parametrize("normalize", [False, True])
@pytest.mark.parametrize("kernel", SCIKIT_LEARN)
def test_scikit_learn(kernel, normalize):
    correlation, theta = SCIKIT_LEARN[kernel]
    theirs = GaussianProcessRegressor(
        1.5 * correlation + WhiteKernel(0.02), alpha=NOISE, normalize_y=normalize, optimizer=None
    ).fit(X, Y)
    trend, unit = (Y.mean(), Y.var()) if normalize else (0.0, 1.0)
    ours = converted(kernel, theta, trend=trend, variance=1.5 * unit, nugget=0.02 * unit)
    mean, std = ours.fit(X, Y, NOISE * unit).predict(NEW, return_std=True)
    same((mean, np.sqrt(std**2 + 0.02 * unit)), theirs.predict(NEW, return_std=True))
    if not normalize:
        same(ours.log_likelihood_, theirs.log_marginal_likelihood_value_)
