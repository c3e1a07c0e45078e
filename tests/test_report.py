"""What a model's report says. `test_profiler.py` opens it in a browser."""

import base64
import html
import re
import shlex
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

import simkrig as sk
from helpers import close, design, outside_data, read_csv, runs, write_csv
from simkrig._report.extremes import extremes
from simkrig._report.learnt import wild
from simkrig._report.points import Box
from zoo import CASES

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::simkrig.FitWarning")]


def test_the_report_says_which_columns_and_runs_were_left_out(cli, tmp_path):
    X, y = runs()
    y[3] = np.nan
    cli(
        "fit",
        write_csv(tmp_path / "runs.csv", seed=range(25), a=X[:, 0], b=X[:, 1], y=y),
        "--report",
        "r.html",
    )
    notes = html.unescape((tmp_path / "r.html").read_text()).rpartition("Warnings and notes")[2]
    assert "'seed' (an id or a seed)" in notes
    assert "1 failed run left out, for an empty, NaN or error cell: line 5" in notes


def words(page):
    return html.unescape(re.sub(r"(?s)<(script|style).*?</\1>|<[^>]*>", " ", page))


def section(page, title):
    return page.partition(f"<h2>{title}</h2>")[2].partition("</section>")[0]


def rows(markup):
    each = re.findall(r"<tr>(.*?)</tr>", markup)
    return [
        [html.unescape(c) for c in re.findall(r"<t[dh]\b.*?>(.*?)</t[dh]>", row)] for row in each
    ]


def pictures(page):
    return [
        ElementTree.fromstring(base64.b64decode(data))
        for data in re.findall(r';base64,([^"]+)', page)
    ]


@pytest.mark.parametrize(
    "name",
    [
        "kriging",
        "stochastic",
        "lmc",
        "robust-bounded",
        "variogram",
        "intrinsic",
        "quantile",
        "shape",
    ],
)
def test_every_kind_of_model_has_a_report(cli, tmp_path, name):
    X, y = CASES[name].data(d=1 if name in ("intrinsic", "shape") else 2)
    columns = {f"y{g}": column for g, column in enumerate(y.reshape(len(X), -1).T)}
    table = write_csv(tmp_path / "runs.csv", **{f"x{j}": x for j, x in enumerate(X.T)}, **columns)
    flags = ["--shape-rule", "count"] if name == "shape" else []
    cli(
        "fit",
        table,
        "--output",
        *columns,
        "--model",
        CASES[name].kind._kind,
        *flags,
        "--report",
        "r.html",
    )
    page = (tmp_path / "r.html").read_text()
    assert all(
        part in page
        for part in (
            "The model predicts",
            "Accuracy",
            "Slices",
            "Noise",
            "Warnings",
            "--report r.html",
        )
    )
    assert len(pictures(page)) == page.count("<figcaption>") >= 2
    assert not re.search(r"https?:|\bnan\b|is not shown", words(page))
    assert ("predicts the 0.9 quantile of y0" in page) == (name == "quantile")
    assert ("theta of y1" in page) == (name == "lmc")


@pytest.mark.parametrize(
    ("table", "flags", "verdict"),
    [
        ("ato_train_unequal.csv", "", r"predicts y very well.* depends most on b6"),
        (
            "crm_wing.csv",
            "--inputs alpha_deg mach --output cd cl",
            r"predicts cl well: points between the levels",
        ),
        ("crm_wing.csv", "", r"move together"),
        ("mcycle.csv", "", r"predicts accel well.* Noise in the runs"),
    ],
)
def test_real_tables_reach_a_report_in_one_command(cli, tmp_path, table, flags, verdict):
    cli("fit", outside_data(table), *flags.split(), "--report", "r.html")
    assert re.search(verdict, (tmp_path / "r.html").read_text())


@pytest.mark.parametrize("y", [[1.0], [1.0, 2.0], [3.0] * 5])
def test_a_report_of_almost_nothing(cli, tmp_path, y):
    cli(
        "fit",
        write_csv(tmp_path / "runs.csv", a=np.arange(len(y)) / 2, b=np.ones(len(y)), y=y),
        "--report",
        "r.html",
    )
    assert "<li>" in (tmp_path / "r.html").read_text().rpartition("Warnings and notes")[2]


def test_the_suggested_commands_run_and_give_the_listed_points(cli, tmp_path):
    x = np.linspace(0, 1, 7)
    table = write_csv(tmp_path / "my runs.csv", **{"a <b>": x}, y=np.sin(17 * x))
    cli("fit", table, "--report", "r.html")
    page = (tmp_path / "r.html").read_text()
    assert page.index("The model predicts") < page.index("What to do next") < page.index("<nav")
    for line in re.findall(r'<pre class="command">(.*?)</pre>', page):
        cli(*shlex.split(html.unescape(line))[1:])
    listed = [float(row[1]) for row in rows(section(page, "Next runs"))[1:]]
    close(listed, read_csv((tmp_path / "more-points.csv").read_text())["a <b>"], 1e-3)


