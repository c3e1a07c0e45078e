"""Tables as people save them."""

import csv
import io
import random
import re

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simkrig as sk
from helpers import read_csv
from simkrig._cli.bounds import parse_space
from simkrig._cli.categories import read_points
from simkrig._support.levels import decode_points
from simkrig._support.space import Space
from simkrig._tables.writer import to_csv

CLEAN = "speed,température,cost\n0.5,-12.25,1500\n1.25,3.5,0.002\n2,7.75,42.5\n3.5,0.25,17\n"
VALUES = [[0.5, -12.25, 1500], [1.25, 3.5, 0.002], [2, 7.75, 42.5], [3.5, 0.25, 17]]
HEADER, BODY = CLEAN.split("\n", 1)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": "  " + CLEAN.replace(",", "    ").replace("\n", "\n  "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "decimal commas and tabs": EUROPEAN.replace(";", "\t"),
    "separator hint": "sep=;\n" + EUROPEAN,
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "title": "Wind tunnel study 2024\n\n" + CLEAN,
    "padded title": "Results,,\n,,\n" + CLEAN,
    "comments": "# solver 3.1, mesh 2\n% made on Monday\n" + CLEAN + "# done\n",
    "commented header": "# " + CLEAN.replace(",", " "),
    "units": f"{HEADER}\nm/s,°C,[EUR]\n{BODY}",
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "index": "".join(f"{i - 1 if i else ''},{line}\n" for i, line in enumerate(CLEAN.splitlines())),
    "fortran": CLEAN.replace("1500", "1.5D+03").replace("0.002", "0.2d-02"),
    "case and spaces": f" Speed , TEMPÉRATURE,Cost \n{BODY}",
    "header again": CLEAN.replace("2,7.75", f"{HEADER}\n2,7.75"),
    "a year for a title": "2024\n" + CLEAN,
    "settings above": "runs,4\nseed,7\n" + CLEAN,
    "sizes above": "4 3\n" + CLEAN.replace(",", " "),
    "remarks": CLEAN.replace(",", " ").replace("1500", "1500  # restarted"),
    "full fortran fields": CLEAN.replace("0.5,-12.25", "5.0E-01-1.225E+01").replace(",", " "),
    "spaced names": CLEAN.replace(",", "   ").replace("speed", "spe ed"),
    "commented spaced names": "# " + CLEAN.replace(",", "   ").replace("speed", "spe ed"),
    "statistics": CLEAN + "Mean,-0.19,390\nStd dev,8.6,740\nMin,-12.25,0.002\nMax,7.75,1500\n",
    "a setting of three words": "mesh = fine\n" + CLEAN.replace(",", " "),
    "variables in another order above": "variables = cost speed température\n" + CLEAN,
    "geo-eas": "Wind tunnel study\n3\n"
    + HEADER.replace(",", "\n")
    + "\n"
    + BODY.replace(",", "  "),
    "tecplot": 'TITLE = "runs"\nVARIABLES = "speed", "température", "cost"\nZONE I=4, F=POINT\n'
    + BODY.replace(",", " "),
    "tecplot in two zones": 'VARIABLES = "speed"\n"température"\n"cost"\nZONE T="a"\n I=2, J=1\n'
    + BODY.replace("2,7.75", 'ZONE T="b"\n I=2, J=1\n2,7.75'),
    "a printed data frame": "".join(
        f"{i - 1 if i else ' '}   {line.replace(',', '  ')}\n"
        for i, line in enumerate(CLEAN.splitlines())
    ),
    "totals": CLEAN + "Total,-0.75,1559.502\n",
}


def read(content, **settings):
    return sk.read_table(
        io.BytesIO(content if isinstance(content, bytes) else content.encode()), **settings
    )


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(form):
    assert read(FORMS[form])[HEADER.split(",")].values.tolist() == VALUES


TITLES = [
    "Results",
    "Wind tunnel study",
    "Study 7 of 2024",
    "mesh = fine",
    "Solver: v3.1, fast",
    "seed 7",
]
NAMES = ["speed", "T", "x1", "cost [EUR]", "mass flow", "Re", "p_in", "s", "m", "Q"]
NUMBERS = ["{:.3f}", "{:.6e}", "{:g}", "{:+.2f}", "{:.0f}"]


