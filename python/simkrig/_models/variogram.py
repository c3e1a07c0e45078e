"""Kriging from a variogram, with or without detrending."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simkrig import _core
from simkrig._models import arguments
from simkrig._models.model import FittedValue, Model
from simkrig._support.arrays import Array, Integers, as_floats, as_table, one_of, whole_number
from simkrig._support.text import number


class EmpiricalVariogram(NamedTuple):
    """Half the mean squared difference of the `pairs` at each mean distance `lag`."""

    lag: Array
    semivariance: Array
    pairs: Integers


class CrossValidation(NamedTuple):
    """Prediction minus observation at the rows left out, and three norms of that."""

    errors: Array
    l1: float
    l2: float
    linf: float


def empirical_variogram(
    X: ArrayLike, y: ArrayLike, bins: int | str = "auto", max_lag: float | None = None
) -> EmpiricalVariogram:
    """Matheron's estimator, on Euclidean distances. The arguments are `VariogramKriging`'s."""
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

    Args:
        variogram: "linear" is c₀ + b·h. "exponential" is c₀ + c₁(1 − e^(−h/a)), "gaussian" the same
            in (h/a)², and "spherical" reaches c₀ + c₁ at h = a. "nugget" is c₀ alone, which gives
            the least-squares regression on the trend.
        detrend: A degree, "linear", "quadratic", or a function from points to basis columns (a
            constant is added). It is fitted by ordinary least squares, and the rest is Kriged.
        trend: Instead of `detrend`: universal Kriging with this trend.
        nugget, slope, partial_sill, range: Fix c₀, b, c₁ or a. The others are fitted, and are
            never negative.
        bins: A number of equal bins; "exact" for each distinct distance; or "auto", which is exact
            on a grid and 15 bins otherwise.
        max_lag: The longest distance used.
        distance: "euclidean", or "scaled" to divide each input by its range first. "auto" scales,
            unless there is one input or a slope, range or `max_lag` is given.

    Attributes:
        nugget_, slope_, partial_sill_, range_: None where the variogram has no such parameter.
        input_scale_: What each input was divided by.
        empirical_: The estimates that the curve was fitted to.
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
        return EmpiricalVariogram(
            **{k: np.array(v) for k, v in self._parameters()["empirical"].items()}
        )

    def semivariance(self, lags: ArrayLike) -> Array:
        """The fitted γ."""
        values = as_floats("lags", lags)
        return _core.semivariance(self._core, values.ravel()).reshape(values.shape)

    def cross_validate(self, rows: ArrayLike | None = None) -> CrossValidation:
        """Leaves out each of these rows (by default, all) and fits the trend and the variogram
        again, as van Beers and Kleijnen do. `leave_one_out` is quicker, and keeps the variogram."""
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
