"""The box that designs and optimisers work in."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from simkrig._support.arrays import Array, as_floats, as_points

Bounds: TypeAlias = ArrayLike | Mapping[str, Sequence[float]]


class Space:
    """From (lower, upper) for each input, a mapping of names to such pairs, or SciPy's `Bounds`."""

    def __init__(self, bounds: Any) -> None:
        self.names = [str(name) for name in bounds] if isinstance(bounds, Mapping) else []
        if self.names:
            bounds = list(bounds.values())
        elif hasattr(bounds, "lb"):
            bounds = np.column_stack(np.broadcast_arrays(np.ravel(bounds.lb), np.ravel(bounds.ub)))
        ends = np.atleast_2d(as_floats("bounds", bounds))
        if ends.ndim != 2 or ends.shape[1] != 2 or not 1 <= len(ends) <= 1000:
            raise ValueError("bounds must be a (lower, upper) pair for each of 1 to 1,000 inputs")
        self.lower: Array = ends[:, 0].copy()
        self.upper: Array = ends[:, 1].copy()
        for label, (low, high) in zip(self.labels, ends, strict=True):
            if not -1e150 < low < high < 1e150:
                raise ValueError(
                    f"the bounds of {label} must be finite, with lower < upper, not ({low:g}, "
                    f"{high:g})"
                )

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def labels(self) -> list[str]:
        return self.names or [f"x{j + 1}" for j in range(len(self))]

    def points(self, X: Any, name: str = "X") -> Array:
        points = as_points(X, len(self), self.names)
        if points.shape[1] != len(self):
            raise ValueError(
                f"{name} has {points.shape[1]} columns but there are {len(self)} bounds"
            )
        if not np.isfinite(points).all():
            row = np.argmin(np.isfinite(points).all(axis=1))
            raise ValueError(f"{name} holds NaN or infinity in row {row}")
        return points

    def to_unit(self, points: Array) -> Array:
        return (points - self.lower) / (self.upper - self.lower)

    def from_unit(self, unit: Array) -> Array:
        return np.clip(self.lower * (1 - unit) + self.upper * unit, self.lower, self.upper)
