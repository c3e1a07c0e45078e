"""Categorical inputs, from the table to the optimum."""

import io
import json
import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simkrig as sk
from helpers import close, coverage, design, rmse, write_csv

ALLOYS = np.array(["steel", "brass", "tin", "lead", "zinc"])
# What each alloy stands for.
HIDDEN = dict(zip(ALLOYS, [0.9, 0.1, 0.5, 0.0, 0.7], strict=True))
BOUNDS = {"width": (0, 1), "alloy": sk.Choice(ALLOYS)}


def table(n=40, seed=0):
    unit = design(n, 2, seed)
    return pd.DataFrame({"width": unit[:, 0], "alloy": ALLOYS[(5 * unit[:, 1]).astype(int)]})


def stress(X):
    hidden = X["alloy"].map(HIDDEN).to_numpy(dtype=float)
    return np.sin(5 * X["width"].to_numpy(dtype=float) + 2 * hidden) + 2 * hidden


NEW = table(500, 7)


@pytest.fixture(scope="module")
def model():
    return sk.Kriging().fit(table(), stress(table()))


@pytest.mark.parametrize("kernel", ["gaussian", "matern32"])
def test_with_a_given_theta_any_two_levels_are_one_apart(kernel):
    X = table(20)

    def correlation(A, B):
        width = A["width"].to_numpy()[:, None] - B["width"].to_numpy()
        square = 4 * width**2 + 0.7 * (A["alloy"].to_numpy()[:, None] != B["alloy"].to_numpy())
        a = np.sqrt(3 * square)
        return np.exp(-square) if kernel == "gaussian" else (1 + a) * np.exp(-a)

    fitted = sk.Kriging(kernel=kernel, theta=[4, 0.7], trend=0.0).fit(X, stress(X))
    expected = correlation(NEW, X) @ np.linalg.solve(correlation(X, X), stress(X))
    close(fitted.predict(NEW), expected, 1e-6)
    close(fitted.theta_, np.array([4, 0.7]))


def test_levels_line_up_as_what_they_stand_for(model):
    order = (
        "'lead', 'brass', 'tin', 'zinc' and 'steel'",
        "'steel', 'zinc', 'tin', 'brass' and 'lead'",
    )
    assert any(f"the levels of alloy line up as {words}" in model.reason_ for words in order)
    assert model.levels_ == {"alloy": sorted(ALLOYS)}


def test_they_beat_one_hot_columns_with_honest_intervals():
    ratios, covers = [], []
    for seed in range(6):
        X = table(30, seed)
        ours = sk.Kriging().fit(X, stress(X))
        hot = sk.Kriging().fit(pd.get_dummies(X, dtype=float), stress(X))
        theirs = rmse(hot.predict(pd.get_dummies(NEW, dtype=float)), stress(NEW))
        ratios.append(rmse(ours.predict(NEW), stress(NEW)) / theirs)
        covers.append(coverage(ours, NEW, stress(NEW)))
    assert np.median(ratios) < 0.5
    assert np.mean(covers) > 0.85


def test_with_few_runs_the_levels_are_equally_unlike():
    assert "equally unlike" in sk.Kriging().fit(table(8), stress(table(8))).reason_


