"""Where an input's values lie on an axis, be they numbers, decades or levels."""

from typing import Any

import numpy as np

from simkrig._models.model import Model
from simkrig._support.arrays import Array, as_floats
from simkrig._support.space import is_spread_by_logarithm
from simkrig.plot._drawing import label_text


def _name_levels(axis: Any, labels: list[str]) -> None:
    """Ticks at 0, 1, 2…; slanted or thinned out if there is little room."""
    step = -(-len(labels) // 25)
    is_crowded = axis.axis_name == "x" and len(labels) * max(map(len, labels)) > 32
    slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
    texts = [label_text(label if len(label) <= 16 else label[:15] + "…") for label in labels]
    axis.set_ticks(range(0, len(labels), step), texts[::step], **slant)


def held_point(model: Model, at: Any) -> Array:
    """Mid-range, with each categorical input at its commonest level."""
    X, categories = model.X_, model._categories()
    centre = np.array(
        [_steps(model, j, 3)[1 if j not in categories else 0] for j in range(X.shape[1])]
    )
    for j in categories:
        values, counts = np.unique(X[:, j], return_counts=True)
        centre[j] = values[counts.argmax()]
    if at is None:
        return centre
    if hasattr(at, "columns"):
        values = model._points(at).ravel()
    elif hasattr(at, "items"):  # a mapping, or a row of a data frame
        values = centre
        for name, value in at.items():
            j = model._input_position(name)
            values[j] = model._value_of(j, value)
    elif categories:
        values = model._points(np.array(at, dtype=object).reshape(1, -1)).ravel()
    else:
        values = as_floats("at", at).ravel()
    if len(values) != len(centre):
        raise ValueError(f"at must be one point of {len(centre)} inputs, not {len(values)} values")
    return values


def _steps(model: Model, j: int, count: int) -> Array:
    """An input's levels, or so many values across its runs."""
    x = model.X_[:, j]
    if levels := model._core.levels(j):
        return np.array(levels)
    return (np.geomspace if is_spread_by_logarithm(x) else np.linspace)(x.min(), x.max(), count)


def places_of(model: Model, j: int, values: Array) -> Array:
    """Where an input's values lie on its axis: a level lies at its position."""
    levels = model._core.levels(j)
    return np.searchsorted(levels, values).astype(float) if levels else values


def suit_axis(ax: Any, name: str, model: Model, j: int) -> None:
    if labels := model._level_labels(j):
        _name_levels(getattr(ax, f"{name}axis"), labels)
        ax.set(**{f"{name}lim": (-0.5, len(labels) - 0.5)})
    elif is_spread_by_logarithm(model.X_[:, j]):
        ax.set(**{f"{name}scale": "log"})


def line_along(model: Model, j: int, at: Any) -> tuple[Array, Array]:
    """Points along an input, and their places on its axis. A level is a short level stretch."""
    values = _steps(model, j, 151)
    places = places_of(model, j, values)
    if model._core.levels(j):
        values, places = np.repeat(values, 3), (places[:, None] + [-0.3, 0.3, np.nan]).ravel()
    points = np.tile(held_point(model, at), (len(values), 1))
    points[:, j] = values
    return points, places


def contour_axis(model: Model, j: int) -> tuple[Array, Array]:
    """An input's values and their places. A level fills a band."""
    values = _steps(model, j, 51)
    if not model._core.levels(j):
        return values, values
    return np.repeat(values, 2), (places_of(model, j, values)[:, None] + [-0.499, 0.499]).ravel()
