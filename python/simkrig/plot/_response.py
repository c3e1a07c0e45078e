"""A model's response, along one input or over two."""

import contextlib
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from simkrig._models.model import Model, check_model
from simkrig._models.robust import RobustKriging
from simkrig._models.variogram import VariogramKriging
from simkrig._support.arrays import Array, one_of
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
from simkrig.plot._inputs import contour_axis, held_point, line_along, places_of, suit_axis

_Point: TypeAlias = ArrayLike | Mapping[str, Any] | Mapping[int, Any] | None
_OUTSIDE = "outside the runs"


def _of_output(values: Array, output: int) -> Array:
    return values.reshape(len(values), -1)[:, output]


def _hatch_outside(ax: Any, model: Model, points: Array, places: Array, output: int) -> None:
    if (outside := model._core.extrapolation(points, output, model._threads()) > 1).any():
        ax.fill_between(
            places,
            0,
            1,
            where=outside,
            transform=ax.get_xaxis_transform(),
            label=_OUTSIDE,
            facecolor="none",
            edgecolor="#bbbbbb",
            hatch="//",
            lw=0,
            zorder=0,
        )


def slice(
    model: Model,
    input: int | str = 0,
    *,
    at: _Point = None,
    output: int | str = 0,
    level: float = 0.9,
    ax: Any = None,
) -> Any:
    """The prediction and its interval along one input, with the others at `at` or mid-range.

    A categorical input has a step for each level, and is otherwise held at its commonest one.
    Points further from the slice are drawn fainter. If runs are noisy, dotted lines bound a new
    one. Stretches outside what the runs support are hatched.

    Parameters
    ----------
    model : Model
        A fitted model.
    input : int or str, default 0
        The position or name of the input that varies.
    at : array_like of shape (d,) or mapping, optional
        Where the other inputs are held: a point, or values for some of them by position or name.
        The rest are at mid-range.
    output : int or str, default 0
        The output's position or name.
    level : float, default 0.9
        The interval's probability, strictly between 0 and 1.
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
    >>> ax = sk.plot.slice(model, "x2", at={"x1": 0.2})
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('x2', 'y')
    """
    j = check_model(model)._input_position(input)
    g = model._output_position(output)
    ax = labelled_axes(ax, model._input_axes()[j], model._output_axes()[g])
    (points, places), X = line_along(model, j, at), model.X_
    lower, upper = (_of_output(end, g) for end in model.predict_interval(points, level))
    ax.fill_between(
        places, lower, upper, color=BLUE, alpha=0.25, lw=0, label=f"{level:.0%} interval"
    )
    ax.plot(places, _of_output(model.predict(points), g), color=BLUE, label="prediction")
    with contextlib.suppress(ValueError):  # some models say nothing of single runs
        if not model._core.transform(g).is_of_chance() and (
            _of_output(model.predict_noise(points), g).max()
            > 0.1 * np.mean((upper - lower) ** 2) / 4
        ):
            ends = model.predict_interval(points, level, new_run=True)
            for end, label in zip(ends, ("the same for one run", None), strict=True):
                ax.plot(places, _of_output(end, g), ":", color=BLUE, lw=1, label=label)
    gaps = (X - points[0]) / np.maximum(np.ptp(X, axis=0), 1e-300)
    for k in model._categories():
        gaps[:, k] = gaps[:, k] != 0
    distance = np.linalg.norm(np.delete(gaps, j, axis=1), axis=1)
    near = np.argsort(distance, kind="stable")[: 200 if X.shape[1] > 1 else None]
    near = near[thinned(len(near))]
    opacity = 0.12 + 0.8 * np.exp(-((np.minimum(distance[near], 9) / 0.2) ** 2))
    colours = np.column_stack([np.full((len(near), 3), 0.2), opacity])
    ax.scatter(
        places_of(model, j, X[near, j]),
        model._observed()[near, g],
        s=12,
        c=colours,
        lw=0,
        label="simulated",
    )
    _hatch_outside(ax, model, points, places, g)
    suit_axis(ax, "x", model, j)
    follow_transform(ax, model, g, "y")
    return with_legend(ax)


