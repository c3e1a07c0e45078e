"""What a calibration has found, and what it could not."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simkrig._models.model import Model
from simkrig._support.arrays import Array, share
from simkrig._support.text import listed, text_table
from simkrig._uncertainty.chains import Chains
from simkrig._uncertainty.measurements import Density

_LEAST_P_VALUE = 1e-3
# Shares of the prior's spread: above the first nothing was learnt, and above the second not much.
_UNINFORMED, _LOOSE = 0.85, 0.2
# An input is confounded if knowing the others would leave this share of its spread.
_CONFOUNDED = 0.2
_MOST_OUTSIDE = 0.2


@dataclass(frozen=True)
class Calibration:
    """The result of `calibrate`. Print it for a report.

    Attributes
    ----------
    inputs : list of str
        The names of the d unknown inputs, in the model's order.
    samples : ndarray of shape (s, d)
        Draws from their posterior. They are objects if a level is text.
    x : ndarray of shape (d,)
        The likeliest values.
    fits : bool
        False if no input within the bounds explains the measurements.
    p_value : float
        The chance of a misfit as large as the least one found, if the model and `std` are right.
    confounded : list of str
        Inputs that cannot be told apart: the measurements fix only a combination of them.
    uninformed : list of str
        Inputs of which the measurements tell next to nothing.
    converged : bool
        Whether independent chains agree, and are long enough.
    r_hat : float
        Their disagreement; 1 is none.
    effective_samples : float
        How many independent draws they are worth.
    discrepancy : ndarray of shape (k,) or None
        The median of its deviation, for each output or for a whole curve.
    observed, std, predicted : ndarray of shape (e, k)
        The measurements of each experiment, their deviations, and the prediction at `x`.
    cautions : list of str
        All that deserves a look, in plain words.
    """

    inputs: list[str]
    samples: Any = field(repr=False)
    x: Any
    fits: bool
    p_value: float
    confounded: list[str]
    uninformed: list[str]
    converged: bool
    r_hat: float
    effective_samples: float
    discrepancy: Array | None
    observed: Array = field(repr=False)
    std: Array = field(repr=False)
    predicted: Array = field(repr=False)
    cautions: list[str]

    def _is_level(self, j: int) -> bool:
        return isinstance(self.samples[0, j], str | bool)

    def interval(self, level: float = 0.9) -> tuple[Array, Array]:
        """A central interval for each unknown input.

        Parameters
        ----------
        level : float, default 0.9
            Its posterior probability, strictly between 0 and 1.

        Returns
        -------
        lower, upper : ndarray of shape (d,)
            NaN for an input whose levels are text; count those in `samples`.

        Examples
        --------
        >>> X = np.linspace(0, 2, 10)
        >>> found = sk.calibrate(sk.Kriging().fit(X, 2 * X), observed=2.0, std=0.25)
        >>> [end.round(1).tolist() for end in found.interval(0.9)]  # 1 ± 1.645 × 0.125
        [[0.8], [1.2]]
        """
        tails = (1 + share("level", level) * np.array([-1, 1])) / 2
        columns = range(len(self.inputs))
        ends = [
            tails * np.nan
            if self._is_level(j)
            else np.quantile(self.samples[:, j].astype(float), tails)
            for j in columns
        ]
        lower, upper = np.transpose(ends)
        return lower, upper

    def _report(self, level: float) -> str:
        rows = []
        for j, (name, lower, upper) in enumerate(
            zip(self.inputs, *self.interval(level), strict=True)
        ):
            if self._is_level(j):
                levels, counts = np.unique(self.samples[:, j], return_counts=True)
                shares = (
                    f"{levels[at]} {counts[at] / counts.sum():.0%}" for at in np.argsort(-counts)
                )
                rows.append((name, str(self.x[j]), listed(shares, 5)))
            else:
                digits = int(
                    np.clip(
                        3
                        + np.log10(
                            max(abs(lower), abs(upper), 1e-300) / max(upper - lower, 1e-300)
                        ),
                        3,
                        12,
                    )
                )
                rows.append(
                    (name, f"{self.x[j]:.{digits}g}", f"{lower:.{digits}g} to {upper:.{digits}g}")
                )
        lines = [text_table(["input", "likeliest", f"{level:.0%} interval"], rows)]
        if self.discrepancy is not None:
            lines.append(
                f"The simulation's own error is about {listed(f'{own:.2g}' for own in self.discrepancy)}."
            )
        return "\n".join(lines + [f"{own[0].upper()}{own[1:]}." for own in self.cautions])

    def __str__(self) -> str:
        return self._report(0.9)


def _likeliest(density: Density, chains: Chains) -> Array:
    from scipy.optimize import minimize

    places = chains.places.reshape(-1, len(density))
    best, spread = places[chains.values.argmax()], 0.3 * places.std(axis=0)
    options = {
        "initial_simplex": np.vstack([best, best + np.diag(spread)]),
        "maxfev": 60 * len(best),
        "xatol": 0,
        "fatol": 1e-4,
    }
    with np.errstate(invalid="ignore"):
        found = minimize(
            lambda place: -density.log_density(place[None])[0],
            best,
            method="Nelder-Mead",
            options=options,
        )
    return found.x[None]  # type: ignore[no-any-return]


def _left_by_others(shares: Array) -> Array:
    """The part of each column's spread that a cubic in the others leaves. A ridge may be curved."""
    unit = (shares - shares.mean(axis=0)) / np.maximum(shares.std(axis=0), 1e-300)
    left = []
    for j in range(unit.shape[1]):
        others = np.delete(unit, j, axis=1)
        terms = np.column_stack([np.ones(len(unit)), others, others**2, others**3])
        left.append((unit[:, j] - terms @ np.linalg.lstsq(terms, unit[:, j], rcond=None)[0]).std())
    return np.array(left)


