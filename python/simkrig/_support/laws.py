"""The laws of uncertain inputs, as maps from independent standard normal variables."""

import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from simkrig._support.arrays import Array, as_floats
from simkrig._support.levels import label_of, level_names, level_values
from simkrig._support.space import Choice, Log, Space
from simkrig._support.text import listed

# For each input, in order or by name: a law of scipy.stats, a range, levels or a value.
Distributions: TypeAlias = Any
# Past so many deviations, a tail's probability underflows.
_FARTHEST = 37
_NODES = 48


def _normal_shares(z: Array) -> Array:
    from scipy.special import ndtr

    return ndtr(z)  # type: ignore[no-any-return]


def _linear(centre: float, scale: float, z: Array) -> Array:
    return centre + scale * z


def _uniform(low: float, high: float, is_log: bool, z: Array) -> Array:
    share = _normal_shares(z)
    return low * (high / low) ** share if is_log else low * (1 - share) + high * share


def _by_quantiles(lower: Callable[..., Any], upper: Callable[..., Any], z: Array) -> Array:
    """Each tail from its own end, where its probability has all its digits."""
    tail, values, is_upper = (
        _normal_shares(-np.minimum(np.abs(z), _FARTHEST)),
        np.empty_like(z),
        z > 0,
    )
    for quantile, rows in ((lower, ~is_upper), (upper, is_upper)):
        if rows.any():
            values[rows] = quantile(tail[rows])
    return values


def _position(edges: Array, z: Array) -> Array:
    return np.searchsorted(edges, _normal_shares(z)).astype(float)


@dataclass(frozen=True)
class Law:
    """One input. With `levels`, `of_normal` gives a position among those."""

    of_normal: Callable[[Array], Array]
    levels: tuple[Any, ...] = ()
    is_bounded: bool = False
    is_fixed: bool = False


def is_law(given: Any) -> bool:
    return hasattr(given, "ppf") or hasattr(given, "icdf")


def _of_scipy(given: Any, name: str) -> Law:
    ends = (given.ppf, given.isf) if hasattr(given, "ppf") else (given.icdf, given.iccdf)
    try:
        quartiles = np.asarray(ends[0](0.25), dtype=float), np.asarray(ends[1](0.25), dtype=float)
        low, high = map(float, given.support())
    except (TypeError, ValueError):
        quartiles = (np.full(2, np.nan),) * 2
    if quartiles[0].ndim or not np.isfinite(quartiles).all():
        raise ValueError(f"the law of {name} must be that of one number, with valid parameters")
    family = getattr(getattr(given, "dist", None), "name", None)
    if family == "norm":
        return Law(partial(_linear, float(given.mean()), float(given.std())))
    if family == "uniform":
        return Law(partial(_uniform, low, high, False), is_bounded=True)
    return Law(partial(_by_quantiles, *ends), is_bounded=bool(np.isfinite(high - low)))


def _of_levels(shares: Mapping[Any, Any], name: str) -> Law:
    chances = as_floats(f"the chances of {name}", list(shares.values()))
    if not len(chances) or not (chances >= 0).all() or not abs(chances.sum() - 1) < 1e-6:
        raise ValueError(f"the chances of the levels of {name} must not be negative, and sum to 1")
    edges = np.cumsum(chances)[:-1] / chances.sum()
    return Law(partial(_position, edges), tuple(shares), True, len(chances) == 1)


def law_of(given: Any, name: str) -> Law:
    if is_law(given):
        return _of_scipy(given, name)
    if isinstance(given, Choice):
        return _of_levels(dict.fromkeys(given.levels, 1 / len(given.levels)), name)
    if isinstance(given, Mapping | str | bool | np.bool_):
        return _of_levels(given if isinstance(given, Mapping) else {given: 1}, name)
    if isinstance(given, numbers.Real) and np.isfinite(float(given)):
        return Law(partial(_linear, float(given), 0.0), is_fixed=True)
    if not isinstance(given, Log) and np.shape(given) != (2,):
        raise ValueError(
            f"{name} needs a law of scipy.stats, (lower, upper), a Log, a Choice, the chances of its "
            f"levels, or a value; not {given!r:.60}"
        )
    space = Space({name: given})
    return Law(partial(_uniform, space.lower[0], space.upper[0], bool(space.logs)), is_bounded=True)


