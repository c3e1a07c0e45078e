"""Bringing runs that were made elsewhere into a study."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from simkrig._optimize.early_stop import says_nothing_of_its_point
from simkrig._optimize.jobs import failure_in
from simkrig._study.outputs import Output, read_outputs
from simkrig._study.record import IMPORTED, OK, Record, Run, read_record
from simkrig._study.study import Study
from simkrig._support.text import listed


def _values_of(
    run: Run, record: Record, folder: Path, outputs: Sequence[Output]
) -> dict[str, float]:
    """By name. An output that the other study did not read is looked for in its kept files."""
    values = {own.name: run.value(own) for own in record.outputs if run.gives([own])}
    for output in outputs:
        if output.name not in values and run.origin != IMPORTED and not output.is_on_last_line:
            outcome = read_outputs(folder / "runs" / f"{run.number:06d}", [output])
            if failure_in(outcome) is None:
                values[output.name] = float(outcome[0])
    return values


def runs_of_study(folder: Path, inputs: Sequence[str], outputs: Sequence[Output]) -> Iterator[Run]:
    if (record := read_record(folder, [own.name for own in outputs])) is None:
        raise ValueError(f"{folder} is not a study's folder")
    if set(record.inputs) != set(inputs):
        raise ValueError(f"{folder} is a study of other inputs: {listed(record.inputs)}")
    for run in record.runs.values():
        if run.status is None or says_nothing_of_its_point(run.status):
            continue
        point = [run.point[record.inputs.index(name)] for name in inputs]
        values = _values_of(run, record, folder, outputs) if run.status == OK else {}
        source = run.source or f"{folder}, run {run.number}"
        yield Run(run.number, point, run.seed, IMPORTED, run.status, values, source)


def _agree(own: Run, other: Run, outputs: Sequence[Output]) -> bool:
    """In every result that both have, but for the digits that a table may have lost."""
    pairs = [(own.value(output), other.value(output)) for output in outputs]
    return own.has_failed == other.has_failed and not any(
        abs(a - b) > 1e-12 * abs(a) for a, b in pairs
    )


def take_in(study: Study, runs: Iterable[Run]) -> int:
    """Adds those that the study lacks, and gives their number. Their points are in the solver's order."""
    known: dict[object, list[Run]] = defaultdict(list)
    for run in reversed(list(study.runs)):
        known[tuple(study.point(run))].append(run)
    before = len(study.record.runs)
    for run in runs:
        there = known[tuple(run.point)]
        places = (
            at
            for at in reversed(range(len(there)))
            if there[at].status and _agree(there[at], run, study.solver.outputs)
        )
        if (at := next(places, None)) is None:
            own = study.new_run(run.point, IMPORTED, run.seed)
            own.status, own.source = run.status, run.source
        else:
            own = there.pop(at)
        if own.origin == IMPORTED:
            own.values |= run.values
    study.save()
    return len(study.record.runs) - before
