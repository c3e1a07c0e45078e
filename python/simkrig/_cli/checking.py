"""The flags that say how a model is to be validated."""

import argparse

import numpy as np

from simkrig._cli.categories import read_points
from simkrig._cli.columns import open_table
from simkrig._roles.runs import Runs, usable_runs
from simkrig._roles.selection import find_columns, ignored_columns, remark
from simkrig._support.arrays import Array
from simkrig._support.errors import TableError
from simkrig._support.levels import Columns
from simkrig._support.text import listed
from simkrig._tables.table import Table


def add_groups_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--groups",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="validate by leaving out together the runs that share these columns' values",
    )


def _is_label(table: Table, name: str) -> bool:
    """Text, or the numbers 0, 1, 2… or 1, 2, 3…"""
    if not table.is_numeric(name):
        return True
    values = np.unique(table[name][~np.isnan(table[name])])
    return bool(len(values) and values[0] in (0, 1) and np.all(np.diff(values) == 1))


def label_columns(table: Table, options: argparse.Namespace) -> list[str]:
    """The columns of --groups that are no inputs."""
    if not options.groups or options.inputs:
        return []
    labels = [name for name in find_columns(table, options.groups) if _is_label(table, name)]
    if numbers := [repr(name) for name in labels if table.is_numeric(name)]:
        remark(
            table, "note", f"only a label, not an input: {listed(numbers)}; --inputs overrides this"
        )
    return labels


def group_labels(runs: Runs, options: argparse.Namespace) -> list[str] | None:
    """One for each run."""
    if not options.groups:
        return None
    table, columns = runs.table, []
    for name in find_columns(table, options.groups):
        is_numbers = table.is_numeric(name)
        cells = (table[name] + 0.0).astype(str) if is_numbers else np.array(table.text(name))
        cells = cells[runs.rows]
        if (empty := cells == ("nan" if is_numbers else "")).any():
            lines = listed(table.lines[runs.rows[empty]])
            raise TableError(f"{table.source}: {name!r} gives no group on lines {lines}")
        columns.append(cells.tolist())
    labels = [repr(cells) for cells in zip(*columns, strict=True)]
    if len(set(labels)) < 2:
        raise ValueError("--groups puts all the runs in one group")
    return labels


def read_test_runs(runs: Runs, options: argparse.Namespace) -> tuple[Array, Array] | None:
    """The same columns of another table."""
    if not options.test:
        return None
    table = open_table([options.test], options)
    inputs, outputs = ([table.find(name) for name in part.columns] for part in (runs.X, runs.Y))
    points = Columns(inputs, read_points(table, inputs, runs.X.levels))
    test = usable_runs(table, points, outputs, exempt=ignored_columns(runs.table, options.ignore))
    return test.X.values, test.Y.values
