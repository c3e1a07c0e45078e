"""What the plots share: colours, axes and legends."""

from typing import Any

import numpy as np

from simkrig._models.model import Model
from simkrig._support.errors import require

BLUE, ORANGE, GREY = "#1f6fb2", "#d9730d", "#444444"
_MOST_MARKS = 1500


def label_text(name: str) -> str:
    """A dollar sign would start a formula, and SVG cannot hold a control character."""
    name = "".join(c if c.isprintable() else " " for c in name)
    return (name if len(name) <= 40 else name[:39] + "…").replace("$", r"\$")


def labelled_axes(ax: Any, x: str, y: str) -> Any:
    if ax is None:
        ax = require("matplotlib.pyplot", "plot", "plotting").subplots(layout="constrained")[1]
    ax.set(xlabel=label_text(x), ylabel=label_text(y))
    ax.spines[["top", "right"]].set_visible(False)
    if ax.get_xscale() == "linear":
        ax.locator_params(axis="x", nbins=6)
    return ax


def with_legend(ax: Any, *entries: Any, **place: str) -> Any:
    ax.legend(*entries, fontsize="small", framealpha=0.85, **place)
    return ax


def follow_transform(ax: Any, model: Model, output: int, *axes: str) -> None:
    """Gives these axes a log or a logit scale, if the model's own bends the runs much."""
    transform, y = model._core.transform(output), model._observed()[:, output]
    if transform.is_of_chance():
        return
    stretch = transform.log_jacobian(y)
    # A learnt warp gets a log scale only if no interval can reach zero.
    is_log_like = transform.bend() > 0 and np.nanmin(y) > 0 and axes != ("y",)
    scale = "log" if is_log_like or transform.name() == "inverse" else transform.name()
    if scale != "learnt" and np.nanmax(stretch) - np.nanmin(stretch) > np.log(30):
        ax.set(**{f"{axis}scale": scale for axis in axes})
    for axis in axes:  # an interval without a limit runs off the picture
        if getattr(ax.dataLim, f"{axis}1") > transform.ceiling():
            least = getattr(ax.dataLim, f"minpos{axis}")
            ax.set(**{f"{axis}lim": (0.8 * least, 5 * np.nanmax(y))})


def thinned(count: int) -> Any:
    return np.unique(np.linspace(0, count - 1, min(count, _MOST_MARKS)).astype(int))
