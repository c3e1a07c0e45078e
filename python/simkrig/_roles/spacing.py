"""Whether a column's values were laid out by someone, and how they lie with those of others."""

import math
from collections.abc import Sequence

import numpy as np

from simkrig._support.arrays import Array
from simkrig._support.grouping import distinct_points, number_points

LEVELS, STEPS, STRATA = "levels", "steps", "strata"
_MOST_ROWS = 2000
_MOST_TERMS = 150


def known(x: Array) -> Array:
    return x[~np.isnan(x)]


def counts_rows(x: Array) -> bool:
    return len(x) > 4 and x[0] in (0, 1) and bool(np.all(np.diff(x) == 1))


def numbers_rows(x: Array) -> bool:
    """In any order, and perhaps with gaps."""
    is_whole = bool(np.all(x == np.rint(x))) and len(np.unique(x)) == len(x)
    return is_whole and len(x) > 2 and bool(np.ptp(x) < 2 * len(x))


def _is_stepped(values: Array) -> bool:
    """Of distinct ones, in order. A few may be missing, and all are rounded."""
    gaps = np.diff(values)
    steps = gaps / np.median(gaps)
    is_whole = np.abs(steps - np.rint(steps)).max() < 0.06 and steps.min() > 0.9
    return bool(is_whole and np.mean(steps < 1.1) >= 0.75)


def _stray(values: Array) -> float:
    """By how many places, at most, sorted values lie from even steps."""
    with np.errstate(all="ignore"):
        places = (values - values[0]) / (values[-1] - values[0]) * (len(values) - 1)
    return float(np.abs(places - np.arange(len(values))).max())


def _is_stratified(values: Array) -> bool:
    """As in a Latin hypercube or Sobol's sequence; chance would stray by about √n places."""
    return _stray(values) <= max(1.1, 0.16 * len(values) ** 0.5)


def manner_of(x: Array) -> str:
    """A few `LEVELS`, even `STEPS`, one value in each of as many `STRATA`; or "" for none."""
    x = np.sort(known(x))
    values = np.unique(x)
    if len(values) <= max(0.55 * len(x), 2):
        return LEVELS
    with np.errstate(all="ignore"):
        scales = [x, np.log(x)] if x[0] > 0 else [x]
        # Counts lie a step apart too, but repeat at random.
        if len(values) > max(3, 0.85 * len(x)) and any(
            _is_stepped(np.unique(scale)) for scale in scales
        ):
            return STEPS
        # Strata of a normal law, whose ends say little of its range.
        scales += [np.vectorize(math.erf)(_standard(s) / 2**0.5) for s in scales if len(x) < 10**4]
        return STRATA if len(x) > 7 and any(map(_is_stratified, scales)) else ""


def repeats_of(columns: Sequence[Array]) -> Array:
    """How often each distinct point comes."""
    X = np.column_stack(columns)
    return np.bincount(number_points(X[~np.isnan(X).any(axis=1)])[1]).astype(float)


def is_balanced(columns: Sequence[Array]) -> bool:
    """Whether the points come about equally often, as failed runs would leave them."""
    counts = repeats_of(columns)
    return bool(len(counts) and counts.mean() >= 0.75 * counts.max())


def was_set(x: Array) -> bool:
    """Rounding alone gives a few levels too, but not equally often."""
    manner = manner_of(x)
    return is_balanced([x]) and len(np.unique(known(x))) > 1 if manner == LEVELS else bool(manner)


def is_centred(x: Array) -> bool:
    """A few levels that mirror each other, in value and in number, as in a composite design."""
    values, counts = np.unique(known(x), return_counts=True)
    if not 2 < len(values) < 12:
        return False
    is_mirrored = np.ptp(values / 2 + values[::-1] / 2) < 0.01 * np.ptp(values / 2)
    return bool(is_mirrored and np.abs(counts - counts[::-1]).max() <= 1)


def is_uniform(x: Array) -> bool:
    """As even as a uniform sample usually is."""
    values = np.sort(known(x))
    return len(values) > 7 and _stray(values) <= 0.6 * len(values) ** 0.5


def fullness(columns: Sequence[Array]) -> float:
    """The share of all combinations of their values that occur."""
    combinations = math.prod(len(np.unique(known(x))) for x in columns)
    return len(repeats_of(columns)) / max(combinations, 1)


def is_smooth(x: Array) -> bool:
    """Whether neighbouring rows are far more alike than any two."""
    x = known(x)
    if len(x) < 6 or not np.ptp(x / 2):
        return False
    x = x / np.abs(x).max()
    return bool(np.mean(np.diff(x) ** 2) < x.var() * min(1, 2 - 5 / len(x) ** 0.5))


def _standard(X: Array) -> Array:
    X = X / np.maximum(np.abs(X).max(axis=0), 1e-300)
    return (X - X.mean(axis=0)) / np.maximum(X.std(axis=0), 1e-300)  # type: ignore[no-any-return]


def _left_out_share(terms: Array, y: Array) -> float:
    """1 − PRESS / SST of least squares."""
    U, s, _ = np.linalg.svd(np.column_stack([np.ones(len(y)), terms]), full_matrices=False)
    U = U[:, s > 1e-9 * s[0]]
    errors = (y - U @ (U.T @ y)) / np.maximum(1 - (U**2).sum(axis=1), 1e-3)
    return float(1 - np.mean(errors**2))


def explained(columns: Sequence[Array], y: Array) -> float:
    """The share of y's variation that a quadratic in the columns predicts, in them or their logs.

    It is 0 where chance could give as much.
    """
    both = np.column_stack([*columns, y])[:: len(y) // _MOST_ROWS + 1]
    both = distinct_points(both[~np.isnan(both).any(axis=1)])
    n, d = len(both), len(columns)
    if n < d + 5 or not d or not np.ptp(both[:, -1] / 2):
        return 0.0
    best = 0.0
    for scaled in (both, np.where(both.min(axis=0) > 0, np.log(np.abs(both) + 1e-300), both)):
        Z = _standard(scaled)
        X, sizes = Z[:, :-1], (d, 2 * d, d * (d + 3) // 2)
        for degree, size in enumerate(sizes):
            if size <= min((n - 3) / 1.5, _MOST_TERMS):
                products = [X[:, i : i + 1] * X[:, i + 1 :] for i in range(d if degree == 2 else 0)]
                terms = np.column_stack([X, *[X**2] * (degree > 0), *products])
                best = max(best, _left_out_share(terms, Z[:, -1]))
    return best if best >= np.clip(14 / (n + 3), 0.2, 0.97) else 0.0


def completes_a_sum(columns: Sequence[Array], x: Array) -> bool:
    """As the last part of a mixture does."""
    for count in range(1, min(len(columns), 30) + 1):
        total = known(sum(columns[-count:], x))
        if len(total) and np.ptp(total) < 0.05 * np.ptp(known(x)):
            return True
    return False
