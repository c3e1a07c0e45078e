"""scikit-learn's own estimator checks, its scores and its metadata routing."""

import numpy as np
import pytest
import sklearn
from sklearn.metrics import r2_score
from sklearn.model_selection import cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import simkrig as sk
from helpers import close, runs
from zoo import CASES

pytestmark = pytest.mark.slow

# The checks that simkrig fails on purpose; docs/migrating.md gives the reasons.
EXCEPTIONS = {
    "check_fit1d",
    "check_supervised_y_2d",
    "check_dtype_object",
    "check_n_features_in_after_fitting",
    "check_estimators_empty_data_messages",
}


@pytest.mark.parametrize(
    "kind",
    [
        sk.Kriging,
        sk.StochasticKriging,
        sk.MultiKriging,
        sk.RobustKriging,
        sk.VariogramKriging,
        sk.IntrinsicKriging,
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_only_the_listed_checks_fail(kind):
    results = check_estimator(kind(), on_fail=None)
    failed = {result["check_name"] for result in results if result["status"] == "failed"}
    assert len(results) > 40
    assert failed == EXCEPTIONS - ({"check_supervised_y_2d"} if kind is sk.MultiKriging else set())


def test_a_pipeline_that_passes_frames_takes_a_transformed_model():
    X, y = runs(20)
    pipeline = make_pipeline(StandardScaler(), sk.Kriging(transform="log"))
    close(pipeline.set_output(transform="pandas").fit(X, np.exp(y)).predict(X), np.exp(y), 1e-5)


@pytest.fixture
def routing():
    with sklearn.config_context(enable_metadata_routing=True):
        yield


@pytest.mark.parametrize(
    "name", {case.kind: name for name, case in CASES.items() if case.since == 1}.values()
)
@pytest.mark.filterwarnings("ignore::simkrig.FitWarning")
def test_every_kind_is_scored_in_a_pipeline_that_routes(routing, name):
    case = CASES[name]
    model = case.model().set_score_request(sample_weight=True).set_predict_request(return_std=True)
    scaler = StandardScaler().set_fit_request(sample_weight=False)
    pipeline = sklearn.clone(make_pipeline(scaler, model)).set_output(transform="pandas")
    pipeline.fit(*case.data())
    X, y = case.data(6, seed=1)
    weights = np.arange(len(X))
    mean, _ = pipeline.predict(X, return_std=True)
    assert pipeline.score(X, y) == pytest.approx(r2_score(y, mean))
    assert pipeline.score(X, y, sample_weight=weights) == pytest.approx(
        r2_score(y, mean, sample_weight=weights)
    )


def test_the_arguments_of_fit_are_routed_to_each_fold(routing):
    X, y = runs(20)
    y, noise = np.exp(y), np.linspace(0.01, 0.2, 20)
    model = sk.Kriging(kernel="matern32", transform="log")
    with pytest.raises(ValueError, match="not explicitly set as requested"):
        make_pipeline(model).fit(X, y, noise_variance=noise)
    pipeline = make_pipeline(model.set_fit_request(noise_variance="noise").clone())
    folds = cross_validate(pipeline, X, y, cv=2, params={"noise": noise}, return_estimator=True)
    close(folds["estimator"][0].predict(X), model.fit(X[10:], y[10:], noise[10:]).predict(X))


def test_each_kind_offers_its_own_arguments():
    assert sk.StochasticKriging().get_metadata_routing().fit.requests == {"replication": None}
    assert set(sk.ShapeKriging().get_metadata_routing().fit.requests) == {"executor", "progress"}
    with pytest.raises(TypeError, match="no argument 'sample_weight'"):
        sk.Kriging().set_fit_request(sample_weight=True)
    with pytest.raises(ValueError, match="True, False, None or a name"):
        sk.Kriging().set_fit_request(noise_variance=[0.1])


@pytest.mark.parametrize(
    ("y", "weights", "message"),
    [
        ([np.nan] * 3, None, "no value to score"),
        ([1, np.inf, 2], None, "infinity in row 1"),
        ([1, 2, 3], [1, -1, 1], "holds -1.0 in row 1"),
        ([1, 2, 3], [1, 1, np.nan], "holds nan in row 2"),
        ([1, 2, 3], [0, 0, 0], "0 in every row"),
        ([1, 2, 3], [1, 1], r"shape \(3,\)"),
    ],
)
def test_what_cannot_be_scored_is_refused(y, weights, message):
    model = sk.IntrinsicKriging(order=0).fit([0, 1, 2, 3], [0, 2, 3, 7])
    with pytest.raises(ValueError, match=message):
        model.score([0, 1, 2], y, weights)


def test_an_output_with_under_two_runs_has_no_score():
    X, y = runs(12)
    model = sk.MultiKriging(structure="independent", kernel="matern32").fit(X, np.c_[y, -y])
    with pytest.warns(RuntimeWarning, match="undefined for one run"):
        assert np.isnan(model.score(X[:1], [[1, 2]]))
    assert model.score(X, np.c_[2 * y, y * np.nan]) == pytest.approx(r2_score(2 * y, y))
