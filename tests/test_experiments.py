"""The papers' experiments, against published values or an independent NumPy implementation's."""

import csv
import functools
import runpy
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import simkrig as sk
from helpers import ROOT
from paper_oracles import detrending_errors, stochastic_kriging
from simkrig._experiments import detrending, intrinsic, multi_response, optimisation
from simkrig._experiments.differences import DIFFERENCES
from simkrig._experiments.functions import FUNCTIONS
from simkrig._experiments.simulators import inventory_cost
from simkrig._experiments.study import Findings, Study

pytestmark = pytest.mark.slow

full = functools.cache(sk.reproduce)
STUDY = Study(seed=0, quick=False, executor=None, progress=False)
SCRIPT = runpy.run_path(str(ROOT / "scripts" / "papers.py"))


def ours(result, *parts):
    rows = [row for row in result.rows if all(part in row.quantity for part in parts)]
    assert rows
    return np.array([row.ours for row in rows])


def is_near(row, expected):
    return abs(row.ours - expected) < 4 * row.standard_error


# What each experiment must show even in its quick form.
CHECKS = {}


def checks(*names):
    return lambda check: CHECKS.update(dict.fromkeys(names, check))


@checks("multi-verification")
def _(result):
    assert 0.08 < result["share rejected, all tests"].ours < 0.2
    assert result["least p-value of the first rows"].ours == ours(result, "experiment").min()


@checks("multi-table-2", "multi-table-8")
def _(result):
    for method in ("univariate", "multivariate"):
        assert is_near(result[f"experiment 2, {method}, output 1"], 0.245)
        assert is_near(result[f"experiment 2, {method}, output 2"], 25 * 0.245)
        assert result[f"experiment 1, {method}, output 1"].ours < 0.002


@checks("multi-table-3", "multi-table-9")
def _(result):
    assert np.r_[ours(result, "experiment 2", "θ"), ours(result, "experiment 4", "θ")].mean() < -1
    assert np.abs(ours(result, "μ")).max() < 4


@checks("multi-table-4")
def _(result):
    np.testing.assert_allclose(ours(result, "multivariate"), ours(result, "univariate"), rtol=1e-6)
    assert is_near(result["experiment 2, univariate, output 1"], 0.2429)


@checks("multi-table-7")
def _(result):
    for row in result.rows:
        assert row.ours == pytest.approx(
            row.published if "weight on" not in row.quantity else 0, abs=1e-5
        )


@checks("multi-five-inputs")
def _(result):
    assert ours(result, "multivariate true").max() <= 1


@checks("quantile-ratios")
def _(result):
    for row in result.rows:
        assert row.ours == pytest.approx(row.published)


@checks("quantile-table-1")
def _(result):
    for scenario in "ABCD":
        assert result[f"{scenario}, r"].ours == pytest.approx(0.7, abs=0.05)
        row = result[f"{scenario}, s2²"]
        assert row.ours == pytest.approx(row.published, rel=0.1)


@checks("quantile-defaults")
def _(result):
    assert ours(result, "joint / single")[:4].max() < 1


@checks("robust-camel")
def _(result):
    np.testing.assert_allclose(ours(result, "weight at"), [2.6, -2], atol=0.05)
    assert ours(result, "printed errors")[0] == pytest.approx(0.7, abs=0.1)
    assert ours(result, "barred")[0] > 6
    classical, *weighted, bounded = ours(result, "largest rc")
    assert classical > 4.5 > weighted[0] > weighted[1] > weighted[2]
    assert bounded <= 2**0.5


@checks("robust-dielectric")
def _(result):
    np.testing.assert_allclose(ours(result, "free fit"), [62.59, 0.514, 4.433, 1.28], rtol=0.01)


@checks("robust-designs")
def _(result):
    assert np.all(np.diff(ours(result, "rc")) < 0)


