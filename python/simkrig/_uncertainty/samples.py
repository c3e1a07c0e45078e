"""A model's output at sampled inputs, and how far a statistic of it may be off."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from simkrig import _core
from simkrig._models.curves import CurveKriging
from simkrig._models.model import Model
from simkrig._support.arrays import Array, Integers

# Takes (samples, columns) to a figure for each column.
Statistic: TypeAlias = Callable[[Array], Any]
SCRAMBLES = 8
_PATHS, _PATH_ROWS, _ANCHORS = 160, 2**16, 240
_CURVE_PATHS, _CURVE_PATH_ROWS, _BLOCK = 60, 512, 2**22


def _moves(shifts: Array, each: Array, seed: int) -> Array:
    """(paths, ...): the model's `shifts`, plus the sampling error that `each` scrambling's figure shows."""
    from scipy.special import stdtrit

    shares = (np.random.default_rng(seed).permutation(len(shifts)) + 0.5) / len(shifts)
    error = each.std(axis=0, ddof=1) / np.sqrt(SCRAMBLES)
    return shifts + np.multiply.outer(stdtrit(SCRAMBLES - 1, shares), error)  # type: ignore[no-any-return]


def _first_rows(count: int, wanted: int) -> Integers:
    """The start of each scrambling, which is itself evenly spread."""
    return np.arange(count).reshape(SCRAMBLES, -1)[:, : wanted // SCRAMBLES].ravel()


class OutputSamples:
    """Of one output. With `new_run`, each sample has a draw of the noise too."""

    def __init__(self, model: Model, output: int, points: Array, new_run: bool, seed: int) -> None:
        self.model, self._output, self._points, self._seed = model._snapshot(), output, points, seed
        self._noise = None
        if new_run:
            posterior = model._posterior(output)
            if posterior.transform.is_of_chance():
                raise ValueError(
                    "a run of this model is 0 or 1; its mean is the chance, so drop new_run"
                )
            normals = np.random.default_rng(seed).normal(size=len(points))
            self._noise = (
                np.sqrt(posterior.noise(points)) * normals - posterior.transform.run_offset()
            )
        self.values = self._as_runs(model._core.predict(points, output, model._threads())[:, None])[
            :, 0
        ]

    def _as_runs(self, responses: Array, rows: Integers | slice = slice(None)) -> Array:
        if self._noise is None:
            return responses
        transform = self.model._core.transform(self._output)
        return transform.inverse(transform.forward(responses) + self._noise[rows, None])

    @cached_property
    def _paths(self) -> tuple[Array, Array]:
        """Some of the values, and what they may truly be: a column a draw."""
        rows = _first_rows(len(self._points), _PATH_ROWS)
        points, values = self._points[rows], self.values[rows]
        # The tails' points are far out, and are as much asked about as the rest.
        order = np.argsort(values)
        tail = np.unique(np.geomspace(1, len(order) / 4, _ANCHORS).astype(int)) - 1
        anchors = np.vstack([points[:_ANCHORS], points[order[tail]], points[order[-1 - tail]]])
        model = self.model
        paths = _core.draw_paths(
            model._core, points, anchors, _PATHS, self._seed, self._output, model._threads()
        )
        return values[:, None], self._as_runs(paths, rows)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_paths"}

    def estimate(self, statistic: Statistic) -> Array:
        return statistic(self.values[:, None])[0]  # type: ignore[no-any-return]

    def moves(self, statistic: Statistic) -> Array:
        values, paths = self._paths
        each = statistic(self.values.reshape(SCRAMBLES, -1).T)
        return _moves(statistic(paths) - statistic(values), each, self._seed)


class CurveSamples:
    """Of every value of a curve, which are made from the scores a block at a time."""

    def __init__(self, model: CurveKriging, points: Array, seed: int) -> None:
        self.model, self._points, self._seed = model._snapshot(), points, seed
        self._scores = model._scores(points)

    @property
    def values(self) -> Array:
        return self.model.predict(self._points)

    def _blocks(self, scores: Array, offset: float = 0.0) -> Iterator[Array]:
        """`offset` is in deviations of what the scores leave out."""
        fitted, width = self.model._core, max(_BLOCK // len(scores), 1)
        centre = np.nan_to_num(fitted.centre()) + offset * np.sqrt(fitted.unexplained())
        for first in range(0, len(centre), width):
            part = slice(first, first + width)
            yield fitted.transform().inverse(centre[part] + scores @ self._basis[:, part])

    @cached_property
    def _basis(self) -> Array:
        return self.model._core.components()

    def _along(self, statistic: Statistic, scores: Array, offset: float = 0.0) -> Array:
        figures = np.concatenate(list(map(statistic, self._blocks(scores, offset))))
        return np.where(np.isnan(self.model.mean_), np.nan, figures.reshape(self.model._shape()))

    @cached_property
    def _paths(self) -> tuple[Array, Array]:
        """Some of the scores, (m, r), and draws of them, (paths, m, r)."""
        rows, model = _first_rows(len(self._points), _CURVE_PATH_ROWS), self.model
        points = self._points[rows]
        each = [
            _core.draw_paths(
                model._core.component(c),
                points,
                points,
                _CURVE_PATHS,
                self._seed + c,
                0,
                model._threads(),
            )
            for c in range(model.n_components_)
        ]
        return self._scores[rows], np.transpose(each, (2, 1, 0))

    def estimate(self, statistic: Statistic) -> Array:
        return self._along(statistic, self._scores)

    def moves(self, statistic: Statistic) -> Array:
        scores, paths = self._paths
        offsets = np.random.default_rng(self._seed).normal(size=len(paths))
        drawn = [self._along(statistic, *pair) for pair in zip(paths, offsets, strict=True)]
        each = [self._along(statistic, part) for part in np.split(self._scores, SCRAMBLES)]
        return _moves(np.array(drawn) - self._along(statistic, scores), np.array(each), self._seed)
