"""One case for each kind of model, for the tests that all of them must pass."""

from dataclasses import dataclass, field

import numpy as np

import simkrig as sk
from helpers import design, wave


@dataclass(frozen=True)
class Case:
    kind: type
    settings: dict = field(default_factory=dict)
    # Every setting off its default, as far as they can be combined.
    unusual: dict = field(default_factory=dict)
    replications: int = 1
    outputs: int = 1
    interpolates: bool = True
    points: int = 18
    # Settings that are in the output's units squared.
    variances: tuple = ()
    # Whether it needs more points than inputs.
    trend_terms: bool = False
    lacks: tuple = ()
    # The first format version that can hold it.
    since: int = 1

    def model(self, **more):
        return self.kind(**self.settings | more)

    def data(self, n=None, d=2, seed=0):
        X = np.repeat(design(n or self.points, d, seed), self.replications, axis=0)
        y = wave(X) + np.abs(X[:, 0] - 0.4)
        if self.replications > 1:
            y = y + 0.1 * (1 + X[:, 0]) * np.random.default_rng(seed).normal(size=len(y))
        if self.outputs > 1 and self.kind is sk.MultiKriging:
            y = np.column_stack([y, 3 * y + 8 * np.abs(X - 0.55).mean(axis=1)])
        return X, y

    def fitted(self, **more):
        return self.model(**more).fit(*self.data())


SEARCH = {
    "kernel": "matern32_product",
    "trend": "linear",
    "objective": "ml",
    "optimizer": "hooke-jeeves",
    "theta_bounds": (0.5, [40.0, 50.0]),
    "n_threads": 1,
    "random_state": 7,
}
RANDOM = {"replications": 25, "interpolates": False}

CASES = {
    "kriging": Case(
        sk.Kriging, unusual=SEARCH | {"nugget": "fit", "transform": "log", "variance": 2.0}
    ),
    "approximate": Case(
        sk.Kriging,
        {"approximation": "vecchia"},
        SEARCH | {"nugget": "fit", "transform": "log"},
        points=40,
        lacks=("weights", "few points"),
    ),
    "stochastic": Case(
        sk.StochasticKriging, unusual=SEARCH | {"noise": "sample", "transform": "log"}, **RANDOM
    ),
    "independent": Case(
        sk.MultiKriging, {"structure": "independent"}, SEARCH | {"nugget": [0.1, "fit"]}, outputs=2
    ),
    "separable": Case(
        sk.MultiKriging, {"structure": "separable"}, SEARCH | {"transform": "log"}, outputs=2
    ),
    "lmc": Case(sk.MultiKriging, {"structure": "lmc"}, SEARCH | {"nugget": "fit"}, outputs=2),
    "robust-estimated": Case(
        sk.RobustKriging, unusual={"errors": "multiplicative", "rho": "fit"}, interpolates=False
    ),
    "robust-sum": Case(
        sk.RobustKriging,
        {"rho": 0.01},
        {"model": sk.Kriging(**SEARCH), "errors": "multiplicative", "n_threads": 1},
        interpolates=False,
        variances=("rho",),
        lacks=("variance_gradient",),
    ),
    "robust-bounded": Case(
        sk.RobustKriging,
        {"max_rc": 1.1},
        {"model": sk.Kriging(nugget=0.01), "max_rc": None, "max_mse": 50.0},
        lacks=("variance_gradient", "hessian"),
    ),
    "variogram": Case(
        sk.VariogramKriging,
        {"variogram": "exponential", "nugget": 0.0},
        {
            "variogram": "spherical",
            "nugget": 0.1,
            "trend": "linear",
            "bins": 6,
            "max_lag": 0.9,
            "distance": "scaled",
        },
    ),
    "detrended": Case(
        sk.VariogramKriging, {"detrend": 1}, {"slope": 2.0}, interpolates=False, trend_terms=True
    ),
    "intrinsic": Case(
        sk.IntrinsicKriging,
        unusual={
            "order": [2, 1],
            "trend": "linear",
            "nugget": "fit",
            "optimizer": "hooke-jeeves",
            "transform": "log",
        },
        lacks=("conflict",),
    ),
    "intrinsic-random": Case(
        sk.IntrinsicKriging, {"covariance": "polynomial"}, {"noise": "sample", "order": 2}, **RANDOM
    ),
    "shape": Case(
        sk.ShapeKriging,
        {"shape": "increasing", "rule": "count", "n_accepted": 10},
        {
            "model": sk.Kriging(kernel="matern52", transform="log"),
            "shape": [1, 0],
            "smooth": True,
            "max_samples": 12,
            "n_checked": 9,
            "random_state": 3,
        },
        lacks=("variance_gradient", "weights"),
        **RANDOM,
    ),
    "quantile": Case(
        sk.QuantileKriging,
        unusual=SEARCH
        | {"quantile": 0.7, "sections": 4, "noise": "sample", "mixing_bounds": (0.0, 3.0)},
        **RANDOM,
    ),
    "tails": Case(
        sk.QuantileKriging,
        {"quantile": [0.2, 0.8], "measure": "cvar", "joint": False},
        SEARCH | {"measure": "quantile", "transform": "log", "joint": True},
        outputs=2,
        since=6,
        **RANDOM,
    ),
    "multi-random": Case(
        sk.MultiKriging,
        {"structure": "separable", "noise": "smoothed"},
        SEARCH | {"noise": "sample", "transform": "log"},
        outputs=2,
        since=6,
        **RANDOM,
    ),
}
