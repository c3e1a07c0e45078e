"""Fit time, test error, likelihood and memory, with the same kernel in every library."""

import math
from dataclasses import dataclass

import numpy as np

from functions import REPORTED, Function, smooth_family
from harness import geometric_mean, isolated, peak_megabytes, rmse, show, timed
from libraries import LIBRARIES, PEERS

FIVE_CASES = [
    ("camel", 20),
    ("hartmann6", 60),
    ("borehole", 200),
    ("borehole", 1000),
    ("borehole", 2000),
]
MORE_CASES = [
    ("ishigami", 30),
    ("wing", 100),
    ("camel", 200),
    ("welch20", 200),
    ("hartmann6", 500),
    ("waves20", 1000),
    ("camel", 2000),
]


@dataclass(frozen=True)
class Result:
    seconds: float
    error: float
    log_likelihood: float
    megabytes: float


def _function(name: str) -> Function:
    return smooth_family(20) if name == "waves20" else REPORTED[name]


def measure(library: str, name: str, n: int, kernel: str) -> Result:
    fit, function = LIBRARIES[library], _function(name)
    fit(*function.data(2 * function.d + 4, 0)[:2], kernel)  # imports and compiles
    before = peak_megabytes()
    runs = []
    for seed in range(5 if n <= 100 else 1):
        X, y, points, truth = function.data(n, seed)
        seconds, model = timed(lambda X=X, y=y: fit(X, y, kernel), 0.1 if n <= 100 else 0.5)
        if seed == 0:
            megabytes = peak_megabytes() - before
        runs.append((seconds, rmse(model.predict(points)[0], truth), X, y, model.theta()))

    import simkrig as sk

    scored = {"kernel": "matern52_product" if kernel == "matern52" else kernel, "objective": "ml"}
    likelihoods = [
        sk.Kriging(theta=theta, **scored).fit(X, y).log_likelihood_ for *_, X, y, theta in runs
    ]
    is_same_kernel = kernel == "gaussian" or library != "scikit-learn"  # its Matérn is radial
    return Result(
        geometric_mean(run[0] for run in runs),
        geometric_mean(run[1] for run in runs),
        float(np.mean(likelihoods)) if is_same_kernel else math.nan,
        megabytes,
    )


def _cell(result: Result | str) -> str:
    if isinstance(result, str):
        return result
    likelihood = "n/a" if math.isnan(result.log_likelihood) else f"{result.log_likelihood:.0f}"
    return (
        f"{result.seconds * 1e3:,.1f} / {result.error:.2g} / {likelihood} / {result.megabytes:.0f}"
    )


def compare(cases: list[tuple[str, int]], kernel: str, limit: float) -> None:
    rows, speedups, errors = [], [], []
    gave_up: dict[str, tuple[int, int]] = {}
    for name, n in sorted(cases, key=lambda case: (case[1], _function(case[0]).d)):
        d = _function(name).d
        results: dict[str, Result | str] = {}
        for library in LIBRARIES:
            too_slow = (
                library in gave_up and n >= gave_up[library][0] and n * d >= gave_up[library][1]
            )
            # libKriging is the yardstick for error, so it gets longer.
            own_limit = limit * (6 if library in ("simkrig", "libKriging") else 1)
            results[library] = (
                "skipped: over the limit on a smaller case"
                if too_slow
                else isolated(own_limit, measure, library, name, n, kernel)
            )
            if str(results[library]).startswith("skipped") and not too_slow:
                gave_up[library] = (n, n * d)
        ours, yardstick = results["simkrig"], results["libKriging"]
        times = [r.seconds for r in map(results.get, PEERS) if isinstance(r, Result)]
        assert isinstance(ours, Result), ours
        speedups += [min(times) / ours.seconds] if times else []
        errors += [ours.error / yardstick.error] if isinstance(yardstick, Result) else []
        rows.append(
            [f"{name} {n}×{d}", speedups[-1] if times else "n/a", *map(_cell, results.values())]
        )
    title = f"Fit with {kernel}: ms / test RMSE / log-likelihood / MB added to the peak"
    show(title, ["case", "times the fastest peer", *LIBRARIES], rows)
    print(
        f"\nSpeed-up: geometric mean {geometric_mean(speedups):.1f}, least {min(speedups):.1f}. "
        f"Error against libKriging's: geometric mean {geometric_mean(errors):.2f}."
    )


def five_cases(limit: float) -> None:
    """The five basic cases with Matérn 5/2."""
    compare(FIVE_CASES, "matern52", limit)


def all_cases(limit: float) -> None:
    """Twelve cases, n = 20 to 2,000 and d = 2 to 20, with Matérn 5/2 and Gaussian kernels."""
    for kernel in ("matern52", "gaussian"):
        compare(FIVE_CASES + MORE_CASES, kernel, limit)
