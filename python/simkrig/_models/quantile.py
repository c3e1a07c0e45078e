"""Kriging of a quantile of random output."""

from typing import NamedTuple

from numpy.typing import ArrayLike

from simkrig import _core
from simkrig._models import arguments
from simkrig._models.model import FittedValue, Model
from simkrig._support.arrays import Array, RandomState, as_table, share, whole_number
from simkrig._support.text import number


class Sectioning(NamedTuple):
    """One point's estimates, their variances, and the correlation of their errors."""

    quantile: float
    quantile_variance: float
    mean: float
    mean_variance: float
    correlation: float
    sections: int


def sectioning(runs: ArrayLike, quantile: float, sections: int = 10) -> Sectioning:
    """Splits one point's runs, in the order given, into sections of nearly equal size.

    It uses fewer sections if each would otherwise be too short to reach the quantile.
    """
    count = whole_number("sections", sections, 2)
    return Sectioning(*_core.sectioning(as_table("runs", runs), share("quantile", quantile), count))


class QuantileKriging(Model):
    """Kriging of a quantile. `fit` takes a row a run; `X_` and `y_` are the distinct points and
    their sample quantiles.

    Each point needs enough runs to expect two beyond the quantile: 20 for 0.9, 200 for 0.99.

    Args:
        quantile: Strictly between 0 and 1.
        joint: Model the mean too, as quantile = ρ · mean + a process of its own. `weights` then has
            a last axis for the sample quantiles and the sample means.
        sections: Into which each point's runs are dealt, at random, to estimate the noise.
        noise: "smoothed" pools the noise estimates over the points; "sample" uses them as they are.
        mixing_bounds: (lower, upper) gives Wang and Ng's joint model instead, with all four
            entries of A free between these bounds.
        The others: As in `Kriging`. The joint model takes no fixed `variance`.

    Attributes:
        noise_variance_: Of each sample quantile.
        noise_correlation_: Of its error with the sample mean's.
        cross_correlation_, mixing_: Of the quantile and the mean.
        theta_: For the joint model, a row for the quantile's own process and one for the mean's.
    """

    _kind = "quantile"

    kernel_ = FittedValue[str]()
    theta_ = FittedValue[Array]()
    variance_ = FittedValue[float]()
    mixing_ = FittedValue[Array | None]()
    cross_correlation_ = FittedValue[float | None]()
    noise_variance_ = FittedValue[Array]()
    noise_correlation_ = FittedValue[Array | None]()
    trend_coef_ = FittedValue[Array]()
    log_likelihood_ = FittedValue[float]()

    def __init__(
        self,
        *,
        quantile: float = 0.9,
        joint: bool = True,
        sections: int = 10,
        noise: str = "smoothed",
        mixing_bounds: tuple[float, float] | None = None,
        kernel: str = "auto",
        trend: arguments.Trend = "constant",
        objective: str = "reml",
        optimizer: str = "auto",
        theta: ArrayLike | None = None,
        theta_bounds: arguments.Bounds | None = None,
        variance: float | None = None,
        n_threads: int | None = None,
        random_state: RandomState = None,
    ) -> None:
        self._keep(locals())

    def predict_mean(self, X: ArrayLike) -> tuple[Array, Array]:
        """The joint model's prediction of the mean, and its standard deviation."""
        return _core.predict_mean(self._core, self._points(X), self._threads())

    def _describe(self) -> list[tuple[str, str]]:
        correlation = self.cross_correlation_
        how = (
            "alone" if correlation is None else f"with the mean, correlation {number(correlation)}"
        )
        return [("quantile", f"{self._fitted_settings()['quantile']}, modelled {how}")]
