"""Tables as simulation tools write them: their shapes."""

import csv
import gzip
import io
import json
import pickle
import random
from pathlib import Path

import numpy as np
import pytest

import simkrig as sk
from layouts import CASES, FOLDER, TEXTS, check, flags_of, runs_of, text_of
from test_tables import read


@pytest.mark.parametrize("name", CASES)
def test_each_layout_gives_its_runs(name):
    check(CASES[name], [FOLDER / file for file in CASES[name]["files"]])


@pytest.mark.parametrize("name", ["ltspice_step_meas.log", "netlogo_table.csv", "salib_X.txt"])
def test_the_saved_model_has_those_runs(cli, name):
    case = CASES[name]
    cli("fit", *(FOLDER / file for file in case["files"]), *flags_of(case), "-o", "m.json")
    model = sk.load("m.json")
    assert sorted(model.feature_names_in_) == sorted(case["inputs"])
    assert model.y_.mean() == pytest.approx(case["output_mean"], rel=1e-4)


def separated(text, delimiter):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, lineterminator="\n").writerows(
        csv.reader(io.StringIO(text))
    )
    return stream.getvalue()


CHANGES = {
    "utf-16": lambda text: text.encode("utf-16"),
    "crlf with a mark": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "empty rows at the ends": lambda text: f"\n\n{text}\n\n".encode(),
    "empty rows throughout": lambda text: text.replace("\n", "\n\n").encode(),
    "upper case": lambda text: text.upper().encode(),
    "lower case": lambda text: text.lower().encode(),
    "semicolons": lambda text: separated(text, ";").encode(),
    "tabs": lambda text: separated(text, "\t").encode(),
}


@pytest.mark.parametrize("change", CHANGES)
def test_encodings_separators_case_and_empty_rows_change_nothing(tmp_path, change):
    spelt = {"upper case": str.upper, "lower case": str.lower}.get(change, str)
    failures = []
    for name in TEXTS:
        case = CASES[name]
        is_csv = name.endswith(".csv") and name != "cases_in_columns.csv"
        if (change in ("semicolons", "tabs") and not is_csv) or (
            change == "upper case" and "json" in name
        ):
            continue
        for file in case["files"]:
            (tmp_path / file).write_bytes(CHANGES[change](text_of(file)))
        try:
            check(
                case, [tmp_path / file for file in case["files"]], str if "salib" in name else spelt
            )
        except (AssertionError, ValueError) as error:
            failures.append(f"{name}: {str(error)[:200]}")
    assert not failures, "\n".join(failures)


def as_long(names, rows, rng):
    lines = [
        f"r{i},{name},{value}"
        for i, row in enumerate(rows)
        for name, value in zip(names, row, strict=True)
    ]
    return ["run,variable,value", *lines]


def as_columns(names, rows, rng):
    top = ["Parameter", *(f"Case {i + 1}" for i in range(len(rows)))]
    return [
        ",".join(line)
        for line in [top] * (rng.random() < 0.5) + list(zip(names, *rows, strict=True))
    ]


def in_a_log(names, rows, rng):
    lines = ["  ".join(row) for row in rows]
    lines.insert(
        rng.randint(1, len(rows)), rng.choice(["WARNING: step 7 was cut", "Restarting from disk"])
    )
    return [
        "Solver 4.1",
        "reading 120 cells",
        "",
        "  ".join(names),
        *lines,
        "Done in 3.5 s on 2 cores",
    ]


def in_two_parts(names, rows, rng):
    order, cut = rng.sample(range(len(names)), len(names)), rng.randint(1, len(rows) - 1)
    later = [[row[j] for j in order] for row in [names, *rows[cut:]]]
    return [",".join(row) for row in [names, *rows[:cut], *later]]


def as_pairs(names, rows, rng):
    gap = rng.choice([" ", ", ", "\n"])
    return [
        gap.join(f"{name}={value}" for name, value in zip(names, row, strict=True)) for row in rows
    ]


