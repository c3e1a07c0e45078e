"""`fit`: the model that a table calls for."""

from typing import Any

from numpy.typing import ArrayLike

from simkrig import _core
from simkrig._models import arguments
from simkrig._models.holder import training_table
from simkrig._models.loading import estimator_of
from simkrig._models.model import Model
from simkrig._support.arrays import Array, as_optional


def fit_table(
    X: Any,
    y: Any,
    settings: dict[str, Any],
    variance: Array | None = None,
    count: Array | None = None,
    replication: Array | None = None,
) -> Model:
    basis = arguments.find_basis(settings)
    inputs, outputs, names = training_table(X, y, settings.get("categorical"))
    fitted = _core.fit(
        "auto",
        arguments.to_json(settings),
        inputs,
        outputs,
        variance,
        count,
        replication,
        names,
        arguments.checked_basis(basis),
    )
    return estimator_of(fitted, basis, inputs)._with_units_of(X, y)


def fit(
    X: ArrayLike, y: ArrayLike, *, noise_variance: ArrayLike | None = None, **settings: Any
) -> Model:
    """Fits the model that a table of runs calls for. It is what `simkrig fit` does.

    Several outputs give a `MultiKriging`. Passes and fails give a `StochasticKriging`, as do runs
    of which a fifth or more repeat a point with other results. Anything else gives a `Kriging`.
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
    return fit_table(X, y, settings, as_optional("noise_variance", noise_variance))._warn(3)
