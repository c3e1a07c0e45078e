"""`simkrig predict` on long tables, beside pandas reading and writing the same ones."""

import tempfile
import time
from pathlib import Path

import numpy as np

from harness import isolated, peak_megabytes, show

ROWS = (10**5, 10**6, 10**7)
INPUTS = ("a", "b", "c")
_PART = 10**5


def _save_model(folder: Path) -> None:
    import pandas as pd

    import simkrig as sk

    X = pd.DataFrame(sk.design.maximin_latin_hypercube(30, [(0, 1)] * 3, 0), columns=INPUTS)
    sk.Kriging().fit(X, np.sin(4 * X.a) + X.b * X.c).save(folder / "model.json")


def _write_points(folder: Path, rows: int) -> None:
    rng = np.random.default_rng(0)
    with (folder / "points.csv").open("w") as stream:
        print(*INPUTS, sep=",", file=stream)
        for _ in range(rows // _PART):
            stream.writelines(f"{a},{b},{c}\n" for a, b, c in rng.random((_PART, 3)).tolist())


def _ours(folder: Path) -> tuple[float, float]:
    from simkrig._cli import main

    model, points, out = (str(folder / name) for name in ("model.json", "points.csv", "out.csv"))
    start = time.perf_counter()
    if main(["predict", model, points, "-o", out]):
        raise RuntimeError("simkrig predict ended in an error")
    return time.perf_counter() - start, peak_megabytes()


def _pandas(folder: Path) -> tuple[float, float]:
    import pandas as pd

    start = time.perf_counter()
    pd.read_csv(folder / "points.csv").to_csv(folder / "out.csv", index=False)
    return time.perf_counter() - start, peak_megabytes()


def predict_rows(limit: float) -> None:
    """Time and memory of `simkrig predict` on up to ten million rows."""
    table = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _save_model(folder)
        for rows in ROWS:
            _write_points(folder, rows)
            row: list[str | float] = [f"{rows:,}"]
            for measure in (_ours, _pandas):
                result = isolated(limit * max(1, rows / 10**6), measure, folder)
                row += [result, ""] if isinstance(result, str) else result
            table.append(row)
    show(
        "simkrig predict, n = 30, reads 3 columns and writes 8; pandas reads and writes the 3",
        ["rows", "seconds", "peak MB", "pandas, seconds", "pandas, peak MB"],
        table,
    )
