"""Where an output is lowest and highest: among the runs, and by the prediction."""

from typing import NamedTuple

import numpy as np

from simkrig._analysis.further import Region
from simkrig._report.points import Box, where_possible
from simkrig._support.arrays import Array
from simkrig._support.levels import Columns

_CANDIDATES, _MOST_RUNS, _STARTS = 512, 2000, 3
_ROUNDS, _TRIES = 20, 48
_STEP = 1e-4  # of a range, for differences: wider than a smooth model's rounding
_SUPPORTED = 0.97  # short of 1, so that rounding the point keeps it inside


class Extreme(NamedTuple):
    """`simulated` is the value of a run, and NaN for a predicted optimum."""

    label: str
    output: int
    point: Array
    simulated: float


class _Search:
    """For the least of sign · prediction, at points that the runs support and could have had."""

    def __init__(self, box: Box, region: Region, output: int, sign: int) -> None:
        self._box, self._output, self._sign = box, output, sign
        self._rng = np.random.default_rng(0)
        names = box.model._input_labels()
        self._whole = [names.index(name) for name in region.integers]
        self._sums = np.zeros((len(region.sums), len(names)))
        for weights, own in zip(self._sums, region.sums, strict=True):
            weights[[names.index(name) for name in region.bounds]] = own.A.ravel()
        self._totals = np.array([own.lb for own in region.sums]).ravel()

    def _values(self, points: Array) -> Array:
        fitted, threads = self._box.model._core, self._box.model._threads()
        mean = where_possible(lambda own: fitted.predict(own, self._output, threads), points, 1)
        return np.asarray(np.nan_to_num(self._sign * mean[:, 0], nan=np.inf))

    def _possible(self, points: Array) -> Array:
        """With whole numbers where the runs have them, and with a mixture's sum."""
        for _ in range(50 if len(self._sums) else 0):
            excess = points @ self._sums.T - self._totals
            moved = points - excess @ np.linalg.pinv(self._sums).T
            points = np.clip(moved, self._box.low, self._box.high)
        points[:, self._whole] = np.rint(points[:, self._whole])
        return points

    def _best(self, known: Array, new: Array, count: int = 1) -> Array:
        """Of points that are known to be supported, and others."""
        model, new = self._box.model, self._possible(new)
        reach = model._core.extrapolation(new, self._output, model._threads())
        points = np.vstack([known, new[reach <= _SUPPORTED]])
        return points[np.argsort(self._values(points), kind="stable")[:count]]

    def _near(self, points: Array, spread: float) -> Array:
        shares = self._box.shares(points)
        moved = self._box.placed(points, shares + self._rng.normal(0, spread, shares.shape))
        for j, levels in self._box.levels.items():
            changed = self._rng.random(len(moved)) < 0.25
            moved[changed, j] = self._rng.choice(levels, changed.sum())
        return moved

    def _descent(self, start: Array, scale: float) -> Array:
        """Points on the way from `start` to a local optimum in the box, which may lack support."""
        from scipy.optimize import minimize

        box, first = self._box, self._box.shares(start[None])[0]
        level = self._values(start[None])[0]

        def with_slopes(shares: Array) -> tuple[float, Array]:
            steps = _STEP * np.eye(len(shares))
            up, down = np.minimum(shares + steps, 1), np.maximum(shares - steps, 0)
            values = self._values(box.placed(start, np.vstack([shares, up, down])))
            if values.max() == np.inf:
                return 1.0, np.zeros(len(shares))
            rise = np.subtract(*values[1:].reshape(2, -1)) / (up - down).diagonal()
            return (values[0] - level) / scale, rise / scale

        if not len(first):
            return start[None]
        limits = [(0, 1)] * len(first)
        last = minimize(with_slopes, first, jac=True, bounds=limits, options={"maxfun": 40}).x
        return box.placed(start, last + np.linspace(0, 1, 30)[:, None] * (first - last))

    def run(self, runs: Array, scale: float) -> Array:
        """`runs` are the most promising ones."""
        scattered = self._near(self._rng.choice(runs, _CANDIDATES), 0.15)
        starts = self._best(runs, scattered, _STARTS)
        best = self._best(starts, np.vstack([self._descent(own, scale) for own in starts]))
        for spread in np.geomspace(0.2, 0.005, _ROUNDS):
            best = self._best(best, self._near(np.repeat(best, _TRIES, axis=0), spread))
        return np.array(self._best(best, self._descent(best[0], scale))[0])


def extremes(box: Box, output: int) -> list[Extreme]:
    """None for an output that never varies."""
    model, y = box.model, box.model._observed()[:, output]
    X, y = model.X_[~np.isnan(y)], y[~np.isnan(y)]
    if not box.varying or np.ptp(y) == 0:
        return []
    levels = [model._level_labels(j) for j in range(X.shape[1])]
    region, found = Region.of(Columns(model._input_labels(), model.X_, levels)), []
    for word, sign in (("lowest", 1), ("highest", -1)):
        order = np.argsort(sign * y, kind="stable")
        optimum = _Search(box, region, output, sign).run(X[order[:_MOST_RUNS]], float(np.std(y)))
        found += [
            Extreme(f"{word} run", output, X[order[0]], float(y[order[0]])),
            Extreme(f"predicted {word}", output, box.neat_point(optimum), np.nan),
        ]
    return found
