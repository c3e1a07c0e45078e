"""minimize and Optimizer."""

import json
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import simkrig as sk
from helpers import ROOT, close, design, rmse, wave
from simkrig._experiments.functions import FUNCTIONS
from simkrig._optimize.proposal import Proposer

SQUARE = [(0, 1), (0, 1)]


def bowl(x):
    return ((x - [0.3, 0.7]) ** 2).sum(axis=-1)


def noisy_bowl(x, seed):
    return 5 * bowl(x) + np.random.default_rng(seed).normal(0, 0.1 + 0.2 * x[0])


@pytest.mark.parametrize("objective", ["ml", "reml"])
def test_forrester_on_the_grid_by_the_eleventh_point(objective):
    f = FUNCTIONS["forrester"]
    model = sk.Kriging(kernel="gaussian", objective=objective)
    X = np.array([0, 0.5, 1])
    result = sk.minimize(f, f.bounds, 8, 3, X0=X, y0=f(X), candidates=f.grid(101), model=model)
    assert (len(result.y), result.fun) == (11, pytest.approx(-6.01667, abs=1e-5))


@pytest.mark.parametrize(
    "settings",
    [{}, {"model": sk.IntrinsicKriging(order=1)}, {"batch_size": 3}]
    + [
        {"criterion": c, "n_bootstrap": 20}
        for c in ("bootstrap", "conditional", "distribution-free")
    ],
)
def test_each_method_finds_the_minimum(settings):
    result = sk.minimize(bowl, SQUARE, 25, random_state=0, **settings)
    assert result.success
    assert result.fun == result.y.min() == bowl(result.x) < 1e-3
    assert result.nfev == len(result.X) == 25


@pytest.mark.parametrize(
    ("fun", "best"), [(lambda x: x[0] ** 2, 0), (lambda x: x[0], -1), (lambda x: 0, 0)]
)
def test_it_never_repeats_a_point(fun, best):
    result = sk.minimize(fun, [(-1, 1)], 40, random_state=0)
    assert len(result.X) == 40
    assert pdist(result.X).min() > 0
    assert result.fun < best + 1e-8


def test_units_and_direction_do_not_matter():
    scale = np.array([1e8, 1e-6])
    shift = np.array([0, 5])
    result = sk.minimize(
        lambda x: 1e9 - 1e6 * bowl((x - shift) / scale),
        np.c_[shift, shift + scale],
        25,
        random_state=0,
        maximize=True,
    )
    close((result.x - shift) / scale, np.array([0.3, 0.7]), 0.01)


def test_a_log_model_can_maximise():
    model = sk.Kriging(transform="log")
    result = sk.minimize(
        lambda x: np.exp(-30 * bowl(x)), SQUARE, 20, random_state=0, maximize=True, model=model
    )
    assert result.fun > 0.99


def test_it_stops_at_a_small_improvement():
    result = sk.minimize(bowl, SQUARE, 100, random_state=0, tolerance=1e-4)
    assert result.nfev < 30
    assert "tolerance" in result.message
    assert result.fun < 1e-3


def test_integers():
    result = sk.minimize(
        lambda x: (x[0] - 6.3) ** 2 + (x[1] - 0.4) ** 2,
        {"k": (0, 20), "x": (0, 1)},
        25,
        random_state=0,
        integers=["k"],
    )
    assert np.all(result.X[:, 0] % 1 == 0)
    close(result.x, np.array([6, 0.4]), 0.01)
    result = sk.minimize(bowl, [(0, 2), (0, 2)], 20, random_state=0, integers=[0, 1])
    assert (len(np.unique(result.X, axis=0)), result.nfev) == (9, 9)
    assert "every possible point" in result.message


def test_a_constraint_that_few_points_meet():
    def fun(x):
        return x.sum(), bowl(x)

    result = sk.minimize(fun, SQUARE, 30, random_state=0, constraints=[(None, 0.01)])
    assert bowl(result.x) <= 0.01
    assert result.fun == pytest.approx(1 - 0.1 * np.sqrt(2), abs=2e-3)
    assert not sk.minimize(fun, SQUARE, 8, random_state=0, constraints=[(None, -1)]).success


