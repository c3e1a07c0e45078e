"""What the models of replications share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simkrig import _core
from simkrig._models.holder import FittedValue
from simkrig._models.model import Model
from simkrig._support.arrays import Array, Integers, as_optional, one_of, whole_number
from simkrig._support.text import number

RULES = ("imspe", "ocba", "imspe-limit")  # in the order of the core's AllocationRule


def stream_numbers(replication: Any) -> Array | None:
    """Labels of any kind, seeds too large for a double included, as 0, 1, 2, …"""
    if replication is None:
        return None
    labels = np.ravel(replication)
    if labels.dtype.kind == "f" and not np.isfinite(labels).all():
        raise ValueError(f"replication holds NaN in row {np.argmin(np.isfinite(labels))}")
    labels = labels.astype(str) if labels.dtype == object else labels
    return as_optional("replication", np.unique(labels, return_inverse=True)[1])


class Allocating(Model):
    """A model that groups replications by their point, and can share out further runs."""

    count_ = FittedValue[Integers]()
    noise_variance_ = FittedValue[Array]()

    def allocate(
        self,
        budget: int,
        proposed: ArrayLike | None = None,
        *,
        rule: str = "imspe",
        maximize: bool = False,
        min_runs: int = 2,
        output: int | str | None = None,
    ) -> Integers:
        """Shares further runs among the rows of `X_` and any proposed points.

        Runs already made count towards a point's share.

        Parameters
        ----------
        budget : int
            The number of further runs.
        proposed : array_like of shape (m, d), optional
            New points, which are judged by their predicted mean and noise.
        rule : {"imspe", "ocba", "imspe-limit"}, default "imspe"
            "imspe" aims at the most accurate model over the points' bounding box. "ocba" gives the
            best chance of picking the point with the least mean, or quantile. "imspe-limit" is the
            published formula for an endless budget, which suits evenly spaced points only.
        maximize : bool, default False
            For "ocba": the best point has the greatest value.
        min_runs : int, default 2
            What each proposed point gets at least. `QuantileKriging` raises it to what a point needs.
        output : int or str, optional
            The one output that counts. By default "imspe" adds all the outputs' errors, each
            relative to its spread. "ocba" needs it if there are several.

        Returns
        -------
        ndarray of int, of shape (n + m,)
            Further runs for each row of `X_`, then for each proposed point. They sum to `budget`.

        Raises
        ------
        ValueError
            The model was not fitted to replications, `budget` is under m · `min_runs`, or a
            proposed point repeats another or a row of `X_`.

        Examples
        --------
        >>> X = np.linspace(0, 1, 5)
        >>> model = sk.StochasticKriging().fit_summary(X, 10 * X**2, [1, 1, 1, 4, 16], count=20)
        >>> extra = model.allocate(300, rule="ocba")
        >>> int(extra.sum()), bool(extra[:2].sum() > 250)  # most go to the two best points
        (300, True)
        """
        return _core.allocate(
            self._core,
            whole_number("budget", budget, 0),
            None if proposed is None else self._points(proposed),
            RULES.index(one_of("rule", rule, RULES)),
            bool(maximize),
            whole_number("min_runs", min_runs, 0),
            None if output is None else self._output_position(output),
            self._threads(),
        )

    def _fewest_runs(self) -> int:
        """That a point must have before the model can use it."""
        return 1

    def _runs_made(self) -> Integers:
        """At each row of `X_`."""
        return np.asarray(self.count_.reshape(len(self.X_), -1).max(axis=1))

    def _describe_runs(self) -> list[tuple[str, str]]:
        if "count" not in self._parameters():
            return []
        count = self._runs_made()
        return [("runs", f"{count.sum():,}; from {count.min()} to {count.max()} at a point")]

    def _describe(self) -> list[tuple[str, str]]:
        if not (lines := self._describe_runs()):
            return []
        names, shape = self._output_labels(), (len(self.X_), -1)
        each = zip(
            names, self.noise_variance_.reshape(shape).T, self.count_.reshape(shape).T, strict=True
        )
        for name, variance, count in list(each)[:8]:
            deviation = np.sqrt(variance[count > 0])
            words = f"from {number(deviation.min())} to {number(deviation.max())}"
            lines.append(("noise deviation", f"{name}: {words}" if len(names) > 1 else words))
        return lines


class OneOutput(Allocating):
    """One output of a fitted model, as a model of its own. It is only for queries."""

    def __init__(self, whole: Model, output: int) -> None:
        self.n_threads = whole.n_threads
        self._adopt(whole._core.output(output), whole._basis)
