"""Every command that the advice prints is run as printed, and must help."""

import csv
import itertools
import json
import shlex
from pathlib import Path

import numpy as np
import pytest

import simkrig as sk
from helpers import design, rmse, wave
from simkrig._analysis.further import further_points

pytestmark = pytest.mark.filterwarnings("ignore::simkrig.FitWarning")
ODD = ["it's <b>wide</b>", '-rate, "k"=*', "$(alloy)"]
LEVELS = {"a,b": 0.0, "c:d=e": 0.6, "<i>f</i>": -0.4}


def write(path, names, rows, mode="w"):
    with Path(path).open(mode, newline="") as stream:
        csv.writer(stream).writerows([names, *rows] if names else rows)


def points_in(path):
    table = sk.read_table(path)
    columns = [table[n].tolist() if table.is_numeric(n) else table.text(n) for n in table.names]
    return table.names, np.array(columns, dtype=object).T


def suggested(printed):
    lines = (line for line in printed.out.splitlines() if line.startswith("  simkrig "))
    return [shlex.split(line)[1:] for line in lines]


class Job:
    """A table of a simulation's runs, and the error of its saved model where the truth is known."""

    def __init__(self, cli, names, X, simulate, *flags, file="runs.csv", outputs=("y",)):
        self.cli, self.names, self.simulate, self.file = cli, names, simulate, file
        self.words = ["fit", file, *(f"--inputs={name}" for name in names), "--output", *outputs]
        self.words += [*flags, "-o", "model.json"]
        write(file, [*names, *outputs], [])
        self.add(X)

    def add(self, X):
        write(self.file, None, np.column_stack([X, self.simulate(X)]).tolist(), "a")

    def errors(self, X, truth):
        """Before the advice, and after each of its commands in turn."""
        self.printed = self.cli(*self.words)
        self.commands = suggested(self.printed)
        found = [rmse(sk.load("model.json").predict(X), truth)]
        for words in self.commands:
            self.cli(*words)
            if words[0] != "fit":
                names, rows = points_in(words[-1])
                assert names[: len(self.names)] == self.names
                self.new = rows[:, : len(self.names)]
                if words[0] == "allocate":
                    self.new = np.repeat(self.new, rows[:, -1].astype(int), axis=0)
                self.add(self.new)
                self.cli(*self.words)
            found.append(rmse(sk.load("model.json").predict(X), truth))
        return found


def ripple(X):
    return wave(1.8 * X.astype(float))