def dressed_table(rng):
    """Several habits at once, with the names and numbers that the text stands for."""
    delimiter = rng.choice([",", ";", "\t", "   ", ", ", " | "])
    names = rng.sample(NAMES, rng.randint(2, 5))
    forms = rng.choices(NUMBERS, k=len(names))
    cells = [[form.format(rng.gauss(0, 50)) for form in forms] for _ in range(rng.randint(3, 9))]
    values = np.array(cells, dtype=float)
    if rng.random() < 0.3:
        row, column = rng.randrange(len(cells)), rng.randrange(len(names))
        cells[row][column] = rng.choice(["NaN", "#N/A", "failed", "" if delimiter.strip() else "-"])
        values[row, column] = np.nan
    if "," not in delimiter and rng.random() < 0.3:
        cells = [[cell.replace(".", ",") for cell in row] for row in cells]
    rows = [
        names,
        *[rng.choices(["m/s", "[K]", "-", "kg"], k=len(names))] * (rng.random() < 0.3),
        *cells,
    ]
    if delimiter.strip() and rng.random() < 0.2:
        labels = [""] * (len(rows) - len(cells)) + [str(i) for i in range(len(cells))]
        rows = [[label, *row] for label, row in zip(labels, rows, strict=True)]
    end = delimiter * (rng.random() < 0.2)
    lines = [delimiter.join(row) + end for row in rows]
    if rows[0][0] and rng.random() < 0.2:
        lines[0] = "# " + lines[0]
    for _ in range(rng.randint(0, 2)):
        lines.insert(rng.randint(0, len(lines)), "")
    above = [
        rng.choice(["", "# ", "% "]) + title for title in rng.sample(TITLES, rng.randint(0, 2))
    ]
    text = rng.choice(["\n", "\r\n"]).join(above + lines)
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])), names, values


def test_habits_in_any_mixture_are_read_rightly_or_refused():
    rng, refused = random.Random(0), 0
    for _ in range(1000):
        content, names, values = dressed_table(rng)
        try:
            table = read(content)
        except sk.TableError:
            refused += 1
            continue
        if set(names) == {"m", "s"} and "m" not in table:  # under a title, these could be units
            assert "taken for units" in table.notes[0]
        else:
            assert np.array_equal(table[names].values, values, equal_nan=True), content
    assert refused < 50


def test_names_that_could_be_units_and_commas_that_could_be_decimal():
    assert read("time,distance\ns,m\n1,2\n3,4\n").names == ["time", "distance"]
    assert read("seed 7\n# mesh\ns, T\n25.127, 31\n-20.829, 48\n")["s"].tolist() == [
        25.127,
        -20.829,
    ]
    with pytest.raises(sk.TableError, match="--header-line"):
        read("Wind tunnel study\nRe m s\n1 2 3\n4 5 6\n")


def test_runs_that_look_like_a_header_or_a_footer_are_kept():
    assert read(f"{HEADER}\nNaN,NaN,NaN\n{BODY}").lines.tolist() == [2, 3, 4, 5, 6]
    assert read("case,x,y\nusual,1,5\nmin,0,4\nmax,2,7\n")["y"].tolist() == [5, 4, 7]


def test_numbers_among_the_names_need_the_header_line():
    with pytest.raises(sk.TableError, match=r"line 1 .*--header-line"):
        read("x,0.5,0.9\n" + BODY)
    assert read("x,0.5,0.9\n" + BODY, header_line=1).names == ["x", "0.5", "0.9"]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Study"], [], HEADER.split(","), *VALUES):
        book.active.append(row)
    book.save(tmp_path / "runs.xlsx")
    assert sk.read_table(tmp_path / "runs.xlsx")[HEADER.split(",")].values.tolist() == VALUES
    book.create_sheet("other").append([1, 2])
    book.save(tmp_path / "runs.xlsx")
    with pytest.raises(sk.TableError, match="--sheet"):
        sk.read_table(tmp_path / "runs.xlsx")
    assert len(sk.read_table(tmp_path / "runs.xlsx", sheet="Sheet")) == 4


