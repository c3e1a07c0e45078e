"""Optimise a simulator program. If it is stopped, the same command resumes.

The program follows --, or is in a study file, and is started without a shell. In its arguments and
templates, {NAME} becomes an input's value, {seed} the run's own seed and {run} its number; if no
input is named, all are appended. Unless a rule says where they are, the last line that it prints
must hold the objectives, then each constrained output.
The study folder gets runs.csv and each run's output; with several objectives, also pareto.csv. The
search uses every run in it, also after a change of bounds, constraints or budget.

examples:
  simkrig optimize study.toml --report study.html
  simkrig optimize --bounds a=0:1 b=0:5 --budget 40 -- ./solver --speed {a} --angle {b}
  simkrig optimize --bounds s=0:60 Q=1:60 --budget 600 --replications 20 --from runs.csv \\
      -- python inventory.py {s} {Q} {seed}
  simkrig optimize --bounds a=0:1 rate=1e-6:1:log --output mass drag --budget 60 -- ./solver
"""

import argparse
import contextlib
from pathlib import Path
from typing import Any

import numpy as np

from simkrig._cli.columns import add_table_arguments, open_table
from simkrig._cli.described import bounds_of, described, is_study_file
from simkrig._cli.output import print_json, say, write_csv
from simkrig._cli.points import runs_in
from simkrig._cli.progress import follow
from simkrig._cli.searching import add_search_arguments, parse_constraints, search_settings
from simkrig._cli.slopes import matched
from simkrig._cli.solving import (
    add_report_argument,
    add_solver_arguments,
    check_report,
    files_of,
    outputs_of,
    reporting,
    solver_of,
    working_on,
)
from simkrig._models.allocating import RULES
from simkrig._optimize.optimizer import Optimizer
from simkrig._optimize.result import troubles
from simkrig._optimize.steps import runs_to_make
from simkrig._study.outputs import Output
from simkrig._study.record import OK, TABLE, Run, read_record
from simkrig._study.reuse import runs_of_study, take_in
from simkrig._study.search import Search
from simkrig._study.study import Study
from simkrig._study.study_file import StudyFile
from simkrig._support.arrays import whole_number
from simkrig._support.space import Choice, Range
from simkrig._support.text import check_known, counted, listed, text_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("command", nargs="*", metavar="STUDY.toml | -- PROGRAM", help="the study, or the simulator")
    add("--budget", type=int, metavar="N", help="runs that the search makes; raise it to go on")
    add(
        "--output", nargs="+", metavar="NAME", help="what to call the objective, or each of several"
    )
    add(
        "--from",
        dest="sources",
        action="append",
        default=[],
        metavar="PATH",
        help="a table or a study folder with runs to start from; they are not in the budget",
    )
    add(
        "--batch",
        type=int,
        metavar="N",
        help="points chosen at a time (default: enough for the workers)",
    )
    add(
        "--asynchronous",
        action="store_true",
        help="give a free worker a new point at once; the seed then no longer fixes the result",
    )
    add(
        "--tolerance",
        type=float,
        default=0.0,
        help="stop when the expected improvement is below this",
    )
    add(
        "--min-runs",
        type=int,
        default=10,
        metavar="N",
        help="two-stage: at a new point (default: 10)",
    )
    add("--allocation", choices=RULES, default="ocba", help="two-stage (default: ocba)")
    add(
        "--gradients",
        nargs="+",
        default=[],
        metavar="NAME",
        help="further outputs that are the first objective's slopes, one for each numeric input",
    )
    add("--json", action="store_true", help="print the result as JSON")
    add_report_argument(parser)
    add_search_arguments(parser)
    add_solver_arguments(parser)
    add_table_arguments(parser)


def _study_file(options: argparse.Namespace) -> StudyFile:
    """Also finds a command that does not follow --."""
    words = options.command
    path = words.pop(0) if words and is_study_file(words[0]) else None
    options.program = words + options.program
    if not path and not options.program and options.output:  # as in: --output cost ./solver
        options.output, options.program = options.output[:1], options.output[1:]
    file = described(options, path)
    if not (options.bounds or file.bounds) or options.budget is None:
        options.parser.error("give --bounds and --budget, or a study file with [inputs] and budget")
    return file


def _goals(options: argparse.Namespace, file: StudyFile) -> list[str]:
    """The objectives. Puts the file's directions and constraints among the flags."""
    given = parse_constraints(options)
    limits = file.constraints | given
    options.constraint = [f"{name}={low!r}:{high!r}" for name, (low, high) in limits.items()]
    ruled = [own.name for own in outputs_of(options, file, [])]
    free = [name for name in ruled if name not in (*limits, *options.gradients)]
    objectives: list[str] = options.output or list(file.objectives) or free or ["objective"]
    if len(objectives) > 1 and not (options.output or file.objectives):
        raise ValueError(f"say which of {listed(free)} to optimise, with --output or [objectives]")
    if file.outputs:
        check_known("a flag", [*objectives, *given], ruled, "an output")
    if not (options.maximize or options.maximize_only):
        options.maximize_only = [name for name in objectives if file.objectives.get(name)]
    return objectives


def _outputs(options: argparse.Namespace, file: StudyFile, names: list[str]) -> list[Output]:
    """A study's outputs keep their places on the last line, whichever is now the objective."""
    outputs = outputs_of(options, file, list(dict.fromkeys(names)))
    record = read_record(Path(options.study), names)
    if record and not outputs_of(options, file, []):
        return record.outputs if set(names) <= {own.name for own in record.outputs} else outputs
    return outputs


