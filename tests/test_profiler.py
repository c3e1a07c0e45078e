"""The report in a real browser: its profiler must agree with the library."""

import itertools
import re
from functools import partial

import numpy as np
import pandas as pd
import pytest

import simkrig as sk
from browser import CHROMIUM, CONTENTS, Tab
from helpers import design, runs, wave
from simkrig._analysis.assessment import assess
from simkrig._models.curves import inputs_of
from simkrig._report.extremes import extremes
from simkrig._report.model import Origin, profiled, render
from simkrig._report.page import page
from simkrig._report.points import Box
from simkrig._report.profiler import profiler
from zoo import CASES

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not CHROMIUM, reason="needs Chromium"),
    pytest.mark.filterwarnings("ignore::simkrig.FitWarning"),
]
MARKUP = ["</script><script>window.ran = 1</script>", "<img src=x onerror='ran = 1'> & 圧力 $a_$"]
NAMES = [MARKUP[0], "a" * 200, "bell\x07", *(f"x{j}" for j in range(16))]
READ = """() => ({
  point: Object.fromEntries([...document.querySelectorAll(".control")].map(box =>
    [box.dataset.input, box.querySelector("select, [type=number]").value])),
  answers: [...document.querySelectorAll(".readout")].map(box =>
    [...[...box.querySelectorAll("data")].map(own => own.value), box.dataset.extrapolation]),
  texts: [...document.querySelectorAll(".readout data")].map(own => own.textContent),
  status: document.querySelector(".status").textContent,
})"""
# A locator costs more than a small page does, so the test of every kind does without.
MOVE = """([j, sort, value]) => {
  const control = document.querySelector(`.control[data-input="${j}"] [type=${sort}]`);
  control.value = value;
  control.dispatchEvent(new Event(sort === "range" ? "input" : "change"));
}"""
FOCUSED = "document.activeElement.ariaLabel ?? document.activeElement.textContent"


class ProfilerTab(Tab):
    def profile(self, model, has_optima=False):
        """Opens a page of only the profiler, since the rest of a report takes seconds."""
        box, path, count = Box(model), next(self.paths), model._core.n_outputs()
        best = [own for g in range(count) for own in extremes(box, g)] if has_optima else []
        section = profiler(box, profiled(model, count), box.middle(), best, None)
        path.write_text(page("", "", "", [section]), encoding="utf-8")
        self.open(path, 700)

    def control(self, j, sort="[type=range]"):
        return self.page.locator(f'.control[data-input="{j}"] {sort}')

    def type(self, j, value):
        self.control(j, "[type=number]").fill(str(value))
        self.page.keyboard.press("Enter")

    def press(self, button):
        self.page.get_by_role("button", name=button).click()

    def settle(self):
        self.page.wait_for_selector("#profiler[aria-busy=false]")

    def path(self, slice, part):
        """The corners of one of a slice's lines, on a square of 100."""
        self.settle()
        text = self.page.locator(f".panel svg >> nth={slice} >> .{part}").get_attribute("d")
        return np.array(re.findall(r"(-?[\d.]+),(-?[\d.]+)", text), float).reshape(-1, 2)

    def read(self, model):
        """The point in the controls; for each output its four answers; and the status."""
        seen, inputs = self.page.evaluate(READ), inputs_of(model)
        assert self.faults == []
        point, answers = inputs.X_[0].copy(), np.array(seen["answers"], float)
        for key, value in seen["point"].items():
            j = int(key)
            point[j] = inputs._value_of(j, value if inputs._core.levels(j) else float(value))
        if np.isfinite(answers).all():
            assert np.array(seen["texts"], float) == pytest.approx(answers[:, :3].ravel(), 1e-3)
        return point, answers, seen["status"]

    def agrees(self, model, tolerance=1e-5):
        """With the library at the point that the controls show, which it returns."""
        point, answers, status = self.read(model)
        X = point[None]
        expected = np.array([model.predict(X), *model.predict_interval(X)]).reshape(3, -1).T
        spread = np.nanstd(model._observed(), axis=0)[:, None]
        np.testing.assert_allclose(answers[:, :3] / spread, expected / spread, tolerance, tolerance)
        reach = model.extrapolation(X).ravel()
        np.testing.assert_allclose(answers[:, 3], reach, tolerance, tolerance)
        assert ("Outside" in status) == (reach > 1).any()
        return point


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    with ProfilerTab.launched(tmp_path_factory.mktemp("pages")) as opened:
        yield opened


