"""Starting a study, or resuming one whose solver, outputs or failures may have changed."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from simkrig._optimize.jobs import failure_in
from simkrig._study.outputs import STREAMS, read_outputs
from simkrig._study.record import IMPORTED, OK, SEARCH, Record, Run, read_record
from simkrig._study.solver import Solver
from simkrig._study.study import Conduct, Study, locked
from simkrig._study.supervisor import ending_of
from simkrig._support.text import counted, listed


def _own(record: Record) -> list[Run]:
    return [run for run in record.runs.values() if run.origin != IMPORTED]


def _difference(old: Record, new: Record) -> str | None:
    if old.command != new.command:
        return "another command"
    names = sorted(n for n in old.files | new.files if old.files.get(n) != new.files.get(n))
    return f"another version of {listed(names, 4)}" if names else None


def _has_paid_runs(folder: Path, record: Record) -> bool:
    """A run may have ended while no command was there to record it."""
    return any(
        run.status == OK or (run.status is None and _ended_cleanly(folder, run))
        for run in _own(record)
    )


def _ended_cleanly(folder: Path, run: Run) -> bool:
    ending = ending_of(folder / "runs" / f"{run.number:06d}")
    return ending is not None and not ending["failure"]


def _check_same_study(folder: Path, old: Record, new: Record, conduct: Conduct) -> None:
    if set(old.inputs) != set(new.inputs):
        raise ValueError(
            f"{folder} is a study of the inputs {listed(old.inputs)}; give --study a new folder"
        )
    difference = _difference(old, new)
    if difference and not conduct.accept_changes and _has_paid_runs(folder, old):
        raise ValueError(
            f"{folder} is a study of {difference}; give --study a new folder, or if its results "
            "still hold, add --accept-changes"
        )


def _read_again(study: Study, was_mended: bool) -> str | None:
    """Applies new output rules to the kept files. Gives the reason if they suit no run."""
    outputs, found = study.solver.outputs, {}
    is_known = False
    for run in (run for run in _own(study.record) if run.status):
        stem = study.files.stem(run.number)
        is_kept = stem.is_dir() or all(own.file in STREAMS for own in outputs)
        if all(own.rule in run.values for own in outputs):
            run.status, is_known = OK, True
        elif is_kept and stem.with_suffix(".out").exists() and _ended_cleanly(study.folder, run):
            found[run.number] = read_outputs(stem, outputs)
    failures = {number: why for number, own in found.items() if (why := failure_in(own))}
    if failures and len(failures) == len(found) and not is_known:
        number, why = next(iter(failures.items()))
        return None if was_mended else f"{why}. {study.advice(number)}"
    for number, outcome in found.items():
        study.settle(study.record.runs[number], outcome)
    if found:
        study.conduct.note(f"read the kept outputs of {counted(len(found), 'run')} again")
    return None


def _take_new_outputs(study: Study, was_mended: bool) -> None:
    had_results = any(run.status == OK for run in _own(study.record))
    if (reason := _read_again(study, was_mended)) is None:
        return
    if had_results:
        raise ValueError(f"no run so far has these outputs: {reason}Nothing was changed or run")
    study.save()
    raise ValueError(
        f"the kept outputs still cannot be read: {reason}Change the rule; or if the solver is "
        "mended, give the same command again to rerun them"
    )


def _collect(study: Study) -> None:
    """The runs that ended while no command was there."""
    for run in study.runs:
        if run.status is None and (outcome := study.files.outcome(study.job(run))) is not None:
            study.settle(run, outcome)


def _forget_broken_start(study: Study, was_mended: bool) -> None:
    runs = _own(study.record)
    failed = [run for run in runs if run.has_failed]
    is_over = was_mended or all(run.status for run in runs)
    if study.watch().was_broken([run.status or "" for run in failed], is_over):
        for run in failed:
            study.reopen(run)
        # They would only fill the space; a search chooses better once it has results.
        study.record.runs = {n: run for n, run in study.record.runs.items() if run.origin != SEARCH}
        study.conduct.note(
            f"no run had succeeded, so {counted(len(failed), 'failure')} will not count"
        )


def _resumed(folder: Path, old: Record, new: Record, solver: Solver, conduct: Conduct) -> Study:
    _check_same_study(folder, old, new, conduct)
    conduct.note(f"resuming the study in {folder}")
    _collect(Study(folder, old, solver, conduct))
    record = replace(new, inputs=old.inputs, steps=old.steps, runs=old.runs)
    study, was_mended = Study(folder, record, solver, conduct), _difference(old, new) is not None
    are_kept = conduct.accept_changes or not was_mended
    if are_kept and {own.rule for own in old.outputs} != {own.rule for own in new.outputs}:
        _take_new_outputs(study, was_mended)
    _forget_broken_start(study, was_mended)
    edited = [name for name, own in new.scripts.items() if old.scripts.get(name, own) != own]
    if edited and _has_paid_runs(folder, record):
        conduct.note(
            f"{listed(edited)} has changed; the earlier results are kept, so if they no longer "
            "hold, give --study a new folder"
        )
    return study


def _check_apart(folder: Path, solver: Solver) -> None:
    inner = Path(os.path.realpath(folder))
    for path in solver.files.copies.values():
        if inner.is_relative_to(os.path.realpath(path)):
            raise ValueError(f"{path} holds the study itself, so it cannot be copied to each run")


@contextlib.contextmanager
def open_study(folder: Path, solver: Solver, conduct: Conduct) -> Iterator[Study]:
    _check_apart(folder, solver)
    new = Record(solver.inputs, solver.outputs, solver.command, solver.digests(), solver.scripts())
    with locked(folder):
        old = read_record(folder, [own.name for own in solver.outputs])
        if old is None or not old.runs:
            study = Study(folder, new, solver, conduct)
        else:
            study = _resumed(folder, old, new, solver, conduct)
        study.save()
        yield study
