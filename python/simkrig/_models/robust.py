"""Kriging that magnifies errors in the runs less."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simkrig import _core
from simkrig._models.kriging import Kriging, StationaryModel
from simkrig._models.model import FittedValue
from simkrig._support.arrays import Array, whole_number
from simkrig._support.text import number


class ParetoCurve(NamedTuple):
    """From the plain predictor to the regression on the trend: `rc` falls and `mse` rises."""

    rc: Array
    mse: Array


class RobustKriging(StationaryModel):
    """Trades mean squared error against the rc-value ‖c‖₂ of the weights c.

    Give at most one of `rho`, `max_rc` and `max_mse`. With none, ρ is estimated by likelihood, as
    the errors' variance. The deviation is the root of the weights' true MSE: for exact runs, unless
    ρ was estimated, when the errors count too.

    Args:
        model: A `Kriging` whose settings give the covariance and the trend.
        rho: Minimise MSE + ρ · rc². The model then smooths.
        max_rc: Minimise the MSE with rc at most this. For additive errors, a bound of 1 or more
            still interpolates.
        max_mse: Minimise rc with the MSE at most this.
        errors: "additive", or "multiplicative" for errors that are a share of each output; rc is
            then ‖y ∘ c‖₂, in the output's units.

    Attributes:
        rho_: As given or estimated; None under a bound.
    """

    _kind = "robust"
    _inner = Kriging
    rho_ = FittedValue[float | None]()

    def __init__(
        self,
        *,
        model: Kriging | None = None,
        rho: float | str | None = None,
        max_rc: float | None = None,
        max_mse: float | None = None,
        errors: str = "additive",
        n_threads: int | None = None,
    ) -> None:
        self._keep(locals())

    def pareto(self, x: ArrayLike, n_points: int = 50) -> ParetoCurve:
        """The best MSE for each rc-value, at one point."""
        point = self._points(x if hasattr(x, "columns") else np.reshape(x, (1, -1)))
        return ParetoCurve(
            *_core.pareto(self._core, point, whole_number("n_points", n_points, 2), self._threads())
        )

    def _describe(self) -> list[tuple[str, str]]:
        settings = self._fitted_settings()
        bounds = [
            f"{name} {number(settings[name])}"
            for name in ("max_rc", "max_mse")
            if settings.get(name)
        ]
        how = "as given" if isinstance(settings.get("rho"), int | float) else "estimated"
        method = bounds[0] if bounds else f"weighted sum, rho {number(self.rho_)} ({how})"
        return [("robustness", f"{method}; {self._errors()} errors")]

    def _errors(self) -> str:
        return str(self._fitted_settings()["errors"])
