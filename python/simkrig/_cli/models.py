"""From command-line flags and a table to a fitted model."""

import argparse
from typing import Any

import numpy as np

from simkrig import _core
from simkrig._cli.checking import label_columns
from simkrig._cli.cluster import add_cluster_arguments, open_executor
from simkrig._cli.runs import Runs, read_runs
from simkrig._models.loading import KINDS
from simkrig._models.model import Model
from simkrig._models.shape import ShapeKriging
from simkrig._models.stochastic import Replicated
from simkrig._support.grouping import distinct_points


def _number_or_word(text: str) -> int | float | str:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def _shape(text: str) -> Any:
    return [_number_or_word(sign) for sign in text.split(",")] if text[-1:].isdigit() else text


# A flag, the setting that it gives, and how argparse reads it.
_SETTINGS: list[tuple[str, str, dict[str, Any]]] = [
    (
        "--kernel",
        "kernel",
        {"help": f"{', '.join(_core.kernel_names())} (default: auto)"},
    ),
    (
        "--trend",
        "trend",
        {"type": _number_or_word, "help": "constant (default), linear, quadratic, or a known mean"},
    ),
    (
        "--approximation",
        "approximation",
        {"choices": ("auto", "exact", "vecchia"), "help": "default: vecchia past 5,000 points"},
    ),
    ("--objective", "objective", {"choices": ("reml", "ml", "loo"), "help": "default: reml"}),
    ("--optimizer", "optimizer", {"choices": ("auto", "hooke-jeeves"), "help": "default: auto"}),
    (
        "--nugget",
        "nugget",
        {"type": _number_or_word, "help": "the variance of constant noise, or 'fit'"},
    ),
    (
        "--transform",
        "transform",
        {"choices": _core.transform_names(), "help": "model the logarithm of a positive output"},
    ),
    (
        "--noise",
        "noise",
        {"choices": ("smoothed", "sample"), "help": "for replications (default: smoothed)"},
    ),
    (
        "--quantile",
        "quantile",
        {"type": float, "help": "model this quantile of replications, such as 0.9"},
    ),
    ("--sections", "sections", {"type": int, "help": "for the quantile's noise (default: 10)"}),
    (
        "--single",
        "joint",
        {"action": "store_const", "const": False, "help": "model the quantile without the mean"},
    ),
    (
        "--structure",
        "structure",
        {
            "help": "for several outputs: auto (default), lmc, separable, independent or "
            "autoregressive"
        },
    ),
    (
        "--rho",
        "rho",
        {"type": _number_or_word, "help": "robust: the weight of rc² (default: estimated)"},
    ),
    ("--max-rc", "max_rc", {"type": float, "help": "robust: bound the rc-value"}),
    ("--max-mse", "max_mse", {"type": float, "help": "robust: bound the mean squared error"}),
    (
        "--errors",
        "errors",
        {"choices": ("additive", "multiplicative"), "help": "robust (default: additive)"},
    ),
    (
        "--variogram",
        "variogram",
        {"help": "linear (default), exponential, spherical, gaussian or nugget"},
    ),
    (
        "--detrend",
        "detrend",
        {
            "type": _number_or_word,
            "metavar": "DEGREE",
            "help": "variogram: subtract this polynomial first",
        },
    ),
    (
        "--bins",
        "bins",
        {"type": _number_or_word, "help": "variogram: a number, exact, or auto (default)"},
    ),
    (
        "--distance",
        "distance",
        {"choices": ("auto", "euclidean", "scaled"), "help": "variogram (default: auto)"},
    ),
    ("--order", "order", {"type": _number_or_word, "help": "intrinsic: 0, 1, 2 or auto (default)"}),
    (
        "--covariance",
        "covariance",
        {
            "help": "intrinsic: integrated_brownian (default), polynomial, integrated_gaussian, "
            "integrated_exponential or fractional_brownian"
        },
    ),
    (
        "--shape",
        "shape",
        {
            "type": _shape,
            "help": "increasing, decreasing, convex, concave, or signs such as 1,0,-1",
        },
    ),
    ("--shape-rule", "rule", {"choices": ("strict", "count"), "help": "default: strict"}),
    ("--seed", "random_state", {"type": int, "metavar": "N", "help": "for anything random"}),
    ("--threads", "n_threads", {"type": int, "metavar": "N", "help": "default: every processor"}),
]
_COLUMNS = {
    "noise_variance": "each row's known noise variance; with --count, the variance of one run",
    "count": "how many runs each row is the mean of",
    "replication": "the same label on runs that used common random numbers",
}


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the model")
    group.add_argument(
        "--model", choices=("auto", *KINDS), default="auto", help="by default, the table decides"
    )
    for flag, setting, details in _SETTINGS:
        group.add_argument(flag, dest=setting, **details)
    add_cluster_arguments(parser, "for --shape")
    group = parser.add_argument_group("columns with a role")
    for name, explanation in _COLUMNS.items():
        group.add_argument(f"--{name.replace('_', '-')}", metavar="NAME", help=explanation)


