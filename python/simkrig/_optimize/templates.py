"""What a search needs of a model that the user names, whatever its kind."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simkrig import _core
from simkrig._models.allocating import Allocating
from simkrig._models.intrinsic import IntrinsicKriging
from simkrig._models.kriging import Kriging
from simkrig._models.model import Model
from simkrig._models.multi import MultiKriging
from simkrig._models.quantile import QuantileKriging
from simkrig._models.robust import RobustKriging
from simkrig._models.stochastic import StochasticKriging
from simkrig._optimize.settings import Settings
from simkrig._support.arrays import Array
from simkrig._support.errors import warn

_KINDS = (
    Kriging,
    StochasticKriging,
    IntrinsicKriging,
    QuantileKriging,
    RobustKriging,
    MultiKriging,
)


def _process_settings(model: Model) -> dict[str, Any]:
    """Those of the model inside, if it has one."""
    if isinstance(model, RobustKriging):
        return (model.get_params()["model"] or Kriging()).get_params()
    return model.get_params()


def _set_process(model: Model, **changes: Any) -> None:
    if isinstance(model, RobustKriging):
        model.set_params(model=Kriging(**_process_settings(model) | changes))
    else:
        model.set_params(**changes)


def takes_levels(model: Model) -> bool:
    return "categorical" in _process_settings(model)


def smooths(model: Model) -> bool:
    """Whether a single run at a point need not be met, so that two may differ."""
    if isinstance(model, RobustKriging):
        given = model.get_params()
        if given["rho"] in (None, "fit") and given["max_rc"] is None:
            return True
    nugget = _process_settings(model).get("nugget")
    return all(nugget) if isinstance(nugget, list | tuple | np.ndarray) else bool(nugget)


def _groups_runs(model: Model) -> bool:
    if isinstance(model, MultiKriging):
        return not smooths(model)
    return not isinstance(model, Kriging | RobustKriging)


def fewest_runs(model: Model | None) -> int:
    """That a point must have before the model can use it."""
    return model._fewest_runs() if isinstance(model, Allocating) else 1


def outputs_modelled(model: Model, settings: Settings) -> int:
    """How many outputs one copy of it is fitted to."""
    is_joint = isinstance(model, MultiKriging)
    return settings.n_objectives + len(settings.constraints) if is_joint else 1


def check_template(model: Model, settings: Settings) -> None:
    name = type(model).__name__
    if not isinstance(model, _KINDS):
        kinds = ", ".join(kind.__name__ for kind in _KINDS[:-1])
        raise ValueError(f"model must be a {kinds} or MultiKriging, not {model!r:.60}")
    given = model.get_params()
    if given.get("max_mse") is not None:
        raise ValueError("max_mse cannot be met far from the runs, where a search must look")
    if isinstance(model, QuantileKriging):
        if np.ndim(given["quantile"]) > 0:
            raise ValueError("a search optimises one quantile, not a list of them")
        runs = "min_runs" if settings.rule.allocates else "replications"
        if getattr(settings, runs) < (fewest := fewest_runs(model)):
            raise ValueError(f"the {given['quantile']} quantile needs {runs} of at least {fewest}")
    is_named_noise = isinstance(model, MultiKriging) and given["noise"]
    if (isinstance(model, StochasticKriging) or is_named_noise) and settings.replications == 1:
        raise ValueError(f"a {name} model needs replications above 1")
    if settings.rule.allocates and not _groups_runs(model):
        raise ValueError(
            f"the {settings.criterion} algorithm needs a model of replications, such as a "
            "StochasticKriging or an IntrinsicKriging"
        )
    learns_noise = isinstance(model, IntrinsicKriging) or (
        _groups_runs(model) and settings.replications > 1
    )
    if settings.noisy and not learns_noise and not smooths(model):
        raise ValueError(f'a {name} model of random output needs a nugget, such as nugget="fit"')


def _usable_transform(name: Any, y: Array) -> Any:
    is_pass_or_fail = name == "logit" and np.isin(y, (0, 1)).all()
    if not name or is_pass_or_fail or np.isfinite(_core.Transform(f'"{name}"').forward(y)).all():
        return name
    warn(f"a run gave a value that has no {name}, so the model goes on without its transform")
    return None


def suited_copy(template: Model, logs: Sequence[int], Y: Array, is_replicated: bool) -> Model:
    """For these outputs, a column each, in a space with these logarithmic inputs."""
    model = template.clone()
    given = _process_settings(model)
    if logs and given.get("log_inputs", ()) is None:
        _set_process(model, log_inputs=logs)
    if names := given.get("transform"):
        each = [names] * Y.shape[1] if isinstance(names, str) else list(names)
        usable = [_usable_transform(name, y) for name, y in zip(each, Y.T, strict=True)]
        if usable != each:
            _set_process(model, transform=usable if len(usable) > 1 else None)
    if isinstance(model, MultiKriging) and is_replicated and _groups_runs(model):
        model.set_params(noise=given["noise"] or "smoothed")
    return model