def test_warps_levels_and_wild_runs_are_drawn(tmp_path):
    u = design(36, 1)[:, 0]
    X = pd.DataFrame({"rate": 10 ** (3 * u), "alloy": ["tin", "brass", "steel", "zinc"] * 9})
    y = np.sin(4 * u) + X.alloy.map({"tin": 0, "brass": 0.3, "steel": 1, "zinc": 0.6}) * (1 + u)
    y[5] += 9
    model = sk.fit(X, y.rename("sag"))
    model.report(tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert "The warp of the input rate" in section(page, "Warps")
    assert "Where the fit put the levels of alloy" in section(page, "Levels")
    assert re.search(r"level of alloy\. Held at rate = \d", section(page, "Levels"))
    (picture,) = pictures(section(page, "Wild runs"))
    assert "row 5" in "".join(picture.itertext())
    found = rows(section(page, "Wild runs"))[1]
    assert (found[0], float(found[2]), found[4]) == ("row 5", pytest.approx(y[5], 1e-3), "brass")
    (_, rates, warped), *axes = sk._core.learnt_scales(model._core, 0)
    assert np.corrcoef(np.log(rates), warped)[0, 1] > 0.999
    gaps, true = pdist(np.transpose([own for *_, own in axes])), pdist(np.c_[[0.3, 1, 0, 0.6]])
    assert gaps / gaps.max() == pytest.approx(true, abs=0.02)  # in the alphabet's order
    model.save(tmp_path / "m.json")
    assert "does not keep their values" in wild(Box(sk.load(tmp_path / "m.json")), 1, str)


def test_a_run_is_shown_as_wild_only_for_its_own_output():
    X = design(30, 2)
    Y = np.c_[X[:, 0] ** 2, np.sin(3 * X[:, 0]) + X[:, 1]]
    Y[7, 1] += 5
    assert [row[:2] for row in rows(wild(Box(sk.fit(X, Y)), 2, str))[1:]] == [["row 7", "y2"]]


def optima(X, y):
    model = sk.Kriging().fit(X, y)
    return model, {own.label: own for own in extremes(Box(model), 0)}


@pytest.mark.parametrize("seed", range(3))
def test_the_predicted_optimum_is_that_of_a_known_bowl(seed):
    rng, U = np.random.default_rng(seed), design(45, 3, seed)
    centre, alloy = rng.uniform(0.3, 0.7, 3), rng.choice(["a", "b", "c"], 45)
    X = pd.DataFrame({"p": 1e6 + U[:, 0], "q": 1e-6 * U[:, 1], "r": U[:, 2], "alloy": alloy})
    y = ((U - centre) ** 2).sum(axis=1) - 0.3 * (alloy == "b")
    _, found = optima(X, y)
    p, q, r, level = found["predicted lowest"].point
    assert [p - 1e6, 1e6 * q, r, level] == pytest.approx([*centre, 1], abs=0.02)
    assert (found["lowest run"].simulated, found["highest run"].simulated) == (y.min(), y.max())


def test_the_predicted_optimum_keeps_to_what_could_be_run():
    X = design(60, 2)
    X = X[X.sum(axis=1) < 1]
    model, found = optima(X, X.sum(axis=1))
    highest = found["predicted highest"].point
    assert model.extrapolation([highest])[0] <= 1
    assert X.sum(axis=1).max() <= highest.sum() < 1.3  # the empty corner has 2

    rng = np.random.default_rng(0)
    X = np.c_[rng.dirichlet([2, 2, 2], 40), rng.integers(1, 9, 40)]
    _, found = optima(X, ((X - [0.5, 0.4, 0.4, 4.3]) ** 2 @ [1, 1, 1, 0.05]))
    lowest = found["predicted lowest"].point
    assert lowest == pytest.approx([0.4, 0.3, 0.3, 4], abs=0.02)
    assert lowest[:3].sum() == pytest.approx(1, abs=1e-3)


def test_a_report_that_fails_leaves_the_old_file(tmp_path, monkeypatch):
    model, target = sk.Kriging().fit([0, 1, 2], [1, 3, 2]), tmp_path / "r.html"
    target.write_text("old")
    with pytest.raises(sk.NotFittedError):
        sk.Kriging().report(target)
    with pytest.raises(ValueError, match="path must be"):
        model.report(None)
    with pytest.raises(OSError, match="no folder"):
        model.report(tmp_path / "missing" / "r.html")
    monkeypatch.setattr("simkrig._report.model.page", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        model.report(target)
    assert [own.read_text() for own in tmp_path.iterdir()] == ["old"]
