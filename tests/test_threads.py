"""The number of threads changes no result, on problems that are large enough to start some."""

import os
import pickle
import sys
import threading

import numpy as np
import pytest

import simkrig as sk
from helpers import ROOT, design, run_python, runs
from zoo import CASES

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::simkrig.FitWarning")]
POINTS = 0.1 + 0.8 * design(400, 2, seed=9)


def starts_a_thread(call):
    """Whether the process gains a thread that Python did not start. Tries until it sees one."""
    if sys.platform != "linux":
        pytest.skip("needs /proc")
    before = set(os.listdir("/proc/self/task"))
    seen, pythons, done = set(), set(), threading.Event()

    def watch():
        while not done.wait(1e-4):
            seen.update(os.listdir("/proc/self/task"))
            pythons.update(str(thread.native_id) for thread in threading.enumerate())

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        for _ in range(30):
            call()
            if seen.copy() - before - pythons.copy() - {str(watcher.native_id)}:
                return True
        return False
    finally:
        done.set()
        watcher.join()


def answers(model):
    return np.array([*model.predict(POINTS, return_std=True), *model.predict_interval(POINTS)])


def test_the_watcher_sees_no_thread_where_there_is_none():
    case = CASES["kriging"]
    X, y = case.data(200)
    assert not starts_a_thread(lambda: case.model(kernel="matern32", n_threads=1).fit(X, y))


@pytest.mark.parametrize("name", CASES)
def test_threads_change_nothing(name):
    case = CASES[name]
    X, y = case.data(240 // case.outputs)
    few_samples = {"max_samples": 10, "smooth": True} if name == "shape" else {}
    alone, shared = (case.model(n_threads=count, **few_samples) for count in (1, 3))
    assert starts_a_thread(lambda: shared.fit(X, y))
    assert np.array_equal(answers(shared), answers(alone.fit(X, y)))


@pytest.mark.parametrize("kind", [sk.RobustKriging, sk.ShapeKriging])
@pytest.mark.parametrize("outer", [None, 1])
@pytest.mark.parametrize("count", [-5, 0, 1.5, "two"])
def test_a_bad_count_in_an_inner_model_is_refused(kind, outer, count):
    with pytest.raises(ValueError, match="n_threads must be a whole number from 1"):
        kind(model=sk.Kriging(n_threads=count), n_threads=outer).fit(*runs(8))


def test_an_inner_models_count_is_obeyed():
    X, y = runs(240)
    model = sk.RobustKriging(model=sk.Kriging(kernel="matern32", theta=1, n_threads=3), rho=0.1)
    assert starts_a_thread(lambda: model.fit(X, y))
    assert starts_a_thread(lambda: model.predict(POINTS, return_std=True))
    model.set_params(model__n_threads=1)
    assert not starts_a_thread(lambda: model.fit(X, y).predict(POINTS, return_std=True))


@pytest.mark.parametrize("count", [1, 3])
def test_loading_and_unpickling_obey_the_count(tmp_path, count):
    model = sk.Kriging(kernel="matern32", theta=1, n_threads=count).fit(*runs(400))
    model.save(tmp_path / "model.json")
    assert starts_a_thread(lambda: sk.load(tmp_path / "model.json")) == (count > 1)
    changed = pickle.dumps(model.set_params(n_threads=4 - count))
    assert starts_a_thread(lambda: pickle.loads(changed)) == (count == 1)


def test_omp_num_threads_bounds_only_the_default():
    code = f"""
import sys; sys.path.insert(0, {str(ROOT / "tests")!r})
from test_threads import runs, sk, starts_a_thread
for count in (None, 2):
    model = sk.Kriging(kernel="matern32", theta=1, n_threads=count)
    print(starts_a_thread(lambda: model.fit(*runs(300))))"""
    assert run_python(code, OMP_NUM_THREADS="1").split() == ["False", "True"]
