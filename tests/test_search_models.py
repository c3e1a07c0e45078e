"""Searches with quantile, robust and multi-output models."""

import numpy as np
import pytest
from scipy import stats

import simkrig as sk
from helpers import close, read_csv, write_csv

UNIT = [(0, 1)]


def risky(x, seed):
    """The mean is least at 0.8, and the mean plus z deviations at 0.8 − 0.3 z."""
    return np.random.default_rng(seed).normal(5 * (x[0] - 0.8) ** 2, 0.02 + 3 * x[0])


@pytest.mark.parametrize(
    ("measure", "z"), [("quantile", stats.norm.ppf(0.9)), ("cvar", stats.norm.pdf(1.2816) / 0.1)]
)
def test_the_least_quantile_is_not_the_least_mean(measure, z):
    model = sk.QuantileKriging(measure=measure)
    found = sk.minimize(risky, UNIT, 4800, model=model, replications=400, random_state=0)
    truth = 5 * (found.x[0] - 0.8) ** 2 + z * (0.02 + 3 * found.x[0])
    assert found.x[0] == pytest.approx(0.8 - 0.3 * z, abs=0.12)
    assert found.fun == pytest.approx(truth, abs=found.interval[1] - found.interval[0])
    assert isinstance(found.model, sk.QuantileKriging)


@pytest.mark.parametrize(
    "settings",
    [
        {"criterion": "eqi", "batch_size": 3},
        {"criterion": "two-stage", "min_runs": 40},
        {"criterion": "bootstrap", "n_bootstrap": 10},
    ],
)
def test_every_sort_of_criterion_takes_a_quantile(settings):
    model = sk.QuantileKriging()
    found = sk.minimize(
        risky, UNIT, 1850, model=model, replications=200, random_state=0, **settings
    )
    assert found.nfev == 1850
    assert found.x[0] == pytest.approx(0.415, abs=0.22)


@pytest.mark.filterwarnings("ignore::simkrig.FitWarning")
def test_failed_runs_are_made_up_for_so_that_each_point_has_its_quantile():
    def flaky(x, seed):
        return np.nan if x[0] > 0.85 or seed % 7 == 0 else risky(x, seed)

    model = sk.QuantileKriging()
    found = sk.minimize(flaky, UNIT, 300, model=model, replications=20, random_state=0)
    assert found.model.count_.sum() > 0.85 * np.isfinite(found.y).sum()
    assert len(found.model.X_) >= 5


def test_a_point_with_too_few_runs_is_never_the_answer():
    search = sk.Optimizer(UNIT, model=sk.QuantileKriging(), replications=20)
    search.tell([0.1] * 5, [-100.0] * 5)
    with pytest.raises(ValueError, match="no point has the 20 successful runs"):
        search.result()
    search.tell([0.5] * 20, np.arange(1.0, 21))
    assert (search.result().x[0], search.result().fun) == (0.5, 18)


def bowl(x):
    return 1 + (x[0] - 0.3) ** 2 + 2 * (x[1] - 0.6) ** 2


def rounded_bowl(x):
    return round(bowl(x), 2)


@pytest.mark.filterwarnings("ignore:the runs are too few to meet max_rc")
@pytest.mark.parametrize(
    "how", [{}, {"rho": 1e-5}, {"max_rc": 1.0}, {"max_rc": 0.39}, {"errors": "multiplicative"}]
)
def test_a_robust_model_finds_the_least_of_rounded_runs(how):
    model = sk.RobustKriging(**how)
    found = sk.minimize(rounded_bowl, UNIT * 2, 20, model=model, batch_size=2, random_state=0)
    assert bowl(found.x) < 1.03
    assert isinstance(found.model, sk.RobustKriging)


def bowl_and_limit(x):
    return bowl(x), 3 * bowl(x) + x[0] + x[1]


@pytest.mark.parametrize(
    ("structure", "settings"),
    [
        ("auto", {}),
        ("separable", {"batch_size": 3}),
        ("lmc", {"batch_size": 3}),
        ("independent", {"criterion": "conditional", "n_bootstrap": 10}),
    ],
)
def test_one_model_serves_the_objective_and_a_constraint(structure, settings):
    model = sk.MultiKriging(structure=structure)
    found = sk.minimize(
        bowl_and_limit,
        UNIT * 2,
        24,
        constraints=[(None, 3.8)],
        model=model,
        random_state=0,
        **settings,
    )
    grid = np.array(np.meshgrid(*[np.linspace(0, 1, 500)] * 2))
    cost, limited = bowl_and_limit(grid)
    assert found.success
    assert found.fun == pytest.approx(cost[limited <= 3.8].min(), abs=0.005)
    close(found.model.predict([found.x])[0], bowl_and_limit(found.x), 1e-3)


