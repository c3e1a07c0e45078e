"""What `summary()` and notebooks show."""

import html
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from simkrig._accuracy import leave_one_out_accuracy
from simkrig._text import counted, html_table, listed, number, text_table

if TYPE_CHECKING:
    from simkrig._model import Model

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
        tables = html_table([], self.facts) + html_table(self.header, self.inputs)
        return f"<p><b>{html.escape(self.title)}</b></p>{tables}"


def _accuracy_lines(model: "Model") -> list[tuple[str, str]]:
    try:
        scores = leave_one_out_accuracy(model)
    except ValueError as error:
        return [("leave-one-out", f"not available: {error}")]
    several = len(scores) > 1
    return [("leave-one-out", f"{s.output}: {s}" if several else str(s)) for s in scores]


def _search_lines(model: "Model") -> list[tuple[str, str]]:
    report = model.report_
    jitter = f"jitter {report.jitter:.1e}" if report.jitter else "no jitter"
    lines = [("search", f"{report.stop_reason}; {counted(report.evaluations, 'evaluation')}")]
    if report.active_bounds:
        lines.append(("on a bound", listed(report.active_bounds, 4)))
    lines.append(("solver", f"{report.solver}; {jitter}; condition {report.condition:.1e}"))
    return lines + [("warning", warning) for warning in report.warnings]


def summarise(model: "Model") -> Summary:
    points, parameters = model.X_, model._parameters()
    facts = model._describe()
    if model._core.is_logarithmic():
        facts.append(("transform", "log; variances and trend are those of the logarithm"))
    for key, label in _LINES.items():
        value = parameters.get(key)
        if value is not None and (key != "nugget" or np.any(value)):
            facts.append((label, listed(number(item) for item in np.ravel(value).tolist())))

    header = ["input", "from", "to"]
    columns = [model._input_labels(), points.min(axis=0).tolist(), points.max(axis=0).tolist()]
    for key in _BY_INPUT:
        rows = np.atleast_2d(parameters.get(key) or [])
        if rows.shape[1] == points.shape[1]:
            header += [key if len(rows) == 1 else f"{key} {i + 1}" for i in range(len(rows))]
            columns += rows.tolist()
    return Summary(
        f"{type(model).__name__} of {listed(model._output_labels())}: "
        f"{counted(len(points), 'point')}, {counted(points.shape[1], 'input')}",
        facts + _accuracy_lines(model) + _search_lines(model),
        header,
        [list(row) for row in zip(*columns, strict=True)],
    )
