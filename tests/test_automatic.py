"""`sk.fit`, and its searches for noise, wild runs and passes and fails."""

import json

import numpy as np
import pytest
from scipy import special

import simkrig as sk
from helpers import close, coverage, design, read_csv, rmse, runs, wave, write_csv

pytestmark = pytest.mark.filterwarnings("ignore::simkrig.FitWarning")
TEST = np.random.default_rng(1).random((1500, 2))


def noise(size, deviation, seed=0):
    return np.random.default_rng(seed).normal(0, deviation, size)


def branin(u):
    a, b = 15 * u[:, 0] - 5, 15 * u[:, 1]
    bowl = (b - 5.1 / 4 / np.pi**2 * a**2 + 5 / np.pi * a - 6) ** 2
    return bowl + 10 * (1 - 1 / 8 / np.pi) * np.cos(a) + 10


def test_the_table_picks_the_kind(tmp_path):
    X, y = runs(30)
    repeated = np.repeat(np.arange(30), 3)
    few = np.r_[np.arange(30), 0, 1]
    for inputs, outputs, kind, words in (
        (X, y, sk.Kriging, "no noise"),
        (X[few], y[few], sk.Kriging, "no noise"),
        (
            X[few],
            y[few] + noise(32, 0.1),
            sk.Kriging,
            "two different results, so the runs are noisy",
        ),
        (X[repeated], y[repeated] + noise(90, 0.1), sk.StochasticKriging, "90 runs at 30 points"),
        (X, np.c_[y, X[:, 0]], sk.MultiKriging, "several outputs"),
        (X, y > 0.5, sk.StochasticKriging, "the chance of a 1"),
    ):
        model = sk.fit(inputs, outputs)
        assert (type(model), words in model.reason_) == (kind, True), model.reason_
        model.save(tmp_path / "m")
        assert sk.load(tmp_path / "m").reason_ == model.reason_
        close(model.clone().fit(inputs, outputs).predict(TEST), model.predict(TEST))


def test_what_is_named_is_obeyed():
    X, y = runs(40)
    y = y + noise(40, 0.2) + 50 * (np.arange(40) == 3)
    assert sk.fit(X, y).outliers_.tolist() == [3]
    assert sk.fit(X, y, outliers=None).outliers_.size == 0
    assert sk.fit(X, y, nugget=0).nugget_ == 0
    close(sk.fit(X, y, kernel="matern32").predict(X), y, 1e-6)
    close(sk.Kriging().fit(X, y).predict(X), y, 1e-6)
    assert sk.fit(X, y, noise_variance=0.04).predict_noise(X[:1])[0] == pytest.approx(0.04)
    with pytest.raises(ValueError, match='"kernal" is not a setting'):
        sk.fit(X, y, kernal="gaussian")


@pytest.mark.parametrize("seed", range(4))
def test_unreplicated_noise_is_found_and_exact_runs_are_not_smoothed(seed):
    def response(v):
        return np.exp(v[:, 0] * v[:, 1]) + np.sin(3 * v[:, 2] + v[:, 0])

    X, test = design(100, 3, seed), design(1000, 3, 99)
    y = response(X) + noise(100, 0.15, seed)
    model, fitted = sk.fit(X, y), sk.Kriging(nugget="fit").fit(X, y)
    assert rmse(model.predict(test), response(test)) < 1.1 * rmse(
        fitted.predict(test), response(test)
    )
    assert np.mean(model.predict_noise(test)) == pytest.approx(0.15**2, rel=0.5)
    assert sk.fit(*runs(30, 2, seed)).nugget_ == 0


def test_rows_that_were_pasted_twice_do_not_hide_the_noise():
    X, y = runs(60)
    y = y + noise(60, 0.2)
    twice = np.r_[np.arange(60), np.arange(20)]
    close(sk.fit(X[twice], y[twice]).predict(TEST), sk.fit(X, y).predict(TEST), 1e-6)


