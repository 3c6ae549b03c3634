"""SciPy's differential evolution, on several independent populations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import differential_evolution

from designer.search.engines.protocol import Run, onto_faces
from designer.search.evaluator import Candidate, Evaluator
from designer.search.landscape import Landscape

_MOST_GENERATIONS = 600
_SMALLEST_POPULATION = 5  # SciPy's limit
_CONVERGED = 3e-8


@dataclass(frozen=True)
class DifferentialEvolution:
    runs: int = 8

    def first_runs(self, landscape: Landscape, leaders: Sequence[Candidate]) -> list[Run]:
        return [Run()] * self.runs

    def next_runs(self, runs: Sequence[Run], rounds_done: int) -> list[Run]:
        return [run for run in runs if not run.settled]

    def allowance(self, landscape: Landscape) -> int:
        polytope = landscape.polytope
        quick = landscape.may_estimate and landscape.objective.is_strict
        quick &= not any(polytope.equations.free)
        size = polytope.size
        generations = min(2_400 // size, 300) if quick else min(1_200 // size, 12)
        return _population_size(polytope.cube_dimension) * max(generations, 2)

    def step(self, evaluator: Evaluator, run: Run, rng: np.random.Generator, allowance: int) -> Run:
        dimension = evaluator.polytope.cube_dimension
        size = min(_population_size(dimension), allowance)
        population = np.array(run.points[:size]) if run.points else rng.random((size, dimension))
        if len(population) < _SMALLEST_POPULATION:  # the very end of a budget
            evaluator.score_cube(onto_faces(population))
            return Run(settled=True)
        result = differential_evolution(
            lambda cube: -evaluator.score_cube(onto_faces(cube.T)),
            bounds=[(0, 1)] * dimension,
            init=population,
            maxiter=allowance // len(population) - 1,
            # The default, best1bin, is drawn to wide false summits.
            strategy="rand1bin",
            recombination=0.9,
            tol=0,
            atol=_CONVERGED,
            polish=False,
            vectorized=True,
            updating="deferred",
            rng=rng,
        )
        scores, age = (-result.population_energies).tolist(), run.age + result.nit + 1
        settled = bool(result.success) or age >= _MOST_GENERATIONS
        return Run(result.population.tolist(), scores, settled, age)


def _population_size(dimension: int) -> int:
    return min(max(20 * dimension, 24), 120)
