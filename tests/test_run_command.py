"""simkrig run: tables, designs, folders, retries, and what fit makes of the result."""

import csv
import io
import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import simkrig as sk
from helpers import ROOT
from solvers import MASS, file_study, holds_its_own_results, logged, runs_table, script


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_a_design_runs_in_parallel_and_fit_knows_its_columns(cli, monkeypatch):
    monkeypatch.setenv("PAUSE", "0.02")
    done = cli("run", file_study(MASS), "-n", 20, "--workers", 4, "-o", "runs.csv")
    assert holds_its_own_results(sk.read_table("runs.csv"))
    assert Path("runs.csv").read_text() == Path("simkrig-study/runs.csv").read_text()
    assert "10 of 20 runs, 0 failed" in done.err
    assert " left\n" in done.err
    assert "warning" not in done.err
    both = json.loads(cli("fit", "runs.csv", "--json").out)
    assert (both["inputs"], both["outputs"]) == (["a", "b"], ["cost", "mass"])
    assert json.loads(cli("fit", "runs.csv", "--output", "cost", "--json").out)["inputs"] == [
        "a",
        "b",
    ]
    assert "which of cost, mass" in cli("suggest", "runs.csv", code=1).err


def test_more_points_fill_the_gaps_and_nothing_is_run_twice(cli):
    first = cli("run", file_study(), "-n", 5).out
    assert cli("run", "study.toml", "-n", 5).out == first
    assert cli("run", "study.toml", "-n", 8).out.startswith(first)
    assert logged() == list(range(1, 9))
    known = rows(first)[2]
    Path("points.csv").write_text(f"B;A\n0.5;0.25\n{known['b']};{known['a']}\n")
    assert [row["run"] for row in rows(cli("run", "study.toml", "points.csv").out)] == ["9", "3"]
    assert logged() == list(range(1, 10))


def test_a_design_has_integers_log_scales_and_choices(cli):
    space = ["--bounds", "k=1:9", "rate=1e-9:1e-3:log", "alloy=steel,brass", "--integers", "k"]
    code = 'case $1$2 in *e*|*.*.*) exit 1;; esac; [ "$3" = steel ] && echo 1 || echo 2'
    table = rows(cli("run", *space, "-n", 12, "--", script("solver", code)).out)
    assert {(row["alloy"], row["objective"]) for row in table} == {("steel", "1"), ("brass", "2")}
    assert sum(float(row["rate"]) < 1e-6 for row in table) == 6
    assert json.loads(cli("fit", "simkrig-study/runs.csv", "--json").out)["levels"]


def test_replications_get_their_own_seeds_and_can_be_added_to(cli):
    Path("points.csv").write_text("x\n1\n2\n")
    words = ["run", "points.csv", "--output", "y", "twice"]
    program = ["--", "sh", "-c", "echo {run} >> starts; echo {seed} $((2 * {x}))"]
    cli(*words, "--replications", 2, *program)
    table = rows(cli(*words, "--replications", 3, *program).out)
    assert [(row["run"], row["twice"]) for row in table] == list(
        zip("125346", "222444", strict=True)
    )
    assert len({row["y"] for row in table if row["y"] == row["seed"]}) == 6 == len(logged())


def test_a_tables_own_seeds_labels_and_codes_are_kept(cli):
    Path("points.csv").write_text(
        "run;mesh;x;seed;note\nA;007;0,5;11;=1+1\nB;010;;12;\nC;010;2;11;b\n"
    )
    program = ["--", "sh", "-c", 'echo "$0" >> meshes; echo $1 $2', "{mesh}", "{x}", "{seed}"]
    done = cli("run", "points.csv", "--output", "y", "z", *program)
    assert [list(row.values()) for row in rows(done.out)] == [
        ["A", "'=1+1", "1", "007", "0.5", "11", "ok", "0.5", "11"],
        ["C", "b", "2", "010", "2", "11", "ok", "2", "11"],
    ]
    assert "for lack of an input: lines 3" in done.err
    assert "does not get note" in done.err


