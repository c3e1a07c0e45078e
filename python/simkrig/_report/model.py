"""The page about a fitted model."""

import contextlib
import dataclasses
import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from simkrig import _core, plot
from simkrig._analysis.advice import Step
from simkrig._analysis.assessment import Assessment, Reword, assess, summary_with
from simkrig._analysis.further import further_points
from simkrig._models.model import Model
from simkrig._models.robust import RobustKriging
from simkrig._models.variogram import VariogramKriging
from simkrig._report import deciding, judging, learnt, response
from simkrig._report.extremes import extremes
from simkrig._report.figures import figure, if_possible
from simkrig._report.markup import bullets, folded, grid, table, text
from simkrig._report.page import Section, page
from simkrig._report.points import Box, subject
from simkrig._report.profiler import LEVEL, Profiled, profiler, row
from simkrig._support.arrays import Array
from simkrig._support.levels import Columns
from simkrig._support.text import as_flags, counted, listed

SPARE_POINTS = 5
_NUMBERED = re.compile(r"output column (\d+)|\b(theta|power)(?:\[(\d+)\])?\[(\d+)\]")
_THETA = (
    "An input's theta says how quickly the output changes along it, in the input's own units. It "
    "cannot be compared between inputs of different ranges; the shares of the variance can."
)


@dataclasses.dataclass(frozen=True)
class Origin:
    """What the command line knows beyond the model.

    `source` names the table, and `notes` are from reading it. `reword` puts the library's messages
    in the terms of its file. `tried` has the inputs of all its runs, failed ones included.
    """

    source: str = ""
    notes: Sequence[str] = ()
    command: str = ""
    reword: Reword = str
    steps: Sequence[Step] = ()
    tried: Columns | None = None


def _with_names(model: Model, reword: Reword) -> Reword:
    """Names where a message has the number of an output or of an input's parameter."""
    inputs, outputs = model._input_labels(), model._output_labels()

    def name(match: re.Match[str]) -> str:
        output, parameter, process, column = match.groups()
        with contextlib.suppress(IndexError):
            if output:
                return outputs[int(output)]
            owner = f" for {outputs[int(process)]}" if process else ""
            return f"{parameter} of {inputs[int(column)]}{owner}"
        return match[0]

    def reworded(message: str) -> str:
        return _NUMBERED.sub(name, reword(message))

    return reworded


def profiled(model: Model, count: int) -> Profiled:
    fitted, threads, y = model._core, model._threads(), model._observed()

    def ask(points: Array) -> Array:
        each = [
            (
                fitted.predict(points, g, threads),
                *fitted.predict_interval(points, g, threads, False, LEVEL),
                fitted.extrapolation(points, g, threads),
            )
            for g in range(count)
        ]
        return np.moveaxis(np.array(each), -1, 0)

    def is_log(g: int) -> bool:
        is_positive = fitted.transform(g).name() == "log"
        return is_positive and bool(np.nanmax(y[:, g]) > 30 * np.nanmin(y[:, g]))

    rows = [row(subject(model, g), g, y[:, g], is_log(g)) for g in range(count)]
    for g in range(count):
        if np.isfinite(ceiling := fitted.transform(g).ceiling()):
            rows[g]["ceiling"] = ceiling
    return Profiled(count, partial(_core.to_javascript, fitted, count, LEVEL), ask, rows)


def _about_output(box: Box, g: int, found: Assessment, middle: Array, most: int) -> dict[str, str]:
    """By their titles. Each shows at most `most` of the leading inputs."""
    model, indices = box.model, found.sensitivity
    order = [j for j in indices.ranking() if j in box.varying] if indices else box.varying
    checked = found.validation
    return {
        "Accuracy": judging.accuracy(model, g, checked) if checked else text(found.verdict),
        "On the test runs": judging.accuracy(model, g, found.test) if found.test else "",
        "Inputs that matter": judging.inputs(model, g, indices, most + 1) if indices else "",
        "Slices": response.slices(box, g, order, middle, most),
        **learnt.warps_and_levels(box, g, order, middle),
        "Noise": response.noise(box, g, order, middle),
    }


