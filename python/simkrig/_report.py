"""One self-contained HTML page about a fitted model."""

import base64
import contextlib
import dataclasses
import io
import os
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from html import escape
from importlib import resources
from typing import Any

import numpy as np

from simkrig import _core, plot
from simkrig._analysis.assessment import Assessment, Reword, summary_with, verdict_on_test
from simkrig._analysis.sensitivity import COLUMNS, Sensitivity
from simkrig._analysis.validation import Validation
from simkrig._models.model import Model
from simkrig._models.robust import RobustKriging
from simkrig._models.variogram import VariogramKriging
from simkrig._support.errors import require
from simkrig._support.text import counted, html_table, listed, number
from simkrig._tables.table import Table
from simkrig.plot._drawing import follow_transform

_MOST_SLICES = 4
_MOST_ROWS = 12
_SMALL, _LARGE = (4.2, 3.1), (5.6, 3.8)  # inches
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def _picture(draw: Callable[..., Any], description: str, size: tuple[float, float] = _SMALL) -> str:
    """As an image, in which nothing can run; the browser draws the text, in any script."""
    figure = require("matplotlib.figure", "plot", "a report").Figure(size, layout="constrained")
    stream = io.BytesIO()
    style = {"svg.fonttype": "none", "svg.hashsalt": "simkrig"}
    with require("matplotlib", "plot", "a report").rc_context(style), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about glyphs that only the browser needs
        draw(ax=figure.subplots())
        figure.savefig(stream, format="svg", metadata={"Date": None})
    data = base64.b64encode(stream.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{data}">'


def _text(words: str, tag: str = "p") -> str:
    return f"<{tag}>{escape(words)}</{tag}>"


def _bullets(lines: Iterable[str]) -> str:
    return f"<ul>{items}</ul>" if (items := "".join(_text(line, "li") for line in lines)) else ""


def _grid(*cells: str, large: bool = False) -> str:
    inside = "".join(f"<div>{cell}</div>" for cell in cells)
    return f'<div class="grid{" large" if large else ""}">{inside}</div>'


def _verdict(found: Assessment) -> str:
    words = found.verdict
    if (indices := found.sensitivity) and indices.total.max() > 0 and not indices.dependent:
        leading = [j for j in indices.ranking() if indices.total[j] >= 0.2 * indices.total.max()]
        words += f" It depends most on {listed((indices.inputs[j] for j in leading), 4)}."
    tested = _text(verdict_on_test(found.test)) + _bullets(found.test.advice) if found.test else ""
    return _text(words) + _bullets(found.advice) + tested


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
    pictures = [_picture(draw, "Predicted against simulated values")]
    if checked.scheme == "points":
        pictures.append(_picture(partial(plot.residuals, model, output=g), "Standardised errors"))
    return _text(checked.reason) + _grid(*pictures, html_table([], rows))


def _inputs(indices: Sensitivity) -> str:
    note = (
        "Shares of the output's variance, when the inputs vary independently over the range "
        "of the runs."
    )
    if indices.total_interval is not None:
        note += " In brackets, 90% intervals."
    pictures = _grid(
        _picture(partial(plot.sensitivity, indices), "Sobol indices", _LARGE),
        _picture(partial(plot.main_effects, indices), "Main effects", _LARGE),
        large=True,
    )
    table = html_table(COLUMNS, indices._rows())
    if len(indices.inputs) > _MOST_ROWS:
        table = f"<details><summary>All {len(indices.inputs)} inputs</summary>{table}</details>"
    return _text(note) + pictures + table


def _along(
    draw: Callable[..., Any], model: Model, g: int, inputs: list[int], what: str
) -> list[str]:
    size = _LARGE if model.n_features_in_ == 1 else _SMALL
    names = model._input_labels()
    return [
        _picture(partial(draw, model, j, output=g), f"{what} along {names[j]}", size)
        for j in inputs
    ]


def _slices(model: Model, g: int, order: list[int]) -> str:
    if len(order) == 1:
        return _grid(*_along(plot.slice, model, g, order, "The prediction"), large=True)
    cells = _along(plot.slice, model, g, order[:_MOST_SLICES], "The prediction")
    with contextlib.suppress(ValueError):  # one of the two never varies
        for quantity, what in (("mean", "The prediction"), ("std", "Its deviation")):
            draw = partial(plot.contour, model, (order[0], order[1]), quantity, output=g)
            cells.append(_picture(draw, f"{what} over two inputs"))
    note = (
        "The leading inputs, each with the others at mid-range. Faint points were simulated away "
        "from the slice, so they need not lie on it."
    )
    if model._categories():
        note += " A categorical input is held at its commonest level."
    return _text(note) + _grid(*cells)


def _noise(model: Model, g: int, order: list[int]) -> str:
    try:
        variance = model._core.predict_noise(model.X_[:2000], g, model._threads())
    except ValueError as error:
        return _text(f"Not shown: {error}.")
    deviation = np.sqrt(variance)
    if deviation.max() == 0:
        return _text("None is modelled: the runs are taken as exact.")
    if np.ptp(deviation) <= 1e-9 * deviation.max():
        return _text(f"One run scatters about the mean with standard deviation {deviation[0]:.3g}.")
    words = (
        f"One run scatters about the mean with a standard deviation from {deviation.min():.3g} to "
        f"{deviation.max():.3g}, depending on the point."
    )
    pictures = _along(plot.noise, model, g, order[:3], "The noise")
    return _text(words) + _grid(*pictures, large=len(order) == 1)


def _output(model: Model, g: int, found: Assessment, tag: str) -> str:
    order = found.sensitivity.ranking() if found.sensitivity else list(range(model.n_features_in_))
    parts = {
        "Accuracy": _accuracy(model, g, found.validation)
        if found.validation
        else _text(found.verdict),
        "On the test runs": _accuracy(model, g, found.test) if found.test else "",
        "Inputs that matter": _inputs(found.sensitivity) if found.sensitivity else "",
        "Slices": _slices(model, g, order),
        "Noise": _noise(model, g, order),
    }
    return "".join(_text(title, tag) + body for title, body in parts.items() if body)


def _details(model: Model, assessments: list[Assessment], reword: Reword) -> str:
    pictures = []
    if isinstance(model, VariogramKriging):
        pictures.append(_picture(partial(plot.variogram, model), "The variogram"))
    if isinstance(model, RobustKriging):
        with contextlib.suppress(ValueError):  # too many points
            pictures.append(
                _picture(partial(plot.pareto, model), "Error against rc-value at mid-range")
            )
    return summary_with(model, assessments, reword).html() + _grid(*pictures)


def render(
    model: Model, assessments: list[Assessment], table: Table, command: str, reword: Reword
) -> str:
    """`reword` puts the library's messages in the terms of the table's file."""
    outputs, several = model._output_axes(), len(assessments) > 1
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
        _text(title, "h1"),
        f'<p class="quiet">{escape(subtitle)}</p>',
        f'<div class="verdict">{"".join(map(_verdict, assessments))}</div>',
        *(
            (_text(found.output, "h2") if several else "")
            + _output(model, g, found, "h3" if several else "h2")
            for g, found in enumerate(assessments)
        ),
        _text("Warnings and notes", "h2") + (_bullets(notes) or _text("None.")),
        _text("The model", "h2") + _details(model, assessments, reword),
        _text("How this was made", "h2")
        + _text(command, "pre")
        + _text(f"simkrig {_core.version()}"),
    ]
    style = resources.files("simkrig._data").joinpath("report.css").read_text(encoding="utf-8")
    head = [
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        _text(title, "title"),
        f"<style>{style}</style>",
    ]
    return "\n".join(
        [
            "<!doctype html>",
            '<html lang="en"><head>',
            *head,
            "</head><body>",
            *sections,
            "</body></html>\n",
        ]
    )
