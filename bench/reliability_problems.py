"""Published limit states, with their inputs' laws for scipy.stats and their reference probabilities."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats


class LimitState(NamedTuple):
    function: Callable[[np.ndarray], float]
    laws: list[Any]
    threshold: float
    is_above: bool
    probability: float


def four_branch(x: np.ndarray) -> float:
    """Of Waarts (2000), with the constant 6."""
    across, along = x[0] - x[1], (x[0] + x[1]) / np.sqrt(2)
    return min(3 + 0.1 * across**2 - abs(along), 6 / np.sqrt(2) - abs(across))


FOUR_BRANCH = LimitState(four_branch, [stats.norm(), stats.norm()], 0, False, 4.460e-3)
# otbenchmark's figures for these are off by 2% to 5%. The first is Φ(−5), the second 2/π ∫ K₀ from
# 12.5 on, and the third is from 5 million draws.
CORRECTED = {"RP107": 2.8665e-7, "RP111": 8.0351e-7, "RP60": 0.04478}


def _as_scipy(law: Any) -> Any:
    name, p = law.getImplementation().getClassName(), list(law.getParameter())
    if name == "ParametrizedDistribution":
        name = str(law).split("= ")[1].split("(")[0]
    gumbel_scale = p[1] * np.sqrt(6) / np.pi
    return {
        "Normal": lambda: stats.norm(*p),
        "LogNormal": lambda: stats.lognorm(p[1], p[2], np.exp(p[0])),
        "LogNormalMuSigma": lambda: stats.lognorm(
            np.sqrt(np.log1p((p[1] / p[0]) ** 2)), 0, p[0] / np.hypot(1, p[1] / p[0])
        ),
        "Uniform": lambda: stats.uniform(p[0], p[1] - p[0]),
        "Gumbel": lambda: stats.gumbel_r(p[1], p[0]),
        "GumbelMuSigma": lambda: stats.gumbel_r(p[0] - np.euler_gamma * gumbel_scale, gumbel_scale),
        "Exponential": lambda: stats.expon(p[1], 1 / p[0]),
    }[name]()


def of_otbenchmark() -> dict[str, LimitState]:
    import openturns
    import otbenchmark

    vars(openturns).setdefault("ComposedDistribution", openturns.JointDistribution)  # its old name
    found = {}
    for problem in otbenchmark.ReliabilityBenchmarkProblemList():
        event = problem.getEvent()
        joint, function = event.getAntecedent().getDistribution(), event.getFunction()
        try:
            function(joint.getMean())
        except TypeError:  # its formula is in a syntax that OpenTURNS no longer reads
            print(f"{problem.getName()} is left out: OpenTURNS cannot evaluate it.")
            continue
        found[problem.getName()] = LimitState(
            lambda x, function=function: function(x)[0],
            [_as_scipy(joint.getMarginal(j)) for j in range(joint.getDimension())],
            event.getThreshold(),
            event.getOperator()(1, 0),
            CORRECTED.get(problem.getName(), problem.getProbability()),
        )
    return found


def _system(seed: int) -> LimitState:
    """A few curved branches, in series or, for every fourth, in parallel."""
    rng = np.random.default_rng(seed)
    d, count = rng.integers(2, 6), rng.integers(1, 5)
    axes = np.linalg.qr(rng.normal(size=(count, d, d)))[0]
    is_parallel = seed % 4 == 3
    if is_parallel:
        axes[:, 0] = (axes[:, 0] + 1.5 * np.eye(d)[0]) / 2
    reach, gain = rng.uniform(2.5, 3.2, count) - is_parallel, np.exp(rng.normal(0, 0.5, count))
    bend, wave = rng.uniform(-0.05, 0.15, count), rng.uniform(0, 0.4, count) * (seed % 3 == 0)

    def margin(x: np.ndarray) -> Any:
        along, across = x @ axes[:, 0].T, x @ axes[:, 1].T
        each = gain * (reach - along + bend * across**2 + wave * np.sin(2 * across))
        return each.max(axis=-1) if is_parallel else each.min(axis=-1)

    points = 1.5 * stats.norm.ppf(stats.qmc.Sobol(d, seed=seed).random(2**21) + 2.0**-31)
    weights = 1.5**d * np.exp(-(points**2).sum(axis=1) * (1 - 1 / 1.5**2) / 2)
    return LimitState(
        margin, [stats.norm()] * d, 0, False, np.mean(weights * (margin(points) <= 0))
    )


def for_tuning() -> dict[str, LimitState]:
    return {f"system {seed}": _system(seed) for seed in range(30)}
