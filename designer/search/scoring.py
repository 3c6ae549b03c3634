"""Scores. A design's score is its objective, or below 0 by as much as it misses `min_threshold`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from designer.arrays import Floats
from designer.evolution.bisection import TOLERANCE
from designer.evolution.scorer import threshold_bounds
from designer.evolution.thresholds import Objective, decodes
from designer.search.gauges import Gauge
from designer.search.region import Region

UNUSABLE = -2.0
_ROUGH_CHECK = 2e-5


@dataclass(frozen=True)
class Candidate:
    point: list[float]
    score: float
    confirmed: bool = True


def confirmed_score(region: Region, point: Floats, guess: float = 1.0) -> float:
    """The score by bisection."""
    problem, joint = region.problem, region.joint(point)
    floor = problem.constraints.min_threshold or 0.0
    if floor or problem.objective.is_strict:
        strict = Objective().measure(region.x, region.y, joint, guess)
        if strict < floor or problem.objective.is_strict:
            return _against_floor(region, strict)
    return problem.objective.measure(region.x, region.y, joint)


class Tally:
    """Scores the candidates of one step, counts them, and keeps the best."""

    def __init__(self, region: Region) -> None:
        self.region = region
        self.evaluations = 0
        self.best: Candidate | None = None
        self.records: list[tuple[int, float]] = []  # (evaluations so far, confirmed best score)
        problem = region.problem
        self._may_estimate = problem.search.scorer == "fast" and problem.objective.is_strict

    def confirm(self, point: Floats, guess: float = 1.0) -> float:
        """Score a point by bisection. It is not counted again."""
        return self._keep(Candidate(point.tolist(), confirmed_score(self.region, point, guess)))

    def estimate(self, point: Floats) -> float:
        """As `confirm`, but take the gauge's word if a design decodes just under it.

        Near capacity that is fifty times as fast, and good enough to rank the runs of a search.
        """
        region = self.region
        if self._may_estimate:
            height = Gauge(region, Objective(), point > 0).read(point).height
            if decodes(region.x, region.y, region.joint(point), height - _ROUGH_CHECK):
                score = _against_floor(region, height)
                return self._keep(Candidate(point.tolist(), score, confirmed=False))
        return self.confirm(point)

    def score_cube(self, cube: Floats) -> Floats:
        """Score a population. Any score that would be a record is replaced by the true one."""
        points = self.region.from_cube(cube)
        self.evaluations += len(points)
        usable = {index: point for index, point in enumerate(points) if point is not None}
        scores = np.full(len(points), UNUSABLE)
        scores[list(usable)] = self._upper_bounds(list(usable.values()))
        for index in np.argsort(-scores, kind="stable")[: len(usable)].tolist():
            if self.best is not None and scores[index] <= self.best.score + TOLERANCE:
                break
            scores[index] = self.confirm(usable[index], float(scores[index]))
        return scores

    def _upper_bounds(self, points: Sequence[Floats]) -> list[float]:
        region = self.region
        if not (points and self._may_estimate):
            return [np.inf] * len(points)
        bounds = threshold_bounds(region.x, region.y, np.array([region.joint(z) for z in points]))
        return [_against_floor(region, bound) for bound in bounds.tolist()]

    def _keep(self, candidate: Candidate) -> float:
        if self.best is None or candidate.score > self.best.score:
            self.best = candidate
            if candidate.confirmed:
                self.records.append((self.evaluations, candidate.score))
        return candidate.score


def _against_floor(region: Region, strict: float) -> float:
    floor = region.problem.constraints.min_threshold or 0.0
    return strict - floor if strict < floor else strict