def as_blocks(names, rows, rng):
    sign, unit = rng.choice([" = ", ": "]), rng.choice(["", " kg"])
    blocks = ([f"  {n}{sign}{v}{unit}" for n, v in zip(names, row, strict=True)] for row in rows)
    return [line for i, block in enumerate(blocks) for line in [f"\x1b[1mRun {i}\x1b[0m", *block]]


def as_pandas_turns_it(names, rows, rng):
    top = ["", *map(str, range(len(rows)))]
    return [",".join(line) for line in [top, *zip(names, *rows, strict=True)]]


def under_a_longer_header(names, rows, rng):
    return ["".join(f"{cell:>15}" for cell in row) for row in [[*names, "spare"], *rows]]


def under_a_legend(names, rows, rng):
    return [*(f"# {j + 1}: {name}" for j, name in enumerate(names)), *map(" ".join, rows)]


def as_json_lines(names, rows, rng):
    return [json.dumps(dict(zip(names, map(float, row), strict=True))) for row in rows]


SHAPES = [as_long, as_columns, as_pandas_turns_it, in_a_log, in_two_parts, as_pairs, as_blocks]
SHAPES += [under_a_legend, under_a_longer_header, as_json_lines]


@pytest.mark.parametrize("shape", SHAPES)
def test_any_table_comes_back_from_each_shape(shape):
    rng = random.Random(0)
    for _ in range(100):
        names = rng.sample(["span", "chord", "Re", "drag", "T_in", "mass", "x1"], rng.randint(2, 5))
        form = rng.choice(["{:.4f}", "{:.5e}", "{:.6g}"]).format
        rows = [[form(rng.gauss(0, 50)) for _ in names] for _ in range(rng.randint(7, 15))]
        text = "\n".join(shape(names, rows, rng))
        assert read(text)[names].values.tolist() == np.array(rows, dtype=float).tolist(), text


def test_invalidated_runs_are_counted_and_can_be_kept():
    path = FOLDER / "ansys_log_invalidated.csv"
    assert any(
        "12 invalidated runs" in note and "lines 12 to 23" in note
        for note in sk.read_table(path).notes
    )
    assert len(sk.read_table(path, layout="rows")) == 28
    assert len(read("x,y\n1,2\n# run 7 was invalidated\n3,4\n")) == 2
    with pytest.raises(sk.TableError, match="all the runs above it were invalidated"):
        read("x,y\n1,2\n3,4\n# results invalidated\n")


def test_a_legend_s_names_and_the_header_s_own_both_serve(cli):
    path = FOLDER / "ansys_design_points.csv"
    table = sk.read_table(path)
    assert table["P1"][0] == table["span"][0] == table["P1 - span [mm]"][0] == 224.398
    assert runs_of(path, "--output", "P3").X.columns == ["P1", "P2"]
    cli("fit", path, "-o", "m.json")
    Path("p.csv").write_text("P2,P1\n10.231,224.398\n")
    assert cli("predict", "m.json", "p.csv").out.splitlines()[1].startswith("224.398,10.231,1.145")


TWO = "a,b\n" + "1,2\n" * 5 + "\nSecond test\nc,d,e\n" + "3,4,5\n" * 4


def test_of_several_tables_one_is_named_or_asked_for(tmp_path):
    with pytest.raises(
        sk.TableError, match=r"1 \(5 rows of a, b\), 2 \(4 rows of c, d, e\).*--table"
    ):
        read(TWO)
    assert read(TWO, table=2).names == read(TWO, table="second test").names == ["c", "d", "e"]
    with pytest.raises(sk.TableError, match="no one table 3"):
        read(TWO, table=3)
    (tmp_path / "two").write_text(TWO)
    assert runs_of(tmp_path / "two", "--output", "e").X.columns == ["c", "d"]


