"""Getting runs made by supervisors, on this machine or on a Dask cluster."""

import contextlib
import json
import os
import queue
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simkrig._optimize.jobs import Job, Outcome, failure_in
from simkrig._study import supervisor
from simkrig._study.outputs import last_line, read_outputs
from simkrig._study.solver import Solver
from simkrig._support.system import system

_MOST_TRIES = 3
_MOST_QUEUED, _MOST_QUEUED_BYTES = 1000, 2**28


class _Supervisor:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", supervisor.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            **system.DETACHED,
        )
        # Without the current folder, where a user's file might be named like a module.
        self._send([os.getpid(), [path for path in sys.path if path not in ("", os.getcwd())]])

    def _send(self, message: Any) -> None:
        assert self._process.stdin
        try:
            self._process.stdin.write(json.dumps(message).encode() + b"\n")
            self._process.stdin.flush()
        except OSError as error:
            if not system.is_broken_pipe(error):
                raise

    def carry_out(self, order: dict[str, Any]) -> str | None:
        """What kept it from that, if it could tell."""
        self._send(order)
        return json.loads(system.next_line(self._process) or "null")  # type: ignore[no-any-return]

    def close(self) -> None:
        with contextlib.suppress(OSError), self._process:  # closes its pipes, and waits
            pass


@dataclass(frozen=True)
class Runs:
    """The folder of a study's runs, and the solver that fills it. `edition` stands for its files."""

    folder: Path
    solver: Solver
    edition: str

    def stem(self, number: int) -> Path:
        return self.folder / f"{number:06d}"

    def _identity(self, job: Job) -> Any:
        point = dict(zip(self.solver.inputs, job.point, strict=True))
        return {"point": point, "seed": job.seed, "edition": self.edition}

    def outcome(self, job: Job) -> Outcome | None:
        """None if the run has not ended."""
        stem = self.stem(job.number)
        if not (ending := supervisor.ending_of(stem, self._identity(job))):
            return None
        if not ending["failure"]:
            return read_outputs(stem, self.solver.outputs)
        logs = [path for end in (".err", ".out") if (path := stem.with_suffix(end)).exists()]
        words = next(filter(None, map(last_line, logs)), "")
        return f"{ending['failure']}: {words:.200}".removesuffix(": ")

    def make(self, job: Job, idle: queue.SimpleQueue[_Supervisor], pause: float) -> Outcome | None:
        """None if the run was cut off, as when a batch system ends a job."""
        time.sleep(pause)
        order = self.solver.order(job)
        order |= {"stem": str(self.stem(job.number)), "identity": self._identity(job)}
        try:
            overseer = idle.get_nowait()
        except queue.Empty:
            overseer = _Supervisor()
        trouble = overseer.carry_out(order)
        if (outcome := self.outcome(job)) is not None:
            idle.put(overseer)
            return outcome
        overseer.close()
        if trouble:
            raise OSError(
                f"run {job.number} could not be made: {trouble}; the same command resumes"
            )
        return None

    def stop(self) -> None:
        """Ends every run under way, whichever command started it and wherever it is."""
        import filelock

        (self.folder / supervisor.STOP_FILE).touch()
        deadline = time.monotonic() + 2 * supervisor.GRACE_SECONDS
        for path in self.folder.glob("*.lock"):
            wait = max(deadline - time.monotonic(), 0)
            with contextlib.suppress(filelock.Timeout), filelock.FileLock(path, wait):
                pass


# They end with the worker's process.
_IDLE_ON_THIS_WORKER: queue.SimpleQueue[_Supervisor] = queue.SimpleQueue()


def _make_on_a_worker(runs: Runs, job: Job, pause: float) -> Outcome | None:
    if not runs.folder.is_dir():
        raise OSError(f"a worker cannot see {runs.folder}; put the study on a shared file system")
    return runs.make(job, _IDLE_ON_THIS_WORKER, pause)


@dataclass(frozen=True)
class Site:
    """Where runs are made. If it `may_queue`, a cluster gets more than `workers` at a time, so that it
    can grow with its work."""

    workers: int
    cluster: Executor | None = None
    may_queue: bool = False


class Launcher:
    """The `Workers` of a solver."""

    def __init__(self, runs: Runs, site: Site) -> None:
        self.capacity, self._runs, self._cluster = site.workers, runs, site.cluster
        size = 1 + sum(len(own.text) for own in runs.solver.files.templates.values())
        # Only once a run has succeeded, or a broken setup would spend the whole queue.
        self._queue = min(_MOST_QUEUED, _MOST_QUEUED_BYTES // size) if site.may_queue else 0
        self._idle: queue.SimpleQueue[_Supervisor] = queue.SimpleQueue()
        self._lost: Counter[int] = Counter()

    def _make_here(self, job: Job, pause: float, ended: Future[Any]) -> None:
        try:
            ended.set_result(self._runs.make(job, self._idle, pause))
        except Exception as error:
            ended.set_exception(error)

    def start(self, job: Job) -> Future[Any]:
        # Whatever cut a run off may be about to end this process too.
        pause = float(self._lost[job.number] > 0)
        if self._cluster:
            return self._cluster.submit(_make_on_a_worker, self._runs, job, pause)
        ended: Future[Any] = Future()
        ended.set_running_or_notify_cancel()
        # A daemon, so that after an error the command can exit and leave the runs to finish.
        threading.Thread(target=self._make_here, args=(job, pause, ended), daemon=True).start()
        return ended

    def outcome(self, job: Job, ended: Future[Any]) -> Outcome | None:
        is_killed = type(ended.exception()).__name__ == "KilledWorker"
        if not is_killed and (outcome := ended.result()) is not None:
            if failure_in(outcome) is None:
                self.capacity = max(self.capacity, self._queue)
            return outcome  # type: ignore[no-any-return]
        self._lost[job.number] += 1
        if self._lost[job.number] == _MOST_TRIES:
            raise OSError(
                f"run {job.number} was cut off {_MOST_TRIES} times; the same command resumes"
            )
        return None

    def close(self) -> None:
        while not self._idle.empty():
            self._idle.get().close()


@contextlib.contextmanager
def launching(runs: Runs, site: Site) -> Iterator[Launcher]:
    """Ctrl-C stops the runs under way. After any other error they go on, and are recorded."""
    (runs.folder / supervisor.STOP_FILE).unlink(missing_ok=True)
    system.allow_open_files(100 + (0 if site.cluster else 4 * site.workers))
    with contextlib.closing(Launcher(runs, site)) as launcher:
        try:
            yield launcher
        except KeyboardInterrupt:
            runs.stop()
            raise
