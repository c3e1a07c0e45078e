"""`sk.fit` on real tables, beside peers that get one-hot columns on the unit cube."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from functions import Array
from harness import geometric_mean, isolated, rmse, show
from libraries import LIBRARIES
from real_tables import MEASURED, SIMULATED, TABLES, Frame, splits

SPLITS = 5


def _ours(X: Frame, y: Array, points: Frame) -> Array:
    import simkrig as sk

    return sk.fit(X, y).predict(points)


def _as_numbers(X: Frame, points: Frame) -> tuple[Array, Array]:
    import pandas as pd

    both = pd.get_dummies(pd.concat([X, points])).to_numpy(dtype=float)
    low, span = both[: len(X)].min(axis=0), np.ptp(both[: len(X)], axis=0)
    unit = (both - low)[:, span > 0] / span[span > 0]
    return unit[: len(X)], unit[len(X) :]


def _process(library: str, noisy: bool, X: Frame, y: Array, points: Frame) -> Array:
    runs, new = _as_numbers(X, points)
    fitted = LIBRARIES[library](runs, (y - y.mean()) / y.std(), "matern52", noisy)
    return y.mean() + y.std() * fitted.predict(new)[0]


def _trees(X: Frame, y: Array, points: Frame) -> Array:
    from sklearn.ensemble import GradientBoostingRegressor

    runs, new = _as_numbers(X, points)
    trees = GradientBoostingRegressor(
        n_estimators=400, learning_rate=0.03, subsample=0.7, random_state=0
    )
    return np.asarray(trees.fit(runs, y).predict(new))


METHODS: dict[str, Callable[[Frame, Array, Frame], Array]] = {
    "simkrig": _ours,
    "scikit-learn with noise": partial(_process, "scikit-learn", True),
    "libKriging": partial(_process, "libKriging", False),
    "libKriging with noise": partial(_process, "libKriging", True),
    "hetGPy": partial(_process, "hetGPy", True),
    "boosted trees": _trees,
}


def measure(method: str, table: str) -> tuple[float, float]:
    """Error over the spread, and seconds: each in geometric mean over the splits."""
    errors, times = [], []
    for X, y, points, truth in splits(table, SPLITS):
        start = time.perf_counter()
        errors.append(rmse(METHODS[method](X, y, points), truth) / truth.std())
        times.append(time.perf_counter() - start)
    return geometric_mean(errors), geometric_mean(times)


def real(limit: float) -> None:
    """`sk.fit` on real tables, against the best peer for each."""
    rows, notes, ratios = [], [], {}
    for table in TABLES:
        results = {method: isolated(2 * limit, measure, method, table) for method in METHODS}
        notes += [f"{m} on {table} {r}" for m, r in results.items() if isinstance(r, str)]
        peers = {m: r for m, r in results.items() if not isinstance(r, str) and np.isfinite(r[0])}
        if (ours := peers.pop("simkrig", None)) is None:
            continue
        best = min(peers, key=lambda method: peers[method][0])
        ratios[table] = {method: ours[0] / result[0] for method, result in peers.items()}
        rows.append([table, ours[0], ours[0] / peers[best][0], best, ours[1] / peers[best][1]])
    header = ["table", "error / spread", "error / best peer's", "best peer", "time / that peer's"]
    show(f"sk.fit, over {SPLITS} random splits", header, rows)
    for title, tables in ("All", TABLES), ("Simulated", SIMULATED), ("Measured", MEASURED):
        own = [max(ratios[table].values()) for table in tables if table in ratios]
        print(f"{title}: geometric mean {geometric_mean(own):.2f}, worst {max(own):.2f}.")
    for peer in list(METHODS)[1:]:
        own = [each[peer] for each in ratios.values() if peer in each]
        print(f"Against {peer}, on {len(own)} tables: {geometric_mean(own):.2f}.")
    print("", *notes, sep="\n")
