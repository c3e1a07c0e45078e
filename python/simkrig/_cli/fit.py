"""Fit a model to a table of runs, and say how far to trust it.

A run that lacks an input or its output is reported and left out.

examples:
  simkrig fit runs.csv --output cost -o model.json
  simkrig fit runs.xlsx --output cost --inputs s Q --transform log --json
"""

import argparse
import contextlib
import dataclasses
from typing import Any

from simkrig._accuracy import leave_one_out_accuracy
from simkrig._cli.models import add_model_arguments, fit_model, read_model_runs
from simkrig._cli.output import check_targets, print_json
from simkrig._cli.runs import add_column_arguments, add_table_arguments
from simkrig._errors import quietly
from simkrig._model import Model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_column_arguments(parser)
    parser.add_argument("-o", "--save", metavar="FILE", help="write the model here")
    parser.add_argument("--json", action="store_true", help="print the results as JSON")
    add_model_arguments(parser)
    add_table_arguments(parser)


def _as_json(model: Model, reason: str) -> dict[str, Any]:
    accuracy = None
    with contextlib.suppress(ValueError):  # too few points to leave one out
        accuracy = [dataclasses.asdict(score) for score in leave_one_out_accuracy(model)]
    return {
        "model": model._kind,
        "reason": reason,
        "inputs": model._input_labels(),
        "outputs": model._output_labels(),
        "points": len(model.X_),
        "parameters": model._parameters(),
        "leave_one_out": accuracy,
        "report": dataclasses.asdict(model.report_),
    }


def run(options: argparse.Namespace) -> None:
    check_targets([options.save], [options.table])
    runs = read_model_runs(options)
    with quietly():  # the summary lists the warnings
        model, reason = fit_model(runs, options)
    if options.save:
        model.save(options.save)
    if options.json:
        print_json(_as_json(model, reason))
        return
    print(f"Model: {model._kind} ({reason})\n\n{model.summary()}")
    if options.save:
        print(f"\nSaved to {options.save}")
