"""The advice of `simkrig fit`, as commands that run as they are printed."""

import argparse
import dataclasses
from collections.abc import Iterator

import numpy as np

from simkrig._analysis.advice import Step, Tip
from simkrig._analysis.assessment import Assessment
from simkrig._analysis.further import further_points, is_quick_to_spread, log_inputs
from simkrig._analysis.variation import dependent_inputs
from simkrig._cli.commands import (
    as_argument,
    command_line,
    flag_with,
    flags_among,
    flags_without,
    unused_name,
)
from simkrig._models.model import Model
from simkrig._roles.runs import Runs
from simkrig._support.files import is_stream
from simkrig._support.grouping import distinct_points, number_points
from simkrig._support.text import counted, setting_as_flag
from simkrig._tables.settings import Settings

_TABLE_FLAGS = [field.name for field in dataclasses.fields(Settings)]
_FIT_ONLY = ["save", "report", "json", "groups", "test"]


def _refits(tips: list[Tip], options: argparse.Namespace) -> Iterator[Step]:
    changes = {" ".join(setting_as_flag(*tip.setting)): tip.setting for tip in tips if tip.setting}
    for words, setting in changes.items():
        flags = flags_without(options, ["", setting[0]])
        files = map(as_argument, options.files)
        yield Step(f"Fit again with {words}", command_line("fit", *files, *flags, *words.split()))


def _more_points(
    model: Model, count: int, runs: Runs, options: argparse.Namespace
) -> Iterator[Step]:
    names = runs.X.columns
    categorical = [names[j] for j in model._categories()]
    tried = runs.table._with_levels(names, categorical)
    if not len(points := further_points(model, count, tried)):
        return
    copies = int(np.median(np.bincount(number_points(runs.X.values)[1])))
    old = len(distinct_points(tried.values[~np.isnan(tried.values).any(axis=1)]))
    command = command_line(
        "design",
        *(word for path in options.files for word in ("--existing", as_argument(path))),
        *flag_with("--inputs", names),
        *flag_with("--categorical", [n for n in categorical if runs.table.is_numeric(n)]),
        *flag_with("--log-inputs", log_inputs(model)),
        *flags_among(options, _TABLE_FLAGS),
        *("-n", str(count), "--seed", "0"),
        *([] if is_quick_to_spread(old + count) else ["--method", "lhs"]),
        *flag_with("--replications", [copies] if copies > 1 else []),
        *("-o", unused_name("more-points", ".csv")),
    )
    purpose = (
        f"Choose {counted(count, 'more point')}; simulate them, add them to the table and fit again"
    )
    if dependent_inputs(model):
        purpose += ". Some inputs move together in the runs; see that the new points are possible"
    yield Step(purpose, command, points)


def _more_replications(model: Model, runs: Runs, options: argparse.Namespace) -> Step:
    budget = int(np.sum(runs.column(options.count))) if options.count else len(runs.rows)
    command = command_line(
        "allocate",
        *map(as_argument, options.files),
        *flags_without(options, ["", "model", "inputs", "output", *_FIT_ONLY]),
        *flag_with("--inputs", runs.X.columns),
        *flag_with("--output", runs.Y.columns),
        *("--model", model._kind, "--budget", str(budget)),
        *("-o", unused_name("more-runs", ".csv")),
    )
    return Step(f"Share out {counted(budget, 'more run')} among the same points", command)


def next_steps(
    model: Model, assessments: list[Assessment], runs: Runs, options: argparse.Namespace
) -> list[Step]:
    """None if the table came through a pipe, as it cannot be read again."""
    if any(path == "-" or is_stream(path) for path in options.files):
        return []
    tips = [tip for found in assessments for tip in found.tips]
    count = max(found.more_points for found in assessments)
    steps = [*_refits(tips, options), *_more_points(model, count, runs, options)]
    if any(tip.asks_for_replications for tip in tips):
        steps.append(_more_replications(model, runs, options))
    return steps
