"""A bootstrap of 1,000 refits, against the same steps as a loop over libKriging."""

import time

import numpy as np

from functions import REPORTED
from harness import isolated, show

SAMPLES = 1000


def measure(library: str) -> tuple[float, float]:
    """Seconds, and the bootstrap's deviation over the plug-in one."""
    X, y, points, _ = REPORTED["hartmann6"].data(60, 0, tests=50)
    if library == "simkrig":
        import simkrig as sk

        model = sk.Kriging(kernel="matern52_product", objective="ml").fit(X, y)
        start = time.perf_counter()
        deviation = sk.bootstrap(model, points, SAMPLES, random_state=0).std
        return time.perf_counter() - start, float(
            np.mean(deviation / model.predict(points, True)[1])
        )

    from pylibkriging import Kriging

    peer = Kriging(y, X, "matern5_2")
    both = np.vstack([X, points])
    start = time.perf_counter()
    root = np.linalg.cholesky(peer.covMat(both, both))
    errors = []
    for draw in np.random.default_rng(0).normal(size=(SAMPLES, len(both))) @ root.T:
        refit = Kriging(
            draw[:60].copy(), X, "matern5_2", parameters={"theta": peer.theta().T}
        )  # warm
        errors.append(draw[60:] - refit.predict(points, False, False, False)[0].ravel())
    plug_in = peer.predict(points, True, False, False)[1].ravel()
    return time.perf_counter() - start, float(np.mean(np.std(errors, axis=0) / plug_in))


def compare(limit: float) -> None:
    """1,000 bootstrap refits at n = 60, d = 6, beside libKriging."""
    results = {name: isolated(4 * limit, measure, name) for name in ("simkrig", "libKriging")}
    ours = results["simkrig"]
    assert not isinstance(ours, str), ours
    rows = [
        [name, r, "", ""] if isinstance(r, str) else [name, r[0], r[0] / ours[0], r[1]]
        for name, r in results.items()
    ]
    show(
        "1,000 warm-started refits, predicting 50 points",
        ["library", "seconds", "times ours", "deviation / plug-in"],
        rows,
    )
