"""A model as a C file, and as an FMU."""

import ctypes
import re
import shutil
import subprocess
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import oracle
import simkrig as sk
from helpers import ROOT, close, design, runs, wave
from simkrig._models.fmu import identifier
from test_gradients import sloped

pytestmark = pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
STRICT = [
    "-std=c99",
    "-pedantic",
    "-Wall",
    "-Wextra",
    "-Wshadow",
    "-Wconversion",
    "-Wmissing-prototypes",
    "-Werror",
]
NO_FORMULA = {"approximate": "solves a new problem", "robust-bounded": "solves a new problem"}
NO_DEVIATION = ("robust-sum", "detrended")


def compiled(model, folder, std):
    """Its functions, each from points to a row a point."""
    name = model.export(folder / "model.c", std=std)
    subprocess.run(
        ["cc", *STRICT, "-O1", "-shared", "-fPIC", "model.c", "-o", "model.so", "-lm"],
        cwd=folder,
        check=True,
    )
    library, width = ctypes.CDLL(str(folder / "model.so")), model.predict(model.X_[:1]).size

    def call(function, x):
        function.restype, y = ctypes.c_double, np.empty(width)
        value = function(x.copy().ctypes, y.ctypes)
        return y if isinstance(model, sk.MultiKriging | sk.CurveKriging) else [value]

    def on_points(function):
        return lambda points: np.array([call(function, x) for x in points])

    return [on_points(library[name + end]) for end in ("", "_std")[: 1 + std]]


def around(model):
    """The runs, and points among and past them, with the runs' levels."""
    X, inputs = model.X_, model._score_model() if isinstance(model, sk.CurveKriging) else model
    points = X.min(axis=0) + (1.5 * design(60, X.shape[1], 3) - 0.05) * np.ptp(X, axis=0)
    points = np.where(X.min(axis=0) > 0, np.abs(points), points)  # for inputs on a log scale
    for j, levels in inputs._categories().items():
        points[:, j] = np.resize(levels, 60)
    return np.vstack([X[:10], points])


def check(model, folder, std=True, points=None):
    points = around(model) if points is None else points
    spread = model.predict(model.X_).std()
    found = [function(points) for function in compiled(model, folder, std)]
    mean, deviation = (own.reshape(len(points), -1) for own in model.predict(points, True))
    np.testing.assert_allclose(found[0], mean, 1e-7, 1e-6 * spread)
    if std:
        # A variance is what is left of the prior's, so near a run it is all rounding.
        prior = max(np.max(getattr(model, "variance_", 0)), 1e3 * spread**2)
        is_rounding = np.abs(found[1] ** 2 - deviation**2) < 1e-13 * prior
        np.testing.assert_allclose(
            found[1][~is_rounding], deviation[~is_rounding], 1e-7, 1e-6 * spread
        )


@pytest.mark.parametrize(
    "path",
    [
        *sorted(ROOT.glob("tests/saved/3/*.json")),
        *sorted(ROOT.glob("tests/saved/2/[gso]*.json")),
        ROOT / "tests/saved/6/margin.json",
    ],
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)
def test_every_kind_agrees_or_says_why_not(path, tmp_path):
    model = sk.load(path)
    if path.stem in NO_FORMULA:
        with pytest.raises(ValueError, match=NO_FORMULA[path.stem]):
            model.export(tmp_path / "model.c")
        return
    if path.stem in NO_DEVIATION:
        with pytest.raises(ValueError, match="deviation cannot be exported"):
            model.export(tmp_path / "model.c", std=True)
    check(model, tmp_path, path.stem not in NO_DEVIATION)


@pytest.mark.parametrize("kernel", oracle.KERNELS)
@pytest.mark.filterwarnings("ignore:.*rounding moves")
def test_every_kernel_agrees_with_and_without_gradients(kernel, tmp_path):
    X, y, G = sloped(9)
    model = sk.Kriging(kernel=kernel, trend="quadratic").fit(
        X, y, gradients=None if "exponential" in kernel else G
    )
    check(model, tmp_path)