def dense_medians(example, variance=1, norm=2):
    """Of the quick form's own ten samples: (versions, metamodels)."""
    seeds = [(0, zlib.crc32(b"_norms"), i) for i in range(10)]
    noise = np.array([np.random.default_rng(seed).normal(size=21) for seed in seeds]).T
    errors = detrending_errors(example, np.sqrt(variance) * noise)
    return np.median(np.linalg.norm(errors, norm, axis=2), axis=-1)


@checks("detrend-table-1", "detrend-table-2")
def _(result):
    example = "hyperbola" if "hyperbola" in result.title else "polynomial"
    np.testing.assert_allclose(ours(result, "median"), dense_medians(example).ravel(), rtol=1e-4)


@checks("detrend-variance-25")
def _(result):
    for example in ("hyperbola", "polynomial"):
        expected = dense_medians(example, 25).ravel()
        np.testing.assert_allclose(ours(result, example), expected, rtol=1e-4)


@checks("detrend-norms")
def _(result):
    for example in ("hyperbola", "polynomial"):
        for name, norm in (("L1", 1), ("L∞", np.inf)):
            found, expected = (
                ours(result, example, name).reshape(3, 6),
                dense_medians(example, 1, norm),
            )
            np.testing.assert_allclose(found[:, :5], expected, rtol=1e-4)
            for pairs, own, l2 in zip(found[:, 5], expected, dense_medians(example), strict=True):
                assert pairs == pytest.approx(5 + 5 * stats.kendalltau(own, l2)[0])


@checks("detrend-table-3")
def _(result):
    assert is_near(result["nugget, variance 1"], 1)
    np.testing.assert_allclose(ours(result) / result.rows[0].ours, [1, 4, 9, 16, 25])


@checks("bootstrap-intervals")
def _(result):
    plug_in = ours(result, "plug-in, length")
    assert np.all(np.diff(plug_in) < 0)
    assert np.all(ours(result, "predict_interval, length") > plug_in)


@checks("bootstrap-dimensions")
def _(result):
    assert ours(result, "10d, median ratio").min() > 1


@checks("monotone-queue")
def _(result):
    default = ours(result, "coverage, default").mean()
    assert default > 0.9 > ours(result, "coverage, monotone").mean()
    assert ours(result, "error, monotone").sum() < ours(result, "error, classic").sum()


@checks("convex-inventory")
def _(result):
    assert all(is_near(row, row.published) for row in result.rows[:20])
    assert 6 <= result["convex points, fitted to the table"].ours <= 8


@checks("convex-lead-times")
def _(result):
    assert 0 < result["convex points"].ours <= result["most convex points"].ours < 20


@checks("convex-subarea")
def _(result):
    corner, elsewhere = ours(result, "convex share")
    assert corner > elsewhere
    published = [row.published for row in result.rows if "added" in row.quantity]
    np.testing.assert_allclose(ours(result, "added"), published, rtol=0.35)


@checks("convex-noise-free")
def _(result):
    free, bounded, universal = ours(result)
    assert free == universal == 20 > bounded


@checks("convex-polynomial")
def _(result):
    for method in ("count", "default"):
        assert result[f"low noise, true value at the median, {method}"].ours < 218.953 + 5
    loud, low = (result[f"{n}width for the value, count"].ours for n in ("", "low noise, "))
    assert loud > 20 * low  # the noise is 71 times as large


@checks("intrinsic-deterministic")
def _(result):
    ordinary, *orders = ours(result, "queue")[:6]
    np.testing.assert_allclose(
        [ordinary, *orders], [0.105, 0.211, 0.138, 0.082, 0.373, 0.536], rtol=0.02
    )


@checks("intrinsic-random")
def _(result):
    assert result["levy3, SIK-0"].ours < result["levy3, SK"].ours
    assert result["queue, SIK-2"].ours < result["queue, SIK-2 with a constant trend"].ours


@checks("queue-allocation")
def _(result):
    for model in ("SK", "SIK-0"):
        runs = ours(result, f"{model}, runs")
        assert runs.sum() == pytest.approx(500)
        assert np.all(np.diff(runs) > 0)
        assert runs[-2:].sum() > 0.8 * 500
        pilot, both = ours(result, f"{model}, RMSE")
        assert both < pilot


