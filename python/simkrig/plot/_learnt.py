"""What a fit has learnt or set aside, in the user's units: warps, levels' places and wild runs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simkrig._analysis.sensitivity import Sensitivity
from simkrig._models.model import Model
from simkrig._support.arrays import Array
from simkrig.plot._drawing import (
    BLUE,
    GREY,
    ORANGE,
    follow_transform,
    label_text,
    labelled_axes,
    thinned,
    with_legend,
)
from simkrig.plot._inputs import places_of, suit_axis

_MOST_NAMED = 12


def warp(name: str, values: Array, warped: Array, runs: Array, ax: Any) -> Any:
    """The scale that was modelled against the user's, with a tick for each run."""
    ax = labelled_axes(ax, name, "as the model sees it")
    ax.plot(values[[0, -1]], warped[[0, -1]], ":", color=GREY, lw=1, label="no warp")
    ax.plot(values, warped, color=BLUE, label="learnt")
    shown = runs[thinned(len(runs))]
    ax.plot(shown, np.full(len(shown), 0.02), "|", color=GREY, transform=ax.get_xaxis_transform())
    return with_legend(ax)


def level_places(name: str, labels: Sequence[str], places: Array, ax: Any) -> Any:
    """`places` has a row for each learnt axis: one or two."""
    if len(places) == 1:
        order = np.argsort(places[0], kind="stable")
        ax = labelled_axes(ax, "learnt place", name)
        ax.plot(places[0, order], range(len(order)), "o", color=BLUE)
        step = -(-len(order) // 20)
        ax.set_yticks(range(0, len(order), step), [label_text(labels[k]) for k in order[::step]])
        ax.grid(axis="y", color="#e6eaf0")
        return ax
    ax = labelled_axes(ax, f"first learnt axis of {name}", "second axis")
    ax.plot(*places[:2], "o", color=BLUE)
    ax.set_aspect("equal", "datalim")
    ax.margins(0.2)
    points = places[:2].T
    for label, place in zip(labels, points, strict=True):
        nearest = points[np.argsort(np.linalg.norm(points - place, axis=1))[1]]
        offset = (5, 3) if place[1] > nearest[1] else (5, -9)  # away from a level that is alike
        ax.annotate(label_text(label), place, offset, textcoords="offset points", fontsize="small")
    return ax


def main_effect(model: Model, output: int, indices: Sensitivity, j: int, ax: Any) -> Any:
    """One input's, on the same vertical scale as any other's."""
    ax = labelled_axes(ax, model._input_axes()[j], f"mean {model._output_axes()[output]}")
    by_level = indices.level_effects or {}
    if levels := by_level.get(indices.inputs[j]):
        values = np.array([model._value_of(j, label) for label in levels])
        ax.plot(places_of(model, j, values), list(levels.values()), "o", color=BLUE)
        suit_axis(ax, "x", model, j)
    else:
        # The axis is that on which the input was varied evenly.
        low, middle, high = indices.grid[j, [0, indices.grid.shape[1] // 2, -1]]
        is_log = low > 0 and middle - low < 0.25 * (high - low)
        ax.plot(indices.grid[j], indices.main_effects[j], color=BLUE)
        ax.set(xscale="log" if is_log else "linear")
    every = np.concatenate(
        [indices.main_effects.ravel(), *(list(v.values()) for v in by_level.values())]
    )
    ax.update_datalim([(0, np.nanmin(every)), (0, np.nanmax(every))], updatex=False)
    ax.autoscale_view()
    return ax


def wild_runs(model: Model, output: int, X: Array, y: Array, names: Sequence[str], ax: Any) -> Any:
    """Those that were left out, among the runs that were kept."""
    name = model._output_axes()[output]
    ax = labelled_axes(ax, f"predicted {name}", f"simulated {name}")
    kept = thinned(len(model.X_))
    fitted, observed = (
        model._core.predict(model.X_[kept], output, 1),
        model._observed()[kept, output],
    )
    predicted = model._core.predict(X, output, 1)
    ax.scatter(fitted, observed, s=10, c=BLUE, alpha=0.6, lw=0, label="kept")
    ax.vlines(predicted, predicted, y, color=ORANGE, lw=0.8, ls=":")
    ax.scatter(predicted, y, s=30, c=ORANGE, marker="x", label="left out as wild")
    for label, *place in list(zip(names, predicted, y, strict=True))[:_MOST_NAMED]:
        ax.annotate(label, place, (5, 3), textcoords="offset points", fontsize="small")
    ax.margins(0.1)
    if (y > 0).all():
        follow_transform(ax, model, output, "x", "y")
    return with_legend(ax)
