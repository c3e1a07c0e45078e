"""Tables in blocks, and `simkrig predict` on them."""

import io
import math
import os
import random
import sys
import tracemalloc
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simkrig as sk
from helpers import read_csv, run_python
from simkrig._cli import predict
from simkrig._tables import blocks, finding, plain, reader, sources, splitting
from simkrig._tables.writer import numbers_to_csv, to_csv
from test_tables import FORMS, dressed_table

LEVELS = ["2", "none", "steel"]


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    a = np.linspace(0, 1, 12)
    X = pd.DataFrame({"a": a, "alloy": LEVELS * 4})
    path = tmp_path_factory.mktemp("model") / "m.json"
    sk.Kriging(kernel="matern52", categorical=["alloy"]).fit(
        X, np.sin(3 * a) + np.arange(12) % 3
    ).save(path)
    return path


@pytest.fixture
def tiny_blocks(monkeypatch):
    monkeypatch.setattr(finding, "BLOCK_CHARACTERS", 16)
    monkeypatch.setattr(predict, "_BLOCK_CELLS", 30)


def eventful_table(rng):
    """Plain rows, and here and there one that bears on how all the others are read."""
    delimiter = rng.choice(",;\t ")
    number = rng.choice(["{:.0f}", "{:.3f}", "{:.2e}"]).format
    rows = [[f"r{i}", number(rng.uniform(1, 99)), number(rng.gauss(0, 9))] for i in range(30)]
    header = rng.choice([["id", "x", "y"], ["x", "y"], ["", "x", "y"], ["id", "x", "y", "z"], []])
    events = [
        header,
        [],
        ["", "", ""],
        ["# a", "1", "2"],
        ["---"] * 3,
        ['"two\nlines"', "1", "2"],
        ['"%open"', "1", "2"],
        ["é", "NaN", "3"],
        ["r0", "4", ""],
        ["q", '"1,5"', "2"],
        ["q", '"1,234"', "2"],
        ["q", "1.0E-01-1.5E+00"],
        ["q", "1", "2", "3"],
    ]
    for event in rng.sample(events, rng.randint(0, 3)):
        rows.insert(rng.randint(0, len(rows)), event)
    footers = [["Total", "9", "9"], ["max", *rows[3][1:]], ["min", "0", "0"], ["the", "end", "now"]]
    rows += rng.sample(footers, rng.randint(0, 3))
    text = "".join(delimiter.join(row) + "\n" for row in [header, *rows])
    text = text.replace("\n", rng.choice(["\n", "\r\n", "\r", "\r\r\n"])) + rng.choice(["", "\x1a"])
    return text.encode(rng.choice(["utf-8", "cp1252", "utf-16", "utf-32"]))


def contents(read):
    try:
        tables = read()
    except sk.TableError:
        return None
    rows = [
        (line, cells, str([values[i] for values, _ in table._parsed]))
        for table in tables
        for i, (line, *cells) in enumerate(zip(table.lines, *table._cells, strict=True))
        if any(cells)
    ]
    return {(*table.names, *table.notes) for table in tables}, rows


def test_blocks_of_any_size_give_the_whole_table(monkeypatch):
    rng, read = random.Random(0), 0
    files = [form if isinstance(form, bytes) else form.encode() for form in FORMS.values()]
    files += [dressed_table(rng)[0] for _ in range(50)]
    files += [eventful_table(rng) for _ in range(200)]
    for content in files:
        with monkeypatch.context() as patch:
            patch.setattr(blocks.Grid, "of", lambda *_, **__: None)
            whole = contents(lambda: [sk.read_table(io.BytesIO(content))])  # noqa: B023
        with monkeypatch.context() as patch:
            patch.setattr(finding, "BLOCK_CHARACTERS", rng.choice([3, 7, 30, 100]))
            parts = reader.read_blocks(io.BytesIO(content), reader.Settings())
            assert contents(lambda: list(parts)) == whole, content  # noqa: B023
        read += whole is not None
    assert read > 0.7 * len(files)


def test_numbers_are_written_alike_by_both_ways():
    values = np.array([[0, 1.5, -0.0], [1, np.nan, 1e22], [np.nan, np.inf, 100], [2, 1e-7, 0.1]])
    names = ["=a", "b,c", np.nan, "mean"]
    rows = [[name, *row[1:]] for name, row in zip(names, values.tolist(), strict=True)]
    assert numbers_to_csv(values, [["=a", "b,c", "mean"]]) == to_csv([], rows)


def test_predictions_in_blocks_are_the_model_s_and_warnings_come_once(
    cli, model, tiny_blocks, monkeypatch
):
    a = np.arange(60) % 5 / 4 + 9 * (np.arange(60) > 47)
    alloy = np.repeat(LEVELS, 20)  # whole blocks look like numbers, or like failed runs
    lines = [f"{x:g};{level}".replace(".", ",") for x, level in zip(a, alloy, strict=True)]
    lines[30] = lines[41] = ";"
    text = "\n".join(["# points", "a;alloy", *lines, ";", ";", ""])
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    done = cli("predict", model, "-")
    expected = sk.load(model).predict(pd.DataFrame({"a": a, "alloy": alloy}))
    expected[[30, 41]] = np.nan
    np.testing.assert_allclose(pd.read_csv(io.StringIO(done.out))["y"], expected, atol=1e-9)
    lacking, far = done.err.splitlines()
    assert lacking.endswith("on lines 33, 44")
    assert far.endswith("on lines 51, 52, 53, 54, 55, 56, 57, 58 and 4 more")


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        ("0.5,gold", "line 42: input 'alloy' has no level 'gold'"),
        ("1e200,2", "on line 42, column 'a'"),
    ],
)
def test_a_late_fault_names_its_line_and_leaves_the_old_file(cli, model, tiny_blocks, last, cause):
    Path("p.csv").write_text("a,alloy\n" + "0.5,steel\n" * 40 + last)
    Path("old").write_text("precious")
    assert cause in cli("predict", model, "p.csv", "-o", "old", code=1).err
    assert (sorted(os.listdir()), Path("old").read_text()) == (["old", "p.csv"], "precious")


