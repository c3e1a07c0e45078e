"""Which unmarked columns are other results, by their values.

Someone chose the inputs, so they are laid out evenly, or are at least unrelated to each other. A result
is neither. A column stays an input unless there is evidence against it.
"""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from simkrig._roles import spacing
from simkrig._support.arrays import Array
from simkrig._support.grouping import number_points
from simkrig._tables.vocabulary import CLOCK, EFFORT, plain_words

_CERTAIN = 0.98
_LIKELY = 0.8
_PREDICTED = "the inputs predict it"
# Past this many inputs, no regression would tell anything.
_MOST_INPUTS = 60


@dataclass(frozen=True)
class Candidate:
    """It may stand after the output, be named as `Marks` say, or have numbers for levels of text."""

    name: str
    values: Array
    is_after: bool
    is_suspect: bool
    is_outsider: bool
    is_text: bool


@dataclass
class Findings:
    """`results` have their reasons. The `doubtful` stay inputs; the `unclear` need the user."""

    results: dict[str, str] = field(default_factory=dict)
    doubtful: list[str] = field(default_factory=list)
    unclear: list[str] = field(default_factory=list)


def is_clock(name: str, x: Array) -> bool:
    """A restart may repeat a moment."""
    steps = np.diff(x)
    is_rising = len(x) > 5 and np.all(steps >= 0) and np.mean(steps > 0) > 0.8
    return bool(is_rising and CLOCK.fullmatch(plain_words(name)))


def _clock_of(candidates: list[Candidate], y: Array) -> Candidate | None:
    """Of a history, in which the other columns change little from row to row."""
    clocks = [own for own in candidates if not own.is_text and is_clock(own.name, own.values)]
    others = [own for own in candidates if all(own is not clock for clock in clocks)]
    smooth = sum(spacing.is_smooth(own.values) for own in others)
    is_history = not others or (smooth and 2 * (smooth + spacing.is_smooth(y)) > len(others))
    if not clocks or not is_history:
        return None
    # Time says more than the number of a step.
    return min(clocks, key=lambda own: bool(re.search("step|iter", own.name.lower())))


class _Inputs:
    """Those that have been accepted so far."""

    def __init__(self, rows: int) -> None:
        self.columns: list[Array] = []
        self.rows, self.are_laid_out, self.are_unrelated = rows, True, True

    def add(self, x: Array, share: float) -> None:
        self.columns.append(x)
        self.are_laid_out &= _is_laid_out(x)
        self.are_unrelated &= not share

    def points(self, *more: Array) -> int:
        return len(spacing.repeats_of([*self.columns, *more]))

    def is_grid(self) -> bool:
        is_crossed = len(self.columns) > 1 and spacing.fullness(self.columns) >= 0.75
        return self.are_laid_out and is_crossed and spacing.is_balanced(self.columns)

    def is_design(self) -> bool:
        """Whether they could be a whole study's inputs."""
        if not self.columns or not self.are_laid_out or not self.are_unrelated:
            return False
        is_replicated = spacing.is_balanced(self.columns) and self.points() > 3
        return self.points() > self.rows / 2 or is_replicated

    def tell_apart(self, x: Array) -> bool:
        """Whether they alone tell apart all the rows that x does."""
        return bool(self.columns) and self.points() >= self.points(x)


def _is_laid_out(x: Array) -> bool:
    return spacing.was_set(x) or spacing.is_centred(x)


def _why_in_design(own: Candidate, inputs: _Inputs, share: float, hints: int) -> str | None:
    x, is_wide = own.values, len(inputs.columns) > 1
    has_levels = spacing.manner_of(x) == spacing.LEVELS
    if _is_laid_out(x):
        # What is linear in one input is as evenly spread, and an exact result repeats with its point.
        is_free = not has_levels or len(spacing.repeats_of([x])) > 5
        is_shown = share >= 0.5 if is_wide and not has_levels else share >= _CERTAIN
        return _PREDICTED if is_free and is_shown and (hints or is_wide) else None
    is_spare = inputs.tell_apart(x)
    if share >= (0.5 if hints or (is_wide and is_spare) else _LIKELY) and (is_spare or is_wide):
        return _PREDICTED
    if is_spare and inputs.is_grid() and (hints or not has_levels):
        return "the inputs form a grid without it"
    is_named = hints > own.is_after and is_wide and not has_levels
    return "it was not laid out as the inputs were" if is_named else None


