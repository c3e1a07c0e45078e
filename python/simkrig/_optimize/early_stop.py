"""Telling a broken setup, where every run would fail, from a region that fails."""

import math
import re
from collections import Counter, defaultdict, deque
from collections.abc import Iterable
from typing import Any

import numpy as np

from simkrig._optimize.jobs import Job
from simkrig._optimize.ledger import DONE, PLANNED, Ledger
from simkrig._support.arrays import Array
from simkrig._support.text import counted

_NO_START = re.compile(r"cannot start")
_NO_LICENCE = re.compile(
    r"(?i)licen[cs]e.{0,40}(server|check|available|expired|denied|fail|error|found|in use)"
    r"|(no|invalid|obtain|get|check ?out|out of) (\w+ ){0,2}licen[cs]e"
)
# Codes in hexadecimal are Windows': here Ctrl-C and logging off; below, a missing library and a crash.
_INTERRUPTED = re.compile(
    r"(killed by signal (1|2|15)|exit code (129|130|143|0xc000013a|0x40010004))\b"
)
_FAULTY_SETUP = re.compile(
    r"^exit code (12[67]|9009|0xc000(007b|0135|0139))\b|not recognized as an internal"
    r"|\b(Name|Import|ModuleNotFound|Syntax|Indentation|Permission)Error"
    r"|can't open file|shared librar|(?i:usage:|(unrecognized|invalid|unknown) (argument|option))"
)
_HARD_POINT = re.compile(
    r"(?i)[cd](on|i)verg|singular|\bnan\b|infinit|overflow|underflow|floating.?point|zero.?div"
    r"|by zero|domain error|linalg|definite|feasible|stab(le|ility)|physical|negative|jacobian|mesh"
    r"|geometry|time.?step|of (range|bounds)|region|no result within|killed by signal"
    r"|^exit code 0xc"
)
_NO_FILE = re.compile(r"(?i)(cannot|could not|unable to) (open|find)|no such file|not found")
_WRONG_FORM = re.compile(r"(Type|Attribute)Error(?!.*(NoneType|complex))|must be \d+ number.*\d")
_NUMBER = re.compile(r"0x[0-9a-f]+|[-+]?\d[\d.]*([eEdD][-+]?\d+)?")
_MOST_PROBES = 60
_MOST_CANDIDATES = 2000


class BrokenSetup(ValueError):
    """The runs fail wherever they are made. `job` is one of them."""

    def __init__(self, message: str, job: Job) -> None:
        super().__init__(message)
        self.job = job


def _is_outage(reason: str) -> bool:
    return bool(_NO_START.match(reason) or _NO_LICENCE.search(reason))


def says_nothing_of_its_point(reason: str) -> bool:
    """Such a run is made again when its study resumes."""
    return _is_outage(reason) or bool(_INTERRUPTED.match(reason))


def _kind(reason: str) -> str:
    return _NUMBER.sub("#", reason)


def _ranks(jobs: list[Job]) -> Array:
    """The points with each column's values spread evenly over [0, 1], be they numbers or text."""
    columns = []
    for values in zip(*(job.point for job in jobs), strict=True):
        rank = np.unique(np.array(values), return_inverse=True)[1]
        columns.append(rank / max(rank.max(), 1))
    return np.transpose(columns)