def _about_outputs(box: Box, assessments: list[Assessment], middle: Array) -> list[Section]:
    """Of several, only tables are in sight, and each one's pictures are folded away."""
    model = box.model
    if len(assessments) == 1:
        return [Section(*own) for own in _about_output(box, 0, assessments[0], middle, 4).items()]

    def details(g: int, found: Assessment) -> str:
        parts = _about_output(box, g, found, middle, 1).items()
        return folded(subject(model, g), "".join(text(t, "h3") + own for t, own in parts if own))

    return [
        Section("Accuracy", judging.accuracy_table(model, assessments)),
        Section("Inputs that matter", judging.outputs_against_inputs(model, assessments)),
        Section("Each output", "".join(details(*own) for own in enumerate(assessments))),
    ]


def _next_runs(box: Box, assessments: list[Assessment], origin: Origin) -> str:
    asked = max(found.more_points for found in assessments)
    points = next((step.points for step in origin.steps if step.points is not None), None)
    if points is None:
        points = further_points(box.model, asked or SPARE_POINTS, origin.tried)
    return deciding.next_runs(box, points, asked > 0)


def _details(box: Box, assessments: list[Assessment], middle: Array, reword: Reword) -> str:
    model, pictures = box.model, []
    if isinstance(model, VariogramKriging):
        caption = (
            "The variogram: half the mean squared difference between runs, by their distance. The "
            "fitted curve should follow the large dots, which stand for the most pairs."
        )
        pictures.append(figure(partial(plot.variogram, model), caption))
    if isinstance(model, RobustKriging):
        caption = (
            "The price of robustness: the least error that each rc-value allows. An rc-value over 1 "
            f"magnifies errors in the runs. At {', '.join(box.settings(middle))}."
        )
        draw = partial(plot.pareto, model, model._shown(middle[None])[0])
        pictures.append(if_possible(draw, caption))
    summary = summary_with(model, assessments, reword)
    facts = table([], [fact for fact in summary.facts if fact[0] != "warning"])
    named = zip(model._input_axes(), summary.inputs, strict=True)
    by_input = table(summary.header, [[name, *cells[1:]] for name, cells in named])
    if any(title.startswith("theta") for title in summary.header):
        by_input += text(_THETA, style="quiet")
    body = facts + by_input + grid(*pictures)
    return folded(summary.title, body, len(assessments) == 1 and model.n_features_in_ <= 12)


def how_made(command: str = "") -> Section:
    made = text(command, "pre") if command else ""
    return Section("How this was made", made + text(f"simkrig {_core.version()}"))


def render(model: Model, assessments: list[Assessment], origin: Origin) -> str:
    box, reword, count = Box(model), _with_names(model, origin.reword), len(assessments)
    middle, outputs = box.middle(), range(model._core.n_outputs())
    best = [own for g in range(count) for own in extremes(box, g)]
    notes = [*map(reword, model.report_.warnings), *origin.notes]
    if count < len(outputs):
        notes.append(f"only the first {count} of the {len(outputs)} outputs are shown")
    sections = [
        profiler(box, profiled(model, count), middle, best, judging.ranking(assessments)),
        Section("Best runs and predicted optima", deciding.best_points(box, best)),
        Section("Next runs", _next_runs(box, assessments, origin)),
        *_about_outputs(box, assessments, middle),
        Section("Wild runs", learnt.wild(box, count, origin.reword)),
        Section("Warnings and notes", bullets(notes) or text("None.")),
        Section("The model", _details(box, assessments, middle, reword)),
        how_made(origin.command),
    ]
    size = f"{counted(len(model.X_), 'point')} and {counted(model.n_features_in_, 'input')}"
    return page(
        f"Metamodel of {listed((subject(model, g) for g in outputs), 6)}",
        f"{origin.source} {type(model).__name__} of {size}.".lstrip(),
        deciding.opening(assessments, origin.steps),
        sections,
    )


def _in_pythons_terms(found: Assessment) -> Assessment:
    """An assessment's advice names flags, where a validation's names arguments."""
    own = {as_flags(line): line for line in found.validation.advice} if found.validation else {}
    return dataclasses.replace(found, advice=[own.get(line, line) for line in found.advice])


def page_of(model: Model) -> str:
    """For `Model.report`."""
    return render(model, list(map(_in_pythons_terms, assess(model, True))), Origin())
