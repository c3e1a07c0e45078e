"""Efficient global optimisation (thesis 3.4 and chapter 6)."""

from simkrig._optimize.driver import minimize
from simkrig._optimize.optimizer import Optimizer

__all__ = ["Optimizer", "minimize"]
