"""The points that an optimiser may choose from."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simkrig._support.allowed import Allowed, KnownLimits
from simkrig._support.arrays import Array
from simkrig._support.space import Space


class Domain(Space):
    """A space with its known limits, or a given set of candidates in it."""

    def __init__(
        self, bounds: Any, integers: Sequence[int | str], candidates: Any, allowed: Allowed
    ) -> None:
        super().__init__(bounds, integers)
        self.limits = KnownLimits(allowed, self)
        self.candidates = None if candidates is None else self.points(candidates, "candidates")
        if self.candidates is not None:
            if not 1 <= len(self.candidates) <= 10**6:
                raise ValueError("there must be from 1 to 1,000,000 candidates")
            if (outside := (self.snap(self.candidates) != self.candidates).any(axis=1)).any():
                raise ValueError(
                    f"candidate {outside.argmax()} is out of bounds, or not whole where it must be"
                )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An old pickle has no choices, log inputs or limits."""
        none: dict[str, Any] = {"choices": {}, "levels": [], "values": {}, "logs": []}
        vars(self).update(none | {"limits": KnownLimits(None, self)} | state)

    def is_near(self, points: Array) -> Any:
        """Within the box's own width of it. A run further out would only spoil a model's scales."""
        return (np.abs(self.to_unit(points) - 0.5) <= 1.5).all(axis=1)
