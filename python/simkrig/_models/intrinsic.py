"""Kriging with a generalised covariance."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from simkrig._models import arguments
from simkrig._models.estimator import OptionalSetting
from simkrig._models.model import FittedValue
from simkrig._models.stochastic import Replicated
from simkrig._support.arrays import Array, Integers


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

    kernel_ = FittedValue[str]()
    order_ = FittedValue[Integers]()
    theta_ = FittedValue[Array]()
    hurst_ = FittedValue[float | None]()
    polynomial_coef_ = FittedValue[Array | None]()
    variance_ = FittedValue[float]()
    nugget_ = FittedValue[float]()
    trend_coef_ = FittedValue[Array]()
    log_likelihood_ = FittedValue[float]()

    def __init__(
        self,
        *,
        order: int | str | Sequence[int] = "auto",
        covariance: str = "integrated_brownian",
        trend: arguments.Trend | None = None,
        theta: ArrayLike | None = None,
        variance: float | None = None,
        nugget: float | str = 0.0,
        noise: str = "smoothed",
        optimizer: str = "auto",
        transform: str | None = None,
        n_threads: int | None = None,
    ) -> None:
        self._keep(locals())
