"""What a search has found, as ensembles and confirmed figures."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from designer.ensemble.joint import Ensemble
from designer.evolution.thresholds import Objective
from designer.search.plan import Plan
from designer.search.problem import Problem
from designer.search.region import Region
from designer.search.scoring import Candidate
from designer.search.state import Phase, State


@dataclass(frozen=True)
class Design:
    """An ensemble with its strict threshold and the value of the problem's objective."""

    ensemble: Ensemble
    threshold: float
    objective: float
    meets_constraints: bool = True


@dataclass(frozen=True)
class Result:
    """A study's best design beside the independent one that it has to beat.

    For fixed marginals `independent` is their product. For free ones it is the best independent
    design under the same constraints, or None if none was found that meets them. `history` holds
    (evaluations, best objective) at each gain, and `engine_objective` the best before the polish.
    """

    problem: Problem
    status: Literal["finished", "paused"]
    evaluations: int
    best: Design
    independent: Design | None
    engine_objective: float | None
    history: list[tuple[int, float]]
    q: float | None  # of the block construction


def result_of(plan: Plan, state: State) -> Result:
    problem, state = plan.problem, plan.tallied(state)
    best = state.standing.best
    if state.kept and state.kept.score > best.score:
        best = state.kept
    independent = _design(plan.products, state.rival or best)
    engine_score = state.engine_score
    return Result(
        problem=problem,
        status="finished" if state.phase is Phase.FINISHED else "paused",
        evaluations=state.evaluations,
        best=_design(plan.region_in(state.phase), best),
        independent=independent if independent.meets_constraints or problem.is_fixed else None,
        engine_objective=engine_score if engine_score is not None and engine_score >= 0 else None,
        history=[(spent, score) for spent, score in state.history if score >= 0],
        q=best.point[1] if problem.block else None,
    )


def _design(region: Region, candidate: Candidate) -> Design:
    joint, goal = region.joint(np.array(candidate.point)), region.problem.objective
    feasible = candidate.score >= 0
    objective = candidate.score if feasible else goal.measure(region.x, region.y, joint)
    strict = objective if goal.is_strict else Objective().measure(region.x, region.y, joint)
    return Design(Ensemble(region.x, region.y, joint).trimmed(), strict, objective, feasible)
