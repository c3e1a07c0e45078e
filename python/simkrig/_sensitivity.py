"""Which inputs matter: Sobol's indices of a fitted model."""

from dataclasses import dataclass

import numpy as np

from simkrig._arrays import Array, RandomState, as_seed, share, whole_number
from simkrig._model import Model
from simkrig._parallel import progress_bar
from simkrig._space import Bounds, Space
from simkrig._text import text_table

_SCRAMBLES = 8
_DRAWS, _DRAWN_ROWS = 200, 256
_GRID, _AVERAGED = 21, 64


@dataclass(frozen=True)
class Sensitivity:
    """For inputs that vary independently and uniformly over the bounds.

    Attributes:
        first: The share of the output's variance that each input causes alone.
        total: The share in which it takes part, interactions included.
        first_interval, total_interval: (2, d) lower and upper ends; None without a level.
        grid, main_effects: (d, 21) values of each input, and the mean output when it is held there.
    """

    inputs: list[str]
    output: str
    first: Array
    total: Array
    first_interval: Array | None
    total_interval: Array | None
    grid: Array
    main_effects: Array

    def ranking(self) -> list[int]:
        """The inputs' positions, from the greatest total index down."""
        return [int(j) for j in np.argsort(-self.total, kind="stable")]

    def _rows(self) -> list[list[str]]:
        def cell(values: Array, ends: Array | None, j: int) -> str:
            return f"{values[j]:.1%}" + (
                "" if ends is None else f" ({ends[0, j]:.1%} to {ends[1, j]:.1%})"
            )

        return [
            [
                self.inputs[j],
                cell(self.first, self.first_interval, j),
                cell(self.total, self.total_interval, j),
            ]
            for j in self.ranking()
        ]

    def __str__(self) -> str:
        return text_table(["input", "alone", "with interactions"], self._rows())


def _indices(at_a: Array, at_b: Array, at_mixed: Array) -> Array:
    """First-order (Saltelli) and total (Jansen) estimates; the mixed points are A with one column of B."""
    both = np.concatenate([at_a, at_b])
    centre, variance = both.mean(axis=0), both.var(axis=0)
    change = at_mixed - at_a
    parts = np.array([np.mean((at_b - centre) * change, axis=0), np.mean(change**2, axis=0) / 2])
    is_constant = variance <= (1e-14 * centre) ** 2
    return np.asarray(np.where(is_constant, 0, parts / np.where(is_constant, 1, variance)))


def _with_column(points: Array, j: int, values: Array) -> Array:
    changed = points.copy()
    changed[:, j] = values
    return changed


def _box(model: Model, bounds: Bounds | None) -> tuple[Array, Array]:
    if bounds is None:
        return model.X_.min(axis=0), model.X_.max(axis=0)
    space, names = Space(bounds), model._core.input_names()
    if len(space) != model.n_features_in_ or (
        names and space.names and set(names) != set(space.names)
    ):
        raise ValueError(f"bounds must give a range for each of the inputs {model._input_labels()}")
    order = [space.names.index(name) for name in names] if names and space.names else slice(None)
    return space.lower[order], space.upper[order]


def _shifts(
    model: Model, output: int, a: Array, b: Array, j: int, rng: np.random.Generator
) -> Array:
    """(2, draws): how far conditional simulations move input j's indices, on the same points."""
    rows = max(min(_DRAWN_ROWS, 2 * _DRAWN_ROWS // model._core.n_outputs()), 16)
    points = np.vstack([a[:rows], b[:rows], _with_column(a[:rows], j, b[:rows, j])])
    draws = model.sample(points, _DRAWS, rng).reshape(len(points), -1, _DRAWS)[:, output]
    mean = model._core.predict(points, output, model._threads())
    wider = model._core.interval_factor(0.9, output) / 1.6449  # as `predict_interval` is
    if model._core.is_logarithmic():
        draws = mean[:, None] * (draws / mean[:, None]) ** wider
    else:
        draws = mean[:, None] + (draws - mean[:, None]) * wider
    return np.asarray(_indices(*np.split(draws, 3)) - _indices(*np.split(mean, 3))[:, None])


def sobol_indices(
    model: Model,
    bounds: Bounds | None = None,
    *,
    output: int | str = 0,
    level: float | None = 0.9,
    n_samples: int = 8192,
    random_state: RandomState = 0,
    progress: bool | None = None,
) -> Sensitivity:
    """First-order and total indices of the model's prediction, and main-effect curves.

    The intervals come from conditional simulations of the response, and from the sampling error.

    Args:
        bounds: By default, the range of the runs.
        output: Its position or name.
        level: Of the intervals. None leaves them out, which is quicker.
        n_samples: Quasi-random base points, rounded up to a power of two; each costs d + 2 predictions.
    """
    from scipy import special

    if not isinstance(model, Model):
        raise ValueError(f"model must be a fitted simkrig model, not {model!r:.60}")
    g, (low, high) = model._output_position(output), _box(model, bounds)
    d, rng = len(low), np.random.default_rng(as_seed(random_state))
    tails = None if level is None else (1 + np.array([-1, 1]) * share("level", level)) / 2
    rows = (
        1 << (whole_number("n_samples", n_samples, 512, 10**8 // d) // _SCRAMBLES - 1).bit_length()
    )

    def predict(points: Array) -> Array:
        return model._core.predict(points, g, model._threads())

    def scrambled() -> list[Array]:
        from scipy.stats import qmc

        unit = qmc.Sobol(2 * d, seed=as_seed(rng)).random(rows)
        return [low + half * (high - low) for half in np.split(unit, 2, axis=1)]

    a, b = (
        np.vstack(halves) for halves in zip(*(scrambled() for _ in range(_SCRAMBLES)), strict=True)
    )
    at_a, at_b = (predict(points).reshape(_SCRAMBLES, rows).T for points in (a, b))
    grid = np.linspace(low, high, _GRID).T
    estimates, ends, effects = np.empty((2, d)), np.empty((2, 2, d)), np.empty((d, _GRID))
    with progress_bar(d, "inputs", progress) as bar:
        for j in range(d):
            each = _indices(
                at_a, at_b, predict(_with_column(a, j, b[:, j])).reshape(_SCRAMBLES, rows).T
            )
            estimates[:, j] = np.clip(each.mean(axis=1), 0, 1)
            held = _with_column(
                np.tile(a[:_AVERAGED], (_GRID, 1)), j, np.repeat(grid[j], _AVERAGED)
            )
            effects[j] = (
                predict(held).reshape(_GRID, -1).mean(axis=1)
                + at_a.mean()
                - at_a[:_AVERAGED, 0].mean()
            )
            if tails is not None:
                t = special.stdtrit(_SCRAMBLES - 1, (rng.permutation(_DRAWS) + 0.5) / _DRAWS)
                moves = _shifts(model, g, a, b, j, rng) + np.outer(
                    each.std(axis=1, ddof=1) / _SCRAMBLES**0.5, t
                )
                lower, upper = np.quantile(moves, tails, axis=1)
                ends[:, :, j] = estimates[:, j, None] + np.column_stack(
                    [np.minimum(lower, 0), np.maximum(upper, 0)]
                )
            bar.update()
    first_ends, total_ends = (None, None) if tails is None else np.clip(ends, 0, 1)
    first, total = np.minimum(*estimates), estimates[1]
    if first_ends is not None:
        first_ends[0] = np.minimum(first_ends[0], first)
    return Sensitivity(
        model._input_labels(),
        model._output_labels()[g],
        first,
        total,
        first_ends,
        total_ends,
        grid,
        effects,
    )
