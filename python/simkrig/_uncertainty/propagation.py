"""What uncertain inputs do to an output."""

import numbers
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from simkrig import _core
from simkrig._analysis.variation import laws_for
from simkrig._models.curves import CurveKriging, inputs_of
from simkrig._models.model import Model
from simkrig._support.arrays import Array, RandomState, as_floats, as_seed, share, whole_number
from simkrig._support.errors import warn
from simkrig._support.laws import Distributions, quasi_normals
from simkrig._support.text import text_table
from simkrig._uncertainty.samples import SCRAMBLES, CurveSamples, OutputSamples, Statistic

_FEWEST_IN_TAIL = 20
_MOST_OUTSIDE = 0.05
_PROBED = 2048


def _tail_mean(q: float, sign: float, values: Array) -> Array:
    """By Rockafellar and Uryasev's formula, which holds for a law with atoms too."""
    edge = np.quantile(sign * values, q, axis=0, method="inverted_cdf")
    return sign * (edge + np.maximum(sign * values - edge, 0).mean(axis=0) / (1 - q))  # type: ignore[no-any-return]


def _skewness(values: Array) -> Array:
    centred, std = values - values.mean(axis=0), values.std(axis=0)
    return np.mean((centred / np.where(std > 0, std, 1)) ** 3, axis=0)  # type: ignore[no-any-return]


def _kurtosis(values: Array) -> Array:
    centred, std = values - values.mean(axis=0), values.std(axis=0)
    return np.mean((centred / np.where(std > 0, std, 1)) ** 4, axis=0)  # type: ignore[no-any-return]


def _plain(figure: Array) -> Any:
    return float(figure) if np.ndim(figure) == 0 else figure


