"""Where runs were spent, and what a search found."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simkrig._models.allocating import Allocating
from simkrig._support.arrays import position
from simkrig.plot._drawing import BLUE, GREY, ORANGE, label_text, labelled_axes, with_legend
from simkrig.plot._inputs import places_of, suit_axis


def allocation(
    model: Allocating, extra: ArrayLike, proposed: ArrayLike | None = None, *, ax: Any = None
) -> Any:
    """The runs made at each point, and on top those that `allocate` adds.

    Parameters
    ----------
    model : Model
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
    if not isinstance(model, Allocating) or not model._is_random():
        raise ValueError(
            "an allocation plot needs a model of replications, such as StochasticKriging"
        )
    X = model.X_ if proposed is None else np.vstack([model.X_, model._points(proposed)])
    if np.shape(extra) != (len(X),):
        raise ValueError(f"extra must have one count for each of the {len(X)} points")
    made = np.pad(model._runs_made(), (0, len(X) - len(model.X_)))
    places = places_of(model, 0, X[:, 0]) if X.shape[1] == 1 else np.arange(1.0, len(X) + 1)
    ax = labelled_axes(ax, model._input_axes()[0] if X.shape[1] == 1 else "point", "runs")
    span = np.ptp(places) or 1
    width = max(0.7 * np.diff(np.sort(places)).min(initial=span), span / 200)
    ax.bar(places, made, width, color="#9cc3e4", label="made")
    ax.bar(places, extra, width, bottom=made, color=ORANGE, label="to add")
    if X.shape[1] == 1 and model._categories():
        suit_axis(ax, "x", model, 0)
    return with_legend(ax)


def _check_result(result: Any) -> None:
    if not hasattr(result, "feasible"):
        raise ValueError("result must come from minimize or from Optimizer.result()")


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
    _check_result(result)
    if "pareto_y" in result:
        raise ValueError("history is for one objective; plot.front shows several")
    ax = labelled_axes(ax, "run", "objective")
    runs = np.arange(1, len(result.y) + 1)
    is_true = ~np.isin(runs - 1, result.get("penalties", [])) & np.isfinite(result.y)
    good, bad = is_true & result.feasible, is_true & ~result.feasible
    best = (np.fmax if result.maximize else np.fmin).accumulate(np.where(good, result.y, np.nan))
    ax.scatter(runs[good], result.y[good], s=14, c=GREY, label="run")
    if bad.any():
        ax.scatter(
            runs[bad], result.y[bad], s=14, c=ORANGE, marker="x", label="breaks a constraint"
        )
    for run in runs[~is_true]:
        ax.axvline(run, color=ORANGE, lw=0.6, label="failed" if run == runs[~is_true][0] else None)
    if result.interval[0] == result.interval[1]:
        ax.step(runs, best, where="post", color=BLUE, label="best so far")
    else:
        ax.axhline(result.fun, color=BLUE, label="mean at the best point")
        if np.isfinite(result.interval).all():
            ax.axhspan(*result.interval, color=BLUE, alpha=0.25, lw=0)
    return with_legend(ax)


def front(
    result: Any,
    objectives: Sequence[int | str] = (0, 1),
    *,
    names: Sequence[str] | None = None,
    ax: Any = None,
) -> Any:
    """The Pareto front of a search with several objectives, among the runs near it.

    For random output the front is the models' estimate, and the runs are as they came.

    Parameters
    ----------
    result : scipy.optimize.OptimizeResult
        From `minimize` or `Optimizer.result()`, with `n_objectives` above 1.
    objectives : pair of int or str, default (0, 1)
        Those to draw, by position or among `names`. A third one colours the front.
    names : sequence of str, optional
        What to call the objectives.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> optimizer = sk.Optimizer([(0, 3)], n_objectives=2)
    >>> optimizer.tell([0, 1, 2], [[1, 4], [2, 2], [3, 3]])
    >>> sk.plot.front(optimizer.result()).lines[0].get_xydata().tolist()
    [[1.0, 4.0], [2.0, 2.0]]
    """
    _check_result(result)
    if "pareto_y" not in result:
        raise ValueError("a front needs several objectives; plot.history shows one")
    best, count = result.pareto_y, result.y.shape[1]
    labels = [f"objective {k + 1}" for k in range(count)] if names is None else list(names)
    if len(labels) != count or len(objectives) != 2:
        raise ValueError(f"names must name all {count} objectives, and objectives must be a pair")
    pair = [position("each of objectives", own, labels) for own in objectives]
    ax = labelled_axes(ax, *(labels[k] for k in pair))
    is_shown = np.isfinite(result.y[:, 0]) & ~np.isin(range(len(result.y)), result.penalties)
    if len(best) > 2:  # far runs would squeeze the front into a corner
        is_near = np.abs(result.y - best.mean(axis=0)) <= 2 * np.ptp(best, axis=0)
        is_shown &= is_near[:, pair].all(axis=1)
    good, bad = (result.y[is_shown & own][:, pair] for own in (result.feasible, ~result.feasible))
    ax.scatter(*good.T, s=12, c=GREY, alpha=0.5, lw=0, label="run")
    if len(bad):
        ax.scatter(*bad.T, s=14, c=ORANGE, marker="x", label="breaks a constraint")
    if count == 2:
        is_upwards = np.broadcast_to(result.maximize, 2)[pair[0]]
        ordered = best[np.argsort(best[:, pair[0]])][:, pair]
        ax.step(
            *ordered.T,
            "o-",
            where="pre" if is_upwards else "post",
            c=BLUE,
            ms=4,
            lw=1,
            label="front",
        )
    else:
        third = next(k for k in range(count) if k not in pair)
        marks = ax.scatter(*best[:, pair].T, c=best[:, third], s=30, label="front")
        ax.figure.colorbar(marks, ax=ax, label=label_text(labels[third]))
    if len(best):
        ax.scatter(*result.fun[pair], s=130, fc="none", ec="black", label="compromise", zorder=3)
    return with_legend(ax)
