"""Sensitivity, advice and comparison."""

import json

import numpy as np
import pytest

import simkrig as sk
from helpers import close, design, rmse, runs, wave, write_csv
from zoo import CASES

pytestmark = pytest.mark.filterwarnings("ignore::simkrig.FitWarning")
ISHIGAMI = np.array([[0.3139, 0.4424, 0], [0.5576, 0.4424, 0.2437]])


def ishigami(n, seed=0):
    X = np.pi * (2 * design(n, 3, seed) - 1)
    y = np.sin(X[:, 0]) * (1 + 0.1 * X[:, 2] ** 4) + 7 * np.sin(X[:, 1]) ** 2
    return sk.sobol_indices(sk.Kriging().fit(X, y), [(-np.pi, np.pi)] * 3)


def test_ishigami():
    found = ishigami(250)
    np.testing.assert_allclose([found.first, found.total], ISHIGAMI, atol=0.01)
    np.testing.assert_allclose(found.main_effects[1], 7 * np.sin(found.grid[1]) ** 2, atol=0.2)


def test_the_g_function():
    a, X = np.array([0, 1, 4.5, 9, 99]), design(400, 5)
    found = sk.sobol_indices(
        sk.Kriging().fit(X, ((abs(4 * X - 2) + a) / (1 + a)).prod(axis=1)), [(0, 1)] * 5
    )
    parts = 1 / (3 * (1 + a) ** 2)
    whole = np.prod(1 + parts)
    np.testing.assert_allclose(
        [found.first, found.total],
        np.array([parts, parts * whole / (1 + parts)]) / (whole - 1),
        atol=0.015,
    )


def test_the_intervals_carry_the_models_uncertainty():
    few = np.array(
        [(s.first_interval, s.total_interval) for s in (ishigami(70, seed) for seed in range(5))]
    )
    assert np.mean((few[:, :, 0] <= ISHIGAMI) & (few[:, :, 1] >= ISHIGAMI)) > 0.7
    assert (
        np.mean(few[:, 1, 1] - few[:, 1, 0])
        > 2 * np.diff(ishigami(250).total_interval, axis=0).mean()
    )


def test_bounds_are_matched_by_name_and_a_constant_has_no_indices():
    import pandas as pd

    X = pd.DataFrame(design(20, 2), columns=["a", "b"])
    found = sk.sobol_indices(
        sk.Kriging().fit(X, X.a + X.b), {"b": (0, 0.5), "a": (0, 1)}, level=None
    )
    np.testing.assert_allclose(found.total, [0.8, 0.2], atol=0.01)
    assert not sk.sobol_indices(sk.Kriging().fit(X, np.ones(20)), level=None).total.any()


@pytest.mark.parametrize("structure", ["independent", "separable"])
def test_an_output_among_hundreds_has_the_intervals_that_it_has_alone(structure):
    X, y = runs(12)
    Y = np.outer(y, np.arange(1, 251))
    settings = {"kernel": "matern52", "theta": [3.0, 1.0]}
    among = sk.MultiKriging(structure=structure, **settings).fit(X, Y)
    found = sk.sobol_indices(among, output=249, n_samples=512)
    alone = sk.sobol_indices(sk.Kriging(**settings).fit(X, Y[:, 249]), n_samples=512)
    assert np.diff(alone.total_interval, axis=0).min() > 0.05
    close(found.total_interval, alone.total_interval, 0.01)


def test_folds_equal_refits_and_keep_replications_together():
    X = np.repeat(design(12, 2), 2, axis=0)
    y = wave(X) + np.sin(np.arange(24)) / 5
    model = sk.Kriging(kernel="matern52", theta=3, variance=1, nugget=0.05).fit(X, y)
    point = np.unique(X, axis=0, return_inverse=True)[1].ravel()
    for folds, fold in ((None, point), (3, (np.random.default_rng(0).permutation(12) % 3)[point])):
        mean, std = np.array(
            [
                np.ravel(model.clone().fit(X[fold != f], y[fold != f]).predict([x], True))
                for x, f in zip(X, fold, strict=True)
            ]
        ).T
        found = sk.validate(model, folds)
        close(found.standardised, (y - mean) / np.sqrt(std**2 + 0.05))
        assert found.q2 == pytest.approx(1 - rmse(mean, y) ** 2 / y.var())
        assert found.coverage == np.mean(np.abs(found.standardised) < 1.6449)


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_every_model_is_judged(name):
    model = CASES[name].fitted()
    assert sk.validate(model, 6).rmse < model._observed()[:, 0].std()
    assert sk.sobol_indices(model, n_samples=512).ranking()[0] in (0, 1)
    assert 0.8 < sk.sobol_indices(model, level=None).total.sum() < 1.5


def test_advice():
    def advice(X, y, **settings):
        return " ".join(sk.validate(sk.Kriging(**settings).fit(X, y)).advice)

    X, y = runs(50)
    assert advice(X, y) == ""
    assert f"x1 = {X[7, 0]:.4g}" in advice(X, y + 2 * (np.arange(50) == 7))
    assert f"x1 = {X[7, 0]:.4g}" in advice(X[:12], y[:12] - 500 * (np.arange(12) == 7))
    assert 'transform="log"' in advice(X, np.exp(4 * y), warp=None)
    assert "few for 6 inputs" in advice(*runs(12, 6))
    clusters = np.r_[np.linspace(0, 0.1, 25), np.linspace(0.9, 1, 25)]
    assert "leave gaps" in advice(clusters, np.sin(90 * clusters))
    noise = np.random.default_rng(0).normal(size=50)
    assert "poorly" in sk.validate(sk.Kriging().fit(X, noise)).verdict
    assert "very well" in sk.validate(sk.Kriging().fit(X, y)).verdict


def test_compare_ranks_and_reports_failures():
    models = {
        "rough": sk.Kriging(kernel="exponential"),
        "smooth": sk.Kriging(kernel="gaussian"),
        "log": sk.Kriging(transform="log"),
    }
    found = sk.compare(models, *runs(30))
    assert [row[0] for row in found.rows] == ["smooth", "rough"]
    assert found.rows[0][1] == pytest.approx(sk.validate(found.best).rmse)
    assert "y > 0" in found.failures["log"]


def test_the_commands(cli, tmp_path):
    X = design(30, 3)
    table = write_csv(
        tmp_path / "runs.csv",
        weak=X[:, 0],
        idle=X[:, 1],
        strong=X[:, 2],
        y=np.exp(X[:, 0] + 5 * X[:, 2]),
    )
    shown = cli("fit", table).out.partition("Shares")[2]
    assert shown.index("strong") < shown.index("weak") < shown.index("idle")
    assert (
        np.argmax(json.loads(cli("fit", table, "--json").out)["sobol_indices"]["y"]["total"]) == 2
    )
    leaders = cli("compare", table).out.splitlines()[1:3]  # the default learns the logarithm
    assert {line.split("  ")[0] for line in leaders} == {"default", "--transform log"}


def test_inputs_that_move_together_are_named(cli, tmp_path):
    X, y = runs(30)
    assert sk.sobol_indices(sk.Kriging().fit(X, y), level=None).dependent == []
    table = write_csv(tmp_path / "runs.csv", a=X[:, 0], b=X[:, 1], lift=X[:, 1] ** 1.2, y=y)
    assert "The inputs b, lift move together" in cli("fit", table, "--inputs", "*").out
    assert "move together" not in cli("fit", table, "--inputs", "a", "b").out
