"""The checkpoint of `failure_probability`: a line for the problem, and one for each change of a run."""

import os
from collections.abc import Sequence
from typing import Any

from simkrig._core import FormatError
from simkrig._models.model import Path
from simkrig._optimize.ledger import Ledger
from simkrig._support.errors import DAMAGE
from simkrig._support.files import replace_file
from simkrig._support.journal import GrowingFile, as_lines, entries_in

_FORMAT, _VERSION = "simkrig-failure", 1
_MOST_BYTES = 2**28


class RunFile:
    """Reads any runs that the file has into the ledger. `seed` is then the file's."""

    def __init__(self, path: Path, problem: dict[str, Any], seed: int, ledger: Ledger) -> None:
        self._ledger, self.seed = ledger, seed
        if os.path.exists(path):
            saved = self._read(path)
            if changed := [name for name, value in problem.items() if saved.get(name) != value]:
                raise ValueError(
                    f"{str(path)!r} holds runs for another setting of {changed[0]}; match it, or "
                    "start anew elsewhere"
                )
        self._head = {"format": _FORMAT, "version": _VERSION, "problem": problem, "seed": self.seed}
        self._path, self._file = path, GrowingFile(path)

    def write_whole(self) -> None:
        replace_file(self._path, as_lines([self._head]) + self._lines(range(len(self._ledger))))

    def _read(self, path: Path) -> dict[str, Any]:
        with open(path, "rb") as stream:
            text = stream.read(_MOST_BYTES + 1)
        try:
            if len(text) > _MOST_BYTES:
                raise ValueError(f"it is over {_MOST_BYTES >> 20} MB")
            head, *lines = [*entries_in(text.decode("utf-8-sig"))] or [{}]
            if head.get("format") != _FORMAT:
                raise ValueError("it is no checkpoint of failure_probability")
            if head["version"] != _VERSION:
                raise ValueError(
                    f"it has format version {head['version']!r:.20}; a newer release may read it"
                )
            runs = {line["row"]: line for line in lines}
            self.seed, problem = int(head["seed"]), dict(head["problem"])
            if all(len(run["x"]) == self._ledger.X.shape[1] for run in runs.values()):
                self._ledger.read([runs[row] for row in range(len(runs))], None)
            return problem
        except DAMAGE as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise FormatError(f"cannot load {str(path)!r}: {cause}") from None

    def _lines(self, rows: Sequence[int]) -> str:
        runs = zip(rows, self._ledger.write(rows), strict=True)
        return as_lines({"row": int(row)} | run for row, run in runs)

    def note(self, rows: Sequence[int]) -> None:
        self._file.add(self._lines(rows))
