"""Run a design, or any table of points, through a solver. The same command resumes.

The solver follows --, or is in a study file, and is started without a shell. In its arguments and
templates, {NAME} becomes an input's value, {seed} the run's own seed and {run} its number; if no
input is named, all are appended. Outputs with no other rule are the last line that it prints.
Writes CSV, from which 'simkrig fit' knows the inputs and the outputs. The study folder keeps every
run, so points that it has are not run again.

examples:
  simkrig run study.toml -o runs.csv
  simkrig run points.csv --output cost --replications 5 -- python model.py {s} {Q} {seed}
  simkrig run points.csv --template case.in --pattern cost@case.out=COST --workers 8 -- ./solver
"""

import argparse
import contextlib
from collections import deque
from collections.abc import Sequence
from typing import Any

from simkrig._cli.bounds import add_bounds_argument
from simkrig._cli.columns import add_table_arguments, open_table
from simkrig._cli.described import bounds_of, described, is_study_file
from simkrig._cli.design import add_design_arguments, design_size, make_design
from simkrig._cli.output import check_targets, say, write_csv
from simkrig._cli.points import points_in, seeds_in
from simkrig._cli.progress import follow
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
from simkrig._optimize.settings import MOST_RUNS
from simkrig._roles.marks import study_roles
from simkrig._roles.selection import find_columns
from simkrig._study.filling import Value
from simkrig._study.launching import Site
from simkrig._study.record import DESIGN, GIVEN, OK, RECORD, Run
from simkrig._study.solver import RESERVED, Files, is_named
from simkrig._study.study import Study
from simkrig._study.sweep import runs_at
from simkrig._support.arrays import whole_number
from simkrig._support.space import Range, Space
from simkrig._support.text import counted, listed
from simkrig._tables.table import Table
from simkrig._tables.vocabulary import is_label


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        nargs="*",
        metavar="STUDY.toml TABLE",
        help="either or both; without a table of points, a design is made",
    )
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "NAME"}
    add("--output", **several, default=[], help="what to call the numbers of the last line printed")
    add(
        "--inputs",
        **several,
        help="the table's inputs (default: the columns that the solver names)",
    )
    add("--replications", type=int, default=1, metavar="N", help="runs at each point")
    add("--seed", type=int, default=0, metavar="N", help="of the design and the runs (default: 0)")
    add("-o", "--save", metavar="FILE", help="write here, not to standard output")
    add_report_argument(parser)
    add_bounds_argument(parser, "for a design")
    add_design_arguments(parser)
    add_solver_arguments(parser)
    add_table_arguments(parser)


def _inputs_of(
    table: Table, options: argparse.Namespace, command: list[str], files: Files, taken: list[str]
) -> list[str]:
    if options.inputs:
        return find_columns(table, options.inputs)
    roles = study_roles(table)
    free = roles[0] if roles else [name for name in table.names if name.lower() not in taken]
    named = [name for name in free if is_named(name, command, files)]
    inputs = named or [name for name in free if not is_label(name)]
    if not inputs:
        raise ValueError(f"{table.source} has no column to use as an input")
    say("note", f"the inputs are {listed(inputs, 30)}; --inputs overrides this")
    if unused := [name for name in free if name not in inputs and not is_label(name)]:
        say("warning", f"the solver does not get {listed(unused)}, as it has no {{{unused[0]}}}")
    return inputs


def _design(
    study: Study, bounds: dict[str, Range], options: argparse.Namespace
) -> list[list[Value]]:
    """The study's design so far, with points added in its gaps if more are asked for."""
    space, count = Space(bounds), design_size(options, len(bounds))
    points = []
    for point in dict.fromkeys(
        tuple(study.point(run)) for run in study.runs if run.origin == DESIGN
    ):
        with contextlib.suppress(ValueError):  # a level that is no longer among the choices
            x = space.points([point])
            points += [list(point)] if (space.snap(x) == x).all() else []
    if (lacking := whole_number("-n", count, 1, MOST_RUNS) - len(points)) > 0:
        points += make_design(options, bounds, lacking, points or None).tolist()
    return points[:count]


def _make(study: Study, site: Site, runs: Sequence[Run]) -> None:
    study.retry(runs)
    waiting = deque(study.job(run) for run in runs if run.status is None)
    if known := len(runs) - len(waiting):
        say("note", f"the study has {known:,} of these {counted(len(runs), 'run')} already")
    with (
        study.running(site) as runner,
        contextlib.closing(runner(waiting)) as ends,
    ):
        follow((study.record.runs[job.number] for job, _ in ends), len(waiting))


