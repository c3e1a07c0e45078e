"""Kriging of several outputs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simkrig._models import arguments
from simkrig._models.allocating import Allocating
from simkrig._models.estimator import OptionalSetting
from simkrig._models.holder import FittedValue
from simkrig._support.arrays import Array, RandomState
from simkrig._support.text import number


class MultiKriging(Allocating):
    """Kriging of k outputs, y = trend + A z, for independent processes z.

    `fit(X, Y)` takes Y of shape (n, k), with NaN where an output was not observed. Results have an
    axis of length k after the points' axis, even if k is 1.

    Parameters
    ----------
    structure : str, default "auto"
        "lmc": A is symmetric on the standardised outputs, and each z has its own θ. "separable":
        every z has the same θ. "independent": A is diagonal. "autoregressive": each output is a
        multiple of those observed more often plus a process of its own, which suits levels of
        fidelity. "auto" is "independent" unless a joint model predicts held-out runs clearly
        better.
    kernel : str, default "auto"
        The correlation function, or "auto" to pick one from the data. `Kriging` lists them.
    trend : float, str or callable, default "constant"
        A known mean, "constant", "linear", "quadratic", "cubic", or a function from points (m, d)
        to basis columns (m, p).
    objective : {"reml", "ml"}, default "reml"
        What the estimate maximises: the restricted likelihood, or the likelihood.
    optimizer : {"auto", "hooke-jeeves"}, default "auto"
        A bounded Newton search with analytic gradients, or a pattern search without them.
    theta : float or array_like, optional
        Fixes θ: one value, d values, or a (k, d) array.
    theta_bounds : tuple, optional
        (lower, upper) for θ, each one value or one for each input. By default they follow each
        input's range.
    power : float or array_like of shape (d,), optional
        Fixes the exponents of "power_exponential", in (0, 2].
    interaction : float, optional
        Fixes the w of an "_anova" kernel, in (0, 1].
    mixing : array_like of shape (k, k), optional
        Fixes A. "auto" then means "lmc", and "autoregressive" is refused.
    nugget : float, "fit", "auto" or a sequence of them, default 0.0
        The noise variance; "fit" estimates it, and "auto" does so only if the runs show noise. One
        for all outputs, or one for each.
    outliers : {None, "auto"}, default None
        "auto" leaves out a value that lies far from what all the others predict, unless its neighbours
        bear it out. `outliers_` and a warning name it.
    transform : {None, "log", "logit", "inverse"}, or a sequence or mapping of them, default None
        As in `Kriging`: one for all outputs, one for each, or some by the outputs' names.
    warp : {"auto", None}, default "auto"
        As in `Kriging`, for outputs that are fitted apart.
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
    noise : {None, "smoothed", "sample"}, default None
        Takes rows with equal inputs as runs of one point, and models each output's noise as
        `StochasticKriging` does. It takes no `nugget` or `outliers`. Without those, None means
        "smoothed" if a fifth of the runs repeat a point, and some with another result.

    Attributes
    ----------
    structure_ : str
        The structure used; never "auto".
    kernel_ : list of str
        The kernel of each z: k names.
    theta_ : ndarray of shape (k, d)
        The θ of each z.
    mixing_ : ndarray of shape (k, k)
        A, in the outputs' units.
    output_covariance_, cross_correlation_ : ndarray of shape (k, k)
        A Aᵀ and its correlations.
    variance_, nugget_ : ndarray of shape (k,)
        Each output's process variance and noise variance.
    trend_coef_ : ndarray of shape (k, p)
        A row for each output, ordered as in `Kriging`.
    log_likelihood_ : float
        At the fitted parameters. Restricted if the objective is "reml".
    X_, y_ : ndarray of shape (n, d) and (n, k)
        The runs fitted; with replications, the distinct points and their means.
    count_, noise_variance_ : ndarray of shape (n, k)
        Only with replications: each output's runs at each point, and the variance of one of them.
    noise_correlation_ : ndarray of shape (k, k)
        Only with replications: between the outputs' noise in one run.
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
    >>> model = sk.MultiKriging().fit(X, np.column_stack([np.sin(X), np.cos(X)]))
    >>> model.predict([np.pi / 3]).round(2).tolist()
    [[0.87, 0.5]]
    """

    _kind = "multi"
    _has_output_axis = True
    transform = OptionalSetting()

    structure_ = FittedValue[str]()
    kernel_ = FittedValue[list[str]]()
    theta_ = FittedValue[Array]()
    mixing_ = FittedValue[Array]()
    output_covariance_ = FittedValue[Array]()
    cross_correlation_ = FittedValue[Array]()
    variance_ = FittedValue[Array]()
    nugget_ = FittedValue[Array]()
    noise_correlation_ = FittedValue[Array]()
    trend_coef_ = FittedValue[Array]()
    log_likelihood_ = FittedValue[float]()

    def __init__(
        self,
        *,
        structure: str = "auto",
        kernel: str = "auto",
        trend: arguments.Trend = "constant",
        objective: str = "reml",
        optimizer: str = "auto",
        theta: ArrayLike | None = None,
        theta_bounds: arguments.Bounds | None = None,
        power: ArrayLike | None = None,
        interaction: float | None = None,
        mixing: ArrayLike | None = None,
        nugget: float | str | Sequence[float | str] = 0.0,
        outliers: str | None = None,
        transform: str | Sequence[str | None] | Mapping[str, str | None] | None = None,
        warp: str | None = "auto",
        categorical: arguments.Inputs = None,
        log_inputs: arguments.Inputs = None,
        n_threads: int | None = None,
        random_state: RandomState = None,
        noise: str | None = None,
    ) -> None:
        self._keep(locals())

    def predict_output_covariance(self, X: ArrayLike) -> Array:
        """The covariance of the k outputs' errors at each point.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input. A data frame's columns are matched by name if the model
            was fitted to named columns.

        Returns
        -------
        ndarray of shape (m, k, k)
            A matrix a point, with the squared standard deviations on its diagonal.

        Examples
        --------
        >>> X = np.linspace(0, 3, 6)
        >>> model = sk.MultiKriging(structure="separable", kernel="matern32", theta=1)
        >>> _, std = model.fit(X, np.column_stack([np.sin(X), X**2])).predict([1.0], True)
        >>> np.allclose(np.diag(model.predict_output_covariance([1.0])[0]), std[0] ** 2)
        True
        """
        points, k = self._points(X), self._core.n_outputs()
        self._check_result_size(len(points), k * k)
        result = np.empty((len(points), k, k))
        step = max(1, 128 // k)
        for first in range(0, len(points), step):
            _, joint = self.predict(points[first : first + step], return_cov=True)
            result[first : first + step] = np.einsum("igih->igh", joint)
        return result

    def _describe(self) -> list[tuple[str, str]]:
        lines = [("structure", self.structure_), *super()._describe()]
        names, correlation = self._output_labels(), self.cross_correlation_
        if self.structure_ != "independent" and len(names) <= 8:
            lines += [
                ("cross-correlation", f"{name}: {number(row.round(2))}")
                for name, row in zip(names, correlation, strict=True)
            ]
        return lines

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output, tags.target_tags.single_output = True, False
        return tags
