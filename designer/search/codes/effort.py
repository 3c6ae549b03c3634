"""How a budget of base matrices to score is turned into work for every phase.

The default should take minutes on two cores whatever the length, so longer codes get fewer frames.
"""

import math
from dataclasses import dataclass
from typing import Self

from designer.problem.problem import Problem
from designer.problem.shapes import Shape, edges_per_bit, most_edges
from designer.search.codes.arena import Arena
from designer.search.codes.steps import Care

_TRIALS, _MOVES = 72, 30_000
_USUAL_MOVE = 4_500  # edges × iterations; dearer moves are made fewer
# Edges × frames, at the default budget.
_SCREENING, _HEAT, _HEAT_STEP, _MEASUREMENT = 1.8e8, 7e9, 3e8, 1e10
_USUAL_EDGES = 10_000  # of a code
_FEWEST_FRAMES = 48


@dataclass(frozen=True)
class Effort:
    evaluations: int
    moves: int  # of one annealing
    scale: float  # against the default budget
    edges: float  # of a code
    efficiency: float  # of its frames in a comparison

    @classmethod
    def of(
        cls, problem: Problem, arena: Arena, shape: Shape, iterations: float, budget: int | None
    ) -> Self:
        moves = round(_MOVES * min(_USUAL_MOVE / (most_edges(problem, shape) * iterations), 1))
        evaluations = budget or _TRIALS * moves
        edges = min(edges_per_bit(problem), 8) * max(arena.length, 500)
        efficiency = arena.channel.finite_length.efficiency(arena.decoder)
        scale = evaluations / (_TRIALS * moves)
        return cls(evaluations, min(moves, max(evaluations // 6, 2_000)), scale, edges, efficiency)

    @property
    def first_look(self) -> Care:
        return Care(changes=0, samples=30, frames=self._frames(_SCREENING / 30))

    @property
    def screening(self) -> Care:
        share = min(8 * self.scale, 1)
        frames = self._frames(_SCREENING * share / self.efficiency**0.25)
        # A sample of a long code is dearer, but holds more copies of every stopping set.
        samples = 400 * share * min(_USUAL_EDGES / self.edges, 1) ** 0.6
        return Care(round(4 * share), max(round(samples), 30), frames)

    @property
    def relifting(self) -> Care:
        care = self.screening
        return Care(4 * care.changes, care.samples, 2 * care.frames)

    @property
    def entrants(self) -> int:
        """In the race, a power of 2."""
        wanted = 32 * self.scale**0.5 * min(_USUAL_EDGES / self.edges, 1) ** 0.3
        return int(2 ** min(max(round(math.log2(wanted)), 1), 5))

    def heat(self, racing: int) -> tuple[int, int]:
        """The steps for each entrant, and the frames in each step."""
        work = _HEAT * self.scale / racing / self.efficiency**0.4
        steps = math.ceil(work / _HEAT_STEP)
        return steps, self._frames(work / steps)

    @property
    def measurement(self) -> int:
        """The most frames at a point."""
        frames = max(self._frames(_MEASUREMENT * self.scale), 400)
        return round(frames, 1 - int(math.log10(frames)))

    def _frames(self, work: float) -> int:
        return max(round(work / self.edges), _FEWEST_FRAMES)
