"""Choosing the next point with a named model or criterion, or for random output."""

from collections.abc import Callable

import numpy as np

from simkrig import _core
from simkrig._analysis.bootstrap import bootstrap
from simkrig._optimize.surrogate import Surrogate
from simkrig._support.arrays import Array
from simkrig._support.errors import quietly

# Points that are scored again by refits: of a continuous space, and of a list.
_BOOTSTRAPPED, _MOST_BOOTSTRAPPED = 200, 2000
# Those among which a covariance is compared.
_COMPARED, _MOST_COMPARED = 600, 2000


class Proposer:
    """Chooses points one after another from one fit, treating those pending as known."""

    def __init__(self, surrogate: Surrogate, rng: np.random.Generator) -> None:
        self._surrogate, self._rng = surrogate, rng
        self._settings, self._planner = surrogate.settings, surrogate.planner
        self.model = surrogate.model
        self._values = surrogate.cautious()
        rows, self._is_feasible = self._planner.best(self._history(surrogate.points[:0]))
        self._rows = rows or [0]

    def next(self, pending: Array) -> tuple[Array, bool]:
        """The point as a row, or none if all are taken; and whether its gain is negligible."""
        rule, history = self._settings.rule, self._history(pending)
        if rule.from_covariance:
            points, scores = self._by_covariance(rule.from_covariance, pending)
            return points[np.argsort(-scores)[: int(np.isfinite(scores).any())]], False
        refits = rule.from_refits if self._is_feasible else None
        count = (
            (_MOST_BOOTSTRAPPED if self._planner.is_listed() else _BOOTSTRAPPED) if refits else 1
        )
        points, scores, is_negligible = self._planner.next(
            history, self._named(), count, self.model._threads()
        )
        if not refits or not len(points):
            return points, is_negligible
        scores = self._by_refits(refits, points, scores)
        return points[[scores.argmax()]], np.exp(min(scores.max(), 700)) < self._settings.tolerance

    def log_gain(self, points: Array) -> Array:
        """The criterion before any bootstrap, with nothing pending."""
        return self._planner.values(self._history(points[:0]), self._named(), points)

    def _history(self, pending: Array) -> _core.SearchHistory:
        return self._surrogate.history(self._values, pending)

    def _noise(self, output: int = 0) -> float:
        """Of the estimate from one point's replications, on the scale that is modelled."""
        if not self._settings.noisy:
            return 0.0
        model, points = self._surrogate.model_of(output), self._surrogate.points[self._rows]
        variance = _core.run_variance(model._core, points, model._threads())
        return float(variance.mean() / self._settings.replications)

    def _named(self) -> _core.NamedModels:
        settings, surrogate, rule = self._settings, self._surrogate, self._settings.rule
        outputs = range(self._values.shape[1])
        is_named, target = settings.noisy or surrogate.is_joint, None
        if self._is_feasible and rule.targets_prediction:
            target = float(self.model.predict(surrogate.points[self._rows])[0])
        return _core.NamedModels(
            [
                surrogate.model_of(k)._core if is_named or k < settings.n_objectives else None
                for k in outputs
            ],
            rule.gain,
            target,
            [self._noise(k) for k in outputs if settings.noisy],
            settings.level,
            rule.seeks_optimum,
        )

    def _by_refits(
        self, score: Callable[[Array, Array], Array], points: Array, classic: Array
    ) -> Array:
        """Scores the most promising points again, with the spread of refits."""
        settings, model = self._settings, self.model
        with quietly():
            refits = bootstrap(
                model, points, settings.n_bootstrap, random_state=self._rng, progress=False
            )
        forward, target = model._core.transform(0).forward, self._values[self._rows[0], 0]
        gap, samples = (
            settings.signs[0] * (forward(target) - forward(values))
            for values in (refits.prediction, refits.samples)
        )
        # Constraints and pending points weigh in as they do on the classic criterion.
        alone = _core.Acquisition(
            model._core, settings.rule.gain, settings.maximize, target, 0.0, 0.5, points[:0], []
        )
        return score(gap, samples) + classic - alone.value(points, 1)

    def _by_covariance(
        self, score: Callable[[Array, float], Array], pending: Array
    ) -> tuple[Array, Array]:
        history = self._history(pending)
        points = self._planner.scatter(history, _COMPARED)
        points = points[self._rng.permutation(len(points))[:_MOST_COMPARED]]
        known = np.vstack([pending, self._surrogate.failed])
        covariance = self.model._posterior().covariance(np.vstack([known, points]))
        noise = self._noise() + 1e-10 * covariance.diagonal().max() + 1e-300
        for i in range(len(known)):
            covariance -= np.outer(covariance[i], covariance[i] / (abs(covariance[i, i]) + noise))
        scores = score(covariance[len(known) :, len(known) :], noise)
        return points, scores + self._planner.values(history, self._named(), points)
