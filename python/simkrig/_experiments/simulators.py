"""The papers' discrete-event simulations."""

import numpy as np

from simkrig._arrays import Array


def queue_waits(rng: np.random.Generator, traffic: float, customers: int, runs: int = 1) -> Array:
    """Waits before service in an M/M/1 queue with service rate 1: (runs, customers).

    Each run starts in the steady state. Lindley's recursion Wᵢ = max(Wᵢ₋₁ + Sᵢ₋₁ − Aᵢ, 0) is a
    random walk less its running minimum.
    """
    steps = rng.exponential(1, (runs, customers)) - rng.exponential(1 / traffic, (runs, customers))
    steps[:, 0] = (rng.random(runs) < traffic) * rng.exponential(1 / (1 - traffic), runs)
    walk = np.cumsum(steps, axis=1)
    return np.asarray(walk - np.minimum(np.minimum.accumulate(walk, axis=1), 0))


def mean_wait(traffic: Array) -> Array:
    return traffic / (1 - traffic)


def wait_quantile(traffic: Array) -> Array:
    """The 90% quantile, for traffic above 0.1."""
    return np.asarray(np.log(10 * traffic) / (1 - traffic))
