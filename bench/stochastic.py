"""Stochastic Kriging beside hetGPy, on the assemble-to-order simulation of the hetGP package."""

import os
import time
from pathlib import Path

import numpy as np

from harness import isolated, rmse, show


def measure(library: str, folder: Path) -> list[float]:
    """Seconds to fit; the error of the mean; and the mean negative log density of single runs."""
    from hetgpy import hetGP

    import simkrig as sk

    train, everything = (
        sk.read_table(folder / name) for name in ("ato_train_unequal.csv", "ato.csv")
    )
    inputs = [f"b{j}" for j in range(1, 9)]
    test = everything["train"] == 0
    X, points = (train[inputs].values - 1) / 19, (everything[inputs].values[test] - 1) / 19
    runs = everything[[f"y{j}" for j in range(1, 11)]].values[test]
    start = time.perf_counter()
    if library == "simkrig":
        model = sk.StochasticKriging().fit(X, train["y"])
        seconds = time.perf_counter() - start
        mean, std = model.predict(points, return_std=True)
        variance = std**2 + model.predict_noise(points)
    else:
        peer = hetGP()
        peer.mleHetGP(X, train["y"], covtype="Matern5_2")
        seconds = time.perf_counter() - start
        answer = peer.predict(points)
        mean, variance = answer["mean"], answer["sd2"] + answer["nugs"]
    density = np.mean(np.log(2 * np.pi * variance) + (runs.T - mean) ** 2 / variance) / 2
    return [seconds, rmse(mean, runs.mean(axis=1)), float(density)]


def compare(limit: float) -> None:
    """Replicated runs beside hetGPy. SIMKRIG_DATA must name a folder with the data."""
    if not (folder := os.environ.get("SIMKRIG_DATA")):
        print("\nstochastic skipped: SIMKRIG_DATA is not set")
        return
    results = {
        name: isolated(12 * limit, measure, name, Path(folder)) for name in ("simkrig", "hetGPy")
    }
    rows = [[name, r] if isinstance(r, str) else [name, *r] for name, r in results.items()]
    show(
        "Assemble to order: 1,000 points, 8 inputs",
        ["library", "seconds", "RMSE", "negative log density"],
        rows,
    )
