"""The Vecchia approximation, beside the exact fit and GPBoost's."""

import time

import numpy as np

from functions import REPORTED
from harness import isolated, peak_megabytes, rmse, show

TESTS = 5000
FUNCTIONS = ("borehole", "robot-arm")
CASES = [("exact", 4000), ("vecchia", 4000), ("vecchia", 10_000), ("vecchia", 100_000)]
# Of the spread.
NOISE = 0.1
FROM_A_SAMPLE = "GPBoost, parameters from 3,000"
HEADER = ["fit, s", "5,000 points, s", "error / spread", "coverage", "peak MB"]


def measure(method: str, name: str, n: int, noise: float = 0) -> list[float]:
    """The columns of HEADER. The error and the 90% intervals are for the response without noise."""
    X, y, points, truth = REPORTED[name].data(n, 0, tests=TESTS)
    y = np.random.default_rng(0).normal(y, noise * truth.std())
    if method.startswith("GPBoost"):
        import gpboost

        start = time.perf_counter()
        settings = {"cov_function": "matern_ard", "cov_fct_shape": 2.5, "gp_approx": "vecchia"}
        used = 3000 if method == FROM_A_SAMPLE else n
        peer = gpboost.GPModel(gp_coords=X[:used], **settings)
        peer.fit(y=y[:used] - y.mean())
        parameters = np.ravel(peer.get_cov_pars(format_pandas=False))
        peer = peer if used == n else gpboost.GPModel(gp_coords=X, **settings)
        fitted = time.perf_counter()
        answer = peer.predict(
            y=y - y.mean(),
            gp_coords_pred=points,
            cov_pars=parameters,
            predict_var=True,
            predict_response=False,
        )
        mean = answer["mu"] + y.mean()
        half = 1.645 * np.sqrt(np.abs(answer["var"]))
    else:
        from simkrig import Kriging

        start = time.perf_counter()
        model = Kriging(approximation=method, nugget="fit" if noise else 0).fit(X, y)
        fitted = time.perf_counter()
        lower, upper = model.predict_interval(points)
        mean, half = (lower + upper) / 2, (upper - lower) / 2
    times = [fitted - start, time.perf_counter() - fitted]
    coverage = float(np.mean(abs(mean - truth) <= half))
    return [*times, rmse(mean, truth) / truth.std(), coverage, peak_megabytes()]


def _show(title: str, cases: list[tuple[str, str, int]], noise: float, limit: float) -> None:
    def row(method: str, name: str, n: int) -> list[str | float]:
        result = isolated(12 * limit, measure, method, name, n, noise)
        return [name, f"{n:,}", method, *([result] if isinstance(result, str) else result)]

    show(title, ["function", "n", "method", *HEADER], (row(*case) for case in cases))


def compare(limit: float) -> None:
    """From 4,000 to 1,000,000 points with 8 inputs, beside the exact fit and GPBoost."""
    cases = [(method, name, n) for name in FUNCTIONS for method, n in CASES]
    cases += [("vecchia", "robot-arm", 1_000_000), (FROM_A_SAMPLE, "robot-arm", 100_000)]
    _show("Large data, at default settings", cases, 0, limit)


def noisy(limit: float) -> None:
    """100,000 points with 8 inputs and noise of a tenth of the spread, beside GPBoost."""
    methods = ("vecchia", FROM_A_SAMPLE, "GPBoost")
    _show(
        "Large noisy data",
        [(m, name, 100_000) for name in FUNCTIONS for m in methods],
        NOISE,
        limit,
    )
