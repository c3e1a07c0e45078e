"""Each library's optimiser with its defaults, as a function that spends a problem's budget."""

import importlib
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from search_problems import Array, Problem

Simulation: TypeAlias = Callable[[Array], Array]


def _simkrig(problem: Problem, simulate: Simulation, seed: int) -> None:
    import simkrig as sk

    bounds: list[Any] = [tuple(ends) for ends in problem.bounds]
    for j in problem.logs:
        bounds[j] = sk.Log(*bounds[j])
    for j in problem.choices:
        bounds[j] = sk.Choice(range(bounds[j][1] + 1))
    sk.minimize(
        simulate,
        bounds,
        problem.budget,
        random_state=seed,
        integers=problem.integers,
        constraints=[(None, 0)] * problem.n_constraints,
        noisy=bool(problem.noise),
        n_objectives=problem.n_objectives,
        reference=problem.reference or None,
    )


def _optuna(problem: Problem, simulate: Simulation, seed: int) -> None:
    import optuna

    def objective(trial: Any) -> list[float]:
        x = [
            trial.suggest_categorical(str(j), range(high + 1))
            if j in problem.choices
            else trial.suggest_int(str(j), low, high)
            if j in problem.integers
            else trial.suggest_float(str(j), low, high, log=j in problem.logs)
            for j, (low, high) in enumerate(problem.bounds)
        ]
        y = simulate(np.array(x, dtype=float)).tolist()
        trial.set_user_attr("limited", y[problem.n_objectives :])
        return y[: problem.n_objectives]

    optuna.logging.disable_default_handler()
    sampler = optuna.samplers.GPSampler(
        seed=seed,
        deterministic_objective=not problem.noise,
        constraints_func=(lambda t: t.user_attrs["limited"]) if problem.n_constraints else None,
    )
    study = optuna.create_study(sampler=sampler, directions=["minimize"] * problem.n_objectives)
    study.optimize(objective, problem.budget)


def _on_log_scales(problem: Problem, simulate: Simulation) -> tuple[Array, Simulation]:
    """For the libraries that have no log inputs."""
    is_log = np.isin(range(len(problem.bounds)), problem.logs)
    bounds = np.array(problem.bounds, dtype=float)
    bounds[is_log] = np.log(bounds[is_log])
    return bounds, lambda x: simulate(np.where(is_log, np.exp(x * is_log), x))


def _egobox(problem: Problem, simulate: Simulation, seed: int) -> None:
    from egobox import Egor, XSpec, XType

    bounds, simulate = _on_log_scales(problem, simulate)
    inputs = [
        XSpec(XType.ENUM, [high + 1])
        if j in problem.choices
        else XSpec(XType.INT if j in problem.integers else XType.FLOAT, [low, high])
        for j, (low, high) in enumerate(bounds)
    ]
    first = 2 * len(bounds) + 2
    Egor(inputs, n_cstr=problem.n_constraints, n_doe=first).minimize(
        lambda X: np.array([simulate(x) for x in X]), max_iters=problem.budget - first, seed=seed
    )


def _botorch_criterion(problem: Problem, X: Any, Y: Any, box: Any) -> Any:
    """It maximises, so `Y` is negated."""
    from botorch import acquisition, fit_gpytorch_mll, models
    from botorch.acquisition import multi_objective
    from botorch.models.transforms import Normalize
    from botorch.utils.multi_objective.box_decompositions import FastNondominatedPartitioning
    from gpytorch.mlls import ExactMarginalLogLikelihood

    numbers = [j for j in range(X.shape[1]) if j not in problem.choices]
    scale = Normalize(X.shape[1], indices=numbers, bounds=box[:, numbers])
    if problem.choices:
        model = models.MixedSingleTaskGP(X, Y, list(problem.choices), input_transform=scale)
    else:
        known = Y.new_tensor(problem.noise).expand_as(Y) ** 2 if problem.noise else None
        model = models.SingleTaskGP(X, Y, known, input_transform=scale)
    fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
    if problem.reference:
        corner = -Y.new_tensor(problem.reference)
        if problem.noise:
            return multi_objective.qLogNoisyExpectedHypervolumeImprovement(
                model, corner, X, prune_baseline=True
            )
        return multi_objective.qLogExpectedHypervolumeImprovement(
            model, corner, FastNondominatedPartitioning(corner, Y)
        )
    if not problem.n_constraints:
        return acquisition.LogExpectedImprovement(model, Y.max())
    feasible = Y[(Y[:, 1:] >= 0).all(dim=1), 0]
    return acquisition.analytic.LogConstrainedExpectedImprovement(
        model,
        feasible.max() if len(feasible) else Y[:, 0].min(),
        0,
        {1 + k: (0.0, None) for k in range(problem.n_constraints)},
    )


def _botorch(problem: Problem, simulate: Simulation, seed: int) -> None:
    import torch
    from botorch.optim import optimize_acqf
    from botorch.optim.optimize_mixed import optimize_acqf_mixed_alternating
    from botorch.utils.sampling import draw_sobol_samples

    torch.manual_seed(seed)
    bounds, simulate = _on_log_scales(problem, simulate)
    box, whole = torch.tensor(bounds.T), [*problem.integers, *problem.choices]
    X = draw_sobol_samples(box, 2 * len(bounds) + 2, 1, seed=seed)[:, 0]
    X[:, whole] = X[:, whole].round()
    Y = -torch.tensor(np.array([simulate(x) for x in X.numpy()]))
    search: dict[str, Any] = {"q": 1, "num_restarts": 10, "raw_samples": 512}
    values = {j: np.arange(bounds[j, 0], bounds[j, 1] + 1).tolist() for j in whole}
    while len(X) < problem.budget:
        criterion = _botorch_criterion(problem, X, Y, box)
        if whole:
            counts = {j: values[j] for j in problem.integers}
            levels = {j: values[j] for j in problem.choices}
            x, _ = optimize_acqf_mixed_alternating(criterion, box, counts, levels, **search)
        else:
            x, _ = optimize_acqf(criterion, box, **search)
        X = torch.vstack([X, x])
        Y = torch.vstack([Y, -torch.tensor(simulate(x[0].numpy()))])


SEARCHERS = {"simkrig": _simkrig, "optuna": _optuna, "botorch": _botorch, "egobox": _egobox}


def can_solve(library: str, problem: Problem) -> bool:
    return library != "egobox" or problem.n_objectives == 1


def import_library(library: str) -> None:
    """So that no import is timed."""
    for module in (library, "scipy.optimize", "scipy.stats", *["torch"] * (library == "optuna")):
        importlib.import_module(module)
