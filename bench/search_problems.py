"""Problems for optimisers. Those that are reported and those that were tuned on differ."""

import dataclasses
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclasses.dataclass
class Problem:
    """`fun` gives the objectives, then the constraints, which must not be positive.

    A choice among k levels has the bounds (0, k − 1), and is a whole number.
    """

    fun: Callable[[Array], Sequence[float]]
    bounds: Any
    budget: int
    # The least objective; with several, the greatest hypervolume.
    best: float = 0.0
    # Of the regret.
    unit: float = 1.0
    n_constraints: int = 0
    integers: Sequence[int] = ()
    choices: Sequence[int] = ()
    logs: Sequence[int] = ()
    reference: Sequence[float] = ()
    noise: Sequence[float] = ()

    @property
    def n_objectives(self) -> int:
        return len(self.reference) or 1

    def score(self, X: Array) -> float:
        """The regret of these runs, or their hypervolume; both without noise."""
        Y = np.array([self.fun(x) for x in X[: self.budget]])
        values = Y[(Y[:, self.n_objectives :] <= 0).all(axis=1), : self.n_objectives]
        if not self.reference:
            return float(max(values.min(initial=np.inf) - self.best, 0) / self.unit)
        from pymoo.indicators.hv import HV

        return float(HV(ref_point=np.array(self.reference))(values)) if len(values) else 0.0


def _bbob(number: int, d: int, budget: int, first_instance: int, seed: int) -> Problem:
    import ioh

    function = ioh.get_problem(number, first_instance + seed, d)
    return Problem(lambda x: [function(x)], [(-5, 5)] * d, budget, function.optimum.y)


def _from_pymoo(source: Any, budget: int, **more: Any) -> Problem:
    def fun(x: Array) -> Sequence[float]:
        return np.r_[source.evaluate(x, return_values_of=["F", "G"])].tolist()

    return Problem(fun, np.c_[source.xl, source.xu], budget, n_constraints=source.n_constr, **more)


def _constrained(name: str, budget: int, best: float, _seed: int) -> Problem:
    from pymoo.problems import get_problem

    return _from_pymoo(get_problem(name), budget, best=best, unit=abs(best) / 100)


def _front(name: str, budget: int, reference: Sequence[float], _seed: int, **size: int) -> Problem:
    from pymoo.problems import get_problem

    return _from_pymoo(get_problem(name, **size), budget, reference=reference)


def _spring(_seed: int) -> Problem:
    """The tension spring of Belegundu and Arora."""

    def fun(x: Array) -> Sequence[float]:
        wire, coil, turns = x
        shear = (4 * coil**2 - wire * coil) / (12566 * wire**3 * (coil - wire) + 1e-300)
        return [
            (turns + 2) * coil * wire**2,
            1 - coil**3 * turns / (71785 * wire**4),
            shear + 1 / (5108 * wire**2) - 1,
            1 - 140.45 * wire / (coil**2 * turns),
            (wire + coil) / 1.5 - 1,
        ]

    return Problem(fun, [(0.05, 0.2), (0.25, 1.3), (2, 15)], 50, 0.0126652, 1.26652e-4, 4)


def _welded_beam(_seed: int) -> Problem:
    """In the form of Rao, as Coello gives it."""

    def fun(x: Array) -> Sequence[float]:
        weld, length, height, width = x
        radius = np.hypot(length, weld + height) / 2
        inertia = 2 * 2**0.5 * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4)
        direct = 6000 / (2**0.5 * weld * length)
        twist = 6000 * (14 + length / 2) * radius / inertia
        shear = np.sqrt(direct**2 + direct * twist * length / radius + twist**2)
        buckling = 4.013 * 30e6 * height * width**3 / 6 / 196 * (1 - height / 28 * 0.625**0.5)
        return [
            1.10471 * weld**2 * length + 0.04811 * height * width * (14 + length),
            shear / 13600 - 1,
            504000 / (width * height**2) / 30000 - 1,
            weld - width,
            2.1952 / (height**3 * width) / 0.25 - 1,
            1 - buckling / 6000,
        ]

    return Problem(fun, [(0.125, 2), (0.1, 10), (0.1, 10), (0.1, 2)], 60, 1.724852, 0.01724852, 5)


def _mixed(number: int, first_instance: int, seed: int) -> Problem:
    """A BBOB function of six inputs: two are integers, and two are shuffled choices of five."""
    import ioh

    function = ioh.get_problem(number, first_instance + seed, 6)
    optimum, rng = np.array(function.optimum.x), np.random.default_rng(first_instance + seed)
    even = np.linspace(-4, 4, 5)
    levels = [
        rng.permutation(even + own - even[np.abs(even - own).argmin()]) for own in optimum[4:]
    ]

    def fun(x: Array) -> Sequence[float]:
        chosen = [own[int(at)] for own, at in zip(levels, x[4:], strict=True)]
        return [function([*x[:2], *(x[2:4] + optimum[2:4] % 1), *chosen])]

    bounds = [(-5, 5)] * 4 + [(0, 4)] * 2
    return Problem(fun, bounds, 70, function.optimum.y, integers=(2, 3), choices=(4, 5))


