"""The probability that a simulation fails, from runs chosen for that."""

import contextlib
import numbers
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simkrig._analysis.simulating import Simulation, run_seed
from simkrig._analysis.variation import laws_for
from simkrig._models.model import Model, Path, check_model
from simkrig._optimize.calls import Calls
from simkrig._optimize.dispatch import as_they_end
from simkrig._optimize.driver import see_through
from simkrig._optimize.early_stop import Watch, forget_broken_start
from simkrig._optimize.jobs import Job, Sloped, values_in
from simkrig._optimize.ledger import ASKED, DONE, FAILED, PLANNED, Ledger
from simkrig._optimize.steps import Runner
from simkrig._support.arrays import RandomState, as_floats, as_seed, positive, share, whole_number
from simkrig._support.errors import warn
from simkrig._support.laws import Distributions, Laws
from simkrig._support.levels import encode_points
from simkrig._support.parallel import using
from simkrig._uncertainty.refinement import Refinement
from simkrig._uncertainty.reliability import Reliability, assess
from simkrig._uncertainty.run_file import RunFile

MOST_BUDGET = 5000
_SETTLED = "the model's error is within the tolerance"


def checked_threshold(threshold: Any) -> float:
    if not isinstance(threshold, numbers.Real) or not abs(float(threshold)) < 1e150:
        raise ValueError(f"threshold must be a finite number, not {threshold!r:.40}")
    return float(threshold)


