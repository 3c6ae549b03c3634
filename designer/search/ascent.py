"""Climb again and again from one point, checking each summit, until there is no more to gain."""

import math
from collections.abc import Sequence
from dataclasses import replace

from designer.arrays import Floats
from designer.evolution.thresholds import Objective
from designer.search.climb import climb
from designer.search.region import Region
from designer.search.scoring import Tally

_LONGEST_CLIMB = 150


def ascend(
    tally: Tally,
    point: Floats,
    *,
    iterations: int,
    least_gain: float,
    strides: Sequence[float],
    allowance: int,
) -> tuple[Floats, float, bool]:
    """The best point reached, its score, and whether it has stopped gaining.

    An objective with a residual but no cap, or a larger cap, is climbed at `iterations`.
    Each of the `strides` is used until it gains less than `least_gain`.
    """
    region = tally.region
    floor = region.problem.constraints.min_threshold or 0.0
    goal = _climbable(region.problem.objective, iterations)
    tally.evaluations += 1
    height = tally.estimate(point)
    while (left := allowance - tally.evaluations) > 1:
        # A design under the floor has first to reach it.
        plain = height < 0 or goal.is_strict
        summit, spent = climb(
            region,
            point,
            Objective() if plain else goal,
            floor=0.0 if plain else floor,
            allowance=min(left, _LONGEST_CLIMB),
            stride=strides[0],
        )
        tally.evaluations += spent
        reached = tally.estimate(summit)
        gain = reached - height
        if gain > 0:
            point, height = summit, reached
        if gain < least_gain:
            strides = strides[1:]
        if not strides:
            return point, height, True
    return point, height, False


def ascent_allowance(region: Region, iterations: int) -> int:
    """Evaluations in about a second. Each costs in proportion to the iterations that it runs."""
    capped = _climbable(region.problem.objective, iterations).iterations or 1
    by_size = min(4_000 // math.isqrt(region.size), 300)
    return max(min(20_000_000 // (capped * (40 + min(region.size, 150))), by_size), 12)


def _climbable(objective: Objective, iterations: int) -> Objective:
    if objective.is_strict:
        return objective
    return replace(objective, iterations=min(objective.iterations or iterations, iterations))
