"""The papers' discrete-event simulations."""

import numpy as np

from simkrig._support.arrays import Array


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


def inventory_cost(
    rng: np.random.Generator,
    s: float,
    Q: float,
    runs: int,
    days: float = 1000,
    fixed_lead: bool = False,
) -> Array:
    """The cost of an (s, S) inventory with S = s + Q, for each of `runs` (thesis, equation 4.5).

    Demands of U(0, 10) arrive every 5 days on average. When stock plus orders falls below s, an
    order brings it to S, and arrives after U(5, 10) days. The cost is 5 S, plus 500 times the share
    of time out of stock, plus 100 times the orders a day. With `fixed_lead`, an order takes 7.5
    days and demands are exponential with mean 5, as in the thesis's second try.

    The thesis leaves out two details that its table needs: a run ends with the first event after
    `days`, and an order counts when it arrives.
    """
    demands = int(days / 5 + 8 * (days / 5) ** 0.5)
    times = np.cumsum(rng.exponential(5, (runs, demands)), axis=1)
    sizes = rng.exponential(5, times.shape) if fixed_lead else rng.uniform(0, 10, times.shape)
    orders, shortfall = np.zeros((runs, demands)), np.zeros(runs)
    for i in range(demands):
        shortfall += sizes[:, i]
        orders[:, i] = shortfall * (shortfall > Q)
        shortfall -= orders[:, i]
    when = np.hstack([times, times + (7.5 if fixed_lead else rng.uniform(5, 10, times.shape))])
    is_event = np.hstack([sizes, orders]) > 0
    end = np.min(when, axis=1, where=is_event & (when >= days), initial=np.inf, keepdims=True)
    delivered = np.sum((orders > 0) & (when[:, demands:] <= end), axis=1)
    when = np.minimum(when, end)
    order = np.argsort(when, axis=1)
    changes = np.take_along_axis(np.hstack([-sizes, orders]), order, axis=1)
    stock = s + Q + np.cumsum(changes, axis=1)
    lasts = np.diff(np.take_along_axis(when, order, axis=1), axis=1, append=end)
    short = np.sum(lasts * (stock < 0), axis=1)
    return np.asarray(5 * (s + Q) + (500 * short + 100 * delivered) / end[:, 0])
