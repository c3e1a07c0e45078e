"""Sampling a posterior with emcee's ensembles, and judging whether they have converged."""

from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from simkrig._support.arrays import Array
from simkrig._support.parallel import run_all
from simkrig._uncertainty.measurements import Density

_ENSEMBLES, _FIRST_STEPS, _MOST_STEPS = 4, 160, 5120
_PRIOR_DRAWS, _COOLED_WALKERS, _COOLING_STEPS, _MOST_STAGES = 1024, 160, 5, 200
_MOST_R_HAT, _STEPS_A_TIME = 1.02, 12


class Chains(NamedTuple):
    """`places` is (steps, walkers, coordinates), after the burn-in, and `values` their log densities."""

    places: Array
    values: Array
    r_hat: float
    effective: float
    has_converged: bool


def _walk(density: Density, start: Array, steps: int, heat: float, rng: np.random.Generator) -> Any:
    """By differential evolution. A whole step takes a walker from one mode to another."""
    import emcee

    moves = [
        (emcee.moves.DEMove(sigma=0.3), 0.7),
        (emcee.moves.DEMove(gamma0=1.0), 0.15),
        (emcee.moves.DEMove(sigma=0.5, gamma0=0.1), 0.15),
    ]
    sampler = emcee.EnsembleSampler(
        *start.shape, partial(density.log_density, heat=heat), moves=moves, vectorize=True
    )
    seeded = np.random.RandomState(rng.integers(2**32)).get_state()
    with np.errstate(invalid="ignore"):
        sampler.run_mcmc(
            emcee.State(start, random_state=seeded), steps, skip_initial_state_check=True
        )
    return sampler


def _next_heat(log_likelihood: Array, heat: float, wanted: float) -> tuple[float, Array]:
    """The greatest whose weights are worth so many draws, and those weights."""
    rise = 1 - heat
    while True:
        weights = np.exp(rise * (log_likelihood - log_likelihood.max()))
        weights /= weights.sum()
        if 1 / (weights**2).sum() >= wanted or rise < 1e-30:
            return (1.0 if rise == 1 - heat else heat + rise), weights
        rise /= 1.3


def _cooled(density: Density, walkers: int, rng: np.random.Generator) -> Array:
    """Walkers that have gone from the prior to the posterior by stages, so that each mode has its share."""
    crowd = max(_COOLED_WALKERS, 2 * walkers)
    places, heat = density.from_prior(max(_PRIOR_DRAWS, 2 * crowd), rng), 0.0
    log_likelihood = density.fit_at(places)[0]
    if np.isfinite(log_likelihood).sum() < crowd:
        raise ValueError(
            "the model overflows, or the measurements are too far from it, nearly everywhere"
        )
    for _ in range(_MOST_STAGES):
        heat, weights = _next_heat(log_likelihood, heat, 0.6 * crowd)
        rows = np.searchsorted(
            np.cumsum(weights), (np.arange(crowd) + rng.random()) / crowd * (1 - 1e-12)
        )
        last = _walk(
            density, places[rows], _COOLING_STEPS + len(density) // 2, heat, rng
        ).get_last_sample()
        places = last.coords
        log_likelihood = (last.log_prob - density.log_prior(places)) / heat
        if heat == 1:
            break
    return rng.permutation(places)[:walkers]


def _advance(density: Density, task: tuple[Array | None, int, list[int]]) -> tuple[Array, Array]:
    start, steps, seed = task
    rng = np.random.default_rng(seed)
    if start is None:
        start = _cooled(density, max(32, 4 * len(density)), rng)
    sampler = _walk(density, start, steps, 1.0, rng)
    return sampler.get_chain(), sampler.get_log_prob()


def _r_hat(ensembles: list[Array]) -> float:
    """Gelman and Rubin's ratio between the halves of all the ensembles, on ranks and on their folds."""
    from scipy.special import ndtri
    from scipy.stats import rankdata

    groups = np.array(
        [half.reshape(-1, half.shape[2]) for own in ensembles for half in np.split(own, 2)]
    )
    flat = groups.reshape(-1, groups.shape[2])
    normals = ndtri(rankdata(flat, axis=0) / (len(flat) + 1)).reshape(groups.shape)
    ratios = [
        own.var(axis=(0, 1)) / np.maximum(own.var(axis=1).mean(axis=0), 1e-300)
        for own in (normals, np.abs(normals))
    ]
    return float(np.sqrt(np.max(ratios)))


def sample(
    density: Density, wanted: float, seed: int, executor: Executor | None, progress: bool | None
) -> Chains:
    """Independent ensembles, whose length doubles until they agree and are worth `wanted` draws."""
    import emcee

    runs: list[tuple[Array, Array]] = []
    while True:
        done = len(runs[0][0]) if runs else 0
        tasks = [
            (runs[e][0][-1] if runs else None, done or _FIRST_STEPS, [seed, e, done])
            for e in range(_ENSEMBLES)
        ]
        new = run_all(partial(_advance, density), tasks, executor, progress, "ensembles", 1)
        runs = (
            [
                (np.vstack([old[0], own[0]]), np.vstack([old[1], own[1]]))
                for old, own in zip(runs, new, strict=True)
            ]
            if runs
            else new
        )
        burnt = len(runs[0][0]) // 4
        places, values = (
            np.concatenate([own[part][burnt:] for own in runs], axis=1) for part in (0, 1)
        )
        with np.errstate(invalid="ignore", divide="ignore"):  # a walker may not have moved
            time = float(
                np.nan_to_num(emcee.autocorr.integrated_time(places, tol=0), nan=len(places)).max()
            )
        r_hat, effective = _r_hat([own[0][burnt:] for own in runs]), values.size / max(time, 1)
        has_converged = r_hat < _MOST_R_HAT and len(places) >= _STEPS_A_TIME * time
        if (has_converged and effective >= wanted) or len(runs[0][0]) >= _MOST_STEPS:
            return Chains(places, values, r_hat, effective, has_converged)
