"""Predict at new points with a saved model.

Writes CSV: the inputs, then for each output its prediction, NAME_std, NAME_lower and
NAME_upper, and last 'extrapolation', which is over 1 outside what the runs support.
Columns are matched by name, in any order. A row that lacks an input is reported and
keeps its place, with empty results. The table may be of any length. A model of curves
gives a row for each value of each point, with its place after the inputs.

With -o, the name's ending picks the format: .tsv, .json, .jsonl, .xlsx, .ods, .parquet,
.feather, .npz, .mat or .h5, and .gz, .bz2, .xz or .zst around any.

examples:
  simkrig predict model.json points.csv --level 0.95 > predictions.csv
  simkrig predict model.json points.csv -o predictions.xlsx
  simkrig predict model.json width=2 alloy=steel
"""

import argparse
import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from simkrig._cli.categories import read_points
from simkrig._cli.cluster import add_cluster_arguments, open_executor
from simkrig._cli.columns import add_table_arguments
from simkrig._cli.output import check_targets, say, write_bytes, write_text
from simkrig._cli.queries import index_column, input_columns, tables_of_points
from simkrig._models.curves import CurveKriging, inputs_of
from simkrig._models.loading import load
from simkrig._models.model import Model
from simkrig._support.arrays import Array, Integers, share
from simkrig._tables.blocks import Tally
from simkrig._tables.formats import Sheet, csv_text, file_bytes
from simkrig._tables.opening import put_aside, scratch_file
from simkrig._tables.sources import MOST_CELLS

# How many numbers are predicted and written at a time.
_BLOCK_CELLS = 2**18


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", help="a file from 'simkrig fit -o'")
    add(
        "points",
        nargs="+",
        metavar="POINTS",
        help="a table, - for standard input, or one point as NAME=VALUE ...",
    )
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


def _store_points(model: Model, options: argparse.Namespace, store: IO[bytes]) -> tuple[int, Tally]:
    """Writes each row's line and point, so that a fault in the table comes before any output.

    Returns the number of rows, and the lines that lack an input.
    """
    count, lacking, levels = 0, Tally(), model._core.level_names()
    for table in tables_of_points(model, options):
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
    from simkrig._analysis.bootstrap import bootstrap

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


def _sheet(
    model: Model, store: IO[bytes], count: int, options: argparse.Namespace, far: Tally
) -> Sheet:
    inputs = model._input_labels()
    ends = ("", "_std", "_lower", "_upper")
    names = [*inputs, *(y + end for y in model._output_labels() for end in ends), "extrapolation"]
    # The bootstrap's refits serve all the points together.
    rows = count if options.interval == "bootstrap" else max(_BLOCK_CELLS // len(names), 1)

    def blocks() -> Iterator[Array]:
        for lines, points in _stored_points(store, len(inputs), rows):
            results = _results(model, lines, points, options)
            far.add(lines[results[:, -1] > 1].tolist())
            yield np.hstack([points, results])

    return Sheet(names, blocks(), model._core.level_names())


def _curve_sheet(
    model: CurveKriging, store: IO[bytes], options: argparse.Namespace, far: Tally
) -> Sheet:
    inputs, (along, places) = inputs_of(model), index_column(model)
    ends = (model._output_label() + end for end in ("", "_std", "_lower", "_upper"))
    names, d = [*inputs._input_labels(), along, *ends, "extrapolation"], inputs.n_features_in_

    def blocks() -> Iterator[Array]:
        for lines, points in _stored_points(
            store, d, max(_BLOCK_CELLS // len(names) // len(places), 1)
        ):
            whole, rows = (
                ~np.isnan(points).any(axis=1),
                np.full((len(points), len(places), len(names)), np.nan),
            )
            rows[..., :d], rows[..., d] = points[:, None], places
            try:
                answers = [
                    *model.predict(points[whole], True),
                    *model.predict_interval(points[whole], options.level),
                ]
            except ValueError as error:
                raise ValueError(_in_file_terms(str(error), lines[whole], names)) from None
            rows[whole, :, d + 1 : -1] = np.stack(answers, axis=-1).reshape(-1, len(places), 4)
            rows[whole, :, -1] = model.extrapolation(points[whole])[:, None]
            far.add(lines[rows[:, 0, -1] > 1].tolist())
            yield rows.reshape(-1, len(names))

    return Sheet(names, blocks(), inputs._core.level_names())


def run(options: argparse.Namespace) -> None:
    check_targets([options.save], [options.model, *options.points])
    model = load(options.model)
    share("--level", options.level)
    if options.interval == "model" and (options.scheduler or options.workers):
        raise ValueError("workers are for --interval bootstrap")
    if options.interval == "bootstrap" and options.new_run:
        raise ValueError("the bootstrap's intervals are for the response, so it takes no --new-run")
    if isinstance(model, CurveKriging) and options.interval == "bootstrap":
        raise ValueError("a model of curves has no bootstrap")
    far = Tally()
    with scratch_file() as store:
        count, lacking = _store_points(inputs_of(model), options, store)
        if options.interval == "bootstrap" and count * model.n_features_in_ > MOST_CELLS:
            raise ValueError(f"the bootstrap takes a table of up to {MOST_CELLS:,} cells")
        if lacking.count:
            say("warning", f"no prediction, for lack of an input, on lines {lacking}")
        if isinstance(model, CurveKriging):
            sheet, count = _curve_sheet(model, store, options, far), count * model.mean_.size
        else:
            sheet = _sheet(model, store, count, options, far)
        if options.save in (None, "-"):
            write_text(None, csv_text(sheet))
        else:
            write_bytes(options.save, file_bytes(options.save, sheet, count))
    if far.count:
        say(
            "warning",
            "points lie outside the runs, where neither prediction nor interval can be relied on, "
            f"on lines {far}",
        )
