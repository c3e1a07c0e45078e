"""Runs the benchmarks: `python bench/run.py` for all, or name some."""

import argparse
import os
import platform
from importlib import metadata

import accuracy
import blocks
import bookkeeping
import curves
import designs
import efficiency
import fit
import gradients
import honesty
import kinds
import large
import mixed
import optimise
import predict
import published
import reading
import refits
import risk
import search
import startup
import stochastic
import tables

SUITES = {
    "accuracy": accuracy.reported,
    "fit": fit.all_cases,
    "five": fit.five_cases,
    "tuning": accuracy.tuning,
    "scales": published.scales,
    "categories": mixed.categories,
    "tables": tables.real,
    "honesty": honesty.reported,
    "honesty-tuning": honesty.tuning,
    "kinds": kinds.compare,
    "bootstrap": refits.compare,
    "designs": designs.compare,
    "optimise": optimise.compare,
    "search": search.reported,
    "search-tuning": search.tuning,
    "bookkeeping": bookkeeping.growth,
    "predict": predict.compare,
    "reading": reading.million_rows,
    "predict-rows": blocks.predict_rows,
    "efficiency": efficiency.compare,
    "large": large.compare,
    "large-noisy": large.noisy,
    "startup": startup.compare,
    "stochastic": stochastic.compare,
    "curves": curves.compare,
    "gradients": gradients.compare,
    "failure": risk.failure,
    "failure-tuning": risk.failure_tuning,
    "calibration": risk.calibration,
}
PACKAGES = (
    "simkrig",
    "pylibkriging",
    "egobox",
    "scikit-learn",
    "hetgpy",
    "smt",
    "gpboost",
    "optuna",
    "botorch",
    "numpy",
)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="\n".join(f"{name:16}{suite.__doc__}" for name, suite in SUITES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("suites", nargs="*", metavar="SUITE")
    parser.add_argument("--limit", type=float, default=30, help="seconds before a peer is skipped")
    parser.add_argument(
        "--threads", type=int, default=os.cpu_count(), help="for every library; by default, all"
    )
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(unknown)}")
    for name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):  # these would slow the peers' BLAS
        os.environ.pop(name, None)
    for pool in ("OMP", "OPENBLAS", "MKL", "RAYON", "NUMBA"):
        os.environ[f"{pool}_NUM_THREADS"] = str(options.threads)

    import simkrig

    print(f"{platform.machine()}, {options.threads} threads, {simkrig.simd_path()}")
    versions = {d.name.lower(): d.version for d in metadata.distributions()}
    print(", ".join(f"{name} {versions[name]}" for name in PACKAGES if name in versions))
    for name in options.suites or [
        name for name in SUITES if name != "five" and "tuning" not in name
    ]:
        SUITES[name](options.limit)


if __name__ == "__main__":
    main()
