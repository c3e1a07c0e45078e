"""Pictures along a curve, or over a field."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simkrig._analysis.curve_indices import CurveSensitivity
from simkrig._analysis.curve_validation import CurveValidation
from simkrig._models.curves import CurveKriging
from simkrig._support.arrays import Array
from simkrig._support.space import is_spread_by_logarithm
from simkrig.plot._drawing import BLUE, label_text, labelled_axes, thinned, with_legend
from simkrig.plot._inputs import held_point

_MOST_CURVES = 10


def axes_along(
    ax: Any, index: Array | None, name: str, size: int, label: str
) -> tuple[Any, Array, Any]:
    """The axes, the places drawn, and their positions among the values."""
    ax = labelled_axes(ax, name or ("position in the run" if index is None else "index"), label)
    shown = thinned(size)
    places = shown.astype(float) if index is None else index[shown]
    if index is not None and is_spread_by_logarithm(places):
        ax.set(xscale="log")
    return ax, places, shown


def as_image(ax: Any, values: Array, label: str) -> Any:
    ax = labelled_axes(ax, "column", "row")
    image = ax.imshow(values, origin="lower", aspect="auto", interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label=label_text(label))
    return ax


def curves(
    model: CurveKriging, X: ArrayLike | None = None, *, level: float = 0.9, ax: Any = None
) -> Any:
    """Predicted curves with their bands; or for one point of a field of two axes, its image.

    Parameters
    ----------
    model : CurveKriging
        A fitted model.
    X : array_like of shape (m, d), optional
        Up to 10 points. By default, the middle of the runs.
    level : float, default 0.9
        The probability of the bands.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> X, t = np.linspace(1, 2, 8), np.linspace(0, 3, 50)
    >>> model = sk.CurveKriging().fit(X, np.exp(-np.outer(X, t)), index=t)
    >>> len(sk.plot.curves(model, [1.1, 1.9]).lines)
    2
    """
    if not isinstance(model, CurveKriging):
        raise ValueError(f"model must be a fitted CurveKriging, not {model!r:.60}")
    inputs = model._score_model()
    points = held_point(inputs, None)[None] if X is None else inputs._points(X)
    if not 1 <= len(points) <= _MOST_CURVES:
        raise ValueError(f"X must have from 1 to {_MOST_CURVES} points, not {len(points)}")
    mean = model.predict(points)
    if mean.ndim == 3 and len(points) == 1:
        return as_image(ax, mean[0], model._output_label())
    ax, places, shown = axes_along(
        ax, model.index_, model._core.index_name(), mean[0].size, model._output_label()
    )
    ends = model.predict_interval(points, level)
    for point, *parts in zip(inputs._shown(points), mean, *ends, strict=True):
        middle, lower, upper = (part.ravel()[shown] for part in parts)
        pairs = zip(inputs._input_labels(), point, strict=True)
        label = ", ".join(f"{name} {v if isinstance(v, str) else f'{v:.3g}'}" for name, v in pairs)
        (line,) = ax.plot(places, middle, lw=1.2, label=label_text(f" {label}"))
        ax.fill_between(places, lower, upper, color=line.get_color(), alpha=0.25, lw=0)
    with_legend(ax).get_legend().set_title(f"with {level:.0%} bands", {"size": "small"})
    return ax


def errors_along(checked: CurveValidation, ax: Any) -> Any:
    label = f"error in {checked.output}"
    if checked.by_value.ndim == 2:
        return as_image(ax, checked.by_value, label)
    ax, places, shown = axes_along(
        ax, checked.index, checked.index_name, checked.by_value.size, label
    )
    ax.plot(places, checked.by_value.ravel()[shown], color=BLUE)
    ax.set_ylim(bottom=0)
    return ax


def shares_along(indices: CurveSensitivity, most: int, ax: Any) -> Any:
    order = np.argsort(-indices.overall_total, kind="stable")[:most]
    if indices.variance.ndim > 1:
        ax = labelled_axes(ax, f"share of the variance of {indices.output}, with interactions", "")
        ax.barh(range(len(order)), indices.overall_total[order], color=BLUE)
        ax.set_yticks(range(len(order)), [label_text(indices.inputs[j]) for j in order])
        ax.invert_yaxis()
        return ax
    label = "share of the variance, with interactions"
    ax, places, shown = axes_along(
        ax, indices.index, indices.index_name, indices.variance.size, label
    )
    spread = np.sqrt(indices.variance[shown] / max(indices.variance.max(), 1e-300))
    ax.fill_between(places, spread, color="#dddddd", lw=0, label="deviation, relative")
    for j in order:
        shares = np.where(spread > 1e-6, indices.total[j, shown], np.nan)
        ax.plot(places, shares, label=label_text(f" {indices.inputs[j]}"))
    ax.set_ylim(0, 1.02)
    return with_legend(ax)
