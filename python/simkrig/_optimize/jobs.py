"""A run to be made, and what comes of it."""

from collections.abc import Sequence
from concurrent.futures import Future
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from simkrig._support.arrays import Array


class Sloped(NamedTuple):
    """A run's outputs, and their gradients one after another."""

    values: Array
    gradients: Array


# The outputs, or the reason that there are none.
Outcome: TypeAlias = Array | Sloped | str


class Job(NamedTuple):
    number: int
    point: Sequence[Any] | Array
    seed: int


class Workers(Protocol):
    """Where jobs run. `capacity` is how many to hand over at a time."""

    capacity: int

    def start(self, job: Job) -> Future[Any]: ...

    def outcome(self, job: Job, ended: Future[Any]) -> Outcome | None:
        """None asks for the job to be started again."""


def values_in(outcome: Array | Sloped) -> Array:
    return outcome.values if isinstance(outcome, Sloped) else outcome


def failure_in(outcome: Outcome) -> str | None:
    if isinstance(outcome, str):
        return outcome
    return (
        None
        if (np.abs(values_in(outcome)) < 1e150).all()
        else "an output is NaN, infinite or past 1e150"
    )
