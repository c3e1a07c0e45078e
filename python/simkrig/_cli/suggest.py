"""Suggest the next points to simulate, for runs that you start yourself.

Writes CSV, a row a run. In the table, a row with an empty output is a run still under way.
One with NaN or an error value failed, and the suggestions keep away from it.

examples:
  simkrig suggest runs.csv --output cost --bounds s=0:100 Q=0:100 -n 4
  simkrig suggest runs.csv --output drag --constraint lift=0.5:
  simkrig suggest runs.csv --output drag lift --maximize-only lift
  simkrig suggest runs.csv --output cost --criterion imse -n 10
"""

import argparse

import numpy as np

from simkrig._cli.bounds import parse_space
from simkrig._cli.categories import read_points
from simkrig._cli.columns import add_column_arguments, add_table_arguments, open_table
from simkrig._cli.output import check_targets, say, write_csv
from simkrig._cli.searching import (
    add_search_arguments,
    criterion_of,
    parse_constraints,
    search_settings,
)
from simkrig._optimize.ledger import ASKED
from simkrig._optimize.optimizer import Optimizer
from simkrig._roles.failures import failed_rows, is_under_way
from simkrig._roles.runs import warn_of_failure_codes
from simkrig._roles.selection import (
    categorical_inputs,
    choose_inputs,
    choose_outputs,
    find_columns,
    ignored_columns,
)
from simkrig._support.grouping import conflicting_point
from simkrig._support.levels import level_names
from simkrig._support.space import Choice
from simkrig._support.text import listed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_column_arguments(parser)
    parser.add_argument(
        "-n", "--points", type=int, default=1, metavar="N", help="how many (default: 1)"
    )
    parser.add_argument("-o", "--save", metavar="FILE", help="write here, not to standard output")
    add_search_arguments(parser, "default: those of the runs")
    add_table_arguments(parser)


def run(options: argparse.Namespace) -> None:
    check_targets([options.save], options.files)
    table = open_table(options.files, options)
    ignored = ignored_columns(table, options.ignore)
    bounds = {table.find(name): ends for name, ends in parse_space(options.bounds or []).items()}
    limited = [table.find(name) for name in parse_constraints(options)]
    objectives = choose_outputs(table, options.output, [*limited, *bounds, *ignored])
    if len(objectives) > 1 and not options.output:
        raise ValueError(f"say which of {listed(objectives)} to optimise, with --output")
    outputs = [*objectives, *limited]
    named = find_columns(table, options.categorical) if options.categorical else []
    inputs = choose_inputs(
        table, options.inputs or list(bounds), outputs, ignored, named, not options.intrinsic
    )
    if extra := [name for name in bounds if name not in inputs]:
        raise ValueError(f"--bounds names {extra[0]!r}, which is not among the inputs")
    warn_of_failure_codes(table, [*inputs, *outputs])
    has_all_bounds = len(bounds) == len(inputs)
    for name in categorical_inputs(
        table,
        [name for name in inputs if name not in bounds],
        [name for name in named if name not in bounds],
    ):
        bounds[name] = Choice(table._with_levels([name], [name]).levels[0])
    levels = [
        level_names(own.levels) if isinstance(own := bounds.get(name), Choice) else []
        for name in inputs
    ]
    X, Y = (
        read_points(table, inputs, levels),
        np.column_stack([table[name] for name in outputs]),
    )
    has_point = ~np.isnan(X).any(axis=1)
    is_empty = np.all([np.array(table.text(name)) == "" for name in objectives], axis=0)
    for (_, status), told in failed_rows(table, [*inputs, *outputs, *ignored]).items():
        Y[told], is_empty[told] = np.nan, is_under_way(status)
    finished = has_point & ~is_empty
    for rows, what in (
        (~has_point, "left out, for lacking an input"),
        (has_point & is_empty, "taken as still running"),
        (finished & np.isnan(Y).any(axis=1), "taken as failed runs"),
    ):
        if rows.any():
            say("note", f"{what}: lines {listed(table.lines[rows], 20)}")
    if not has_point.any():
        raise ValueError(f"{table.source} has no run; 'simkrig design' gives the first points")
    if not has_all_bounds:
        say("note", "searching within the range of the runs; --bounds sets another")
    good = finished & ~np.isnan(Y).any(axis=1)
    if not options.noisy and conflicting_point(X[good], Y[good]) is not None:
        say("note", "a point has different results, so the output is taken as random")
        options.noisy = True
    if criterion_of(options).allocates:
        raise ValueError(
            f"the {options.criterion} algorithm divides a budget; use 'simkrig optimize', or 'simkrig "
            "allocate --rule ocba'"
        )
    options.integers = [table.find(name) for name in options.integers]
    options.maximize_only = [table.find(name) for name in options.maximize_only]
    box = {
        name: bounds.get(name, (np.nanmin(x), np.nanmax(x)))
        for name, x in zip(inputs, X.T, strict=True)
    }
    options.initial = len(inputs) + 2 if options.initial is None else options.initial
    optimizer = Optimizer(box, **search_settings(options, inputs, objectives))
    optimizer.tell(X[finished], Y[finished])
    optimizer._ledger.add(X[has_point & is_empty], ASKED)
    points = optimizer.ask(options.points * options.replications)
    if optimizer.stop_reason:
        say("note", optimizer.stop_reason)
    write_csv(options.save, inputs, points.tolist())
