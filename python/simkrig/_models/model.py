"""The queries that every fitted model answers."""

import importlib
import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from simkrig import _core
from simkrig._models.accuracy import HeldOut
from simkrig._models.holder import CoreHolder
from simkrig._models.results import Robustness
from simkrig._models.scoring import r_squared
from simkrig._models.summary import Summary, accuracy_lines, summarise
from simkrig._support.arrays import (
    Array,
    RandomState,
    as_seed,
    one_of,
    share,
    whole_number,
)
from simkrig._support.errors import quietly, require, warn
from simkrig._support.grouping import number_points
from simkrig._support.text import listed

ModelT = TypeVar("ModelT", bound="Model")
ERRORS = ("additive", "multiplicative")
Path: TypeAlias = str | os.PathLike[str]


class Model(CoreHolder):
    """What all of simkrig's models share. Make one of its subclasses, such as `Kriging`.

    `X` is (m, d), or (m,) for one input. A data frame's columns are matched by name if the model
    was fitted to a data frame. Results have a first axis of length m; `MultiKriging` adds a second
    for its outputs, however many there are, as does a `QuantileKriging` of a list of levels.
    Everything is in the user's units. A query before `fit`
    raises `NotFittedError`.

    Attributes
    ----------
    X_ : ndarray of shape (n, d)
        The points fitted: the rows given, or the distinct ones if the model groups runs.
    y_ : ndarray of shape (n,) or (n, k)
        The values fitted there.
    n_features_in_ : int
        The number of inputs, d.
    feature_names_in_ : ndarray of shape (d,)
        Their names; only if they had names.
    levels_ : dict of str to list
        Each categorical input's levels. For text, `X_` holds a position in that list.
    outliers_ : ndarray of int
        The rows that were left out as wild.
    reason_ : str
        What the fit decided from the data, in words.
    report_ : FitReport
        How the fit went.

    Examples
    --------
    >>> X = np.linspace(0, 3, 10)
    >>> models = [sk.Kriging(), sk.IntrinsicKriging()]
    >>> [model.fit(X, np.sin(X)).predict([np.pi / 2]).round(2).tolist() for model in models]
    [[1.0], [1.0]]
    """

    # Under the inverse transform: for each output, where its predictions lose their meaning.
    _ceilings: Array | None = None

    def fit(self: ModelT, X: ArrayLike, y: ArrayLike) -> ModelT:
        """Fits the model to runs, in place of any earlier fit.

        Parameters
        ----------
        X : array_like of shape (n, d)
            The inputs, a row a run; (n,) for one input. A data frame's column names are kept.
        y : array_like of shape (n,) or (n, k)
            The outputs. Only `MultiKriging` takes several, with NaN where one was not observed.

        Returns
        -------
        Model
            This model, fitted.

        Warns
        -----
        FitWarning
            The data or the result deserves a look. `report_.warnings` keeps the text.

        Examples
        --------
        >>> X = np.linspace(0, 3, 10)
        >>> model = sk.MultiKriging().fit(X, np.column_stack([np.sin(X), np.cos(X)]))
        >>> model.X_.shape, model.y_.shape
        ((10, 1), (10, 2))
        """
        return self._fit(X, y)

    @overload
    def predict(
        self, X: ArrayLike, return_std: Literal[False] = ..., return_cov: Literal[False] = ...
    ) -> Array: ...
    @overload
    def predict(
        self, X: ArrayLike, return_std: Literal[True], return_cov: Literal[False] = ...
    ) -> tuple[Array, Array]: ...
    @overload
    def predict(
        self, X: ArrayLike, return_std: Literal[False] = ..., *, return_cov: Literal[True]
    ) -> tuple[Array, Array]: ...
    def predict(
        self, X: ArrayLike, return_std: bool = False, return_cov: bool = False
    ) -> Array | tuple[Array, Array]:
        """The noise-free response, alone or with its standard deviation or its joint covariance.

        With `transform="log"` the prediction is the median exp(μ), and the spread is that of the
        log-normal law. Under the logit or a learnt warp it is the median too. With the automatic
        kernel the spread is widened by what held-out runs show, and agrees with `predict_interval`;
        with a named kernel it is the textbook one.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input. A data frame's columns are matched by name if the model
            was fitted to named columns.
        return_std : bool, default False
            Also returns the standard deviation of the prediction's error.
        return_cov : bool, default False
            Also returns the errors' joint covariance. Not together with `return_std`.

        Returns
        -------
        mean : ndarray of shape (m,)
            The prediction; (m, k) for `MultiKriging`.
        std : ndarray
            Only with `return_std`. It has the shape of `mean`.
        cov : ndarray of shape (m, m)
            Only with `return_cov`; (m, k, m, k) for `MultiKriging`.

        Examples
        --------
        >>> X = np.linspace(0, 3, 10)
        >>> model = sk.Kriging().fit(X, np.sin(X))
        >>> mean, std = model.predict([np.pi / 6, np.pi / 2], return_std=True)
        >>> mean.round(2).tolist(), std.shape
        ([0.5, 1.0], (2,))
        """
        if return_std and return_cov:
            raise ValueError("ask for return_std or return_cov, not both")
        if self._ceilings is not None:
            self._warn_of_pole(X)
        if return_std and not self._has_output_axis:  # the shortest way, for calls in a loop
            return self._core.predict_with_std(self._points(X), 0, self._threads(), False)
        if return_std:
            return self._each_output(self._core.predict_with_std, X, False)  # type: ignore[no-any-return]
        if not return_cov:
            return self._each_output(self._core.predict, X)  # type: ignore[no-any-return]
        points = self._points(X)
        covariance = self._core.covariance(points, self._threads())
        return self.predict(points), covariance.reshape(self._cells(len(points)) * 2)

    def _adopt(self: ModelT, fitted: _core.Model, *given: Any, **named: Any) -> ModelT:
        ceilings = np.array([fitted.transform(g).ceiling() for g in range(fitted.n_outputs())])
        self._ceilings = ceilings if np.isfinite(ceilings).any() else None
        return super()._adopt(fitted, *given, **named)

    def _warn_of_pole(self, X: ArrayLike) -> None:
        if (self._each_output(self._core.predict, X) > self._ceilings).any():
            warn(
                'some predictions reach the pole of transform="inverse", so their size means '
                'nothing; the output may have no limit there, or transform="log" may suit it better',
                3,
            )

    def predict_interval(
        self, X: ArrayLike, level: float = 0.9, *, new_run: bool = False
    ) -> tuple[Array, Array]:
        """An interval at each point, for the response or for one more run.

        It allows for the parameters having been estimated. With the automatic kernel it is
        calibrated on held-out runs, levels and sweeps, and at 0.9 it is mean ± 1.645·std, but for
        the skew of a transform or a warp. `ShapeKriging` gives percentiles. Each interval holds for
        its own point: together they are not a simultaneous band.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input. A data frame's columns are matched by name if the model
            was fitted to named columns.
        level : float, default 0.9
            The interval's probability, strictly between 0 and 1.
        new_run : bool, default False
            Bounds one more run, noise included, instead of the noise-free response.

        Returns
        -------
        lower, upper : ndarray of shape (m,)
            The ends; (m, k) for `MultiKriging`.

        Raises
        ------
        ValueError
            `new_run` is asked of a model that has no `predict_noise`.

        Examples
        --------
        >>> X = np.linspace(0, 3, 10)
        >>> model = sk.Kriging().fit(X, np.sin(X))
        >>> lower, upper = model.predict_interval([4.0], level=0.99)
        >>> bool(lower[0] < np.sin(4.0) < upper[0])
        True
        """
        query = self._core.predict_interval
        return self._each_output(query, X, bool(new_run), share("level", level))  # type: ignore[no-any-return]

    def _widening(self, output: int) -> float:
        """How much wider the 90% interval is than mean ± z·std."""
        from statistics import NormalDist

        return self._core.interval_factor(0.9, output) / NormalDist().inv_cdf(0.95)

    def predict_noise(self, X: ArrayLike) -> Array:
        """The variance of one run about the response.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input. A data frame's columns are matched by name if the model
            was fitted to named columns.

        Returns
        -------
        ndarray of shape (m,)
            0 for a model without noise; (m, k) for `MultiKriging`.

        Raises
        ------
        ValueError
            The model is a `QuantileKriging` or a `ShapeKriging`, or was given a `noise_variance`
            that differs between the runs.

        Examples
        --------
        >>> X = np.linspace(0, 3, 10)
        >>> sk.Kriging(nugget=0.01).fit(X, np.sin(X)).predict_noise([1.5]).round(4).tolist()
        [0.01]
        """
        return self._each_output(self._core.predict_noise, X)  # type: ignore[no-any-return]

    def gradient(self, X: ArrayLike) -> Array:
        """The derivative of the prediction in each input.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input. A data frame's columns are matched by name if the model
            was fitted to named columns.

        Returns
        -------
        ndarray of shape (m, d)
            A row a point; (m, k, d) for `MultiKriging`.

        Examples
        --------
        >>> X = np.linspace(0, 3, 10)
        >>> model = sk.Kriging().fit(X, np.sin(X))
        >>> model.gradient([np.pi / 3]).round(2).tolist()  # the cosine
        [[0.5]]
        """
        return self._each_output(self._core.gradient, X, width=self.n_features_in_)  # type: ignore[no-any-return]

    def variance_gradient(self, X: ArrayLike) -> Array:
        """The derivative of the squared standard deviation in each input.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input. A data frame's columns are matched by name if the model
            was fitted to named columns.

        Returns
        -------
        ndarray of shape (m, d)
            A row a point; (m, k, d) for `MultiKriging`.

        Raises
        ------
        ValueError
            The model is a `ShapeKriging`, or a `RobustKriging` with a given `rho` or a bound.

        Examples
        --------
        >>> model = sk.Kriging(kernel="matern32", theta=1).fit([0, 1, 2, 3], [0, 2, 3, 7])
        >>> np.sign(model.variance_gradient([1.1, 1.9])).tolist()  # it grows away from the runs
        [[1.0], [-1.0]]
        """
        return self._each_output(self._core.variance_gradient, X, width=self.n_features_in_)  # type: ignore[no-any-return]

    def hessian(self, X: ArrayLike) -> Array:
        """The second derivatives of the prediction.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input. A data frame's columns are matched by name if the model
            was fitted to named columns.

        Returns
        -------
        ndarray of shape (m, d, d)
            A matrix a point; (m, k, d, d) for `MultiKriging`.

        Raises
        ------
        ValueError
            The model is a `RobustKriging` with `max_rc` or `max_mse`.

        Examples
        --------
        >>> X = np.linspace(0, 3, 10)
        >>> model = sk.Kriging().fit(X, np.sin(X))
        >>> model.hessian([np.pi / 2]).round(1).tolist()  # minus the sine
        [[[-1.0]]]
        """
        flat: Array = self._each_output(self._core.hessian, X, width=self.n_features_in_**2)
        return flat.reshape(flat.shape[:-1] + (self.n_features_in_,) * 2)

    def weights(self, X: ArrayLike) -> Array:
        """The weight of each observation, such that the prediction is `weights @ y_`.

        With a known mean they apply to the deviations from it, and with a `transform` to the
        transformed y. Under a learnt warp they apply to y, but depend on it too.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input. A data frame's columns are matched by name if the model
            was fitted to named columns.

        Returns
        -------
        ndarray of shape (m, n)
            (m, k, n, k) for `MultiKriging`. (m, n, 2) for a joint `QuantileKriging`, whose last
            axis is for the sample quantiles and the sample means.

        Raises
        ------
        ValueError
            The model has no weights: it is a `ShapeKriging`, a Vecchia fit, or has gradients.

        Examples
        --------
        >>> X, y = [0, 1, 2, 3], [0, 2, 3, 7]
        >>> model = sk.IntrinsicKriging(order=0).fit(X, y)  # linear interpolation
        >>> np.allclose(model.weights([1.25]), [[0, 0.75, 0.25, 0]], atol=1e-6)
        True
        """
        cells = self._core.y().shape
        flat: Array = self._each_output(self._core.weights, X, width=cells[0] * cells[1])
        return (
            flat.reshape(flat.shape[:-1] + cells) if self._has_output_axis or cells[1] > 1 else flat
        )

    def robustness(self, X: ArrayLike, errors: str | None = None) -> Robustness:
        """How much each prediction magnifies errors in the runs, by three norms of its weights.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input. A data frame's columns are matched by name if the model
            was fitted to named columns.
        errors : {"additive", "multiplicative"}, optional
            Multiplicative errors weigh each run by its output. By default "additive", or a
            `RobustKriging`'s own setting.

        Returns
        -------
        Robustness
            A named tuple of `rc`, `barred_rc` and `worst_case`, each (m,), or (m, k) for
            `MultiKriging`.

        Raises
        ------
        ValueError
            The model has no weights: it is a `ShapeKriging` or a Vecchia fit.

        Examples
        --------
        >>> X, y = [0, 1, 2, 3], [0, 2, 3, 7]
        >>> model = sk.IntrinsicKriging(order=0).fit(X, y)  # linear interpolation
        >>> [round(float(norm[0]), 3) for norm in model.robustness([1.5])]  # two weights of ½
        [0.707, 1.0, 1.0]
        """
        is_relative = one_of("errors", errors or self._errors(), ERRORS) == "multiplicative"
        return Robustness(*self._each_output(self._core.robustness, X, is_relative))

    def rc_value(self, X: ArrayLike, errors: str | None = None) -> Array:
        """The norm of the weights: above 1, errors in the runs are magnified.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input. A data frame's columns are matched by name if the model
            was fitted to named columns.
        errors : {"additive", "multiplicative"}, optional
            Multiplicative errors weigh each run by its output. By default "additive", or a
            `RobustKriging`'s own setting.

        Returns
        -------
        ndarray of shape (m,)
            The `rc` of `robustness`; (m, k) for `MultiKriging`.

        Raises
        ------
        ValueError
            The model has no weights: it is a `ShapeKriging` or a Vecchia fit.

        Examples
        --------
        >>> X, y = [0, 1, 2, 3], [0, 2, 3, 7]
        >>> model = sk.IntrinsicKriging(order=0).fit(X, y)  # linear interpolation
        >>> model.rc_value([1.0, 1.5]).round(3).tolist()  # one weight of 1; two of ½
        [1.0, 0.707]
        """
        return self.robustness(X, errors).rc

    def _errors(self) -> str:
        return "additive"

    def sample(self, X: ArrayLike, n_samples: int = 1, random_state: RandomState = None) -> Array:
        """Draws of the noise-free response at all the points together, given the data.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input. A data frame's columns are matched by name if the model
            was fitted to named columns.
        n_samples : int, default 1
            The number of draws.
        random_state : int or numpy.random.Generator, optional
            Seeds the draws. By default they differ from call to call.

        Returns
        -------
        ndarray of shape (m, n_samples)
            A column a draw; (m, k, n_samples) for `MultiKriging`.

        Examples
        --------
        >>> model = sk.Kriging(kernel="matern32", theta=1).fit([0, 1, 2, 3], [0, 2, 3, 7])
        >>> draws = model.sample([1.0, 1.5], n_samples=3, random_state=0)
        >>> draws.shape, draws[0].round(2).tolist()  # every draw passes through the runs
        ((2, 3), [2.0, 2.0, 2.0])
        """
        points = self._points(X)
        count = whole_number("n_samples", n_samples, 1)
        draws = self._core.sample(points, count, as_seed(random_state), self._threads())
        return draws.reshape((*self._cells(len(points)), count))

    def extrapolation(self, X: ArrayLike) -> Array:
        """How far each point lies from the runs: over 1 is outside what they support.

        Outside means past an input's range, in an empty corner of the runs' box, or in a hole among
        them. Neither the prediction nor its interval can be relied on there.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input. A data frame's columns are matched by name if the model
            was fitted to named columns.

        Returns
        -------
        ndarray of shape (m,)
            0 at a run, and at most 1000; (m, k) for `MultiKriging`.

        Examples
        --------
        >>> X = np.linspace(0, 3, 10)
        >>> model = sk.Kriging().fit(X, np.sin(X))
        >>> (model.extrapolation([1.5, 3.1, 5.0]) > 1).tolist()
        [False, False, True]
        """
        return self._each_output(self._core.extrapolation, X)  # type: ignore[no-any-return]

    def _validation(
        self, output: int, groups: Sequence[int] = (), refit: bool | None = None, level: float = 0.9
    ) -> HeldOut:
        is_default = not groups and refit is None and level == 0.9
        if is_default and self._validated and output in self._validated:
            return self._validated[output]
        found = HeldOut.from_core(
            self._core.validate(output, self._threads(), groups, refit, level)
        )
        if is_default:
            self._validated = (self._validated or {}) | {output: found}
        return found

    def _leave_one_out(self, output: int, level: float = 0.9) -> HeldOut:
        """The plain one."""
        return self._validation(output, number_points(self.X_)[1].tolist(), False, level)

    def _estimates_from(
        self, points: Array, y: Array, output: int
    ) -> tuple[Array, Array, Array] | None:
        """For a model of something other than the runs: its points, estimates and their noise."""
        return None

    def leave_one_out(self) -> tuple[Array, Array]:
        """Predicts each row of `X_` without any run at that point.

        In closed form: the trend is estimated again, and the covariance parameters stay. That
        flatters a model of a grid, of sweeps or of few runs; `validate` does not.

        Returns
        -------
        mean, std : ndarray of shape (n,)
            The prediction and its standard deviation. For `MultiKriging` they are (n, k), with NaN
            where an output was not observed.

        Raises
        ------
        ValueError
            The other points cannot determine the trend.

        Examples
        --------
        >>> X, y = [0, 1, 2, 3], [0, 2, 3, 7]
        >>> model = sk.IntrinsicKriging(order=0).fit(X, y)  # linear interpolation
        >>> mean, std = model.leave_one_out()
        >>> mean[1:3].round(3).tolist()  # halfway between the neighbours
        [1.5, 4.5]
        """
        mean, std = np.full((2, *self._observed().shape), np.nan)
        for g in range(mean.shape[1]):
            rows, _, *moments, _ = self._core.leave_one_out(g, self._threads())
            mean[rows, g], std[rows, g] = moments
        return (mean, std) if self._has_output_axis else (mean[:, 0], std[:, 0])

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """R² on other runs, averaged over the outputs.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input. A data frame's columns are matched by name if the model
            was fitted to named columns.
        y : array_like of shape (m,) or (m, k)
            The outputs observed there. NaN is skipped.
        sample_weight : array_like of shape (m,), optional
            How much each run counts. By default, all count alike.

        Returns
        -------
        float
            1 − squared error / variance of `y`. It is 1 at best, and can be negative. An output with
            under two runs has no R² and is left out; if all are, it is NaN, with a warning.

        Raises
        ------
        ValueError
            `y` is all NaN, or holds infinity.

        Examples
        --------
        >>> X = np.linspace(0, 3, 10)
        >>> model = sk.Kriging().fit(X, np.sin(X))
        >>> round(model.score([0.5, 1.5, 2.5], np.sin([0.5, 1.5, 2.5])), 3)
        1.0
        """
        points, observed = self._new_runs(X, y)
        predicted = self.predict(points).reshape(len(points), self._core.n_outputs())
        return r_squared(observed, predicted, sample_weight)

    def summary(self) -> str:
        """The model, its parameters, its validated accuracy and how the fit went.

        Returns
        -------
        str
            Several lines, to be printed.

        Examples
        --------
        >>> X = np.linspace(0, 3, 10)
        >>> model = sk.Kriging().fit(X, np.sin(X))
        >>> model.summary().startswith("Kriging of y")
        True
        """
        return self._summary().text()

    def _summary(self, known: Mapping[int, HeldOut] | None = None) -> Summary:
        """`known` has validations to show in place of the default ones."""
        subject = f"{type(self).__name__} of {listed(self._output_labels())}"
        accuracy = accuracy_lines(
            self._output_labels(), lambda g: (known or {}).get(g) or self._validation(g)
        )
        names = self._input_labels(), self._output_labels()
        return summarise(subject, self._core, *names, self._describe(), accuracy)

    def _describe(self) -> list[tuple[str, str]]:
        """Lines of the summary that belong to this kind of model."""
        return []

    def _repr_html_(self) -> str | None:
        return None if self._fitted is None else self._summary().html()

    def save(self, path: Path) -> None:
        """Writes a file for `simkrig.load`, C++ or C. An existing one is replaced in one step.

        The file holds the training data, but not a trend that is a function.

        Parameters
        ----------
        path : str or os.PathLike
            The file.

        Raises
        ------
        OSError
            The file cannot be written. An existing one is left as it was.

        Examples
        --------
        >>> X = np.linspace(0, 3, 10)
        >>> model = sk.Kriging().fit(X, np.sin(X))
        >>> model.save("sine.json")
        >>> np.allclose(sk.load("sine.json").predict([0.5]), model.predict([0.5]))
        True
        """
        self._core.save(os.fsencode(path))

    def export(self, path: Path, *, std: bool = False, name: str | None = None) -> str:
        """Writes the model for a program that does not have simkrig.

        A C file is C99 and needs only the math library. It defines `double NAME(const double *x)`, or
        for `MultiKriging`, `void NAME(const double *x, double *y)`. Its first comment lists the inputs
        and the numbers that stand for their levels. An FMU is for Simulink and Modelica tools. It has
        that source, and a binary for this machine if a C compiler is found.

        Parameters
        ----------
        path : str or os.PathLike
            A name that ends in .c or .fmu. An existing file is replaced in one step.
        std : bool, default False
            Also exports the standard deviation, as NAME_std. Its tables grow with n².
        name : str, optional
            Of the function or the unit. By default, that of the file.

        Returns
        -------
        str
            That name, made safe as an identifier.

        Raises
        ------
        ValueError
            The model has a trend that is a function, is a Vecchia fit or is robust with a bound; or
            its tables would hold over 5 million numbers.

        Warns
        -----
        FitWarning
            Rounding alone moves the predictions by over 10⁻⁶ of their spread.

        Examples
        --------
        >>> X = np.linspace(0, 3, 10)
        >>> sk.Kriging().fit(X, np.sin(X)).export("wing drag.c")
        'wing_drag'
        """
        from simkrig._models.exporting import export_model  # with XML and zip, slow to import

        return export_model(self._core, self, self._output_labels(), path, std, name)

    def report(self, path: Path) -> None:
        """Writes one HTML page about the model, which works offline.

        It has the verdict and what to do next, a profiler with a control for each input, the best
        runs and predicted optima, the accuracy, and the inputs that matter. It holds the runs'
        inputs and the model, so share it only as you would share those. For how the fit itself
        went, see `report_`.

        Parameters
        ----------
        path : str or os.PathLike
            The file, such as "report.html". An existing one is replaced in one step.

        Raises
        ------
        OSError
            The file cannot be written. An existing one is left as it was.
        ImportError
            Matplotlib, of the `plot` extra, is not installed.

        Examples
        --------
        >>> X = np.linspace(0, 3, 10)
        >>> sk.Kriging().fit(X, np.sin(X)).report("sine.html")
        >>> from pathlib import Path
        >>> "The model predicts y" in Path("sine.html").read_text(encoding="utf-8")
        True
        """
        write_report("model", self, path)


def write_report(page: str, model: Any, path: Path) -> None:
    """`page` is a module of `_report`. That is built on the models, so it is looked up on use."""
    from simkrig._support.files import check_writable, replace_file

    model._core  # noqa: B018 - refuses a model that is not fitted
    if not isinstance(path, str | bytes | os.PathLike):
        raise ValueError(f"path must be a file's name, not {path!r:.40}")
    check_writable(target := os.fsdecode(path))
    require("matplotlib", "plot", "a report")
    with quietly():  # the page lists the warnings
        replace_file(target, importlib.import_module(f"simkrig._report.{page}").page_of(model))


def check_model(model: Any) -> Model:
    if not isinstance(model, Model):
        is_curves = type(model).__name__ == "CurveKriging"
        wanted = "a model of single outputs" if is_curves else "a fitted simkrig model"
        raise ValueError(f"model must be {wanted}, not {model!r:.60}")
    return model
