"""The plots of a study. All are runs against two axes, with marks for how each fared."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simkrig._report.study.runs import Axis, Mask
from simkrig._support.arrays import Array
from simkrig.plot._drawing import BLUE, GREY, ORANGE, labelled_axes, thinned
from simkrig.plot._inputs import _name_levels

RUN, INFEASIBLE, FAILED, BEST, FRONT = "run", "not feasible", "failed", "best", "front"
_RED = "#b3261e"
_MARKS: dict[str, dict[str, Any]] = {
    RUN: {"s": 16, "c": GREY, "alpha": 0.6, "lw": 0},
    INFEASIBLE: {"s": 18, "marker": "^", "fc": "none", "ec": ORANGE, "lw": 0.9},
    FAILED: {"s": 26, "marker": "x", "c": _RED, "lw": 1.2},
    FRONT: {"s": 24, "c": BLUE, "lw": 0},
    BEST: {"s": 110, "fc": "none", "ec": BLUE, "lw": 1.5},
}
_GOLDEN = 0.618034


def _places(axis: Axis) -> Array:
    """Runs at one level are set a little apart."""
    apart = 0.4 * (np.arange(len(axis.values)) * _GOLDEN % 1 - 0.5)
    return axis.values + apart if axis.levels else axis.values


def _frame(ax: Any, x: Axis, y: Axis) -> None:
    for letter, axis in (("x", x), ("y", y)):
        if axis.is_log:
            ax.set(**{f"{letter}scale": "log"})
    labelled_axes(ax, x.name, y.name)
    for letter, axis in (("x", x), ("y", y)):
        known = axis.values[~np.isnan(axis.values)]
        if axis.levels:
            _name_levels(getattr(ax, f"{letter}axis"), list(axis.levels))
            ax.set(**{f"{letter}lim": (-0.5, len(axis.levels) - 0.5)})
        elif not axis.is_log and (known == np.rint(known)).all():
            ax.locator_params(axis=letter, integer=True, min_n_ticks=1)


def _legend(ax: Any) -> None:
    """Above the runs, so that it hides none."""
    if set(ax.get_legend_handles_labels()[1]) - {RUN}:
        place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0}
        spacing = {"columnspacing": 0.8, "handletextpad": 0.3, "handlelength": 1.4}
        ax.legend(**place, **spacing, ncols=3, fontsize="small", frameon=False)


def runs_against(
    x: Axis,
    y: Axis,
    marks: Mapping[str, Mask],
    line: Array | None = None,
    limits: Sequence[float] = (),
    *,
    ax: Any,
) -> None:
    """Failed runs without a `y` lie along the foot. `line` is the best so far."""
    _frame(ax, x, y)
    across, up = _places(x), _places(y)
    for label, is_marked in marks.items():
        if len(rows := np.flatnonzero(is_marked & ~np.isnan(up))):
            rows = rows[thinned(len(rows))]
            ax.scatter(across[rows], up[rows], label=label, **_MARKS[label])
        elif label == FAILED and len(rows := np.flatnonzero(is_marked)):
            foot = across[rows[thinned(len(rows))]]
            where = {"transform": ax.get_xaxis_transform(), "clip_on": False}
            ax.plot(foot, np.zeros(len(foot)), "x", c=_RED, ms=5, label=label, **where)
    if line is not None and not np.isnan(line).all():
        turns = np.r_[np.flatnonzero(np.diff(line, prepend=np.nan) != 0), len(line) - 1]
        ax.step(across[turns], line[turns], where="post", c=BLUE, label="best so far")
    for count, limit in enumerate(own for own in limits if np.isfinite(own)):
        ax.axhline(limit, c="black", ls="--", lw=1, label=None if count else "limit")
    _legend(ax)


def tally(x: Axis, marks: Mapping[str, Mask], *, ax: Any) -> None:
    """How many runs of each sort there were, up to each run."""
    counts = {label: np.cumsum(own) for label, own in marks.items() if own.any()}
    _frame(ax, x, Axis("runs so far", np.zeros(1)))
    rows = thinned(len(x.values))
    for label, own in counts.items():
        colour = _RED if label == FAILED else BLUE
        ax.step(np.r_[0, x.values[rows]], np.r_[0, own[rows]], where="post", c=colour, label=label)
    _legend(ax)
