"""Calling the user's simulation."""

import inspect
from collections.abc import Callable
from concurrent.futures import Executor
from functools import lru_cache, partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from simkrig._models.allocating import RULES, Allocating
from simkrig._models.stochastic import StochasticKriging
from simkrig._support.arrays import Array, RandomState, as_seed, as_table, one_of, whole_number
from simkrig._support.grouping import distinct_points
from simkrig._support.parallel import run_all

Simulation: TypeAlias = Callable[..., Any]


def takes_seed(fun: Simulation) -> bool:
    try:
        return "seed" in inspect.signature(fun).parameters
    except (TypeError, ValueError):  # some built-in functions have no signature
        return False


@lru_cache(maxsize=8)
def _first_of(seed: int) -> int:
    return int(np.random.SeedSequence(seed).generate_state(1)[0]) % 2**30


def run_seed(seed: int, run: int) -> int:
    """Fits a signed 32-bit integer, is never 0, and differs between the runs of one study."""
    modulus = 2**31 - 1  # a prime, so multiplying permutes the run numbers
    return (1 + (_first_of(seed) + int(run)) % (modulus - 1)) * 742_938_285 % modulus


def simulate(fun: Simulation, point: Array, seed: int) -> Any:
    return fun(point.copy(), seed=seed) if takes_seed(fun) else fun(point.copy())


def _one_run(fun: Simulation, job: tuple[Array, int]) -> float:
    return float(np.asarray(simulate(fun, *job), dtype=float).item())


def two_stage(
    fun: Simulation,
    pilot: ArrayLike,
    proposed: ArrayLike | None = None,
    *,
    budget: int,
    pilot_runs: int = 20,
    model: Allocating | None = None,
    rule: str = "imspe",
    random_state: RandomState = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Allocating:
    """Spends `budget` runs of a random simulation in two stages, and returns the fitted model.

    First each `pilot` point is run `pilot_runs` times. The `rule` then shares the rest among
    those and the `proposed` points.

    Parameters
    ----------
    fun : callable
        Takes one point, (d,), and returns one run's output. If it has a `seed` argument, each run
        gets its own.
    pilot : array_like of shape (n, d)
        The first stage's points, all distinct; (n,) for one input.
    proposed : array_like of shape (m, d), optional
        Other points, for the second stage only.
    budget : int
        The runs of both stages together: at least n · `pilot_runs`, and that least for each
        proposed point.
    pilot_runs : int, default 20
        The first stage's runs at each point; at least 2, and as many as a quantile needs.
    model : StochasticKriging, IntrinsicKriging or QuantileKriging, optional
        A copy of it is fitted. By default `StochasticKriging()`.
    rule : {"imspe", "ocba", "imspe-limit"}, default "imspe"
        As for `StochasticKriging.allocate`.
    random_state : int or numpy.random.Generator, optional
        Gives the runs' seeds. By default they differ from call to call.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where `fun` is called. Runs are made one at a time unless one is given.
    progress : bool, optional
        Whether to show a progress bar. By default, on a terminal only.

    Returns
    -------
    StochasticKriging, IntrinsicKriging or QuantileKriging
        Fitted to all the runs. Its `count_` shows how they were shared.

    Examples
    --------
    >>> def run(x, seed):
    ...     return np.random.default_rng(seed).normal(2 * x[0], 0.1)
    >>> model = sk.two_stage(run, np.linspace(0, 1, 5), budget=200, random_state=0)
    >>> int(model.count_.sum()), model.predict([0.5]).round(1).tolist()
    (200, [1.0])
    """
    points = as_table("pilot", pilot)
    more = points[:0] if proposed is None else as_table("proposed", proposed)
    fitted = StochasticKriging() if model is None else model.clone()
    if not isinstance(fitted, Allocating):
        raise ValueError(f"model must be one that can allocate runs, not {model!r:.60}")
    one_of("rule", rule, RULES)  # here, before any run is spent
    if rule == "ocba" and np.size(fitted.get_params().get("quantile", 0)) > 1:
        raise ValueError("ocba compares the points by one output, so model must have one quantile")
    fewest = max(fitted._fewest_runs(), 2)
    X = np.repeat(points, whole_number("pilot_runs", pilot_runs, fewest), axis=0)
    left = whole_number("budget", budget, len(X) + fewest * len(more)) - len(X)
    every = np.vstack([points, more]) if more.shape[1] == points.shape[1] else None
    if every is None or len(distinct_points(every)) < len(every):
        raise ValueError("pilot and proposed must be distinct points with the same inputs")
    seed = as_seed(random_state)

    def run(batch: Array, first: int, label: str) -> list[float]:
        jobs = [(point, run_seed(seed, first + i)) for i, point in enumerate(batch)]
        return run_all(partial(_one_run, fun), jobs, executor, progress, label, threads=1)

    y = run(X, 0, "pilot runs")
    second = np.repeat(every, fitted.fit(X, y).allocate(left, more, rule=rule), axis=0)
    return fitted.fit(np.vstack([X, second]), y + run(second, len(X), "further runs"))
