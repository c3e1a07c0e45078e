"""Which of several models to prefer."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simkrig._analysis.folds import Plan
from simkrig._models.accuracy import HeldOut
from simkrig._models.model import Model
from simkrig._support.arrays import RandomState, as_seed
from simkrig._support.errors import quietly
from simkrig._support.grouping import point_means
from simkrig._support.text import html_table, text_table

_COLUMNS = ["model", "RMSE", "Q²", "coverage of 90%"]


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


def _by_point(model: Model, held: HeldOut) -> tuple[float, float]:
    """RMSE and Q² for each point's mean, since only some kinds of model merge a point's runs."""
    pairs = np.column_stack([held.observed, held.predicted])
    observed, predicted = point_means(model.X_[held.rows], pairs)[1].T
    within = np.mean((held.observed - held.predicted) ** 2) - np.mean((observed - predicted) ** 2)
    square = max(held.rmse**2 - float(within), 0)
    return square**0.5, 1 - square / float(np.var(observed)) if np.ptp(observed) > 0 else np.nan


def compare(
    models: Mapping[str, Model] | Sequence[Model],
    X: ArrayLike,
    y: ArrayLike,
    folds: int | None = None,
    *,
    output: int | str = 0,
    random_state: RandomState = 0,
    groups: ArrayLike | str | None = None,
) -> Comparison:
    """Fits a copy of each model to one table, and validates each as `validate` does.

    Parameters
    ----------
    models : mapping of str to Model, or sequence of Model
        The candidates. Those in a sequence are named by their `repr`.
    X : array_like of shape (n, d)
        The inputs, a row a run; (n,) for one input. A data frame's column names are kept.
    y : array_like of shape (n,) or (n, k)
        The outputs. Only `MultiKriging` takes several.
    folds : int, optional
        How many, from 2 to the number of distinct points. By default the design decides.
    output : int or str, default 0
        The output's position or name.
    random_state : int, numpy.random.Generator or None, default 0
        Seeds the split into `folds`.
    groups : array_like of shape (n,), or str or list of str, optional
        As in `validate`.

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
    plan, result = Plan(folds, groups, seed=as_seed(random_state)), Comparison([], {}, {})
    for name, candidate in named.items():
        try:
            with quietly():
                model = candidate.clone().fit(X, y)
            held = plan.run(model, model._output_position(output))
        except ValueError as error:
            result.failures[name] = str(error)
            continue
        result.rows.append((name, *_by_point(model, held), held.accuracy(name).coverage))
        result.models[name] = model
    if not result.rows:
        raise ValueError(f"no model could be validated: {next(iter(result.failures.values()))}")
    result.rows.sort(key=lambda row: row[1])
    return result
