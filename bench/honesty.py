"""Whether intervals and stated errors hold on each sort of design, beside the peers' intervals."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from accuracy import PEER_SETTINGS, Z90, score_and_coverage
from functions import MORE_REPORTED, MORE_TUNING, REPORTED, TUNING, Array
from harness import geometric_mean, isolated, rmse, show
from layouts import DESIGNS
from libraries import LIBRARIES

FUNCTIONS = REPORTED | MORE_REPORTED | TUNING | MORE_TUNING
_NOISE = (0.05, 0.2)  # of the response's spread
_TEST_POINTS = 500


@dataclass(frozen=True)
class Case:
    X: Array
    y: Array
    points: Array
    truth: Array
    noise: float


def cases(names: list[str], design: str, noisy: bool) -> Iterator[Case]:
    """Three designs for each function, but one where they would be the same."""
    for (place, name), seed in itertools.product(enumerate(names), range(3)):
        function, rng = FUNCTIONS[name], np.random.default_rng([place, seed])
        if design == "grid" and function.d > 6 and seed > 0:
            continue
        X = DESIGNS[design](function.d, 3 * place + seed)
        points = rng.random((_TEST_POINTS, function.d))
        truth = function(points)
        noise = _NOISE[(place + seed) % 2] * truth.std() * noisy
        yield Case(X, function(X) + noise * rng.normal(size=len(X)), points, truth, noise)


def of_peer(library: str, kernel: str, names: list[str], design: str, noisy: bool) -> Array:
    """A row a case: error, interval score and coverage. NaN where the peer failed."""
    rows = []
    for case in cases(names, design, noisy):
        try:
            mean, std = LIBRARIES[library](case.X, case.y, kernel, noisy).predict(case.points)
        except Exception:
            mean = std = np.full(len(case.points), np.nan)
        ends = mean - Z90 * std, mean + Z90 * std
        rows.append((rmse(mean, case.truth), *score_and_coverage(*ends, case.truth)))
    return np.array(rows)


def judged(model: object, case: Case) -> tuple[float, ...]:
    """Error, interval score, coverage, true / stated error, if it said "very well", and spread."""
    import simkrig as sk

    error, checked = rmse(model.predict(case.points), case.truth), sk.validate(model)
    return (
        error,
        *score_and_coverage(*model.predict_interval(case.points), case.truth),
        np.hypot(error, case.noise) / checked.rmse,  # the stated error is that of a new run
        checked.grade == "very well",
        case.truth.std(),
    )


def of_default(names: list[str], design: str, noisy: bool) -> Array:
    fit = LIBRARIES["simkrig"]
    return np.array(
        [judged(fit(c.X, c.y, "auto", noisy).model, c) for c in cases(names, design, noisy)]
    )


def summary(ours: Array, peers: dict[str, Array]) -> list[object]:
    """Each ratio is against the peer setting that does best on it, over the cases that it fitted.

    The interval score is compared in two ways: the mean of each case's score over its spread, and
    the geometric mean of each case's ratio. The second forgives a peer's worst misses.
    """
    ratios = []
    for theirs in peers.values():
        done = np.isfinite(theirs).all(axis=1) & (theirs[:, :2] > 0).all(axis=1)
        scores = [np.mean(found[done, 1] / ours[done, 5]) for found in (ours, theirs)]
        error, score = map(geometric_mean, (ours[done, :2] / theirs[done, :2]).T)
        ratios.append((error, scores[0] / scores[1], score, theirs[done, 2].mean()))
    praised = ours[:, 4] > 0
    overstated = f"{np.sum(praised & (ours[:, 3] > 3))} of {praised.sum()}"
    *against, best_coverage = np.max(ratios, axis=0)
    return [
        len(ours),
        ours[:, 2].mean(),
        best_coverage,
        np.median(ours[:, 3]),
        overstated,
        *against,
    ]


HEADER = ["design", "noise", "fits", "coverage", "peers' highest", "true / stated error"]
HEADER += ['"very well" past 3', "error", "mean score", "geometric mean score"]


def suited(functions: dict[str, object]) -> list[str]:
    return [name for name in functions if 2 <= FUNCTIONS[name].d <= 8]


def compare(names: list[str], limit: float) -> None:
    rows, notes = [], []
    for design, noisy in itertools.product(DESIGNS, (False, True)):
        ours = isolated(100 * limit, of_default, names, design, noisy)
        assert not isinstance(ours, str), ours
        results = {
            " ".join(setting): isolated(20 * limit, of_peer, *setting, names, design, noisy)
            for setting in PEER_SETTINGS
        }
        notes += [f"{name} on {design} {r}" for name, r in results.items() if isinstance(r, str)]
        peers = {name: r for name, r in results.items() if not isinstance(r, str)}
        rows.append([design, "yes" if noisy else "no", *summary(ours, peers)])
    show(f"Default model on {len(names)} functions", HEADER, rows)
    print("", *notes, sep="\n")


def reported(limit: float) -> None:
    """Coverage and stated errors on six sorts of design, for functions not used in tuning."""
    compare(suited(REPORTED | MORE_REPORTED), limit)


def tuning(limit: float) -> None:
    """The same on the functions that were."""
    compare(suited(TUNING | MORE_TUNING), limit)
