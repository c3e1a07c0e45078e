"""Further points like those that were run: the region that runs show, and a design in its gaps."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simkrig import design
from simkrig._models.model import Model
from simkrig._support.arrays import Array
from simkrig._support.grouping import distinct_points
from simkrig._support.levels import (
    Cells,
    Columns,
    are_numbers,
    decode_points,
    label_of,
    level_values,
)
from simkrig._support.space import Choice, Log, Range, is_spread_by_logarithm

_MOST_SPREAD = 2000  # points, old and new, for which a maximin design is quick
_ROUNDING = 2e-3  # of a mixture's shares in a file, relative to their spread


def is_quick_to_spread(points: int) -> bool:
    return points <= _MOST_SPREAD


def _range_of(values: Array, labels: Sequence[str], is_log: bool) -> Range:
    if labels:
        return Choice(level_values(labels).tolist() if are_numbers(labels) else labels)
    ends = float(values.min()), float(values.max())
    return Log(*ends) if is_log or is_spread_by_logarithm(values) else ends


def _whole_columns(numbers: Array) -> list[int]:
    """Not those of a grid that has left no room: its levels 1, 2, 3 are taken as a choice of values."""
    counts = np.array([len(np.unique(column)) for column in numbers.T])
    is_grid = bool((2 * counts <= len(numbers)).all()) or len(counts) == 1
    has_room = np.ptp(numbers, axis=0) + 1 >= 2 * counts - 1
    is_whole = (numbers == np.rint(numbers)).all(axis=0)
    return [int(j) for j in np.flatnonzero(is_whole & (has_room | (not is_grid)))]


def _equalities(numbers: Array) -> Array:
    """A row of weights for each sum of the columns that never changes, as in a mixture."""
    n, d = numbers.shape
    if d < 2 or n < d + 3:
        return np.empty((0, d))
    spread = numbers.std(axis=0)
    _, sizes, directions = np.linalg.svd((numbers - numbers.mean(axis=0)) / spread, False)
    return np.asarray(directions[sizes < _ROUNDING * n**0.5] / spread)


@dataclass(frozen=True)
class Region:
    """`runs` are distinct. An input that never varied has no `bounds`, and keeps its value.
    `sums` are SciPy's constraints on the others."""

    runs: Columns
    bounds: dict[str, Range]
    integers: list[str]
    sums: list[Any]

    @classmethod
    def of(
        cls, runs: Columns, logs: Sequence[str] = (), given: Mapping[str, Range] | None = None
    ) -> "Region":
        """Rows that lack an input are skipped. Nothing is inferred of inputs with `given` bounds."""
        from scipy.optimize import LinearConstraint

        X = distinct_points(runs.values[~np.isnan(runs.values).any(axis=1)])
        names, given = runs.columns, given or {}
        levels = runs.levels or [[]] * len(names)
        bounds = {
            name: given.get(name) or _range_of(values, labels, name in logs)
            for name, values, labels in zip(names, X.T, levels, strict=True)
            if name in given or len(np.unique(values)) > 1
        }
        if not bounds:
            raise ValueError("no input varies in the existing runs, so their ranges must be given")
        own = Columns(names, X, runs.levels)
        numeric = [n for n, b in bounds.items() if n not in given and not isinstance(b, Choice)]
        integers = [numeric[j] for j in _whole_columns(own[numeric].values)]
        free, sums = [name for name in numeric if name not in integers], []
        for weights in _equalities(own[free].values):
            total = float(np.mean(own[free].values @ weights))
            by_name = dict(zip(free, weights, strict=True))
            sums.append(LinearConstraint([by_name.get(name, 0) for name in bounds], total, total))
        return cls(own, bounds, integers, sums)

    def fill(
        self,
        count: int,
        method: Callable[..., Cells],
        seed: int | None,
        integers: Sequence[str] = (),
        allowed: Sequence[Any] = (),
    ) -> Cells:
        """As the user has them, with a column for every input."""
        varied = method(
            count,
            self.bounds,
            seed,
            existing=self.runs[list(self.bounds)],
            integers=[*self.integers, *integers],
            allowed=[*self.sums, *allowed] or None,
        )
        first = decode_points(self.runs.values[:1], self.runs.levels).astype(object)
        points = np.repeat(first, count, axis=0)
        points[:, [self.runs.columns.index(name) for name in self.bounds]] = varied
        return points


def log_inputs(model: Model) -> list[str]:
    """Those that it was told to model by their logarithms."""
    settings = model._fitted_settings()
    named = (settings.get("model") or settings).get("log_inputs")
    each = [named] if isinstance(named, str | int) else named or []
    return [model._input_labels()[model._input_position(own)] for own in each]


def further_points(model: Model, count: int, tried: Columns | None = None) -> Array:
    """Space-filling points among the model's runs, or among all those `tried`, coded like `X_`.

    They are those of `simkrig design --existing --inputs --seed 0`, less any at a level that the
    model does not know. There are none if the region has no room for them.
    """
    names, known = model._input_labels(), model._categories()
    if tried is None:
        levels = [model._level_labels(j) if j in known else [] for j in range(len(names))]
        tried = Columns(names, model.X_, levels)
    if count == 0 or len(known) == len(names):
        return model.X_[:0]
    try:
        region = Region.of(tried, log_inputs(model))
        is_quick = is_quick_to_spread(len(region.runs) + count)
        method = design.maximin_latin_hypercube if is_quick else design.latin_hypercube
        points = region.fill(count, method, 0)
    except ValueError:
        return model.X_[:0]
    for j in known:
        labels = set(model._level_labels(j))
        points = points[[label_of(cell) in labels for cell in points[:, j]]]
    return model._points(points)
