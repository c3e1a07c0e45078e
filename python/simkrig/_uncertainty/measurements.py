"""From the arguments of `calibrate` to the density that is sampled."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simkrig import _core
from simkrig._analysis.variation import laws_for
from simkrig._models.curves import CurveKriging, inputs_of
from simkrig._models.model import Model
from simkrig._support.arrays import Array, as_floats
from simkrig._support.laws import Laws
from simkrig._support.levels import SWITCH, are_numbers
from simkrig._support.space import Choice, Log
from simkrig._support.text import listed

# A learnt discrepancy's deviation has a half-Cauchy prior of this scale, up to the second, in spreads
# of the output.
_USUAL_DISCREPANCY, _MOST_DISCREPANCY = 0.1, 3.0


def _by_name(given: Any) -> dict[Any, Any] | None:
    """Of a mapping, a data frame, or a row of one."""
    if hasattr(given, "columns"):
        return {name: np.asarray(given[name]) for name in given.columns}
    is_row = hasattr(given, "items") and all(isinstance(name, str) for name, _ in given.items())
    return dict(given.items()) if isinstance(given, Mapping) or is_row else None


def _by_output(name: str, given: Any, model: Model | CurveKriging) -> Array:
    if isinstance(model, CurveKriging) or (named := _by_name(given)) is None:
        return as_floats(name, given)
    columns = {
        model._output_position(key): np.ravel(as_floats(name, own)) for key, own in named.items()
    }
    sizes = {len(own) for own in columns.values()}
    if not sizes or len(sizes - {1}) > 1:
        raise ValueError(f"{name} must have as many values for each output that it names")
    table = np.full((max(sizes), model._core.n_outputs()), np.nan)
    for g, own in columns.items():
        table[:, g] = own
    return table if model._has_output_axis else table[:, 0]


def _tables(model: Model | CurveKriging, observed: Any, std: Any) -> tuple[Array, Array]:
    """Each (e, k)."""
    one = model._shape() if isinstance(model, CurveKriging) else model._cells(1)[1:]
    values, deviations = _by_output("observed", observed, model), _by_output("std", std, model)
    if not one and values.shape[1:] == (1,):
        values, deviations = values[:, 0], deviations[:, 0] if deviations.ndim == 2 else deviations
    if one not in (values.shape, values.shape[1:]):
        raise ValueError(
            f"observed must have the shape {one} of one run's output, or a first axis of experiments "
            f"too; it has shape {values.shape}"
        )
    if np.isnan(values).all():
        raise ValueError("observed holds no measurement")
    if np.isinf(values).any():
        raise ValueError("observed holds infinity; use NaN for what was not measured")
    values = values[None] if values.shape == one else values
    try:
        deviations = np.broadcast_to(deviations, values.shape)
    except ValueError:
        raise ValueError(
            f"std has shape {deviations.shape}, which does not suit that of observed"
        ) from None
    if not ((deviations > 1e-150) & (deviations < 1e150))[~np.isnan(values)].all():
        raise ValueError("std must be positive and finite for every measurement")
    return values.reshape(len(values), -1), deviations.reshape(len(values), -1)


def _default_range(model: Model, j: int) -> Any:
    x, labels = model.X_[:, j], model._level_labels(j)
    if len(labels) > 1:
        return Choice(
            [False, True]
            if labels == SWITCH
            else map(float, labels)
            if are_numbers(labels)
            else labels
        )
    if x.min() == x.max():
        return labels[0] if labels else x[0]
    logs = model.get_params().get("log_inputs")
    is_log = logs is not None and bool(
        {j, model._input_labels()[j]} & set(np.atleast_1d(np.array(logs, dtype=object)))
    )
    return Log(x.min(), x.max()) if is_log else (x.min(), x.max())


def _priors(model: Model, bounds: Any, known: Sequence[int]) -> Laws:
    """The known inputs stand fixed at a run's values."""
    free = [j for j in range(model.n_features_in_) if j not in known]
    if bounds is None or isinstance(bounds, Mapping):
        given = {model._input_position(name): own for name, own in (bounds or {}).items()}
        if both := set(given) & set(known):
            raise ValueError(
                f"{model._input_labels()[both.pop()]} is both known and among the bounds"
            )
    else:
        is_one = not isinstance(bounds, Sequence | np.ndarray) or (
            len(free) == 1
            and len(bounds) == 2
            and np.isscalar(bounds[0])
            and np.isscalar(bounds[1])
        )
        each = [bounds] if is_one else list(bounds)
        if len(each) not in (len(free), model.n_features_in_):
            names = listed(model._input_labels()[j] for j in free)
            raise ValueError(f"bounds must have a range or a law for each unknown input: {names}")
        given = dict(zip(free if len(each) == len(free) else range(len(each)), each, strict=True))
    laws = [given[j] if j in given else _default_range(model, j) for j in free]
    ordered = dict(zip(free, laws, strict=True))
    return laws_for(model, [ordered.get(j, model.X_[0, j]) for j in range(model.n_features_in_)])


