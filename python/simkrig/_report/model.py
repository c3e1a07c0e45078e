"""One self-contained HTML page about a fitted model."""

import contextlib
import dataclasses
import os
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from simkrig import _core, plot
from simkrig._analysis.assessment import Assessment, Reword, summary_with, verdict_on_test
from simkrig._analysis.sensitivity import COLUMNS, Sensitivity
from simkrig._analysis.validation import Validation
from simkrig._models.model import Model
from simkrig._models.robust import RobustKriging
from simkrig._models.variogram import VariogramKriging
from simkrig._report.figures import LARGE, SMALL, figure
from simkrig._report.markup import bullets, grid, text
from simkrig._report.page import Section, page
from simkrig._support.text import counted, html_table, listed, number
from simkrig._tables.table import Table
from simkrig.plot._drawing import follow_transform

_MOST_SLICES = 4
_MOST_ROWS = 12


def _verdict(found: Assessment) -> str:
    words = found.verdict
    if (indices := found.sensitivity) and indices.total.max() > 0 and not indices.dependent:
        leading = [j for j in indices.ranking() if indices.total[j] >= 0.2 * indices.total.max()]
        words += f" It depends most on {listed((indices.inputs[j] for j in leading), 4)}."
    tested = text(verdict_on_test(found.test)) + bullets(found.test.advice) if found.test else ""
    return text(words) + bullets(found.advice) + tested


def _accuracy(model: Model, g: int, checked: Validation) -> str:
    def draw(ax: Any) -> None:
        follow_transform(ax, model, g, "x", "y")
        plot.validation(dataclasses.replace(checked, output=model._output_axes()[g]), ax=ax)

    is_guess = checked.grade is None and checked.scheme != "test" and not np.isnan(checked.q2)
    rows = [
        (f"typical error (RMSE){', partly a guess' if is_guess else ''}", checked.rmse),
        ("largest error", float(np.abs(checked.observed - checked.predicted).max())),
        (
            "range simulated",
            f"{number(checked.observed.min())} to {number(checked.observed.max())}",
        ),
        (
            "variation explained (Q²)",
            "none to explain" if np.isnan(checked.q2) else f"{checked.q2:.4f}",
        ),
        ("inside their 90% intervals", f"{checked.coverage:.0%}"),
    ]
    pictures = [figure(draw, "Predicted against simulated values")]
    if checked.scheme == "points":
        pictures.append(figure(partial(plot.residuals, model, output=g), "Standardised errors"))
    return text(checked.reason) + grid(*pictures, html_table([], rows))


def _inputs(indices: Sensitivity) -> str:
    note = (
        "Shares of the output's variance, when the inputs vary independently over the range "
        "of the runs."
    )
    if indices.total_interval is not None:
        note += " In brackets, 90% intervals."
    pictures = grid(
        figure(partial(plot.sensitivity, indices), "Sobol indices", LARGE),
        figure(partial(plot.main_effects, indices), "Main effects", LARGE),
        large=True,
    )
    table = html_table(COLUMNS, indices._rows())
    if len(indices.inputs) > _MOST_ROWS:
        table = f"<details><summary>All {len(indices.inputs)} inputs</summary>{table}</details>"
    return text(note) + pictures + table


def _along(
    draw: Callable[..., Any], model: Model, g: int, inputs: list[int], what: str
) -> list[str]:
    size = LARGE if model.n_features_in_ == 1 else SMALL
    names = model._input_labels()
    return [
        figure(partial(draw, model, j, output=g), f"{what} along {names[j]}", size) for j in inputs
    ]


def _slices(model: Model, g: int, order: list[int]) -> str:
    if len(order) == 1:
        return grid(*_along(plot.slice, model, g, order, "The prediction"), large=True)
    cells = _along(plot.slice, model, g, order[:_MOST_SLICES], "The prediction")
    with contextlib.suppress(ValueError):  # one of the two never varies
        for quantity, what in (("mean", "The prediction"), ("std", "Its deviation")):
            draw = partial(plot.contour, model, (order[0], order[1]), quantity, output=g)
            cells.append(figure(draw, f"{what} over two inputs"))
    note = (
        "The leading inputs, each with the others at mid-range. Faint points were simulated away "
        "from the slice, so they need not lie on it."
    )
    if model._categories():
        note += " A categorical input is held at its commonest level."
    return text(note) + grid(*cells)


def _noise(model: Model, g: int, order: list[int]) -> str:
    try:
        variance = model._core.predict_noise(model.X_[:2000], g, model._threads())
    except ValueError as error:
        return text(f"Not shown: {error}.")
    deviation = np.sqrt(variance)
    if deviation.max() == 0:
        return text("None is modelled: the runs are taken as exact.")
    if np.ptp(deviation) <= 1e-9 * deviation.max():
        return text(f"One run scatters about the mean with standard deviation {deviation[0]:.3g}.")
    words = (
        f"One run scatters about the mean with a standard deviation from {deviation.min():.3g} to "
        f"{deviation.max():.3g}, depending on the point."
    )
    pictures = _along(plot.noise, model, g, order[:3], "The noise")
    return text(words) + grid(*pictures, large=len(order) == 1)


def _output(model: Model, g: int, found: Assessment, tag: str) -> str:
    order = found.sensitivity.ranking() if found.sensitivity else list(range(model.n_features_in_))
    parts = {
        "Accuracy": _accuracy(model, g, found.validation)
        if found.validation
        else text(found.verdict),
        "On the test runs": _accuracy(model, g, found.test) if found.test else "",
        "Inputs that matter": _inputs(found.sensitivity) if found.sensitivity else "",
        "Slices": _slices(model, g, order),
        "Noise": _noise(model, g, order),
    }
    return "".join(text(title, tag) + body for title, body in parts.items() if body)


def _details(model: Model, assessments: list[Assessment], reword: Reword) -> str:
    pictures = []
    if isinstance(model, VariogramKriging):
        pictures.append(figure(partial(plot.variogram, model), "The variogram"))
    if isinstance(model, RobustKriging):
        with contextlib.suppress(ValueError):  # too many points
            pictures.append(
                figure(partial(plot.pareto, model), "Error against rc-value at mid-range")
            )
    return summary_with(model, assessments, reword).html() + grid(*pictures)


def render(
    model: Model, assessments: list[Assessment], table: Table, command: str, reword: Reword
) -> str:
    """`reword` puts the library's messages in the terms of the table's file."""
    outputs = model._output_axes()
    quantile = model._fitted_settings().get("quantile")
    title = (
        f"Metamodel of {f'the {quantile:g} quantile of ' if quantile else ''}{listed(outputs, 6)}"
    )
    notes = [reword(warning) for warning in model.report_.warnings] + table.notes
    if len(assessments) < len(outputs):
        notes.append(f"only the first {len(assessments)} of the {len(outputs)} outputs are shown")
    source = f"{os.path.basename(table.source)}: {counted(len(table), 'run')}"
    size = f"{counted(len(model.X_), 'point')} and {counted(model.n_features_in_, 'input')}"
    subtitle = f"{source}. {type(model).__name__} of {size}."
    sections = [
        *(
            Section(found.output, _output(model, g, found, "h3"))
            for g, found in enumerate(assessments)
        ),
        Section("Warnings and notes", bullets(notes) or text("None.")),
        Section("The model", _details(model, assessments, reword)),
        Section("How this was made", text(command, "pre") + text(f"simkrig {_core.version()}")),
    ]
    return page(title, subtitle, "".join(map(_verdict, assessments)), sections)
