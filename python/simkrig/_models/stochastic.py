"""Kriging of random simulation."""

from typing import TypeVar

import numpy  # noqa: F401 - before its parts, as another thread may be importing it
from numpy.typing import ArrayLike

from simkrig._models import arguments
from simkrig._models.allocating import Allocating, stream_numbers
from simkrig._models.estimator import OptionalSetting
from simkrig._models.kriging import StationaryModel
from simkrig._support.arrays import RandomState, as_optional

ReplicatedT = TypeVar("ReplicatedT", bound="Replicated")


class Replicated(Allocating):
    """A model of replicated runs: a `StochasticKriging` or an `IntrinsicKriging`.

    Attributes
    ----------
    X_, y_ : ndarray of shape (n, d) and (n,)
        The distinct points as they first appear, and their means (geometric ones with "log").
    count_, noise_variance_ : ndarray of shape (n,)
        The runs at each row of `X_`, and the variance of one run that the fit used there.
    """

    def fit(
        self: ReplicatedT, X: ArrayLike, y: ArrayLike, replication: ArrayLike | None = None
    ) -> ReplicatedT:
        """Fits to a row a run. Rows with exactly equal inputs are runs of one point.

        Parameters
        ----------
        X : array_like of shape (n, d)
            The inputs, a row a run; (n,) for one input. A data frame's column names are kept.
        y : array_like of shape (n,)
            The output of each run.
        replication : array_like of shape (n,), optional
            Runs with the same label (a number or a seed) used common random numbers. A point cannot
            have a label twice. Leave it out if all runs are independent.

        Returns
        -------
        Model
            This model, fitted.

        Warns
        -----
        FitWarning
            The data or the result deserves a look. `report_.warnings` keeps the text.

        Examples
        --------
        >>> X = np.repeat(np.linspace(0, 1, 6), 50)
        >>> y = np.random.default_rng(0).normal(2 * X, 0.1)
        >>> model = sk.StochasticKriging().fit(X, y)
        >>> model.X_.shape, model.count_.tolist()
        ((6, 1), [50, 50, 50, 50, 50, 50])
        """
        return self._fit(X, y, replication=stream_numbers(replication))

    def fit_summary(
        self: ReplicatedT, X: ArrayLike, mean: ArrayLike, variance: ArrayLike, count: ArrayLike
    ) -> ReplicatedT:
        """Fits to a row a point. Rows with equal inputs are pooled.

        Parameters
        ----------
        X : array_like of shape (n, d)
            The points; (n,) for one input. A data frame's column names are kept.
        mean : array_like of shape (n,)
            The mean of each point's runs.
        variance : float or array_like of shape (n,)
            The sample variance of one run, not of the mean. It is ignored where `count` is 1.
        count : int or array_like of shape (n,)
            The number of runs at each point.

        Returns
        -------
        Model
            This model, fitted.

        Raises
        ------
        ValueError
            The model has a `transform`, which needs the runs themselves.

        Warns
        -----
        FitWarning
            The data or the result deserves a look. `report_.warnings` keeps the text.

        Examples
        --------
        >>> X = np.linspace(0, 1, 6)
        >>> model = sk.StochasticKriging().fit_summary(X, X**2, variance=0.01, count=100)
        >>> model.predict([0.7]).round(1).tolist()
        [0.5]
        """
        return self._fit(X, mean, as_optional("variance", variance), as_optional("count", count))