FORMS = {
    "category": lambda X: X.astype({"alloy": pd.CategoricalDtype([*ALLOYS, "unused"])}),
    "objects": lambda X: X.to_numpy(),
    "lists": lambda X: X.to_numpy().tolist(),
    "strings": lambda X: X.to_numpy().astype(str),
    "numbered": lambda X: X.assign(
        alloy=pd.Categorical(10 * np.searchsorted(sorted(ALLOYS), X["alloy"]) + 304)
    ),
    "read": lambda X: sk.read_table(io.StringIO(X.to_csv(index=False)))[["width", "alloy"]],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_table_gives_the_same_model(model, form):
    fitted = sk.Kriging().fit(FORMS[form](table()), stress(table()))
    close(fitted.predict(FORMS[form](NEW)), model.predict(NEW), 1e-6)
    close(fitted.predict(fitted.X_), fitted.y_, 1e-5)


@pytest.mark.parametrize("named", [[1], ["alloy"], "alloy"])
def test_numbers_can_be_declared_levels(model, named):
    X = pd.DataFrame(model.X_ * [1, 3] + [0, 5], columns=["width", "alloy"])
    fitted = sk.Kriging(categorical=named).fit(X, model.y_)
    close(fitted.predict(X * [0.9, 1]), model.predict(model.X_ * [0.9, 1]), 1e-6)
    with pytest.raises(
        ValueError, match="row 0 of X, input 'alloy' has no level 6; it has 5, 8, 11"
    ):
        fitted.predict([[0.5, 6]])


def test_a_boolean_is_a_switch_that_is_still_a_number():
    X = pd.DataFrame({"x": design(20, 1)[:, 0], "on": np.arange(20) % 2 == 0})
    y = np.sin(4 * X["x"]) + 2 * X["on"]
    fitted, plain = (sk.Kriging(kernel="matern52", trend="linear").fit(V, y) for V in (X, X * 1.0))
    assert fitted.levels_ == {"on": [False, True]}
    close(fitted.trend_coef_, plain.trend_coef_)
    close(fitted.predict([[0.3, 0.5], [0.3, True]]), plain.predict([[0.3, 0.5], [0.3, 1]]))
    assert sk.IntrinsicKriging().fit(X, y).levels_ == {}


@settings(max_examples=8)
@given(seed=st.integers(0, 1000))
def test_the_order_of_the_rows_does_not_matter(seed):
    X = table(30, seed)
    shuffled = X.sample(frac=1, random_state=seed)
    close(*(sk.Kriging().fit(V, stress(V)).predict(NEW) for V in (X, shuffled)), 1e-6)


@pytest.mark.parametrize("spelling", ["TIN", "tin.", "tin ", "\uff54in"])
def test_two_spellings_of_a_level_get_a_warning(spelling):
    X = table()
    y = stress(X)
    X.loc[X.index[X["alloy"] == "tin"][0], "alloy"] = spelling
    with pytest.warns(sk.FitWarning, match="'tin'.* look alike"):
        model = sk.Kriging().fit(X, y)
    assert len(model.levels_["alloy"]) == 6
    assert "look alike" in model.report_.warnings[-1]


def test_an_unseen_level_is_named_with_the_known_ones(model):
    message = "row 1 of X, input 'alloy' has no level 'gold'; it has 'brass', 'lead', 'steel'"
    for query in model.predict, model.gradient, lambda X: sk.bootstrap(model, X):
        with pytest.raises(ValueError, match=message):
            query([[0.5, "tin"], [0.5, "gold"]])
    with pytest.raises(ValueError, match="has no level '1'"):
        model.predict(pd.DataFrame({"alloy": [1], "width": [0.5]}))
    with pytest.raises(ValueError, match=r"has no level 0\.5"):
        model.predict([[0.5, 0.5]])


@pytest.mark.parametrize(
    ("alloy", "named", "message"),
    [
        (["a", "b", None] * 4, None, "no value in row 2, for the categorical input 'alloy'"),
        ([f"run {i}" for i in range(12)], None, "other text in every row"),
        ([1.5, 2.5, "n/a"] * 4, None, "not 'n/a' in row 2, column 'alloy'"),
        ([1, 2, 3] * 4, ["aloy"], "must be one of"),
        ([1, 2, 3] * 4, [2], "categorical names input 2, but the inputs are 0 to 1"),
    ],
)
def test_what_is_no_category_is_refused(alloy, named, message):
    with pytest.raises(ValueError, match=message):
        sk.Kriging(categorical=named).fit(table(12).assign(alloy=alloy), np.arange(12.0))


def test_labels_that_look_like_numbers_keep_apart():
    X = table().assign(
        alloy=lambda X: X["alloy"].map(
            dict(zip(ALLOYS, ["304", "316", "316L", "1", "0"], strict=True))
        )
    )
    fitted = sk.Kriging(categorical=["alloy"]).fit(X, stress(table()))
    close(fitted.predict(X), stress(table()), 1e-5)
    close(
        fitted.predict(pd.DataFrame({"width": [0.5], "alloy": [304]})),
        fitted.predict([[0.5, "304"]]),
    )


KINDS = {
    "stochastic": sk.StochasticKriging(),
    "quantile": sk.QuantileKriging(quantile=0.5),
    "robust": sk.RobustKriging(),
    "bounded": sk.RobustKriging(max_rc=2.0, model=sk.Kriging(nugget="fit")),
    "vecchia": sk.Kriging(nugget="fit", approximation="vecchia"),
    "linear": sk.Kriging(nugget="fit", kernel="power_exponential", trend="quadratic"),
    "lmc": sk.MultiKriging(structure="lmc", nugget="fit"),
    "shape": sk.ShapeKriging(shape=[1, 0], n_accepted=20, max_samples=100, random_state=0),
}


@pytest.mark.filterwarnings("ignore::simkrig.FitWarning")
@pytest.mark.parametrize("name", KINDS)
def test_every_kind_takes_them(name, tmp_path):
    def rising(X):
        return stress(X) + 8 * X["width"].to_numpy()

    X = table(35)
    X = X.loc[X.index.repeat(20 if name in ("stochastic", "quantile", "shape") else 1)]
    y = rising(X) + 0.03 * np.random.default_rng(0).normal(size=len(X))
    KINDS[name].clone().fit(X, np.c_[y, y**2] if name == "lmc" else y).save(tmp_path / "m")
    fitted = pickle.loads(pickle.dumps(sk.load(tmp_path / "m")))
    predicted = fitted.predict(NEW[["alloy", "width"]]).reshape(len(NEW), -1)[:, 0]
    assert rmse(predicted, rising(NEW)) < 0.08 * rising(NEW).std()
    assert sk.validate(fitted).q2 > 0.98
    assert np.all(fitted.gradient(NEW[:3])[..., 1] == 0)
    if name == "shape":
        assert fitted.optimum().x[1] in range(5)
    if name == "stochastic":
        assert fitted.allocate(50, [[0.5, "tin"]]).sum() == 50


@pytest.mark.parametrize("kind", [sk.IntrinsicKriging, sk.VariogramKriging])
def test_kinds_that_need_distances_say_so(kind):
    with pytest.raises(ValueError, match=r"input 'alloy' is categorical.*use Kriging"):
        kind().fit(table(), stress(table()))


def test_update_gradient_and_bootstrap(model):
    more = table(5, 3)
    larger = pickle.loads(pickle.dumps(model)).update(more, stress(more))
    close(larger.predict(more), stress(more), 1e-4)
    up, down = (model.predict(more.assign(width=more["width"] + h)) for h in (1e-4, -1e-4))
    close(model.gradient(more)[:, 0], (up - down) / 2e-4, 1e-4)
    close(sk.bootstrap(model, more, 20, random_state=0).prediction, model.predict(more))


def test_settings_that_are_crossed_with_the_levels_are_left_out_whole():
    def rough(X):
        return np.abs(np.sin(14 * X["width"].to_numpy())) + X["alloy"].map(HIDDEN).to_numpy(
            dtype=float
        )

    X = pd.DataFrame({"width": np.repeat(design(9, 1)[:, 0], 5), "alloy": np.tile(ALLOYS, 9)})
    fitted = sk.Kriging().fit(X, rough(X))
    checked = sk.validate(fitted)
    assert "Each of 9 settings of width" in checked.reason
    assert 0.3 < rmse(fitted.predict(NEW), rough(NEW)) / checked.rmse < 2
    assert coverage(fitted, NEW, rough(NEW)) > 0.7


def test_a_table_of_categories_alone():
    X = pd.DataFrame([(a, b) for a in ALLOYS for b in "wxyz"], columns=["alloy", "cut"])
    y = X["alloy"].map(HIDDEN).to_numpy(dtype=float) + X["cut"].map(ord).to_numpy(dtype=float) % 3
    fitted = sk.Kriging().fit(X[1:], y[1:])
    assert fitted.predict(X[:1])[0] == pytest.approx(y[0], abs=0.05)
    assert sk.validate(fitted).q2 > 0.9


def test_sobol_indices_take_the_levels_as_equally_likely():
    X, effect = table(), np.array(list(HIDDEN.values()))
    fitted = sk.Kriging().fit(X, X["width"] + X["alloy"].map(HIDDEN).astype(float))
    indices = sk.sobol_indices(fitted)
    assert indices.first[1] == pytest.approx(effect.var() / (effect.var() + 1 / 12), abs=0.02)
    assert indices.level_effects["alloy"] == pytest.approx(
        {k: v + 0.5 for k, v in HIDDEN.items()}, abs=0.02
    )
    two = sk.sobol_indices(
        fitted, {"alloy": sk.Choice(["tin", "zinc"]), "width": (0, 1)}, level=None
    )
    assert two.first[1] == pytest.approx(0.01 / (0.01 + 1 / 12), abs=0.01)
    with pytest.raises(ValueError, match="its bounds are a Choice"):
        sk.sobol_indices(fitted, [(0, 1), (0, 4)])


def test_plots_name_the_levels(model):
    import matplotlib.pyplot as plt

    ax = sk.plot.slice(model, "alloy", at={"width": 0.3})
    assert [tick.get_text() for tick in ax.get_xticklabels()] == sorted(ALLOYS)
    close(ax.lines[0].get_ydata()[::3], model.predict([[0.3, name] for name in sorted(ALLOYS)]))
    line = sk.plot.slice(model, "width", at={"alloy": "tin"}).lines[0]
    close(line.get_ydata(), model.predict([[x, "tin"] for x in line.get_xdata()]))
    assert [tick.get_text() for tick in sk.plot.contour(model).get_yticklabels()] == sorted(ALLOYS)
    plt.close("all")


@pytest.mark.parametrize("name", ["latin_hypercube", "maximin_latin_hypercube", "maximin"])
def test_a_design_gives_each_level_an_equal_share(name):
    make = getattr(sk.design, name)
    first = make(13, BOUNDS, 0)
    both = np.vstack([first, make(7, BOUNDS, 1, existing=first)])
    assert sorted(both[:, 1]) == sorted(list(ALLOYS) * 4)
    assert set(sk.design.sobol(16, [(0, 1), sk.Choice([8, 2, 4])], 0)[:, 1]) == {2, 4, 8}


@pytest.mark.parametrize("levels", ["ab", ["a"], ["a", "a"], [1, "1"], ["a", None], [1, np.inf]])
def test_a_bad_choice_is_refused(levels):
    with pytest.raises(ValueError, match=r"Choice|level"):
        sk.Choice(levels)


def test_the_optimiser_finds_the_best_level_and_resumes(tmp_path):
    def cost(x):
        return (x[0] - HIDDEN[x[1]] / 2 - 0.2) ** 2 + abs(HIDDEN[x[1]] - 0.5)

    search = {"random_state": 0, "checkpoint": tmp_path / "state"}
    early = sk.minimize(cost, BOUNDS, 12, 4, **search)
    result = sk.minimize(cost, BOUNDS, 30, 4, **search)
    assert result.X[:12].tolist() == early.X.tolist()
    assert result.x.tolist() == [pytest.approx(0.45, abs=0.01), "tin"]
    assert result.model.predict([result.x])[0] == pytest.approx(result.fun, abs=1e-4)
    sizes = sk.minimize(
        lambda x: (x[0] - 4) ** 2 + x[1], [sk.Choice([16, 1, 4]), (0, 1)], 14, random_state=0
    )
    assert sizes.x == pytest.approx([4, 0], abs=1e-3)


@pytest.fixture
def runs_file(tmp_path):
    X, count = table(), np.arange(40)
    return write_csv(
        tmp_path / "runs.csv",
        name=[f"case-{i}" for i in count],
        width=X["width"],
        alloy=X["alloy"].replace("lead", "none"),
        status=np.where(count % 4, "converged", "ok"),
        comment=np.where(count % 2, "looks fine", "rerun"),
        when=np.where(count % 2, "2024-01-05", "2024-01-06"),
        extra=np.where(count % 5, "", "checked"),
        stress=stress(X),
    )


def test_the_command_takes_a_setting_but_no_remark(cli, runs_file, tmp_path):
    done = cli(
        "fit", runs_file, "-o", "m.json", "--json", "--report", "r.html", "--test", runs_file
    )
    found = json.loads(done.out)
    assert found["inputs"] == ["width", "alloy"]
    assert found["levels"] == {"alloy": ["brass", "none", "steel", "tin", "zinc"]}
    assert "'alloy' is a categorical input" in done.err
    points = write_csv(tmp_path / "p.csv", alloy=["tin", "", "none"], width=[0.2, 0.3, 0.4])
    predicted = pd.read_csv(
        io.StringIO(cli("predict", "m.json", points).out), keep_default_na=False
    )
    assert predicted["alloy"].tolist() == ["tin", "", "none"]
    truth = stress(pd.DataFrame({"width": [0.2, 0.4], "alloy": ["tin", "lead"]}))
    close(predicted["stress"][[0, 2]].to_numpy(dtype=float), truth, 0.01)
    write_csv(points, alloy=["tin", "gold"], width=[0.2, 0.3])
    assert (
        "line 3: input 'alloy' has no level 'gold'" in cli("predict", "m.json", points, code=1).err
    )
    assert json.loads(cli("fit", runs_file, "--json", "--model", "intrinsic").out)["inputs"] == [
        "width"
    ]
    assert "default" in cli("compare", runs_file).out


def test_the_commands_design_suggest_and_optimise_over_levels(cli, runs_file, tmp_path):
    bounds = ["--bounds", "width=0:1", "alloy=steel,-brass"]
    (tmp_path / "first.csv").write_text(cli("design", "-n", 3, *bounds).out)
    more = cli("design", "-n", 1, *bounds, "--existing", "first.csv").out
    cells = (tmp_path / "first.csv").read_text() + more
    assert (cells.count("steel"), cells.count("'-brass")) == (2, 2)
    assert cli("suggest", runs_file).out.splitlines()[1].split(",")[1] == "none"
    solver = "import sys; print(float(sys.argv[1]) + len(sys.argv[2]))"
    done = cli("optimize", *bounds, "--budget", 8, "--json", "--", sys.executable, "-c", solver)
    assert json.loads(done.out)["x"]["alloy"] == "steel"
    assert ",steel," in (tmp_path / "simkrig-study" / "runs.csv").read_text()
