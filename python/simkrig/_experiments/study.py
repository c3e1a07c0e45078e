"""What an experiment is given, and what it returns."""

import math
import textwrap
import zlib
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simkrig._support.arrays import Array
from simkrig._support.parallel import run_all
from simkrig._support.text import text_table


class Row(NamedTuple):
    """One quantity of a `Reproduction`.

    Attributes
    ----------
    quantity : str
        Its name.
    published : float, str or None
        The paper's value: text where the paper gives only words, and None where it gives nothing.
    ours : float
        The value computed here.
    standard_error : float or None
        That of `ours`, if it has one.
    """

    quantity: str
    published: float | str | None
    ours: float
    standard_error: float | None = None


@dataclass
class Reproduction:
    """One experiment's results beside the published ones.

    Print it for a table. `result[quantity]` is the `Row` of that name.

    Attributes
    ----------
    rows : list of Row
        Named tuples of `quantity`, `published`, `ours` and `standard_error`.
    notes : str
        The settings that the paper leaves open, and the reasons for differences.
    contradicts : str
        The paper's conclusions that these results go against, if any, with the cause.
    draw : callable or None
        Fills a Matplotlib figure, where the paper's result is a figure.
    title : str
        The experiment's name, and a line about it.
    """

    rows: list[Row] = field(default_factory=list)
    notes: str = ""
    contradicts: str = ""
    draw: Callable[[Any], None] | None = None
    title: str = ""

    def __getitem__(self, quantity: str) -> Row:
        return {row.quantity: row for row in self.rows}[quantity]

    def __str__(self) -> str:
        rows = [(*row[:3], None if row[3] is None else f"{row[3]:.2g}") for row in self.rows]
        table = text_table(["quantity", "published", "ours", "standard error"], rows)
        remarks = [self.notes, self.contradicts and f"Against the paper: {self.contradicts}"]
        return "\n\n".join([self.title, table, *(textwrap.fill(r, 100) for r in remarks if r)])


class Findings(Reproduction):
    """A `Reproduction` that an experiment is filling in."""

    def add(
        self, quantity: str, published: float | str | None, ours: Any, error: Any = None
    ) -> None:
        self.rows.append(
            Row(quantity, published, float(ours), None if error is None else float(error))
        )

    def add_mean(self, quantity: str, published: float | str | None, values: ArrayLike) -> None:
        """Of no values it is NaN, so another row must count those that were left out."""
        own = np.asarray(values)
        mean = own.mean() if own.size else math.nan
        self.add(quantity, published, mean, standard_error(own) if own.size > 1 else None)

    def add_beside_one(self, quantity: str, published: float, values: Array) -> None:
        """For a paper that shows one sample: our mean, and where that sample falls among ours."""
        self.add_mean(quantity, float(published), values)
        rank = np.mean(np.sign(published - values) + 1) / 2  # a tie counts half
        self.add(f"{quantity}, share of ours below the published", None, rank)

    def add_ratio(
        self, quantity: str, published: float | str | None, top: Array, bottom: Array
    ) -> None:
        """Of the means of paired values."""
        ratio = top.mean() / bottom.mean()
        self.add(
            quantity, published, ratio, standard_error(top - ratio * bottom) / abs(bottom.mean())
        )

    def add_quantile(
        self, quantity: str, published: float | str | None, values: Array, level: float = 0.5
    ) -> None:
        """Its standard error comes from the order statistics one binomial deviation either side."""
        reach = math.sqrt(level * (1 - level) / len(values))
        low, middle, high = np.quantile(
            values, np.clip([level - reach, level, level + reach], 0, 1)
        )
        self.add(quantity, published, middle, (high - low) / 2)


def standard_error(values: ArrayLike) -> float:
    flat = np.ravel(np.asarray(values, dtype=float))
    return float(np.std(flat - flat[0], ddof=1) / math.sqrt(flat.size))  # 0 if all are equal


def rmse(predicted: Array, truth: Array) -> float:
    return float(np.sqrt(np.mean((predicted - truth) ** 2)))


def _seeded(function: Callable[..., Any], arguments: tuple[Any, ...], seed: tuple[int, ...]) -> Any:
    return function(np.random.default_rng(seed), *arguments)


@dataclass(frozen=True)
class Study:
    seed: int
    quick: bool
    executor: Executor | None
    progress: bool | None

    def size(self, full: int, quick: int) -> int:
        return quick if self.quick else full

    def generator(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def replicate(self, function: Callable[..., Any], count: int, *arguments: Any) -> Array:
        """Macro-replications of `function(generator, *arguments)`, stacked on a first axis.

        Replication i has the same random numbers whatever the arguments, which sharpens comparisons.
        """
        stream = zlib.crc32(function.__name__.encode())
        seeds = [(self.seed, stream, i) for i in range(count)]
        job = partial(_seeded, function, arguments)
        return np.array(run_all(job, seeds, self.executor, self.progress, "macro-replications"))
