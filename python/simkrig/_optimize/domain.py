"""The points that an optimiser may choose from."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simkrig import design
from simkrig._support.arrays import Array, position
from simkrig._support.grouping import distinct_points
from simkrig._support.space import Space, with_levels

_SAME = 1e-7  # as a share of each range
_WHOLE_GRID = 4000


class Domain(Space):
    """A box, in which some inputs may be whole numbers or levels; or a given set of candidates in it."""

    def __init__(self, bounds: Any, integers: Sequence[int | str], candidates: Any) -> None:
        super().__init__(bounds)
        self.is_integer = np.zeros(len(self), dtype=bool)
        for name in [integers] if isinstance(integers, str | int) else integers:
            self.is_integer[position("each of integers", name, self.labels)] = True
        self.is_choice = np.isin(range(len(self)), list(self.choices))
        self.is_integer &= ~self.is_choice
        self.lower = np.where(self.is_integer, np.ceil(self.lower), self.lower)
        self.upper = np.where(self.is_integer, np.floor(self.upper), self.upper)
        if (narrow := self.lower >= self.upper).any():
            raise ValueError(
                f"the bounds of {self.labels[narrow.argmax()]} must hold two whole numbers"
            )
        self.candidates = None if candidates is None else self.points(candidates, "candidates")
        if self.candidates is not None:
            if not 1 <= len(self.candidates) <= 10**6:
                raise ValueError("there must be from 1 to 1,000,000 candidates")
            if (outside := (self.snap(self.candidates) != self.candidates).any(axis=1)).any():
                raise ValueError(
                    f"candidate {outside.argmax()} is out of bounds, or not whole where it must be"
                )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An old pickle has no choices."""
        none = {"choices": {}, "levels": [], "values": {}, "is_choice": state["is_integer"] & False}
        vars(self).update(none | state)

    def snap(self, points: Array) -> Array:
        whole = np.where(self.is_integer, np.round(points) + 0.0, points)  # never −0
        return np.asarray(np.clip(whole, self.lower, self.upper))

    def from_unit(self, unit: Array) -> Array:
        """Each whole number gets an equal share of the unit interval."""
        low, high = self.lower - self.is_integer / 2, self.upper + self.is_integer / 2
        return with_levels(self.snap(low * (1 - unit) + high * unit), unit, self.values)

    def listed(self) -> Array | None:
        """Every choice, if they are few."""
        if self.candidates is not None:
            return self.candidates
        counts = self.upper - self.lower + 1
        counts[self.is_choice] = [len(values) for values in self.values.values()]
        if (self.is_integer | self.is_choice).all() and np.log(counts).sum() < np.log(_WHOLE_GRID):
            axes = [
                self.values[j] if j in self.values else np.arange(counts[j]) + self.lower[j]
                for j in range(len(self))
            ]
            return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(self))
        return None

    def scatter(self, count: int, rng: np.random.Generator) -> Array:
        every = self.listed()
        return self.from_unit(rng.random((count, len(self)))) if every is None else every

    def around(self, centres: Array, count: int, rng: np.random.Generator) -> Array:
        """Neighbours at every scale from a ten-thousandth of the box to a third of it."""
        size = (self.upper - self.lower) * 10 ** rng.uniform(-4, -0.5, (count, 1))
        size = np.where(self.is_integer, np.maximum(size, 0.5), size)
        middles = np.resize(centres, size.shape)
        points = self.snap(middles + size * rng.normal(size=size.shape))
        for j, values in self.values.items():
            stays = rng.random(count) < 0.7
            points[:, j] = np.where(stays, middles[:, j], rng.choice(values, count))
        return points

    def is_new(self, point: Array, taken: Array) -> bool:
        reach = np.where(self.is_integer | self.is_choice, 0, _SAME * (self.upper - self.lower))
        return not np.any(np.all(np.abs(taken - point) <= reach, axis=1))

    def fill(self, count: int, taken: Array, rng: np.random.Generator) -> Array:
        """Up to `count` new points that fill the gaps between those taken."""
        from scipy.spatial.distance import cdist

        chosen = taken = distinct_points(taken)
        if count > 1 and count + len(taken) <= 5000:
            unit = design.maximin_latin_hypercube(
                count, [(0, 1)] * len(self), rng, existing=self.to_unit(taken)
            )
            for point in self.from_unit(unit):
                if self.candidates is not None:
                    gaps = cdist(self.to_unit(self.candidates), self.to_unit(point[None]))
                    point = self.candidates[gaps.argmin()]  # noqa: PLW2901
                if self.is_new(point, chosen):
                    chosen = np.vstack([chosen, point])
        while len(chosen) < len(taken) + count:
            pool = self.scatter(500, rng)
            room = cdist(self.to_unit(pool), self.to_unit(chosen)).min(axis=1, initial=np.inf)
            if not self.is_new(pool[room.argmax()], chosen):
                break
            chosen = np.vstack([chosen, pool[room.argmax()]])
        return chosen[len(taken) :]
