"""Kleijnen and Mehdad (2012), and the thesis's chapter 2."""

from typing import Any

import numpy as np

from simkrig._experiments.study import Findings, Study, standard_error
from simkrig._models.multi import MultiKriging
from simkrig._support.arrays import Array
from simkrig.design import latin_hypercube
from simkrig.laboratory import GaussianProcess

# Table 1: cross-correlation and θ. Old points are every other one of the 19.
_EXPERIMENTS = [(0.8, 18.0), (0.8, 131.0), (0.2, 18.0), (0.2, 131.0)]
_POINTS = np.linspace(0, 1, 19)
_METHODS = {"univariate": "independent", "multivariate": "lmc"}
_ESTIMATES = ("μ1", "μ2", "θ1", "θ2", "σ1²", "σ2²", "σ12")
_CAP = (
    "Both methods use REML with θ ≤ 150. The paper does not state its bounds; with θ ≤ 1000 the "
    "error at θ = 131 is about half as large again."
)

_TABLE_2 = [
    [0.000181, 0.004801, 0.000238, 0.004784],
    [0.239103, 5.762738, 0.239563, 5.813574],
    [0.000179, 0.004187, 0.000198, 0.004012],
    [0.239072, 5.712830, 0.240658, 5.732354],
]
_TABLE_3: list[list[Any]] = [
    [1.151, 1.153, 2.027, 2.402, 0.567, -0.897, None],
    [1.450, 1.456, -6.389, -4.936, -0.369, -0.154, None],
    [1.150, 0.491, 1.984, 2.933, 0.565, -2.566, None],
    [1.450, 0.771, -6.387, -4.167, -0.382, -1.530, None],
    [1.228, 1.260, 1.936, -0.206, 2.438, 2.232, 2.164],
    [1.457, 1.403, -8.378, -8.616, 3.147, 2.900, 2.976],
    [0.813, 0.420, 0.301, 1.107, 1.274, 0.676, 1.537],
    [1.519, 0.831, -9.114, -6.684, 3.448, 1.553, 1.956],
]
_TABLE_4 = [[0.000123, 0.003318], [0.235071, 5.756298], [0.000123, 0.00299], [0.235071, 5.708968]]
_TABLE_7 = [
    0.348906,
    0.954562,
    -0.51635,
    0.389122,
    -0.29666,
    0.216743,
    -0.14675,
    0.087582,
    -0.04163,
    0.012026,
]
_TABLE_8 = [
    [0.000181, 0.0048008, 0.006536, 0.290038, 0.000915, 0.011003, 0.016618, 0.241913],
    [0.239103, 5.762738, 7.880984, 26.83617, 0.245076, 5.862312, 8.020599, 28.45734],
    [0.000179, 0.0041866, 0.004553, 0.14392, 0.000748, 0.011534, 0.01359, 0.152387],
    [0.239072, 5.712830, 6.403224, 16.85455, 0.246433, 5.894214, 6.576276, 18.1546],
]
_TABLE_9: list[list[Any]] = [
    *_TABLE_3[:4],
    [0.856, 1.001, 9.015, 3.708, 1.307, 3.525, 1.565],
    [1.454, 1.107, -16.80, -15.66, 3.392, 6.286, 2.345],
    [0.856, 0.771, 5.805, 4.058, 3.475, 3.471, 2.247],
    [1.736, 0.462, -19.10, -17.02, 5.995, 5.118, 0.835],
]


def _process(correlation: float, theta: float) -> GaussianProcess:
    return GaussianProcess([theta], [[1, 5 * correlation], [5 * correlation, 25]])


def _model(structure: str, truth: GaussianProcess | None = None, **settings: Any) -> MultiKriging:
    if truth is None:
        return MultiKriging(structure=structure, kernel="gaussian", n_threads=1, **settings)
    return _model(structure, theta=truth.theta, mixing=truth.mixing, **settings)


