"""Fit a model of whole curves or fields, and say how far to trust it.

The values of a run are many columns of its row; or many rows, with --along, which lets each run have
its own grid; or a row of a NumPy file, for more than a table holds. An empty cell is a gap.
'predict', 'propagate', 'calibrate' and 'export' take the saved model.

examples:
  simkrig curves runs.csv --output 'T_*' -o model.json --plot model.png
  simkrig curves histories.csv --output temperature --along time -o model.json
  simkrig curves points.csv --inputs angle speed --values pressure.npy -o model.json
"""

import argparse
import contextlib
import re
from functools import partial
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from simkrig import _core, plot
from simkrig._analysis.sensitivity import sobol_indices
from simkrig._analysis.validation import validate
from simkrig._cli.columns import add_column_arguments, add_table_arguments, open_table, read_runs
from simkrig._cli.output import beside, check_targets, print_json, say, write_text
from simkrig._cli.pictures import add_plot_argument, check_plot, write_plot
from simkrig._models.curves import CurveKriging
from simkrig._roles.selection import (
    categorical_inputs,
    choose_inputs,
    find_columns,
    ignored_columns,
)
from simkrig._support.errors import TableError, quietly
from simkrig._support.grouping import number_points
from simkrig._support.levels import Columns
from simkrig._support.text import listed

_LAST_NUMBER = re.compile(r"((?<![\w.])-)?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?(?=\D*$)")


class _Curves(NamedTuple):
    X: Columns
    Y: Any
    places: Any
    output: str
    along: str = ""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_column_arguments(parser)
    add = parser.add_argument
    add("--along", metavar="NAME", help="the column of times or places, if a row is one value")
    add(
        "--values",
        metavar="FILE",
        help="a .npy file with a curve or field for each row of the table",
    )
    add("-o", "--save", metavar="FILE", help="write the model here")
    add("--components", type=int, metavar="N", help="default: as many as lower the held-out error")
    add("--transform", choices=_core.transform_names(), help="of every value")
    add(
        "--threads",
        type=int,
        metavar="N",
        help="the most to use (default: every processor allowed)",
    )
    add("--json", action="store_true", help="print the results as JSON")
    add_plot_argument(parser)
    add_table_arguments(parser)


def _from_columns(options: argparse.Namespace) -> _Curves:
    """Rising numbers in the names, as in T_0.5 and T_1, are the index."""
    runs = read_runs(options)
    names = runs.Y.columns
    if len(names) < 2:
        raise ValueError(
            "give --output a pattern for the curve's columns, such as 'T_*'; or use --along"
        )
    found = [_LAST_NUMBER.search(name) for name in names]
    places = np.array([float(match[0]) if match else np.nan for match in found])
    order = np.argsort(places)
    stems = [
        name[: match.start()] if match else name for name, match in zip(names, found, strict=True)
    ]
    output = (stems[0].strip("_-=@([ .") if len(set(stems)) == 1 else "") or "y"
    if len(set(stems)) > 1 or not (np.diff(places[order]) > 0).all():
        return _Curves(runs.X, runs.Y.values, None, output)
    say(
        "note",
        f"the numbers in the names are taken for places, from {places.min():g} to {places.max():g}",
    )
    return _Curves(runs.X, runs.Y.values[:, order], places[order], output)


def _from_rows(options: argparse.Namespace) -> _Curves:
    """The rows that share their inputs are one run."""
    runs = read_runs(options, [options.along])
    if len(runs.Y.columns) > 1:
        raise ValueError("--along takes one output; fit each in turn")
    points, run = number_points(runs.X.values)
    if 2 * len(points) > len(run):
        raise TableError(
            f"{runs.table.source}: hardly any rows share the inputs {listed(runs.X.columns)}, so they "
            "make no curves; name the inputs with --inputs"
        )
    places = runs.column(options.along)
    if 10 * len(number_points(np.column_stack([run, places]))[0]) < 9 * len(run):
        say(
            "warning",
            f"many rows repeat both the inputs and {options.along}; the last of each is used",
        )
    order = np.argsort(run, kind="stable")
    Y, index = (
        np.split(own[order], np.cumsum(np.bincount(run))[:-1])
        for own in (runs.Y.values[:, 0], places)
    )
    return _Curves(
        Columns(runs.X.columns, points, runs.X.levels),
        Y,
        index,
        runs.Y.columns[0],
        runs.table.find(options.along),
    )


def _from_array(options: argparse.Namespace) -> _Curves:
    table = open_table(options.files, options)
    named = find_columns(table, options.categorical) if options.categorical else []
    inputs = choose_inputs(
        table, options.inputs, [], ignored_columns(table, options.ignore), named, True
    )
    try:
        Y = np.lib.format.open_memmap(options.values, mode="r")
    except (ValueError, EOFError, SyntaxError, OverflowError) as error:
        raise ValueError(f"{options.values} is no .npy file of numbers: {error}") from None
    X = table._with_levels(inputs, categorical_inputs(table, inputs, named))
    return _Curves(X, Y, None, PurePath(options.values).stem)


def run(options: argparse.Namespace) -> None:
    if options.values and (options.along or options.output):
        options.parser.error("--values takes the place of --output and --along")
    if options.json and options.save == "-":
        raise ValueError("--json takes standard output; name a file in place of '-'")
    check_targets([options.save, options.plot], [*options.files, options.values])
    check_plot(options.plot)
    given = (_from_array if options.values else _from_rows if options.along else _from_columns)(
        options
    )
    model = CurveKriging(
        n_components=options.components, transform=options.transform, n_threads=options.threads
    )
    with quietly():  # the summary lists the warnings
        model._fit(given.X, given.Y, given.places, [given.output], given.along, None)
    if options.save:
        write_text(options.save, [model._core.to_json()])
    checked, indices = validate(model), sobol_indices(model, n_samples=2048)
    write_plot(
        options.plot,
        [
            partial(plot.curves, model),
            partial(plot.validation, checked),
            partial(plot.sensitivity, indices),
        ],
    )
    if options.json:
        figures = {
            key: getattr(checked, key)
            for key in ("scheme", "grade", "rmse", "q2", "level", "coverage", "verdict", "advice")
        }
        shares = {"first": indices.overall_first, "total": indices.overall_total}
        print_json(
            {
                "inputs": indices.inputs,
                "output": given.output,
                "components": model.n_components_,
                "validation": figures,
                "sobol_indices": shares,
                "warnings": model.report_.warnings,
            }
        )
        return
    with contextlib.redirect_stdout(beside(options.save)):
        print(
            f"{model.summary()}\n\nShares of the variance of the whole curve:\n{indices}\n\n{checked}"
        )
        if written := [path for path in (options.save, options.plot) if path]:
            print(f"\nSaved to {' and '.join(written)}")
