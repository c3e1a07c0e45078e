"""A model's errors on runs that it has not seen."""

from statistics import NormalDist
from typing import Any

import numpy as np

from simkrig import _core
from simkrig._models.accuracy import Accuracy, HeldOut
from simkrig._models.model import Model
from simkrig._support.arrays import Array
from simkrig._support.grouping import number_points, point_means
from simkrig._support.text import counted


def _as_observations(
    model: Model, output: int, points: Array, y: Array
) -> tuple[Array, Array, Array]:
    """Runs as the model sees them: points, values, and noise on the modelled scale."""
    transform = model._core.transform(output)
    if not (usable := np.isfinite(transform.forward(y)) & np.isfinite(y)).all():
        raise ValueError(f"the test's y holds {y[~usable][0]}, which the model cannot predict")
    if estimates := model._estimates_from(points, y, output):
        return estimates
    try:
        return points, y, model._posterior(output).noise(points)
    except ValueError:  # it has no model of the noise, so the runs must show their own
        z = transform.forward(y)
        distinct, point = number_points(points)
        count = np.bincount(point)
        mean = np.bincount(point, z) / count
        variance = np.bincount(point, (z - mean[point]) ** 2) / np.maximum(count - 1, 1)
        if count.max() == 1 and (known := model._core.noise_variance()).size:
            variance[:] = known.mean()
        return distinct, transform.inverse(mean), variance / count


def _as_shares(model: Model, points: Array, y: Array) -> tuple[Array, Array, Array]:
    """The same for passes and fails, which have no logit: each point's share, and its noise."""
    if not (usable := (y >= 0) & (y <= 1)).all():
        raise ValueError(f"the test's y holds {y[~usable][0]}, which the model cannot predict")
    distinct, shares = point_means(points, y[:, None])
    count = np.bincount(number_points(points)[1])
    return distinct, shares[:, 0], model.predict_noise(distinct) / count


def on_test_runs(model: Model, output: int, test: Any, level: float) -> HeldOut:
    """Runs that the model has not seen. Those without this output are skipped."""
    if not isinstance(test, tuple | list) or len(test) != 2:
        raise ValueError("test must be a pair (X, y)")
    points, table = model._new_runs(*test)
    if table.shape != (len(points), model._core.n_outputs()):
        raise ValueError(f"the test's y has shape {table.shape}, for {len(points)} points")
    rows = np.flatnonzero(~np.isnan(table[:, output]))
    transform, y = model._core.transform(output), table[rows, output]
    if not len(rows):
        raise ValueError(f"the test has no value of {model._output_labels()[output]}")
    if is_chance := transform.is_of_chance():
        points, observed, noise = _as_shares(model, points[rows], y)
        transform = _core.Transform("")
    else:
        points, observed, noise = _as_observations(model, output, points[rows], y)
    threads = model._threads()
    predicted, std = model._core.predict_with_std(points, output, threads, False)
    mean, deviation = (
        (predicted, std) if is_chance else model._posterior(output).mean_and_std(points)
    )
    ends = model._core.predict_interval(points, output, threads, False, level)
    lower, upper = map(transform.forward, ends)
    z, whole = transform.forward(observed) + transform.run_offset(), np.sqrt(deviation**2 + noise)
    reach = np.hypot((upper - lower) / 2, NormalDist().inv_cdf((1 + level) / 2) * np.sqrt(noise))
    # At one of the model's own runs, both the error and the interval are rounding.
    rounding = 1e-7 * np.nanstd(transform.forward(model._observed()[:, output]))
    covered = np.abs(z - (lower + upper) / 2) <= reach + rounding
    score = Accuracy.measure("", observed, predicted, covered, level)
    known = {row.tobytes() for row in model.X_}
    seen = sum(row.tobytes() in known for row in points)
    caveat = ""
    if 2 * seen > len(points):
        caveat = f"{seen} of the {len(points)} test points were also fitted"
    elif np.isnan(score.q2):
        caveat = "the test's outputs do not vary"
    return HeldOut(
        rows if len(points) == len(rows) else np.arange(len(points)),
        observed,
        predicted,
        std,
        (z - mean) / np.maximum(whole, max(rounding, 1e-300)),
        covered,
        score.rmse,
        score.q2,
        float(np.sqrt(np.mean(noise * np.exp(-2 * transform.log_jacobian(observed))))),
        "test",
        f"The model was tried on {counted(len(points), 'test point')}.",
        caveat,
    )