def _replication(
    rng: np.random.Generator, case: tuple[float, float], outputs: int, known: bool
) -> Array:
    """For each method: each output's squared error, the coverage, and the seven estimates."""
    process = _process(*case)
    pair = process.sample(_POINTS, 1, rng)[..., 0]
    Y = np.column_stack([pair, pair.sum(axis=1), pair.prod(axis=1)])[:, :outputs]
    rows = []
    for structure in _METHODS.values():
        model = _model(structure, process) if known else _model(structure, theta_bounds=(0.01, 150))
        mean, std = model.fit(_POINTS[::2], Y[::2]).predict(_POINTS[1::2], return_std=True)
        errors = mean - Y[1::2]
        estimates = [*model.trend_coef_[:2, 0], *model.theta_[:2, 0], *model.variance_[:2]]
        covered = np.mean(np.abs(errors) <= 1.645 * std)
        rows.append(
            [*np.mean(errors**2, axis=0), covered, *estimates, model.output_covariance_[0, 1]]
        )
    return np.array(rows)


def _cases(study: Study, outputs: int, known: bool = False) -> list[Array]:
    return [
        study.replicate(_replication, study.size(100, 12), case, outputs, known)
        for case in _EXPERIMENTS
    ]


def _errors(cases: list[Array], outputs: int, published: list[list[float]], notes: str) -> Findings:
    result = Findings(notes=notes)
    for e, values in enumerate(cases):
        for m, method in enumerate(_METHODS):
            for g in range(outputs):
                paper = published[e][(m * outputs + g) % len(published[e])]
                result.add_mean(
                    f"experiment {e + 1}, {method}, output {g + 1}", paper, values[:, m, g]
                )
    return result


def _t_statistics(study: Study, outputs: int, published: list[list[Any]]) -> Findings:
    result = Findings(
        notes="A t statistic is one draw with a deviation of about 1, so only its sign and rough "
        "size can agree. The cap on θ biases it downwards at θ = 131, as in the paper. " + _CAP
    )
    for e, values in enumerate(_cases(study, outputs)):
        correlation, theta = _EXPERIMENTS[e]
        errors = values[..., outputs + 1 :] - [0, 0, theta, theta, 1, 25, 5 * correlation]
        for m, method in enumerate(_METHODS):
            for j, name in enumerate(_ESTIMATES[: 6 + m]):
                t = errors[:, m, j].mean() / standard_error(errors[:, m, j])
                result.add(f"experiment {e + 1}, {method}, {name}", published[4 * m + e][j], t, 1)
    return result


def _p_values(rng: np.random.Generator) -> list[list[float]]:
    """Of each test, on new draws of each experiment's process."""
    processes = [_process(*case) for case in _EXPERIMENTS]
    return [
        [verdict.p_value for verdict in process.verify(_POINTS, process.sample(_POINTS, 100, rng))]
        for process in processes
    ]


