"""A study's runs and what a search made of them, whether they come from a folder or an optimiser."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simkrig._analysis.verdict import subject_of
from simkrig._models.quantile import QuantileKriging
from simkrig._optimize.ledger import DONE, FAILED
from simkrig._optimize.optimizer import Optimizer
from simkrig._report.points import precise
from simkrig._support.arrays import Array, Integers
from simkrig._support.errors import quietly
from simkrig._support.levels import Cells, label_of, level_names
from simkrig._support.space import is_spread_by_logarithm

Mask = NDArray[np.bool_]


def precisely(value: Any) -> str:
    """A level as it is, and a number with enough digits to run its point again."""
    if isinstance(value, str | bool):
        return str(value)
    return "" if np.isnan(value) else f"{value:.7g}"


def among(value: Any, column: Cells) -> str:
    """With the digits that tell it from the column's other values, as for 1000.2 and 1000.3."""
    if isinstance(value, str | bool):
        return str(value)
    known = [own for own in column.tolist() if not isinstance(own, str) and own == own]
    return precise(value, max(known) - min(known))


class Axis(NamedTuple):
    """A value for each run. With `levels`, that is a position among them."""

    name: str
    values: Array
    levels: Sequence[str] = ()
    is_log: bool = False


@dataclass(frozen=True)
class StudyRuns:
    """A row a run, in order. `failures` has the reasons by row, and `Y` is NaN without a result."""

    source: str
    inputs: list[str]
    outputs: list[str]
    numbers: Integers
    points: Cells
    Y: Array
    has_ended: Mask
    failures: dict[int, str]
    notes: list[str] = field(default_factory=list)
    # The file with what the run in a row printed, if there is one.
    log_of: Callable[[int], str | None] = field(default=lambda _: None)

    @cached_property
    def has_failed(self) -> Mask:
        return np.isin(np.arange(len(self.numbers)), list(self.failures))

    @property
    def has_succeeded(self) -> Mask:
        return self.has_ended & ~self.has_failed

    def input_axis(self, j: int) -> Axis:
        cells = self.points[:, j].tolist()
        if not any(isinstance(cell, str | bool) for cell in cells):
            values = np.array(cells, dtype=float)
            return Axis(self.inputs[j], values, is_log=is_spread_by_logarithm(values))
        labels = list(map(label_of, cells))
        places = {label: at for at, label in enumerate(sorted(set(labels)))}
        return Axis(self.inputs[j], np.array([places[own] for own in labels], float), list(places))

    def output_axis(self, k: int, is_shown: Mask | bool = True) -> Axis:
        values = np.where(is_shown, self.Y[:, k], np.nan)
        return Axis(self.outputs[k], values, is_log=is_spread_by_logarithm(values))

    def run_axis(self) -> Axis:
        return Axis("run", self.numbers.astype(float))