@checks("ego-variants")
def _(result):
    assert result["forrester, classic, best value"].ours == pytest.approx(-6.017, abs=1e-3)


@checks("ego-intrinsic")
def _(result):
    assert result["gramacy-lee, lead of intrinsic"].ours > 0
    for name in ("gramacy-lee", "camel", "hartmann3"):
        best = ours(result, name, "best value")
        assert np.all((FUNCTIONS[name].minimum <= best) & (best < FUNCTIONS[name].minimum / 2))


@checks("ego-steps")
def _(result):
    x = ours(result, "best point")
    expected = np.sin(10 * np.pi * x) / (2 * x) + (x - 1) ** 4
    np.testing.assert_allclose(ours(result, "true value"), expected)
    assert expected.max() < 0  # the three initial points give 0.06 or more


@checks("ego-two-stage")
def _(result):
    for name in ("gramacy-lee", "camel", "hartmann3", "ackley5"):
        variant, original = ours(result, name, "estimated optimum")
        assert result[f"{name}, estimated lead of the variant"].ours == pytest.approx(
            original - variant
        )
    assert ours(result, "estimated optimum").mean() < ours(result, "true value").mean()


@pytest.mark.parametrize("name", sk.experiments())
def test_each_experiment_in_its_quick_form(cli, monkeypatch, name):
    results = []

    def reproduce(*arguments, **settings):
        results.append(sk.reproduce(*arguments, **settings))
        return results[-1]

    monkeypatch.setattr("simkrig._cli.reproduce.reproduce", reproduce)
    shown = cli("reproduce", name, "--quick", "--csv", "rows.csv", "--figures", "figures").out
    (result,) = results
    CHECKS[name](result)
    rows = list(csv.DictReader(Path("rows.csv").read_text(encoding="utf-8").splitlines()))
    np.testing.assert_allclose([float(row["ours"]) for row in rows], ours(result), equal_nan=False)
    assert len({row["quantity"] for row in rows}) == len(rows)
    assert "published" in shown
    assert "{" not in SCRIPT["our_cell"](name, result)
    for _, experiments, text in DIFFERENCES:
        if name in experiments:
            assert text in (result.notes if experiments[name] == "yes" else result.contradicts)
    if "Figure" in shown.splitlines()[0]:
        assert Path("figures", f"{name}.png").stat().st_size > 10_000


def test_the_page_has_every_experiment_and_each_difference_once():
    page = SCRIPT["PAGE"].read_text(encoding="utf-8")
    cells = SCRIPT["cells_on"](page)
    assert list(cells) == list(sk.experiments())
    assert page == SCRIPT["page_with"](cells), "run scripts/papers.py --words"
    named = [name for difference in DIFFERENCES for name in difference.experiments]
    assert len(named) == len(set(named) & set(cells))


def test_the_list_and_an_unknown_name(cli):
    assert len(cli("reproduce", "--list").out.splitlines()) == len(sk.experiments())
    assert "must be one of" in cli("reproduce", "table-99", code=1).err


def test_the_seed_alone_decides_the_result():
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(5) as five:
        first, second = (
            sk.reproduce("multi-table-2", quick=True, executor=pool).rows for pool in (one, five)
        )
    assert first == second != sk.reproduce("multi-table-2", quick=True, random_state=1).rows


def test_one_published_sample_is_placed_among_ours():
    result = Findings()
    result.add_beside_one("count", 2, np.array([1, 2, 3, 4]))
    assert ours(result).tolist() == [2.5, 1.5 / 4]


def test_a_mean_of_too_few_values_has_no_error():
    result = Findings()
    result.add_mean("one", None, [3])
    result.add_mean("none", None, [])
    assert result["one"][2:] == (3, None)
    assert np.isnan(result["none"].ours)


