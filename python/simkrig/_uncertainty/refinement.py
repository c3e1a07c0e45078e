"""Choosing runs that pin down a probability of failure. Each choice depends on the runs alone."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simkrig import design
from simkrig._models.kriging import Kriging
from simkrig._models.model import Model
from simkrig._optimize.ledger import DONE, FAILED, Ledger
from simkrig._support.arrays import Array, Integers
from simkrig._support.errors import quietly
from simkrig._support.laws import Laws
from simkrig._support.levels import Columns
from simkrig._uncertainty.limit_state import LimitState

# In deviations: what the stopping rule allows for, and what every third step looks out to.
_NEAR, _FAR = 2.0, 4.0
_PARTICLES, _SAMPLES = 750, 6000
_FEWEST_MODELLED = 3
_MOST_SLOPES = 600


def _last_refit(runs: int) -> int:
    """The parameters are estimated afresh each time that the runs have grown by a twelfth."""
    size = 1
    while (larger := size + 1 + size // 12) <= runs:
        size = larger
    return size


@dataclass
class Refinement:
    """`sign` is −1 if the output fails at or above the threshold."""

    laws: Laws
    threshold: float
    sign: float
    tolerance: float
    n_initial: int
    template: Model | None
    seed: int
    _refitted: tuple[Integers, Model] | None = None

    def _design(self, count: int, skipped: int) -> Array:
        """Even in the normal variables, out to where a rare failure lies; or over an input's bounds."""
        from scipy.special import ndtri

        d, rng = len(self.laws.random), np.random.default_rng([self.seed, skipped])
        make = design.maximin_latin_hypercube if count <= 500 else design.latin_hypercube
        unit = make(count, [(0, 1)] * d, random_state=rng)
        reach = np.clip(5.5 * np.sqrt(3 / d), 2, 5)
        is_bounded = [self.laws.each[j].is_bounded for j in self.laws.random]
        normals = np.where(is_bounded, ndtri(np.clip(unit, 1e-6, 1 - 1e-6)), reach * (2 * unit - 1))
        if not skipped and count > 1:  # the likeliest point is the one that must not be missed
            normals[np.abs(unit - 0.5).sum(axis=1).argmin()] = 0
        return self.laws.points(normals)

    def _arguments(
        self, ledger: Ledger, rows: Integers, with_slopes: bool
    ) -> tuple[Any, Array, dict[str, Any]]:
        X = Columns(self.laws.names, ledger.X[rows], self.laws.levels)
        slopes = ledger.gradients_of(rows) if with_slopes else None
        return X, ledger.Y[rows, 0], {} if slopes is None else {"gradients": slopes}

    def fit(self, ledger: Ledger, rows: Integers) -> Model:
        model = Kriging(nugget="auto") if self.template is None else self.template.clone()
        X, y, slopes = self._arguments(ledger, rows, isinstance(model, Kriging))
        if slopes:
            slopes["gradients"][: -max(_MOST_SLOPES // len(self.laws), 2)] = np.nan
        with quietly():
            return model.fit(X, y, **slopes)

    def _quick_fit(self, ledger: Ledger, rows: Integers) -> Model:
        first, later = np.split(rows, [_last_refit(len(rows))])
        if self._refitted is None or not np.array_equal(self._refitted[0], first):
            self._refitted = first, self.fit(ledger, first)
        model = self._refitted[1]._snapshot()
        if not len(later):
            return model
        X, y, slopes = self._arguments(ledger, later, model._gradients().values is not None)
        try:
            with quietly():
                return model.update(X.values, y, **slopes)  # type: ignore[attr-defined,no-any-return]
        except (AttributeError, ValueError):  # this model, or these runs, cannot be added to
            return self.fit(ledger, rows)

    def _look(self, model: Model, reach: float, rng: np.random.Generator) -> LimitState:
        return LimitState(
            model, 0, self.laws, self.threshold, self.sign, reach, _PARTICLES, rng
        ).sample(_SAMPLES)

    def _is_settled(self, state: LimitState) -> bool:
        """A branch that no run has found shows first in the far reach."""
        if not state.possible.is_reached:
            return True
        slack = 1 if state.reach == _NEAR else 2
        return state.chance() > 0 and state.gap(state.reach) <= slack * self.tolerance

    def next_points(self, ledger: Ledger, count: int) -> Array | None:
        """Up to `count`, or all that the first design lacks; None once the probability is settled."""
        done, made = ledger.rows(DONE), len(ledger)
        if made < self.n_initial or len(done) < _FEWEST_MODELLED:
            return self._design(max(self.n_initial - made, count), made)
        rng = np.random.default_rng([self.seed, made])
        model = self._quick_fit(ledger, done)
        state = self._look(model, _FAR if made // count % 3 == 0 else _NEAR, rng)
        if self._is_settled(state) and len(done) >= 2 * self.n_initial:
            model = self.fit(ledger, done)
            doubts = (self._look(model, reach, rng) for reach in (_FAR, _NEAR))
            if (
                open_state := next((own for own in doubts if not self._is_settled(own)), None)
            ) is None:
                return None
            state = open_state
        points = state.next_runs(count, ledger.X[ledger.rows(FAILED)])
        return points if len(points) else self._design(count, made)
