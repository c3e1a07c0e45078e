"""The one way to ask a model for its Gaussian posterior, whatever its kind and its transform."""

from simkrig import _core
from simkrig._support.arrays import Array


class Posterior:
    """One output on the modelled scale, at checked points (m, d).

    `transform.inverse` takes a value from here to the user's scale, and `forward` brings one back.
    """

    def __init__(self, fitted: _core.Model, output: int, threads: int) -> None:
        self.transform = fitted.transform(output)
        self._law, self._output, self._threads = fitted.posterior(), output, threads

    def mean(self, points: Array) -> Array:
        return self._law.predict(points, self._output, self._threads)

    def mean_and_std(self, points: Array) -> tuple[Array, Array]:
        return self._law.predict_with_std(points, self._output, self._threads, False)

    def noise(self, points: Array) -> Array:
        """The variance of one run."""
        return self._law.predict_noise(points, self._output, self._threads)

    def covariance(self, points: Array) -> Array:
        own = slice(self._output, None, self._law.n_outputs())
        return self._law.covariance(points, self._threads)[own, own]

    def sample(self, points: Array, count: int, seed: int) -> Array:
        """(m, count)."""
        return self._law.sample_output(points, self._output, self._threads, count, seed)
