"""What gradients gain, on published functions whose slopes come from central differences."""

import time
import warnings
from typing import Any

import numpy as np
from scipy.stats import qmc

from functions import Array
from harness import geometric_mean, isolated, rmse, show

DESIGNS, RUNS_AN_INPUT = 3, 4
FUNCTIONS = (
    "Franke2",
    "McLainS3",
    "Ishigami",
    "Cheng2D",
    "DetteCurved",
    "Friedman6D",
    "OTLCircuit",
    "Piston",
    "Borehole",
    "RobotArm",
    "Flood",
    "WingWeight",
)
# A smaller ratio is that of two errors that nobody would notice.
FLOOR = 0.02


def _on_unit_cube(name: str) -> tuple[int, Any]:
    import uqtestfuns

    function = getattr(uqtestfuns, name)()
    low, high = np.transpose(
        [law.icdf(np.array([0.01, 0.99])) for law in function.prob_input.marginals]
    )
    return len(low), lambda unit: function(low + unit * (high - low))


def _runs(name: str, seed: int) -> tuple[Array, Array, Array, Array, Array]:
    d, f = _on_unit_cube(name)
    X, points = (
        qmc.LatinHypercube(d, seed=seed).random(RUNS_AN_INPUT * d),
        np.random.default_rng(seed).random((1000, d)),
    )
    G = np.column_stack([(f(X + step) - f(X - step)) / 2e-5 for step in 1e-5 * np.eye(d)])
    return X, f(X), G, points, f(points)


def _ours(name: str, way: str) -> Array:
    """The error over the spread, seconds, coverage, and the largest miss of a slope."""
    import simkrig as sk

    rows = []
    for seed in range(DESIGNS):
        X, y, G, points, truth = _runs(name, seed)
        rng = np.random.default_rng(seed)
        given = {
            "none": None,
            "exact": G,
            "half": np.where(rng.random(G.shape) < 0.5, np.nan, G),
            "noisy": G + 0.1 * np.sqrt((G**2).mean(axis=0)) * rng.normal(size=G.shape),
        }[way]
        start = time.perf_counter()
        model = sk.Kriging(n_threads=1).fit(X, y, gradients=given)
        seconds, tested = time.perf_counter() - start, sk.validate(model, test=(points, truth))
        miss = np.abs(model.gradient(X) - G).max() / np.abs(G).max()
        rows.append((tested.rmse / truth.std(), seconds, tested.coverage, miss))
    errors, times, coverage, misses = np.transpose(rows)
    return np.array([geometric_mean(errors), geometric_mean(times), coverage.mean(), misses.max()])


def _gekpls(name: str, uses_more: bool) -> tuple[float, float]:
    """By default it takes only directions from the slopes. With extra points it fits some of them."""
    from smt.design_space import DesignSpace
    from smt.surrogate_models import GEKPLS

    rows = []
    for seed in range(DESIGNS):
        X, y, G, points, truth = _runs(name, seed)
        d = X.shape[1]
        more = {"n_comp": min(d, 4), "extra_points": min(d, 4)} if uses_more else {}
        model = GEKPLS(
            design_space=DesignSpace(np.tile([0.0, 1.0], (d, 1))), print_global=False, **more
        )
        model.set_training_values(X, y)
        for j in range(d):
            model.set_training_derivatives(X, G[:, [j]], j)
        start = time.perf_counter()
        model.train()
        rows.append(
            (time.perf_counter() - start, rmse(model.predict_values(points), truth) / truth.std())
        )
    seconds, errors = zip(*rows, strict=True)
    return geometric_mean(errors), geometric_mean(seconds)


def compare(limit: float) -> None:
    """Gradient-enhanced Kriging against values alone, and against SMT's GEKPLS."""
    warnings.simplefilter("ignore")
    rows = []
    for name in FUNCTIONS:
        plain, exact, half, noisy = (_ours(name, way) for way in ("none", "exact", "half", "noisy"))
        peers = [isolated(10 * limit, _gekpls, name, more) for more in (False, True)]
        error, seconds = np.min([own for own in peers if not isinstance(own, str)], axis=0)
        gains = [max(own[0] / plain[0], FLOOR) for own in (exact, half, noisy)]
        rows.append(
            [
                name,
                *gains,
                max(exact[0] / error, FLOOR),
                exact[1] / seconds,
                exact[2],
                noisy[2],
                exact[3],
            ]
        )
    figures = np.array([row[1:] for row in rows])
    rows.append(
        [
            "all",
            *map(geometric_mean, figures.T[:5]),
            *figures[:, 5:7].mean(axis=0),
            figures[:, 7].max(),
        ]
    )
    header = [
        "error / values alone",
        "half the slopes",
        "10% noise",
        "error / best GEKPLS",
        "time / fastest GEKPLS",
    ]
    show(
        f"Gradients at n = {RUNS_AN_INPUT}d, over {DESIGNS} designs",
        ["function", *header, "coverage", "coverage with noise", "slopes missed by"],
        rows,
    )
