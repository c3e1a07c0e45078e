"""The default rule of `allocate`, on the uneven designs that its published limit cannot take."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simkrig as sk
from helpers import close, write_csv
from oracle import Oracle

DESIGNS = {
    "even": np.linspace(0, 1, 12),
    "refined": np.r_[np.linspace(0, 1, 6), 0.41, 0.42, 0.43],
    "log sweep": np.geomspace(0.01, 1, 9),
}


def simulate(points, counts, rng):
    x = np.repeat(points, counts)
    return x, np.sin(4 * x) + (0.1 + 0.5 * x) * rng.normal(size=len(x))


def weights_and_error(model, counts):
    """The mean squared weights and the integrated error, if the points had these runs."""
    points = model.X_
    grid = points.min() + np.ptp(points) * (np.arange(1000)[:, None] + 0.5) / 1000
    dense = Oracle.like(model, points, model.y_, model.noise_variance_ / counts)
    _, covariance, weights = dense.predict(grid)
    return (weights**2).mean(axis=0), np.diag(covariance).mean()


@pytest.mark.parametrize("design", DESIGNS)
def test_the_shares_are_two_rounds_from_equal_ones(design):
    points = DESIGNS[design]
    runs = simulate(points, 10, np.random.default_rng(0))
    model = sk.StochasticKriging(kernel="gaussian").fit(*runs)
    counts = np.full(len(points), 10_010.0)
    for _ in range(2):
        shares = np.sqrt(model.noise_variance_ * weights_and_error(model, counts)[0])
        counts = shares / shares.sum() * counts.sum()
    close(model.count_ + model.allocate(10_000 * len(points)), counts, 1e-3)


@settings(max_examples=20)
@given(
    seed=st.integers(0, 10_000),
    each=st.integers(20, 1000),
    kernel=st.sampled_from(["gaussian", "matern52"]),
)
def test_the_integrated_error_is_under_that_of_equal_shares(seed, each, kernel):
    rng = np.random.default_rng(seed)
    runs = simulate(rng.random(10), rng.integers(5, 40, 10), rng)
    model = sk.StochasticKriging(kernel=kernel).fit(*runs)
    extra = model.allocate(10 * each)
    assert extra.sum() == 10 * each
    assert extra.min() >= 0
    advised, equal = (weights_and_error(model, model.count_ + more)[1] for more in (extra, each))
    assert advised < equal


@pytest.mark.parametrize("design", DESIGNS)
def test_the_advice_beats_equal_shares_once_the_runs_are_made(design):
    points, rng = DESIGNS[design], np.random.default_rng(0)
    grid = np.linspace(points.min(), 1, 200)
    errors = np.zeros(2)
    for _ in range(300):
        pilot = simulate(points, 10, rng)
        advice = sk.StochasticKriging().fit(*pilot).allocate(100 * len(points))
        for i, extra in enumerate([advice, 100]):
            model = sk.StochasticKriging().fit(*np.hstack([pilot, simulate(points, extra, rng)]))
            errors[i] += np.mean((model.predict(grid) - np.sin(4 * grid)) ** 2)
    assert errors[0] < errors[1]


@pytest.mark.parametrize("structure", ["lmc", "separable", "autoregressive"])
def test_an_output_of_a_joint_model_keeps_its_own_noise(structure):
    x, y = simulate(DESIGNS["refined"], 20, np.random.default_rng(0))
    mirrored = np.cos(3 * x) + (0.6 - 0.5 * x) * np.random.default_rng(1).normal(size=len(x))
    model = sk.MultiKriging(structure=structure).fit(x, np.c_[y, 1e3 * mirrored])
    for output, (quiet, noisy) in enumerate([(0, 5), (5, 0)]):
        extra = model.allocate(9000, output=output)
        assert extra[noisy] > 2 * extra[quiet]
        assert extra[[2, 6, 7, 8]].sum() < 4000  # the four close points, of nine


def test_rounding_does_not_move_the_runs():
    x, y = simulate(np.linspace(0, 1, 30), 10, np.random.default_rng(0))
    first, second = (sk.StochasticKriging(kernel="gaussian").fit(x, y + e) for e in (0, 1e-13))
    assert np.abs(first.allocate(30_000) - second.allocate(30_000)).max() <= 1


def test_a_point_may_start_without_runs():
    model = sk.StochasticKriging().fit(
        *simulate(DESIGNS["even"][::2], 10, np.random.default_rng(0))
    )
    assert not model.allocate(0, [1.0], min_runs=0).any()
    assert model.allocate(500, [1.0], min_runs=0)[-1] > 500 / 7


def test_the_command_and_two_stages_take_the_limit(cli, tmp_path):
    x, y = simulate(DESIGNS["refined"], 10, np.random.default_rng(0))
    model = sk.StochasticKriging(kernel="matern52")
    expected = model.clone().fit(x, y).allocate(900, rule="imspe-limit")
    table = write_csv(tmp_path / "runs.csv", x=x, y=y)
    found = cli("allocate", table, "--budget", 900, "--kernel", "matern52", "--rule", "imspe-limit")
    assert [int(line.split(",")[-1]) for line in found.out.split()[1:]] == expected.tolist()

    outputs = iter(np.resize(y, 990))
    stages = {"budget": 990, "pilot_runs": 10, "model": model}
    fitted = sk.two_stage(lambda _: next(outputs), DESIGNS["refined"], rule="imspe-limit", **stages)
    assert fitted.count_.tolist() == (10 + expected).tolist()
    with pytest.raises(ValueError, match="rule"):
        sk.two_stage(lambda _: pytest.fail("a run was spent"), [0, 1], rule="best", **stages)
    stages |= {"model": sk.QuantileKriging(quantile=[0.5, 0.9]), "pilot_runs": 40}
    with pytest.raises(ValueError, match="one quantile"):
        sk.two_stage(lambda _: pytest.fail("a run was spent"), [0, 1], rule="ocba", **stages)
