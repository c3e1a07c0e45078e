"""What every model must do, however it is given its data."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

import simkrig as sk
from helpers import ROOT, close, design
from oracle import central_differences
from zoo import CASES

P = 0.1 + 0.8 * design(7, 2, seed=9)
SEEDS = st.integers(0, 10_000)
few = settings(max_examples=6)
# Random data may well deserve a warning; the tests that are about warnings ask for them.
pytestmark = pytest.mark.filterwarnings("ignore::simkrig.FitWarning")


@pytest.fixture(params=CASES, scope="module")
def case(request):
    return CASES[request.param]


def answers(model, points=P):
    return np.array([*model.predict(points, return_std=True), *model.predict_interval(points)])


@few
@given(seed=SEEDS, d=st.integers(1, 4))
def test_the_data_are_honoured_and_no_variance_is_negative(case, seed, d):
    X, y = case.data(d=d, seed=seed)
    model = case.model().fit(X, y)
    points = np.vstack([X, X + 1e-9, design(20, d, seed) * 3 - 1])
    mean, std, lower, upper = answers(model, points)
    assert np.all((std >= 0) & (lower <= mean) & (mean <= upper))
    if case.interpolates:
        close(mean[: len(X)], y, 1e-4)
        assert std[: len(X)].max() < 1e-2 * y.std()


@few
@given(seed=SEEDS)
def test_the_order_of_the_rows_does_not_matter(case, seed):
    X, y = case.data(seed=seed)
    order = np.random.default_rng(seed).permutation(len(X))
    close(answers(case.model().fit(X[order], y[order])), answers(case.model().fit(X, y)), 1e-6)


@few
@given(seed=SEEDS)
@example(seed=313)  # the joint model's search has to move along a bound
@example(seed=2)  # an order-2 Brownian covariance that is nearly additive
@example(seed=261)
@example(seed=454)  # a polynomial covariance whose search creeps along a ridge
def test_other_units_give_the_same_model(case, seed):
    X, y = case.data(24, 3, seed)
    stretch = np.array([1e10, 1e-7, 1])
    shift = np.array([0, 0, 5e6])
    points = design(7, 3, seed + 1)
    converted = {name: 1e12 * case.settings[name] for name in case.variances}
    plain = case.model().fit(X, y)
    moved = case.model(**converted).fit(X * stretch + shift, y * 1e6 + 1e9)
    mean, std, lower, _ = answers(moved, points * stretch + shift)
    close(np.array([mean - 1e9, std, lower - 1e9]) / 1e6, answers(plain, points)[:3], 1e-4)
    if "gradient" not in case.lacks:
        close(
            moved.gradient(points * stretch + shift) * stretch / 1e6, plain.gradient(points), 1e-3
        )
    if "sample" not in case.lacks:
        close(
            (moved.sample(points * stretch + shift, 3, 0) - 1e9) / 1e6,
            plain.sample(points, 3, 0),
            1e-3,
        )


@pytest.mark.parametrize("exponents", [(0, -400), (0, 480), (-400, 0), (480, 0), (200, 300)])
def test_the_extremes_of_size_give_the_same_model_and_it_saves(case, exponents):
    if case.variances and exponents[1] > 0:
        pytest.skip("its setting would be past the largest value")
    length, size = 2.0 ** np.array(exponents)
    X, y = case.data()
    converted = {name: size**2 * case.settings[name] for name in case.variances}
    model = pickle.loads(pickle.dumps(case.model(**converted).fit(X * length, y * size)))
    close(answers(model, P * length) / size, answers(case.fitted()), 1e-4)


def test_none_stands_for_a_settings_default(case):
    unset = {
        name: None for name in case.model().get_params(deep=False) if name not in case.settings
    }
    unset.pop("warp", None)  # for which it means none
    assert case.fitted(**unset).summary() == case.fitted().summary()


def test_any_kind_of_array_gives_the_same_answer_and_is_left_alone(case):
    X, y = (np.round(4096 * values) for values in case.data())
    expected = answers(case.model().fit(X, y), 4096 * P)
    frozen = X.copy()
    frozen.flags.writeable = False
    strided = np.repeat(X, 2, axis=1)[:, ::2]
    for other in (
        X.astype(int),
        X.astype(np.float32),
        X.tolist(),
        strided,
        np.asfortranarray(X),
        frozen,
    ):
        assert np.array_equal(
            answers(case.model().fit(other, y.reshape(len(y), -1)), 4096 * P), expected
        )
    mine, outputs = X.copy(), y.copy()
    model = case.model().fit(mine, outputs)
    assert np.array_equal(mine, X)
    assert np.array_equal(outputs, y)
    mine[:], outputs[:], model.X_[:] = 0, 0, 0
    assert np.array_equal(answers(model, 4096 * P), expected)


@pytest.mark.parametrize("m", [0, 1, 2, 3])
def test_one_shape_rule(case, m):
    model = case.fitted()
    cells = (m, 2) if case.outputs > 1 else (m,)
    assert answers(model, P[:m]).shape == (4, *cells)
    shapes = {
        "gradient": (*cells, 2),
        "hessian": (*cells, 2, 2),
        "sample": (*cells, 1),
        "variance_gradient": (*cells, 2),
    }
    for query, shape in shapes.items():
        if query in case.lacks:
            with pytest.raises(ValueError, match="cannot give"):
                getattr(model, query)(P[:m])
        else:
            assert getattr(model, query)(P[:m]).shape == shape


def test_the_queries_agree_with_each_other(case):
    model = case.fitted()
    mean, std = model.predict(P, return_std=True)
    close(
        np.concatenate([model.predict(P[[i]], return_std=True)[1] for i in range(len(P))]),
        std,
        1e-6,
    )
    if "gradient" not in case.lacks:
        close(model.gradient(P), central_differences(model.predict, P, 1e-5), 1e-4)
    if "hessian" not in case.lacks:
        close(model.hessian(P), central_differences(model.gradient, P, 1e-6), 1e-3)
    if "variance_gradient" not in case.lacks:
        slopes = central_differences(lambda p: model.predict(p, return_std=True)[1] ** 2, P, 1e-5)
        close(model.variance_gradient(P), slopes, 1e-3)
    if "sample" not in case.lacks:
        close(
            np.diag(model.predict(P, return_cov=True)[1].reshape(mean.size, -1)),
            std.ravel() ** 2,
            1e-6,
        )
    if "weights" not in case.lacks:
        close(model.weights(P).reshape(mean.size, -1) @ model._core.y().ravel(), mean.ravel(), 1e-6)
    assert type(model).__name__ in model.summary()
    assert "RMSE" in model.summary()


@pytest.mark.slow
def test_saving_pickling_and_copying_keep_everything(case, tmp_path):
    X, y = case.data()
    model = case.model(**case.unusual).fit(X, y + 20)
    model.save(tmp_path / "model.json")
    for other in (
        sk.load(tmp_path / "model.json"),
        pickle.loads(pickle.dumps(model)),
        copy.deepcopy(model),
    ):
        assert type(other) is type(model)
        assert repr(other.get_params()) == repr(model.get_params())
        assert (other.report_, other.summary()) == (model.report_, model.summary())
        assert np.array_equal(answers(other), answers(model))
    assert np.array_equal(answers(model.clone().fit(X, y + 20)), answers(model))


@pytest.mark.parametrize(
    ("name", "version"), [(name, str(v)) for name in CASES for v in range(CASES[name].since, 7)]
)
def test_files_of_every_format_version_open(name, version):
    folder = ROOT / "tests" / "saved" / version
    model = sk.load(folder / f"{name}.json")
    assert type(model) is CASES[name].kind
    close(answers(model).reshape(4, -1), np.loadtxt(folder / f"{name}.txt"), 1e-7)


def test_many_threads_can_query_one_model(case):
    model = case.fitted()
    expected = answers(model)
    with ThreadPoolExecutor(4) as pool:
        assert all(np.array_equal(found, expected) for found in pool.map(answers, [model] * 8))


def test_the_posterior_is_the_normal_law_behind_the_answers(case):
    X, y = case.data()
    model = case.model(**case.unusual).fit(X, y + 20)
    output = case.outputs - 1
    posterior = model._posterior(output)
    mean, std = posterior.mean_and_std(P)
    law = (
        stats.norm(mean, std)
        if posterior.transform.is_identity()
        else stats.lognorm(std, 0, np.exp(mean))
    )
    predicted, deviation = answers(model).reshape(4, len(P), -1)[:2, :, output]
    close(predicted, law.median(), 1e-12)
    close(deviation, law.std(), 1e-6)
    close(posterior.transform.forward(predicted), mean, 1e-12)
    close(posterior.covariance(P).diagonal(), std**2, 1e-6)
    scores = (posterior.sample(P, 2000, 0) - mean[:, None]) / std[:, None]
    close(scores.std(axis=1), np.ones(len(P)), 0.15)


def test_a_repeated_point_is_merged_or_its_conflict_named(case):
    if not case.interpolates:
        pytest.skip("this model takes repeats for noise")
    X, y = case.data()
    twice = np.r_[np.arange(len(X)), 3]
    close(answers(case.model().fit(X[twice], y[twice])), answers(case.fitted()), 1e-5)
    if "conflict" not in case.lacks:
        with pytest.raises(
            ValueError, match=rf'rows 3 and {len(X)} .*StochasticKriging or nugget="fit"'
        ):
            case.model().fit(X[twice], np.concatenate([y, y[[3]] + 1]))


def test_a_constant_output_is_predicted_with_a_warning(case):
    X, y = case.data()
    y.reshape(len(y), -1)[:, 0] = 0.1
    with pytest.warns(sk.FitWarning, match="is constant"):
        model = case.model().fit(X, y)
    mean, std, _, _ = answers(model).reshape(4, len(P), -1)
    close(mean[:, 0], np.full(len(P), 0.1), 1e-12)
    assert np.isfinite(std).all()


def test_one_point_is_enough(case):
    X, y = case.data(1)
    if "few points" in case.lacks:
        with pytest.raises(ValueError, match="at least 20 points"):
            case.model().fit(X, y)
        return
    with pytest.warns(sk.FitWarning, match="only one distinct point"):
        model = case.model().fit(X, y)
    assert np.all(
        (y.min(axis=0) - 1e-12 <= model.predict(P)) & (model.predict(P) <= y.max(axis=0) + 1e-12)
    )
    assert np.isfinite(answers(model)).all()
    assert "1 point" in model.summary()


def test_an_input_that_never_varies_is_ignored_and_named(case):
    X, y = case.data()
    with pytest.warns(sk.FitWarning, match="input column 1 never varies"):
        model = case.model().fit(np.insert(X, 1, 7.0, axis=1), y)
    close(answers(model, np.insert(P, 1, 7.0, axis=1)), answers(case.fitted()), 1e-6)


def test_fewer_points_than_inputs_fit_with_a_warning(case):
    if case.trend_terms or "few points" in case.lacks:
        need = "needs at least 11 distinct points" if case.trend_terms else "at least 20 points"
        with pytest.raises(ValueError, match=need):
            case.model().fit(*case.data(4, 9))
        return
    with pytest.warns(sk.FitWarning, match="only 4 points for 9 inputs"):
        model = case.model().fit(*case.data(4, 9))
    assert np.isfinite(answers(model, design(3, 9))).all()


def test_nearly_repeated_points_do_no_harm(case):
    X, y = case.data()
    X = np.vstack([X, X + 1e-10])
    y = np.concatenate([y, y])
    close(case.model().fit(X, y).predict(P), case.fitted().predict(P), 0.25)


def test_bad_values_are_named_with_their_row(case):
    X, y = case.data()
    model = case.fitted()
    for bad in (np.nan, np.inf):
        broken = X.copy()
        broken[5, 1] = bad
        with pytest.raises(ValueError, match=r"X holds (NaN|inf) in row 5, column 1"):
            model.fit(broken, y)
        with pytest.raises(ValueError, match=r"X holds (NaN|inf) in row 5, column 1"):
            model.predict(broken)
    outputs = y.copy()
    outputs[4] = np.inf
    for arguments, message in (
        ((X, outputs), "y holds inf in row 4"),
        ((X, y[1:]), f"X has {len(X)} rows but y has {len(X) - 1}"),
        ((X[:0], y[:0]), "no rows"),
        (([[1, "a"], [2, 3]], [1, 2]), "not 'a' in row 0, column 1"),
        (([[1, 2], [3]], [1, 2]), "differ in length"),
        ((X + 1j, y), "Complex"),
    ):
        with pytest.raises(ValueError, match=message):
            model.fit(*arguments)
    with pytest.raises(ValueError, match="3 columns but the model has 2"):
        model.predict(np.zeros((1, 3)))
    with pytest.raises(ValueError, match="level must lie"):
        model.predict_interval(P, 90)
    with pytest.raises(sk.NotFittedError):
        case.model().predict(P)
    assert np.array_equal(answers(model), answers(case.fitted()))  # a failed fit changed nothing


def test_a_far_point_is_finite_or_refused(case):
    for far in (1e3, 1e30, 1e149):
        try:
            assert np.isfinite(answers(case.fitted(), [[far, -far]])).all()
        except ValueError as error:
            assert "too far from the runs" in str(error)