@pytest.mark.parametrize("fault", ["nan", "raise", "hang"])
def test_failures_are_recorded_and_avoided(fault):
    release = threading.Event()

    def fun(x):
        if x[0] < 0.5:
            return bowl(x)
        if fault == "raise":
            raise RuntimeError("diverged")
        return release.wait() if fault == "hang" else np.nan

    with pytest.warns(sk.FitWarning, match="runs failed"):
        result = sk.minimize(fun, SQUARE, 30, 10, 0, timeout=0.3)
    release.set()
    assert sorted(result.failures) == np.flatnonzero(result.X[:, 0] >= 0.5).tolist()
    assert np.isnan(result.y[10:]).mean() < 0.3
    assert result.fun < 1e-3


def test_a_function_that_always_fails_says_why():
    with pytest.raises(ValueError, match=r"no run has succeeded.*ZeroDivisionError"):
        sk.minimize(lambda x: 1 // 0, SQUARE, 6)


def test_known_runs_and_five_steps_make_five_calls_across_an_interruption(tmp_path):
    calls, X = [], design(3, 2)

    def fun(x):
        if len(calls) == 2 and not resuming:
            raise KeyboardInterrupt
        calls.append(x)
        return bowl(x)

    settings = {"budget": 5, "n_initial": 3, "random_state": 1, "X0": X, "y0": bowl(X)}
    resuming = False
    with pytest.raises(KeyboardInterrupt) as stop:
        sk.minimize(fun, SQUARE, checkpoint=tmp_path / "state", **settings)
    assert len(stop.value.optimizer.y) == 5
    resuming = True
    result = sk.minimize(fun, SQUARE, checkpoint=tmp_path / "state", **settings)
    assert len(calls) == 5
    assert np.array_equal(result.X, sk.minimize(bowl, SQUARE, **settings).X)
    with pytest.raises(ValueError, match="another setting of maximize"):
        sk.minimize(fun, SQUARE, checkpoint=tmp_path / "state", maximize=True, **settings)


def test_workers_change_nothing():
    settings = {"random_state": 3, "batch_size": 2, "replications": 3}
    with ThreadPoolExecutor(3) as pool:
        shared = sk.minimize(noisy_bowl, SQUARE, 40, executor=pool, **settings)
    assert np.array_equal(shared.y, sk.minimize(noisy_bowl, SQUARE, 40, **settings).y)


def test_an_asynchronous_search_does_not_wait_for_a_slow_run():
    """The eighth run ends only once the others have spent the budget."""
    others_are_done, started, lock = threading.Event(), [], threading.Lock()

    def fun(x):
        with lock:
            started.append(x)
            number = len(started)
        if number == 20:
            others_are_done.set()
        return bowl(x) if number != 8 or others_are_done.wait(30) else np.nan

    with ThreadPoolExecutor(2) as pool:
        result = sk.minimize(fun, SQUARE, 20, 6, 0, batch_size=2, executor=pool, asynchronous=True)
    assert (result.nfev, result.failures, len(started)) == (20, {}, 20)
    assert np.array_equal(result.y, bowl(result.X))
    assert result.fun < 1e-4
    with pytest.raises(ValueError, match="needs an executor"):
        sk.minimize(bowl, SQUARE, asynchronous=True)


def test_a_search_that_is_saved_at_every_step_chooses_the_same_points(tmp_path):
    settings = {"budget": 30, "constraints": [(None, 0.9)], "random_state": 2}

    def fun(x):
        return (np.nan if x[0] > 0.8 else np.exp(9 * bowl(x))), x.sum()

    optimizer = sk.Optimizer(SQUARE, **settings)
    while len(X := optimizer.ask()):
        optimizer.tell(X, fun(X[0]))
        optimizer.save(tmp_path / "state")
        optimizer = sk.Optimizer.load(tmp_path / "state")
    with pytest.warns(sk.FitWarning, match="runs failed"):
        assert np.array_equal(optimizer.X, sk.minimize(fun, SQUARE, **settings).X)


def test_pending_points_are_kept_apart_and_matched_after_rounding():
    model = sk.Kriging(kernel="matern52", theta=30)  # so that one peak is far wider than 0.01
    optimizer = sk.Optimizer(SQUARE, model=model, random_state=0)
    X = design(10, 2)
    optimizer.tell(X, wave(X))
    asked = np.vstack([optimizer.ask(2), optimizer.ask(2)])
    assert pdist(asked).min() > 0.01
    optimizer.tell(asked[[2, 0]].round(4), wave(asked[[2, 0]]))
    assert np.array_equal(optimizer.pending, asked[[1, 3]])


@pytest.mark.parametrize(
    "settings",
    [
        {"criterion": "aei", "replications": 7},
        {"criterion": "eqi", "replications": 7},
        {"criterion": "two-stage", "replications": 15, "min_runs": 4},
        {
            "criterion": "two-stage",
            "replications": 15,
            "min_runs": 4,
            "allocation": "imspe",
            "model": sk.IntrinsicKriging(order=0),
        },
        {"noisy": True},
    ],
)
@pytest.mark.filterwarnings("ignore:.*leave-one-out check")
def test_random_output_spends_exactly_the_budget(settings):
    budget = 302 if "replications" in settings else 50
    result = sk.minimize(noisy_bowl, SQUARE, budget, 10, 0, **settings)
    assert result.nfev == len(result.y) == budget
    assert bowl(result.x) < 0.04
    low, high = result.interval
    assert low < result.fun < high < low + 0.5
    assert abs(result.fun - 5 * bowl(result.x)) < high - low


def test_the_two_stage_algorithm_shifts_runs_from_search_to_allocation():
    optimizer = sk.Optimizer(
        [(0, 1)],
        budget=200,
        n_initial=5,
        criterion="two-stage",
        replications=20,
        min_runs=5,
        random_state=0,
    )
    rng, new = np.random.default_rng(0), []
    while len(X := optimizer.ask(20)):
        new.append(int(np.sum(~np.isin(X, optimizer.X))))
        optimizer.tell(X, rng.normal(X[:, 0]))
    assert new == [20] * 5 + [17, 14, 11, 8, 5]


def test_the_two_stage_algorithm_checks_its_first_fit():
    model = sk.StochasticKriging(kernel="gaussian", theta=1, variance=1)
    with pytest.warns(sk.FitWarning, match="leave-one-out check"):
        sk.minimize(
            lambda x, seed: 20 * (x[0] > 0.5) + seed % 7 / 70,
            [(0, 1)],
            108,
            8,
            0,
            criterion="two-stage",
            replications=12,
            model=model,
        )


def test_imse_improves_the_model_more_than_random_points_do():
    points, chosen, scattered = design(500, 2, 99), [], []
    for seed in range(4):
        result = sk.minimize(
            lambda x: wave(x[None]), SQUARE, 22, 10, seed, criterion="imse", batch_size=4
        )
        X = np.vstack([result.X[:10], design(12, 2, seed)])
        chosen.append(rmse(result.model.predict(points), wave(points)))
        scattered.append(rmse(sk.Kriging().fit(X, wave(X)).predict(points), wave(points)))
    assert np.mean(chosen) < 0.8 * np.mean(scattered)


def midway():
    optimizer = sk.Optimizer(
        {"a": (0, 1), "k": (0, 9)},
        budget=60,
        n_initial=6,
        criterion="eqi",
        model=sk.StochasticKriging(kernel="matern52"),
        maximize=True,
        integers=["k"],
        constraints=[(None, 2.5)],
        replications=3,
        level=0.7,
        random_state=5,
    )
    X = optimizer.ask(20)[:19]
    Y = np.c_[wave(X), X[:, 0]] + np.sin(np.arange(38)).reshape(19, 2) / 10
    Y[4] = np.nan
    optimizer.tell(X, Y)
    return optimizer


def told_noisy_logarithms(criterion, unit):
    model = sk.Kriging(transform="log", nugget="fit")
    optimizer = sk.Optimizer(
        [(0, 1)] * 2, criterion=criterion, noisy=True, model=model, random_state=0
    )
    X = np.random.default_rng(1).random((30, 2))
    optimizer.tell(X, unit * np.exp(wave(X) + np.random.default_rng(0).normal(0, 0.4, 30)))
    return optimizer


@pytest.mark.parametrize("criterion", ["imse", "aei", "eqi"])
def test_the_points_for_a_noisy_log_model_ignore_the_outputs_unit(criterion):
    small, large = (told_noisy_logarithms(criterion, unit).ask(3) for unit in (1e-3, 1e3))
    np.testing.assert_allclose(small, large, atol=1e-3)


def test_the_noise_of_a_log_model_is_that_of_the_logarithm():
    optimizer = told_noisy_logarithms("aei", 1)
    surrogate = optimizer._surrogate()
    proposer = Proposer(surrogate, np.random.default_rng(0))
    assert surrogate.model.nugget_ > 0.05
    assert proposer._noise() == pytest.approx(surrogate.model.nugget_)


def test_a_saved_or_pickled_optimizer_continues_the_same(tmp_path):
    optimizer = midway()
    optimizer.save(tmp_path / "state")
    copies = [sk.Optimizer.load(tmp_path / "state"), pickle.loads(pickle.dumps(optimizer))]
    expected = optimizer.ask(5)
    assert all(np.array_equal(copy.ask(5), expected) for copy in copies)


@pytest.mark.parametrize("version", [1, 2])
def test_the_saved_sample_opens_whole(tmp_path, version):
    path = ROOT / f"tests/saved/optimizer/{version}.json"
    optimizer = sk.Optimizer.load(path)
    assert (len(optimizer.y), len(optimizer.pending), list(optimizer.result().failures)) == (
        19,
        1,
        [4],
    )
    optimizer.save(tmp_path / "again")
    saved, again = (json.loads(own.read_text())["state"] for own in (path, tmp_path / "again"))
    settings = saved["problem"]["model"]["settings"]  # later releases have more
    assert again["problem"]["model"]["settings"].items() >= settings.items()
    again["problem"]["model"]["settings"] = settings
    assert again.pop("problem").items() >= saved.pop("problem").items()
    assert again.items() >= saved.items()
    assert optimizer.ask(4).shape == (4, 2)


def test_what_version_3_added_opens_whole(tmp_path):
    path = ROOT / "tests/saved/optimizer/3.json"
    with pytest.raises(sk.FormatError, match="pass the same as allowed="):
        sk.Optimizer.load(path)
    optimizer = sk.Optimizer.load(path, allowed=lambda x: x[2] < 0.5 or x[3] == "steel")
    optimizer.save(tmp_path / "again")
    saved, again = (json.loads(own.read_text())["state"] for own in (path, tmp_path / "again"))
    assert again.pop("problem").items() >= saved.pop("problem").items()
    assert again.items() >= saved.items()
    assert (optimizer.y.shape, len(optimizer.pending), max(saved["rounding"]) > 0) == (
        (14, 2),
        1,
        True,
    )
    X = optimizer.ask(3)
    assert (X[:, 0] + X[:, 1] <= 1).all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:200], "cannot load"),
        (lambda text: text.replace('"version": 1', '"version": 5'), "newer release"),
        (lambda text: text.replace('"budget": 60', '"budget": 61'), "checksum"),
        (lambda text: "[" * 10**6, "cannot load"),
        (lambda text: "{}", "not a simkrig optimiser"),
    ],
)
def test_a_damaged_state_is_refused(tmp_path, change, cause):
    (tmp_path / "state").write_text(change((ROOT / "tests/saved/optimizer/1.json").read_text()))
    with pytest.raises(sk.FormatError, match=cause):
        sk.Optimizer.load(tmp_path / "state")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"criterion": "ucb"}, "criterion"),
        ({"criterion": "two-stage"}, "needs a budget"),
        ({"constraints": [(2, 1)]}, "lower < upper"),
        ({"integers": ["z"]}, "each of integers"),
        ({"candidates": [[0, 2]]}, "out of bounds"),
        ({"model": sk.VariogramKriging()}, "model must be"),
        ({"model": sk.Kriging(), "noisy": True}, "nugget"),
        ({"n_objectives": 0}, "n_objectives"),
        ({"n_objectives": 2, "criterion": "eqi"}, "for one objective"),
        ({"n_objectives": 2, "maximize": [True]}, "each of the 2 objectives"),
        ({"n_objectives": 2, "reference": [1, np.nan]}, "finite value for each"),
        ({"reference": [1]}, "for several objectives"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(ValueError, match=cause):
        sk.Optimizer(SQUARE, **settings)


def test_a_bad_tell_records_nothing():
    optimizer = sk.Optimizer(SQUARE)
    for y, cause in (([1, 2], "two different results"), ([1, 2, 3], "shape")):
        with pytest.raises(ValueError, match=cause):
            optimizer.tell([[0.5, 0.5]] * 2, y)
    assert len(optimizer.y) == 0