class Watch:
    """Follows the runs until one succeeds. Up to then it spreads them out, and counts like failures.

    `has_worked` says that this simulation has given a result before, and `knows_a_result` that one
    was given from elsewhere.
    """

    def __init__(self, has_worked: bool, knows_a_result: bool, keep_going: bool) -> None:
        self._has_worked, self._knows_a_result = has_worked, knows_a_result
        self._keep_going = keep_going
        self._is_proven = False
        self._probes: list[Job] = []
        # Since the last success, for each kind of failure: the runs at each point, and the first.
        self._points: dict[str, Counter[tuple[Any, ...]]] = defaultdict(Counter)
        self._firsts: dict[str, tuple[Job, str]] = {}

    def _patience(self, reason: str) -> float:
        """At how many points a failure must be seen. The likelier a failing region, the more."""
        if self._keep_going:
            return math.inf
        if _NO_START.match(reason):
            return 1
        if _is_outage(reason) or (_FAULTY_SETUP.search(reason) and not self._is_proven):
            return 3
        if self._has_worked or self._is_proven:
            return math.inf
        if self._knows_a_result or (_HARD_POINT.search(reason) and not _NO_FILE.search(reason)):
            return 20
        return 4 if _WRONG_FORM.search(reason) else 8

    def was_broken(self, reasons: Iterable[str], is_over: bool) -> bool:
        """Of the failures that a search or study resumes with: whether to forget them and restart."""
        if self._has_worked or self._keep_going:
            return False
        alike = defaultdict(list)
        for reason in reasons:
            alike[_kind(reason)].append(reason)
        return any(is_over or len(own) >= self._patience(own[0]) for own in alike.values())

    def take(self, waiting: deque[Job]) -> Job:
        """The first job, then the most central, then each time the furthest from those taken."""
        if self._is_proven or self._has_worked or len(self._probes) >= _MOST_PROBES:
            return waiting.popleft()
        place = 0
        if self._probes:
            count, rng = len(waiting), np.random.default_rng(0)
            places = np.sort(rng.choice(count, min(count, _MOST_CANDIDATES), replace=False))
            ranks = _ranks([*self._probes, *(waiting[at] for at in places)])
            taken, free = np.split(ranks, [len(self._probes)])
            gaps = np.min([np.abs(free - point).sum(axis=1) for point in taken], axis=0)
            if len(taken) == 1:
                gaps = np.where(gaps > 0, -np.abs(free - 0.5).sum(axis=1), -np.inf)
            place = int(places[gaps.argmax()])
        self._probes.append(waiting[place])
        del waiting[place]
        return self._probes[-1]

    def see(self, job: Job, failure: str | None) -> None:
        if failure is None:
            self._is_proven = True
            self._points.clear()
            self._firsts.clear()
        elif self._patience(failure) < math.inf and len(self._firsts) < _MOST_PROBES:
            self._points[_kind(failure)][tuple(job.point)] += 1
            self._firsts.setdefault(_kind(failure), (job, failure))

    def _damning(self, running: int, waiting: deque[Job]) -> str | None:
        """The kind of failure that has been seen often enough, should the running jobs end in it."""
        for kind, points in self._points.items():
            patience = self._patience(self._firsts[kind][1])
            if len(points) + running >= patience:
                return kind
            is_repeating = points.total() >= 3 * patience and len(waiting) > 0
            if is_repeating and all(tuple(job.point) in points for job in waiting):
                return kind
        return None

    def holds_back(self, running: int, waiting: deque[Job]) -> bool:
        """Failures end sooner than results, so the verdict waits for the jobs under way."""
        return self._damning(running, waiting) is not None

    def verdict(self, waiting: deque[Job]) -> BrokenSetup:
        kind = self._damning(0, waiting) or ""
        job, reason = self._firsts[kind]
        runs = counted(self._points[kind].total(), "run")
        start = "stopped" if self._has_worked or self._is_proven else "no run has succeeded"
        return BrokenSetup(
            f"{start}, and the setup looks broken: {runs} failed with: {reason}", job
        )


def forget_broken_start(ledger: Ledger, keep_going: bool, is_over: bool) -> Watch:
    """Takes back the failures that a broken setup left in a checkpoint, and gives a watch to go on with."""
    is_own = ledger.is_own[ledger.rows(DONE)]
    watch = Watch(bool(is_own.any()), len(is_own) > 0, keep_going)
    reasons = {row: reason for row, reason in ledger.reasons.items() if ledger.is_own[row]}
    if watch.was_broken(reasons.values(), is_over):
        ledger.keep(~ledger.is_own)
        return watch
    for row in (row for row, reason in reasons.items() if says_nothing_of_its_point(reason)):
        ledger.state[row] = PLANNED
        del ledger.reasons[row]
    return watch
