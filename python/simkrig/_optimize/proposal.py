"""Choosing the next point."""

import numpy as np

from simkrig import _core
from simkrig._arrays import Array
from simkrig._bootstrap import bootstrap
from simkrig._errors import quietly
from simkrig._optimize.domain import Domain
from simkrig._optimize.settings import BOOTSTRAPPED
from simkrig._optimize.surrogate import Surrogate

_GAINS = {"aei": 1, "eqi": 2, "two-stage": 3}  # as in the library's `Gain`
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
        surrogate, criterion = self._surrogate, self._settings.criterion
        taken = np.vstack([pending, failed])
        if not self._settings.noisy or criterion == "two-stage":
            known = surrogate.points
            pending, failed = (
                p[[self._domain.is_new(x, known) for x in p]] for p in (pending, failed)
            )
            taken = np.vstack([taken, known])
        if criterion == "imse":
            points, scores = self._by_variance_removed(np.vstack([pending, failed]))
        else:
            target = self._target(pending)
            points, scores = self._by_search(
                self._acquisition(target, np.vstack([pending, failed]))
            )
            if criterion in BOOTSTRAPPED and target is not None:
                points, scores = self._by_bootstrap(points, scores, target, pending)
        for i in np.argsort(-scores, kind="stable"):
            if self._domain.is_new(points[i], taken):
                return points[i], float(scores[i])
        return None, -np.inf

    def log_gain(self, points: Array) -> Array:
        """The criterion before any bootstrap, with nothing pending."""
        return self._acquisition(self._target(points[:0]), points[:0]).value(points, 1)

    def _target(self, pending: Array) -> float | None:
        surrogate, values = self._surrogate, []
        if self.is_feasible:
            is_predicted = self._settings.criterion in ("aei", "two-stage")
            values = list(
                self._model.predict(self._best)
                if is_predicted
                else surrogate.merit(True)[self._order[:1]]
            )
        if len(pending):
            values += list(self._model.predict(pending)[surrogate.violation(pending) == 0])
        return float((max if self._settings.maximize else min)(values)) if values else None

    def _noise(self) -> float:
        """Of the mean of one point's replications, on the scale that is modelled."""
        if not self._settings.noisy:
            return 0.0
        variance = self._model.predict_noise(self._best)[0]
        if self._model._core.is_logarithmic():
            variance = np.log1p(variance / self._model.predict(self._best)[0] ** 2)
        return float(variance / self._settings.replications)

    def _acquisition(self, target: float | None, pending: Array) -> _core.Acquisition:
        settings, surrogate = self._settings, self._surrogate
        limits = [
            (m._core, low, high) for m, low, high in surrogate.constraints + surrogate.success
        ]
        gain = _GAINS.get(settings.criterion, 0)
        return _core.Acquisition(
            self._model._core,
            gain,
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
        upper = np.where(domain.is_integer, domain.lower, domain.upper)
        peaks = domain.snap(acquisition.climb(starts, domain.lower.tolist(), upper.tolist()))
        return np.vstack([peaks, points, near]), np.r_[
            acquisition.value(peaks, threads), scores, near_scores
        ]

    def _by_bootstrap(
        self, points: Array, classic: Array, target: float, pending: Array
    ) -> tuple[Array, Array]:
        """Scores the most promising points again, with the spread of refits (3.10, 3.14, 3.26)."""
        settings, model = self._settings, self._model
        keep = np.argsort(-classic, kind="stable")[
            : 200 if self._domain.listed() is None else _MOST_BOOTSTRAPPED
        ]
        points, classic = points[keep], classic[keep]
        method = "kriging" if settings.criterion == "bootstrap" else "conditional"
        with quietly():
            result = bootstrap(
                model, points, settings.n_bootstrap, method, self._rng, progress=False
            )
        scale = np.log if model._core.is_logarithmic() else np.asarray
        gaps = self._surrogate.sign * (
            scale(target) - scale(np.column_stack([result.prediction, result.samples]))
        )
        if settings.criterion == "distribution-free":
            with np.errstate(divide="ignore"):
                scores = np.log(np.maximum(gaps[:, 1:], 0).mean(axis=1))
        elif settings.criterion == "bootstrap":
            scores = _core.log_expected_improvement(
                gaps[:, 0], np.sqrt(np.mean((gaps[:, 1:] - gaps[:, :1]) ** 2, axis=1))
            )
        else:
            scores = _core.log_expected_improvement(
                np.median(gaps[:, 1:], axis=1), gaps[:, 1:].std(axis=1, ddof=1)
            )
        # Constraints and pending points weigh in as they do on the classic criterion.
        alone = _core.Acquisition(
            model._core, 0, settings.maximize, target, 0.0, 0.5, pending[:0], []
        )
        return points, scores + classic - alone.value(points, 1)

    def _by_variance_removed(self, pending: Array) -> tuple[Array, Array]:
        """The fall in the mean variance over the candidates: mean c(x, r)² / (c(x, x) + noise)."""
        points = self._domain.scatter(600, self._rng)
        points = points[self._rng.permutation(len(points))[:2000]]
        _, covariance = self._model.predict(np.vstack([pending, points]), return_cov=True)
        noise = self._noise() + 1e-10 * covariance.diagonal().max() + 1e-300
        for i in range(len(pending)):
            covariance -= np.outer(covariance[i], covariance[i] / (abs(covariance[i, i]) + noise))
        own = covariance[len(pending) :, len(pending) :]
        scores = np.log(np.mean(own**2, axis=1) / (np.abs(own.diagonal()) + noise) + 1e-300)
        return points, scores + self._acquisition(None, pending).value(points, 1)
