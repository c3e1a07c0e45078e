"""How far to trust a model, and which of several to prefer."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simkrig._analysis.advice import advise, verdict
from simkrig._models.accuracy import Accuracy
from simkrig._models.model import Model, check_model
from simkrig._support.arrays import Array, Integers, RandomState, as_seed, share, whole_number
from simkrig._support.errors import quietly
from simkrig._support.grouping import number_points, point_means
from simkrig._support.text import html_table, text_table

_COLUMNS = ["model", "RMSE", "Q²", "coverage of 90%"]


@dataclass(frozen=True)
class Validation:
    """The result of `validate`, for one output. Print it for a report.

    The arrays have an entry for each row of `X_` where the output was observed.

    Attributes
    ----------
    output : str
        The output's name.
    rmse, q2 : float
        The root mean squared error, and 1 − squared error / variance of the observations. `q2` is
        NaN for a constant output.
    level : float
        The intervals' probability.
    coverage : float
        The share of observations inside their interval, noise included.
    verdict : str
        How good the model is, in plain words.
    advice : list of str
        What to try, in plain words. There is none if nothing looks wrong.
    rows : ndarray of int
        The row of `X_` that each entry belongs to.
    observed, predicted, std : ndarray
        The value in `y_`, its held-out prediction, and that prediction's deviation without noise.
    standardised : ndarray
        Each error over its deviation, noise included; about standard normal if the model is right.
    """

    output: str
    rmse: float
    q2: float
    level: float
    coverage: float
    verdict: str
    advice: list[str]
    rows: Integers
    observed: Array
    predicted: Array
    std: Array
    standardised: Array

    def __str__(self) -> str:
        score = Accuracy(self.output, self.rmse, self.q2, self.level, self.coverage)
        return "\n".join(
            [f"{self.output}: {score}", self.verdict, *(f"- {line}" for line in self.advice)]
        )


def _held_out(
    model: Model, folds: int | None, random_state: RandomState
) -> tuple[Array, Array, Array]:
    if folds is None:
        return model._held_out()
    points, point = number_points(model.X_)
    dealt = np.random.default_rng(as_seed(random_state)).permutation(len(points))
    fold = dealt % whole_number("folds", folds, 2, max(len(points), 2))
    return model._held_out(fold[point].tolist())


def validate(
    model: Model,
    folds: int | None = None,
    *,
    output: int | str = 0,
    level: float = 0.9,
    random_state: RandomState = 0,
) -> Validation:
    """Predicts each point without its own runs, or without its whole fold.

    A point's replications and outputs are always left out together. The trend is estimated again,
    and the covariance parameters stay, which flatters a model of very few points.

    Parameters
    ----------
    model : Model
        A fitted model.
    folds : int, optional
        How many, from 2 to the number of distinct points. By default, one for each point.
    output : int or str, default 0
        The output's position or name.
    level : float, default 0.9
        The probability of the intervals whose coverage is measured.
    random_state : int, numpy.random.Generator or None, default 0
        Seeds the split into `folds`.

    Returns
    -------
    Validation
        The accuracy, a verdict, advice, and each held-out prediction.

    Raises
    ------
    ValueError
        The points that are left cannot determine the trend.

    Examples
    --------
    >>> X = np.linspace(0, 3, 10)
    >>> model = sk.Kriging().fit(X, np.sin(X))
    >>> checked = sk.validate(model)
    >>> checked.q2 > 0.99, checked.predicted.shape
    (True, (10,))
    """
    held = _held_out(check_model(model), folds, random_state)
    g = model._output_position(output)
    score = model._accuracy(held, share("level", level))[g]
    rows = np.flatnonzero(~np.isnan(model._observed()[:, g]))
    observed, predicted, std, standardised = (
        values[rows, g] for values in (model._observed(), *held)
    )
    return Validation(
        score.output,
        score.rmse,
        score.q2,
        level,
        score.coverage,
        verdict(score, observed, predicted, std, standardised),
        advise(model, g, score, rows, standardised),
        rows,
        observed,
        predicted,
        std,
        standardised,
    )


@dataclass(frozen=True)
class Comparison:
    """The result of `compare`. Print it for a table.

    Attributes
    ----------
    rows : list of tuple
        (name, RMSE, Q², coverage of 90% intervals), the best first, by each distinct point's mean
        error.
    models : dict of str to Model
        Those that were fitted, by name.
    failures : dict of str to str
        Why the others were not.
    best : Model
        The one in the first row.
    """

    rows: list[tuple[str, float, float, float]]
    models: dict[str, Model]
    failures: dict[str, str]

    @property
    def best(self) -> Model:
        """The fitted model with the least RMSE."""
        return self.models[self.rows[0][0]]

    def __str__(self) -> str:
        table = text_table(_COLUMNS, self.rows)
        return "\n".join([table, *(f"{name} failed: {why}" for name, why in self.failures.items())])

    def _repr_html_(self) -> str:
        return html_table(_COLUMNS, [*self.rows, *self.failures.items()])


def compare(
    models: Mapping[str, Model] | Sequence[Model],
    X: ArrayLike,
    y: ArrayLike,
    folds: int | None = None,
    *,
    output: int | str = 0,
    random_state: RandomState = 0,
) -> Comparison:
    """Fits a copy of each model to one table, and validates them all on the same folds.

    Parameters
    ----------
    models : mapping of str to Model, or sequence of Model
        The candidates. Those in a sequence are named by their `repr`.
    X : array_like of shape (n, d)
        The inputs, a row a run; (n,) for one input. A data frame's column names are kept.
    y : array_like of shape (n,) or (n, k)
        The outputs. Only `MultiKriging` takes several.
    folds : int, optional
        How many, from 2 to the number of distinct points. By default, one for each point.
    output : int or str, default 0
        The output's position or name.
    random_state : int, numpy.random.Generator or None, default 0
        Seeds the split into `folds`.

    Returns
    -------
    Comparison
        The ranking and the fitted models, and why any could not be fitted or validated.

    Raises
    ------
    ValueError
        None of the models could be validated.

    Examples
    --------
    >>> X = np.linspace(0, 3, 10)
    >>> models = {"lines": sk.IntrinsicKriging(order=0), "smooth": sk.Kriging()}
    >>> [name for name, *scores in sk.compare(models, X, np.sin(X)).rows]
    ['smooth', 'lines']
    """
    named: dict[str, Model] = {}
    if isinstance(models, Mapping):
        named = dict(models)
    elif isinstance(models, Iterable):
        named = {repr(model): model for model in models}
    if not named or not all(isinstance(model, Model) for model in named.values()):
        raise ValueError("models must be a list or a mapping of simkrig models, and not empty")
    seed, result = as_seed(random_state), Comparison([], {}, {})
    for name, candidate in named.items():
        try:
            with quietly():
                model = candidate.clone().fit(X, y)
            g = model._output_position(output)
            held = _held_out(model, folds, seed)
        except ValueError as error:
            result.failures[name] = str(error)
            continue
        seen = ~np.isnan(held[0][:, g])
        pairs = np.column_stack([model._observed()[:, g], held[0][:, g]])
        observed, predicted = point_means(model.X_[seen], pairs[seen])[1].T
        score = Accuracy.measure(name, observed, predicted, np.ones(len(observed), dtype=bool), 0.9)
        result.rows.append((name, score.rmse, score.q2, model._accuracy(held)[g].coverage))
        result.models[name] = model
    if not result.rows:
        raise ValueError(f"no model could be validated: {next(iter(result.failures.values()))}")
    result.rows.sort(key=lambda row: row[1])
    return result
