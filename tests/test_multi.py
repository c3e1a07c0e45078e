"""MultiKriging and the laboratory."""

import numpy as np
import pytest
from scipy import linalg, optimize

import oracle
import simkrig as sk
from helpers import close, design, outside_data, read_csv, rmse, wave, write_csv
from simkrig.laboratory import GaussianProcess

P = design(5, 2, seed=3)
PROCESS = GaussianProcess(
    [[9, 3], [2, 14], [5, 5]],
    [[1, 1.2, -0.3], [1.2, 4, 0], [-0.3, 0, 0.5]],
    [1, 20, -3],
    "matern52",
)


def draw(n=20, seed=0):
    X = design(n, 2, seed)
    return X, PROCESS.sample(X, 1, seed)[..., 0]


def joint_covariance(A, B, theta, mixing):
    return sum(
        np.kron(oracle.correlation("matern52", A, B, t), np.outer(a, a))
        for t, a in zip(theta, mixing.T, strict=True)
    )


def system(X, Y, theta, mixing, nugget):
    seen, k = ~np.isnan(Y.ravel()), Y.shape[1]
    K = joint_covariance(X, X, theta, mixing) + np.diag(np.tile(nugget, len(X)))
    return K[np.ix_(seen, seen)], np.tile(np.eye(k), (len(X), 1))[seen], Y.ravel()[seen], seen


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("nugget", [0.0, [0.1, "fit", 0.0]])
@pytest.mark.parametrize("structure", ["lmc", "separable", "independent", "autoregressive"])
def test_each_structure_matches_the_oracle(structure, nugget, gaps):
    X, Y = draw()
    if gaps:
        Y[:7, 0] = Y[12:, 1] = Y[3] = np.nan
    model = sk.MultiKriging(structure=structure, kernel="matern52", nugget=nugget).fit(X, Y)
    parameters = model.theta_, model.mixing_
    K, F, y, seen = system(X, Y, *parameters, model.nugget_)
    cross = joint_covariance(P, X, *parameters)[:, seen]
    trend = np.tile(np.eye(3), (5, 1))
    weights, covariance = oracle.solve(K, F, cross, trend, joint_covariance(P, P, *parameters))
    close(model.predict(P).ravel(), weights @ y, 1e-7)
    close(model.predict(P, return_cov=True)[1].reshape(15, 15), covariance, 1e-6)
    close(model.predict_output_covariance(P)[2], covariance[6:9, 6:9], 1e-6)
    close(model.weights(P).reshape(15, -1)[:, seen], weights, 1e-6)
    close(model.trend_coef_[:, 0], oracle.coefficients(K, F, y), 1e-7)
    assert model.log_likelihood_ == pytest.approx(oracle.log_likelihood(K, F, y, True), abs=1e-5)
    without = np.arange(20) != 9
    refit = sk.MultiKriging(
        kernel="matern52", theta=model.theta_, mixing=model.mixing_, nugget=model.nugget_
    )
    close(
        np.array(model.leave_one_out())[:, 9],
        np.array(refit.fit(X[without], Y[without]).predict(X[[9]], return_std=True))[:, 0],
        1e-6,
    )


@pytest.mark.parametrize("objective", ["ml", "reml"])
@pytest.mark.parametrize("structure", ["lmc", "separable"])
def test_the_estimate_is_a_maximum_with_symmetric_mixing(structure, objective):
    X, Y = draw(25)
    Y = ((Y - Y.mean(axis=0)) / Y.std(axis=0))[:, :2]
    model = sk.MultiKriging(structure=structure, kernel="matern52", objective=objective).fit(X, Y)
    close(model.mixing_, model.mixing_.T)
    rows = 2 if structure == "lmc" else 1

    def negative(p):
        theta = np.broadcast_to(np.exp(p[3:]).reshape(rows, 2), (2, 2))
        return -oracle.log_likelihood(
            *system(X, Y, theta, p[[0, 1, 1, 2]].reshape(2, 2), [0, 0])[:3], objective == "reml"
        )

    found = np.r_[model.mixing_.ravel()[[0, 1, 3]], np.log(model.theta_[:rows]).ravel()]
    assert -optimize.minimize(negative, found + 0.05).fun < model.log_likelihood_ + 1e-4


def test_cross_correlations_are_recovered():
    model = sk.MultiKriging(structure="lmc", kernel="matern52").fit(*draw(150))
    covariance = PROCESS.mixing @ PROCESS.mixing.T
    close(model.cross_correlation_, covariance / np.sqrt(np.outer(*[np.diag(covariance)] * 2)), 0.2)


def test_the_default_keeps_unrelated_outputs_apart_and_ties_two_fidelities():
    X = design(30, 2)
    assert (
        sk.MultiKriging().fit(X, np.column_stack([wave(X), np.abs(X[:, 1] - 0.3)])).structure_
        == "independent"
    )

    def fine(x):
        return (6 * x - 2) ** 2 * np.sin(12 * x - 4)

    x, grid = np.linspace(0, 1, 11), np.linspace(0, 1, 101)
    Y = np.column_stack([fine(x), fine(x) / 2 + 10 * x - 10])
    Y[[1, 2, 3, 5, 7, 8, 9], 0] = np.nan
    errors = [
        rmse(sk.MultiKriging(structure=s).fit(x, Y).predict(grid)[:, 0], fine(grid))
        for s in ("auto", "independent")
    ]
    assert errors[0] < 0.1 * errors[1]


