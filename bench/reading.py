"""`sk.read_table` on a million rows, beside pandas."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from harness import isolated, peak_megabytes, show

ROWS = 10**6
# How pandas writes each form, and how it reads it.
FORMS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "all digits": ({}, {}),
    "six digits": ({"float_format": "%.6g"}, {}),
    "spaces": ({"sep": " ", "float_format": "%.6e"}, {"sep": r"\s+"}),
    "decimal commas, CRLF": (
        {"sep": ";", "decimal": ",", "float_format": "%.4f", "lineterminator": "\r\n"},
        {"sep": ";", "decimal": ","},
    ),
    "ids, text and gaps": ({"float_format": "%.6g"}, {}),
    "quoted text": ({"quoting": 2}, {}),
    "gzip": ({"float_format": "%.6g", "compression": "gzip"}, {"compression": "gzip"}),
}


def _write(form: str, path: Path) -> None:
    import pandas as pd

    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(ROWS, 6)), columns=list("abcdey"))
    if "text" in form:
        frame.insert(0, "id", [f"run{i}" for i in range(ROWS)])
        frame["alloy"] = rng.choice(["steel", "brass", "tin"], ROWS)
        frame.loc[rng.random(ROWS) < 0.02, "y"] = np.nan
    frame.to_csv(path, index=False, **FORMS[form][0])


def _timed(read: Callable[[], Any], text_of: Callable[[Any], Any]) -> tuple[float, float, float]:
    """The best of five, with every column taken out; the memory; and a sum to compare."""
    seconds = []
    for _ in range(5):
        start, table = time.perf_counter(), None
        table = read()
        total = sum(np.nansum(table[name]) for name in "abcdey")
        text_of(table)
        seconds.append(time.perf_counter() - start)
    return min(seconds), peak_megabytes(), total


def _ours(path: Path) -> tuple[float, float, float]:
    import simkrig as sk

    def text_of(table: Any) -> Any:
        return [table.text(name) for name in ("id", "alloy") if name in table]

    return _timed(partial(sk.read_table, path), text_of)


def _pandas(path: Path, form: str) -> tuple[float, float, float]:
    import pandas as pd

    def text_of(frame: Any) -> Any:
        return [frame[name].tolist() for name in ("id", "alloy") if name in frame]

    return _timed(partial(pd.read_csv, path, **FORMS[form][1]), text_of)


def _row(form: str, limit: float) -> list[Any]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "runs")
        isolated(20 * limit, _write, form, path)
        ours, theirs = isolated(20 * limit, _ours, path), isolated(20 * limit, _pandas, path, form)
    return [
        form,
        ours[0],
        theirs[0],
        ours[0] / theirs[0],
        ours[1],
        theirs[1],
        abs(ours[2] - theirs[2]),
    ]


def million_rows(limit: float) -> None:
    """Time and memory of reading a million rows, beside pandas, which is told the dialect."""
    header = ["form", "seconds", "pandas", "ratio", "peak MB", "pandas, MB", "sums differ by"]
    show("A million rows of six numbers", header, (_row(form, limit) for form in FORMS))
