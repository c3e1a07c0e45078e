"""Running an external simulator so that no finished run is lost or repeated."""

import fcntl
import json
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO

import numpy as np

from simkrig._optimize.driver import Job, Outcome
from simkrig._support.arrays import Array
from simkrig._tables.cells import parse_column

_SUPERVISOR = Path(__file__).with_name("supervisor.py")
_TAIL_BYTES = 65536


def try_lock(path: Path) -> IO[bytes] | None:
    """The open file, locked until every process that holds it has closed it or died."""
    stream = path.open("ab")
    try:
        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        stream.close()
        return None
    return stream


def _last_line(path: Path) -> str:
    with path.open("rb") as stream:
        stream.seek(max(0, path.stat().st_size - _TAIL_BYTES))
        return ["", *stream.read().decode(errors="replace").strip().splitlines()][-1]


class Program:
    """A command whose {name} and {seed} are filled in; without any name, the inputs are appended."""

    def __init__(
        self,
        words: Sequence[str],
        names: list[str],
        n_outputs: int,
        folder: Path,
        time_limit: float,
        workers: int,
    ) -> None:
        if not words or not shutil.which(words[0]):
            raise ValueError(
                f"cannot run {words[0]!r}: there is no such program"
                if words
                else "give the simulator's command after --"
            )
        if reserved := {"seed", "run"} & set(names):
            raise ValueError(f"an input cannot be called {reserved.pop()!r}")
        self._fields = [*names, "seed", "run"]
        self._pattern = re.compile("|".join(re.escape(f"{{{name}}}") for name in self._fields))
        unused = [name for name in names if not any(f"{{{name}}}" in word for word in words)]
        if 0 < len(unused) < len(names):
            raise ValueError(f"the command has no {{{unused[0]}}}; name every input in it, or none")
        self._words = [*words, *(f"{{{name}}}" for name in unused)]
        self._n_outputs, self._folder = n_outputs, folder
        self._time_limit, self._workers = time_limit, workers

    def _command(self, job: Job) -> list[str]:
        row, point, seed = job
        texts = [
            v if isinstance(v, str) else repr(float(v)).removesuffix(".0")
            for v in (*point, seed, row + 1)
        ]
        values = dict(zip(self._fields, texts, strict=True))
        return [
            self._pattern.sub(lambda match: values[match[0][1:-1]], word) for word in self._words
        ]

    def _path(self, job: Job, suffix: str = "") -> Path:
        return self._folder / f"{job[0] + 1:06d}{suffix}"

    def _outcome(self, job: Job) -> Outcome:
        ending = json.loads(self._path(job, ".json").read_text(encoding="utf-8"))
        if ending["command"] != self._command(job):
            raise ValueError(f"{self._path(job, '.json')} is the result of another command")
        if ending["failure"]:
            return f"{ending['failure']}: {_last_line(self._path(job, '.err')):.200}".removesuffix(
                ": "
            )
        line = _last_line(self._path(job, ".out"))
        values: Array
        values, text = parse_column(re.split(r"[\s,;]+", line), ".")
        if text or not line or len(values) != self._n_outputs:
            return f"the last line printed must be {self._n_outputs} number(s), not {line!r:.80}"
        return np.asarray(values)

    def _start(self, job: Job, lock: IO[bytes]) -> "subprocess.Popen[bytes]":
        arguments = [str(self._path(job)), str(self._time_limit), *self._command(job)]
        quiet = subprocess.DEVNULL
        return subprocess.Popen(
            [sys.executable, "-I", "-S", str(_SUPERVISOR), *arguments],
            stdin=quiet,
            stdout=quiet,
            stderr=quiet,
            pass_fds=[lock.fileno()],
            start_new_session=True,
        )

    def __call__(self, jobs: list[Job]) -> Iterator[tuple[int, Outcome]]:
        """A run's lock is held for as long as its supervisor lives, whoever started it."""
        waiting: list[Job] = []
        pause = 0.001
        started: dict[int, subprocess.Popen[bytes]] = {}
        try:
            while waiting or jobs:
                waiting += jobs
                jobs.clear()
                for job in waiting[: self._workers]:
                    if not (lock := try_lock(self._path(job, ".lock"))):
                        continue
                    with lock:
                        pause = 0.001
                        code = started.pop(job[0]).wait() if job[0] in started else None
                        if self._path(job, ".json").exists():
                            waiting = [other for other in waiting if other is not job]
                            self._path(job, ".lock").unlink()
                            yield job[0], self._outcome(job)
                        elif code is None:
                            started[job[0]] = self._start(job, lock)
                        else:
                            raise OSError(
                                f"run {job[0] + 1} could not be recorded in {self._folder}; "
                                "the same command resumes"
                            )
                time.sleep(pause := min(1.3 * pause, 0.2))
        finally:
            for supervisor in started.values():
                supervisor.terminate()
                supervisor.wait()
