"""Choosing the next point."""

from collections.abc import Callable

import numpy as np

from simkrig import _core
from simkrig._analysis.bootstrap import bootstrap
from simkrig._optimize.domain import Domain
from simkrig._optimize.surrogate import Surrogate
from simkrig._support.arrays import Array
from simkrig._support.errors import quietly

_CLIMBS = 3  # from the best scattered points, and as many from beside the best runs
_MOST_BOOTSTRAPPED = 2000


class Proposer:
    """Chooses points one after another from one fit, treating those pending as known."""

    def __init__(self, surrogate: Surrogate, domain: Domain, rng: np.random.Generator) -> None:
        self._surrogate, self._domain, self._rng = surrogate, domain, rng
        self._settings, self._model = surrogate.settings, surrogate.model
        self._order, self.is_feasible = surrogate.ranked()
        self._best = surrogate.points[self._order[:1]]

    def next(self, pending: Array, failed: Array) -> tuple[Array | None, float]:
        """The point and the log of its gain; None if every choice is taken."""
        rule = self._settings.rule
        taken = np.vstack([pending, failed])
        if not self._settings.noisy or rule.allocates:
            known = self._surrogate.points
            pending, failed = self._new_among(pending, known), self._new_among(failed, known)
            taken = np.vstack([taken, known])
        believed = np.vstack([pending, failed])
        if rule.from_covariance:
            points, scores = self._by_covariance(rule.from_covariance, believed)
        else:
            target = self._target(pending)
            points, scores = self._by_search(self._acquisition(target, believed))
            if rule.from_refits and target is not None:
                points, scores = self._by_refits(rule.from_refits, points, scores, target)
        for i in np.argsort(-scores, kind="stable"):
            if self._domain.is_new(points[i], taken):
                return points[i], float(scores[i])
        return None, -np.inf

    def _new_among(self, points: Array, known: Array) -> Array:
        return points[[self._domain.is_new(x, known) for x in points]]

    def log_gain(self, points: Array) -> Array:
        """The criterion before any bootstrap, with nothing pending."""
        return self._acquisition(self._target(points[:0]), points[:0]).value(points, 1)

    def _target(self, pending: Array) -> float | None:
        surrogate, values = self._surrogate, []
        if self.is_feasible and self._settings.rule.targets_prediction:
            values = list(self._model.predict(self._best))
        elif self.is_feasible:
            values = list(surrogate.merit(True)[self._order[:1]])
        if len(pending):
            values += list(self._model.predict(pending)[surrogate.violation(pending) == 0])
        return float((max if self._settings.maximize else min)(values)) if values else None

    def _noise(self) -> float:
        """Of the mean of one point's replications, on the scale that is modelled."""
        if not self._settings.noisy:
            return 0.0
        return float(self._model._posterior().noise(self._best)[0] / self._settings.replications)

    def _acquisition(self, target: float | None, pending: Array) -> _core.Acquisition:
        settings, surrogate = self._settings, self._surrogate
        limits = [
            (m._core, low, high) for m, low, high in surrogate.constraints + surrogate.success
        ]
        return _core.Acquisition(
            self._model._core,
            settings.rule.gain,
            settings.maximize,
            target,
            self._noise(),
            settings.level,
            pending,
            limits,
        )

    def _by_search(self, acquisition: _core.Acquisition) -> tuple[Array, Array]:
        domain, threads = self._domain, self._model._threads()
        points = domain.scatter(min(200 * len(domain), 3000), self._rng)
        scores = acquisition.value(points, threads)
        if domain.listed() is not None:
            return points, scores
        near = domain.around(
            self._surrogate.points[self._order[:_CLIMBS]], len(points) // 2, self._rng
        )
        if self._settings.noisy:  # a point may be worth running again
            near = np.vstack([near, domain.snap(self._surrogate.points[self._order[:_CLIMBS]])])
        near_scores = acquisition.value(near, threads)
        starts = np.vstack(
            [points[np.argsort(-scores)[:_CLIMBS]], near[np.argsort(-near_scores)[:2]]]
        )
        upper = np.where(domain.is_integer | domain.is_choice, domain.lower, domain.upper)
        peaks = domain.snap(acquisition.climb(starts, domain.lower.tolist(), upper.tolist()))
        return np.vstack([peaks, points, near]), np.r_[
            acquisition.value(peaks, threads), scores, near_scores
        ]

    def _by_refits(
        self, score: Callable[[Array, Array], Array], points: Array, classic: Array, target: float
    ) -> tuple[Array, Array]:
        """Scores the most promising points again, with the spread of refits."""
        settings, model = self._settings, self._model
        most = 200 if self._domain.listed() is None else _MOST_BOOTSTRAPPED
        keep = np.argsort(-classic, kind="stable")[:most]
        points, classic = points[keep], classic[keep]
        with quietly():
            refits = bootstrap(
                model, points, settings.n_bootstrap, random_state=self._rng, progress=False
            )
        forward = model._core.transform(0).forward
        gap, samples = (
            self._surrogate.sign * (forward(target) - forward(values))
            for values in (refits.prediction, refits.samples)
        )
        # Constraints and pending points weigh in as they do on the classic criterion.
        alone = _core.Acquisition(
            model._core, settings.rule.gain, settings.maximize, target, 0.0, 0.5, points[:0], []
        )
        return points, score(gap, samples) + classic - alone.value(points, 1)

    def _by_covariance(
        self, score: Callable[[Array, float], Array], pending: Array
    ) -> tuple[Array, Array]:
        points = self._domain.scatter(600, self._rng)
        points = points[self._rng.permutation(len(points))[:2000]]
        covariance = self._model._posterior().covariance(np.vstack([pending, points]))
        noise = self._noise() + 1e-10 * covariance.diagonal().max() + 1e-300
        for i in range(len(pending)):
            covariance -= np.outer(covariance[i], covariance[i] / (abs(covariance[i, i]) + noise))
        scores = score(covariance[len(pending) :, len(pending) :], noise)
        return points, scores + self._acquisition(None, pending).value(points, 1)