def _why_result(own: Candidate, inputs: _Inputs, share: float, hints: int) -> str | None:
    x = own.values
    if own.is_text or not inputs.columns:
        return None
    if own.is_outsider and (not spacing.manner_of(x) or spacing.numbers_rows(x)):
        return "it is not named as the inputs are"
    if inputs.is_design():
        return _why_in_design(own, inputs, share, hints)
    is_sample = inputs.are_unrelated and len(inputs.columns) > 1 and not spacing.was_set(x)
    return _PREDICTED if is_sample and share >= (_LIKELY if hints else _CERTAIN) else None


def _fails_with(x: Array, y: Array) -> bool:
    return bool(np.isnan(y[:-1]).any() and np.array_equal(np.isnan(x), np.isnan(y)))


def _is_effort(own: Candidate) -> bool:
    return EFFORT.fullmatch(plain_words(own.name)) is not None


def _hints(own: Candidate, inputs: _Inputs, y: Array) -> int:
    """Signs of a result, of which none is enough alone."""
    fails = _fails_with(own.values, y) and not all(_fails_with(x, y) for x in inputs.columns)
    return own.is_after + own.is_suspect + _is_effort(own) + fails


def _without_repeats(candidates: list[Candidate], y: Array) -> tuple[list[Candidate], Array]:
    """Replications would make any column look like one of a few levels."""
    if not candidates:
        return candidates, y
    numbers = number_points(np.column_stack([own.values for own in candidates]))[1]
    rows = np.sort(np.unique(numbers, return_index=True)[1])
    return [replace(own, values=own.values[rows]) for own in candidates], y[rows]


def _likeliest_first(candidates: list[Candidate], has_order: bool) -> list[Candidate]:
    """As they stand, unless a grid or the lack of any order says more."""
    factors = [own.values for own in candidates if _is_laid_out(own.values)]
    is_grid = len(factors) > 1 and spacing.fullness(factors) >= 0.75
    keeps_place = has_order and not is_grid

    def rank(own: Candidate) -> tuple[bool, bool]:
        is_free = not _is_laid_out(own.values)
        return own.is_suspect or (is_free and _is_effort(own)), is_free and not keeps_place

    return sorted(candidates, key=rank)


def find_results(candidates: list[Candidate], y: Array, has_order: bool) -> Findings:
    """The candidates all vary. If the table `has_order`, its inputs are expected to come first."""
    found = Findings()
    if clock := _clock_of(candidates, y):
        reason = f"it changes with {clock.name!r}"
        return Findings({own.name: reason for own in candidates if own is not clock})
    candidates, y = _without_repeats(candidates, y)
    inputs, derived = _Inputs(len(y)), []
    for own in _likeliest_first(candidates, has_order):
        if len(inputs.columns) > _MOST_INPUTS:
            break
        x, hints = own.values, _hints(own, inputs, y)
        if spacing.completes_a_sum(inputs.columns, x):
            continue
        share = spacing.explained(inputs.columns, x)
        if why := _why_result(own, inputs, share, hints):
            found.results[own.name] = why
            derived += [own.name] * (not hints)
            continue
        is_odd = not own.is_text and not _is_laid_out(x) and len(inputs.columns) > 1
        is_spare = is_odd and inputs.is_design() and inputs.tell_apart(x)
        is_apart = is_spare and not spacing.is_uniform(x) and not spacing.manner_of(x)
        if is_apart and own.is_after:
            found.unclear.append(own.name)
        elif is_spare and found.results and not spacing.manner_of(x):
            found.results[own.name] = "it stands among the results"
            continue
        elif is_apart or (is_odd and (hints or share >= (0.5 if inputs.are_unrelated else 0.9))):
            found.doubtful.append(own.name)
        if not hints and not is_spare:
            # Results come last, so what stands before an input was derived from others.
            found.results = {n: why for n, why in found.results.items() if n not in derived}
        inputs.add(x, share)
    return found
