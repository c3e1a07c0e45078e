"""Living in someone else's process: its exit, its locale, its thread limits and its pickles."""

import os
import pickle
import shutil
import subprocess

import pytest
import sklearn.exceptions

import simkrig as sk
from helpers import ROOT, run_python, runs

SAMPLE = ROOT / "tests/saved/3/kriging.json"

AT_EXIT = """
import os, sys, threading, time, numpy as np, simkrig as sk
X = np.random.default_rng(0).random((2000, 2))
y = np.sin(5 * X).sum(axis=1)
model = sk.Kriging(kernel="matern32", theta=1).fit(X[:20], y[:20])

def waiting(value):
    time.sleep(0.01)
    return value

def repeat(call, begun):
    begun.set()
    while True:
        call()

class SlowToGo:
    def __del__(self, sleep=time.sleep):
        sleep(0.3)  # gives each thread its turn, once the interpreter is shutting down

trend = sk.Kriging(trend=lambda x: waiting(x))
for call in [
    lambda: model.predict(X),
    lambda: model.predict(np.broadcast_to(X[0], (200_000, 2))),
    lambda: model.save(os.devnull),
    lambda: model.__getstate__(),
    lambda: sk.Kriging(n_threads=2).fit(X[:700], y[:700]),
    lambda: trend.fit(X[:20], y[:20]),
    lambda: sk.design.latin_hypercube(500, [(0, 1)], allowed=lambda x: waiting(True)),
]:
    begun = threading.Event()
    threading.Thread(target=repeat, args=(call, begun), daemon=True).start()
    begun.wait()
time.sleep(0.1)
sys.modules["slow to go"] = SlowToGo()
"""


def test_daemon_threads_inside_the_library_let_python_exit():
    run_python(AT_EXIT)


def test_numbers_are_read_where_the_decimal_mark_has_two_bytes(tmp_path):
    command = ["localedef", "-i", "ps_AF", "-f", "UTF-8", str(tmp_path / "ps_AF.UTF-8")]
    if not shutil.which("localedef") or subprocess.call(command) != 0:
        pytest.skip("needs the sources of the locales")
    code = f"""
import locale, simkrig as sk
def numbers():
    fitted = sk.Kriging(kernel="matern32", theta=1.25e-1).fit([0, 1, 2, 3], [0, 2.5, 3, 7])
    return sk.load({str(SAMPLE)!r})._core.to_json(), fitted._core.to_json(), fitted.summary()
before = numbers()
locale.setlocale(locale.LC_ALL, "ps_AF.UTF-8")
assert len(locale.localeconv()["decimal_point"].encode()) == 2
assert numbers() == before"""
    run_python(code, LOCPATH=str(tmp_path))


def test_omp_num_threads_bounds_the_default():
    code = "from simkrig._support.parallel import processors; print(processors())"
    unbounded = int(run_python(code, OMP_NUM_THREADS="many"))
    assert 1 <= unbounded <= os.cpu_count()
    if unbounded == 1:
        pytest.skip("needs two processors")
    assert int(run_python(code, OMP_NUM_THREADS="1,4")) == 1


def test_errors_can_be_pickled(tmp_path):
    (tmp_path / "empty").touch()
    errors = []
    for call in [
        lambda: sk.Kriging().predict([0]),
        lambda: sk.Kriging(kernel="none").fit(*runs()),
        lambda: sk.load(tmp_path / "empty"),
        lambda: sk.read_table(tmp_path / "empty"),
    ]:
        with pytest.raises(ValueError, match=r"\w") as caught:
            call()
        caught.value.job = 7
        errors.append(caught.value)
    copies = pickle.loads(pickle.dumps(errors))
    assert [(type(e), e.args, e.job) for e in copies] == [(type(e), e.args, 7) for e in errors]
    assert isinstance(copies[0], sklearn.exceptions.NotFittedError)
    routed = sk.Kriging().set_fit_request(noise_variance=True)
    run_python(f"""
import pickle, sys, simkrig as sk
errors, model = pickle.loads({pickle.dumps((errors, routed))!r})
assert type(errors[0]) is sk.NotFittedError and "sklearn" not in sys.modules""")
