#!/usr/bin/env python
"""Runs the papers' experiments at full size, and rewrites docs/papers.md.

Arguments: the experiments' names; by default all, which takes about an hour of processor time. The
others keep the figures that the page has. With `--words`, nothing is run.

The differences and the verdicts come from `_experiments/differences.py`. Read them against the rows
that this prints.
"""

import math
import re
import sys
import textwrap
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import simkrig as sk
from simkrig._experiments.differences import DIFFERENCES

PAGE = Path(__file__).resolve().parents[1] / "docs" / "papers.md"
OPENING = """# The papers' results

simkrig runs the experiments of its [five papers](references.md) again. The `multi` experiments are
Kleijnen and Mehdad's, `quantile` Wang and Ng's, `robust` Siem and den Hertog's, and `detrend` van Beers
and Kleijnen's. The others are from Mehdad's thesis.

Our figures come from `simkrig reproduce NAME` at full size with seed 0, and ± gives a standard error.
That command prints every row, and the settings that the paper leaves open. `--figures` draws the
figures, and `--csv` writes the rows.

## Results

The last column says whether the paper's conclusion holds. A link leads to what differs, and why.

| Experiment | The paper | Ours | Agrees |
|---|---|---|---|"""

# What each paper finds, and how to say ours: braces hold the name of a row.
HEADLINES = {
    "multi-verification": (
        "Section 4.1: the sampler passes its tests, at the 20% level",
        "A share {share rejected, all tests} of repeated tests reject",
    ),
    "multi-table-2": (
        "Table 2: a joint model gains nothing; error 0.2396 against 0.2391",
        "{experiment 2, multivariate, output 1} against {experiment 2, univariate, output 1}",
    ),
    "multi-table-3": (
        "Table 3: θ is biased; t = −6.4 at θ = 131, and 2.0 at θ = 18",
        "{experiment 2, univariate, θ1} and {experiment 1, univariate, θ1}",
    ),
    "multi-table-4": (
        "Table 4: with the true parameters, both models have error 0.235",
        "Both have {experiment 2, multivariate, output 1}",
    ),
    "multi-table-7": (
        "Table 7: the first weight is 0.3489, and the other output gets none",
        "{ρ = 0.8, weight 1}, and at most {ρ = 0.8, largest weight on the other output}",
    ),
    "multi-table-8": (
        "Table 8: with four outputs the joint model loses; error 0.011 against 0.0048",
        "{experiment 1, multivariate, output 2} against {experiment 1, univariate, output 2}",
    ),
    "multi-table-9": (
        "Table 9: its variances are then too large; t = 6.3",
        "t = {experiment 2, multivariate, σ2²}",
    ),
    "multi-five-inputs": (
        "Thesis Table 2.4.5: the joint model has 37 times the error",
        "{error / univariate estimated, output 1, multivariate estimated} times",
    ),
    "quantile-ratios": (
        "Section 3: the formula gives the joint model 0.6359 of the variance at r = 0.9",
        "{variance ratio, r = 0.9, s1² = 0.5, s2² = 0.1}",
    ),
    "quantile-table-1": (
        "Table 1: the joint model has 0.877 of the error in scenario A",
        "{A, joint / single}; without bounds, {A, joint with free A / single}",
    ),
    "quantile-defaults": (
        "Table 1's 0.877 again, against simkrig's default joint model",
        "{A, joint / single}",
    ),
    "robust-camel": (
        "Examples 3.1 to 4.3: a robust model magnifies errors 2 times, not 3.5",
        "{largest relative deviation, ρ = 0.15}, not {largest relative deviation, classical}",
    ),
    "robust-dielectric": (
        "Example 4.4: on the dielectric data it magnifies them 1.4 times, not 3.5",
        "{free, relative deviation, weighted sum}, not {free, relative deviation, classical}",
    ),
    "robust-designs": (
        "Example 5.1: the rc-value is 1.3 for a maximin design, and 18 for a Latin hypercube",
        "{largest rc, maximin} and {largest rc, latin_hypercube}",
    ),
    "detrend-table-1": (
        "Table 1: the error is 1.84 with perfect detrending, 1.88 with none, and 18.2 for regression",
        "{median, as stated, iii perfect}, {median, as stated, i ordinary} and "
        "{median, as stated, v regression}",
    ),
    "detrend-table-2": (
        "Table 2: it is 1.87 with perfect detrending, 2.41 with degree 2, and 6.04 for regression",
        "{median, as stated, iii perfect}, {median, as stated, ii degree 2} and "
        "{median, as stated, v regression}",
    ),
    "detrend-variance-25": (
        "With noise of variance 25, perfect detrending still beats none, and regression is worst",
        "{hyperbola, median, as stated, iii perfect}, {hyperbola, median, as stated, i ordinary} "
        "and {hyperbola, median, as stated, v regression}",
    ),
    "detrend-norms": (
        "The L1 and L∞ norms rank Table 1's models as L2 does",
        "{hyperbola, L1, as stated, pairs in the order of L2} and "
        "{hyperbola, L∞, as stated, pairs in the order of L2} of the 10 pairs",
    ),
    "detrend-table-3": (
        "Table 3: the nugget estimates a noise variance of 1 as 1.1 and 0.9",
        "{nugget, variance 1}",
    ),
    "bootstrap-intervals": (
        "Table 3.3.1: the bootstrap adds little coverage; 0.85 against 0.82 at 20 points",
        "{20 points, bootstrap percentile, coverage} against {20 points, plug-in, coverage}",
    ),
    "bootstrap-dimensions": (
        "Section 3.2.4: the classic variance's bias does not grow with the inputs",
        "A factor {camel, k = 10d, median ratio} in two, and {hartmann6, k = 10d, median ratio} "
        "in six",
    ),
    "monotone-queue": (
        "Section 4.3: monotone 90% intervals cover nearly 90%, and classic ones far less",
        "{n = 10, mean, coverage, monotone} and {n = 10, mean, coverage, classic}",
    ),
    "convex-inventory": (
        "Table 4.4.1: the first cost is 776.4399; the fit is convex at 6 or 8 of 20 points",
        "{cost at s = 60.7 and Q = 94.4}; at {convex points, fitted to our simulation}",
    ),
    "convex-lead-times": (
        "Section 4.4: with constant lead times, the fit is still not convex at all 20 points",
        "At {convex points}",
    ),
    "convex-subarea": (
        "Section 4.4: in the subarea it is convex at 10 points, and wherever s ≤ 36 and Q ≤ 21",
        "At {convex points}, and in a share {convex share of the grid, s ≤ 36 and Q ≤ 21} of that",
    ),
    "convex-noise-free": (
        "Section 4.4: the fit to an exact convex polynomial is convex at only 16 points",
        "At {convex points}",
    ),
    "convex-polynomial": (
        "Section 4.4: with noise, 0.418 of the models are accepted, and their interval covers the "
        "least value",
        "{acceptance rate, count}; it covers in a share {the value is covered, count}",
    ),
    "intrinsic-deterministic": (
        "Section 5.7.1: intrinsic Kriging beats ordinary Kriging, but for Hartmann-3",
        "On Ackley-5, error {ackley5, IK-0} against {ackley5, OK}",
    ),
    "intrinsic-random": (
        "Section 5.7.2: it beats stochastic Kriging, but for a tie on Levy-3",
        "On Hartmann-3, error {hartmann3, SIK-0} against {hartmann3, SK}",
    ),
    "queue-allocation": (
        "Figure 5.7.2: the two heaviest traffic rates get 126 and 355 of 500 runs",
        "{SIK-0, runs at traffic 0.8} and {SIK-0, runs at traffic 0.9}",
    ),
    "ego-variants": (
        "Section 3.4.2: the bootstrap helps a search of Forrester's function, but not reliably others",
        "It leads by {forrester, conditional, lead}, and on Hartmann-6 by "
        "{hartmann6, conditional, lead}",
    ),
    "ego-intrinsic": (
        "Section 6.5.1: a search with intrinsic Kriging mostly leads",
        "By {camel, lead of intrinsic} on the camel, and {hartmann3, lead of intrinsic} on "
        "Hartmann-3",
    ),
    "ego-steps": (
        "Figures 6.5.1 and 6.5.3: pictures of ten points' search towards the minimum, −0.869",
        "{deterministic, true value there}; with noise, {random, true value there}",
    ),
    "ego-two-stage": (
        "Section 6.5.2: the two algorithms tie, but the variant ends ahead on Hartmann-3",
        "It leads by {camel, lead of the variant} on the camel, and "
        "{hartmann3, lead of the variant} on Hartmann-3",
    ),
}
ONLY_PICTURES = {"ego-steps"}


