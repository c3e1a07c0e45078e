"""Plots. Each draws on the Matplotlib axes `ax`, or on new ones, and returns them.

Inputs and outputs are named by position or by column name. `at` is a point, or a mapping from some
inputs to values; the rest are at mid-range. The plots need the `plot` extra.
"""

import contextlib
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from simkrig._analysis.sensitivity import Sensitivity
from simkrig._models.model import Model, check_model
from simkrig._models.robust import RobustKriging
from simkrig._models.stochastic import Replicated
from simkrig._models.variogram import VariogramKriging
from simkrig._support.arrays import Array, as_floats, one_of, share, whole_number
from simkrig._support.errors import require

__all__ = [
    "allocation",
    "contour",
    "history",
    "leave_one_out",
    "main_effects",
    "noise",
    "pareto",
    "residuals",
    "sensitivity",
    "slice",
    "variogram",
]

_Point: TypeAlias = ArrayLike | Mapping[str, float] | Mapping[int, float] | None
_BLUE, _ORANGE, _GREY = "#1f6fb2", "#d9730d", "#444444"
_MOST_MARKS = 1500


def _text(name: str) -> str:
    """A dollar sign would start a formula."""
    return (name if len(name) <= 40 else name[:39] + "…").replace("$", r"\$")


def _axes(ax: Any, x: str, y: str) -> Any:
    if ax is None:
        ax = require("matplotlib.pyplot", "plot", "plotting").subplots(layout="constrained")[1]
    ax.set(xlabel=_text(x), ylabel=_text(y))
    ax.spines[["top", "right"]].set_visible(False)
    if ax.get_xscale() == "linear":
        ax.locator_params(axis="x", nbins=6)
    return ax


def _with_legend(ax: Any, *entries: Any, **place: str) -> Any:
    ax.legend(*entries, fontsize="small", framealpha=0.85, **place)
    return ax


def _follow_transform(ax: Any, model: Model, output: int, *axes: str) -> None:
    """Gives these axes Matplotlib's scale of the transform's name, if it bends the runs much."""
    transform = model._core.transform()
    stretch = transform.log_jacobian(model._observed()[:, output])
    if np.nanmax(stretch) - np.nanmin(stretch) > np.log(30):
        ax.set(**{f"{axis}scale": transform.name() for axis in axes})


def _some(count: int) -> Any:
    return np.unique(np.linspace(0, count - 1, min(count, _MOST_MARKS)).astype(int))


def _centre(model: Model, at: Any) -> Array:
    centre: Array = (model.X_.min(axis=0) + model.X_.max(axis=0)) / 2
    if at is None:
        return centre
    if hasattr(at, "columns"):
        values = model._points(at).ravel()
    elif hasattr(at, "items"):  # a mapping, or a row of a data frame
        values = centre
        for name, value in at.items():
            values[model._input_position(name)] = as_floats("at", value)
    else:
        values = as_floats("at", at).ravel()
    if len(values) != len(centre):
        raise ValueError(f"at must be one point of {len(centre)} inputs, not {len(values)} values")
    return values


def _leading(indices: Sensitivity, most: int) -> list[int]:
    if not isinstance(indices, Sensitivity):
        raise ValueError(f"indices must be the result of sobol_indices, not {indices!r:.60}")
    return indices.ranking()[: whole_number("most", most, 1)]


def _line(model: Model, j: int, at: _Point) -> Array:
    points = np.tile(_centre(model, at), (151, 1))
    points[:, j] = np.linspace(model.X_[:, j].min(), model.X_[:, j].max(), len(points))
    return points


