"""Running an optimiser on a function."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from simkrig._analysis.simulating import Simulation, run_seed, simulate
from simkrig._models import arguments
from simkrig._models.model import Path
from simkrig._optimize.ledger import ASKED, PLANNED
from simkrig._optimize.optimizer import Optimizer
from simkrig._optimize.result import troubles
from simkrig._support.arrays import Array, Integers, RandomState, positive, whole_number
from simkrig._support.errors import warn
from simkrig._support.parallel import progress_bar, using
from simkrig._support.space import Bounds

Outcome: TypeAlias = Array | str
# A run's number, point and seed.
Job: TypeAlias = tuple[int, Array, int]
# Takes the jobs out of the list, to which more may be added between its results.
Runner: TypeAlias = Callable[[list[Job]], Iterator[tuple[int, Outcome]]]


def _attempt(fun: Simulation, timeout: float | None, job: Job) -> Outcome:
    outcome: list[Outcome] = []

    def call() -> None:
        try:
            outcome.append(np.ravel(np.asarray(simulate(fun, *job[1:]), dtype=float)))
        except Exception as error:
            outcome.append(f"{type(error).__name__}: {error!s:.300}")

    if timeout is None:
        call()
    else:  # Python cannot stop a thread, so one that hangs is left behind
        thread = threading.Thread(target=call, daemon=True)
        thread.start()
        thread.join(min(timeout, threading.TIMEOUT_MAX))
    return outcome[0] if outcome else f"no result within {timeout:g} s"


def _as_they_end(
    attempt: Callable[[Job], Outcome], executor: Executor | None, jobs: list[Job]
) -> Iterator[tuple[int, Outcome]]:
    if executor is None:
        while jobs:
            job = jobs.pop(0)
            yield job[0], attempt(job)
        return
    with using(executor) as pool:
        rows: dict[Future[Outcome], int] = {}
        try:
            while rows or jobs:
                rows |= {pool.submit(attempt, job): job[0] for job in jobs}
                jobs.clear()
                ended = wait(rows, 0.2, FIRST_COMPLETED).done
                for future in sorted(ended, key=lambda f: f.exception() is not None):
                    yield rows.pop(future), future.result()
        finally:
            for future in rows:
                future.cancel()


def _is_lone_nan(values: Array) -> bool:
    return len(values) == 1 and not np.isfinite(values[0])


def drive(
    optimizer: Optimizer,
    runner: Runner,
    batch_size: int,
    progress: bool | None,
    after_plan: Callable[[], None],
    after_run: Callable[[], None],
    is_asynchronous: bool = False,
) -> None:
    """Plans a step, runs all of it, and so on; the order in which runs end changes nothing.

    Or, if asynchronous, plans another point whenever fewer than a step's runs are open.
    """
    ledger, settings = optimizer._ledger, optimizer._settings
    if is_asynchronous and settings.rule.allocates:
        raise ValueError(
            f"the {settings.criterion} algorithm works in steps, so it cannot be asynchronous"
        )

    def start(rows: Integers) -> list[Job]:
        ledger.state[rows] = ASKED
        after_plan()
        points = zip(rows.tolist(), optimizer._domain.shown(ledger.X[rows]), strict=True)
        return [(row, x, run_seed(optimizer._seed, row)) for row, x in points]

    def for_idle_workers() -> list[Job]:
        if not is_asynchronous or optimizer.stop_reason:
            return []
        if (idle := batch_size * settings.replications - len(ledger.rows(ASKED))) <= 0:
            return []
        optimizer._plan(-(-idle // settings.replications))
        return start(ledger.rows(PLANNED))

    total = max(optimizer._runs_left(), 0) + len(ledger.rows(PLANNED, ASKED))
    with progress_bar(total, "runs", progress) as bar:
        while len(rows := optimizer._next_step(batch_size)):
            jobs = start(rows)
            jobs += for_idle_workers()
            for row, outcome in runner(jobs):
                # A lone NaN stands for all the outputs.
                is_counted = not isinstance(outcome, str) and not _is_lone_nan(outcome)
                if is_counted and len(outcome) != ledger.Y.shape[1]:
                    raise ValueError(
                        f"the simulation gave {len(outcome)} values, but must give "
                        f"{settings.n_objectives} objective(s), and one for each of the "
                        f"{len(settings.constraints)} constraints"
                    )
                ledger.record(row, outcome)
                after_run()
                bar.update()
                jobs += for_idle_workers()


def resumed(fresh: Optimizer, path: Path, seed_is_given: bool) -> Optimizer:
    """The optimiser saved at `path`, which must be for the same problem. The budget may differ."""
    basis = arguments.find_basis(fresh._template.get_params()) if fresh._template else None
    limits = fresh._domain.limits
    saved = Optimizer.load(path, trend=basis, allowed=limits.nonlinear + limits.tests)
    old, new = (
        {**o._problem(), "seed": o._seed if seed_is_given else None} for o in (saved, fresh)
    )
    if changed := [name for name in new if name != "budget" and old[name] != new[name]]:
        raise ValueError(
            f"{str(path)!r} holds a search with another setting of {changed[0]}; match it, or "
            "start anew elsewhere"
        )
    saved._settings.budget = fresh._settings.budget
    saved._planner = saved._new_planner()
    return saved


def minimize(
    fun: Simulation,
    bounds: Bounds,
    budget: int = 40,
    n_initial: int | None = None,
    random_state: RandomState = None,
    *,
    X0: ArrayLike | None = None,
    y0: ArrayLike | None = None,
    batch_size: int = 1,
    asynchronous: bool = False,
    timeout: float | None = None,
    checkpoint: Path | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> Any:
    """Minimises an expensive function in `budget` calls.

    A call that raises, gives NaN or passes the `timeout` is recorded in `failures`, and the search
    keeps away from it. So it does from a penalty: a value such as 1e6, far beyond all the others. If
    the search itself is interrupted, the exception carries `.optimizer`.

    Parameters
    ----------
    fun : callable
        Takes one point, (d,). Returns the objectives, followed by any constrained outputs. If it
        has a `seed` argument, each run gets its own.
    bounds : array_like of shape (d, 2) or mapping
        (lower, upper), a `Log` or a `Choice` for each input, or a mapping of names to those, whose
        order gives the columns.
    budget : int, default 40
        The most calls of `fun`.
    n_initial : int, optional
        Space-filling points before the first fit, those told included. By default 2d + 2, or
        fewer if that is over a quarter of the budget, but at least d + 2.
    random_state : int or numpy.random.Generator, optional
        Seeds the search, and gives the runs' seeds. By default each search differs.
    X0, y0 : array_like, optional
        Runs already made, as `Optimizer.tell` takes them; they are not counted in the budget. Give
        both or neither. A search that resumes does not read them.
    batch_size : int, default 1
        Points chosen at a time. Raise it to keep an executor busy.
    asynchronous : bool, default False
        Keeps `batch_size` points under way on the `executor`: when a run ends, a new one starts at
        once. The points then depend on the order in which runs end, so a seed no longer fixes them.
    timeout : float, optional
        Seconds to wait for a call. One that hangs is left behind on its thread.
    checkpoint : str or os.PathLike, optional
        A file that is written after every run. If it exists, the search resumes from it.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where `fun` is called. Runs are made one at a time unless one is given.
    progress : bool, optional
        Whether to show a progress bar. By default, on a terminal only.
    **settings
        Any of `criterion`, `model`, `maximize`, `integers`, `constraints`, `candidates`, `noisy`,
        `replications`, `min_runs`, `allocation`, `level`, `n_bootstrap`, `tolerance`, `allowed`,
        `n_objectives` and `reference`. See `Optimizer`.

    Returns
    -------
    scipy.optimize.OptimizeResult
        The best point `x`, its value `fun`, and the rest that `Optimizer.result` lists.

    Raises
    ------
    ValueError
        No run succeeded, or `checkpoint` holds a search that differs in more than its budget.

    Warns
    -----
    FitWarning
        Some runs failed, or gave penalty values.

    Examples
    --------
    >>> result = sk.minimize(lambda x: 1 + (x[0] - 0.3) ** 2, [(0, 1)], budget=12, random_state=0)
    >>> result.x.round(1).tolist(), round(result.fun, 2)
    ([0.3], 1.0)
    """
    if not callable(fun):
        raise ValueError(f"fun must be callable, not {fun!r:.60}")
    if (X0 is None) != (y0 is None):
        raise ValueError("give both X0 and y0, or neither")
    if asynchronous and executor is None:
        raise ValueError("asynchronous needs an executor, and a batch_size as large as its workers")
    budget = whole_number("budget", budget, 1)
    optimizer = Optimizer(
        bounds, budget=budget, n_initial=n_initial, random_state=random_state, **settings
    )
    if checkpoint is not None and os.path.exists(checkpoint):
        optimizer = resumed(optimizer, checkpoint, isinstance(random_state, int))
    elif X0 is not None and y0 is not None:
        optimizer.tell(X0, y0)
    attempt = partial(_attempt, fun, None if timeout is None else positive("timeout", timeout))

    def save() -> None:
        if checkpoint is not None:
            optimizer.save(checkpoint)

    try:
        drive(
            optimizer,
            partial(_as_they_end, attempt, executor),
            whole_number("batch_size", batch_size, 1),
            progress,
            save,
            save,
            asynchronous,
        )
        result = optimizer.result()
    except BaseException as error:
        vars(error)["optimizer"] = optimizer
        raise
    for message in troubles(result):
        warn(message)
    return result
