"""Running a solver program, with a folder that keeps every run; see docs/solvers.md."""