def _of_output(values: Array, output: int) -> Array:
    return values.reshape(len(values), -1)[:, output]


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

    Points further from the slice are drawn fainter. If runs are noisy, dotted lines bound a new
    one.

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
    ax = _axes(ax, model._input_labels()[j], model._output_labels()[g])
    points, X = _line(model, j, at), model.X_
    lower, upper = (_of_output(end, g) for end in model.predict_interval(points, level))
    ax.fill_between(
        points[:, j], lower, upper, color=_BLUE, alpha=0.25, lw=0, label=f"{level:.0%} interval"
    )
    ax.plot(points[:, j], _of_output(model.predict(points), g), color=_BLUE, label="prediction")
    with contextlib.suppress(ValueError):  # some models say nothing of single runs
        if (
            _of_output(model.predict_noise(points), g).max()
            > 0.1 * np.mean((upper - lower) ** 2) / 4
        ):
            ends = model.predict_interval(points, level, new_run=True)
            for end, label in zip(ends, ("the same for one run", None), strict=True):
                ax.plot(points[:, j], _of_output(end, g), ":", color=_BLUE, lw=1, label=label)
    gaps = np.delete((X - points[0]) / np.maximum(np.ptp(X, axis=0), 1e-300), j, axis=1)
    distance = np.linalg.norm(gaps, axis=1)
    near = np.argsort(distance, kind="stable")[: 200 if X.shape[1] > 1 else None]
    near = near[_some(len(near))]
    opacity = 0.12 + 0.8 * np.exp(-((np.minimum(distance[near], 9) / 0.2) ** 2))
    colours = np.column_stack([np.full((len(near), 3), 0.2), opacity])
    ax.scatter(X[near, j], model._observed()[near, g], s=12, c=colours, lw=0, label="simulated")
    _follow_transform(ax, model, g, "y")
    return _with_legend(ax)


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
    name = model._output_labels()[g]
    query, label = {
        "mean": (model.predict, name),
        "std": (lambda p: model.predict(p, return_std=True)[1], f"deviation of {name}"),
        "rc": (model.rc_value, "rc-value"),
    }[one_of("quantity", quantity, ("mean", "std", "rc"))]
    ax = _axes(ax, *(model._input_labels()[k] for k in (i, j)))
    grid = np.meshgrid(*(np.linspace(X[:, k].min(), X[:, k].max(), 51) for k in (i, j)))
    points = np.tile(_centre(model, at), (51**2, 1))
    points[:, i], points[:, j] = grid[0].ravel(), grid[1].ravel()
    filled = ax.contourf(*grid, _of_output(query(points), g).reshape(51, 51), 12)  # type: ignore[operator]
    ax.figure.colorbar(filled, ax=ax, label=_text(label))
    ax.scatter(
        *X[_some(len(X))][:, [i, j]].T,
        s=14 if len(X) < 200 else 3,
        c="white",
        edgecolors="black",
        lw=0.4,
        clip_on=False,
    )
    return ax


def _mark_misses(ax: Any, model: Model, output: int, level: float, x: Array, y: Array) -> Any:
    """A mark for each row of `X_`, coloured by whether its held-out interval covers it."""
    shown = _some(len(x))
    missed = np.abs(model._held_out()[2][shown, output]) > model._core.interval_factor(
        level, output
    )
    for rows, colour, mark, where in (
        (shown[~missed], _BLUE, "o", "inside"),
        (shown[missed], _ORANGE, "x", "outside"),
    ):
        label = f"{where} its {level:.0%} interval"
        ax.scatter(x[rows], y[rows], s=14, c=colour, marker=mark, alpha=0.7, label=label)
    return ax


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
    ax = _axes(ax, f"simulated {model._output_labels()[g]}", "predicted without it")
    _follow_transform(ax, model, g, "x", "y")
    observed = model._observed()[:, g]
    ax.plot(*[[np.nanmin(observed), np.nanmax(observed)]] * 2, color=_GREY, lw=0.8)
    return _with_legend(_mark_misses(ax, model, g, level, observed, model._held_out()[0][:, g]))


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
    ax = _axes(ax, f"predicted {model._output_labels()[g]}", "error, in deviations")
    _follow_transform(ax, model, g, "x")
    limit = model._core.interval_factor(level, g)
    ax.axhspan(-limit, limit, color=_BLUE, alpha=0.1, lw=0)
    predicted, _, standardised = model._held_out()
    return _mark_misses(ax, model, g, level, predicted[:, g], standardised[:, g])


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
    points = _line(model, j, at)
    deviation = np.sqrt(_of_output(model.predict_noise(points), model._output_position(output)))
    ax = _axes(ax, model._input_labels()[j], "deviation of one run")
    ax.plot(points[:, j], deviation, color=_ORANGE)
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
    ax = _axes(ax, "distance", f"semivariance of {model._output_labels()[0]}")
    seen = model.empirical_
    lags = np.linspace(1e-9, 1, 200) * seen.lag.max(initial=0)
    ax.scatter(
        seen.lag,
        seen.semivariance,
        s=8 + 60 * seen.pairs / seen.pairs.max(initial=1),
        c=_GREY,
        label="empirical",
    )
    ax.plot(lags, model.semivariance(lags), color=_BLUE, label="fitted")
    return _with_legend(ax)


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
    ax = _axes(ax, "rc-value", "mean squared error")
    point = _centre(model, at)[None]
    ax.plot(*model.pareto(point), color=_BLUE, label="least possible")
    with contextlib.suppress(ValueError):  # the model's bound cannot be met at this point
        if model._core.transform().is_identity():
            mse = model.predict(point, return_std=True)[1] ** 2
            ax.plot(model.rc_value(point), mse, "o", color=_ORANGE, label="this model")
    return _with_legend(ax)