@pytest.mark.parametrize("text", ["$(touch hit)", "a b; `touch hit`", "{x}", "\\1", "Δp 'q'"])
def test_values_stay_text(cli, text):
    with open("points.csv", "w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([["word", "x"], [text, 1], ["plain", 2]])
    Path("in.tpl").write_text("{word}|{x}")
    solver = script("solver", 'printf %s "$1" > argument; echo 1')
    cli("run", "points.csv", "--template", "in.tpl", "--", solver, "{word}")
    folder = Path("simkrig-study/runs/000001")
    assert (folder / "argument").read_text("utf-8") == text
    assert (folder / "in").read_text("utf-8") == f"{text}|1"
    assert not list(Path().rglob("hit"))


def test_a_small_negative_number_is_not_taken_for_an_option(cli):
    code = "import argparse; p = argparse.ArgumentParser(); p.add_argument('--a'); print(p.parse_args().a)"
    Path("points.csv").write_text("a\n-7.35e-05\n-1e-40\n-2e25\n")
    table = rows(
        cli("run", "points.csv", "--", sys.executable, "-IS", "-c", code, "--a", "{a}").out
    )
    assert [float(row["objective"]) for row in table] == [-7.35e-05, -1e-40, -2e25]


def test_files_are_copied_linked_and_filled_and_an_old_result_is_not_read(cli):
    Path("case/system").mkdir(parents=True)
    Path("case/system/control").write_bytes(b"\xb5 {x:6.2f}|{x:>4} ${x} {y} {{x}}\r\n")
    Path("case/result").write_text("9\n")
    Path("mesh").write_text("big")
    Path("points.csv").write_text("x\n1\n2\n")
    flags = ["--copy", "case/*", "--link", "mesh", "--template", "case/system/control"]
    solver = script("solver.sh", "grep -aq 2.00 system/control || echo 5 > result")
    done = cli("run", "points.csv", *flags, "--column", "y@result=1", "--", "sh", solver[2:])
    assert [(row["y"], row["status"]) for row in rows(done.out)] == [
        ("5", "ok"),
        ("NaN", "cannot read y from result: there is no such file"),
    ]
    folder = Path("simkrig-study/runs/000001")
    assert (folder / "system/control").read_bytes() == b"\xb5   1.00|   1 ${x} {y} {1}\r\n"
    assert (folder / "mesh").readlink() == Path("mesh").absolute()
    assert Path("case/result").read_text() == "9\n"


def test_only_runs_that_share_a_folder_are_warned_of(cli):
    words, program = ["--bounds", "a=0:1", "--workers", 2], ["--", "sh", "-c", "pwd >&2; echo {a}"]
    assert "share one working directory" in cli("optimize", *words, "--budget", 2, *program).err
    assert Path("simkrig-study/runs/000001.err").read_text().strip() == str(Path.cwd())
    assert "warning" not in cli("run", *words, "--folders", "--study", "own", *program).err
    assert Path("own/runs/000002.err").read_text().strip().endswith("own/runs/000002")


def test_failed_runs_stay_failed_until_they_are_retried(cli):
    Path("points.csv").write_text("x\n" + "\n".join(map(str, range(1, 9))))
    code = 'echo $1 >> starts; [ $1 -gt 6 -a ! -e mended ] && printf "bad\\0 step" >&2 && exit 2; echo $1'
    words = ["run", "points.csv", "-o", "runs.csv", "--", script("solver", code)]
    assert "2 of 8 runs failed (7, 8), the first because: exit code 2: bad step" in cli(*words).err
    assert json.loads(cli("fit", "runs.csv", "--json").out)["points"] == 6
    Path("mended").touch()
    script("solver", code + "\n")
    assert "./solver has changed" in cli(*words).err
    assert logged() == list(range(1, 9))
    cli("run", "--retry-failed", *words[1:])
    assert logged() == [1, 2, 3, 4, 5, 6, 7, 7, 8, 8]
    assert sk.read_table("runs.csv")["objective"].tolist() == list(range(1, 9))


def test_a_changed_template_is_not_mixed_with_old_results_unasked(cli):
    cli("run", file_study(), "-n", 2)
    Path("case.in").write_text("{a} {b}\n# finer mesh\n")
    assert "another version of case.in" in cli("run", "study.toml", "-n", 3, code=1).err
    cli("run", "study.toml", "-n", 3, "--accept-changes")
    assert logged() == [1, 2, 3]


def test_results_outlast_their_folders_and_the_table(cli):
    table = cli("run", file_study(), "-n", 3).out
    shutil.rmtree("simkrig-study/runs")
    Path("simkrig-study/runs.csv").unlink()
    assert (
        cli("run", "study.toml", "-n", 3).out == Path("simkrig-study/runs.csv").read_text() == table
    )
    done = cli("run", file_study(MASS), "-n", 3)
    assert "runs 1, 2, 3 lack an output" in done.err
    assert holds_its_own_results(runs_table())
    assert logged() == [1, 2, 3]


@pytest.mark.parametrize("ending", ["{}", "[1", "", '{"failure": 3}'])
def test_a_record_cut_short_and_a_damaged_ending_cost_one_run_at_most(cli, ending):
    table = cli("run", file_study(), "-n", 3).out
    record = Path("simkrig-study/study.jsonl")
    record.write_bytes(record.read_bytes()[:-20])
    assert cli("run", "study.toml", "-n", 3).out == table
    assert logged() == [1, 2, 3]
    last = json.loads(record.read_text().splitlines()[-1])
    with record.open("a") as stream:
        print(json.dumps(last | {"status": None, "values": {}}), file=stream)
    Path("simkrig-study/runs/000003.json").write_text(ending)
    assert cli("run", "study.toml", "-n", 3).out == table
    assert logged() == [1, 2, 3, 3]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--output", "seed"], "rename 'seed'"),
        (["--output", "y", "y"], "named twice"),
        (["--pattern", "y=(a)(b)"], "2 groups"),
        (["--pattern", "y=("], "no regular expression"),
        (["--pattern", "y"], "takes NAME=REGEX"),
        (["--key", "y@../out=a"], "inside the run's folder"),
        (["--copy", "absent"], "there is no file"),
        (["--copy", "."], "holds the study itself"),
        (["--template", "absent"], "absent"),
        (["--template", "solver"], "have no {a}"),
        (["--link", "case.in", "--template", "case.in"], "all would share it"),
        (["--link", "case.in", "--pattern", "y@case.in=a"], "all would share it"),
        (["--timeout", 0], "positive"),
        (["--replications", 10**6], "at most 1,000,000"),
        (["-o", "study.toml/x"], "cannot write"),
    ],
)
def test_a_bad_setup_is_refused_before_any_run(cli, words, cause):
    file_study()
    assert cause in cli("run", "--bounds", "a=0:1", "b=0:1", *words, "--", "./solver", code=1).err
    assert logged() == []


