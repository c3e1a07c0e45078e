"""The plot of error against time."""

from pathlib import Path

# Okabe and Ito's, which colour-blind readers can tell apart.
COLOURS = {
    "simkrig": "#d55e00",
    "libKriging": "#0072b2",
    "egobox": "#009e73",
    "scikit-learn": "#cc79a7",
    "hetGPy": "#555555",
}
MARKERS = {"auto": ("*", "default"), "matern52": ("o", "Matérn 5/2"), "gaussian": ("^", "Gaussian")}
COLUMNS = 4


def error_against_time(
    cases: dict[str, dict[tuple[str, str], tuple[float, float]]], path: Path
) -> None:
    """A panel for each case, which has the seconds and the error of each library and kernel."""
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch
    from matplotlib.ticker import LogLocator, NullFormatter

    rows = -(-len(cases) // COLUMNS)
    figure = Figure(figsize=(11, 2.3 * rows + 0.8), layout="constrained")
    for place, (case, points) in enumerate(cases.items()):
        axes = figure.add_subplot(rows, COLUMNS, place + 1, xscale="log", yscale="log", title=case)
        for (library, kernel), point in points.items():
            size = 190 if kernel == "auto" else 40
            axes.scatter(*point, size, COLOURS[library], MARKERS[kernel][0], alpha=0.85, lw=0)
        axes.margins(0.12)
        low, high = axes.get_ylim()
        # Small differences stay small: every panel spans a factor of ten at least.
        widening = max(10 * low / high, 1) ** 0.5
        axes.set_ylim(low / widening, high * widening)
        if high / low < 20:
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
            axes.yaxis.set_major_formatter("{x:g}")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_minor_formatter(NullFormatter())
        axes.grid(alpha=0.3)
    figure.supxlabel("seconds to fit")
    figure.supylabel("test error / spread")
    key = [Patch(color=colour, label=library) for library, colour in COLOURS.items()] + [
        Line2D([], [], color="black", ls="", marker=marker, ms=9, label=label)
        for marker, label in MARKERS.values()
    ]
    figure.legend(handles=key, loc="outside upper center", ncols=len(key), frameon=False)
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=90)
