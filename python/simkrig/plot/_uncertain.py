"""Pictures of uncertain inputs and what follows from them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simkrig._support.arrays import Array, position
from simkrig._uncertainty.findings import Calibration
from simkrig._uncertainty.propagation import Propagation
from simkrig._uncertainty.reliability import Reliability
from simkrig._uncertainty.samples import CurveSamples
from simkrig.plot._curves import as_image, axes_along
from simkrig.plot._drawing import (
    BLUE,
    GREY,
    ORANGE,
    label_text,
    labelled_axes,
    thinned,
    with_legend,
)


def _checked(result: Any, sort: type, call: str) -> None:
    if not isinstance(result, sort):
        raise ValueError(f"this plot takes a result of {call}, not {result!r:.60}")


def _drawn(column: Any) -> Any:
    """Text makes an axis of levels."""
    is_text = any(isinstance(cell, str | bool) for cell in column[:1])
    return np.array([label_text(str(cell)) for cell in column]) if is_text else column.astype(float)


def _pair(inputs: Sequence[int | str] | None, names: list[str], order: Any) -> list[int]:
    chosen = (
        sorted(order[:2].tolist())
        if inputs is None
        else [position("each of inputs", own, names) for own in inputs]
    )
    if not 1 <= len(chosen) <= 2:
        raise ValueError("inputs must name one input, or two")
    return chosen


def distribution(spread: Propagation, *, ax: Any = None) -> Any:
    """The histogram of an output, with its outer quantiles and how unsure the model is of them.

    For curves, it shows the mean and those quantiles along the curve.

    Parameters
    ----------
    spread : Propagation
        The result of `propagate`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> X = np.linspace(0, 1, 10)
    >>> sk.plot.distribution(sk.propagate(sk.Kriging().fit(X, X**2), [(0, 1)])).get_ylabel()
    'density'
    """
    _checked(spread, Propagation, "propagate")
    if isinstance(spread._samples, CurveSamples):
        model, mean = spread._samples.model, spread.mean
        if mean.ndim == 2:
            return as_image(ax, spread.std, f"deviation of {spread.output}")
        ax, places, shown = axes_along(
            ax, model.index_, model._core.index_name(), mean.size, spread.output
        )
        lower, upper = spread.quantile([0.05, 0.95]).reshape(2, -1)[:, shown]
        ax.fill_between(
            places, lower, upper, color=BLUE, alpha=0.25, lw=0, label="5% to 95% of the outcomes"
        )
        ax.plot(places, mean.ravel()[shown], color=BLUE, label="mean")
        return with_legend(ax)
    ax, samples = labelled_axes(ax, spread.output, "density"), spread.samples
    ends = tuple(np.quantile(samples, [0.0005, 0.9995]))
    ax.hist(samples, bins=60, range=ends, density=True, color="#9cc3e4")
    ax.axvline(spread.mean, color=GREY, lw=1, label="mean")
    for q, labels in (
        (0.05, ("5% and 95% quantiles", f"their {spread.level:.0%} intervals")),
        (0.95, (None, None)),
    ):
        value, ends = spread.quantile(q, return_interval=True)
        ax.axvline(value, color=ORANGE, lw=1, label=labels[0])
        ax.axvspan(*ends, color=ORANGE, alpha=0.25, lw=0, label=labels[1])
    return with_legend(ax)


def failures(
    result: Reliability, inputs: Sequence[int | str] | None = None, *, ax: Any = None
) -> Any:
    """Where the output is likely to fail, and the runs, in one or two inputs.

    Parameters
    ----------
    result : Reliability
        The result of `failure_probability`.
    inputs : sequence of int or str, optional
        One or two. By default, those along which the failures lie furthest out.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> result = sk.failure_probability(lambda x: 1.8 - x[0] - x[1], {"a": (0, 1), "b": (0, 1)})
    >>> sk.plot.failures(result).get_xlabel()
    'a'
    """
    _checked(result, Reliability, "failure_probability")
    names, X, failing = result.model._input_labels(), result.X, result.failing_points
    chosen = _pair(inputs, names, np.argsort(-result.importance, kind="stable"))
    ax = labelled_axes(ax, names[chosen[0]], names[chosen[1]] if len(chosen) > 1 else "output")

    def place(points: Any, outputs: Array) -> list[Any]:
        return [*(_drawn(points[:, j]) for j in chosen), outputs][:2]

    ax.scatter(
        *place(failing, np.full(len(failing), result.threshold)),
        s=6,
        c=ORANGE,
        alpha=0.25,
        lw=0,
        label="likely failures",
    )
    has_failed = result.y >= result.threshold if result.above else result.y <= result.threshold
    for rows, colour, mark, label in (
        (~has_failed & ~np.isnan(result.y), BLUE, "o", "runs that held"),
        (has_failed, "#8c2d04", "x", "runs that failed"),
        (np.isnan(result.y), GREY, "+", "runs with no result"),
    ):
        if rows.any():
            ax.scatter(*place(X[rows], result.y[rows]), s=16, c=colour, marker=mark, label=label)
    return with_legend(ax)


def posterior(
    found: Calibration, inputs: Sequence[int | str] | None = None, *, ax: Any = None
) -> Any:
    """A calibration's draws: a histogram of one input, or a cloud of two.

    Parameters
    ----------
    found : Calibration
        The result of `calibrate`.
    inputs : sequence of int or str, optional
        One or two of the unknown ones. By default the first two, or two that cannot be told apart.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> X = np.linspace(0, 2, 10)
    >>> sk.plot.posterior(sk.calibrate(sk.Kriging().fit(X, 2 * X), 2.0, 0.25)).get_xlabel()
    'x1'
    """
    _checked(found, Calibration, "calibrate")
    order = np.argsort([name not in found.confounded for name in found.inputs], kind="stable")
    chosen = _pair(inputs, found.inputs, order)
    columns, best = ([_drawn(own[:, j]) for j in chosen] for own in (found.samples, found.x[None]))
    ax = labelled_axes(
        ax, found.inputs[chosen[0]], found.inputs[chosen[1]] if len(chosen) > 1 else "draws"
    )
    if len(chosen) == 1:
        is_level = columns[0].dtype.kind == "U"
        ax.bar(
            *np.unique(columns[0], return_counts=True), color="#9cc3e4"
        ) if is_level else ax.hist(columns[0], bins=50, color="#9cc3e4")
        ax.axvline(best[0][0], color=ORANGE, label="likeliest")
    else:
        ax.scatter(
            *(own[thinned(len(own))] for own in columns),
            s=8,
            c=BLUE,
            alpha=0.3,
            lw=0,
            label="draws",
        )
        ax.scatter(*best, c=ORANGE, marker="*", s=90, label="likeliest")
    return with_legend(ax)


def misfit(found: Calibration, *, ax: Any = None) -> Any:
    """How far each measurement lies from the prediction at the likeliest inputs.

    A pattern along them is a discrepancy.

    Parameters
    ----------
    found : Calibration
        The result of `calibrate`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> X = np.linspace(0, 2, 10)
    >>> found = sk.calibrate(sk.Kriging().fit(X, 2 * X), [1.9, 2.2, 2.0], 0.25)
    >>> sk.plot.misfit(found).get_xlabel()
    'measurement'
    """
    _checked(found, Calibration, "calibrate")
    sizes = (
        (found.observed - found.predicted) / np.where(found.std > 0, found.std, np.nan)
    ).ravel()
    rows = np.flatnonzero(np.isfinite(sizes))
    ax = labelled_axes(ax, "measurement", "(measured − predicted) / std")
    ax.axhspan(-2, 2, color="#dddddd", lw=0, label="two deviations")
    ax.scatter(rows[thinned(len(rows))], sizes[rows[thinned(len(rows))]], s=10, c=BLUE)
    return with_legend(ax)
