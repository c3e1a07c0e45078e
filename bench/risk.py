"""Probabilities of failure and calibrations, against known answers."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.stats import qmc

from curve_problems import epidemic, oscillator
from functions import Array
from harness import show
from reliability_problems import FOUR_BRANCH, LimitState, for_tuning, of_otbenchmark

SEEDS, TRUTHS = 3, 100


def _estimates(problem: LimitState, budget: int, seeds: int) -> Array:
    """A row a seed: the estimate and the interval's ends over the reference, the runs, and convergence."""
    import simkrig as sk

    rows = []
    for seed in range(seeds):
        found = sk.failure_probability(
            *problem[:3], budget, above=problem.is_above, random_state=seed
        )
        ratios = np.array([found.probability, *found.interval]) / problem.probability
        rows.append([*ratios, len(found.y), found.converged])
    return np.array(rows)


def _holds(rows: Array) -> Array:
    return (rows[:, 1] <= 1) & (rows[:, 2] >= 1)


def _suite(title: str, problems: dict[str, LimitState], budget: int, seeds: int) -> None:
    rows, every = [], []
    for name, problem in problems.items():
        every.append(found := _estimates(problem, budget, seeds))
        medians = np.median(found, axis=0)
        rows.append(
            [name, len(problem.laws), problem.probability, *medians[:4], int(_holds(found).sum())]
        )
    header = ["problem", "inputs", "reference", "estimate / reference", "lower", "upper", "runs"]
    show(
        f"{title}: medians of {seeds} seeds, in up to {budget} runs",
        [*header, "intervals that hold it"],
        rows,
    )
    found = np.vstack(every)
    settled = found[found[:, 4] > 0]
    print(
        f"\nThe 90% interval holds the reference in {_holds(found).sum()} of {len(found)}; and in "
        f"{_holds(settled).sum()} of the {len(settled)} that converged, of which "
        f"{np.sum(np.abs(settled[:, 0] - 1) > 0.1)} are off by over 10%."
    )


def failure(limit: float) -> None:
    """Probabilities of failure on the four-branch problem and on otbenchmark's."""
    warnings.simplefilter("ignore")
    found = _estimates(FOUR_BRANCH, 100, 20)
    print(
        f"\nFour branches, {len(found)} seeds: off by at most {np.abs(found[:, 0] - 1).max():.1%}, in "
        f"{found[:, 3].min():.0f} to {found[:, 3].max():.0f} runs; {_holds(found).sum()} intervals hold it."
    )
    _suite(
        "otbenchmark",
        {name: own for name, own in of_otbenchmark().items() if len(own.laws) <= 20},
        150,
        SEEDS,
    )


def failure_tuning(limit: float) -> None:
    """The same on the random systems that its constants were chosen on."""
    warnings.simplefilter("ignore")
    _suite(
        "Systems", {name: own for name, own in for_tuning().items() if own.probability > 0}, 100, 1
    )


def _cooling(unit: Array) -> Array:
    """A body's temperature at a time, which is the last input."""
    return 20 + (60 + 40 * unit[:, 0]) * np.exp(-(0.5 + 2 * unit[:, 1]) * 3 * unit[:, 2])


def _outbreak(unit: Array) -> Array:
    """An epidemic's peak, its sum and its mean day."""
    curves = epidemic(np.column_stack([unit, np.full(len(unit), 0.5)]))
    return np.column_stack(
        [curves.max(axis=1), curves.sum(axis=1), curves @ np.arange(300) / curves.sum(axis=1)]
    )


def _coverage(
    model: Any, simulate: Callable[[Array], Array], d: int, std: Any, **more: Any
) -> list[float]:
    import simkrig as sk

    rng, rows = np.random.default_rng(1), []
    for seed, truth in enumerate(rng.random((TRUTHS, d))):
        exact = simulate(truth)
        found = sk.calibrate(
            model,
            exact + std * rng.normal(size=exact.shape),
            std,
            [(0, 1)] * d,
            n_samples=1000,
            random_state=seed,
            **more,
        )
        lower, upper = found.interval(0.9)
        rows.append(
            [
                np.mean((lower <= truth) & (truth <= upper)),
                np.mean(upper - lower),
                found.converged,
                found.fits,
            ]
        )
    return list(np.mean(rows, axis=0))


def calibration(limit: float) -> None:
    """How often calibrated intervals hold the truth, where the model's error is as large as the noise."""
    import simkrig as sk

    warnings.simplefilter("ignore")
    X, times = qmc.LatinHypercube(3, seed=0).random(40), np.linspace(0.05, 0.6, 6)
    cases = {
        "one output, a known input": (
            sk.Kriging().fit(X, _cooling(X)),
            lambda x: _cooling(np.column_stack([np.tile(x, (6, 1)), times])),
            2,
            0.3,
            {"known": {2: times}},
        ),
        "three outputs": (
            sk.MultiKriging().fit(X, _outbreak(X)),
            lambda x: _outbreak(x[None])[0],
            3,
            np.array([0.001, 0.05, 0.5]),
            {},
        ),
        "a curve": (
            sk.CurveKriging().fit(X, oscillator(X)),
            lambda x: oscillator(x[None])[0],
            3,
            0.05,
            {},
        ),
    }
    rows = [[name, *_coverage(*case[:4], **case[4])] for name, case in cases.items()]
    show(
        f"Calibration, {TRUTHS} truths",
        ["model of", "90% intervals hold", "width / prior", "converged", "fits"],
        rows,
    )
