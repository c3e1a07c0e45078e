"""The models of an optimiser's finished runs, and what they say of the points already run.

The library's search fits its own models of a deterministic output. These are for random output, for
a model or a criterion that was named, and for the result.
"""

from functools import cached_property
from typing import Any

import numpy as np

from simkrig import _core
from simkrig._models.allocating import OneOutput
from simkrig._models.kriging import Kriging
from simkrig._models.model import Model
from simkrig._models.multi import MultiKriging
from simkrig._models.quantile import QuantileKriging, point_estimates
from simkrig._models.stochastic import StochasticKriging
from simkrig._optimize import templates
from simkrig._optimize.domain import Domain
from simkrig._optimize.ledger import DONE, FAILED, Ledger
from simkrig._optimize.settings import Settings
from simkrig._support.arrays import Array, Integers
from simkrig._support.errors import quietly, warn
from simkrig._support.grouping import number_points, point_means
from simkrig._support.levels import Columns

# A random output's rare, large values are real. So its penalties lie this many ranges from the rest.
_RANDOM_PENALTY = 1e3
_MOST_SLOPES, _MOST_SLOPED_RUNS = 300, 2000


def _are_penalties(planner: _core.Planner, X: Array, Y: Array, is_random: bool) -> Any:
    """For each run, by the means at its point."""
    is_penalty = np.isnan(planner.without_penalties(point_means(X, Y)[1]))[number_points(X)[1]]
    if is_random and is_penalty.any():
        true = np.where(is_penalty, np.nan, Y)
        low, high = np.nanmin(true, axis=0), np.nanmax(true, axis=0)
        is_penalty &= (np.abs(Y - low) > _RANDOM_PENALTY * (high - low)) & (high > low)
    return is_penalty.any(axis=1)


class Surrogate:
    """`points` are the distinct ones with a true result, and `means` their runs' own estimates.

    `penalised` holds the ledger's rows whose values stand for "no result". Their points are among
    the `failed`.
    """

    def __init__(
        self,
        ledger: Ledger,
        settings: Settings,
        template: Model | None,
        domain: Domain,
        planner: _core.Planner,
    ) -> None:
        self.settings, self.template, self.planner = settings, template, planner
        self._domain, self._rounding = domain, ledger.rounding
        done = ledger.rows(DONE)
        done = done[domain.is_near(ledger.X[done])]
        is_penalty = _are_penalties(planner, ledger.X[done], ledger.Y[done], settings.noisy)
        self.penalised: Integers = done[is_penalty]
        failed = ledger.X[np.r_[ledger.rows(FAILED), self.penalised]]
        self.failed = failed[domain.is_near(failed)]
        done = done[~is_penalty]
        if (fewest := templates.fewest_runs(template)) > 1:
            point = number_points(ledger.X[done])[1]
            done = done[np.bincount(point)[point] >= fewest]
        self._X, self._Y = ledger.X[done], ledger.Y[done]
        self._gradients = ledger.gradients_of(done)
        self.points, self.means = point_means(self._X, self._Y)
        if isinstance(template, QuantileKriging) and len(done):
            given = template.get_params()
            for k in range(settings.n_objectives):
                self.means[:, k] = point_estimates(
                    self._X, self._Y[:, k], given["quantile"], given
                )[1]
        self.is_joint = isinstance(template, MultiKriging)
        self._is_replicated = settings.replications > 1 and len(self.points) < len(self._X)
        self._models: dict[int, Model] = {}

    def can_fit(self) -> bool:
        if len(self.points) < 3:
            return False
        varies = np.ptp(self.points, axis=0) > 0
        # Limits may hold an input still.
        limits = self._domain.limits
        return bool(varies.any() if limits.linear or limits.has_functions else varies.all())

    def _unfitted(self, output: int) -> Model:
        if self.template is None or output >= self.settings.n_objectives:
            logs = self._domain.logs or None
            if self._is_replicated:
                return StochasticKriging(log_inputs=logs)
            return Kriging(nugget="fit" if self.settings.noisy else 0.0, log_inputs=logs)
        return self._copy_of_template(self._Y[:, [output]])

    def _copy_of_template(self, Y: Array) -> Model:
        assert self.template is not None
        return templates.suited_copy(self.template, self._domain.logs, Y, self._is_replicated)

    def _slopes_for(self, model: Model, output: int | slice) -> dict[str, Any]:
        """The arguments of its fit: the gradients of as many of the latest runs as are affordable."""
        if self._gradients is None:
            return {}
        if not isinstance(model, Kriging) or "exponential" in model.get_params()["kernel"]:
            warn(f"{model!r} cannot use the runs' gradients")
            return {}
        n, d = self._X.shape
        slopes = self._gradients.reshape(n, -1, d)[:, output].copy()
        slopes[: -max(_MOST_SLOPES // d, 2)] = np.nan
        return {"gradients": slopes, "gradient_variance": "fit"} if n < _MOST_SLOPED_RUNS else {}

    def _fitted(self, model: Model, outputs: int | slice) -> Model:
        domain = self._domain
        # With all the levels, since some may not have been run yet.
        table: Any = (
            Columns(domain.names, self._X, domain.levels)
            if domain.names or domain.choices
            else self._X
        )
        slopes = self._slopes_for(model, outputs)
        try:
            with quietly():
                return model.fit(table, self._Y[:, outputs], **slopes)
        except ValueError as error:
            if not str(error).startswith("max_rc") or "infeasible" not in str(error):
                raise
        warn("the runs are too few to meet max_rc, so this step estimates rho instead")
        return self._fitted(model.set_params(max_rc=None), outputs)

    @cached_property
    def joint_model(self) -> Model:
        return self._fitted(self._copy_of_template(self._Y), slice(None))

    def model_of(self, output: int) -> Model:
        if output not in self._models:
            self._models[output] = (
                OneOutput(self.joint_model, output)
                if self.is_joint
                else self._fitted(self._unfitted(output), output)
            )
        return self._models[output]

    @property
    def model(self) -> Model:
        return self.model_of(0)

    @cached_property
    def believed(self) -> Array:
        """The outputs at `points`: for random ones, the models' estimates."""
        values = self.means.copy()
        if self.settings.noisy and self.can_fit():
            # The two-stage algorithm compares points by their own runs.
            for k in range(self.settings.rule.allocates, values.shape[1]):
                values[:, k] = self.model_of(k).predict(self.points)
        return values

    def cautious(self) -> Array:
        """The same, with a random objective made worse by as many deviations as the criterion says."""
        settings, values = self.settings, self.believed.copy()
        if (deviations := settings.rule.caution(settings.level)) and self.can_fit():
            posterior = self.model._posterior()
            mean, std = posterior.mean_and_std(self.points)
            values[:, 0] = posterior.transform.inverse(mean + settings.signs[0] * deviations * std)
        return values

    def history(self, values: Array, pending: Array) -> _core.SearchHistory:
        """With these `values` at `points`, whose rows come first."""
        return _core.SearchHistory(
            np.vstack([self.points, self.failed]),
            np.vstack([values, np.full((len(self.failed), values.shape[1]), np.nan)]),
            pending,
            self._rounding,
            0,
            False,
            None,
        )
