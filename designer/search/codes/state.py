"""All that the search for a code knows between two steps. Plain data, so that it can be saved."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Self

import numpy as np

from designer.codes.code import Code
from designer.codes.lifting import lifted_code, parity_last, with_split_checks
from designer.codes.structure import Circulants, edges_of, lifted_base
from designer.problem.shapes import Shape
from designer.search.codes.arena import Arena, Sample
from designer.simulation.totals import Totals

_FLOOR_WEIGHT = 2.0  # a floor that equals the waterfall at the goal is far above it beyond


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
    residual: float = 1e-5  # that the base must reach within the iterations


@dataclass(frozen=True)
class Entrant:
    recipe: Recipe
    base: list[list[int]]
    shifts: list[int]  # for the edges of the base after its first lift, row by row
    has_four_cycles: bool
    handicap: float  # by how much its small stopping sets are feared to raise its error rate
    gap: float  # with the handicap and the floor
    floor: float = 0.0  # as `Arena.floor` saw it
    first_shifts: list[int] = field(default_factory=list)  # if its shape has copies

    @property
    def standing(self) -> tuple[bool, float]:
        return self.has_four_cycles, self.gap

    @property
    def burden(self) -> float:
        """What the floor is held to lose at the goal, for each frame that the waterfall does."""
        return self.handicap - 1 + _FLOOR_WEIGHT * self.floor

    def waterfall(self, arena: Arena) -> float:
        """The gap of that alone."""
        return self.gap - arena.penalty(1 + self.burden)

    def judged(self, arena: Arena, sample: Sample, share: float = 1.0) -> Self:
        """The sample gets this share of the say, and what was known before it the rest."""
        waterfall = share * arena.gap(sample) + (1 - share) * self.waterfall(arena)
        seen = replace(self, floor=share * arena.floor(sample) + (1 - share) * self.floor)
        return replace(seen, gap=waterfall + arena.penalty(1 + seen.burden))

    def code(self, *, ordered: bool = False) -> Code:
        shape = self.recipe.shape
        base = lifted_base(np.array(self.base), self.first_shifts, shape.copies)
        blocks = Circulants(*edges_of(base), np.array(self.shifts))
        punctured = tuple(range(shape.punctured * shape.copies))
        code = lifted_code(blocks, shape.circulant, punctured, shape.shortened)
        code = with_split_checks(code, shape.split) if shape.split else code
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
    most_frames: int | None = None  # at a point; kept, so that no later release moves the end
    measured: list[dict[str, Totals]] = field(default_factory=list)  # ours, then the rival's
