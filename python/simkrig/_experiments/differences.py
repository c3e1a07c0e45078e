"""Where our results differ from the papers', and why: the only place that says so.

The figures are those of full-size runs with seed 0.
"""

from typing import Literal, NamedTuple

# "no" and "partly" go against a conclusion of the paper. With "yes", only its figures differ.
Agreement = Literal["yes", "partly", "no"]


class Difference(NamedTuple):
    title: str
    experiments: dict[str, Agreement]
    text: str


DIFFERENCES = [
    Difference(
        "One set of draws fails a test",
        {"multi-verification": "yes"},
        "The paper accepts its sampler. At seed 0, one of our tests gives p = 0.0005. This is "
        "chance, though a rare one: in 1,000 repeats of all 20 tests, the least p-value is as low in "
        "0.7%. Each test rejects 11% to 17% of the time, where 20% is allowed, and about as often "
        "on draws made by NumPy.",
    ),
    Difference(
        "The paper's univariate REML",
        {"multi-table-3": "partly"},
        "The paper finds that univariate Kriging overestimates θ = 18 and has unbiased variances. "
        "We find the reverse, because its REML lacks the term ln(1ᵀR⁻¹1) and so is maximum "
        "likelihood with a rescaled variance. With that estimate, in the rows marked 'as printed', "
        "we get its pattern: t = 2.7 for θ = 18, and −1.1 for the variance.",
    ),
    Difference(
        "An output that is an exact sum",
        {"multi-table-8": "yes", "multi-table-9": "partly"},
        "With the sum and the product as outputs, the multivariate model loses less than published, "
        "and its variances are mostly too small where the paper's are too large. The sum makes the "
        "joint covariance singular, so the likelihood has no finite optimum, and the estimates "
        "depend on where a search stops. The small variances are our fault: they go when the sum is "
        "left out or slightly disturbed. A fit of a total jointly with its parts warns of this.",
    ),
    Difference(
        "Five inputs and three outputs",
        {"multi-five-inputs": "no"},
        "The thesis has the multivariate model lose by a factor of 35, and lose even with the true "
        "parameters. With those it is the best linear predictor, so it cannot lose on average, and "
        "here it wins. We conjecture an error in the thesis's computation.",
    ),
    Difference(
        "Bounds on the joint quantile model",
        {"quantile-table-1": "partly"},
        "The paper states no bounds on the mixing matrix A. We match its table with the entries in "
        "[0, 1], but with a free A the joint model loses in all four scenarios, as it does in a "
        "separate NumPy implementation. That the paper had such bounds is a conjecture. Scenario C "
        "gains less than published (0.90 against 0.82), because the likelihood has a symmetric "
        "local optimum that predicts better than the global one that we find.",
    ),
    Difference(
        "Figures read from contour plots",
        {"robust-camel": "yes", "robust-designs": "yes"},
        "The robust models and the designs come in the paper's order, but most of its maxima differ "
        "from ours. They are read from contour plots, the paper gives no unit for ρ, and it shows "
        "one design of each kind. We conjecture that this explains the gaps.",
    ),
    Difference(
        "The dielectric data",
        {"robust-dielectric": "partly"},
        "Unrestricted maximum likelihood gives a classical model that is already robust, here and "
        "in a separate NumPy implementation. The published pattern appears with θ ≤ 10 on "
        "standardised inputs and ρ = 0.69 on the standardised output, so we conjecture that the "
        "paper's search was capped.",
    ),
    Difference(
        "The nugget in detrended Kriging",
        {"detrend-table-1": "no", "detrend-table-2": "partly"},
        "As the method is stated, the variogram mistakes part of the signal for a nugget, and "
        "Kriging then smooths heavily. On the hyperbola only perfect detrending is accurate, and "
        "degree 2 is nearly as bad as regression. A dense NumPy implementation gives the same "
        "errors, and no variant that we tried reproduces either table. The published medians "
        "mostly lie between ours for a zero nugget, scored against the noisy output and against "
        "the signal. We conjecture that the paper's code put the nugget on the diagonal too, where "
        "it cancels.",
    ),
    Difference(
        "Intervals on a known process",
        {"bootstrap-intervals": "yes"},
        "At 10 points the plug-in interval covers 0.15 less than published, which is more than "
        "sampling error. The published 0.86 is as high as a known θ would give (0.85), so we "
        "conjecture that the thesis's search stayed near the true θ. Its lengths are far shorter "
        "than ours from 10 points on. It does not state its inputs' scale, and neither the camel's "
        "box nor the unit square gives them.",
    ),
    Difference(
        "The conditional variance on Hartmann-6",
        {"bootstrap-dimensions": "partly"},
        "The thesis finds the conditional variance no higher than the classic one at half of the "
        "points. Ours is higher at nearly all, though the excess fades as points are added. It "
        "must be: on the fitted process, no refitted predictor beats the one that has the fitted "
        "parameters. With θ held fixed we get about half too, so we conjecture that the thesis's "
        "refits hardly moved θ.",
    ),
    Difference(
        "Monotone intervals fall short",
        {"monotone-queue": "partly"},
        "At 10 traffic rates, the thesis has its 90% intervals cover nearly 90% without being "
        "longer than the classic ones. Ours cover 77% for the mean and 81% for the quantile, and "
        "are over twice as long. At 5 rates they do not cover the mean more often than the classic "
        "ones. A dense NumPy check on the mean agrees. The method resamples five runs, which "
        "covers only about 78% even of a normal mean, and it ignores the error between points. "
        "`ShapeKriging`'s defaults allow for both, and cover 95% or more. We also reject far more "
        "models than the thesis, and gain clearly in squared error where it does not; we "
        "conjecture that its unstated traffic rates made the curve easier to fit.",
    ),
    Difference(
        "The inventory's subarea",
        {"convex-subarea": "partly"},
        "Our fits are convex in most of the corner that the thesis names, but not in all of it, and "
        "our quadratics are flatter than its polynomial. We conjecture that its one design had a "
        "policy near the origin, where the cost is steep. With such a policy added, each of our six "
        "coefficients is within 8% of the published one.",
    ),
    Difference(
        "The polynomial without noise",
        {"convex-noise-free": "no"},
        "Maximum likelihood takes θ near zero, and our fits are convex at all 20 points in every "
        "design. With θ ≥ 0.3 on standardised inputs we get 16.2 points, so we conjecture that the "
        "thesis's search was bounded or stopped early.",
    ),
    Difference(
        "The noisy polynomial's optimum",
        {"convex-polynomial": "partly"},
        "At the thesis's noise we match its acceptance rate and its count of convex points, but not "
        "its optimum. A model that interpolates such noisy means dips far below the true least "
        "value of 219, to −141 on average. The 90% intervals cover that value in 1 of 40 samples, "
        "and the best x1 in 10; the bootstrap's gain on the classic optimum is not significant. The "
        "thesis's one sample has its least value at 303, above all of ours and near the "
        "polynomial's mean of 298, so we conjecture that its fit was flat between the points. "
        "`ShapeKriging`'s defaults, which allow for the noise, cover the value in 34 samples and x1 "
        "in 30. With 1/71 of the noise, the thesis's method covers the value in 32, and the "
        "defaults in 39.",
    ),
    Difference(
        "The trend of intrinsic Kriging",
        {"intrinsic-deterministic": "yes"},
        "The thesis says that its trend is always constant. With that trend, order 2 is the worst "
        "model of the queue. It is the best, as published, with the trend of degree k that a "
        "process of order k needs, so we conjecture that the thesis used that one.",
    ),
    Difference(
        "Intrinsic Kriging of random output",
        {"intrinsic-random": "no"},
        "Order 0 clearly beats stochastic Kriging only on Levy-3, where the thesis has a tie. It "
        "loses on Hartmann-3, as it does without noise in the thesis too, and is no better on the "
        "other three. The order also matters more than published. On the camel and Hartmann-3, "
        "dense NumPy fits agree, and so do budgets ten times smaller and larger. We conjecture "
        "that the thesis's stochastic Kriging, which came from another package than its intrinsic "
        "Kriging, was fitted less well.",
    ),
    Difference(
        "The queue's runs at light traffic",
        {"queue-allocation": "yes"},
        "The thesis gives the five lightest rates 19 runs, where we give 65 and the exact variances "
        "64. Its figures are one draw, and do not follow from its rule: with the variance "
        "interpolated linearly, as it states, 0.8 would get at least as many runs as 0.9. We do "
        "not know the cause.",
    ),
    Difference(
        "Deterministic searches",
        {"ego-intrinsic": "no"},
        "Over 20 designs, intrinsic Kriging leads only on Gramacy and Lee's function. It ties on "
        "the camel and Ackley-5, and trails on Hartmann-3, where dense NumPy models nearly always "
        "choose the same first point as ours. The thesis shows one search of each function, so we "
        "conjecture that its designs decided the matter.",
    ),
    Difference(
        "The two-stage algorithms seldom tie",
        {"ego-two-stage": "partly"},
        "They tie only on Ackley-5, where we make 20 searches and the thesis 50. By its own lowest "
        "sample mean, the variant is significantly ahead at most steps on the other three. That is "
        "mostly luck in the noise, which the original's allocation removes by running the best "
        "points again. By the true value, the variant leads only on Gramacy and Lee's function; "
        "the original leads at 21 of 40 steps on the camel, and at 13 of 35 on Hartmann-3. The "
        "thesis leaves open which value it plots, and we do not know why it has a tie.",
    ),
]


def remarks(name: str, against: bool) -> list[str]:
    """An experiment's differences that go against a conclusion, or else those that do not."""
    return [
        text
        for _, experiments, text in DIFFERENCES
        if name in experiments and (experiments[name] != "yes") == against
    ]
