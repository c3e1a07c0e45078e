"""Fitting the library's model from an estimator's settings, and keeping it."""

import contextlib
import json
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, ClassVar, Generic, TypeAlias, TypeVar

import numpy as np

from simkrig import _core
from simkrig._models import arguments
from simkrig._models.accuracy import HeldOut
from simkrig._models.estimator import Estimator
from simkrig._models.gradients import Gradients, given_gradients
from simkrig._models.inputs import training_inputs
from simkrig._models.posterior import Posterior
from simkrig._models.results import FitReport
from simkrig._support.arrays import (
    Array,
    Integers,
    as_floats,
    as_table,
    distinct_names,
    in_order,
    position,
    whole_number,
)
from simkrig._support.errors import not_fitted, quietly, warn
from simkrig._support.levels import (
    SWITCH,
    Columns,
    Levels,
    are_numbers,
    decode_points,
    doubts_about,
    encode_column,
    encode_points,
    label_of,
)

HolderT = TypeVar("HolderT", bound="CoreHolder")
Value = TypeVar("Value")
# The inputs', the outputs', and those of each input's levels.
Names: TypeAlias = tuple[list[str], list[str], Levels]


class FittedValue(Generic[Value]):
    """A fitted value, read from the library's model under the attribute's name."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._key = name.removesuffix("_")

    def __get__(self, model: "CoreHolder | None", owner: type | None = None) -> Value:
        if model is None:
            return self  # type: ignore[return-value]
        parameters = model._parameters()
        if self._key not in parameters:
            raise AttributeError(f"this model has no {self._key}_")
        value = parameters[self._key]
        is_numbers = isinstance(value, list) and not any(isinstance(v, str) for v in value)
        return np.array(value) if is_numbers else value  # type: ignore[return-value]


def training_table(
    X: Any, y: Any, categorical: Any = None, takes_levels: bool = True
) -> tuple[Array, Array, Names]:
    if y is None:
        raise ValueError("fit requires y to be passed, but the target y is None")
    inputs = training_inputs(X, categorical, takes_levels)
    return inputs.values, as_table("y", y), (inputs.columns, distinct_names("y", y), inputs.levels)


def fit_core(
    kind: str,
    settings: dict[str, Any],
    basis: arguments.Basis | None,
    table: tuple[Array, Array, Names],
    columns: tuple[Array | None, Array | None, Array | None] = (None, None, None),
    gradients: tuple[Any, Any] = (None, None),
) -> _core.Model:
    """`columns` are the variance, count and replication; `gradients` are those and their variance."""
    X, y, names = table
    return _core.fit(
        kind,
        arguments.to_json(settings),
        X,
        y,
        *columns,
        names,
        arguments.checked_basis(basis),
        given_gradients(*gradients, names[0]),
    )


class CoreHolder(Estimator):
    """An estimator with the library's fitted model, its data and its names. `Model` adds the queries."""

    _kind: ClassVar[str]
    _has_output_axis = False
    # The class of the `model` setting, if there is one.
    _inner: ClassVar["type[CoreHolder] | None"] = None
    _takes_noise: ClassVar[bool] = False
    n_threads: int | None

    _fitted: _core.Model | None = None
    _basis: arguments.Basis | None = None
    # Each output's default validation, which a summary and a verdict both need.
    _validated: dict[int, HeldOut] | None = None
    # The inputs that were given to the fit, if it merged their rows or left some out.
    _run_inputs: Array | None = None
    # The inputs and outputs of `outliers_`, which the library's model does not hold.
    _wild_runs: tuple[Array, Array] | None = None
    # By name, from a table's header. The model file does not hold them.
    _units: Mapping[str, str] = MappingProxyType({})

    def _fit(
        self: HolderT,
        X: Any,
        y: Any,
        variance: Array | None = None,
        count: Array | None = None,
        replication: Array | None = None,
        gradients: tuple[Any, Any] = (None, None),
    ) -> HolderT:
        basis = arguments.find_basis(self.get_params())
        settings = self._core_settings()
        table = self._training_table(X, y)
        fitted = fit_core(
            self._kind, settings, basis, table, (variance, count, replication), gradients
        )
        self._adopt(fitted, basis, table[0])._with_wild_runs_of(table)
        return self._with_units_of(X, y)._warn()

    def _with_wild_runs_of(self: HolderT, table: tuple[Array, Array, Names]) -> HolderT:
        if len(rows := self.outliers_):
            self._wild_runs = table[0][rows], table[1].reshape(len(table[0]), -1)[rows]
        return self

    def _with_units_of(self: HolderT, *tables: Any) -> HolderT:
        given = [table.units for table in tables if isinstance(table, Columns)]
        vars(self).pop("_units", None)
        if any(given):
            self._units = {name: unit for units in given for name, unit in units.items()}
        return self

    def _with_unit(self, name: str) -> str:
        return f"{name} [{self._units[name]}]" if name in self._units else name

    def _input_axes(self) -> list[str]:
        return list(map(self._with_unit, self._input_labels()))

    def _output_axes(self) -> list[str]:
        return list(map(self._with_unit, self._output_labels()))

    def _check_settings(self, inputs: list[str], outputs: int = 1) -> None:
        """Before any run is paid for: the library reads the settings, and then misses the runs."""
        basis = arguments.find_basis(self.get_params())
        X, y = np.empty((0, len(inputs))), np.empty((0, outputs))
        try:
            fit_core(self._kind, self._core_settings(), basis, (X, y, (inputs, [], [])))
        except ValueError as error:
            if "has no rows" not in str(error):
                raise

    def _training_table(self, X: Any, y: Any) -> tuple[Array, Array, Names]:
        settings = self.get_params(deep=self._inner is not None)
        categorical = settings.get("categorical", settings.get("model__categorical"))
        return training_table(
            X, y, categorical, "categorical" in settings or self._inner is not None
        )

    def _core_settings(self) -> dict[str, Any]:
        settings = self.get_params(deep=False)
        if self._inner is not None and (inner := settings["model"]) is not None:
            if not isinstance(inner, self._inner):
                raise ValueError(f"model must be a {self._inner.__name__}, not {inner!r}")
            settings["model"] = inner.get_params(deep=False)
        return settings

    @classmethod
    def _from_settings(
        cls: type[HolderT], settings: dict[str, Any], basis: arguments.Basis | None
    ) -> HolderT:
        restored = arguments.from_plain(settings, basis)
        if cls._inner is not None and restored.get("model") is not None:
            restored["model"] = cls._inner._from_settings(restored["model"], basis)
        return cls(**restored)

    @classmethod
    def _from_flags(
        cls: type[HolderT], settings: dict[str, Any], refuse: Callable[[str, str], Exception]
    ) -> HolderT:
        """From the command line, which has one flat set of settings for all the kinds."""
        own = {name: value for name, value in settings.items() if name in cls._defaults()}
        # A seed is harmless where nothing is random.
        rest = {k: v for k, v in settings.items() if k not in own and k != "random_state"}
        if rest and cls._inner is None:
            raise refuse(cls._kind, next(iter(rest)))
        if rest and cls._inner is not None:
            own["model"] = cls._inner._from_flags(rest, lambda _, name: refuse(cls._kind, name))
        return cls(**own)

    def _adopt(
        self: HolderT,
        fitted: _core.Model,
        basis: arguments.Basis | None,
        inputs: Array | None = None,
    ) -> HolderT:
        self._fitted = fitted
        self._has_output_axis = fitted.has_output_axis()
        self._basis = basis
        self._validated = None
        vars(self).pop("_wild_runs", None)
        is_merged = inputs is not None and len(inputs) > len(fitted.y())
        self._run_inputs = inputs if is_merged else None
        return self

    def _warn(self: HolderT, stacklevel: int = 4) -> HolderT:
        for message in self._core.warnings() + doubts_about(self._core.level_names()):
            warn(message, stacklevel)
        return self

    @property
    def _core(self) -> _core.Model:
        if self._fitted is None:
            raise not_fitted(self)
        return self._fitted

    def _parameters(self) -> dict[str, Any]:
        return json.loads(self._core.parameters())  # type: ignore[no-any-return]

    def _fitted_settings(self) -> dict[str, Any]:
        """As they were at the fit, whatever `set_params` has done since."""
        given = json.loads(self._core.settings())
        # None gives the default, except that it turns the warps off.
        return self._defaults() | {k: v for k, v in given.items() if v is not None or k == "warp"}

    def _as_fitted(self: HolderT, **changes: Any) -> HolderT:
        """An unfitted model with those settings."""
        return self._from_settings(self._fitted_settings() | changes, self._basis)

    def _training_inputs(self, rows: Any = slice(None)) -> Columns:
        """Rows of `X_`, with the names of the inputs and of their levels."""
        return Columns(self._core.input_names(), self.X_[rows], self._core.level_names())

    def _refit(self: HolderT, rows: Any, y: Array | None = None, **changes: Any) -> HolderT:
        """Those settings fitted afresh, on one thread, to some rows of `X_` and of `y_` or `y`."""
        noise = self._core.noise_variance()
        outputs = self.y_ if y is None else y
        with quietly():
            fresh = self._as_fitted(n_threads=1, **changes)
            X = self._training_inputs(rows)
            names = self._core.output_names()
            Y = Columns(names, outputs[rows].reshape(len(X), -1)) if names else outputs[rows]
            slopes, variance, fits_noise = self._gradients().of_rows(rows)
            gradients = slopes, "fit" if fits_noise else variance
            return fresh._fit(X, Y, noise[rows] if noise.size else None, gradients=gradients)

    def _gradients(self) -> Gradients:
        """Those that were fitted, with the noise that they were found to have."""
        if "gradient_noise" not in (parameters := self._parameters()):
            return Gradients()
        return Gradients(*_core.given_gradients(self._core), any(parameters["gradient_noise"]))

    def _is_random(self) -> bool:
        """Whether `X_` and `y_` summarise replications."""
        return "noise_variance" in self._parameters()

    def _observed(self) -> Array:
        """(n, k), without any further column that the model uses inside."""
        return self._core.y()[:, : self._core.n_outputs()]

    def _posterior(self, output: int = 0) -> Posterior:
        return Posterior(self._core, output, self._threads())

    def _threads(self) -> int:
        """0 for the default."""
        if self.n_threads is not None:
            return whole_number("n_threads", self.n_threads, 1, 1024)
        inner = vars(self).get("model")
        return inner._threads_if_valid() if isinstance(inner, CoreHolder) else 0

    def _threads_if_valid(self) -> int:
        """A model that was saved with a bad count must still open."""
        with contextlib.suppress(ValueError):
            return self._threads()
        return 0

    def _points(self, X: Any) -> Array:
        if type(X) is np.ndarray and X.ndim == 2 and X.dtype == np.float64:
            return X
        fitted = self._core
        return encode_points(X, fitted.n_inputs(), fitted.input_names(), fitted.level_names())

    def _shown(self, points: Array) -> list[list[Any]]:
        """With the levels' names."""
        return decode_points(points, self._core.level_names()).tolist()  # type: ignore[no-any-return]

    def _level_labels(self, j: int, values: Array | None = None) -> list[str]:
        """The names of these values of an input; by default, of all its levels."""
        own = np.array(self._core.levels(j)) if values is None else values
        named = self._core.level_names()[j : j + 1]
        return [label_of(cell) for cell in decode_points(own[:, None], named)[:, 0]]

    def _value_of(self, j: int, given: Any) -> float:
        """A number or a level, as the library has it."""
        if labels := (self._core.level_names()[j : j + 1] or [[]])[0]:
            return float(encode_column([given], labels, repr(self._input_labels()[j]))[0])
        return float(as_floats("an input's value", given).item())

    def _categories(self) -> dict[int, Array]:
        """The values that each categorical input may have, by its position."""
        each = map(self._core.levels, range(self.n_features_in_))
        return {j: np.array(values) for j, values in enumerate(each) if values}

    def _new_runs(self, X: Any, y: Any) -> tuple[Array, Array]:
        return self._points(X), as_table("y", in_order("y", y, self._core.output_names()))

    def _input_labels(self) -> list[str]:
        return self._core.input_names() or [f"x{j + 1}" for j in range(self.n_features_in_)]

    def _output_labels(self) -> list[str]:
        k = self._core.n_outputs()
        return self._core.output_names() or ([f"y{g + 1}" for g in range(k)] if k > 1 else ["y"])

    def _input_position(self, name: int | str) -> int:
        return position("input", name, self._input_labels())

    def _output_position(self, name: int | str) -> int:
        return position("output", name, self._output_labels())

    def _check_result_size(self, points: int, values_each: int) -> None:
        """For a result that is put together here; the library checks only each part."""
        if points * values_each > _core.MOST_RESULT_VALUES:
            raise ValueError(
                f"the result would hold {points} by {values_each} values; the limit is "
                f"{_core.MOST_RESULT_VALUES}, so ask for it in parts"
            )

    def _each_output(self, query: Callable[..., Any], X: Any, *more: Any, width: int = 1) -> Any:
        """Asks each output for `width` values a point, and stacks the answers on the second axis."""
        points, threads = self._points(X), self._threads()
        if not self._has_output_axis:
            return query(points, 0, threads, *more)
        self._check_result_size(len(points), self._core.n_outputs() * width)
        answers = [query(points, g, threads, *more) for g in range(self._core.n_outputs())]
        if isinstance(answers[0], tuple):
            return tuple(np.stack(part, axis=1) for part in zip(*answers, strict=True))
        return np.stack(answers, axis=1)

    def _cells(self, points: int) -> tuple[int, ...]:
        return (points, self._core.n_outputs()) if self._has_output_axis else (points,)

    @property
    def n_features_in_(self) -> int:
        """The number of inputs, d, counting any that never varied."""
        return self._core.n_inputs()

    @property
    def feature_names_in_(self) -> np.ndarray[Any, np.dtype[np.object_]]:
        """The inputs' names, (d,). Only if the inputs had names."""
        if not self._core.input_names():
            raise AttributeError("the model was fitted without input names")
        return np.array(self._core.input_names(), dtype=object)

    @property
    def X_(self) -> Array:
        """The points fitted, (n, d): the rows given, or distinct ones if the model groups runs."""
        return self._core.x()

    @property
    def y_(self) -> Array:
        """The values fitted at `X_`: (n,), or (n, k) for `MultiKriging`."""
        return self._observed() if self._has_output_axis else self._core.y()[:, 0]

    @property
    def levels_(self) -> dict[str, list[Any]]:
        """Each categorical input's levels. `X_` holds a position in this list for text."""
        names, found = self._core.level_names(), {}
        for j, values in self._categories().items():
            labels = names[j] if names else []
            own = values.astype(bool) if labels == SWITCH else values
            is_text = labels != SWITCH and not are_numbers(labels)
            found[self._input_labels()[j]] = labels if is_text else own.tolist()
        return found

    @property
    def outliers_(self) -> Integers:
        """The rows of the fit's table that were left out as wild."""
        return self._core.outliers()

    @property
    def reason_(self) -> str:
        """What the fit decided from the data, in words; empty if it chose only its kernel."""
        return "; ".join(self._core.choices())

    @property
    def report_(self) -> FitReport:
        """How the fit went, as a `FitReport`."""
        report = self._core.report()
        report["warnings"] += tuple(doubts_about(self._core.level_names()))
        return FitReport(**report)

    def __sklearn_is_fitted__(self) -> bool:
        return self._fitted is not None

    def __getstate__(self) -> dict[str, Any]:
        kept = {k: v for k, v in vars(self).items() if k not in ("_validated", "_run_inputs")}
        return kept | ({} if self._fitted is None else {"_fitted": self._fitted.to_json()})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(self._defaults() | state)  # an old pickle lacks the later settings
        if state.get("_fitted") is not None:
            basis = arguments.checked_basis(self._basis)
            self._fitted = _core.Model.from_json(state["_fitted"], basis, self._threads_if_valid())
