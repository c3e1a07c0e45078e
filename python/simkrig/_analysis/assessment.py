"""Everything that `simkrig fit` says about one output."""

from dataclasses import dataclass

import numpy as np

from simkrig._analysis.sensitivity import Sensitivity, sobol_indices
from simkrig._analysis.validation import Validation, validate
from simkrig._models.model import Model
from simkrig._support.text import as_flags

MOST_OUTPUTS = 12


@dataclass(frozen=True)
class Assessment:
    """`validation` and `sensitivity` are None where they cannot be had."""

    output: str
    verdict: str
    advice: list[str]
    validation: Validation | None
    sensitivity: Sensitivity | None


def _sensitivity(model: Model, output: int, with_intervals: bool) -> Sensitivity | None:
    """The sampling is cut down as predictions get dearer."""
    n, d = model.X_.shape
    cost = (min(n, 6000) + 100) * d * d
    if d == 1:
        return None
    if cost > 2e7:
        raise ValueError("the model is too large to do it quickly; use sobol_indices in Python")
    level = 0.9 if with_intervals and min(n, 3500) * d < 50_000 else None
    return sobol_indices(
        model, output=output, level=level, n_samples=int(np.clip(1e9 / cost, 512, 8192))
    )


def assess(model: Model, with_intervals: bool) -> list[Assessment]:
    """For the first outputs."""
    results = []
    for g, name in enumerate(model._output_labels()[:MOST_OUTPUTS]):
        try:
            checked = validate(model, output=g)
            verdict = checked.verdict
            advice = list(map(as_flags, checked.advice))
        except ValueError as error:
            checked = None
            verdict = f"The accuracy for {name} cannot be judged: {error}."
            advice = []
        try:
            indices = _sensitivity(model, g, with_intervals)
            advice += indices._cautions() if indices and g == 0 else []
        except ValueError as error:
            indices = None
            advice.append(f"The inputs are not ranked: {error}.")
        results.append(Assessment(name, verdict, advice, checked, indices))
    return results