def _normal_correlation(first: Law, second: Law, wanted: float, pair: str) -> float:
    """That of the normal variables which gives two inputs this one, after Nataf."""
    from scipy.optimize import brentq

    nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    weights /= weights.sum()
    a, b = (law.of_normal(nodes) for law in (first, second))
    centre, a = weights @ b, a - weights @ a
    unit = np.sqrt(weights @ a**2) * np.sqrt(weights @ (b - centre) ** 2)

    def reached(rho: float) -> float:
        mixed = rho * nodes[:, None] + np.sqrt(1 - rho**2) * nodes
        return float((weights * a) @ (second.of_normal(mixed) - centre) @ weights / unit)

    least, most = reached(-1), reached(1)
    if not least < wanted < most:
        raise ValueError(
            f"the laws of {pair} allow a correlation between {least:.3f} and {most:.3f}, not {wanted:g}"
        )
    return float(brentq(lambda rho: reached(rho) - wanted, -1, 1))


def _correlation_matrix(given: Any, labels: list[str]) -> Array:
    d = len(labels)
    if isinstance(given, Mapping):
        matrix = np.eye(d)
        for pair, value in given.items():
            is_pair = isinstance(pair, tuple) and len(set(pair)) == len(pair) == 2
            if not is_pair or not all(own in labels or own in range(d) for own in pair):
                raise ValueError(
                    f"correlation names {pair!r}, which is no pair of {listed(labels, 30)}"
                )
            i, j = (labels.index(own) if own in labels else own for own in pair)
            matrix[i, j] = matrix[j, i] = as_floats("correlation", value)
    else:
        is_named = set(labels) == set(getattr(given, "columns", ())) and hasattr(given, "loc")
        matrix = as_floats("correlation", given.loc[labels, labels] if is_named else given)
    is_valid = (
        matrix.shape == (d, d) and np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)
    )
    if not is_valid or (np.abs(matrix - np.diag(np.diag(matrix))) >= 1).any():
        raise ValueError(
            f"correlation must be a symmetric {d} by {d} matrix, with 1 on its diagonal and values "
            "strictly between −1 and 1 elsewhere"
        )
    return matrix


def _listed_laws(given: Distributions, correlation: Any) -> tuple[list[str], list[Any], Any]:
    """The names, if there are any; each input's law; and their correlation."""
    if isinstance(given, Mapping):
        return [str(name) for name in given], list(given.values()), correlation
    if type(given).__name__ == "multivariate_normal_frozen":
        from scipy.stats import norm

        if correlation is not None:
            raise ValueError("a multivariate normal law has its own correlation")
        std = np.sqrt(np.diag(given.cov))
        return [], list(map(norm, given.mean, std)), given.cov / np.outer(std, std)
    if is_law(given) or isinstance(given, Log | Choice):
        return [], [given], correlation
    if not isinstance(given, Sequence | np.ndarray) or isinstance(given, str):
        raise ValueError(f"distributions must be a list or a mapping of laws, not {given!r:.60}")
    return [], list(given), correlation


