"""Find what uncertain inputs do to a saved model's output.

Prints its mean, deviation and quantiles, each with how far the model may be off. For a model of
curves it writes CSV, with a row for each value.

examples:
  simkrig propagate model.json --laws 'load=norm(5,0.6)' span=2:4 alloy=steel --above 12 --cvar 0.99
  simkrig propagate model.json --laws 'a=lognorm(0.2,scale=5)' 'b=norm(1,0.1)' --correlation a,b=0.5
"""

import argparse
from functools import partial
from typing import Any

import numpy as np

from simkrig import plot
from simkrig._analysis.sensitivity import sobol_indices
from simkrig._cli.laws import add_law_arguments, parse_correlation, parse_laws
from simkrig._cli.output import check_targets, print_json, write_csv
from simkrig._cli.pictures import add_plot_argument, check_plot, write_plot
from simkrig._cli.queries import check_input_names, index_column
from simkrig._models.curves import CurveKriging
from simkrig._models.loading import load
from simkrig._uncertainty.propagation import Propagation, propagate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    numbers: dict[str, Any] = {"nargs": "+", "action": "extend", "type": float}
    add("model", help="a file from 'simkrig fit -o' or 'simkrig curves -o'")
    add_law_arguments(parser)
    add("--output", metavar="NAME", help="one of several outputs (default: the first)")
    add("--quantiles", **numbers, metavar="Q", help="of the output (default: 0.05 0.5 0.95)")
    add("--above", **numbers, default=[], metavar="VALUE", help="give the chance of passing this")
    add(
        "--below",
        **numbers,
        default=[],
        metavar="VALUE",
        help="give the chance of not passing this",
    )
    add(
        "--cvar",
        **numbers,
        default=[],
        metavar="Q",
        help="give the mean past this quantile, on its nearer side",
    )
    add("--sobol", action="store_true", help="give each input's share of the variance")
    add("--new-run", action="store_true", help="include the noise of a run")
    add("--level", type=float, default=0.9, help="of the intervals (default: 0.9)")
    add(
        "--samples",
        type=int,
        metavar="N",
        help="draws of the inputs (default: 65,536, or 4,096 for curves)",
    )
    add("--seed", type=int, default=0, metavar="N", help="for anything random (default: 0)")
    add("--json", action="store_true", help="print the results as JSON")
    add_plot_argument(parser)


def _rows(spread: Propagation, options: argparse.Namespace) -> list[tuple[str, Any, Any, Any]]:
    figures = {
        f"chance above {value:g}": spread.probability(above=value, return_interval=True)
        for value in options.above
    } | {
        f"chance at or below {value:g}": spread.probability(below=value, return_interval=True)
        for value in options.below
    }
    for q in options.cvar:
        name = f"mean {'below' if q < 0.5 else 'above'} the {100 * q:g}% quantile"
        figures[name] = spread.cvar(max(q, 1 - q), lower=q < 0.5, return_interval=True)
    more = [(name, value, ends[0], ends[1]) for name, (value, ends) in figures.items()]
    return spread._rows(options.quantiles or (0.05, 0.5, 0.95)) + more


def run(options: argparse.Namespace) -> None:
    check_targets([options.plot], [options.model])
    check_plot(options.plot)
    model, laws, correlation = (
        load(options.model),
        parse_laws(options.laws),
        parse_correlation(options.correlation),
    )
    check_input_names(model, laws, "--laws", needs_all=True)
    if options.sobol and correlation:
        raise ValueError("--sobol shares out the variance only between independent inputs")
    shared = {"output": options.output or 0, "level": options.level, "random_state": options.seed}
    spread = propagate(
        model,
        laws,
        correlation=correlation,
        new_run=options.new_run,
        n_samples=options.samples,
        **shared,
    )
    rows, indices = (
        _rows(spread, options),
        sobol_indices(model, laws, **shared) if options.sobol else None,
    )
    write_plot(
        options.plot,
        [
            partial(plot.distribution, spread),
            *([partial(plot.sensitivity, indices)] if indices else []),
        ],
    )
    if options.json:
        figures = {
            name: {"value": value, "lower": lower, "upper": upper}
            for name, value, lower, upper in rows
        }
        shares = indices and {
            "inputs": indices.inputs,
            "first": indices.first,
            "total": indices.total,
        }
        print_json(
            {
                "output": spread.output,
                "level": spread.level,
                "outside": spread.outside,
                "figures": figures,
                "sobol_indices": shares,
            }
        )
    elif isinstance(model, CurveKriging):
        columns = {
            f"{row[0]}{end}": part
            for row in rows
            for end, part in zip(("", " lower", " upper"), row[1:], strict=True)
        }
        if indices:
            columns |= {
                f"share of {name}": own
                for name, own in zip(indices.inputs, indices.total, strict=True)
            }
        name, places = index_column(model)
        write_csv(
            None,
            [name, *columns],
            np.column_stack([places, *map(np.ravel, columns.values())]).tolist(),
        )
    else:
        print(spread._table(rows), *([indices] if indices else []), sep="\n\n")
