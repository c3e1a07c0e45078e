"""Make a space-filling design: the points to simulate first.

Writes CSV, with a column for each input.

examples:
  simkrig design -n 20 --bounds s=0:100 Q=0:100 --seed 1 > points.csv
  simkrig design study.toml -n 10 --existing runs.csv
  simkrig design -n 12 --bounds a=0:1 b=0:1 c=0:1 rate=1e-6:1:log --allowed 'a + b + c = 1'
"""

import argparse
from typing import Any

import numpy as np

from simkrig import design
from simkrig._cli.bounds import add_bounds_argument, parse_allowed
from simkrig._cli.categories import read_points
from simkrig._cli.columns import add_table_arguments, open_table
from simkrig._cli.described import bounds_of, described
from simkrig._cli.output import check_targets, write_csv
from simkrig._support.arrays import Array, whole_number
from simkrig._support.grouping import distinct_points
from simkrig._support.space import Range, Space

_METHODS = {
    "maximin-lhs": design.maximin_latin_hypercube,
    "lhs": design.latin_hypercube,
    "maximin": design.maximin,
    "sobol": design.sobol,
}


def add_design_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-n", "--points", type=int, metavar="N", help="how many (default: ten for each input)")
    add("--method", choices=list(_METHODS), default="maximin-lhs", help="default: maximin-lhs")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="?", metavar="STUDY.toml", help="a study file, in place of --bounds")
    add_bounds_argument(parser)
    add_design_arguments(parser)
    add("--existing", metavar="FILE", help="points already simulated; the new ones fill the gaps")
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


def run(options: argparse.Namespace) -> None:
    check_targets([options.save], [options.existing, options.file])
    copies = options.replications  # a study's replications are made by `run`
    bounds, existing = bounds_of(options, described(options, options.file)), None
    if not bounds:
        options.parser.error("give --bounds, or a study file with [inputs]")
    if options.existing:
        values = read_points(
            open_table([options.existing], options, list(bounds)),
            list(bounds),
            Space(bounds).levels,
        )
        existing = distinct_points(values[~np.isnan(values).any(axis=1)])
    n = 10 * len(bounds) if options.points is None else options.points
    points = make_design(options, bounds, n, existing)
    copies = whole_number("--replications", copies, 1, max(1, 10**7 // points.size))
    write_csv(options.save, list(bounds), np.repeat(points, copies, axis=0).tolist())
