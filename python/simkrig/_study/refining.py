"""A study's runs as evidence on a probability of failure."""

import contextlib
from collections import deque
from collections.abc import Generator

import numpy as np

from simkrig._optimize.jobs import Job, Outcome, failure_in
from simkrig._optimize.ledger import DONE, FAILED, PLANNED, Ledger
from simkrig._optimize.steps import Runner
from simkrig._study.record import OK, SEARCH, Run
from simkrig._study.study import Study
from simkrig._support.arrays import Array
from simkrig._support.levels import encode_points
from simkrig._uncertainty.failure import refine
from simkrig._uncertainty.refinement import Refinement


class Refining:
    """It knows every run in the study that has this output, whatever the laws were then."""

    def __init__(self, study: Study, output: str, refinement: Refinement) -> None:
        self._study, self._refinement, laws = study, refinement, refinement.laws
        self._column = [own.name for own in study.solver.outputs].index(output)
        rule, self.ledger = study.solver.outputs[self._column], Ledger(len(laws), 1)
        study.retry(run for run in study.runs if run.origin == SEARCH)
        self._runs: list[Run] = []
        for run in study.runs:
            is_usable = (
                run.gives([rule]) if run.status == OK else run.status or run.origin == SEARCH
            )
            with contextlib.suppress(ValueError):  # a level that the laws do not have
                point = encode_points([study.point(run)], len(laws), [], laws.levels)
                if is_usable:
                    self._add(run, point, run.value(rule))

    def _add(self, run: Run, point: Array, value: float) -> None:
        (row,) = self.ledger.add(point, PLANNED, run.origin == SEARCH)
        self._runs.append(run)
        if run.status:
            self.ledger.record(row, np.array([value]) if run.status == OK else run.status)

    def runs_left(self, budget: int) -> int:
        return max(
            budget - int(self.ledger.is_own[self.ledger.rows(DONE, FAILED)].sum()),
            len(self.ledger.rows(PLANNED)),
        )

    def _jobs_for(self, rows: list[int]) -> list[Job]:
        points = self._refinement.laws.shown(self.ledger.X[len(self._runs) :]).tolist()
        new = [self._study.new_run(point, SEARCH) for point in points]
        self._runs += new
        self._study.note_runs(new)
        return [self._study.job(self._runs[row]) for row in rows]

    def runs(self, runner: Runner, budget: int, batch: int) -> Generator[Run, None, None]:
        """Gives each run as it ends."""

        def own_output(waiting: deque[Job]) -> Generator[tuple[Job, Outcome], None, None]:
            with contextlib.closing(runner(waiting)) as outcomes:
                for job, outcome in outcomes:
                    yield job, failure_in(outcome) or np.asarray(outcome)[[self._column]]

        rows = refine(self._refinement, self.ledger, budget, batch, self._jobs_for, own_output)
        with contextlib.closing(rows):
            yield from (self._runs[row] for row in rows)
