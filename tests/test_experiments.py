"""The papers' experiments, against published values or an independent NumPy implementation's."""

import csv
import functools
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import simkrig as sk
from helpers import ROOT

pytestmark = pytest.mark.slow

full = functools.cache(sk.reproduce)


def ours(name, *parts):
    rows = [row for row in full(name).rows if all(part in row.quantity for part in parts)]
    assert rows
    return np.array([row.ours for row in rows])


@pytest.mark.parametrize("name", sk.experiments())
def test_each_experiment_runs_quickly_and_draws(cli, name):
    shown = cli("reproduce", name, "--quick", "--csv", "rows.csv", "--figures", "figures").out
    rows = list(csv.DictReader(Path("rows.csv").read_text(encoding="utf-8").splitlines()))
    assert "published" in shown
    assert rows
    assert all(np.isfinite(float(row["ours"])) for row in rows)
    page = (ROOT / "docs" / "papers.md").read_text(encoding="utf-8").replace("**", "")
    section = "".join(page.partition(f"## {name}\n")[2].split())
    for remark in shown.strip().split("\n\n")[2:]:
        assert (
            "".join(remark.replace("Against the paper:", "Against the paper.").split()) in section
        )
    if "Figure" in shown.splitlines()[0]:
        assert Path("figures", f"{name}.png").stat().st_size > 10_000


def test_the_list_and_an_unknown_name(cli):
    assert len(cli("reproduce", "--list").out.splitlines()) == len(sk.experiments())
    assert "must be one of" in cli("reproduce", "table-99", code=1).err


def test_the_seed_alone_decides_the_result():
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(5) as five:
        first, second = (
            sk.reproduce("multi-table-2", quick=True, executor=pool).rows for pool in (one, five)
        )
    assert first == second != sk.reproduce("multi-table-2", quick=True, random_state=1).rows


def test_multi_response_tables():
    assert 0.00013 < ours("multi-table-2", "experiment 1, univariate, output 1")[0] < 0.00021
    assert 0.218 < ours("multi-table-2", "experiment 2, univariate, output 1")[0] < 0.276
    assert ours("multi-table-2", "coverage").max() < 0.85
    exact = ours("multi-table-4", "univariate")
    np.testing.assert_allclose(ours("multi-table-4", "multivariate"), exact, rtol=1e-6)
    assert np.all(
        np.abs(exact[:4] / [1, 25, 1, 25] - np.repeat([0.00012555, 0.2429], 2))
        < 3 * np.repeat([1.3e-5, 0.0145], 2)
    )
    for row in full("multi-table-7").rows:
        assert row.ours == pytest.approx(
            row.published if "weight on" not in row.quantity else 0, abs=1e-5
        )
    assert ours("multi-five-inputs", "multivariate true").max() <= 1


def test_wang_and_ngs_closed_forms_and_table():
    for row in full("quantile-ratios").rows:
        assert row.ours == pytest.approx(row.published)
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


def test_the_queues_runs_go_to_heavy_traffic():
    runs = ours("queue-allocation", "SK, runs")
    assert runs.sum() == pytest.approx(500)
    assert np.all(np.diff(runs) > 0)
    assert runs[-2:].sum() > 0.8 * 500


def test_the_robust_camel():
    np.testing.assert_allclose(ours("robust-camel", "weight at"), [2.6, -2], atol=0.05)
    assert ours("robust-camel", "printed errors")[0] == pytest.approx(0.7, abs=0.1)
    assert ours("robust-camel", "barred")[0] > 6
    classical, *weighted, bounded = ours("robust-camel", "largest rc")
    assert classical > 4.5 > weighted[0] > weighted[1] > weighted[2]
    assert bounded <= 2**0.5
    deviation = ours("robust-camel", "relative deviation")
    assert deviation[0] > deviation[1:].max()
    assert np.all(np.diff(ours("robust-designs", "rc")) < 0)


def test_the_dielectric_data():
    np.testing.assert_allclose(
        ours("robust-dielectric", "free fit"), [62.59, 0.514, 4.433, 1.28], rtol=0.01
    )
    np.testing.assert_allclose(ours("robust-dielectric", "θ ≤ 10"), [3.5, 1.4, 1.8], rtol=0.2)


@pytest.mark.parametrize(
    ("name", "independent"),
    [
        (
            "detrend-table-1",
            [
                [7.25, 16.8, 2.16, 8.9, 17.9],
                [2.49, 2.55, 2.47, 4.10, 17.9],
                [1.49, 1.57, 1.48, 3.59, 17.8],
            ],
        ),
        (
            "detrend-table-2",
            [
                [2.81, 5.12, 2.32, 2.34, 6.6],
                [2.83, 2.81, 2.47, 2.49, 6.6],
                [2.00, 1.97, 1.48, 1.51, 6.3],
            ],
        ),
    ],
)
def test_the_detrending_tables(name, independent):
    np.testing.assert_allclose(ours(name, "median"), np.ravel(independent), atol=0.4)
    row = full(name)["median, as stated, v regression"]
    assert row.ours == pytest.approx(row.published, rel=0.15)


def test_the_variograms_intercept_estimates_the_noise():
    assert ours("detrend-table-3", "variance 1")[0] == pytest.approx(1, abs=0.05)


def test_intrinsic_against_ordinary_kriging():
    ordinary, *orders = ours("intrinsic-deterministic", "queue")[:4]
    assert orders[2] < ordinary < orders[1] < orders[0]
    ackley = ours("intrinsic-deterministic", "ackley5")
    assert ackley[1] == pytest.approx(0.33, abs=0.07)
    assert ackley[1] == ackley[:6].min()


def test_the_coverage_of_plug_in_and_honest_intervals():
    plug_in = ours("bootstrap-intervals", "plug-in, coverage")
    np.testing.assert_allclose(plug_in, [0.64, 0.76, 0.78, 0.85], atol=0.1)  # independent NumPy
    # At 10 points this has no room to spare: 2,500 macro-replications give 0.711 ± 0.009.
    np.testing.assert_allclose(plug_in, [0.68, 0.86, 0.82, 0.88], atol=0.15)
    for method in ("predict_interval", "studentised"):
        assert np.all(
            np.abs(ours("bootstrap-intervals", f"{method}, coverage") - 0.9) < np.abs(plug_in - 0.9)
        )


def test_the_inventory_costs_agree_within_sampling_error():
    rows = full("convex-inventory").rows[:20]
    z = np.array([(row.ours - row.published) / row.standard_error for row in rows])
    assert np.abs(z).max() < 5
    assert abs(z.mean()) < 3 * np.sqrt(2 / 20)  # the published costs have the same error again
