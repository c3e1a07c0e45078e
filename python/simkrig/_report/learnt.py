"""Pictures of what the fit learnt or set aside: warps, levels and wild runs."""

from functools import partial

import numpy as np

from simkrig import _core, plot
from simkrig._analysis.assessment import Reword
from simkrig._report.figures import figure, if_possible
from simkrig._report.markup import grid, table, text
from simkrig._report.points import Box, precise, subject
from simkrig._report.response import held_values
from simkrig._support.arrays import Array
from simkrig._support.text import counted, listed
from simkrig.plot._learnt import level_places, warp, wild_runs

_MOST_PICTURES, _MOST_ROWS = 6, 30


def _warps(box: Box, g: int, order: list[int]) -> str:
    model, pictures = box.model, []
    how = "Where the curve is steep, the model stretches the scale; ticks are runs."
    if (transform := model._core.transform(g)).bend():
        y, name = model._observed()[:, g], model._output_axes()[g]
        values = np.linspace(np.nanmin(y), np.nanmax(y), 101)
        draw = partial(warp, name, values, transform.forward(values), y)
        pictures.append(figure(draw, f"The warp of the output {name}. {how}"))
    scales = {j: own for j, *own in _core.learnt_scales(model._core, g) if j not in box.levels}
    warped, names = [j for j in order if j in scales], model._input_axes()
    for j in warped[:_MOST_PICTURES]:
        values, places = np.array(scales[j])
        draw = partial(warp, names[j], values, places, model.X_[:, j])
        pictures.append(figure(draw, f"The warp of the input {names[j]}. {how}"))
    if not pictures:
        return ""
    words = "The fit bent these scales, since the response is smoother on the bent ones."
    if rest := warped[_MOST_PICTURES:]:
        words += f" It also bent {listed((names[j] for j in rest), 30)}."
    return text(f"{words} Predictions and plots are in your units all the same.") + grid(*pictures)


def _telling(places: Array) -> Array:
    """The learnt axes, the longest first, less one that is too short to see."""
    lengths = np.ptp(places, axis=1)
    return places[[k for k in np.argsort(-lengths) if lengths[k] >= 0.02 * lengths.max()]]


def _levels(box: Box, g: int, order: list[int], middle: Array) -> str:
    model, pictures = box.model, []
    scales, at = _core.learnt_scales(model._core, g), model._shown(middle[None])[0]
    for j in [j for j in order if j in box.levels][:_MOST_PICTURES]:
        name = model._input_axes()[j]
        caption = f"The prediction of {subject(model, g)} at each level of {name}."
        draw = partial(plot.slice, model, j, at=at, output=g)
        pictures.append(if_possible(draw, caption + held_values(box, middle, [j])))
        if places := [own for k, _, own in scales if k == j]:
            draw = partial(level_places, name, model._level_labels(j), _telling(np.array(places)))
            caption = (
                f"Where the fit put the levels of {name}. Levels that lie close behave alike, and "
                "learn from each other's runs."
            )
            pictures.append(figure(draw, caption))
    return grid(*pictures)


def warps_and_levels(box: Box, g: int, order: list[int], middle: Array) -> dict[str, str]:
    return {"Warps": _warps(box, g, order), "Levels": _levels(box, g, order, middle)}


def wild(box: Box, outputs: int, reword: Reword) -> str:
    model = box.model
    if not len(model.outliers_):
        return ""
    names = np.array([reword(f"row {row}") for row in model.outliers_])
    words = (
        f"The fit left out {counted(len(names), 'run')} that lay far from what all the others "
        f"predict: {listed(names)}. Check whether the simulation went wrong there."
    )
    if model._wild_runs is None:
        return text(f"{words} A model that was loaded or updated does not keep their values.")
    (X, Y), kept, pictures, rows = model._wild_runs, model._observed(), [], []
    for g, name in enumerate(model._output_axes()[:outputs]):
        # A run may be wild in one output, and kept for another.
        is_kept = [
            np.isclose(kept[(x == model.X_).all(axis=1), g], y, rtol=1e-9, atol=0).any()
            for x, y in zip(X, Y[:, g], strict=True)
        ]
        if not (own := np.isfinite(Y[:, g]) & ~np.array(is_kept)).any():
            continue
        draw = partial(wild_runs, model, g, X[own], Y[own, g], names[own].tolist())
        caption = f"The wild runs of {name}. The dotted line is the gap to the prediction."
        pictures.append(if_possible(draw, caption))
        span = float(np.nanmax(kept[:, g]) - np.nanmin(kept[:, g]))
        rows += [
            [label, name, precise(y, span), *box.cells(x)]
            for label, x, y in zip(names[own].tolist(), X[own], Y[own, g], strict=True)
        ]
    header = ["run", "output", "simulated", *model._input_axes()]
    return text(words) + grid(*pictures) + table(header, rows[:_MOST_ROWS])
