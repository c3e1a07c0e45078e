"""Efficient global optimisation beside egobox, from the same initial points."""

import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from harness import isolated, show

Array = NDArray[np.float64]
SEEDS = range(10)
TIE = 1e-3


def _branin(x: Array) -> Array:
    bowl = (x[1] - 5.1 * x[0] ** 2 / (4 * np.pi**2) + 5 * x[0] / np.pi - 6) ** 2
    return bowl + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x[0]) + 10


def _rosenbrock(x: Array) -> Array:
    return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum(axis=0)


def _problem(name: str) -> tuple[Callable[[Array], Array], Array, float]:
    from simkrig._experiments.functions import FUNCTIONS, Function

    function = (
        FUNCTIONS
        | {
            "branin": Function(_branin, [(-5, 10), (0, 15)], 0.39788736),
            "rosenbrock2": Function(_rosenbrock, [(-2, 2)] * 2, 0),
        }
    )[name]
    return function, np.array(function.bounds, dtype=float), function.minimum


BUDGETS = {
    "forrester": 20,
    "branin": 40,
    "camel": 40,
    "rosenbrock2": 40,
    "hartmann3": 50,
    "levy3": 60,
    "ackley5": 80,
    "hartmann6": 100,
}


def _run(library: str, name: str, seed: int) -> tuple[float, float]:
    """The regret, and the seconds taken."""
    import egobox
    import scipy.optimize  # noqa: F401 - so that no import is timed
    from scipy.stats import qmc

    import simkrig

    function, bounds, minimum = _problem(name)
    X = qmc.scale(qmc.LatinHypercube(len(bounds), seed=seed).random(5 * len(bounds)), *bounds.T)
    y, steps = function(X), BUDGETS[name] - len(X)
    start = time.perf_counter()
    if library == "simkrig":
        best = simkrig.minimize(function, bounds, steps, len(X), seed, X0=X, y0=y).fun
    else:
        search = egobox.Egor(bounds.tolist(), x_doe=X, y_doe=y[:, None])
        found = search.minimize(lambda x: function(x)[:, None], max_iters=steps, seed=seed)
        best = float(np.ravel(getattr(found, "result", found).y_opt)[0])
    return max(best - minimum, 0), time.perf_counter() - start


def _seeds(library: str, name: str) -> Array:
    return np.median([_run(library, name, seed) for seed in SEEDS], axis=0)


def compare(limit: float) -> None:
    """Regret and time of minimize beside egobox: 5d initial points, medians of ten seeds."""
    rows = []
    for name, budget in BUDGETS.items():
        ours, theirs = (
            isolated(len(SEEDS) * limit, _seeds, lib, name) for lib in ("simkrig", "egobox")
        )
        if isinstance(ours, str) or isinstance(theirs, str):
            rows.append([name, budget, ours, theirs])
            continue
        verdict = (
            "tie"
            if abs(ours[0] - theirs[0]) < TIE
            else "better"
            if ours[0] < theirs[0]
            else "worse"
        )
        rows.append(
            [name, budget, ours[0], theirs[0], verdict, ours[1], theirs[1], ours[1] / theirs[1]]
        )
    show(
        "Optimisation",
        ["function", "runs", "regret", "egobox", "verdict", "seconds", "egobox", "time ratio"],
        rows,
    )
