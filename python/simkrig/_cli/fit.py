"""Fit a model to a table of runs, and say how far to trust it.

A run that lacks an input or its output is reported and left out, and so is a wild one.
'simkrig inspect' shows which columns are taken for inputs, and why.

examples:
  simkrig fit runs.csv --output cost -o model.json
  simkrig fit runs.csv --output cost --report report.html
  simkrig fit runs.csv --output cost --groups batch --test later.csv
  simkrig fit runs.xlsx --output cost --inputs s Q --transform log --json
"""

import argparse
import contextlib
import dataclasses
import os
import textwrap
from typing import Any

from simkrig._analysis.advice import Step
from simkrig._analysis.assessment import Assessment, assess, summary_with, verdict_on_test
from simkrig._analysis.sensitivity import COLUMNS
from simkrig._analysis.validation import Validation
from simkrig._analysis.verdict import subject_of
from simkrig._cli.checking import add_groups_argument, group_labels, read_test_runs
from simkrig._cli.columns import add_column_arguments, add_table_arguments
from simkrig._cli.models import add_model_arguments, fit_model, read_model_runs
from simkrig._cli.next_steps import next_steps
from simkrig._cli.output import beside, check_targets, print_json, write_text
from simkrig._models.model import Model
from simkrig._report.model import Origin, render
from simkrig._roles.runs import Runs
from simkrig._support.errors import quietly, require
from simkrig._support.files import is_stream
from simkrig._support.system import system
from simkrig._support.text import counted, text_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_column_arguments(parser)
    parser.add_argument(
        "-o", "--save", metavar="FILE", help="write the model here; - is standard output"
    )
    parser.add_argument("--report", metavar="FILE", help="write a self-contained HTML page here")
    parser.add_argument("--json", action="store_true", help="print the results as JSON")
    add_groups_argument(parser)
    parser.add_argument("--test", metavar="FILE", help="other runs, to try the model on")
    add_model_arguments(parser)
    add_table_arguments(parser)


def _figures(validations: list[Validation | None]) -> list[dict[str, Any]]:
    names = ("output", "scheme", "reason", "grade", "rmse", "q2", "level", "coverage")
    return [{name: getattr(found, name) for name in names} for found in validations if found]


def _as_json(
    model: Model, reason: str, runs: Runs, assessments: list[Assessment]
) -> dict[str, Any]:
    accuracy = None
    with contextlib.suppress(ValueError):  # too few points to leave one out
        accuracy = [
            dataclasses.asdict(model._leave_one_out(g).accuracy(name))
            for g, name in enumerate(model._output_labels())
        ]
    return {
        "model": model._kind,
        "reason": reason,
        "found": [
            runs.in_file_terms(choice) for choice in model._core.choices() if choice != reason
        ],
        "outlier_lines": runs.table.lines[runs.rows[model.outliers_]],
        "levels": model.levels_,
        "inputs": model._input_labels(),
        "outputs": model._output_labels(),
        "points": len(model.X_),
        "parameters": model._parameters(),
        "validation": _figures([found.validation for found in assessments]),
        "test": _figures([found.test for found in assessments]),
        "leave_one_out": accuracy,
        "report": dataclasses.asdict(model.report_),
        "verdicts": {found.output: [found.verdict, *found.advice] for found in assessments},
        "sobol_indices": {
            found.output: {"first": indices.first, "total": indices.total}
            for found in assessments
            if (indices := found.sensitivity)
        },
    }


def _print(found: Assessment, subject: str) -> None:
    if found.sensitivity:
        table = text_table(COLUMNS, found.sensitivity._rows(), "  ")
        print(f"\nShares of the variance of {subject}:\n{table}")
    reason = found.validation.reason if found.validation else ""
    _print_verdict(f"{found.verdict} {reason}", found.advice)
    if found.test:
        _print_verdict(verdict_on_test(found.test), found.test.advice)


def _print_verdict(verdict: str, advice: list[str]) -> None:
    bullets = (textwrap.fill(f"- {line}", 100, subsequent_indent="  ") for line in advice)
    print("", textwrap.fill(verdict, 100), *bullets, sep="\n")


def _print_summary(model: Model, reason: str, runs: Runs, assessments: list[Assessment]) -> None:
    summary = summary_with(model, assessments, runs.in_file_terms)
    # The reason for the kind has the first line.
    facts = [fact for fact in summary.facts if fact != ("found", reason)]
    print(f"Model: {model._kind} ({reason})\n\n{dataclasses.replace(summary, facts=facts).text()}")
    for g, found in enumerate(assessments):
        _print(found, subject_of(model, g))


def _origin(model: Model, runs: Runs, steps: list[Step], options: argparse.Namespace) -> Origin:
    table, names = runs.table, runs.X.columns
    return Origin(
        f"{os.path.basename(table.source)}: {counted(len(table), 'run')}.",
        table.notes,
        system.join_command(["simkrig", *options.words]),
        runs.in_file_terms,
        steps,
        table._with_levels(names, [names[j] for j in model._categories()]),
    )


def run(options: argparse.Namespace) -> None:
    targets = [options.save, options.report]
    if options.json and "-" in targets:
        raise ValueError("--json takes standard output; name a file in place of '-'")
    check_targets(targets, [*options.files, options.test])
    if options.report:
        require("matplotlib", "plot", "--report")
    runs = read_model_runs(options)
    groups, test = group_labels(runs, options), read_test_runs(runs, options)
    with quietly():  # the summary lists the warnings
        model, reason = fit_model(runs, options)
    if options.save and (options.save == "-" or is_stream(options.save)):
        write_text(options.save, [model._core.to_json()])
    elif options.save:
        model.save(options.save)
    model._with_units_of(runs.X, runs.Y)
    assessments = assess(model, bool(options.report), groups, test)
    steps = next_steps(model, assessments, runs, options)
    if options.report:
        with quietly():
            page = render(model, assessments, _origin(model, runs, steps, options))
        write_text(options.report, [page])
    if options.json:
        commands = [{"purpose": step.purpose, "command": step.command} for step in steps]
        print_json(_as_json(model, reason, runs, assessments) | {"next_steps": commands})
        return
    with contextlib.redirect_stdout(beside(*targets)):
        _print_summary(model, reason, runs, assessments)
        for step in steps:
            print(f"\n{textwrap.fill(step.purpose, 100)}:\n  {step.command}")
        if written := ["standard output" if path == "-" else path for path in targets if path]:
            print(f"\nSaved to {' and '.join(written)}")
