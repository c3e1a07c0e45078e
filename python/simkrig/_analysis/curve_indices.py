"""Which inputs matter where along a curve."""

from dataclasses import dataclass

import numpy as np

from simkrig._analysis.variation import cautions, dependent_inputs, with_column
from simkrig._models.curves import CurveKriging
from simkrig._support.arrays import Array
from simkrig._support.parallel import progress_bar
from simkrig._support.text import text_table

# Of the largest variance: below this, a value is constant but for rounding.
_CONSTANT = 1e-20


@dataclass(frozen=True)
class CurveSensitivity:
    """The result of `sobol_indices` for a `CurveKriging`. Print it for a table.

    Under a transform, the shares are those of the transformed values.

    Attributes
    ----------
    inputs : list of str
        The inputs' names, in the order of the arrays.
    output : str
        The output's name.
    first, total : ndarray of shape (d, ...)
        At each value of a run, the share of its variance that each input causes alone, and that in
        which it takes part. They are 0 where the value does not vary.
    overall_first, overall_total : ndarray of shape (d,)
        The same shares of the variance of all the values together.
    variance : ndarray
        Of each value. Where it is small beside the model's error, the shares say little.
    index : ndarray of shape (k,) or None
        Where a curve's values lie.
    index_name : str
        What that is called, if it has a name.
    dependent : list of str
        Inputs that move together in the runs, whose shares are not to be trusted.
    outside : float
        The share of the points that lie outside what the runs support.
    """

    inputs: list[str]
    output: str
    first: Array
    total: Array
    overall_first: Array
    overall_total: Array
    variance: Array
    index: Array | None
    index_name: str
    dependent: list[str]
    outside: float

    def __str__(self) -> str:
        rows = [
            [self.inputs[j], f"{self.overall_first[j]:.1%}", f"{self.overall_total[j]:.1%}"]
            for j in np.argsort(-self.overall_total, kind="stable")
        ]
        lines = [text_table(["input", "alone", "with interactions"], rows)]
        return "\n".join(lines + cautions(self.dependent, self.outside))


def curve_indices(
    model: CurveKriging, a: Array, b: Array, progress: bool | None
) -> CurveSensitivity:
    """The estimators are quadratic in the output, so they are found once, for the scores."""
    inputs, basis = model._score_model(), model._core.components()
    at_a, at_b = model._scores(a), model._scores(b)
    centred = np.vstack([at_a, at_b]) - np.vstack([at_a, at_b]).mean(axis=0)

    def along(first: Array, second: Array) -> Array:
        return np.einsum("ct,ct->t", basis, first.T @ second / len(first) @ basis)  # type: ignore[no-any-return]

    variance = along(centred, centred)
    parts = np.empty((2, a.shape[1], len(variance)))
    with progress_bar(a.shape[1], "inputs", progress) as bar:
        for j in range(a.shape[1]):
            change = model._scores(with_column(a, j, b[:, j])) - at_a
            parts[:, j] = along(centred[len(a) :], change), along(change, change) / 2
            bar.update()

    def shares(own: Array, whole: Array) -> Array:
        varies = whole > _CONSTANT * whole.max()
        first, total = np.clip(np.where(varies, own / np.where(varies, whole, 1), 0), 0, 1)
        return np.array([np.minimum(first, total), total])

    first, total = shares(parts, variance).reshape(2, -1, *model._shape())
    overall = shares(parts.sum(axis=2), variance.sum(keepdims=True))
    return CurveSensitivity(
        inputs._input_labels(),
        model._output_label(),
        first,
        total,
        overall[0],
        overall[1],
        variance.reshape(model._shape()),
        model.index_,
        model._core.index_name(),
        dependent_inputs(inputs),
        float(np.mean(inputs.extrapolation(a[:512]) > 1)),
    )