def test_a_fault_in_the_table_comes_before_any_output(cli, model, tiny_blocks):
    Path("p.csv").write_text("a,alloy\n" + "0.5,steel\n" * 40 + "0.5x,2\n0.5,2\n")
    assert cli("predict", model, "p.csv", code=1).out == ""


@pytest.mark.parametrize(
    "text",
    ['x1\n1\n""\n2\n""\n', "x1,id\n1,a\n,\n\n2,b\n,\n", "# T\n,\nx1,id\n1,a\n,\n2,b\n,\n3,sum"],
)
def test_a_row_of_empty_cells_keeps_its_place_among_points_only(cli, text):
    sk.IntrinsicKriging(order=0).fit([0, 1, 2, 3], [0, 2, 4, 6]).save("m.json")
    Path("p.csv").write_text(text)
    predicted = read_csv(cli("predict", "m.json", "p.csv").out)["y"]
    np.testing.assert_allclose(predicted, [2, np.nan, 4], atol=1e-6)
    assert sk.read_table("p.csv")["x1"].tolist() == [1, 2]


def test_a_longer_table_takes_no_more_memory_and_may_pass_the_limits(cli, model, monkeypatch):
    monkeypatch.setattr(finding, "BLOCK_CHARACTERS", 2**12)
    monkeypatch.setattr(predict, "_BLOCK_CELLS", 2**11)
    for module in (plain, splitting):
        monkeypatch.setattr(module, "MOST_CELLS", 2000)
    Path("p.csv").write_text("a,alloy\n" + "0.5,steel\n" * 30_000)
    with pytest.raises(sk.TableError, match="more than 2,000 cells"):
        sk.read_table("p.csv")
    tracemalloc.start()
    try:
        cli("predict", model, "p.csv", "-o", "out.csv")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert Path("out.csv").read_text().count("\n") == 30_001
    assert peak < 6e6  # the rows' results as lists would take 9 MB


def test_a_line_without_end_is_refused(cli, model):
    Path("p.csv").write_text("a,alloy\n" + "1" * (sources.LONGEST_LINE + 1))
    for path in ("p.csv", "/dev/zero"):
        assert "characters on a line" in cli("predict", model, path, code=1).err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems ignore the cap")
def test_too_many_cells_are_refused_before_they_fill_the_memory():
    code = """
import io, resource, simkrig as sk
resource.setrlimit(resource.RLIMIT_AS, (1_200_000_000,) * 2)
try:
    sk.read_table(io.BytesIO(b"1,2,3\\n" * 7_000_000))
except sk.TableError as error:
    print(error)
"""
    assert "more than 20,000,000 cells" in run_python(code, OPENBLAS_NUM_THREADS="1")


@pytest.mark.parametrize("delimiter", [",", ";", "\t", "   ", " | "])
def test_the_compiled_splitter_gives_what_the_plain_one_does(monkeypatch, delimiter):
    rng = random.Random(0)
    cells = [
        "1",
        "-.5",
        "+2.",
        "1e400",
        "1e-400",
        "1.5D3",
        "1e12345",
        "0x1f",
        "NaN",
        "nan(1)",
        "-",
        "é",
    ]
    cells += ["1.#INF", "r_7", "09:30", '"7"', '" a "', "1e", "e5", "#DIV/0!", "1_000", "\u00a01"]
    cells += ["", "1 000"] * bool(delimiter.strip(" "))
    monkeypatch.setattr(finding, "BLOCK_CHARACTERS", 40)
    for _ in range(30):
        numbers = (repr(rng.gauss(0, 1) * 10.0 ** rng.randint(-30, 30)) for _ in range(40))
        rows = [[str(i), number, rng.choice(cells)] for i, number in enumerate(numbers)]
        text = "\n".join(delimiter.join(row) for row in [['"i"', "x", "z"], *rows]) + "\n"
        text = text.replace(".", ",") if delimiter == ";" else text
        quick = contents(lambda: [sk.read_table(io.StringIO(text))])  # noqa: B023
        with monkeypatch.context() as patch:
            patch.setattr(blocks.Grid, "of", lambda *_, **__: None)
            assert quick == contents(lambda: [sk.read_table(io.StringIO(text))]), text  # noqa: B023
        assert len(quick[1]) == 40


def test_long_numbers_are_rounded_as_python_rounds_them():
    rng = random.Random(0)
    values = [rng.uniform(1, 10) * 10.0 ** rng.randint(-8, 8) for _ in range(20_000)]
    # Halfway to the next double, where rounding twice goes wrong.
    texts = [f"{(Decimal(v) + Decimal(math.nextafter(v, math.inf))) / 2:.18e}" for v in values]
    texts += [*map(repr, values), "9007199254740993", "18446744073709551617", "4.9e-324", "-0"]
    table = sk.read_table(io.StringIO("x,y\n" + "".join(f"1,{text}\n" for text in texts)))
    assert table["y"].tolist() == list(map(float, texts))
    assert table.text("y") == texts