@pytest.mark.parametrize("structure", ["auto", "separable"])
def test_many_more_outputs_than_points(structure):
    def curves(X):
        return np.sin(X[:, :1] * np.linspace(1, 4, 120) + X[:, 1:])

    X = design(25, 2)
    assert rmse(sk.MultiKriging(structure=structure).fit(X, curves(X)).predict(P), curves(P)) < 0.01


@pytest.mark.parametrize("k", [1, 2, 3])
def test_the_output_axis_is_always_there(k):
    X, Y = draw()
    assert sk.MultiKriging().fit(X, Y[:, :k]).predict(P[:k]).shape == (k, k)


def test_bad_tables_are_named():
    X, Y = draw()
    with pytest.raises(ValueError, match="2 values for 3 outputs"):
        sk.MultiKriging(nugget=[0, 0]).fit(X, Y)
    Y[:2, 0], X[9] = np.nan, X[5]
    with pytest.raises(ValueError, match="rows 5 and 9"):
        sk.MultiKriging().fit(X, Y)
    Y[:, 1] = np.nan
    with pytest.raises(ValueError, match="no observation of output column 1"):
        sk.MultiKriging().fit(X, Y)


def test_the_command_line_notices_several_outputs(cli, tmp_path):
    X, Y = draw()
    table = write_csv(tmp_path / "runs.csv", a=X[:, 0], b=X[:, 1], u=Y[:, 0], v=Y[:, 1])
    assert (
        "Model: multi (several outputs)"
        in cli("fit", table, "--output", "u", "v", "-o", "m.json").out
    )
    result = read_csv(cli("predict", "m.json", table).out)
    close(np.column_stack([result["u"], result["v"]]), Y[:, :2], 1e-6)


def test_nickel_and_zinc_help_to_predict_cadmium_in_the_jura():
    train, test = (sk.read_table(outside_data(f"jura_{part}.csv")) for part in ("train", "test"))
    place, metals = ["Xloc", "Yloc"], ["Cd", "Ni", "Zn"]
    X = np.vstack([train[place], test[place]])
    Y = np.vstack([train[metals], test[metals]])
    Y[len(train) :, 0] = np.nan
    joint = sk.MultiKriging(nugget="fit").fit(X, Y).predict(X[len(train) :])[:, 0]
    alone = sk.Kriging(nugget="fit").fit(train[place], train["Cd"]).predict(test[place])
    assert np.abs(joint - test["Cd"]).mean() <= 0.9 * np.abs(alone - test["Cd"]).mean()


def test_the_laboratorys_covariance_is_equation_19():
    mixing = linalg.sqrtm(np.array([[1, 1.2, -0.3], [1.2, 4, 0], [-0.3, 0, 0.5]]))
    close(PROCESS.covariance(P).reshape(15, 15), joint_covariance(P, P, PROCESS.theta, mixing))


def paper_process(theta=18, correlation=0.8, variance=25, mean=0):
    between = correlation * np.sqrt(variance)
    return GaussianProcess([theta], [[1, between], [between, variance]], mean)


def test_a_right_sampler_is_rejected_no_more_often_than_the_level():
    x, process = np.linspace(0, 1, 19), paper_process()
    rejected = [
        [v.rejected for v in process.verify(x, process.sample(x, 100, seed))] for seed in range(200)
    ]
    assert np.shape(rejected) == (200, 5)
    assert np.mean(rejected, axis=0).max() < 0.05 + 2 * np.sqrt(0.05 * 0.95 / 200)


@pytest.mark.parametrize(
    ("fault", "tests"),
    [
        ({"mean": [0.4, 0]}, ["means"]),
        ({"variance": 40}, ["variances"]),
        ({"theta": 40}, ["auto-correlation"]),
        ({"correlation": 0.6}, ["cross-correlation (Fisher's z)", "cross-correlation (jackknife)"]),
    ],
)
def test_each_test_rejects_the_sampler_that_is_wrong_in_its_way(fault, tests):
    x = np.linspace(0, 1, 19)
    verdicts = paper_process().verify(x, paper_process(**fault).sample(x, 400, 0), alpha=1e-3)
    assert [verdict.test for verdict in verdicts if verdict.rejected] == tests


def test_a_total_beside_its_parts_is_warned_of():
    X = design(12, 2)
    parts = np.column_stack([np.sin(5 * X[:, 0]), np.abs(X[:, 1] - 0.4)])
    model = sk.MultiKriging(structure="lmc", kernel="matern32").fit(X, parts)
    with pytest.warns(sk.FitWarning, match="exact combination of others"):
        model.fit(X, np.column_stack([parts, parts.sum(axis=1)]))
