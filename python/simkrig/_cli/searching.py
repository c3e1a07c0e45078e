"""The flags that `suggest` and `optimize` share."""

import argparse
from typing import Any

from simkrig import _core
from simkrig._cli.bounds import add_bounds_argument, parse_allowed, parse_bounds
from simkrig._models.intrinsic import IntrinsicKriging
from simkrig._models.kriging import Kriging
from simkrig._models.model import Model
from simkrig._models.quantile import QuantileKriging
from simkrig._models.stochastic import StochasticKriging
from simkrig._optimize import criteria


def add_search_arguments(parser: argparse.ArgumentParser, default_bounds: str = "") -> None:
    add_bounds_argument(parser, default_bounds)
    add = parser.add_argument_group("the search").add_argument
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    add("--maximize", action="store_true", help="look for the greatest of every objective")
    add(
        "--maximize-only", **several, metavar="NAME", help="the same for some of several objectives"
    )
    add(
        "--reference",
        **several,
        type=float,
        metavar="VALUE",
        help="for several objectives: the worst value of each that is of interest",
    )
    add(
        "--constraint",
        **several,
        metavar="NAME=LOW:HIGH",
        help="limits on another output; leave an end empty for none",
    )
    add(
        "--criterion",
        choices=criteria.NAMES,
        default="auto",
        help="how the next point is chosen (default: ei, or aei for random output)",
    )
    add("--noisy", action="store_true", help="the output is random")
    add("--replications", type=int, default=1, metavar="N", help="runs at each point")
    add(
        "--quantile",
        type=float,
        metavar="P",
        help="optimise this quantile of the runs, not their mean",
    )
    add("--measure", choices=("quantile", "cvar"), help="cvar: the mean beyond that quantile")
    add("--initial", type=int, metavar="N", help="space-filling points before the first fit")
    add("--intrinsic", action="store_true", help="use intrinsic Kriging")
    add(
        "--transform",
        choices=_core.transform_names(),
        help="model the logarithm of a positive output",
    )
    add("--seed", type=int, default=0, metavar="N", help="for anything random (default: 0)")


def parse_constraints(options: argparse.Namespace) -> dict[str, tuple[float, float]]:
    return parse_bounds(options.constraint, "--constraint", may_be_open=True)


def criterion_of(options: argparse.Namespace) -> criteria.Criterion:
    return criteria.CRITERIA[criteria.resolve(options.criterion, options.noisy)]


def _model(options: argparse.Namespace) -> Model | None:
    if options.quantile is not None:
        if options.intrinsic:
            raise ValueError("give --quantile or --intrinsic, not both")
        measure = options.measure or "quantile"
        return QuantileKriging(
            quantile=options.quantile, measure=measure, transform=options.transform
        )
    if options.measure:
        raise ValueError("--measure needs --quantile")
    is_random = options.noisy or criterion_of(options).for_random
    nugget = "fit" if is_random and options.replications == 1 else 0.0
    if options.intrinsic:
        return IntrinsicKriging(nugget=nugget, transform=options.transform)
    if options.transform and options.replications > 1:
        return StochasticKriging(transform=options.transform)
    return Kriging(nugget=nugget, transform=options.transform) if options.transform else None


def search_settings(
    options: argparse.Namespace, inputs: list[str], objectives: list[str]
) -> dict[str, Any]:
    if unknown := [name for name in options.maximize_only if name not in objectives]:
        raise ValueError(f"--maximize-only names {unknown[0]!r}, which is not an objective")
    if options.maximize and options.maximize_only:
        raise ValueError("give --maximize or --maximize-only, not both")
    same = ("integers", "criterion", "noisy", "replications")
    return {name: getattr(options, name) for name in same} | {
        "maximize": [options.maximize or name in options.maximize_only for name in objectives],
        "n_objectives": len(objectives),
        "reference": options.reference or None,
        "allowed": parse_allowed(options.allowed, inputs),
        "constraints": list(parse_constraints(options).values()),
        "n_initial": options.initial,
        "model": _model(options),
        "random_state": options.seed,
    }
