"""Measures of how well held-out points were predicted."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simkrig._support.arrays import Array, Integers


@dataclass(frozen=True)
class Accuracy:
    """For one output. `q2` is 1 − squared error / variance, and NaN for a constant output."""

    output: str
    rmse: float
    q2: float
    level: float
    coverage: float

    @classmethod
    def measure(
        cls,
        output: str,
        observed: Array,
        predicted: Array,
        covered: NDArray[np.bool_],
        level: float,
    ) -> "Accuracy":
        seen = ~np.isnan(observed)
        squared = float(np.mean((observed - predicted)[seen] ** 2))
        spread = float(np.var(observed[seen]))
        q2 = 1 - squared / spread if np.ptp(observed[seen]) > 0 else np.nan
        return cls(output, squared**0.5, q2, level, float(np.mean(covered[seen])))

    def __str__(self) -> str:
        q2 = "" if np.isnan(self.q2) else f", Q² {self.q2:.4f}"
        return f"RMSE {self.rmse:.4g}{q2}, {self.level:.0%} intervals cover {self.coverage:.0%}"


@dataclass(frozen=True)
class HeldOut:
    """One output's validation; include/simkrig/validation.hpp explains the fields."""

    rows: Integers
    observed: Array
    predicted: Array
    std: Array
    standardised: Array
    covered: NDArray[np.bool_]
    rmse: float
    q2: float
    noise: float
    scheme: str
    reason: str
    caveat: str = ""
    design: str = "points"
    box_deviation: float = 0.0
    levels: list[int] = field(default_factory=list)

    @classmethod
    def from_core(cls, found: dict[str, Any]) -> "HeldOut":
        return cls(*found.pop("held_out"), **found)

    def inputs_with_fewer_levels(self, least: int) -> list[int]:
        return [j for j, count in enumerate(self.levels) if 0 < count < least]

    def accuracy(self, output: str, level: float = 0.9) -> Accuracy:
        return Accuracy(output, self.rmse, self.q2, level, float(np.mean(self.covered)))
