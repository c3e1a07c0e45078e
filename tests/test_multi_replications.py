"""MultiKriging with noise from replications."""

import numpy as np
import pytest

import oracle
import simkrig as sk
from helpers import close, design, rmse, write_csv

P = design(200, 2, seed=5)


def means(X):
    first = np.sin(4 * X[:, 0]) + X[:, 1]
    return np.column_stack([first, 10 * first + 8 * np.cos(3 * X[:, 1])])


def deviations(X):
    return np.column_stack([0.05 + 0.6 * X[:, 0], 4 - 3.5 * X[:, 1]])


def random_runs(points=20, count=12, seed=0, correlation=0.7):
    rng = np.random.default_rng(seed)
    X = np.repeat(design(points, 2, seed), count, axis=0)
    noise = rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], len(X))
    return X, means(X) + deviations(X) * noise


@pytest.mark.parametrize("noise", ["smoothed", "sample"])
def test_independent_outputs_are_stochastic_models_even_with_gaps(noise):
    X, Y = random_runs()
    Y[:12, 1] = Y[np.random.default_rng(1).random(len(X)) < 0.3, 0] = np.nan
    order = np.random.default_rng(2).permutation(len(X))
    model = sk.MultiKriging(structure="independent", noise=noise).fit(X[order], Y[order])
    for g, seen in enumerate(~np.isnan(Y.T)):
        alone = sk.StochasticKriging(noise=noise).fit(X[seen], Y[seen, g])
        close(model.predict(P)[:, g], alone.predict(P), 1e-6)
        close(
            np.array(model.predict_interval(P))[..., g], np.array(alone.predict_interval(P)), 1e-5
        )
        close(model.predict_noise(P)[:, g], alone.predict_noise(P), 1e-6)
        assert model.count_[:, g].sum() == seen.sum()
    assert np.array_equal(np.isnan(model.y_), model.count_ == 0)


def test_a_joint_model_matches_the_oracle_with_the_shared_noise(tmp_path):
    X, Y = random_runs()
    Y[np.arange(len(X)) % 12 >= 4, 1] = np.nan
    sk.MultiKriging(structure="lmc", kernel="matern52").fit(X, Y).save(tmp_path / "m.json")
    model = sk.load(tmp_path / "m.json")

    def covariance(A, B):
        parts = zip(model.theta_, model.mixing_.T, strict=True)
        return sum(
            np.kron(np.outer(a, a), oracle.correlation("matern52", A, B, t)) for t, a in parts
        )

    first, second = model.noise_variance_.T
    both = np.diag(model.noise_correlation_[0, 1] * np.sqrt(first * second) * 4 / (12 * 4))
    K = covariance(model.X_, model.X_)
    K += np.block([[np.diag(first / 12), both], [both, np.diag(second / 4)]])
    F, f = (np.kron(np.eye(2), np.ones((n, 1))) for n in (20, len(P)))
    weights, errors = oracle.solve(K, F, covariance(P, model.X_), f, covariance(P, P))
    mean, std = model.predict(P, return_std=True)
    close(mean.T.ravel(), weights @ model.y_.T.ravel(), 1e-7)
    close(std.T.ravel(), np.sqrt(np.diag(errors)), 1e-6)
    assert model.noise_correlation_[0, 1] == pytest.approx(0.7, abs=0.2)


def test_it_beats_one_nugget_and_covers():
    errors, covered, of_runs = [], [], []
    for seed in range(6):
        X, Y = random_runs(25, 8, seed)
        model = sk.fit(X, Y)
        assert model.reason_.startswith("200 runs at 25 points, so the outputs are random")
        even = sk.MultiKriging(nugget="fit", structure="independent").fit(X, Y)
        errors.append([rmse(own.predict_noise(P) ** 0.5, deviations(P)) for own in (model, even)])
        lower, upper = model.predict_interval(P)
        covered.append((lower <= means(P)) & (means(P) <= upper))
        runs = means(P) + deviations(P) * np.random.default_rng(seed).normal(size=(len(P), 2))
        lower, upper = model.predict_interval(P, new_run=True)
        of_runs.append((lower <= runs) & (runs <= upper))
    assert np.divide(*np.mean(errors, axis=0)) < 0.5
    assert 0.82 < np.mean(covered) < 0.98
    assert 0.86 < np.mean(of_runs) < 0.94


def test_an_exact_output_beside_a_random_one_stays_exact():
    X, Y = random_runs()
    Y[:, 0] = means(X)[:, 0]
    model = sk.MultiKriging().fit(X, Y)
    assert not model.predict_noise(P)[:, 0].any()
    close(model.predict(X)[:, 0], Y[:, 0], 1e-5)


def test_allocation_follows_the_output_that_counts():
    X, Y = random_runs(12, 30)
    model = sk.MultiKriging(structure="independent").fit(X, Y)
    alone = [sk.StochasticKriging().fit(X, y) for y in Y.T]
    for g, own in enumerate(alone):
        for rule in "imspe", "ocba":
            found = model.allocate(900, P[:2], rule=rule, output=g)
            assert np.abs(found - own.allocate(900, P[:2], rule=rule)).max() <= 1
    close(
        model.allocate(900),
        sk.MultiKriging(structure="independent").fit(X, Y * [1e4, 1]).allocate(900),
        0.01,
    )
    with pytest.raises(ValueError, match="not fitted to replications"):
        sk.MultiKriging().fit(X[::30], Y[::30]).allocate(10)


@pytest.mark.parametrize("more", [{"nugget": "fit"}, {"nugget": [0, 1.0]}, {"outliers": "auto"}])
def test_noise_takes_no_other(more):
    with pytest.raises(ValueError, match="noise comes from the replications"):
        sk.MultiKriging(noise="sample", **more).fit(*random_runs())


@pytest.mark.parametrize("structure", ["independent", "lmc"])
def test_single_runs_are_warned_of(structure):
    with pytest.warns(sk.FitWarning, match="no point was run twice"):
        sk.MultiKriging(noise="smoothed", structure=structure).fit(*random_runs(count=1))


def test_one_stray_repeat_is_still_an_error():
    X, Y = random_runs(count=1)
    with pytest.raises(ValueError, match="rows 0 and 20 have the same inputs"):
        sk.MultiKriging().fit(np.vstack([X, X[:1]]), np.vstack([Y, Y[:1] + 1]))


def test_the_commands_fit_and_allocate_for_several_outputs(cli, tmp_path):
    X, Y = random_runs()
    table = write_csv(tmp_path / "runs.csv", a=X[:, 0], b=X[:, 1], cost=Y[:, 0], wait=Y[:, 1])
    flags = [table, "--output", "cost", "wait"]
    assert "240; from 12 to 12 at a point" in cli("fit", *flags, "-o", "m.json").out
    expected = sk.MultiKriging().fit(X, Y).allocate(300, rule="ocba", output=1).tolist()
    for source in flags, ["m.json"]:
        out = cli(
            "allocate", *source, "--budget", 300, "--rule", "ocba", "--for-output", "wait"
        ).out
        assert [int(line.split(",")[-1]) for line in out.split()[1:]] == expected
