"""Which settings to anneal with: first at random around a rule of thumb, then near the best."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from designer.channels.protocol import Decoder
from designer.problem.problem import Problem
from designer.problem.shapes import Shape, misfit, most_edges, most_twos
from designer.search.codes.base_rules import Rules
from designer.search.codes.state import Recipe

_SHARES_OF_ONES = (0.0, 0.3, 0.7)  # of the rows


class Recipes:
    def __init__(self, problem: Problem, shapes: Sequence[Shape], decoder: Decoder) -> None:
        self._problem, self._shapes = problem, shapes
        fits = np.array([misfit(shape) for shape in shapes])
        self._chances = np.exp((fits.min() - fits) / 2) / np.exp((fits.min() - fits) / 2).sum()
        # A short code needs a wide tunnel, and so few iterations. A layered one is worth two.
        speed = 2 if decoder.schedule == "layered" else 1
        self._most_iterations = speed * (decoder.iterations or 400)
        self.usual_iterations = min(0.85 * math.sqrt(shapes[0].sent), 0.7 * self._most_iterations)

    def plain(self, index: int) -> Recipe:
        """The likeliest shapes in turn, for a first code."""
        return Recipe(self._shapes[index % len(self._shapes)], self._iterations(1), 0)

    def random(self, rng: np.random.Generator) -> Recipe:
        shape = self._shapes[rng.choice(len(self._shapes), p=self._chances)]
        # Bits of degree 1 earn their place beside punctured ones.
        share = rng.choice(
            _SHARES_OF_ONES, p=(0.15, 0.4, 0.45) if shape.punctured else (0.7, 0.15, 0.15)
        )
        return Recipe(shape, self._iterations(rng.lognormal(0, 0.25)), round(share * shape.rows))

    def near(self, recipe: Recipe, rng: np.random.Generator) -> Recipe:
        factor = recipe.iterations / self.usual_iterations * rng.lognormal(0, 0.15)
        ones = max(recipe.most_ones + int(rng.choice([-1, 0, 0, 0, 1])), 0)
        return replace(recipe, iterations=self._iterations(factor), most_ones=ones)

    def rules(self, recipe: Recipe) -> Rules:
        problem, shape = self._problem, recipe.shape
        bits, checks = problem.variable_degrees, problem.check_degrees
        lowest = int(bits[bits > 2][0]) if len(bits) else 3
        parallel = min(3 if shape.rows < 4 or lowest > 2 * shape.rows else 2, shape.z // 2)
        bits = bits if len(bits) else np.arange(1, 2 * shape.rows + 2)
        return Rules(
            bit_degrees=bits[bits <= max(parallel * shape.rows, lowest)],
            check_degrees=checks if len(checks) else np.arange(3, 3 * shape.columns),
            most_edges=most_edges(problem, shape),
            most_parallel=parallel,
            most_ones=recipe.most_ones,
            most_twos=most_twos(problem, shape),
            punctured=shape.punctured,
        )

    def _iterations(self, factor: float) -> int:
        return max(round(min(self.usual_iterations * factor, self._most_iterations)), 6)