@pytest.mark.parametrize(
    "model",
    [
        *(sk.IntrinsicKriging(order=order) for order in (0, 1, 2)),
        *(sk.IntrinsicKriging(order=order, covariance="polynomial") for order in (0, 1, 2)),
        *(
            sk.IntrinsicKriging(covariance=name, order=order, theta=12 if order else None)
            for name in ("integrated_gaussian", "integrated_exponential")
            for order in (0, 1, 2)
        ),
        sk.IntrinsicKriging(covariance="fractional_brownian"),
        *(
            sk.VariogramKriging(variogram=name)
            for name in ("linear", "exponential", "spherical", "nugget")
        ),
        sk.Kriging(trend=0.5, nugget=0.01),
    ],
    ids=repr,
)
@pytest.mark.filterwarnings("ignore::simkrig.FitWarning")
def test_every_other_covariance_agrees(model, tmp_path):
    check(model.fit(*runs(25)), tmp_path)


@pytest.mark.filterwarnings("ignore:.*reach the pole")
def test_the_inverse_transform_agrees_on_both_sides_of_its_pole(tmp_path):
    load = np.linspace(0.3, 0.9, 7)
    model = sk.Kriging(kernel="matern32", trend="linear", theta=9, transform="inverse")
    model.fit(load, load / (1 - load))
    assert model.predict([1.6]) > 900
    check(model, tmp_path, points=np.linspace(0.2, 1.6, 30)[:, None])


def test_combined_shapes_agree_where_they_are_cut_off(tmp_path):
    x, shapes = np.linspace(0, 1, 5), ["increasing", "convex", "nonnegative"]
    model = sk.ShapeKriging(shape=shapes, max_samples=10, n_accepted=1, random_state=0)
    assert model.fit(x, np.expm1(x)).members([-0.2]).min() == 0
    check(model, tmp_path, points=np.linspace(-0.3, 1.2, 30)[:, None])


def test_where_rounding_keeps_the_two_apart_it_says_by_how_much(tmp_path):
    model, points = sk.VariogramKriging(variogram="gaussian").fit(*runs(25)), design(100, 2, 1)
    with pytest.warns(sk.FitWarning, match="rounding moves its predictions") as caught:
        (function,) = compiled(model, tmp_path, False)
    stated = float(re.search(r"about (\S+)", str(caught[0].message))[1])
    expected = model.predict(points)
    assert 1 / 3 < np.abs(function(points)[:, 0] - expected).max() / expected.std() / stated < 3


def test_a_nearly_singular_fit_agrees(tmp_path):
    X = design(150, 2)
    model = sk.Kriging().fit(X, wave(X))
    assert model.report_.condition > 1e13
    check(model, tmp_path, points=design(100, 2, 1))


@pytest.fixture(scope="module")
def awkward():
    names = ["*/ rate??/\\", 'größe <&"\x01>', "$ alloy"]
    X = pd.DataFrame(
        dict(
            zip(
                names,
                [np.geomspace(0.01, 1, 24), design(24, 1)[:, 0], ["a<b", "*/", "é"] * 8],
                strict=True,
            )
        )
    )
    y = np.exp(2 * X[names[1]]) * np.sqrt(X[names[0]]) * np.tile([1, 2, 2.5], 8)
    return X, sk.Kriging(log_inputs=[0]).fit(X, y.rename("output"))


def test_awkward_names_stay_text_and_bad_points_give_nan(awkward, tmp_path):
    model = awkward[1]
    check(model, tmp_path, points=np.abs(around(model)))
    (tmp_path / "again").mkdir()
    (predict,) = compiled(model, tmp_path / "again", False)
    assert np.isnan(
        predict(np.array([[0.5, 0.5, 3], [0.5, 0.5, 0.5], [0, 0.5, 1], [0.5, np.nan, 1]]))
    ).all()


@pytest.mark.parametrize("transform", [None, "log"])
def test_curves_agree(transform, tmp_path):
    X = design(20, 2)
    check(
        sk.CurveKriging(transform=transform).fit(
            X, np.exp(np.sin(X @ np.array([np.arange(7), np.ones(7)])))
        ),
        tmp_path,
    )


@given(st.text(max_size=80))
def test_any_name_becomes_an_identifier(name):
    assert re.fullmatch(r"[A-Za-z]\w{0,59}", identifier(name), re.ASCII)