def _runs_from(
    path: str,
    options: argparse.Namespace,
    bounds: dict[str, Range],
    outputs: list[Output],
    names: list[str],
) -> list[Run]:
    if Path(path).is_dir():
        runs = list(runs_of_study(Path(path), list(bounds), outputs))
    else:
        runs = list(runs_in(open_table([path], options, list(bounds)), bounds, outputs, names))
    if not any(run.status == OK and set(names) <= set(run.values) for run in runs):
        raise ValueError(f"no run in {path} has a result for {' and '.join(names)}")
    return runs


def _cell(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:.7g}"


def _found(study: Study, search: Search, x: Any) -> dict[str, Any]:
    """The runs at a point, and the means of their outputs."""
    runs = search.runs_at(x)
    folder = study.folder / "runs" / f"{runs[0].number:06d}"
    return {
        "run": runs[0].number,
        "runs": [run.number for run in runs],
        "outputs": {
            own.name: float(np.mean([run.value(own) for run in runs]))
            for own in study.solver.outputs
        },
        "source": runs[0].source,
        "folder": str(folder) if folder.is_dir() and not runs[0].source else None,
    }


def _front(
    study: Study, search: Search, result: Any, objectives: list[str]
) -> list[dict[str, Any]]:
    """A row a point: its inputs, objectives, other outputs and run."""
    rows = []
    for x, y in zip(result.pareto_X.tolist(), result.pareto_y.tolist(), strict=True):
        found = _found(study, search, x)
        row = dict(zip([*study.solver.inputs, *objectives], x + y, strict=True))
        others = {name: value for name, value in found["outputs"].items() if name not in row}
        rows.append(row | others | {"run": found["run"]})
    return rows


def _print_best(
    result: Any, x: dict[str, Any], found: dict[str, Any], objectives: list[str]
) -> None:
    estimates = dict(zip(objectives, np.ravel(result.fun), strict=True))
    values = (
        x | estimates | {name: y for name, y in found["outputs"].items() if name not in estimates}
    )
    print(text_table(["", "best"], [(name, _cell(value)) for name, value in values.items()]))
    runs = f"run {found['run']}" if len(found["runs"]) == 1 else f"runs {listed(found['runs'])}"
    place = (
        f", from {found['source']}"
        if found["source"]
        else found["folder"] and f", in {found['folder']}"
    )
    print(f"\nThis is {runs}{place or ''}.")
    if len(objectives) == 1 and result.interval[0] < result.interval[1]:
        print("90% interval for the mean there: {:.5g} to {:.5g}".format(*result.interval))


def _report(study: Study, search: Search, objectives: list[str], as_json: bool) -> None:
    result = search.optimizer.result()
    for message in troubles(result, with_total=False):
        say("warning", message)
    x = dict(zip(study.solver.inputs, result.x.tolist(), strict=True))
    found, front = _found(study, search, result.x), []
    if len(objectives) > 1:
        front = _front(study, search, result, objectives)
        header = list(front[0]) if front else [*x, *objectives]
        write_csv(str(study.folder / "pareto.csv"), header, [list(row.values()) for row in front])
    if as_json:
        keys = ("fun", "interval", "success", "message", "nfev")
        facts = {key: np.array(result[key]).tolist() for key in keys}
        print_json({"x": x} | facts | found | ({"pareto": front} if len(objectives) > 1 else {}))
        return
    if front:
        print(text_table(list(front[0]), [list(map(_cell, row.values())) for row in front]))
        print(f"\nThese {len(front)} points are the Pareto front, which is also in pareto.csv.")
    else:
        _print_best(result, x, found, objectives)
    print(
        f"\nStopped after {result.nfev} runs: {result.message}. All are in {study.folder / TABLE}"
    )


def run(options: argparse.Namespace) -> None:
    check_report(options, "-", [*options.command[:1], *options.sources])
    file = _study_file(options)
    bounds, objectives = bounds_of(options, file), _goals(options, file)
    names = [*objectives, *parse_constraints(options)]

    def new_optimizer(is_random: bool) -> Optimizer:
        options.noisy |= is_random
        own = {
            key: getattr(options, key) for key in ("budget", "tolerance", "min_runs", "allocation")
        }
        return Optimizer(bounds, **own, **search_settings(options, list(bounds), objectives))

    new_optimizer(False)  # so that bad settings are refused before the study is touched
    batch = None if options.batch is None else whole_number("--batch", options.batch, 1)
    outputs = _outputs(options, file, names + options.gradients)
    numbers = [name for name, own in bounds.items() if not isinstance(own, Choice)]
    slopes = matched(numbers, options.gradients) if options.gradients else {}
    solver = solver_of(options, file, files_of(options, file), list(bounds), outputs)
    sources = {path: _runs_from(path, options, bounds, outputs, names) for path in options.sources}
    with working_on(options, solver) as (study, site), reporting(options):
        for path, runs in sources.items():
            if added := take_in(study, runs):
                say("note", f"took in {counted(added, 'run')} from {path}")
        search = Search(study, names, new_optimizer, slopes)
        batch = batch or -(-site.workers // options.replications)
        with (
            study.running(site) as runner,
            contextlib.closing(search.runs(runner, batch, options.asynchronous)) as ended,
        ):
            follow(ended, runs_to_make(search.optimizer))
        _report(study, search, objectives, options.json)
