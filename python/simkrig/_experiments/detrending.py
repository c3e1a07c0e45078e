"""Van Beers and Kleijnen (2003)."""

import itertools
from typing import Any

import numpy as np

from simkrig._experiments.study import Findings, Study
from simkrig._models.variogram import VariogramKriging
from simkrig._support.arrays import Array

_LEFT_OUT = [1, 7, 8, 14, 15]
_COLUMNS = ("i ordinary", "ii degree 2", "iii perfect", "iv degree 5", "v regression")
_VERSIONS = ("as stated", "zero nugget against Z", "zero nugget against S")
_NORMS = {"L1": 1, "L2": 2, "L∞": np.inf}
_EXAMPLES = {1: "hyperbola", 2: "polynomial"}
_NOTES = (
    "Medians over 400 samples of the L2 norm at five left-out points, refitting each time. 'As "
    "stated' fits a non-negative nugget and slope, and is scored against the noisy output Z. The "
    "other versions fix the nugget at zero, and are scored against Z or the signal S."
)


def _hyperbola(s: Array) -> Array:
    return s / (1 - s)


def _example(number: int) -> tuple[Array, Array, Any]:
    """Inputs, signal, and the perfect detrending."""
    if number == 1:
        s = np.linspace(0, 1, 21).clip(0.01, 0.99)
        return s, _hyperbola(s), _hyperbola
    s = np.linspace(0, 10, 21)
    return s, np.asarray(np.polyval([-0.0579, 1.11, -6.845, 14.1071, 2], s), dtype=float), 4


def _norms(rng: np.random.Generator, number: int, variance: float) -> Array:
    """Of the errors at the left-out points, indexed by `_NORMS`, `_COLUMNS` and `_VERSIONS`."""
    s, signal, perfect = _example(number)
    noise = np.sqrt(variance) * rng.normal(size=len(s))

    def errors(**settings: Any) -> Array:
        model = VariogramKriging(bins="exact", n_threads=1, **settings).fit(s, signal + noise)
        return model.cross_validate(_LEFT_OUT).errors

    pairs = [(errors(detrend=d), errors(detrend=d, nugget=0)) for d in (None, 2, perfect, 5)]
    pairs.append((errors(variogram="nugget", detrend=2),) * 2)
    versions = [(stated, exact, exact + noise[_LEFT_OUT]) for stated, exact in pairs]
    return np.array([np.linalg.norm(versions, order, axis=-1) for order in _NORMS.values()])


def _sampled(study: Study, number: int, variance: float = 1) -> dict[str, Array]:
    """Each norm's values: (macro-replications, columns, versions)."""
    norms = study.replicate(_norms, study.size(400, 10), number, variance)
    return dict(zip(_NORMS, norms.swapaxes(0, 1), strict=True))


def _table(study: Study, number: int, published: list[list[float]]) -> Findings:
    result = Findings(notes=_NOTES)
    norms = _sampled(study, number)["L2"]
    for v, version in enumerate(_VERSIONS):
        for c, column in enumerate(_COLUMNS):
            result.add_quantile(f"median, {version}, {column}", published[1][c], norms[:, c, v])
    for level, row in ((0.1, published[0]), (0.9, published[2])):
        for c, column in enumerate(_COLUMNS):
            quantity = f"{level:.0%} quantile, as stated, {column}"
            result.add_quantile(quantity, row[c], norms[:, c, 0], level)

    def draw(figure: Any) -> None:
        axes, (s, signal, _) = figure.subplots(), _example(number)
        axes.plot(s, signal, label="signal S")
        axes.plot(s, study.generator().normal(signal), "o", label="one sample of Z")
        axes.set(xlabel="s", ylabel="output")
        axes.legend()

    result.draw = draw
    return result