def _solver_settings(first_instance: int, seed: int) -> Problem:
    """A model of a solver's cost in its step, its tolerance, its depth and one of four schemes."""
    rng = np.random.default_rng(first_instance + seed)
    centres, floors = rng.uniform([-4, -7], [-1, -3], (4, 2)), rng.permutation([0, 0.3, 0.6, 1.0])
    depths = rng.integers(2, 12, 4)

    def fun(x: Array) -> Sequence[float]:
        scheme = int(x[3])
        step, tolerance = np.log10(x[:2]) - (centres[scheme] + centres[0]) / 2
        bowl = np.log(np.cosh(2 * step)) + 0.2 * (tolerance - step) ** 2
        return [floors[scheme] + bowl + np.log(x[2] / depths[scheme]) ** 2]

    bounds = [(1e-5, 1), (1e-9, 1e-1), (1, 16), (0, 3)]
    return Problem(fun, bounds, 50, integers=(2,), choices=(3,), logs=(0, 1))


def _branin_currin(_seed: int) -> Problem:
    """With the noise of BoTorch's tutorial on several objectives."""

    def fun(x: Array) -> Sequence[float]:
        a, b = 15 * x[0] - 5, 15 * x[1]
        bowl = (b - 5.1 * a**2 / (4 * np.pi**2) + 5 * a / np.pi - 6) ** 2
        ratio = np.polyval([2300, 1900, 2092, 60], x[0]) / np.polyval([100, 500, 4, 20], x[0])
        return [
            bowl + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10,
            (1 - np.exp(-0.5 / max(x[1], 1e-300))) * ratio,
        ]

    return Problem(fun, [(0, 1)] * 2, 86, reference=(18, 6), noise=(15.19, 0.63))


def _bbob_set(cases: Sequence[tuple[int, int, int]], first: int) -> dict[str, Any]:
    return {f"bbob f{n}, {d} inputs": partial(_bbob, n, d, runs, first) for n, d, runs in cases}


# Each takes the seed. For BBOB: the function's number, its inputs, and the runs.
REPORTED: dict[str, Callable[[int], Problem]] = {
    **_bbob_set([(8, 2, 50), (15, 2, 50), (21, 2, 50), (6, 5, 80), (10, 5, 80), (17, 5, 80)], 1),
    **_bbob_set([(2, 10, 120), (14, 10, 120), (22, 10, 120), (9, 20, 150), (12, 30, 150)], 1),
    "pressure vessel": partial(_constrained, "pressure_vessel", 60, 5885.3328),
    "cantilevered beam": partial(_constrained, "cantilevered_beam", 50, 92.7693),
    "spring": _spring,
    "welded beam": _welded_beam,
    "mixed f1": partial(_mixed, 1, 1),
    "mixed f14": partial(_mixed, 14, 1),
    "solver settings": partial(_solver_settings, 1),
    "zdt1": partial(_front, "zdt1", 60, (1.1, 1.1), n_var=6),
    "zdt3": partial(_front, "zdt3", 60, (1.1, 1.1), n_var=4),
    "dtlz2": partial(_front, "dtlz2", 60, (1.1, 1.1, 1.1), n_var=5, n_obj=3),
    "noisy branin-currin": _branin_currin,
}
TUNING: dict[str, Callable[[int], Problem]] = {
    **_bbob_set([(3, 2, 50), (9, 2, 50), (12, 2, 50), (16, 2, 50), (22, 2, 50)], 101),
    **_bbob_set([(7, 3, 60), (20, 3, 60), (2, 5, 80), (8, 5, 80), (11, 5, 80)], 101),
    **_bbob_set([(13, 5, 80), (18, 5, 80), (21, 5, 80), (6, 8, 100), (1, 10, 100)], 101),
    **_bbob_set([(10, 10, 120), (15, 10, 120), (8, 16, 130), (14, 25, 150)], 101),
    "g4": partial(_constrained, "g4", 40, -30665.5387),
    "g6": partial(_constrained, "g6", 30, -6961.81388),
    "g7": partial(_constrained, "g7", 80, 24.306209),
    "g9": partial(_constrained, "g9", 80, 680.630057),
    "g10": partial(_constrained, "g10", 80, 7049.24802),
    "mixed f2": partial(_mixed, 2, 101),
    "mixed f13": partial(_mixed, 13, 101),
    "other solver settings": partial(_solver_settings, 101),
    "zdt2": partial(_front, "zdt2", 60, (1.1, 1.1), n_var=5),
    "dtlz7": partial(_front, "dtlz7", 60, (1, 1, 7), n_var=5, n_obj=3),
    "osy": partial(_front, "osy", 60, (-20, 80)),
    "noisy zdt1": lambda seed: dataclasses.replace(
        _front("zdt1", 80, (1.1, 2), seed, n_var=3), noise=(0.05, 0.3)
    ),
}
