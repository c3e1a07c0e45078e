"""Mean and deviation from a model of 200 points with 8 inputs."""

import numpy as np

from functions import REPORTED
from harness import isolated, rmse, show, timed
from libraries import LIBRARIES, PEERS

POINTS, BLOCK = 100_000, 1000


def measure(library: str) -> tuple[float, float, float]:
    """Seconds for all the points, in blocks or at once, whichever is faster; for one; and the error."""
    X, y, points, truth = REPORTED["borehole"].data(200, 0, tests=POINTS)
    predict = LIBRARIES[library](X, y, "matern52").predict
    blocks = np.split(points, POINTS // BLOCK)
    many, means = timed(lambda: [predict(block)[0] for block in blocks])
    if library in ("simkrig", "scikit-learn"):  # the others may form an m × m matrix
        many = min(many, timed(lambda: predict(points))[0])
    one = points[:1].copy()
    return many, timed(lambda: predict(one))[0], rmse(np.concatenate(means), truth)


def compare(limit: float) -> None:
    """Prediction of 100,000 points and of one, beside each peer."""
    results = {name: isolated(3 * limit, measure, name) for name in ("simkrig", *PEERS)}
    ours = results["simkrig"]
    assert not isinstance(ours, str), ours
    show(
        "Mean and deviation, n = 200, d = 8, Matérn 5/2",
        ["library", "100,000 points, s", "times ours", "one point, µs", "times ours", "RMSE"],
        [
            [name, r]
            if isinstance(r, str)
            else [name, r[0], r[0] / ours[0], r[1] * 1e6, r[1] / ours[1], r[2]]
            for name, r in results.items()
        ],
    )
