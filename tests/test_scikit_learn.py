"""scikit-learn's own estimator checks."""

import pytest
from sklearn.utils.estimator_checks import check_estimator

import simkrig as sk

# The checks that simkrig fails on purpose; docs/migrating.md gives the reasons.
EXCEPTIONS = {
    "check_fit1d",
    "check_supervised_y_2d",
    "check_dtype_object",
    "check_n_features_in_after_fitting",
    "check_estimators_empty_data_messages",
}


@pytest.mark.parametrize(
    "model", [sk.Kriging(nugget="fit"), sk.RobustKriging(), sk.VariogramKriging()], ids=repr
)
@pytest.mark.filterwarnings("ignore")
def test_only_the_listed_checks_fail(model):
    results = check_estimator(model, on_fail=None)
    assert len(results) > 40
    assert {
        result["check_name"] for result in results if result["status"] == "failed"
    } == EXCEPTIONS
