"""Points of a model's inputs: the middle of the runs, and points as the reader sees them."""

from collections.abc import Callable

import numpy as np

from simkrig._analysis.further import log_inputs
from simkrig._analysis.verdict import subject_of
from simkrig._models.model import Model
from simkrig._support.arrays import Array
from simkrig._support.levels import label_of
from simkrig._support.space import is_spread_by_logarithm
from simkrig.plot._inputs import held_point


def subject(model: Model, output: int) -> str:
    """What is predicted, with its unit: "the 0.9 quantile of wait [s]"."""
    unit = model._output_axes()[output].removeprefix(model._output_labels()[output])
    return subject_of(model, output) + unit


def precise(value: float, span: float) -> str:
    """With four digits, or those that resolve a thousandth of `span`."""
    if not np.isfinite(value):
        return "none"
    more = np.floor(np.log10(abs(value))) - np.floor(np.log10(span)) if value and span > 0 else 0
    return f"{value:.{int(np.clip(4 + more, 4, 15))}g}"


def where_possible(ask: Callable[[Array], Array], points: Array, width: int) -> Array:
    """(m, width), with NaN for a point that the model refuses, as one with a bound may."""
    try:
        return ask(points).reshape(len(points), width)
    except ValueError:
        if len(points) < 2:
            return np.full((len(points), width), np.nan)
        return np.vstack([where_possible(ask, half, width) for half in np.array_split(points, 2)])


class Box:
    """The range of a model's runs. `numbers` are the inputs that vary and are not categorical."""

    def __init__(self, model: Model) -> None:
        self.model, self.levels, X = model, model._categories(), model.X_
        self.low, self.high = X.min(axis=0), X.max(axis=0)
        self.varying = [int(j) for j in np.flatnonzero(self.high > self.low)]
        self.numbers = [j for j in self.varying if j not in self.levels]
        names, declared = model._input_labels(), log_inputs(model)
        self.logs = [
            j for j in self.numbers if names[j] in declared or is_spread_by_logarithm(X[:, j])
        ]

    def values(self, j: int, shares: Array) -> Array:
        """Of a number, from 0 at its lowest run to 1 at its highest."""
        low, high = self.low[j], self.high[j]
        own = low * (high / low) ** shares if j in self.logs else low + shares * (high - low)
        return np.asarray(np.where(shares >= 1, high, np.clip(own, low, high)))

    def shares(self, points: Array) -> Array:
        """The inverse, with a column for each of `numbers`."""
        ends = np.vstack([self.low, self.high, points])
        ends[:, self.logs] = np.log(ends[:, self.logs])
        own = ends[:, self.numbers]
        return np.asarray((own[2:] - own[0]) / (own[1] - own[0]))

    def placed(self, points: Array, shares: Array) -> Array:
        """Copies of the points, or of one, with their numbers at these shares."""
        moved = np.array(np.broadcast_to(points, (len(shares), len(self.low))))
        for j, column in zip(self.numbers, shares.T, strict=True):
            moved[:, j] = self.values(j, column)
        return moved

    def _text(self, j: int, value: float) -> str:
        span = self.high[j] - self.low[j]
        return precise(value, min(span, value) if j in self.logs else span)

    def neat(self, j: int, value: float) -> float:
        """As it is printed, so that the reader can ask about the very same point."""
        if j not in self.numbers or value in (self.low[j], self.high[j]):
            return float(value)
        is_zero = j not in self.logs and abs(value) < 1e-6 * (self.high[j] - self.low[j])
        return float(
            np.clip(0 if is_zero else float(self._text(j, value)), self.low[j], self.high[j])
        )

    def neat_point(self, point: Array) -> Array:
        return np.array([self.neat(j, value) for j, value in enumerate(point)])

    def cells(self, point: Array) -> list[str]:
        return [
            label_of(cell) if j in self.levels else self._text(j, cell)
            for j, cell in enumerate(self.model._shown(point[None])[0])
        ]

    def settings(self, point: Array) -> list[str]:
        """Such as "width [mm] = 2.5", for each input."""
        pairs = zip(self.model._input_axes(), self.cells(point), strict=True)
        return [f"{name} = {cell}" for name, cell in pairs]

    def middle(self) -> Array:
        """Mid-range, at the commonest levels; or if the runs do not support that, the nearest run."""
        model, half = self.model, np.full((1, len(self.numbers)), 0.5)
        centre = self.neat_point(self.placed(held_point(model, None), half)[0])
        if model.extrapolation(centre[None]).max() <= 1:
            return centre
        return np.array(model.X_[np.linalg.norm(self.shares(model.X_) - half, axis=1).argmin()])
