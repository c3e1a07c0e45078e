"""Calling a Python simulation, so that whatever it does to one run spares the others."""

import sys
import threading
import time
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from simkrig._analysis.simulating import Simulation, simulate
from simkrig._optimize.jobs import Job, Outcome, Sloped
from simkrig._support.arrays import Array
from simkrig._support.errors import warn

_DIED = "its process died"


def _as_reason(error: BaseException) -> str:
    return f"{type(error).__name__}: {error!s:.300}"


def _is_value_and_gradient(first: Any, second: Any) -> bool:
    """Two outputs would have the same shape."""
    return np.ndim(second) > np.ndim(first) or np.size(second) > np.size(first)


def _flat(values: Any) -> Array:
    return np.ravel(np.asarray(values, dtype=float))


def _call(fun: Simulation, jac: bool | None, job: Job) -> Outcome:
    try:
        result = simulate(fun, np.asarray(job.point), job.seed)
        is_pair = isinstance(result, tuple | list) and len(result) == 2
        if not (is_pair and (jac or (jac is None and _is_value_and_gradient(*result)))):
            return _flat(result)
        return _flat(result[0]) if result[1] is None else Sloped(*map(_flat, result))
    except Exception as error:
        return _as_reason(error)


def _call_within(timeout: float, fun: Simulation, jac: bool | None, job: Job) -> Outcome:
    ended: Future[Outcome] = Future()

    def call() -> None:
        try:
            ended.set_result(_call(fun, jac, job))
        except SystemExit as error:
            ended.set_result(_as_reason(error))
        except BaseException as error:
            ended.set_exception(error)

    thread = threading.Thread(target=call, daemon=True)  # Python cannot stop one that hangs
    thread.start()
    deadline = time.monotonic() + timeout
    while thread.is_alive() and (left := deadline - time.monotonic()) > 0:
        thread.join(min(left, 0.2))  # wakes to notice Ctrl-C
    return ended.result() if ended.done() else f"no result within {timeout:g} s"


class Calls:
    """The `Workers` of a function: on an executor, or else in this thread.

    `jac` says whether the function gives a gradient too; None looks at what it returns.

    When a process of a pool dies, the pool is broken and does not say by which job. From then on each
    job gets a process of its own.
    """

    def __init__(
        self,
        fun: Simulation,
        timeout: float | None,
        executor: Executor | None,
        jac: bool | None = False,
    ) -> None:
        call = _call if timeout is None else partial(_call_within, timeout)
        self._call = partial(call, fun, jac)
        self._executor = executor
        self.capacity = 1 if executor is None else getattr(executor, "_max_workers", sys.maxsize)
        self._is_broken = False
        self._own_pools: dict[int, Executor] = {}

    def _note_break(self, error: BrokenExecutor) -> None:
        if not isinstance(self._executor, ProcessPoolExecutor):
            raise error
        if not self._is_broken:
            warn("a process of the executor died, so each further run gets a new process")
        self._is_broken = True

    def start(self, job: Job) -> Future[Any]:
        if self._executor is None:
            ended: Future[Outcome] = Future()
            ended.set_result(self._call(job))
            return ended
        try:
            if not self._is_broken:
                return self._executor.submit(self._call, job)
        except BrokenExecutor as error:
            self._note_break(error)
        settings = vars(self._executor)
        pool = self._own_pools[job.number] = ProcessPoolExecutor(
            1, *(settings[name] for name in ("_mp_context", "_initializer", "_initargs"))
        )
        return pool.submit(self._call, job)

    def outcome(self, job: Job, ended: Future[Any]) -> Outcome | None:
        if pool := self._own_pools.pop(job.number, None):
            pool.shutdown()
        error = ended.exception()
        if type(error).__name__ == "KilledWorker":  # Dask has tried it on several
            return _DIED
        if not isinstance(error, BrokenExecutor):
            return ended.result()  # type: ignore[no-any-return]
        self._note_break(error)
        return _DIED if pool else None
