"""What stays erased, against the erasure probability."""

import numpy as np
from matplotlib.figure import Figure

from designer.evolution.curves import residual, residual_by_degree
from designer.evolution.thresholds import Objective
from designer.plots.canvas import BLUE, ERASURE, GREY, ORANGE, canvas, finish
from designer.search.result import Design


def residual_figure(name: str, designs: dict[str, Design], objective: Objective) -> Figure:
    decoder = f"after {objective.iterations} iterations" if objective.iterations else "in the end"
    figure, [axes] = canvas(f"{name}: bits left erased {decoder}")
    capacity = 1 - next(iter(designs.values())).ensemble.rate
    edges = [v for design in designs.values() for v in (design.threshold, design.objective) if v]
    low, high = min([*edges, capacity]), max([*edges, capacity])
    margin = max(0.35 * (high - low), 1e-3)
    # A point close on each side of a threshold keeps the jump there upright.
    jumps = np.add.outer(edges, [-1e-3 * margin, 1e-3 * margin])
    grid = np.unique(np.append(np.linspace(low - margin, high + margin, 160), jumps).clip(0, 1))
    for colour, (label, design) in zip((ORANGE, BLUE), designs.items(), strict=True):
        curve = residual(design.ensemble, grid, iterations=objective.iterations)
        value = design.threshold if objective.protect else design.objective
        axes.plot(grid, curve, color=colour, label=f"{label}, {value:.6f}")
        for degree in objective.protect:
            curve = residual_by_degree(design.ensemble, grid, iterations=objective.iterations)[
                degree
            ]
            axes.plot(grid, curve, "--", color=colour, label=f"its degree-{degree} bits")
    axes.axvline(capacity, color=GREY, linestyle=":", label=f"capacity, {capacity:.6f}")
    finish(axes, ERASURE, "residual erasure probability")
    return figure
