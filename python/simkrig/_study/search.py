"""An optimiser that works on a study, and knows every run in it."""

import contextlib
import json
from collections import deque
from collections.abc import Callable, Generator, Mapping, Sequence
from typing import Any

import numpy as np

from simkrig._optimize.jobs import Job, Outcome, Sloped, failure_in
from simkrig._optimize.ledger import DONE, PLANNED
from simkrig._optimize.optimizer import Optimizer
from simkrig._optimize.steps import Runner, drive
from simkrig._study.record import GOALS, OK, OPTIMIZER, SEARCH, Run
from simkrig._study.study import Study
from simkrig._support.arrays import Array
from simkrig._support.files import replace_file
from simkrig._support.grouping import conflicting_point
from simkrig._support.text import counted, listed


class Search:
    """`names` are the objectives and then the constrained outputs. `make` gives a new optimiser, and
    takes whether the runs have shown the output to be random. `slopes` names the outputs that are the
    first objective's slopes, by their inputs."""

    def __init__(
        self,
        study: Study,
        names: Sequence[str],
        make: Callable[[bool], Optimizer],
        slopes: Mapping[str, str],
    ) -> None:
        self._study = study
        known = [own.name for own in study.solver.outputs]
        self._columns = [known.index(name) for name in names]
        self._outputs = [study.solver.outputs[at] for at in self._columns]
        self._slope_columns = [
            known.index(slopes[name]) if name in slopes else -1 for name in study.solver.inputs
        ]
        self.optimizer = make(False)
        # The run in each row of the ledger.
        self._runs, X = self._usable_runs()
        Y = np.array([[run.value(own) for own in self._outputs] for run in self._runs])
        done = [run.status == OK for run in self._runs]
        is_exact = not self.optimizer._settings.noisy and any(done)
        if is_exact and conflicting_point(X[done], Y[done]) is not None:
            study.conduct.note("a point has different results, so the output is taken as random")
            self.optimizer = make(True)
        ledger = self.optimizer._ledger
        ledger.add(X, PLANNED)
        for row, run in enumerate(self._runs):
            ledger.is_own[row] = run.origin == SEARCH
            if run.status:
                values = np.array([run.value(own) for own in study.solver.outputs])
                ledger.record(row, self._own(values) if run.status == OK else run.status)
        self.optimizer._steps = study.record.steps
        self._note_changes()

    def _own(self, values: Array) -> Sloped:
        """From all the solver's outputs."""
        return Sloped(values[self._columns], np.append(values, np.nan)[self._slope_columns])

    def _encoded(self, run: Run) -> Array | None:
        try:
            return self.optimizer._domain.points([self._study.point(run)])[0]  # type: ignore[no-any-return]
        except ValueError:  # a level that is no longer among the choices
            return None

    def _is_to_make(self, run: Run) -> bool:
        """Whether it is the search's own, and still in its space."""
        x = self._encoded(run) if run.origin == SEARCH else None
        return x is not None and self.optimizer._planner.holds(x[None], [])[0]

    def _usable_runs(self) -> tuple[list[Run], Array]:
        study, runs, points, unusable = self._study, [], [], 0
        study.retry(
            run
            for run in study.runs
            if not run.gives(study.solver.outputs) and self._is_to_make(run)
        )
        for run in study.runs:
            x = self._encoded(run)
            if x is None or (run.status == OK and not run.gives(self._outputs)):
                unusable += run.status is not None
            elif run.status or self._is_to_make(run):
                runs.append(run)
                points.append(x)
        if unusable:
            self._study.conduct.note(
                f"the search leaves out {counted(unusable, 'run')}, for lack of an output or for a "
                "level that it does not have"
            )
        return runs, np.reshape(points, (-1, len(self.optimizer._domain)))

    def _note_changes(self) -> None:
        with contextlib.suppress(OSError, ValueError):  # the record does not depend on this file
            old, new = (
                Optimizer.load(self._study.folder / OPTIMIZER)._problem(),
                self.optimizer._problem(),
            )
            if changed := [name for name in new if name != "budget" and old[name] != new[name]]:
                self._study.conduct.note(f"going on with another setting of {listed(changed)}")

    def _jobs_for(self, rows: list[int]) -> list[Job]:
        study, optimizer = self._study, self.optimizer
        points = optimizer._domain.shown(optimizer._ledger.X[len(self._runs) :]).tolist()
        new = [study.new_run(point, SEARCH) for point in points]
        self._runs += new
        steps = [] if study.record.steps == optimizer._steps else [{"steps": optimizer._steps}]
        study.record.steps = optimizer._steps
        study.note_runs(new, *steps)
        return [study.job(self._runs[row]) for row in rows]

    def _save(self) -> None:
        names, folder = [own.name for own in self._outputs], self._study.folder
        self.optimizer.save(folder / OPTIMIZER)
        goals = {"outputs": names, "stop_reason": self.optimizer.stop_reason}
        replace_file(folder / GOALS, json.dumps(goals) + "\n")

    def runs(self, runner: Runner, batch: int, is_asynchronous: bool) -> Generator[Run, None, None]:
        """Carries out the search, and gives each run as it ends."""

        def own_outputs(waiting: deque[Job]) -> Generator[tuple[Job, Outcome], None, None]:
            with contextlib.closing(runner(waiting)) as outcomes:
                for job, outcome in outcomes:
                    yield job, failure_in(outcome) or self._own(np.asarray(outcome))

        rows = drive(self.optimizer, self._jobs_for, own_outputs, batch, is_asynchronous)
        self._save()
        try:
            with contextlib.closing(rows):
                yield from (self._runs[row] for row in rows)
        finally:
            self._save()

    def runs_at(self, x: Any) -> list[Run]:
        """Those that gave a result at a point of the optimiser's."""
        ledger = self.optimizer._ledger
        is_there = (self.optimizer._domain.points([x]) == ledger.X).all(axis=1)
        return [self._runs[row] for row in np.flatnonzero(is_there & (ledger.state == DONE))]
