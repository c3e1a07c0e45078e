"""`--bounds name=lower:upper`."""

import argparse
from collections.abc import Sequence


def add_bounds_argument(parser: argparse.ArgumentParser, required: bool = True) -> None:
    explanation = "each input's name and range" + (
        "" if required else " (default: those of the runs)"
    )
    parser.add_argument(
        "--bounds",
        nargs="+",
        action="extend",
        required=required,
        metavar="NAME=LOW:HIGH",
        help=explanation,
    )


def parse_bounds(words: Sequence[str]) -> dict[str, tuple[float, float]]:
    bounds: dict[str, tuple[float, float]] = {}
    for word in words:
        name, _, ends = word.rpartition("=")
        try:
            low, high = map(float, ends.split(":"))
        except ValueError:
            name = ""
        if not name.strip():
            raise ValueError(f"--bounds takes NAME=LOW:HIGH, such as speed=0.5:3, not {word!r}")
        if name.strip() in bounds:
            raise ValueError(f"--bounds names {name!r} twice")
        bounds[name.strip()] = (low, high)
    return bounds
