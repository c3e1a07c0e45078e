"""The thesis's section 5.7.2: sharing runs among the traffic rates of a queue."""

from typing import Any

import numpy as np

from simkrig._analysis.simulating import two_stage
from simkrig._experiments.simulators import mean_wait, queue_waits
from simkrig._experiments.study import Findings, Study, rmse
from simkrig._models.allocating import Allocating
from simkrig._models.intrinsic import IntrinsicKriging
from simkrig._models.stochastic import Replicated, StochasticKriging
from simkrig._support.arrays import Array

_PILOT, _PROPOSED = [0.3, 0.5, 0.7, 0.9], [0.4, 0.6, 0.8]
_RULE = "imspe-limit"  # (5.22)
_PUBLISHED = [1, 1, 2, 3, 12, 126, 355]
_GRID = np.linspace(0.3, 0.9, 61)


def _wait(point: Array, seed: int) -> float:
    """The mean wait of about 3,000 arrivals, at arrival rate 1."""
    traffic = float(point[0])
    return traffic * float(queue_waits(np.random.default_rng(seed), traffic, 3000).mean())


def _stages(rng: np.random.Generator, model: Replicated) -> tuple[Replicated, Allocating]:
    X = np.repeat(_PILOT, 20)
    seeds = rng.integers(2**31, size=len(X))
    first = model.clone().fit(
        X, [_wait(x, int(seed)) for x, seed in zip(X[:, None], seeds, strict=True)]
    )
    return first, two_stage(
        _wait,
        _PILOT,
        _PROPOSED,
        budget=500,
        model=model,
        rule=_RULE,
        random_state=rng,
        progress=False,
    )


def _replication(rng: np.random.Generator, model: Replicated) -> list[float]:
    first, second = _stages(rng, model)
    truth = _GRID * mean_wait(_GRID)
    shares = first.allocate(10**8, _PROPOSED, rule=_RULE)[np.argsort(_PILOT + _PROPOSED)] / 10**8
    return [*500 * shares, *(rmse(model.predict(_GRID), truth) for model in (first, second))]


def queue(study: Study) -> Findings:
    """Thesis 5.7.2, Figure 5.7.2: two-stage allocation of 500 runs of an M/M/1 queue"""
    result = Findings(
        notes="Runs are the rule's shares of 500, before the 20 pilot runs at 0.3, 0.5, 0.7 and "
        "0.9 are counted, as published. The thesis shows one draw, and interpolates the variance "
        "itself; ours interpolates its logarithm. With the exact variances the shares are about "
        "1, 4, 7, 16, 36, 99 and 337."
    )
    models = {
        "SIK-0": IntrinsicKriging(order=0, noise="sample", n_threads=1),
        "SK": StochasticKriging(n_threads=1),
    }
    for name, model in models.items():
        values = study.replicate(_replication, study.size(50, 4), model).T
        for traffic, published, runs in zip(
            sorted(_PILOT + _PROPOSED), _PUBLISHED, values, strict=False
        ):
            result.add_mean(
                f"{name}, runs at traffic {traffic}", published if name == "SIK-0" else None, runs
            )
        result.add_mean(f"{name}, RMSE after the pilot", None, values[-2])
        result.add_mean(f"{name}, RMSE after both stages", None, values[-1])
    stages = _stages(study.generator(), models["SIK-0"])

    def draw(figure: Any) -> None:
        pilot, noise, both = figure.subplots(1, 3)
        noise.semilogy(_GRID, stages[0].predict_noise(_GRID), label="model")
        noise.plot(stages[0].X_, stages[0].noise_variance_, "o", label="sample")
        noise.set(xlabel="traffic rate", ylabel="variance of one run", title="Pilot's noise")
        noise.legend()
        both.sharey(pilot)
        for axes, model, title in zip((pilot, both), stages, ("Pilot", "Both stages"), strict=True):
            mean, std = model.predict(_GRID, return_std=True)
            axes.fill_between(_GRID, mean - std, mean + std, alpha=0.25, label="± 1 deviation")
            axes.plot(_GRID, mean, label="SIK-0")
            axes.plot(_GRID, _GRID * mean_wait(_GRID), "k--", label="true")
            axes.plot(model.X_, model.y_, "o", color="C1", label="simulated")
            axes.set(xlabel="traffic rate", ylabel="mean wait", title=title)
            axes.legend()

    result.draw = draw
    return result
