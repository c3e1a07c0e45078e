"""What a search has found."""

from typing import Any

import numpy as np

from simkrig import _core
from simkrig._optimize.domain import Domain
from simkrig._optimize.ledger import DONE, FAILED, Ledger
from simkrig._optimize.surrogate import Surrogate
from simkrig._optimize.templates import fewest_runs
from simkrig._support.arrays import Array


def _front(ledger: Ledger, surrogate: Surrogate) -> tuple[Array, Array, bool]:
    """The best points, their outputs, and whether they meet the constraints."""
    X, Y = surrogate.points, surrogate.believed
    if not surrogate.settings.noisy:  # what was taken for a penalty still competes
        rows = surrogate.penalised
        X, Y = np.vstack([X, ledger.X[rows]]), np.vstack([Y, ledger.Y[rows]])
    best, is_feasible = surrogate.planner.best(
        _core.SearchHistory(X, Y, X[:0], ledger.rounding, 0, False, None)
    )
    if best:
        return X[best], Y[best], is_feasible
    if len(ledger.rows(DONE)) and not len(X) and (fewest := fewest_runs(surrogate.template)) > 1:
        raise ValueError(f"no point has the {fewest} successful runs that the quantile needs")
    if len(ledger.rows(DONE)):
        raise ValueError("every run that succeeded is outside the bounds, or is not allowed")
    cause = next((f"; the first failed because: {why}" for why in ledger.reasons.values()), "")
    raise ValueError(f"no run has succeeded{cause}")


def _compromise(costs: Array) -> int:
    """The row nearest to the best of every column, with each scaled to its range."""
    scaled = (costs - costs.min(axis=0)) / np.maximum(np.ptp(costs, axis=0), 1e-300)
    return int(np.linalg.norm(scaled, axis=1).argmin())


def troubles(result: Any, with_total: bool = True) -> list[str]:
    """What a user should be told of a result."""
    runs = f"of {len(result.y)} runs" if with_total else "runs"
    messages = []
    if result.failures:
        messages.append(
            f"{len(result.failures)} {runs} failed, the first because: "
            f"{next(iter(result.failures.values()))}"
        )
    if result.penalties:
        messages.append(
            f"{len(result.penalties)} {runs} gave values far beyond the others. "
            "They were taken as penalties: kept away from, and left out of the model"
        )
    return messages


def search_result(
    ledger: Ledger, domain: Domain, surrogate: Surrogate, level: float, stop_reason: str | None
) -> Any:
    """As `Optimizer.result` describes it."""
    from simkrig._optimize.printable import SearchResult

    settings, m = surrogate.settings, surrogate.settings.n_objectives
    X, Y, is_feasible = _front(ledger, surrogate)
    best = _compromise(Y[:, :m] * settings.signs)
    models = [surrogate.model_of(k) for k in range(m) if surrogate.can_fit()]
    is_joint = surrogate.is_joint and surrogate.can_fit()
    fun = Y[best, :m].copy()
    ends = fun + np.array([[-1], [1]]) * (np.inf if settings.noisy else 0)
    for k, model in enumerate(models if settings.noisy else []):
        fun[k] = model.predict(X[[best]])[0]
        ends[:, k] = np.ravel(model.predict_interval(X[[best]], level))
    rows = ledger.rows(DONE, FAILED)
    limited, (lower, upper) = ledger.Y[rows, m:], np.reshape(settings.ranges, (-1, 2)).T
    result = SearchResult(
        x=domain.shown(X)[best],
        fun=fun,
        interval=tuple(ends),
        success=is_feasible,
        message=(stop_reason or "the search can go on")
        if is_feasible
        else "no point meets the constraints",
        nfev=int(ledger.is_own[rows].sum()),
        X=domain.shown(ledger.X[rows]),
        y=ledger.Y[rows, :m],
        constraints=limited,
        failures={i: ledger.reasons[row] for i, row in enumerate(rows) if row in ledger.reasons},
        penalties=np.flatnonzero(np.isin(rows, surrogate.penalised)).tolist(),
        maximize=settings.maximize,
        feasible=(ledger.state[rows] == DONE)
        & ((limited >= lower) & (limited <= upper)).all(axis=1)
        & np.array(surrogate.planner.holds(ledger.X[rows], ledger.rounding)),
        model=surrogate.joint_model if is_joint else models or None,
    )
    if m > 1:
        count = len(X) if is_feasible else 0
        result.update(pareto_X=domain.shown(X)[:count], pareto_y=Y[:count, :m])
    else:
        result.update(
            fun=float(fun[0]),
            interval=tuple(ends[:, 0].tolist()),
            y=result.y[:, 0],
            model=models[0] if models and not is_joint else result.model,
        )
    return result
