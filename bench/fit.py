"""Fit time, test error, likelihood and memory: the default model, and each library's same kernel."""

import math
import os
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from functions import REPORTED, Function, smooth_family
from harness import geometric_mean, isolated, peak_megabytes, rmse, show, timed
from libraries import LIBRARIES, PEERS
from picture import error_against_time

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
DEFAULT = ("simkrig", "auto")
PICTURE = Path(__file__).parents[1] / "build" / "error-against-time.png"


@dataclass(frozen=True)
class Result:
    seconds: float
    # Over the spread of the test outputs.
    error: float
    log_likelihood: float
    megabytes: float
    # Processor time over wall time.
    busy: float


# By library and kernel. Text says why there is no result.
Results = dict[tuple[str, str], Result | str]


def _function(name: str) -> Function:
    return smooth_family(20) if name == "waves20" else REPORTED[name]


def measure(library: str, name: str, n: int, kernel: str) -> Result:
    fit, function = LIBRARIES[library], _function(name)
    fit(*function.data(2 * function.d + 4, 0)[:2], kernel)  # imports and compiles
    before = peak_megabytes()
    runs = []
    for seed in range(5 if n <= 100 else 1):
        X, y, points, truth = function.data(n, seed)
        wall, processor = time.perf_counter(), time.process_time()
        seconds, model = timed(lambda X=X, y=y: fit(X, y, kernel), 0.1 if n <= 100 else 0.5)
        busy = (time.process_time() - processor) / (time.perf_counter() - wall)
        if seed == 0:
            megabytes = peak_megabytes() - before
        error = rmse(model.predict(points)[0], truth) / truth.std()
        runs.append((seconds, error, X, y, model.theta()))

    import simkrig as sk

    likelihood = math.nan
    # scikit-learn's Matérn is radial.
    if kernel == "gaussian" or (kernel == "matern52" and library != "scikit-learn"):
        scored = {"kernel": kernel.replace("52", "52_product"), "objective": "ml"}
        likelihood = np.mean(
            [sk.Kriging(theta=t, **scored).fit(X, y).log_likelihood_ for *_, X, y, t in runs]
        )
    return Result(
        geometric_mean(run[0] for run in runs),
        geometric_mean(run[1] for run in runs),
        float(likelihood),
        megabytes,
        busy,
    )


def measure_all(
    cases: list[tuple[str, int]], kernels: list[str], limit: float
) -> dict[str, Results]:
    """The limit is for up to 200 points, and grows with more. Who passes it tries no harder case."""
    settings = [DEFAULT] + [(library, kernel) for kernel in kernels for library in LIBRARIES]
    gave_up: dict[str, list[tuple[int, int]]] = {library: [] for library in LIBRARIES}
    everything = {}
    for name, n in sorted(cases, key=lambda case: (case[1], _function(case[0]).d)):
        d, own_limit = _function(name).d, limit * max(n / 200, 1)
        results: Results = {}
        for library, kernel in settings:
            if any(n >= size and n * d >= values for size, values in gave_up[library]):
                results[library, kernel] = "not tried"
                continue
            results[library, kernel] = isolated(own_limit, measure, library, name, n, kernel)
            if str(results[library, kernel]).startswith("skipped") and n >= 500:
                gave_up[library].append((n, n * d))
        everything[f"{name} {n}×{d}"] = results
    return everything


def _finished(results: Results, kernel: str) -> dict[str, Result]:
    """The peers that have this kernel; for "auto", with either."""
    return {
        f"{library} {own}" if kernel == "auto" else library: result
        for (library, own), result in results.items()
        if library in PEERS and kernel in ("auto", own) and isinstance(result, Result)
    }


def show_ratios(everything: dict[str, Results], kernel: str, least_points: int = 0) -> None:
    rows = []
    for case, results in everything.items():
        ours, peers = results["simkrig", kernel], _finished(results, kernel)
        assert isinstance(ours, Result), ours
        if not peers or int(case.split()[1].split("×")[0]) < least_points:
            continue
        fastest = min(peers, key=lambda name: peers[name].seconds)
        likeliest = np.nanmax([-np.inf, *(peer.log_likelihood for peer in peers.values())])
        row = {
            "case": case,
            "ms": 1e3 * ours.seconds,
            "fastest peer": fastest,
            "its ms": 1e3 * peers[fastest].seconds,
            "times as fast": peers[fastest].seconds / ours.seconds,
            "error / its error": ours.error / peers[fastest].error,
            "error / best peer's": ours.error / min(peer.error for peer in peers.values()),
            "MB / its MB": max(ours.megabytes, 1) / max(peers[fastest].megabytes, 1),
        }
        if kernel != "auto":
            row["log-likelihood − best peer's"] = round(ours.log_likelihood - likeliest)
        rows.append(row)
    show(f"Fit with {kernel}", list(rows[0]), [list(row.values()) for row in rows])
    for column in ("times as fast", "error / its error", "error / best peer's"):
        values = [row[column] for row in rows]
        print(
            f"{column}: geometric mean {geometric_mean(values):.2f}, "
            f"from {min(values):.2f} to {max(values):.2f}"
        )


def show_each(everything: dict[str, Results]) -> None:
    settings = list(next(iter(everything.values())))
    for title, field in (("Seconds", "seconds"), ("Error over the spread", "error")):
        rows = [
            [case, *(r if isinstance(r, str) else getattr(r, field) for r in results.values())]
            for case, results in everything.items()
        ]
        show(title, ["case", *map(" ".join, settings)], rows)
    busy = {
        library: [
            result.busy
            for results in everything.values()
            for (own, _), result in results.items()
            if own == library and isinstance(result, Result)
        ]
        for library in LIBRARIES
    }
    show(
        "Threads, over those fits",
        ["library", "allowed", "busy, least", "busy, most"],
        [
            [library, os.environ.get("OMP_NUM_THREADS", "all"), min(own), max(own)]
            for library, own in busy.items()
            if own
        ],
    )


def compare(cases: list[tuple[str, int]], kernels: list[str], limit: float) -> None:
    everything = measure_all(cases, kernels, limit)
    show_ratios(everything, "auto", least_points=200)
    for kernel in kernels:
        show_ratios(everything, kernel)
    show_each(everything)
    points = {
        case: {key: (r.seconds, r.error) for key, r in results.items() if isinstance(r, Result)}
        for case, results in everything.items()
    }
    error_against_time(points, PICTURE)
    print(f"\nError against time: {PICTURE.parent.name}/{PICTURE.name}")


def five_cases(limit: float) -> None:
    """The five basic cases, by default and with Matérn 5/2."""
    compare(FIVE_CASES, ["matern52"], limit)


def all_cases(limit: float) -> None:
    """Twelve cases, n = 20 to 2,000: by default, and with Matérn 5/2 and Gaussian kernels."""
    compare(FIVE_CASES + MORE_CASES, ["matern52", "gaussian"], limit)
