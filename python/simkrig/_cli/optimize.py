"""Optimise a simulator program. If it is stopped, the same command resumes.

The program follows --, and is started without a shell. In its arguments, {NAME} becomes an input's
value, {seed} the run's own seed and {run} its number; if no input is named, all are appended.
The last line that it prints must hold the objectives, then each constrained output.
The study folder gets runs.csv, the search's state, and each run's output; with several objectives,
also pareto.csv.

examples:
  simkrig optimize --bounds a=0:1 b=0:5 --budget 40 -- ./solver --speed {a} --angle {b}
  simkrig optimize --bounds s=0:60 Q=1:60 --budget 600 --replications 20 --workers 4 \\
      -- python inventory.py {s} {Q} {seed}
  simkrig optimize --bounds a=0:1 rate=1e-6:1:log --output mass drag --budget 60 -- ./solver
"""

import argparse
import json
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from simkrig._analysis.simulating import run_seed
from simkrig._cli.bounds import parse_space
from simkrig._cli.output import print_json, say, write_csv
from simkrig._cli.searching import add_search_arguments, parse_constraints, search_settings
from simkrig._optimize.driver import drive, resumed
from simkrig._optimize.ledger import DONE, FAILED
from simkrig._optimize.optimizer import Optimizer
from simkrig._optimize.result import troubles
from simkrig._support.arrays import positive, whole_number
from simkrig._support.files import replace_file
from simkrig._support.text import text_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("command", nargs="*", metavar="-- PROGRAM ARGUMENT", help="the simulator")
    add("--budget", type=int, required=True, metavar="N", help="runs in all; raise it to go on")
    add("--study", default="simkrig-study", metavar="FOLDER", help="default: simkrig-study")
    add(
        "--output", nargs="+", metavar="NAME", help="what to call the objective, or each of several"
    )
    add("--workers", type=int, default=1, metavar="N", help="runs at once (default: 1)")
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
    add("--timeout", type=float, metavar="SECONDS", help="a longer run is stopped, and has failed")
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
    add("--allocation", choices=("ocba", "imspe"), default="ocba", help="two-stage (default: ocba)")
    add("--json", action="store_true", help="print the result as JSON")
    add_search_arguments(parser, needs_bounds=True)


def _open_study(study: Path, fresh: Optimizer, command: list[str]) -> Optimizer:
    state, record = study / "optimizer.json", study / "command.json"
    if not state.exists():
        if (study / "runs.csv").exists() or any((study / "runs").iterdir()):
            raise ValueError(f"{study} holds runs but no optimizer.json; give --study a new folder")
        replace_file(record, json.dumps(command))
        return fresh
    if record.read_text(encoding="utf-8") != json.dumps(command):
        raise ValueError(f"{study} is a study of another command; give --study a new folder")
    optimizer = resumed(fresh, state, True)
    say("note", f"resuming the study in {study}")
    return optimizer


def _write_runs(path: Path, optimizer: Optimizer, outputs: list[str]) -> None:
    ledger = optimizer._ledger
    points = optimizer._domain.shown(ledger.X).tolist()
    rows = [
        [
            row + 1,
            *points[row],
            run_seed(optimizer._seed, row),
            ledger.reasons.get(row, "ok"),
        ]
        + ["NaN" if math.isnan(y) else y for y in ledger.Y[row].tolist()]
        for row in ledger.rows(DONE, FAILED).tolist()
    ]
    write_csv(str(path), ["run", *optimizer._domain.labels, "seed", "status", *outputs], rows)


def _cell(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:.7g}"


def _report(
    result: Any, names: list[str], objectives: list[str], options: argparse.Namespace
) -> None:
    for message in troubles(result, with_total=False):
        say("warning", message)
    header, front = [*names, *objectives], []
    if len(objectives) > 1:
        front = [
            x + y for x, y in zip(result.pareto_X.tolist(), result.pareto_y.tolist(), strict=True)
        ]
        write_csv(str(Path(options.study, "pareto.csv")), header, front)
    if options.json:
        print_json(
            {"x": dict(zip(names, result.x.tolist(), strict=True))}
            | {
                key: np.array(result[key]).tolist()
                for key in ("fun", "interval", "success", "message", "nfev")
            }
            | (
                {"pareto": [dict(zip(header, row, strict=True)) for row in front]}
                if len(objectives) > 1
                else {}
            )
        )
        return
    if front:
        print(text_table(header, [list(map(_cell, row)) for row in front]))
        print(f"\nThese {len(front)} points are the Pareto front, which is also in pareto.csv.")
    else:
        values = map(_cell, [*result.x.tolist(), *np.ravel(result.fun)])
        print(text_table(["", "best"], list(zip(header, values, strict=True))))
    if len(objectives) == 1 and result.interval[0] < result.interval[1]:
        print("\n90% interval for the mean there: {:.5g} to {:.5g}".format(*result.interval))
    print(
        f"\nStopped after {result.nfev} runs: {result.message}. All are in {Path(options.study, 'runs.csv')}"
    )


def run(options: argparse.Namespace) -> None:
    if os.name != "posix":
        raise OSError("simkrig optimize needs a POSIX system; 'simkrig suggest' works anywhere")
    from simkrig._optimize.program import Program, try_lock

    bounds = parse_space(options.bounds)
    study = Path(options.study)
    objectives = options.output or ["objective"]
    if not options.command:  # as in: --output cost ./solver
        objectives, options.command = objectives[:1], objectives[1:]
    outputs = [*objectives, *parse_constraints(options)]
    if len({*bounds, *outputs, "status"}) <= len(bounds) + len(outputs):
        raise ValueError("inputs and outputs need distinct names, none of them 'status'")
    own = {
        name: getattr(options, name) for name in ("budget", "tolerance", "min_runs", "allocation")
    }
    fresh = Optimizer(bounds, **own, **search_settings(options, list(bounds), objectives))
    workers = whole_number("--workers", options.workers, 1, 1024)
    batch = (
        -(-workers // options.replications)
        if options.batch is None
        else whole_number("--batch", options.batch, 1)
    )
    limit = 0.0 if options.timeout is None else positive("--timeout", options.timeout)
    program = Program(options.command, list(bounds), len(outputs), study / "runs", limit, workers)
    (study / "runs").mkdir(parents=True, exist_ok=True)
    if not (lock := try_lock(study / "lock")):
        raise OSError(f"another simkrig optimize is working in {study}")
    with lock:
        optimizer = _open_study(study, fresh, options.command)

        def save() -> None:
            optimizer.save(study / "optimizer.json")

        drive(
            optimizer,
            program,
            batch,
            None,
            save,
            lambda: _write_runs(study / "runs.csv", optimizer, outputs),
            options.asynchronous,
        )
        save()
    _report(optimizer.result(), list(bounds), objectives, options)
