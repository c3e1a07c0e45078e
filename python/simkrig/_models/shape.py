"""Monotone and convex Kriging by the bootstrap (thesis, chapter 4)."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simkrig import _core
from simkrig._models import arguments
from simkrig._models.kriging import Kriging
from simkrig._models.model import FittedValue, Model, training_table
from simkrig._support.arrays import Array, RandomState, distinct_names, share
from simkrig._support.parallel import batches, run_all


class Optimum(NamedTuple):
    """Medians and percentile intervals over the accepted models. `x_interval` is (2, d)."""

    x: Array
    x_interval: Array
    fun: float
    fun_interval: tuple[float, float]


def _draw(
    settings: str,
    data: tuple[Array, Array],
    basis: arguments.Basis | None,
    smooth: bool,
    first: int,
    part: slice,
) -> Array:
    checked = arguments.checked_basis(basis)
    count = part.stop - part.start
    return _core.draw_shape_samples(settings, *data, checked, smooth, first + part.start, count)


class ShapeKriging(Model):
    """The bootstrap models that have a known shape: their median, with percentile intervals.

    `fit` takes a row a run, and resamples the replications at each point. Without replications, a
    sample is a draw of the fitted process given the data. The shape is checked inside the runs'
    bounding box. The median of monotone models is monotone; that of convex ones is nearly convex.
    `sample` draws accepted models, and `leave_one_out` is that of the plain fit.

    Args:
        shape: "increasing", "decreasing", "convex" or "concave"; or +1, −1 or 0 for each input.
        model: A `Kriging` whose settings give the covariance and the trend.
        rule: "strict" needs the shape at every point checked; "count" at no fewer of them than the
            plain fit has it, as in the thesis.
        smooth: Whether to allow for the replications' noise, or interpolate their means as the
            thesis does. None interpolates, unless under 5% of the first 100 are accepted.
            Without replications it instead narrows each draw until it has the shape.
        n_accepted, max_samples: Rounds of 100 are drawn until either is reached.
        n_checked: Points checked besides the simulated ones.

    Attributes:
        acceptance_rate_, n_accepted_, n_samples_, n_failed_: How the bootstrap went.
        method_: "resampled", "resampled and smoothed", "parametric" or "parametric and narrowed".
        kernel_, theta_: Of the plain fit.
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
        shape: str | Sequence[int] = "increasing",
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
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> "ShapeKriging":
        """Raises `ValueError`, saying why, if no model is accepted."""
        data = training_table(X, y)
        basis = arguments.find_basis(self.get_params())
        settings = arguments.to_json(self._core_settings())

        def sampler(smooth: bool, first: int, count: int) -> Array:
            job = partial(_draw, settings, data, basis, smooth, first)
            parts = batches(count, 0)
            return np.vstack(
                run_all(job, parts, executor, progress, f"samples from {first}", self.n_threads)
            )

        names = distinct_names("X", X), distinct_names("y", y)
        fitted = _core.fit_shape(settings, *data, *names, arguments.checked_basis(basis), sampler)
        return self._adopt(fitted, basis)._warn()

    def members(self, X: ArrayLike) -> Array:
        """Every accepted model's predictions: (m, n_accepted_)."""
        return _core.members(self._core, self._points(X), self._threads())

    def optimum(self, level: float = 0.9, *, maximize: bool | None = None) -> Optimum:
        """Where in the runs' box the response is least, or greatest if the shape is concave."""
        tail = (1 - share("level", level)) / 2
        upwards = self._fitted_settings()["shape"] == "concave" if maximize is None else maximize
        optima = _core.optima(self._core, bool(upwards), self._threads())
        low, middle, high = np.quantile(optima, [tail, 0.5, 1 - tail], axis=0, method="weibull")
        return Optimum(
            middle[:-1],
            np.array([low[:-1], high[:-1]]),
            float(middle[-1]),
            (float(low[-1]), float(high[-1])),
        )

    def _is_random(self) -> bool:
        return self.method_.startswith("resampled")

    def _describe(self) -> list[tuple[str, str]]:
        accepted = (
            f"{self.n_accepted_} of {self.n_samples_} models accepted ({self.acceptance_rate_:.0%})"
        )
        return [
            ("shape", str(self._fitted_settings()["shape"])),
            ("bootstrap", f"{self.method_}; {accepted}; the lines below are of the plain fit"),
        ]
