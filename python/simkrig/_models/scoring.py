"""R² on other runs."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from simkrig._support.arrays import Array, as_floats


def _checked_weights(sample_weight: ArrayLike | None, rows: int) -> Array:
    if sample_weight is None:
        return np.ones(rows)
    weights = as_floats("sample_weight", sample_weight)
    if weights.shape not in ((rows,), (rows, 1)):
        raise ValueError(f"sample_weight must have shape ({rows},), not {weights.shape}")
    weights = weights.ravel()
    if (is_bad := ~np.isfinite(weights) | (weights < 0)).any():
        raise ValueError(
            f"sample_weight holds {weights[is_bad][0]} in row {is_bad.argmax()}; every weight must "
            "be finite and not negative"
        )
    if not weights.any():
        raise ValueError("sample_weight is 0 in every row")
    return np.asarray(weights / weights.max())


def _of_one_output(observed: Array, predicted: Array, weights: Array) -> float:
    if observed.min() == observed.max():  # scikit-learn's convention
        return float(np.array_equal(observed, predicted))
    deviations = observed - np.average(observed, weights=weights)
    unit = np.abs(deviations).max()  # keeps the squares in range
    return float(
        1 - weights @ ((observed - predicted) / unit) ** 2 / (weights @ (deviations / unit) ** 2)
    )


def r_squared(observed: Array, predicted: Array, sample_weight: ArrayLike | None) -> float:
    """Of (m, k) tables: the mean over the outputs that have two runs or more."""
    if observed.shape != predicted.shape:
        raise ValueError(f"y has shape {observed.shape}, but the predictions {predicted.shape}")
    if np.isinf(observed).any():
        raise ValueError(f"y holds infinity in row {np.isinf(observed).any(axis=1).argmax()}")
    weights = _checked_weights(sample_weight, len(observed))
    counts = ~np.isnan(observed) & (weights > 0)[:, None]
    if not counts.any():
        raise ValueError("y has no value to score: there is no row, or each is NaN or has weight 0")
    scores = [
        _of_one_output(observed[rows, g], predicted[rows, g], weights[rows])
        for g, rows in enumerate(counts.T)
        if rows.sum() > 1
    ]
    if not scores:
        warnings.warn(
            "R² is undefined for one run; score by the squared error, or use simkrig.validate",
            RuntimeWarning,
            stacklevel=3,
        )
        return np.nan
    return float(np.mean(scores))
