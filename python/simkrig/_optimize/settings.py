"""An optimiser's settings, checked once."""

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from simkrig import _core
from simkrig._models.allocating import RULES
from simkrig._optimize import criteria
from simkrig._support.arrays import Array, as_floats, one_of, share, whole_number

MOST_RUNS = 1_000_000
_MOST_OBJECTIVES = 20


def _limits(pair: Any) -> tuple[float | None, float | None]:
    try:
        low, high = (
            float(far if end is None else end)
            for end, far in zip(pair, (-np.inf, np.inf), strict=True)
        )
    except (TypeError, ValueError):
        low = high = np.nan
    if not low < high:
        raise ValueError(
            "each constraint must be (lower, upper) with lower < upper and None for no "
            f"limit, not {pair!r}"
        )
    return (low if np.isfinite(low) else None, high if np.isfinite(high) else None)


@dataclass
class Settings:
    """Described in `Optimizer`. All are plain values, so they can be saved as JSON."""

    budget: int | None
    n_initial: int | None
    criterion: str
    maximize: Any
    constraints: Any
    noisy: bool
    replications: int
    min_runs: int
    allocation: str
    level: float
    n_bootstrap: int
    tolerance: float
    # With defaults, for the pickles that lack them.
    n_objectives: int = 1
    reference: Any = None

    def __post_init__(self) -> None:
        if self.budget is not None:
            self.budget = whole_number("budget", self.budget, 1, MOST_RUNS)
        if self.n_initial is not None:
            self.n_initial = whole_number("n_initial", self.n_initial, 1, 5000)
        self.replications = whole_number("replications", self.replications, 1, MOST_RUNS)
        self.min_runs = whole_number("min_runs", self.min_runs, 2, MOST_RUNS)
        self.n_bootstrap = whole_number("n_bootstrap", self.n_bootstrap, 2, 10**5)
        self.level = share("level", self.level)
        self._check_objectives()
        self.constraints = [_limits(pair) for pair in self.constraints]
        one_of("allocation", self.allocation, RULES)
        one_of("criterion", self.criterion, criteria.NAMES)
        if not isinstance(self.tolerance, numbers.Real) or not 0 <= self.tolerance < np.inf:
            raise ValueError(f"tolerance must be finite and not negative, not {self.tolerance!r}")
        self.tolerance = float(self.tolerance)
        is_random = bool(self.noisy or self.replications > 1)
        self.criterion = criteria.resolve(self.criterion, is_random and self.n_objectives == 1)
        self.noisy = is_random or self.rule.for_random
        self._check_criterion()

    @property
    def rule(self) -> criteria.Criterion:
        return criteria.CRITERIA[self.criterion]

    @property
    def signs(self) -> Array:
        """For each objective, 1 to minimise it and −1 to maximise it."""
        return np.where(np.broadcast_to(self.maximize, self.n_objectives), -1.0, 1.0)

    @property
    def ranges(self) -> list[tuple[float, float]]:
        """The constraints, with infinite ends for those that are open."""
        return [
            (-np.inf if a is None else a, np.inf if b is None else b) for a, b in self.constraints
        ]

    def _check_objectives(self) -> None:
        count = self.n_objectives = whole_number(
            "n_objectives", self.n_objectives, 1, _MOST_OBJECTIVES
        )
        if np.ndim(self.maximize) == 0:
            self.maximize = bool(self.maximize)
        elif np.shape(self.maximize) == (count,) and set(self.maximize) <= {False, True}:
            self.maximize = (
                [bool(own) for own in self.maximize] if count > 1 else bool(self.maximize[0])
            )
        else:
            raise ValueError(
                f"maximize must be True or False, or one of those for each of the {count} objectives"
            )
        if self.reference is not None:
            reference = as_floats("reference", self.reference)
            if count == 1 or reference.shape != (count,) or not np.isfinite(reference).all():
                raise ValueError(
                    "reference is for several objectives, and needs a finite value for each"
                )
            self.reference = reference.tolist()

    def _check_criterion(self) -> None:
        name, rule = self.criterion, self.rule
        if self.n_objectives > 1 and name != "ei":
            raise ValueError(f"the criterion {name} is for one objective; for several use auto")
        if rule.allocates and (self.budget is None or self.replications <= self.min_runs):
            raise ValueError(
                f"the {name} algorithm needs a budget, and more replications than min_runs "
                f"({self.min_runs})"
            )
        if self.tolerance and rule.spends_whole_budget:
            raise ValueError(f"{name} spends its whole budget, so it takes no tolerance")
        if not rule.seeks_optimum and (self.constraints or self.maximize):
            raise ValueError(
                f"{name} improves the model everywhere, so it takes no constraints and does not "
                "maximize"
            )

    def planner(self, space: _core.SearchSpace, seed: int) -> _core.Planner:
        """Its budget counts points, not their replications."""
        return _core.Planner(
            space,
            seed,
            max(self.budget // self.replications, 1) if self.budget else 0,
            self.n_initial or 0,
            (self.signs < 0).tolist(),
            self.ranges,
            self.reference or [],
            self.tolerance,
        )
