"""Running given points, of which a study may have some already."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence

from simkrig._study.filling import Value
from simkrig._study.record import Run
from simkrig._study.study import Study


def runs_at(
    study: Study, points: Iterable[tuple[Sequence[Value], int | None]], origin: str
) -> list[Run]:
    """A run for each point and seed. A point's k-th mention is its k-th run, which is new if the
    study has fewer."""
    known: dict[object, deque[Run]] = defaultdict(deque)
    for run in study.runs:
        for seed in {run.seed, None}:
            known[tuple(study.point(run)), seed].append(run)
    found: dict[int, Run] = {}
    new = []
    for point, seed in points:
        there = known[tuple(point), seed]
        while there and there[0].number in found:
            there.popleft()
        if not there:
            new.append(study.new_run(point, origin, seed))
        run = there.popleft() if there else new[-1]
        found[run.number] = run
    study.note_runs(new)
    return list(found.values())
