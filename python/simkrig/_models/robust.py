"""Kriging that magnifies errors in the runs less."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simkrig import _core
from simkrig._models.holder import FittedValue
from simkrig._models.kriging import Kriging, StationaryModel
from simkrig._support.arrays import Array, as_optional, whole_number
from simkrig._support.text import number


class ParetoCurve(NamedTuple):
    """From the plain predictor to the regression on the trend: `rc` falls and `mse` rises.

    Attributes
    ----------
    rc : ndarray of shape (n_points,)
        Evenly spaced rc-values, for the model's own kind of `errors`.
    mse : ndarray of shape (n_points,)
        The least mean squared error for each.
    """

    rc: Array
    mse: Array


class RobustKriging(StationaryModel):
    """Trades mean squared error against the rc-value ‖c‖₂ of the weights c.

    Give at most one of `rho`, `max_rc` and `max_mse`. With none, ρ is estimated by likelihood, as
    the errors' variance. The deviation is the root of the weights' true MSE: for exact runs, unless
    ρ was estimated, when the errors count too. A query at a point where a bound cannot be met
    raises `ValueError`, giving the least bound that can. `fit` also takes an error size for each
    run.

    Parameters
    ----------
    model : Kriging, optional
        Its settings give the covariance and the trend. By default, those of `Kriging()`.
    rho : float or "fit", optional
        Minimise MSE + ρ · rc². The model then smooths. "fit" estimates ρ.
    max_rc : float, optional
        Minimise the MSE with rc at most this. For additive errors, a bound of 1 or more still
        interpolates.
    max_mse : float, optional
        Minimise rc with the MSE at most this.
    errors : {"additive", "multiplicative"}, default "additive"
        "multiplicative" is for errors that are a share of each output; rc is then ‖y ∘ c‖₂, in the
        output's units.
    n_threads : int, optional
        The most threads to use. By default, as many as `model` would. The result does not depend on it.

    Attributes
    ----------
    rho_ : float or None
        As given or estimated; None under a bound.
    error_size_ : ndarray of shape (n,) or None
        Each run's error size, if they were given.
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
        The nugget's variance, without any known or replication noise.
    trend_coef_ : ndarray of shape (p,)
        Of 1, x₁ … x_d, then xᵢxⱼ for i ≤ j, and so on; or of the basis columns; or the known mean.
    log_likelihood_ : float
        At the fitted parameters. Restricted if the objective is "reml".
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
    >>> model = sk.RobustKriging(max_rc=0.5).fit(X, np.sin(X))
    >>> model.rc_value([0.1, 1.5]).round(3).tolist()
    [0.5, 0.5]
    """

    _kind = "robust"
    _inner = Kriging
    rho_ = FittedValue[float | None]()
    error_size_ = FittedValue[Array | None]()

    def __init__(
        self,
        *,
        model: Kriging | None = None,
        rho: float | str | None = None,
        max_rc: float | None = None,
        max_mse: float | None = None,
        errors: str = "additive",
        n_threads: int | None = None,
    ) -> None:
        self._keep(locals())

    def fit(
        self, X: ArrayLike, y: ArrayLike, error_size: ArrayLike | None = None
    ) -> "RobustKriging":
        """Fits to runs, leaning on those whose errors are known to be small.

        Parameters
        ----------
        X : array_like of shape (n, d)
            The inputs, a row a run; (n,) for one input. A data frame's column names are kept.
        y : array_like of shape (n,)
            The output of each run.
        error_size : float or array_like of shape (n,), optional
            How large each run's error may be, s: in the units of y (or of the transformed y), or as
            a share of y for multiplicative errors. 0 marks an exact run. Every rc measure is then
            that of s ∘ c, so `max_rc` is in the units of y, and `rho` has none. An estimated ρ makes
            ρ s² the errors' variance.

        Returns
        -------
        RobustKriging
            This model, fitted.

        Raises
        ------
        ValueError
            A size is negative, all are 0, or `max_rc` cannot be met at the runs themselves.

        Warns
        -----
        FitWarning
            The data or the result deserves a look. `report_.warnings` keeps the text.

        Examples
        --------
        >>> X = np.linspace(0, 3, 10)
        >>> y, size = np.sin(X), np.zeros(10)
        >>> y[4], size[4] = 1.3, 0.5  # a run that did not converge
        >>> model = sk.RobustKriging(rho=1).fit(X, y, error_size=size)
        >>> bool(abs(model.predict([X[4]])[0] - np.sin(X[4])) < 0.1)
        True
        """
        sizes = as_optional("error_size", error_size)
        if sizes is None:
            return self._fit(X, y)
        if (is_bad := ~(sizes >= 0)).any():
            row = np.argwhere(is_bad)[0][0]
            raise ValueError(
                f"error_size holds {sizes[is_bad][0]} in row {row}; it must be 0 or more"
            )
        with np.errstate(over="ignore"):  # the library refuses what overflows
            return self._fit(X, y, sizes**2)

    def pareto(self, x: ArrayLike, n_points: int = 50) -> ParetoCurve:
        """The best MSE for each rc-value, at one point.

        Parameters
        ----------
        x : array_like of shape (d,)
            The point, or one row of a data frame.
        n_points : int, default 50
            The length of the curve, from 2 to 100,000.

        Returns
        -------
        ParetoCurve
            A named tuple of the arrays `rc` and `mse`, from the plain predictor to the regression
            on the trend.

        Examples
        --------
        >>> plain = sk.Kriging(kernel="matern32", theta=1)
        >>> curve = sk.RobustKriging(model=plain, rho=0.1).fit([0, 1, 2, 3], [0, 2, 3, 7]).pareto(1)
        >>> curve.rc[[0, -1]].round(3).tolist()  # from the run itself to the mean of all four
        [1.0, 0.5]
        """
        row = x.to_frame().T if hasattr(x, "to_frame") and hasattr(x, "index") else x
        point = self._points(row if hasattr(row, "columns") else np.reshape(row, (1, -1)))
        return ParetoCurve(
            *_core.pareto(self._core, point, whole_number("n_points", n_points, 2), self._threads())
        )

    def _describe(self) -> list[tuple[str, str]]:
        settings = self._fitted_settings()
        bounds = [
            f"{name} {number(settings[name])}"
            for name in ("max_rc", "max_mse")
            if settings.get(name)
        ]
        how = "as given" if isinstance(settings.get("rho"), int | float) else "estimated"
        method = bounds[0] if bounds else f"weighted sum, rho {number(self.rho_)} ({how})"
        errors = f"{self._errors()} errors"
        if (sizes := self.error_size_) is not None:
            errors += f" of sizes {number(sizes.min())} to {number(sizes.max())}"
        return [("robustness", f"{method}; {errors}")]

    def _errors(self) -> str:
        return str(self._fitted_settings()["errors"])
