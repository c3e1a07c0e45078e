"""Kriging of random simulation."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from simkrig import _core
from simkrig._models import arguments
from simkrig._models.estimator import OptionalSetting
from simkrig._models.kriging import StationaryModel
from simkrig._models.model import FittedValue, Model
from simkrig._support.arrays import Array, Integers, RandomState, as_optional, one_of, whole_number
from simkrig._support.text import number

ReplicatedT = TypeVar("ReplicatedT", bound="Replicated")


def _stream_numbers(replication: Any) -> Array | None:
    """Labels of any kind, seeds too large for a double included, as 0, 1, 2, …"""
    if replication is None:
        return None
    labels = np.ravel(replication)
    if labels.dtype.kind == "f" and not np.isfinite(labels).all():
        raise ValueError(f"replication holds NaN in row {np.argmin(np.isfinite(labels))}")
    labels = labels.astype(str) if labels.dtype == object else labels
    return as_optional("replication", np.unique(labels, return_inverse=True)[1])


class Replicated(Model):
    """A model of replicated runs. `X_` holds the distinct points as they first appear, and `y_`
    their means."""

    count_ = FittedValue[Integers]()
    noise_variance_ = FittedValue[Array]()

    def fit(
        self: ReplicatedT, X: ArrayLike, y: ArrayLike, replication: ArrayLike | None = None
    ) -> ReplicatedT:
        """Fits to a row a run. Runs with the same `replication` label (a number or a seed) used
        common random numbers; leave it out if all runs are independent."""
        return self._fit(X, y, replication=_stream_numbers(replication))

    def fit_summary(
        self: ReplicatedT, X: ArrayLike, mean: ArrayLike, variance: ArrayLike, count: ArrayLike
    ) -> ReplicatedT:
        """Fits to a row a point. `variance` is that of one run, and is ignored where `count` is 1."""
        return self._fit(X, mean, as_optional("variance", variance), as_optional("count", count))

    def allocate(
        self,
        budget: int,
        proposed: ArrayLike | None = None,
        *,
        rule: str = "imspe",
        maximize: bool = False,
        min_runs: int = 2,
    ) -> Integers:
        """Further runs for each row of `X_`, then for each `proposed` point; they sum to `budget`.

        Runs already made count towards a point's share.

        Args:
            rule: "imspe" gives the most accurate model over the points' bounding box. "ocba" gives
                the best chance of picking the point with the least mean.
            maximize: For "ocba": the best point has the greatest mean.
            min_runs: What each proposed point gets at least.
        """
        return _core.allocate(
            self._core,
            whole_number("budget", budget, 0),
            None if proposed is None else self._points(proposed),
            one_of("rule", rule, ("imspe", "ocba")) == "ocba",
            bool(maximize),
            whole_number("min_runs", min_runs, 0),
            self._threads(),
        )

    def _describe(self) -> list[tuple[str, str]]:
        if "count" not in self._parameters():
            return []
        count, deviation = self.count_, np.sqrt(self.noise_variance_)
        return [
            ("runs", f"{count.sum():,}; from {count.min()} to {count.max()} at a point"),
            ("noise deviation", f"from {number(deviation.min())} to {number(deviation.max())}"),
        ]


class StochasticKriging(Replicated, StationaryModel):
    """Kriging of a random simulation's mean, with noise that varies from point to point.

    It groups the runs itself, so its cost depends on the distinct points.

    Args:
        noise: "smoothed" takes each point's variance from a second Kriging model, of the log
            variance. "sample" takes the point's own sample variance, as the papers do, and the
            second model only for points run once.
        The others: As in `Kriging`.

    Attributes:
        count_: The runs at each row of `X_`.
        noise_variance_: The variance of one run that the fit used there.
        The others: As in `Kriging`.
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
        n_threads: int | None = None,
        random_state: RandomState = None,
    ) -> None:
        self._keep(locals())
