"""`--gradients`: the columns, or the solver's outputs, that hold the slopes."""

import argparse
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from simkrig._cli.output import say
from simkrig._roles.runs import Runs
from simkrig._roles.selection import find_columns
from simkrig._support.levels import number_in
from simkrig._support.text import listed
from simkrig._tables.table import Table


def add_gradient_arguments(group: Any) -> None:
    group.add_argument(
        "--gradients",
        nargs="+",
        action="extend",
        metavar="[INPUT=]NAME",
        help="the output's slopes: a column for each input, a pattern such as 'dC_*', or pairs for some",
    )
    group.add_argument(
        "--gradient-variance",
        metavar="VALUE",
        help="of their errors; 0 or fit (default: as they show)",
    )


def _pairs(table: Table, words: Sequence[str]) -> dict[str, str] | None:
    """Each input's column, if the words say it."""
    if any(word in table or "=" not in word for word in words):
        return None
    return {
        table.find(own): table.find(name)
        for own, _, name in (word.partition("=") for word in words)
    }


def gradient_columns(table: Table, options: argparse.Namespace) -> list[str]:
    if not options.gradients:
        return []
    pairs = _pairs(table, options.gradients)
    return (
        list(pairs.values())
        if pairs
        else find_columns(table, options.gradients, options.output or [])
    )


def matched(inputs: Sequence[str], names: Sequence[str]) -> dict[str, str]:
    """By the input that each name ends in, as dC/dx does; or else in order."""
    found = {}
    for name in names:
        endings = [
            own for own in inputs if re.search(rf"{re.escape(own)}\W*$", name, re.IGNORECASE)
        ]
        found[max(endings, key=len, default="")] = name
    if "" in found or len(found) < len(names):
        if len(names) != len(inputs):
            raise ValueError(
                f"--gradients has {len(names)} names for the inputs {listed(inputs, 30)}; give "
                "one for each, or pairs as INPUT=NAME"
            )
        found = dict(zip(inputs, names, strict=True))
    say(
        "note", f"the slopes are {listed((f'{name} for {own}' for own, name in found.items()), 30)}"
    )
    return found


def gradients_of(runs: Runs, options: argparse.Namespace) -> tuple[Any, Any]:
    """And their variance, as `Kriging.fit` takes them."""
    variance = options.gradient_variance
    variance = variance if number_in(variance) is None else float(variance)
    if not options.gradients:
        return None, variance
    inputs, levels = runs.X.columns, runs.X.levels
    numbers = [name for j, name in enumerate(inputs) if not (levels and levels[j])]
    pairs = _pairs(runs.table, options.gradients) or matched(
        numbers, gradient_columns(runs.table, options)
    )
    if others := [name for name in pairs if name not in numbers]:
        raise ValueError(f"--gradients names {others[0]!r}, which is no numeric input")
    unknown = np.full(len(runs.rows), np.nan)
    return np.column_stack(
        [runs.column(pairs[name]) if name in pairs else unknown for name in inputs]
    ), variance
