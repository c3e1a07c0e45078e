"""A search's state file, kept up to date run by run."""

from collections.abc import Sequence

from simkrig._models import arguments
from simkrig._models.model import Path
from simkrig._optimize import state_file
from simkrig._optimize.optimizer import Optimizer
from simkrig._support.journal import GrowingFile


def resumed(fresh: Optimizer, path: Path, seed_is_given: bool) -> Optimizer:
    """The optimiser saved at `path`, which must be for the same problem. The budget may differ."""
    basis = arguments.find_basis(fresh._template.get_params()) if fresh._template else None
    limits = fresh._domain.limits
    saved = Optimizer.load(path, trend=basis, allowed=limits.nonlinear + limits.tests)
    old, new = (
        {**o._problem(), "seed": o._seed if seed_is_given else None} for o in (saved, fresh)
    )
    if changed := [name for name in new if name != "budget" and old[name] != new[name]]:
        raise ValueError(
            f"{str(path)!r} holds a search with another setting of {changed[0]}; match it, or "
            "start anew elsewhere"
        )
    saved._settings.budget = fresh._settings.budget
    saved._planner = saved._new_planner()
    return saved


class Checkpoint:
    """Changes are added to the file's end, until they outnumber the runs that it was written with."""

    def __init__(self, optimizer: Optimizer, path: Path) -> None:
        self._optimizer, self._path = optimizer, path
        self._file = GrowingFile(path)
        self.write_whole()

    def write_whole(self) -> None:
        self._optimizer.save(self._path)
        self._room = 1000 + len(self._optimizer._ledger)

    def note(self, rows: Sequence[int]) -> None:
        self._room -= len(rows)
        if self._room < 0:
            self.write_whole()
        else:
            runs = self._optimizer._ledger.write(rows)
            self._file.add(state_file.change_line(rows, runs, self._optimizer._steps))
