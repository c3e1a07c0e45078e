"""The page about a study: its facts against the runs, and its commands by running them."""

import html
import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import simkrig as sk
from browser import CHROMIUM, CONTENTS, Tab
from helpers import ROOT, design
from simkrig._report.study.page import StudyPage
from simkrig._report.study.runs import runs_of_optimizer
from solvers import MASS, file_study, runs_table, script, started, wait_until

MARKUP = "<script>document.title='x'</script><b>&amp;"


@pytest.fixture
def no_pictures(monkeypatch):
    """They take most of a page's time."""
    monkeypatch.setattr("simkrig._report.study.page.figure", lambda *_: "")


def words_of(path):
    body = Path(path).read_text(encoding="utf-8").partition("<body>")[2]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def commands_in(path):
    found = re.findall('<pre class="command">(.*?)</pre>', Path(path).read_text(encoding="utf-8"))
    return [shlex.split(html.unescape(line))[1:] for line in found]


def told(X, y, bounds=None, **settings):
    optimizer = sk.Optimizer(bounds or [(0, 1)] * np.shape(X)[1], random_state=0, **settings)
    optimizer.tell(X, y)
    return optimizer


def verdict_of(optimizer):
    page = StudyPage(*runs_of_optimizer(optimizer, ""))
    return " ".join([*page.findings, *(own.words for own in page.advice)])


def test_the_best_run_and_the_constraint_that_binds(tmp_path, no_pictures):
    x = np.linspace(0, 1, 11)
    optimizer = told(
        x[:, None], np.c_[x, x**2, -x], maximize=True, constraints=[(None, 0.5), (-3, 3)]
    )
    optimizer.report(tmp_path / "r.html", outputs=["lift", "drag", "heat"])
    words = words_of(tmp_path / "r.html")
    assert "The greatest lift found within the constraints is 0.7, at x1 = 0.7 (run 8)" in words
    assert "Feasible: 8 of the 11 runs" in words
    assert "drag ≤ 0.5 binds 0.49 8 -3 ≤ heat ≤ 3 has room -0.7 11" in words
    assert "9 0.8 0.8 0.64 -0.8 not feasible" in words
    search = runs_of_optimizer(optimizer, "")[1]
    np.testing.assert_allclose(search.best_so_far(0), np.minimum(x, 0.7))
    with pytest.raises(ValueError, match="outputs must be 3 name"):
        optimizer.report(tmp_path / "r.html", outputs=["lift"])


def test_what_is_said_of_progress():
    X = design(12, 1)
    y = (X[:, 0] - 0.4) ** 2
    for sign, words in ((-1, "still gaining"), (1, "gained nothing in the last 4 runs")):
        optimizer = told(X[np.argsort(sign * y)], y[np.argsort(sign * y)])
        assert "did not choose the last 4 runs" in verdict_of(optimizer)
        optimizer._ledger.is_own[:] = True
        assert words in verdict_of(optimizer)
    assert "at the upper bound of x1" in verdict_of(told([[0.2], [1]], [2, 1]))
    offset = told([[1000.25], [1000.75]], [50001, 50002], [(1000, 1001)])
    assert "is 50001, at x1 = 1000.25 " in verdict_of(offset)
    assert "So few points" in verdict_of(told([[0.2]], [2]))
    assert "No run has ended" in verdict_of(sk.Optimizer([(0, 1)]))
    assert "counted as failed: run 3" in verdict_of(told(X, np.where(np.arange(12) == 2, 1e30, y)))
    none = verdict_of(told(X, np.c_[y, X], constraints=[(2, None)]))
    assert f"constraint 1 is {X.max():.4g}, which breaks constraint 1 ≥ 2" in none


def test_a_lucky_run_of_a_random_output_is_not_the_best():
    X = np.repeat(np.linspace(0, 1, 9), 5)[:, None]
    y = 4 * (X[:, 0] - 0.5) ** 2 + np.random.default_rng(0).normal(0, 0.2, 45)
    y[10] = -0.8
    optimizer = told(X, y, replications=5)
    result, search = optimizer.result(), runs_of_optimizer(optimizer, "")[1]
    assert f"estimate there is {result.fun:.4g}, with a 90% interval" in verdict_of(optimizer)
    assert search.best_so_far(0)[-1] == pytest.approx(result.fun)
    assert result.fun > -0.3