def _response(r1, r2, c1, hertz):
    """Of examples/filter/filter.cir in decibels, by nodal analysis at a, b and out."""
    s = 2j * np.pi * hertz
    gain, zero = 1 / (1e-5 + s * 159e-9), 0 * s
    matrix = [
        [1 / r1 + 1 / r2 + s * c1, zero - 1 / r2, -s * c1],
        [zero - 1 / r2, 1 / r2 + s * 1e-9, zero],
        [-s * c1, -gain / 100, s * c1 + (1 + gain) / 100],
    ]
    return 20 * np.log10(abs(np.linalg.inv(np.moveaxis(matrix, -1, 0))[:, 2, 0] / r1))


@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")
def test_ngspice_gives_the_circuits_response_and_its_best_design(cli):
    from scipy.optimize import minimize

    def figures(x):
        hertz = 10 ** (2 + np.arange(801) / 200)
        gain = _response(*x, hertz)
        return gain[hertz > 5e4].max(), gain[hertz < 1e5].max(), gain[hertz < 9.99e3].min()

    shutil.copytree(ROOT / "examples" / "filter", "filter")
    cli("run", "filter/study.toml")
    best = json.loads(cli("optimize", "filter/study.toml", "--json").out)
    table = runs_table("filter/simkrig-study")
    X, Y = table[["r1", "r2", "c1"]].values, table[["leak", "peak", "droop"]].values
    assert np.allclose([figures(x) for x in X], Y, atol=0.06)  # ngspice may count a band's end
    assert list(best["outputs"].values()) == Y[best["run"] - 1].tolist()
    limits = {"type": "ineq", "fun": lambda u: 1 + np.array([-1, 1]) * figures(np.exp(u))[1:]}
    optimum = minimize(
        lambda u: figures(np.exp(u))[0],
        np.log([7e3, 7e3, 3e-9]),
        bounds=np.log([(2e3, 3e4), (2e3, 3e4), (1e-9, 1e-8)]),
        constraints=limits,
    )
    assert best["fun"] == pytest.approx(optimum.fun, abs=0.1)
