"""Make a space-filling design: the points to simulate first.

Writes CSV, with a column for each input.

examples:
  simkrig design -n 20 --bounds s=0:100 Q=0:100 --seed 1 > points.csv
  simkrig design study.toml -n 10 --existing runs.csv
  simkrig design --existing runs.csv --inputs s Q -n 10
  simkrig design -n 12 --bounds a=0:1 b=0:1 c=0:1 rate=1e-6:1:log --allowed 'a + b + c = 1'
"""

import argparse
from typing import Any

import numpy as np

from simkrig import design
from simkrig._analysis.further import Region
from simkrig._cli.bounds import add_bounds_argument, parse_allowed
from simkrig._cli.categories import read_points
from simkrig._cli.columns import add_table_arguments, open_table
from simkrig._cli.described import bounds_of, described
from simkrig._cli.output import check_targets, say, write_csv
from simkrig._roles.selection import categorical_inputs, find_columns
from simkrig._support.arrays import Array, whole_number
from simkrig._support.grouping import distinct_points
from simkrig._support.levels import Cells
from simkrig._support.space import Choice, Log, Range, Space
from simkrig._support.text import check_known, counted, listed, number

_METHODS = {
    "maximin-lhs": design.maximin_latin_hypercube,
    "lhs": design.latin_hypercube,
    "maximin": design.maximin,
    "sobol": design.sobol,
}


def add_design_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-n", "--points", type=int, metavar="N", help="how many (default: ten for each input)")
    add(
        "--method",
        choices=list(_METHODS),
        default="maximin-lhs",
        help="how the points are spread (default: maximin-lhs)",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="?", metavar="STUDY.toml", help="a study file, in place of --bounds")
    add_bounds_argument(parser)
    add_design_arguments(parser)
    add(
        "--existing",
        action="append",
        default=[],
        metavar="FILE",
        help="points already simulated; the new ones fill the gaps. Repeat it for several files",
    )
    for flag, explanation in (
        ("--inputs", "columns of --existing, whose ranges and levels stand in for --bounds"),
        ("--categorical", "those of them whose numbers are levels without an order"),
        ("--log-inputs", "those to spread by their logarithms (default: as the runs are)"),
    ):
        add(flag, nargs="+", action="extend", metavar="NAME", help=explanation)
    add("--replications", type=int, default=1, metavar="N", help="write each point this many times")
    add("--seed", type=int, metavar="N", help="the same seed gives the same design")
    add("-o", "--save", metavar="FILE", help="write here, not to standard output")
    add_table_arguments(parser)


def make_design(
    options: argparse.Namespace, bounds: dict[str, Range], count: int, existing: Any
) -> Array:
    return _METHODS[options.method](
        count,
        bounds,
        options.seed,
        existing=existing,
        integers=options.integers,
        allowed=parse_allowed(options.allowed, list(bounds)),
    )


def design_size(options: argparse.Namespace, inputs: int) -> int:
    return design._usual_points(inputs) if options.points is None else int(options.points)


def _in_bounds(options: argparse.Namespace, bounds: dict[str, Range]) -> tuple[list[str], Cells]:
    if options.categorical or options.log_inputs:
        options.parser.error("--categorical and --log-inputs go with --inputs")
    if not bounds:
        options.parser.error(
            "give --bounds, a study file with [inputs], or --existing and --inputs"
        )
    names, existing = list(bounds), None
    if options.existing:
        table = open_table(options.existing, options, names)
        values = read_points(table, names, Space(bounds).levels)
        existing = distinct_points(values[~np.isnan(values).any(axis=1)])
    return names, make_design(options, bounds, design_size(options, len(bounds)), existing)


def _in_words(name: str, region: Region) -> str:
    if (own := region.bounds.get(name)) is None:
        return f"{name} held"
    if isinstance(own, Choice):
        return f"{name} among {counted(len(own.levels), 'level')}"
    low, high = (own.lower, own.upper) if isinstance(own, Log) else own
    manner = " in whole numbers" * (name in region.integers) + " on a log scale" * isinstance(
        own, Log
    )
    return f"{name} from {number(low)} to {number(high)}{manner}"


def _like_existing(options: argparse.Namespace, given: dict[str, Range]) -> tuple[list[str], Cells]:
    if not options.existing:
        options.parser.error("--inputs names columns of --existing")
    table = open_table(options.existing, options)
    names = find_columns(table, options.inputs)
    given = {table.find(name): own for name, own in given.items()}
    named, logs, integers = (
        find_columns(table, words) if words else []
        for words in (options.categorical, options.log_inputs, options.integers)
    )
    check_known("a flag", [*given, *logs, *integers], names, "among --inputs")
    named += [name for name, own in given.items() if isinstance(own, Choice)]
    runs = table._with_levels(names, categorical_inputs(table, names, named))
    region = Region.of(runs, logs, given)
    ranges = listed((_in_words(name, region) for name in names), 30)
    sums = "; sums that never change in the runs are kept" if region.sums else ""
    say("note", f"the new points have {ranges}{sums}; --bounds overrides this")
    allowed = parse_allowed(options.allowed, list(region.bounds)) or []
    count = design_size(options, len(region.bounds))
    return names, region.fill(count, _METHODS[options.method], options.seed, integers, allowed)


def run(options: argparse.Namespace) -> None:
    check_targets([options.save], [*options.existing, options.file])
    copies = options.replications  # a study's replications are made by `run`
    bounds = bounds_of(options, described(options, options.file))
    names, points = (_like_existing if options.inputs else _in_bounds)(options, bounds)
    copies = whole_number("--replications", copies, 1, max(1, 10**7 // points.size))
    write_csv(options.save, names, np.repeat(points, copies, axis=0).tolist())