def initial_runs(laws: Laws, n_initial: int | None, budget: int) -> int:
    if n_initial is not None:
        return whole_number("n_initial", n_initial, 3, MOST_BUDGET)
    return max(min(2 * len(laws.random) + 10, budget // 2), 3)


def refine(
    refinement: Refinement,
    ledger: Ledger,
    budget: int,
    batch_size: int,
    jobs_for: Callable[[list[int]], list[Job]],
    runner: Runner,
) -> Generator[int, None, None]:
    """Runs what is open, and plans more until the probability is settled. Gives each row as it ends."""
    while True:
        if not len(ledger.rows(PLANNED, ASKED)):
            left = budget - int(ledger.is_own.sum())
            if left <= 0 or (points := refinement.next_points(ledger, batch_size)) is None:
                return
            ledger.add(points[:left], PLANNED)
        rows = ledger.rows(PLANNED, ASKED).tolist()
        jobs = jobs_for(rows)
        row_of = {job.number: row for job, row in zip(jobs, rows, strict=True)}
        with contextlib.closing(runner(deque(jobs))) as outcomes:
            for job, outcome in outcomes:
                if not isinstance(outcome, str) and len(values_in(outcome)) != 1:
                    raise ValueError(
                        f"the simulation gave {len(values_in(outcome))} values, but must give one; "
                        f"for several ways to fail, give the least margin"
                    )
                if isinstance(outcome, Sloped) and len(outcome.gradients) != ledger.X.shape[1]:
                    raise ValueError(
                        f"the simulation's gradient must have {ledger.X.shape[1]} values"
                    )
                ledger.record(row_of[job.number], outcome)
                yield row_of[job.number]


def conclude(refinement: Refinement, ledger: Ledger, budget: int, level: float) -> Reliability:
    done, laws = ledger.rows(DONE), refinement.laws
    if len(done) < 3:
        cause = next((f"; the first failed because: {why}" for why in ledger.reasons.values()), "")
        raise ValueError(f"a model needs 3 runs, but only {len(done)} gave a result{cause}")
    model = refinement.fit(ledger, done)
    state, fields = assess(
        model, 0, laws, refinement.threshold, refinement.sign, level, refinement.seed
    )
    is_settled = ledger.is_own.sum() < budget or (
        state.chance() > 0 and state.gap(2) <= refinement.tolerance
    )
    message = _SETTLED if is_settled else "the budget is spent"
    if is_settled and state.chance() == 0:
        message = "no failure was found, nor any sign of one"
    rows = ledger.rows(DONE, FAILED)
    failures = {i: ledger.reasons[row] for i, row in enumerate(rows) if row in ledger.reasons}
    return Reliability(
        **fields,
        converged=bool(is_settled),
        message=message,
        X=laws.shown(ledger.X[rows]),
        y=ledger.Y[rows, 0],
        failures=failures,
    )


def troubles(result: Reliability) -> list[str]:
    messages = []
    if result.failures:
        messages.append(
            f"{len(result.failures)} of {len(result.y)} runs gave no result, and are not counted as "
            f"failing; the first because: {next(iter(result.failures.values()))}"
        )
    if not result.converged:
        lower, upper = result.interval
        messages.append(
            f"{result.message}, and the probability may lie from {lower:.3g} to {upper:.3g}"
        )
    return messages


def of_model(
    model: Model,
    output: int | str,
    laws: Laws,
    threshold: float,
    sign: float,
    tolerance: float,
    level: float,
    seed: int,
) -> Reliability:
    g = model._output_position(output)
    state, fields = assess(model._snapshot(), g, laws, threshold, sign, level, seed)
    is_settled = state.gap(2) <= tolerance
    message = _SETTLED if is_settled else "the model is too unsure near the threshold"
    failing = state.points[state.deviations <= 0][:1000]
    if len(failing) and np.mean(model._core.extrapolation(failing, g, model._threads()) > 1) > 0.5:
        is_settled, message = False, "the failures lie outside what the runs support"
    X = np.array(model._training_inputs())
    return Reliability(
        **fields, converged=is_settled, message=message, X=X, y=model._observed()[:, g], failures={}
    )


def _take_in(ledger: Ledger, laws: Laws, X0: Any, y0: Any) -> None:
    points, outputs = (
        encode_points(X0, len(laws), laws.names, laws.levels),
        as_floats("y0", y0).ravel(),
    )
    if points.shape != (len(outputs), len(laws)) or not np.isfinite(points).all():
        raise ValueError(
            f"X0 must be finite, with {len(laws)} columns and a row for each value of y0"
        )
    for row, value in zip(ledger.add(points, ASKED, is_own=False), outputs, strict=True):
        ledger.record(row, np.array([value]))


def failure_probability(
    fun: Simulation | Model,
    distributions: Distributions,
    threshold: float = 0.0,
    budget: int = 200,
    *,
    above: bool = False,
    correlation: Any = None,
    tolerance: float = 0.1,
    level: float = 0.9,
    n_initial: int | None = None,
    model: Model | None = None,
    output: int | str = 0,
    X0: ArrayLike | None = None,
    y0: ArrayLike | None = None,
    batch_size: int = 1,
    timeout: float | None = None,
    keep_going: bool = False,
    checkpoint: Path | None = None,
    random_state: RandomState = 0,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Reliability:
    """The probability that fun(x) ≤ threshold, from runs chosen where that is in doubt.

    The probability is that of a model, found by subset simulation and importance sampling, so it may be
    as small as 10⁻¹². A call that raises or gives NaN is recorded, and is not counted as a failure.

    Parameters
    ----------
    fun : callable or Model
        Takes one point, (d,), and returns a number; or that and its gradient. A fitted model takes its
        place with no further runs.
    distributions : sequence or mapping
        The inputs' laws, as `propagate` takes them. A mapping's order gives the columns.
    threshold : float, default 0.0
        The output fails at or below this.
    budget : int, default 200
        The most calls of `fun`, up to 5,000.
    above : bool, default False
        The output fails at or above the threshold instead.
    correlation : array_like of shape (d, d) or mapping, optional
        Between the inputs, as in `propagate`.
    tolerance : float, default 0.1
        Stops when the probabilities from the prediction ± 2 deviations differ by this share.
    level : float, default 0.9
        The probability of the interval.
    n_initial : int, optional
        Runs before the first fit, those in `X0` included. By default 2d + 10, up to half the budget.
    model : Model, optional
        An unfitted model of one output. By default `Kriging(nugget="auto")`.
    output : int or str, default 0
        If `fun` is a model: the output's position or name.
    X0, y0 : array_like, optional
        Runs already made, which are not counted in the budget. A study that resumes does not read them.
    batch_size : int, default 1
        Points chosen at a time. Raise it to keep an executor busy.
    timeout : float, optional
        Seconds to wait for a call. One that hangs is left behind on its thread.
    keep_going : bool, default False
        Goes on even if the first calls all raise alike.
    checkpoint : str or os.PathLike, optional
        A file that every run is added to. If it exists, the study resumes from it, with its seed.
    random_state : int, numpy.random.Generator or None, default 0
        Seeds the choices and the sampling.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where `fun` is called. Runs are made one at a time unless one is given.
    progress : bool, optional
        Whether to show a progress bar. By default, on a terminal only.

    Returns
    -------
    Reliability
        The `probability`, its `interval`, and the runs `X` and `y`.

    Warns
    -----
    FitWarning
        Some calls gave no result, or the tolerance was not met.

    Examples
    --------
    >>> from scipy import stats
    >>> laws = {"strength": stats.norm(9, 0.8), "load": stats.norm(5, 0.6)}
    >>> result = sk.failure_probability(lambda x: x[0] - x[1], laws)
    >>> round(result.reliability_index, 1)  # 4 / √(0.8² + 0.6²)
    4.0
    """
    threshold, sign = checked_threshold(threshold), -1.0 if above else 1.0
    tolerance, level, seed = (
        positive("tolerance", tolerance),
        share("level", level),
        as_seed(random_state),
    )
    if not callable(fun):
        if any(
            own is not None for own in (n_initial, model, X0, y0, timeout, checkpoint, executor)
        ):
            raise ValueError("a fitted model makes no runs, so it takes none of their settings")
        laws = laws_for(check_model(fun), distributions, correlation)
        result = of_model(fun, output, laws, threshold, sign, tolerance, level, seed)
    else:
        if (X0 is None) != (y0 is None) or output != 0:
            raise ValueError("give both X0 and y0, or neither; and output only with a fitted model")
        laws, budget = (
            Laws(distributions, correlation),
            whole_number("budget", budget, 1, MOST_BUDGET),
        )
        if model is not None:
            check_model(model)._check_settings(laws.names or laws.labels)
        initial, ledger = initial_runs(laws, n_initial, budget), Ledger(len(laws), 1)
        pace = budget, whole_number("batch_size", batch_size, 1, 1000)
        timeout = None if timeout is None else positive("timeout", timeout)
        problem = {
            "distributions": laws.fingerprint(),
            "threshold": threshold,
            "above": bool(above),
        }
        file = None if checkpoint is None else RunFile(checkpoint, problem, seed, ledger)
        if X0 is not None and not len(ledger):
            _take_in(ledger, laws, X0, y0)
        watch = forget_broken_start(ledger, keep_going, ledger.is_own.sum() >= budget)
        refinement = Refinement(
            laws, threshold, sign, tolerance, initial, model, file.seed if file else seed
        )
        with contextlib.nullcontext() if executor is None else using(executor) as pool:
            _make_runs(
                refinement, ledger, pace, Calls(fun, timeout, pool, None), watch, file, progress
            )
        result = conclude(refinement, ledger, budget, level)
    for message in troubles(result):
        warn(message)
    return result


def _make_runs(
    refinement: Refinement,
    ledger: Ledger,
    pace: tuple[int, int],
    calls: Calls,
    watch: Watch,
    file: RunFile | None,
    progress: bool | None,
) -> None:
    def jobs_for(rows: list[int]) -> list[Job]:
        if file:
            file.note(rows)
        points = zip(rows, refinement.laws.shown(ledger.X[rows]), strict=True)
        return [Job(row, x, run_seed(refinement.seed, row)) for row, x in points]

    if file:
        file.write_whole()
    ended = refine(
        refinement, ledger, *pace, jobs_for, partial(as_they_end, workers=calls, watch=watch)
    )
    left = pace[0] - int(ledger.is_own[ledger.rows(DONE, FAILED)].sum())
    see_through(ended, max(left, 0), file.note if file else None, progress)
