"""Categorical inputs, beside one-hot columns and SMT's kernels."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from functions import Array
from harness import geometric_mean, isolated, rmse, show
from mixed_functions import MIXED_REPORTED, Mixed

DESIGNS = 3
FLOOR = 0.02
# With its default of ten starts, most of SMT's fits pass the time limit.
SMT_STARTS = 3
Predict = Callable[[Array], Array]


def _ours(problem: Mixed, X: Array, y: Array) -> Predict:
    import simkrig as sk

    return sk.Kriging(categorical=problem.categorical).fit(X, y).predict


def _one_hot(warp: str | None, problem: Mixed, X: Array, y: Array) -> Predict:
    import simkrig as sk

    def coded(points: Array) -> Array:
        each = zip(problem.categorical, problem.levels, strict=True)
        columns = [np.eye(count)[points[:, j].astype(int)] for j, count in each]
        return np.hstack([points[:, : problem.numbers], *columns])

    model = sk.Kriging(warp=warp).fit(coded(X), y)
    return lambda points: model.predict(coded(points))


def _smt(kernel: str, problem: Mixed, X: Array, y: Array) -> Predict:
    from smt.design_space import CategoricalVariable, DesignSpace, FloatVariable
    from smt.surrogate_models import KRG, MixIntKernelType

    variables = [FloatVariable(0, 1) for _ in range(problem.numbers)]
    variables += [CategoricalVariable(list(map(str, range(count)))) for count in problem.levels]
    model = KRG(
        design_space=DesignSpace(variables),
        categorical_kernel=MixIntKernelType[kernel],
        hyper_opt="Cobyla",
        n_start=SMT_STARTS,
        print_global=False,
    )
    model.set_training_values(X, y)
    model.train()
    return model.predict_values  # type: ignore[no-any-return]


SMT_KERNELS = ("GOWER", "CONT_RELAX", "HOMO_HSPHERE")
METHODS: dict[str, Callable[[Mixed, Array, Array], Predict]] = {
    "simkrig": _ours,
    "one-hot": partial(_one_hot, "auto"),
    "one-hot, unwarped": partial(_one_hot, None),
    **{kernel: partial(_smt, kernel) for kernel in SMT_KERNELS},
}


def measure(method: str, name: str, designs: int) -> tuple[float, float]:
    """Error over the spread, and seconds to fit: each in geometric mean over the designs."""
    problem, errors, times = MIXED_REPORTED[name], [], []
    import smt.surrogate_models  # noqa: F401

    import simkrig  # noqa: F401

    for seed in range(designs):
        X, y, points, truth = problem.data(seed)
        start = time.perf_counter()
        predict = METHODS[method](problem, X, y)
        times.append(time.perf_counter() - start)
        errors.append(rmse(predict(points), truth) / truth.std())
    return geometric_mean(errors), geometric_mean(times)


def categories(limit: float) -> None:
    """Categorical inputs against one-hot columns, and against the best of SMT's kernels."""
    rows, notes = [], []
    for name in MIXED_REPORTED:
        ours, *one_hot = (
            measure(method, name, DESIGNS)[0] for method in METHODS if method not in SMT_KERNELS
        )
        first = {m: isolated(5 * limit, measure, m, name, 1) for m in ("simkrig", *SMT_KERNELS)}
        notes += [f"{m} on {name} {r}" for m, r in first.items() if isinstance(r, str)]
        done = {method: r for method, r in first.items() if not isinstance(r, str)}
        error, seconds = done.pop("simkrig")
        least, fastest = np.min([*done.values()] or [(np.nan, np.nan)], axis=0)
        ratios = np.maximum([*(ours / np.array(one_hot)), error / least], FLOOR)
        rows.append([name, ours, *ratios, fastest / seconds])
    header = ["function", "error / spread", "/ one-hot", "/ one-hot, unwarped", "/ SMT's best",
              "times SMT's fastest"]  # fmt: skip
    means = [np.exp(np.nanmean(np.log([row[j] for row in rows]))) for j in range(1, len(header))]
    title = f"Mixed inputs, over {DESIGNS} designs; against SMT, on the first"
    show(title, header, [*rows, ["geometric mean", *means]])
    print("", *notes, sep="\n")
