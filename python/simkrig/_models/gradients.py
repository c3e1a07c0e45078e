"""The gradients that come with a fit's runs, as the library takes them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from simkrig._support.arrays import Array, as_floats, as_table, column_names, in_order


class Gradients(NamedTuple):
    values: Array | None = None
    variance: Array | None = None
    fits_noise: bool = False

    def of_rows(self, rows: Any) -> "Gradients":
        """Where both arrays are whole."""
        if self.values is None:
            return self
        variance = None if self.variance is None else self.variance[rows]
        return Gradients(self.values[rows], variance, self.fits_noise)


def given_gradients(gradients: Any, variance: Any, inputs: Sequence[str]) -> Gradients:
    """A data frame is matched by name if its columns are among the inputs' names, and else by
    position."""
    if isinstance(variance, str) and variance != "fit":
        raise ValueError(f'gradient_variance must be variances or "fit", not {variance!r:.40}')
    values = None
    if gradients is not None:
        names = column_names(gradients) if hasattr(gradients, "columns") else []
        if names and set(names) <= set(inputs):
            known = [name for name in inputs if name in names]
            values = np.full((len(gradients), len(inputs)), np.nan)
            columns = as_table("gradients", in_order("gradients", gradients, known))
            values[:, [inputs.index(name) for name in known]] = columns
        else:
            values = as_table("gradients", gradients)
        if values.size == 0:
            raise ValueError("gradients is empty")
    if variance is None or isinstance(variance, str):
        return Gradients(values, None, variance is not None)
    known_variance = np.atleast_1d(as_floats("gradient_variance", variance))
    if known_variance.ndim == 1:  # for one input, a flat array is a value a run
        is_column = values is not None and values.shape[1] == 1
        known_variance = known_variance[:, None] if is_column else known_variance[None]
    if known_variance.size == 0:
        raise ValueError("gradient_variance is empty")
    return Gradients(values, as_table("gradient_variance", known_variance))
