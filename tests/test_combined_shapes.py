"""ShapeKriging with several shapes at once, and with a response that is never negative."""

import numpy as np
import pytest

import simkrig as sk
from helpers import close, coverage, design, rmse, write_csv
from oracle import central_differences

GRID = np.linspace(0, 1, 401)


def shaped(shape, **more):
    return sk.ShapeKriging(shape=shape, random_state=0, **more)


def sampled(function, replications, seed=0, noise=0.15):
    x = np.repeat(np.linspace(0, 1, 7), replications)
    errors = np.random.default_rng(seed).normal(size=len(x))
    return x, function(x) + (replications > 1) * noise * errors


@pytest.mark.parametrize("replications", [1, 5])
@pytest.mark.parametrize(
    ("shape", "function", "slope", "bend"),
    [
        (["increasing", "convex"], lambda x: np.exp(4 * x) / 25, 1, 1),
        (["concave", "increasing"], lambda x: 1 - np.exp(-4 * x), 1, -1),
        ([[-1], "convex", "nonnegative"], lambda x: np.exp(-4 * x), -1, 1),
        ([-1, "concave", "non-negative"], lambda x: 1 - x**3, -1, -1),
    ],
)
def test_the_prediction_and_every_model_have_all_the_shapes(
    shape, function, slope, bend, replications
):
    model = shaped(shape, n_accepted=10, max_samples=30).fit(*sampled(function, replications))
    members, step = model.members(GRID), GRID[1]
    assert np.diff(slope * members, axis=0).min() > -1e-4 * step
    assert np.diff(bend * members, 2, axis=0).min() > -1e-2 * step**2
    close(model.predict(GRID), members.mean(axis=1))
    assert np.diff(bend * model.predict(GRID), 2).min() > 0
    assert np.diff(slope * np.array(model.predict_interval(GRID))).min() > -1e-4 * step
    assert len(shape) == 2 or members.min() >= 0
    points, steps = GRID[5::40, None], np.array([1e-3])
    is_cut_nearby = (model.members(points - steps) == 0) != (model.members(points + steps) == 0)
    points = points[~is_cut_nearby.any(axis=1)]
    close(model.gradient(points), central_differences(model.predict, points, steps), 1e-4)


def test_shapes_combine_input_by_input_up_to_the_edges_of_the_box(tmp_path):
    X = np.repeat(design(16, 2), 4, axis=0)
    y = X[:, 0] ** 3 + 2 * (X[:, 1] - 0.5) ** 2 + np.random.default_rng(0).normal(0, 0.05, 64)
    shaped([[1, 0], "convex"], n_accepted=10, max_samples=30).fit(X, y).save(tmp_path / "model")
    model = sk.load(tmp_path / "model")
    axes = np.linspace(X.min(axis=0), X.max(axis=0), 25).T
    points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    gradient = model.gradient(points)
    assert gradient[:, 0].min() > 0 > gradient[:, 1].min()
    assert np.linalg.eigvalsh(model.hessian(points)).min() > 0
    assert "[1, 0], convex" in str(model.summary())


def bump(x):
    return np.maximum(np.sin(7 * x - 1), 0) ** 2


@pytest.mark.parametrize("replications", [1, 5])
def test_a_nonnegative_model_is_so_everywhere_where_the_plain_one_dips(replications):
    x, y = sampled(bump, replications)
    plain, model = sk.fit(x, y), shaped("nonnegative").fit(x, y)
    wide = np.linspace(-1, 2, 601)
    assert plain.predict_interval(GRID)[0].min() < -0.02
    assert model.members(wide).min() == model.predict_interval(wide)[0].min() == 0
    assert model.optimum().fun == 0
    at_zero = wide[model.predict(wide) == 0]
    assert len(at_zero) > 0
    assert not model.gradient(at_zero).any()
    if replications == 1:
        close(model.predict(x), y, 1e-5)


def test_without_projection_a_negative_model_is_rejected():
    x, y = sampled(lambda x: 0.03 + x**2, 5)
    model = shaped(["nonnegative"], smooth=False).fit(x, y)
    assert model.acceptance_rate_ < 1
    assert model.members(x).min() > 0


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the runs go against")  # one table in twenty does, by chance
@pytest.mark.parametrize(
    ("shape", "function"),
    [(["increasing", "concave"], lambda x: x / (0.2 + x)), ("nonnegative", bump)],
)
def test_accuracy_and_coverage_are_no_worse_than_the_plain_models(shape, function):
    points = GRID[::8]
    truth, scores = function(points), []
    for seed in range(12):
        x, y = sampled(function, 5, seed)
        both = shaped(shape, n_checked=15).fit(x, y), sk.StochasticKriging().fit(x, y)
        scores.append([(rmse(m.predict(points), truth), coverage(m, points, truth)) for m in both])
    (error, covered), (plain_error, plain_covered) = np.mean(scores, axis=0)
    assert error < plain_error
    assert covered > min(plain_covered, 0.9) - 0.03


def test_very_uneven_noise_does_not_pass_for_a_lack_of_convexity():
    X = np.repeat(design(20, 2), 10, axis=0)
    bowl = 4 * ((X - 0.4) ** 2).sum(axis=1)
    y = bowl + 20 * np.exp(-6 * X[:, 0]) * np.random.default_rng(0).normal(size=200)
    model = shaped("convex", max_samples=10, n_accepted=5).fit(X, y)
    assert model.acceptance_rate_ > 0.5
    means = np.repeat(y.reshape(20, 10).mean(axis=1), 10)
    assert rmse(model.predict(X), bowl) < 0.5 * rmse(means, bowl)


def test_a_concave_shape_among_others_makes_the_optimum_a_maximum():
    x, y = sampled(lambda x: 4 * x * (1 - x), 5)
    assert shaped(["nonnegative", "concave"]).fit(x, y).optimum().x == pytest.approx([0.5], abs=0.1)


@pytest.mark.parametrize(
    ("shape", "inner", "message"),
    [
        (["increasing", "decreasing"], {}, "both increasing and decreasing"),
        (["convex", "nonnegative", "concave"], {}, "both convex and concave"),
        ([[-1], "increasing"], {}, "direction twice"),
        ([[1], [1]], {}, "one list of signs"),
        ([[], "convex"], {}, "empty list"),
        ([1, 1, "convex"], {}, "2 signs but there are 1 inputs"),
        (["convex", "wavy"], {}, "wavy"),
        (["increasing", "convex"], {"kernel": "exponential"}, "twice differentiable"),
        ("nonnegative", {"transform": "log"}, "already keeps the response positive"),
        ("nonnegative", {}, "y holds -1 in row 0"),
    ],
)
def test_shapes_that_cannot_hold_are_refused(shape, inner, message):
    with pytest.raises(ValueError, match=message):
        shaped(shape, model=sk.Kriging(**inner)).fit([0, 1, 2, 3], [-1, 1, 4, 9])


def test_runs_that_deny_the_floor_are_warned_of():
    with pytest.warns(sk.FitWarning, match="go against the shape"):
        shaped("nonnegative").fit(*sampled(lambda x: 2 * x - 1, 5))


def test_the_command_line_takes_signs_and_words_together(cli, tmp_path):
    x, y = sampled(np.exp, 1)
    cli("fit", write_csv(tmp_path / "runs.csv", x=x, y=y), "--shape", "1,convex", "-o", "m.json")
    assert sk.load("m.json").shape == [1, "convex"]
