"""From curves as the user has them, perhaps each on its own grid, to one table."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from simkrig._support.arrays import Array, as_floats
from simkrig._support.levels import number_in

# Of the index's range: places this close are one place that was rounded in two ways.
_SAME_PLACE = 1e-9
_MOST_CELLS = 10**9


class CurveTable(NamedTuple):
    """`values` is (n, k), with NaN in the gaps. `places` is the index, or empty."""

    values: Array
    shape: tuple[int, ...]
    places: Array


def _is_ragged(values: Any) -> bool:
    if not isinstance(values, Sequence) and getattr(values, "dtype", None) != np.dtype(object):
        return False
    return np.ndim(next(iter(values), 0)) == 1 and len({np.shape(run) for run in values}) > 1


def _own_grid(row: int, index: Any, values: Any) -> tuple[Array, Array]:
    """Rising, and without the padding. Of two values at one place, as at an event, the later stays."""
    places, own = as_floats("index", index), as_floats("Y", values)
    if places.ndim != 1 or places.shape != own.shape:
        raise ValueError(f"row {row} has {own.size} values in Y but {places.size} in index")
    if np.isinf(places).any() or np.isinf(own).any():
        raise ValueError(f"row {row} of Y or of index holds infinity; use NaN for a gap")
    is_placed = ~np.isnan(places)
    places, last = np.unique(places[is_placed][::-1], return_index=True)
    return places, own[is_placed][::-1][last]


def _common_grid(grids: list[Array]) -> tuple[Array, bool]:
    """All the places if the runs mostly share them, and whether so; or else as dense as they are."""
    every = np.sort(np.concatenate(grids))
    if not len(every):
        raise ValueError("index has no entries")
    shared = every[np.r_[True, np.diff(every) > _SAME_PLACE * np.ptp(every)]]
    longest = max(map(len, grids))
    if len(shared) <= 1.5 * longest:
        return shared, True
    # Half by the runs' own density and half evenly, so that a few long runs keep their ends.
    share = (
        np.searchsorted(every, shared) / len(every) + (shared - shared[0]) / np.ptp(shared)
    ) / 2
    return np.interp(np.linspace(0, share[-1], 2 * longest), share, shared), False


def _resampled(places: Array, values: Array, grid: Array) -> Array:
    """NaN outside the run's own range, and beside its own gaps."""
    from scipy.interpolate import PchipInterpolator

    is_known = ~np.isnan(values)
    if is_known.sum() < 2:
        return np.full(len(grid), np.nan)
    slack = _SAME_PLACE * np.ptp(grid)
    inside = np.where((grid >= places[0] - slack) & (grid <= places[-1] + slack), grid, np.nan)
    result: Array = PchipInterpolator(places[is_known], values[is_known])(inside)
    return np.where(np.interp(grid, places, ~is_known) > 0, np.nan, result)


def on_grid(Y: Any, index: Any, grid: Array | None = None) -> CurveTable:
    """Runs that each have their own index, on `grid` or on one that suits them."""
    if len(index) != len(Y):
        raise ValueError(f"Y has {len(Y)} runs, but index has grids for {len(index)}")
    rows = (np.asarray(own) if hasattr(own, "columns") else own for own in (index, Y))
    runs = [_own_grid(row, *pair) for row, pair in enumerate(zip(*rows, strict=True))]
    is_shared = False
    if grid is None:
        grid, is_shared = _common_grid([places for places, _ in runs])
    if len(runs) * len(grid) > _MOST_CELLS:
        raise ValueError(f"the runs would have over {_MOST_CELLS:,} values on a common grid")
    table = np.full((len(runs), len(grid)), np.nan)
    for row, (places, values) in zip(table, runs, strict=True):
        if is_shared:
            row[np.searchsorted(grid, places, side="right") - 1] = values
        else:
            row[:] = _resampled(places, values, grid)
    return CurveTable(table, (len(grid),), grid)


def _index_in_names(Y: Any) -> Array:
    """A data frame's columns, if they are rising numbers."""
    numbers = [number_in(name) for name in getattr(Y, "columns", [])]
    places = np.array([] if None in numbers else numbers, dtype=float)
    return places if (np.diff(places) > 0).all() else places[:0]


def curve_table(Y: Any, index: Any) -> CurveTable:
    if Y is None:
        raise ValueError("fit requires Y to be passed, but the target Y is None")
    if index is not None and (_is_ragged(index) or np.ndim(index) == 2):
        return on_grid(Y, index)
    if _is_ragged(Y):
        raise ValueError("the runs of Y differ in length; give index, with each run's own grid")
    values = as_floats("Y", Y)
    if values.ndim < 2:
        raise ValueError(
            f"Y must have a row a run, as (n, k) or (n, rows, columns), not {values.shape}; for one "
            "value a run use Kriging"
        )
    places = _index_in_names(Y) if index is None else as_floats("index", index).ravel()
    if index is not None and not len(places):
        raise ValueError("index has no entries")
    return CurveTable(
        values.reshape(len(values), -1 if values.size else 0), values.shape[1:], places
    )
