"""The number of threads changes no result, on problems that are large enough to start some."""

import os
import sys
import threading

import numpy as np
import pytest

from helpers import design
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
