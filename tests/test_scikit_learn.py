"""scikit-learn's own estimator checks."""

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import simkrig as sk
from helpers import close, runs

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
