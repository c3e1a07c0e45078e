"""The law of an output under uncertain inputs."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import simkrig as sk
from helpers import close, design, read_csv, wave
from simkrig._support.laws import Laws

NORMALS = {"a": stats.norm(1, 0.5), "b": stats.norm(0, 1)}


@pytest.fixture(scope="module")
def plane():
    X = pd.DataFrame(design(30, 2) * 10 - 5, columns=["a", "b"])
    return sk.Kriging().fit(X, pd.Series(4 * X["a"] + 1.5 * X["b"], name="load"))


@pytest.mark.parametrize("rho", [0, -0.6])
def test_a_plane_of_normal_inputs_has_its_closed_form(plane, rho):
    spread = sk.propagate(plane, dict(reversed(NORMALS.items())), correlation={("a", "b"): rho})
    law = stats.norm(4, np.sqrt(4 + 2.25 + 6 * rho))
    close([spread.mean, spread.std, spread.skewness, spread.kurtosis], [4, law.std(), 0, 3], 2e-3)
    q = np.array([0.01, 0.5, 0.9])
    of_plain_sampling = np.sqrt(q * (1 - q) / len(spread.samples)) / law.pdf(law.ppf(q))
    assert (np.abs(spread.quantile(q) - law.ppf(q)) < of_plain_sampling).all()
    close(spread.probability(above=7), law.sf(7), 0.01)
    close(spread.probability(3, 5), law.cdf(5) - law.cdf(3), 0.01)
    tail = law.std() * stats.norm.pdf(stats.norm.ppf(0.95)) / 0.05
    close([spread.cvar(), spread.cvar(lower=True)], [4 + tail, 4 - tail], 2e-3)
    joint = stats.multivariate_normal([1, 0], [[0.25, rho / 2], [rho / 2, 1]])
    close(sk.propagate(plane, joint).std, law.std(), 2e-3)


@given(st.floats(-0.6, 0.9), st.floats(0.1, 0.6))
def test_the_inputs_get_their_own_laws_and_the_correlation_asked_for(rho, skew):
    each = [stats.lognorm(skew), stats.gumbel_r(3, 2)]
    normals = stats.norm.ppf(stats.qmc.Sobol(2, seed=0).random(2**14))
    points = Laws(each, [[1, rho], [rho, 1]]).points(normals)
    assert abs(np.corrcoef(points.T)[0, 1] - rho) < 0.01
    assert all(
        stats.kstest(x, law.cdf).statistic < 0.005 for x, law in zip(points.T, each, strict=True)
    )


def test_a_far_tail_keeps_its_digits():
    close(Laws([stats.expon()]).points(np.array([[9.0]]))[0], -stats.norm.logsf([9]), 1e-12)


@pytest.mark.filterwarnings("ignore:.*outside what the runs support")
def test_the_intervals_show_what_the_model_does_not_know():
    laws, held, widths = [stats.beta(2, 2), (0, 1)], [], []
    truth = wave(Laws(laws).points(stats.norm.ppf(stats.qmc.Sobol(2, seed=0).random(2**15))))
    for seed in range(10):
        X = design(11, 2, seed)
        spread = sk.propagate(sk.Kriging().fit(X, wave(X)), laws, n_samples=2048)
        found = [
            spread.mean_interval,
            spread.quantile(0.9, return_interval=True)[1],
            spread.probability(above=1, return_interval=True)[1],
        ]
        exact = [truth.mean(), np.quantile(truth, 0.9), np.mean(truth > 1)]
        held += [
            lower <= value <= upper for value, (lower, upper) in zip(exact, found, strict=True)
        ]
        widths.append(np.ptp(spread.mean_interval))
    assert np.mean(held) >= 0.8
    X = design(40, 2)
    assert np.ptp(
        sk.propagate(sk.Kriging().fit(X, wave(X)), laws, n_samples=2048).mean_interval
    ) < 0.1 * np.median(widths)


@pytest.mark.filterwarnings("ignore:.*outside what the runs support")
def test_the_interval_of_the_mean_is_that_of_the_joint_law():
    X = design(9, 2)
    model = sk.Kriging(kernel="matern32", theta=[6, 4], variance=1).fit(X, wave(X))
    deviation = np.sqrt(model.predict(design(2000, 2), return_cov=True)[1].mean())
    close(
        np.ptp(sk.propagate(model, [(0, 1)] * 2, n_samples=4096).mean_interval),
        2 * 1.645 * deviation,
        0.2,
    )


def test_levels_values_noise_and_outputs():
    X = pd.DataFrame(
        {"alloy": ["tin", "zinc"] * 15, "x": design(30, 1)[:, 0], "z": design(30, 1, 1)[:, 0]}
    )
    y = X["x"] + 2 * (X["alloy"] == "zinc") + X["z"]
    laws = {"x": (0, 1), "alloy": {"zinc": 0.25, "tin": 0.75}, "z": 0.5}
    several = sk.MultiKriging().fit(X, pd.DataFrame({"other": np.sin(y), "y": y}))
    spread = sk.propagate(several, laws, output="y", n_samples=4096)
    close([spread.mean, spread.std**2], [1.5, 1 / 12 + 0.75], 2e-3)
    close(pickle.loads(pickle.dumps(spread)).mean_interval, spread.mean_interval)
    noisy = sk.Kriging(nugget=0.25).fit(X, y)
    plain, of_runs = (sk.propagate(noisy, laws, new_run=own).std ** 2 for own in (False, True))
    close(of_runs - plain, 0.25, 0.05)
    close(
        sk.sobol_indices(several, laws, output="y", level=None).first, np.array([0.9, 0.1, 0]), 0.01
    )
    with pytest.raises(ValueError, match="alloy is categorical"):
        sk.propagate(several, laws | {"alloy": stats.norm()})


def test_sobol_indices_take_the_same_laws(plane):
    for indices in (
        sk.sobol_indices(plane, NORMALS),
        sk.sobol_indices(plane, distributions=list(NORMALS.values())),
    ):
        close(indices.total, np.array([4, 2.25]) / 6.25, 0.01)
    with pytest.raises(ValueError, match="independent"):
        sk.sobol_indices(plane, stats.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]]))


def test_a_curve_gets_each_figure_along_it():
    X, t = design(20, 2) * 10 - 5, np.linspace(0, 2, 30)
    spread = sk.propagate(
        sk.CurveKriging().fit(X, np.outer(X[:, 0], t) + X[:, [1]]), list(NORMALS.values())
    )
    std = np.sqrt(t**2 / 4 + 1)
    close(np.array([spread.mean, spread.std]), np.array([t, std]), 2e-3)
    value, (lower, upper) = spread.quantile(0.9, return_interval=True)
    close(value, t + stats.norm.ppf(0.9) * std, 0.01)
    assert ((lower <= value) & (value <= upper) & (upper - lower < 0.1)).all()


def test_extrapolation_and_thin_tails_draw_warnings(plane):
    with pytest.warns(sk.FitWarning, match="outside what the runs support"):
        sk.propagate(plane, {"a": stats.norm(5, 2), "b": 0})
    with pytest.warns(sk.FitWarning, match="give the model to failure_probability"):
        value, (_, upper) = sk.propagate(plane, NORMALS, n_samples=512).probability(
            above=20, return_interval=True
        )
    assert value == 0 < upper


@pytest.mark.parametrize(
    ("laws", "correlation", "message"),
    [
        ({"a": (0, 1)}, None, "the model has the inputs a, b"),
        ({"a": (0, 1), "c": (0, 1)}, None, "there are laws for a, c"),
        ([1, 2], None, "every input is fixed"),
        ([stats.norm(0, -1), 1], None, "the law of x1"),
        ([stats.gamma, 1], None, "the law of x1"),
        ([stats.norm([0, 1]), 1], None, "that of one number"),
        ([(2, 1), 1], None, "lower < upper"),
        ([None, (0, 1)], None, "x1 needs a law"),
        ([{1: 0.5, 2: 0.6}, (0, 1)], None, "sum to 1"),
        ("ab", None, "a list or a mapping"),
        (NORMALS, [[1, 0.2], [0.3, 1]], "symmetric"),
        (NORMALS, {("a", "c"): 0.3}, "no pair of a, b"),
        (
            [stats.lognorm(1), stats.lognorm(1)],
            {(0, 1): -0.9},
            "allow a correlation between -0.368",
        ),
        ([1, (0, 1)], {(0, 1): 0.5}, "cannot be correlated"),
    ],
)
def test_bad_laws_are_refused(plane, laws, correlation, message):
    with pytest.raises(ValueError, match=message):
        sk.propagate(plane, laws, correlation=correlation)


def test_the_command(cli, plane):
    plane.save("model.json")
    words = ["propagate", "model.json", "--samples", 4096, "--laws", "a=norm(1, scale=0.5)"]
    found = json.loads(
        cli(*words, "b=norm(0,1)", "--above", 4, "--cvar", 0.05, "--sobol", "--json").out
    )
    close(found["figures"]["standard deviation"]["value"], 2.5, 0.01)
    close(found["figures"]["chance above 4"]["value"], 0.5, 0.01)
    close(found["figures"]["mean below the 5% quantile"]["value"], 4 - 2.5 * 2.0627, 0.02)
    close(found["sobol_indices"]["total"], [0.64, 0.36], 0.01)
    assert "95% quantile" in cli(*words, "b=-1:1", "--correlation", "a,b=0.3").out
    for law, message in [
        ("b=nrom(0,1)", "did you mean 'norm'"),
        ("b=norm(os.sep)", "norm takes the numbers"),
        ("b=gamma()", "gamma takes the numbers (a, loc, scale)"),
        ("c=1", "not an input"),
    ]:
        assert message in cli(*words, law, code=1).err
    sk.CurveKriging().fit(plane._training_inputs(), np.outer(plane.y_, [1, 2, 3])).save(
        "model.json"
    )
    close(read_csv(cli(*words, "b=0").out)["mean"], np.array([4, 8, 12]), 0.01)