def _has_modes(values: Array) -> bool:
    """Whether a twentieth of the draws or more lie past a gap as wide as a fifth of their range."""
    inner = np.quantile(values, np.linspace(0.05, 0.95, 181))
    return bool(np.diff(inner).max() > 0.2 * np.ptp(inner) > 0)


def _cautions(density: Density, shares: Array, names: list[str], points: Array) -> list[str]:
    """Of the posterior's place and shape."""
    lines, laws = [], [density.laws.each[j] for j in density.laws.random]
    numbers = [j for j, law in enumerate(laws) if not law.levels]
    lower, middle, upper = np.quantile(shares, [0.02, 0.5, 0.98], axis=0)
    is_pressed = np.minimum(middle, 1 - middle) < np.minimum(0.3 * (upper - lower), 0.1)
    if pressed := [names[j] for j in numbers if laws[j].is_bounded and is_pressed[j]]:
        lines.append(
            f"the posterior of {listed(pressed)} lies against a bound, so the truth may lie past it"
        )
    is_split = [
        j for j in numbers if len(np.unique(shares[:, j])) > 50 and _has_modes(shares[:, j])
    ]
    if is_split:
        lines.append(
            f"separate values of {listed(names[j] for j in is_split)} explain the "
            "measurements, with none between"
        )
    outside = np.mean(density.inputs._core.extrapolation(points, 0, density.inputs._threads()) > 1)
    if outside > _MOST_OUTSIDE:
        lines.append(
            f"{outside:.0%} of the posterior lies outside what the runs support; add runs there"
        )
    return lines


def findings(density: Density, chains: Chains, count: int, rng: np.random.Generator) -> Calibration:
    from scipy.special import chdtrc, ndtr

    every = chains.places.reshape(-1, len(density))
    places = every[rng.choice(len(every), count, replace=count > len(every))]
    unknowns, best = density.unknowns(places), _likeliest(density, chains)
    laws, names = density.laws, [density.inputs._input_labels()[j] for j in density.laws.random]

    def shown(rows: Array) -> Any:
        points = np.tile(laws.points(np.zeros((1, len(names)))), (len(rows), 1))
        points[:, laws.random] = rows[:, :-1]
        cells = laws.shown(points)[:, laws.random]
        return (
            cells if any(isinstance(cell, str | bool) for cell in cells[0]) else cells.astype(float)
        )

    least = density.fit_at(np.vstack([best, places[:500]]))[1].min()
    measured = int(np.isfinite(density.observed).sum())
    p_value = float(chdtrc(max(measured - len(names), 1), least))
    shares = ndtr(density.normals(places))
    spread = shares.std(axis=0) * np.sqrt(12)
    is_tied = (_left_by_others(shares) < _CONFOUNDED) & (spread > _LOOSE)
    is_tied &= is_tied.sum() > 1
    confounded = [name for name, own in zip(names, is_tied, strict=True) if own]
    is_flat = (
        (spread > _UNINFORMED)
        & (np.abs(shares.mean(axis=0) - 0.5) < 0.1)
        & (_left_by_others(shares) > 0.8)
    )
    is_flat &= [not _has_modes(column) or len(np.unique(column)) < 50 for column in shares.T]
    uninformed = [name for name, own in zip(names, is_flat, strict=True) if own]
    sayings = {
        "no input within the bounds explains the measurements, so the intervals mean nothing; check std "
        "and the bounds, or allow a discrepancy": p_value < _LEAST_P_VALUE,
        f"the chains have not converged (R-hat {chains.r_hat:.2f}), so the intervals "
        "are rough": not chains.has_converged,
        f"the measurements cannot tell {listed(confounded)} apart: they fix only a combination": confounded,
        f"the measurements tell next to nothing of {listed(uninformed)}": uninformed,
    }
    tried = np.vstack(
        [density.experiments(own) for own in unknowns[: max(500 // len(density.known), 1)]]
    )
    discrepancy = np.median(unknowns[:, -1]) * density.discrepancy
    predicted = density.model.predict(density.experiments(density.unknowns(best)[0]))
    return Calibration(
        names,
        shown(unknowns),
        shown(density.unknowns(best))[0],
        p_value >= _LEAST_P_VALUE,
        p_value,
        confounded,
        uninformed,
        chains.has_converged,
        chains.r_hat,
        chains.effective,
        (discrepancy if isinstance(density.model, Model) else discrepancy[:1])
        if len(discrepancy)
        else None,
        density.observed.copy(),
        density.std.copy(),
        predicted.reshape(density.observed.shape),
        [words for words, applies in sayings.items() if applies]
        + _cautions(density, shares, names, tried),
    )