def test_a_quantile_is_called_one_and_a_joint_model_gives_each_objective():
    X = np.repeat(np.linspace(0, 1, 6), 20)[:, None]
    y = X[:, 0] + np.random.default_rng(0).random(120)
    tail = told(X, y, replications=20, model=sk.QuantileKriging(quantile=0.9))
    assert "The least 0.9 quantile of objective seems to be at x1 = 0 " in verdict_of(tail)
    joint = told(X, np.c_[y, 9 - 3 * y], n_objectives=2, replications=20, model=sk.MultiKriging())
    search = runs_of_optimizer(joint, "")[1]
    np.testing.assert_allclose([search.best_so_far(k)[-1] for k in (0, 1)], [0.5, 4.5], atol=0.3)


def test_the_front_is_the_runs_that_none_beats(tmp_path, no_pictures):
    X, Y = design(15, 2), np.random.default_rng(0).random((15, 3))
    costs = Y * [1, -1, 1]
    unbeaten = [i + 1 for i, own in enumerate(costs) if not (costs < own).all(axis=1).any()]
    told(X, Y, n_objectives=3, maximize=[False, True, False]).report(tmp_path / "r.html")
    runs = words_of(tmp_path / "r.html").rpartition("All runs")[2]
    assert [int(n) for n in re.findall(r"(\d+)(?: \S+){5} front", runs)] == unbeaten
    assert f"front has {len(unbeaten)} points" in words_of(tmp_path / "r.html")


def test_a_region_of_failures_is_named_only_when_there_is_one():
    def verdict(has_failed):
        return verdict_of(told(X, np.where(has_failed, np.nan, 1), criterion="imse"))

    X = design(40, 3)
    edge = X[X[:, 1] > 0.8, 1].min()
    assert f"8 of the 8 runs with x2 ≥ {edge:.4g}, and 0 of the other 32" in verdict(X[:, 1] > 0.8)
    by_luck = [verdict(np.random.default_rng(seed).permutation(40) < 8) for seed in range(40)]
    assert sum("gather in a region" in words for words in by_luck) <= 4


def test_a_search_goes_on_by_the_command_on_its_page(cli, no_pictures):
    words = ["optimize", file_study(MASS), "--output", "mass", "--constraint", "cost=:0.2"]
    done = json.loads(cli(*words, "--study", "my study's", "--json", "--report", "r.html").out)
    assert f"least mass found within the constraints is {done['fun']:.4g}" in words_of("r.html")
    # As in a folder from an earlier release.
    shutil.copytree("my study's", "old", ignore=shutil.ignore_patterns("goals.json", "last-*"))
    assert (
        f"mass found within the constraints is {done['fun']:.4g}"
        in cli("report", "old", "-o", "old.html").out
    )
    shutil.copytree("my study's", "copy")
    cli("report", "copy", "-o", "copy.html")
    assert commands_in("copy.html") == commands_in("old.html") == []
    (command,) = commands_in("r.html")
    assert json.loads(cli(*command).out)["fun"] < done["fun"]
    assert "spent 20 of its budget of 20" in words_of("r.html")


def test_a_study_under_way_is_only_read_and_resumes(cli, no_pictures):
    solver = script("solver", 'while [ "$1" = 3 ] && [ ! -e go ]; do sleep 0.05; done; echo $2')
    record = Path("simkrig-study/study.jsonl")

    def files():
        return {path: path.stat().st_mtime_ns for path in record.parent.glob("*")}

    with started(
        "optimize", "--bounds", "a=1:2", "--budget", 4, "--", solver, "{run}", "{a}"
    ) as process:
        try:
            wait_until(Path("simkrig-study/runs/000003.out").exists)
            before = files()
            cli("report", "simkrig-study", "-o", "r.html")
            assert files() == before
            process.kill()
        finally:
            Path("go").touch()
    least = float(re.findall(r"found is ([\d.]+),", words_of("r.html"))[0])
    assert least == pytest.approx(runs_table()["objective"][:2].min(), 1e-3)
    assert "2 succeeded, 1 not ended" in words_of("r.html")
    cli(*commands_in("r.html")[0])
    assert "Runs: 4 succeeded." in cli("report", record, "-o", "r.html").out


