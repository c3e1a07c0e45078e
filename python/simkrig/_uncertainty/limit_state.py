"""What a model says of the chance that its output is at or below a threshold."""

from statistics import NormalDist

import numpy as np

from simkrig import _core
from simkrig._models.model import Model
from simkrig._support.arrays import Array, Integers, as_seed
from simkrig._support.laws import Laws
from simkrig._uncertainty.rare import Mixture, Particles, descend

_CANDIDATES = 400
_PATHS, _PATH_POINTS = 400, 3000
# The runs were put where the model is unsure, so its errors are left where it is too sure, as at a kink.
# Draws follow Student's law with this freedom, chosen on the tuning problems in bench/.
_FREEDOM = 8


class LimitState:
    """Weighted samples of where the output fails, or would if it were `reach` deviations lower.

    `sign` is −1 if it fails at or above the threshold instead.
    """

    def __init__(
        self,
        model: Model,
        output: int,
        laws: Laws,
        threshold: float,
        sign: float,
        reach: float,
        particles: int,
        rng: np.random.Generator,
    ) -> None:
        self._model, self._output, self._laws, self._rng = model, output, laws, rng
        self._threshold, self._sign, self.reach = threshold, sign, reach
        self._posterior, self._widening = model._posterior(output), model._widening(output)
        self._edge = np.clip(self._posterior.transform.forward(threshold), -1e150, 1e150)
        start = Particles(rng.standard_normal((particles, len(laws.random))))
        self.possible = descend(
            lambda u: np.dot((1, -reach), self._law(laws.points(u))), start, rng
        )
        sets = [self.possible]
        if self.possible.is_reached:
            # What fails is possible, so the descent goes on from there.
            likely = descend(
                lambda u: self._margin(self._posterior.mean(laws.points(u))), self.possible, rng
            )
            sets += [likely] * likely.is_reached
        self._mixture = Mixture(sets)

    def _margin(self, mean: Array) -> Array:
        return self._sign * (mean - self._edge)

    def _law(self, points: Array) -> Array:
        """The margin's mean and deviation, on the modelled scale."""
        mean, std = self._posterior.mean_and_std(points)
        return np.array([self._margin(mean), self._widening * std + 1e-300])

    def sample(self, count: int) -> "LimitState":
        self.normals, self.weights = self._mixture.draw(count, self._rng)
        self.points = self._laws.points(self.normals)
        margin, std = self._law(self.points)
        with np.errstate(over="ignore"):
            self.deviations = np.clip(margin / std, -1e3, 1e3)
        return self

    def chance(self, deviations: float = 0.0) -> float:
        """If the output were so many deviations nearer to failing everywhere."""
        return min(float(self.weights[self.deviations <= deviations].sum()), 1.0)

    def sampling_error(self) -> float:
        terms = self.weights * (self.deviations <= 0)
        return float(terms.std() * np.sqrt(len(terms)))

    def gap(self, deviations: float) -> float:
        """Between the chances at so many deviations either way, as a share of the estimate."""
        return (self.chance(deviations) - self.chance(-deviations)) / max(self.chance(), 1e-300)

    def _doubtful(self, count: int, stretch: float) -> tuple[Integers, Array]:
        """Distinct rows, drawn by their weight and the chance that they lie on the other side if the
        deviations were so many times as large; and how often each is expected among the draws."""
        from scipy.special import log_ndtr

        logs = np.log(self.weights) + log_ndtr(-np.abs(self.deviations) / stretch)
        shares = np.exp(logs - logs.max())
        expected = np.minimum(count * shares / shares.sum(), 1)
        rows = np.flatnonzero(self._rng.random(len(expected)) < expected)
        return rows, expected[rows]

    def next_runs(self, count: int, taken: Array) -> Array:
        """Those that would most reduce the doubt. `taken` are runs that the model does not have."""
        from scipy.special import ndtr

        stretch = self.reach / 2
        rows, expected = self._doubtful(_CANDIDATES + count, stretch)
        doubt = (
            self.weights[rows]
            * (ndtr(-np.abs(self.deviations[rows]) / stretch) + 1e-200)
            / expected
        )
        best = _core.most_telling(
            self._model._core, self.points[rows], doubt / doubt.max(), taken, count
        )
        return self.points[rows[best]]

    def _moves(self) -> Array:
        """Of the chance, in draws of the model's error where that can matter."""
        rows, expected = self._doubtful(_PATH_POINTS, 2)
        points, model, rng = self.points[rows], self._model, self._rng
        anchors = points[rng.permutation(len(rows))[:600]]
        paths = _core.draw_paths(
            model._core.posterior(),
            points,
            anchors,
            _PATHS,
            as_seed(rng),
            self._output,
            model._threads(),
        )
        mean = self._posterior.mean(points)[:, None]
        width = self._widening * np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, _PATHS))
        flips = (self._margin(mean + width * (paths - mean)) <= 0) * 1.0 - (self._margin(mean) <= 0)
        return (self.weights[rows] / expected) @ flips

    def interval(self, level: float) -> tuple[float, float]:
        """From the model's error and that of sampling."""
        estimate, moves = self.chance(), self._moves()
        down, up = np.quantile(moves, [(1 - level) / 2, (1 + level) / 2])
        if estimate == 0:
            return 0.0, min(max(up, self.possible.probability), 1.0)
        # Draws mostly add to a small chance, as doubtful far regions can only do. But the estimate may
        # be as much too high as they differ among themselves.
        spread = np.log((estimate + max(up, 0)) / max(estimate + down, 1e-300))
        sampling = NormalDist().inv_cdf((1 + level) / 2) * self.sampling_error() / estimate
        below = max(spread / 2, -np.log(max(1 + down / estimate, 1e-300)))
        above = np.log1p(max(up, 0) / estimate)
        lower, upper = estimate * np.exp([-np.hypot(below, sampling), np.hypot(above, sampling)])
        return lower, min(upper, 1.0)
