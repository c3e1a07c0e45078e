"""Taking an optimiser through its steps."""

import contextlib
import math
from collections import deque
from collections.abc import Callable, Generator, Iterable

from simkrig._optimize.jobs import Job, Outcome, Sloped, values_in
from simkrig._optimize.ledger import ASKED, PLANNED
from simkrig._optimize.optimizer import Optimizer
from simkrig._optimize.settings import Settings

Runner = Callable[[deque[Job]], Generator[tuple[Job, Outcome], None, None]]


def runs_to_make(optimizer: Optimizer) -> int:
    return max(optimizer._runs_left(), 0) + len(optimizer._ledger.rows(PLANNED, ASKED))


def _check_count(outcome: Outcome, settings: Settings, inputs: int) -> None:
    count, limited = settings.n_objectives, len(settings.constraints)
    if isinstance(outcome, str):
        return
    values = values_in(outcome)
    if len(values) == 1 and not math.isfinite(values[0]):  # a lone NaN stands for all the outputs
        return
    if len(values) != count + limited:
        raise ValueError(
            f"the simulation gave {len(values)} values, but must give {count} objective(s), and "
            f"one for each of the {limited} constraints"
        )
    if isinstance(outcome, Sloped) and len(outcome.gradients) not in (inputs, inputs * len(values)):
        raise ValueError(
            f"the simulation's gradient has {len(outcome.gradients)} values, but must have {inputs} "
            "for the first output, or as many for each; put NaN for one that is not known"
        )


def drive(
    optimizer: Optimizer,
    jobs_for: Callable[[list[int]], Iterable[Job]],
    runner: Runner,
    batch_size: int,
    is_asynchronous: bool,
) -> Generator[int, None, None]:
    """Plans a step, runs all of it, and so on; the order in which runs end changes nothing.

    Or, if asynchronous, plans another point whenever fewer than a step's runs are open. Gives each
    run's row of the ledger once it is recorded. `jobs_for` gets the rows before they start.
    """
    ledger, settings = optimizer._ledger, optimizer._settings
    if is_asynchronous and settings.rule.allocates:
        raise ValueError(
            f"the {settings.criterion} algorithm works in steps, so it cannot be asynchronous"
        )
    waiting: deque[Job] = deque()
    open_rows: dict[int, int] = {}

    def add(rows: list[int]) -> None:
        ledger.state[rows] = ASKED
        for row, job in zip(rows, jobs_for(rows), strict=True):
            open_rows[job.number] = row
            waiting.append(job)

    def feed_idle_workers() -> None:
        idle = batch_size * settings.replications - len(open_rows)
        if is_asynchronous and idle > 0 and not optimizer.stop_reason:
            optimizer._plan(-(-idle // settings.replications))
            add(ledger.rows(PLANNED).tolist())

    while len(step := optimizer._next_step(batch_size)):
        add(step.tolist())
        feed_idle_workers()
        with contextlib.closing(runner(waiting)) as outcomes:
            for job, outcome in outcomes:
                _check_count(outcome, settings, ledger.X.shape[1])
                row = open_rows.pop(job.number)
                ledger.record(row, outcome)
                yield row
                feed_idle_workers()