def test_a_sweep_that_fails_is_reported_mended_and_fitted(cli, no_pictures):
    solver = script(
        "solver", '[ -e mended ] || { echo "no mesh at $1" >&2; exit $(($2 % 2 + 3)); }; echo $1'
    )
    words = [
        "run",
        "--bounds",
        "a=0:1",
        "-n",
        4,
        "-o",
        "runs.csv",
        "--report",
        "simkrig-study/r.html",
    ]
    cli(*words, "--", solver, "{a}", "{run}", code=1)
    page = words_of("simkrig-study/r.html")
    assert "No run has succeeded" in page
    assert re.search(r"exit code 4: no mesh at [\d.]+ 2 runs \(1, 3\)", page)
    assert re.search(r"exit code 3: no mesh at [\d.]+ 2 runs \(2, 4\)", page)
    Path("mended").touch()
    cli(*commands_in("simkrig-study/r.html")[0])
    assert "objective ranges from 0.125 to 0.875" in words_of("simkrig-study/r.html")
    (command,) = commands_in("simkrig-study/r.html")
    assert "The model predicts objective" in cli(*command).out


@pytest.mark.parametrize(
    "saved", ["study/1", "study/2", "optimizer/1.json", "optimizer/3-growing.json"]
)
def test_what_earlier_releases_saved(cli, no_pictures, saved):
    assert "(run" in " ".join(
        cli("report", ROOT / "tests/saved" / saved, "-o", "r.html").out.split()
    )


def test_files_that_are_given_and_refused(cli, no_pictures):
    told([[0.2], [0.9]], [2, 1]).save("search.json")
    assert (
        "least cost found is 1"
        in cli("report", "search.json", "--output", "cost", "-o", "r.html").out
    )
    X = np.linspace(0, 3, 8)
    sk.Kriging().fit(X, np.sin(X)).save("model.json")
    cli("report", "model.json", "-o", "model.html")
    assert "The model predicts y" in words_of("model.html")
    assert "not a study's folder" in cli("report", ".", "-o", "r.html", code=1).err
    assert "overwritten" in cli("report", "search.json", "-o", "search.json", code=1).err
    assert "cannot load" in cli("report", "r.html", "-o", "x.html", code=1).err
    for target in ("-", "simkrig-study/study.jsonl", "absent/r.html"):
        cli("optimize", file_study(), "--report", target, code=1)
    assert not Path("starts").exists()


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_in_a_narrow_browser_markup_stays_text_and_nothing_is_fetched(cli, tmp_path):
    Path("reason").write_text(f"\x1b[31m{MARKUP}\x1b[0m\n")
    body = (
        'awk "BEGIN { if ($1 > 0.3) exit 1; print $1, 1 - $1, $1 }" || { cat reason >&2; exit 1; }'
    )
    names = ["<i>mass", "$x_$ 圧力"]
    words = ["optimize", "--bounds", "<b>rate=1e-3:1:log", "kind=<u>,</td>", "--output", *names]
    words += ["--constraint", "<img src=x>=:0.1", "--budget", 8, "--initial", 8]
    cli(*words, "--report", "r.html", "--", script("solver", body), "{<b>rate}", "{kind}")
    with Tab.launched(tmp_path) as tab:
        tab.open(tmp_path / "r.html", width=390)
        page = tab.page
        assert [url for url in tab.fetched if not url.startswith("data:")] == [page.url]
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert page.locator("script, i, u, section b, .verdict b, img:not(figure img)").count() == 0
        shown = page.inner_text("body")
        assert all(own in shown for own in [MARKUP, *names, "</td>", "<img src=x> ≤ 0.1"])
        assert shown.index("What to do next") < shown.index("Contents")
        contents = page.evaluate(CONTENTS)
        assert all(link == heading for link, heading in contents)
        assert {"Progress", "The Pareto front", "Constraints", "Failures"} <= dict(contents).keys()
        figures = page.eval_on_selector_all(
            "figure",
            "all => all.map(own => [own.firstChild.naturalWidth, own.lastChild.innerText])",
        )
        assert len(figures) == 9
        assert all(width > 0 and caption for width, caption in figures)
        command = shlex.split(page.inner_text(".command"))
        assert command[-3:] == ["./solver", "{<b>rate}", "{kind}"]