def _judge(study: Study, runs: Sequence[Run]) -> None:
    failed = [run for run in runs if run.has_failed]
    if len(failed) == len(runs):
        raise ValueError(
            f"no run has succeeded; the first failed because: {failed[0].status}. "
            f"{study.advice(failed[0].number)}".strip()
        )
    if failed:
        numbers = listed(run.number for run in failed)
        say(
            "warning",
            f"{len(failed):,} of {counted(len(runs), 'run')} failed ({numbers}), the first because: "
            f"{failed[0].status}; --retry-failed makes them again",
        )
    if short := [
        run.number for run in runs if run.status == OK and not run.gives(study.solver.outputs)
    ]:
        say(
            "warning",
            f"runs {listed(short)} lack an output that was added later; --retry-failed makes them again",
        )


def _write(
    study: Study,
    runs: Sequence[Run],
    table: Table | None,
    rows: list[int],
    options: argparse.Namespace,
) -> None:
    """The table's other columns come first, where `fit` does not take them for inputs."""
    header, kept = study.record.header(), {}
    if table is not None:
        roles = study_roles(table)
        used = [table.find(name) for name in header[1:] if name in table and name != "status"]
        used += ["run", "status", *roles[1]] if roles else []
        for name in (name for name in table.names if name not in used):
            kept[f"{name} in table" if name in RESERVED else name] = points_in(table, [name], {})
    cells = (
        [(column[row] or [""])[0] for column in kept.values()] + study.record.row(run)
        for row, run in zip(rows, runs, strict=True)
    )
    write_csv(options.save, [*kept, *header], cells)


def _table_points(
    table: Table, inputs: list[str], bounds: dict[str, Range], replications: int
) -> dict[int, tuple[list[Value], int | None]]:
    """By row."""
    points, seeds = points_in(table, inputs, bounds), seeds_in(table)
    if replications > 1 and any(seed is not None for seed in seeds):
        raise ValueError(f"{table.source} gives each run's seed, so it takes no replications")
    if lacking := [line for line, point in zip(table.lines, points, strict=True) if point is None]:
        say("warning", f"not run, for lack of an input: lines {listed(lacking, 20)}")
    if len(lacking) == len(table):
        raise ValueError(f"{table.source} has no row with all the inputs")
    return {row: (point, seeds[row]) for row, point in enumerate(points) if point is not None}


def run(options: argparse.Namespace) -> None:
    studies = [word for word in options.files if is_study_file(word)]
    tables = [word for word in options.files if word not in studies]
    if len(studies) > 1 or len(tables) > 1:
        options.parser.error("give one study file and one table at most; the solver follows --")
    file = described(options, next(iter(studies), None))
    bounds, files = bounds_of(options, file), files_of(options, file)
    if not tables and not bounds:
        options.parser.error("give a table of points, a study file with [inputs], or --bounds")
    check_targets([options.save], [*options.files, f"{options.study}/{RECORD}"])
    check_report(options, options.save or "-", options.files)
    names = options.output or ([] if file.outputs else [*{**file.objectives, **file.constraints}])
    outputs = outputs_of(options, file, names) or outputs_of(options, file, ["objective"])
    table = open_table(tables, options, list(bounds)) if tables else None
    inputs = list(bounds)
    if table is not None and not inputs:
        taken = [*RESERVED, *(own.name.lower() for own in outputs)]
        inputs = _inputs_of(table, options, options.program or file.command, files, taken)
    solver = solver_of(options, file, files, inputs, outputs)
    given = {} if table is None else _table_points(table, inputs, bounds, options.replications)
    with working_on(options, solver) as (study, site), reporting(options):
        given = given or {row: (x, None) for row, x in enumerate(_design(study, bounds, options))}
        copies = whole_number("--replications", options.replications, 1)
        if copies * len(given) > MOST_RUNS:
            raise ValueError(f"a study holds at most {MOST_RUNS:,} runs")
        rows = [row for row in given for _ in range(copies)]
        runs = runs_at(study, (given[row] for row in rows), DESIGN if table is None else GIVEN)
        _make(study, site, runs)
        _judge(study, runs)
        _write(study, runs, table, rows, options)