def wrapped(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False)


def figure(row: Any) -> str:
    """With the digits that the standard error leaves meaningful."""
    error, digits = row.standard_error, 4
    if error and row.ours:
        digits = 2 + math.floor(math.log10(abs(row.ours))) - math.floor(math.log10(error))
    ours = f"{float(f'{row.ours:.{max(digits, 1)}g}'):.7g}"
    return re.sub(r"^-", "−", ours) + (f" ± {error:.2g}" if error else "")


def our_cell(name: str, result: sk.Reproduction) -> str:
    return re.sub(r"{(.*?)}", lambda found: figure(result[found[1]]), HEADLINES[name][1])


def cells_on(page: str) -> dict[str, str]:
    return dict(re.findall(r"^\| `(\S+)` \|.*?\| (.*?) \|", page, re.MULTILINE))


def verdict(name: str) -> str:
    for title, experiments, _ in DIFFERENCES:
        if name in experiments:
            anchor = re.sub(r"[^\w -]", "", title).replace(" ", "-").lower()
            return f"[{experiments[name].capitalize()}](#{anchor})"
    return "No figure to compare" if name in ONLY_PICTURES else "Yes"


def page_with(cells: dict[str, str]) -> str:
    lines = [
        f"| `{name}` | {HEADLINES[name][0]} | {cells[name]} | {verdict(name)} |"
        for name in sk.experiments()
        if name in cells
    ]
    differences = [f"### {title}\n\n{wrapped(text)}" for title, _, text in DIFFERENCES]
    return "\n\n".join(["\n".join([OPENING, *lines]), "## Differences", *differences]) + "\n"


def rewrite(new: dict[str, str]) -> None:
    cells = cells_on(PAGE.read_text(encoding="utf-8")) | new
    PAGE.write_text(page_with(cells), encoding="utf-8")


def main(names: list[str]) -> None:
    if names == ["--words"]:
        rewrite({})
        return
    if unknown := set(names) - set(sk.experiments()):
        sys.exit(f"no experiment is called {min(unknown)}; `simkrig reproduce --list` names them")
    with ProcessPoolExecutor() as pool:
        for name in names or sk.experiments():
            result = sk.reproduce(name, executor=pool)
            print(result, end="\n\n", flush=True)
            rewrite({name: our_cell(name, result)})


if __name__ == "__main__":
    main(sys.argv[1:])
