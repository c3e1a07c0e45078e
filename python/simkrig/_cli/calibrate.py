"""Find which inputs of a saved model explain some measurements.

The table has a row for each experiment, and a column for each output that was measured. A column
NAME_std has the deviations of its errors, and one named after an input has that input's known value.
For a model of curves, a row is one measured value, and a further column says where along the curve.

examples:
  simkrig calibrate model.json measured.csv --std 0.05
  simkrig calibrate model.json measured.csv --std drag=0.01 lift=0.2 --bounds 'friction=norm(0.3,0.05)'
  simkrig calibrate model.json measured.csv --known alloy=steel --discrepancy -o posterior.csv
"""

import argparse
import itertools
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from simkrig import plot
from simkrig._cli.categories import read_points
from simkrig._cli.cluster import add_cluster_arguments, open_executor
from simkrig._cli.columns import add_table_arguments, open_table
from simkrig._cli.laws import parse_laws
from simkrig._cli.output import beside, check_targets, print_json, say, write_csv
from simkrig._cli.pictures import add_plot_argument, check_plot, write_plot
from simkrig._cli.queries import check_input_names, index_column
from simkrig._models.curves import CurveKriging, inputs_of
from simkrig._models.loading import load
from simkrig._models.model import Model
from simkrig._support.arrays import Array, share
from simkrig._support.errors import TableError, quietly
from simkrig._support.grouping import number_points
from simkrig._support.levels import decode_points, number_in
from simkrig._support.text import check_known, listed
from simkrig._tables.table import Table
from simkrig._uncertainty.calibration import calibrate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    add("model", help="a file from 'simkrig fit -o' or 'simkrig curves -o'")
    add("measurements", help="a table; - is standard input")
    add(
        "--std",
        **several,
        metavar="[NAME=]VALUE",
        help="the deviation of the errors, for all outputs or for one",
    )
    add(
        "--bounds",
        **several,
        metavar="NAME=LAW",
        help="an unknown input's range or law, as for 'simkrig propagate --laws' (default: the runs' range)",
    )
    add(
        "--known",
        **several,
        metavar="NAME=VALUE",
        help="an input that is the same in every experiment",
    )
    add(
        "--discrepancy",
        nargs="?",
        type=float,
        const=True,
        default=False,
        metavar="DEVIATION",
        help="allow for the simulation being wrong, by this much or by a size that is learnt",
    )
    add("--level", type=float, default=0.9, help="of the intervals (default: 0.9)")
    add(
        "--samples",
        type=int,
        default=4000,
        metavar="N",
        help="draws of the inputs to keep (default: 4,000)",
    )
    add("--seed", type=int, default=0, metavar="N", help="for anything random (default: 0)")
    add("-o", "--save", metavar="FILE", help="write the posterior's samples here, as CSV")
    add("--json", action="store_true", help="print the results as JSON")
    add_plot_argument(parser)
    add_cluster_arguments(parser, "for the chains")
    add_table_arguments(parser)


def _deviations(table: Table, outputs: list[str], words: list[str]) -> Array:
    """(rows, outputs)."""
    given = {name: number_in(value) for name, _, value in (word.rpartition("=") for word in words)}
    check_known("--std", [name for name in given if name], outputs, "a measured output")
    columns = []
    for name in outputs:
        if (value := given.get(name, given.get(""))) is not None:
            columns.append(np.full(len(table), value))
        elif words or f"{name}_std" not in table:
            raise ValueError(
                f"give the deviation of the errors in {name}, as a number after --std or a column {name}_std"
            )
        else:
            columns.append(table[f"{name}_std"])
    return np.column_stack(columns)


def _known_columns(table: Table, model: Model) -> tuple[list[str], Array, list[list[str]]]:
    """The inputs that the table has, their values, and their levels."""
    places = [j for j, name in enumerate(model._input_labels()) if name in table]
    names, levels = [model._input_labels()[j] for j in places], model._core.level_names()
    own = [levels[j] for j in places if levels]
    values = read_points(table, [table.find(name) for name in names], own)
    if (lacking := np.isnan(values).any(axis=1)).any():
        raise TableError(
            f"{table.source} lacks a known input on line {listed(table.lines[lacking])}"
        )
    if names:
        say("note", f"known from the table: {listed(names, 30)}")
    return names, values, own


