"""How long a new process takes to be ready."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from harness import show, timed

PEERS = ("sklearn.gaussian_process", "pylibkriging", "egobox", "hetgpy")
_SECONDS_EACH = 3


def _milliseconds(words: list[str], folder: str, limit: float) -> float | str:
    # A cache of its own, since the installed files may have none, and may be read-only.
    environment = os.environ | {
        "PYTHONPYCACHEPREFIX": str(Path(folder, "bytecode")),
        "PYTHONDONTWRITEBYTECODE": "",
    }
    start = partial(
        subprocess.run, [sys.executable, *words], cwd=folder, env=environment, capture_output=True
    )
    try:
        first = start(timeout=limit)  # fills the caches
    except subprocess.TimeoutExpired:
        return f"skipped: over {limit:g} s"
    if first.returncode:
        said = first.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        return f"failed: {said:.60}"
    # Without a time limit, which Python keeps by polling.
    return 1000 * timed(partial(start, check=True), _SECONDS_EACH)[0]


def compare(limit: float) -> None:
    """Milliseconds to start Python, to import each library, and to predict one row by command."""
    import simkrig

    cases = {
        "python -c pass": ["-c", "pass"],
        **{code: ["-c", code] for code in ("import numpy", "import simkrig")},
        "from simkrig import Kriging": ["-c", "from simkrig import Kriging"],
        "simkrig predict, one row": ["-m", "simkrig", "predict", "model.json", "row.csv"],
        **{f"import {peer}": ["-c", f"import {peer}"] for peer in PEERS},
    }
    X = np.random.default_rng(0).random((20, 2))
    with tempfile.TemporaryDirectory() as folder:
        simkrig.Kriging().fit(X, np.sin(3 * X[:, 0]) + X[:, 1]).save(Path(folder, "model.json"))
        Path(folder, "row.csv").write_text("x1,x2\n0.5,0.5\n", encoding="ascii")
        rows = ([f"`{name}`", _milliseconds(own, folder, limit)] for name, own in cases.items())
        show("Starting a process, with bytecode cached", ["command", "milliseconds"], rows)
