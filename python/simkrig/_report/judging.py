"""How accurate each output's model is, and which inputs matter to it."""

import dataclasses
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from simkrig import plot
from simkrig._analysis.assessment import Assessment
from simkrig._analysis.sensitivity import COLUMNS, Sensitivity
from simkrig._analysis.validation import Validation
from simkrig._models.model import Model
from simkrig._report.figures import figure, if_possible
from simkrig._report.markup import folded, grid, scrolling, table, text
from simkrig._report.points import precise, subject
from simkrig._support.text import number
from simkrig.plot._drawing import follow_transform
from simkrig.plot._learnt import main_effect

_MOST_ROWS = 12
_SHARES = (
    "Shares of the output's variance, when the inputs vary evenly and independently over the range "
    "of the runs."
)
_FIGURES = (
    "typical error (RMSE)",
    "largest error",
    "range simulated",
    "variation explained (Q²)",
    "inside their 90% intervals",
)


def _figures(checked: Validation) -> list[str]:
    is_guess = checked.grade is None and checked.scheme != "test" and not np.isnan(checked.q2)
    y = checked.observed
    return [
        number(checked.rmse) + (", partly a guess" if is_guess else ""),
        number(float(np.abs(y - checked.predicted).max())),
        " to ".join(precise(end, float(np.ptp(y))) for end in (y.min(), y.max())),
        "none to explain" if np.isnan(checked.q2) else f"{checked.q2:.4f}",
        f"{checked.coverage:.0%}",
    ]


def accuracy(model: Model, g: int, checked: Validation) -> str:
    def draw(ax: Any) -> None:
        follow_transform(ax, model, g, "x", "y")
        plot.validation(dataclasses.replace(checked, output=model._output_axes()[g]), ax=ax)

    name = subject(model, g)
    caption = (
        f"Predicted against simulated, for {name} at runs that the model did not see. A perfect "
        "model puts them all on the line."
    )
    pictures = [figure(draw, caption)]
    if checked.scheme == "points":
        caption = (
            f"The same errors in {name}, divided by the size that the model expected. About nine in "
            "ten should lie in the band, with no pattern."
        )
        pictures.append(if_possible(partial(plot.residuals, model, output=g), caption))
    figures = table([], zip(_FIGURES, _figures(checked), strict=True))
    return text(checked.reason) + grid(*pictures, figures)


def accuracy_table(model: Model, assessments: Sequence[Assessment]) -> str:
    rows = [
        [subject(model, g) + where, checked.grade or "not graded", *_figures(checked)]
        for g, found in enumerate(assessments)
        for checked, where in ((found.validation, ""), (found.test, ", on the test runs"))
        if checked
    ]
    words = (
        "The errors at runs that the model did not see. Each output's pictures are further down."
    )
    return text(words) + table(["output", "predicted", *_FIGURES], rows) if rows else ""


def inputs(model: Model, g: int, indices: Sensitivity, most_effects: int) -> str:
    name, names = subject(model, g), model._input_axes()
    has_intervals = indices.total_interval is not None
    caption = (
        f"Each input's share of the variance of {name} (Sobol's indices). A gap between its two bars "
        "means that it acts together with others."
        + (" Lines are 90% intervals." if has_intervals else "")
    )
    pictures = [figure(partial(plot.sensitivity, indices), caption)]
    for j in [j for j in indices.ranking() if indices.total[j] > 0][:most_effects]:
        caption = f"The effect of {names[j]} on {name}, averaged over all the other inputs."
        pictures.append(figure(partial(main_effect, model, g, indices, j), caption))
    shares = table(COLUMNS, indices._rows())
    if len(names) > _MOST_ROWS:
        shares = folded(f"All {len(names)} inputs", shares)
    note = _SHARES + (" In brackets, 90% intervals." if has_intervals else "")
    return text(note) + shares + grid(*pictures)


def ranking(assessments: Sequence[Assessment]) -> list[int] | None:
    """The inputs, by the most that each matters to any output."""
    totals = [found.sensitivity.total for found in assessments if found.sensitivity]
    return np.argsort(-np.max(totals, axis=0), kind="stable").tolist() if totals else None


def outputs_against_inputs(model: Model, assessments: Sequence[Assessment]) -> str:
    if (order := ranking(assessments)) is None:
        return ""

    def cell(indices: Sensitivity | None, j: int) -> str:
        if indices is None:
            return "<td></td>"
        share = float(np.clip(indices.total[j], 0, 1))
        return f'<td style="background:rgba(31,111,178,{0.55 * share:.2f})">{share:.0%}</td>'

    def matrix(rows: list[int]) -> str:
        head = "".join(text(subject(model, g), "th") for g in range(len(assessments)))
        body = "".join(
            f"<tr>{text(model._input_axes()[j], 'th')}"
            f"{''.join(cell(found.sensitivity, j) for found in assessments)}</tr>"
            for j in rows
        )
        return scrolling(
            f'<table class="matrix"><thead><tr><th>input</th>{head}</tr></thead>'
            f"<tbody>{body}</tbody></table>"
        )

    note = f"{_SHARES} They include interactions, so a column may add up to more than 100%."
    rest = order[_MOST_ROWS:] if len(order) > _MOST_ROWS + 2 else []
    more = folded(f"The other {len(rest)} inputs", matrix(rest)) if rest else ""
    return text(note) + matrix(order[: len(order) - len(rest)]) + more
