"""The files of tests/tables, and how `simkrig fit` reads them."""

import json
from pathlib import Path

import numpy as np
import pytest

from simkrig._cli import build_parser
from simkrig._cli.columns import read_runs

FOLDER = Path(__file__).with_name("tables")
CASES = {
    case["files"][0]: case for case in json.loads((FOLDER / "expected.json").read_text("utf-8"))
}
BINARY = (".parquet", ".mat", ".npz", ".gz")
TEXTS = [name for name in CASES if not name.endswith(BINARY)]


def runs_of(*words):
    return read_runs(build_parser().parse_args(["fit", *map(str, words)]))


def flags_of(case):
    return [
        "--output",
        case["output"],
        *([] if case["default_inputs"] else ["--inputs", *case["inputs"]]),
    ]


def check(case, paths, spelt=str):
    if "refusal" in case:
        with pytest.raises(ValueError, match=case["refusal"]):
            runs_of(*paths, *flags_of(case))
        return
    runs = runs_of(*paths, *flags_of(case))
    assert sorted(runs.X.columns) == sorted(map(spelt, case["inputs"]))
    assert len(runs.rows) == case["rows"]
    assert runs.Y.values.mean() == pytest.approx(case["output_mean"], rel=1e-4, abs=0)
    for name, mean in case.get("input_means", {}).items():
        assert runs.X[[spelt(name)]].values.mean() == pytest.approx(mean, rel=1e-4, abs=0)
    assert not np.isnan(runs.X.values).any()


def text_of(name):
    data = (FOLDER / name).read_bytes()
    for encoding in ("utf-16-le",) * (data[1:2] == b"\0") + ("utf-8-sig", "cp1252"):
        try:
            return data.decode(encoding).replace("\r\n", "\n")
        except UnicodeError:
            continue
    raise AssertionError(name)
