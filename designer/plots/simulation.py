"""Simulated rates over the density-evolution curve."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from designer.codes.simulation import Point
from designer.ensemble.joint import Ensemble
from designer.evolution.curves import residual
from designer.plots.canvas import BLUE, ERASURE, GREY, ORANGE, canvas, finish


def simulation_figure(
    name: str, ensemble: Ensemble, points: Sequence[Point], length: int
) -> Figure:
    figure, [axes] = canvas(f"{name}: {points[0].frames:,} frames of {length:,} bits")
    grid = np.linspace(points[0].erasure - 0.005, points[-1].erasure + 0.005, 300).clip(0, 1)
    floor = 0.3 / (points[0].frames * length)
    theory = np.maximum(residual(ensemble, grid), floor / 10)
    axes.plot(grid, theory, color=GREY, label="density evolution, bits")
    draw_rates(axes, points, "bit_erasure_rate", BLUE, "bit erasure rate")
    draw_rates(axes, points, "frame_error_rate", ORANGE, "frame error rate")
    seen = [point.bit_erasure_rate for point in points if point.bit_erasure_rate]
    axes.set(yscale="log", ylim=(max(floor, min(seen, default=0) / 10), 1.5))
    finish(axes, ERASURE, "rate, with 95% interval (where above 0)")
    return figure


def draw_rates(axes: Axes, points: Sequence[Point], rate: str, colour: str, label: str) -> None:
    seen = [point for point in points if getattr(point, rate) > 0]
    erasures = [point.erasure for point in seen]
    low, high = np.reshape([getattr(point, f"{rate}_interval") for point in seen], (-1, 2)).T
    axes.vlines(erasures, low, high, color=colour, alpha=0.4)
    rates = [getattr(point, rate) for point in seen]
    axes.plot(erasures, rates, "o-", color=colour, markersize=2.5, linewidth=1, label=label)
