"""The profiler's part of a page: the model as a script, and the data that `profiler.js` reads."""

import json
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from simkrig._report.extremes import Extreme
from simkrig._report.markup import text
from simkrig._report.page import Section, packaged
from simkrig._report.points import Box
from simkrig._report.stored import stored_answers
from simkrig._support.arrays import Array

LEVEL = 0.9
_MOST_IN_SIGHT = 6


class Profiled(NamedTuple):
    """What a profiler shows of so many `outputs`.

    `script` gives the library's JavaScript for them, or raises. `ask` gives their predictions,
    intervals' ends and extrapolations, (m, outputs, 4). `rows` are those that have slices, each from
    `row`, perhaps with the `ceiling` of its transform. `curve` describes a plot of them all.
    """

    outputs: int
    script: Callable[[], str]
    ask: Callable[[Array], Array]
    rows: list[dict[str, Any]]
    curve: dict[str, Any] | None = None


def axis_around(values: Array, is_log: bool = False) -> dict[str, Any]:
    own = values[np.isfinite(values)]
    own = np.log(own[own > 0]) if is_log else own
    low, high = (own.min(), own.max()) if own.size else (0.0, 1.0)
    margin = max(0.08 * (high - low), 1e-9 * abs(high)) if high > low else 0.1 * abs(high) or 1
    ends = np.array([low - margin, high + margin])
    low, high = (np.exp(ends) if is_log else ends).tolist()
    return {"low": low, "high": high, "log": is_log}


def row(name: str, output: int, values: Array, is_log: bool = False) -> dict[str, Any]:
    """Its axis starts by holding these values."""
    return {"name": name, "output": output} | axis_around(values, is_log)


def _input(box: Box, j: int) -> dict[str, Any]:
    own = {"name": box.model._input_axes()[j], "low": box.low[j], "high": box.high[j]}
    if j in box.levels:
        return own | {"levels": box.levels[j].tolist(), "labels": box.model._level_labels(j)}
    return own | {"log": j in box.logs}


def _fallback_note(reason: str, has_grid: bool) -> str:
    reason = reason.replace(" to export", "").replace("exported", "embedded")
    effect = (
        "The sliders therefore move in steps, between answers that were worked out beforehand."
        if has_grid
        else "The sliders are therefore off. The buttons show slices that were worked out "
        "beforehand; use predict for any other point."
    )
    return text(f"This page does not hold the model: {reason}. {effect}", style="notice")


def _guide(box: Box, middle: Array, is_ranked: bool) -> str:
    words = (
        f"Each slice shows the prediction and its {LEVEL:.0%} interval along one input, with the "
        "others held where they are set. Orange marks what lies outside the runs' support."
    )
    if is_ranked:
        words += " The inputs that matter most come first; scroll sideways for the rest."
    if fixed := [own for j, own in enumerate(box.settings(middle)) if j not in box.varying]:
        words += f" In every run, {', '.join(fixed)}."
    return text(words)


def profiler(
    box: Box, shown: Profiled, middle: Array, extremes: Sequence[Extreme], ranking: list[int] | None
) -> Section:
    """`ranking` has the inputs from the most important down."""
    if not box.varying:
        return Section("Profiler", "")
    is_ranked = ranking is not None and len(box.varying) > _MOST_IN_SIGHT
    points = [{"label": "the middle", "x": middle.tolist()}] + [
        {"label": own.label, "row": own.output, "x": own.point.tolist()} for own in extremes
    ]
    data = {
        "level": f"{LEVEL:.0%}",
        "inputs": [_input(box, j) for j in range(len(middle))],
        "order": [j for j in ranking or [] if j in box.varying] if is_ranked else box.varying,
        "count": shown.outputs,
        "rows": shown.rows,
        "curve": shown.curve,
        "points": points,
    }
    scripts, note = [packaged("axes.js"), packaged("profiler.js")], ""
    try:
        scripts.insert(0, f"const simkrigModel = {shown.script()};")
    except ValueError as error:
        named = [middle, *(own.point for own in extremes)]
        stored = stored_answers(box, shown.ask, 4 * shown.outputs, named)
        data |= {"stored": stored, "points": points[: len(stored["own"])]}
        note = _fallback_note(str(error), stored["grid"] is not None)
    # With no "<", a user's text cannot end the element.
    inert = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    body = (
        f"{_guide(box, middle, is_ranked)}{note}"
        f'<div id="profiler">{text("The profiler needs JavaScript.", style="notice")}</div>'
        f'<script type="application/json" id="profiler-data">{inert}</script>'
    )
    return Section("Profiler", body, scripts, packaged("profiler.css"))
