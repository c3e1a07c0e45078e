"""How far to trust a model of curves."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simkrig._analysis.verdict import GRADES, rank_of
from simkrig._models.accuracy import Accuracy
from simkrig._models.curves import CurveKriging
from simkrig._support.arrays import Array
from simkrig._support.text import counted

# The best grade needs so many runs, left out one by one or never seen.
_MANY_RUNS = 30
# Times the median run's error.
_ODD_RUN = 10


@dataclass(frozen=True)
class CurveValidation:
    """The result of `validate` for a `CurveKriging`. Print it for a report.

    Attributes
    ----------
    output : str
        The output's name.
    rmse, q2 : float
        The root mean squared error to expect of a new run, over all its values; and 1 − its square /
        the mean of the values' variances.
    level : float
        The bands' probability.
    coverage : float
        The share of the values that lay inside their band.
    by_value : ndarray
        The error at each value, with the shape of a run.
    by_run : ndarray of shape (n,)
        The error of each row of `X_`, or of the test.
    index : ndarray of shape (k,) or None
        Where a curve's values lie.
    index_name : str
        What that is called, if it has a name.
    verdict : str
        How good the model is, in plain words.
    advice : list of str
        What to try. There is none if nothing looks wrong.
    scheme, reason, grade
        As in `Validation`.
    """

    output: str
    rmse: float
    q2: float
    level: float
    coverage: float
    by_value: Array
    by_run: Array
    index: Array | None
    index_name: str
    verdict: str
    advice: list[str]
    scheme: str
    reason: str
    grade: str | None

    def __str__(self) -> str:
        score = Accuracy(self.output, self.rmse, self.q2, self.level, self.coverage)
        lines = [f"{self.output}: {score}", self.verdict, self.reason]
        return "\n".join([*lines, *(f"- {line}" for line in self.advice)])


def _on_test_curves(model: CurveKriging, test: Any, level: float) -> dict[str, Any]:
    if not isinstance(test, tuple | list) or len(test) != 2:
        raise ValueError("test must be a pair (X, Y)")
    predicted = model.predict(test[0])
    observed = model._new_curves(test[1], predicted)
    lower, upper = model.predict_interval(test[0], level)
    squares = ((observed - predicted) ** 2).reshape(len(predicted), -1)
    rounding = 1e-9 * np.nanmax(np.abs(predicted))
    return {
        "rmse": float(np.sqrt(squares.mean())),
        "q2": model.score(*test),
        "coverage": float(
            np.ma.mean((lower - rounding <= observed) & (observed <= upper + rounding))
        ),
        "cut_off": 0.0,
        "by_value": np.sqrt(squares.mean(axis=0)).filled(np.nan),
        "by_run": np.sqrt(squares.mean(axis=1)).filled(np.nan),
        "scheme": "test",
        "reason": f"The model was tried on {counted(len(predicted), 'test run')}.",
        "caveat": "",
    }


def _advice(found: dict[str, Any], level: float) -> list[str]:
    lines, errors = [], found["by_run"]
    is_rough = found["q2"] < 0.99
    if is_rough and found["cut_off"] > 0.5:
        lines.append(
            "Most of the error is in detail that no component predicts: noise, or a feature that moves "
            "from run to run. If a peak or a front moves, shift the curves to line it up."
        )
    elif is_rough:
        lines.append("More runs would lower the error.")
    if is_rough and np.nanmax(errors) > _ODD_RUN * np.nanmedian(errors):
        lines.append(
            f"Row {np.nanargmax(errors)} is missed by far more than the others; see that it did not fail."
        )
    if found["coverage"] < level - 0.15:
        lines.append("The bands are too narrow for these runs.")
    return lines


def validate_curves(model: CurveKriging, test: Any, level: float) -> CurveValidation:
    if test is None and level != 0.9:
        raise ValueError(
            "the bands of a model of curves are validated at 0.9; for another level, give test"
        )
    found = model._core.validation() if test is None else _on_test_curves(model, test, level)
    name, rmse, q2, grade = model._output_label(), found["rmse"], found["q2"], None
    if found["caveat"]:
        verdict = f"The runs cannot show the error in {name}: {found['caveat']}. A rough guess is {rmse:.2g}."
    elif np.isnan(q2):
        verdict = f"{name} is the same in every run, so there is nothing to predict."
    else:
        is_sure = len(found["by_run"]) >= _MANY_RUNS and found["scheme"] in ("points", "test")
        grade = GRADES[rank_of(q2 if is_sure else 1 - 4 * (1 - q2))]
        explained = f"{np.floor(1000 * q2) / 10:g}% of" if q2 > 0 else "none of"
        verdict = (
            f"The model predicts {name} {grade}: a new run's values should be missed by about "
            f"{rmse:.3g}, and it explains {explained} their variation."
        )
    return CurveValidation(
        name,
        rmse,
        q2,
        level,
        found["coverage"],
        found["by_value"].reshape(model._shape()),
        found["by_run"],
        model.index_,
        model._core.index_name(),
        verdict,
        _advice(found, level),
        found["scheme"],
        found["reason"],
        grade,
    )
