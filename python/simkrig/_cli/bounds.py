"""`--bounds name=lower:upper name=level,level`."""

import argparse
from collections.abc import Sequence

from simkrig._support.space import Choice


def add_bounds_argument(parser: argparse.ArgumentParser, required: bool = True) -> None:
    explanation = "each input's name and range, or its levels, as in alloy=steel,brass" + (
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


def parse_bounds(
    words: Sequence[str], flag: str = "--bounds", may_be_open: bool = False
) -> dict[str, tuple[float, float]]:
    bounds: dict[str, tuple[float, float]] = {}
    for word in words:
        name, _, ends = word.rpartition("=")
        try:
            left, right = ends.split(":")
            low, high = map(
                float, (left or "-inf", right or "inf") if may_be_open else (left, right)
            )
        except ValueError:
            name = ""
        if not name.strip():
            raise ValueError(f"{flag} takes NAME=LOW:HIGH, such as speed=0.5:3, not {word!r}")
        if name.strip() in bounds:
            raise ValueError(f"{flag} names {name!r} twice")
        bounds[name.strip()] = (low, high)
    return bounds


def parse_space(words: Sequence[str]) -> dict[str, tuple[float, float] | Choice]:
    """The inputs' bounds, among which there may be levels."""
    bounds: dict[str, tuple[float, float] | Choice] = {}
    for word in words:
        name, _, given = word.rpartition("=")
        own: dict[str, tuple[float, float] | Choice] = {}
        if name.strip() and "," in given and ":" not in given:
            own[name.strip()] = Choice([level.strip() for level in given.split(",")])
        else:
            own.update(parse_bounds([word]))
        if name.strip() in bounds:
            raise ValueError(f"--bounds names {name!r} twice")
        bounds |= own
    return bounds
