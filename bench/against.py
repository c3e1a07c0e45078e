"""Compares the installed simkrig with another build: every kind's results, then its speed.

    pip install --no-deps --target other path/to/checkout
    python bench/against.py other

Build both with the same compiler and flags. Each runs in processes of its own, in turn.
"""

import argparse
import contextlib
import os
import pickle
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from harness import geometric_mean, show, timed

sys.path.append(str(Path(__file__).parents[1] / "tests"))

_ROUNDS = 7
_KERNELS = ["exponential", "matern32", "matern52", "matern72"]
_KERNELS += [f"{name}_product" for name in _KERNELS]
_KERNELS += ["gaussian", "power_exponential", "gaussian_anova", "matern32_anova", "matern52_anova"]


def _models() -> Iterator[tuple[str, Any, Any, Any]]:
    """A group's name, an unfitted model, and its runs."""
    import simkrig as sk
    from zoo import CASES

    for name, case in CASES.items():
        for seed in range(5):
            X, y = case.data(case.points + 6 * seed, 2, seed)
            yield name, case.model(), X, y
            unusual = case.model(**case.unusual)
            yield f"{name}, unusual settings", unusual, X, y + 20
    rng = np.random.default_rng(0)
    for n, d in (12, 1), (60, 1), (30, 2), (80, 2), (50, 5), (450, 3):
        X = rng.random((n, d))
        smooth, kinked = np.sin(4 * X).sum(axis=1), np.abs(X - 0.4).sum(axis=1)
        for y in (
            smooth,
            kinked,
            smooth * np.cos(5 * X[:, 0]),
            np.sqrt(kinked),
            np.sign(smooth - 0.5),
        ):
            yield "automatic kernel", sk.Kriging(), X, y
        for kernel in _KERNELS if n < 100 else []:
            yield "named kernels", sk.Kriging(kernel=kernel, trend="linear"), X, smooth * kinked
        for covariance in "integrated_gaussian", "integrated_exponential", "fractional_brownian":
            yield (
                "other generalised covariances",
                sk.IntrinsicKriging(covariance=covariance),
                X,
                kinked,
            )
        Y = np.column_stack([smooth, np.where(np.arange(n) % 3, np.nan, 2 * smooth + kinked)])
        if n < 100:
            yield "outputs with gaps", sk.MultiKriging(), X, Y


def _answers(model: Any) -> Iterator[Any]:
    import simkrig as sk

    points = np.random.default_rng(1).random((9, model.n_features_in_))
    yield from model.predict(points, return_std=True)
    yield from model.predict_interval(points)
    for query in (
        lambda: model.predict(points, return_cov=True)[1],
        lambda: model.sample(points, 3, 0),
        lambda: model.gradient(points),
        lambda: model.hessian(points),
        lambda: model.variance_gradient(points),
        lambda: model.predict_noise(points),
        lambda: model.rc_value(points, "multiplicative"),
        lambda: model.leave_one_out()[0],
        lambda: model.allocate(40, points[:2]),
        lambda: sk.bootstrap(model, points, 6, random_state=0).interval(),
    ):
        with contextlib.suppress(ValueError, AttributeError):  # not every kind has every query
            yield query()


def _bowl(x: Any, seed: int, noise: float) -> float:
    error = noise * np.random.default_rng(seed).normal()
    return float(np.exp(np.sin(5 * x[0]) + (x[1] - 0.3) ** 2 + error))


def _searches() -> Iterator[tuple[str, Any]]:
    import simkrig as sk

    noisy = {"replications": 4, "budget": 60}
    for name, noise, settings in (
        *(
            (c, 0, {"criterion": c})
            for c in ("ei", "bootstrap", "conditional", "distribution-free", "imse")
        ),
        *((c, 0.1, noisy | {"criterion": c}) for c in ("aei", "eqi")),
        ("two-stage", 0.1, noisy | {"criterion": "two-stage", "min_runs": 2}),
        ("batches", 0, {"batch_size": 3, "maximize": True}),
        ("intrinsic", 0, {"model": sk.IntrinsicKriging()}),
        ("log", 0, {"model": sk.Kriging(transform="log")}),
        ("log and noise", 0.1, noisy | {"model": sk.StochasticKriging(transform="log")}),
    ):
        for seed in range(3):
            arguments = {"budget": 16, "n_bootstrap": 10, "random_state": seed} | settings
            result = sk.minimize(partial(_bowl, noise=noise), [(0, 1)] * 2, **arguments)
            yield f"search: {name}", result.X


