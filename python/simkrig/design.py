"""Space-filling designs.

Each function returns `n` points, (n, d), inside `bounds`: a (lower, upper) pair, a `Log` or a
`Choice` for each input, or a mapping of names to those, whose order gives the columns. A `Choice`'s
levels get equal shares of the points. With `existing` points it returns `n` further ones, which fill
the gaps.
"""

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from simkrig import _core
from simkrig._support.allowed import Allowed, KnownLimits
from simkrig._support.arrays import Array, RandomState, as_seed, whole_number
from simkrig._support.space import Bounds, Space

__all__ = ["latin_hypercube", "maximin", "maximin_latin_hypercube", "sobol"]

_MOST_VALUES = 10**8
_MOST_LIMITED = 5000


def _usual_points(inputs: int) -> int:
    """Of a first design: what the commands make by default, and what the advice asks for."""
    return 10 * inputs


def _arguments(
    n: int,
    bounds: Bounds,
    existing: ArrayLike | None,
    integers: Sequence[int | str],
    allowed: Allowed,
) -> tuple[int, Space, Array]:
    space = Space(bounds, integers)
    old = np.empty((0, len(space))) if existing is None else space.points(existing, "existing")
    n = whole_number("n", n, 1, _MOST_VALUES // len(space))
    if allowed is not None and n > _MOST_LIMITED:
        raise ValueError(f"a design with allowed has at most {_MOST_LIMITED:,} points")
    return n, space, space.to_unit(old)


def _within(allowed: Allowed, space: Space, points: Array, old: Array, rng: RandomState) -> Array:
    """As the user has them. Those that break a limit, or were rounded onto another, are replaced."""
    if allowed is None and not (space.is_integer.any() and len(points) <= _MOST_LIMITED):
        return space.shown(points)
    planner = _core.Planner(KnownLimits(allowed, space).core_space(space), as_seed(rng))
    taken, is_allowed = space.from_unit(old), np.array(planner.holds(points, []))
    firsts = np.unique(np.vstack([taken, points]), axis=0, return_index=True)[1] - len(taken)
    is_kept = is_allowed & np.isin(range(len(points)), firsts)
    others = planner.fill(np.vstack([taken, points[is_kept]]), np.sum(~is_kept))
    if allowed is not None and len(others) < np.sum(~is_kept):
        raise ValueError(
            f"only {is_kept.sum() + len(others)} new points were found that are allowed"
        )
    points[np.flatnonzero(~is_kept)[: len(others)]] = others
    return space.shown(points)


def _points(space: Space, unit: Array, old: Array) -> Array:
    """The new points go to the levels that have the fewest, in the order of their unit values."""
    for j, values in space.values.items():
        counts = np.bincount((old[:, j] * len(values)).astype(int), minlength=len(values))
        turns = counts + np.arange(len(unit))[:, None]
        levels = np.sort(np.argsort(turns, axis=None, kind="stable")[: len(unit)] % len(values))
        unit[np.argsort(unit[:, j], kind="stable"), j] = (levels + 0.5) / len(values)
    return space.from_unit(unit)


def _free_cells(n: int, old: Array, rng: np.random.Generator, centred: bool) -> Array:
    """Splits each input into a cell for every point, old and new, and takes cells with no old one."""
    inside = old[np.all((old >= 0) & (old <= 1), axis=1)]
    cells = n + len(inside)
    taken = np.minimum(inside * cells, cells - 1).astype(int).T
    chosen = [rng.permutation(np.setdiff1d(np.arange(cells), column))[:n] for column in taken]
    return np.asarray(
        (np.transpose(chosen) + (0.5 if centred else rng.random((n, len(chosen))))) / cells
    )


def _spread(n: int, old: Array, random_state: RandomState) -> Array:
    _core.check_maximin_size(n + len(old), old.shape[1])
    seed = as_seed(random_state)
    return _core.maximin_by_swaps(_free_cells(n, old, np.random.default_rng(seed), True), old, seed)


def _least_distance(new: Array, old: Array) -> float:
    from scipy.spatial.distance import cdist, pdist

    return float(min(pdist(new).min(initial=np.inf), cdist(new, old).min(initial=np.inf)))


def latin_hypercube(
    n: int,
    bounds: Bounds,
    random_state: RandomState = None,
    *,
    existing: ArrayLike | None = None,
    integers: Sequence[int | str] = (),
    allowed: Allowed = None,
) -> Array:
    """One point at a random place in each of n equal slices of every input.

    Parameters
    ----------
    n : int
        The number of new points.
    bounds : array_like of shape (d, 2) or mapping
        (lower, upper), a `Log` or a `Choice` for each input, or a mapping of names to those, whose
        order gives the columns.
    random_state : int or numpy.random.Generator, optional
        Seeds the draws. By default they differ from call to call.
    existing : array_like of shape (m, d), optional
        Points already chosen. The new ones fill the gaps between them.
    integers : sequence of int or str, default ()
        The positions or names of inputs that are whole numbers.
    allowed : callable, LinearConstraint, NonlinearConstraint or list of those, optional
        Known limits, as `Optimizer` takes them. Points that break one give way to allowed points
        that fill the gaps.

    Returns
    -------
    ndarray of shape (n, d)
        The new points, inside `bounds`.

    Examples
    --------
    >>> X = sk.design.latin_hypercube(4, [(0, 4), (0, 1)], random_state=0)
    >>> X.shape, sorted(X[:, 0].astype(int).tolist())
    ((4, 2), [0, 1, 2, 3])
    """
    n, space, old = _arguments(n, bounds, existing, integers, allowed)
    rng = np.random.default_rng(as_seed(random_state))
    return _within(allowed, space, _points(space, _free_cells(n, old, rng, False), old), old, rng)


def maximin_latin_hypercube(
    n: int,
    bounds: Bounds,
    random_state: RandomState = None,
    *,
    existing: ArrayLike | None = None,
    integers: Sequence[int | str] = (),
    allowed: Allowed = None,
) -> Array:
    """A Latin hypercube of slice centres, arranged to keep the points far apart. A good default.

    Parameters
    ----------
    n : int
        The number of new points.
    bounds : array_like of shape (d, 2) or mapping
        (lower, upper), a `Log` or a `Choice` for each input, or a mapping of names to those, whose
        order gives the columns.
    random_state : int or numpy.random.Generator, optional
        Seeds the draws. By default they differ from call to call.
    existing : array_like of shape (m, d), optional
        Points already chosen. The new ones fill the gaps between them.
    integers : sequence of int or str, default ()
        The positions or names of inputs that are whole numbers.
    allowed : callable, LinearConstraint, NonlinearConstraint or list of those, optional
        Known limits, as `Optimizer` takes them. Points that break one give way to allowed points
        that fill the gaps.

    Returns
    -------
    ndarray of shape (n, d)
        The new points, inside `bounds`.

    Examples
    --------
    >>> X = sk.design.maximin_latin_hypercube(4, {"s": (0, 8), "Q": (1, 60)}, random_state=0)
    >>> sorted(X[:, 0].tolist())
    [1.0, 3.0, 5.0, 7.0]
    """
    n, space, old = _arguments(n, bounds, existing, integers, allowed)
    points = _points(space, _spread(n, old, random_state), old)
    return _within(allowed, space, points, old, random_state)


def maximin(
    n: int,
    bounds: Bounds,
    random_state: RandomState = None,
    *,
    existing: ArrayLike | None = None,
    integers: Sequence[int | str] = (),
    allowed: Allowed = None,
) -> Array:
    """Points as far apart as can be found. With many inputs they gather on the boundary.

    Parameters
    ----------
    n : int
        The number of new points.
    bounds : array_like of shape (d, 2) or mapping
        (lower, upper), a `Log` or a `Choice` for each input, or a mapping of names to those, whose
        order gives the columns.
    random_state : int or numpy.random.Generator, optional
        Seeds the draws. By default they differ from call to call.
    existing : array_like of shape (m, d), optional
        Points already chosen. The new ones fill the gaps between them.
    integers : sequence of int or str, default ()
        The positions or names of inputs that are whole numbers.
    allowed : callable, LinearConstraint, NonlinearConstraint or list of those, optional
        Known limits, as `Optimizer` takes them. Points that break one give way to allowed points
        that fill the gaps.

    Returns
    -------
    ndarray of shape (n, d)
        The new points, inside `bounds`.

    Examples
    --------
    >>> X = sk.design.maximin(4, [(0, 1), (0, 1)], random_state=0)
    >>> sorted(X.round(1).tolist())  # the corners
    [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]]
    """
    n, space, old = _arguments(n, bounds, existing, integers, allowed)
    rng = np.random.default_rng(as_seed(random_state))
    # The moves find the nearest good packing, and small designs can afford several starts.
    starts = [_spread(n, old, rng)]
    starts += [rng.random((n, len(space))) for _ in range(min(12, 200 // (n + len(old))))]
    designs = [_core.maximin_by_moves(start, old) for start in starts]
    best = max(designs, key=lambda new: _least_distance(new, old))
    return _within(allowed, space, _points(space, best, old), old, rng)


def sobol(
    n: int,
    bounds: Bounds,
    random_state: RandomState = None,
    *,
    existing: ArrayLike | None = None,
    integers: Sequence[int | str] = (),
    allowed: Allowed = None,
) -> Array:
    """A scrambled Sobol sequence, most even when n is a power of two.

    Parameters
    ----------
    n : int
        The number of new points.
    bounds : array_like of shape (d, 2) or mapping
        (lower, upper), a `Log` or a `Choice` for each input, or a mapping of names to those, whose
        order gives the columns.
    random_state : int or numpy.random.Generator, optional
        Seeds the draws. By default they differ from call to call.
    existing : array_like of shape (m, d), optional
        Given its own earlier points and the same `random_state`, it continues. Only their number is
        used, so it does not fill the gaps of another design.
    integers : sequence of int or str, default ()
        The positions or names of inputs that are whole numbers.
    allowed : callable, LinearConstraint, NonlinearConstraint or list of those, optional
        Known limits, as `Optimizer` takes them. Points that break one give way to allowed points
        that fill the gaps.

    Returns
    -------
    ndarray of shape (n, d)
        The new points, inside `bounds`.

    Examples
    --------
    >>> first = sk.design.sobol(4, [(0, 1), (0, 1)], random_state=0)
    >>> more = sk.design.sobol(4, [(0, 1), (0, 1)], random_state=0, existing=first)
    >>> np.array_equal(np.vstack([first, more]), sk.design.sobol(8, [(0, 1), (0, 1)], 0))
    True
    """
    from scipy.stats import qmc

    n, space, old = _arguments(n, bounds, existing, integers, allowed)
    sequence = qmc.Sobol(len(space), seed=as_seed(random_state))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")
        points = space.from_unit(sequence.random(len(old) + n)[len(old) :])
    return _within(allowed, space, points, old, random_state)