def contour(
    model: Model,
    inputs: tuple[int | str, int | str] = (0, 1),
    quantity: str = "mean",
    *,
    at: _Point = None,
    output: int | str = 0,
    ax: Any = None,
) -> Any:
    """Filled contours over two inputs, with the simulated points.

    Regions outside what the runs support are hatched.

    Parameters
    ----------
    model : Model
        A fitted model.
    inputs : pair of int or str, default (0, 1)
        The positions or names of the horizontal and the vertical input. Both must vary in the runs.
    quantity : {"mean", "std", "rc"}, default "mean"
        The prediction, its standard deviation, or its rc-value.
    at : array_like of shape (d,) or mapping, optional
        Where the other inputs are held: a point, or values for some of them by position or name.
        The rest are at mid-range.
    output : int or str, default 0
        The output's position or name.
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
    >>> ax = sk.plot.contour(model, (1, 0), "std")
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('x2', 'x1')
    """
    if np.shape(inputs) != (2,):
        raise ValueError(f"inputs must name two inputs, not {inputs!r:.60}")
    (i, j) = map(check_model(model)._input_position, inputs)
    g = model._output_position(output)
    X = model.X_
    if i == j or not np.ptp(X[:, [i, j]], axis=0).all():
        raise ValueError("a contour needs two different inputs that both vary")
    name = model._output_axes()[g]
    query, label = {
        "mean": (model.predict, name),
        "std": (lambda p: model.predict(p, return_std=True)[1], f"deviation of {name}"),
        "rc": (model.rc_value, "rc-value"),
    }[one_of("quantity", quantity, ("mean", "std", "rc"))]
    ax = labelled_axes(ax, *(model._input_axes()[k] for k in (i, j)))
    (across, x), (up, y) = (contour_axis(model, k) for k in (i, j))
    grid, shape = np.meshgrid(x, y), (len(y), len(x))
    points = np.tile(held_point(model, at), (len(x) * len(y), 1))
    points[:, i], points[:, j] = (values.ravel() for values in np.meshgrid(across, up))
    filled = ax.contourf(*grid, _of_output(query(points), g).reshape(shape), 12)  # type: ignore[operator]
    ax.figure.colorbar(filled, ax=ax, label=label_text(label))
    reach = model._core.extrapolation(points, g, model._threads()).reshape(shape)
    if reach.max() > 1:
        ax.contourf(*grid, reach, [1, reach.max() + 1], colors=[(1, 1, 1, 0.45)], hatches=["//"])
        ax.set_title(f"hatched: {_OUTSIDE}", loc="right", fontsize="small", color=GREY)
    ax.scatter(
        *(places_of(model, k, X[thinned(len(X)), k]) for k in (i, j)),
        s=14 if len(X) < 200 else 3,
        c="white",
        edgecolors="black",
        lw=0.4,
        clip_on=False,
    )
    suit_axis(ax, "x", model, i)
    suit_axis(ax, "y", model, j)
    return ax


def noise(
    model: Model,
    input: int | str = 0,
    *,
    at: _Point = None,
    output: int | str = 0,
    ax: Any = None,
) -> Any:
    """The standard deviation of one run, along one input.

    Parameters
    ----------
    model : Model
        A fitted model that answers `predict_noise`.
    input : int or str, default 0
        The position or name of the input that varies.
    at : array_like of shape (d,) or mapping, optional
        Where the other inputs are held: a point, or values for some of them by position or name.
        The rest are at mid-range.
    output : int or str, default 0
        The output's position or name.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> X = np.linspace(0, 3, 10)
    >>> ax = sk.plot.noise(sk.Kriging(nugget=0.01).fit(X, np.sin(X)))
    >>> np.allclose(ax.lines[0].get_ydata(), 0.1)
    True
    """
    j = check_model(model)._input_position(input)
    points, places = line_along(model, j, at)
    g = model._output_position(output)
    deviation = np.sqrt(_of_output(model.predict_noise(points), g))
    unit = model._output_axes()[g].removeprefix(model._output_labels()[g])
    ax = labelled_axes(ax, model._input_axes()[j], f"deviation of one run{unit}")
    ax.plot(places, deviation, color=ORANGE)
    suit_axis(ax, "x", model, j)
    ax.set_ylim(0, 1.1 * deviation.max() or 1)
    return ax


def variogram(model: VariogramKriging, *, ax: Any = None) -> Any:
    """The empirical variogram, with marks sized by their pairs, and the fitted curve.

    Parameters
    ----------
    model : VariogramKriging
        A fitted model.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> ax = sk.plot.variogram(sk.VariogramKriging(nugget=0).fit([0, 1, 2, 3], [0, 2, 3, 7]))
    >>> ax.collections[0].get_offsets()[:, 0].round(6).tolist()  # the distances between runs
    [1.0, 2.0, 3.0]
    """
    if not isinstance(model, VariogramKriging):
        raise ValueError("a variogram plot needs a VariogramKriging")
    ax = labelled_axes(ax, "distance", f"semivariance of {model._output_axes()[0]}")
    seen = model.empirical_
    lags = np.linspace(1e-9, 1, 200) * seen.lag.max(initial=0)
    ax.scatter(
        seen.lag,
        seen.semivariance,
        s=8 + 60 * seen.pairs / seen.pairs.max(initial=1),
        c=GREY,
        label="empirical",
    )
    ax.plot(lags, model.semivariance(lags), color=BLUE, label="fitted")
    return with_legend(ax)


def pareto(model: RobustKriging, at: _Point = None, *, ax: Any = None) -> Any:
    """The least mean squared error for each rc-value, at one point.

    The model's own choice is marked, unless it has a transform or its bound cannot be met there.

    Parameters
    ----------
    model : RobustKriging
        A fitted model.
    at : array_like of shape (d,) or mapping, optional
        The point, or values for some inputs by position or name. The rest are at mid-range.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> X = np.linspace(0, 3, 10)
    >>> ax = sk.plot.pareto(sk.RobustKriging(max_rc=0.5).fit(X, np.sin(X)), at=[0.5])
    >>> ax.lines[1].get_label(), ax.lines[1].get_xdata().round(3).tolist()
    ('this model', [0.5])
    """
    if not isinstance(model, RobustKriging):
        raise ValueError("a Pareto plot needs a RobustKriging")
    ax = labelled_axes(ax, "rc-value", "mean squared error")
    point = held_point(model, at)[None]
    ax.plot(*model.pareto(point), color=BLUE, label="least possible")
    with contextlib.suppress(ValueError):  # the model's bound cannot be met at this point
        if model._core.transform(0).is_identity():
            mse = model.predict(point, return_std=True)[1] ** 2
            ax.plot(model.rc_value(point), mse, "o", color=ORANGE, label="this model")
    return with_legend(ax)
