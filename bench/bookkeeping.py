"""What keeping a study costs, with a simulation that costs nothing."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import isolated, show

SIZES = (1000, 10_000, 100_000)
STEPS = 20


def _seconds(*words: object, folder: str, given: str = "") -> float:
    start = time.perf_counter()
    subprocess.run(
        list(map(str, words)), cwd=folder, input=given.encode(), capture_output=True, check=True
    )
    return time.perf_counter() - start


def _minimize(runs: int, path: Path | None) -> float:
    import numpy as np
    import scipy.optimize  # noqa: F401 - so that no import is timed

    import simkrig

    rng, start = np.random.default_rng(0), time.perf_counter()
    simkrig.minimize(
        lambda x: x @ x + rng.normal(),
        [(-1, 2)] * 2,
        runs,
        random_state=0,
        replications=runs // STEPS,
        checkpoint=path,
    )
    return time.perf_counter() - start


def _row(runs: int) -> list[object]:
    simkrig = [sys.executable, "-m", "simkrig"]
    flags = ["--bounds", "a=0:1", "--workers", 2, "--folders"]
    sweep = [*simkrig, "run", *flags, "-n", runs, "--method", "lhs", "--", "echo"]
    search = [*simkrig, "optimize", *flags, "--budget", runs, "--replications", runs // STEPS]
    with tempfile.TemporaryDirectory() as folder:
        return [
            f"{runs:,}",
            _seconds("xargs", "-n1", "-P2", "echo", folder=folder, given="0.5\n" * runs),
            _seconds(*sweep, folder=folder),
            _seconds(*sweep, folder=folder),
            _seconds(*search, "--study", "search", "--", "echo", "{a}", folder=folder),
            isolated(600, _minimize, runs, None),
            isolated(600, _minimize, runs, Path(folder, "checkpoint")),
        ]


def growth(limit: float) -> None:
    """Seconds for 1,000 to 100,000 runs of echo on two workers, beside xargs, which keeps nothing."""
    header = ["runs", "xargs", "run", "run, resumed", "optimize", "minimize", "with a checkpoint"]
    show("Bookkeeping, in seconds", header, map(_row, SIZES))
