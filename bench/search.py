"""The optimiser beside Optuna's GPSampler, BoTorch and egobox, at equal budgets.

The peers take hours. If SIMKRIG_SEARCHES names a file, their finished searches are kept there, and
the suite goes on from those; with `--limit 0` it adds none.
"""

import json
import os
import time
from pathlib import Path

import numpy as np

from harness import geometric_mean, isolated, show
from search_problems import REPORTED, TUNING, Array
from searchers import SEARCHERS, can_solve, import_library

SEEDS = 10
# A peer has at least so many seeds, and more until it has used five times the limit on a problem.
FEWEST_SEEDS = 3
# Smaller regrets tie.
FLOOR = 1e-3
PEERS = [name for name in SEARCHERS if name != "simkrig"]


def one_search(library: str, name: str, seed: int) -> tuple[float, float]:
    """The score, and the processor's seconds outside the simulation."""
    problem = (REPORTED | TUNING)[name](seed)
    rng, points, simulating = np.random.default_rng(seed), [], []

    def simulate(x: Array) -> Array:
        start = time.process_time()
        points.append(np.array(x, dtype=float))
        y = np.array(problem.fun(points[-1]))
        simulating.append(time.process_time() - start)
        return rng.normal(y, problem.noise) if problem.noise else y

    import_library(library)
    start = time.process_time()
    SEARCHERS[library](problem, simulate, seed)
    return problem.score(np.array(points)), time.process_time() - start - sum(simulating)


def _own_searches(name: str) -> Array:
    return np.array([one_search("simkrig", name, seed) for seed in range(SEEDS)])


def _peer_searches(library: str, name: str, limit: float) -> Array:
    """A row a seed. One that crashes or takes a hundred times the limit is left out."""
    kept = Path(os.environ.get("SIMKRIG_SEARCHES", os.devnull))
    lines = map(json.loads, kept.read_text().splitlines() if kept.exists() else [])
    found = {line[2]: line[3] for line in lines if line[:2] == [library, name]}
    for seed in sorted(set(range(SEEDS)) - set(found)):
        spent = sum(own[1] for own in found.values() if not isinstance(own, str))
        if limit == 0 or (seed >= FEWEST_SEEDS and spent > 5 * limit):
            break
        found[seed] = isolated(100 * limit, one_search, library, name, seed)
        with kept.open("a") as stream:
            print(json.dumps([library, name, seed, found[seed]]), file=stream)
    return np.reshape([own for own in found.values() if not isinstance(own, str)], (-1, 2))


def _row(
    name: str, searches: dict[str, Array], has_front: bool
) -> tuple[list[object], list[float]]:
    """The cells; and the ratios to the best peer's score and to each peer's time."""
    medians = {lib: np.median(own, axis=0) for lib, own in searches.items() if len(own)}
    score, seconds = medians.pop("simkrig")
    scores = [own[0] for own in medians.values()] or [np.nan]
    ratio = score / max(scores) if has_front else max(score, FLOOR) / max(min(scores), FLOOR)
    cells = [f"{medians[lib][0]:.{3 + has_front}g}" if lib in medians else "" for lib in PEERS]
    times = [seconds / medians[lib][1] if lib in medians else np.nan for lib in PEERS]
    return [name, f"{score:.{3 + has_front}g}", *cells, ratio, seconds], [ratio, *times]


def _compare(problems: dict[str, object], limit: float) -> None:
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
        os.environ[name] = "1"
    for has_front, title in ((False, "Median regret"), (True, "Median hypervolume")):
        rows, ratios, seeds = [], [], []
        for name in problems:
            problem = (REPORTED | TUNING)[name](0)
            if bool(problem.reference) != has_front:
                continue
            searches = {"simkrig": _own_searches(name)} | {
                lib: _peer_searches(lib, name, limit) for lib in PEERS if can_solve(lib, problem)
            }
            row, own = _row(name, searches, has_front)
            rows.append([row[0], problem.budget, *row[1:]])
            ratios.append(own)
            seeds.append([name, *(len(searches.get(lib, ())) for lib in PEERS)])
        header = ["problem", "runs", "simkrig", *PEERS, "to the best", "seconds"]
        show(title, header, rows)
        show("The peers' seeds", ["problem", *PEERS], seeds)
        columns = zip(
            ["score", *(f"time, {lib}" for lib in PEERS)], np.transpose(ratios), strict=True
        )
        known = {label: own[np.isfinite(own)] for label, own in columns}
        show(
            "Ratios",
            ["of", "geometric mean", "least", "greatest"],
            [[k, geometric_mean(v), v.min(), v.max()] for k, v in known.items() if len(v)],
        )


def reported(limit: float) -> None:
    """BBOB, constrained, mixed and several objectives, beside Optuna, BoTorch and egobox."""
    _compare(dict(REPORTED), limit)


def tuning(limit: float) -> None:
    """The same on the problems that the search's constants were chosen on."""
    _compare(dict(TUNING), limit)
