"""Runs a measurement in a process of its own, and prints tables."""

import multiprocessing
import os
import resource
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from multiprocessing.connection import Connection
from typing import Any, TypeVar

import numpy as np

Value = TypeVar("Value")


def _work(pipe: Connection, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    warnings.simplefilter("ignore")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    try:
        pipe.send(function(*arguments))
    except Exception as error:
        pipe.send(f"failed: {type(error).__name__}: {error!s:.60}")


def isolated(limit: float, function: Callable[..., Value], *arguments: Any) -> Value | str:
    """The result, or text saying why there is none."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(theirs, function, arguments))
    process.start()
    theirs.close()
    try:
        return ours.recv() if ours.poll(limit) else f"skipped: over {limit:g} s"
    except EOFError:
        return "failed: crashed"
    finally:
        process.kill()
        process.join()


def part(result: Sequence[float] | str, at: int) -> float | str:
    """One figure of what `isolated` gave, or why there is none."""
    return result if isinstance(result, str) else result[at]


def timed(call: Callable[[], Value], budget: float = 0.3) -> tuple[float, Value]:
    """The median time of as many calls as fit in the budget, and the last result."""
    times: list[float] = []
    while not times or budget > 0:
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
        budget -= times[-1]
    return float(np.median(times)), result


def peak_megabytes() -> float:
    if sys.platform == "linux":  # ru_maxrss would carry over the parent's peak
        with open("/proc/self/status") as status:
            return next(int(line.split()[1]) for line in status if "VmHWM" in line) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def rmse(predicted: Any, truth: Any) -> float:
    return float(np.sqrt(np.mean((np.ravel(predicted) - np.ravel(truth)) ** 2)))


def geometric_mean(values: Iterable[float]) -> float:
    return float(np.exp(np.mean(np.log(list(values)))))


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """As Markdown."""

    def cell(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
        return str(value)

    print(f"\n{title}\n")
    for row in chain([header, ["---"] * len(header)], rows):
        print("| " + " | ".join(map(cell, row)) + " |", flush=True)
