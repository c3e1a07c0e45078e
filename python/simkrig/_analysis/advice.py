"""Held-out errors, put into plain words."""

from statistics import NormalDist
from typing import Any

import numpy as np

from simkrig._models.accuracy import Accuracy
from simkrig._models.model import Model
from simkrig._support.arrays import Array, Integers
from simkrig._support.grouping import distinct_points, remote_values
from simkrig._support.text import counted, listed, number

_GRADES = ((0.99, "very well"), (0.9, "well"), (0.7, "only roughly"), (-np.inf, "poorly"))
_MOST_REFITTED = 1500
_WORTHWHILE = 0.75  # of the present error


def verdict(
    score: Accuracy, observed: Array, predicted: Array, std: Array, standardised: Array
) -> str:
    if np.isnan(score.q2):
        return f"{score.output} never varies, so there is nothing to predict."
    errors = (observed - predicted)[standardised != 0]
    whole = (errors / standardised[standardised != 0]) ** 2
    noise = (
        float(np.mean(np.maximum(whole - std[standardised != 0] ** 2, 0))) if len(errors) else 0.0
    )
    # Noise is no fault of the model's, but its own variance is the least that it can be charged.
    is_noisy = noise > 0.25 * score.rmse**2
    misfit = max(score.rmse**2 - noise, float(np.mean(std**2))) if is_noisy else score.rmse**2
    explained = max(score.q2, 1 - misfit / max(np.var(observed) - noise * is_noisy, 1e-300))
    grade = next(words for least, words in _GRADES if explained >= least)
    share = f"{np.floor(1000 * score.q2) / 10:g}% of" if score.q2 > 0 else "none of"
    return (
        f"The model predicts {score.output} {grade}: points left out are missed by about "
        f"{score.rmse:.3g}, and it explains {share} their variation."
        + (" Noise in the runs accounts for much of that error." if is_noisy else "")
    )


def _error_with(model: Model, output: int, **change: Any) -> float:
    """The leave-one-out error with other settings; infinite if they do not apply."""
    if (
        model._is_random()
        or len(model.X_) > _MOST_REFITTED
        or not set(change) <= set(model._defaults())
    ):
        return np.inf
    try:
        return model._refit(slice(None), **change)._accuracy()[output].rmse
    except ValueError:
        return np.inf


def _remedies(model: Model, output: int, score: Accuracy) -> list[str]:
    y, lines = model._observed(), []
    trials: list[tuple[str, dict[str, Any]]] = []
    if np.nanmin(y) > 0 and model._core.transform().is_identity():
        trials.append(('Modelling the logarithm (transform="log")', {"transform": "log"}))
        if model._is_random() and "transform" in model._defaults() and y.max() > 5 * y.min():
            deviation = np.sqrt(model._parameters()["noise_variance"])
            if np.ptp(deviation) > 0 and np.corrcoef(deviation, y[:, 0])[0, 1] > 0.8:
                lines.append('The noise grows with the output, so transform="log" may help.')
    if not model._fitted_settings().get("nugget") and not model._core.noise_variance().size:
        trials.append(('Allowing for noise (nugget="fit")', {"nugget": "fit"}))
    for words, change in trials:
        if (error := _error_with(model, output, **change)) < _WORTHWHILE * score.rmse:
            lines.append(f"{words} lowers the leave-one-out error to {error:.3g}.")
    return lines


def _outliers(model: Model, output: int, rows: Integers, standardised: Array) -> list[str]:
    """Those beyond what the largest of so many normal errors passes once in twenty tables."""
    limit = max(3, NormalDist().inv_cdf(1 - 0.025 / len(rows)))
    sizes = np.abs(standardised) / model._widening(output)
    # Among few points, a gross error inflates the variance enough to hide itself.
    y = model._core.transform().forward(model._observed()[rows, output])
    sizes[np.isin(y, remote_values(y, 10))] = np.inf
    order = [i for i in np.argsort(-sizes) if sizes[i] > limit]
    names, X = model._input_labels(), model.X_
    places = [
        listed(
            (f"{name} = {number(float(x))}" for name, x in zip(names, X[rows[i]], strict=True)), 4
        )
        for i in order[:3]
    ]
    if not places:
        return []
    return [
        f"{counted(len(order), 'point')} stood out from the rest; check the runs at "
        f"{'; '.join(f'({p})' for p in places)}."
    ]


def _gaps(model: Model, output: int, score: Accuracy) -> list[str]:
    """On a grid or in a cluster, each point has close neighbours that most of the box lacks."""
    low, high = model.X_.min(axis=0), model.X_.max(axis=0)
    points = np.random.default_rng(0).uniform(low, high, (500, len(low)))
    try:
        _, std = model._core.predict_with_std(points, output, model._threads(), False)
    except ValueError:  # a robust model's bound cannot be met somewhere
        return []
    typical = np.median(std) * model._widening(output)
    if typical < max(4 * score.rmse, 0.1 * np.nanstd(model._observed()[:, output])):
        return []
    return [
        f"Between the runs the model is far less sure, by about {typical:.2g}. They leave gaps "
        "that leaving one out cannot show; add runs there."
    ]


def advise(
    model: Model, output: int, score: Accuracy, rows: Integers, standardised: Array
) -> list[str]:
    if np.isnan(score.q2):
        return []
    lines = _outliers(model, output, rows, standardised) + _gaps(model, output, score)
    if score.q2 < 0.99:
        lines += _remedies(model, output, score)
    points = len(distinct_points(model.X_[rows]))
    d = model.n_features_in_
    if points < (10 if score.q2 < 0.9 else 3) * d + 2:
        lines.append(
            f"{counted(points, 'point')} are few for {counted(d, 'input')}; aim for "
            f"{10 * d + 2} or more."
        )
    elif score.q2 < 0.7 and not lines:
        lines.append(
            "More runs should help, unless an input that matters is missing from the table."
        )
    if score.coverage < score.level - max(
        0.05, 2 * np.sqrt(score.level * (1 - score.level) / len(rows))
    ):
        lines.append(
            f"The {score.level:.0%} intervals covered only {score.coverage:.0%} of the points "
            "left out, so read them as too narrow."
        )
    return lines
