"""What holds a search back: its constraints, and its bounds."""

from typing import NamedTuple

import numpy as np

from simkrig._report.study.runs import SearchRuns, precisely

# A limit binds within this share of its output's spread, and a bound within this of its range.
_BINDING, _AT_BOUND = 0.02, 0.005


class Constraint(NamedTuple):
    """`at_best` is the mean of the runs at the best point. `binds_at` counts points of the front."""

    column: int
    ends: tuple[float, float]
    words: str
    met: int
    at_best: float
    is_broken: bool
    binds_at: int


def _in_words(name: str, low: float, high: float) -> str:
    if np.isfinite([low, high]).all():
        return f"{precisely(low)} ≤ {name} ≤ {precisely(high)}"
    return f"{name} ≥ {precisely(low)}" if np.isfinite(low) else f"{name} ≤ {precisely(high)}"


def constraints_of(search: SearchRuns) -> list[Constraint]:
    """None until there is a result."""
    found = []
    for k, (low, high) in search.limits if search.result is not None else []:
        y = search.runs.Y[:, k]
        spread = min(np.ptp(np.nanquantile(y, [0.05, 0.95])), high - low)
        means = np.array([y[rows].mean() for rows in [search.best, *search.leaders]])
        slack = np.minimum(means - low, high - means)
        found.append(
            Constraint(
                k,
                (low, high),
                _in_words(search.runs.outputs[k], low, high),
                int(((y >= low) & (y <= high)).sum()),
                float(means[0]),
                not search.is_solved and bool(slack[0] < 0),
                int((slack[1:] <= _BINDING * spread).sum()) if search.is_solved else 0,
            )
        )
    return found


def bounds_reached(search: SearchRuns) -> dict[int, str]:
    """By input, "lower" or "upper", for the best point."""
    domain = search.optimizer._domain
    best, low, high = domain.to_unit(
        np.vstack([domain.points([search.result.x]), domain.lower, domain.upper])
    )
    return {
        j: "lower" if best[j] < 0.5 else "upper"
        for j in range(len(domain))
        if j not in domain.choices and min(best[j] - low[j], high[j] - best[j]) <= _AT_BOUND
    }
