"""What a reader acts on: the verdict, what to do next, the best points and the next runs."""

from collections.abc import Sequence

import numpy as np

from simkrig._analysis.advice import Step
from simkrig._analysis.assessment import Assessment, verdict_on_test
from simkrig._models.model import Model
from simkrig._report.extremes import Extreme
from simkrig._report.markup import bullets, command, folded, table, text
from simkrig._report.points import Box, precise, subject
from simkrig._support.arrays import Array
from simkrig._support.text import counted, listed

_MOST_ROWS, _MOST_LISTED = 10, 500
_EXPLORE = "Explore the model in the profiler, and simulate any point that a decision rests on."


def _verdict(found: Assessment) -> str:
    words = found.verdict
    if (indices := found.sensitivity) and indices.total.max() > 0 and not indices.dependent:
        leading = [j for j in indices.ranking() if indices.total[j] >= 0.2 * indices.total.max()]
        words += f" It depends most on {listed((indices.inputs[j] for j in leading), 4)}."
    return text(words) + (text(verdict_on_test(found.test)) if found.test else "")


def _advice(assessments: Sequence[Assessment]) -> list[str]:
    """Each line once, after its outputs unless all of them have it."""
    whose: dict[str, list[str]] = {}
    for found in assessments:
        for line in dict.fromkeys([*found.advice, *(found.test.advice if found.test else [])]):
            whose.setdefault(line, []).append(found.output)
    # Cautions about the inputs come with the first output, but hold for all.
    first = assessments[0].sensitivity
    general = first._cautions() if first else []
    return [
        line if len(own) == len(assessments) or line in general else f"{listed(own, 12)}: {line}"
        for line, own in whose.items()
    ]


def what_next(advice: Sequence[str], steps: Sequence[Step] = ()) -> str:
    commands = "".join(text(f"{step.purpose}:") + command(step.command) for step in steps)
    closing = (
        "" if steps else text(_EXPLORE if advice else f"The checks found no fault. {_EXPLORE}")
    )
    return text("What to do next", "h2") + bullets(advice) + commands + closing


def opening(assessments: Sequence[Assessment], steps: Sequence[Step]) -> str:
    return "".join(map(_verdict, assessments)) + what_next(_advice(assessments), steps)


def _answer(model: Model, g: int, point: Array, span: float) -> list[str]:
    fitted, points = model._core, point[None]
    try:
        mean, ends = fitted.predict(points, g, 1), fitted.predict_interval(points, g, 1, False, 0.9)
    except ValueError:  # a bound cannot be met there
        return ["none", ""]
    if mean[0] > fitted.transform(g).ceiling():
        return ["no limit", "at the pole of the inverse transform"]
    return [precise(mean[0], span), " to ".join(precise(end[0], span) for end in ends)]


def best_points(box: Box, extremes: Sequence[Extreme]) -> str:
    if not extremes:
        return ""
    model, y = box.model, box.model._observed()
    outputs = sorted({own.output for own in extremes})

    def rows_of(g: int) -> list[list[str]]:
        span = float(np.nanmax(y[:, g]) - np.nanmin(y[:, g]))
        return [
            [
                own.label,
                "" if np.isnan(own.simulated) else precise(own.simulated, span),
                *_answer(model, g, own.point, span),
                *box.cells(own.point),
            ]
            for own in extremes
            if own.output == g
        ]

    words = (
        "Both ends are given, since only you know which is better. A predicted optimum is the best "
        "that a search found where the runs give support; simulate it before you rely on it."
    )
    if model._is_random():
        words += " Here a run's value is the estimate from all the replications at its point."
    if model._is_random() or np.any(model._parameters().get("nugget") or 0):
        words += " With noise, the best run is partly luck, so go by the predicted values."
    columns = ["simulated", "predicted", "90% interval", *model._input_axes()]
    tables = [table([subject(model, g), *columns], rows_of(g)) for g in outputs]
    if len(outputs) > 2:
        summaries = (
            f"{subject(model, g)}: predicted from {rows[1][2]} to {rows[3][2]}"
            for g, rows in zip(outputs, map(rows_of, outputs), strict=True)
        )
        tables = list(map(folded, summaries, tables))
    return text(words) + "".join(tables)


def next_runs(box: Box, points: Array, is_advised: bool) -> str:
    if not len(points):
        return ""
    words = (
        f"These are the {counted(len(points), 'point')} that the advice asks for. They fill the gaps"
        if is_advised
        else "If you can afford a few more runs, these points fill the gaps"
    )
    words += " between the runs. To improve on an optimum, run it next instead."
    rows = [[str(k), *box.cells(point)] for k, point in enumerate(points[:_MOST_LISTED], 1)]
    listing = table(["point", *box.model._input_axes()], rows)
    if len(rows) > _MOST_ROWS:
        part = "The" if len(rows) == len(points) else "The first"
        listing = folded(f"{part} {len(rows)} points", listing)
    return text(words) + listing
