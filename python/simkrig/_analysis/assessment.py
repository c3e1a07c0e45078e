"""Everything that `simkrig fit` says about one output."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from simkrig._analysis.advice import Tip, more_points
from simkrig._analysis.folds import Plan
from simkrig._analysis.sensitivity import Sensitivity, sobol_indices
from simkrig._analysis.validation import Validation, validate, validate_by
from simkrig._analysis.verdict import subject_of
from simkrig._models.accuracy import HeldOut
from simkrig._models.model import Model
from simkrig._models.summary import Summary
from simkrig._support.text import as_flags

MOST_OUTPUTS = 12
_ACCURATE_Q2 = 0.99
Reword: TypeAlias = Callable[[str], str]


@dataclass(frozen=True)
class Assessment:
    """A part is None where it cannot be had. `more_points` is how many the advice asks for."""

    output: str
    verdict: str
    advice: list[str]
    validation: Validation | None
    sensitivity: Sensitivity | None
    held_out: HeldOut | None
    test: Validation | None
    tips: list[Tip]
    more_points: int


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


def assess(
    model: Model, with_intervals: bool, groups: Any = None, test: tuple[Any, Any] | None = None
) -> list[Assessment]:
    """For the first outputs. A `test` that cannot be used raises `ValueError`."""
    results = []
    for g, name in enumerate(model._output_labels()[:MOST_OUTPUTS]):
        try:
            checked, held, tips = validate_by(Plan(groups=groups), model, g)
            verdict = checked.verdict
            advice = list(map(as_flags, checked.advice))
        except ValueError as error:
            checked, held, tips = None, None, []
            verdict = f"The accuracy for {subject_of(model, g)} cannot be judged: {error}."
            advice = []
        is_tested = test is not None and not np.isnan(test[1][:, g]).all()
        tested = validate(model, output=g, test=test) if is_tested else None
        try:
            # Only an accurate prediction has the response's indices, and needs no simulations.
            is_accurate = checked is not None and checked.q2 >= _ACCURATE_Q2 and checked.grade
            indices = _sensitivity(model, g, with_intervals or not is_accurate)
            advice += indices._cautions() if indices and g == 0 else []
        except ValueError as error:
            indices = None
            advice.append(f"The inputs are not ranked: {error}.")
        more = more_points(model, held) if held and any(t.asks_for_points for t in tips) else 0
        results.append(
            Assessment(name, verdict, advice, checked, indices, held, tested, tips, more)
        )
    return results


def summary_with(model: Model, assessments: list[Assessment], reword: Reword) -> Summary:
    """The model's summary, with the same validation."""
    summary = model._summary({g: a.held_out for g, a in enumerate(assessments) if a.held_out})
    return replace(summary, facts=[(label, reword(text)) for label, text in summary.facts])


def verdict_on_test(test: Validation) -> str:
    return f"{test.reason} {test.verdict} The 90% intervals hold {test.coverage:.0%} of them."
