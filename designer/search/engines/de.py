"""SciPy's differential evolution, on several independent populations."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import differential_evolution

from designer.search.engines.protocol import Run, onto_faces
from designer.search.region import Region
from designer.search.scoring import Candidate, Tally

_POPULATIONS = 8
_MOST_GENERATIONS = 600
_SMALLEST_POPULATION = 5  # SciPy's limit
_CONVERGED = 3e-8


class DifferentialEvolution:
    def first_runs(self, region: Region, leaders: Sequence[Candidate]) -> list[Run]:
        return [Run()] * (region.problem.search.runs or _POPULATIONS)

    def next_runs(self, runs: Sequence[Run], rounds_done: int) -> list[Run]:
        return [run for run in runs if not run.settled]

    def allowance(self, region: Region) -> int:
        problem = region.problem
        quick = problem.search.scorer == "fast" and problem.objective.is_strict and problem.is_fixed
        generations = min(2_400 // region.size, 300) if quick else min(1_200 // region.size, 12)
        return _population_size(region) * max(generations, 2)

    def step(self, tally: Tally, run: Run, rng: np.random.Generator, allowance: int) -> Run:
        dimension = tally.region.cube_dimension
        size = min(_population_size(tally.region), allowance)
        population = np.array(run.points[:size]) if run.points else rng.random((size, dimension))
        if len(population) < _SMALLEST_POPULATION:  # the very end of a budget
            tally.score_cube(onto_faces(population))
            return Run(settled=True)
        result = differential_evolution(
            lambda cube: -tally.score_cube(onto_faces(cube.T)),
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


def _population_size(region: Region) -> int:
    return min(max(20 * region.cube_dimension, 24), 120)
