"""Every run that an optimiser has planned or been told of."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simkrig._optimize.jobs import Outcome, Sloped, failure_in, values_in
from simkrig._optimize.settings import MOST_RUNS
from simkrig._support.arrays import Array, Integers

PLANNED, ASKED, DONE, FAILED = STATES = ("planned", "asked", "done", "failed")


def _with_nulls(values: Array) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]


class Ledger:
    """A row a run. A run's row is its number, which fixes its seed.

    Attributes
    ----------
    Y : ndarray
        The objectives, then the constrained outputs; NaN unless the run is done.
    is_own : ndarray of bool
        Whether the optimiser chose the run, so that it counts towards the budget.
    reasons : dict of int to str
        Why each failed run failed.
    gradients : dict of int to ndarray
        For the runs that gave them: each output's slopes in turn, with NaN where one is not known.
    rounding : list of float
        For each input, as a share of its range: how far asked points have come back moved.
    """

    def __init__(self, n_inputs: int, n_outputs: int) -> None:
        self.X: Array = np.empty((0, n_inputs))
        self.Y: Array = np.empty((0, n_outputs))
        self.state = np.empty(0, dtype="U7")
        self.is_own = np.empty(0, dtype=bool)
        self.reasons: dict[int, str] = {}
        self.gradients: dict[int, Array] = {}
        self.rounding = [0.0] * n_inputs

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An old pickle has no rounding or gradients."""
        vars(self).update({"rounding": [0.0] * state["X"].shape[1], "gradients": {}} | state)

    def __len__(self) -> int:
        return len(self.X)

    def rows(self, *states: str) -> Integers:
        return np.flatnonzero(np.isin(self.state, states))

    def add(self, points: Array, state: str, is_own: bool = True) -> Integers:
        first, count = len(self), len(points)
        if first + count > MOST_RUNS:
            raise ValueError(f"an optimiser holds at most {MOST_RUNS:,} runs")
        self.X = np.vstack([self.X, points])
        self.Y = np.vstack([self.Y, np.full((count, self.Y.shape[1]), np.nan)])
        self.state = np.append(self.state, np.full(count, state, dtype="U7"))
        self.is_own = np.append(self.is_own, np.full(count, is_own))
        return np.arange(first, first + count)

    def record(self, row: int, outcome: Outcome) -> None:
        if (failure := failure_in(outcome)) is None:
            self.state[row], self.Y[row] = DONE, values_in(outcome)  # type: ignore[arg-type]
        else:
            self.state[row], self.reasons[int(row)] = FAILED, failure
        if failure is None and isinstance(outcome, Sloped):
            slopes = np.full(self.Y.shape[1] * self.X.shape[1], np.nan)
            slopes[: len(outcome.gradients)] = outcome.gradients
            if (is_known := np.abs(slopes) < 1e150).any():
                self.gradients[int(row)] = np.where(is_known, slopes, np.nan)

    def gradients_of(self, rows: Integers) -> Array | None:
        """A row each; None if none of them has any."""
        if not self.gradients or not any(row in self.gradients for row in rows):
            return None
        unknown = np.full(self.Y.shape[1] * self.X.shape[1], np.nan)
        return np.array([self.gradients.get(row, unknown) for row in rows])

    def keep(self, is_kept: NDArray[np.bool_]) -> None:
        new_rows = np.cumsum(is_kept) - 1
        self.reasons = {
            int(new_rows[row]): why for row, why in self.reasons.items() if is_kept[row]
        }
        self.gradients = {
            int(new_rows[row]): own for row, own in self.gradients.items() if is_kept[row]
        }
        self.X, self.Y = self.X[is_kept], self.Y[is_kept]
        self.state, self.is_own = self.state[is_kept], self.is_own[is_kept]

    def write(self, rows: Iterable[int] | None = None) -> list[dict[str, Any]]:
        return [
            {
                "x": self.X[row].tolist(),
                "state": str(self.state[row]),
                "own": bool(self.is_own[row]),
            }
            | ({"y": self.Y[row].tolist()} if self.state[row] == DONE else {})
            | ({"reason": self.reasons[row]} if self.state[row] == FAILED else {})
            | ({"gradients": _with_nulls(self.gradients[row])} if row in self.gradients else {})
            for row in (range(len(self)) if rows is None else rows)
        ]

    def read(self, runs: list[dict[str, Any]], rounding: list[float] | None) -> None:
        if rounding is not None:
            shares = np.array(rounding, dtype=float).reshape(self.X.shape[1])
            if not ((shares >= 0) & (shares <= 1)).all():
                raise ValueError("the rounding must be a share of each range")
            self.rounding = shares.tolist()
        self.add(
            np.array([run["x"] for run in runs], dtype=float).reshape(len(runs), self.X.shape[1]),
            PLANNED,
        )
        for row, run in enumerate(runs):
            if run["state"] not in STATES or not np.isfinite(self.X[row]).all():
                raise ValueError(f"run {row} has no valid state or point")
            self.state[row], self.is_own[row] = run["state"], bool(run["own"])
            if run["state"] == DONE:
                y = np.array(run["y"], dtype=float).reshape(self.Y.shape[1])
                self.record(row, Sloped(y, np.array(run.get("gradients", []), dtype=float)))
            elif run["state"] == FAILED:
                self.record(row, str(run["reason"]))
