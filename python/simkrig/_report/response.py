"""Still pictures of one output's response and noise."""

from functools import partial

import numpy as np

from simkrig import plot
from simkrig._report.figures import LARGE, SMALL, if_possible
from simkrig._report.markup import grid, text
from simkrig._report.points import Box, subject
from simkrig._support.arrays import Array

_MOST_HELD = 5


def held_values(box: Box, point: Array, varied: list[int]) -> str:
    """The end of a caption."""
    held = [own for j, own in enumerate(box.settings(point)) if j not in varied]
    if len(held) > _MOST_HELD:
        return " The other inputs are held at the middle, whose values are listed under Slices."
    return f" Held at {', '.join(held)}." if held else ""


def slices(box: Box, g: int, order: list[int], middle: Array, most: int) -> str:
    """Along the first `most` numbers, and over the two leading inputs."""
    model, cells = box.model, []
    names, name, at = model._input_axes(), subject(model, g), model._shown(middle[None])[0]
    is_alone = len(order) == 1
    for j in [j for j in order if j in box.numbers][:most]:
        caption = f"The prediction of {name} along {names[j]}.{held_values(box, middle, [j])}"
        draw = partial(plot.slice, model, j, at=at, output=g)
        cells.append(if_possible(draw, caption, LARGE if is_alone else SMALL))
    if len(order) < 2:
        return grid(*cells, large=True)
    i, j = order[:2]
    for quantity, what in (
        ("mean", "The prediction"),
        ("std", "The uncertainty (standard deviation)"),
    ):
        caption = f"{what} of {name} over {names[i]} and {names[j]}. White dots are runs."
        draw = partial(plot.contour, model, (i, j), quantity, at=at, output=g)
        cells.append(if_possible(draw, caption + held_values(box, middle, [i, j])))
    words = (
        "The leading inputs, with the runs. Faint runs were made far from the slice, and need not "
        f"lie on it. The other inputs are held at the middle: {', '.join(box.settings(middle))}."
    )
    return text(words) + grid(*cells)


def noise(box: Box, g: int, order: list[int], middle: Array) -> str:
    model = box.model
    try:
        variance = model._core.predict_noise(model.X_[:2000], g, model._threads())
    except ValueError as error:
        return text(f"Not shown: {error}.")
    deviation, name = np.sqrt(variance), model._output_axes()[g]
    if deviation.max() == 0:
        return text("None is modelled: the runs are taken as exact.")
    words = f"One run of {name} scatters about the mean with a standard deviation"
    if np.ptp(deviation) <= 1e-9 * deviation.max():
        return text(f"{words} of {deviation[0]:.3g}.")
    pictures = [
        if_possible(
            partial(plot.noise, model, j, at=model._shown(middle[None])[0], output=g),
            f"The noise of {name} along {model._input_axes()[j]}.{held_values(box, middle, [j])}",
        )
        for j in order[:3]
    ]
    words += f" from {deviation.min():.3g} to {deviation.max():.3g}, depending on the point."
    return text(words) + grid(*pictures)