def _spreads(model: Model | CurveKriging) -> Array:
    """Of each output over the runs; one figure for all of a curve's values."""
    if not isinstance(model, CurveKriging):
        return np.nanstd(model._observed(), axis=0)  # type: ignore[no-any-return]
    runs = model.predict(model.X_[:: -(-len(model.X_) // 30)])
    return np.full(runs[0].size, np.sqrt(np.nanmean(runs.var(axis=0))))


class Density:
    """Of the unknown inputs, given the measurements.

    Its coordinates are each unknown's normal variable, or for one with bounds its quantile, so that a
    uniform prior bends nothing. A learnt discrepancy adds its own quantile.
    """

    def __init__(
        self,
        model: Model | CurveKriging,
        observed: Any,
        std: Any,
        bounds: Any,
        known: Any,
        discrepancy: Any,
        new_run: bool,
    ) -> None:
        self.model, self.inputs = model._snapshot(), inputs_of(model)._snapshot()
        self.observed, self.std = _tables(model, observed, std)
        named = {} if known is None else _by_name(known)
        if named is None:
            raise ValueError(f"known must map inputs to their values, not be {known!r:.60}")
        settings = {self.inputs._input_position(name): own for name, own in named.items()}
        self.laws = _priors(self.inputs, bounds, list(settings))
        self.known = np.tile(
            self.laws.points(np.zeros((1, len(self.laws.random)))), (len(self.observed), 1)
        )
        self.known[:, self.laws.random] = np.nan
        for j, own in settings.items():
            values = [
                self.inputs._value_of(j, cell) for cell in np.ravel(np.array(own, dtype=object))
            ]
            if len(values) not in (1, len(self.known)) or not np.isfinite(values).all():
                raise ValueError(
                    f"known must give {self.inputs._input_labels()[j]} one finite value, or one for each of "
                    f"the {len(self.known)} experiments"
                )
            self.known[:, j] = values
        self.learns_discrepancy = discrepancy is True or discrepancy is np.True_
        self.discrepancy = self._discrepancy(discrepancy)
        self._has_noise = new_run and self._knows_its_noise()
        self._is_bounded = np.array(
            [self.laws.each[j].is_bounded for j in self.laws.random]
            + [True] * self.learns_discrepancy
        )
        self._likelihood = self._new_likelihood()

    def _discrepancy(self, given: Any) -> Array:
        if isinstance(given, bool | np.bool_) or given is None:
            return _spreads(self.model) if given else np.empty(0)
        sizes, count = (
            np.nan_to_num(np.ravel(_by_output("discrepancy", given, self.model))),
            self.observed.shape[1],
        )
        if len(sizes) not in (1, count) or not ((sizes >= 0) & (sizes < 1e150)).all():
            raise ValueError(
                "discrepancy must be True, False, or a deviation for all outputs or for each"
            )
        return np.broadcast_to(sizes, count)

    def _knows_its_noise(self) -> bool:
        try:
            return bool(self.inputs.predict_noise(self.inputs.X_).any())
        except ValueError:
            return False

    def _new_likelihood(self) -> _core.Likelihood:
        return _core.Likelihood(
            self.model._core,
            self.known,
            self.observed,
            self.std,
            self.discrepancy.tolist(),
            self._has_noise,
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_likelihood"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._likelihood = self._new_likelihood()

    def __len__(self) -> int:
        return len(self._is_bounded)

    def from_prior(self, count: int, rng: np.random.Generator) -> Array:
        shape = count, len(self)
        return np.where(self._is_bounded, rng.random(shape), rng.standard_normal(shape))

    def normals(self, places: Array) -> Array:
        """Of the unknown inputs, which are standard normal under the prior."""
        from scipy.special import ndtri

        shares = np.clip(places, 1e-16, 1 - 1e-16)
        return np.where(self._is_bounded, ndtri(shares), places)[:, : len(self.laws.random)]

    def unknowns(self, places: Array) -> Array:
        """The unknown inputs, and then the discrepancy's factor."""
        factor = np.ones(len(places))
        if self.learns_discrepancy:
            factor = _USUAL_DISCREPANCY * np.tan(
                places[:, -1] * np.arctan(_MOST_DISCREPANCY / _USUAL_DISCREPANCY)
            )
        return np.column_stack(
            [self.laws.points(self.normals(places))[:, self.laws.random], factor]
        )

    def experiments(self, unknown: Array) -> Array:
        """The model's points, (e, d), at one value of the unknown inputs."""
        points = self.known.copy()
        points[:, self.laws.random] = unknown[: len(self.laws.random)]
        return points

    def log_prior(self, places: Array) -> Array:
        is_inside = ((np.abs(places - 0.5) < 0.5) | ~self._is_bounded).all(axis=1)
        return np.where(is_inside, -(places[:, ~self._is_bounded] ** 2).sum(axis=1) / 2, -np.inf)

    def fit_at(self, places: Array) -> tuple[Array, Array]:
        """The log-likelihood and χ²."""
        return self._likelihood.at(self.unknowns(places))

    def log_density(self, places: Array, heat: float = 1.0) -> Array:
        """With the likelihood raised to the power `heat`."""
        values = self.log_prior(places)
        if (is_inside := values > -np.inf).any():
            values[is_inside] += heat * self.fit_at(places[is_inside])[0]
        return values
