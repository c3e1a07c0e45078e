"""Running an optimiser on a function."""

import contextlib
import numbers
import os
from collections.abc import Callable, Generator
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy  # noqa: F401 - before its parts, as another thread may be importing it
from numpy.typing import ArrayLike

from simkrig._analysis.simulating import Simulation, run_seed
from simkrig._models.model import Path
from simkrig._optimize.calls import Calls
from simkrig._optimize.checkpoint import Checkpoint, resumed
from simkrig._optimize.dispatch import as_they_end
from simkrig._optimize.early_stop import BrokenSetup, Watch, forget_broken_start
from simkrig._optimize.jobs import Job
from simkrig._optimize.optimizer import Optimizer
from simkrig._optimize.result import troubles
from simkrig._optimize.steps import drive, runs_to_make
from simkrig._optimize.templates import outputs_modelled
from simkrig._support.arrays import RandomState, positive, whole_number
from simkrig._support.errors import warn
from simkrig._support.parallel import progress_bar, using
from simkrig._support.space import Bounds


def see_through(
    ended: Generator[int, None, None],
    count: int,
    note: Callable[[list[int]], None] | None,
    progress: bool | None,
) -> None:
    """Notes and counts each row as its run ends."""
    try:
        with progress_bar(count, "runs", progress) as bar, contextlib.closing(ended):
            for row in ended:
                if note:
                    note([row])
                bar.update()
    except BrokenSetup as error:
        raise ValueError(
            f"{error}. If that is only a region that fails, pass keep_going=True"
        ) from None


def _search(
    optimizer: Optimizer,
    calls: Calls,
    watch: Watch,
    checkpoint: Checkpoint | None,
    progress: bool | None,
    **pace: Any,
) -> None:
    def jobs_for(rows: list[int]) -> list[Job]:
        if checkpoint:
            checkpoint.note(rows)
        points = zip(rows, optimizer._domain.shown(optimizer._ledger.X[rows]), strict=True)
        return [Job(row, x, run_seed(optimizer._seed, row)) for row, x in points]

    ended = drive(optimizer, jobs_for, partial(as_they_end, workers=calls, watch=watch), **pace)
    try:
        see_through(
            ended, runs_to_make(optimizer), checkpoint.note if checkpoint else None, progress
        )
    finally:
        if checkpoint:
            checkpoint.write_whole()


def minimize(
    fun: Simulation,
    bounds: Bounds,
    budget: int = 40,
    n_initial: int | None = None,
    random_state: RandomState = None,
    *,
    jac: bool | None = None,
    X0: ArrayLike | None = None,
    y0: ArrayLike | None = None,
    batch_size: int = 1,
    asynchronous: bool = False,
    timeout: float | None = None,
    keep_going: bool = False,
    checkpoint: Path | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> Any:
    """Minimises an expensive function in `budget` calls.

    A call that raises, gives NaN, passes the `timeout` or kills its worker is recorded in `failures`,
    and the search keeps away from it. So it does from a penalty: a value such as 1e6, far beyond all
    the others. If the search itself is interrupted, the exception carries `.optimizer`.

    Parameters
    ----------
    fun : callable
        Takes one point, (d,). Returns the objectives, followed by any constrained outputs. If it
        has a `seed` argument, each run gets its own. It may return a pair instead: those outputs,
        and the first one's gradient, (d,), or a row of slopes for each. The models then use them.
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
    jac : bool, optional
        Whether `fun` gives gradients, as in SciPy. By default, what it returns tells; True is needed
        only if there is one input and its slope is a bare number.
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
    keep_going : bool, default False
        Goes on even if the first runs all fail alike, which otherwise stops the search.
    checkpoint : str or os.PathLike, optional
        A file that every run is added to. If it exists, the search resumes from it.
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
        No run succeeded, the first ones all failed alike, or `checkpoint` holds a search that differs
        in more than its budget.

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
    if jac not in (None, True, False):
        raise ValueError(
            f"jac must be True, False or None, not {jac!r:.60}; fun gives the gradient"
        )
    if (X0 is None) != (y0 is None):
        raise ValueError("give both X0 and y0, or neither")
    if asynchronous and executor is None:
        raise ValueError("asynchronous needs an executor, and a batch_size as large as its workers")
    budget = whole_number("budget", budget, 1)
    optimizer = Optimizer(
        bounds, budget=budget, n_initial=n_initial, random_state=random_state, **settings
    )
    if settings.get("model") is not None:
        outputs = outputs_modelled(settings["model"], optimizer._settings)
        settings["model"]._check_settings(optimizer._domain.names, outputs)
    batch_size = whole_number("batch_size", batch_size, 1)
    timeout = None if timeout is None else positive("timeout", timeout)
    if checkpoint is not None and os.path.exists(checkpoint):
        optimizer = resumed(optimizer, checkpoint, isinstance(random_state, numbers.Real))
    elif X0 is not None and y0 is not None:
        optimizer.tell(X0, y0)
    watch = forget_broken_start(optimizer._ledger, keep_going, runs_to_make(optimizer) == 0)
    try:
        with contextlib.nullcontext() if executor is None else using(executor) as pool:
            _search(
                optimizer,
                Calls(fun, timeout, pool, jac),
                watch,
                None if checkpoint is None else Checkpoint(optimizer, checkpoint),
                progress,
                batch_size=batch_size,
                is_asynchronous=asynchronous,
            )
        result = optimizer.result()
    except BaseException as error:
        vars(error)["optimizer"] = optimizer
        raise
    for message in troubles(result):
        warn(message)
    return result
