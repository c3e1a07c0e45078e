"""A study in a TOML file, and reusing the runs that a study has paid for."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import simkrig as sk
from helpers import ROOT, read_csv
from solvers import MASS, STUDY, file_study, holds_its_own_results, logged, runs_table, script


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("budget", "budgt", "'budgt' is not a key of a study; did you mean 'budget'?"),
        ("[solver]", "[Solvers]", "did you mean 'solver'?"),
        ("templates", "template", "'template' is not a key of [solver]; did you mean 'templates'?"),
        ("pattern", "patern", "of the output 'cost'; did you mean 'pattern'?"),
        ("a = [0, 1]", "a = { bounds = [1, 2], logs = true }", "did you mean 'log'?"),
        ("budget = 6", "workers = 2", "it belongs under [solver]"),
        ("[solver]", "seed = 3\n[solver]", "it belongs above the first [section]"),
        ("budget = 6", "budget = '6'", "must be a whole number, not '6'"),
        ("a = [0, 1]", "a = [1, 2, 4]", "two bounds, or else { levels"),
        ("a = [0, 1]", "a = [1, 0]", "lower < upper"),
        ("a = [0, 1]", "a = [0, 1", "line 4"),
        ('"COST"', '"COST\\s"', "single quotes"),
        ('"COST"', '"COST", key = "c"', "not several"),
        ("[outputs]", "[objectives]\ncots = 'minimize'\n[outputs]", "did you mean 'cost'?"),
        ("[outputs]", "[objectives]\ncost = 'least'\n[outputs]", "'minimize'"),
        ("[outputs]", "[constraints]\ncost = { maxi = 1 }\n[outputs]", "did you mean 'max'?"),
        ("[outputs]", "[search]\ncriterion = 'eii'\n[outputs]", "did you mean 'ei'?"),
        ("[outputs]", "folders = false\n[outputs]", "need a folder for each run"),
        ("[outputs]", f"[outputs]\n{MASS}", "say which of mass, cost"),
    ],
)
def test_a_mistake_is_named(cli, old, new, cause):
    Path(file_study()).write_text(STUDY.replace(old, new))
    assert cause in cli("optimize", "study.toml", code=1).err
    assert logged() == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_paths_are_the_files_own_and_flags_come_first(cli, tmp_path, monkeypatch, encoding):
    Path("case").mkdir()
    monkeypatch.chdir("case")
    more = "[objectives]\ncost = 'maximize'\n[design]\npoints = 4\n"
    Path(file_study()).write_text(STUDY + more, encoding, newline="\r\n")
    monkeypatch.chdir(tmp_path)
    assert len(read_csv(cli("design", "case/study.toml").out)["a"]) == 4
    cli("run", "case/study.toml")
    best = json.loads(cli("optimize", "case/study.toml", "--budget", 8, "--json").out)
    assert (best["x"], best["nfev"], len(logged("case/starts"))) == ({"a": 1, "b": 0}, 8, 12)
    assert best["folder"] == f"case/simkrig-study/runs/{best['run']:06d}"


def test_a_search_goes_on_with_wider_bounds_a_constraint_and_more_runs(cli):
    cli("optimize", file_study(), "--bounds", "b=0:0.4")
    first = runs_table()
    file_study(MASS + "[constraints]\nmass = { max = 0.8 }\n")
    done = cli("optimize", "study.toml", "--budget", 20, "--json")
    best, table = json.loads(done.out), runs_table()
    assert "another setting of constraints, bounds" in done.err
    assert logged() == list(range(1, 21))
    assert np.array_equal(table["cost"][:6], first["cost"])
    assert np.allclose(table["mass"], table["a"] + table["b"])
    assert list(best["x"].values()) == pytest.approx([0.2, 0.6], abs=0.01)
    assert best["outputs"] == {name: table[name][best["run"] - 1] for name in ("cost", "mass")}
    assert len(sk.Optimizer.load("simkrig-study/optimizer.json").y) == 20


@pytest.mark.parametrize("source", ["runs.csv", "old"])
def test_a_search_starts_from_runs_made_elsewhere(cli, source):
    cli("run", file_study(MASS), "-n", 12, "--study", "old", "-o", "runs.csv")
    words = [
        "optimize",
        "study.toml",
        "--output",
        "cost",
        "--from",
        source,
        "--budget",
        4,
        "--json",
    ]
    assert "took in 12 runs" in cli(*words).err
    again = cli(*words)
    assert "took in" not in again.err
    assert logged() == list(range(1, 17))
    assert holds_its_own_results(runs_table())
    assert json.loads(again.out)["fun"] < 1e-4


def test_an_imported_run_can_be_the_answer_and_failures_and_gaps_are_told_apart(cli):
    Path("old.csv").write_text("B,A,Cost\n0.7,0.3,0\n0.9,0.9,#N/A\n0.5,0.5,\n5,5,-1\n")
    best = json.loads(cli("optimize", file_study(), "--from", "old.csv", "--json").out)
    assert (best["run"], best["source"], best["folder"]) == (1, "old.csv, line 2", None)
    assert runs_table().text("status")[:4] == ["ok", "it had no result", "ok", "ok"]
    assert logged() == list(range(4, 10))


def test_another_studys_kept_files_give_an_output_that_it_did_not_read(cli):
    cli("run", file_study(), "-n", 5, "--study", "old")
    cli("optimize", file_study(MASS), "--output", "mass", "--from", "old", "--budget", 1)
    assert np.allclose(runs_table()["mass"], runs_table()["a"] + runs_table()["b"])


def test_printed_outputs_keep_their_places_when_their_roles_change(cli):
    space, program = ["--bounds", "a=0:1"], ["--", "awk", "BEGIN { print {a}, 1 - {a} }"]
    cli("run", *space, "-n", 4, "--output", "cost", "mass", *program)
    roles = ["--output", "mass", "--constraint", "cost=:0.6", "--budget", 6, "--json"]
    best = json.loads(cli("optimize", *space, *roles, *program).out)
    assert best["outputs"] == pytest.approx({"cost": 0.6, "mass": 0.4}, abs=0.01)


def test_levels_may_be_added_and_dropped(cli):
    solver = ["--", script("solver", "case $2 in lead) echo 0;; *) echo 1$1;; esac")]
    cli("optimize", "--bounds", "a=0:1", "m=steel,tin", "--budget", 4, *solver)
    done = cli("optimize", "--bounds", "a=0:1", "m=lead,steel", "--budget", 8, "--json", *solver)
    assert "leaves out 2 runs" in done.err
    assert json.loads(done.out)["x"]["m"] == "lead"


def test_a_changed_pattern_reads_the_kept_outputs_again(cli):
    Path(file_study()).write_text(STUDY.replace("COST", "KOST"))
    assert "nothing matches" in cli("run", "study.toml", "-n", 12, code=1).err
    Path("study.toml").write_text(STUDY.replace("COST", "CAST"))
    assert "still cannot be read" in cli("run", "study.toml", "-n", 12, code=1).err
    assert len(logged()) == 8
    assert "kept outputs of 8 runs" in cli("run", file_study(), "-n", 12).err
    assert logged() == list(range(1, 13))
    record = Path("simkrig-study/study.jsonl").read_text()
    Path("study.toml").write_text(STUDY.replace("COST", "KOST"))
    assert "Nothing was changed" in cli("optimize", "study.toml", code=1).err
    assert Path("simkrig-study/study.jsonl").read_text() == record
    assert holds_its_own_results(runs_table())


def test_outputs_of_another_command_are_not_read_as_this_ones(cli):
    words = ["run", "--bounds", "a=0:1", "-n", 6]
    cli(*words, "--", "echo", "COST = 1 at", code=1)
    table = cli(*words, "--pattern", "cost=COST", "--", "echo", "COST = 2 at").out
    assert [line[-4:] for line in table.splitlines()[1:]] == ["ok,2"] * 6


@pytest.mark.parametrize("version", ["1", "2"])
def test_a_saved_study_is_a_source_of_runs(cli, version):
    old = shutil.copytree(ROOT / "tests/saved/study" / version, "old")
    cli("optimize", file_study(), "--from", old, "--budget", 1)
    before = runs_table(old)
    assert np.array_equal(runs_table()["cost"][:-1], before["cost"], equal_nan=True)
    assert runs_table().text("status")[:-1] == before.text("status")


def test_a_search_retries_its_own_failures_and_keeps_the_others(cli):
    program = [
        "--",
        script("solver", "[ $1 = 2 -o $1 = 5 ] && [ ! -e go ] && exit 1; echo $2"),
        "{run}",
        "{a}",
    ]
    cli("run", "--bounds", "a=0:1", "-n", 3, *program)
    cli("optimize", "--bounds", "a=0:1", "--budget", 3, *program)
    Path("go").touch()
    cli("optimize", "--bounds", "a=0:1", "--budget", 3, "--retry-failed", *program)
    assert runs_table().text("status") == ["ok", "exit code 1", "ok", "ok", "ok", "ok"]
