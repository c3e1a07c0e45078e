"""The sections of a study's page."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from simkrig import _core, plot
from simkrig._models.model import Path
from simkrig._optimize.optimizer import Optimizer
from simkrig._report.figures import LARGE, SMALL, figure
from simkrig._report.markup import bullets, command, folded, grid, table, text
from simkrig._report.page import Section, page
from simkrig._report.study import plots, verdict
from simkrig._report.study.failures import causes_of, clear_region, readable, regions_of
from simkrig._report.study.limits import Constraint, bounds_reached, constraints_of
from simkrig._report.study.runs import (
    Axis,
    Mask,
    SearchRuns,
    StudyRuns,
    among,
    precisely,
    runs_of_optimizer,
)
from simkrig._support.errors import require
from simkrig._support.files import replace_file
from simkrig._support.text import counted, listed

_MOST_FIGURES = 12  # in a section
_MOST_CAUSES = 10
_OPEN_ROWS, _MOST_ROWS = 25, 2000


def _long_table(
    what: str, header: Sequence[str], count: int, row_of: Callable[[int], Sequence[str]]
) -> str:
    half, note = _MOST_ROWS // 2, ""
    shown: Sequence[int] = range(count)
    if count > _MOST_ROWS:
        shown = [*shown[:half], *shown[-half:]]
        note = text(f"Only the first and the last {half:,} are listed.")
    body = note + table(header, map(row_of, shown))
    return body if count <= _OPEN_ROWS else folded(f"Show the {counted(count, what)}", body)


def _some_of(shown: int, count: int, what: str) -> str:
    return text(f"Only {shown} of the {count} {what} are drawn.") if shown < count else ""


class StudyPage:
    """`commands` carry out the actions of `verdict`; advice whose action has none is only words."""

    def __init__(
        self, runs: StudyRuns, search: SearchRuns | None, commands: Mapping[str, str] | None = None
    ) -> None:
        self.runs, self.search, self.commands = runs, search, commands or {}
        self.axes = [(search or runs).input_axis(j) for j in range(len(runs.inputs))]
        self.findings = [verdict.finding(runs, search), verdict.state(runs, search)]
        self.advice = verdict.advice(runs, search, self.axes)
        # The search, once it has something to show.
        self.found = search if search and search.result is not None else None
        self.has_failed = runs.has_failed | (search.is_penalty if search else False)

    def _marks(self) -> dict[str, Mask]:
        good, search = self.runs.has_ended & ~self.has_failed, self.found
        if search is None:
            return {plots.RUN: good, plots.FAILED: self.has_failed}
        marks = {
            plots.RUN: good & search.is_feasible,
            plots.INFEASIBLE: good & ~search.is_feasible,
            plots.FAILED: self.has_failed,
        }
        if search.is_solved:
            is_front = len(search.leaders) > 1
            rows = np.concatenate(search.leaders)
            marks[plots.FRONT if is_front else plots.BEST] = np.isin(range(len(good)), rows)
        return marks

    def _output(self, k: int) -> Axis:
        return self.runs.output_axis(k, ~self.has_failed)

    def _verdict(self) -> str:
        items = (
            text(own.words, "span")
            + (command(self.commands[own.action]) if own.action in self.commands else "")
            for own in self.advice
        )
        steps = "".join(f"<li>{item}</li>" for item in items)
        found = "".join(map(text, self.findings))
        return found + (steps and f"{text('What to do next', 'h2')}<ul>{steps}</ul>")

    def _progress(self) -> str:
        runs, search = self.runs, self.found
        if not runs.has_ended.any():
            return ""
        if search is None:
            marks = {"succeeded": runs.has_succeeded, plots.FAILED: runs.has_failed}
            draw = partial(plots.tally, runs.run_axis(), marks)
            caption = "Runs that succeeded and failed, in order. Failures in one stretch suggest an outage."
            return grid(figure(draw, caption)) if runs.failures else ""
        cells, size = [], LARGE if len(search.objectives) == 1 else SMALL
        for k, column in enumerate(search.objectives[:_MOST_FIGURES]):
            y, best = self._output(column), search.best_so_far(k)
            y = y._replace(is_log=y.is_log and not (best <= 0).any())
            caption = f"{y.name} in each run; {_better(search, k)} is better."
            if not np.isnan(best).all():
                what = "feasible " * bool(search.limits) + search.names[k]
                caption += f" The line is the best {what} so far"
                is_estimated = search.settings.noisy and search.result.model is not None
                caption += ", by the final model's estimate at each point." if is_estimated else "."
            draw = partial(plots.runs_against, runs.run_axis(), y, self._marks(), best)
            cells.append(figure(draw, caption, size))
        return grid(*cells, large=size == LARGE) + _some_of(
            len(cells), len(search.objectives), "objectives"
        )

    def _range_of(self, search: SearchRuns, j: int) -> str:
        domain = search.optimizer._domain
        if j in domain.choices:
            return f"one of {listed(domain.choices[j].levels)}"
        words = f"from {precisely(domain.lower[j])} to {precisely(domain.upper[j])}"
        end = bounds_reached(search).get(j)
        return words + ", log scale" * (j in domain.logs) + (f"; at its {end} bound" if end else "")

    def _best(self, search: SearchRuns) -> str:
        runs, result, is_random = self.runs, search.result, search.settings.noisy
        rows = [
            [name, precisely(x), f"input, {self._range_of(search, j)}"]
            for j, (name, x) in enumerate(zip(runs.inputs, result.x.tolist(), strict=True))
        ]
        roles = {own.column: f"constraint, {own.words}" for own in constraints_of(search)}
        for k, value in enumerate(np.ravel(result.fun)):
            role = f"objective, {'maximised' if search.settings.signs[k] < 0 else 'minimised'}"
            if is_random and search.interval(k):
                role += f"; an estimate, with a 90% interval of {search.interval(k)}"
            rows.append([search.names[k], precisely(value), role])
        for column, name in enumerate(runs.outputs):
            if column in roles or column not in search.objectives:
                mean = runs.Y[search.best, column].mean()
                rows.append([name, precisely(mean), roles.get(column, "other output")])
        words = f"It is the point of {verdict.runs_named(runs, search.best, 8)}."
        if len(search.best) > 1:
            words += " An output that is not an estimate is the mean of these runs."
        if path := runs.log_of(search.best[0]):
            words += f" What the solver printed is in {path}."
        return text(words) + table(["name", "value", "role"], rows)

    def _front(self, search: SearchRuns) -> str:
        runs, result, count = self.runs, search.result, len(search.objectives)
        if count == 1 or not search.is_solved:
            return ""
        pairs = list(itertools.combinations(range(count), 2))
        cells, names = [], search.names
        for a, b in pairs[: _MOST_FIGURES // 2]:
            ways = (f"{_better(search, k)} {names[k]}" for k in (a, b))
            caption = f"The front in {names[a]} and {names[b]}; {' and '.join(ways)} are better."
            if count > 2:
                caption += " A point that looks beaten here wins in another objective."
            draw = partial(plot.front, result, (a, b), names=names)
            cells.append(figure(draw, f"{caption} Runs far from the front are left out.", LARGE))

        def row_of(at: int) -> list[str]:
            values = [*result.pareto_y[at], *result.pareto_X[at].tolist()]
            return [str(runs.numbers[search.leaders[at][0]]), *map(precisely, values)]

        points = _long_table("point", ["run", *names, *runs.inputs], len(search.leaders), row_of)
        return grid(*cells, large=True) + _some_of(len(cells), len(pairs), "pairs") + points

    def _standing(self, search: SearchRuns, own: Constraint) -> str:
        if not search.is_solved:
            return "broken" if own.is_broken else "met"
        if own.binds_at and len(search.leaders) > 1:
            return f"binds at {own.binds_at:,} of the front's {len(search.leaders):,} points"
        return "binds" if own.binds_at else "has room"

    def _constraints(self, search: SearchRuns) -> str:
        if not (constraints := constraints_of(search)):
            return ""
        runs, cells = self.runs, []
        words = (
            f"Feasible: {int(search.is_feasible.sum()):,} of the "
            f"{counted(int(runs.has_succeeded.sum()), 'run')} with results. A constraint binds "
            "where a best point lies at its limit, to within 2% of the output's spread."
        )
        rows = [
            (
                own.words,
                self._standing(search, own),
                among(own.at_best, runs.Y[:, own.column]),
                own.met,
            )
            for own in constraints
        ]
        x = self._output(search.objectives[0])
        marks = {label: own for label, own in self._marks().items() if label != plots.FAILED}
        for own in constraints[:_MOST_FIGURES]:
            y = self._output(own.column)
            y = y._replace(is_log=y.is_log and all(end > 0 or np.isinf(end) for end in own.ends))
            draw = partial(plots.runs_against, x, y, marks, None, own.ends)
            cells.append(
                figure(draw, f"{y.name} against {x.name}. A feasible run has {own.words}.")
            )
        header = ["constraint", "state", f"at the {_point_name(search)}", "runs that meet it"]
        return text(words) + table(header, rows) + grid(*cells)

    def _failures(self) -> str:
        runs = self.runs
        if not runs.failures:
            return ""
        causes, items = causes_of(runs), []
        for cause in causes[:_MOST_CAUSES]:
            words = f"{counted(len(cause.rows), 'run')} ({listed(runs.numbers[cause.rows])})."
            if region := clear_region(regions_of(runs, self.axes, cause.rows)):
                words += f" {'Other failures aside, that' if causes[1:] else 'That'} is {region}."
            if path := runs.log_of(cause.rows[0]):
                words += f" See {path}."
            items.append(text(cause.reason, "pre") + text(words))
        if rest := causes[_MOST_CAUSES:]:
            items.append(text(f"The table of runs has {counted(len(rest), 'rarer reason')}."))
        regions = regions_of(runs, self.axes, np.flatnonzero(runs.has_failed))
        x, y = [*(self.axes[own.input] for own in regions), runs.run_axis()][:2]
        caption = f"Where runs failed, by {x.name} and {y.name}."
        if len(regions) > 2:
            caption += " These two inputs best part them from the other runs."
        marks = {plots.RUN: runs.has_succeeded, plots.FAILED: runs.has_failed}
        picture = figure(partial(plots.runs_against, x, y, marks), caption, LARGE)
        lead = text(
            "By reason, the commonest first. Reasons that differ only in numbers count as one."
        )
        return grid(lead + "".join(items), picture, large=True)

    def _extremes(self) -> str:
        runs, rows = self.runs, []
        for name, y in zip(runs.outputs, runs.Y.T, strict=True):
            for what, find in (("least", np.nanargmin), ("greatest", np.nanargmax)):
                if not np.isnan(y).all():
                    at = find(y)
                    cells = map(precisely, [y[at], runs.numbers[at], *runs.points[at].tolist()])
                    rows.append([f"{what} {name}", *cells])
        return table(["", "value", "run", *runs.inputs], rows) if rows else ""

    def _against_inputs(self) -> str:
        runs = self.runs
        columns = self.search.objectives if self.search else range(len(runs.outputs))
        outputs = [y for k in columns if not np.isnan((y := self._output(k)).values).all()]
        pairs = [(x, y) for y in outputs for x in self.axes if np.ptp(x.values) > 0]
        others = " The other inputs vary from run to run." * (len(self.axes) > 1)
        cells = [
            figure(
                partial(plots.runs_against, x, y, self._marks()),
                f"{y.name} against {x.name}.{others}",
            )
            for x, y in pairs[:_MOST_FIGURES]
        ]
        return grid(*cells) + _some_of(len(cells), len(pairs), "pairs of an output and an input")

    def _table(self) -> str:
        runs, marks = self.runs, self._marks()

        def status(row: int) -> str:
            if row in runs.failures:
                return f"failed: {readable(runs.failures[row]):.80}"
            if self.has_failed[row] or not runs.has_ended[row]:
                return "taken as a penalty" if runs.has_ended[row] else "not ended"
            label = next(label for label in reversed(marks) if marks[label][row])
            return "ok" if label == plots.RUN else label

        def row_of(row: int) -> list[str]:
            values = [*runs.points[row].tolist(), *runs.Y[row]]
            return [str(runs.numbers[row]), *map(precisely, values), status(row)]

        header, count = ["run", *runs.inputs, *runs.outputs, "status"], len(runs.numbers)
        return _long_table("run", header, count, row_of) if count else ""

    def html(self) -> str:
        runs, search = self.runs, self.found
        sections = [Section("Progress", self._progress())]
        if search:
            sections += [
                Section("The Pareto front", self._front(search)),
                Section(f"The {_point_name(search)}", self._best(search)),
                Section("Constraints", self._constraints(search)),
            ]
        sections += [
            Section("Least and greatest", "" if self.search else self._extremes()),
            Section("Failures", self._failures()),
            Section("Outputs against inputs", self._against_inputs()),
            Section("All runs", self._table()),
            Section("Notes", bullets(runs.notes)),
        ]
        what = (
            f"Search for {_goal(self.search)}"
            if self.search
            else f"Study of {listed(runs.outputs, 4)}"
        )
        subtitle = f"{runs.source}. Inputs: {listed(runs.inputs)}. simkrig {_core.version()}."
        return page(what, subtitle, self._verdict(), sections)


def write_search(optimizer: Optimizer, path: Path, outputs: Sequence[str] | None) -> None:
    require("matplotlib", "plot", "a report")
    replace_file(
        path, StudyPage(*runs_of_optimizer(optimizer, "An optimiser's runs", outputs)).html()
    )


def _better(search: SearchRuns, objective: int) -> str:
    return "higher" if search.settings.signs[objective] < 0 else "lower"


def _point_name(search: SearchRuns) -> str:
    if not search.is_solved:
        return "nearest point"
    return "compromise" if len(search.leaders) > 1 else "best point"


def _goal(search: SearchRuns) -> str:
    pairs = zip(search.settings.signs, search.names, strict=True)
    return listed((f"the {'greatest' if sign < 0 else 'least'} {name}" for sign, name in pairs), 4)
