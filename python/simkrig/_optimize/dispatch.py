"""Handing jobs to workers, and giving their outcomes as they come."""

import queue
from collections import deque
from collections.abc import Generator
from concurrent.futures import Future
from typing import Any

from simkrig._optimize.early_stop import Watch
from simkrig._optimize.jobs import Job, Outcome, Workers, failure_in


def as_they_end(
    waiting: deque[Job], workers: Workers, watch: Watch
) -> Generator[tuple[Job, Outcome], None, None]:
    """Takes the jobs out of `waiting`, to which more may be added between the outcomes."""
    running: dict[Future[Any], Job] = {}
    ended: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()

    def start(job: Job) -> None:
        future = workers.start(job)
        running[future] = job
        future.add_done_callback(ended.put)

    try:
        while running or waiting:
            # What has ended is recorded before more is started.
            while waiting and len(running) < workers.capacity and ended.empty():
                if watch.holds_back(len(running), waiting):
                    break
                start(watch.take(waiting))
            if not running:
                raise watch.verdict(waiting)
            try:
                future = ended.get(timeout=0.2)  # wakes to notice Ctrl-C
            except queue.Empty:
                continue
            job = running.pop(future)
            if (outcome := workers.outcome(job, future)) is None:
                start(job)
            else:
                watch.see(job, failure_in(outcome))
                yield job, outcome
    finally:
        for future in running:
            future.cancel()