def verification(study: Study) -> Findings:
    """Section 4.1, Figures 1-4: the tests that verify the laboratory's sampler"""
    from scipy.optimize import least_squares

    result = Findings(
        notes="The first rows are Bonferroni-corrected p-values over 100 draws. Below the paper's "
        "0.2 is a rejection, which a right sampler meets up to one time in five, so one set of "
        "draws cannot settle the matter. The shares therefore repeat all 20 tests 1,000 "
        "times. Auto-correlation is tested across the draws. The paper's curve fit within one draw "
        "is biased, as it says and the last rows show."
    )
    rng, lags, draws = study.generator(), _POINTS[:10], []
    for e, case in enumerate(_EXPERIMENTS):
        draws.append(_process(*case).sample(_POINTS, 100, rng))
        verdicts = _process(*case).verify(_POINTS, draws[-1])
        for test, p_value, _ in verdicts:
            words = "1 of 19 rejected" if (e, test) == (3, "variances") else "accepted"
            published = None if test == "auto-correlation" else words
            result.add(f"experiment {e + 1}, {test}", published, p_value)
    again = study.replicate(_p_values, study.size(1000, 40))
    for j, verdict in enumerate(verdicts):
        result.add_mean(f"share rejected, {verdict.test}", "at most 0.2", again[..., j] < 0.2)
    result.add_mean("share rejected, all tests", "at most 0.2", (again < 0.2).mean(axis=2))
    least = min(row.ours for row in result.rows[: again[0].size])
    result.add("least p-value of the first rows", None, least)
    result.add_mean("share of repeats with a p-value as low", None, again.min(axis=(1, 2)) <= least)

    def correlogram(series: Array) -> Array:
        centred = series - series.mean()
        return np.asarray(np.correlate(centred, centred, "full")[18:28] / (centred @ centred))

    def fitted_theta(curve: Array) -> float:
        def misfit(p: Array) -> Array:
            return np.asarray(p[0] + p[1] * np.exp(-p[2] * lags**2) - curve)

        return float(least_squares(misfit, [0, 1, 50], bounds=([-2, 0, 0], [2, 3, 2000])).x[2])

    curves = [np.array([correlogram(series) for series in d[:, 0].T]) for d in draws[:2]]
    thetas = [np.array([fitted_theta(c) for c in own[: study.size(100, 15)]]) for own in curves]
    for (_, theta), values in zip(_EXPERIMENTS, thetas, strict=False):
        result.add_quantile(f"median curve-fit θ, true {theta:g}", "biased", values)

    def draw(figure: Any) -> None:
        paths, variances, correlations, estimates = figure.subplots(2, 2).ravel()
        paths.plot(_POINTS, draws[0][:, :, 0], marker=".", label=["output 1", "output 2"])
        paths.set(xlabel="x", title="One draw, experiment 1")
        paths.legend()
        variances.hist(draws[0][:, 0].var(axis=0), 20)
        variances.set(title="Variance within a draw (true: 1)", ylabel="draws")
        correlations.plot(lags, curves[0].T, color="C0", alpha=0.15)
        correlations.plot(lags, np.exp(-18 * lags**2), color="black")
        correlations.set(xlabel="lag", title="Auto-correlation within a draw; true in black")
        estimates.hist(thetas, np.linspace(0, 400, 30), label=["true θ = 18", "true θ = 131"])
        estimates.set(title="θ fitted to those curves", ylabel="draws")
        estimates.legend()

    result.draw = draw
    return result


def table_2(study: Study) -> Findings:
    """Table 2 (thesis 2.4.2): univariate against multivariate error, parameters estimated"""
    cases = _cases(study, 2)
    result = _errors(
        cases, 2, _TABLE_2, _CAP + " The published means have a sampling error like ours."
    )
    for e, values in enumerate(cases):
        for g in range(2):
            published = _TABLE_2[e][2 + g] / _TABLE_2[e][g]
            quantity = f"experiment {e + 1}, multivariate / univariate, output {g + 1}"
            result.add_ratio(quantity, published, values[:, 1, g], values[:, 0, g])
    result.notes += (
        " One run's ratios are noisy. Over seeds 1 to 10 the multivariate error is 6% to 9% the "
        "larger at θ = 18 and the same at θ = 131, so, as the paper finds, it gains nothing."
    )
    for m, method in enumerate(_METHODS):
        covered = np.mean([values[:, m, 2] for values in cases], axis=0)
        result.add_mean(f"coverage of 90% intervals, {method}", "too low", covered)
    return result


def _as_printed(rng: np.random.Generator, case: tuple[float, float]) -> Array:
    """The errors of μ, θ and σ² by the paper's univariate REML: ML, with σ² times m / (m − 1)."""
    X = _POINTS[::2]
    model = _model("independent", objective="ml", theta_bounds=(0.01, 150))
    model.fit(X, _process(*case).sample(X, 1, rng)[..., 0])
    variance = model.variance_ * len(X) / (len(X) - 1)
    return np.ravel([model.trend_coef_[:, 0], model.theta_[:, 0] - case[1], variance - (1, 25)])


