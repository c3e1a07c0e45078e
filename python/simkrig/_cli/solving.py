"""The flags that `run` and `optimize` share: the solver, its files and outputs, and where it runs."""

import argparse
import contextlib
import json
import os
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from simkrig._cli.cluster import connected
from simkrig._cli.commands import given_flags
from simkrig._cli.output import check_targets, say, write_text
from simkrig._study.launching import Site
from simkrig._study.opening import open_study
from simkrig._study.outputs import Output
from simkrig._study.record import COMMAND, OPTIMIZER, RECORD, TABLE
from simkrig._study.solver import Files, Solver
from simkrig._study.study import Conduct, Study
from simkrig._study.study_file import StudyFile
from simkrig._support.arrays import positive, whole_number
from simkrig._support.errors import require
from simkrig._support.files import replace_file

_WAYS = {
    "pattern": ("REGEX", "an output is this pattern's group, or the number after it"),
    "key": ("KEY", "an output is at this key of JSON, such as forces.drag"),
    "column": ("COLUMN", "an output is the last value of a table's column"),
}


def add_solver_arguments(parser: argparse.ArgumentParser) -> None:
    several: dict[str, Any] = {"action": "append", "default": []}
    add = parser.add_argument_group("a folder for each run (any of these makes one)").add_argument
    add("--folders", action="store_true", default=None, help="start each run in its own folder")
    add("--template", **several, metavar="FILE[=NAME]", help="an input file with {NAME} in it")
    add("--copy", **several, metavar="PATH", help="a file or folder that each run gets a copy of")
    add("--link", **several, metavar="PATH", help="a large one that runs share, and only read")
    add = parser.add_argument_group("outputs, from standard output or a FILE").add_argument
    for way, (metavar, explanation) in _WAYS.items():
        add(f"--{way}", **several, metavar=f"NAME[@FILE]={metavar}", help=explanation)
    add = parser.add_argument_group("running").add_argument
    add(
        "--study",
        default="simkrig-study",
        metavar="FOLDER",
        help="keeps the runs (default: simkrig-study)",
    )
    add(
        "--workers", type=int, metavar="N", help="runs at once (default: 1, or a cluster's threads)"
    )
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster to run on, or its scheduler file")
    add("--timeout", type=float, metavar="SECONDS", help="a longer run is stopped, and has failed")
    add("--retry-failed", action="store_true", help="make the study's failed runs again")
    add("--keep-going", action="store_true", help="go on even if the first runs all fail alike")
    add(
        "--accept-changes",
        action="store_true",
        help="keep the study's results although its command or files have changed",
    )


def _output_from(way: str, word: str) -> Output:
    label, _, what = word.partition("=")
    name, _, file = label.partition("@")
    if not name.strip() or not what:
        raise ValueError(f"--{way} takes NAME={_WAYS[way][0]} or NAME@FILE=..., not {word!r}")
    where: dict[str, Any] = {way: int(what) if way == "column" and what.isdecimal() else what}
    return Output(name.strip(), file or "stdout", **where)


def outputs_of(options: argparse.Namespace, file: StudyFile, names: Sequence[str]) -> list[Output]:
    """Those of the file and the flags. Any others among `names` are on the last line printed."""
    flagged = [_output_from(way, word) for way in _WAYS for word in getattr(options, way)]
    known = {own.name: own for own in file.outputs} | {own.name: own for own in flagged}
    if len({own.name for own in flagged}) < len(flagged) or len(set(names)) < len(names):
        raise ValueError("inputs and outputs need distinct names, but an output is named twice")
    order = [*known, *names] if file.outputs else [*names, *known]
    return [known.get(name) or Output(name) for name in dict.fromkeys(order)]


def files_of(options: argparse.Namespace, file: StudyFile) -> Files:
    copies, links = (
        file.settings.get(name, []) + list(map(os.path.abspath, getattr(options, name)))
        for name in ("copy", "link")
    )
    templates = list(file.templates)
    for word in options.template:
        source, _, name = (word, "", "") if os.path.exists(word) else word.partition("=")
        templates.append((os.path.abspath(source), name or None))
    return Files.gather(file.base, copies, links, templates)


def solver_of(
    options: argparse.Namespace,
    file: StudyFile,
    files: Files,
    inputs: Sequence[str],
    outputs: Sequence[Output],
) -> Solver:
    timeout = None if options.timeout is None else positive("--timeout", options.timeout)
    command, base = (options.program, Path()) if options.program else (file.command, file.base)
    solver = Solver(command, files, inputs, outputs, base, options.folders, timeout)
    if not options.scheduler:
        solver.check_program()
    return solver


@contextlib.contextmanager
def _site(options: argparse.Namespace) -> Iterator[Site]:
    given = None if options.workers is None else whole_number("--workers", options.workers, 1, 1024)
    if not options.scheduler:
        yield Site(given or 1)
        return
    with connected(options.scheduler) as client:
        if not (threads := sum(client.nthreads().values())):
            say("note", "the cluster has no workers yet; the runs wait for them")
        yield Site(given or threads or 1, client.get_executor(pure=False), may_queue=not given)


def _note_command(options: argparse.Namespace) -> None:
    """So that a report can say how to go on."""
    note = {
        "command": options.words[0],
        "flags": given_flags(options),
        "program": options.words[len(options.flags) + 2 :],
        "directory": os.getcwd(),
        "study": options.study,
    }
    replace_file(Path(options.study, COMMAND), json.dumps(note) + "\n")


@contextlib.contextmanager
def working_on(options: argparse.Namespace, solver: Solver) -> Iterator[tuple[Study, Site]]:
    conduct = Conduct(
        whole_number("--seed", options.seed, 0, 2**63 - 1),
        options.retry_failed,
        options.keep_going,
        options.accept_changes,
        partial(say, "note"),
    )
    with _site(options) as site, open_study(Path(options.study), solver, conduct) as study:
        if (site.workers > 1 or site.may_queue) and not solver.has_folders:
            say(
                "warning",
                "parallel runs share one working directory, so if the solver reads or writes files "
                "there, a run can get another's result; --folders or --template gives each its own",
            )
        _note_command(options)
        yield study, site


def add_report_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--report", metavar="FILE", help="at the end, write an HTML page about the study here"
    )


def check_report(options: argparse.Namespace, results: str, sources: Sequence[str]) -> None:
    """Before any run is paid for. `results` is where the command's other output goes."""
    if options.report:
        require("matplotlib", "plot", "--report")
        if Path(options.report).parent == Path(options.study):
            Path(options.study).mkdir(parents=True, exist_ok=True)
        kept = [str(Path(options.study, name)) for name in (RECORD, TABLE, OPTIMIZER)]
        check_targets([results, options.report], sources)
        check_targets([options.report], kept)


@contextlib.contextmanager
def reporting(options: argparse.Namespace) -> Iterator[None]:
    """Also after an error, such as that every run failed: the page then says why."""

    def write() -> None:
        if options.report:
            from simkrig._cli.study_report import page_of_folder  # slow to import

            write_text(options.report, [page_of_folder(Path(options.study)).html()])
            say("note", f"the report is in {options.report}")

    try:
        yield
    except ValueError:
        with contextlib.suppress(ValueError, OSError):
            write()
        raise
    write()
