"""How far to trust a model, and which of its inputs matter."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simkrig._analysis.curve_indices import CurveSensitivity
from simkrig._analysis.curve_validation import CurveValidation
from simkrig._analysis.sensitivity import Sensitivity
from simkrig._analysis.validation import Validation
from simkrig._models.model import Model, check_model
from simkrig._support.arrays import Array, share, whole_number
from simkrig.plot._curves import errors_along, shares_along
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

_PREDICTED = {
    "clusters": "predicted without its cluster",
    "sweeps": "predicted without its sweep",
    "levels": "predicted without its level",
    "groups": "predicted without its group",
    "test": "predicted",
}


def _mark_misses(ax: Any, x: Array, y: Array, covered: NDArray[np.bool_], level: float) -> Any:
    """A mark for each held-out run, coloured by whether its interval covers it."""
    shown = thinned(len(x))
    for rows, colour, mark, where in (
        (shown[covered[shown]], BLUE, "o", "inside"),
        (shown[~covered[shown]], ORANGE, "x", "outside"),
    ):
        label = f"{where} its {level:.0%} interval"
        ax.scatter(x[rows], y[rows], s=14, c=colour, marker=mark, alpha=0.7, label=label)
    return ax


def _against_observed(
    ax: Any, observed: Array, predicted: Array, covered: NDArray[np.bool_], level: float
) -> Any:
    ax.plot(*[[observed.min(), observed.max()]] * 2, color=GREY, lw=0.8)
    return with_legend(_mark_misses(ax, observed, predicted, covered, level))


def validation(checked: Validation | CurveValidation, *, ax: Any = None) -> Any:
    """The held-out predictions of a validation, against what was simulated.

    Parameters
    ----------
    checked : Validation or CurveValidation
        The result of `validate`. A point outside its interval is marked with a cross. For curves, the
        plot is of the error at each value.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> X = np.linspace(0, 3, 10)
    >>> checked = sk.validate(sk.Kriging().fit(X, np.sin(X)))
    >>> sk.plot.validation(checked).get_ylabel()
    'predicted without it'
    """
    if isinstance(checked, CurveValidation):
        return errors_along(checked, ax)
    if not isinstance(checked, Validation) or checked.covered is None:
        raise ValueError(f"checked must be a result of validate, not {checked!r:.60}")
    label = _PREDICTED.get(checked.scheme, "predicted without it")
    ax = labelled_axes(ax, f"simulated {checked.output}", label)
    return _against_observed(
        ax, checked.observed, checked.predicted, checked.covered, checked.level
    )


def leave_one_out(
    model: Model, *, output: int | str = 0, level: float = 0.9, ax: Any = None
) -> Any:
    """Each point's prediction without its own runs, against what was simulated.

    Parameters
    ----------
    model : Model
        A fitted model.
    output : int or str, default 0
        The output's position or name.
    level : float, default 0.9
        A point outside its held-out interval of this probability is marked with a cross.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> X = np.linspace(0, 3, 10)
    >>> model = sk.Kriging().fit(X, np.sin(X))
    >>> ax = sk.plot.leave_one_out(model)
    >>> sum(len(marks.get_offsets()) for marks in ax.collections)  # a mark for each run
    10
    """
    g, level = check_model(model)._output_position(output), share("level", level)
    ax = labelled_axes(ax, f"simulated {model._output_axes()[g]}", "predicted without it")
    follow_transform(ax, model, g, "x", "y")
    held = model._leave_one_out(g, level)
    return _against_observed(ax, held.observed, held.predicted, held.covered, level)


def residuals(model: Model, *, output: int | str = 0, level: float = 0.9, ax: Any = None) -> Any:
    """The standardised leave-one-out errors against the predictions. A pattern shows a misfit.

    Parameters
    ----------
    model : Model
        A fitted model.
    output : int or str, default 0
        The output's position or name.
    level : float, default 0.9
        The probability of the shaded band. A point outside it is marked with a cross.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> X = np.linspace(0, 3, 10)
    >>> model = sk.Kriging().fit(X, np.sin(X))
    >>> sk.plot.residuals(model).get_ylabel()
    'error, in deviations'
    """
    g, level = check_model(model)._output_position(output), share("level", level)
    ax = labelled_axes(ax, f"predicted {model._output_axes()[g]}", "error, in deviations")
    follow_transform(ax, model, g, "x")
    limit = model._core.interval_factor(level, g)
    ax.axhspan(-limit, limit, color=BLUE, alpha=0.1, lw=0)
    held = model._leave_one_out(g, level)
    return _mark_misses(ax, held.predicted, held.standardised, held.covered, level)


def _leading(indices: Sensitivity, most: int) -> list[int]:
    if not isinstance(indices, Sensitivity):
        raise ValueError(f"indices must be the result of sobol_indices, not {indices!r:.60}")
    return indices.ranking()[: whole_number("most", most, 1)]


def _mark_extrapolation(ax: Any, indices: Sensitivity) -> None:
    if indices._is_extrapolated():
        words = f"{indices.outside:.0%} of the box lies outside the runs"
        ax.set_title(words, loc="right", fontsize="small", color=ORANGE)


def sensitivity(indices: Sensitivity | CurveSensitivity, *, most: int = 12, ax: Any = None) -> Any:
    """Bars for the first-order and total indices of the leading inputs, with their intervals.

    Parameters
    ----------
    indices : Sensitivity or CurveSensitivity
        The result of `sobol_indices`. For a curve, the plot is of the total indices along it.
    most : int, default 12
        The most inputs to show, from the greatest total index down.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> X = sk.design.maximin_latin_hypercube(12, [(0, 1), (0, 1)], random_state=0)
    >>> model = sk.Kriging().fit(X, np.sin(X[:, 0]) + 3 * X[:, 1])
    >>> ax = sk.plot.sensitivity(sk.sobol_indices(model, level=None))
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['x2', 'x1']
    """
    if isinstance(indices, CurveSensitivity):
        return shares_along(indices, whole_number("most", most, 1), ax)
    order = _leading(indices, most)
    ax = labelled_axes(ax, f"share of the variance of {indices.output}", "")
    places = np.arange(len(order))
    for shift, values, ends, colour, label in (
        (-0.2, indices.total, indices.total_interval, BLUE, "with interactions"),
        (0.2, indices.first, indices.first_interval, "#9cc3e4", "alone"),
    ):
        error = None if ends is None else np.abs(ends - values)[:, order]
        ax.barh(
            places + shift, values[order], 0.4, xerr=error, color=colour, ecolor=GREY, label=label
        )
    ax.set_yticks(places, [label_text(indices.inputs[j]) for j in order])
    ax.set_ylim(len(order) - 0.4, -0.6)
    _mark_extrapolation(ax, indices)
    return with_legend(ax, loc="lower right")


def main_effects(indices: Sensitivity, *, most: int = 6, ax: Any = None) -> Any:
    """The mean output as each of the leading inputs crosses its range.

    Parameters
    ----------
    indices : Sensitivity
        The result of `sobol_indices`.
    most : int, default 6
        The most inputs to show, from the greatest total index down.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> X = sk.design.maximin_latin_hypercube(12, [(0, 1), (0, 1)], random_state=0)
    >>> model = sk.Kriging().fit(X, np.sin(X[:, 0]) + 3 * X[:, 1])
    >>> len(sk.plot.main_effects(sk.sobol_indices(model, level=None)).lines)  # one for each input
    2
    """
    order = _leading(indices, most)
    ax = labelled_axes(ax, "position in the input's range", f"mean {indices.output}")
    lines = []
    for j in order:
        if not (levels := (indices.level_effects or {}).get(indices.inputs[j])):
            lines += ax.plot(np.linspace(0, 1, indices.grid.shape[1]), indices.main_effects[j])
            continue
        places = (np.arange(len(levels)) + 0.5) / len(levels)
        lines += ax.plot(places, list(levels.values()), "o")
        for place, (name, mean) in (
            zip(places, levels.items(), strict=True) if len(levels) <= 8 else ()
        ):
            ax.annotate(
                label_text(name[:12]),
                (place, mean),
                (0, 5),
                textcoords="offset points",
                ha="center",
                fontsize="x-small",
                color=lines[-1].get_color(),
            )
    _mark_extrapolation(ax, indices)
    # The space keeps a name that starts with an underscore from being hidden.
    return with_legend(ax, lines, [" " + label_text(indices.inputs[j]) for j in order])
