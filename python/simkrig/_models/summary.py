"""What `summary()` and notebooks show."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simkrig import _core
from simkrig._models.accuracy import HeldOut
from simkrig._models.results import FitReport
from simkrig._support.text import counted, html_table, listed, number, text_table

# Fitted values with one entry for each input, and those shown on a line of their own.
_BY_INPUT = ("theta", "power", "order")
_LINES = {
    "kernel": "kernel",
    "interaction": "interaction weight",
    "variance": "process variance",
    "nugget": "nugget",
    "trend_coef": "trend coefficients",
    "log_likelihood": "log-likelihood",
}
_SCHEMES = {
    "points": "leave-one-out",
    "clusters": "clusters left out",
    "sweeps": "sweeps left out",
    "levels": "levels left out",
    "axes": "off the axes",
    "groups": "groups left out",
}


@dataclass(frozen=True)
class Summary:
    title: str
    facts: list[tuple[str, str]]
    header: list[str]
    inputs: list[list[Any]]

    def text(self) -> str:
        width = max(len(label) for label, _ in self.facts)
        facts = "\n".join(f"  {label:<{width}}  {value}" for label, value in self.facts)
        return f"{self.title}\n{facts}\n\n{text_table(self.header, self.inputs, '  ')}"

    def html(self) -> str:
        import html

        tables = html_table([], self.facts) + html_table(self.header, self.inputs)
        return f"<p><b>{html.escape(self.title)}</b></p>{tables}"


def accuracy_lines(outputs: list[str], validate: Callable[[int], HeldOut]) -> list[tuple[str, str]]:
    lines = []
    for g, name in enumerate(outputs):
        try:
            held = validate(g)
        except ValueError as error:
            return [("leave-one-out", f"not available: {error}")]
        text = f"{held.accuracy(name)}{'; partly a guess' if held.caveat else ''}"
        lines.append((_SCHEMES[held.scheme], f"{name}: {text}" if len(outputs) > 1 else text))
    return lines


def _search_lines(report: FitReport) -> list[tuple[str, str]]:
    jitter = f"jitter {report.jitter:.1e}" if report.jitter else "no jitter"
    lines = [("search", f"{report.stop_reason}; {counted(report.evaluations, 'evaluation')}")]
    if report.active_bounds:
        lines.append(("on a bound", listed(report.active_bounds, 4)))
    lines.append(("solver", f"{report.solver}; {jitter}; condition {report.condition:.1e}"))
    return lines + [("warning", warning) for warning in report.warnings]


def _transform_lines(fitted: _core.Model) -> list[tuple[str, str]]:
    each = [fitted.transform(g) for g in range(fitted.n_outputs())]
    changed = [own for own in each if not own.is_identity()]
    if not changed:
        return []
    names = [own.name() or "none" for own in each]
    results = " or ".join(dict.fromkeys(own.result_name() for own in changed))
    shown = listed(names if len(set(names)) > 1 else names[:1])
    ceilings = [number(own.ceiling()) for own in each if own.ceiling() < np.inf]
    limit = f"; a result above {' or '.join(ceilings)} means no limit" if ceilings else ""
    return [("transform", f"{shown}; variances and trend are those of {results}{limit}")]


def _parameter_lines(parameters: dict[str, Any], outputs: list[str]) -> list[tuple[str, str]]:
    """Where each of several outputs has its own value, that follows its name."""
    lines = []
    for key, label in _LINES.items():
        value = parameters.get(key)
        if value is None or (key == "nugget" and not np.any(value)):
            continue
        is_each = isinstance(value, list) and len(value) == len(outputs) > 1
        texts = [
            listed(map(number, np.ravel(own).tolist())) for own in (value if is_each else [value])
        ]
        named = [f"{name}: {own}" for name, own in zip(outputs, texts, strict=False)]
        more = f"; and {len(named) - 8:,} more" if len(named) > 8 else ""
        lines.append((label, "; ".join(named[:8]) + more if is_each else texts[0]))
    return lines


def input_table(
    fitted: _core.Model, inputs: list[str], parameters: dict[str, Any], outputs: Sequence[str] = ()
) -> tuple[list[str], list[list[Any]]]:
    """A header, and a row for each input."""
    points = fitted.x()
    header = ["input", "from", "to"]
    columns: list[list[Any]] = [inputs, points.min(axis=0).tolist(), points.max(axis=0).tolist()]
    for j in range(len(inputs)):
        if levels := fitted.levels(j):
            columns[1][j], columns[2][j] = counted(len(levels), "level"), ""
    for key in _BY_INPUT:
        rows = np.atleast_2d(parameters.get(key) or [])
        if rows.shape[1] == points.shape[1]:
            # A single quantile has a second process, for the mean.
            owners = outputs if len(outputs) == len(rows) else ["the quantile", "the mean"]
            header += [key] if len(rows) == 1 else [f"{key} of {owner}" for owner in owners]
            columns += rows.tolist()
    return header, [list(row) for row in zip(*columns, strict=True)]


def summarise(
    subject: str,
    fitted: _core.Model,
    inputs: list[str],
    outputs: list[str],
    own_lines: list[tuple[str, str]],
    accuracy: list[tuple[str, str]],
) -> Summary:
    """`subject` starts the title, and `own_lines` are those that only this kind of model has."""
    points, parameters = fitted.x(), json.loads(fitted.parameters())
    facts = [
        *own_lines,
        *(("found", choice) for choice in fitted.choices()),
        *_transform_lines(fitted),
        *_parameter_lines(parameters, outputs),
        *accuracy,
        *_search_lines(FitReport(**fitted.report())),
    ]
    title = f"{subject}: {counted(len(points), 'point')}, {counted(points.shape[1], 'input')}"
    if "gradient_noise" in parameters:
        title += f", {counted(int(np.isfinite(_core.given_gradients(fitted)[0]).sum()), 'slope')}"
    return Summary(title, facts, *input_table(fitted, inputs, parameters, outputs))
