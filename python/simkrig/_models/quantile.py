"""Kriging of a quantile of random output."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from simkrig import _core
from simkrig._models import arguments
from simkrig._models.allocating import Allocating, stream_numbers
from simkrig._models.estimator import OptionalSetting
from simkrig._models.holder import FittedValue
from simkrig._support.arrays import Array, RandomState, as_table, one_of, share, whole_number
from simkrig._support.grouping import number_points
from simkrig._support.text import listed, number

QuantileT = TypeVar("QuantileT", bound="QuantileKriging")


class Sectioning(NamedTuple):
    """One point's estimates, their variances, and the correlation of their errors.

    Attributes
    ----------
    quantile : float
        The sample quantile: for probability α, the run of rank ⌈αn⌉. With `measure="cvar"`, the
        mean of the sample's tail instead.
    quantile_variance : float
        Its variance, from the spread of the sections' own quantiles.
    mean, mean_variance : float
        The mean of the runs, and its variance: the sample variance over n.
    correlation : float
        Between the errors of the two estimates.
    sections : int
        The number of sections used.
    """

    quantile: float
    quantile_variance: float
    mean: float
    mean_variance: float
    correlation: float
    sections: int


def sectioning(
    runs: ArrayLike, quantile: float, sections: int = 10, *, measure: str = "quantile"
) -> Sectioning:
    """Estimates a quantile and the mean of one point's runs, with their variances.

    It splits the runs, in the order given, into sections of nearly equal size. It uses fewer
    sections if each would otherwise be too short to reach the quantile.

    Parameters
    ----------
    runs : array_like of shape (n,)
        The outputs, not sorted. There must be enough to expect two beyond the quantile: 20 for 0.9.
    quantile : float
        The probability, strictly between 0 and 1.
    sections : int, default 10
        The most sections to use; at least 2.
    measure : {"quantile", "cvar"}, default "quantile"
        As in `QuantileKriging`.

    Returns
    -------
    Sectioning
        A named tuple of `quantile`, `quantile_variance`, `mean`, `mean_variance`, `correlation` and
        `sections`.

    Examples
    --------
    >>> found = sk.sectioning(np.random.default_rng(0).permutation(50) + 1, 0.9)
    >>> found.quantile, round(found.mean, 6), found.sections
    (45.0, 25.5, 5)
    """
    count = whole_number("sections", sections, 2)
    is_cvar = one_of("measure", measure, ("quantile", "cvar")) == "cvar"
    level = share("quantile", quantile)
    return Sectioning(*_core.sectioning(as_table("runs", runs), level, count, is_cvar))


def point_estimates(
    points: Array, y: Array, level: float, settings: dict[str, Any]
) -> tuple[Array, Array, Array]:
    """The distinct points, and each one's own estimate with its variance."""
    distinct, point = number_points(points)
    shuffled = np.random.default_rng(0).permutation(len(y))
    by_point = shuffled[np.argsort(point[shuffled], kind="stable")]
    found = [
        sectioning(runs, level, settings["sections"], measure=settings["measure"])
        for runs in np.split(y[by_point], np.cumsum(np.bincount(point))[:-1])
    ]
    values, variances = np.array([(s.quantile, s.quantile_variance) for s in found]).T
    return distinct, values, variances


