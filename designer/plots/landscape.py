"""The objective over a slice of the polytope."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure

from designer.evolution.thresholds import Objective
from designer.plots.canvas import BLUE, GREY, ORANGE, canvas, finish
from designer.search.slices import Slice


def slice_figure(name: str, cut: Slice, objective: Objective) -> Figure:
    figure, [axes] = canvas(f"{name}: joints with the design's marginals", height=4.3)
    along = "distance in P from independent, towards the design"
    quantity = str(objective).replace(" at ", "\nat ")
    if len(cut.design) == 1:
        order = np.argsort(cut.points[:, 0])
        t, values = cut.points[order, 0], cut.values[order]
        axes.plot(t, values, color=BLUE)
        _mark(axes, (0, float(np.interp(0, t, values))), (cut.design[0], cut.values[-1]))
        axes.ticklabel_format(useOffset=False)
        finish(axes, along, quantity)
        return figure

    # Bands of equal area, since the summit differs from its surroundings in late digits only.
    levels = np.unique(np.quantile(cut.values, np.linspace(0, 1, 13) ** 0.7))
    levels = np.append(levels[:-1] if len(levels) > 1 else levels - 1e-6, levels[-1] + 1e-9)
    bands = axes.tricontourf(
        cut.points[:, 0],
        cut.points[:, 1],
        cut.values,
        levels,
        cmap="viridis",
        norm=BoundaryNorm(levels, 256),
    )
    figure.colorbar(bands, label=quantity, format="%.5f", ticks=levels)
    _mark(axes, (0, 0), (cut.design[0], cut.design[1]))
    axes.use_sticky_edges = False
    axes.margins(0.04)
    finish(axes, along, "distance at right angles to that", legend=None)
    # Inside the axes, the legend's markers would look like points of the slice.
    figure.legend(loc="outside lower center", ncols=2, fontsize=8.5, frameon=False)
    return figure


def _mark(axes: Axes, independent: tuple[float, float], design: tuple[float, float]) -> None:
    axes.plot(
        *independent, "o", color="white", markeredgecolor=GREY, label="same marginals, independent"
    )
    axes.plot(*design, "*", color=ORANGE, markeredgecolor="white", markersize=14, label="design")
