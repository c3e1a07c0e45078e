"""Kriging with a generalised covariance."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from simkrig import _settings
from simkrig._arrays import Array, Integers
from simkrig._estimator import OptionalSetting
from simkrig._model import Fitted
from simkrig._stochastic import Replicated


class IntrinsicKriging(Replicated):
    """Kriging of a process that need not be stationary, estimated by REML.

    It interpolates, unless some point has different outputs. The rows are then replications, and
    it has the noise model, `count_` and `allocate` of `StochasticKriging`. Outside the data it
    follows its trend: order 0 levels off, and order 1 continues in a straight line.

    Args:
        order: 0, 1 or 2; one for each input if the covariance is "integrated_brownian". "auto"
            picks by leave-one-out error. In one input, order 0 is linear interpolation and order 1
            the natural cubic spline.
        covariance: "integrated_brownian" is Π (1 + θⱼ B(xⱼ, x′ⱼ)), with the motion starting at
            each input's least value. The others are functions of r² = Σ θⱼhⱼ²: Matheron's
            "polynomial"; and, of order 0, "integrated_gaussian", "integrated_exponential" and
            "fractional_brownian".
        trend: By default, the polynomial whose degree is the highest order.
        theta, variance: Fix these.
        nugget: For output that is not replicated: a variance, or "fit".
        noise: For output that is: as in `StochasticKriging`.

    Attributes:
        order_, theta_: For each input.
        hurst_: H, of the fractional Brownian covariance −r^(2H).
        polynomial_coef_: Of r, r³ and r⁵, in the polynomial covariance.
    """

    _kind = "intrinsic"
    _takes_noise = True
    transform = OptionalSetting()

    kernel_ = Fitted[str]()
    order_ = Fitted[Integers]()
    theta_ = Fitted[Array]()
    hurst_ = Fitted[float | None]()
    polynomial_coef_ = Fitted[Array | None]()
    variance_ = Fitted[float]()
    nugget_ = Fitted[float]()
    trend_coef_ = Fitted[Array]()
    log_likelihood_ = Fitted[float]()

    def __init__(
        self,
        *,
        order: int | str | Sequence[int] = "auto",
        covariance: str = "integrated_brownian",
        trend: _settings.Trend | None = None,
        theta: ArrayLike | None = None,
        variance: float | None = None,
        nugget: float | str = 0.0,
        noise: str = "smoothed",
        optimizer: str = "auto",
        transform: str | None = None,
        n_threads: int | None = None,
    ) -> None:
        self._keep(locals())
