"""The units of work in the search for a code. Each one's outcome depends on its fields alone."""

from dataclasses import dataclass, replace

import numpy as np

from designer.arrays import Integers
from designer.channels.objective import Objective
from designer.codes.code import Code
from designer.codes.girth import four_cycles
from designer.codes.shifts import first_shifts, lift_of
from designer.codes.stopping_sets import with_fewer_stopping_sets
from designer.codes.structure import lifted_base
from designer.ensemble.protograph import Protograph
from designer.search.codes.annealing import Schedule, anneal
from designer.search.codes.arena import Arena
from designer.search.codes.base_rules import Rules
from designer.search.codes.state import CodeOutcome, Entrant, Recipe

_HOT, _WARM, _COLD = 0.1, 0.04, 0.007  # over the number of columns
_LIFTS_FOR_RANK = 6
_FLOOR_WEIGHT = 8.0  # a floor falls far more slowly than a waterfall, and a hunt misses some of it


@dataclass(frozen=True)
class Care:
    """How much a lift is worked on, and measured."""

    changes: int
    samples: int
    frames: int


@dataclass(frozen=True)
class Relift:
    """Lift a base, remove what stopping sets can be removed, and measure the code."""

    arena: Arena
    recipe: Recipe
    base: list[list[int]]
    care: Care
    gap: float  # a guess
    seed: tuple[int, ...]

    def __call__(self) -> CodeOutcome:
        rng, arena = np.random.default_rng(self.seed), self.arena
        for _ in range(_LIFTS_FOR_RANK):
            entrant = self._lifted(rng)
            if (code := entrant.code()).rank == code.matrix.shape[0]:
                entrant = replace(entrant, has_four_cycles=four_cycles(code.matrix) > 0)
                sample = arena.locate(code.tanner, self.gap, self.care.frames, rng)
                return CodeOutcome(entrant=entrant.judged(arena, sample))
        return CodeOutcome()

    def _lifted(self, rng: np.random.Generator) -> Entrant:
        arena, shape, facts = self.arena, self.recipe.shape, self.arena.channel.finite_length
        first = first_shifts(
            np.array(self.base), shape.copies, shape.circulant, facts.cycle_weights, rng
        )
        base = lifted_base(np.array(self.base), first, shape.copies)
        lift = lift_of(base, shape.circulant, facts.cycle_weights, rng)
        odds = np.full(base.shape[1], facts.bhattacharyya(arena.noise_for(self.gap, arena.goal)))
        odds[: shape.punctured * shape.copies] = 1
        floor = with_fewer_stopping_sets(lift, odds, self.care.changes, self.care.samples, rng)
        handicap = 1 + _FLOOR_WEIGHT * facts.stopping_share * floor / arena.goal
        shifts = lift.shift.tolist()
        return Entrant(self.recipe, self.base, shifts, False, handicap, 0.0, first_shifts=first)


@dataclass(frozen=True)
class Trial:
    """Anneal a base, from nothing or from the one that `then` has, and go on as `then`."""

    then: Relift
    rules: Rules
    moves: int

    def __call__(self) -> CodeOutcome:
        then, rng = self.then, np.random.default_rng((*self.then.seed, 1))
        recipe, table = then.recipe, then.arena.channel.finite_length.reciprocals
        hot, cold = (t / recipe.shape.columns for t in (_WARM if then.base else _HOT, _COLD))
        schedule = Schedule(self.moves, hot, cold, recipe.iterations, recipe.residual)
        start = np.array(then.base) if then.base else _random_base(recipe, self.rules, rng)
        if (base := anneal(start, self.rules, table, schedule, rng)) is None:
            return CodeOutcome(self.moves)
        # The punctured columns stay first, and the others fall in degree.
        order = np.lexsort((-base.sum(axis=0), np.arange(base.shape[1]) >= recipe.shape.punctured))
        return replace(replace(then, base=base[:, order].tolist())(), evaluations=self.moves)


@dataclass(frozen=True)
class Heat:
    """Send frames through an entrant, at the same noise as through the others."""

    arena: Arena
    entrant: Entrant
    noise: float
    frames: int
    seed: int

    def __call__(self) -> CodeOutcome:
        h = self.entrant.code().tanner
        return CodeOutcome(sample=self.arena.sample(h, self.noise, self.seed, self.frames))


@dataclass(frozen=True)
class Scouting:
    """Find the rival's waterfall."""

    arena: Arena
    rival: Code
    gap: float
    frames: int
    seed: tuple[int, ...]

    def __call__(self) -> CodeOutcome:
        rng = np.random.default_rng(self.seed)
        return CodeOutcome(sample=self.arena.locate(self.rival.tanner, self.gap, self.frames, rng))


@dataclass(frozen=True)
class Threshold:
    arena: Arena
    entrant: Entrant

    def __call__(self) -> CodeOutcome:
        base = Protograph(self.entrant.base, range(self.entrant.recipe.shape.punctured))
        return CodeOutcome(threshold=self.arena.channel.threshold(base, Objective()))


def _random_base(recipe: Recipe, rules: Rules, rng: np.random.Generator) -> Integers:
    shape, allowed = recipe.shape, rules.bit_degrees
    base = np.zeros((shape.rows, shape.columns), dtype=np.int64)
    for column in range(shape.columns):
        wanted = 3 if column >= shape.punctured else max(shape.rows // (1 + shape.punctured), 3)
        degree = allowed[min(int(np.searchsorted(allowed, wanted)), len(allowed) - 1)]
        np.add.at(base[:, column], np.resize(rng.permutation(shape.rows), degree), 1)
    return base
