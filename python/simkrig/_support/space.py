"""The box that designs and optimisers work in."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from simkrig._support.arrays import Array, as_floats, position
from simkrig._support.levels import (
    Cells,
    are_numbers,
    encode_points,
    is_missing,
    label_of,
    level_names,
    level_values,
)
from simkrig._support.text import listed

_MOST_LEVELS = 1000


class Choice:
    """An input that takes one of some levels, which have no order. It stands among the bounds.

    Points then hold the level itself. If a level is text, they are arrays of objects.

    Parameters
    ----------
    levels : sequence of str, float or bool
        From 2 to 1,000, all different.

    Attributes
    ----------
    levels : tuple
        As given.

    Examples
    --------
    >>> bounds = {"width": (1, 4), "alloy": sk.Choice(["steel", "brass"])}
    >>> sorted(sk.design.latin_hypercube(4, bounds, random_state=0)[:, 1])
    ['brass', 'brass', 'steel', 'steel']
    """

    def __init__(self, levels: Iterable[Any]) -> None:
        if isinstance(levels, str) or not isinstance(levels, Iterable):
            raise ValueError(f"a Choice takes a list of levels, not {levels!r:.60}")
        self.levels = tuple(own.item() if isinstance(own, np.generic) else own for own in levels)
        for level in self.levels:
            if (
                not isinstance(level, str | numbers.Real)
                or is_missing(level)
                or level in (np.inf, -np.inf)
            ):
                raise ValueError(f"a level must be text or a finite number, not {level!r:.60}")
        if not 2 <= len(level_names(self.levels)) == len(self.levels) <= _MOST_LEVELS:
            raise ValueError(
                f"a Choice needs from 2 to {_MOST_LEVELS:,} levels that all differ, not "
                f"[{listed(map(repr, self.levels))}]"
            )

    def __repr__(self) -> str:
        return f"Choice({list(self.levels)!r})"

    def _sorted(self) -> list[Any]:
        """In the order of `level_names`."""
        is_numbers = are_numbers(level_names(self.levels))
        return sorted(self.levels, key=float if is_numbers else label_of)


class Log:
    """An input that spans decades, and is spread evenly in its logarithm. It stands among the bounds.

    Points hold the value itself. It may be among the `integers` too.

    Parameters
    ----------
    lower, upper : float
        With 0 < lower < upper.

    Attributes
    ----------
    lower, upper : float
        As given.

    Examples
    --------
    >>> X = sk.design.maximin_latin_hypercube(2, {"rate": sk.Log(1e-4, 1)}, random_state=0)
    >>> sorted(X[:, 0].round(6).tolist())
    [0.001, 0.1]
    """

    def __init__(self, lower: float, upper: float) -> None:
        are_real = isinstance(lower, numbers.Real) and isinstance(upper, numbers.Real)
        if not (are_real and 0 < lower < upper < 1e150):
            raise ValueError(
                f"a Log needs finite bounds with 0 < lower < upper, not ({lower!r:.30}, {upper!r:.30})"
            )
        self.lower, self.upper = float(lower), float(upper)

    def __repr__(self) -> str:
        return f"Log({self.lower!r}, {self.upper!r})"


Range: TypeAlias = Sequence[float] | Log | Choice
Bounds: TypeAlias = ArrayLike | Sequence[Range] | Mapping[str, Range]


class Space:
    """From (lower, upper), a `Log` or a `Choice` for each input, a mapping of names to those, or
    SciPy's `Bounds`. Inside it, points hold the numbers that a model has for the levels."""

    def __init__(self, bounds: Any, integers: Sequence[int | str] = ()) -> None:
        self.names = [str(name) for name in bounds] if isinstance(bounds, Mapping) else []
        if self.names:
            bounds = list(bounds.values())
        elif hasattr(bounds, "lb"):
            bounds = np.column_stack(np.broadcast_arrays(np.ravel(bounds.lb), np.ravel(bounds.ub)))
        elif isinstance(bounds, Log | Choice):
            bounds = [bounds]
        each = bounds if isinstance(bounds, list | tuple) else []
        self.logs = [j for j, own in enumerate(each) if isinstance(own, Log)]
        self.choices = {j: own for j, own in enumerate(each) if isinstance(own, Choice)}
        self.levels = [level_names(own.levels) if isinstance(own, Choice) else [] for own in each]
        self.values = {j: level_values(self.levels[j]) for j in self.choices}
        if self.choices or self.logs:
            bounds = [(own.lower, own.upper) if isinstance(own, Log) else own for own in each]
            for j, values in self.values.items():
                bounds[j] = values[[0, -1]]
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
        self._keep_whole([integers] if isinstance(integers, str | int) else integers)

    def _keep_whole(self, integers: Sequence[int | str]) -> None:
        self.is_integer = np.zeros(len(self), dtype=bool)
        for name in integers:
            self.is_integer[position("each of integers", name, self.labels)] = True
        self.is_integer[list(self.choices)] = False
        self.lower = np.where(self.is_integer, np.ceil(self.lower), self.lower)
        self.upper = np.where(self.is_integer, np.floor(self.upper), self.upper)
        if (narrow := self.lower >= self.upper).any():
            raise ValueError(
                f"the bounds of {self.labels[narrow.argmax()]} must hold two whole numbers"
            )

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def labels(self) -> list[str]:
        return self.names or [f"x{j + 1}" for j in range(len(self))]

    def points(self, X: Any, name: str = "X") -> Array:
        points = encode_points(X, len(self), self.names, self.levels)
        if points.shape[1] != len(self):
            raise ValueError(
                f"{name} has {points.shape[1]} columns but there are {len(self)} bounds"
            )
        if not np.isfinite(points).all():
            row = np.argmin(np.isfinite(points).all(axis=1))
            raise ValueError(f"{name} holds NaN or infinity in row {row}")
        for j, values in self.values.items():
            if (unknown := ~np.isin(points[:, j], values)).any():
                raise ValueError(
                    f"in row {unknown.argmax()} of {name}, input {self.labels[j]!r} has no level "
                    f"{points[unknown, j][0]:g}; it has {listed(map(repr, self.levels[j]), 12)}"
                )
        return points

    def shown(self, points: Array) -> Cells:
        """As the user has them, with the levels themselves."""
        levels = [level for choice in self.choices.values() for level in choice.levels]
        if not any(isinstance(level, str | bool) for level in levels):
            return points
        cells = points.astype(object)
        for j, choice in self.choices.items():
            own = choice._sorted()
            cells[:, j] = [own[at] for at in np.searchsorted(self.values[j], points[:, j])]
        return cells

    def _straightened(self, points: Array) -> Array:
        """With the logarithms of the log inputs. A value that has none lies far below the rest."""
        straight = np.array(points, dtype=float)
        straight[..., self.logs] = np.log(np.maximum(straight[..., self.logs], 1e-300))
        return straight

    def ends(self) -> Array:
        """Of the unit cube, in which each whole number has the stretch that rounds to it."""
        return self._straightened(
            np.array([self.lower - self.is_integer / 2, self.upper + self.is_integer / 2])
        )

    def to_unit(self, points: Array) -> Array:
        low, high = self.ends()
        unit: Array = (self._straightened(points) - low) / (high - low)
        for j, values in self.values.items():
            unit[:, j] = (np.searchsorted(values, points[:, j]) + 0.5) / len(values)
        return unit

    def snap(self, points: Array) -> Array:
        whole = np.where(self.is_integer, np.round(points) + 0.0, points)  # never −0
        return np.asarray(np.clip(whole, self.lower, self.upper))

    def from_unit(self, unit: Array) -> Array:
        """Each level gets an equal share of the unit interval."""
        low, high = self.ends()
        points = self.snap(stretched(unit, low, high, self.logs))
        return with_levels(points, unit, self.values)


def is_spread_by_logarithm(values: Array) -> bool:
    """Whether they span decades, and their median lies nearer the middle on a log scale."""
    own = np.unique(values[np.isfinite(values)])
    if len(own) < 3 or own[0] <= 0 or own[-1] < 30 * own[0]:
        return False
    off_centre = [abs((np.median(v) - v[0]) / (v[-1] - v[0]) - 0.5) for v in (np.log(own), own)]
    return bool(off_centre[0] < off_centre[1] and off_centre[1] > 0.3)


def stretched(unit: Array, low: Array, high: Array, logs: Sequence[int]) -> Array:
    """From the unit cube to a box, whose ends are logarithms for the log inputs."""
    points: Array = low * (1 - unit) + high * unit
    points[:, logs] = np.exp(points[:, logs])
    return points


def with_levels(points: Array, unit: Array, values: Mapping[int, Array]) -> Array:
    """Sets these columns of `points`, giving each level an equal share of the unit interval."""
    for j, own in values.items():
        points[:, j] = own[np.clip((unit[:, j] * len(own)).astype(int), 0, len(own) - 1)]
    return points