class Laws:
    """The joint law of all the inputs. Its points hold the numbers that a model has for levels.

    Attributes
    ----------
    random : list of int
        The inputs that are not fixed, each of which has a normal variable.
    levels : list of list of str
        The names of each input's levels, sorted.
    """

    def __init__(self, given: Distributions, correlation: Any = None) -> None:
        self.names, each, correlation = _listed_laws(given, correlation)
        if not 1 <= len(each) <= 1000:
            raise ValueError("distributions must have a law for each of 1 to 1,000 inputs")
        self.labels = self.names or [f"x{j + 1}" for j in range(len(each))]
        self.each = list(map(law_of, each, self.labels))
        self.random = [j for j, law in enumerate(self.each) if not law.is_fixed]
        if not self.random:
            raise ValueError("every input is fixed; give at least one a law")
        self._root = None if correlation is None else self._copula_root(correlation)
        self.levels = [level_names(law.levels) for law in self.each]
        self._values = [
            level_values(labels)[[labels.index(level_names([own])[0]) for own in law.levels]]
            for law, labels in zip(self.each, self.levels, strict=True)
        ]
        self._columns = list(range(len(each)))

    def _copula_root(self, correlation: Any) -> Array | None:
        wanted = _correlation_matrix(correlation, self.labels)
        matrix = np.eye(len(self))
        for i, j in zip(*np.nonzero(np.tril(wanted, -1)), strict=True):
            pair, both = f"{self.labels[j]} and {self.labels[i]}", (self.each[j], self.each[i])
            if any(law.is_fixed or law.levels for law in both):
                raise ValueError(f"{pair} cannot be correlated, as one is fixed or has levels")
            matrix[i, j] = matrix[j, i] = _normal_correlation(*both, wanted[i, j], pair)
        if np.count_nonzero(matrix) == len(self):
            return None
        try:
            return np.linalg.cholesky(matrix[np.ix_(self.random, self.random)]).astype(float)
        except np.linalg.LinAlgError:
            raise ValueError(
                "the correlations contradict each other: they are not positive definite"
            ) from None

    def __len__(self) -> int:
        return len(self.each)

    @property
    def is_correlated(self) -> bool:
        return self._root is not None

    def match(
        self, names: Sequence[str], has_names: bool, value_of: Callable[[int, Any], float]
    ) -> "Laws":
        """Makes its points those of a model with these inputs. `value_of` numbers its levels."""
        by_name = bool(self.names) and (has_names or set(self.names) == set(names))
        if len(self) != len(names) or (by_name and set(self.names) != set(names)):
            raise ValueError(
                f"the model has the inputs {listed(names, 30)}, but there are laws for "
                f"{listed(self.names, 30) or len(self)}"
            )
        self._columns = [names.index(name) for name in self.names] if by_name else self._columns
        for j, (law, column) in enumerate(zip(self.each, self._columns, strict=True)):
            self._values[j] = np.array([value_of(column, level) for level in law.levels])
        return self

    def law_of_column(self, column: int) -> Law:
        """With a model's numbers for its levels."""
        j = self._columns.index(column)
        return replace(self.each[j], levels=tuple(self._values[j]))

    def points(self, normals: Array) -> Array:
        """(m, d), from (m, random inputs)."""
        z = np.zeros((len(normals), len(self)))
        z[:, self.random] = normals if self._root is None else normals @ self._root.T
        points = np.empty_like(z)
        for j, law in enumerate(self.each):
            values = law.of_normal(z[:, j])
            points[:, self._columns[j]] = (
                self._values[j][values.astype(int)] if law.levels else values
            )
        return points

    def shares_of(self, normals: Array) -> Array:
        """For each column of the points: its share of how far these draws are from the plain law."""
        shares = np.zeros(len(self))
        if len(normals):
            z = normals if self._root is None else normals @ self._root.T
            excess = z.mean(axis=0) ** 2 + np.maximum(z.var(axis=0) - 1, 0)
            shares[np.take(self._columns, self.random)] = excess / max(excess.sum(), 1e-300)
        return shares

    def shown(self, points: Array) -> Any:
        """As the user has them, with the levels themselves."""
        if not any(isinstance(own, str | bool) for law in self.each for own in law.levels):
            return points
        cells = points.astype(object)
        for law, values, column in zip(self.each, self._values, self._columns, strict=True):
            if law.levels:
                known = dict(zip(values.tolist(), law.levels, strict=True))
                cells[:, column] = [known[value] for value in points[:, column].tolist()]
        return cells

    def fingerprint(self) -> list[Any]:
        """Enough to tell these laws from others, and rough enough to outlast a new SciPy."""
        probes = np.cos(np.outer([1, 2, 3], np.arange(1, len(self.random) + 1))) * 2
        values = [[float(f"{value:.6g}") for value in row] for row in self.points(probes)]
        return [self.names, [list(map(label_of, law.levels)) for law in self.each], values]


def quasi_normals(dimension: int, rows: int, scrambles: int, rng: np.random.Generator) -> Array:
    """So many rows, a power of two, from each of several scrambled Sobol sequences in turn."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    seeds = rng.integers(2**53, size=scrambles).tolist()
    unit = np.vstack([qmc.Sobol(dimension, seed=seed).random(rows) for seed in seeds])
    return ndtri(unit + 2.0**-31)  # type: ignore[no-any-return]
