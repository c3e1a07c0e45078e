"""Which inputs explain some measurements."""

from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simkrig._models.curves import CurveKriging
from simkrig._models.model import Model
from simkrig._support.arrays import RandomState, as_floats, as_seed, whole_number
from simkrig._support.errors import warn
from simkrig._uncertainty.chains import sample
from simkrig._uncertainty.findings import Calibration, findings
from simkrig._uncertainty.measurements import Density

_MOST_UNKNOWNS = 50


def _at_index(model: Model | CurveKriging, index: ArrayLike) -> CurveKriging:
    if not isinstance(model, CurveKriging):
        raise ValueError("index is for a model of curves")
    return model._at(as_floats("index", index))


def calibrate(
    model: Model | CurveKriging,
    observed: Any,
    std: Any,
    bounds: Any = None,
    *,
    known: Any = None,
    index: ArrayLike | None = None,
    discrepancy: Any = False,
    new_run: bool = True,
    n_samples: int = 4000,
    random_state: RandomState = 0,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Calibration:
    """The posterior of a simulation's unknown inputs, given measurements of its output.

    The measurements have normal errors, to which the model's own error is added. The posterior is
    sampled by independent ensembles of emcee, until they agree.

    Parameters
    ----------
    model : Model or CurveKriging
        A fitted model of the simulation.
    observed : array_like or mapping
        With the shape of one run's output, or with a first axis of e experiments. NaN is not measured.
        A mapping or a data frame names the outputs.
    std : float, array_like or mapping
        The deviation of each measurement's error; positive. It is broadcast to `observed`.
    bounds : sequence or mapping, optional
        The prior of each unknown input: a range, or any law that `propagate` takes. An input that is not
        mentioned is uniform over the range of the runs.
    known : mapping, optional
        For each input that is known, by name or position: its value, or its value in each experiment.
    index : array_like, optional
        For curves: where the measurements lie, if not at the model's own `index_`. It must rise.
    discrepancy : bool, float or array_like, default False
        Allows for the simulation itself being wrong, by a smooth function of the known inputs and of the
        place along a curve. True learns its size; or give its deviation, for all outputs or for each.
    new_run : bool, default True
        A measurement is compared with one run, with any noise that the model knows of. False compares it
        with the mean of many.
    n_samples : int, default 4000
        Draws to return. The chains run until they are worth a quarter as many independent ones.
    random_state : int, numpy.random.Generator or None, default 0
        Seeds the chains.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where the four ensembles run. By default, one after another. The result is the same.
    progress : bool, optional
        Whether to show a progress bar. By default, on a terminal only.

    Returns
    -------
    Calibration
        The `samples`, the likeliest `x`, each input's `interval`, and the checks.

    Warns
    -----
    FitWarning
        No input fits, some cannot be told apart, or the chains have not converged. `cautions` has these
        and lesser doubts.

    Examples
    --------
    >>> X = sk.design.maximin_latin_hypercube(20, {"time": (0, 2), "rate": (0, 2)}, random_state=0)
    >>> model = sk.Kriging().fit(X, np.exp(-X[:, 0] * X[:, 1]))
    >>> found = sk.calibrate(model, [0.61, 0.37, 0.22], 0.01, known={0: [0.5, 1.0, 1.5]})
    >>> found.x.round(1).tolist(), found.fits
    ([1.0], True)
    """
    count, seed = whole_number("n_samples", n_samples, 200, 10**6), as_seed(random_state)
    density = Density(
        model if index is None else _at_index(model, index),
        observed,
        std,
        bounds,
        known,
        discrepancy,
        bool(new_run),
    )
    if len(density.laws.random) > _MOST_UNKNOWNS:
        raise ValueError(
            f"at most {_MOST_UNKNOWNS} inputs can be unknown; say which others are known"
        )
    result = findings(
        density,
        sample(density, count / 4, seed, executor, progress),
        count,
        np.random.default_rng(seed),
    )
    grave = (not result.fits) + (not result.converged) + bool(result.confounded)
    for message in result.cautions[:grave]:
        warn(message)
    return result