def results() -> dict[str, list[Any]]:
    found: dict[str, list[Any]] = {}
    for name, model, X, y in _models():
        try:
            found.setdefault(name, []).extend(_answers(model.fit(X, y)))
        except ValueError:  # the other build must refuse it too
            found[name].append(np.nan)
    for name, history in _searches():
        found.setdefault(name, []).append(history)
    return found


def _jobs() -> Iterator[tuple[str, Callable[[], Any]]]:
    import simkrig as sk
    from zoo import CASES

    rng = np.random.default_rng(0)
    for n, d in (20, 2), (80, 8), (1000, 8):
        X, many = rng.random((n, d)), rng.random((20_000, d))
        y = np.exp(np.sin(3 * X).sum(axis=1) / d + X[:, 0] * X[:, 1])
        for kernel in "auto", "matern52", "gaussian":
            yield f"fit {kernel}, {n} × {d}", partial(sk.Kriging(kernel=kernel).fit, X, y)
        model = sk.Kriging(kernel="matern52").fit(X, y)
        yield f"predict 20,000, {n} × {d}", partial(model.predict, many, True)
        yield f"predict one, {n} × {d}", partial(model.predict, many[:1], True)
    for name in "stochastic", "lmc", "quantile", "intrinsic", "shape":
        yield f"fit {name}", partial(CASES[name].model().fit, *CASES[name].data())


def times() -> dict[str, float]:
    return {name: timed(job, 0.15)[0] for name, job in _jobs()}


def _in_process(task: str, site: Path | None) -> Any:
    environment = os.environ | ({"PYTHONPATH": str(site)} if site else {})
    command = [sys.executable, __file__, "--task", task]
    return pickle.loads(subprocess.check_output(command, env=environment))


def _difference(ours: Any, theirs: Any) -> float:
    """As a share of the largest value."""
    ours, theirs = np.asarray(ours), np.asarray(theirs)
    if ours.shape != theirs.shape or (np.isnan(ours) != np.isnan(theirs)).any():
        return np.inf
    ours, theirs = np.nan_to_num(ours), np.nan_to_num(theirs)
    return float(np.abs(ours - theirs).max() / max(np.abs(theirs).max(), 1e-300))


def compare_results(other: Path) -> None:
    ours, theirs = _in_process("results", None), _in_process("results", other)
    rows = []
    for name, arrays in ours.items():
        gaps = list(map(_difference, arrays, theirs[name]))
        gaps += [np.inf] * abs(len(arrays) - len(theirs[name]))
        rows.append((name, len(gaps), gaps.count(0), max(gaps)))
    show("Results", ["", "arrays", "identical", "largest difference"], rows)


def compare_speed(other: Path) -> None:
    rounds = [(_in_process("times", None), _in_process("times", other)) for _ in range(_ROUNDS)]
    rows = []
    for name in rounds[0][0]:
        ours, theirs = (min(pair[side][name] for pair in rounds) for side in (0, 1))
        rows.append((name, 1e3 * ours, 1e3 * theirs, ours / theirs))
    rows.append(("geometric mean", "", "", geometric_mean(row[3] for row in rows)))
    show(f"Best of {_ROUNDS} rounds", ["", "this, ms", "other, ms", "ratio"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "other", nargs="?", type=Path, help="the folder that holds the other package"
    )
    parser.add_argument("--only", choices=("results", "speed"))
    parser.add_argument("--task", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.task:
        warnings.simplefilter("ignore")
        pickle.dump({"results": results, "times": times}[options.task](), sys.stdout.buffer)
        return
    if not options.other or not (options.other / "simkrig").is_dir():
        parser.error("give a folder that holds a simkrig package")
    if options.only != "speed":
        compare_results(options.other)
    if options.only != "results":
        compare_speed(options.other)


if __name__ == "__main__":
    main()
