"""The page about a model of curves or fields."""

from functools import partial
from typing import Any

import numpy as np

from simkrig import _core, plot
from simkrig._analysis.curve_indices import CurveSensitivity
from simkrig._analysis.curve_validation import CurveValidation
from simkrig._analysis.further import further_points
from simkrig._analysis.sensitivity import COLUMNS, sobol_indices
from simkrig._analysis.validation import validate
from simkrig._analysis.variation import cautions
from simkrig._models.curves import CurveKriging
from simkrig._report import deciding
from simkrig._report.figures import LARGE, figure
from simkrig._report.markup import bullets, grid, table, text
from simkrig._report.model import SPARE_POINTS, how_made
from simkrig._report.page import Section, page
from simkrig._report.points import Box
from simkrig._report.profiler import LEVEL, Profiled, axis_around, profiler, row
from simkrig._support.arrays import Array, Integers
from simkrig._support.space import is_spread_by_logarithm
from simkrig._support.text import number

_MOST_VALUES, _ROWS, _MOST_RUNS = 150, 3, 20
_MOST_ASKED = 5_000_000  # values in one query


def _name_of_value(model: CurveKriging, t: int) -> str:
    if (index := model.index_) is not None:
        place = f"{model._core.index_name() or 'index'} = {number(float(index[t]))}"
    else:
        place = f"[{', '.join(map(str, np.unravel_index(t, model._shape())))}]"
    return f"{model._output_label()} at {place}"


def _predicted(model: CurveKriging, points: Array, values: Integers) -> Array:
    """(m, values, 4), as `Profiled.ask` gives it."""
    inputs, parts = model._score_model(), []
    for own in np.array_split(points, 1 + len(points) * model.mean_.size // _MOST_ASKED):
        whole = model.predict(own), *model.predict_interval(own, LEVEL)
        parts.append(np.stack([part.reshape(len(own), -1)[:, values] for part in whole], axis=-1))
    reach = np.broadcast_to(inputs.extrapolation(points)[:, None], (len(points), len(values)))
    return np.dstack([np.vstack(parts), reach])


def _profiled(model: CurveKriging, indices: CurveSensitivity) -> Profiled:
    """Slices of the value that varies most in each third of a run; and all of a curve."""
    known = np.flatnonzero(np.isfinite(model.mean_.ravel()))
    is_curve = model.mean_.ndim == 1 and len(known) > 1
    count = min(len(known), _MOST_VALUES)
    values = known[np.linspace(0, len(known) - 1, count).round().astype(int)]
    thirds = np.array_split(np.arange(count), min(_ROWS, count))
    sliced = [int(own[indices.variance.ravel()[values[own]].argmax()]) for own in thirds]
    if not is_curve:
        values, sliced = values[sliced], list(range(len(sliced)))
    ask = partial(_predicted, model, values=values)
    runs = ask(model.X_[:: 1 + len(model.X_) // _MOST_RUNS])[..., 0]
    rows = [row(_name_of_value(model, values[t]), t, runs[:, t]) for t in sliced]
    curve: dict[str, Any] | None = None
    if is_curve:
        places = values.astype(float) if model.index_ is None else model.index_[values]
        curve = axis_around(runs) | {
            "name": model._output_label(),
            "along": model._core.index_name() or "the index",
            "places": places.tolist(),
            "log": is_spread_by_logarithm(places),
        }
    script = partial(_core.to_javascript, model._core, values.tolist(), LEVEL)
    return Profiled(len(values), script, ask, rows, curve)


def _accuracy(model: CurveKriging, checked: CurveValidation, box: Box, middle: Array) -> str:
    name = model._output_label()
    figures = [
        ("typical error (RMSE)", checked.rmse),
        ("variation explained (Q²)", "none" if np.isnan(checked.q2) else f"{checked.q2:.4f}"),
        ("inside their 90% bands", f"{checked.coverage:.0%}"),
    ]
    pictures = grid(
        figure(
            partial(plot.curves, model, middle[None]),
            f"The prediction of {name} in the middle. It is at {', '.join(box.settings(middle))}.",
        ),
        figure(
            partial(plot.validation, checked),
            f"The typical error at each value of {name}, in runs that the model did not see.",
        ),
        table([], figures),
    )
    return text(checked.reason) + pictures


def _inputs(indices: CurveSensitivity, order: list[int]) -> str:
    if len(order) < 2:
        return ""
    rows = [
        [indices.inputs[j], f"{indices.overall_first[j]:.1%}", f"{indices.overall_total[j]:.1%}"]
        for j in order
    ]
    caption = (
        f"Each input's share of the variance of {indices.output}, when the inputs vary independently "
        "over the range of the runs. The table is for all the values together."
    )
    picture = figure(partial(plot.sensitivity, indices), caption, LARGE)
    return grid(picture, table(COLUMNS, rows), large=True)


def page_of(model: CurveKriging) -> str:
    """For `CurveKriging.report`."""
    box, summary = Box(model._score_model()), model._summary()
    checked, indices = validate(model), sobol_indices(model, n_samples=2048, progress=False)
    middle, order = box.middle(), np.argsort(-indices.overall_total, kind="stable").tolist()
    advice = checked.advice + cautions(indices.dependent, indices.outside)
    facts = table([], [fact for fact in summary.facts if fact[0] != "warning"])
    sections = [
        profiler(box, _profiled(model, indices), middle, [], order),
        Section(
            "Next runs", deciding.next_runs(box, further_points(box.model, SPARE_POINTS), False)
        ),
        Section("Accuracy", _accuracy(model, checked, box, middle)),
        Section("Inputs that matter", _inputs(indices, order)),
        Section("Warnings and notes", bullets(model.report_.warnings) or text("None.")),
        Section("The model", facts + table(summary.header, summary.inputs)),
        how_made(),
    ]
    verdict = text(checked.verdict) + deciding.what_next(advice)
    return page(f"Metamodel of {model._output_label()}", f"{summary.title}.", verdict, sections)
