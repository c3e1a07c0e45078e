"""Data and shortcuts that several test files use."""

import csv
import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import qmc

ROOT = Path(__file__).parents[1]


def design(n, d, seed=0):
    return qmc.LatinHypercube(d, seed=seed).random(n)


def wave(X):
    return np.sin(5 * X[:, 0]) + np.cos(3 * X[:, -1]) * (1 + X[:, 0])


def runs(n=25, d=2, seed=0):
    X = design(n, d, seed)
    return X, wave(X)


def rmse(a, b):
    return float(np.sqrt(np.mean((np.asarray(a) - b) ** 2)))


def coverage(model, points, truth, level=0.9):
    lower, upper = model.predict_interval(points, level)
    return float(np.mean((lower <= truth) & (truth <= upper)))


def close(actual, expected, tolerance=1e-8):
    """Relative to the largest expected value, so that entries near zero are judged fairly."""
    assert np.shape(actual) == np.shape(expected)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def outside_data(name):
    folder = os.environ.get("SIMKRIG_DATA")
    if not folder:
        pytest.skip("SIMKRIG_DATA does not name the folder of outside data")
    return Path(folder) / name


def read_csv(text):
    header, *rows = csv.reader(io.StringIO(text))
    return {
        name: np.array([float(row[j] or "nan") for row in rows]) for j, name in enumerate(header)
    }


def write_csv(path, **columns):
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    path.write_text("\n".join(",".join(map(str, row)) for row in [columns, *rows]) + "\n")
    return path


def run_python(code, timeout=120, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=timeout,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
