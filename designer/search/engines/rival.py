"""The search for the best independent design, which a correlated one has to beat."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog

from designer.arrays import Floats
from designer.ensemble.marginal import Marginal
from designer.evolution.classical import growth_matrix
from designer.search.conditions import conditions_of
from designer.search.engines.gradient import GradientAscent
from designer.search.engines.protocol import Run
from designer.search.region import Region
from designer.search.scoring import UNUSABLE, Candidate

_CHECK_MEANS = 40
_PROGRAMMED_STARTS = 4


@dataclass(frozen=True)
class RivalSearch(GradientAscent):
    """Gradient ascent over λ and ρ, from the classical linear programs and from random starts."""

    runs: int = 12
    fresh_rounds: int = 1
    most_rounds: int = 6
    patience: int = 2

    def first_runs(self, region: Region, leaders: Sequence[Candidate]) -> list[Run]:
        starts = [Run([point.tolist()], [UNUSABLE]) for point in programmed_designs(region)]
        return starts + [Run()] * (self.runs - len(starts))


def programmed_designs(region: Region) -> list[Floats]:
    """The best few of the designs whose λ is optimal for the threshold, one for each ρ tried."""
    problem = region.problem
    if isinstance(problem.variable, Marginal):
        return []
    c, capacity = conditions_of(problem), 1 - problem.design_rate
    equalities = np.hstack([c.on_variable, c.on_slack, np.zeros((len(c.value), 1))])
    found = []
    for rho in _check_marginals(region):
        growths = growth_matrix(region.x, region.y, rho, capacity)
        by_slack = np.zeros((len(growths), c.on_slack.shape[1]))
        program = linprog(
            np.eye(equalities.shape[1])[-1],
            A_ub=np.hstack([growths, by_slack, -np.ones((len(growths), 1))]),
            b_ub=np.zeros(len(growths)),
            A_eq=equalities,
            b_eq=c.value - c.on_check @ rho,
        )
        if program.success:
            lam, slack = np.split(program.x[:-1], [len(region.x)])
            found.append((program.fun, region.independent(lam, rho, slack)))
    found.sort(key=lambda entry: entry[0])
    points = (region.nearest(point) for _, point in found[:_PROGRAMMED_STARTS])
    return [point for point in points if point is not None]


def _check_marginals(region: Region) -> list[Floats]:
    """The fixed ρ; or, for a range of mean degrees, the ρ on the two degrees around the mean."""
    if isinstance(region.problem.check, Marginal):
        return [region.problem.check.edge_fractions]
    ends = np.clip(region.x[[0, -1]] / (1 - region.problem.design_rate), *region.y[[0, -1]])
    means = np.unique(np.geomspace(ends[0], ends[1], _CHECK_MEANS))
    corners = np.eye(len(region.y))
    return [np.array([np.interp(-1 / m, -1 / region.y, row) for row in corners]) for m in means]
