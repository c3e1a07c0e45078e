"""Records that every model returns."""

from dataclasses import dataclass
from typing import NamedTuple

from simkrig._support.arrays import Array


@dataclass(frozen=True)
class FitReport:
    """How a fit went: a model's `report_`.

    Attributes
    ----------
    stop_reason : str
        "converged", "rounding limit" (rounding error hides further gains), "iteration limit",
        "fixed parameters" or "nothing to estimate".
    evaluations : int
        Factorisations in the search, over all starts and candidate kernels.
    active_bounds : tuple of str
        The parameters that ended on a bound.
    solver : str
        "cholesky"; "eigen" where negative eigenvalues had to be raised; or "vecchia".
    jitter : float
        What was added to the diagonal, as a share of the process variance.
    condition : float
        An estimate of the covariance matrix's condition number.
    collapsed : bool
        The runs look unrelated, so the model is its trend with a spike at each.
    warnings : tuple of str
        What `fit` warned of.
    """

    stop_reason: str
    evaluations: int
    active_bounds: tuple[str, ...]
    solver: str
    jitter: float
    condition: float
    collapsed: bool
    warnings: tuple[str, ...]


class Robustness(NamedTuple):
    """How much a prediction with weights c magnifies errors in the runs.

    Attributes
    ----------
    rc : ndarray of shape (m,) or (m, k)
        ‖c‖₂, the most that errors of unit length move the prediction.
    barred_rc : ndarray of shape (m,) or (m, k)
        ‖c‖₂² / ‖c‖∞, the move that those errors cause, relative to the largest of them.
    worst_case : ndarray of shape (m,) or (m, k)
        ‖c‖₁, the most that errors of at most one each move it.
    """

    rc: Array
    barred_rc: Array
    worst_case: Array
