"""The kind of design that some inputs form, in words."""

from collections.abc import Sequence

import numpy as np

from simkrig._roles.spacing import LEVELS, STRATA, fullness, known, manner_of, repeats_of
from simkrig._support.arrays import Array
from simkrig._support.grouping import distinct_points
from simkrig._support.text import counted


def _pattern(points: Array) -> str:
    columns = list(points.T)
    sizes = [len(np.unique(known(x))) for x in columns]
    manners = [manner_of(x) for x in columns]
    if len(columns) == 1:
        return "a sweep" if manners[0] not in ("", STRATA) else "scattered"
    if (full := fullness(columns)) >= 0.6:
        return f"a {'full' if full == 1 else 'partial'} grid of {' × '.join(map(str, sizes))}"
    usual = [
        values[counts.argmax()]
        for values, counts in (np.unique(x, return_counts=True) for x in columns)
    ]
    if ((points != usual).sum(axis=1) <= 1).all():
        return "one input at a time"
    if set(manners) == {LEVELS} or max(sizes) <= 5:
        return "a few levels of each input, in some of their combinations"
    spread = [manner for manner in manners if manner != LEVELS]
    ranks = np.argsort(np.argsort(points, axis=0), axis=0)
    if len(points) > 4 and np.abs(np.corrcoef(ranks.T)).min() > 0.99:
        return "one path, along which the inputs move together"
    return "evenly spread, as a Latin hypercube is" if all(spread) else "scattered"


def describe_design(columns: Sequence[Array]) -> str:
    """Of columns without NaN."""
    varied = [x for x in columns if len(x) and x.min() < x.max()]
    if not varied:
        return "no input varies"
    points, repeats = distinct_points(np.column_stack(varied)), repeats_of(varied)
    low, high = int(repeats.min()), int(repeats.max())
    times = "" if high == 1 else f", each run {low if low == high else f'{low} to {high}'} times"
    return f"{_pattern(points)}; {counted(len(points), 'point')}{times}"
