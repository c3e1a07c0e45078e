"""A probability of failure, and what it rests on."""

from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any

import numpy as np

from simkrig._models.model import Model
from simkrig._support.arrays import Array
from simkrig._support.laws import Laws
from simkrig._support.text import counted
from simkrig._uncertainty.limit_state import LimitState

_PARTICLES, _FIRST_SAMPLES, _MOST_SAMPLES = 3000, 2**15, 2**18
_WANTED_ERROR = 0.007
_REACH = 3.0
_SHOWN = 1000


@dataclass(frozen=True)
class Reliability:
    """The result of `failure_probability`. Print it for a report.

    Attributes
    ----------
    probability : float
        Of failure, by the model's prediction.
    interval : tuple of (lower, upper)
        Where the true probability lies, allowing for the model's error and for that of sampling. It
        cannot allow for a narrow failing region that no run hints at.
    level : float
        The interval's probability.
    reliability_index : float
        β, for which Φ(−β) is the probability.
    converged : bool
        Whether the model's error has come within the tolerance.
    message : str
        Why the runs stopped.
    threshold, above
        As given.
    importance : ndarray of shape (d,)
        Shares that sum to 1, of how far each input's normal variable must stray for a failure. They are
        FORM's importance factors if the limit is flat. All 0 if nothing fails.
    X, y : ndarray of shape (n, d) and (n,)
        Every run, in order; `y` is NaN where a run gave no result.
    failures : dict of int to str
        Why each of those gave none, by its row.
    model : Model
        Fitted to the runs. It is accurate near the threshold, and perhaps nowhere else.
    failing_points : ndarray of shape (m, d)
        Up to 1,000 draws of the inputs, given that the output fails.
    """

    probability: float
    interval: tuple[float, float]
    level: float
    reliability_index: float
    converged: bool
    message: str
    threshold: float
    above: bool
    importance: Array
    X: Any = field(repr=False)
    y: Array = field(repr=False)
    failures: dict[int, str] = field(repr=False)
    model: Model = field(repr=False)
    failing_points: Any = field(repr=False)

    def __str__(self) -> str:
        lower, upper = self.interval
        return (
            f"The probability of failure is {self.probability:.3g}, and lies between {lower:.3g} and "
            f"{upper:.3g} with a chance of {self.level:.0%}.\n"
            f"It rests on {counted(len(self.y) - len(self.failures), 'run')}: {self.message}."
        )


def assess(
    model: Model, output: int, laws: Laws, threshold: float, sign: float, level: float, seed: int
) -> tuple[LimitState, dict[str, Any]]:
    """The fields of a `Reliability` that come from the model alone."""
    rng = np.random.default_rng(seed)
    state = LimitState(model, output, laws, threshold, sign, _REACH, _PARTICLES, rng).sample(
        _FIRST_SAMPLES
    )
    if (
        state.chance() > 0
        and (excess := state.sampling_error() / state.chance() / _WANTED_ERROR) > 1
    ):
        state.sample(int(min(_FIRST_SAMPLES * excess**2, _MOST_SAMPLES)))
    probability = state.chance()
    shares = state.weights * (state.deviations <= 0)
    rows = (
        rng.choice(len(shares), _SHOWN, p=shares / shares.sum())
        if probability > 0
        else np.arange(0)
    )
    index = (
        -NormalDist().inv_cdf(probability) if 0 < probability < 1 else np.inf * (0.5 - probability)
    )
    return state, {
        "probability": probability,
        "interval": tuple(map(float, state.interval(level))),
        "level": level,
        "reliability_index": index,
        "threshold": threshold,
        "above": sign < 0,
        "importance": laws.shares_of(state.normals[rows]),
        "model": model,
        "failing_points": laws.shown(state.points[rows]),
    }
