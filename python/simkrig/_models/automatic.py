"""`fit`: the model that a table calls for."""

from typing import Any

import numpy  # noqa: F401 - before its parts, as another thread may be importing it
from numpy.typing import ArrayLike

from simkrig._models import arguments
from simkrig._models.holder import fit_core, training_table
from simkrig._models.loading import estimator_of
from simkrig._models.model import Model
from simkrig._support.arrays import Array, as_optional


def fit_table(
    X: Any,
    y: Any,
    settings: dict[str, Any],
    variance: Array | None = None,
    gradients: tuple[Any, Any] = (None, None),
) -> Model:
    basis = arguments.find_basis(settings)
    table = training_table(X, y, settings.get("categorical"))
    fitted = fit_core("auto", settings, basis, table, (variance, None, None), gradients)
    return estimator_of(fitted, basis, table[0])._with_wild_runs_of(table)._with_units_of(X, y)


def fit(
    X: ArrayLike,
    y: ArrayLike,
    *,
    noise_variance: ArrayLike | None = None,
    gradients: ArrayLike | None = None,
    gradient_variance: ArrayLike | str | None = None,
    **settings: Any,
) -> Model:
    """Fits the model that a table of runs calls for. It is what `simkrig fit` does.

    Several outputs give a `MultiKriging`. Passes and fails give a `StochasticKriging`, as do runs
    of which a fifth or more repeat a point with other results; a `MultiKriging` groups those too.
    Anything else gives a `Kriging`.
    The fit then looks for noise, for wild runs and for better scales. `reason_` says what it found.

    Parameters
    ----------
    X : array_like of shape (n, d)
        The inputs, a row a run; (n,) for one input. A data frame's column names are kept, and its
        text, category and boolean columns are categorical.
    y : array_like of shape (n,) or (n, k)
        The outputs. A run that has only NaN or infinity has failed, and is left out.
    noise_variance : float or array_like of shape (n,), optional
        Each run's known noise variance, for one output.
    gradients, gradient_variance : optional
        The slopes of one output at the runs, and their errors, as `Kriging.fit` takes them.
    **settings
        Any of the chosen model's, such as `transform`, `categorical` or `log_inputs`. `nugget=0`
        and `outliers=None` turn those searches off, and so does naming a kernel.

    Returns
    -------
    Model
        Fitted.

    Warns
    -----
    FitWarning
        Runs were left out as failed or as wild, or something else deserves a look.

    Examples
    --------
    >>> X = np.linspace(0, 3, 40)
    >>> noise = np.random.default_rng(0).normal(0, 0.1, 40)
    >>> [sk.fit(X, y).nugget_ > 0 for y in (np.sin(X), np.sin(X) + noise)]
    [False, True]
    """
    noise = as_optional("noise_variance", noise_variance)
    return fit_table(X, y, settings, noise, (gradients, gradient_variance))._warn(3)
