"""The Vecchia approximation, beside the exact fit and GPBoost's."""

import time

import numpy as np

from functions import REPORTED
from harness import isolated, peak_megabytes, rmse, show

TESTS = 5000
CASES = [("exact", 4000), ("vecchia", 4000), ("vecchia", 10_000), ("vecchia", 100_000)]


def measure(method: str, name: str, n: int) -> list[float]:
    """Seconds to fit and to predict, the error, the coverage of 90% intervals, and the peak memory."""
    import gpboost

    import simkrig as sk

    X, y, points, truth = REPORTED[name].data(n, 0, tests=TESTS)
    start = time.perf_counter()
    if method.startswith("GPBoost"):
        settings = {"cov_function": "matern_ard", "cov_fct_shape": 2.5, "gp_approx": "vecchia"}
        used = n if method == "GPBoost" else 3000
        peer = gpboost.GPModel(gp_coords=X[:used], **settings)
        peer.fit(y=y[:used] - y.mean())
        parameters = np.ravel(peer.get_cov_pars(format_pandas=False))
        peer = peer if used == n else gpboost.GPModel(gp_coords=X, **settings)
        fitted = time.perf_counter()
        answer = peer.predict(
            y=y - y.mean(), gp_coords_pred=points, cov_pars=parameters, predict_var=True
        )
        mean = answer["mu"] + y.mean()
        half = 1.645 * np.sqrt(np.abs(answer["var"]))
    else:
        model = sk.Kriging(approximation=method).fit(X, y)
        fitted = time.perf_counter()
        lower, upper = model.predict_interval(points)
        mean, half = (lower + upper) / 2, (upper - lower) / 2
    times = [fitted - start, time.perf_counter() - fitted]
    return [*times, rmse(mean, truth), float(np.mean(abs(mean - truth) <= half)), peak_megabytes()]


def compare(limit: float) -> None:
    """From 4,000 to 100,000 points with 8 inputs, beside GPBoost."""
    cases = [(m, name, n) for name in ("borehole", "robot-arm") for m, n in CASES]
    cases += [(m, "robot-arm", 100_000) for m in ("GPBoost", "GPBoost, parameters from 3,000")]
    rows = []
    for method, name, n in cases:
        result = isolated(12 * limit, measure, method, name, n)
        rows.append([name, f"{n:,}", method, *([result] if isinstance(result, str) else result)])
    header = ["function", "n", "method", "fit, s", "5,000 points, s", "RMSE", "coverage", "peak MB"]
    show("Large data, at default settings", header, rows)