def table_3(study: Study) -> Findings:
    """Table 3 (thesis 2.4.3): t statistics of the estimated parameters"""
    result = _t_statistics(study, 2, _TABLE_3)
    for e, case in enumerate(_EXPERIMENTS):
        errors = study.replicate(_as_printed, study.size(100, 12), case)
        for name, published, own in zip(_ESTIMATES, _TABLE_3[e], errors.T, strict=False):
            t = own.mean() / standard_error(own)
            result.add(f"experiment {e + 1}, univariate as printed, {name}", published, t, 1)
    return result


def table_4(study: Study) -> Findings:
    """Table 4 (thesis 2.4.4): the same errors with the true parameters"""
    notes = (
        "With equal θ the two methods are the same predictor. Exactly, output 1 has 0.00012555 "
        "at θ = 18 and 0.2429 at θ = 131."
    )
    return _errors(_cases(study, 2, known=True), 2, _TABLE_4, notes)


def table_7(study: Study) -> Findings:
    """Table 7 (thesis E.1): multivariate weights at x = 1/18"""
    result = Findings(notes="These are simple-Kriging weights, at θ = 18 exactly.")
    for correlation in (0.8, 0.95):
        process = _process(correlation, 18)
        model = _model("lmc", process, trend=0.0)
        weights = model.fit(
            _POINTS[::2], process.sample(_POINTS[::2], 1, study.seed)[..., 0]
        ).weights([1 / 18])
        for i, published in enumerate(_TABLE_7):
            result.add(f"ρ = {correlation}, weight {i + 1}", published, weights[0, 0, i, 0])
        result.add(
            f"ρ = {correlation}, largest weight on the other output",
            "about 0",
            np.abs(weights[0, 0, :, 1]).max(),
        )
    return result


def table_8(study: Study) -> Findings:
    """Table 8 (thesis F.1): errors with the sum and the product as further outputs"""
    return _errors(_cases(study, 4), 4, _TABLE_8, _CAP)


def table_9(study: Study) -> Findings:
    """Table 9 (thesis F.2): t statistics with four outputs"""
    return _t_statistics(study, 4, _TABLE_9)


def _five_input_process() -> GaussianProcess:
    correlation = np.array([[1, 0.50, 0.53], [0.50, 1, 0.82], [0.53, 0.82, 1]])
    deviation = np.sqrt([5.98, 3.48, 3.62])
    theta = [[2.0, 1.0, 0.5, 0.2, 0.1], [0.1, 0.3, 1.5, 0.8, 0.2], [0.4, 0.1, 0.2, 0.6, 1.2]]
    return GaussianProcess(theta, correlation * np.outer(deviation, deviation))


def _five_input_replication(rng: np.random.Generator) -> Array:
    process = _five_input_process()
    X = latin_hypercube(150, [(0, 1)] * 5, rng)
    Y = process.sample(X, 1, rng)[..., 0]
    models = [
        _model("lmc"),
        _model("lmc", process),
        _model("independent"),
        _model("independent", process),
    ]
    return np.array(
        [np.mean((m.fit(X[:57], Y[:57]).predict(X[57:]) - Y[57:]) ** 2, axis=0) for m in models]
    )


def five_inputs(study: Study) -> Findings:
    """Thesis Table 2.4.5: five inputs and three outputs, 57 old and 93 new points"""
    result = Findings(
        notes="The thesis's θ and output scales are unpublished, so only ratios to the univariate "
        "fit compare. Ours: its variances and correlations, and θ = (2, 1, .5, .2, .1), (.1, .3, "
        "1.5, .8, .2), (.4, .1, .2, .6, 1.2) on the unit cube.",
    )
    errors = study.replicate(_five_input_replication, study.size(30, 4))
    published = np.array(
        [[33953, 16392, 2.090], [1487, 700, 0.126], [922, 455, 0.060], [1699, 1529, 0.846]]
    )
    for g in range(3):
        for m, name in (
            (0, "multivariate estimated"),
            (1, "multivariate true"),
            (3, "univariate true"),
        ):
            ratio = float(published[m, g] / published[2, g])
            result.add_ratio(
                f"error / univariate estimated, output {g + 1}, {name}",
                ratio,
                errors[:, m, g],
                errors[:, 2, g],
            )
    return result
