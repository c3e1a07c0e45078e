"""Run one of the papers' experiments, and print its figures beside the published ones.

examples:
  simkrig reproduce --list
  simkrig reproduce multi-table-2 --quick
  simkrig reproduce all --csv results.csv --figures figures
"""

import argparse
import io
from pathlib import Path

from simkrig._cli.cluster import add_cluster_arguments, open_executor
from simkrig._cli.output import beside, check_targets, write_csv
from simkrig._experiments import Reproduction, experiments, reproduce
from simkrig._support.arrays import one_of
from simkrig._support.errors import quietly, require
from simkrig._support.files import is_stream, replace_file

_HEADER = ("experiment", "quantity", "published", "ours", "standard_error")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="experiments, or 'all'")
    add("--list", action="store_true", help="list the experiments")
    add("--quick", action="store_true", help="few macro-replications")
    add("--seed", type=int, default=0, metavar="N", help="for anything random (default: 0)")
    add("--csv", metavar="FILE", help="also write the rows here")
    add("--figures", metavar="FOLDER", help="draw the figures here, as NAME.png")
    add_cluster_arguments(parser, "for the macro-replications")


def _save_figure(result: Reproduction, path: Path) -> None:
    if result.draw is not None:
        figure = require("matplotlib.figure", "plot", "--figures").Figure(
            (12, 7.5), layout="constrained"
        )
        with quietly():  # a figure may fit models of its own
            result.draw(figure)
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=100)
        replace_file(path, image.getvalue())


def run(options: argparse.Namespace) -> None:
    known = experiments()
    if options.list or not options.names:
        width = max(map(len, known))
        print("\n".join(f"{name:<{width}}  {about}" for name, about in known.items()))
        return
    names = list(known) if options.names == ["all"] else options.names
    for name in names:
        one_of("the experiment", name, list(known))
    check_targets([options.csv], [])
    if options.figures:
        require("matplotlib", "plot", "--figures")
        Path(options.figures).mkdir(parents=True, exist_ok=True)
    # A file is brought up to date after each experiment; a stream can be written only once.
    is_file = options.csv and options.csv != "-" and not is_stream(options.csv)
    rows = []
    with open_executor(options) as executor:
        for name in names:
            result = reproduce(
                name, quick=options.quick, random_state=options.seed, executor=executor
            )
            print(result, end="\n\n", file=beside(options.csv), flush=True)
            rows += [(name, *row) for row in result.rows]
            if is_file:
                write_csv(options.csv, _HEADER, rows)
            if options.figures:
                _save_figure(result, Path(options.figures) / f"{name}.png")
    if options.csv and not is_file:
        write_csv(options.csv, _HEADER, rows)