@pytest.mark.parametrize("settings", [{}, {"replications": 6}])
def test_one_model_serves_two_objectives(settings):
    def both(x, seed):
        noise = np.random.default_rng(seed).normal(0, 0.01 * len(settings), 2)
        return (x[0] - np.array([0.3, 0.6])) ** 2 + noise

    budget, model = 14 * settings.get("replications", 1), sk.MultiKriging(structure="lmc")
    found = sk.minimize(both, UNIT, budget, n_objectives=2, model=model, random_state=0, **settings)
    assert len(found.pareto_X) >= 6
    assert 0.2 < found.pareto_X.min() < found.pareto_X.max() < 0.7


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        (sk.QuantileKriging(), {"replications": 19}, "replications of at least 20"),
        (
            sk.QuantileKriging(),
            {"replications": 50, "criterion": "two-stage"},
            "min_runs of at least 20",
        ),
        (sk.QuantileKriging(quantile=[0.5, 0.9]), {"replications": 50}, "one quantile"),
        (sk.RobustKriging(max_mse=1.0), {}, "max_mse cannot be met"),
        (sk.RobustKriging(rho=1.0), {"noisy": True}, "needs a nugget"),
        (sk.MultiKriging(), {"noisy": True}, "needs a nugget"),
        (sk.MultiKriging(noise="sample"), {}, "replications above 1"),
        (sk.MultiKriging(transform=["log", None]), {}, "2 values for 1 outputs"),
        (sk.MultiKriging(structure="tangled"), {}, "structure"),
    ],
)
def test_an_unfit_model_is_refused_before_any_run(model, settings, message):
    with pytest.raises(ValueError, match=message):
        sk.minimize(pytest.fail, UNIT, 500, model=model, **settings)


@pytest.mark.parametrize(
    ("model", "replications"),
    [
        (sk.QuantileKriging(quantile=0.75, measure="cvar"), 8),
        (sk.RobustKriging(model=sk.Kriging(kernel="matern52"), rho=0.01), 1),
        (sk.MultiKriging(nugget="fit"), 1),
    ],
)
def test_a_saved_search_goes_on_alike_over_levels_and_logarithms(model, replications, tmp_path):
    bounds = {"rate": sk.Log(1e-3, 1), "alloy": sk.Choice(["steel", "brass"])}
    search = sk.Optimizer(bounds, model=model, replications=replications, random_state=0)
    X = search.ask(8 * replications)
    y = np.log(X[:, 0].astype(float)) ** 2 + (X[:, 1] == "brass")
    search.tell(X, np.random.default_rng(0).normal(y, 0.1))
    search.save(tmp_path / "state.json")
    assert sk.Optimizer.load(tmp_path / "state.json").ask(2).tolist() == search.ask(2).tolist()


def test_suggest_goes_where_the_quantile_is_least(cli, tmp_path):
    x = np.repeat([0, 0.15, 0.3, 0.55, 0.7, 0.9, 1], 400)
    table = write_csv(tmp_path / "runs.csv", x=x, loss=[risky([v], i) for i, v in enumerate(x)])
    of_mean, of_tail = (
        read_csv(cli("suggest", table, "--output", "loss", "--replications", 400, *more).out)["x"][
            0
        ]
        for more in ([], ["--quantile", 0.9])
    )
    assert of_tail < 0.6 < of_mean


def test_a_two_stage_step_allocates_after_it_has_seen_its_new_point():
    search = sk.Optimizer(UNIT, budget=280, criterion="two-stage", replications=40, random_state=0)
    rng, sizes = np.random.default_rng(0), []
    while len(rows := search._next_step(1)):
        X = search.ask(len(rows))
        search.tell(X, rng.normal((X[:, 0] - 0.3) ** 2, 0.05))
        sizes.append(len(X))
    assert sizes == [120, 33, 7, 26, 14, 19, 21, 12, 28]


def test_the_results_model_knows_the_inputs_by_name():
    found = sk.minimize(bowl, {"width": (0, 1), "height": (0, 1)}, 8, random_state=0)
    assert found.model.feature_names_in_.tolist() == ["width", "height"]
