"""What each column of a table is: an input, a result, or a program's bookkeeping."""

from simkrig._roles.assignment import Roles, assign_roles, default_outputs
from simkrig._roles.failures import failed_rows
from simkrig._roles.marks import study_roles

__all__ = ["Roles", "assign_roles", "default_outputs", "failed_rows", "study_roles"]
