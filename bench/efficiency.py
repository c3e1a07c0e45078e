"""simkrig against the machine, and against itself."""

import numpy as np

from functions import REPORTED, smooth_family
from harness import isolated, peak_megabytes, show, timed

N = 2000


def multiply_rate() -> float:
    """Operations a second of NumPy's BLAS, on every processor."""
    a = np.random.default_rng(0).random((N, N))
    return 2 * N**3 / timed(lambda: a @ a, 1.5)[0]


def evaluation(kernel: str, d: int) -> tuple[float, float]:
    """Seconds for a likelihood with its gradient; and a whole fit's memory in n × n matrices."""
    import simkrig as sk

    X, y, *_ = smooth_family(d).data(N, 0)
    before = peak_megabytes()
    model = sk.Kriging(kernel=kernel).fit(X, y)
    matrices = (peak_megabytes() - before) * 2**20 / (8 * N**2)
    return timed(model.log_likelihood_gradient, 1)[0], matrices


def bounded_cost() -> list[tuple[str, float]]:
    import simkrig as sk

    X, y, points, _ = REPORTED["hartmann6"].data(200, 0, tests=10_000)
    plain = sk.Kriging().fit(X, y)
    bounded = sk.RobustKriging(max_rc=0.7 * np.median(plain.rc_value(points))).fit(X, y)
    base = timed(lambda: plain.predict(points, return_std=True))[0]
    return [("max_rc", timed(lambda: bounded.predict(points, return_std=True))[0] / base)]


def compare(limit: float) -> None:
    """One likelihood and gradient against matrix multiplication; the cost of a robustness bound."""
    rate, rows = isolated(3 * limit, multiply_rate), []
    assert not isinstance(rate, str), rate
    for kernel, d in (("matern52_product", 8), ("gaussian", 8), ("matern52_product", 20)):
        result = isolated(3 * limit, evaluation, kernel, d)
        assert not isinstance(result, str), result
        rows.append([kernel, d, result[0] * 1e3, N**3 / result[0] / rate, result[1]])
    title = f"n = 2,000, counting n³ operations; NumPy multiplies at {rate / 1e9:.0f} GFLOP/s"
    show(title, ["kernel", "d", "ms", "share of that rate", "n × n matrices in a fit"], rows)
    show(
        "Robust prediction of 10,000 points, n = 200",
        ["bound", "times plain Kriging"],
        bounded_cost(),
    )
