"""Optuna's tree-structured Parzen estimator, in several short independent runs.

Short runs keep the sampler's time linear in the budget, and leave the polish distinct starts.
CMA-ES is not offered, because Optuna unpickles that sampler's state from the storage.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import optuna

from designer.search.engines.protocol import Run, onto_faces
from designer.search.region import Region
from designer.search.scoring import Candidate, Tally

_RUNS = 8
_ROUNDS = 3
_TRIALS_A_STEP = 40


class ParzenEstimator:
    def first_runs(self, region: Region, leaders: Sequence[Candidate]) -> list[Run]:
        return [Run()] * (region.problem.search.runs or _RUNS)

    def next_runs(self, runs: Sequence[Run], rounds_done: int) -> list[Run]:
        return list(runs) if rounds_done < _ROUNDS else []

    def allowance(self, region: Region) -> int:
        return min(_TRIALS_A_STEP, max(1_000 // region.cube_dimension, 4))

    def step(self, tally: Tally, run: Run, rng: np.random.Generator, allowance: int) -> Run:
        space = _space(tally.region.cube_dimension)
        points, scores = list(run.points), list(run.scores)
        with quietly():
            # A sampler cannot be saved, so each step has a fresh one with a seed of its own.
            sampler = optuna.samplers.TPESampler(seed=int(rng.integers(2**32)))
            study = optuna.create_study(direction="maximize", sampler=sampler)
            study.add_trials(map(as_trial, points, scores))
            for _ in range(allowance):
                trial = study.ask(space)
                points.append([trial.params[name] for name in space])
                scores.append(float(tally.score_cube(onto_faces(np.array(points[-1:])))[0]))
                study.tell(trial, scores[-1])
        return Run(points, scores)


def as_trial(point: Sequence[float], score: float) -> optuna.trial.FrozenTrial:
    space = _space(len(point))
    params = dict(zip(space, point, strict=True))
    return optuna.trial.create_trial(params=params, distributions=space, value=score)


@contextmanager
def quietly() -> Iterator[None]:
    """Hold back Optuna's line for every study and trial."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(verbosity)


def _space(dimension: int) -> dict[str, optuna.distributions.BaseDistribution]:
    return {f"t{k + 1}": optuna.distributions.FloatDistribution(0, 1) for k in range(dimension)}
