"""One way to call every library: `fit(X, y, kernel)` gives `predict(points) -> (mean, std)`.

`kernel` is "matern52" or "gaussian"; simkrig also takes "auto". Each library is at its defaults,
except that scikit-learn gets a length for each input, a variance, and centred outputs. With
`noisy`, each estimates a nugget, and the deviation is the response's. hetGPy always does so, and
egobox cannot.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from functions import Array


@dataclass(frozen=True)
class Fitted:
    predict: Callable[[Array], tuple[Array, Array]]
    # simkrig's θ, so that every library's estimate can be scored by one likelihood.
    theta: Callable[[], Array]
    model: Any = None


def simkrig(X: Array, y: Array, kernel: str, noisy: bool = False) -> Fitted:
    import simkrig as sk

    name = "matern52_product" if kernel == "matern52" else kernel
    model = sk.Kriging(kernel=name, nugget="fit" if noisy else 0).fit(X, y)
    return Fitted(lambda p: model.predict(p, return_std=True), lambda: model.theta_, model)


def _from_lengths(lengths: Array, kernel: str) -> Array:
    return np.ravel(lengths) ** -2.0 / (2 if kernel == "gaussian" else 1)


def _less_noise(std: Array, variance: float) -> Array:
    return np.sqrt(np.maximum(std**2 - variance, 0)) if variance else std


def libkriging(X: Array, y: Array, kernel: str, noisy: bool = False) -> Fitted:
    import pylibkriging

    name = {"matern52": "matern5_2", "gaussian": "gauss"}[kernel]
    model = pylibkriging.Kriging(y, X, name, noise="nugget" if noisy else None)

    def predict(points: Array) -> tuple[Array, Array]:
        mean, std, *_ = model.predict(points, True, False, False)
        return mean.ravel(), _less_noise(std.ravel(), model.nugget() if noisy else 0)

    return Fitted(predict, lambda: _from_lengths(model.theta(), kernel))


def egobox(X: Array, y: Array, kernel: str, noisy: bool = False) -> Fitted:
    import egobox as egx

    spec = egx.CorrelationSpec
    chosen = spec.MATERN52 if kernel == "matern52" else spec.SQUARED_EXPONENTIAL
    model = egx.Gpx.builder(corr_spec=chosen, seed=0).fit(X, y)
    return Fitted(
        lambda p: (model.predict(p).ravel(), np.sqrt(np.abs(model.predict_var(p))).ravel()),
        lambda: _from_lengths(X.std(axis=0, ddof=1) / model.thetas[0], kernel),
    )


def scikit_learn(X: Array, y: Array, kernel: str, noisy: bool = False) -> Fitted:
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    lengths = np.ones(X.shape[1])
    shape = kernels.Matern(lengths, nu=2.5) if kernel == "matern52" else kernels.RBF(lengths)
    signal = kernels.ConstantKernel() * shape
    whole = signal + kernels.WhiteKernel(0.01) if noisy else signal
    model = GaussianProcessRegressor(whole, normalize_y=True).fit(X, y)

    def predict(points: Array) -> tuple[Array, Array]:
        mean, std = model.predict(points, return_std=True)
        return mean, _less_noise(std, model.kernel_.k2.noise_level * y.var() if noisy else 0)

    fitted = model.kernel_.k1 if noisy else model.kernel_
    return Fitted(predict, lambda: _from_lengths(fitted.k2.length_scale, kernel))


def hetgpy(X: Array, y: Array, kernel: str, noisy: bool = False) -> Fitted:
    from hetgpy import homGP

    model = homGP()
    model.mleHomGP(X, y, covtype="Matern5_2" if kernel == "matern52" else "Gaussian")

    def predict(points: Array) -> tuple[Array, Array]:
        result = model.predict(points)
        return result["mean"], np.sqrt(np.abs(result["sd2"]))

    return Fitted(predict, lambda: model.theta ** (-2.0 if kernel == "matern52" else -1.0))


LIBRARIES = {
    "simkrig": simkrig,
    "libKriging": libkriging,
    "egobox": egobox,
    "scikit-learn": scikit_learn,
    "hetGPy": hetgpy,
}
PEERS = list(LIBRARIES)[1:]