@pytest.mark.parametrize(
    "wild", [{7: 3000.0}, {7: -250.0}, {3: 1e12, 20: 900.0, 41: -9999.0}, {5: 0.0}], ids=str
)
@pytest.mark.parametrize("deviation", [0, 1])
def test_wild_runs_are_named_and_left_out(wild, deviation):
    X = design(60, 2)
    X[5] = [0.1, 0.2]  # where the response is about 105
    y = branin(X) + noise(60, deviation)
    y[list(wild)] = list(wild.values())
    with pytest.warns(sk.FitWarning, match=f"row {min(wild)}.* left out"):
        model = sk.fit(X, y)
    assert model.outliers_.tolist() == sorted(wild)
    assert rmse(model.predict(TEST), branin(TEST)) < 0.1 * branin(TEST).std()
    assert np.array_equal(model.X_, np.delete(X, list(wild), axis=0))
    assert "wild run" in sk.validate(model, groups=np.arange(60) % 6).advice[0]


def test_wild_runs_side_by_side_are_still_wild():
    X, y = runs(50)
    rows = np.argsort(np.linalg.norm(X - 0.5, axis=1))[:3]
    y[rows] = 1e6
    assert sk.fit(X, y).outliers_.tolist() == sorted(rows)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("d", [1, 2])
def test_a_true_narrow_peak_stays(d, seed):
    X = design(40 * d, d, seed)
    distance = np.linalg.norm(X - X[np.argmin(np.linalg.norm(X - 0.5, axis=1))], axis=1)
    y = wave(X) + 10 * np.exp(-((1.3 * distance / np.sort(distance)[2]) ** 2))
    assert sk.fit(X, y).outliers_.size == 0


@pytest.mark.parametrize("seed", range(3))
def test_jumps_and_outputs_over_decades_have_no_wild_runs(seed):
    X, y = runs(50, 2, seed)
    for output in np.exp(4 * y), y + 5 * (X[:, 0] > 0.8), 1 / (0.01 + X.sum(axis=1) ** 2):
        assert sk.fit(X, output).outliers_.size == 0


def test_failed_runs_are_left_out_and_rows_keep_their_numbers():
    X, y = runs(40)
    y[[2, 5]], y[30] = [np.nan, np.inf], 80
    model = sk.fit(X, y)
    assert model.outliers_.tolist() == [30]
    assert "in row 2 and row 5, so those runs were left out" in model.report_.warnings[0]
    assert "row 30 was left out" in model.reason_
    with pytest.raises(ValueError, match="y holds -1 in row 9"):
        sk.fit(X, np.where(np.arange(40) == 9, -1, np.abs(y)), transform="log")
    with pytest.raises(ValueError, match="every value of y is NaN"):
        sk.fit(X, y * np.nan)


def test_a_wild_value_is_left_out_for_its_own_output():
    X, y = runs(40)
    Y = np.c_[y, 2 * y + X[:, 0] + noise(40, 0.1)]
    Y[11, 1] = 500
    model = sk.fit(X, Y)
    assert model.outliers_.tolist() == [11]
    assert np.argwhere(np.isnan(model.y_)).tolist() == [[11, 1]]
    assert (model.nugget_ > 0).tolist() == [False, True]
    assert "output column 1: row 11" in model.report_.warnings[0]


def test_a_random_output_keeps_its_huge_runs_but_names_them():
    X = np.repeat(design(12, 2), 5, axis=0)
    y = wave(X) + noise(60, 0.1) + 1e5 * (np.arange(60) == 17)
    model = sk.fit(X, y)
    assert model.count_.sum() == 60
    assert "far from all the other runs in row 17" in model.report_.warnings[0]


def chance(x):
    return special.expit(14 * (np.ravel(x) - 0.6))


def passes(x, seed):
    return 1.0 * (np.random.default_rng(seed).random(len(x)) < chance(x))


