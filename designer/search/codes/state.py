"""All that the search for a code knows between two steps. Plain data, so that it can be saved."""

from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from designer.codes.code import Code
from designer.codes.lifting import lifted_code, parity_last
from designer.codes.structure import Circulants, edges_of
from designer.problem.shapes import Shape
from designer.search.codes.arena import Sample
from designer.simulation.totals import Totals


class CodePhase(StrEnum):
    BASES = "bases"
    LIFTS = "lifts"
    RACE = "race"
    THRESHOLD = "threshold"
    MEASURE = "measure"


@dataclass(frozen=True)
class Recipe:
    """The few settings that decide what an annealing finds."""

    shape: Shape
    iterations: int
    most_ones: int  # columns of degree 1


@dataclass(frozen=True)
class Entrant:
    recipe: Recipe
    base: list[list[int]]
    shifts: list[int]  # for the base's edges, row by row
    has_four_cycles: bool
    handicap: float  # by how much its small stopping sets are feared to raise its error rate
    gap: float  # with the handicap

    @property
    def standing(self) -> tuple[bool, float]:
        return self.has_four_cycles, self.gap

    def code(self, *, ordered: bool = False) -> Code:
        shape, base = self.recipe.shape, np.array(self.base)
        blocks = Circulants(*edges_of(base), np.array(self.shifts))
        code = lifted_code(blocks, shape.z, tuple(range(shape.punctured)), shape.shortened)
        return parity_last(code, np.random.default_rng(0)) if ordered else code


@dataclass(frozen=True)
class CodeOutcome:
    evaluations: int = 0
    entrant: Entrant | None = None
    sample: Sample | None = None
    threshold: float | None = None


@dataclass(frozen=True)
class CodeState:
    budget: int | None
    phase: CodePhase = CodePhase.BASES
    rounds: int = 0  # done in all; each step's seed derives from it
    evaluations: int = 0
    entrants: list[Entrant] = field(default_factory=list)  # the best first
    racing: int = 0  # how many of them are still in the race
    rival_gap: float | None = None
    threshold: float | None = None  # of the winner's base
    outcomes: dict[int, CodeOutcome] = field(default_factory=dict)  # of the round under way
    history: list[tuple[int, float]] = field(default_factory=list)  # the noise foretold at the goal
    measured: list[dict[str, Totals]] = field(default_factory=list)  # ours, then the rival's
