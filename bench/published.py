"""What learnt scales gain on the published test functions that uqtestfuns collects."""

import time
import warnings
from typing import Any

import numpy as np
from scipy.stats import qmc

from functions import Array
from harness import geometric_mean, rmse, show

DESIGNS = 3
FREE_INPUTS = 4
# A smaller ratio is that of two errors that nobody would notice.
FLOOR = 0.02


def _function(name: str) -> Any:
    import uqtestfuns

    try:
        return getattr(uqtestfuns, name)()
    except ValueError:  # it takes any number of inputs
        return getattr(uqtestfuns, name)(input_dimension=FREE_INPUTS)


def names() -> list[str]:
    """All that have one output and are not constant."""
    import uqtestfuns

    return [
        name
        for name in uqtestfuns.list_functions(tabulate=False)
        if _function(name).output_dimension == 1 and np.ptp(data(name, 0)[3]) > 0
    ]


def data(name: str, seed: int) -> tuple[Array, Array, Array, Array]:
    """A Latin hypercube of max(10d, 20) runs and 1,000 test points, from the inputs' own laws."""
    function = _function(name)
    d, laws = function.input_dimension, function.prob_input.marginals
    unit = qmc.LatinHypercube(d, seed=seed).random(max(10 * d, 20))
    X, points = (
        np.column_stack([law.icdf(u) for law, u in zip(laws, own.T, strict=True)])
        for own in (unit, np.random.default_rng(10_000 + seed).random((1000, d)))
    )
    return X, function(X), points, function(points)


def measure(name: str, **settings: str | None) -> Array:
    """Error and seconds in geometric mean, and mean coverage."""
    import simkrig as sk

    rows = []
    for seed in range(DESIGNS):
        X, y, points, truth = data(name, seed)
        start = time.perf_counter()
        model = sk.Kriging(n_threads=1, **settings).fit(X, y)  # type: ignore[arg-type]
        seconds = time.perf_counter() - start
        lower, upper = model.predict_interval(points)
        covered = np.mean((lower <= truth) & (truth <= upper))
        rows.append((rmse(model.predict(points), truth) / truth.std(), seconds, covered))
    error, times, coverage = np.array(rows).T
    return np.array([geometric_mean(error + 1e-16), geometric_mean(times), coverage.mean()])


def scales(limit: float) -> None:
    """The default against the same fit without warps, on published functions."""
    warnings.simplefilter("ignore")
    rows = []
    for name in names():
        ours, plain = measure(name), measure(name, warp=None)
        rows.append([name, ours[0], max(ours[0] / plain[0], FLOOR), ours[2], ours[1] / plain[1]])
    header = [
        "function",
        "error / spread",
        "error / unwarped",
        "coverage of 90%",
        "time / unwarped",
    ]
    show(f"Default model at n = max(10d, 20), over {DESIGNS} designs", header, rows)
    ratio, coverage, cost = (np.array([row[j] for row in rows]) for j in (2, 3, 4))
    print(
        f"\n{len(rows)} functions. Error: geometric mean {geometric_mean(ratio):.2f}, median "
        f"{np.median(ratio):.2f}, worst {ratio.max():.2f}, {np.sum(ratio > 1.3)} worse by 30%. "
        f"Coverage {coverage.mean():.3f}. Time {geometric_mean(cost):.1f}, at most {cost.max():.1f}."
    )
