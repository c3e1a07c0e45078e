"""How far to trust a model."""

from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simkrig._analysis.advice import Tip, advise, advise_on_test
from simkrig._analysis.curve_validation import CurveValidation, validate_curves
from simkrig._analysis.folds import SCHEMES, Plan
from simkrig._analysis.unseen import on_test_runs
from simkrig._analysis.verdict import grade, subject_of, verdict
from simkrig._models.accuracy import Accuracy, HeldOut
from simkrig._models.curves import CurveKriging
from simkrig._models.model import Model, check_model
from simkrig._support.arrays import Array, Integers, RandomState, as_seed, one_of, share


@dataclass(frozen=True)
class Validation:
    """The result of `validate`, for one output. Print it for a report.

    The arrays have an entry for each row of `X_`, or of the test, where the output was observed.

    Attributes
    ----------
    output : str
        The output's name.
    rmse, q2 : float
        The root mean squared error to expect at new inputs, noise included, and 1 − its square /
        variance of the observations. `q2` is NaN for a constant output. Where inputs have levels
        the error is inferred, and is not that of the arrays.
    level : float
        The intervals' probability.
    coverage : float
        The share of observations inside their interval, noise included.
    verdict : str
        How good the model is, in plain words.
    advice : list of str
        What to try, in plain words. There is none if nothing looks wrong.
    rows : ndarray of int
        The row that each entry belongs to.
    observed, predicted, std : ndarray
        The value in `y_`, its held-out prediction, and that prediction's deviation without noise.
        On a grid, a run has the least certain of its predictions.
    standardised : ndarray
        Each error over its deviation, noise included; about standard normal if the model is right.
    covered : ndarray of bool
        Whether each observation lay inside its interval.
    scheme : str
        What was left out: "points", "clusters", "sweeps", "levels", "axes" (the points of a
        one-at-a-time design), "groups" or "test".
    reason : str
        The same in plain words, with why, and whether the model was fitted afresh.
    grade : str or None
        "very well", "well", "only roughly" or "poorly". None where the runs cannot show the error;
        `rmse` is then partly a guess.
    """

    output: str
    rmse: float
    q2: float
    level: float
    coverage: float
    verdict: str
    advice: list[str]
    rows: Integers
    observed: Array
    predicted: Array
    std: Array
    standardised: Array
    # Pickles from release 0.1.0 lack these.
    covered: NDArray[np.bool_] | None = None
    scheme: str = "points"
    reason: str = ""
    grade: str | None = None

    def __str__(self) -> str:
        score = Accuracy(self.output, self.rmse, self.q2, self.level, self.coverage)
        lines = [f"{self.output}: {score}", self.verdict, self.reason]
        return "\n".join([*filter(None, lines), *(f"- {line}" for line in self.advice)])


def _in_words(
    model: Model, output: int, held: HeldOut, level: float, advice: list[str]
) -> Validation:
    score = held.accuracy(model._output_labels()[output], level)
    return Validation(
        score.output,
        score.rmse,
        score.q2,
        level,
        score.coverage,
        verdict(subject_of(model, output), held),
        advice,
        # The model keeps the originals.
        held.rows.copy(),
        held.observed.copy(),
        held.predicted.copy(),
        held.std.copy(),
        held.standardised.copy(),
        held.covered.copy(),
        held.scheme,
        held.reason,
        grade(held),
    )


def validate_by(plan: Plan, model: Model, output: int) -> tuple[Validation, HeldOut, list[Tip]]:
    held = plan.run(model, output)
    tips = advise(model, output, held, plan)
    return _in_words(model, output, held, plan.level, [tip.text for tip in tips]), held, tips


@overload
def validate(model: Model, *arguments: Any, **options: Any) -> Validation: ...
@overload
def validate(model: CurveKriging, *arguments: Any, **options: Any) -> CurveValidation: ...
def validate(
    model: Model | CurveKriging,
    folds: int | None = None,
    *,
    output: int | str = 0,
    level: float = 0.9,
    random_state: RandomState = 0,
    groups: ArrayLike | str | None = None,
    test: tuple[ArrayLike, ArrayLike] | None = None,
    scheme: str = "auto",
    refit: bool | None = None,
) -> Validation | CurveValidation:
    """Estimates the error at new inputs, by leaving out whatever a new point would lack.

    That is a whole level of a grid, a whole sweep or a whole cluster, and otherwise one point. A
    point's replications and outputs always go together.

    Parameters
    ----------
    model : Model or CurveKriging
        A fitted model. One of curves was validated by its fit, and takes only `test` and its `level`.
    folds : int, optional
        Deals the points, or the `groups`, at random to so many folds, whatever the design. From 2
        to their number.
    output : int or str, default 0
        The output's position or name.
    level : float, default 0.9
        The probability of the intervals whose coverage is measured.
    random_state : int, numpy.random.Generator or None, default 0
        Seeds the split into `folds`.
    groups : array_like of shape (n,), or str or list of str, optional
        Runs that are left out together: a label for each row of `X_`, or the names of the inputs
        whose values they share. Until it is saved or pickled, a model that merged its runs also
        takes a label for each run; a point then goes with its first run.
    test : tuple of (X, y), optional
        Runs that the model has not seen, to judge it on instead.
    scheme : {"auto", "leave-one-out"}, default "auto"
        "leave-one-out" is the plain one: a point at a time, with the parameters kept unless `refit`
        is true.
    refit : bool, optional
        Whether to estimate the parameters, and make every automatic choice, again in each fold. By
        default that is done where the runs are few enough for it to matter, in as many folds as
        about a second allows. True fits once for each group, whatever that costs.

    Returns
    -------
    Validation or CurveValidation
        The accuracy, a verdict, advice, and each held-out prediction.

    Raises
    ------
    ValueError
        The points that are left cannot determine the trend.

    Examples
    --------
    >>> X = np.linspace(0, 3, 10)
    >>> model = sk.Kriging().fit(X, np.sin(X))
    >>> checked = sk.validate(model)
    >>> checked.q2 > 0.99, checked.scheme, checked.predicted.shape
    (True, 'points', (10,))
    >>> new = np.array([0.5, 1.5, 2.5])
    >>> sk.validate(model, test=(new, np.sin(new))).rmse < 0.01
    True
    """
    if isinstance(model, CurveKriging):
        if (
            folds is not None
            or groups is not None
            or refit is not None
            or (scheme, output) != ("auto", 0)
        ):
            raise ValueError(
                "a model of curves does not keep its curves, so it takes only test and level"
            )
        return validate_curves(model, test, share("level", level))
    g, level = check_model(model)._output_position(output), share("level", level)
    is_plain = one_of("scheme", scheme, SCHEMES) == "leave-one-out"
    if refit is not None and not isinstance(refit, bool | np.bool_):
        raise ValueError(f"refit must be True, False or None, not {refit!r:.60}")
    is_split = folds is not None or groups is not None
    if test is not None and (is_split or is_plain or refit is not None):
        raise ValueError("test takes the place of folds, groups, scheme and refit")
    if is_plain and is_split:
        raise ValueError('scheme="leave-one-out" takes neither folds nor groups')
    if test is not None:
        held = on_test_runs(model, g, test, level)
        outside = model._core.extrapolation(model._points(test[0]), g, model._threads()) > 1
        return _in_words(model, g, held, level, advise_on_test(held, level, outside))
    plan = Plan(folds, groups, scheme, refit, level, as_seed(random_state))
    return validate_by(plan, model, g)[0]
