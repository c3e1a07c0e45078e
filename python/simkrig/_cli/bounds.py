"""`--bounds name=lower:upper name=lower:upper:log name=level,level`, `--integers` and `--allowed`."""

import argparse
import math
import re
from collections.abc import Sequence
from typing import Any

from simkrig._support.space import Choice, Log, Range
from simkrig._support.text import listed

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


def add_bounds_argument(parser: argparse.ArgumentParser, remark: str = "") -> None:
    explanation = "each input's range or levels, as in width=1:4 rate=1e-6:1:log alloy=steel,brass"
    parser.add_argument(
        "--bounds",
        nargs="+",
        action="extend",
        metavar="NAME=LOW:HIGH",
        help=f"{explanation} ({remark})" if remark else explanation,
    )
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    parser.add_argument(
        "--integers", **several, metavar="NAME", help="inputs that are whole numbers"
    )
    parser.add_argument(
        "--allowed",
        **several,
        metavar="LIMIT",
        help="linear limits on the inputs, each in quotes, as in 'a + 2*b <= 1' 'a + b + c = 1'",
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


def parse_space(words: Sequence[str]) -> dict[str, Range]:
    """The inputs' bounds, among which there may be log scales and levels."""
    bounds: dict[str, Range] = {}
    for word in words:
        name, _, given = word.rpartition("=")
        own: dict[str, Range] = {}
        if name.strip() and "," in given and ":" not in given:
            own[name.strip()] = Choice([level.strip() for level in given.split(",")])
        elif given.lower().endswith(":log"):
            own[name.strip()] = Log(*parse_bounds([word[: -len(":log")]])[name.strip()])
        else:
            own.update(parse_bounds([word]))
        if name.strip() in bounds:
            raise ValueError(f"--bounds names {name!r} twice")
        bounds |= own
    return bounds


def _linear_terms(text: str, names: Sequence[str]) -> list[float] | None:
    """Each input's weight in a sum, and then the constant."""
    name = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    term = re.compile(
        rf"\s*([-+]?)\s*(?:({name})|({_NUMBER})(?:\s*\*?\s*({name}))?)\s*(?=[-+]|$)", re.IGNORECASE
    )
    weights, at = [0.0] * (len(names) + 1), 0
    while match := term.match(text, at):
        sign, alone, number, scaled = match.groups()
        word = alone or scaled or ""
        # As with a table's columns, the case counts only where it tells two names apart.
        places = [j for j, own in enumerate(names) if own == word]
        places = places or [j for j, own in enumerate(names) if own.lower() == word.lower()]
        if word and len(places) != 1:
            return None
        place = places[0] if word else -1
        weights[place] += float(sign + (number or "1"))
        at = match.end()
    return weights if 0 < at == len(text) else None


def parse_allowed(words: Sequence[str], names: Sequence[str]) -> list[Any] | None:
    if not words:
        return None
    from scipy.optimize import LinearConstraint

    limits = []
    for word in words:
        parts = re.split(r"(<=|>=|==?)", word)
        sums = [own for side in parts[::2] if (own := _linear_terms(side, names))]
        if len(parts) < 3 or len(sums) < len(parts[::2]):
            raise ValueError(
                f"--allowed takes sums of {listed(names)} with <=, >= or =, such as "
                f"'2*{names[0]} <= 1', not {word!r}"
            )
        for left, relation, right in zip(sums, parts[1::2], sums[1:], strict=False):
            *weights, constant = (a - b for a, b in zip(left, right, strict=True))
            low = -math.inf if relation == "<=" else -constant
            limits.append(
                LinearConstraint(weights, low, math.inf if relation == ">=" else -constant)
            )
    return limits
