"""`allowed=`: known limits on the inputs, as the library takes them."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from simkrig import _core
from simkrig._support.arrays import Array, as_floats
from simkrig._support.space import Space

# A test of a point, one of SciPy's LinearConstraint and NonlinearConstraint, or a list of those.
Allowed: TypeAlias = Any
Ends: TypeAlias = tuple[float, float]


def _ranges(limit: Any, count: int) -> list[Ends]:
    try:
        low, high = (
            np.broadcast_to(as_floats("allowed", end), count) for end in (limit.lb, limit.ub)
        )
    except ValueError:
        raise ValueError(
            f"a constraint in allowed has {count} values, but not so many limits"
        ) from None
    return list(zip(low.tolist(), high.tolist(), strict=True))


def _values(function: Callable[[Any], Any], space: Space, point: Array) -> list[float]:
    return list(np.ravel(np.asarray(function(space.shown(point[None])[0]), dtype=float)))


def _passes(tests: Sequence[Callable[[Any], Any]], space: Space, point: Array) -> bool:
    for test in tests:
        verdict = test(space.shown(point[None].copy())[0])
        if not isinstance(verdict, bool | np.bool_):
            if np.asarray(verdict).dtype != bool:
                raise ValueError(
                    f"allowed must give True or False, not {verdict!r:.40}; for limits on a "
                    "number, use scipy.optimize.NonlinearConstraint"
                )
            verdict = np.all(verdict)
        if not verdict:
            return False
    return True


class KnownLimits:
    """Those of a space, sorted by kind.

    Attributes
    ----------
    linear : list of (weights, (lower, upper))
    nonlinear : list of NonlinearConstraint
    tests : list of callable
    """

    def __init__(self, allowed: Allowed, space: Space) -> None:
        self.linear: list[tuple[list[float], Ends]] = []
        self.nonlinear: list[Any] = []
        self.tests: list[Callable[[Any], Any]] = []
        is_list = isinstance(allowed, list | tuple)
        for limit in allowed if is_list else [] if allowed is None else [allowed]:
            if hasattr(limit, "A") and hasattr(limit, "lb"):
                self._add_linear(limit, space)
            elif hasattr(limit, "fun") and hasattr(limit, "lb"):
                self.nonlinear.append(limit)
            elif callable(limit):
                self.tests.append(limit)
            else:
                raise ValueError(
                    "allowed takes a function that gives True or False, SciPy's LinearConstraint "
                    f"or NonlinearConstraint, or a list of those; not {limit!r:.60}"
                )

    def _add_linear(self, limit: Any, space: Space) -> None:
        dense = limit.A.toarray() if hasattr(limit.A, "toarray") else limit.A
        weights = np.atleast_2d(as_floats("allowed", dense))
        if weights.shape[1] != len(space):
            raise ValueError(
                f"a LinearConstraint has {weights.shape[1]} columns, but there are {len(space)} inputs"
            )
        for j, choice in space.choices.items():
            if weights[:, j].any() and any(isinstance(own, str) for own in choice.levels):
                raise ValueError(
                    f"the levels of {space.labels[j]} are text, so a linear limit cannot use them"
                )
        self.linear += zip(weights.tolist(), _ranges(limit, len(weights)), strict=True)

    @property
    def has_functions(self) -> bool:
        return bool(self.nonlinear or self.tests)

    def core_space(self, space: Space, candidates: Array | None = None) -> _core.SearchSpace:
        inputs = [
            (low, high, j in space.logs, is_whole, list(space.values.get(j, ())))
            for j, (low, high, is_whole) in enumerate(
                zip(space.lower, space.upper, space.is_integer.tolist(), strict=True)
            )
        ]
        middle = space.from_unit(np.full((1, len(space)), 0.5))[0]
        nonlinear = []
        for limit in self.nonlinear:
            values = partial(_values, limit.fun, space)
            nonlinear.append((values, _ranges(limit, len(values(middle)))))
        test = partial(_passes, self.tests, space) if self.tests else None
        return _core.SearchSpace(inputs, self.linear, nonlinear, test, candidates)
