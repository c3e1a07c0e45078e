"""Where runs were spent, and what a search found."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simkrig._models.stochastic import Replicated
from simkrig.plot._drawing import BLUE, GREY, ORANGE, labelled_axes, with_legend
from simkrig.plot._inputs import places_of, suit_axis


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
    places = places_of(model, 0, X[:, 0]) if X.shape[1] == 1 else np.arange(1.0, len(X) + 1)
    ax = labelled_axes(ax, model._input_labels()[0] if X.shape[1] == 1 else "point", "runs")
    span = np.ptp(places) or 1
    width = max(0.7 * np.diff(np.sort(places)).min(initial=span), span / 200)
    ax.bar(places, made, width, color="#9cc3e4", label="made")
    ax.bar(places, extra, width, bottom=made, color=ORANGE, label="to add")
    if X.shape[1] == 1 and model._categories():
        suit_axis(ax, "x", model, 0)
    return with_legend(ax)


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
    ax = labelled_axes(ax, "run", "objective")
    runs = np.arange(1, len(result.y) + 1)
    good = result.feasible
    best = (np.fmax if result.maximize else np.fmin).accumulate(np.where(good, result.y, np.nan))
    ax.scatter(runs[good], result.y[good], s=14, c=GREY, label="run")
    if not good.all():
        ax.scatter(
            runs[~good], result.y[~good], s=14, c=ORANGE, marker="x", label="breaks a constraint"
        )
    for row in result.failures:
        ax.axvline(
            row + 1, color=ORANGE, lw=0.6, label="failed" if row == min(result.failures) else None
        )
    if result.interval[0] == result.interval[1]:
        ax.step(runs, best, where="post", color=BLUE, label="best so far")
    else:
        ax.axhline(result.fun, color=BLUE, label="mean at the best point")
        if np.isfinite(result.interval).all():
            ax.axhspan(*result.interval, color=BLUE, alpha=0.25, lw=0)
    return with_legend(ax)
