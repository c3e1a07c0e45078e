"""Runs that share a point, and values that stand apart."""

import numpy as np
from numpy.typing import NDArray

from simkrig._support.arrays import Array, Integers


def _differs_from_last(rows: Array) -> NDArray[np.bool_]:
    differs = np.ones(len(rows), dtype=bool)
    differs[1:] = (rows[1:] != rows[:-1]).any(axis=1)
    return differs


def number_points(X: Array) -> tuple[Array, Integers]:
    """The distinct rows, sorted, and each row's number among them.

    Replications tend to be adjacent, and merging those first is many times faster than `np.unique`.
    """
    starts = _differs_from_last(X)
    order = np.lexsort(X[starts].T[::-1])
    rows = X[starts][order]
    is_new = _differs_from_last(rows)
    numbers = np.empty(len(rows), dtype=np.intp)
    numbers[order] = np.cumsum(is_new) - 1
    return rows[is_new], numbers[np.cumsum(starts) - 1]


def distinct_points(X: Array) -> Array:
    return number_points(X)[0]


def point_means(X: Array, Y: Array) -> tuple[Array, Array]:
    """The distinct rows of `X`, and the means of the columns of `Y` there."""
    points, numbers = number_points(X)
    base = np.empty((len(points), Y.shape[1]))
    base[numbers] = Y  # so that the mean of equal values is exactly that value
    sums = np.column_stack([np.bincount(numbers, y, len(points)) for y in (Y - base[numbers]).T])
    return points, base + sums / np.bincount(numbers)[:, None]


def conflicting_point(X: Array, Y: Array) -> Array | None:
    """A point that has two different values of an output, if any. NaN and infinity do not count."""
    for y in Y.T:
        points = distinct_points(np.column_stack([X, y])[np.isfinite(y)])[:, :-1]
        if (twice := ~_differs_from_last(points)).any():
            return np.asarray(points[twice.argmax()])
    return None


def remote_values(values: Array, ranges: float) -> list[float]:
    """The least or greatest value, if it lies so many times the others' range away from them all."""
    ordered = np.unique(values[np.isfinite(values)]).tolist()
    if len(ordered) < 6:
        return []
    ends = ((ordered[0], ordered[1], ordered[-1]), (ordered[-1], ordered[-2], ordered[0]))
    return [end for end, near, far in ends if abs(end - near) > ranges * abs(near - far)]