def test_multi_response_tables():
    estimated, known = full("multi-table-2"), full("multi-table-4")
    assert 0.00013 < estimated["experiment 1, univariate, output 1"].ours < 0.00021
    assert 0.218 < estimated["experiment 2, univariate, output 1"].ours < 0.276
    assert ours(estimated, "coverage").max() < 0.85
    exact = ours(known, "univariate")
    np.testing.assert_allclose(ours(known, "multivariate"), exact, rtol=1e-6)
    assert np.all(
        np.abs(exact[:4] / [1, 25, 1, 25] - np.repeat([0.00012555, 0.2429], 2))
        < 3 * np.repeat([1.3e-5, 0.0145], 2)
    )
    assert ours(full("multi-five-inputs"), "multivariate true").max() <= 1


def test_the_printed_reml_has_the_published_biases():
    errors = STUDY.replicate(multi_response._as_printed, 600, (0.8, 18.0))
    t = 10 * errors.mean(axis=0) / errors.std(axis=0)  # as expected of the paper's 100 draws
    np.testing.assert_allclose(t[2:].reshape(2, 2).mean(axis=1), [2.2, -0.2], atol=1)


def test_wang_and_ngs_table():
    for row in full("quantile-table-1").rows:
        if "RMSE" in row.quantity:
            assert row.ours == pytest.approx(row.published, rel=0.15)


HIGHER_OPTIMUM = pytest.mark.xfail(
    reason="0.90: our search finds a higher optimum, which predicts worse"
)


@pytest.mark.parametrize("scenario", ["A", "B", pytest.param("C", marks=HIGHER_OPTIMUM), "D"])
def test_wang_and_ngs_ratio(scenario):
    row = full("quantile-table-1")[f"{scenario}, joint / single"]
    assert row.ours == pytest.approx(row.published, abs=0.08)


def test_the_default_joint_quantile_model_wins():
    for row in full("quantile-defaults").rows:
        if row.published and "joint RMSE" in row.quantity:
            assert row.ours <= 1.15 * row.published
        elif "joint / single" in row.quantity:
            assert row.ours < (1.05 if "unrelated" in row.quantity else 1)


def test_the_robust_models_deviations():
    deviation = ours(full("robust-camel"), "relative deviation")
    assert deviation[0] > deviation[1:].max()
    assert np.all(np.diff(ours(full("robust-designs"), "rc")) < 0)
    np.testing.assert_allclose(ours(full("robust-dielectric"), "θ ≤ 10"), [3.5, 1.4, 1.8], rtol=0.2)


@pytest.mark.parametrize(
    ("example", "regression", "independent"),
    [
        (
            "hyperbola",
            18.17,
            [
                [7.25, 16.8, 2.16, 8.9, 17.9],
                [2.49, 2.55, 2.47, 4.10, 17.9],
                [1.49, 1.57, 1.48, 3.59, 17.8],
            ],
        ),
        (
            "polynomial",
            6.036,
            [
                [2.81, 5.12, 2.32, 2.34, 6.6],
                [2.83, 2.81, 2.47, 2.49, 6.6],
                [2.00, 1.97, 1.48, 1.51, 6.3],
            ],
        ),
    ],
)
def test_the_detrending_tables(example, regression, independent):
    """By the dense version, which the quick forms match on the same samples."""
    errors = detrending_errors(example, STUDY.generator().normal(size=(21, 1000)))
    medians = np.median(np.linalg.norm(errors, axis=2), axis=-1)
    np.testing.assert_allclose(medians, independent, atol=0.4)
    assert medians[0, 4] == pytest.approx(regression, rel=0.15)


def test_the_variograms_intercept_estimates_the_noise():
    assert STUDY.replicate(detrending._nugget, 2000, 1).mean() == pytest.approx(1, abs=0.05)


def test_intrinsic_kriging_wins_on_ackley():
    errors = STUDY.replicate(intrinsic._replication, 20, "ackley5", 50, False).mean(axis=0)
    assert errors[1] == pytest.approx(0.33, abs=0.07)
    assert errors[1] == errors[:6].min()


