"""An optimiser's settings, checked once."""

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from simkrig._arrays import one_of, share, whole_number
from simkrig._intrinsic import IntrinsicKriging
from simkrig._kriging import Kriging
from simkrig._model import Model
from simkrig._stochastic import StochasticKriging

BOOTSTRAPPED = ("bootstrap", "conditional", "distribution-free")
FOR_RANDOM = ("aei", "eqi", "two-stage")
CRITERIA = ("auto", "ei", *BOOTSTRAPPED, *FOR_RANDOM, "imse")
MOST_RUNS = 1_000_000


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
    maximize: bool
    constraints: Any
    noisy: bool
    replications: int
    min_runs: int
    allocation: str
    level: float
    n_bootstrap: int
    tolerance: float

    def __post_init__(self) -> None:
        if self.budget is not None:
            self.budget = whole_number("budget", self.budget, 1, MOST_RUNS)
        if self.n_initial is not None:
            self.n_initial = whole_number("n_initial", self.n_initial, 1, 5000)
        self.replications = whole_number("replications", self.replications, 1, MOST_RUNS)
        self.min_runs = whole_number("min_runs", self.min_runs, 2, MOST_RUNS)
        self.n_bootstrap = whole_number("n_bootstrap", self.n_bootstrap, 2, 10**5)
        self.level = share("level", self.level)
        self.maximize = bool(self.maximize)
        self.constraints = [_limits(pair) for pair in self.constraints]
        one_of("allocation", self.allocation, ("ocba", "imspe"))
        one_of("criterion", self.criterion, CRITERIA)
        if not isinstance(self.tolerance, numbers.Real) or not 0 <= self.tolerance < np.inf:
            raise ValueError(f"tolerance must be finite and not negative, not {self.tolerance!r}")
        self.tolerance = float(self.tolerance)
        self.noisy = bool(self.noisy or self.replications > 1 or self.criterion in FOR_RANDOM)
        if self.criterion == "auto":
            self.criterion = "aei" if self.noisy else "ei"
        if self.criterion == "two-stage" and (
            self.budget is None or self.replications <= self.min_runs
        ):
            raise ValueError(
                "the two-stage algorithm needs a budget, and more replications than min_runs "
                f"({self.min_runs})"
            )
        if self.tolerance and self.criterion in ("two-stage", "imse"):
            raise ValueError(f"{self.criterion} spends its whole budget, so it takes no tolerance")
        if self.criterion == "imse" and (self.constraints or self.maximize):
            raise ValueError(
                "imse improves the model everywhere, so it takes no constraints and does not "
                "maximize"
            )

    def initial_points(self, n_inputs: int) -> int:
        affordable = np.inf if self.budget is None else self.budget // self.replications // 3
        return self.n_initial or int(max(n_inputs + 2, min(5 * n_inputs, affordable)))

    def check_model(self, model: Model | None) -> None:
        if model is not None and not isinstance(
            model, Kriging | StochasticKriging | IntrinsicKriging
        ):
            raise ValueError(
                f"model must be a Kriging, StochasticKriging or IntrinsicKriging, not {model!r:.60}"
            )
        if isinstance(model, StochasticKriging) and self.replications == 1:
            raise ValueError("a StochasticKriging model needs replications above 1")
        if isinstance(model, Kriging) and self.criterion == "two-stage":
            raise ValueError(
                "the two-stage algorithm needs a StochasticKriging or an IntrinsicKriging"
            )
        if isinstance(model, Kriging) and self.noisy and model.get_params()["nugget"] == 0:
            raise ValueError(
                'a Kriging model of random output needs a nugget, such as nugget="fit"'
            )
