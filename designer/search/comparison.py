"""Designs side by side with their costs, as rows of text for any kind of table."""

import math
from collections.abc import Sequence

from designer.ensemble.joint import Ensemble
from designer.evolution.thresholds import Objective, iterations_needed, stability_bound, threshold
from designer.search.result import Design


def measured(ensemble: Ensemble, objective: Objective) -> Design:
    strict = threshold(ensemble)
    return Design(
        ensemble, strict, strict if objective.is_strict else threshold(ensemble, **vars(objective))
    )


def comparison(designs: Sequence[Design], objective: Objective) -> list[list[str]]:
    """One row a figure: its name, then its value for each design."""
    columns = [figures(design, objective) for design in designs]
    return [[name, *(column[name] for column in columns)] for name in columns[0]]


def figures(design: Design, objective: Objective) -> dict[str, str]:
    ensemble, value = design.ensemble, design.threshold
    iterations = iterations_needed(ensemble, 0.99 * value) if value else None
    margin = max(stability_bound(ensemble) - value, 0)
    return {
        **({} if objective.is_strict else {str(objective): f"{design.objective:.6f}"}),
        "threshold": f"{value:.6f}",
        "capacity (1 - rate)": f"{1 - ensemble.rate:.6f}",
        "rate": f"{ensemble.rate:.6f}",
        "correlation": f"{round(ensemble.correlation, 4) + 0:.4f}",
        "edges per bit": f"{ensemble.edges_per_bit:.3f}",
        "iterations at 1% under the threshold": f"{iterations:,}" if iterations else "-",
        "share of degree-2 nodes": f"{ensemble.variable.node_share([2]):.3f}",
        "stability margin": f"{margin:.6f}" if math.isfinite(margin) else "no bound",
    }


def gap_closed(design: Design, independent: Design, objective: Objective) -> str:
    """The share of the independent design's gap to capacity that `design` closes."""
    # Protected bits can outlast the capacity, so that objective has no such gap.
    ours, theirs = (
        d.threshold if objective.protect else d.objective for d in (design, independent)
    )
    gap = 1 - design.ensemble.rate - theirs
    return f"{round((ours - theirs) / gap, 3) + 0:.1%}" if gap > 0 else "-"
