"""Simple, ordinary and universal Kriging."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simkrig import _core
from simkrig._models import arguments
from simkrig._models.estimator import OptionalSetting
from simkrig._models.model import FittedValue, Model
from simkrig._support.arrays import Array, RandomState, as_optional


class StationaryModel(Model):
    """The fitted values of a model with one stationary kernel."""

    kernel_ = FittedValue[str]()
    theta_ = FittedValue[Array]()
    power_ = FittedValue[Array | None]()
    interaction_ = FittedValue[float | None]()
    variance_ = FittedValue[float]()
    nugget_ = FittedValue[float]()
    trend_coef_ = FittedValue[Array]()
    log_likelihood_ = FittedValue[float]()


class Kriging(StationaryModel):
    """Kriging of one output: y(x) = trend(x) + a Gaussian process, perhaps with noise.

    Args:
        kernel: With r² = Σ θⱼhⱼ²: "gaussian" is exp(−r²), "exponential" exp(−r), and "matern32",
            "matern52" and "matern72" are the Matérn kernels of r. A "_product" suffix multiplies
            one-input kernels kⱼ instead. "gaussian_anova", "matern32_anova" and "matern52_anova"
            are Π (1 − w + w kⱼ), for responses that are close to additive. "power_exponential" is
            exp(−Σ θⱼ|hⱼ|^pⱼ). "auto" picks from the data and puts a weak prior on θ; a named
            kernel is the plain estimate.
        trend: A known mean, "constant", "linear", "quadratic", "cubic", or a function from points
            (m, d) to basis columns (m, p).
        objective: "reml", "ml", or "loo" for the least leave-one-out error.
        optimizer: "auto", a bounded Newton search with analytic gradients, or "hooke-jeeves".
        theta: Fixes θ: one value, or one for each input.
        theta_bounds: (lower, upper) for θ. By default they follow each input's range.
        power: Fixes the exponents of "power_exponential", in (0, 2].
        interaction: Fixes the w of an "_anova" kernel, in (0, 1].
        variance: Fixes the process variance.
        nugget: The variance of noise that is the same at every point, or "fit".
        transform: "log" models log y, which keeps predictions and intervals positive. Variances,
            the trend and the likelihood are then those of log y.
        approximation: "exact"; "vecchia", which predicts each point from its nearest runs and has no
            weights or bootstrap; or "auto" for that past 5,000 points.
        n_threads: By default, every processor. The result does not depend on it.
        random_state: Picks the search's extra starts. A fit is repeatable without it.

    Attributes:
        kernel_, theta_, power_, interaction_, variance_, nugget_: The covariance, in the user's units.
        trend_coef_: Of 1, x₁ … x_d, then xᵢxⱼ for i ≤ j; or of the basis columns.
        log_likelihood_: Restricted if the objective is "reml".
        report_: How the fit went.
    """

    _kind = "kriging"
    _takes_noise = True
    transform = OptionalSetting()

    def __init__(
        self,
        *,
        kernel: str = "auto",
        trend: arguments.Trend = "constant",
        objective: str = "reml",
        optimizer: str = "auto",
        theta: ArrayLike | None = None,
        theta_bounds: arguments.Bounds | None = None,
        power: ArrayLike | None = None,
        interaction: float | None = None,
        variance: float | None = None,
        nugget: float | str = 0.0,
        transform: str | None = None,
        approximation: str = "auto",
        n_threads: int | None = None,
        random_state: RandomState = None,
    ) -> None:
        self._keep(locals())

    def fit(self, X: ArrayLike, y: ArrayLike, noise_variance: ArrayLike | None = None) -> "Kriging":
        """Fits to runs `X` (n, d) and `y` (n,), with each run's known noise variance if it has one."""
        return self._fit(X, y, as_optional("noise_variance", noise_variance))

    def log_likelihood_gradient(self) -> Array:
        """The derivative of `log_likelihood_` in each ln θⱼ, with the other parameters held."""
        return _core.log_likelihood_gradient(self._core, self._threads())

    def update(
        self, X: ArrayLike, y: ArrayLike, noise_variance: ArrayLike | None = None
    ) -> "Kriging":
        """Adds runs to this model and returns it. The covariance parameters stay, so it costs O(n²)
        a run; `fit` to all the runs estimates them again."""
        outputs: Any = np.atleast_1d(y) if np.isscalar(y) else y
        noise = as_optional("noise_variance", noise_variance)
        larger = _core.update(self._core, *self._new_runs(X, outputs), noise, self._threads())
        return self._adopt(larger, self._basis)
