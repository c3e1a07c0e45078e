"""Say where further runs of a random simulation help most.

Writes CSV: the inputs, runs_made and runs_to_add. The additions sum to the budget.
A saved model (.json) may stand in place of the table.

examples:
  simkrig allocate runs.csv --output wait --budget 400 --points more.csv
  simkrig allocate runs.csv --output cost --budget 100 --rule ocba
  simkrig allocate runs.csv --output wait --budget 400 --quantile 0.9
"""

import argparse

import numpy as np

from simkrig._cli.columns import add_column_arguments, add_table_arguments
from simkrig._cli.models import add_model_arguments, fit_model, kind_asked_for, read_model_runs
from simkrig._cli.output import check_targets, write_csv
from simkrig._cli.queries import open_points
from simkrig._models.allocating import RULES, Allocating
from simkrig._models.loading import load
from simkrig._models.model import check_model
from simkrig._models.stochastic import StochasticKriging
from simkrig._support.errors import TableError
from simkrig._support.grouping import conflicting_point
from simkrig._tables.reader import read_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_column_arguments(parser)
    add = parser.add_argument
    add("--budget", type=int, required=True, metavar="N", help="how many further runs to share out")
    add("--points", metavar="FILE", help="new points that may get runs too")
    add(
        "--rule",
        dest="allocation_rule",
        choices=RULES,
        default="imspe",
        help="imspe (default) for the best model, ocba for the best point, imspe-limit for the "
        "published formula, on evenly spaced points",
    )
    add("--maximize", action="store_true", help="for ocba: the best point has the greatest value")
    add("--for-output", metavar="NAME", help="of several, the one that counts; ocba needs it")
    add("--min-runs", type=int, default=2, metavar="N", help="for each new point (default: 2)")
    add("-o", "--save", metavar="FILE", help="write here, not to standard output")
    add_model_arguments(parser)
    add_table_arguments(parser)


def _is_saved_model(path: str) -> bool:
    """A table may be JSON too."""
    if not path.lower().endswith(".json"):
        return False
    try:
        read_table(path)
    except (TableError, OSError):
        return True
    return False


def run(options: argparse.Namespace) -> None:
    check_targets([options.save], [*options.files, options.points])
    if len(options.files) == 1 and _is_saved_model(options.files[0]):
        model = check_model(load(options.files[0]))
        if model._kind == "kriging" and conflicting_point(model.X_, model._observed()) is not None:
            # 'simkrig fit' gives a table with few repeats a nugget.
            shared = {
                k: v
                for k, v in model._fitted_settings().items()
                if k in StochasticKriging._defaults()
            }
            model = StochasticKriging(**shared).fit(model._training_inputs(), model.y_)
    else:
        runs = read_model_runs(options)
        if kind_asked_for(options) is None:
            options.model = "stochastic" if len(runs.Y.columns) == 1 else "multi"
        if options.model == "multi" and options.nugget is None:
            options.noise = options.noise or "smoothed"
        model, _ = fit_model(runs, options)
    if not isinstance(model, Allocating):
        raise ValueError(f"a {model._kind} model cannot allocate runs; a stochastic one can")
    proposed = open_points(model, options.points, options)[1] if options.points else model.X_[:0]
    extra = model.allocate(
        options.budget,
        proposed,
        rule=options.allocation_rule,
        maximize=options.maximize,
        min_runs=options.min_runs,
        output=options.for_output,
    )
    made = np.r_[model._runs_made(), np.zeros(len(proposed))]
    points = model._shown(np.vstack([model.X_, proposed]))
    rows = (
        [*point, *counts]
        for point, *counts in zip(points, made.tolist(), extra.tolist(), strict=True)
    )
    write_csv(options.save, [*model._input_labels(), "runs_made", "runs_to_add"], rows)
