"""From command-line flags and a table to a fitted model."""

import argparse
from typing import Any

from simkrig._cli.runs import Runs
from simkrig._kriging import Kriging
from simkrig._model import Model


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the model")
    add = group.add_argument
    add(
        "--kernel",
        help="auto (default), gaussian, exponential, matern32, matern52, matern72, "
        "those with _product, or power_exponential",
    )
    add(
        "--trend",
        type=_number_or_word,
        help="constant (default), linear, quadratic, or a known mean",
    )
    add("--objective", choices=("reml", "ml", "loo"), help="what the fit optimises (default: reml)")
    add("--optimizer", choices=("auto", "hooke-jeeves"), help="how it searches (default: auto)")
    add("--nugget", type=_number_or_word, help="the variance of constant noise, or 'fit'")
    add("--noise-variance", metavar="NAME", help="the column with each run's known noise variance")
    add("--transform", choices=("log",), help="model the logarithm of a positive output")
    add("--seed", dest="random_state", type=int, metavar="N", help="for anything random")
    add("--threads", dest="n_threads", type=int, metavar="N", help="default: every processor")


def fit_model(runs: Runs, options: argparse.Namespace) -> tuple[Model, str]:
    names = [
        "kernel",
        "trend",
        "objective",
        "optimizer",
        "nugget",
        "transform",
        "random_state",
        "n_threads",
    ]
    settings: dict[str, Any] = {
        n: getattr(options, n) for n in names if getattr(options, n) is not None
    }
    noise = runs.column(options.noise_variance) if options.noise_variance else None
    return Kriging(**settings).fit(runs.X, runs.Y, noise), "one output"