def sensitivity(indices: Sensitivity, *, most: int = 12, ax: Any = None) -> Any:
    """Bars for the first-order and total indices of the leading inputs, with their intervals.

    Parameters
    ----------
    indices : Sensitivity
        The result of `sobol_indices`.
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
    order = _leading(indices, most)
    ax = _axes(ax, f"share of the variance of {indices.output}", "")
    places = np.arange(len(order))
    for shift, values, ends, colour, label in (
        (-0.2, indices.total, indices.total_interval, _BLUE, "with interactions"),
        (0.2, indices.first, indices.first_interval, "#9cc3e4", "alone"),
    ):
        error = None if ends is None else np.abs(ends - values)[:, order]
        ax.barh(
            places + shift, values[order], 0.4, xerr=error, color=colour, ecolor=_GREY, label=label
        )
    ax.set_yticks(places, [_text(indices.inputs[j]) for j in order])
    ax.set_ylim(len(order) - 0.4, -0.6)
    return _with_legend(ax, loc="lower right")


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
    ax = _axes(ax, "position in the input's range", f"mean {indices.output}")
    lines = ax.plot(np.linspace(0, 1, indices.grid.shape[1]), indices.main_effects[order].T)
    # The space keeps a name that starts with an underscore from being hidden.
    return _with_legend(ax, lines, [" " + _text(indices.inputs[j]) for j in order])


def allocation(
    model: Replicated, extra: ArrayLike, proposed: ArrayLike | None = None, *, ax: Any = None
) -> Any:
    """The runs made at each point, and on top those that `allocate` adds.

    Parameters
    ----------
    model : StochasticKriging or IntrinsicKriging
        A model fitted to replications.
    extra : array_like of shape (n + m,)
        What `model.allocate(budget, proposed)` gave.
    proposed : array_like of shape (m, d), optional
        The points that were proposed in that call.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> X = np.repeat(np.linspace(0, 1, 6), 50)
    >>> y = np.random.default_rng(0).normal(2 * X, 0.1)
    >>> model = sk.StochasticKriging().fit(X, y)
    >>> ax = sk.plot.allocation(model, model.allocate(100))
    >>> int(sum(bar.get_height() for bar in ax.patches))  # 300 made, and 100 to add
    400
    """
    if not isinstance(model, Replicated):
        raise ValueError(
            "an allocation plot needs a model of replications, such as StochasticKriging"
        )
    X = model.X_ if proposed is None else np.vstack([model.X_, model._points(proposed)])
    if np.shape(extra) != (len(X),):
        raise ValueError(f"extra must have one count for each of the {len(X)} points")
    made = np.pad(model.count_, (0, len(X) - len(model.X_)))
    places = X[:, 0] if X.shape[1] == 1 else np.arange(1.0, len(X) + 1)
    ax = _axes(ax, model._input_labels()[0] if X.shape[1] == 1 else "point", "runs")
    span = np.ptp(places) or 1
    width = max(0.7 * np.diff(np.sort(places)).min(initial=span), span / 200)
    ax.bar(places, made, width, color="#9cc3e4", label="made")
    ax.bar(places, extra, width, bottom=made, color=_ORANGE, label="to add")
    return _with_legend(ax)


def history(result: Any, *, ax: Any = None) -> Any:
    """Each run of an optimisation, and the best feasible one so far.

    With random output the best run is only the luckiest, so the final estimate is drawn instead.

    Parameters
    ----------
    result : scipy.optimize.OptimizeResult
        From `minimize` or `Optimizer.result()`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> optimizer = sk.Optimizer([(0, 3)])
    >>> optimizer.tell([0, 3, 1, 2], [4, 5, 1, 2])
    >>> sk.plot.history(optimizer.result()).lines[0].get_ydata().tolist()
    [4.0, 4.0, 1.0, 1.0]
    """
    if not hasattr(result, "feasible"):
        raise ValueError("result must come from minimize or from Optimizer.result()")
    ax = _axes(ax, "run", "objective")
    runs = np.arange(1, len(result.y) + 1)
    good = result.feasible
    best = (np.fmax if result.maximize else np.fmin).accumulate(np.where(good, result.y, np.nan))
    ax.scatter(runs[good], result.y[good], s=14, c=_GREY, label="run")
    if not good.all():
        ax.scatter(
            runs[~good], result.y[~good], s=14, c=_ORANGE, marker="x", label="breaks a constraint"
        )
    for row in result.failures:
        ax.axvline(
            row + 1, color=_ORANGE, lw=0.6, label="failed" if row == min(result.failures) else None
        )
    if result.interval[0] == result.interval[1]:
        ax.step(runs, best, where="post", color=_BLUE, label="best so far")
    else:
        ax.axhline(result.fun, color=_BLUE, label="mean at the best point")
        if np.isfinite(result.interval).all():
            ax.axhspan(*result.interval, color=_BLUE, alpha=0.25, lw=0)
    return _with_legend(ax)
