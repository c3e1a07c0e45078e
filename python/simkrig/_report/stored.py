"""Answers worked out beforehand, for a profiler that cannot hold its model."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from simkrig._analysis.variation import with_column
from simkrig._report.points import Box, where_possible
from simkrig._support.arrays import Array

_GRID_STEPS, _LINE_STEPS = (41, 21, 11, 9, 7), (21, 11)
_MOST_NUMBERS = 250_000  # about 2.5 MB
_MOST_EXACT_RUNS, _MOST_FLOPS = 5000, 5e10


def _values(box: Box, steps: int) -> list[list[float]]:
    """Of each input."""

    def of(j: int) -> list[float]:
        if j not in box.numbers:
            return box.levels[j].tolist() if j in box.varying else [float(box.low[j])]
        return [box.neat(j, value) for value in box.values(j, np.linspace(0, 1, steps))]

    return [of(j) for j in range(len(box.low))]


def _most_points(box: Box, width: int) -> float:
    """An exact model's variance costs n² a point; a larger model is approximate, and cheaper."""
    n = len(box.model.X_)
    affordable = _MOST_FLOPS / n**2 if n <= _MOST_EXACT_RUNS else math.inf
    return min(affordable, 15_000, _MOST_NUMBERS / width)


def stored_answers(
    box: Box, ask: Callable[[Array], Array], width: int, named: list[Array]
) -> dict[str, Any]:
    """What `ask` gives, `width` numbers a point: at as many of the `named` points as fit, on the
    lines through each, and on the whole grid of the lines' `values` if that is small."""

    def answers(points: Array) -> list[list[float | None]]:
        rows = where_possible(ask, points, width).tolist()
        return [[float(f"{v:.9g}") if math.isfinite(v) else None for v in row] for row in rows]

    most = _most_points(box, width)
    grids = (_values(box, steps) for steps in _GRID_STEPS)
    grid = next((own for own in grids if math.prod(map(len, own)) <= most), None)
    is_roomy = len(named) * len(box.varying) * _LINE_STEPS[0] <= most
    values = grid or _values(box, _LINE_STEPS[0 if is_roomy else 1])
    sizes = [len(own) for own in values]
    named = named[: max(1, _MOST_NUMBERS // (width * sum(sizes)))]

    def lines_through(point: Array) -> list[list[list[float | None]]]:
        lines = [
            with_column(np.tile(point, (len(own), 1)), j, np.array(own))
            for j, own in enumerate(values)
        ]
        found = iter(answers(np.vstack(lines)))
        return [list(itertools.islice(found, size)) for size in sizes]

    return {
        "values": values,
        "own": answers(np.array(named)),
        "lines": [lines_through(point) for point in named],
        "grid": answers(np.array(list(itertools.product(*grid)))) if grid else None,
    }
