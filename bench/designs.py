"""The least distance of maximin Latin hypercubes, and the time to make one."""

import time

import numpy as np
from scipy.spatial.distance import pdist
from scipy.stats import qmc

from functions import Array
from harness import isolated, part, show

METHODS = ("simkrig", "SciPy random-cd", "SciPy lloyd", "SMT ese", "SMT maximin")


def _make(method: str, n: int, d: int, seed: int) -> Array:
    library, _, how = method.partition(" ")
    if library == "SciPy":
        return qmc.LatinHypercube(d, optimization=how, seed=seed).random(n)
    if library == "SMT":
        from smt.sampling_methods import LHS

        return LHS(xlimits=np.array([[0.0, 1.0]] * d), criterion=how, seed=seed)(n)
    import simkrig as sk

    return sk.design.maximin_latin_hypercube(n, [(0, 1)] * d, seed)


def measure(method: str, n: int, d: int) -> tuple[float, float]:
    _make(method, 6, 2, 0)
    start = time.perf_counter()
    designs = [_make(method, n, d, seed) for seed in range(3)]
    milliseconds = (time.perf_counter() - start) / 3 * 1e3
    return float(np.mean([pdist(X).min() for X in designs])), milliseconds


def compare(limit: float) -> None:
    """Maximin Latin hypercubes beside SciPy's and SMT's."""
    cases = [(20, 2), (50, 5), (100, 10), (200, 3)]
    found = {
        f"{n}×{d}": [isolated(limit, measure, method, n, d) for method in METHODS] for n, d in cases
    }
    for at, title in enumerate(["Least distance (lloyd's result is not Latin)", "Milliseconds"]):
        rows = [[case, *(part(own, at) for own in results)] for case, results in found.items()]
        show(f"{title}, mean of three seeds", ["case", *METHODS], rows)