class QuantileKriging(Allocating):
    """Kriging of quantiles, or of the means of tails, of a random simulation's output.

    `fit` takes a row a run. Each point needs enough runs to expect two beyond the quantile: 20 for
    0.9, 200 for 0.99.

    Parameters
    ----------
    quantile : float or sequence of float, default 0.9
        The probability, strictly between 0 and 1. Up to 40 rising ones give an output each, named
        as in "wait_q0.9", with results shaped as for `MultiKriging`. Their predictions never cross.
    joint : bool, default True
        Model the mean too, as quantile = ρ · mean + a process of its own. `weights` then has a last
        axis for the sample quantiles and the sample means.
    sections : int, default 10
        The most groups into which each point's runs are dealt, at random, to estimate the noise.
    noise : {"smoothed", "sample"}, default "smoothed"
        "smoothed" draws on all the points to remove the sample quantiles' bias, and to estimate
        their noise. "sample" takes each point's `sectioning` as it is, as Wang and Ng do; with few
        runs its intervals cover too seldom.
    mixing_bounds : tuple of float, optional
        (lower, upper) gives Wang and Ng's joint model instead, with all four entries of A free
        between these bounds. It needs `joint`.
    kernel : str, default "auto"
        The correlation function, or "auto" to pick one from the data. `Kriging` lists them.
    trend : float, str or callable, default "constant"
        A known mean, "constant", "linear", "quadratic", "cubic", or a function from points (m, d)
        to basis columns (m, p).
    objective : {"reml", "ml", "loo"}, default "reml"
        What the estimate optimises; see `Kriging`. The joint model does not take "loo".
    optimizer : {"auto", "hooke-jeeves"}, default "auto"
        A bounded Newton search with analytic gradients, or a pattern search without them.
    theta : float or array_like of shape (d,), optional
        Fixes θ: one value, or one for each input. By default it is estimated.
    theta_bounds : tuple, optional
        (lower, upper) for θ, each one value or one for each input. By default they follow each
        input's range.
    variance : float, optional
        Fixes the process variance. The joint model does not take it.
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
        Deals the runs into sections, and picks the search's extra starts. A fit is repeatable
        without it.
    measure : {"quantile", "cvar"}, default "quantile"
        "cvar" models the conditional value at risk: the mean of the runs beyond the quantile. That
        is the upper tail for a probability of 0.5 or more, and the lower tail below.
    transform : {None, "log", "logit", "inverse"}, default None
        Models the quantile of the transformed runs, and undoes that. "log" suits noise that grows
        with the output, as in a queue; `predict_mean` is then the geometric mean. Not with "cvar".

    Attributes
    ----------
    noise_variance_ : ndarray of shape (n,)
        The variance of each sample quantile. With several levels it has a column for each, as do
        `noise_correlation_` and `y_`; the other estimates then have a first axis for the levels.
    count_ : ndarray of int, of shape (n,)
        The runs at each row of `X_`.
    noise_correlation_ : ndarray of shape (n,) or None
        The correlation of its error with the sample mean's. None unless `joint`.
    cross_correlation_ : float or None
        Of the quantile and the mean. None unless `joint`.
    mixing_ : ndarray of shape (2, 2) or None
        The matrix A (see `MultiKriging`) of the quantile and the mean. None unless `joint`.
    kernel_ : str
        The kernel used; never "auto".
    theta_ : ndarray of shape (d,) or (2, d)
        For the joint model, a row for the quantile's own process and one for the mean's. With
        several levels, a row for each level's own.
    variance_ : float
        The quantile's process variance.
    trend_coef_ : ndarray of shape (p,)
        Of the quantile's trend, ordered as in `Kriging`.
    log_likelihood_ : float
        At the fitted parameters. Restricted if the objective is "reml".
    X_, y_ : ndarray of shape (n, d) and (n,)
        The distinct points as they first appear, and their sample quantiles. With smoothed noise
        those are interpolated between ranks.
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
    >>> X = np.repeat(np.linspace(0, 1, 6), 500)
    >>> y = X + np.random.default_rng(0).random(len(X))  # uniform from x to x + 1
    >>> sk.QuantileKriging(quantile=0.9).fit(X, y).predict([0.5]).round(1).tolist()
    [1.4]
    """

    _kind = "quantile"
    transform = OptionalSetting()

    kernel_ = FittedValue[str]()
    theta_ = FittedValue[Array]()
    variance_ = FittedValue[float]()
    mixing_ = FittedValue[Array | None]()
    cross_correlation_ = FittedValue[float | None]()
    noise_correlation_ = FittedValue[Array | None]()
    trend_coef_ = FittedValue[Array]()
    log_likelihood_ = FittedValue[float]()

    def __init__(
        self,
        *,
        quantile: float | Sequence[float] = 0.9,
        joint: bool = True,
        sections: int = 10,
        noise: str = "smoothed",
        mixing_bounds: tuple[float, float] | None = None,
        kernel: str = "auto",
        trend: arguments.Trend = "constant",
        objective: str = "reml",
        optimizer: str = "auto",
        theta: ArrayLike | None = None,
        theta_bounds: arguments.Bounds | None = None,
        variance: float | None = None,
        warp: str | None = "auto",
        categorical: arguments.Inputs = None,
        log_inputs: arguments.Inputs = None,
        n_threads: int | None = None,
        random_state: RandomState = None,
        measure: str = "quantile",
        transform: str | None = None,
    ) -> None:
        self._keep(locals())

    def fit(
        self: QuantileT, X: ArrayLike, y: ArrayLike, replication: ArrayLike | None = None
    ) -> QuantileT:
        """Fits to a row a run. Rows with exactly equal inputs are runs of one point.

        Parameters
        ----------
        X : array_like of shape (n, d)
            The inputs, a row a run; (n,) for one input. A data frame's column names are kept.
        y : array_like of shape (n,)
            The output of each run.
        replication : array_like of shape (n,), optional
            Runs with the same label used common random numbers, as in `StochasticKriging.fit`. It
            needs smoothed noise.

        Returns
        -------
        QuantileKriging
            This model, fitted.

        Examples
        --------
        >>> X = np.repeat(np.linspace(0, 1, 6), 500)
        >>> y = X + np.random.default_rng(0).random(len(X))  # uniform from x to x + 1
        >>> sk.QuantileKriging(quantile=[0.1, 0.9]).fit(X, y).predict([0.5]).round(1).tolist()
        [[0.6, 1.4]]
        """
        return self._fit(X, y, replication=stream_numbers(replication))

    def predict_mean(self, X: ArrayLike) -> tuple[Array, Array]:
        """The joint model's prediction of the mean, and its standard deviation.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input. A data frame's columns are matched by name if the model
            was fitted to named columns.

        Returns
        -------
        mean, std : ndarray of shape (m,)
            The expected output, and the deviation of that prediction's error.

        Raises
        ------
        ValueError
            The model was fitted with `joint=False`.

        Examples
        --------
        >>> X = np.repeat(np.linspace(0, 1, 6), 500)
        >>> y = X + np.random.default_rng(0).random(len(X))  # uniform from x to x + 1
        >>> mean, std = sk.QuantileKriging().fit(X, y).predict_mean([0.5])
        >>> mean.round(1).tolist()
        [1.0]
        """
        return _core.predict_mean(self._core, self._points(X), self._threads())

    def _fewest_runs(self) -> int:
        levels = [share("quantile", level) for level in np.ravel(self.get_params()["quantile"])]
        return 2 * math.ceil((1 - 1e-12) / min(*levels, *(1 - level for level in levels)))

    def _levels(self) -> list[float]:
        return np.ravel(self._fitted_settings()["quantile"]).tolist()  # type: ignore[no-any-return]

    def _subject(self, output: int, name: str | None) -> str:
        level, label = self._levels()[output], self._output_labels()[output]
        name = name or (label.rpartition("_")[0] if self._has_output_axis else label)
        if self._fitted_settings()["measure"] != "cvar":
            return f"the {level:g} quantile of {name}"
        return f"the mean of {name} {'below' if level < 0.5 else 'above'} its {level:g} quantile"

    def _describe(self) -> list[tuple[str, str]]:
        correlation = self.cross_correlation_
        how = (
            "alone" if correlation is None else f"with the mean, correlation {number(correlation)}"
        )
        label = (
            "mean beyond quantile" if self._fitted_settings()["measure"] == "cvar" else "quantile"
        )
        return [
            (label, f"{listed(map(str, self._levels()))}, modelled {how}"),
            *self._describe_runs(),
        ]

    def _new_runs(self, X: Any, y: Any) -> tuple[Array, Array]:
        if self._has_output_axis and (runs := as_table("y", y)).shape[1] == 1:
            return self._points(X), np.tile(runs, self._core.n_outputs())
        return super()._new_runs(X, y)

    def _estimates_from(self, points: Array, y: Array, output: int) -> tuple[Array, Array, Array]:
        transform, level = self._core.transform(output), self._levels()[output]
        distinct, z, noise = point_estimates(
            points, transform.forward(y), level, self._fitted_settings()
        )
        return distinct, transform.inverse(z), noise
