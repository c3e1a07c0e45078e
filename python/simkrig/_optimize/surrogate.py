"""The models of an optimiser's finished runs, and what they say of the points already run."""

from functools import cached_property
from typing import Any

import numpy as np

from simkrig._models.kriging import Kriging
from simkrig._models.model import Model
from simkrig._models.stochastic import StochasticKriging
from simkrig._optimize.domain import Domain
from simkrig._optimize.ledger import DONE, FAILED, Ledger
from simkrig._optimize.settings import Settings
from simkrig._support.arrays import Array, Integers
from simkrig._support.errors import quietly
from simkrig._support.grouping import point_means
from simkrig._support.levels import Columns


class Surrogate:
    """`points` are the distinct ones with a result, and `means` their outputs."""

    def __init__(
        self, ledger: Ledger, settings: Settings, template: Model | None, domain: Domain
    ) -> None:
        self.settings, self.template, self._domain = settings, template, domain
        self.sign = -1 if settings.maximize else 1
        done = ledger.rows(DONE)
        self._X = ledger.X[done]
        self._Y = ledger.Y[done]
        self._failed = ledger.X[ledger.rows(FAILED)]
        self.points, self.means = point_means(self._X, self._Y)
        self._is_replicated = settings.replications > 1 and len(self.points) < len(self._X)
        ends = [
            (-np.inf if a is None else a, np.inf if b is None else b)
            for a, b in settings.constraints
        ]
        self.limits = np.reshape(ends, (-1, 2))

    def can_fit(self) -> bool:
        return len(self.points) >= 3 and bool(np.ptp(self.points, axis=0).all())

    def _default(self) -> Model:
        if self._is_replicated:
            return StochasticKriging()
        return Kriging(nugget="fit" if self.settings.noisy else 0.0)

    def _as_table(self, points: Array) -> Any:
        """With all the levels, since some may not have been run yet."""
        domain = self._domain
        return Columns(domain.names, points, domain.levels) if domain.choices else points

    def fit(self, model: Model, y: Array) -> Model:
        with quietly():
            return model.fit(self._as_table(self._X), y)

    @cached_property
    def model(self) -> Model:
        return self.fit(
            self._default() if self.template is None else self.template.clone(), self._Y[:, 0]
        )

    @cached_property
    def constraints(self) -> list[tuple[Model, float, float]]:
        return [
            (self.fit(self._default(), y), low, high)
            for y, (low, high) in zip(self._Y.T[1:], self.limits, strict=True)
        ]

    @cached_property
    def success(self) -> list[tuple[Model, float, float]]:
        """A constraint that steers away from failures: the share of good runs, less a half."""
        if not len(self._failed):
            return []
        runs = np.vstack([self._X, self._failed])
        is_good = np.arange(len(runs)) < len(self._X)
        points, good = point_means(runs, is_good[:, None].astype(np.float64))
        with quietly():
            return [
                (Kriging(kernel="matern32").fit(self._as_table(points), good - 0.5), 0.0, np.inf)
            ]

    def violation(self, points: Array | None = None) -> Array:
        """How far each point is from meeting the constraints; by default, those already run."""
        if points is None and not (self.settings.noisy and self.can_fit()):
            values = self.means[:, 1:]
        else:
            at = self.points if points is None else points
            values = np.reshape(
                [model.predict(at) for model, _, _ in self.constraints], (-1, len(at))
            ).T
        excess = np.maximum(np.maximum(self.limits[:, 0] - values, values - self.limits[:, 1]), 0)
        return np.asarray((excess / (self._Y[:, 1:].std(axis=0) + 1e-300)).sum(axis=1))

    def cautious(self, points: Array, deviations: float) -> Array:
        """The prediction, made worse by so many of its deviations."""
        posterior = self.model._posterior()
        mean, std = posterior.mean_and_std(points)
        return posterior.transform.inverse(mean + self.sign * deviations * std)

    def merit(self, for_search: bool) -> Array:
        """What the points already run are compared by."""
        rule = self.settings.rule
        if not (self.settings.noisy and self.can_fit()) or rule.allocates:
            return self.means[:, 0]
        return self.cautious(self.points, rule.caution(self.settings.level) if for_search else 0.0)

    def ranked(self, for_search: bool = True) -> tuple[Integers, bool]:
        """The points from best to worst, and whether the first meets the constraints."""
        violation = self.violation()
        return np.lexsort([self.sign * self.merit(for_search), violation]), bool(
            violation.min() == 0
        )
