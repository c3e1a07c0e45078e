"""Predict at new points with a saved model.

Writes CSV: the inputs, then for each output its prediction, NAME_std, NAME_lower and
NAME_upper, and last 'extrapolation', which is over 1 outside what the runs support.
Columns are matched by name, in any order. A row that lacks an input is reported and
keeps its place, with empty results. The table may be of any length.

example:
  simkrig predict model.json points.csv --level 0.95 > predictions.csv
"""

import argparse
import dataclasses
import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from simkrig._analysis.bootstrap import bootstrap
from simkrig._cli.categories import read_points
from simkrig._cli.cluster import add_cluster_arguments, open_executor
from simkrig._cli.columns import add_table_arguments, open_table
from simkrig._cli.output import check_targets, say, write_text
from simkrig._models.loading import load
from simkrig._models.model import Model
from simkrig._support.arrays import Array, Integers, share
from simkrig._support.text import listed
from simkrig._tables import Table, to_csv
from simkrig._tables.blocks import Tally
from simkrig._tables.opening import put_aside, scratch_file
from simkrig._tables.reader import Settings, read_blocks
from simkrig._tables.sources import MOST_CELLS
from simkrig._tables.writer import numbers_to_csv

# How many numbers are predicted and written at a time.
_BLOCK_CELLS = 2**18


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


def _store_points(model: Model, options: argparse.Namespace, store: IO[bytes]) -> tuple[int, Tally]:
    """Writes each row's line and point, so that a fault in the table comes before any output.

    Returns the number of rows, and the lines that lack an input.
    """
    settings = Settings(**{f.name: getattr(options, f.name) for f in dataclasses.fields(Settings)})
    count, lacking, levels = 0, Tally(), model._core.level_names()
    for table in read_blocks(options.table, settings):
        if not count:
            for note in table.notes:
                say("note", f"{table.source}: {note}")
            columns = input_columns(model, table)
        points = read_points(table, columns, levels)
        put_aside(store, np.column_stack([table.lines, points]).tobytes())
        lacking.add(table.lines[np.isnan(points).any(axis=1)].tolist())
        count += len(table)
    return count, lacking


def _stored_points(store: IO[bytes], inputs: int, rows: int) -> Iterator[tuple[Integers, Array]]:
    store.seek(0)
    while data := store.read(8 * (inputs + 1) * rows):
        block = np.frombuffer(data).reshape(-1, inputs + 1)
        yield block[:, 0].astype(np.intp), block[:, 1:]


def _answers(model: Model, points: Array, options: argparse.Namespace) -> tuple[Array, ...]:
    """Prediction, deviation, lower and upper bound."""
    if options.interval == "model":
        bounds = model.predict_interval(points, options.level, new_run=options.new_run)
        return (*model.predict(points, return_std=True), *bounds)
    with open_executor(options) as executor:
        drawn = bootstrap(
            model, points, options.samples, random_state=options.seed, executor=executor
        )
    return (drawn.prediction, drawn.std, *drawn.interval(options.level))


def _in_file_terms(message: str, lines: Integers, names: list[str]) -> str:
    """The model counts the rows of one block, which would mean nothing to the user."""
    found = re.search(r"\bin row (\d+)(?:, column (\d+)| of X)?", message)
    if not found or int(found[1]) >= len(lines) or int(found[2] or 0) >= len(names):
        return message
    column = f", column {names[int(found[2])]!r}" if found[2] else ""
    return message.replace(found[0], f"on line {lines[int(found[1])]}{column}")


def _results(model: Model, lines: Integers, points: Array, options: argparse.Namespace) -> Array:
    """The columns that follow the inputs."""
    whole, outputs = ~np.isnan(points).any(axis=1), model._core.n_outputs()
    try:
        answers = _answers(model, points[whole], options)
    except ValueError as error:
        raise ValueError(_in_file_terms(str(error), lines[whole], model._input_labels())) from None
    results = np.full((len(points), 4 * outputs + 1), np.nan)
    results[whole, :-1] = np.stack(answers, axis=-1).reshape(-1, 4 * outputs)
    results[whole, -1] = model.extrapolation(points[whole]).reshape(-1, outputs).max(axis=1)
    return results


def _csv(
    model: Model, store: IO[bytes], count: int, options: argparse.Namespace, far: Tally
) -> Iterator[str]:
    inputs = model._input_labels()
    ends = ("", "_std", "_lower", "_upper")
    names = [*inputs, *(y + end for y in model._output_labels() for end in ends), "extrapolation"]
    # The bootstrap's refits serve all the points together.
    rows = count if options.interval == "bootstrap" else max(_BLOCK_CELLS // len(names), 1)
    header = to_csv(names, [])
    for lines, points in _stored_points(store, len(inputs), rows):
        results = _results(model, lines, points, options)
        far.add(lines[results[:, -1] > 1].tolist())
        yield header + numbers_to_csv(np.hstack([points, results]), model._core.level_names())
        header = ""


def run(options: argparse.Namespace) -> None:
    check_targets([options.save], [options.model, options.table])
    model = load(options.model)
    share("--level", options.level)
    if options.interval == "model" and (options.scheduler or options.workers):
        raise ValueError("workers are for --interval bootstrap")
    if options.interval == "bootstrap" and options.new_run:
        raise ValueError("the bootstrap's intervals are for the response, so it takes no --new-run")
    far = Tally()
    with scratch_file() as store:
        count, lacking = _store_points(model, options, store)
        if options.interval == "bootstrap" and count * model.n_features_in_ > MOST_CELLS:
            raise ValueError(f"the bootstrap takes a table of up to {MOST_CELLS:,} cells")
        if lacking.count:
            say("warning", f"no prediction, for lack of an input, on lines {lacking}")
        write_text(options.save, _csv(model, store, count, options, far))
    if far.count:
        say(
            "warning",
            "points lie outside the runs, where neither prediction nor interval can be relied on, "
            f"on lines {far}",
        )
