"""Why a study's runs failed, and where."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from simkrig._optimize.early_stop import _kind, says_nothing_of_its_point
from simkrig._report.study.runs import Axis, Mask, StudyRuns, among
from simkrig._support.arrays import Integers

_ENDING = re.compile(r"(exit code|killed by signal) \w+")
_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_MOST_CUTS = 200
# Of naming a region although failures strike anywhere. Neighbouring cuts are much the same test,
# so an input counts as a few tests.
_FALSE_ALARM, _TESTS_AN_INPUT = 0.05, 10


class Cause(NamedTuple):
    """Runs whose reasons differ only in their numbers. `reason` is the first one's."""

    reason: str
    rows: Integers
    is_outage: bool


class Region(NamedTuple):
    """One side of one input. `chance` is that of so many failures there by luck."""

    chance: float
    input: int
    words: str


def readable(reason: str) -> str:
    return "".join(c if c.isprintable() else " " for c in _COLOUR.sub("", reason))


def causes_of(runs: StudyRuns) -> list[Cause]:
    """The commonest first."""
    groups: dict[tuple[str, str], list[int]] = {}
    for row, reason in runs.failures.items():
        ending = _ENDING.match(reason)
        groups.setdefault((ending[0] if ending else "", _kind(reason)), []).append(row)
    return [
        Cause(
            readable(first := runs.failures[rows[0]]),
            np.array(rows),
            says_nothing_of_its_point(first),
        )
        for rows in sorted(groups.values(), key=len, reverse=True)
    ]


def _sides(axis: Axis, failing: Mask) -> Iterator[tuple[str, Mask]]:
    """Each level, or each side of the values at which runs failed."""
    cuts, ends = np.unique(axis.values[failing]), np.quantile(axis.values, [0, 1])
    for cut in cuts[:: -(-len(cuts) // _MOST_CUTS)]:
        if axis.levels:
            yield f"{axis.name} = {axis.levels[int(cut)]}", axis.values == cut
        else:
            shown = among(cut, ends)
            yield f"{axis.name} ≥ {shown}", axis.values >= cut
            yield f"{axis.name} ≤ {shown}", axis.values <= cut


def regions_of(runs: StudyRuns, axes: Sequence[Axis], rows: Integers) -> list[Region]:
    """For each input, the side that best parts these runs from those that succeeded, by Fisher's
    exact test. The most telling comes first."""
    from scipy.stats import hypergeom

    failing, good = np.isin(np.arange(len(runs.numbers)), rows), runs.has_succeeded
    bad_total, total, found = len(rows), len(rows) + int(good.sum()), []
    for j, axis in enumerate(axes):
        sides = [
            (name, (own & failing).sum(), (own & good).sum()) for name, own in _sides(axis, failing)
        ]
        bad, fine = np.array([counts for _, *counts in sides]).T
        chances = hypergeom.sf(bad - 1, total, bad_total, bad + fine)
        at = np.lexsort([fine - bad, chances])[0]
        inside = bad[at] + fine[at]
        words = (
            f"{bad[at]:,} of the {inside:,} runs with {sides[at][0]}, and "
            f"{bad_total - bad[at]:,} of the other {total - inside:,}"
        )
        found.append(Region(float(chances[at]), j, words))
    return sorted(found)


def clear_region(regions: Sequence[Region]) -> str:
    """The words of the best one; empty if luck could explain it."""
    is_clear = regions[0].chance * _TESTS_AN_INPUT * len(regions) < _FALSE_ALARM
    return regions[0].words if is_clear else ""
