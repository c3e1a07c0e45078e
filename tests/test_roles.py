"""Which columns are inputs, which runs failed, and `simkrig inspect`."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import qmc

import simkrig as sk
from helpers import write_csv
from layouts import FOLDER, runs_of


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(**columns):
    rows = zip(*columns.values(), strict=True)
    Path("t.csv").write_text("\n".join(",".join(map(str, row)) for row in [columns, *rows]))
    return "t.csv"


def designs(rng, d):
    n = 10 * d
    lhs, free = qmc.LatinHypercube(d, seed=rng).random(n), rng.random((20 * n, d))
    corners = np.array(list(itertools.product([0.0, 1.0], repeat=d)))
    grid = np.array(list(itertools.product(np.linspace(0, 1, 6 - d // 2 * 2 + d % 2), repeat=d)))
    return {
        "hypercube": lhs,
        "replicated": np.repeat(lhs, 3, axis=0),
        "grid": grid,
        "random": free[:n],
        "normal": rng.normal(0.5, 0.15, (n, d)),
        "composite": np.r_[
            corners, 0.5 + 0.7 * np.eye(d), 0.5 - 0.7 * np.eye(d), np.full((3, d), 0.5)
        ],
        "fraction": np.c_[corners, corners.sum(axis=1) % 2],
        "mixture": rng.dirichlet(np.ones(d + 1), n),
        "limited": free[free[:, 0] + free[:, 1] < 1][:n],
        "a sweep and a sample": np.c_[np.linspace(0, 1, n), free[:n]],
        "a search": np.r_[
            lhs, 0.3 + rng.normal(size=(n, d)) * np.geomspace(0.3, 0.003, n)[:, None]
        ],
    }


def test_no_input_of_any_design_is_lost():
    rng = np.random.default_rng(0)
    for d in (2, 3, 4) * 3:
        for kind, X in designs(rng, d).items():
            inputs, y = (
                {f"p{j}": x for j, x in enumerate(X.T)},
                np.sin(X @ rng.normal(size=X.shape[1])),
            )
            for columns in (inputs | {"q": y}, {"q": y} | inputs):
                assert runs_of(table(**columns), "--output", "q").X.columns == list(inputs), kind


@pytest.mark.parametrize("kind", ["hypercube", "replicated", "grid", "random", "normal"])
@pytest.mark.parametrize("output", ["mass", "drag"])
def test_another_result_is_no_input(kind, output):
    a, b = designs(np.random.default_rng(0), 2)[kind].T
    path = table(a=a, b=b, mass=(1 + a) * (2 + b), drag=np.exp(a - b / 2))
    assert runs_of(path, "--output", output).X.columns == ["a", "b"]


A, B = qmc.LatinHypercube(2, seed=0).random(20).T
Y, SCATTER = A + B**2, np.random.default_rng(0).lognormal(size=20)


def test_bookkeeping_is_known_by_its_names_unless_it_was_set(capsys):
    books = {
        "Versuch": range(1, 21),
        "wallTime": SCATTER,
        "exit_code": [0] * 20,
        "n_iter": SCATTER**2,
    }
    books |= {"started": 1.7e9 + np.cumsum(SCATTER), "random_state": (1e9 * SCATTER).round()}
    runs = runs_of(table(**books, a=A, b=B, y=Y, elapsed_s=SCATTER))
    assert (runs.X.columns, runs.Y.columns) == (["a", "b"], ["y"])
    assert "'wallTime', 'started', 'elapsed_s' (timing)" in capsys.readouterr().err
    assert runs_of(table(a=A, run_time=B, y=Y)).X.columns == ["a", "run_time"]
    assert runs_of(table(a=A, b=B, runtime=Y)).Y.columns == ["runtime"]


def test_ordinary_names_that_look_like_marks_stay_inputs():
    columns = dict(
        zip(
            ["input_power", "X.coord", "out_diameter", "duration"],
            np.random.default_rng(0).random((4, 30)),
            strict=True,
        )
    )
    assert runs_of(table(**columns, y=sum(columns.values()) ** 2)).X.columns == list(columns)


def test_what_is_unclear_stops_with_flags_that_settle_it(cli):
    path = table(a=A, b=B, y=Y, noise=SCATTER)
    error = cli("fit", path, "--output", "y", code=1).err
    assert "--inputs a b noise; if not, --ignore noise" in error
    assert runs_of(path, "--output", "y", "--ignore", "noise").X.columns == ["a", "b"]
    assert "may be results: 'noise'" in cli("fit", table(a=A, b=B, noise=SCATTER, y=Y)).err


def test_patterns_pick_and_drop_columns():
    path = table(**{"p_a [m]": A, "P_b": B, "p_y": Y, "z": SCATTER})
    assert runs_of(path, "--output", "p_y", "--inputs", "p_*").X.columns == ["p_a [m]", "P_b"]
    assert runs_of(path, "--ignore", "z", "* [m]").X.columns == ["P_b"]
    with pytest.raises(ValueError, match="no column like 'q\\*'"):
        runs_of(path, "--inputs", "q*")


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("Status", "Completed with no errors", "NOT_CONVERGED"),
        ("state", "TERMINATED", "pruned"),
        ("converged", "true", "false"),
        ("failed", 0, 1),
        ("exit code", 0, 137),
    ],
)
def test_a_run_whose_status_tells_of_failure_is_left_out_and_named(cli, name, good, bad):
    path = table(case=range(100, 120), a=A, b=B, y=Y, **{name: [good] * 3 + [bad] + [good] * 16})
    assert (
        f"1 failed run left out, as '{name}' is '{bad}': line 5 (case 103)" in cli("fit", path).err
    )
    assert len(runs_of(path, "--ignore", name).rows) == 20
    assert "taken as failed runs: lines 5" in cli("suggest", path).err


def test_a_status_that_is_not_understood_is_pointed_out(cli):
    path = table(a=A, b=B, y=Y, status=[0] * 19 + [3])
    assert "runs whose 'status' is '0', '3' were all used" in cli("fit", path).err


def test_only_a_mark_or_a_unit_may_be_left_off_a_name():
    found = sk.read_table(table(**{"C_d": A, "output_power": B, "p - q": Y, "A:bath [K]": Y}))
    assert [name in found for name in ("d", "power", "p", "bath")] == [False, False, False, True]


def test_a_design_that_fails_its_specification_is_a_run():
    assert len(runs_of(table(a=A, b=B, y=Y, status=["pass", "fail"] * 10)).rows) == 20


def test_the_step_is_an_input_where_a_run_has_a_row_for_each():
    rows = [
        (k, crowd, step, crowd * step) for k, crowd in enumerate((5, 7, 9), 1) for step in range(6)
    ]
    names = ["[run number]", "crowd", "[step]", "out"]
    assert (
        runs_of(table(**dict(zip(names, zip(*rows, strict=True), strict=True)))).X.columns
        == names[1:3]
    )


def test_inspect_tells_what_fit_would_do(cli):
    facts = json.loads(cli("inspect", FOLDER / "optuna_trials.csv", "--json").out)
    columns = {own["name"]: own for own in facts["columns"]}
    assert [
        columns[name]["role"] for name in ("value", "params_rule", "user_attrs_wip", "state")
    ] == [
        "output",
        "categorical input",
        "other result",
        "status",
    ]
    assert (columns["number"]["range"], columns["value"]["missing"]) == ([0, 23], 1)
    assert [own["lines"] for own in facts["left_out"]] == [[11]]
    text = cli("inspect", FOLDER / "mesa_batch_run.csv", "--output", "Recovered").out
    assert "Design: a full grid of 4 × 3; 12 points, each run 3 times" in text


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("hypercube", "Latin"),
        ("normal", "scattered"),
        ("composite", "a few levels"),
        ("grid", "full grid"),
    ],
)
def test_inspect_names_the_design(cli, kind, words):
    X = designs(np.random.default_rng(0), 3)[kind]
    write_csv(Path("t.csv"), a=X[:, 0], b=X[:, 1], c=X[:, 2], y=np.exp(X.sum(axis=1)))
    assert words in json.loads(cli("inspect", "t.csv", "--json").out)["design"]


def test_inspect_shows_a_question_and_keeps_text_as_text(cli):
    path = table(a=A, b=B, y=Y, noise=SCATTER, note=["\x1b[2Jhi"] * 20)
    text = cli("inspect", path, "--output", "y").out
    assert "To settle: 'noise' could be" in text
    assert "\x1b" not in text


def test_python_takes_the_same_runs():
    path = FOLDER / "aspen_sensitivity.txt"
    with pytest.warns(sk.FitWarning, match="2 failed runs left out"):
        X, y = sk.split_table(sk.read_table(path), "QREB")
    runs = runs_of(path, "--output", "QREB")
    assert (X.columns, y.values.tolist()) == (runs.X.columns, runs.Y.values.tolist())
    assert sk.plot.slice(sk.fit(X, y), 1).get_ylabel() == "QREB [KW]"
