"""A grade for held-out errors, and a sentence."""

import numpy as np

from simkrig._models.accuracy import HeldOut
from simkrig._models.model import Model
from simkrig._models.quantile import QuantileKriging

GRADES = ("very well", "well", "only roughly", "poorly")
_LEAST_Q2 = (0.99, 0.9, 0.7)
# The best grade needs a figure that can be relied on: from this many errors and levels, and with
# intervals over the whole box that are no more than this many times as wide.
_FEWEST_ERRORS = 10
FEWEST_LEVELS, _FEWEST_ON_GRID = 5, 12
_WIDEST_BOX = 3
# A figure from few errors, or mostly from two, must earn it even when so many times as large.
_MANY_ERRORS = 30
_LUCK = 3
_MISSED = {
    "points": "points left out",
    "clusters": "clusters left out",
    "sweeps": "sweeps left out",
    "groups": "groups left out",
    "levels": "points between the levels",
    "test": "the test points",
}


def subject_of(model: Model, output: int, name: str | None = None) -> str:
    """What is predicted, as a part of a sentence: "cost", or "the 0.9 quantile of cost".

    `name` stands for the simulated output, in place of the model's own name for it.
    """
    if isinstance(model, QuantileKriging):
        return model._subject(output, name)
    return name or model._output_labels()[output]


def rank_of(q2: float) -> int:
    return sum(q2 < least for least in _LEAST_Q2)


def is_noisy(held: HeldOut) -> bool:
    return held.noise > 0.5 * held.rmse


def leaves_gaps(held: HeldOut) -> bool:
    """Whether the model is far less sure over the box than where runs were left out."""
    return held.box_deviation > _WIDEST_BOX * held.rmse


def _is_shaky(held: HeldOut) -> bool:
    squares = np.sort((held.observed - held.predicted) ** 2)
    is_sparse = (
        len(squares) < _MANY_ERRORS
        or held.scheme in ("sweeps", "clusters")
        or squares[-2:].sum() > squares.sum() / 2
    )
    least = _FEWEST_ON_GRID if held.scheme == "levels" else FEWEST_LEVELS
    return (
        len(squares) < _FEWEST_ERRORS
        or bool(held.inputs_with_fewer_levels(least))
        or leaves_gaps(held)
        or (bool(is_sparse) and rank_of(1 - _LUCK**2 * (1 - held.q2)) > 0)
    )


def grade(held: HeldOut) -> str | None:
    if held.caveat or np.isnan(held.q2):
        return None
    rank = rank_of(held.q2)
    if is_noisy(held):
        # Noise is no fault of the model's, but it blurs the evidence: it lifts a grade by one.
        misfit = max(held.rmse**2 - held.noise**2, float(np.mean(held.std**2)))
        signal = max(float(np.var(held.observed)) - held.noise**2, 1e-300)
        rank = max(min(rank, rank_of(1 - misfit / signal)), rank - 1)
    return GRADES[max(rank, 1) if _is_shaky(held) else rank]


def verdict(output: str, held: HeldOut) -> str:
    if held.caveat and held.scheme == "test":
        return f"The test cannot judge {output}: {held.caveat}. Its error is {held.rmse:.3g}."
    if np.isnan(held.q2):
        return f"There is nothing to predict, as {output} never varies."
    if held.caveat and held.scheme == "points":
        return (
            f"Points left out miss {output} by about {held.rmse:.3g}, but that says little of new "
            f"ones: {held.caveat}."
        )
    if held.caveat:
        return (
            f"The runs cannot show the error in {output}: {held.caveat}. A rough guess is "
            f"{held.rmse:.2g}."
        )
    share = f"{np.floor(1000 * held.q2) / 10:g}% of" if held.q2 > 0 else "none of"
    verb = "should be" if held.scheme == "levels" else "are"
    return (
        f"The model predicts {output} {grade(held)}: {_MISSED[held.scheme]} {verb} missed by about "
        f"{held.rmse:.3g}, and it explains {share} their variation."
        + (" Noise in the runs accounts for much of that error." if is_noisy(held) else "")
    )
