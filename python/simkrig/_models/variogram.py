"""Kriging from a variogram, with or without detrending."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simkrig import _core
from simkrig._models import arguments
from simkrig._models.holder import FittedValue
from simkrig._models.model import Model
from simkrig._support.arrays import Array, Integers, as_floats, as_table, one_of, whole_number
from simkrig._support.text import number


class EmpiricalVariogram(NamedTuple):
    """Matheron's estimator, with an entry for each group of pairs, by rising distance.

    Attributes
    ----------
    lag : ndarray
        The pairs' mean distance.
    semivariance : ndarray
        Half their mean squared difference.
    pairs : ndarray of int
        How many there are.
    """

    lag: Array
    semivariance: Array
    pairs: Integers


class CrossValidation(NamedTuple):
    """The result of `VariogramKriging.cross_validate`.

    Attributes
    ----------
    errors : ndarray
        Prediction minus observation, at each row left out.
    l1, l2, linf : float
        Their norms: the sum of their sizes, the root of the sum of squares, and the largest size.
    """

    errors: Array
    l1: float
    l2: float
    linf: float


def empirical_variogram(
    X: ArrayLike, y: ArrayLike, bins: int | str = "auto", max_lag: float | None = None
) -> EmpiricalVariogram:
    """Matheron's estimator of the semivariogram, on Euclidean distances.

    Nothing is scaled, and no trend is removed.

    Parameters
    ----------
    X : array_like of shape (n, d)
        The inputs, a row a run; (n,) for one input.
    y : array_like of shape (n,)
        The output of each run.
    bins : int, "exact" or "auto", default "auto"
        A number of equal bins; "exact" for each distinct distance; or "auto", which is exact if
        there are at most 4n of those, as on a grid, and 15 bins otherwise.
    max_lag : float, optional
        The longest distance used. By default there is no limit for exact distances; for bins it is
        a third of the diagonal of the points' bounding box, or their median distance if that is
        more.

    Returns
    -------
    EmpiricalVariogram
        A named tuple of the arrays `lag`, `semivariance` and `pairs`.

    Examples
    --------
    >>> seen = sk.empirical_variogram([0, 1, 2, 3], [0, 2, 4, 6])
    >>> seen.lag.round(6).tolist(), seen.semivariance.round(6).tolist(), seen.pairs.tolist()
    ([1.0, 2.0, 3.0], [2.0, 8.0, 18.0], [3, 2, 1])
    """
    names = ("auto", "exact")
    code = (
        -names.index(one_of("bins", bins, names))
        if isinstance(bins, str)
        else whole_number("bins", bins, 1, 10**6)
    )
    return EmpiricalVariogram(
        *_core.empirical_variogram(as_table("X", X), as_table("y", y), code, max_lag)
    )


class VariogramKriging(Model):
    """Kriging from a semivariogram γ(h), fitted to Matheron's estimator by least squares.

    The nugget is taken for noise, so the model smooths. The classical Kriging variance is
    `std**2 + nugget_`, which `predict_interval(X, new_run=True)` uses.

    Parameters
    ----------
    variogram : str, default "linear"
        "linear" is c₀ + b·h. "exponential" is c₀ + c₁(1 − e^(−h/a)), "gaussian" the same in (h/a)²,
        and "spherical" reaches c₀ + c₁ at h = a. "nugget" is c₀ alone, which gives the
        least-squares regression on the trend.
    detrend : int, str or callable, optional
        A degree, "linear", "quadratic", or a function from points to basis columns (a constant is
        added). It is fitted by ordinary least squares, and the rest is Kriged.
    trend : str or callable, default "constant"
        Instead of `detrend`: universal Kriging with this trend. It cannot be a known mean.
    nugget, slope, partial_sill, range : float, optional
        Fix c₀, b, c₁ or a. The others are fitted, and are never negative.
    bins : int, "exact" or "auto", default "auto"
        A number of equal bins; "exact" for each distinct distance; or "auto", which is exact if
        there are at most 4n of those, as on a grid, and 15 bins otherwise.
    max_lag : float, optional
        The longest distance used. By default there is no limit for exact distances; for bins it is
        a third of the diagonal of the points' bounding box, or their median distance if that is
        more.
    distance : {"auto", "euclidean", "scaled"}, default "auto"
        "scaled" divides each input by its range first. "auto" scales, unless there is one input or
        a slope, range or `max_lag` is given, or plain distance predicts held-out runs clearly better.
    n_threads : int, optional
        The most threads to use. By default, every processor, up to OMP_NUM_THREADS and any CPU
        quota. The result does not depend on it.

    Attributes
    ----------
    nugget_, slope_, partial_sill_, range_ : float or None
        c₀, b, c₁ and a. None where the variogram has no such parameter.
    input_scale_ : ndarray of shape (d,)
        What each input was divided by.
    empirical_ : EmpiricalVariogram
        The estimates that the curve was fitted to.
    trend_coef_ : ndarray of shape (p,)
        The coefficients of `detrend` or of `trend`.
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
    >>> model = sk.VariogramKriging(nugget=0).fit([0, 1, 2, 3], [0, 2, 3, 7])
    >>> model.predict([0.5, 2.5]).round(3).tolist()  # a linear variogram joins the runs by lines
    [1.0, 5.0]
    """

    _kind = "variogram"

    nugget_ = FittedValue[float]()
    slope_ = FittedValue[float | None]()
    partial_sill_ = FittedValue[float | None]()
    range_ = FittedValue[float | None]()
    input_scale_ = FittedValue[Array]()
    trend_coef_ = FittedValue[Array]()

    def __init__(
        self,
        *,
        variogram: str = "linear",
        detrend: int | str | arguments.Basis | None = None,
        trend: str | arguments.Basis = "constant",
        nugget: float | None = None,
        slope: float | None = None,
        partial_sill: float | None = None,
        range: float | None = None,
        bins: int | str = "auto",
        max_lag: float | None = None,
        distance: str = "auto",
        n_threads: int | None = None,
    ) -> None:
        self._keep(locals())

    @property
    def empirical_(self) -> EmpiricalVariogram:
        """The estimates that the curve was fitted to: `lag`, `semivariance` and `pairs`."""
        return EmpiricalVariogram(
            **{k: np.array(v) for k, v in self._parameters()["empirical"].items()}
        )

    def semivariance(self, lags: ArrayLike) -> Array:
        """The fitted γ, which is 0 at distance 0.

        Parameters
        ----------
        lags : array_like
            Distances, not negative, between inputs that have been divided by `input_scale_`.

        Returns
        -------
        ndarray
            γ at each, in the shape of `lags`.

        Examples
        --------
        >>> model = sk.VariogramKriging(nugget=1, slope=2).fit([0, 1, 2, 3], [0, 2, 3, 7])
        >>> model.semivariance([0, 1, 2]).round(6).tolist()
        [0.0, 3.0, 5.0]
        """
        values = as_floats("lags", lags)
        return _core.semivariance(self._core, values.ravel()).reshape(values.shape)

    def cross_validate(self, rows: ArrayLike | None = None) -> CrossValidation:
        """Leaves out each row in turn, and fits the trend and the variogram again.

        This is what van Beers and Kleijnen do. `leave_one_out` is quicker, and keeps the variogram.

        Parameters
        ----------
        rows : array_like of int, optional
            The rows of `X_` to leave out, counted from 0. By default, all.

        Returns
        -------
        CrossValidation
            A named tuple of the `errors`, prediction minus observation, and their norms `l1`, `l2`
            and `linf`.

        Examples
        --------
        >>> model = sk.VariogramKriging(nugget=0).fit([0, 1, 2, 3], [0, 2, 3, 7])
        >>> model.cross_validate([1, 2]).errors.round(3).tolist()  # 1.5 − 2 and 4.5 − 3
        [-0.5, 1.5]
        """
        X, y = self.X_, self.y_
        chosen = np.arange(len(y)) if rows is None else np.ravel(rows)
        if not chosen.size:
            raise ValueError("rows is empty")
        errors = np.empty(len(chosen))
        for at, row in enumerate(whole_number("each of rows", r, 0, len(y) - 1) for r in chosen):
            errors[at] = self._refit(np.arange(len(y)) != row).predict(X[[row]])[0] - y[row]
        return CrossValidation(errors, *(float(np.linalg.norm(errors, p)) for p in (1, 2, np.inf)))

    def _describe(self) -> list[tuple[str, str]]:
        settings, parameters = self._fitted_settings(), self._parameters()
        known = [
            name for name in ("slope", "partial_sill", "range") if parameters[name] is not None
        ]
        values = [f"{name.replace('_', ' ')} {number(parameters[name])}" for name in known]
        lines = [("variogram", ", ".join([settings["variogram"], *values]))]
        if np.any(self.input_scale_ != 1):
            lines.append(("distance", "with each input divided by its range"))
        if settings.get("detrend") is not None:
            lines.append(("detrending", str(settings["detrend"])))
        return lines
