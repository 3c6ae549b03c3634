"""Correlated designs against their independent rivals."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from designer.plots.canvas import BLUE, ORANGE, canvas, finish
from designer.plots.simulation import draw_rates
from designer.simulation.points import AnyPoint


def gap_figure(independent: Mapping[int, float], correlated: Mapping[int, float]) -> Figure:
    """Each argument maps the largest variable degree to the gap to capacity."""
    figure, [axes] = canvas("Best rate-1/2 designs found")
    for label, colour, gaps in (
        ("independent", ORANGE, independent),
        ("correlated", BLUE, correlated),
    ):
        axes.semilogy(list(gaps), list(gaps.values()), "o-", color=colour, label=label)
        for place in gaps.items():
            offset = (5, 4) if gaps is independent else (-30, -11)
            axes.annotate(f"{place[1]:.4f}", place, offset, textcoords="offset points", size=8)
    axes.set_xticks(list(correlated))
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter("")
    axes.margins(0.12)
    finish(axes, "largest variable degree", "gap to capacity")
    return figure


def frame_error_figure(name: str, curves: Mapping[int, Sequence[Sequence[AnyPoint]]]) -> Figure:
    """`curves` maps each length to the independent and the correlated design's points."""
    figure, panels = canvas(f"{name}: built matrices, peeled to the end", len(curves), height=4.2)
    for axes, (length, (independent, correlated)) in zip(panels, curves.items(), strict=True):
        draw_rates(axes, independent, "frame_error_rate", ORANGE, "independent")
        draw_rates(axes, correlated, "frame_error_rate", BLUE, "correlated")
        axes.set_title(f"{length:,} bits, {correlated[0].frames:,} frames", fontsize=10)
        axes.set(yscale="log", ylim=(0.3 / correlated[0].frames, 1.5))
        finish(axes, "erasure probability δ", "frame error rate, with 95% interval")
    return figure
