"""What a study has found, and what to do next."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from simkrig._report.study.failures import causes_of, clear_region, regions_of
from simkrig._report.study.limits import bounds_reached, constraints_of
from simkrig._report.study.runs import Axis, SearchRuns, StudyRuns, among
from simkrig._support.grouping import distinct_points
from simkrig._support.text import counted, listed, number
from simkrig.design import _usual_points

# What a command would do for the advice.
RESUME, GO_ON, RETRY, FIT = "resume", "go on", "retry", "fit"
_LATE = 2 / 3  # of the runs
# A gain, and half an interval, as shares of the way from a typical early run to the best.
_WORTHWHILE, _BLURRED = 0.01, 0.25


class Advice(NamedTuple):
    words: str
    action: str = ""


def larger_budget(search: SearchRuns) -> int:
    """Half as much again, in whole points, and at least a usual design's."""
    spent, each = max(search.settings.budget or 0, search.spent), search.settings.replications
    return max(
        spent + each * -(-spent // (2 * each)), each * _usual_points(len(search.runs.inputs))
    )


def runs_named(runs: StudyRuns, rows: Sequence[int] | np.ndarray, most: int = 4) -> str:
    return f"run{'s' * (len(rows) > 1)} {listed(runs.numbers[rows], most)}"


def _place(search: SearchRuns) -> str:
    pairs = zip(search.runs.inputs, search.result.x.tolist(), search.runs.points.T, strict=True)
    point = listed((f"{name} = {among(x, column)}" for name, x, column in pairs), 6)
    return f"{point} ({runs_named(search.runs, search.best)})"


def _one_objective(search: SearchRuns) -> str:
    (name,) = search.names
    extreme = "greatest" if search.settings.signs[0] < 0 else "least"
    within = " within the constraints" if search.limits else ""
    if not search.settings.noisy:
        return f"The {extreme} {name} found{within} is {search.value(0)}, at {_place(search)}."
    if not search.interval(0):
        return (
            f"The output is random, and the points are too few to tell which is best. The {extreme} "
            f"{name} seen{within} is {search.value(0)}, at {_place(search)}."
        )
    return (
        f"The {extreme} {name}{within} seems to be at {_place(search)}. The output is random; the "
        f"model's estimate there is {search.value(0)}, with a 90% interval of "
        f"{search.interval(0)}."
    )


def _front(search: SearchRuns) -> str:
    values = listed((f"{name} = {search.value(k)}" for k, name in enumerate(search.names)), 6)
    what = "estimates" if search.result.model else "only what was seen"
    estimated = f" The outputs are random, so these are {what}." * search.settings.noisy
    if len(search.leaders) == 1:
        return f"One point is best in every objective: {values}, at {_place(search)}.{estimated}"
    return (
        f"The Pareto front has {len(search.leaders):,} points, among which one objective improves "
        f"only at the cost of another. A compromise is {values}, at {_place(search)}.{estimated}"
    )


def _ranges(runs: StudyRuns) -> str:
    known = [(name, y[~np.isnan(y)]) for name, y in zip(runs.outputs, runs.Y.T, strict=True)]
    spans = (
        f"{name} is {number(y[0])}"
        if np.ptp(y) == 0
        else f"{name} ranges from {among(y.min(), y)} to {among(y.max(), y)}"
        for name, y in known
        if len(y)
    )
    return (
        f"In the {counted(int(runs.has_succeeded.sum()), 'run')} with results, {listed(spans, 4)}."
    )


def finding(runs: StudyRuns, search: SearchRuns | None) -> str:
    if not runs.has_ended.any():
        return "No run has ended yet."
    if not runs.has_succeeded.any():
        return "No run has succeeded, so there is no result."
    if search is None:
        return _ranges(runs)
    if search.result is None:
        return f"The search has no result: {search.trouble}."
    if not search.is_solved:
        broken = (
            f"{runs.outputs[own.column]} is {among(own.at_best, runs.Y[:, own.column])}, "
            f"which breaks {own.words}"
            for own in constraints_of(search)
            if own.is_broken
        )
        how = f": {words}" if (words := listed(broken, 4)) else ""
        return f"No point meets the constraints. The nearest is {_place(search)}{how}."
    return _front(search) if len(search.objectives) > 1 else _one_objective(search)


def state(runs: StudyRuns, search: SearchRuns | None) -> str:
    counts = {
        "succeeded": runs.has_succeeded.sum(),
        "failed": len(runs.failures),
        "not ended": (~runs.has_ended).sum(),
    }
    parts = [f"{count:,} {what}" for what, count in counts.items() if count]
    words = f"Runs: {listed(parts) or 'none'}."
    if search and (budget := search.settings.budget):
        words += f" The search has spent {search.spent:,} of its budget of {budget:,}."
    if search and (why := search.optimizer.stop_reason) and search.spent < (budget or np.inf):
        words += f" It stopped because {why}."
    return words


def _is_unfinished(runs: StudyRuns, search: SearchRuns | None) -> bool:
    if search is None:
        return not runs.has_ended.all()
    return search.spent < (search.settings.budget or 0) and not search.optimizer.stop_reason


def _late_gain(search: SearchRuns) -> Advice:
    """Whether the last third of the runs still paid."""
    runs, ended = search.runs, np.flatnonzero(search.runs.has_ended)
    first_late = ended[int(_LATE * len(ended))]
    late = f"the last {counted(int((ended >= first_late).sum()), 'run')}"
    if len(set(map(tuple, search.result.X.tolist()))) < 3 * len(runs.inputs) + 2:
        return Advice(
            "So few points can say little about the optimum. Give the search more.", GO_ON
        )
    if not search.is_own[first_late:].any():
        words = f"The search did not choose {late}, so they cannot show whether it has settled."
        return Advice(f"{words} Let it choose some.", GO_ON)
    if len(search.objectives) > 1:
        if new := sum(rows[0] >= first_late for rows in search.leaders):
            words = f"The front is still filling in: {late} gave {new:,} of its points."
            return Advice(f"{words} More runs should refine it.", GO_ON)
        return Advice(f"The front did not change in {late}. It has probably settled.")
    best, early = search.best_so_far(0), runs.Y[:first_late, search.objectives[0]]
    if np.isnan(before := best[first_late - 1]):
        return Advice(f"The first feasible result came in {late}, so more should do better.", GO_ON)
    noise = np.ptp(search.result.interval) / 2
    worthwhile = max(_WORTHWHILE * abs(np.nanmedian(early) - best[-1]), noise)
    if (gain := abs(best[-1] - before)) > worthwhile:
        words = f"The search was still gaining: {late} improved {search.names[0]} by {gain:.2g}."
        return Advice(f"{words} More runs may do better.", GO_ON)
    if noise > _BLURRED * abs(np.nanmedian(early) - best[-1]):
        return Advice("Noise still hides which point is best. More runs would sharpen it.", GO_ON)
    return Advice(
        f"The search gained {'little' if gain else 'nothing'} in {late}. It has probably settled, "
        "though no search can rule out a better point elsewhere."
    )


def _on_search(search: SearchRuns, has_ended: bool) -> Iterator[Advice]:
    can_go_on = has_ended and (
        not search.optimizer.stop_reason or search.spent >= (search.settings.budget or np.inf)
    )
    if not search.is_solved:
        never = [own.words for own in constraints_of(search) if not own.met]
        cause = f"No run meets {listed(never, 4)}" if never else "No point meets them all at once"
        yield Advice(
            f"{cause}. Check the limits, and widen the bounds if you can; or else search for longer.",
            GO_ON if can_go_on else "",
        )
        return
    if can_go_on:
        yield _late_gain(search)
    if binding := [own.words for own in constraints_of(search) if own.binds_at]:
        where = "The best point lies" if len(search.leaders) == 1 else "Some of the front lies"
        yield Advice(f"{where} at the limit of {listed(binding, 4)}; easing that may give more.")
    if len(search.objectives) == 1 and has_ended and (reached := bounds_reached(search)):
        ends = listed(
            (f"the {end} bound of {search.runs.inputs[j]}" for j, end in reached.items()), 4
        )
        yield Advice(f"The best point is at {ends}. If wider bounds are possible, try them.")
    if search.settings.noisy:
        yield Advice(
            "What was picked as best tends to look better than it is. Confirm it with new runs."
        )


def _on_failures(runs: StudyRuns, axes: Sequence[Axis]) -> Iterator[Advice]:
    causes = causes_of(runs)
    rows = np.flatnonzero(runs.has_failed)
    log = f" See {path}." if (path := runs.log_of(causes[0].rows[0])) else ""
    why = f"The commonest reason is “{causes[0].reason}”.{log}"
    if not runs.has_succeeded.any():
        yield Advice(f"{why} Mend that, and make the runs again.", RETRY)
    elif outages := sum(len(cause.rows) for cause in causes if cause.is_outage):
        words = (
            f"{counted(outages, 'run')} met an outage or an interruption, and can be made again."
        )
        yield Advice(words, RESUME)
    elif region := clear_region(regions_of(runs, axes, rows)):
        yield Advice(f"The failures gather in a region: {region}. {why}")
    else:
        yield Advice(
            f"{counted(len(rows), 'run')} failed; so far that cannot be tied to an input. {why}"
        )


def advice(runs: StudyRuns, search: SearchRuns | None, axes: Sequence[Axis]) -> list[Advice]:
    found, is_unfinished = [], _is_unfinished(runs, search)
    is_broken = bool(runs.failures) and not runs.has_succeeded.any()
    if is_unfinished and not is_broken:
        words = (
            "The study is unfinished: it is still running, or was stopped. If stopped, resume it."
        )
        found.append(Advice(words, RESUME))
    if search and search.result is not None:
        found += _on_search(search, not is_unfinished)
    if runs.failures:
        found += _on_failures(runs, axes)
    if search and (count := int(search.is_penalty.sum())):
        words = f"{counted(count, 'run')} gave values far beyond the others, and counted as failed"
        found.append(Advice(f"{words}: {runs_named(runs, np.flatnonzero(search.is_penalty))}."))
    if search is None and runs.has_succeeded.any():
        places = np.column_stack([axis.values for axis in axes])[runs.has_succeeded]
        points, usual = len(distinct_points(places)), _usual_points(len(axes))
        few = f"about {usual} points are usual for a model, and there are {points}"
        if points > len(axes) + 1:
            remark = f" It may be rough: {few}." if 2 * points < usual else ""
            found.append(Advice(f"Fit a model, to predict between the runs.{remark}", FIT))
        else:
            found.append(Advice(f"Run more points: {few}."))
    return found
