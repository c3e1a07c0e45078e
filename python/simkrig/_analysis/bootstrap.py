"""Bootstrapped Kriging and conditional simulation (thesis, chapter 3)."""

from collections import Counter
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simkrig import _core
from simkrig._models.model import Model, check_model
from simkrig._support.arrays import Array, RandomState, as_seed, one_of, share, whole_number
from simkrig._support.errors import warn
from simkrig._support.parallel import batches, run_all

INTERVALS = ("studentised", "percentile", "normal", "student")
# Past this, points are drawn one by one, as the thesis does; their joint law would cost m³.
_JOINT_POINTS = 2000


class Bootstrap:
    """The result of `simkrig.bootstrap`, for m points and B refits that succeeded.

    Numbers in brackets are equations of Mehdad's thesis. For a model of k outputs, each array has an
    axis of length k after the points' axis.

    Attributes
    ----------
    method : str
        "conditional" or "kriging".
    prediction : ndarray of shape (m,)
        The model's own.
    samples : ndarray of shape (m, B)
        The prediction plus each refit's error: conditional simulations.
    variance : ndarray of shape (m,)
        Their variance (3.14); or for method "kriging" the mean squared error (3.10).
    std : ndarray of shape (m,)
        Its square root.
    median : ndarray of shape (m,)
        The samples' median.
    n_failed : int
        How many refits failed.
    failures : dict of str to int
        How often for each reason.
    """

    def __init__(
        self,
        method: str,
        transform: _core.Transform | list[_core.Transform],
        original: tuple[Array, Array, float],
        errors: Array,
        stds: Array,
        failures: list[str],
    ) -> None:
        self.method = method
        self.failures = dict(Counter(failures))
        self.n_failed = len(failures)
        # These are on the modelled scale.
        self._mean, self._std, self._freedom = original
        self._errors, self._stds = errors, stds
        self._transform = transform
        self.prediction = self._undone(self._mean)
        self.samples = self._undone(self._mean[..., None] + errors)
        self.median: Array = np.median(self.samples, axis=-1)
        self.variance = self._variance_of(self.samples - self.prediction[..., None])

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_is_log" in state:  # pickled by release 0.1.0
            self._transform = _core.Transform("log" if vars(self).pop("_is_log") else "")

    def _undone(self, values: Array) -> Array:
        if isinstance(self._transform, list):
            each = [own.inverse(values[:, g]) for g, own in enumerate(self._transform)]
            result = np.stack(each, axis=1)
        else:
            result = self._transform.inverse(values)
        if not np.isfinite(result).all():
            raise ValueError("the bootstrap overflows; some point lies too far from the runs")
        return result

    def _variance_of(self, errors: Array) -> Array:
        conditional = self.method == "conditional"
        return np.asarray(
            errors.var(axis=-1, ddof=1) if conditional else np.mean(errors**2, axis=-1)
        )

    @property
    def std(self) -> Array:
        """The square root of `variance`, (m,)."""
        return np.sqrt(self.variance)

    def variance_interval(self, level: float = 0.9) -> tuple[Array, Array]:
        """The variance's own sampling error: by χ² (3.16), or for method "kriging" by t (3.11).

        Parameters
        ----------
        level : float, default 0.9
            The interval's probability, strictly between 0 and 1.

        Returns
        -------
        lower, upper : ndarray of shape (m,)
            The ends of an interval for `variance`. More samples narrow it.

        Examples
        --------
        >>> X = np.linspace(0, 3, 8)
        >>> model = sk.Kriging(kernel="matern32").fit(X, np.sin(2 * X))
        >>> result = sk.bootstrap(model, [0.2, 1.5], n_samples=50, random_state=0)
        >>> lower, upper = result.variance_interval()
        >>> (lower / result.variance).round(2).tolist()  # 49 over χ²'s 95% point, 66.3
        [0.74, 0.74]
        """
        from scipy import special

        tail = (1 - share("level", level)) / 2
        count = self.samples.shape[-1]
        if self.method == "conditional":
            squares = (count - 1) * self.variance
            return squares / special.chdtri(count - 1, tail), squares / special.chdtri(
                count - 1, 1 - tail
            )
        error = (
            np.std((self.samples - self.prediction[..., None]) ** 2, axis=-1, ddof=1) / count**0.5
        )
        half = special.stdtrit(count - 1, 1 - tail) * error
        return np.maximum(self.variance - half, 0), self.variance + half

    def interval(self, level: float = 0.9, kind: str = "studentised") -> tuple[Array, Array]:
        """An interval for the response at each point.

        Parameters
        ----------
        level : float, default 0.9
            The interval's probability, strictly between 0 and 1.
        kind : {"studentised", "percentile", "normal", "student"}, default "studentised"
            "studentised" scales the model's deviation by the quantiles of each refit's error over
            its own deviation; it alone allows for the estimated variance. "percentile" is (3.23),
            the samples' quantiles, and "normal" (3.22), the prediction ± z·std. "student" is the
            latter with Student's t, on as many degrees of freedom as there are points beyond the
            parameters.

        Returns
        -------
        lower, upper : ndarray of shape (m,)
            The ends.

        Examples
        --------
        >>> X = np.linspace(0, 3, 8)
        >>> model = sk.Kriging(kernel="matern32").fit(X, np.sin(2 * X))
        >>> result = sk.bootstrap(model, [0.2, 1.5], n_samples=50, random_state=0)
        >>> lower, upper = result.interval(0.95, kind="normal")
        >>> ((upper - result.prediction) / result.std).round(2).tolist()
        [1.96, 1.96]
        """
        from scipy import special

        tails = (1 + np.array([-1, 1]) * share("level", level)) / 2
        if one_of("kind", kind, INTERVALS) in ("normal", "student"):
            factors = (
                special.ndtri(tails) if kind == "normal" else special.stdtrit(self._freedom, tails)
            )
            moves = np.multiply.outer(factors, np.sqrt(self._variance_of(self._errors)))
        else:
            errors = self._errors
            if kind == "studentised":
                errors = errors * self._ratios()
            moves = np.quantile(errors, tails, axis=-1, method="weibull")
        lower, upper = map(self._undone, self._mean + moves)
        return lower, upper

    def _ratios(self) -> Array:
        """The model's deviation over each refit's. At a run both are rounding error, so 1."""
        usable = (self._stds > 0) & (self._std > 1e-3 * np.median(self._stds, axis=-1))[..., None]
        return np.divide(
            self._std[..., None], self._stds, out=np.ones_like(self._stds), where=usable
        )

    def __repr__(self) -> str:
        points, count = len(self.samples), self.samples.shape[-1]
        return f"<Bootstrap ({self.method}) of {points} points: {count} refits, {self.n_failed} failed>"


