"""Monotone, convex and non-negative Kriging by the bootstrap (thesis, chapter 4)."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simkrig import _core
from simkrig._models import arguments
from simkrig._models.holder import FittedValue, Names
from simkrig._models.kriging import Kriging
from simkrig._models.model import Model
from simkrig._support.arrays import Array, RandomState, share
from simkrig._support.parallel import batches, run_all

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Optimum(NamedTuple):
    """Medians and percentile intervals of the optimum, over the accepted models.

    Attributes
    ----------
    x : ndarray of shape (d,)
        Its place.
    x_interval : ndarray of shape (2, d)
        The lower and the upper end for each input.
    fun : float
        Its value.
    fun_interval : tuple of float
        (lower, upper) for that.
    """

    x: Array
    x_interval: Array
    fun: float
    fun_interval: tuple[float, float]


def _draw(
    settings: str,
    data: tuple[Array, Array, Names],
    basis: arguments.Basis | None,
    may_cap_noise: bool,
    first: int,
    part: slice,
) -> Array:
    checked = arguments.checked_basis(basis)
    count = part.stop - part.start
    return _core.draw_shape_samples(
        settings, *data, checked, may_cap_noise, first + part.start, count
    )


class ShapeKriging(Model):
    """The bootstrap models that have a known shape: their median, with percentile intervals.

    `fit` takes a row a run. A sample is a draw of the fitted process given the data; one that lacks
    the shape is moved to the nearest that has it. The shape is checked inside the runs' bounding
    box. The median of monotone models is monotone; that of convex ones is nearly convex. Where
    "convex" or "concave" comes with another shape, the prediction is the models' average, which
    keeps both. `sample` draws accepted models, and `leave_one_out` is that of the plain fit.

    Parameters
    ----------
    shape : str or sequence, default "increasing"
        "increasing", "decreasing", "convex", "concave" or "nonnegative"; or +1 (increasing), −1
        (decreasing) or 0 (free) for each input. A list combines them, as in
        `["increasing", "convex"]` or `[[1, 0], "convex", "nonnegative"]`.
    model : Kriging, optional
        Its settings give the covariance and the trend. By default, those of `Kriging()`.
    rule : {"strict", "count"}, default "strict"
        "strict" needs the shape at every point checked; "count" at no fewer of them than the plain
        fit has it, as in the thesis.
    smooth : bool, optional
        True or None allows for the replications' noise, and projects each draw onto the shape.
        False only rejects, and with replications is the thesis's bootstrap, which interpolates
        resampled means. Its intervals are too short.
    n_accepted : int, default 100
        Rounds of 100 are drawn until this many are accepted, so more may be kept.
    max_samples : int, default 2000
        Drawing also stops when this many have been tried, or when 300 projections give no model.
    n_checked : int, default 100
        Points checked besides the simulated ones.
    n_threads : int, optional
        The most threads to use. By default, as many as `model` would. The result does not depend on it.
    random_state : int or numpy.random.Generator, optional
        Seeds the draws. By default they differ from call to call.

    Attributes
    ----------
    n_samples_, n_accepted_, n_failed_ : int
        The bootstrap models that were drawn, that were accepted, and that could not be fitted.
    acceptance_rate_ : float
        The share accepted. A low one is a sign that the data disagree with the shape.
    method_ : str
        "smoothed and projected" with replications, and "parametric and projected" without. With
        `smooth=False`, "resampled" and "parametric".
    kernel_ : str
        The plain fit's kernel.
    theta_ : ndarray of shape (d,)
        The plain fit's θ.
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
    >>> X = np.repeat(np.linspace(0, 1, 6), 50)
    >>> y = np.random.default_rng(0).normal(2 * X, 0.1)
    >>> model = sk.ShapeKriging(shape="increasing", random_state=0).fit(X, y)
    >>> bool(np.all(np.diff(model.predict(np.linspace(0, 1, 50))) > 0))
    True
    """

    _kind = "shape"
    _inner = Kriging

    acceptance_rate_ = FittedValue[float]()
    n_accepted_ = FittedValue[int]()
    n_samples_ = FittedValue[int]()
    n_failed_ = FittedValue[int]()
    method_ = FittedValue[str]()
    kernel_ = FittedValue[str]()
    theta_ = FittedValue[Array]()

    def __init__(
        self,
        *,
        shape: str | Sequence[int | str | Sequence[int]] = "increasing",
        model: Kriging | None = None,
        rule: str = "strict",
        smooth: bool | None = None,
        n_accepted: int = 100,
        max_samples: int = 2000,
        n_checked: int = 100,
        n_threads: int | None = None,
        random_state: RandomState = None,
    ) -> None:
        self._keep(locals())

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        *,
        executor: "Executor | None" = None,
        progress: bool | None = None,
    ) -> "ShapeKriging":
        """Fits the plain model, draws bootstrap models, and keeps those that have the shape.

        Parameters
        ----------
        X : array_like of shape (n, d)
            The inputs, a row a run; (n,) for one input. A data frame's column names are kept.
        y : array_like of shape (n,)
            The output of each run. The rows are replications if some point has different outputs.
        executor : concurrent.futures.Executor or dask.distributed.Client, optional
            Where the work is done; by default, on this machine's threads. It is left running.
        progress : bool, optional
            Whether to show a progress bar. By default, on a terminal only.

        Returns
        -------
        ShapeKriging
            This model, fitted.

        Raises
        ------
        ValueError
            No model is accepted. The message says why.

        Warns
        -----
        FitWarning
            Fewer than `n_accepted` are, the runs go against the shape, or the plain fit deserves a
            look.

        Examples
        --------
        >>> X = np.repeat(np.linspace(0, 1, 6), 50)
        >>> y = np.random.default_rng(0).normal(2 * X, 0.1)
        >>> model = sk.ShapeKriging(random_state=0).fit(X, y)
        >>> model.method_, model.n_accepted_ >= 100
        ('smoothed and projected', True)
        """
        data = self._training_table(X, y)
        basis = arguments.find_basis(self.get_params())
        settings = arguments.to_json(self._core_settings())

        def sampler(may_cap_noise: bool, first: int, count: int) -> Array:
            job = partial(_draw, settings, data, basis, may_cap_noise, first)
            parts = batches(count, 0)
            label, threads = f"samples from {first}", self._threads() or None
            return np.vstack(run_all(job, parts, executor, progress, label, threads))

        fitted = _core.fit_shape(settings, *data, arguments.checked_basis(basis), sampler)
        return self._adopt(fitted, basis, data[0])._warn()

    def members(self, X: ArrayLike) -> Array:
        """Every accepted model's predictions.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input. A data frame's columns are matched by name if the model
            was fitted to named columns.

        Returns
        -------
        ndarray of shape (m, n_accepted_)
            A column a model.

        Examples
        --------
        >>> X = np.repeat(np.linspace(0, 1, 6), 50)
        >>> y = np.random.default_rng(0).normal(2 * X, 0.1)
        >>> low, high = sk.ShapeKriging(random_state=0).fit(X, y).members([0.3, 0.7])
        >>> bool(np.all(low < high))  # each of them increases
        True
        """
        return _core.members(self._core, self._points(X), self._threads())

    def optimum(self, level: float = 0.9, *, maximize: bool | None = None) -> Optimum:
        """Where in the runs' box the response is least, or greatest if the shape is concave.

        Parameters
        ----------
        level : float, default 0.9
            The interval's probability, strictly between 0 and 1.
        maximize : bool, optional
            Whether to look for the greatest value. By default, only if a shape is "concave".

        Returns
        -------
        Optimum
            A named tuple of `x`, `x_interval`, `fun` and `fun_interval`: medians and percentile
            intervals over the accepted models' own optima.

        Examples
        --------
        >>> X = np.repeat(np.linspace(0, 1, 6), 20)
        >>> y = np.random.default_rng(0).normal(1 + (X - 0.4) ** 2, 0.01)
        >>> best = sk.ShapeKriging(shape="convex", random_state=0).fit(X, y).optimum()
        >>> best.x.round(1).tolist(), round(best.fun, 1)
        ([0.4], 1.0)
        """
        tail = (1 - share("level", level)) / 2
        upwards = "concave" in self._shapes() if maximize is None else maximize
        optima = _core.optima(self._core, bool(upwards), self._threads())
        low, middle, high = np.quantile(optima, [tail, 0.5, 1 - tail], axis=0, method="weibull")
        return Optimum(
            middle[:-1],
            np.array([low[:-1], high[:-1]]),
            float(middle[-1]),
            (float(low[-1]), float(high[-1])),
        )

    def _shapes(self) -> list[str]:
        """In words, with any signs as one of them."""
        given = self._fitted_settings()["shape"]
        items = given if isinstance(given, list) else [given]
        signs = [item for item in items if not isinstance(item, str)]
        words = [item for item in items if isinstance(item, str)]
        return [str(np.ravel(signs).tolist()), *words] if signs else words

    def _is_random(self) -> bool:
        return self.method_.startswith(("resampled", "smoothed"))

    def _describe(self) -> list[tuple[str, str]]:
        accepted = (
            f"{self.n_accepted_} of {self.n_samples_} models accepted ({self.acceptance_rate_:.0%})"
        )
        return [
            ("shape", ", ".join(self._shapes())),
            ("bootstrap", f"{self.method_}; {accepted}; the lines below are of the plain fit"),
        ]
