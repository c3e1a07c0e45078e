"""Instruction sets, threads, forking and Ctrl-C."""

import json
import platform
import shutil
import subprocess
import sys
import threading

import numpy as np
import pytest

import simkrig as sk
from helpers import ROOT, close, design, run_python, runs
from simkrig._models.gradients import given_gradients

pytestmark = pytest.mark.slow

FIT_AND_PRINT = """
import json, numpy as np, simkrig as sk
X = np.random.default_rng(0).random((40, 3))
model = sk.Kriging(kernel="matern52").fit(X, np.abs(X - 0.4).sum(axis=1))
print(json.dumps([sk.simd_path(), model.predict(X / 2).tolist()]))
"""


@pytest.mark.parametrize("path", sk.simd_paths())
def test_each_path_passes_the_oracle_tests(path):
    tests = [str(ROOT / "tests" / name) for name in ("test_kriging.py", "test_estimation.py")]
    chosen = "oracle and not maximum or edges or hooke"
    run_python(
        f"import sys, pytest, simkrig; assert simkrig.simd_path() == {path!r};"
        f"sys.exit(pytest.main(['-q', '-p', 'no:cacheprovider', '-k', {chosen!r}, *{tests!r}]))",
        SIMKRIG_SIMD=path,
    )


def test_a_path_that_the_processor_lacks_is_refused():
    with pytest.raises(AssertionError, match="SIMKRIG_SIMD is 'mmx', but this processor runs only"):
        run_python(FIT_AND_PRINT, SIMKRIG_SIMD="mmx")


@pytest.mark.skipif(
    platform.machine() != "x86_64" or not shutil.which("qemu-x86_64"), reason="needs qemu-x86_64"
)
def test_the_module_runs_on_a_processor_without_avx(monkeypatch):
    for name in ("SIMKRIG_SIMD", "OPENBLAS_CORETYPE"):
        monkeypatch.delenv(name, raising=False)
    command = ["qemu-x86_64", "-cpu", "Nehalem", sys.executable, "-c", FIT_AND_PRINT]
    path, predictions = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert path == "baseline"
    close(predictions, json.loads(run_python(FIT_AND_PRINT))[1], 1e-7)


def test_the_thread_count_changes_nothing_and_numpys_generator_is_untouched():
    X, y = runs(450, 3)
    P = design(3000, 3, seed=1)
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    models = [sk.Kriging(n_threads=count).fit(X, y) for count in (1, 2, 5)]
    for model in models[1:]:
        assert np.array_equal(model.theta_, models[0].theta_)
        assert np.array_equal(
            model.predict(P, return_std=True), models[0].predict(P, return_std=True)
        )
    models[0].sample(P[:5], 2)
    assert np.array_equal(np.random.get_state()[1], state)  # noqa: NPY002


def test_forked_children_can_fit_after_a_threaded_fit_beside_scikit_learn():
    output = run_python("""
import multiprocessing, numpy as np, sklearn.gaussian_process, simkrig as sk
X = np.random.default_rng(0).random((300, 3))
def fit(_):
    return sk.Kriging(kernel="matern52", n_threads=2).fit(X, np.sin(5 * X).sum(axis=1)).variance_
first = fit(0)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(fit, range(2)) == [first] * 2)""")
    assert output.strip() == "True"


def test_other_threads_run_during_a_fit():
    X, y = runs(900, 3)
    no_gradients = given_gradients(None, None, [])
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # so this thread resumes only if the fit lets go of the GIL
    try:
        worker = threading.Thread(target=sk._core.fit, args=(
            "kriging", '{"n_threads": 1}', X, y, None, None, None, ([], [], []), None,
            no_gradients))  # fmt: skip
        worker.start()
        was_running = worker.is_alive()
    finally:
        sys.setswitchinterval(interval)
    worker.join()
    assert was_running


def test_ctrl_c_stops_a_fit_that_would_take_hours():
    output = run_python("""
import os, signal, threading, numpy as np, simkrig as sk
signal.signal(signal.SIGINT, signal.default_int_handler)
X = np.random.default_rng(0).random((3000, 150))
model = sk.Kriging(optimizer="hooke-jeeves", objective="loo")
threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    model.fit(X, np.sin(X).sum(axis=1))
except KeyboardInterrupt:
    print("stopped", hasattr(model, "theta_"))""")
    assert output.strip() == "stopped False"