def odd_inputs():
    """A logarithm, a constant, levels that line up, a switch, and a warp."""
    U, alloy = design(48, 2), np.tile([0, 1, 2, 3], 12)
    X = pd.DataFrame({"rate": 10 ** (4 * U[:, 0] - 6), "gap": 0.1 + 30 * U[:, 1] ** 3, "g": 9.81})
    X = X.assign(alloy=np.array(["tin", "brass", "steel", "zinc"])[alloy], on=np.arange(48) % 3 > 0)
    y = np.exp(np.sin(3 * U[:, 0]) + np.log(X.gap) * (0.3 + 0.1 * alloy) + 0.2 * X.on)
    return sk.Kriging(log_inputs=["rate"]).fit(X, y)


def with_gaps():
    X, y = runs(30)
    Y = np.c_[y, np.where(X[:, 0] < 0.6, np.exp(y), np.nan)]
    return sk.MultiKriging(transform=[None, "log"]).fit(X, Y)


def power_law():
    """Its warp is followed far past the runs."""
    X = 0.3 + design(24, 3)
    return sk.Kriging().fit(X, X[:, 0] ** 3 * X[:, 1] ** 2 / X[:, 2])


def on_a_grid():
    X = np.array(list(itertools.product(np.linspace(0, 1, 4), repeat=2)))
    return sk.Kriging().fit(X, wave(X))


def with_slopes():
    X = design(8, 2)
    return sk.Kriging(kernel="matern52").fit(X, np.sin(3 * X).sum(1), gradients=3 * np.cos(3 * X))


def never_negative():
    X = np.repeat(design(10, 2), 20, axis=0)
    y = X[:, 0] ** 2 * np.random.default_rng(0).exponential(size=len(X))
    return CASES["shape"].model(shape="nonnegative").fit(X, y)


def pass_or_fail():
    X = np.repeat(design(12, 2), 15, axis=0)
    return sk.fit(X, 1.0 * (np.random.default_rng(0).random(len(X)) < X[:, 0]))


# These have no formula, and are tested further down.
STORED = ("approximate", "robust-bounded")
LIVE = {name: case.fitted for name, case in CASES.items() if name not in STORED} | {
    own.__name__: own
    for own in (
        odd_inputs,
        with_gaps,
        power_law,
        on_a_grid,
        with_slopes,
        never_negative,
        pass_or_fail,
    )
}
for order, law in enumerate(["gaussian", "exponential", "gaussian"]):
    own = sk.IntrinsicKriging(covariance=f"integrated_{law}", order=order)
    LIVE[f"{law} of order {order}"] = partial(own.fit, *runs())
LIVE["quantiles"] = partial(CASES["quantile"].fitted, quantile=[0.85, 0.9])
LIVE["powers"] = lambda: sk.Kriging(kernel="power_exponential", trend="quadratic").fit(*runs())


@pytest.mark.parametrize("name", LIVE)
def test_the_controls_give_the_librarys_answers(tab, name):
    model = LIVE[name]()
    tab.profile(model)
    assert tab.page.evaluate("document.querySelector('.notice')") is None
    seen = [tab.agrees(model)]
    for move in ([0, "range", 93], [1, "range", 7], [0, "number", 2 * model.X_[:, 0].max()]):
        tab.page.evaluate(MOVE, move)
        seen.append(tab.agrees(model))
    assert len(np.unique(seen, axis=0)) == 4
    assert model.extrapolation(seen[-1][None]).min() > 1


def test_logarithms_menus_and_bad_numbers(tab):
    model = odd_inputs()
    tab.profile(model)
    assert "In every run, g = 9.81." in tab.page.inner_text("body")
    tab.control(0).fill("25")
    tab.control(3, "select").select_option("zinc")
    tab.control(4, "select").select_option(index=0)
    point, rate = tab.agrees(model), model.X_[:, 0]
    assert point[0] == pytest.approx(rate.min() ** 0.75 * rate.max() ** 0.25, 0.01)
    assert list(point[3:]) == [3, 0]
    for bad in ("-1", ""):
        tab.type(0, bad)
        kept, _, status = tab.read(model)
        assert (list(kept), status) == (list(point), "rate must be a number above 0.")


