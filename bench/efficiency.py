"""simkrig against the machine, and against itself."""

import time

import numpy as np

from functions import REPORTED, smooth_family
from harness import isolated, peak_megabytes, show, timed

N = 2000


def evaluation(kernel: str, d: int) -> list[float]:
    """For a likelihood with its gradient: milliseconds, NumPy's GFLOP/s, and the share of that rate.

    Then a whole fit's memory in n × n matrices. The two take turns, as a shared machine's speed drifts.
    """
    import simkrig as sk

    X, y, *_ = smooth_family(d).data(N, 0)
    before = peak_megabytes()
    model = sk.Kriging(kernel=kernel).fit(X, y)
    matrices = (peak_megabytes() - before) * 2**20 / (8 * N**2)
    a = np.random.default_rng(0).random((N, N))
    rounds = []
    for _ in range(7):
        rate = 2 * N**3 / timed(lambda: a @ a)[0]
        time.sleep(0.3)  # until the BLAS's threads stop spinning
        seconds = timed(model.log_likelihood_gradient)[0]
        rounds.append((seconds * 1e3, rate / 1e9, N**3 / seconds / rate))
    return [*np.median(rounds, axis=0), matrices]


def bounded_cost() -> list[tuple[str, float]]:
    import simkrig as sk

    X, y, points, _ = REPORTED["hartmann6"].data(200, 0, tests=10_000)
    plain = sk.Kriging(kernel="matern52").fit(X, y)
    bound = 0.7 * np.median(plain.rc_value(points))
    bounded = sk.RobustKriging(kernel="matern52", max_rc=bound).fit(X, y)
    base = timed(lambda: plain.predict(points, return_std=True))[0]
    return [("max_rc", timed(lambda: bounded.predict(points, return_std=True))[0] / base)]


def compare(limit: float) -> None:
    """One likelihood and gradient against matrix multiplication; the cost of a robustness bound."""
    rows = []
    for d in (8, 20):
        for kernel in ("matern52_product", "gaussian"):
            result = isolated(3 * limit, evaluation, kernel, d)
            assert not isinstance(result, str), result
            rows.append([kernel, d, *result])
    header = [
        "kernel",
        "d",
        "ms",
        "NumPy's GFLOP/s",
        "share of that rate",
        "n × n matrices in a fit",
    ]
    show("n = 2,000, counting n³ operations", header, rows)
    show(
        "Robust prediction of 10,000 points, n = 200",
        ["bound", "times plain Kriging"],
        bounded_cost(),
    )