class Propagation:
    """The law of an output under uncertain inputs: the result of `propagate`. Print it for a table.

    Each figure is that of the model's prediction. Its interval says how far the true one may lie from
    it, because the model is not the simulation, and for the far smaller error of sampling. For a
    `CurveKriging`, each figure has the shape of a run.

    Attributes
    ----------
    output : str
        The output's name.
    mean, std : float
        Over the inputs' laws.
    skewness, kurtosis : float
        The third and fourth standardised moments; 0 and 3 for a normal law.
    mean_interval, std_interval : tuple of (lower, upper)
        For the true mean and the true deviation.
    level : float
        The probability of the intervals.
    samples : ndarray of shape (n_samples,)
        The output at each sampled point.
    outside : float
        The share of the points that lie outside what the runs support.
    """

    def __init__(
        self,
        samples: OutputSamples | CurveSamples,
        count: int,
        output: str,
        level: float,
        outside: float,
    ) -> None:
        self._samples, self._count = samples, count
        self.output, self.level, self.outside = output, level, outside

    def _figure(
        self,
        statistic: Statistic,
        with_interval: bool = False,
        ends: tuple[float, float] = (-np.inf, np.inf),
        floor: float = 0.0,
    ) -> Any:
        estimate = self._samples.estimate(statistic)
        if not with_interval:
            return _plain(estimate)
        tails = [(1 - self.level) / 2, (1 + self.level) / 2]
        down, up = np.quantile(self._samples.moves(statistic), tails, axis=0)
        lower, upper = np.clip(
            [estimate + np.minimum(down, -floor), estimate + np.maximum(up, floor)], *ends
        )
        return _plain(estimate), (_plain(lower), _plain(upper))

    def _check_tail(self, tail: float) -> None:
        if tail * self._count < _FEWEST_IN_TAIL:
            warn(
                f"only {tail * self._count:.0f} of the {self._count:,} samples lie in that tail; raise "
                "n_samples, or give the model to failure_probability",
                3,
            )

    @property
    def samples(self) -> Array:
        """The output at each sampled point."""
        return self._samples.values.copy()

    @property
    def mean(self) -> Any:
        """The output's mean."""
        return self._figure(partial(np.mean, axis=0))

    @property
    def std(self) -> Any:
        """Its standard deviation."""
        return self._figure(partial(np.std, axis=0))

    @property
    def skewness(self) -> Any:
        """Its third standardised moment."""
        return self._figure(_skewness)

    @property
    def kurtosis(self) -> Any:
        """Its fourth standardised moment."""
        return self._figure(_kurtosis)

    @property
    def mean_interval(self) -> Any:
        """Where the true mean lies."""
        return self._figure(partial(np.mean, axis=0), True)[1]

    @property
    def std_interval(self) -> Any:
        """Where the true deviation lies."""
        return self._figure(partial(np.std, axis=0), True, (0, np.inf))[1]

    def quantile(self, q: Any, *, return_interval: bool = False) -> Any:
        """The value that the output stays below with probability `q`.

        Parameters
        ----------
        q : float or sequence of float
            Strictly between 0 and 1. A sequence adds a first axis to the results.
        return_interval : bool, default False
            Also returns where the true one lies.

        Returns
        -------
        value : float
            The quantile.
        interval : tuple of (lower, upper)
            Only with `return_interval`.

        Examples
        --------
        >>> X = np.linspace(0, 1, 10)
        >>> spread = sk.propagate(sk.Kriging().fit(X, X**2), [(0, 1)])
        >>> round(spread.quantile(0.9), 2)
        0.81
        """
        each = [share("q", own) for own in np.ravel(as_floats("q", q)).tolist()]
        self._check_tail(min([0.5, *each, *(1 - own for own in each)]))
        found = [self._figure(partial(np.quantile, q=own, axis=0), return_interval) for own in each]
        if np.ndim(q) == 0:
            return found[0]
        if not return_interval:
            return np.array(found)
        return np.array([own[0] for own in found]), tuple(
            np.array([own[1][end] for own in found]) for end in (0, 1)
        )

    def probability(
        self,
        above: float | None = None,
        below: float | None = None,
        *,
        return_interval: bool = False,
    ) -> Any:
        """The chance that the output is above a value, at or below one, or between two.

        Parameters
        ----------
        above, below : float, optional
            Give one, or both.
        return_interval : bool, default False
            Also returns where the true one lies.

        Returns
        -------
        value : float
            The probability.
        interval : tuple of (lower, upper)
            Only with `return_interval`.

        Warns
        -----
        FitWarning
            Too few samples lie there for the figure to mean much.

        Examples
        --------
        >>> X = np.linspace(0, 1, 10)
        >>> spread = sk.propagate(sk.Kriging().fit(X, X**2), [(0, 1)])
        >>> round(spread.probability(above=0.64), 2)
        0.2
        """
        low, high = (-np.inf if above is None else above), (np.inf if below is None else below)
        are_numbers = isinstance(low, numbers.Real) and isinstance(high, numbers.Real)
        if (above is None and below is None) or not (are_numbers and low < high):
            raise ValueError("give a number for above, for below, or for both with above < below")

        def chance(values: Array) -> Array:
            return np.mean((values > low) & (values <= high), axis=0)  # type: ignore[no-any-return]

        # Even with no sample there, the chance may be about 3 in their number.
        found = self._figure(chance, return_interval, (0, 1), 3 / self._count)
        if isinstance(self._samples, OutputSamples):
            self._check_tail(found[0] if return_interval else found)
        return found

    def cvar(self, q: float = 0.95, *, lower: bool = False, return_interval: bool = False) -> Any:
        """The conditional value at risk: the mean of the worst outcomes.

        Parameters
        ----------
        q : float, default 0.95
            The worst are the greatest 1 − q of them.
        lower : bool, default False
            Takes the least 1 − q instead.
        return_interval : bool, default False
            Also returns where the true one lies.

        Returns
        -------
        value : float
            The mean of that tail.
        interval : tuple of (lower, upper)
            Only with `return_interval`.

        Examples
        --------
        >>> X = np.linspace(0, 1, 10)
        >>> spread = sk.propagate(sk.Kriging().fit(X, 2 * X), [(0, 1)])
        >>> round(spread.cvar(0.9), 2), round(spread.cvar(0.9, lower=True), 2)
        (1.9, 0.1)
        """
        self._check_tail(1 - share("q", q))
        return self._figure(partial(_tail_mean, q, -1.0 if lower else 1.0), return_interval)

    def _rows(
        self, quantiles: Sequence[float] = (0.05, 0.5, 0.95)
    ) -> list[tuple[str, float, float, float]]:
        figures = {
            "mean": (self.mean, self.mean_interval),
            "standard deviation": (self.std, self.std_interval),
        } | {f"{100 * q:g}% quantile": self.quantile(q, return_interval=True) for q in quantiles}
        return [(name, value, ends[0], ends[1]) for name, (value, ends) in figures.items()]

    def _table(self, rows: list[tuple[str, float, float, float]]) -> str:
        table = text_table([self.output, "value", "from", "to"], rows)
        about = f"The ranges are {self.level:.0%} intervals, for the model's own error."
        return "\n".join([table, about, *filter(None, [_caution(self.outside)])])

    def __str__(self) -> str:
        if isinstance(self._samples, OutputSamples):
            return self._table(self._rows())
        figures = (("mean", self.mean), ("standard deviation", self.std))
        rows = [(name, float(np.nanmin(own)), float(np.nanmax(own))) for name, own in figures]
        return text_table([self.output, "least", "greatest"], rows)


