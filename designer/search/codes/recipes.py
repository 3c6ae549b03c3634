"""Which settings to anneal with: first at random around a rule of thumb, then near the best."""

import math
from collections.abc import Sequence

import numpy as np

from designer.problem.problem import Problem
from designer.problem.shapes import Shape, misfit, most_edges, most_twos
from designer.search.codes.arena import Arena
from designer.search.codes.base_rules import Rules
from designer.search.codes.state import Entrant, Recipe

_SHARES_OF_ONES = 0.25, 0.7  # of the rows
_USUAL_LENGTH, _USUAL_GOAL = 2_000, 1e-4  # where a channel's usual residual holds
_RESIDUALS = 1e-12, 1e-2


class Recipes:
    def __init__(self, problem: Problem, shapes: Sequence[Shape], arena: Arena) -> None:
        self._problem, self._shapes = problem, shapes
        caution = math.sqrt(arena.goal / _USUAL_GOAL) * min(_USUAL_LENGTH / arena.length, 1)
        self._residual = _bounded(arena.channel.finite_length.usual_residual * caution)
        # A short code needs a wide tunnel, and so few iterations. A layered one is worth two.
        speed = 2 if arena.decoder.schedule == "layered" else 1
        self._most_iterations = speed * (arena.decoder.iterations or 400)
        wanted = 0.8 * math.sqrt(arena.length) - 0.7 * math.log10(self._residual)
        self.usual_iterations = min(wanted, 0.7 * self._most_iterations)

    def plain(self, index: int) -> Recipe:
        """For a first code: the likeliest shape, then a finer one, which meets more limits."""
        finer = (shape for shape in self._shapes if index and shape.copies == 1)
        shape = next(finer, self._shapes[0])
        return self._recipe(shape, self.usual_iterations, 0, self._residual)

    def random(self, rng: np.random.Generator) -> Recipe:
        shape = _drawn(self._shapes, rng)
        # Bits of degree 1 earn their place beside punctured ones.
        has_ones = rng.random() < (0.9 if shape.punctured else 0.3)
        ones = has_ones * round(rng.uniform(*_SHARES_OF_ONES) * shape.rows)
        iterations = self.usual_iterations * rng.lognormal(0, 0.2)
        return self._recipe(shape, iterations, ones, self._residual ** rng.lognormal(0, 0.15))

    def near(self, parent: Entrant, rng: np.random.Generator) -> Recipe:
        """The residual falls where the parent has a floor, and rises where it has none."""
        recipe, drift = parent.recipe, min(0.1 * math.log(0.5 + parent.burden), 0.4)
        kin = [shape for shape in self._shapes if shape.z == recipe.shape.z]
        shape = _drawn(kin, rng) if kin and rng.random() < 0.3 else recipe.shape
        more = shape.punctured - recipe.shape.punctured + int(rng.choice([-1, 0, 0, 0, 0, 1]))
        iterations = recipe.iterations * rng.lognormal(0, 0.12)
        return self._recipe(
            shape,
            iterations,
            max(recipe.most_ones + more, 0),
            recipe.residual ** rng.lognormal(drift, 0.1),
        )

    def rules(self, recipe: Recipe) -> Rules:
        problem, shape = self._problem, recipe.shape
        bits, checks = problem.variable_degrees, problem.check_degrees
        lowest = int(bits[bits > 2][0]) if len(bits) else 3
        is_tight = shape.copies > 1 or shape.rows < 4 or lowest > 2 * shape.rows
        parallel = min(3 if is_tight else 2, shape.circulant // 2)
        bits = bits if len(bits) else np.arange(1, 3 * shape.rows + 1)
        return Rules(
            bit_degrees=bits[bits <= max(parallel * shape.rows, lowest)],
            check_degrees=checks if len(checks) else np.arange(3, 3 * shape.columns),
            most_edges=most_edges(problem, shape),
            most_parallel=parallel,
            most_ones=recipe.most_ones,
            most_twos=most_twos(problem, shape),
            punctured=shape.punctured,
        )

    def _recipe(self, shape: Shape, iterations: float, ones: int, residual: float) -> Recipe:
        iterations = max(round(min(iterations, self._most_iterations)), 6)
        return Recipe(shape, iterations, ones, _bounded(residual))


def _drawn(shapes: Sequence[Shape], rng: np.random.Generator) -> Shape:
    fits = np.array([misfit(shape) + 2 * (not shape.punctured) for shape in shapes])
    chances = np.exp((fits.min() - fits) / 2)
    return shapes[int(rng.choice(len(shapes), p=chances / chances.sum()))]


def _bounded(residual: float) -> float:
    return float(np.clip(residual, *_RESIDUALS))
