"""Find the probability that a simulator's output fails, with runs chosen for that.

The output fails at or below the threshold. The simulator is given and run as for 'simkrig optimize',
and the same command resumes. With --model, a saved model takes its place, and nothing is run.

examples:
  simkrig failure --laws 'load=norm(5,0.6)' 'yield=norm(9,0.8)' --budget 100 -- ./margin {load} {yield}
  simkrig failure study.toml --laws 'load=gumbel_r(5,0.4)' --output stress --threshold 250 --above
  simkrig failure --model model.json --laws 'load=norm(5,0.6)' span=3 --threshold 12 --above
"""

import argparse
import contextlib
from functools import partial
from typing import Any

from simkrig import plot
from simkrig._cli.described import described, is_study_file
from simkrig._cli.laws import add_law_arguments, parse_correlation, parse_laws
from simkrig._cli.output import check_targets, print_json, say
from simkrig._cli.pictures import add_plot_argument, check_plot, write_plot
from simkrig._cli.progress import follow
from simkrig._cli.queries import check_input_names
from simkrig._cli.solving import add_solver_arguments, files_of, outputs_of, solver_of, working_on
from simkrig._models.loading import load
from simkrig._models.model import check_model
from simkrig._study.refining import Refining
from simkrig._support.arrays import positive, share, whole_number
from simkrig._support.laws import Laws
from simkrig._support.text import check_known, listed, text_table
from simkrig._uncertainty.failure import (
    MOST_BUDGET,
    checked_threshold,
    conclude,
    failure_probability,
    initial_runs,
    troubles,
)
from simkrig._uncertainty.refinement import Refinement
from simkrig._uncertainty.reliability import Reliability


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("command", nargs="*", metavar="STUDY.toml | -- PROGRAM", help="the study, or the simulator")
    add("--model", metavar="FILE", help="a saved model, in place of a simulator")
    add_law_arguments(parser)
    add("--output", metavar="NAME", help="the output that may fail")
    add(
        "--threshold",
        type=float,
        default=0.0,
        metavar="VALUE",
        help="where failure begins (default: 0)",
    )
    add("--above", action="store_true", help="it fails at or above the threshold instead")
    add("--budget", type=int, default=200, metavar="N", help="the most runs (default: 200)")
    add("--initial", type=int, metavar="N", help="runs before the first fit (default: 2d + 10)")
    add("--batch", type=int, metavar="N", help="points chosen at a time (default: the workers)")
    add(
        "--tolerance",
        type=float,
        default=0.1,
        help="of the model's error, as a share (default: 0.1)",
    )
    add("--level", type=float, default=0.9, help="of the interval (default: 0.9)")
    add("--seed", type=int, default=0, metavar="N", help="for anything random (default: 0)")
    add("--json", action="store_true", help="print the result as JSON")
    add_plot_argument(parser)
    add_solver_arguments(parser)


def _of_saved_model(options: argparse.Namespace) -> Reliability:
    if options.command or options.program:
        options.parser.error("give --model or a simulator, not both")
    model, laws = check_model(load(options.model)), parse_laws(options.laws)
    check_input_names(model, laws, "--laws", needs_all=True)
    same: dict[str, Any] = {
        name: getattr(options, name) for name in ("threshold", "above", "tolerance", "level")
    }
    correlation = parse_correlation(options.correlation)
    return failure_probability(
        model,
        laws,
        correlation=correlation,
        output=options.output or 0,
        random_state=options.seed,
        **same,
    )


def _of_simulator(options: argparse.Namespace) -> Reliability:
    words, own = options.command, (options.tolerance, options.initial)
    path = words.pop(0) if words and is_study_file(words[0]) else None
    options.program = words + options.program
    file, given = described(options, path), parse_laws(options.laws)
    options.tolerance, options.initial = own  # those of a study file are the optimiser's
    check_known("--laws", [*given] if file.bounds else [], [*file.bounds], "an input")
    if not given or not (options.program or file.command):
        options.parser.error("give --laws, and a simulator after -- or in a study file; or --model")
    if lacking := [name for name in file.bounds if name not in given]:
        say("note", f"uniform over the study's bounds, for want of a law: {listed(lacking)}")
    laws = Laws(file.bounds | given, parse_correlation(options.correlation))
    outputs = outputs_of(options, file, [options.output] if options.output else []) or outputs_of(
        options, file, ["margin"]
    )
    if len(outputs) > 1 and not options.output:
        raise ValueError(
            f"say with --output which of {listed(own.name for own in outputs)} may fail"
        )
    budget, level = (
        whole_number("--budget", options.budget, 1, MOST_BUDGET),
        share("--level", options.level),
    )
    refinement = Refinement(
        laws,
        checked_threshold(options.threshold),
        -1.0 if options.above else 1.0,
        positive("--tolerance", options.tolerance),
        initial_runs(laws, options.initial, budget),
        None,
        options.seed,
    )
    batch = None if options.batch is None else whole_number("--batch", options.batch, 1, 1000)
    solver = solver_of(options, file, files_of(options, file), laws.labels, outputs)
    with working_on(options, solver) as (study, site):
        refining = Refining(study, options.output or outputs[0].name, refinement)
        with (
            study.running(site) as runner,
            contextlib.closing(refining.runs(runner, budget, batch or site.workers)) as ended,
        ):
            follow(ended, refining.runs_left(budget))
        result = conclude(refinement, refining.ledger, budget, level)
    for message in troubles(result):
        say("warning", message)
    return result


def run(options: argparse.Namespace) -> None:
    check_targets([options.plot], [options.model])
    check_plot(options.plot)
    result = _of_saved_model(options) if options.model else _of_simulator(options)
    write_plot(options.plot, [partial(plot.failures, result)])
    shares = dict(zip(result.model._input_labels(), result.importance.tolist(), strict=True))
    if options.json:
        keys = ("probability", "interval", "level", "reliability_index", "converged", "message")
        print_json(
            {key: getattr(result, key) for key in keys}
            | {"runs": len(result.y), "importance": shares}
        )
        return
    print(result)
    if result.probability > 0:
        rows = [
            (name, f"{shares[name]:.0%}") for name in sorted(shares, key=lambda name: -shares[name])
        ]
        print(f"\n{text_table(['input', 'importance'], rows)}")
