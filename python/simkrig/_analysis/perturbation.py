"""How far errors in the runs move a model that is fitted again."""

from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from simkrig._models.model import ERRORS, Model, check_model
from simkrig._support.arrays import Array, RandomState, as_seed, one_of, positive, whole_number
from simkrig._support.grouping import number_points
from simkrig._support.parallel import batches, run_all


def _largest_change(model: Model, points: Array, moves: Array) -> Array:
    nominal, everything = model.predict(points), slice(None)
    changes = [
        model._refit(everything, model.y_ + move).predict(points) - nominal for move in moves
    ]
    return np.asarray(np.abs(changes).max(axis=0))


def relative_deviation(
    model: Model,
    X: ArrayLike,
    radius: float,
    n_samples: int = 500,
    *,
    errors: str | None = None,
    random_state: RandomState = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Array:
    """Siem and den Hertog's Algorithm 1: how far errors in the runs move a fitted model.

    It adds errors of length `radius` in random directions, and fits the model again each time.
    Unlike the rc-value, it sees the parameters move too. If a `RobustKriging` was given error
    sizes, each error is multiplied by its run's size.

    Parameters
    ----------
    model : Model
        A fitted model of one output, without replications.
    X : array_like of shape (m, d)
        The points; (m,) for one input. A data frame's columns are matched by name if the model was
        fitted to named columns.
    radius : float
        The Euclidean length of the vector of errors; positive.
    n_samples : int, default 500
        The number of directions, and so of refits.
    errors : {"additive", "multiplicative"}, optional
        Whether an error is added to its output, or is a share of it. By default the model's own:
        "additive", or a `RobustKriging`'s setting.
    random_state : int or numpy.random.Generator, optional
        Seeds the draws. By default they differ from call to call.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where the work is done; by default, on this machine's threads. It is left running.
    progress : bool, optional
        Whether to show a progress bar. By default, on a terminal only.

    Returns
    -------
    ndarray of shape (m,)
        The largest change in the prediction at each point, divided by `radius`.

    Examples
    --------
    >>> X, y = [0, 1, 2, 3], [0, 2, 3, 7]
    >>> model = sk.IntrinsicKriging(order=0).fit(X, y)  # linear interpolation
    >>> moved = sk.relative_deviation(model, [1.5], radius=0.1, n_samples=200, random_state=0)
    >>> moved.round(1).tolist()  # the weights are fixed here, so it nears the rc-value, √½
    [0.7]
    """
    points = check_model(model)._points(X)
    y = model.y_
    length = positive("radius", radius)
    if y.ndim > 1 or model._is_random():
        raise ValueError("relative_deviation needs a model of one output, without replications")
    count = whole_number("n_samples", n_samples, 1, 10**8 // len(y))
    # Repeats of a run share its error, so that the model can still interpolate.
    _, point = number_points(model.X_)
    moves = np.random.default_rng(as_seed(random_state)).normal(size=(count, point.max() + 1))
    moves = (moves * length / np.linalg.norm(moves, axis=1, keepdims=True))[:, point]
    if (sizes := model._parameters().get("error_size")) is not None:
        largest = np.zeros(point.max() + 1)
        np.maximum.at(largest, point, sizes)
        moves *= largest[point]
    if one_of("errors", errors or model._errors(), ERRORS) == "multiplicative":
        moves *= y
    job = partial(_largest_change, model, points)
    parts = run_all(
        job, [moves[part] for part in batches(count, len(y))], executor, progress, "refits"
    )
    return np.asarray(np.max(parts, axis=0) / length)
