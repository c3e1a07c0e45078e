"""Kriging of several outputs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simkrig._models import arguments
from simkrig._models.estimator import OptionalSetting
from simkrig._models.model import FittedValue, Model
from simkrig._support.arrays import Array, RandomState
from simkrig._support.text import number


class MultiKriging(Model):
    """Kriging of k outputs, y = trend + A z, for independent processes z.

    `fit(X, Y)` takes Y of shape (n, k), with NaN where an output was not observed. Results have an
    axis of length k after the points' axis, even if k is 1.

    Args:
        structure: "lmc": A is symmetric on the standardised outputs, and each z has its own θ.
            "separable": every z has the same θ. "independent": A is diagonal. "autoregressive":
            each output is a multiple of those observed more often plus a process of its own, which
            suits levels of fidelity. "auto" is "independent" unless a joint model predicts
            held-out runs clearly better.
        objective: "reml" or "ml".
        theta: Fixes θ: one value, d values, or a (k, d) array.
        mixing: Fixes A, (k, k).
        nugget: A variance or "fit"; one for all outputs, or one for each.
        The others: As in `Kriging`.

    Attributes:
        structure_: The structure used.
        kernel_, theta_: Of each z: k names, and (k, d).
        mixing_: A, in the outputs' units.
        output_covariance_, cross_correlation_: A Aᵀ and its correlations, (k, k).
        variance_, nugget_, trend_coef_: A row for each output.
    """

    _kind = "multi"
    _has_output_axis = True
    transform = OptionalSetting()

    structure_ = FittedValue[str]()
    kernel_ = FittedValue[list[str]]()
    theta_ = FittedValue[Array]()
    mixing_ = FittedValue[Array]()
    output_covariance_ = FittedValue[Array]()
    cross_correlation_ = FittedValue[Array]()
    variance_ = FittedValue[Array]()
    nugget_ = FittedValue[Array]()
    trend_coef_ = FittedValue[Array]()
    log_likelihood_ = FittedValue[float]()

    def __init__(
        self,
        *,
        structure: str = "auto",
        kernel: str = "auto",
        trend: arguments.Trend = "constant",
        objective: str = "reml",
        optimizer: str = "auto",
        theta: ArrayLike | None = None,
        theta_bounds: arguments.Bounds | None = None,
        power: ArrayLike | None = None,
        interaction: float | None = None,
        mixing: ArrayLike | None = None,
        nugget: float | str | Sequence[float | str] = 0.0,
        transform: str | None = None,
        n_threads: int | None = None,
        random_state: RandomState = None,
    ) -> None:
        self._keep(locals())

    def predict_output_covariance(self, X: ArrayLike) -> Array:
        """The covariance of the k outputs' errors at each point: (m, k, k)."""
        points, k = self._points(X), self._core.n_outputs()
        result = np.empty((len(points), k, k))
        step = max(1, 128 // k)
        for first in range(0, len(points), step):
            _, joint = self.predict(points[first : first + step], return_cov=True)
            result[first : first + step] = np.einsum("igih->igh", joint)
        return result

    def _describe(self) -> list[tuple[str, str]]:
        lines = [("structure", self.structure_)]
        names, correlation = self._output_labels(), self.cross_correlation_
        if self.structure_ != "independent" and len(names) <= 8:
            lines += [
                ("cross-correlation", f"{name}: {number(row.round(2))}")
                for name, row in zip(names, correlation, strict=True)
            ]
        return lines

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output, tags.target_tags.single_output = True, False
        return tags