def _refit_batch(model: Model, points: Array, seed: int, part: slice) -> tuple[Any, ...]:
    return _core.bootstrap_refits(model._core, points, seed, part.start, part.stop - part.start)


def _known_parameter_errors(model: Model, points: Array, count: int, seed: int) -> Array:
    """A row for each output at each point."""
    law, threads = model._core.optimal_posterior(), model._threads()
    each = [law.predict_with_std(points, g, threads, False) for g in range(law.n_outputs())]
    mean, std = (np.column_stack(part).reshape(-1, 1) for part in zip(*each, strict=True))
    if len(mean) > _JOINT_POINTS:
        return np.asarray(std * np.random.default_rng(seed).normal(size=(count, len(mean))).T)
    return np.asarray(law.sample(points, count, seed, threads) - mean)


def bootstrap(
    model: Model,
    X: ArrayLike,
    n_samples: int = 100,
    method: str = "conditional",
    random_state: RandomState = None,
    *,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Bootstrap:
    """The uncertainty of predictions at `X`, counting that of the estimated parameters.

    It draws data from the fitted model, and estimates the parameters again for each draw. Those
    that the user fixed, the kernel, the order, the structure and the noise variances stay. The
    samples are joint over up to 2,000 points times outputs, and pointwise past that.

    Parameters
    ----------
    model : Model
        Fitted, and not a `VariogramKriging`, a `ShapeKriging` or a Vecchia approximation.
    X : array_like of shape (m, d)
        The points; (m,) for one input. A data frame's columns are matched by name if the model was
        fitted to named columns.
    n_samples : int, default 100
        The number of refits; at least 2.
    method : {"conditional", "kriging"}, default "conditional"
        Conditional simulation, or bootstrapped Kriging. They share their refits, and differ in
        `variance` and `variance_interval`.
    random_state : int or numpy.random.Generator, optional
        Seeds the draws. By default they differ from call to call.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where the work is done; by default, on this machine's threads. It is left running.
    progress : bool, optional
        Whether to show a progress bar. By default, on a terminal only.

    Returns
    -------
    Bootstrap
        The samples, with their variance and intervals.

    Raises
    ------
    ValueError
        Fewer than two refits succeed.

    Warns
    -----
    FitWarning
        Some refits failed, and are left out.

    Examples
    --------
    >>> X = np.linspace(0, 3, 8)
    >>> model = sk.Kriging(kernel="matern32").fit(X, np.sin(2 * X))
    >>> result = sk.bootstrap(model, [0.2, 1.5], n_samples=50, random_state=0)
    >>> result.samples.shape, np.allclose(result.median, np.sin([0.4, 3.0]), atol=0.1)
    ((2, 50), True)
    """
    check_model(model)
    one_of("method", method, ("conditional", "kriging"))
    points = model._points(X)
    cells, k = model._cells(len(points)), model._core.n_outputs()
    most = min(10**7, 2 * 10**8 // max(len(points) * k, 1))
    count = whole_number("n_samples", n_samples, 2, most)
    refit_seed, draw_seed = (
        int(s) for s in np.random.SeedSequence(as_seed(random_state)).generate_state(2)
    )
    job = partial(_refit_batch, model, points, refit_seed)
    parts = run_all(
        job, batches(count, len(model.X_)), executor, progress, "refits", model.n_threads
    )
    shift, stds = (np.hstack([part[j] for part in parts]) for j in (0, 1))
    reasons = [reason for part in parts for reason in part[2]]
    mean, std, freedom = parts[0][3:]

    failures = [reason for reason in reasons if reason]
    good = np.array([not r for r in reasons])
    if failures:
        message = (
            f"{len(failures)} of {count} refits failed: {Counter(failures).most_common(1)[0][0]}"
        )
        if good.sum() < 2:
            raise ValueError(message)
        warn(message)
    errors = shift + _known_parameter_errors(model, points, count, draw_seed)
    transforms = [model._core.transform(g) for g in range(k)]
    return Bootstrap(
        method,
        transforms if model._has_output_axis else transforms[0],
        (mean.reshape(cells), std.reshape(cells), freedom),
        errors.reshape(*cells, count)[..., good],
        stds.reshape(*cells, count)[..., good],
        failures,
    )
