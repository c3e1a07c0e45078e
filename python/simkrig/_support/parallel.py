"""The one way in which long jobs are shared out: `executor=` and `progress=`."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from simkrig import _core
from simkrig._support.errors import quietly

if TYPE_CHECKING:  # it brings `logging`, which a prediction should not wait for
    from concurrent.futures import Executor

Item = TypeVar("Item")
Result = TypeVar("Result")


def processors() -> int:
    """Those that the process may run on, up to OMP_NUM_THREADS and its CPU quota."""
    return _core.usable_processors()


@contextlib.contextmanager
def progress_bar(total: int, label: str, progress: bool | None) -> Iterator[Any]:
    """None shows the bar on a terminal only."""
    from tqdm import tqdm

    hidden = None if progress is None else not progress
    delay = 0.5 if progress is None else 0
    with tqdm(total=total, desc=label, disable=hidden, delay=delay, leave=False) as bar:
        yield bar


@contextlib.contextmanager
def using(executor: Any, threads: int | None = None) -> Iterator["Executor"]:
    """The caller's executor, which is left running; a Dask client's; or threads for this job."""
    if hasattr(executor, "get_executor"):
        yield executor.get_executor(pure=False)
    elif executor is not None:
        if not hasattr(executor, "submit"):
            raise ValueError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
        yield executor
    else:
        from concurrent.futures import ThreadPoolExecutor

        own = ThreadPoolExecutor(threads or processors())
        try:
            yield own
        finally:
            own.shutdown(wait=False, cancel_futures=True)


def batches(count: int, points: int) -> list[slice]:
    """Splits `count` refits of so many points into tasks of well under a second each."""
    size = int(min(max(3e7 // (1 + points) ** 3, 1), 32))
    return [slice(first, min(first + size, count)) for first in range(0, count, size)]


def _call(function: Callable[[Item], Result], item: Item) -> Result:
    with quietly():
        return function(item)


def run_all(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    executor: "Executor | None",
    progress: bool | None,
    label: str,
    threads: int | None = None,
) -> list[Result]:
    """The results in order. Each item carries its own seed, so workers cannot change them."""
    from concurrent.futures import FIRST_COMPLETED, wait

    if executor is None and threads == 1:
        with progress_bar(len(items), label, progress) as bar:
            return [(_call(function, item), bar.update())[0] for item in items]
    with using(executor, threads) as pool, progress_bar(len(items), label, progress) as bar:
        futures = [pool.submit(_call, function, item) for item in items]
        try:
            for future in futures:
                while not wait([future], 0.2, FIRST_COMPLETED).done:  # wakes to notice Ctrl-C
                    pass
                future.result()
                bar.update()
        finally:
            for future in futures:
                future.cancel()
    return [future.result() for future in futures]
