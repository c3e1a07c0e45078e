"""Fit several candidate models to one table, and rank them by cross-validation.

example:
  simkrig compare runs.csv --output cost --folds 10
"""

import argparse

from simkrig._analysis.comparison import compare
from simkrig._cli.checking import add_groups_argument, group_labels, label_columns
from simkrig._cli.columns import add_column_arguments, add_table_arguments, read_runs
from simkrig._models.automatic import fit
from simkrig._models.loading import KINDS
from simkrig._models.model import Model
from simkrig._support.errors import quietly


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_column_arguments(parser)
    parser.add_argument("--folds", type=int, metavar="N", help="by default, the design decides")
    add_groups_argument(parser)
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="deals the folds (default: 0)"
    )
    add_table_arguments(parser)


def run(options: argparse.Namespace) -> None:
    runs = read_runs(options, find_labels=label_columns)
    if len(runs.Y.columns) > 1:
        raise ValueError("models are compared on one output at a time")
    is_random = runs.has_replications()
    usual = KINDS["stochastic" if is_random else "kriging"]
    changes = [
        ("kernel", "gaussian"),
        ("kernel", "matern52"),
        ("kernel", "exponential"),
        ("trend", "linear"),
    ]
    changes += [("transform", "log")] if runs.Y.values.min() > 0 else []
    changes += [] if is_random else [("nugget", "fit")]
    with quietly():
        models: dict[str, Model] = {"default": fit(runs.X, runs.Y)}
    models |= {f"--{name} {value}": usual(**{name: value}) for name, value in changes}
    for kind in () if runs.X.levels else ("intrinsic", "variogram"):
        models[f"--model {kind}"] = KINDS[kind]()
    groups = group_labels(runs, options)
    print(compare(models, runs.X, runs.Y, options.folds, random_state=options.seed, groups=groups))
