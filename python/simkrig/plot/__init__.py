"""Plots. Each draws on the Matplotlib axes `ax`, or on new ones, and returns them.

Inputs and outputs are named by position or by column name. `at` is a point, or a mapping from some
inputs to values; the rest are at mid-range. The plots need the `plot` extra.
"""

from simkrig.plot._curves import curves
from simkrig.plot._judging import leave_one_out, main_effects, residuals, sensitivity, validation
from simkrig.plot._response import contour, noise, pareto, slice, variogram
from simkrig.plot._runs import allocation, front, history
from simkrig.plot._slopes import gradients
from simkrig.plot._uncertain import distribution, failures, misfit, posterior

__all__ = [
    "allocation",
    "contour",
    "curves",
    "distribution",
    "failures",
    "front",
    "gradients",
    "history",
    "leave_one_out",
    "main_effects",
    "misfit",
    "noise",
    "pareto",
    "posterior",
    "residuals",
    "sensitivity",
    "slice",
    "validation",
    "variogram",
]
