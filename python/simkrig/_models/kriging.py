"""Simple, ordinary and universal Kriging."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simkrig import _core
from simkrig._models import arguments
from simkrig._models.estimator import OptionalSetting
from simkrig._models.gradients import given_gradients
from simkrig._models.holder import FittedValue
from simkrig._models.model import Model
from simkrig._support.arrays import Array, RandomState, as_optional
from simkrig._support.errors import warn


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

    Parameters
    ----------
    kernel : str, default "auto"
        With r² = Σ θⱼhⱼ²: "gaussian" is exp(−r²), "exponential" exp(−r), and "matern32", "matern52"
        and "matern72" are the Matérn kernels of r. A "_product" suffix on any of the last four
        multiplies one-input kernels kⱼ instead. "gaussian_anova", "matern32_anova" and
        "matern52_anova" are Π (1 − w + w kⱼ), for responses that are close to additive.
        "power_exponential" is exp(−Σ θⱼ|hⱼ|^pⱼ). "auto" picks from the data and puts a weak prior
        on θ; a named kernel is the plain estimate.
    trend : float, str or callable, default "constant"
        A known mean, "constant", "linear", "quadratic", "cubic", or a function from points (m, d)
        to basis columns (m, p).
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
    nugget : float, "fit" or "auto", default 0.0
        The variance of noise that is the same at every point, or "fit" to estimate it. "auto" does
        so only if the runs show noise.
    outliers : {None, "auto"}, default None
        "auto" leaves out a run that lies far from what all the others predict, unless its neighbours
        bear it out. `outliers_` and a warning name it.
    transform : {None, "log", "logit", "inverse"}, default None
        "log" models log y, which keeps predictions and intervals positive. Variances, the trend and
        the likelihood are then those of log y. "logit" does the same for shares between 0 and 1, or
        for runs that are all 0 or 1. "inverse" models −1/y, for a positive y that soars, as a
        waiting time does. A result above 100 times the largest run then only says that the model
        sees no limit, and the deviation is half the width of the central 68% interval.
    approximation : {"auto", "exact", "vecchia"}, default "auto"
        "vecchia" predicts each point from its nearest runs, and has no weights or bootstrap. "auto"
        takes it past 5,000 points.
    warp : {"auto", None}, default "auto"
        "auto" bends the scale of an input or of the output towards a logarithm, where that clearly
        predicts better. It needs the automatic kernel, a constant trend and no fixed parameter.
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
    kernel_ : str
        The kernel used; never "auto".
    theta_ : ndarray of shape (d,)
        θ, in the user's units, as are the other parameters. A learnt warp maps its range onto itself,
        so they keep those units, but describe the warped values.
    power_ : ndarray of shape (d,) or None
        The exponents, if the kernel is "power_exponential".
    interaction_ : float or None
        The w of an "_anova" kernel.
    variance_ : float
        The process variance.
    nugget_ : float
        The nugget's variance, without any known or replication noise.
    trend_coef_ : ndarray of shape (p,)
        Of 1, x₁ … x_d, then xᵢxⱼ for i ≤ j, and so on; or of the basis columns; or the known mean.
    log_likelihood_ : float
        At the fitted parameters. Restricted if the objective is "reml".
    gradient_noise_ : ndarray of shape (d,)
        Only if it was fitted with gradients: the deviation of the errors that it found in each
        input's slopes, beyond any `gradient_variance`.
    X_, y_ : ndarray of shape (n, d) and (n,)
        The runs fitted.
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
    >>> X = np.linspace(0, 3, 10)
    >>> model = sk.Kriging().fit(X, np.sin(X))
    >>> model.predict([np.pi / 6, np.pi / 2]).round(2).tolist()
    [0.5, 1.0]
    """

    _kind = "kriging"
    _takes_noise = True
    transform = OptionalSetting()
    gradient_noise_ = FittedValue[Array]()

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
        outliers: str | None = None,
        transform: str | None = None,
        approximation: str = "auto",
        warp: str | None = "auto",
        categorical: arguments.Inputs = None,
        log_inputs: arguments.Inputs = None,
        n_threads: int | None = None,
        random_state: RandomState = None,
    ) -> None:
        self._keep(locals())

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        noise_variance: ArrayLike | None = None,
        *,
        gradients: ArrayLike | None = None,
        gradient_variance: ArrayLike | str | None = None,
    ) -> "Kriging":
        """Fits to runs, with each run's known noise variance and its gradient if it has those.

        Parameters
        ----------
        X : array_like of shape (n, d)
            The inputs, a row a run; (n,) for one input. A data frame's column names are kept.
        y : array_like of shape (n,)
            The output of each run.
        noise_variance : float or array_like of shape (n,), optional
            One value for all runs, or one for each; it adds to any nugget. With `transform="log"`
            it is that of log y.
        gradients : array_like of shape (n, d), optional
            The derivative of y itself in each input, as an adjoint solver gives it; NaN where it is
            not known. Categorical inputs' columns are not read. A data frame whose columns are
            named after some of the inputs is matched by name.
        gradient_variance : float, array_like of shape (d,) or (n, d), or "fit", optional
            The variance of the gradients' errors; 0 makes them exact, and "fit" estimates it. By
            default they are exact, unless the kernel is "auto" and finds that they are not.

        Returns
        -------
        Kriging
            This model, fitted.

        Raises
        ------
        ValueError
            The model has no noise, and two rows have the same inputs but different outputs.

        Warns
        -----
        FitWarning
            The data or the result deserves a look. `report_.warnings` keeps the text.

        Examples
        --------
        >>> X = np.linspace(0, 3, 10)
        >>> np.allclose(sk.Kriging().fit(X, np.sin(X)).predict(X), np.sin(X), atol=1e-4)
        True
        >>> smooth = sk.Kriging().fit(X, np.sin(X), noise_variance=0.01)
        >>> np.allclose(smooth.predict(X), np.sin(X), atol=1e-4)
        False
        >>> sloped = sk.Kriging().fit(X[::3], np.sin(X[::3]), gradients=np.cos(X[::3]))
        >>> np.allclose(sloped.predict(X), np.sin(X), atol=1e-3)
        True
        """
        noise = as_optional("noise_variance", noise_variance)
        return self._fit(X, y, noise, gradients=(gradients, gradient_variance))

    def log_likelihood_gradient(self) -> Array:
        """The derivative of `log_likelihood_` in each ln θⱼ, with the other parameters held.

        Returns
        -------
        ndarray of shape (d,)
            0 for an input that was ignored because it never varies.

        Raises
        ------
        ValueError
            The fit is a Vecchia approximation, or the likelihood is not finite.

        Examples
        --------
        >>> X, y = [0, 1, 2, 3], [0, 2, 3, 7]
        >>> a, b = (sk.Kriging(kernel="gaussian", theta=t).fit(X, y) for t in np.exp([0, 1e-5]))
        >>> slope = (b.log_likelihood_ - a.log_likelihood_) / 1e-5
        >>> np.allclose(a.log_likelihood_gradient(), slope, rtol=1e-3)
        True
        """
        return _core.log_likelihood_gradient(self._core, self._threads())

    def update(
        self,
        X: ArrayLike,
        y: ArrayLike,
        noise_variance: ArrayLike | None = None,
        *,
        gradients: ArrayLike | None = None,
        gradient_variance: ArrayLike | None = None,
    ) -> "Kriging":
        """Adds runs to this model.

        The trend is estimated again. The covariance parameters stay, so it costs O(n²) a run; `fit`
        to all the runs estimates them again.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The new runs' inputs; (m,) for one input.
        y : float or array_like of shape (m,)
            Their outputs.
        noise_variance : float or array_like of shape (m,), optional
            Their known noise variance. By default, the old runs' mean one; give 0 for exact runs.
        gradients, gradient_variance : array_like, optional
            Their slopes and the known variance of those, as in `fit`, if the model has gradients.

        Returns
        -------
        Kriging
            This model, changed in place. `report_.warnings` has those that hold for all the runs.

        Warns
        -----
        FitWarning
            There is a new warning, as when the old runs' noise differs and none is given.

        Examples
        --------
        >>> model = sk.Kriging(kernel="matern32", theta=1).fit([0, 1, 2, 3], [0, 2, 3, 7])
        >>> model.update([4], [5]).predict([4]).round(3).tolist(), len(model.X_)
        ([5.0], 5)
        """
        outputs: Any = np.atleast_1d(y) if np.isscalar(y) else y
        noise = as_optional("noise_variance", noise_variance)
        slopes = given_gradients(gradients, gradient_variance, self._core.input_names())
        larger = _core.update(
            self._core, *self._new_runs(X, outputs), noise, slopes, self._threads()
        )
        known = self._core.warnings()
        self._adopt(larger, self._basis)
        for message in larger.warnings():
            if message not in known:
                warn(message)
        return self
