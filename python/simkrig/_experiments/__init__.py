"""The papers' tables and figures, computed again."""

import importlib
from collections.abc import Callable
from concurrent.futures import Executor

from simkrig._experiments.differences import remarks
from simkrig._experiments.study import Reproduction, Study
from simkrig._support.arrays import RandomState, as_seed, one_of
from simkrig._support.errors import quietly

__all__ = ["Reproduction", "experiments", "reproduce"]

# An experiment's name, with its module and function. The function's docstring describes it.
_EXPERIMENTS = {
    "multi-verification": ("multi_response", "verification"),
    "multi-table-2": ("multi_response", "table_2"),
    "multi-table-3": ("multi_response", "table_3"),
    "multi-table-4": ("multi_response", "table_4"),
    "multi-table-7": ("multi_response", "table_7"),
    "multi-table-8": ("multi_response", "table_8"),
    "multi-table-9": ("multi_response", "table_9"),
    "multi-five-inputs": ("multi_response", "five_inputs"),
    "quantile-ratios": ("quantiles", "ratios"),
    "quantile-table-1": ("quantiles", "table_1"),
    "quantile-defaults": ("quantiles", "defaults"),
    "robust-camel": ("robustness", "camel"),
    "robust-dielectric": ("robustness", "dielectric"),
    "robust-designs": ("robustness", "designs"),
    "detrend-table-1": ("detrending", "table_1"),
    "detrend-table-2": ("detrending", "table_2"),
    "detrend-variance-25": ("detrending", "variance_25"),
    "detrend-norms": ("detrending", "other_norms"),
    "detrend-table-3": ("detrending", "table_3"),
    "bootstrap-intervals": ("resampling", "intervals"),
    "bootstrap-dimensions": ("resampling", "dimensions"),
    "monotone-queue": ("shapes", "queue"),
    "convex-inventory": ("convexity", "inventory"),
    "convex-lead-times": ("convexity", "lead_times"),
    "convex-subarea": ("convexity", "subarea"),
    "convex-noise-free": ("convexity", "noise_free"),
    "convex-polynomial": ("convexity", "polynomial"),
    "intrinsic-deterministic": ("intrinsic", "deterministic"),
    "intrinsic-random": ("intrinsic", "random"),
    "queue-allocation": ("allocation", "queue"),
    "ego-variants": ("optimisation", "variants"),
    "ego-intrinsic": ("optimisation", "intrinsic"),
    "ego-steps": ("optimisation", "steps"),
    "ego-two-stage": ("optimisation", "two_stage"),
}
_PAPERS = {
    "multi_response": "Kleijnen and Mehdad, ",
    "quantiles": "Wang and Ng, ",
    "robustness": "Siem and den Hertog, ",
    "detrending": "Van Beers and Kleijnen, ",
}


def _find(name: str) -> tuple[Callable[[Study], Reproduction], str]:
    module, attribute = _EXPERIMENTS[one_of("the experiment", name, list(_EXPERIMENTS))]
    function = getattr(importlib.import_module(f"{__name__}.{module}"), attribute)
    about = function.__doc__ or name
    return function, about if about.startswith("Thesis") else _PAPERS.get(module, "") + about


def experiments() -> dict[str, str]:
    """The papers' experiments that `reproduce` can run.

    Returns
    -------
    dict of str to str
        The names that `reproduce` takes, each with a line about it.

    Examples
    --------
    >>> about = sk.experiments()["detrend-table-1"]
    >>> about.startswith("Van Beers and Kleijnen, Table 1")
    True
    """
    return {name: _find(name)[1] for name in _EXPERIMENTS}


def reproduce(
    name: str,
    *,
    quick: bool = False,
    random_state: RandomState = 0,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Reproduction:
    """Runs one of the papers' experiments.

    Parameters
    ----------
    name : str
        One of `experiments()`.
    quick : bool, default False
        Uses few macro-replications.
    random_state : int, numpy.random.Generator or None, default 0
        Seeds the experiment.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where the work is done; by default, on this machine's threads. It is left running.
    progress : bool, optional
        Whether to show a progress bar. By default, on a terminal only.

    Returns
    -------
    Reproduction
        The results beside the published ones. Print it for a table.

    Examples
    --------
    >>> row = sk.reproduce("detrend-table-1", quick=True)["median, as stated, iii perfect"]
    >>> row.published, row.ours > 0
    (1.842, True)
    """
    function, title = _find(name)
    with quietly():
        result = function(Study(as_seed(random_state), quick, executor, progress))
    title = f"{name}: {title}{' (quick run)' if quick else ''}"
    notes = " ".join([result.notes, *remarks(name, against=False)])
    contradicts = " ".join(remarks(name, against=True))
    return Reproduction(result.rows, notes, contradicts, result.draw, title)
