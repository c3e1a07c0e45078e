"""Predict at new points with a saved model.

Writes CSV: the inputs, then for each output its prediction, NAME_std, NAME_lower and
NAME_upper, and last 'extrapolation', which is over 1 outside what the runs support.
Columns are matched by name, in any order. A row that lacks an input is reported and
keeps its place, with empty results.

example:
  simkrig predict model.json points.csv --level 0.95 > predictions.csv
"""

import argparse

import numpy as np

from simkrig._analysis.bootstrap import bootstrap
from simkrig._cli.categories import read_points
from simkrig._cli.cluster import add_cluster_arguments, open_executor
from simkrig._cli.columns import add_table_arguments, open_table
from simkrig._cli.output import check_targets, say, write_csv
from simkrig._models.loading import load
from simkrig._models.model import Model
from simkrig._support.arrays import Array, share
from simkrig._support.text import listed
from simkrig._tables import Table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", help="a file from 'simkrig fit -o'")
    add("table", help="the points; - is standard input")
    add("-o", "--save", metavar="FILE", help="write here, not to standard output")
    add("--level", type=float, default=0.9, help="of the intervals (default: 0.9)")
    add("--new-run", action="store_true", help="intervals for one more run, noise included")
    add(
        "--interval",
        choices=("model", "bootstrap"),
        default="model",
        help="bootstrap estimates the parameters again, many times (default: model)",
    )
    add("--samples", type=int, default=500, metavar="N", help="for the bootstrap (default: 500)")
    add("--seed", type=int, default=0, metavar="N", help="for the bootstrap (default: 0)")
    add_cluster_arguments(parser, "for the bootstrap")
    add_table_arguments(parser)


def input_columns(model: Model, table: Table) -> list[str]:
    """By name; by position only if the model or the table has no names, and the counts agree."""
    names = model._input_labels()
    is_unnamed = not model._core.input_names() or not table.has_header
    if is_unnamed and len(table.names) == len(names) and not all(n in table for n in names):
        say("note", f"the columns are matched by position: {listed(names)}")
        return table.names
    return names


def open_points(model: Model, path: str, options: argparse.Namespace) -> tuple[Table, Array]:
    table = open_table(path, options)
    return table, read_points(table, input_columns(model, table), model._core.level_names())


def _answers(model: Model, points: Array, options: argparse.Namespace) -> tuple[Array, ...]:
    """Prediction, deviation, lower and upper bound."""
    if options.interval == "model":
        if options.scheduler or options.workers:
            raise ValueError("workers are for --interval bootstrap")
        bounds = model.predict_interval(points, options.level, new_run=options.new_run)
        return (*model.predict(points, return_std=True), *bounds)
    if options.new_run:
        raise ValueError("the bootstrap's intervals are for the response, so it takes no --new-run")
    level = share("--level", options.level)
    with open_executor(options) as executor:
        drawn = bootstrap(
            model, points, options.samples, random_state=options.seed, executor=executor
        )
    return (drawn.prediction, drawn.std, *drawn.interval(level))


def run(options: argparse.Namespace) -> None:
    check_targets([options.save], [options.model, options.table])
    model = load(options.model)
    table, points = open_points(model, options.table, options)
    whole = ~np.isnan(points).any(axis=1)
    if not whole.all():
        say(
            "warning",
            f"no prediction, for lack of an input, on lines {listed(table.lines[~whole])}",
        )
    answers = _answers(model, points[whole], options)
    outputs = model._output_labels()
    results = np.full((len(points), 4 * len(outputs) + 1), np.nan)
    results[whole, :-1] = np.stack(answers, axis=-1).reshape(-1, 4 * len(outputs))
    results[whole, -1] = model.extrapolation(points[whole]).reshape(-1, len(outputs)).max(axis=1)
    if (far := results[:, -1] > 1).any():
        say(
            "warning",
            "points lie outside the runs, where neither prediction nor interval can be relied on, "
            f"on lines {listed(table.lines[far])}",
        )
    header = [name + end for name in outputs for end in ("", "_std", "_lower", "_upper")]
    names = [*model._input_labels(), *header, "extrapolation"]
    rows = zip(model._shown(points), results.tolist(), strict=True)
    write_csv(options.save, names, (point + answer for point, answer in rows))