def table_1(study: Study) -> Findings:
    """Table 1, Figure 2: the hyperbola s / (1 − s)"""
    low, high = [1.243, 1.362, 1.197, 2.741, 17.59], [2.570, 2.925, 2.583, 4.468, 18.65]
    return _table(study, 1, [low, [1.883, 2.152, 1.842, 3.668, 18.17], high])


def table_2(study: Study) -> Findings:
    """Table 2, Figure 3: a polynomial of degree four"""
    low, high = [1.598, 1.515, 1.209, 1.217, 5.597], [3.323, 3.246, 2.642, 2.696, 6.505]
    return _table(study, 2, [low, [2.471, 2.410, 1.875, 1.912, 6.036], high])


def variance_25(study: Study) -> Findings:
    """Tables 1 and 2 again, with a noise variance of 25"""
    result = Findings(
        notes=f"{_NOTES} The paper says only that its conclusions stay the same. As stated, the "
        "best and the worst do, but on the polynomial the noise leaves little between them."
    )
    words = ("acceptable", None, "best", None, "worst")
    for number, example in _EXAMPLES.items():
        norms = _sampled(study, number, 25)["L2"]
        for v, version in enumerate(_VERSIONS):
            for column, published, own in zip(_COLUMNS, words, norms[..., v].T, strict=True):
                result.add_quantile(f"{example}, median, {version}, {column}", published, own)
    return result


def other_norms(study: Study) -> Findings:
    """Tables 1 and 2 again, with the L1 and L∞ norms"""
    result = Findings(
        notes="The paper says only that these norms lead to similar conclusions. The five "
        "metamodels make ten pairs, and we count those whose medians are in the order that L2 gives."
    )
    pairs = np.triu_indices(len(_COLUMNS), 1)

    def order(values: Array) -> Any:
        medians = np.median(values, axis=0)
        return medians[pairs[0]] < medians[pairs[1]]

    for number, example in _EXAMPLES.items():
        norms = _sampled(study, number)
        for norm, (v, version) in itertools.product(("L1", "L∞"), enumerate(_VERSIONS)):
            stem, values = f"{example}, {norm}, {version}", norms[norm][..., v]
            for column, own in zip(_COLUMNS, values.T, strict=True):
                result.add_quantile(f"{stem}, {column}", None, own)
            same = np.sum(order(values) == order(norms["L2"][..., v]))
            result.add(f"{stem}, pairs in the order of L2", "similar", same)
    return result


def _white_noise(rng: np.random.Generator, variance: float) -> VariogramKriging:
    z = 10 + np.sqrt(variance) * rng.normal(size=21)
    return VariogramKriging(n_threads=1).fit(np.linspace(0, 1, 21), z)


def _nugget(rng: np.random.Generator, variance: float) -> float:
    return _white_noise(rng, variance).nugget_


def table_3(study: Study) -> Findings:
    """Table 3, Figure 4: the nugget as an estimate of the noise variance"""
    result = Findings(
        notes="The paper gives two draws, from MATLAB seeds and an unstated number of points; ours "
        "are means over 2,000 draws at 21 points. One draw has a deviation of 43% of the variance."
    )
    published = {1: "1.1, 0.9", 4: "4, 4", 9: "9.6, 8.5", 16: "17.1, 15.5", 25: "26.5, 24.1"}
    for variance, draws in published.items():
        result.add_mean(
            f"nugget, variance {variance}",
            draws,
            study.replicate(_nugget, study.size(2000, 50), variance),
        )

    def draw(figure: Any) -> None:
        rng = study.generator()
        for axes, variance in zip(figure.subplots(2, 2).ravel(), (1, 4, 9, 25), strict=True):
            model = _white_noise(rng, variance)
            lag, semivariance, _ = model.empirical_
            axes.plot(lag, semivariance, "o", label="estimates")
            axes.plot(lag, model.semivariance(lag), label="fitted")
            axes.axhline(variance, color="black", linestyle="--", label="noise variance")
            axes.set(xlabel="lag", ylabel="semivariance", ylim=0)
            axes.legend()

    result.draw = draw
    return result
