"""Which engine serves a problem."""

from dataclasses import replace

from designer.search.engines.de import DifferentialEvolution
from designer.search.engines.gradient import GradientAscent
from designer.search.engines.polish import Polish
from designer.search.engines.protocol import Engine
from designer.search.problem import Problem
from designer.search.regions import region_of


def with_engine(problem: Problem) -> tuple[Problem, str]:
    """The problem with its engine named, and the reason for that engine."""
    if problem.search.engine:
        return problem, "as asked"
    engine, reason = "gradient", "chosen for free marginals"
    if problem.is_fixed:
        dimension = region_of(problem).dimension
        # Only the strict threshold has the fast scorer that large populations need.
        small = dimension <= (6 if problem.objective.is_strict else 2)
        engine = "de" if small else "gradient"
        reason = f"chosen for a search of dimension {dimension}"
    return replace(problem, search=replace(problem.search, engine=engine)), reason


def engine_and_polish(name: str | None) -> tuple[Engine, Polish]:
    if name == "optuna":
        from designer.search.engines.tpe import ParzenEstimator  # Optuna is slow to import

        # Its best trial often lies under a false summit, so many are polished.
        return ParzenEstimator(), Polish(starts=24)
    if name == "gradient":
        return GradientAscent(), Polish(starts=2)
    return DifferentialEvolution(), Polish(starts=4)