@pytest.mark.parametrize(("points", "count"), [(15, 20), (200, 1)])
def test_passes_and_fails_give_a_chance(points, count):
    x, test = np.repeat(np.linspace(0, 1, points), count), np.linspace(-0.5, 1.5, 401)
    inside, covers = np.linspace(0, 1, 200), []
    for seed in range(8):
        model = sk.StochasticKriging().fit(x, passes(x, seed))
        lower, upper = model.predict_interval(test, 0.999)
        assert 0 <= lower.min() < upper.max() <= 1
        assert rmse(model.predict(inside), chance(inside)) < 0.08
        covers.append(coverage(model, inside, chance(inside)))
    assert np.mean(covers) > 0.8


def test_a_chance_is_the_mode_of_the_binomial_posterior():
    points = np.linspace(0, 1, 8)
    x = np.repeat(points, 30)
    y = passes(x, 0)
    settings = {"kernel": "gaussian", "theta": 3, "variance": 9, "trend": 0.0, "transform": "logit"}
    model = sk.StochasticKriging(**settings).fit(x, y)
    logit = special.logit(model.predict(points))
    prior = 9 * np.exp(-3 * (points[:, None] - points) ** 2)
    doubt = 0.2 / 8  # of a run, half of it a pass
    share = (y.reshape(8, 30).sum(axis=1) + doubt / 2) / (30 + doubt)
    close(30 * prior @ (share - special.expit(logit)), logit, 1e-3)
    close(sk.Kriging(**settings).fit(x, y).predict(points), model.predict(points))


def test_a_chance_answers_in_shares(tmp_path):
    x = np.repeat(np.linspace(0, 1, 15), 20)
    y = passes(x, 0)
    sk.fit(x, y).save(tmp_path / "m")
    model, runs = sk.load(tmp_path / "m"), y.reshape(15, 20)
    close(model.y_, runs.mean(axis=1))
    p = model.predict(model.X_)
    close(model.predict_noise(model.X_), p * (1 - p))
    close(model.noise_variance_, p * (1 - p), 1e-4)
    assert np.array(model.predict_interval([0, 0.6, 1], new_run=True)).T.tolist() == [
        [0, 0],
        [0, 1],
        [1, 1],
    ]
    summary = sk.StochasticKriging().fit_summary(model.X_, model.y_, runs.var(axis=1, ddof=1), 20)
    close(summary.predict(x), model.predict(x), 1e-6)
    assert sk.validate(model).rmse < 0.12
    assert sk.validate(model, test=(x, passes(x, 1))).coverage > 0.7
    assert model.allocate(100).sum() == 100


def test_the_command_is_the_function_with_lines_for_rows(cli, tmp_path):
    X, y = runs(40)
    y[[4, 20]] = np.nan, 300
    table = write_csv(tmp_path / "runs.csv", a=X[:, 0], b=X[:, 1], y=y)
    assert "line 22 was left out as wild" in cli("fit", table, "-o", "m.json").out
    close(sk.load("m.json").predict(TEST), sk.fit(X, y).predict(TEST))
    assert json.loads(cli("fit", table, "--json").out)["outlier_lines"] == [22]
    kept = json.loads(
        cli("fit", table, "--json", "--outliers", "none", "--warp", "none", "--nugget", 0).out
    )
    assert (kept["points"], kept["found"]) == (39, [])
    cli("fit", table, "--log-inputs", "A", "-o", "m.json")
    assert sk.load("m.json").log_inputs == ["a"]


def test_a_saved_model_of_few_repeats_can_still_allocate(cli, tmp_path):
    X = design(20, 1)[np.r_[np.arange(20), 0, 1]]
    cli(
        "fit",
        write_csv(tmp_path / "runs.csv", x=X[:, 0], y=wave(X) + noise(22, 0.1)),
        "-o",
        "m.json",
    )
    assert read_csv(cli("allocate", "m.json", "--budget", 30).out)["runs_to_add"].sum() == 30
