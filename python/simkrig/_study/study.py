"""A study that is being worked on: every change is on the disk before it is acted on."""

import contextlib
import hashlib
import json
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simkrig._analysis.simulating import run_seed
from simkrig._optimize.dispatch import as_they_end
from simkrig._optimize.early_stop import BrokenSetup, Watch, says_nothing_of_its_point
from simkrig._optimize.jobs import Job, Outcome, failure_in
from simkrig._optimize.steps import Runner
from simkrig._study.filling import Value
from simkrig._study.launching import Runs, Site, launching
from simkrig._study.record import IMPORTED, OK, RECORD, TABLE, Record, Run
from simkrig._study.solver import Solver
from simkrig._support.files import FileInUse, replace_file
from simkrig._support.journal import GrowingFile, as_lines
from simkrig._support.system import system
from simkrig._support.text import counted, listed
from simkrig._tables.writer import to_csv


@dataclass(frozen=True)
class Conduct:
    """How a study is to be run. `note` shows the user a message."""

    seed: int
    retry_failed: bool
    keep_going: bool
    accept_changes: bool
    note: Callable[[str], None]


def edition_of(record: Record) -> str:
    return hashlib.sha256(json.dumps([record.command, record.files]).encode()).hexdigest()[:16]


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    import filelock

    (folder / "runs").mkdir(parents=True, exist_ok=True)
    try:
        held = filelock.FileLock(folder / "lock").acquire(timeout=0)
    except filelock.Timeout:
        raise OSError(f"another simkrig is working in {folder}") from None
    with held:
        yield


class Study:
    """Made by `opening.open_study`, which holds its lock."""

    def __init__(self, folder: Path, record: Record, solver: Solver, conduct: Conduct) -> None:
        self.folder, self.record, self.solver, self.conduct = folder, record, solver, conduct
        self.files = Runs(Path(os.path.abspath(folder)) / "runs", solver, edition_of(record))
        self._journal, self._table = GrowingFile(folder / RECORD), GrowingFile(folder / TABLE)
        self._is_table_stale = False
        self._places = [record.inputs.index(name) for name in solver.inputs]

    @property
    def runs(self) -> Iterable[Run]:
        return self.record.runs.values()

    def point(self, run: Run) -> list[Value]:
        """In the order of the solver's inputs, which need not be the record's."""
        return [run.point[at] for at in self._places]

    def job(self, run: Run) -> Job:
        return Job(run.number, self.point(run), run.seed or 0)

    def save(self) -> None:
        self.record.write(self.folder)
        self.write_table()

    def write_table(self) -> None:
        rows = (self.record.row(run) for run in self.runs if run.status)
        with self._sparing_the_table():
            replace_file(self.folder / TABLE, to_csv(self.record.header(), rows))
            self._is_table_stale = False

    def _add_to_table(self, run: Run) -> None:
        if not self._is_table_stale:
            with self._sparing_the_table():
                self._table.add(to_csv([], [self.record.row(run)]))

    @contextlib.contextmanager
    def _sparing_the_table(self) -> Iterator[None]:
        """It only repeats the record, so a look at it in a spreadsheet must not end the study."""
        try:
            yield
        except FileInUse as error:
            self._is_table_stale = True
            self.conduct.note(f"{error}; no run is lost, and the same command brings it up to date")

    def new_run(self, point: Sequence[Value], origin: str, seed: int | None = None) -> Run:
        """Not on the disk until it is given to `note_runs`."""
        number = next(reversed(self.record.runs), 0) + 1
        if seed is None and origin != IMPORTED:
            seed = run_seed(self.conduct.seed, number - 1)
        values = dict(zip(self.solver.inputs, point, strict=True))
        run = Run(number, [values[name] for name in self.record.inputs], seed, origin)
        self.record.runs[number] = run
        return run

    def note_runs(self, runs: Iterable[Run], *others: dict[str, Any]) -> None:
        self._journal.add(as_lines([*map(vars, runs), *others]))

    def settle(self, run: Run, outcome: Outcome) -> None:
        run.status = failure_in(outcome) or OK
        if run.status == OK:
            rules = (output.rule for output in self.solver.outputs)
            run.values |= dict(zip(rules, map(float, outcome), strict=True))

    def reopen(self, run: Run) -> None:
        """To be made again. Its old files stay until then."""
        ending = self.files.stem(run.number).with_suffix(".json")
        system.patiently(lambda: ending.unlink(missing_ok=True))
        run.status, run.values = None, {}

    def retry(self, runs: Iterable[Run]) -> None:
        """Reopens those that failed for a reason other than their points; on request, all that did."""
        again = [
            run
            for run in runs
            if run.status and run.origin != IMPORTED and not run.gives(self.solver.outputs)
            if self.conduct.retry_failed or says_nothing_of_its_point(run.status)
        ]
        for run in again:
            self.reopen(run)
        if again:
            self.conduct.note(f"{counted(len(again), 'failed run')} will be made again")
            self.save()

    def watch(self) -> Watch:
        origins = {run.origin for run in self.runs if run.status == OK}
        return Watch(bool(origins - {IMPORTED}), bool(origins), self.conduct.keep_going)

    def advice(self, number: int) -> str:
        """Where to look, when this run stands for a broken setup."""
        stem = self.folder / "runs" / f"{number:06d}"
        places = f"{stem}.out and .err" + (
            f", and in {stem}{os.sep}" if self.solver.has_folders else ""
        )
        absent = self.solver.left_behind()
        return f"Its output is in {places}. " + (
            f"The runs' folders do not have {listed(absent)}; copy or link what they need. "
            if absent
            else ""
        )

    @contextlib.contextmanager
    def running(self, site: Site) -> Iterator[Runner]:
        """Gives a function that makes the jobs' runs, and records each before it is passed on."""
        watch = self.watch()

        def runner(waiting: deque[Job]) -> Generator[tuple[Job, Outcome], None, None]:
            with contextlib.closing(as_they_end(waiting, launcher, watch)) as outcomes:
                for job, outcome in outcomes:
                    run = self.record.runs[job.number]
                    self.settle(run, outcome)
                    self.note_runs([run])
                    self._add_to_table(run)
                    yield job, outcome

        try:
            with launching(self.files, site) as launcher:
                yield runner
        except BrokenSetup as error:
            raise ValueError(
                f"{error}. {self.advice(error.job.number)}Mend it and give the same command; or if "
                "that is only a region that fails, add --keep-going"
            ) from None
        finally:
            self.write_table()  # in order, where the runs were added as they ended
