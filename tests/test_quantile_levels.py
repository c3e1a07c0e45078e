"""Several levels, the mean of a tail, common random numbers and allocation, for quantiles."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import oracle
import simkrig as sk
from helpers import ROOT, close, coverage, write_csv

P = np.linspace(0.03, 0.97, 9)


def skewed_runs(count=60, points=10, seed=0):
    x = np.repeat(np.linspace(0, 1, points), count)
    return x, np.sin(5 * x) + (0.3 + x) * np.random.default_rng(seed).exponential(size=len(x))


@pytest.mark.parametrize("joint", [False, True])
def test_several_levels_are_the_single_fits_sorted(joint):
    x, y = skewed_runs()
    levels, far = [0.5, 0.55, 0.6, 0.9], np.linspace(-1, 2, 301)
    model = sk.QuantileKriging(quantile=levels, joint=joint, noise="sample").fit(x, y)
    alone = [sk.QuantileKriging(quantile=p, joint=joint, noise="sample").fit(x, y) for p in levels]
    crossing = np.column_stack([own.predict(far) for own in alone])
    assert (np.diff(crossing) < 0).any()
    mean, std = model.predict(far, return_std=True)
    close(mean, np.sort(crossing), 1e-10)
    close(std, np.column_stack([own.predict(far, True)[1] for own in alone]), 1e-8)
    close(model.y_, np.column_stack([own.y_ for own in alone]), 1e-14)
    close(model.noise_variance_, np.column_stack([own.noise_variance_ for own in alone]), 1e-14)
    step = 1e-6
    close(
        model.gradient(far)[..., 0],
        (model.predict(far + step) - model.predict(far - step)) / (2 * step),
        1e-4,
    )
    table = np.column_stack([model.y_, y.reshape(10, -1).mean(axis=1)])[:, : 4 + joint]
    close(np.einsum("mkng,ng->mk", model.weights(far), table), mean, 1e-8)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    st.lists(st.sampled_from([0.1, 0.3, 0.48, 0.5, 0.52, 0.9]), min_size=2, unique=True),
    st.sampled_from(["quantile", "cvar"]),
    st.integers(0, 999),
)
def test_neither_predictions_nor_draws_cross(levels, measure, seed):
    model = sk.QuantileKriging(quantile=sorted(levels), measure=measure, joint=seed % 2 == 0)
    model.fit(*skewed_runs(20, 6, seed))
    far = np.linspace(-2, 3, 41)
    assert (np.diff(model.predict(far)) >= 0).all()
    assert (np.diff(model.sample(far, 5, seed), axis=1) >= 0).all()


def test_levels_are_named_outputs_that_are_saved_and_validated(tmp_path):
    x, y = skewed_runs()
    model = sk.QuantileKriging(quantile=[0.5, 0.9]).fit(x, pd.Series(y, name="wait"))
    model.save(tmp_path / "m.json")
    again = sk.load(tmp_path / "m.json")
    assert "of wait_q0.5, wait_q0.9" in again.summary()
    close(again.predict_interval(P), np.array(model.predict_interval(P)), 1e-10)
    close(again.predict_mean(P)[0], np.sin(5 * P) + 0.3 + P, 0.2)
    test = skewed_runs(100, 7, 1)
    checked = sk.validate(again, test=test, output="wait_q0.9")
    close(checked.observed, np.sort(test[1].reshape(7, -1))[:, 89], 1e-14)
    assert sk.QuantileKriging(quantile=[0.9]).fit(x, y).predict(P).shape == (len(P), 1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"quantile": []}, "empty"),
        ({"quantile": [0.9, 0.5]}, "must rise, but 0.5 follows 0.9"),
        ({"quantile": [0.5, 0.5]}, "must rise"),
        ({"quantile": [0.5, 1.0]}, "quantile"),
        ({"quantile": [0.5, 0.99]}, "0.99 quantile needs at least 200 runs"),
        ({"quantile": np.linspace(0.3, 0.7, 41)}, "limit is 40"),
        ({"measure": "var"}, "measure"),
    ],
)
def test_bad_levels_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        sk.QuantileKriging(**settings).fit(*skewed_runs())


def tail_mean(law, level):
    end = law.ppf(level)
    return law.expect(**{"ub" if level < 0.5 else "lb": end}, conditional=True)


def test_the_samples_tail_mean_is_rockafellars_minimum():
    runs = np.random.default_rng(0).normal(size=47)
    least = min(t + np.maximum(runs - t, 0).mean() / 0.1 for t in runs)
    assert sk.sectioning(runs, 0.9, measure="cvar").quantile == pytest.approx(least)
    assert sk.sectioning(-runs, 0.1, measure="cvar").quantile == pytest.approx(-least)


@pytest.mark.parametrize("law", [stats.norm(), stats.expon()], ids=["normal", "exponential"])
@pytest.mark.parametrize(("level", "count"), [(0.1, 25), (0.9, 20), (0.95, 200)])
def test_tail_means_have_no_bias_and_the_stated_noise(law, level, count):
    rng, errors, noise = np.random.default_rng(0), [], []
    x, truth = np.repeat(np.linspace(0, 1, 50), count), tail_mean(law, level)
    for _ in range(15):
        y = 3 * x + (1 + x) * law.rvs(len(x), random_state=rng)
        model = sk.QuantileKriging(quantile=level, measure="cvar", joint=False).fit(x, y)
        at = model.X_[:, 0]
        errors += list((model.y_ - 3 * at) / (1 + at) - truth)
        noise += list(model.noise_variance_ / (1 + at) ** 2)
    assert abs(np.mean(errors)) < 0.12 * np.std(errors)
    # With two or three runs in the tail, the sections overstate the noise.
    least, most = (0.9, 1.1) if count == 200 else (1, 1.3)
    assert least < np.sqrt(np.mean(noise)) / np.std(errors) < most


def common_runs(rng, count=100, points=15, share=0.9):
    at = np.linspace(0, 1, points)
    z = share**0.5 * rng.normal(size=count) + (1 - share) ** 0.5 * rng.normal(size=(points, count))
    y = np.sin(5 * at)[:, None] + (0.5 + at)[:, None] * z
    return np.repeat(at, count), y.ravel(), np.tile(np.arange(count), points)


@pytest.mark.parametrize("measure", ["quantile", "cvar"])
def test_common_random_numbers_do_not_average_out(measure):
    rng, told, untold = np.random.default_rng(0), [], []
    z = stats.norm.ppf(0.9) if measure == "quantile" else tail_mean(stats.norm(), 0.9)
    truth = np.sin(5 * P) + (0.5 + P) * z
    for _ in range(30):
        x, y, streams = common_runs(rng)
        told.append(coverage(sk.QuantileKriging(measure=measure).fit(x, y, streams), P, truth))
        untold.append(coverage(sk.QuantileKriging(measure=measure).fit(x, y), P, truth))
    assert np.mean(untold) < 0.8 < np.mean(told) < 0.98


def test_common_random_numbers_need_smoothed_noise():
    with pytest.raises(ValueError, match='need noise "smoothed"'):
        sk.QuantileKriging(noise="sample").fit(*common_runs(np.random.default_rng(0)))


def test_streams_that_share_nothing_change_nothing():
    x, y = skewed_runs()
    apart = sk.QuantileKriging().fit(x, y, np.arange(len(y)))
    close(apart.predict(P, True), np.array(sk.QuantileKriging().fit(x, y).predict(P, True)), 1e-10)


def test_allocation_follows_the_quantiles_variance_and_the_weights():
    x, y = skewed_runs(200, 6)
    model = sk.QuantileKriging(kernel="matern32", joint=False).fit(x, y)
    grid = (np.arange(2000)[:, None] + 0.5) / 2000
    R, r = (oracle.correlation("matern32", A, model.X_, model.theta_) for A in (model.X_, grid))
    weights = oracle.solve(R, np.ones((6, 1)), r, np.ones((2000, 1)), np.zeros((2000, 2000)))[0]
    shares = np.sqrt(200 * model.noise_variance_ * (weights**2).mean(axis=0))
    total = model.count_ + model.allocate(100_000, rule="imspe-limit")
    close(total / total.sum(), shares / shares.sum(), 1e-3)
    gaps, best = model.y_ - model.y_.min(), model.y_.argmin()
    shares = np.divide(model.noise_variance_, gaps**2, out=np.zeros(6), where=gaps > 0)
    shares[best] = np.sqrt(model.noise_variance_[best] * np.sum(shares**2 / model.noise_variance_))
    total = model.count_ + model.allocate(100_000, rule="ocba")
    close(total / total.sum(), shares / shares.sum(), 1e-3)


def test_a_proposed_point_gets_the_runs_that_its_quantile_needs():
    x, y = skewed_runs()
    model = sk.QuantileKriging(quantile=[0.5, 0.95]).fit(x, y)
    assert model.allocate(80, [0.05, 0.95]).tolist() == [0] * 10 + [40, 40]
    with pytest.raises(ValueError, match="cannot give 40 runs"):
        model.allocate(79, [0.05, 0.95])
    with pytest.raises(ValueError, match="needs output"):
        model.allocate(100, rule="ocba")


def test_two_stages_spend_their_budget_on_a_quantile():
    def run(x, seed):
        return np.random.default_rng(seed).normal(x[0], 0.1 + x[0])

    model = sk.QuantileKriging()
    found = sk.two_stage(run, P, [0.0], budget=3000, pilot_runs=40, model=model, random_state=0)
    assert found.count_.sum() == 3000
    assert found.count_[7] > 2 * found.count_[1]
    close(found.predict(P), P + (0.1 + P) * stats.norm.ppf(0.9), 0.1)


def test_an_old_file_says_why_it_cannot_allocate():
    with pytest.raises(ValueError, match="saved without its counts of runs; fit it again"):
        sk.load(ROOT / "tests/saved/1/quantile.json").allocate(10)


def test_the_commands_take_levels_tails_and_streams(cli, tmp_path):
    x, y, streams = common_runs(np.random.default_rng(0), 40, 8)
    table = write_csv(tmp_path / "runs.csv", x=x, stream=streams, loss=y)
    flags = [table, "--quantile", "0.5,0.9", "--measure", "cvar", "--replication", "stream"]
    assert "loss_cvar0.9" in cli("fit", *flags, "-o", "m.json").out
    model = sk.QuantileKriging(quantile=[0.5, 0.9], measure="cvar").fit(x, y, streams)
    header, row = cli("predict", "m.json", "x=0.3").out.split()
    found = dict(zip(header.split(","), map(float, row.split(",")), strict=True))
    close([found["loss_cvar0.5"], found["loss_cvar0.9"]], model.predict([0.3])[0], 1e-6)
    for source in flags, ["m.json"]:
        lines = cli("allocate", *source, "--budget", 500).out.split()[1:]
        assert [int(line.split(",")[-1]) for line in lines] == model.allocate(500).tolist()


def test_the_logarithm_is_that_of_the_runs_and_is_advised_where_noise_grows(tmp_path):
    x = np.repeat(np.linspace(0, 1, 8), 40)
    y = np.exp(4 * x + 0.5 * np.random.default_rng(0).normal(size=len(x)))
    streams, levels = np.tile(np.arange(40), 8), {"quantile": [0.5, 0.9]}
    sk.QuantileKriging(**levels, transform="log").fit(x, y, streams).save(tmp_path / "m.json")
    model, plain = sk.load(tmp_path / "m.json"), sk.QuantileKriging(**levels)
    ends = plain.fit(x, np.log(y), streams).predict_interval(P)
    close(np.log(model.predict_interval(P)), np.array(ends), 1e-5)
    close(np.log(model.predict_mean(P)[0]), plain.predict_mean(P)[0], 1e-5)
    assert 'transform="log" may help' in " ".join(sk.validate(plain.fit(x, y), output=1).advice)
    with pytest.raises(ValueError, match="cvar takes none"):
        sk.QuantileKriging(measure="cvar", transform="log").fit(x, y)