@pytest.mark.parametrize(
    ("title", "name", "values"),
    [
        ("# mesh = {}", "mesh", [1, 2]),
        ("Load case {}", "Load case", [1, 2]),
        ("Step: R={}k", "R", [1e3, 2e3]),
    ],
)
def test_what_the_text_above_each_part_sets_is_a_column(title, name, values):
    text = "".join(f"{title.format(k)}\nx\ty\n0\t{k}\n1\t5\n2\t7\n" for k in (1, 2))
    assert read(text)[name].tolist() == np.repeat(values, 3).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "speed,cost\nm/s,EUR\n",
        "m/s,EUR\nspeed,cost\n",
        "speed [m/s],cost (EUR)\n",
        "Input,Output\nspeed,cost\n[m/s],[EUR]\n",
        "speed,cost\nfloat,float\nm/s,EUR\n",
    ],
)
def test_units_are_kept(text):
    table = read(text + "1,2\n3,4\n")
    assert (table["speed"].tolist(), list(table.units.values())) == ([1, 3], ["m/s", "EUR"])


def test_units_reach_the_plots_and_the_report(cli):
    path = FOLDER / "gt_suite_case_rlt.txt"
    table = sk.read_table(path)
    model = sk.fit(table[["Engine Speed", "Throttle Opening"]], table[["Brake Torque"]])
    ax = sk.plot.slice(pickle.loads(pickle.dumps(model)), 0)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Engine Speed [RPM]", "Brake Torque [N-m]")
    cli("fit", path, "--output", "Brake Torque", "--report", "r.html")
    assert "Metamodel of Brake Torque [N-m]" in Path("r.html").read_text()


def test_headings_tell_equal_names_apart_and_limits_are_no_runs():
    assert read("inlet,,outlet,\nT,p,T,p\n1,2,3,4\n").names == [
        "inlet T",
        "inlet p",
        "outlet T",
        "outlet p",
    ]
    table = read("run,x,y\nlower bound,0,0\nupper bound,9,9\n1,2,3\n2,4,5\n")
    assert table["x"].tolist() == [2, 4]


def test_a_long_table_is_read_as_it_stands_for_its_own_columns():
    path = FOLDER / "tidy_metric_value.csv"
    assert (
        len(runs_of(path, "--output", "value").rows)
        == len(sk.read_table(path, layout="rows"))
        == 32
    )
    assert len(read("name,x,value\na,1,2\nb,2,3\nc,3,5\nd,4,1\n")) == 4
    text = "run,what,reading\n" + "".join(f"{i},a,{i}\n{i},b,{-i}\n" for i in range(3))
    assert read(text, layout="long")["b"].tolist() == [0, -1, -2]


def joined(*texts):
    return sk.read_table([io.StringIO(text) for text in texts])


def test_two_files_are_matched_by_their_ids_and_never_by_a_guess():
    for key in ("id", "run_id"):
        table = joined("id,x\n1,10\n2,20\n3,30\n", f"{key};y\n3;0,3\n1;0,1\n")
        np.testing.assert_array_equal(table["y"], [0.1, np.nan, 0.3])
    assert joined("x,y\n1,2\n", "y,x\n4,3\n")["y"].tolist() == [2, 4]
    for second, cause in [
        ("y\n1\n2\n", "3 and 2 rows"),
        ("id,y\n1,5\n1,6\n2,7\n", "one to one"),
        ("id,x,y\n1,20,5\n2,30,6\n3,10,7\n", "disagree on 'x'"),
    ]:
        with pytest.raises(sk.TableError, match=cause):
            joined("id,x\n1,10\n2,20\n3,30\n", second)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("log\nx y z\n1 2 3\nWARNING: slow\n4 5\n6 7 8\n9 9 9\n", "line 5"),
        ("x,y\n" + "1,2\n" * 4 + "x,y,z\n" + "1,2,3\n" * 9, "several tables"),
        ("x,y\nm,kg\n1,2\n1,2\ny,x\nkg,mm\n3,4\n", "different units"),
        ("a=1\nb=2\n" * 3 + "b=3\n" + "a=2\nb=4\n" * 3, "where each run ends"),
        (
            "Measurement: v\nstep\tv\n1\t2\n2\t3\nMeasurement: w\nstep\tw\n1\t4\n2\t5\n",
            "what each step set",
        ),
    ],
)
def test_a_shape_that_is_damaged_is_refused(text, cause):
    with pytest.raises(sk.TableError, match=cause):
        read(text)
