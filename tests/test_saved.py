"""What earlier releases pickled or left in a study folder still opens. See tests/saved/README.md."""

import json
import pickle
import shutil

import numpy as np
import pytest

import simkrig as sk
from helpers import ROOT, close, design
from zoo import CASES

SAVED = ROOT / "tests" / "saved"
P = 0.1 + 0.8 * design(7, 2, seed=9)
needs_awk = pytest.mark.skipif(not shutil.which("awk"), reason="the saved solver is in awk")


def unpickled(name):
    return pickle.loads((SAVED / "pickles" / "1" / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", [name for name in CASES if CASES[name].since == 1])
def test_a_pickled_model_gives_the_answers_saved_beside_it(name):
    saved = unpickled(name)
    model = saved["model"]
    assert (type(model), repr(model)) == (CASES[name].kind, saved["settings"])
    found = np.array([*model.predict(P, return_std=True), *model.predict_interval(P)])
    close(found.reshape(4, -1), saved["answers"], 1e-7)
    assert "RMSE" in model.summary()


def test_pickled_results_are_whole():
    saved = unpickled("results")
    results = saved["results"]
    assert {name: str(results[name]) for name in saved["texts"]} == saved["texts"]
    for name, interval in saved["intervals"].items():
        close(results[name].interval(), interval, 1e-12)
        close(pickle.loads(pickle.dumps(results[name])).interval(), interval, 1e-12)
    search = results["search"]
    close(search.model.predict(search.X), search.y, 1e-5)
    assert results["comparison"].best.predict(P).shape == (len(P),)
    assert results["table"]["cost"].tolist() == [3, 6.5]
    assert results["process"].sample(P, 2, 0).shape == (len(P), 1, 2)


def test_pickled_classes_and_functions_are_todays():
    names = unpickled("results")["results"]["names"]
    assert {"Kriging", "relative_deviation", "two_stage"} <= set(names)
    assert [name for name, value in names.items() if value is not getattr(sk, name)] == []


def test_a_pickled_optimizer_goes_on():
    optimizer = unpickled("optimizer")["optimizer"]
    from_file = sk.Optimizer.load(SAVED / "optimizer" / "1.json")
    assert (len(optimizer.y), len(optimizer.pending)) == (19, 1)
    close(optimizer.ask(5), from_file.ask(5), 1e-6)


@needs_awk
def test_a_study_folder_resumes_and_keeps_its_runs(cli, tmp_path):
    study = shutil.copytree(SAVED / "study" / "1", tmp_path / "study")
    before = (study / "runs.csv").read_text()
    command = json.loads((study / "command.json").read_text())
    flags = ["--study", study, "--bounds", "a=0:1", "b=0:1", "--output", "cost"]
    assert "resuming" in cli("optimize", *flags, "--budget", 10, "--", *command).err
    after = (study / "runs.csv").read_text()
    assert after.startswith(before)
    assert [line.split(",")[0] for line in after.removeprefix(before).splitlines()] == ["9", "10"]


@needs_awk
def test_a_study_of_version_2_resumes_with_the_run_that_it_had_not_recorded(cli, tmp_path):
    study = shutil.copytree(SAVED / "study" / "2", tmp_path / "study")
    before = (study / "runs.csv").read_text()
    (study / "runs/000008/case.out").write_text("COST = 7\n")  # a rerun would undo this
    cli("optimize", study / "study.toml", "--budget", 4)
    after = (study / "runs.csv").read_text()
    assert after.startswith(before)
    eighth, ninth = after.removeprefix(before).splitlines()
    assert (eighth[0], eighth[-5:], ninth[0]) == ("8", ",ok,7", "9")


def test_a_checkpoint_from_the_middle_of_a_search_opens():
    optimizer = sk.Optimizer.load(SAVED / "optimizer" / "3-growing.json")
    assert (len(optimizer.y), len(optimizer.pending)) == (7, 1)
    close(optimizer.y, (optimizer.X[:, 0] - 0.3) ** 2, 1e-12)


def test_an_optimiser_keeps_its_gradients(tmp_path):
    path = SAVED / "optimizer" / "4.json"
    optimizer = sk.Optimizer.load(path)
    optimizer.save(tmp_path / "again")
    saved, again = (json.loads(own.read_text())["state"] for own in (path, tmp_path / "again"))
    assert again["runs"] == saved["runs"]
    assert sum("gradients" in run for run in again["runs"]) == 6
    close(optimizer.ask()[0], [0.3, 0.6], 0.05)


@pytest.mark.parametrize(
    "name",
    [
        "3/warps",
        "3/levels",
        "3/wild",
        "3/chance",
        "3/transforms",
        "4/slopes",
        "4/curves",
        "4/field",
        "6/inverse",
        "6/margin",
        "6/sizes",
        "6/shapes",
        "6/integrated",
        "6/common",
    ],
)
def test_what_a_version_added_opens_with_its_answers(name):
    model = sk.load(SAVED / f"{name}.json")
    points = model.X_[:7].copy()
    points[:, 0] = np.linspace(-0.4, 1.4, 7)  # a warp's tails are part of the format
    found = np.array([*model.predict(points, return_std=True), *model.predict_interval(points)])
    close(found.reshape(4, -1), np.loadtxt(SAVED / f"{name}.txt"), 1e-6)
    assert model.reason_ or name == "3/transforms" or name.startswith("6")
