"""The class of a search's result. It has a module of its own, since SciPy's is slow to import."""

from scipy.optimize import OptimizeResult


class SearchResult(OptimizeResult):  # type: ignore[misc]
    """SciPy's own `repr` fails on `failures`, and would print every run."""

    def __repr__(self) -> str:
        shown = {key: self[key] for key in ("message", "success", "x", "fun", "interval", "nfev")}
        for key in ("failures", "penalties", "pareto_X"):
            if len(self.get(key, ())):
                shown[key] = f"{len(self[key])} runs"
        return "\n".join(f"{key:>9}: {value}" for key, value in shown.items())
