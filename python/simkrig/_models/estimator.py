"""scikit-learn's estimator conventions, without needing scikit-learn."""

import functools
import inspect
from typing import Any, TypeVar

import numpy as np

from simkrig._models.routing import Routed

EstimatorT = TypeVar("EstimatorT", bound="Estimator")


class OptionalSetting:
    """A setting that is no attribute while it is None.

    scikit-learn takes anything with a `transform` attribute for a transformer.
    """

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, estimator: Any, owner: type | None = None) -> Any:
        if estimator is None or vars(estimator)[self._name] is None:
            raise AttributeError(f"{self._name} is not set; get_params() lists every setting")
        return vars(estimator)[self._name]

    def __set__(self, estimator: Any, value: Any) -> None:
        vars(estimator)[self._name] = value


class Estimator(Routed):
    """Keeps its keyword arguments unchanged, as attributes; they are checked by `fit`."""

    @classmethod
    @functools.cache
    def _defaults(cls) -> dict[str, Any]:
        return {name: p.default for name, p in inspect.signature(cls).parameters.items()}

    def _keep(self, arguments: dict[str, Any]) -> None:
        """Takes the `locals()` of an `__init__`."""
        vars(self).update({k: v for k, v in arguments.items() if k not in ("self", "__class__")})

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The settings, as the constructor takes them.

        Parameters
        ----------
        deep : bool, default True
            Also gives the settings of a model among them, as `model__kernel`.

        Returns
        -------
        dict
            Each setting's value, by name.

        Examples
        --------
        >>> sk.RobustKriging(model=sk.Kriging(kernel="matern52")).get_params()["model__kernel"]
        'matern52'
        >>> sk.Kriging().get_params()["trend"]
        'constant'
        """
        kept = vars(self)
        settings = {name: kept[name] for name in self._defaults()}
        for name, value in list(settings.items()) if deep else ():
            if isinstance(value, Estimator):
                settings |= {f"{name}__{key}": own for key, own in value.get_params().items()}
        return settings

    def set_params(self: EstimatorT, **settings: Any) -> EstimatorT:
        """Changes settings, which take effect at the next `fit`.

        Parameters
        ----------
        **settings
            New values, by the names that `get_params` gives. `fit` checks the values.

        Returns
        -------
        Model
            This model.

        Examples
        --------
        >>> model = sk.Kriging()
        >>> model.set_params(trend="linear")
        Kriging(trend='linear')
        """
        for key, value in sorted(settings.items()):
            name, _, inner = key.partition("__")
            holder = vars(self).get(name)
            if name not in self._defaults() or (inner and not isinstance(holder, Estimator)):
                known = ", ".join(self.get_params())
                raise ValueError(f"{type(self).__name__} has no setting {key!r}; it has {known}")
            if inner and holder is not None:
                holder.set_params(**{inner: value})
            else:
                setattr(self, name, value)
        return self

    def clone(self: EstimatorT) -> EstimatorT:
        """An unfitted model with the same settings.

        Returns
        -------
        Model
            A new one of the same class. A model among the settings is cloned too.

        Examples
        --------
        >>> copy = sk.Kriging(kernel="matern52").fit([0, 1, 2, 3], [0, 1, 4, 9]).clone()
        >>> copy, hasattr(copy, "theta_")
        (Kriging(kernel='matern52'), False)
        """
        settings = self.get_params(deep=False)
        return self._with_settings(
            {key: v.clone() if isinstance(v, Estimator) else v for key, v in settings.items()}
        )

    def _with_settings(self: EstimatorT, settings: dict[str, Any]) -> EstimatorT:
        fresh = type(self)(**settings)
        if self._requests:
            fresh._requests = self._requests
        return fresh

    def _snapshot(self: EstimatorT) -> EstimatorT:
        """Shares the fit, which a later fit of this one then leaves alone."""
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def __sklearn_clone__(self: EstimatorT) -> EstimatorT:
        from sklearn.base import clone

        settings = self.get_params(deep=False)
        return self._with_settings({key: clone(v, safe=False) for key, v in settings.items()})

    def set_output(self: EstimatorT, *, transform: str | None = None) -> EstimatorT:
        """Does nothing. scikit-learn's pipelines call it on a model whose `transform` is set.

        Parameters
        ----------
        transform : str, optional
            Ignored: predictions are always arrays.

        Returns
        -------
        Model
            This model.

        Examples
        --------
        >>> sk.Kriging(transform="log").set_output(transform="pandas")
        Kriging(transform='log')
        """
        return self

    def __repr__(self) -> str:
        defaults = self._defaults()
        with np.printoptions(threshold=8, precision=4):
            changed = [
                f"{name}={value!r}"
                for name, value in self.get_params(deep=False).items()
                if repr(value) != repr(defaults[name])
            ]
        return f"{type(self).__name__}({', '.join(changed)})"

    _estimator_type = "regressor"  # read by scikit-learn before 1.6

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import RegressorTags, Tags, TargetTags

        return Tags(
            estimator_type="regressor",
            target_tags=TargetTags(required=True),
            regressor_tags=RegressorTags(),
        )