def test_a_slice_follows_the_prediction_and_shades_what_is_unsupported(tab):
    X = design(70, 2)
    X = X[X.sum(axis=1) < 1]
    model = sk.Kriging(kernel="matern32").fit(X, wave(X))
    tab.profile(model)
    tab.control(1).fill("60")
    line, band, shade = (tab.path(0, part) for part in ("mean", "band", "outside"))
    points = np.tile(tab.agrees(model), (len(line), 1))
    points[:, 0] = X[:, 0].min() + line[:, 0] / 100 * np.ptp(X[:, 0])
    lower, upper = model.predict_interval(points)
    values, heights = (
        np.r_[model.predict(points), lower, upper[::-1]],
        np.r_[line[:, 1], band[:, 1]],
    )
    scale = np.polyfit(values, heights, 1)
    assert scale[0] < 0
    assert np.polyval(scale, values) == pytest.approx(heights, abs=0.2)
    assert shade[:, 0] == pytest.approx(line[model.extrapolation(points) > 1, 0][:1], abs=1)
    labels = tab.page.locator(".readout .ticks span").all()
    assert len(labels) >= 2
    for label in labels:
        bottom = float(re.search(r"[-\d.e]+(?=%)", label.get_attribute("style"))[0])
        assert np.polyval(scale, float(label.inner_text())) == pytest.approx(100 - bottom, abs=0.2)


def test_the_keyboard_and_the_mouse(tab):
    model, keys = CASES["independent"].fitted(), tab.page.keyboard
    low, high = model.X_.min(axis=0), model.X_.max(axis=0)
    tab.profile(model, has_optima=True)

    def tab_to(name):
        for _ in range(20):
            keys.press("Tab")
            if tab.page.evaluate(FOCUSED) == name:
                return
        pytest.fail(f"Tab does not reach {name}")

    tab_to("The output whose lowest or highest to go to")
    keys.press("ArrowDown")
    tab_to("highest run")
    keys.press("Enter")
    assert tab.agrees(model) == pytest.approx(model.X_[model.y_[:, 1].argmax()], abs=1e-5)
    tab_to("predicted highest")
    keys.press("Space")
    assert model.predict(tab.agrees(model)[None])[0, 1] >= model.y_[:, 1].max()
    tab_to("x1")
    for key in ("Home", "ArrowRight", "ArrowRight"):
        keys.press(key)
    tab_to("x2, as a number")
    keys.type("0.25\n")
    keys.press("ArrowUp")
    expected = [low[0], 0.25] + np.array([0.02, 0.01]) * (high - low)
    assert tab.agrees(model) == pytest.approx(expected, abs=1e-3)

    frame = tab.page.locator(".panel svg").first.bounding_box()
    tab.page.mouse.move(frame["x"] + 5, frame["y"] + 20)
    tab.page.mouse.down()
    tab.page.mouse.move(frame["x"] + 0.75 * frame["width"], frame["y"] + 20, steps=3)
    assert tab.agrees(model)[0] == pytest.approx(0.25 * low[0] + 0.75 * high[0], abs=0.01)
    tab.page.mouse.up()


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (CASES["approximate"].model(), "Vecchia"),
        (CASES["robust-bounded"].model(max_rc=2), "robust"),
        (sk.Kriging(trend=lambda x: np.c_[np.ones(len(x)), np.sin(x[:, 0])]), "function"),
    ],
)
def test_a_model_with_no_formula_moves_in_steps_and_says_so(tab, model, cause):
    tab.profile(model.fit(*runs(40)), has_optima=True)
    assert re.search(f"does not hold the model.*{cause}.*in steps", tab.page.inner_text(".notice"))
    tab.press("predicted lowest")
    before = tab.agrees(model)
    tab.control(0).fill("3")
    assert tab.agrees(model)[0] < 0.2 < before[0]
    assert len(tab.path(0, "mean")) > 20


def test_a_model_too_large_to_embed_shows_named_points(tab):
    X = design(1000, 6)
    model = sk.Kriging(kernel="matern32", theta=1.0).fit(X, wave(X))
    tab.profile(model)
    assert re.search(
        "too large to embed.*sliders are therefore off", tab.page.inner_text(".notice")
    )
    assert tab.control(0).is_disabled()
    tab.agrees(model)
    assert len(tab.path(5, "mean")) > 10