def _caution(outside: float) -> str:
    if outside < _MOST_OUTSIDE:
        return ""
    return (
        f"{outside:.0%} of the sampled points lie outside what the runs support, so the figures rest on "
        "extrapolation; add runs there."
    )


def propagate(
    model: Model | CurveKriging,
    distributions: Distributions,
    *,
    correlation: Any = None,
    output: int | str = 0,
    new_run: bool = False,
    level: float = 0.9,
    n_samples: int | None = None,
    random_state: RandomState = 0,
) -> Propagation:
    """The law of a model's output when its inputs are uncertain.

    Parameters
    ----------
    model : Model or CurveKriging
        A fitted model.
    distributions : sequence or mapping
        For each input, in order or by name: a law of `scipy.stats`; (lower, upper), a `Log` or a
        `Choice`, each of which is uniform; a mapping of levels to their chances; or a fixed value. Or
        one `scipy.stats.multivariate_normal` for them all.
    correlation : array_like of shape (d, d) or mapping, optional
        The inputs' ordinary correlations, or some of them by pair, as in {("load", "span"): 0.5}. The
        inputs are joined by a Gaussian copula that has those.
    output : int or str, default 0
        The output's position or name.
    new_run : bool, default False
        Includes the noise of a run. By default, a random simulation's figures are of its mean output.
    level : float, default 0.9
        The probability of the intervals.
    n_samples : int, optional
        Quasi-random points, at least 512, rounded up to a power of two. By default 65,536, or 4,096 for
        curves.
    random_state : int, numpy.random.Generator or None, default 0
        Seeds the points and the draws of the model's error.

    Returns
    -------
    Propagation
        With `mean`, `std`, `quantile`, `probability` and `cvar`, and an interval for each.

    Warns
    -----
    FitWarning
        The laws reach far outside the runs.

    Examples
    --------
    >>> from scipy import stats
    >>> X = sk.design.maximin_latin_hypercube(20, [(-4, 4), (-4, 4)], random_state=0)
    >>> model = sk.Kriging().fit(X, 10 + 3 * X[:, 0] + 4 * X[:, 1])
    >>> spread = sk.propagate(model, [stats.norm(), stats.norm()])
    >>> round(spread.mean, 2), round(spread.std, 2), round(spread.probability(above=15), 2)
    (10.0, 5.0, 0.16)
    """
    inputs = inputs_of(model)
    laws, g = laws_for(inputs, distributions, correlation), inputs._output_position(output)
    level, rng = share("level", level), np.random.default_rng(as_seed(random_state))
    if n_samples is None:
        n_samples = 2**12 if isinstance(model, CurveKriging) else 2**16
    wanted = -(-whole_number("n_samples", n_samples, 512, 10**8 // len(laws)) // SCRAMBLES)
    points = laws.points(
        quasi_normals(len(laws.random), 1 << (wanted - 1).bit_length(), SCRAMBLES, rng)
    )
    samples: OutputSamples | CurveSamples
    try:
        if not isinstance(model, CurveKriging):
            samples, name = (
                OutputSamples(model, g, points, bool(new_run), as_seed(rng)),
                model._output_labels()[g],
            )
        elif new_run:
            raise ValueError(
                "a model of curves has its noise in the intervals, and takes no new_run"
            )
        else:
            samples, name = CurveSamples(model, points, as_seed(rng)), model._output_label()
    except _core.Error as error:
        raise ValueError(f"the model cannot predict all that the laws give: {error}") from None
    outside = float(np.mean(inputs._core.extrapolation(points[:_PROBED], g, inputs._threads()) > 1))
    if caution := _caution(outside):
        warn(caution.removesuffix("."))
    return Propagation(samples, len(points), name, level, outside)