def read_model_runs(options: argparse.Namespace) -> Runs:
    labels = label_columns if "groups" in options else None
    return read_runs(options, [getattr(options, name) for name in _COLUMNS], labels)


def _choose(runs: Runs, options: argparse.Namespace, settings: dict[str, Any]) -> tuple[str, str]:
    """The kind of model, and why."""
    if options.model != "auto":
        return options.model, "as asked"
    several = len(runs.Y.columns) > 1
    for flag, setting, _ in _SETTINGS:
        kinds = [kind for kind, model in KINDS.items() if setting in model._defaults()]
        if setting in settings and len(kinds) == 1:
            return kinds[0], f"for {flag}"
    if several:
        return "multi", "several outputs"
    if options.count or options.replication or "noise" in settings:
        return "stochastic", "the runs are replications"
    if options.noise_variance or "nugget" in settings:
        return "kriging", "one output, with the noise as given"
    if runs.has_replications():
        points = len(distinct_points(runs.X.values))
        return "stochastic", f"{len(runs.X):,} runs at {points:,} points, so the output is random"
    return "kriging", "one output, and no point has two different results"


def _fit(model: Model, runs: Runs, options: argparse.Namespace) -> Model:
    given = {name for name in _COLUMNS if getattr(options, name)}
    noise = runs.column(options.noise_variance) if options.noise_variance else None
    if isinstance(model, ShapeKriging) and not given:
        with open_executor(options) as executor:
            return model.fit(runs.X, runs.Y, executor=executor)
    if not given:
        return model.fit(runs.X, runs.Y)
    if isinstance(model, Replicated) and given == {"replication"}:
        return model.fit(runs.X, runs.Y, np.array(runs.table.text(options.replication))[runs.rows])
    if isinstance(model, Replicated) and given == {"noise_variance", "count"} and noise is not None:
        return model.fit_summary(runs.X, runs.Y, noise, runs.column(options.count))
    if given == {"noise_variance"} and model._takes_noise:
        return model._fit(runs.X, runs.Y, noise)
    flags = " with ".join(f"--{name.replace('_', '-')}" for name in sorted(given))
    raise ValueError(f"a {model._kind} model cannot use {flags} alone")


def fit_model(runs: Runs, options: argparse.Namespace) -> tuple[Model, str]:
    """The fitted model, and the reason for its kind."""
    settings = {name: v for _, name, _ in _SETTINGS if (v := getattr(options, name)) is not None}
    kind, reason = _choose(runs, options, settings)
    if kind != "shape" and (options.scheduler or options.workers):
        raise ValueError(f"a {kind} model is one fit, which takes --threads, not workers")
    if kind == "multi" and "nugget" not in settings and runs.has_replications():
        settings["nugget"] = "fit"
        reason += ", with a nugget for each because points repeat"
    if len(runs.Y.columns) > 1 and kind != "multi":
        raise ValueError(f"a {kind} model has one output; fit each of them in turn")
    try:
        return _fit(KINDS[kind]._from_flags(settings, _refuse_flag), runs, options), reason
    except ValueError as error:
        raise ValueError(runs.in_file_terms(str(error))) from None


def _refuse_flag(kind: str, setting: str) -> ValueError:
    flag = next(flag for flag, name, _ in _SETTINGS if name == setting)
    return ValueError(f"{flag} does not apply to a {kind} model; --model picks another")
