"""From command-line flags and a table to a fitted model."""

import argparse
from typing import Any

import numpy as np

from simkrig import _core
from simkrig._cli.checking import label_columns
from simkrig._cli.cluster import add_cluster_arguments, open_executor
from simkrig._cli.columns import read_runs
from simkrig._cli.slopes import add_gradient_arguments, gradient_columns, gradients_of
from simkrig._models.automatic import fit_table
from simkrig._models.loading import KINDS
from simkrig._models.model import Model
from simkrig._models.quantile import QuantileKriging
from simkrig._models.robust import RobustKriging
from simkrig._models.shape import ShapeKriging
from simkrig._models.stochastic import Replicated
from simkrig._roles.runs import Runs
from simkrig._roles.selection import find_columns
from simkrig._support.grouping import distinct_points
from simkrig._tables.table import Table


def _number_or_word(text: str) -> int | float | str:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def _shape(text: str) -> Any:
    each = [_number_or_word(item.strip()) for item in text.split(",")]
    return text if each == [text] else each


def _levels(text: str) -> float | list[float]:
    try:
        return [float(level) for level in text.split(",")] if "," in text else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"give 0.9, or a list like 0.5,0.9, not {text!r}"
        ) from None


def _transform(text: str) -> str | list[str | None]:
    known = _core.transform_names()
    each = [None if word == "none" and "," in text else word for word in text.split(",")]
    if not set(each) <= {*known, None}:
        raise argparse.ArgumentTypeError(
            f"invalid choice: {text!r} (choose from {', '.join(known)})"
        )
    return each if "," in text else text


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
    (
        "--objective",
        "objective",
        {
            "choices": ("reml", "ml", "loo"),
            "help": "fit by restricted likelihood (default), likelihood, or leave-one-out error",
        },
    ),
    (
        "--optimizer",
        "optimizer",
        {
            "choices": ("auto", "hooke-jeeves"),
            "help": "the search for parameters: with gradients (default), or without",
        },
    ),
    (
        "--nugget",
        "nugget",
        {"type": _number_or_word, "help": "the variance of constant noise, fit, or auto (default)"},
    ),
    (
        "--outliers",
        "outliers",
        {"choices": ("auto", "none"), "help": "none keeps wild runs (default: auto)"},
    ),
    (
        "--warp",
        "warp",
        {"choices": ("auto", "none"), "help": "none learns no scales (default: auto)"},
    ),
    (
        "--log-inputs",
        "log_inputs",
        {"nargs": "+", "action": "extend", "metavar": "NAME", "help": "model their logarithms"},
    ),
    (
        "--transform",
        "transform",
        {
            "type": _transform,
            "help": "log, logit or inverse; for several outputs, also a list such as log,none",
        },
    ),
    (
        "--noise",
        "noise",
        {
            "choices": ("smoothed", "sample"),
            "help": "of replications: from a model of the variance (default), or each point's own",
        },
    ),
    (
        "--quantile",
        "quantile",
        {"type": _levels, "help": "model quantiles of replications, such as 0.9 or 0.1,0.5,0.9"},
    ),
    (
        "--measure",
        "measure",
        {"choices": ("quantile", "cvar"), "help": "cvar: the mean of the runs beyond the quantile"},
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
        {
            "choices": ("additive", "multiplicative"),
            "help": "robust: errors of one size (default), or in proportion to the output",
        },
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
        {
            "choices": ("auto", "euclidean", "scaled"),
            "help": "variogram: in the inputs' units, or over their ranges (default: auto)",
        },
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
            "help": "increasing, decreasing, convex, concave, nonnegative, or signs such as 1,0,-1; "
            "several as in increasing,convex",
        },
    ),
    (
        "--shape-rule",
        "rule",
        {
            "choices": ("strict", "count"),
            "help": "the shape must hold at every point checked (default), or at as many as in the plain fit",
        },
    ),
    ("--seed", "random_state", {"type": int, "metavar": "N", "help": "for anything random"}),
    (
        "--threads",
        "n_threads",
        {"type": int, "metavar": "N", "help": "the most to use (default: every processor allowed)"},
    ),
]
_COLUMNS = {
    "noise_variance": "each row's known noise variance; with --count, the variance of one run",
    "count": "how many runs each row is the mean of",
    "replication": "the same label on runs that used common random numbers",
    "error_size": "robust: how large each run's error may be",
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
    add_gradient_arguments(group)


def _columns_apart(table: Table, options: argparse.Namespace) -> list[str]:
    """Those that are no inputs, and may have empty cells."""
    return (label_columns(table, options) if "groups" in options else []) + gradient_columns(
        table, options
    )


def read_model_runs(options: argparse.Namespace) -> Runs:
    kind = KINDS.get((kind_asked_for(options) or ("auto",))[0])
    takes_levels = kind is None or kind._inner is not None or "categorical" in kind._defaults()
    return read_runs(
        options, [getattr(options, name) for name in _COLUMNS], _columns_apart, takes_levels
    )


def kind_asked_for(options: argparse.Namespace) -> tuple[str, str] | None:
    """The kind of model that the flags call for, and why; None if the table is to decide."""
    if options.model != "auto":
        return options.model, "as asked"
    for flag, setting, _ in _SETTINGS:
        kinds = [kind for kind, model in KINDS.items() if setting in model._defaults()]
        if getattr(options, setting) is not None and len(kinds) == 1:
            return kinds[0], f"for {flag}"
    return ("robust", "for --error-size") if options.error_size else None


def _settings(runs: Runs, options: argparse.Namespace) -> dict[str, Any]:
    given = {name: v for _, name, _ in _SETTINGS if (v := getattr(options, name)) is not None}
    settings = {
        name: None if v == "none" and name in ("warp", "outliers") else v
        for name, v in given.items()
    }
    if options.log_inputs:
        settings["log_inputs"] = find_columns(runs.table, options.log_inputs)
    return settings


def _fit(model: Model, runs: Runs, options: argparse.Namespace) -> Model:
    given = {name for name in _COLUMNS if getattr(options, name)}
    noise = runs.column(options.noise_variance) if options.noise_variance else None
    if (options.gradients or options.gradient_variance) and given <= {"noise_variance"}:
        return model._fit(runs.X, runs.Y, noise, gradients=gradients_of(runs, options))
    given |= {"gradients"} if options.gradients else set()
    if isinstance(model, ShapeKriging) and not given:
        with open_executor(options) as executor:
            return model.fit(runs.X, runs.Y, executor=executor)
    if not given:
        return model.fit(runs.X, runs.Y)
    if isinstance(model, RobustKriging) and given == {"error_size"}:
        return model.fit(runs.X, runs.Y, runs.column(options.error_size))
    if isinstance(model, Replicated | QuantileKriging) and given == {"replication"}:
        return model.fit(runs.X, runs.Y, np.array(runs.table.text(options.replication))[runs.rows])
    if isinstance(model, Replicated) and given == {"noise_variance", "count"} and noise is not None:
        return model.fit_summary(runs.X, runs.Y, noise, runs.column(options.count))
    if given == {"noise_variance"} and model._takes_noise:
        return model._fit(runs.X, runs.Y, noise)
    flags = " with ".join(f"--{name.replace('_', '-')}" for name in sorted(given))
    raise ValueError(f"a {model._kind} model cannot use {flags} alone")


def _fit_kind(kind: str, runs: Runs, options: argparse.Namespace) -> Model:
    settings = _settings(runs, options)
    if kind == "multi" and not {"nugget", "noise"} & set(settings) and runs.has_replications():
        # As `fit` decides: with under a fifth of repeats, the noise is taken as even.
        are_few = 5 * len(distinct_points(runs.X.values)) > 4 * len(runs.X)
        settings |= {"nugget": "fit"} if are_few or settings.get("outliers") else {}
    if len(runs.Y.columns) > 1 and kind != "multi":
        raise ValueError(f"a {kind} model has one output; fit each of them in turn")
    return _fit(KINDS[kind]._from_flags(settings, _refuse_flag), runs, options)


def _fit_as_table_asks(runs: Runs, options: argparse.Namespace) -> tuple[Model, str]:
    settings, several = _settings(runs, options), len(runs.Y.columns) > 1
    if several and any(getattr(options, name) for name in _COLUMNS):
        return _fit_kind("multi", runs, options), "several outputs"
    if not several and (options.count or options.replication or options.noise):
        return _fit_kind("stochastic", runs, options), "the runs are replications"
    KINDS["multi" if several else "kriging"]._from_flags(settings, _refuse_flag)
    noise = runs.column(options.noise_variance) if options.noise_variance else None
    model = fit_table(runs.X, runs.Y, settings, noise, gradients_of(runs, options))._warn()
    return model, model._core.choices()[0]


def fit_model(runs: Runs, options: argparse.Namespace) -> tuple[Model, str]:
    """The fitted model, and the reason for its kind."""
    kind, reason = kind_asked_for(options) or (None, "")
    if kind != "shape" and (options.scheduler or options.workers):
        raise ValueError(
            f"{f'a {kind}' if kind else 'this'} model is one fit, which takes --threads, not workers"
        )
    try:
        return (
            (_fit_kind(kind, runs, options), reason) if kind else _fit_as_table_asks(runs, options)
        )
    except ValueError as error:
        raise ValueError(runs.in_file_terms(str(error))) from None


def _refuse_flag(kind: str, setting: str) -> ValueError:
    flag = next(flag for flag, name, _ in _SETTINGS if name == setting)
    return ValueError(f"{flag} does not apply to a {kind} model; --model picks another")
