"""The default model's error and intervals, against each peer with each of two kernels."""

import numpy as np

from functions import REPORTED, TUNING, Array
from harness import geometric_mean, isolated, rmse, show, timed
from libraries import LIBRARIES, PEERS

DESIGNS = 5
Z90 = 1.6448536269514722
FUNCTIONS = REPORTED | TUNING
PEER_SETTINGS = [(peer, kernel) for peer in PEERS for kernel in ("gaussian", "matern52")]


def score_and_coverage(lower: Array, upper: Array, truth: Array) -> tuple[float, float]:
    """Of 90% intervals. The score is Gneiting and Raftery's: width, plus 20 times each miss."""
    outside = np.maximum(lower - truth, 0) + np.maximum(truth - upper, 0)
    return float(np.mean(upper - lower + 20 * outside)), float(np.mean(outside == 0))


def measure(library: str, kernel: str, name: str) -> Array:
    """Over the designs: error, seconds and interval score in geometric mean, and mean coverage."""
    function, fit = FUNCTIONS[name], LIBRARIES[library]
    fit(*function.data(function.d + 6, 0)[:2], kernel)  # imports and compiles
    rows = []
    for seed in range(DESIGNS):
        X, y, points, truth = function.data(10 * function.d, seed)
        seconds, fitted = timed(lambda X=X, y=y: fit(X, y, kernel), 0.04)
        mean, std = fitted.predict(points)
        lower, upper = mean - Z90 * std, mean + Z90 * std
        if library == "simkrig":
            lower, upper = fitted.model.predict_interval(points, 0.9)
        rows.append((rmse(mean, truth), seconds, *score_and_coverage(lower, upper, truth)))
    columns = np.array(rows).T
    return np.array([*map(geometric_mean, columns[:3]), columns[3].mean()])


def compare(names: list[str], limit: float) -> None:
    rows, notes = [], []
    ratios: dict[tuple[str, str], list[tuple[float, float]]] = {s: [] for s in PEER_SETTINGS}
    for name in names:
        ours = isolated(limit, measure, "simkrig", "auto", name)
        assert not isinstance(ours, str), ours
        results = {s: isolated(2 * limit, measure, *s, name) for s in PEER_SETTINGS}
        notes += [f"{' '.join(s)} on {name} {r}" for s, r in results.items() if isinstance(r, str)]
        peers = {setting: r for setting, r in results.items() if not isinstance(r, str)}
        best = np.min(list(peers.values()), axis=0)
        for setting, result in peers.items():
            ratios[setting].append((result[0] / best[0], result[3]))
        winner = min(peers, key=lambda setting: peers[setting][0])
        rows.append([name, FUNCTIONS[name].d, ours[0] / best[0], " ".join(winner), ours[3],
                     ours[2] / best[2], ours[1] * 1e3, best[1] * 1e3, best[1] / ours[1]])  # fmt: skip
    header = ["function", "d", "error / best peer's", "best peer", "coverage of 90%",
              "interval score / best peer's", "ms", "fastest peer's ms", "times as fast"]  # fmt: skip
    show(f"Default model at n = 10d, over {DESIGNS} designs", header, rows)
    error, coverage, score, speed = (np.array([row[j] for row in rows]) for j in (2, 4, 5, 8))
    print(
        f"\nError: geometric mean {geometric_mean(error):.2f}, worst {error.max():.2f}. Coverage: "
        f"mean {coverage.mean():.3f}, mean miss {np.abs(coverage - 0.9).mean():.3f}. Interval "
        f"score: {geometric_mean(score):.2f}. Speed-up: {geometric_mean(speed):.1f}, least "
        f"{speed.min():.2f}."
    )
    show(
        "Each peer setting, on the functions that it finished",
        ["setting", "functions", "error / best peer's", "mean coverage"],
        [
            [
                " ".join(s),
                len(r),
                geometric_mean(e for e, _ in r),
                float(np.mean([c for _, c in r])),
            ]
            for s, r in ratios.items()
            if r
        ],
    )
    print("", *notes, sep="\n")


def reported(limit: float) -> None:
    """The default model on fifteen functions that it was not tuned on."""
    compare(list(REPORTED), limit)


def tuning(limit: float) -> None:
    """The same on the functions that it was tuned on."""
    compare(list(TUNING), limit)
