"""`simkrig demo`, `fit` and `predict`."""

import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import simkrig as sk
from helpers import close, outside_data, read_csv, rmse, runs, write_csv


@pytest.fixture
def table(tmp_path):
    X, y = runs(20)
    return write_csv(
        tmp_path / "runs.csv", run_id=range(20), a=X[:, 0], note=["ok"] * 20, b=X[:, 1], cost=y
    )


def test_the_demo_runs_and_so_do_the_commands_that_it_suggests(cli):
    shown = cli("demo").out
    assert "90% intervals" in shown
    Path("runs.csv").write_text(cli("demo", "--table").out)
    outputs = [cli(*line.split()[1:]).out for line in shown.splitlines()[-2:]]
    runs = sk.read_table("runs.csv")
    with_known_noise = sk.Kriging().fit(
        runs[["s", "Q"]], runs["cost"], runs["deviation"] ** 2 / 5000
    )
    assert read_csv(outputs[-1])["cost"] == pytest.approx(
        with_known_noise.predict([[30, 50]]), 0.01
    )


def test_fit_then_predict_equals_python(cli, table):
    fitted = cli("fit", table, "--output", "cost", "-o", "model.json")
    assert "'run_id' (an id or a seed), 'note' (text)" in fitted.err
    assert "leave-one-out" in fitted.out
    assert "90% intervals cover" in fitted.out
    P = runs(5, seed=3)[0]
    write_csv(Path("points.csv"), **{" B": P[:, 1], "A": P[:, 0]})
    result = read_csv(cli("predict", "model.json", "points.csv", "--level", "0.8").out)
    ends = ["cost_lower", "cost_upper"]
    assert list(result) == ["a", "b", "cost", "cost_std", *ends, "extrapolation"]
    model = sk.Kriging().fit(*runs(20))
    expected = [*P.T, *model.predict(P, return_std=True), *model.predict_interval(P, 0.8)]
    close(np.array(list(result.values())), np.array([*expected, model.extrapolation(P)]), 1e-12)


def test_json_and_flags_reach_the_model(cli, table):
    flags = ["--kernel", "matern32", "--trend", "linear", "--nugget", "0.01", "--objective", "ml"]
    result = json.loads(cli("fit", table, "--inputs", "b,a", "--json", *flags).out)
    X, y = runs(20)
    model = sk.Kriging(kernel="matern32", trend="linear", nugget=0.01, objective="ml").fit(
        X[:, ::-1], y
    )
    close(result["parameters"]["theta"], model.theta_)
    assert result["leave_one_out"][0]["rmse"] == pytest.approx(rmse(model.leave_one_out()[0], y))


def test_failed_runs_are_reported_by_line(cli, table):
    table.write_text(table.read_text() + "20,0.5,ok,0.5,#N/A\n21,,ok,0.1,2\n")
    finished = cli("fit", table, "-o", "model.json")
    assert "2 failed runs left out" in finished.err
    assert "lines 22, 23" in finished.err
    predicted = cli("predict", "model.json", table)
    assert np.flatnonzero(np.isnan(read_csv(predicted.out)["cost"])).tolist() == [21]


def test_standard_input(cli, table, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(table.read_bytes())))
    assert "20 points, 2 inputs" in cli("fit", "-").out


def test_names_cannot_become_formulas_and_still_read_back(cli):
    X, y = runs(12)
    write_csv(Path("runs.csv"), **{"=cmd()": X[:, 0], "+b": X[:, 1], "@y": y})
    cli("fit", "runs.csv", "-o", "model.json")
    cli("predict", "model.json", "runs.csv", "-o", "out.csv")
    assert Path("out.csv").read_text().startswith("'=cmd(),'+b,'@y,'@y_std")
    assert cli("predict", "model.json", "out.csv").out == Path("out.csv").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["fit", "absent.csv"], "absent.csv: No such file"),
        (["fit", "runs.csv", "--output", "cots"], "did you mean 'cost'"),
        (["fit", "runs.csv", "--output", "note"], "line 2: 'ok' in column 'note' is not a number"),
        (["fit", "runs.csv", "--output", "cost", "--inputs", "cost"], "cannot be an input"),
        (["fit", "runs.csv", "--kernel", "rbf"], "kernel must be one of"),
        (["fit", "runs.csv", "--transform", "log"], "needs"),
        (["predict", "runs.csv", "runs.csv"], "not valid JSON"),
    ],
)
def test_an_error_is_one_line_and_leaves_the_old_file_whole(cli, table, words, message):
    Path("old").write_text("precious")
    finished = cli(*words, "-o", "old", code=1)
    errors = [line for line in finished.err.splitlines() if not line.startswith("simkrig: note")]
    assert len(errors) == 1
    assert message in errors[0]
    assert (finished.out, Path("old").read_text()) == ("", "precious")


def test_the_table_is_never_overwritten(cli, table):
    assert "would be overwritten" in cli("fit", table, "-o", "./runs.csv", code=1).err


def test_every_command_has_help_and_wrong_usage_exits_with_2(cli):
    listing = cli("--help").out.partition("COMMAND\n")[2]
    commands = [
        line.split()[0] for line in listing.splitlines() if line[:4].isspace() and line[4] != " "
    ]
    assert {"demo", "fit", "predict"} <= set(commands)
    for command in commands:
        assert f"usage: simkrig {command}" in cli(command, "--help").out
    assert cli("fit", code=2).err.count("\n") == 1


def test_the_module_runs_as_a_program():
    done = subprocess.run(
        [sys.executable, "-m", "simkrig", "--version"], capture_output=True, check=True
    )
    assert done.stdout.decode().split() == ["simkrig", sk.__version__]


def test_the_irsn_criticality_code(cli):
    cli("fit", outside_data("irsn5d_train.csv"), "--output", "keff", "-o", "model.json")
    predicted = read_csv(cli("predict", "model.json", outside_data("irsn5d_test.csv")).out)
    assert rmse(predicted["keff"], sk.read_table(outside_data("irsn5d_test.csv"))["keff"]) <= 0.052
