"""The criteria that choose the next point: a row each in `CRITERIA`, which is the only list of them.

Every score is a logarithm, on the modelled scale, and greater is better.
"""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from simkrig import _core
from simkrig._support.arrays import Array


@dataclass(frozen=True)
class Criterion:
    """How the next point is chosen.

    Attributes
    ----------
    gain : str
        The library's formula in the posterior's mean and variance, which the search climbs.
    from_refits : callable or None
        Scores the most promising points again. It gets how far each prediction, (m,), and each of
        its bootstrap samples, (m, B), improves on the target.
    from_covariance : callable or None
        In place of the search, for a criterion that seeks no optimum. It gets the candidates'
        covariance given the pending points, (m, m), and the noise of a run.
    for_random : bool
        It implies random output.
    caution : callable
        From the `level` setting, the deviations by which a noisy point's prediction is made worse
        before points are compared.
    targets_prediction : bool
        The value to improve on is the best point's plain prediction.
    allocates : bool
        Each step also replicates old points, which are compared by their runs' means.
    """

    gain: str = "expected"
    from_refits: Callable[[Array, Array], Array] | None = None
    from_covariance: Callable[[Array, float], Array] | None = None
    for_random: bool = False
    caution: Callable[[float], float] = lambda _level: 0.0
    targets_prediction: bool = False
    allocates: bool = False

    @property
    def seeks_optimum(self) -> bool:
        return self.from_covariance is None

    @property
    def spends_whole_budget(self) -> bool:
        return self.allocates or not self.seeks_optimum


def _with_bootstrap_variance(gap: Array, samples: Array) -> Array:
    """Expected improvement with the variance of thesis (3.10)."""
    spread = np.sqrt(np.mean((samples - gap[:, None]) ** 2, axis=1))
    return _core.log_expected_improvement(gap, spread)


def _with_conditional_moments(_gap: Array, samples: Array) -> Array:
    """The same with the samples' median and their variance (3.14)."""
    return _core.log_expected_improvement(np.median(samples, axis=1), samples.std(axis=1, ddof=1))


def _mean_improvement(_gap: Array, samples: Array) -> Array:
    """(3.26)."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(np.maximum(samples, 0).mean(axis=1)))


def _variance_removed(covariance: Array, noise: float) -> Array:
    """The fall in the mean variance over the candidates: mean c(x, r)² / (c(x, x) + noise)."""
    fall = np.mean(covariance**2, axis=1) / (np.abs(covariance.diagonal()) + noise)
    return np.asarray(np.log(fall + 1e-300))


CRITERIA = {
    "ei": Criterion(),
    "bootstrap": Criterion(from_refits=_with_bootstrap_variance),
    "conditional": Criterion(from_refits=_with_conditional_moments),
    "distribution-free": Criterion(from_refits=_mean_improvement),
    "aei": Criterion(
        "augmented", for_random=True, caution=lambda _level: 1.0, targets_prediction=True
    ),
    "eqi": Criterion("quantile", for_random=True, caution=NormalDist().inv_cdf),
    "two-stage": Criterion("modified", for_random=True, targets_prediction=True, allocates=True),
    "imse": Criterion(from_covariance=_variance_removed),
}
# What the `criterion` setting takes.
NAMES = ("auto", *CRITERIA)


def resolve(name: str, noisy: bool) -> str:
    """The criterion that a setting stands for."""
    if name != "auto":
        return name
    return "aei" if noisy else "ei"
