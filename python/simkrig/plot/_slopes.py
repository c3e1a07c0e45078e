"""Whether the gradients agree with the values."""

from typing import Any

import numpy as np

from simkrig._models.model import Model, check_model
from simkrig._support.errors import quietly
from simkrig.plot._drawing import GREY, label_text, labelled_axes, thinned, with_legend

_MOST_INPUTS = 8


def gradients(model: Model, *, ax: Any = None) -> Any:
    """The slopes that were given, against those of a model of the values alone.

    Each is the change over its input's range. An input whose marks leave the diagonal has the wrong
    sign, unit or column; with few runs, all are scattered.

    Parameters
    ----------
    model : Kriging
        Fitted with gradients.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> X = np.linspace(0, 3, 8)
    >>> model = sk.Kriging().fit(X, np.sin(X), gradients=np.cos(X))
    >>> sk.plot.gradients(model).get_xlabel()
    'slope given × range'
    """
    if (given := check_model(model)._gradients().values) is None:
        raise ValueError("this model was fitted without gradients")
    with quietly():
        plain = model._as_fitted()._fit(model._training_inputs(), model.y_)
    rows, ranges = thinned(len(given)), np.ptp(model.X_, axis=0)
    given, found = given[rows] * ranges, plain.gradient(model.X_[rows]) * ranges
    ax = labelled_axes(ax, "slope given × range", "the same from the values alone")
    ax.axline((0, 0), slope=1, color=GREY, lw=0.8)
    for j in np.argsort(-np.nansum(given**2, axis=0), kind="stable")[:_MOST_INPUTS]:
        if np.isfinite(given[:, j]).any():
            ax.scatter(
                given[:, j], found[:, j], s=14, label=label_text(f" {model._input_labels()[j]}")
            )
    return with_legend(ax)
