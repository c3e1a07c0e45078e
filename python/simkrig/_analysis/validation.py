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
    """For one output. The arrays have an entry for each row of `X_` where it was observed.

    Attributes:
        rmse, q2: The error, and 1 − squared error / variance of the observations.
        coverage: The share of observations inside their interval, noise included.
        verdict, advice: In plain words. There is no advice if nothing looks wrong.
        standardised: Each error over its deviation; about standard normal if the model is right.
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

    Args:
        folds: How many; by default one for each point.
        output: Its position or name.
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
    """The result of `compare`.

    Attributes:
        rows: (name, RMSE, Q², coverage), the best first, by each distinct point's mean error.
        models: Those that were fitted, by name.
        failures: Why the others were not.
    """

    rows: list[tuple[str, float, float, float]]
    models: dict[str, Model]
    failures: dict[str, str]

    @property
    def best(self) -> Model:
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
    """Fits a copy of each model to one table, and validates them all on the same folds."""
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