def test_a_bound_that_cannot_be_met_gives_no_number(tab):
    model = sk.RobustKriging(max_mse=1e-3).fit([0, 0.1, 0.2, 0.3, 3], [0, 1, 0, 1, 2])
    tab.profile(model)
    tab.control(0).fill("0")
    tab.agrees(model)
    tab.control(0).fill("30")
    point, answers, _ = tab.read(model)
    with pytest.raises(ValueError, match="infeasible"):
        model.predict(point)
    assert np.isnan(answers[0, 0])
    assert tab.page.inner_text(".readout .mean") == "none"


def test_the_pole_of_the_inverse_transform_is_marked(tab):
    x = np.array([0, 0.1, 0.2, 0.3, 0.7, 0.8, 0.9, 1])
    model = sk.Kriging(transform="inverse").fit(x, 1 / ((x - 0.5) ** 2 - 0.02))
    tab.profile(model)
    tab.control(0).fill("10")
    tab.agrees(model)
    tab.control(0).fill("37")
    assert "pole" in tab.read(model)[2]


def test_a_curve(tab):
    X, t = 1 + design(15, 2), np.linspace(0, 3, 40)
    model = sk.CurveKriging(transform="log").fit(
        X, np.exp(np.sin(np.outer(X[:, 0], t)) / X[:, 1:]), t
    )
    model.report(path := next(tab.paths))
    tab.open(path)
    tab.control(0).fill("80")
    point, answers, _ = tab.read(model)
    places = [float(name.split("=")[1]) for name in tab.page.locator(".words b").all_inner_texts()]
    shown = np.abs(t - np.array(places)[:, None]).argmin(axis=1)
    expected = np.array([model.predict([point]), *model.predict_interval([point])])[:, 0]
    assert answers[:, :3] == pytest.approx(expected[:, shown].T, 1e-5)
    heights = re.findall(r",(-?[\d.]+)", tab.page.get_attribute(".curve .mean", "d"))
    assert np.corrcoef(np.array(heights, float), expected[0])[0, 1] < -0.99999


def test_twenty_inputs_and_five_outputs_with_markup_for_names(tab, monkeypatch):
    # Matplotlib's pictures are most of the cost, so each is drawn only for the first output.
    about = sk._report.model._about_output
    monkeypatch.setattr(
        "simkrig._report.model._about_output",
        lambda box, g, *more: {} if g else about(box, g, *more),
    )
    U = design(40, 20)
    X = pd.DataFrame(U[:, :19], columns=NAMES)
    X["<!--"] = np.where(U[:, 19] < 0.5, *MARKUP)
    Y = pd.DataFrame(U[:, :5] ** 2 + U[:, :1], columns=[MARKUP[1], *"bcde"])
    model = sk.MultiKriging(
        structure="independent", kernel="gaussian", theta=[0.1] * 5 + [1e-5] * 15
    )
    path = next(tab.paths)
    path.write_text(render(model.fit(X, Y), assess(model, False), Origin()), encoding="utf-8")
    tab.open(path)
    assert tab.page.evaluate("document.documentElement.scrollHeight") < 4500

    tab.control(19, "select").select_option(MARKUP[0])
    tab.control(18).fill("10")
    tab.agrees(model)
    tab.settle()
    assert tab.page.locator(".panel svg").count() == 100
    assert tab.page.locator('.stale, .panel .mean[d=""]').count() == 0
    assert tab.page.locator(".control b").first.inner_text() == MARKUP[0]
    assert tab.page.locator(".words b").first.inner_text() == MARKUP[1]
    assert tab.page.evaluate("[window.ran, document.scripts.length]") == [None, 4]

    tab.page.set_viewport_size({"width": 390, "height": 800})
    tab.page.evaluate("document.querySelectorAll('details').forEach(own => own.open = true)")
    assert tab.page.evaluate("document.documentElement.scrollWidth") <= 390
    widths = tab.page.evaluate("[...document.images].map(own => own.naturalWidth)")
    assert min(widths) > 0
    assert len(widths) == tab.page.locator("figcaption").count()
    tab.control(7).focus()
    frame = tab.control(7).bounding_box()
    assert 100 < frame["x"] + frame["width"] / 2 < 390  # in sight, and clear of the readouts
    links = tab.page.evaluate(CONTENTS)
    assert [title for title, _ in links] == [heading for _, heading in links] != []
    assert [url for url in tab.fetched if not url.startswith("data:")] == [path.as_uri()]
    assert tab.faults == []
