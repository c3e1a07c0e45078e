"""Kriging that magnifies errors in the runs less."""

from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simkrig import _core
from simkrig._arrays import Array, RandomState, as_seed, one_of, positive, whole_number
from simkrig._grouping import number_points
from simkrig._kriging import Kriging, StationaryModel
from simkrig._model import ERRORS, Fitted, Model, check_model
from simkrig._parallel import batches, run_all
from simkrig._text import number


class ParetoCurve(NamedTuple):
    """From the plain predictor to the regression on the trend: `rc` falls and `mse` rises."""

    rc: Array
    mse: Array


class RobustKriging(StationaryModel):
    """Trades mean squared error against the rc-value ‖c‖₂ of the weights c.

    Give at most one of `rho`, `max_rc` and `max_mse`. With none, ρ is estimated by likelihood, as
    the errors' variance. The deviation is the root of the weights' true MSE: for exact runs, unless
    ρ was estimated, when the errors count too.

    Args:
        model: A `Kriging` whose settings give the covariance and the trend.
        rho: Minimise MSE + ρ · rc². The model then smooths.
        max_rc: Minimise the MSE with rc at most this. For additive errors, a bound of 1 or more
            still interpolates.
        max_mse: Minimise rc with the MSE at most this.
        errors: "additive", or "multiplicative" for errors that are a share of each output; rc is
            then ‖y ∘ c‖₂, in the output's units.

    Attributes:
        rho_: As given or estimated; None under a bound.
    """

    _kind = "robust"
    _inner = Kriging
    rho_ = Fitted[float | None]()

    def __init__(
        self,
        *,
        model: Kriging | None = None,
        rho: float | str | None = None,
        max_rc: float | None = None,
        max_mse: float | None = None,
        errors: str = "additive",
        n_threads: int | None = None,
    ) -> None:
        self._keep(locals())

    def pareto(self, x: ArrayLike, n_points: int = 50) -> ParetoCurve:
        """The best MSE for each rc-value, at one point."""
        point = self._points(x if hasattr(x, "columns") else np.reshape(x, (1, -1)))
        return ParetoCurve(
            *_core.pareto(self._core, point, whole_number("n_points", n_points, 2), self._threads())
        )

    def _describe(self) -> list[tuple[str, str]]:
        settings = self._fitted_settings()
        bounds = [
            f"{name} {number(settings[name])}"
            for name in ("max_rc", "max_mse")
            if settings.get(name)
        ]
        how = "as given" if isinstance(settings.get("rho"), int | float) else "estimated"
        method = bounds[0] if bounds else f"weighted sum, rho {number(self.rho_)} ({how})"
        return [("robustness", f"{method}; {self._errors()} errors")]

    def _errors(self) -> str:
        return str(self._fitted_settings()["errors"])


def _largest_change(model: Model, points: Array, moves: Array) -> Array:
    nominal, everything = model.predict(points), slice(None)
    changes = [
        model._refit(everything, model.y_ + move).predict(points) - nominal for move in moves
    ]
    return np.asarray(np.abs(changes).max(axis=0))


def relative_deviation(
    model: Model,
    X: ArrayLike,
    radius: float,
    n_samples: int = 500,
    *,
    errors: str | None = None,
    random_state: RandomState = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Array:
    """Siem and den Hertog's Algorithm 1: how far errors in the runs move a fitted model.

    It adds errors of length `radius` in random directions, fits the model again each time, and
    gives the largest change at each point of `X`, divided by `radius`. Unlike the rc-value, it sees
    the parameters move too. `errors` defaults to the model's own.
    """
    points = check_model(model)._points(X)
    y = model.y_
    length = positive("radius", radius)
    if y.ndim > 1 or model._is_random():
        raise ValueError("relative_deviation needs a model of one output, without replications")
    count = whole_number("n_samples", n_samples, 1, 10**8 // len(y))
    # Repeats of a run share its error, so that the model can still interpolate.
    _, point = number_points(model.X_)
    moves = np.random.default_rng(as_seed(random_state)).normal(size=(count, point.max() + 1))
    moves = (moves * length / np.linalg.norm(moves, axis=1, keepdims=True))[:, point]
    if one_of("errors", errors or model._errors(), ERRORS) == "multiplicative":
        moves *= y
    job = partial(_largest_change, model, points)
    parts = run_all(
        job, [moves[part] for part in batches(count, len(y))], executor, progress, "refits"
    )
    return np.asarray(np.max(parts, axis=0) / length)