def _of_outputs(table: Table, model: Model, options: argparse.Namespace) -> dict[str, Any]:
    outputs = [name for name in model._output_labels() if name in table]
    if not outputs:
        raise TableError(f"{table.source} has no column for {listed(model._output_labels())}")
    names, values, levels = _known_columns(table, model)
    return {
        "observed": {name: table[name] for name in outputs},
        "std": dict(zip(outputs, _deviations(table, outputs, options.std).T, strict=True)),
        "known": dict(zip(names, decode_points(values, levels).T, strict=True)),
    }


def _of_curves(table: Table, model: CurveKriging, options: argparse.Namespace) -> dict[str, Any]:
    """An experiment is a setting of the known inputs, and a repeated measurement starts another."""
    output, (along, places) = model._output_label(), index_column(model)
    if output not in table or along not in table:
        raise TableError(f"{table.source} needs the columns {along!r} and {output!r}")
    rows = np.flatnonzero(~np.isnan(table[along] + table[output]))
    names, values, levels = _known_columns(table, model._score_model())
    is_field = len(model._shape()) > 1
    index = places if is_field else np.unique(table[along][rows])
    if not len(rows) or not np.isin(table[along][rows], index).all():
        raise TableError(f"{table.source} must have measurements, each at a place of the model's")
    place, setting = (
        np.searchsorted(index, table[along][rows]),
        number_points(np.column_stack([values[rows], rows * 0.0]))[1],
    )
    counters: dict[tuple[int, int], Iterator[int]] = defaultdict(itertools.count)
    repeats = [next(counters[key]) for key in zip(setting, place, strict=True)]
    _, first, experiment = np.unique(
        np.column_stack([setting, repeats]), axis=0, return_index=True, return_inverse=True
    )
    observed, std = np.full((2, len(first), len(index)), np.nan)
    observed[experiment.ravel(), place] = table[output][rows]
    std[experiment.ravel(), place] = _deviations(table, [output], options.std)[rows, 0]
    shape = (len(first), *model._shape()) if is_field else observed.shape
    return {
        "observed": observed.reshape(shape),
        "std": std.reshape(shape),
        "known": dict(zip(names, decode_points(values[rows[first]], levels).T, strict=True)),
        "index": None if is_field else index,
    }


def run(options: argparse.Namespace) -> None:
    if options.json and options.save == "-":
        raise ValueError("--json takes standard output; name a file in place of '-'")
    check_targets([options.save, options.plot], [options.model, options.measurements])
    check_plot(options.plot)
    model, level = load(options.model), share("--level", options.level)
    bounds, fixed = parse_laws(options.bounds, "--bounds"), parse_laws(options.known, "--known")
    check_input_names(model, bounds, "--bounds")
    check_input_names(model, fixed, "--known")
    if not all(isinstance(value, str | float) for value in fixed.values()):
        raise ValueError(
            "--known takes one value for each input; a range or a law goes after --bounds"
        )
    table = open_table([options.measurements], options)
    given = (
        _of_curves(table, model, options)
        if isinstance(model, CurveKriging)
        else _of_outputs(table, inputs_of(model), options)
    )
    given["known"] |= fixed
    with open_executor(options) as executor, quietly():  # the report has the cautions
        found = calibrate(
            model,
            **given,
            bounds=bounds,
            discrepancy=options.discrepancy,
            n_samples=options.samples,
            random_state=options.seed,
            executor=executor,
        )
    if options.save:
        write_csv(options.save, found.inputs, found.samples.tolist())
    write_plot(options.plot, [partial(plot.posterior, found), partial(plot.misfit, found)])
    if options.json:
        keys = (
            "inputs",
            "x",
            "fits",
            "p_value",
            "confounded",
            "uninformed",
            "converged",
            "r_hat",
            "discrepancy",
            "cautions",
        )
        print_json(
            {key: getattr(found, key) for key in keys}
            | {"level": level, "interval": found.interval(level)}
        )
    else:
        print(found._report(level), file=beside(options.save))
