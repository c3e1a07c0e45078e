"""Kriging with a generalised covariance."""

from collections.abc import Sequence

import numpy  # noqa: F401 - before its parts, as another thread may be importing it
from numpy.typing import ArrayLike

from simkrig._models import arguments
from simkrig._models.estimator import OptionalSetting
from simkrig._models.holder import FittedValue
from simkrig._models.stochastic import Replicated
from simkrig._support.arrays import Array, Integers


class IntrinsicKriging(Replicated):
    """Kriging of a process that need not be stationary, estimated by REML.

    Without a nugget it interpolates, unless some point has different outputs. The rows are then
    replications, and it has the noise model, `count_` and `allocate` of `StochasticKriging`.
    Outside the data it follows its trend: order 0 levels off, and order 1 continues in a straight
    line.

    Parameters
    ----------
    order : int, sequence of int or "auto", default "auto"
        0, 1 or 2; one for each input if the covariance is "integrated_brownian". "auto" picks by
        leave-one-out error. In one input, order 0 is linear interpolation and order 1 the natural
        cubic spline.
    covariance : str, default "integrated_brownian"
        "integrated_brownian" is Π (1 + θⱼ B(xⱼ, x′ⱼ)), with the motion starting at each input's
        least value. The others are functions of r² = Σ θⱼhⱼ²: Matheron's "polynomial",
        "integrated_gaussian" and "integrated_exponential", which have every order; and
        "fractional_brownian", which has only order 0.
    trend : float, str or callable, optional
        By default, the polynomial whose degree is the highest order. "integrated_brownian" takes
        any trend of `Kriging`; the others need a polynomial whose degree is at least the order.
    theta : float or array_like of shape (d,), optional
        Fixes θ: one value, or one for each input. By default it is estimated.
    variance : float, optional
        Fixes the factor that multiplies the covariance.
    nugget : float or "fit", default 0.0
        For output that is not replicated: the variance of its noise, or "fit" to estimate it.
    noise : {"smoothed", "sample"}, default "smoothed"
        For output that is: whether a point's variance comes from a second model or from its own
        runs. See `StochasticKriging`.
    optimizer : {"auto", "hooke-jeeves"}, default "auto"
        A bounded Newton search with analytic gradients, or a pattern search without them.
    transform : {None, "log", "logit", "inverse"}, default None
        "log" models log y, which keeps predictions and intervals positive. Variances, the trend and
        the likelihood are then those of log y. "logit" does the same for shares between 0 and 1.
        "inverse" models −1/y; see `Kriging`.
    n_threads : int, optional
        The most threads to use. By default, every processor, up to OMP_NUM_THREADS and any CPU
        quota. The result does not depend on it.

    Attributes
    ----------
    kernel_ : str
        The covariance's name.
    order_, theta_ : ndarray of shape (d,)
        The order and θ of each input.
    hurst_ : float or None
        H, of the fractional Brownian covariance −r^(2H).
    polynomial_coef_ : ndarray of shape (3,) or None
        Of r, r³ and r⁵, in the polynomial covariance.
    variance_ : float
        The factor that multiplies the covariance.
    nugget_ : float
        The nugget's variance, without any known or replication noise.
    trend_coef_ : ndarray of shape (p,)
        Of 1, x₁ … x_d, then xᵢxⱼ for i ≤ j, and so on; or of the basis columns; or the known mean.
    log_likelihood_ : float
        Restricted, so it cannot be compared between orders.
    count_, noise_variance_ : ndarray of shape (n,)
        Only for replications: the runs at each row of `X_`, and the variance of one run there.
    X_, y_ : ndarray of shape (n, d) and (n,)
        The runs fitted; for replications, the distinct points and their means.
    n_features_in_ : int
        The number of inputs, d.
    feature_names_in_ : ndarray of shape (d,)
        Their names; only if they had names.
    levels_, outliers_, reason_
        As in `Model`.
    report_ : FitReport
        How the fit went.

    Examples
    --------
    >>> model = sk.IntrinsicKriging(order=0).fit([0, 1, 2, 3], [0, 2, 3, 7])
    >>> model.predict([0.5, 2.5, 10]).round(3).tolist()  # straight lines, and level outside
    [1.0, 5.0, 7.0]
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
