"""Simulations whose output is a curve or a field. Each takes points of the unit cube."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import erfc


class CurveProblem(NamedTuple):
    inputs: int
    runs: int
    curves: Callable[[np.ndarray], np.ndarray]


def _scaled(unit: np.ndarray, *bounds: tuple[float, float]) -> np.ndarray:
    low, high = np.transpose(bounds)
    return (low + unit * (high - low)).T[..., None]


def oscillator(unit: np.ndarray) -> np.ndarray:
    """A damped spring's response to a step."""
    frequency, damping, load = _scaled(unit, (2, 4), (0.05, 0.4), (0.5, 1.5))
    t, damped = np.linspace(0, 6, 400), frequency * np.sqrt(1 - damping**2)
    swing = np.cos(damped * t) + damping * frequency / damped * np.sin(damped * t)
    return load * (1 - np.exp(-damping * frequency * t) * swing)


def spill(unit: np.ndarray) -> np.ndarray:
    """Two spills in a channel, as in Bliznyuk et al. (2008), at 20 places and 40 times."""
    mass, diffusion, place, time = _scaled(unit, (7, 13), (0.02, 0.12), (0.01, 3), (30.01, 30.295))
    s, t = (own.ravel() for own in np.meshgrid(np.linspace(0.5, 2.5, 20), np.linspace(1.5, 60, 40)))

    def plume(distance: np.ndarray, age: np.ndarray) -> np.ndarray:
        spread = 4 * diffusion * np.maximum(age, 1e-9)
        return (age > 0) * mass * np.exp(-(distance**2) / spread) / np.sqrt(np.pi * spread)

    return plume(s, t) + plume(s - place, t - time)


def epidemic(unit: np.ndarray) -> np.ndarray:
    """The infectious share in an SEIR model."""
    contact, onset, recovery, seed = _scaled(unit, (0.35, 0.8), (0.2, 0.5), (0.08, 0.2), (-4, -3))[
        ..., 0
    ]

    def rates(_: float, state: np.ndarray) -> np.ndarray:
        s, e, i = state.reshape(3, -1)
        return np.r_[-contact * s * i, contact * s * i - onset * e, onset * e - recovery * i]

    start, days = np.r_[1 - 10**seed, 0 * seed, 10**seed], np.linspace(0, 150, 300)
    return solve_ivp(rates, (0, 150), start, t_eval=days, rtol=1e-9, atol=1e-12).y[2 * len(unit) :]


def front(unit: np.ndarray) -> np.ndarray:
    """A tracer's breakthrough: a steep front that moves from run to run."""
    speed, dispersion, decay = _scaled(unit, (0.7, 1.3), (0.002, 0.01), (0, 0.5))
    t = np.linspace(0.3, 2, 500)
    return np.exp(-decay * t) * erfc((1 - speed * t) / np.sqrt(4 * dispersion * t)) / 2


def plate(unit: np.ndarray, side: int = 40) -> np.ndarray:
    """The temperature around a heat source in a cross flow."""
    x, y, power, width, wind = _scaled(
        unit, (0.35, 0.65), (0.35, 0.65), (1, 2), (0.15, 0.3), (0, 2)
    )
    u, v = (own.ravel() for own in np.meshgrid(*[np.linspace(0, 1, side)] * 2))
    distance = np.sqrt((u - x) ** 2 + (v - y) ** 2 + width**2)
    return power * np.exp(wind * (u - x - distance)) / distance


def circuit(unit: np.ndarray) -> np.ndarray:
    """A two-stage filter's gain in decibels."""
    first, second, quality, ratio = _scaled(unit, (2.7, 3.3), (3.5, 4), (0.5, 2.5), (0.1, 1))
    f = 1j * np.logspace(2, 5, 250)
    stages = (1 + f / 10**first / quality + (f / 10**first) ** 2) * (1 + f / 10**second)
    return 20 * np.log10(np.abs((1 + ratio * f / 1e4) / stages))


def drop(unit: np.ndarray) -> np.ndarray:
    """The height of a ball that falls against drag and stays on the ground."""
    height, limit, gravity = _scaled(unit, (30, 60), (10, 40), (9, 10.5))
    t = np.linspace(0, 6, 200)
    return np.maximum(height - limit**2 / gravity * np.log(np.cosh(gravity * t / limit)), 0)


REPORTED = {
    "oscillator": CurveProblem(3, 50, oscillator),
    "spill": CurveProblem(4, 60, spill),
    "epidemic": CurveProblem(4, 60, epidemic),
    "plate": CurveProblem(5, 80, plate),
}
TUNING = {
    "front": CurveProblem(3, 50, front),
    "circuit": CurveProblem(4, 40, circuit),
    "drop": CurveProblem(3, 30, drop),
}
