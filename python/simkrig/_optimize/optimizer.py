"""Ask and tell."""

import importlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simkrig import _core
from simkrig._models import arguments
from simkrig._models.model import Model, Path
from simkrig._optimize import state_file, templates, two_stage
from simkrig._optimize.domain import Domain
from simkrig._optimize.jobs import Sloped
from simkrig._optimize.ledger import ASKED, DONE, FAILED, PLANNED, Ledger
from simkrig._optimize.proposal import Proposer
from simkrig._optimize.result import search_result
from simkrig._optimize.settings import MOST_RUNS, Settings
from simkrig._optimize.surrogate import Surrogate
from simkrig._support.allowed import Allowed
from simkrig._support.arrays import (
    Array,
    Integers,
    RandomState,
    as_floats,
    as_seed,
    share,
    whole_number,
)
from simkrig._support.grouping import conflicting_point, number_points
from simkrig._support.space import Bounds


def _as_slopes(gradients: ArrayLike, outputs: tuple[int, int], inputs: int) -> Array:
    slopes, (m, k) = as_floats("gradients", gradients), outputs
    flat = [(inputs,), (k, inputs)] * (m == 1) + [(m,)] * (inputs == 1)
    if slopes.shape not in [(m, inputs), (m, k, inputs), *flat]:
        raise ValueError(
            f"gradients has shape {slopes.shape}, but must have ({m}, {inputs}) or ({m}, {k}, {inputs})"
        )
    return slopes.reshape(m, slopes.size // max(m, 1))


class Optimizer:
    """Says what to simulate next, and is told the results, in any order and at any time.

    Parameters
    ----------
    bounds : array_like of shape (d, 2) or mapping
        (lower, upper), a `Log` or a `Choice` for each input, or a mapping of names to those, whose
        order gives the columns.
    budget : int, optional
        The most runs to ask for. Runs told without being asked for are not counted.
    n_initial : int, optional
        Space-filling points before the first fit, those told included. By default 2d + 2, or
        fewer if that is over a quarter of the budget, but at least d + 2.
    criterion : str, default "auto"
        "ei", expected improvement; the same with the variance from the "bootstrap" or from
        "conditional" simulation; or its "distribution-free" form. For random output: "aei",
        augmented EI; "eqi", expected quantile improvement; or "two-stage", the algorithm of Quan et
        al., which needs a budget and more `replications` than `min_runs`. "imse" improves the model
        everywhere. "auto" is "ei", or "aei" if noisy; with several objectives it is the expected
        improvement of the hypervolume.
    model : Model, optional
        An unfitted model for the objectives, of any kind but `VariogramKriging` and `ShapeKriging`.
        Every step then maximises the criterion over the whole space. With a `QuantileKriging` the
        objectives are quantiles of the runs, and not their means. A `MultiKriging` models the
        objectives and the constraints together. Random output needs a model with a nugget, or one
        of replications and enough `replications` for it.
    maximize : bool or sequence of bool, default False
        Looks for the greatest value: of all the objectives, or of each that is marked.
    integers : sequence of int or str, default ()
        The positions or names of inputs that are whole numbers.
    constraints : sequence of tuple, default ()
        (lower, upper) for each output after the objectives; None for no limit.
    candidates : array_like of shape (m, d), optional
        Points inside `bounds` to choose from, in place of a continuous search.
    noisy : bool, default False
        The output is random. Replications and the criteria for random output imply it.
    replications : int, default 1
        Runs at each point. For "two-stage", those of each initial point and each step.
    min_runs : int, default 10
        For "two-stage": the least runs at a new point.
    allocation : {"ocba", "imspe", "imspe-limit"}, default "ocba"
        For "two-stage": the rule that shares a step's other runs among the old points.
    level : float, default 0.9
        The quantile of "eqi".
    n_bootstrap : int, default 100
        Refits for each point, where the criterion bootstraps.
    tolerance : float, default 0.0
        Stops when the expected improvement falls below this.
    allowed : callable, LinearConstraint, NonlinearConstraint or list of those, optional
        Known limits on the inputs, which no run breaks. A function takes a point and gives True or
        False. An equality, such as a mixture's sum, needs one of SciPy's constraints.
    n_objectives : int, default 1
        How many outputs are optimised, up to 20. With several, the search finds their Pareto front.
    reference : sequence of float, optional
        For several objectives: the worst value of each that is of interest. By default, a little
        past the worst on the front so far.
    random_state : int or numpy.random.Generator, optional
        Seeds the search. By default each one differs.

    Attributes
    ----------
    X : ndarray of shape (n, d)
        The finished runs, failed ones included.
    y : ndarray of shape (n,) or (n, n_objectives)
        Their objectives; NaN where a run failed.
    pending : ndarray
        The runs asked for and not yet told, a row each.
    stop_reason : str or None
        Why the last `ask` gave fewer runs than were asked for; otherwise None.

    Examples
    --------
    >>> optimizer = sk.Optimizer([(0, 1)], budget=12, random_state=0)
    >>> while len(X := optimizer.ask()):
    ...     optimizer.tell(X, (X[:, 0] - 0.3) ** 2)
    >>> optimizer.result().x.round(1).tolist()
    [0.3]
    """

    def __init__(
        self,
        bounds: Bounds,
        *,
        budget: int | None = None,
        n_initial: int | None = None,
        criterion: str = "auto",
        model: Model | None = None,
        maximize: bool | Sequence[bool] = False,
        integers: Sequence[int | str] = (),
        constraints: Sequence[tuple[float | None, float | None]] = (),
        candidates: ArrayLike | None = None,
        noisy: bool = False,
        replications: int = 1,
        min_runs: int = 10,
        allocation: str = "ocba",
        level: float = 0.9,
        n_bootstrap: int = 100,
        tolerance: float = 0.0,
        allowed: Allowed = None,
        n_objectives: int = 1,
        reference: Sequence[float] | None = None,
        random_state: RandomState = None,
    ) -> None:
        given = locals()
        self._settings = Settings(**{name: given[name] for name in Settings.__annotations__})
        if model is not None:
            templates.check_template(model, self._settings)
        self._domain = Domain(bounds, integers, candidates, allowed)
        if self._domain.choices and model is not None and not templates.takes_levels(model):
            raise ValueError(f"{type(model).__name__} cannot model a Choice; use Kriging")
        self._template = None if model is None else model.clone()
        self._seed = as_seed(random_state)
        n_outputs = self._settings.n_objectives + len(self._settings.constraints)
        self._ledger = Ledger(len(self._domain), n_outputs)
        self._steps = 0
        self.stop_reason: str | None = None
        self._planner = self._new_planner()

    def _new_planner(self) -> _core.Planner:
        domain = self._domain
        return self._settings.planner(
            domain.limits.core_space(domain, domain.candidates), self._seed
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_planner"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._planner = self._new_planner()

    @property
    def X(self) -> Array:
        """The finished runs, (n, d), failed ones included, in the order planned or told."""
        return self._domain.shown(self._ledger.X[self._ledger.rows(DONE, FAILED)])

    @property
    def y(self) -> Array:
        """The objective at each row of `X`, (n,), or a column for each; NaN where a run failed."""
        count = self._settings.n_objectives
        return self._ledger.Y[self._ledger.rows(DONE, FAILED)][:, slice(count) if count > 1 else 0]

    @property
    def pending(self) -> Array:
        """The runs asked for and not yet told, a row each."""
        return self._domain.shown(self._ledger.X[self._ledger.rows(ASKED)])

    def ask(self, n: int = 1) -> Array:
        """The next runs to make. They are `pending` until told.

        Parameters
        ----------
        n : int, default 1
            How many.

        Returns
        -------
        ndarray of shape (n, d)
            A row a run; a point to be replicated appears that often. There are fewer rows only if
            the search has stopped: see `stop_reason`.

        Examples
        --------
        >>> optimizer = sk.Optimizer([(0, 1), (0, 1)], budget=4, random_state=0)
        >>> optimizer.ask(3).shape, optimizer.ask(3).shape  # the budget runs out
        ((3, 2), (1, 2))
        """
        count = whole_number("n", n, 1, MOST_RUNS)
        ledger = self._ledger
        self.stop_reason = None
        while (short := count - len(ledger.rows(PLANNED))) > 0 and not self.stop_reason:
            self._plan(-(-short // self._settings.replications))
        rows = ledger.rows(PLANNED)[:count]
        ledger.state[rows] = ASKED
        return self._domain.shown(ledger.X[rows])

    def tell(self, X: ArrayLike, y: ArrayLike, gradients: ArrayLike | None = None) -> None:
        """Records runs, asked for or not.

        A pending point may come back rounded, and later points then allow for that rounding. Runs
        that are out of bounds or not allowed inform the models, but are never the answer.

        Parameters
        ----------
        X : array_like of shape (m, d)
            The points that were run; (m,) for one input.
        y : array_like of shape (m,) or (m, n_objectives + len(constraints))
            The objectives, then a column for each constraint. NaN marks a failed run, which later
            points keep away from.
        gradients : array_like of shape (m, d) or (m, outputs, d), optional
            The slopes of the first output, or of each; NaN where one is not known. They need not be
            exact. Stochastic and intrinsic models do not use them.

        Raises
        ------
        ValueError
            A point has two different results, though the output is not `noisy` and the model has no
            nugget. Nothing is then recorded.

        Examples
        --------
        >>> optimizer = sk.Optimizer([(0, 1)], random_state=0)
        >>> X = optimizer.ask(3)
        >>> optimizer.tell(X[:2], [1.5, np.nan])
        >>> optimizer.y.tolist(), len(optimizer.pending)
        ([1.5, nan], 1)
        """
        points, ledger = self._domain.points(X), self._ledger
        outputs = as_floats("y", y)
        shape = (len(points), ledger.Y.shape[1])
        if outputs.size != shape[0] * shape[1] or (outputs.ndim > 1 and outputs.shape != shape):
            raise ValueError(
                f"y has shape {outputs.shape}, but {shape[0]} runs of {shape[1]} outputs were "
                "expected"
            )
        outputs = outputs.reshape(shape)
        slopes = (
            np.empty((len(points), 0))
            if gradients is None
            else _as_slopes(gradients, shape, len(self._domain))
        )
        self._check_repeats(points, outputs)
        rows = self._match_awaited(points)
        rows[rows < 0] = ledger.add(points[rows < 0], ASKED, is_own=False)
        ledger.X[rows] = points
        for row, values, own in zip(rows, outputs, slopes, strict=True):
            ledger.record(row, Sloped(values, own))

    def _match_awaited(self, points: Array) -> Integers:
        """The row of the open run that each point answers, or −1."""
        ledger = self._ledger
        asked, planned = ledger.rows(ASKED), ledger.rows(PLANNED)
        # A point that was never handed out cannot have been rounded, unless it is a replication.
        numbers = number_points(np.vstack([ledger.X[planned], ledger.X[asked], points]))[1]
        waiting = np.r_[asked, planned[np.isin(numbers[: len(planned)], numbers[len(planned) :])]]
        found, ledger.rounding = self._planner.match(points, ledger.X[waiting], ledger.rounding)
        return np.asarray(np.r_[waiting, -1][found])

    def _check_repeats(self, points: Array, outputs: Array) -> None:
        """Refuses now, with nothing recorded, what would make every later fit fail."""
        if self._settings.noisy or (self._template and templates.smooths(self._template)):
            return
        X = np.vstack([self._ledger.X, points])
        Y = np.vstack([self._ledger.Y, outputs])
        succeeded = np.isfinite(Y).all(axis=1)
        if (point := conflicting_point(X[succeeded], Y[succeeded])) is not None:
            raise ValueError(
                f"the point {point.tolist()} has two different results; for random output use "
                "noisy=True"
            )

    def _surrogate(self) -> Surrogate:
        return Surrogate(self._ledger, self._settings, self._template, self._domain, self._planner)

    def _runs_left(self) -> int:
        return (self._settings.budget or MOST_RUNS) - int(self._ledger.is_own.sum())

    def _next_step(self, points: int) -> Integers:
        """The rows of the runs that are still open, or else of a new step."""
        self.stop_reason = None
        if not len(self._ledger.rows(PLANNED, ASKED)):
            self._plan(points)
        return self._ledger.rows(PLANNED, ASKED)

    def _plan(self, count: int) -> None:
        """Plans the runs of the initial design or of `count` points, or sets `stop_reason`."""
        settings, ledger, left = self._settings, self._ledger, self._runs_left()
        if left <= 0:
            self.stop_reason = "the budget is spent"
            return
        if len(lacking := self._lacking_runs()):
            ledger.add(lacking[:left], PLANNED)
            return
        affordable = -(-left // settings.replications)
        pending = ledger.X[ledger.rows(PLANNED, ASKED)]
        points = self._planner.design(self._history(pending), affordable)
        if not len(points):
            proposer = self._proposer()
            if proposer and settings.rule.allocates:
                ledger.add(self._two_stage_step(proposer), PLANNED)
                return
            points = self._propose(proposer, min(count, affordable))
        if not len(points) and not self.stop_reason:
            self.stop_reason = "every possible point has been tried"
        ledger.add(np.repeat(points, settings.replications, axis=0)[:left], PLANNED)

    def _lacking_runs(self) -> Array:
        """In place of failed runs that leave a point too few for a quantile, unless most fail."""
        ledger, fewest = self._ledger, templates.fewest_runs(self._template)
        if fewest == 1 or not len(ledger.rows(FAILED)):
            return ledger.X[:0]
        points, point = number_points(ledger.X)
        failed = np.bincount(point, ledger.state == FAILED).astype(int)
        usable = np.bincount(point) - failed
        lacking = np.where((failed > 0) & (failed < usable), np.maximum(fewest - usable, 0), 0)
        return np.repeat(points, lacking, axis=0)

    def _history(self, pending: Array) -> _core.SearchHistory:
        ledger, rows = self._ledger, self._ledger.rows(DONE, FAILED)
        left = self._runs_left() - len(pending) + len(ledger.rows(PLANNED, ASKED))
        return _core.SearchHistory(
            ledger.X[rows],
            ledger.Y[rows],
            pending,
            ledger.rounding,
            left,
            not self._settings.noisy,
            ledger.gradients_of(rows),
        )

    def _proposer(self) -> Proposer | None:
        """None where the library's search does it all."""
        settings = self._settings
        if self._template is None and not settings.noisy and settings.criterion == "ei":
            return None
        surrogate, rng = self._surrogate(), np.random.default_rng([self._seed, len(self._ledger)])
        return Proposer(surrogate, rng) if surrogate.can_fit() else None

    def _propose(self, proposer: Proposer | None, count: int) -> Array:
        points = waiting = self._ledger.X[self._ledger.rows(PLANNED, ASKED)]
        for _ in range(count):
            if proposer:
                point, is_negligible = proposer.next(points)
            else:
                point, _, is_negligible = self._planner.next(
                    self._history(points), _core.NamedModels(), 1, 0
                )
            if is_negligible:
                self.stop_reason = "the expected improvement is below the tolerance"
            if is_negligible or not len(point):
                break
            points = np.vstack([points, point])
        return points[len(waiting) :]

    def _two_stage_step(self, proposer: Proposer) -> Array:
        """The runs at a step's new point; or, once those are planned, the rest of the step."""
        settings, left = self._settings, self._runs_left()
        rest = -int(self._ledger.is_own.sum()) % settings.replications
        if not rest:
            if self._steps == 0:
                two_stage.check_initial_fit(proposer.model)
            self._steps += 1
            runs = two_stage.search_runs(settings, self._steps, left)
            if len(new := self._propose(proposer, min(runs, 1))):
                return np.repeat(new, runs, axis=0)
        count = min(rest or settings.replications, left)
        return two_stage.allocated_runs(proposer.model, settings, count)

    def result(self, level: float = 0.9) -> Any:
        """The best point run so far.

        Parameters
        ----------
        level : float, default 0.9
            The probability of `interval`, strictly between 0 and 1.

        Returns
        -------
        scipy.optimize.OptimizeResult
            It has `x` and `fun`, which for random output is the model's estimate of it; an
            `interval` for `fun`, which has no width unless the output is random; `success`, false
            if no point meets the constraints; `message`; `nfev`, the finished runs that count
            towards the budget; every finished run's `X`, `y` and `constraints`, and whether it
            succeeded, lies in the space and meets those, `feasible`; the reasons for `failures`, by
            row of `X`; the rows whose values were taken as `penalties`; the setting `maximize`; and
            the objective's `model`, or None if there are too few runs for one. A `MultiKriging` is
            the one model of all the outputs.

            With several objectives it has their front too, `pareto_X` and `pareto_y`, from the best
            in the first objective to the worst. `x` is then the front's point nearest to the best
            of them all, and `fun`, `model` and each end of `interval` have an entry an objective.

        Raises
        ------
        ValueError
            No run inside the space has succeeded.

        Examples
        --------
        >>> optimizer = sk.Optimizer([(0, 3)])
        >>> optimizer.tell([0, 1, 2, 3], [4, 1, 2, 5])
        >>> result = optimizer.result()
        >>> result.x.tolist(), result.fun
        ([1.0], 1.0)
        """
        return search_result(
            self._ledger, self._domain, self._surrogate(), share("level", level), self.stop_reason
        )

    def report(self, path: Path, *, outputs: Sequence[str] | None = None) -> None:
        """Writes one HTML page about the search so far, which works offline.

        It opens with the result and what to do next. Then come the progress, any Pareto front, the
        best point, the constraints, the failures and every run. It needs the `plot` extra.

        Parameters
        ----------
        path : str or os.PathLike
            The file. An existing one is replaced in one step.
        outputs : sequence of str, optional
            What to call the objectives, and then the constrained outputs.

        Raises
        ------
        OSError
            The file cannot be written.

        Examples
        --------
        >>> optimizer = sk.Optimizer({"width": (0, 3)})
        >>> optimizer.tell([0, 1, 2, 3], [4, 1, 2, 5])
        >>> optimizer.report("search.html", outputs=["cost"])
        >>> from pathlib import Path
        >>> "The least cost found is 1" in Path("search.html").read_text(encoding="utf-8")
        True
        """
        # The pages lie above this layer, and are slow to import.
        importlib.import_module("simkrig._report.study.page").write_search(self, path, outputs)

    def _problem(self) -> dict[str, Any]:
        return state_file.describe(self._domain, self._settings, self._template)

    def save(self, path: Path) -> None:
        """Writes the whole state, pending runs included, for `Optimizer.load`.

        Parameters
        ----------
        path : str or os.PathLike
            The file. An existing one is replaced in one step.

        Raises
        ------
        OSError
            The file cannot be written.

        Examples
        --------
        >>> optimizer = sk.Optimizer([(0, 1)], random_state=0)
        >>> X = optimizer.ask(2)
        >>> optimizer.save("search.json")
        >>> np.array_equal(sk.Optimizer.load("search.json").pending, X)
        True
        """
        state = {"seed": self._seed, "steps": self._steps, "runs": self._ledger.write()}
        state_file.write(
            path, {"problem": self._problem(), "rounding": self._ledger.rounding, **state}
        )

    @classmethod
    def load(
        cls, path: Path, *, trend: arguments.Basis | None = None, allowed: Allowed = None
    ) -> "Optimizer":
        """Opens an optimiser that `save` wrote.

        Parameters
        ----------
        path : str or os.PathLike
            The file.
        trend : callable, optional
            A model's `trend` function is not saved, so give it again.
        allowed : callable, LinearConstraint, NonlinearConstraint or list of those, optional
            Functions among the known limits are not saved either. Linear limits are.

        Returns
        -------
        Optimizer
            It continues exactly as the saved one would have.

        Raises
        ------
        FormatError
            The file is cut short, edited, from a newer release, or no optimiser at all.
        OSError
            The file cannot be read.

        Examples
        --------
        >>> optimizer = sk.Optimizer([(0, 1)], random_state=0)
        >>> optimizer.save("search.json")
        >>> np.array_equal(sk.Optimizer.load("search.json").ask(3), optimizer.ask(3))
        True
        """
        with state_file.reading(path) as state:
            optimizer = cls(
                **state_file.optimizer_arguments(state["problem"], trend, allowed),
                random_state=state["seed"],
            )
            optimizer._steps = whole_number("steps", state["steps"], 0)
            optimizer._ledger.read(state["runs"], state.get("rounding"))
        return optimizer

    def __repr__(self) -> str:
        runs = f"{len(self.X)} runs finished, {len(self.pending)} pending"
        return f"<Optimizer ({self._settings.criterion}) of {len(self._domain)} inputs: {runs}>"