class SearchRuns:
    """The runs as a search sees them. Row i of its ledger is row `rows[i]` of the `runs`, and its
    outputs are their `columns`.

    Attributes
    ----------
    result
        The optimiser's, or None; `trouble` then says why.
    is_feasible, is_penalty, is_own : ndarray of bool
        For each of the runs.
    leaders : list of ndarray
        The rows of the runs at each point of the front, or at the one best point.
    best : ndarray
        Those at the result's point.
    """

    def __init__(
        self, runs: StudyRuns, optimizer: Optimizer, rows: Integers, columns: Sequence[int]
    ) -> None:
        settings, ledger = optimizer._settings, optimizer._ledger
        self.runs, self.optimizer, self.settings = runs, optimizer, settings
        self.objectives = list(columns[: settings.n_objectives])
        self.limits = list(zip(columns[settings.n_objectives :], settings.ranges, strict=True))
        self._ended = rows[ledger.rows(DONE, FAILED)]
        self.spent = int(ledger.is_own[ledger.rows(DONE, FAILED)].sum())
        self.is_feasible, self.is_penalty, self.is_own = np.zeros(
            (3, len(runs.numbers)), dtype=bool
        )
        self.is_own[rows] = ledger.is_own
        self.result: Any = None
        self.trouble, self.leaders, self.best = "", list[Integers](), rows[:0]
        try:
            with quietly():
                self.result = result = optimizer.result()
        except ValueError as error:
            self.trouble = str(error)
            return
        self.is_feasible[self._ended] = result.feasible
        self.is_penalty[self._ended[result.penalties]] = True
        self.best = self._runs_at(result.x)
        self.is_penalty[self.best] = False
        front = result.get("pareto_X", [])
        self.leaders = list(map(self._runs_at, front)) or [self.best]

    def _runs_at(self, point: Any) -> Integers:
        rows = self._ended[(point == self.result.X).all(axis=1)]
        return np.asarray(rows[self.runs.has_succeeded[rows]])

    @property
    def names(self) -> list[str]:
        """Of what is optimised, such as "cost" or "0.9 quantile of cost"."""
        names, template = [self.runs.outputs[k] for k in self.objectives], self.optimizer._template
        if not isinstance(template, QuantileKriging):
            return names
        if self.result is None or not (model := self.result.model):
            return [f"{template.get_params()['measure']} of {name}" for name in names]
        model = model[0] if isinstance(model, list) else model
        return [subject_of(model, 0, name).removeprefix("the ") for name in names]

    @property
    def is_solved(self) -> bool:
        """Whether some point meets the constraints."""
        return self.result is not None and bool(self.result.success)

    def value(self, k: int) -> str:
        """Of objective k, at the result's point."""
        return among(np.ravel(self.result.fun)[k], self.runs.Y[:, self.objectives[k]])

    def interval(self, k: int) -> str:
        """For that value; empty if the runs are too few for one."""
        ends = np.reshape(self.result.interval, (2, -1))[:, k]
        shown = (among(end, self.runs.Y[:, self.objectives[k]]) for end in ends)
        return " to ".join(shown) if np.isfinite(ends).all() else ""

    def input_axis(self, j: int) -> Axis:
        """The search knows which inputs are log, and which numbers are levels."""
        axis, domain = self.runs.input_axis(j), self.optimizer._domain
        if j in domain.choices and not axis.levels:
            values, places = np.unique(axis.values, return_inverse=True)
            return Axis(axis.name, places.astype(float), level_names(values))
        return axis._replace(is_log=j in domain.logs and bool((axis.values > 0).all()))

    def best_so_far(self, k: int) -> Array:
        """Of objective k, after each run; NaN before the first feasible one. A random output's best
        run is only the luckiest, so each point counts with the final model's estimate."""
        values, sign = self.runs.Y[:, self.objectives[k]].copy(), self.settings.signs[k]
        counts = self.is_feasible & ~self.is_penalty
        if self.settings.noisy and self.result is not None and self.result.model is not None:
            model, points = self.result.model, self.optimizer._domain.points(self.result.X)
            model, column = (
                (model[k], 0) if isinstance(model, list) else (model, k)
            )  # or a joint one
            values[self._ended] = model.predict(points).reshape(len(points), -1)[:, column]
            counts[self.best] |= self.is_solved
            if len(self.objectives) == 1:  # a better one only seemed to meet the constraints
                values = sign * np.maximum(sign * values, sign * self.result.fun)
        return np.asarray(sign * np.fmin.accumulate(np.where(counts, sign * values, np.nan)))


def runs_of_optimizer(
    optimizer: Optimizer, source: str, outputs: Sequence[str] | None = None
) -> tuple[StudyRuns, SearchRuns | None]:
    """There is no search if the criterion does not seek an optimum."""
    ledger, m = optimizer._ledger, optimizer._settings.n_objectives
    count = ledger.Y.shape[1]
    if outputs is None:
        outputs = ["objective"] if m == 1 else [f"objective {k + 1}" for k in range(m)]
        outputs += [f"constraint {k + 1}" for k in range(count - m)]
    outputs = [outputs] if isinstance(outputs, str) else list(outputs)
    if len(outputs) != count or not all(isinstance(name, str) for name in outputs):
        raise ValueError(
            f"outputs must be {count} name(s): of each objective, and then of each constraint"
        )
    rows, domain = np.arange(len(ledger)), optimizer._domain
    has_ended = np.isin(rows, ledger.rows(DONE, FAILED))
    failures = dict(sorted(ledger.reasons.items()))
    points = domain.shown(ledger.X)
    runs = StudyRuns(
        source, domain.labels, outputs, rows + 1, points, ledger.Y, has_ended, failures
    )
    return runs, search_of(runs, optimizer, rows, range(count))


def search_of(
    runs: StudyRuns, optimizer: Optimizer, rows: Integers, columns: Sequence[int]
) -> SearchRuns | None:
    seeks_optimum = optimizer._settings.rule.seeks_optimum
    return SearchRuns(runs, optimizer, rows, columns) if seeks_optimum else None