def test_the_default_design_is_never_called_too_small(cli):
    cli("design", "--bounds", *(f"x{j}=0:1" for j in range(2)), "--seed", 1, "-o", "points.csv")
    names, X = points_in("points.csv")
    noise = np.random.default_rng(0).normal(size=len(X))

    def advice(count):
        job = Job(cli, names, X[:count], lambda _: noise[:count], "--kernel", "matern52")
        return json.loads(cli(*job.words, "--json").out)

    for count in (len(X), len(X) - 1):  # as when one run has failed
        assert "few for" not in str(advice(count)["verdicts"])
    half = advice(len(X) // 2)
    assert f"aim for {len(X)} or more" in str(half["verdicts"])
    assert f" -n {len(X) // 2} " in half["next_steps"][-1]["command"]


def test_odd_names_levels_log_inputs_and_a_failed_run(cli):
    def simulate(X):
        unit = np.column_stack([X[:, 0], -np.log10(X[:, 1].astype(float)) / 4])
        return ripple(unit) + [LEVELS[level] for level in X[:, 2]]

    bounds = [(0, 1), sk.Log(1e-4, 1), sk.Choice(LEVELS)]
    X, test = (sk.design.latin_hypercube(n, bounds, 0) for n in (13, 200))
    job = Job(cli, ODD, X, simulate, file='my "runs" & <more>.csv')
    write(job.file, None, [[0.5, 0.01, "a,b", "NaN"]], "a")
    Path("more-points.csv").write_text("mine")
    before, *_, after = job.errors(test, simulate(test))
    assert after < 0.6 * before
    assert len(job.new) == 30 - 13
    assert set(job.new[:, 2]) == set(LEVELS)
    assert 1e-3 < np.median(job.new[:, 1].astype(float)) < 0.1
    assert Path("more-points.csv").read_text() == "mine"


def test_a_grid_with_a_named_kernel_gets_points_between_its_levels(cli):
    X, test = np.array(list(itertools.product([1, 2, 3], [0, 1, 2], [7]))), design(200, 2) * 2
    job = Job(
        cli, ["a", "b", "held"], X, lambda X: wave(X[:, :2].astype(float) / 2), "--kernel=gaussian"
    )
    test = np.column_stack([test + np.array([1, 0]), np.full(200, 7)])
    before, _, after = job.errors(test, job.simulate(test))
    assert job.commands[0][-2:] == ["--kernel", "auto"]
    assert "--kernel=gaussian" not in job.commands[0]
    assert after < 0.3 * before
    assert set(job.new[:, 2]) == {7}


def test_the_logarithm_is_taken_of_the_one_output_that_needs_it(cli):
    def simulate(X):
        return np.column_stack([X[:, 0] - X[:, 1], np.exp(3 * wave(X.astype(float)))])

    flags, test = ("--kernel", "gaussian", "--structure", "independent"), design(200, 2, 1)
    job = Job(cli, ["a", "b"], design(30, 2), simulate, *flags, outputs=("net gain", "peak's size"))
    before, after, *_ = job.errors(test, simulate(test))
    assert job.commands[0][-2:] == ["--transform", "none,log"]
    assert "(--transform none,log)" in " ".join(job.printed.out.split())
    assert after < 0.3 * before


def test_a_quantile_is_named_and_its_new_points_are_replicated(cli):
    rng, test = np.random.default_rng(0), design(200, 2, 1)
    X = np.repeat(design(8, 2), 40, axis=0)
    job = Job(cli, ["a", "b"], X, lambda X: rng.normal(ripple(X), 0.1), "--quantile", "0.9")
    before, after = job.errors(test, ripple(test) + 0.128)
    assert "the 0.9 quantile of y" in " ".join(job.printed.out.split())
    assert "the 0.9 quantile of y" in sk.validate(sk.load("model.json")).verdict
    assert len(job.new) == 12 * 40
    assert after < 0.7 * before


@pytest.mark.parametrize(
    ("flags", "shift"), [((), 0), (("--quantile", "0.75", "--single"), 0.6745)]
)
def test_noisy_replications_are_shared_out(cli, flags, shift):
    rng, test = np.random.default_rng(0), design(200, 1, 1)
    X, errors = np.repeat(design(30, 1), 10, axis=0), []
    for _ in range(5):  # in any one table, luck can outweigh a doubling
        job = Job(cli, ["a"], X, lambda X: rng.normal(wave(X.astype(float)), 4), *flags)
        if len(found := job.errors(test, wave(test) + 4 * shift)) > 1:  # else it was good enough
            assert [words[0] for words in job.commands] == ["allocate"]
            assert len(job.new) == len(X)
            errors.append(found)
    assert len(errors) >= 3
    before, after = np.mean(errors, axis=0)
    assert after < before


def test_further_points_keep_a_mixture_and_whole_numbers_and_are_the_commands(cli):
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.dirichlet([1, 1, 1], 12).round(5), rng.integers(1, 6, 12)])
    write("a.csv", list("abcn"), X[:7].tolist())
    write("b.csv", list("abcn"), X[7:].tolist())
    words = ["design", "--existing", "a.csv", "--existing", "b.csv", "--inputs", *"abcn"]
    cli(*words, "-n", 9, "--seed", 0, "-o", "new.csv")
    new = points_in("new.csv")[1].astype(float)
    np.testing.assert_allclose(new[:, :3].sum(axis=1), 1, atol=1e-4)
    assert set(new[:, 3]) <= {1, 2, 3, 4, 5}
    np.testing.assert_allclose(further_points(sk.Kriging().fit(X, wave(X)), 9), new)
    cli(*words, "--bounds", "n=10:20", "-o", "wider.csv")
    assert points_in("wider.csv")[1][:, 3].min() >= 10
    assert "not among --inputs" in cli(*words[:-1], "--log-inputs", "n", code=1).err
    assert "--existing" in cli("design", "--inputs", "a", code=2).err
