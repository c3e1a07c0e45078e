"""`--plot FILE`."""

import argparse
import io
from collections.abc import Callable, Sequence
from pathlib import PurePath
from typing import Any

from simkrig._cli.output import write_bytes
from simkrig._support.errors import require

_FORMATS = ("png", "svg", "pdf")


def add_plot_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--plot", metavar="FILE", help="draw a picture here: .png, .svg or .pdf")


def check_plot(path: str | None) -> None:
    """Before any work."""
    if path is None:
        return
    if PurePath(path).suffix.lower()[1:] not in _FORMATS:
        raise ValueError(f"--plot takes a name that ends in .png, .svg or .pdf, not {path!r}")
    require("matplotlib", "plot", "--plot")


def write_plot(path: str | None, panels: Sequence[Callable[..., Any]]) -> None:
    """Each panel takes `ax`."""
    if path is None:
        return
    figure = require("matplotlib.figure", "plot", "--plot").Figure(
        (5.2 * len(panels), 4), layout="constrained"
    )
    for draw, ax in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        draw(ax=ax)
    picture = io.BytesIO()
    figure.savefig(picture, format=PurePath(path).suffix.lower()[1:], dpi=130)
    write_bytes(path, [picture.getvalue()])
