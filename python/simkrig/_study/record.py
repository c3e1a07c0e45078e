"""A study folder's record of its runs; the format is in docs/model-file.md."""

import csv
import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from simkrig._analysis.simulating import run_seed
from simkrig._core import FormatError
from simkrig._optimize.ledger import DONE, FAILED
from simkrig._optimize.optimizer import Optimizer
from simkrig._study.filling import Value
from simkrig._study.outputs import Output
from simkrig._support.errors import DAMAGE
from simkrig._support.files import replace_file
from simkrig._support.journal import as_lines, entries_in
from simkrig._tables.escapes import unescaped

RECORD, TABLE, OPTIMIZER = "study.jsonl", "runs.csv", "optimizer.json"
# Only reports read these: the last search's outputs, and the last command.
GOALS, COMMAND = "goals.json", "last-command.json"
OK = "ok"
# Who chose a run's point. An imported run was made elsewhere.
DESIGN, GIVEN, SEARCH, IMPORTED = "design", "table", "search", "imported"
_FORMAT, _VERSION = "simkrig-study", 2


@dataclass
class Run:
    """`status` is None until it ends, and then "ok" or why not. `values` are by the rule that read
    them, so a value outlasts a change of name or pattern; an imported run's are by name."""

    number: int
    point: list[Value]
    seed: int | None
    origin: str
    status: str | None = None
    values: dict[str, float] = field(default_factory=dict)
    source: str | None = None

    def value(self, output: Output) -> float:
        key = output.name if self.origin == IMPORTED else output.rule
        return self.values.get(key, math.nan) if self.status == OK else math.nan

    def gives(self, outputs: Iterable[Output]) -> bool:
        return not any(math.isnan(self.value(output)) for output in outputs)

    @property
    def has_failed(self) -> bool:
        return self.status not in (None, OK)


@dataclass
class Record:
    """`files` has a digest of each copy and template, and `scripts` of the command's own files.
    `steps` is the two-stage algorithm's."""

    inputs: list[str]
    outputs: list[Output]
    command: list[str]
    files: dict[str, str] = field(default_factory=dict)
    scripts: dict[str, str] = field(default_factory=dict)
    steps: int = 0
    runs: dict[int, Run] = field(default_factory=dict)

    def write(self, folder: Path) -> None:
        head: dict[str, Any] = {"format": _FORMAT, "version": _VERSION} | vars(self)
        head["outputs"] = [
            {key: value for key, value in vars(own).items() if key != "rule"}
            for own in self.outputs
        ]
        runs = head.pop("runs").values()
        replace_file(folder / RECORD, as_lines([head, *map(vars, runs)]))

    def header(self) -> list[str]:
        return ["run", *self.inputs, "seed", "status", *(own.name for own in self.outputs)]

    def row(self, run: Run) -> list[Any]:
        """NaN marks a failed run, where an empty cell would mark one under way."""
        values = ["NaN" if math.isnan(y := run.value(own)) else y for own in self.outputs]
        return [run.number, *run.point, "" if run.seed is None else run.seed, run.status, *values]


def _checked(run: Run, n_inputs: int) -> Run:
    is_sound = (
        isinstance(run.number, int)
        and len(run.point) == n_inputs
        and all(isinstance(own, str) or math.isfinite(own) for own in run.point)
        and isinstance(run.status, str | None)
        and isinstance(run.seed, int | None)
        and all(map(math.isfinite, run.values.values()))
    )
    if not is_sound:
        raise ValueError(f"run {run.number!r:.20} is damaged")
    return run


def _parse(text: str) -> Record:
    head, *changes = entries_in(text)
    if head.pop("format") != _FORMAT or head.pop("version") != _VERSION:
        raise ValueError("it is not a study's record, or is from a newer release")
    record = Record(**head | {"outputs": [Output(**own) for own in head["outputs"]]})
    for change in changes:
        if "steps" in change:
            record.steps = int(change["steps"])
        else:
            record.runs[change["number"]] = _checked(Run(**change), len(record.inputs))
    return record


def _output_names(folder: Path, count: int, given: Sequence[str]) -> list[str]:
    if (folder / TABLE).exists():
        with (folder / TABLE).open(encoding="utf-8", errors="replace", newline="") as stream:
            given = [unescaped(name) for name in next(csv.reader(stream), [])[-count:]]
    return list(given) if len(given) == count else [f"y{k + 1}" for k in range(count)]


def _from_version_1(folder: Path, names: Sequence[str]) -> Record:
    """It had the optimiser's state and the command, and read every output from the last line."""
    optimizer = Optimizer.load(folder / OPTIMIZER)
    ledger, inputs = optimizer._ledger, optimizer._domain.labels
    command = json.loads((folder / "command.json").read_text(encoding="utf-8"))
    command += [f"{{{name}}}" for name in inputs if not any(f"{{{name}}}" in w for w in command)]
    count = ledger.Y.shape[1]
    outputs = [
        Output(name, place=(k, count)) for k, name in enumerate(_output_names(folder, count, names))
    ]
    record = Record(inputs, outputs, command, steps=optimizer._steps)
    for row, point in enumerate(optimizer._domain.shown(ledger.X).tolist()):
        run = record.runs[row + 1] = Run(row + 1, point, run_seed(optimizer._seed, row), SEARCH)
        if ledger.state[row] == DONE:
            run.status = OK
            run.values = {
                own.rule: y for own, y in zip(outputs, ledger.Y[row].tolist(), strict=True)
            }
        elif ledger.state[row] == FAILED:
            run.status = ledger.reasons[row]
    return record


def read_record(folder: Path, names: Sequence[str] = ()) -> Record | None:
    """None if there is no study yet. `names` stand in for outputs' names that were not kept."""
    try:
        if (folder / RECORD).exists():
            return _parse((folder / RECORD).read_text(encoding="utf-8"))
        if (folder / OPTIMIZER).exists():
            return _from_version_1(folder, names)
    except DAMAGE as error:
        raise FormatError(f"cannot read the study in {folder}: {error}") from None
    if (folder / TABLE).exists() or any(folder.glob("runs/*")):
        raise ValueError(f"{folder} holds runs but no {RECORD}; give --study a new folder")
    return None