@pytest.mark.parametrize(
    ("content", "cause", "setting", "y"),
    [
        ("x;y\n1;1,234\n2;5,678\n", "--decimal", {"decimal": ","}, [1.234, 5.678]),
        ("x y\nfirst of two sweeps\n1 2\n3 4\n", "--header-line", {"header_line": 1}, [2, 4]),
        ("a,b\nx,y\n1,2\n3,4\n", "--header-line", {"header_line": 2}, [2, 4]),
    ],
)
def test_an_ambiguous_table_names_the_flag_that_settles_it(content, cause, setting, y):
    with pytest.raises(sk.TableError, match=cause):
        read(content)
    assert read(content, **setting)["y"].tolist() == y


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("x,y\n", "no rows"),
        ("x,y\n1,2\n3,4,5\n6,7\n", "line 3"),
        ("x y z\n1 2 3\n4 5\n6 7 8\n", "line 3"),
        ("x,y\n1,2\n3,4o\n5,6\n", "line 3.*'4o'"),
        ("x,y,y\n1,2,3\n", "several columns"),
        (b"\x00\x01\x02\x03\xff" * 9, "not text"),
        ("x,1,2,3\ny,5,6,7\n", "--layout columns"),
        ('[{"x": 1, "y": 2}, {"x": 3, "y": 4]', "line 1 is not valid JSON"),
        ("VARIABLES = x, y\nZONE I=2, DATAPACKING=BLOCK\n1 2\n3 4\n", "line 2.*blocks"),
        (b"PK\x03\x04broken", "xlsx"),
    ],
)
def test_a_damaged_table_is_refused(content, cause):
    with pytest.raises(sk.TableError, match=cause):
        read(content)["y"]


def test_failed_runs_are_nan_with_their_lines():
    table = read("x,y\n1,\n2,NaN\n\n3,#N/A\n4,*****\n5,7\n")
    assert table.lines[np.isnan(table["y"])].tolist() == [2, 3, 5, 6]


@given(
    st.lists(
        st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=2, max_size=2),
        min_size=1,
        max_size=9,
    ),
    st.sampled_from(",;\t "),
)
def test_written_numbers_read_back_exactly(rows, delimiter):
    assert (
        read(to_csv(["=a", "b"], rows).replace(",", delimiter))[["=a", "b"]].values.tolist() == rows
    )


def test_ids_seeds_and_text_are_no_inputs_and_columns_may_move(cli, tmp_path):
    rows = "".join(
        f"{i},{i * 7919},ok,{np.sin(i)},{i * 3 % 7},{np.sin(i) + i * 3 % 7}\n" for i in range(12)
    )
    (tmp_path / "runs.csv").write_text("Run ID,seed,status,a,b,y\n" + rows)
    assert all(
        name in cli("fit", "runs.csv", "-o", "m.json").err for name in ("Run ID", "seed", "status")
    )
    (tmp_path / "points.csv").write_text("B;A\n2;0,5\n")
    assert read_csv(cli("predict", "m.json", "points.csv").out)["y"] == pytest.approx(
        [2.5], abs=1e-2
    )


@pytest.mark.parametrize("code", ["-9999", "-999.25", "1e+30", "1.7976931348623157e+308"])
def test_a_failure_code_is_pointed_out_and_can_be_left_out(cli, tmp_path, code):
    rows = [f"{i / 3},{code if i == 4 else np.sin(i / 3)}" for i in range(12)]
    (tmp_path / "runs.csv").write_text("\n".join(["x,y", *rows]))
    shown = cli("fit", "runs.csv", code=int(float(code) > 1e150)).err
    assert f"on line 6; if that marks a failed run, say --missing={code}" in shown
    if float(code) < 0:  # it would pass for the optimum
        assert f"--missing={code}" in cli("suggest", "runs.csv").err
    assert "11 points" in cli("fit", "runs.csv", f"--missing={code}").out


def test_an_ordinary_999_is_no_failure_code(cli, tmp_path):
    (tmp_path / "runs.csv").write_text("x,y\n" + "".join(f"{i},{111 * i}\n" for i in range(10)))
    assert "--missing" not in cli("fit", "runs.csv").err


@pytest.mark.parametrize("form", ["[{}]", "np.float64({})", "tensor([{}])", "{} kg"])
def test_a_column_of_dressed_numbers_is_not_passed_over(cli, tmp_path, form):
    rows = [f"{i * 3 % 7},{i / 2},{form.format(-i / 4)}" for i in range(1, 9)]
    (tmp_path / "runs.csv").write_text("\n".join(["a,b,y", *rows]))
    assert "column 'y' holds values like" in cli("fit", "runs.csv", code=1).err


