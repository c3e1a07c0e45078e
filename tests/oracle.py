"""Kriging from the textbook formulas, with dense solves. It shares nothing with the library."""

import itertools

import numpy as np
from scipy.special import gamma, kv

SMOOTHNESS = {"exponential": 0.5, "matern32": 1.5, "matern52": 2.5, "matern72": 3.5}
KERNELS = [
    "gaussian",
    *SMOOTHNESS,
    *(f"{name}_product" for name in SMOOTHNESS),
    "power_exponential",
]
KERNELS += ["gaussian_anova", "matern32_anova", "matern52_anova"]


def matern(r, nu):
    s = np.maximum(np.sqrt(2 * nu) * r, 1e-30)
    return np.where(r == 0, 1.0, 2 ** (1 - nu) / gamma(nu) * s**nu * kv(nu, s))


def correlation(kernel, A, B, theta, shape=None):
    """`shape` is the powers, or the w of an ANOVA kernel."""
    h = np.abs(A[:, None] - B[None])
    if kernel.endswith("_anova"):
        each = np.broadcast_to(theta, A.shape[1])
        ones = [correlation(kernel[:-6], A[:, [j]], B[:, [j]], t) for j, t in enumerate(each)]
        return np.prod(1 - shape + shape * np.array(ones), axis=0)
    if kernel in ("gaussian", "power_exponential"):
        return np.exp(-np.sum(theta * h ** (2 if shape is None else np.asarray(shape)), axis=-1))
    nu = SMOOTHNESS[kernel.removesuffix("_product")]
    if kernel.endswith("_product"):
        return matern(np.sqrt(theta) * h, nu).prod(axis=-1)
    return matern(np.sqrt(np.sum(theta * h**2, axis=-1)), nu)


def polynomial(X, degree):
    terms = itertools.chain.from_iterable(
        itertools.combinations_with_replacement(range(X.shape[1]), k) for k in range(degree + 1)
    )
    return np.column_stack([X[:, list(term)].prod(axis=1) for term in terms])


def basis(trend, X):
    if callable(trend):
        return trend(X)
    if isinstance(trend, str):
        return polynomial(X, ["constant", "linear", "quadratic"].index(trend))
    return np.empty((len(X), 0))


def solve(K, F, k, f, prior):
    """Weights (m, n) and error covariance (m, m), from the bordered system."""
    system = np.block([[K, F], [F.T, np.zeros((F.shape[1],) * 2)]])
    right = np.hstack([k, f]).T
    solution = np.linalg.solve(system, right)
    return solution[: len(K)].T, prior - right.T @ solution


def log_likelihood(K, F, y, restricted):
    if restricted:  # the density of orthonormal contrasts
        N = np.linalg.svd(F)[0][:, F.shape[1] :] if F.size else np.eye(len(y))
        K, residual = N.T @ K @ N, N.T @ y
    else:
        residual = y - F @ coefficients(K, F, y)
    quadratic = residual @ np.linalg.solve(K, residual)
    return -0.5 * (len(K) * np.log(2 * np.pi) + np.linalg.slogdet(K)[1] + quadratic)


def coefficients(K, F, y):
    return np.linalg.solve(F.T @ np.linalg.solve(K, F), F.T @ np.linalg.solve(K, y))


def shape_of(model):
    return model.interaction_ or model.power_


class Oracle:
    def __init__(self, X, y, kernel, theta, variance, trend="constant", noise=0.0, shape=None):
        self.covariance = lambda A, B: (
            variance * correlation(kernel, A, B, np.asarray(theta), shape)
        )
        self.X, self.trend = X, trend
        self.mean = trend if isinstance(trend, float) else 0.0
        self.y = y - self.mean
        self.K = self.covariance(X, X) + (noise if np.ndim(noise) == 2 else noise * np.eye(len(X)))
        self.F = basis(trend, X)

    @classmethod
    def like(cls, model, X, y, noise=0.0):
        trend = model.get_params().get("trend", "constant")
        return cls(
            X,
            y,
            model.kernel_,
            model.theta_,
            model.variance_,
            trend,
            noise + model.nugget_,
            shape_of(model),
        )

    def predict(self, P):
        """Mean, covariance and weights."""
        weights, covariance = solve(
            self.K, self.F, self.covariance(P, self.X), basis(self.trend, P), self.covariance(P, P)
        )
        return self.mean + weights @ self.y, covariance, weights

    def log_likelihood(self, restricted=True):
        return log_likelihood(self.K, self.F, self.y, restricted)


def central_differences(function, P, steps):
    """The last axis of the result is the input."""
    moves = np.diag(np.broadcast_to(steps, P.shape[1]))
    return np.stack([(function(P + m) - function(P - m)) / (2 * m.sum()) for m in moves], axis=-1)
