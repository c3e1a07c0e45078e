"""Models of curves and fields, beside principal components with other libraries' processes."""

import time
import warnings
from collections.abc import Callable

import numpy as np
from scipy.stats import qmc

from curve_problems import REPORTED, TUNING, plate
from functions import Array
from harness import geometric_mean, isolated, peak_megabytes, rmse, show

DESIGNS = 3
KEPT_VARIANCE = 0.99999
Predictor = Callable[[Array], Array]


def _simkrig(X: Array, Y: Array) -> Predictor:
    import simkrig as sk

    return sk.CurveKriging(n_threads=1).fit(X, Y).predict


def _scikit_learn(X: Array, Y: Array) -> Predictor:
    from sklearn.decomposition import PCA
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    components = PCA(KEPT_VARIANCE, svd_solver="full").fit(Y)
    kernel = kernels.ConstantKernel() * kernels.Matern(np.ones(X.shape[1]), (1e-2, 1e3), nu=2.5)
    models = [
        GaussianProcessRegressor(
            kernel, alpha=1e-8, normalize_y=True, n_restarts_optimizer=2, random_state=0
        ).fit(X, score)
        for score in components.transform(Y).T
    ]
    return lambda points: components.inverse_transform(
        np.column_stack([own.predict(points) for own in models])
    )


def _podi(X: Array, Y: Array) -> Predictor:
    from smt.applications import PODI

    model = PODI()
    model.compute_pod(database=Y.T, tol=KEPT_VARIANCE, seed=0)
    model.set_interp_options("KRG", [{"print_global": False}])
    model.set_training_values(X)
    model.train()
    return lambda points: model.predict_values(points).T


LIBRARIES = {"simkrig": _simkrig, "scikit-learn": _scikit_learn, "SMT": _podi}


def _runs(name: str, seed: int) -> tuple[Array, Array, Array, Array]:
    d, n, curves = (REPORTED | TUNING)[name]
    X, points = (
        qmc.LatinHypercube(d, seed=seed).random(n),
        np.random.default_rng(seed).random((300, d)),
    )
    return X, curves(X), points, curves(points)


def _measure(library: str, name: str) -> tuple[float, float]:
    """The error over the spread, and the seconds of a fit."""
    rows = []
    LIBRARIES[library](np.eye(6, 2) + np.arange(6)[:, None], np.eye(6))  # imports
    for seed in range(DESIGNS):
        X, Y, points, truth = _runs(name, seed)
        start = time.perf_counter()
        predict = LIBRARIES[library](X, Y)
        rows.append(
            (
                time.perf_counter() - start,
                rmse(predict(points), truth) / np.sqrt(truth.var(axis=0).mean()),
            )
        )
    seconds, errors = zip(*rows, strict=True)
    return geometric_mean(errors), geometric_mean(seconds)


def _spoilt(Y: Array, way: str, rng: np.random.Generator) -> Array:
    if way == "gaps":  # a tenth at random, and a third of the runs end early
        ends = np.where(rng.random(len(Y)) < 1 / 3, rng.uniform(0.5, 1, len(Y)), 1) * Y.shape[1]
        return np.where(
            (rng.random(Y.shape) < 0.1) | (np.arange(Y.shape[1]) >= ends[:, None]), np.nan, Y
        )
    return Y + rng.normal(size=Y.shape) * 0.05 * np.sqrt(Y.var(axis=0).mean()) * (way == "noise")


def _honesty(name: str, way: str) -> Array:
    """The 90% bands' coverage, and the true error over the stated one."""
    import simkrig as sk

    rows = []
    for seed in range(DESIGNS):
        X, Y, points, truth = _runs(name, seed)
        rng = np.random.default_rng(seed)
        model = sk.CurveKriging().fit(X, _spoilt(Y, way, rng))
        tested = sk.validate(
            model, test=(points, _spoilt(truth, "noise", rng) if way == "noise" else truth)
        )
        rows.append((tested.coverage, tested.rmse / sk.validate(model).rmse))
    return np.mean(rows, axis=0)


def _large(side: int) -> list[float]:
    import simkrig as sk

    X, points = qmc.LatinHypercube(5, seed=0).random(200), np.random.default_rng(0).random((20, 5))
    Y = np.empty((len(X), side * side))
    for run, x in zip(Y, X, strict=True):
        run[:] = plate(x[None], side)
    start = time.perf_counter()
    model = sk.CurveKriging().fit(X, Y)
    seconds, peak = time.perf_counter() - start, peak_megabytes()
    tested = sk.validate(model, test=(points, plate(points, side)))
    return [
        model.n_components_,
        seconds,
        peak / (Y.nbytes / 2**20),
        np.sqrt(1 - tested.q2),
        tested.coverage,
    ]


def compare(limit: float) -> None:
    """Models of curves against principal components with scikit-learn's process, and SMT's PODI."""
    warnings.simplefilter("ignore")
    rows = []
    for name in REPORTED:
        error, seconds = _measure("simkrig", name)
        row: list[object] = [name, error]
        for peer in list(LIBRARIES)[1:]:
            found = isolated(20 * limit, _measure, peer, name)
            row += [found] * 2 if isinstance(found, str) else [error / found[0], seconds / found[1]]
        rows.append(row)
    ratios = [f"{what} / {peer}" for peer in list(LIBRARIES)[1:] for what in ("error", "time")]
    show(f"Curves, over {DESIGNS} designs", ["problem", "error / spread", *ratios], rows)
    ways = ("whole", "gaps", "noise")
    header = [f"{way}: {what}" for way in ways for what in ("coverage", "true / stated error")]
    rows = [
        [name, *(figure for way in ways for figure in _honesty(name, way))] for name in REPORTED
    ]
    show("90% bands", ["problem", *header], rows)
    rows = [
        [f"{side * side:,}", *np.ravel(isolated(20 * limit, _large, side))] for side in (317, 1000)
    ]
    header = [
        "values",
        "components",
        "seconds",
        "peak memory / table",
        "error / spread",
        "coverage",
    ]
    show("The plate on a fine mesh, 200 runs, on every processor", header, rows)