def test_dense_fits_agree_that_intrinsic_kriging_loses_on_noisy_hartmann_3():
    function, errors = FUNCTIONS["hartmann3"], []
    models = (
        sk.StochasticKriging(kernel="gaussian", objective="ml", noise="sample"),
        sk.IntrinsicKriging(order=0, noise="sample"),
    )
    for rng in map(np.random.default_rng, range(6)):
        X, points = (sk.design.latin_hypercube(n, function.bounds, rng) for n in (30, 300))
        variance = (1 + np.abs(function(X))) ** 2
        y = rng.normal(function(X), np.sqrt(variance / 50))
        found = [model.fit_summary(X, y, variance, 50).predict(points) for model in models]
        dense = [stochastic_kriging(X, y, variance / 50, points, own) for own in (False, True)]
        errors.append(np.sqrt(np.mean((np.array([found, dense]) - function(points)) ** 2, axis=-1)))
    found, dense = np.mean(errors, axis=0)
    np.testing.assert_allclose(found, dense, rtol=0.03)
    assert found[0] < found[1]


def test_the_coverage_of_plug_in_and_honest_intervals():
    result = full("bootstrap-intervals")
    plug_in = ours(result, "plug-in, coverage")
    np.testing.assert_allclose(plug_in, [0.64, 0.76, 0.78, 0.85], atol=0.1)  # independent NumPy
    # At 10 points this has no room to spare: 2,500 macro-replications give 0.711 ± 0.009.
    np.testing.assert_allclose(plug_in, [0.68, 0.86, 0.82, 0.88], atol=0.15)
    for method in ("predict_interval", "studentised"):
        assert np.all(np.abs(ours(result, f"{method}, coverage") - 0.9) < np.abs(plug_in - 0.9))


def test_with_theta_held_the_conditional_variance_is_the_classic_one():
    function = FUNCTIONS["hartmann6"]
    X, points = (sk.design.latin_hypercube(n, function.bounds, n) for n in (60, 100))
    model = sk.Kriging(kernel="gaussian", objective="ml", theta=3).fit(X, function(X))
    drawn = sk.bootstrap(model, points, 1000, random_state=0)
    assert 0.25 < np.mean(drawn.std > model.predict(points, return_std=True)[1]) < 0.75


def test_the_inventory_costs_agree_within_sampling_error():
    rows = full("convex-inventory").rows[:20]
    z = np.array([(row.ours - row.published) / row.standard_error for row in rows])
    assert np.abs(z).max() < 5
    assert abs(z.mean()) < 3 * np.sqrt(2 / 20)  # the published costs have the same error again


@pytest.mark.parametrize(("s", "Q"), [(10, 0), (200, 15)])
def test_the_inventory_with_constant_lead_times_has_its_closed_form(s, Q):
    """With Q = 0 it is short when a lead time's demand exceeds s; at s = 200, never."""
    demands = np.arange(1, 40)
    short = stats.poisson.pmf(demands, 7.5 / 5) @ stats.gamma.sf(s, demands, scale=5)
    orders = 0.2 / (1 + Q / 5)
    costs = inventory_cost(STUDY.generator(), s, Q, 100, days=10_000, fixed_lead=True)
    assert costs.mean() == pytest.approx(
        5 * (s + Q) + 500 * short + 100 * orders, abs=4 * costs.std() / 10
    )


@pytest.mark.parametrize("method", ["variant", "original"])
def test_the_two_stage_searches_use_sample_variances_and_spend_their_budget(method):
    search, settings = optimisation._CHAPTER_6[0], optimisation._TWO_STAGE[method]
    *_, optimizer = optimisation._steps(STUDY.generator(), search, None, settings)
    model = optimizer._surrogate().model
    runs = [optimizer.y[optimizer.X[:, 0] == x] for x in model.X_[:, 0]]
    np.testing.assert_allclose(model.noise_variance_, [own.var(ddof=1) for own in runs])
    assert (len(runs), len(optimizer.y)) == (11, 11 * 40)
    assert min(map(len, runs)) >= 10