@pytest.mark.parametrize(
    "name", ["exp", "y0", "double", "main", "sqrtf", "2nd", "x", "u", "z", "sum"]
)
def test_a_name_that_c_or_the_file_uses_still_compiles(name, tmp_path):
    sk.Kriging().fit(*runs(8)).export(tmp_path / f"{name}.c", std=True)
    subprocess.run(
        ["cc", "-Wall", "-Werror", "-fsyntax-only", f"{name}.c"], cwd=tmp_path, check=True
    )


@pytest.mark.parametrize("sort", ["CoSimulation", "ModelExchange"])
def test_fmpy_validates_the_unit_and_simulates_the_same_numbers(awkward, tmp_path, sort):
    import fmpy
    from fmpy.validation import validate_fmu

    model, path = awkward[1], str(tmp_path / "drag & lift.fmu")
    assert model.export(path, std=True) == "drag_lift"
    assert validate_fmu(path) == []
    variables = fmpy.read_model_description(path).modelVariables
    assert [own.name for own in variables] == ["rate", "gr_e", "alloy", "output_", "output_std"]
    assert variables[1].description.startswith('größe <&" >')
    assert [item.description for item in variables[2].declaredType.items] == model.levels_[
        "$ alloy"
    ]
    signals = np.array(
        [(0, 0.1, 0.9), (1, 0.8, 0.2)], [("time", float), ("rate", float), ("gr_e", float)]
    )
    result = fmpy.simulate_fmu(
        path,
        stop_time=1,
        output_interval=0.25,
        fmi_type=sort,
        solver="Euler",
        input=signals,
        start_values={"alloy": 2},
        output=[own.name for own in variables],
    )
    assert np.ptp(result["rate"]) > 0.5
    expected = model.predict(
        np.column_stack([result["rate"], result["gr_e"], result["alloy"] - 1]), True
    )
    close(np.array([result["output_"], result["output_std"]]), np.array(expected), 1e-7)


def test_a_unit_of_several_outputs_has_distinct_names_and_source_that_compiles(
    tmp_path, monkeypatch
):
    import fmpy

    X = pd.DataFrame(design(12, 2), columns=["time", "a b"])
    model = sk.MultiKriging().fit(
        X, pd.DataFrame({"a-b": wave(X.to_numpy()), "a_b": X["time"] ** 2})
    )
    model.export(tmp_path / "two.fmu")
    result = fmpy.simulate_fmu(
        str(tmp_path / "two.fmu"), stop_time=1, start_values={"time_model": 0.3, "a_b": 0.6}
    )
    close(np.array(result[-1].tolist()[1:]), model.predict([[0.3, 0.6]])[0], 1e-7)
    zipfile.ZipFile(tmp_path / "two.fmu").extractall(tmp_path)
    subprocess.run(
        [
            "cc",
            *STRICT[:4],
            "-Werror",
            "-DFMI2_FUNCTION_PREFIX=two_",
            "-fsyntax-only",
            "sources/unit.c",
        ],
        cwd=tmp_path,
        check=True,
    )
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CC", raising=False)
    with pytest.warns(sk.FitWarning, match="no C compiler"):
        model.export(tmp_path / "two.fmu")


def test_what_cannot_be_exported_leaves_no_file(tmp_path, monkeypatch):
    X, y = runs(10)
    with pytest.raises(ValueError, match="a trend that is a function"):
        sk.Kriging(trend=lambda x: x).fit(X, y).export(tmp_path / "model.c")
    with pytest.raises(ValueError, match=r"must end in \.c or \.fmu"):
        sk.Kriging().fit(X, y).export(tmp_path / "model.py")
    with pytest.raises(ValueError, match="at most 10,000 outputs"):
        sk.CurveKriging().fit(X, np.outer(y, np.arange(10_001))).export(tmp_path / "model.fmu")
    monkeypatch.setenv("CC", "false")
    with pytest.raises(OSError, match="the C compiler 'false' failed"):
        sk.Kriging().fit(X, y).export(tmp_path / "model.fmu")
    assert list(tmp_path.iterdir()) == []


def test_the_command(cli, tmp_path):
    sk.Kriging().fit(*runs(10)).save("model.json")
    assert (
        "Saved lift to drag.c"
        in cli("export", "model.json", "drag.c", "--std", "--name", "lift").out
    )
    assert "double lift_std(const double *x);" in (tmp_path / "drag.c").read_text()
