"""Kriging of curves and fields."""

import json
import os
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from simkrig import _core
from simkrig._models import arguments
from simkrig._models.estimator import Estimator, OptionalSetting
from simkrig._models.grids import curve_table
from simkrig._models.inputs import training_inputs
from simkrig._models.kriging import Kriging
from simkrig._models.model import Model, Path, check_model, write_report
from simkrig._models.results import FitReport
from simkrig._models.summary import Summary, input_table
from simkrig._support.arrays import Array, RandomState, as_floats, share, whole_number
from simkrig._support.errors import not_fitted, warn
from simkrig._support.levels import doubts_about
from simkrig._support.parallel import progress_bar
from simkrig._support.text import counted


class CurveKriging(Estimator):
    """Kriging of an output that is a whole curve or field, such as a time series or a mesh.

    The runs are written in their principal components, and each component gets a `Kriging` model with
    its own kernel and scales. What the components leave out goes into the deviations. The model does
    not keep the curves, so it is no `Model`; but `validate`, `sobol_indices`, `propagate`, `calibrate`
    and `load` take it.

    Parameters
    ----------
    n_components : int, optional
        From 1 to 100. By default, as many as lower the error on held-out runs.
    kernel : str, default "auto"
        Of each component, as in `Kriging`.
    trend : str, default "constant"
        "constant", "linear", "quadratic" or "cubic".
    nugget : {"auto", "fit", 0}, default "auto"
        Whether a component's model smooths its runs. "auto" does so if they show noise.
    transform : {None, "log", "logit", "inverse"}, default None
        Of every value. "log" suits positive curves that span decades.
    warp : {"auto", None}, default "auto"
        As in `Kriging`.
    categorical : sequence of int or str, optional
        As in `Kriging`.
    log_inputs : sequence of int or str, optional
        As in `Kriging`.
    n_threads : int, optional
        The most components to fit at once. The result does not depend on it.
    random_state : int or numpy.random.Generator, optional
        Picks the searches' extra starts. A fit is repeatable without it.

    Attributes
    ----------
    n_components_ : int
        The number of components, r.
    components_ : ndarray of shape (r, ...)
        Orthonormal, each with the shape of a run, and on the transformed scale.
    mean_ : ndarray
        The mean run on that scale, to which they are added.
    index_ : ndarray of shape (k,) or None
        Where a curve's values lie, if that was given.
    X_ : ndarray of shape (n, d)
        The points fitted.
    n_features_in_, feature_names_in_, levels_, reason_, report_
        As in `Model`.

    Examples
    --------
    >>> X, t = np.linspace(1, 2, 12), np.linspace(0, 3, 500)
    >>> model = sk.CurveKriging().fit(X, np.exp(-np.outer(X, t)), index=t)
    >>> model.predict([1.5]).shape
    (1, 500)
    >>> model.predict([1.5], index=[1.0]).round(3).tolist()  # exp(−1.5)
    [[0.223]]
    """

    transform = OptionalSetting()
    n_threads: int | None
    categorical: arguments.Inputs
    _fitted: _core.Curves | None = None

    def __init__(
        self,
        *,
        n_components: int | None = None,
        kernel: str = "auto",
        trend: str = "constant",
        nugget: float | str = "auto",
        transform: str | None = None,
        warp: str | None = "auto",
        categorical: arguments.Inputs = None,
        log_inputs: arguments.Inputs = None,
        n_threads: int | None = None,
        random_state: RandomState = None,
    ) -> None:
        self._keep(locals())

    def fit(
        self, X: ArrayLike, Y: Any, index: Any = None, *, progress: bool | None = None
    ) -> "CurveKriging":
        """Fits to runs, in place of any earlier fit.

        Parameters
        ----------
        X : array_like of shape (n, d)
            The inputs, a row a run; (n,) for one input. A data frame's column names are kept.
        Y : array_like of shape (n, k) or (n, rows, columns), or a list of n curves
            Up to 4 million values a run. NaN is a gap, which is filled from the rest of its run and
            from the other runs. A run with no value has failed, and is left out.
        index : array_like of shape (k,), or a list of n such arrays, optional
            Where a curve's values lie, such as their times; rising. If each run has its own, they are
            interpolated on a common grid, `index_`, and what lies outside a run's range is a gap.
        progress : bool, optional
            Whether to count the components as they are fitted. By default, on a terminal only.

        Returns
        -------
        CurveKriging
            This model, fitted.

        Warns
        -----
        FitWarning
            The data or the result deserves a look. `report_.warnings` keeps the text.

        Examples
        --------
        >>> X = np.linspace(1, 2, 12)
        >>> times = [np.linspace(0, 3, 80 + 3 * run) for run in range(12)]  # adaptive steps
        >>> curves = [np.exp(-rate * t) for rate, t in zip(X, times)]
        >>> sk.CurveKriging().fit(X, curves, times).predict([1.5], index=[1.0]).round(2).tolist()
        [[0.22]]
        """
        name = getattr(index, "name", None)
        return self._fit(X, Y, index, [], name if isinstance(name, str) else "", progress)

    def _fit(
        self, X: Any, Y: Any, index: Any, output: list[str], index_name: str, progress: bool | None
    ) -> "CurveKriging":
        settings = self.get_params()
        if callable(settings["trend"]):
            raise ValueError("a model of curves takes no custom trend")
        inputs, table = training_inputs(X, self.categorical), curve_table(Y, index)
        with progress_bar(0, "components", progress) as bar:
            self._fitted = _core.Curves.fit(
                arguments.to_json(settings),
                inputs.values,
                table.values,
                (inputs.columns, output, inputs.levels),
                (table.shape, table.places, index_name),
                lambda done: bar.update(done - bar.n),
            )
        for message in self.report_.warnings:
            warn(message, 3)
        return self

    @classmethod
    def _holding(cls, fitted: _core.Curves) -> "CurveKriging":
        saved = json.loads(fitted.settings())
        model = cls(**{name: value for name, value in saved.items() if name in cls._defaults()})
        model._fitted = fitted
        return model

    @property
    def _core(self) -> _core.Curves:
        if self._fitted is None:
            raise not_fitted(self)
        return self._fitted

    def _score_model(self, component: int = 0) -> Model:
        """The first also answers for the inputs: their names, levels and support."""
        return Kriging(n_threads=self.n_threads)._adopt(self._core.component(component), None)

    def _scores(self, points: Array) -> Array:
        """(m, r)."""
        each = range(self.n_components_)
        return np.column_stack([self._score_model(c).predict(points) for c in each])

    def _threads(self) -> int:
        return 0 if self.n_threads is None else whole_number("n_threads", self.n_threads, 1, 1024)

    def _shape(self) -> tuple[int, ...]:
        return tuple(self._core.shape()) or self._core.centre().shape

    def _output_label(self) -> str:
        return (self._core.output_names() or ["y"])[0]

    def _at(self, index: ArrayLike | None) -> "CurveKriging":
        """The same model on another rising index."""
        if index is None:
            return self
        other = self.clone()
        other._fitted = self._core.at(np.atleast_1d(as_floats("index", index)))
        return other

    def _ask(self, query: str, X: ArrayLike, index: ArrayLike | None, *more: Any) -> Any:
        order = None
        if index is not None:
            index, order = np.unique(as_floats("index", index).ravel(), return_inverse=True)
        model = self._at(index)
        found = getattr(model._core, query)(self._score_model()._points(X), self._threads(), *more)

        def shaped(part: Array) -> Array:
            return part.reshape(len(part), *model._shape()) if order is None else part[:, order]

        return tuple(map(shaped, found)) if isinstance(found, tuple) else shaped(found)

    @overload
    def predict(
        self, X: ArrayLike, return_std: Literal[False] = ..., *, index: ArrayLike | None = ...
    ) -> Array: ...
    @overload
    def predict(
        self, X: ArrayLike, return_std: Literal[True], *, index: ArrayLike | None = ...
    ) -> tuple[Array, Array]: ...
    def predict(
        self, X: ArrayLike, return_std: bool = False, *, index: ArrayLike | None = None
    ) -> Array | tuple[Array, Array]:
        """The curve or field at each point, alone or with its standard deviation.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input. A data frame's columns are matched by name.
        return_std : bool, default False
            Also returns the deviation of a new run's values from the prediction.
        index : array_like, optional
            Other places along a curve, within the range of `index_`. They are interpolated.

        Returns
        -------
        mean : ndarray of shape (m, ...)
            With the shape of a run, or of `index`. Under a transform it is the median.
        std : ndarray
            Only with `return_std`. It has the shape of `mean`.

        Examples
        --------
        >>> X, grid = np.linspace(1, 2, 12), np.add.outer(np.arange(4.0), np.arange(5.0))
        >>> model = sk.CurveKriging().fit(X, np.sqrt(X[:, None, None] + grid))
        >>> [part.shape for part in model.predict([1.2, 1.7], return_std=True)]
        [(2, 4, 5), (2, 4, 5)]
        """
        return self._ask("predict_with_std" if return_std else "predict", X, index)  # type: ignore[no-any-return]

    def predict_interval(
        self, X: ArrayLike, level: float = 0.9, *, index: ArrayLike | None = None
    ) -> tuple[Array, Array]:
        """A band for a new run. It holds for each value, and not for all of them at once.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input. A data frame's columns are matched by name.
        level : float, default 0.9
            Its probability, strictly between 0 and 1.
        index : array_like, optional
            Other places along a curve, as in `predict`.

        Returns
        -------
        lower, upper : ndarray of shape (m, ...)
            With the shape that `predict` gives.

        Examples
        --------
        >>> X, t = np.linspace(1, 2, 12), np.linspace(0, 3, 50)
        >>> model = sk.CurveKriging().fit(X, np.exp(-np.outer(X, t)), index=t)
        >>> lower, upper = model.predict_interval([1.5], 0.99, index=[1.0])
        >>> bool(lower[0, 0] < np.exp(-1.5) < upper[0, 0])
        True
        """
        return self._ask("predict_interval", X, index, share("level", level))  # type: ignore[no-any-return]

    def extrapolation(self, X: ArrayLike) -> Array:
        """How far each point lies from the runs: over 1 is outside what they support.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input. A data frame's columns are matched by name.

        Returns
        -------
        ndarray of shape (m,)
            As in `Model.extrapolation`.

        Examples
        --------
        >>> X = np.linspace(1, 2, 12)
        >>> model = sk.CurveKriging().fit(X, np.exp(-np.outer(X, np.linspace(0, 3, 50))))
        >>> (model.extrapolation([1.5, 3.0]) > 1).tolist()
        [False, True]
        """
        return self._score_model().extrapolation(X)

    def score(self, X: ArrayLike, Y: ArrayLike) -> float:
        """R² on other runs, over all their values together.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points; (m,) for one input.
        Y : array_like of shape (m, ...)
            Their curves, on the model's grid. NaN is skipped.

        Returns
        -------
        float
            1 − squared error / the sum of each value's variance; NaN if no value varies.

        Examples
        --------
        >>> X = np.linspace(1, 2, 13)
        >>> Y = np.exp(-np.outer(X, np.linspace(0, 3, 50)))
        >>> round(sk.CurveKriging().fit(X[::2], Y[::2]).score(X[1::2], Y[1::2]), 2)
        1.0
        """
        predicted = self.predict(X)
        observed = self._new_curves(Y, predicted)
        spread = float(np.ma.sum((observed - observed.mean(axis=0)) ** 2))
        return 1 - float(np.ma.sum((observed - predicted) ** 2)) / spread if spread else np.nan

    def _new_curves(self, Y: ArrayLike, predicted: Array) -> Any:
        """Masked wherever they or the prediction have no value."""
        observed = as_floats("Y", Y)
        if observed.shape != predicted.shape:
            raise ValueError(f"Y has shape {observed.shape}, but the predictions {predicted.shape}")
        if np.isinf(observed).any() or np.isnan(observed + predicted).all():
            raise ValueError("Y must hold finite values, or NaN for a gap, and not gaps alone")
        return np.ma.masked_array(observed, np.isnan(observed + predicted))

    def summary(self) -> str:
        """The model, its validated accuracy and how the fit went.

        Returns
        -------
        str
            Several lines, to be printed.

        Examples
        --------
        >>> X = np.linspace(1, 2, 12)
        >>> model = sk.CurveKriging().fit(X, np.exp(-np.outer(X, np.linspace(0, 3, 50))))
        >>> model.summary().splitlines()[0]
        'CurveKriging of y: 12 points, 1 input, 50 values'
        """
        return self._summary().text()

    def _summary(self) -> Summary:
        found, inputs = self._core.validation(), self._score_model()
        accuracy = f"RMSE {found['rmse']:.4g}, 90% bands cover {found['coverage']:.0%}"
        facts = [
            *(("found", choice) for choice in self._core.choices()),
            ("held-out runs", accuracy + ("; partly a guess" if found["caveat"] else "")),
            *(("warning", warning) for warning in self.report_.warnings),
        ]
        sizes = [counted(len(self.X_), "point"), counted(self.n_features_in_, "input")]
        values = " × ".join(f"{size:,}" for size in self._shape())
        title = f"CurveKriging of {self._output_label()}: {', '.join(sizes)}, {values} values"
        return Summary(title, facts, *input_table(inputs._core, inputs._input_labels(), {}))

    def _repr_html_(self) -> str | None:
        return None if self._fitted is None else self._summary().html()

    def save(self, path: Path) -> None:
        """Writes a file for `simkrig.load` or C++. An existing one is replaced in one step.

        Parameters
        ----------
        path : str or os.PathLike
            The file. It holds the points and the components, but not the curves.

        Examples
        --------
        >>> X = np.linspace(1, 2, 12)
        >>> sk.CurveKriging().fit(X, np.exp(-np.outer(X, [0, 1, 2]))).save("decay.json")
        >>> sk.load("decay.json").predict([1.5]).round(3).tolist()
        [[1.0, 0.223, 0.05]]
        """
        self._core.save(os.fsencode(path))

    def export(self, path: Path, *, std: bool = False, name: str | None = None) -> str:
        """Writes the model as C or as an FMU, as `Model.export` does.

        Parameters
        ----------
        path : str or os.PathLike
            A name that ends in .c, for `void NAME(const double *x, double *y)`; or in .fmu, which has
            an output for each of up to 10,000 values.
        std : bool, default False
            Also exports the standard deviation.
        name : str, optional
            Of the function or the unit. By default, that of the file.

        Returns
        -------
        str
            That name, made safe as an identifier.

        Examples
        --------
        >>> X = np.linspace(1, 2, 12)
        >>> sk.CurveKriging().fit(X, np.exp(-np.outer(X, [0, 1, 2]))).export("decay.c")
        'decay'
        """
        places, label = self._core.index(), self._output_label()
        values = (
            f"{label} at {places[t]:g}" if len(places) else f"{label} {t}"
            for t in range(len(self._core.centre()))
        )
        from simkrig._models.exporting import export_model  # with XML and zip, slow to import

        return export_model(self._core, self._score_model(), values, path, std, name)

    def report(self, path: Path) -> None:
        """Writes one HTML page about the model, as `Model.report` does.

        Its profiler shows the whole curve, and slices of three of its values.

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
        >>> X = np.linspace(1, 2, 12)
        >>> sk.CurveKriging().fit(X, np.exp(-np.outer(X, [0, 1, 2]))).report("decay.html")
        >>> from pathlib import Path
        >>> "The model predicts y" in Path("decay.html").read_text(encoding="utf-8")
        True
        """
        write_report("curves", self, path)

    @property
    def n_components_(self) -> int:
        """The number of components, r."""
        return self._core.n_components()

    @property
    def components_(self) -> Array:
        """The components, (r, ...), on the transformed scale."""
        return self._core.components().reshape(-1, *self._shape())

    @property
    def mean_(self) -> Array:
        """The mean run, on the transformed scale."""
        return self._core.centre().reshape(self._shape())

    @property
    def index_(self) -> Array | None:
        """Where a curve's values lie, (k,), if that was given."""
        return places if len(places := self._core.index()) else None

    @property
    def X_(self) -> Array:
        """The points fitted, (n, d)."""
        return self._score_model().X_

    @property
    def n_features_in_(self) -> int:
        """The number of inputs, d."""
        return self._score_model().n_features_in_

    @property
    def feature_names_in_(self) -> Any:
        """The inputs' names, (d,). Only if the inputs had names."""
        return self._score_model().feature_names_in_

    @property
    def levels_(self) -> dict[str, list[Any]]:
        """Each categorical input's levels."""
        return self._score_model().levels_

    @property
    def reason_(self) -> str:
        """What the fit decided from the data, in words."""
        return "; ".join(self._core.choices())

    @property
    def report_(self) -> FitReport:
        """How the components' fits went, as one `FitReport`."""
        report = self._core.report()
        report["warnings"] += tuple(doubts_about(self._score_model()._core.level_names()))
        return FitReport(**report)

    def __sklearn_is_fitted__(self) -> bool:
        return self._fitted is not None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | ({} if self._fitted is None else {"_fitted": self._fitted.to_json()})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(self._defaults() | state)
        if state.get("_fitted") is not None:
            self._fitted = _core.Curves.from_json(state["_fitted"], 0)


def inputs_of(model: Model | CurveKriging) -> Model:
    """What answers for the inputs of either sort of model."""
    return model._score_model() if isinstance(model, CurveKriging) else check_model(model)