class StochasticKriging(Replicated, StationaryModel):
    """Kriging of a random simulation's mean, with noise that varies from point to point.

    It groups the runs itself, so its cost depends on the distinct points. Every setting but `noise`
    describes the model of the mean.

    Parameters
    ----------
    kernel : str, default "auto"
        The correlation function, or "auto" to pick one from the data. `Kriging` lists them.
    trend : float, str or callable, default "constant"
        A known mean, "constant", "linear", "quadratic", "cubic", or a function from points (m, d)
        to basis columns (m, p).
    noise : {"smoothed", "sample"}, default "smoothed"
        "smoothed" takes each point's variance from a second Kriging model, of the log variance.
        "sample" takes the point's own sample variance, as the papers do, and the second model only
        for points run once.
    objective : {"reml", "ml", "loo"}, default "reml"
        What the estimate optimises: the restricted likelihood, the likelihood, or the leave-one-out
        error.
    optimizer : {"auto", "hooke-jeeves"}, default "auto"
        A bounded Newton search with analytic gradients, or a pattern search without them.
    theta : float or array_like of shape (d,), optional
        Fixes θ: one value, or one for each input. By default it is estimated.
    theta_bounds : tuple, optional
        (lower, upper) for θ, each one value or one for each input. By default they follow each
        input's range.
    power : float or array_like of shape (d,), optional
        Fixes the exponents of "power_exponential", in (0, 2].
    interaction : float, optional
        Fixes the w of an "_anova" kernel, in (0, 1].
    variance : float, optional
        Fixes the process variance.
    transform : {None, "log", "logit", "inverse"}, default None
        "log" models log y, which keeps predictions and intervals positive. Variances, the trend and
        the likelihood are then those of log y. "logit" does the same for shares between 0 and 1, and
        is taken unasked if every run is 0 or 1: the response is then the chance of a 1. "inverse" models
        −1/y, and so predicts the harmonic mean.
    approximation : {"auto", "exact", "vecchia"}, default "auto"
        "vecchia" predicts each point from its nearest runs, and has no weights or bootstrap. "auto"
        takes it past 5,000 points.
    warp : {"auto", None}, default "auto"
        As in `Kriging`, but for the inputs only.
    categorical : sequence of int or str, optional
        The positions or names of inputs whose values are levels without an order. Text, category
        and boolean columns need no telling.
    log_inputs : sequence of int or str, optional
        Positive inputs to be modelled by their logarithms, to which θ and the trend then refer.
    n_threads : int, optional
        The most threads to use. By default, every processor, up to OMP_NUM_THREADS and any CPU
        quota. The result does not depend on it.
    random_state : int or numpy.random.Generator, optional
        Picks the search's extra starts. A fit is repeatable without it.

    Attributes
    ----------
    count_ : ndarray of int, of shape (n,)
        The runs at each row of `X_`.
    noise_variance_ : ndarray of shape (n,)
        The variance of one run that the fit used there.
    kernel_ : str
        The kernel used; never "auto".
    theta_ : ndarray of shape (d,)
        θ, in the user's units, as are the other parameters.
    power_ : ndarray of shape (d,) or None
        The exponents, if the kernel is "power_exponential".
    interaction_ : float or None
        The w of an "_anova" kernel.
    variance_ : float
        The process variance.
    nugget_ : float
        Always 0: see `predict_noise`.
    trend_coef_ : ndarray of shape (p,)
        Of 1, x₁ … x_d, then xᵢxⱼ for i ≤ j, and so on; or of the basis columns; or the known mean.
    log_likelihood_ : float
        At the fitted parameters. Restricted if the objective is "reml".
    X_, y_ : ndarray of shape (n, d) and (n,)
        The distinct points as they first appear, and their means (geometric ones with "log").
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
    >>> X = np.repeat(np.linspace(0, 1, 6), 50)
    >>> y = np.random.default_rng(0).normal(2 * X, 0.1)
    >>> model = sk.StochasticKriging().fit(X, y)
    >>> model.predict([0.5]).round(1).tolist(), model.predict_noise([0.5]).round(2).tolist()
    ([1.0], [0.01])
    """

    _kind = "stochastic"
    transform = OptionalSetting()

    def __init__(
        self,
        *,
        kernel: str = "auto",
        trend: arguments.Trend = "constant",
        noise: str = "smoothed",
        objective: str = "reml",
        optimizer: str = "auto",
        theta: ArrayLike | None = None,
        theta_bounds: arguments.Bounds | None = None,
        power: ArrayLike | None = None,
        interaction: float | None = None,
        variance: float | None = None,
        transform: str | None = None,
        approximation: str = "auto",
        warp: str | None = "auto",
        categorical: arguments.Inputs = None,
        log_inputs: arguments.Inputs = None,
        n_threads: int | None = None,
        random_state: RandomState = None,
    ) -> None:
        self._keep(locals())