@pytest.mark.parametrize("label", ["#3 rerun", "%open", "# 1", "// old", "!"])
@pytest.mark.parametrize("line", [2, 3, 5])
@pytest.mark.parametrize("delimiter", [",", "  "])
def test_a_run_that_starts_like_a_comment_is_noted(label, line, delimiter):
    lines = ["id,x,y", "1,1,5", "2,2,6", "3,3,7", "# checked, twice, today"]
    lines.insert(line - 1, f"{label},8,9")
    table = read("\n".join(lines).replace(",", delimiter))
    assert (table.names, table["y"].tolist()) == (["id", "x", "y"], [5, 6, 7])
    assert len(table.notes) == 1
    assert f"as wide as the runs: line {line};" in table.notes[0]


TEXTS = [
    *["steel", "%open", "#3 rerun", "# of runs", "#", "//", "#a,b", "mean", "Total", "max", "***"],
    *["size 1", "1 2 3 x", "a;b", "a,b", "=a", "'=a", "-", 'a"b', "x=y", "none", "it is so long"],
]


def test_written_names_and_text_read_back_the_same():
    rng = random.Random(0)
    for _ in range(500):
        names = rng.sample([*TEXTS, "1", "0.5"], rng.randint(1, 3))
        levels = [rng.sample([*TEXTS, "two\nlines"], 2) * (rng.random() < 0.6) for _ in names]
        if any("," in text for own in levels for text in own):
            levels = [[text.replace("\n", " ") for text in own] for own in levels]
        columns = [[rng.choice(own or [str(rng.random())]) for _ in range(3)] for own in levels]
        text = to_csv(names, zip(*columns, strict=True))
        table = read(text)
        assert (table.names, [table.text(name) for name in names]) == (names, columns), text


def test_other_programs_see_marked_text_unchanged():
    text = to_csv(["%open", "1"], [["#3", 1], ["mean", 2]])
    assert list(csv.reader(io.StringIO(text))) == [["%open", "1"], ["#3", "1"], ["mean", "2"]]


def test_quotes_around_everything_mark_nothing():
    table = read('"# id","y"\n"a",1\n"b",2\n"Total",3\n')
    assert (table.names, table["y"].tolist()) == (["id", "y"], [1, 2])


def test_no_written_text_spoils_the_file():
    texts = [f"a{chr(code)}b" for code in [*range(160), 0x2028, 0xFEFF]]
    texts += ["\0", "a\n1,2,3,4,5", 'a\n# "b', "a\r\n\r\n1 2", "\n", "x" * 200_000]
    for text in texts:
        table = read(to_csv(["x", "status", "y"], [[1, text, 2], [3, "ok", 4], [5, text, 6]]))
        assert table[["x", "y"]].values.tolist() == [[1, 2], [3, 4], [5, 6]], text[:9]


@pytest.mark.parametrize(
    "bounds",
    [
        ["alloy=steel,brass", "weave=plain,twill"],
        ["alloy=mild steel,brass"],
        ["%open=0:1", "b=0:1"],
        ["pooling=mean,max,sum", "b=0:1"],
        ["size=1,2,large", "b=0:1"],
        ["region=NA,EU", "b=0:1"],
    ],
)
def test_a_design_reads_back_as_points(cli, bounds):
    space = parse_space(bounds)
    for seed in range(4):
        text = cli("design", "-n", 2 * len(bounds), "--bounds", *bounds, "--seed", seed).out
        names, *rows = csv.reader(io.StringIO(text))
        table, levels = read(text), Space(space).levels
        points = decode_points(read_points(table, list(space), levels), levels)
        assert (table.names, points.astype(str).tolist()) == (names, rows)


@pytest.mark.parametrize(
    "text",
    ["Dear all,\nthe runs are late.\nBye", "we ran it all day\nand then it broke", "a;b,c\nd"],
)
def test_prose_is_no_table_of_text(text):
    with pytest.raises(sk.TableError, match="no rows of numbers"):
        read(text)


def test_a_run_that_lacks_its_numbers_is_no_title_or_footer():
    assert read("alloy,x,y\ntin,,\nlead,1,2\ntin,3,4\n").lines.tolist() == [2, 3, 4]
    assert read("alloy,x\ntin,1\nlead,2\nlead,\n").lines.tolist() == [2, 3, 4]
