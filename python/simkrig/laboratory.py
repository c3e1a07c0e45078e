"""Gaussian processes with known parameters, for testing methods where their assumptions hold."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simkrig import _core
from simkrig._support.arrays import (
    Array,
    Integers,
    RandomState,
    as_floats,
    as_points,
    as_seed,
    share,
    whole_number,
)

__all__ = ["GaussianProcess", "Verdict"]


class Verdict(NamedTuple):
    """One test over all points and outputs.

    Attributes
    ----------
    test : str
        Its name.
    p_value : float
        It carries Bonferroni's correction.
    rejected : bool
        Whether `p_value` is under `alpha`.
    """

    test: str
    p_value: float
    rejected: bool


class GaussianProcess:
    """k outputs, y = mean + A z, where each z is an independent process with unit variance.

    Parameters
    ----------
    theta : array_like of shape (k, d) or (d,)
        A row for each z. d values give every z the same θ.
    covariance : float or array_like of shape (k, k), default 1.0
        Of the outputs at one point; A is its symmetric square root. It sets k.
    mean : float or array_like of shape (k,), default 0.0
        One value, or one for each output.
    kernel : str, default "gaussian"
        Any kernel of `Kriging` whose only parameter is θ: not "auto", "power_exponential" or an
        "_anova" one.

    Attributes
    ----------
    theta : ndarray of shape (k, d)
        The θ of each z.
    mixing : ndarray of shape (k, k)
        A.
    mean : ndarray of shape (k,)
        The mean of each output.
    kernel : str
        As given.

    Examples
    --------
    >>> process = sk.laboratory.GaussianProcess(theta=[2.0], covariance=[[4, 0], [0, 9]])
    >>> np.diag(process.mixing).round(6).tolist(), process.theta.shape
    ([2.0, 3.0], (2, 1))
    """

    def __init__(
        self,
        theta: ArrayLike,
        covariance: ArrayLike = 1.0,
        mean: ArrayLike = 0.0,
        kernel: str = "gaussian",
    ) -> None:
        between = np.atleast_2d(as_floats("covariance", covariance))
        rates = np.atleast_2d(as_floats("theta", theta))
        centre = np.ravel(as_floats("mean", mean))
        k = len(between)
        if between.shape != (k, k) or not np.allclose(between, between.T, rtol=1e-10, atol=0):
            raise ValueError("covariance must be a symmetric matrix")
        if rates.ndim > 2 or len(rates) not in (1, k) or len(centre) not in (1, k):
            raise ValueError(f"theta needs 1 or {k} rows, and mean 1 or {k} values")
        values, vectors = np.linalg.eigh(between)
        if not values[0] >= -1e-12 * values[-1] or np.diag(between).min() <= 0:
            raise ValueError("covariance must be positive semidefinite, with positive variances")
        self.kernel = kernel
        self.theta: Array = np.broadcast_to(rates, (k, rates.shape[1])).copy()
        self.mean: Array = np.broadcast_to(centre, k).copy()
        self.mixing: Array = (vectors * np.sqrt(values.clip(0))) @ vectors.T
        self.covariance(np.zeros((0, rates.shape[1])))  # checks the rest

    def _core(self) -> _core.GaussianProcess:
        return _core.GaussianProcess(self.kernel, self.theta, self.mixing, self.mean.tolist())

    def covariance(self, X: ArrayLike) -> Array:
        """The covariance of all the outputs at all the points.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input.

        Returns
        -------
        ndarray of shape (m, k, m, k)
            Entry (i, g, j, h) is that of output g at point i with output h at point j.

        Examples
        --------
        >>> process = sk.laboratory.GaussianProcess(theta=[1.0])
        >>> process.covariance([0, 1])[:, 0, :, 0].round(3).tolist()  # exp(−1) apart
        [[1.0, 0.368], [0.368, 1.0]]
        """
        points = as_points(X, self.theta.shape[1], [])
        return self._core().covariance(points).reshape((len(points), len(self.mean)) * 2)

    def sample(self, X: ArrayLike, n_samples: int = 1, random_state: RandomState = None) -> Array:
        """Independent draws of the process, each at all the points together.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input.
        n_samples : int, default 1
            The number of draws.
        random_state : int or numpy.random.Generator, optional
            Seeds the draws. By default they differ from call to call.

        Returns
        -------
        ndarray of shape (m, k, n_samples)
            The outputs.

        Examples
        --------
        >>> process = sk.laboratory.GaussianProcess(theta=[1.0], mean=5)
        >>> draws = process.sample([0, 1, 2], n_samples=5000, random_state=0)
        >>> draws.shape, round(float(draws.mean()), 1)
        ((3, 1, 5000), 5.0)
        """
        points = as_points(X, self.theta.shape[1], [])
        count = whole_number("n_samples", n_samples, 1)
        draws = self._core().sample(points, count, as_seed(random_state))
        return draws.reshape(len(points), len(self.mean), count)

    def verify(self, X: ArrayLike, draws: ArrayLike, alpha: float = 0.05) -> list[Verdict]:
        """Tests whether draws come from this process.

        These are the tests of Kleijnen and Mehdad's section 4.1: "means", "variances",
        "cross-correlation" by Fisher's z and by the jackknife (for several outputs), and
        "auto-correlation" between consecutive rows of `X`.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input.
        draws : array_like of shape (m, k, n_samples)
            Ten or more draws at `X`, laid out as `sample` gives them.
        alpha : float, default 0.05
            Each test has this error rate at most.

        Returns
        -------
        list of Verdict
            One for each test that applies.

        Examples
        --------
        >>> process = sk.laboratory.GaussianProcess(theta=[1.0])
        >>> shifted = process.sample([0, 1], n_samples=200, random_state=0) + 1
        >>> [v.test for v in process.verify([0, 1], shifted, alpha=0.001) if v.rejected]
        ['means']
        """
        from scipy import stats

        values, joint = as_floats("draws", draws), self.covariance(X)
        if values.ndim != 3 or values.shape[:2] != joint.shape[:2] or values.shape[2] < 10:
            raise ValueError(f"draws must have shape {joint.shape[:2]} + (10 or more samples,)")
        if not np.isfinite(values).all():
            raise ValueError("draws must be finite")
        (m, k, count), level = values.shape, share("alpha", alpha)
        flat = values.reshape(m * k, count)
        joint = joint.reshape(m * k, m * k)
        deviation = np.sqrt(np.diag(joint))
        expected = joint / np.outer(deviation, deviation)
        cell = np.arange(m * k).reshape(m, k)
        first, second = np.triu_indices(k, 1)
        across = cell[:, first].ravel(), cell[:, second].ravel()
        along = cell[:-1].ravel(), cell[1:].ravel()

        with np.errstate(divide="ignore", invalid="ignore"):  # a constant draw gives NaN: rejected
            spread = flat.std(axis=1, ddof=1)
            t = (flat.mean(axis=1) - np.tile(self.mean, m)) / spread * np.sqrt(count)
            below = {
                "means": stats.t.cdf(t, count - 1),
                "variances": stats.chi2.cdf((count - 1) * (spread / deviation) ** 2, count - 1),
                "cross-correlation (Fisher's z)": stats.norm.cdf(_fisher(flat, across, expected)),
                "cross-correlation (jackknife)": stats.t.cdf(
                    _jackknife(flat, across, expected), count - 1
                ),
                "auto-correlation": stats.norm.cdf(_fisher(flat, along, expected)),
            }
        p_values = {
            test: min(1.0, 2 * cdf.size * float(np.nan_to_num(np.minimum(cdf, 1 - cdf)).min()))
            for test, cdf in below.items()
            if cdf.size
        }
        return [Verdict(test, p, p < level) for test, p in p_values.items()]


def _centred_pairs(
    flat: Array, pairs: tuple[Integers, Integers], expected: Array
) -> tuple[Array, Array, Array]:
    """The two series of each pair and their true correlation, less any pair that cannot vary."""
    usable = np.abs(expected[pairs]) < 1 - 1e-9
    centred = flat - flat.mean(axis=1, keepdims=True)
    return centred[pairs[0][usable]], centred[pairs[1][usable]], expected[pairs][usable]


def _fisher(flat: Array, pairs: tuple[Integers, Integers], expected: Array) -> Array:
    a, b, rho = _centred_pairs(flat, pairs, expected)
    count = flat.shape[1]
    seen = (a * b).sum(axis=1) / np.sqrt((a * a).sum(axis=1) * (b * b).sum(axis=1))
    bias = rho / (2 * (count - 1))
    return np.asarray((np.arctanh(seen) - np.arctanh(rho) - bias) * np.sqrt(count - 3))


def _jackknife(flat: Array, pairs: tuple[Integers, Integers], expected: Array) -> Array:
    """Student's t of the pseudo-values, on Fisher's scale, where their tails are near normal."""
    a, b, rho = _centred_pairs(flat, pairs, expected)
    count = flat.shape[1]

    def transformed(leave_out: float) -> Array:
        ab, aa, bb = (p.sum(axis=1, keepdims=True) - leave_out * p for p in (a * b, a * a, b * b))
        return np.asarray(np.arctanh(ab / np.sqrt(aa * bb)))

    pseudo = count * transformed(0) - (count - 1) * transformed(count / (count - 1))
    error = pseudo.std(axis=1, ddof=1) / np.sqrt(count)
    return np.asarray((pseudo.mean(axis=1) - np.arctanh(rho)) / error)
