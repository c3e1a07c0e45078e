"""The report of a study's folder, with the commands that carry the study on."""

import contextlib
import os
from pathlib import Path

import numpy as np

from simkrig._cli.commands import as_argument, command_line, unused_name
from simkrig._report.study import verdict
from simkrig._report.study.page import StudyPage
from simkrig._report.study.runs import SearchRuns, StudyRuns, search_of
from simkrig._study.reading import last_search, note_in
from simkrig._study.record import COMMAND, IMPORTED, TABLE, Record, read_record
from simkrig._support.errors import DAMAGE
from simkrig._support.system import system


def _log_of(folder: Path, number: int, has_failed: bool) -> str | None:
    """The first of its files that holds anything."""
    for ending in (".err", ".out") if has_failed else (".out",):
        with contextlib.suppress(OSError):
            if (path := folder / "runs" / f"{number:06d}{ending}").stat().st_size:
                return str(path)
    return None


def _runs_in(folder: Path, record: Record, inputs: list[str], notes: list[str]) -> StudyRuns:
    runs, order = list(record.runs.values()), [record.inputs.index(name) for name in inputs]
    if imported := sum(run.origin == IMPORTED for run in runs):
        notes.append(f"{imported:,} of the runs were made elsewhere, and are not in the budget.")

    def log_of(row: int) -> str | None:
        return _log_of(folder, runs[row].number, runs[row].has_failed)

    return StudyRuns(
        f"The study in {folder}",
        inputs,
        [own.name for own in record.outputs],
        np.array([run.number for run in runs], dtype=int),
        np.array([run.point for run in runs], dtype=object).reshape(-1, len(order))[:, order],
        np.reshape(
            [[run.value(own) for own in record.outputs] for run in runs], (-1, len(record.outputs))
        ),
        np.array([run.status is not None for run in runs], dtype=bool),
        {row: str(run.status) for row, run in enumerate(runs) if run.has_failed},
        notes,
        log_of,
    )


def _ways_on(folder: Path, search: SearchRuns | None) -> dict[str, str]:
    """From the last command, unless the folder is no longer where that would look for it."""
    last = note_in(folder / COMMAND)
    if not folder.samefile(Path(last["directory"], last["study"])):
        return {}
    if ["", ["-"]] in last["flags"]:  # its points came through a pipe
        return {}

    def with_flag(option: str = "", *words: str) -> str:
        """In the place of its old value: elsewhere, a list might take in a file's name."""
        flags = last["flags"]
        first = [] if option and any(name == option for name, _ in flags) else words
        rest = (w for name, own in flags for w in (words if option and name == option else own))
        program = ["--", *last["program"]] if last["program"] else []
        line = command_line(last["command"], *first, *rest, *program)
        if os.path.samefile(last["directory"], "."):
            return line
        return f"{system.join_command(['cd', last['directory']])} && {line}"

    ways = {verdict.RESUME: with_flag(), verdict.RETRY: with_flag("retry_failed", "--retry-failed")}
    if search and last["command"] == "optimize":
        ways[verdict.GO_ON] = with_flag("budget", "--budget", str(verdict.larger_budget(search)))
    elif search:
        del ways[verdict.RESUME]  # it would not resume the search
    return ways


def page_of_folder(folder: Path) -> StudyPage:
    if (record := read_record(folder)) is None:
        raise ValueError(f"{folder} is not a study's folder")
    notes, last = [], None
    try:
        last = last_search(folder, record)
    except ValueError as error:
        notes.append(f"The last search is not shown: {error}.")
    runs = _runs_in(folder, record, last.optimizer._domain.labels if last else record.inputs, notes)
    search = last and search_of(runs, last.optimizer, np.array(last.rows, dtype=int), last.columns)
    if last and (unused := len(record.runs) - len(last.rows)):
        notes.append(f"The search cannot use {unused:,} of the runs, for their levels or outputs.")
    table = as_argument(str(folder / TABLE))
    commands = {verdict.FIT: command_line("fit", table, "--report", unused_name("model", ".html"))}
    with contextlib.suppress(OSError, *DAMAGE):  # an older folder has no note of its command
        commands |= _ways_on(folder, search)
    return StudyPage(runs, search, commands)
