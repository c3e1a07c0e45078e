"""A study's folder as it stands. Nothing is locked or written, so the study may be under way."""

import contextlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from simkrig._optimize.ledger import DONE, PLANNED, Ledger
from simkrig._optimize.optimizer import Optimizer
from simkrig._study.record import GOALS, OK, OPTIMIZER, SEARCH, Record
from simkrig._support.errors import DAMAGE


class LastSearch(NamedTuple):
    """Its optimiser, told of every run that it can use: row i of its ledger is the record's run at
    position `rows[i]`. `columns` are its outputs' positions among the record's."""

    optimizer: Optimizer
    rows: list[int]
    columns: list[int]


def note_in(path: Path) -> dict[str, Any]:
    """Nothing depends on these files, so one that is missing or damaged is empty."""
    with contextlib.suppress(OSError, *DAMAGE):
        return dict(json.loads(path.read_text(encoding="utf-8")))
    return {}


def _columns_by_value(record: Record, ledger: Ledger) -> list[int]:
    """For a folder from before the names were kept."""
    if len(record.outputs) == 1:
        return [0]
    values = [{run.value(own) for run in record.runs.values()} for own in record.outputs]
    fitting = [
        [k for k, known in enumerate(values) if known.issuperset(y)]
        for y in ledger.Y[ledger.rows(DONE)].T.tolist()
    ]
    return [own[0] for own in fitting if len(own) == 1]


def _told(optimizer: Optimizer, record: Record, columns: Sequence[int]) -> list[int]:
    """Replaces its ledger, which was saved only when the command began or ended."""
    domain, saved = optimizer._domain, optimizer._ledger
    outputs, runs = [record.outputs[k] for k in columns], list(record.runs.values())
    order = [record.inputs.index(name) for name in domain.labels]
    points = {}
    for row, run in enumerate(runs):
        with contextlib.suppress(ValueError):  # a level that is no longer among the choices
            if run.status != OK or run.gives(outputs):
                points[row] = domain.points([[run.point[at] for at in order]])[0]
    ledger = optimizer._ledger = Ledger(len(domain), len(outputs))
    ledger.add(np.reshape(list(points.values()), (-1, len(domain))), PLANNED)
    for at, run in enumerate(runs[row] for row in points):
        ledger.is_own[at] = run.origin == SEARCH
        if run.status:
            values = np.array([run.value(own) for own in outputs])
            ledger.record(at, values if run.status == OK else run.status)
    if np.array_equal(saved.X, ledger.X[: len(saved)]):
        ledger.gradients = saved.gradients
    return list(points)


def last_search(folder: Path, record: Record) -> LastSearch | None:
    """None if there has been none. Raises `ValueError` if its files do not suit the record."""
    if not (folder / OPTIMIZER).exists():
        return None
    optimizer, goals = Optimizer.load(folder / OPTIMIZER), note_in(folder / GOALS)
    known = [own.name for own in record.outputs]
    if isinstance(names := goals.get("outputs"), list):
        columns = [known.index(name) for name in names if name in known]
    else:
        columns = _columns_by_value(record, optimizer._ledger)
    is_same = set(optimizer._domain.labels) == set(record.inputs)
    if not is_same or len(columns) != optimizer._ledger.Y.shape[1]:
        raise ValueError("its inputs and outputs cannot be matched to the study's")
    optimizer.stop_reason = goals.get("stop_reason")
    return LastSearch(optimizer, _told(optimizer, record, columns), columns)
